"""Files of every released format version must open for ever. Add samples for a new version; never edit these."""

import dataclasses

import numpy as np
import pytest

import ucfast
from tests.files.documents import SAMPLES, sample
from ucfast import (
    Budget,
    Bus,
    Cooling,
    FlexibleLoad,
    Line,
    Link,
    Market,
    Problem,
    Rate,
    Renewable,
    ReserveProduct,
    Storage,
    Unit,
)
from ucfast.files import problem_to_dict, result_to_dict
from ucfast.result import Binding, BudgetUse

PROBLEM = Problem(
    [
        Unit(
            "coal",
            [20, 20, 30],
            120,
            100,
            [10, 11, 12],
            0.01,
            fuel_price=[1, 1, 2],
            start_cost=Cooling(900, 6, 50),
            stop_cost=25,
            banking_cost=3,
            min_up=4,
            min_down=2,
            ramp_up=80,
            ramp_down=60,
            start_limit=40,
            stop_limit=45,
            must_run=[True, True, False],
            initial_hours=5,
            initial_power=70,
        ),
        Unit(
            "火力 2",
            10,
            60,
            cost_curve=[(10, 300), (40, 900), (60, 1500)],
            start_cost=[(1, 20), (3, 80)],
            stop_cost=5,
            banking_cost=1.5,
            outage=[False, False, True],
            commitment=[None, True, False],
            provides_reserve=False,
            initial_hours=-2,
        ),
        Unit("diesel", 0, 5, linear_cost=90, start_cost=7, must_run=True),
    ],
    [100, 150.5, 90],
    [1, 0.5, 2],
    [10, 10, 500],
    renewables=[Renewable("wind", p_max=[30, 15, 40], p_min=5, linear_cost=-1)],
    storage=[
        Storage(
            "pump",
            charge_max=20,
            discharge_max=[25, 25, 10],
            energy_max=80,
            energy_min=4,
            charge_efficiency=0.8,
            discharge_efficiency=0.5,
            charge_cost=0.5,
            discharge_cost=1,
            initial_energy=30,
            final_energy=20,
            final_energy_max=60,
        ),
        Storage("battery", charge_max=5, discharge_max=5, energy_max=10, standing_loss=0.01, cyclic=True),
    ],
    unserved_price=1000,
    surplus_price=[50, 60, 70],
    reserve_shortfall_price=2,
    timestamps=["2030-01-01 00:00", "2030-01-01 01:00", "2030-01-01 01:30"],
    name="every field",
)
RESERVOIRS = Problem(
    [Unit("gas", 0, 100, linear_cost=50)],
    [60, 20, 80],
    [1, 0.5, 2],
    storage=[
        Storage(
            "dam",
            charge_max=0,
            discharge_max=40,
            energy_max=100,
            discharge_efficiency=0.8,
            initial_energy=90,
            inflow=[20, 200, -5],
            spill_max=[10, 150, 10],
            spill_cost=2,
            release_min=[5, 5, 10],
            final_value=30,
        )
    ],
)
NETWORK = Problem(
    [Unit("coal", 0, 100, linear_cost=10, bus="a"), Unit("gas", 0, 100, linear_cost=30, bus="b")],
    renewables=[Renewable("wind", p_max=5, bus="東")],
    storage=[Storage("battery", charge_max=5, discharge_max=5, energy_max=10, discharge_cost=500, bus="東")],
    buses=[Bus("a"), Bus("b"), Bus("c", [80, 20], unserved_price=[900, 800]), Bus("island", 5), Bus("東", 5)],
    lines=[
        Line("ab", "a", "b", 0.1),
        Line("bc", "b", "c", 0.1, limit=[45, 40], emergency_limit=np.inf),
        Line("ac", "a", "c", 0.1, limit=50, emergency_limit=[70, 24], overload_price=200),
        Line("spur", "c", "東", -0.2, phase_shift=[3, -3]),
    ],
    links=[Link("cable", "c", "island", p_max=[20, 15], p_min=-2, efficiency=0.5, linear_cost=1)],
    contingencies=["ab"],
)
PRODUCTS = Problem(
    [
        Unit(
            "coal",
            10,
            100,
            50,
            20,
            initial_hours=5,
            bus="a",
            emissions={"CO2": Rate(per_fuel=0.125), "NOx": [0.5, 0.25]},
            fuel_use=Rate(8, per_hour=16, per_start=30),
        ),
        Unit(
            "peaker",
            5,
            40,
            0,
            80,
            initial_hours=-5,
            bus="a",
            emissions={"CO2": Rate(0.5, per_start=2)},
            fuel_use=12,
            start_time=0.125,
        ),
    ],
    hours=[1, 0.5],
    renewables=[Renewable("wind", p_max=[10, 20], bus="a", emissions={"CO2": 0.0625})],
    storage=[
        Storage("battery", charge_max=10, discharge_max=10, energy_max=20, initial_energy=10, bus="a", exclusive=True)
    ],
    buses=[Bus("a", [80, 60])],
    markets=[Market("exchange", price=[30, 60], buy_max=10, sell_max=[5, 15], emissions={"CO2": 0.25}, bus="a")],
    loads=[FlexibleLoad("smelter", p_max=10, value=[50, 10], p_min=2, bus="a")],
    reserve_products=[
        ReserveProduct(
            "fast",
            8,
            response_time=0.125,
            members=["coal", "battery"],
            offer_max={"battery": [4, 2]},
            offer_price={"coal": 3},
            duration=0.5,
            counts_towards=["slow"],
        ),
        ReserveProduct("slow", [20, 30], response_time=0.5, buses=["a"], offer_price=[1, 2], spinning=False),
        ReserveProduct("down", 6, direction="down", shortfall_price=[7, 9], members=["wind"], offer_max=5),
    ],
    budgets=[
        Budget("cap", of="CO2", maximum=120),
        Budget("contract", minimum=35, maximum=90, members=["coal"], first_period=2, last_period=2, penalty=4),
    ],
    emission_prices={"NOx": [2, 4]},
)


