import gzip
import json
import math

import numpy as np
import pytest

import ucfast
from tests.files.documents import REMOVE, SAMPLES, changed, saved
from ucfast import Bus, FlexibleLoad, InputError, Line, Problem, Renewable, ReserveProduct, Result, Storage, Unit
from ucfast.files import limits

BASE, PEAK, BATTERY = "Generators > base > ", "Generators > peak > ", "Storage units > battery > "
MW, COST = "Production cost curve (MW)", "Production cost curve ($)"
SPIN = {"Type": "spinning", "Amount (MW)": 3, "Shortfall penalty ($/MW)": 100}
FURTHER = {"Reserves > more": {**SPIN, "Shortfall penalty ($/MW)": -1}, PEAK + "Reserve eligibility": ["more", "spin"]}
LOADS = {"Price-sensitive loads": {"p": {"Bus": "south", "Demand (MW)": [5, 0, 7], "Revenue ($/MW)": 20}}}
BOTH = "Allow simultaneous charging and discharging"


@pytest.fixture
def read(tmp_path):
    return lambda changes, **options: ucfast.read(saved(changed("ucjl-0.4.json", changes), tmp_path), **options)


def test_every_field_with_half_hour_steps():
    base = Unit(
        "base",
        40,
        120,
        cost_curve=[(40, 600), (80, 1000), (120, 1600)],
        start_cost=[(2, 200), (5, 350)],
        min_up=3,
        min_down=2,
        ramp_up=60,
        ramp_down=100,
        start_limit=40 + 30,
        stop_limit=60,
        must_run=True,
        initial_hours=4,
        initial_power=70,
        bus="north",
    )
    peak = Unit(
        "peak",
        10,
        70,
        cost_curve=[(10, 500), (70, 2900)],
        start_cost=40,
        min_up=1,
        min_down=1,
        commitment=[False, None, True],
        provides_reserve=False,
        initial_hours=-1,
        initial_power=0,
        bus="south",
    )
    battery = Storage(
        "battery",
        charge_max=12,
        discharge_max=8,
        energy_min=1,
        energy_max=30,
        charge_efficiency=0.9,
        discharge_efficiency=0.8,
        standing_loss=0.75,
        charge_cost=0.5,
        discharge_cost=[1, 1, 2],
        initial_energy=16,
        final_energy=2,
        final_energy_max=20,
        bus="north",
    )
    assert ucfast.read(SAMPLES / "ucjl-0.4.json") == Problem(
        [base, peak],
        [100, 170, 80],
        0.5,
        [5, 8, 5],
        renewables=[Renewable("sun", p_min=2, p_max=[10, 25, 5], linear_cost=3, bus="south")],
        storage=[battery],
        unserved_price=1400,
        reserve_shortfall_price=200,
        name="ucjl-0.4",
        buses=[Bus("north", [80, 150, 60]), Bus("south", 20)],
        lines=[Line("tie", "north", "south", 0.1)],
    )


def test_a_schedule_costs_what_the_file_says_per_step():
    schedule = Result(
        status="feasible",
        method="test",
        on=np.array([[1, 1, 1], [0, 1, 1]]),
        power=np.array([[90, 110, 65], [0, 35, 10]]),
        charge=np.zeros((1, 3)),
        discharge=np.zeros((1, 3)),
        energy=np.array([[8, 4, 2]]),
    )
    report = ucfast.check(ucfast.read(SAMPLES / "ucjl-0.4.json"), schedule)
    assert report.ok
    assert report.cost == pytest.approx((575 + 725 + 425) + (40 + 750 + 250) + 40 * 1.5)


def test_the_unversioned_layout_gzipped(tmp_path):
    curve = {"Bus": "b1", MW: [5, 50], COST: [100, 900]}
    document = {
        "SOURCE": "a citation",
        "LICENSE": "a licence",
        "Parameters": {"Time (h)": 2},
        "Generators": {
            "g0": curve,
            "g1": {**curve, "Provides spinning reserves?": False, "Maximum daily starts": None},
        },
        "Buses": {"b1": {"Load (MW)": [30, 60]}},
        "Reserves": {"Spinning (MW)": [3, 6]},
    }
    (tmp_path / "old.json.gz").write_bytes(gzip.compress(json.dumps(document).encode()))
    units = [
        Unit(name, 5, 50, cost_curve=[(5, 100), (50, 900)], min_up=1, min_down=1, provides_reserve=name == "g0")
        for name in ("g0", "g1")
    ]
    assert ucfast.read(tmp_path / "old.json.gz") == Problem(units, [30, 60], 1, [3, 6], unserved_price=1000, name="old")


def test_version_0_3_has_no_types(read):
    changes = {"Parameters > Version": "0.3", BASE + "Type": REMOVE, PEAK + "Type": REMOVE}
    assert read(changes) == read({})


