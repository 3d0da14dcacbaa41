import dataclasses
import gzip
import json
import math

import numpy as np
import pytest

import ucfast
from tests.files.documents import REMOVE, SAMPLES, changed, saved
from ucfast import (
    Budget,
    Bus,
    FlexibleLoad,
    InputError,
    Market,
    Problem,
    Rate,
    Renewable,
    ReserveProduct,
    Storage,
    Unit,
)
from ucfast.files import problem_to_dict

GRID = ucfast.read(SAMPLES / "problem-v2.json")
PLAIN = Problem([Unit("G", 0, 1)], [1])
VERSION_3 = {
    "products and budgets": ucfast.read(SAMPLES / "problem-v3.json"),
    "only a market": Problem([], markets=[Market("M", price=[1, -2], sell_max=3)]),
    "a load": dataclasses.replace(PLAIN, loads=[FlexibleLoad("L", p_max=[1], value=0)]),
    "a product that nobody provides": dataclasses.replace(
        PLAIN, reserve_products=[ReserveProduct("R", 0, members=[], offer_max={}, offer_price={})]
    ),
    "a budget": dataclasses.replace(PLAIN, budgets=[Budget("B", of="starts", maximum=0)]),
    "no prices of emissions": dataclasses.replace(PLAIN, emission_prices={}),
    "pollutants named like keys": Problem(
        [Unit("G", 0, 1, emissions={"notes": 0, "per_mwh": Rate([0], per_hour=-1)})], [1]
    ),
    "no fuel": Problem([Unit("G", 0, 1, fuel_use=0)], [1]),
    "a start at once": Problem([Unit("G", 0, 1, start_time=0)], [1]),
    "a renewable that emits": Problem([], [1], renewables=[Renewable("W", p_max=1, emissions={"CO2": [2]})]),
    "an exclusive store": Problem(
        [], [0], storage=[Storage("S", charge_max=1, discharge_max=1, energy_max=1, exclusive=True)]
    ),
}
PROBLEMS = {
    **VERSION_3,
    "a network": GRID,
    "all outages": dataclasses.replace(GRID, lines=GRID.lines[:3], contingencies=True),
    "a demand that buses share": Problem(
        [Unit("G", 0, 9, bus="a")], [0.1, 7], buses=[Bus("a", 1), Bus("b", 2), Bus("c", 7)]
    ),
    "buses with one value each": Problem([Unit("G", 0, 9, bus="a")], [3, 3], buses=[Bus("a", 1), Bus("b", 2)]),
    "every field": ucfast.read(SAMPLES / "problem-v1.json"),
    "limits of a run": ucfast.read(SAMPLES / "problem-v1-runs.json"),
    "no thermal units": Problem([], [-2, 5], renewables=[Renewable("W", p_max=9)], surplus_price=1),
    "a surcharge of nothing": Problem([Unit("G", 0, 1, start_surcharge=[(0, [0])], stop_output_limit=0)], [1]),
    "defaults": PLAIN,
    "awkward numbers": Problem([Unit("G", 0.1 + 0.2, 1e15, linear_cost=-5e-324)], [1 / 3, math.pi], hours=1 / 12),
    "awkward names": Problem([Unit(name, 0, 1) for name in ('a"\\\n', "=1+1", " 😀 ", "\ud800", "[" * 99)], [1]),
    "lists that equal the defaults": Problem(
        [Unit("G", [0, 0], [1, 1], [0, 0], fuel_price=[1, 1], outage=[False, False], commitment=[None, None])], [0, 0]
    ),
    "zero is not missing": Problem(
        [Unit("G", 0, 1, ramp_up=0, stop_limit=0, initial_hours=1, initial_power=0)], [0], unserved_price=0
    ),
    "one point and one step": Problem([Unit("G", 5, 5, cost_curve=[(5, 1)], start_cost=[(0, 0)])], [5]),
    **{name: ucfast.example(name) for name in ucfast.files.EXAMPLES},
}


@pytest.mark.parametrize("ending", ["json", "json.gz"])
@pytest.mark.parametrize("problem", PROBLEMS.values(), ids=PROBLEMS)
def test_round_trip(problem, ending, tmp_path):
    ucfast.write(problem, tmp_path / f"case.{ending}")
    assert ucfast.read(tmp_path / f"case.{ending}") == problem


def test_the_file_is_versioned_and_leaves_defaults_out(tmp_path):
    ucfast.write(PROBLEMS["defaults"], tmp_path / "case.json.gz")
    assert json.loads(gzip.decompress((tmp_path / "case.json.gz").read_bytes())) == {
        "format": "ucfast-problem",
        "format_version": 1,
        "demand": [1],
        "hours": 1,
        "reserve": 0,
        "units": [{"name": "G", "p_min": 0, "p_max": 1}],
    }


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_version_is_the_lowest_that_holds_the_problem(name):
    problem = PROBLEMS[name]
    assert problem_to_dict(problem)["format_version"] == (3 if name in VERSION_3 else 2 if problem.buses else 1)