def test_problem_opens():
    assert ucfast.read(SAMPLES / "problem-v1.json") == PROBLEM


def test_problem_with_the_limits_of_a_run_opens():
    limits = {"start_limit": [70, 5, 50], "stop_output_limit": 65, "start_min": 20, "stop_min": 15}
    gas = Unit("gas", 10, 80, start_surcharge=[(0, 30), (2, [-10, 0, 5.5])], **limits)
    assert ucfast.read(SAMPLES / "problem-v1-runs.json") == Problem([gas], [60, -5, 40], surplus_price=3)


def test_result_opens_and_passes_the_check():
    result = ucfast.read_result(SAMPLES / "result-v1.json")
    assert (result.status, result.method, result.cost, result.gap) == ("feasible", "milp", 6838.5, 0.5)
    assert result.names == ("coal", "火力 2", "diesel")
    np.testing.assert_array_equal(result.on[1], [False, True, False])
    np.testing.assert_array_equal(result.bound_price, [12, 14.5, np.nan])
    assert ucfast.check(PROBLEM, result).violations == ()


def test_problem_with_a_reservoir_opens():
    assert ucfast.read(SAMPLES / "problem-v1-reservoirs.json") == RESERVOIRS


def test_result_with_a_reservoir_opens_and_passes_the_check():
    result = ucfast.read_result(SAMPLES / "result-v1-reservoirs.json")
    np.testing.assert_array_equal(result.spill, [[10, 75, 0]])
    np.testing.assert_array_equal(result.water_value, [[-2, -2, 40]])
    report = ucfast.check(RESERVOIRS, result)
    assert (report.violations, report.cost) == ((), pytest.approx(result.cost))


def test_problem_with_a_network_opens():
    assert ucfast.read(SAMPLES / "problem-v2.json") == NETWORK
    assert problem_to_dict(NETWORK) == sample("problem-v2.json")


def test_result_with_a_network_opens_and_passes_the_check():
    result = ucfast.read_result(SAMPLES / "result-v2.json")
    np.testing.assert_array_equal(result.bus_price[:, 0], [10, 30, 50, 102, 50])
    np.testing.assert_array_equal(result.flow_limit[:, 1], [np.inf, 40, 50, np.inf])
    assert result.binding == (Binding("ac", None, 0, 50, 50, 60), Binding("ac", "ab", 1, 24, 24, 20))
    report = ucfast.check(NETWORK, result)
    assert (report.violations, report.cost) == ((), pytest.approx(result.cost))


def test_problem_with_products_and_budgets_opens():
    assert ucfast.read(SAMPLES / "problem-v3.json") == PRODUCTS
    assert problem_to_dict(PRODUCTS) == sample("problem-v3.json")