def test_a_negative_penalty_forbids_a_shortfall(read):
    assert read({"Reserves > spin > Shortfall penalty ($/MW)": -1}).reserve_shortfall_price is None


def test_like_reserve_products_add_up(read):
    problem = read({"Reserves > more": SPIN, BASE + "Reserve eligibility": ["spin", "more"]})
    assert problem.reserve.tolist() == [8, 11, 8]


def test_unlike_reserve_products_keep_their_names(read):
    problem = read(FURTHER)
    assert not problem.reserve.any()
    assert problem.reserve_products == (
        ReserveProduct("spin", [5, 8, 5], shortfall_price=200, members=["base", "peak"]),
        ReserveProduct("more", 3, members=["peak"]),
    )


def test_any_of_the_unlike_products_can_be_ignored(read, caplog):
    assert [product.name for product in read(FURTHER, ignore=["Reserves spin"]).reserve_products] == ["more"]
    assert "ignoring 'Reserves spin'" in caplog.text


@pytest.mark.parametrize("nothing", [None, [], {}])
def test_an_empty_section_of_price_sensitive_loads(read, nothing):
    assert read({"Price-sensitive loads": nothing}) == read({})


def test_price_sensitive_loads_with_and_without_the_network(read):
    assert read(LOADS).loads == (FlexibleLoad("p", p_max=[5, 0, 7], value=40, bus="south"),)
    assert read(LOADS, ignore=["Transmission lines"]).loads == (FlexibleLoad("p", p_max=[5, 0, 7], value=40),)


@pytest.mark.parametrize(
    ("changes", "exclusive"),
    [
        pytest.param({BATTERY + BOTH: False}, True, id="always"),
        pytest.param(
            {BATTERY + BOTH: [False, True, False], BATTERY + "Maximum charge rate (MW)": [9, 0, 9]},
            True,
            id="wherever it can do both",
        ),
        pytest.param(
            {BATTERY + BOTH: False, BATTERY + "Charge efficiency": 1, BATTERY + "Discharge efficiency": 1},
            False,
            id="doing both never pays",
        ),
    ],
)
def test_a_store_that_may_not_do_both(read, changes, exclusive):
    assert read(changes).storage[0].exclusive == exclusive


@pytest.mark.parametrize(
    ("changes", "name"),
    [
        (LOADS, "Price-sensitive loads"),
        ({"Reserves > more": SPIN, PEAK + "Reserve eligibility": ["more"]}, "Reserves more"),
        ({BATTERY + BOTH: False}, BOTH),
    ],
)
def test_what_is_modelled_can_still_be_left_out(read, caplog, changes, name):
    assert read(changes) != read({})
    for ignore in ([name], True):
        caplog.clear()
        assert read(changes, ignore=ignore) == read({}, ignore=ignore)
        assert f"ignoring {name!r}" in caplog.text


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("Bus", "east", """load 'p': Bus is "east", which is not in Buses"""),
        ("Demand (MW)", [1, -2, 3], "load 'p': Demand (MW) must be at least 0, not -2"),
        ("Revenue ($/MW)", None, "load 'p': Revenue ($/MW) is missing"),
        ("Minimum demand (MW)", 1, "does not model 'Minimum demand (MW)' (load 'p')"),
    ],
)
def test_bad_price_sensitive_loads_are_named(read, key, value, message):
    with pytest.raises(InputError) as error:
        read({"Price-sensitive loads": {"p": LOADS["Price-sensitive loads"]["p"] | {key: value}}})
    assert message in str(error.value)


@pytest.mark.parametrize(
    ("mw", "cost"),
    [
        pytest.param([0, [10, 0, 30]], [0, 0], id="a wind farm"),
        pytest.param([[5, 6, 7]], [[50, 60, 90]], id="a fixed output"),
        pytest.param([[5, 10, 5], [70, 60, 50]], [[50, 60, 90], 900], id="lines"),
        pytest.param([10, 40, 70], [[100, 200, 50], [400, 800, 200], [1000, 2000, 500]], id="a fuel price"),
        pytest.param([10, 40, [70, 55, 40]], [100, 400, [1000, 700, 400]], id="a derating"),
        pytest.param([10, 40, 40, 70], [100, 400, 400, 1000], id="a point given twice"),
    ],
)
def test_curves_keep_their_limits_and_costs_in_every_step(read, mw, cost):
    changes = {PEAK + MW: mw, PEAK + COST: cost, PEAK + "Commitment status": None}
    unit = read(changes, ignore=["Transmission lines"]).units[1]
    mw, cost = (np.array([np.broadcast_to(point, 3) for point in points]) for points in (mw, cost))
    np.testing.assert_array_equal(unit.p_min, mw[0])
    np.testing.assert_array_equal(unit.p_max, mw[-1])
    for power, step_costs in zip(mw, cost, strict=True):
        schedule = Result(status="feasible", method="test", on=np.ones((1, 3)), power=power[None])
        report = ucfast.check(Problem([unit], power, 0.5), schedule)
        assert report.ok
        assert report.cost == pytest.approx(40 + step_costs.sum())