@pytest.mark.parametrize(
    ("route", "value", "message"),
    [
        ("units > 0 > emissions > CO2 > per_mw", 1, "unit 'coal': emissions of 'CO2': 'per_mw' is not a known key"),
        ("units > 0 > emissions > CO2 > per_fuel", -1, "unit 'coal': emissions of 'CO2': Rate: per_fuel must be at"),
        ("units > 0 > emissions > NOx", [1, True], "unit 'coal': emissions of 'NOx' in period 2 must be a number"),
        ("units > 0 > emissions > NOx", None, "unit 'coal': emissions of 'NOx' must be a number"),
        ("units > 0 > emissions", 0.9, "unit 'coal': emissions must map the name of each pollutant"),
        ("units > 0 > fuel_use > per_mwh", [1], "unit 'coal': fuel_use has 1 values"),
        ("markets > 0 > price", REMOVE, "market 'exchange': price is missing"),
        ("loads > 0 > values", 1, "load 'smelter': 'values' is not a known key; did you mean 'value'"),
        ("reserve_products > 0 > requirement", REMOVE, "reserve product 'fast': requirement is missing"),
        ("reserve_products > 0 > members", ["cole"], "reserve product 'fast': members names 'cole', which is not"),
        ("budgets > 0 > of", "CO3", "budget 'cap': of names 'CO3'"),
        ("budgets", {"cap": {}}, "budgets must be a list"),
        ("emission_prices > SO2", 1, "emission_prices names 'SO2'"),
    ],
)
def test_bad_values_of_products_and_budgets_are_named(route, value, message, tmp_path):
    with pytest.raises(InputError, match=f"case.json: .*{message}"):
        ucfast.read(saved(changed("problem-v3.json", {route: value}), tmp_path))


def test_a_change_at_a_bus_changes_the_demand(tmp_path):
    problem = ucfast.read(saved(changed("problem-v2.json", {"buses > 0 > demand": 7}), tmp_path))
    assert problem.demand.tolist() == [97, 37]


@pytest.mark.parametrize(
    ("route", "value", "message"),
    [
        ("lines > 0 > target", "z", "line 'ab': target is 'z', which is not a bus"),
        ("lines > 0 > reactance", 0, "line 'ab': reactance is 0"),
        ("lines > 0 > reactance", REMOVE, "line 'ab': reactance is missing"),
        ("lines > 0 > limits", 5, "line 'ab': 'limits' is not a known key; did you mean 'limit'"),
        ("buses > 1 > name", "a", "bus 'a': name is a duplicate"),
        ("links > 0 > p_max", [1, True], "link 'cable': p_max must not hold true or false"),
        ("contingencies", ["cable"], "contingencies names 'cable', which is not a line"),
        ("units > 0 > bus", REMOVE, "unit 'coal': bus is missing"),
    ],
)
def test_bad_values_of_a_network_are_named(route, value, message, tmp_path):
    with pytest.raises(InputError, match=f"case.json: .*{message}"):
        ucfast.read(saved(changed("problem-v2.json", {route: value}), tmp_path))


def test_a_version_written_with_a_point(tmp_path):
    assert ucfast.read(saved(changed("problem-v1.json", {"format_version": 1.0}), tmp_path)) == PROBLEMS["every field"]


def test_units_may_be_left_out(tmp_path):
    document = {"format_version": 1, "demand": [5], "renewables": [{"name": "W", "p_max": 9}]}
    assert ucfast.read(saved(document, tmp_path)) == Problem([], [5], renewables=[Renewable("W", p_max=9)])


def test_null_is_the_default(tmp_path):
    problem = ucfast.read(saved(changed("problem-v1.json", {"units > 0 > ramp_up": None, "hours": None}), tmp_path))
    assert problem.units[0].ramp_up is None
    np.testing.assert_array_equal(problem.hours, 1)


@pytest.mark.parametrize(
    ("route", "value", "message"),
    [
        ("format_version", 5, "format_version is 5, but this release reads up to 4; upgrade"),
        ("format_version", "1", "format_version must be a whole number"),
        ("format_version", math.nan, "format_version must be a whole number"),
        ("format_version", REMOVE, "format_version is missing"),
        ("format", "other", "format is 'other'"),
        ("demand", REMOVE, "demand is missing"),
        ("demand", [1, math.nan, 3], "demand in period 2 must be a finite number"),
        ("demand", [1, None, 3], "demand in period 2 must be a number"),
        ("demand", [1, True, 3], "demand must not hold true or false"),
        ("demand", [1, 10**400, 3], "demand in period 2 must be a finite number"),
        ("reserves", 5, "'reserves' is not a known key; did you mean 'reserve'"),
        ("timestamps", [1, 2, 3], "timestamps must be a list of strings"),
        ("units", {"coal": {}}, "units must be a list"),
        ("units > 0", 5, "units item 1 must be a JSON object"),
        ("units > 0 > name", REMOVE, "units item 1: name is missing"),
        ("units > 0 > name", "wind", "'wind': name is a duplicate"),
        ("units > 0 > p_max", REMOVE, "unit 'coal': p_max is missing"),
        ("units > 0 > p_max", "120", "unit 'coal': p_max must be a number"),
        ("units > 0 > p_max", math.inf, "unit 'coal': p_max must be a finite number"),
        ("units > 0 > p_max", 25, "unit 'coal': p_min 30 is above p_max 25 in period 3"),
        ("units > 0 > rampup", 5, "unit 'coal': 'rampup' is not a known key; did you mean 'ramp_up'"),
        ("units > 0 > start_cost > cold", -1, "unit 'coal': Cooling: cold must be at least 0"),
        ("units > 0 > start_cost > warm", 1, "unit 'coal': start_cost: 'warm' is not a known key"),
        ("units > 0 > start_limit", [40, True, 40], "unit 'coal': start_limit must not hold true or false"),
        ("units > 0 > start_surcharge", [[1, [2, True, 2]]], "start_surcharge point 1 extra in period 2 must be a num"),
        ("units > 0 > start_surcharge", [[1, [2, 2]]], "start_surcharge point 1 extra has 2 values"),
        ("status", "draft", "'status' is not a known key"),
        ("storage > 1 > cyclic", "yes", "storage 'battery': cyclic must be true or false"),
    ],
)
def test_bad_values_are_named(route, value, message, tmp_path):
    with pytest.raises(InputError, match=f"case.json: .*{message}"):
        ucfast.read(saved(changed("problem-v1.json", {route: value}), tmp_path))