def test_result_with_products_and_budgets_opens_and_passes_the_check():
    result = ucfast.read_result(SAMPLES / "result-v3.json")
    assert result.provider_names == ("coal", "peaker", "wind", "battery")
    np.testing.assert_array_equal(result.awards["fast"], [[4, 6], [0, 0], [0, 0], [4, 2]])
    np.testing.assert_array_equal(result.emissions["CO2"][-1], [0, -1.875])
    assert result.budgets["contract"] == BudgetUse("energy", 28.5, 35, 90, -4)
    report = ucfast.check(PRODUCTS, result)
    assert (report.violations, report.cost) == ((), pytest.approx(result.cost))


TAGGED = Problem(
    [
        Unit(
            "gas",
            *(50, 200),
            cost_curve=[(50, 500), (150, 1100), (200, 1500)],
            fuel_price=[4, 5],
            vom=[3, 2],
            fuel_use=Rate(per_start=100, per_fuel=1),
            tags={"fuel": "Gas", "zone": "South"},
        )
    ],
    [120, 190],
    renewables=[Renewable("wind", p_max=20, tags={"fuel": "Wind"})],
    storage=[Storage("battery", charge_max=5, discharge_max=5, energy_max=5, tags={"owner": "Co-op"})],
    markets=[Market("spot", price=90, buy_max=10, tags={"zone": "North"})],
    loads=[FlexibleLoad("boiler", p_max=10, value=1, tags={"technology": "Heat"})],
    timestamps=["2025-10-26 02:00:00+02:00", "2025-10-26 02:00:00+01:00"],
    timezone="Europe/Berlin",
    measures={"money": "EUR", "fuel": "GJ"},
)


def test_problem_with_tags_opens():
    problem = ucfast.read(SAMPLES / "problem-v4.json")
    assert problem == TAGGED
    assert problem_to_dict(problem) == problem_to_dict(TAGGED) == sample("problem-v4.json")


def test_result_with_its_problem_opens_and_passes_the_check():
    result = ucfast.read_result(SAMPLES / "result-with-problem.json")
    assert (result.problem, result.warnings, result.ignored) == (TAGGED, ("a doubt",), ("ignoring 'Colour'",))
    report = ucfast.check(TAGGED, result)
    assert (report.violations, report.cost) == ((), pytest.approx(result.cost))


@pytest.mark.parametrize("part", ["v1", "v1-reservoirs", "v2", "v3", "with-problem"])
def test_no_value_of_the_result_is_lost(part):
    name = f"result-{part}.json"
    written = result_to_dict(ucfast.read_result(SAMPLES / name))
    frozen = sample(name)
    assert {key: written[key] for key in frozen} == frozen


@pytest.mark.parametrize(
    ("kind", "key"),
    [
        (Problem, None),
        (Unit, "units"),
        (Renewable, "renewables"),
        (Storage, "storage"),
        (Bus, "buses"),
        (Line, "lines"),
        (Link, "links"),
        (Market, "markets"),
        (FlexibleLoad, "loads"),
        (ReserveProduct, "reserve_products"),
        (Budget, "budgets"),
    ],
)
def test_the_problem_samples_have_every_field(kind, key):
    documents = [sample(f"problem-{part}.json") for part in ("v1", "v1-runs", "v1-reservoirs", "v2", "v3", "v4")]
    records = [record for document in documents for record in (document.get(key, []) if key else [document])]
    assert set().union(*records) >= {field.name for field in dataclasses.fields(kind)} - {"warnings", "ignored"}


def test_the_result_samples_have_every_field():
    def unknown(name):
        result = ucfast.read_result(SAMPLES / name)
        return {field.name for field in dataclasses.fields(result) if getattr(result, field.name) is None}

    network = {"bus_price", "bus_demand", "bus_unserved", "bus_surplus", "flow", "flow_limit", "overload", "link_flow"}
    newest = {"market_power", "load_power", "awards", "product_price", "product_shortfall", "emissions", "budgets"}
    assert "problem" not in unknown("result-with-problem.json")
    assert unknown("result-v1.json") == {"labels", "problem", "spill", "water_value", *network, *newest}
    assert unknown("result-v1-reservoirs.json") == {"labels", "problem", "timestamps", *network, *newest}
    assert unknown("result-v2.json").isdisjoint(network)
    assert unknown("result-v3.json").isdisjoint(newest)