@pytest.mark.parametrize(("unit", "row", "min_up"), [(BASE, 0, 4 + 1.5), (PEAK, 1, 1.5)])
def test_a_shutdown_limit_below_the_minimum_keeps_the_unit_on(read, caplog, unit, row, min_up):
    unit = read({unit + "Shutdown limit (MW)": 5}).units[row]
    assert (unit.stop_limit, unit.min_up) == (None, min_up)
    assert "never stops" in caplog.text


@pytest.mark.parametrize(
    ("changes", "names"),
    [
        ({"Contingencies > tie out > Affected generators": ["base"]}, ["Contingencies"]),
        ({"Reserves > flex": {**SPIN, "Type": "FlexiRamp"}}, ["flexiramp"]),
        ({BASE + "Maximum daily starts": 1}, ["Maximum daily starts"]),
        ({BASE + COST: [300, [500, 400, 500], 800]}, ["Production cost curve by period"]),
        ({BATTERY + "Minimum charge rate (MW)": [0, 1, 0]}, ["Minimum charge rate (MW)"]),
        ({BATTERY + "Charge efficiency": [0.9, 0.8, 0.7]}, ["Charge efficiency by period"]),
        ({BATTERY + BOTH: [False, True, False]}, [BOTH]),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
def test_what_is_not_modelled_is_refused_by_name_or_left_out(read, changes, names):
    with pytest.raises(InputError, match="does not model") as error:
        read(changes)
    assert f"ignore={names!r}" in str(error.value)
    assert read(changes, ignore=names) == read({})


def test_limit_on_the_size_of_a_varying_curve(read, monkeypatch):
    monkeypatch.setattr(limits, "MAX_CURVE_VALUES", 5)
    with pytest.raises(InputError, match=r"unit 'peak': .* more than the limit of 5 points"):
        read({PEAK + MW: [10, [70, 60, 50]]})


def test_a_start_cap_that_would_move_with_the_minimum_is_refused(read):
    changes = {PEAK + MW: [[10, 20, 10], 70], PEAK + "Ramp up limit (MW)": 15}
    with pytest.raises(InputError, match=r"'Startup limit \(MW\) by period'"):
        read(changes)
    assert read(changes, ignore=True).units[1].start_limit is None


@pytest.mark.parametrize(
    ("route", "value", "message"),
    [
        ("Parameters > Version", "0.5", "Version is 0.5, but ucfast reads up to 0.4"),
        ("Parameters > Time horizon (min)", REMOVE, "Time horizon (h) is missing"),
        ("Parameters > Time horizon (min)", 100, "whole time steps of 30 minutes"),
        ("Parameters > Time horizon (min)", 1e12, "more than the limit of 1,000,000 periods"),
        ("Parameters > Time horizon (h)", 2, "Time horizon (min) and Time horizon (h) disagree"),
        ("Parameters > Time step (min)", 0, "Time step (min) must be above 0"),
        ("Buses > north > Load (MW)", [1, 2], "bus 'north': Load (MW) has 2 values, but there are 3 periods"),
        ("Buses > north > Load (MW)", [1, math.nan, 2], "bus 'north': Load (MW) item 2 must be a finite number"),
        (BASE + "Bus", "east", """unit 'base': Bus is "east", which is not in Buses"""),
        (BASE + "Type", "Hydro", "unit 'base': Type must be Thermal or Profiled"),
        (BASE + MW, [40, 120], f"unit 'base': {MW} has 2 points, but {COST} has 3"),
        (BASE + MW, [40, 130, 120], "must rise, but point 3 has 120 after 130"),
        (BASE + MW, [40, 40, 120], "must rise, but point 2 has 40 after 40"),
        (BASE + COST, [300, 700, 800], "unit 'base': cost_curve is not convex"),
        (BASE + "Startup delays (h)", [2], "Startup costs ($) has 2 values, but Startup delays (h) has 1"),
        (BASE + "Startup limit (MW)", -1, "Startup limit (MW) must be at least 0"),
        (BASE + "Initial status (h)", 0, "Initial status (h) is 0"),
        (BASE + "Initial status (h)", -4, "Initial power (MW) is 70, but Initial status (h) says the unit is off"),
        (BASE + "Must run?", [True, None, True], "Must run? item 2 must be true or false"),
        (BASE + "Reserve eligibility", ["other"], 'names "other", which is not in Reserves'),
        (BATTERY + "Loss factor", 2, "storage 'battery': Loss factor must be from 0 to 1"),
    ],
)
def test_bad_values_are_named(read, route, value, message):
    with pytest.raises(InputError) as error:
        read({route: value})
    assert message in str(error.value)
