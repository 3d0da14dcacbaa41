"""The corners of pglib-uc's model. Each cost is worked out by hand, and has to be that of the format's own MILP too."""

import re

import pytest

import ucfast
from tests.files.definitions.compare import agreed_optimum
from tests.files.definitions.pglib_rules import pglib_milp
from tests.files.documents import saved
from tests.solving import solve

OFF = {"unit_on_t0": 0, "power_output_t0": 0, "time_up_t0": 0}


def unit(low=20, high=100, price=10, startup=((1, 0),), curve=None, **changes):
    """Free to move, and on at its minimum for long."""
    limits = dict.fromkeys(("ramp_up_limit", "ramp_down_limit", "ramp_startup_limit", "ramp_shutdown_limit"), high)
    return {
        **limits,
        "must_run": 0,
        "power_output_minimum": low,
        "power_output_maximum": high,
        "time_up_minimum": 1,
        "time_down_minimum": 1,
        "power_output_t0": low,
        "unit_on_t0": 1,
        "time_up_t0": 9,
        "time_down_t0": 0,
        "startup": [{"lag": lag, "cost": cost} for lag, cost in startup],
        "piecewise_production": [
            {"mw": mw, "cost": c} for mw, c in curve or [(low, price * low), (high, price * high)]
        ],
        **changes,
    }


def case(demand, *units, reserves=None):
    return {
        "time_periods": len(demand),
        "demand": demand,
        "reserves": reserves or [0] * len(demand),
        "thermal_generators": {f"g{k}": given for k, given in enumerate(units, 1)},
        "renewable_generators": {},
    }


DEAR = unit(0, 200, price=100)
HOT_COLD = [(1, 50), (4, 700)]
CLEAN = {
    "reserve is not capped by the ramp down before a stop": (
        case([90, 40], unit(), unit(price=30, ramp_down_limit=10), reserves=[70, 0]),
        700 + 600 + 400,
    ),
    "reserve is capped by the shutdown limit": (
        case([90, 40], unit(), unit(price=30, ramp_down_limit=10, ramp_shutdown_limit=50), reserves=[70, 0]),
        700 + 600 + 200 + 600,
    ),
    "a restart before the first lag is cold": (case([30, 0, 30], unit(startup=[(2, 50), (3, 700)])), 600 + 700),
    "but not before the period of the next lag": (case([30, 0, 30], unit(startup=[(2, 50), (4, 700)])), 600 + 50),
    "the first hours off bar a hot restart": (
        case([30, 0, 30], unit(startup=HOT_COLD, **OFF, time_down_t0=9)),
        600 + 700 + 700,
    ),
    "until the period of the next lag": (
        case([30, 30, 0, 30], unit(startup=HOT_COLD, **OFF, time_down_t0=9)),
        900 + 700 + 50,
    ),
    "time_down_t0 counts for a unit that is on": (case([0, 30], unit(startup=HOT_COLD, time_down_t0=9)), 300 + 700),
    "time_down_t0 0 is no stop": (case([0, 0, 0, 30], unit(startup=HOT_COLD, **OFF)), 300 + 700),
    "the coldest category is always allowed": (case([0, 30], unit(startup=[(1, 700), (4, 50)])), 300 + 50),
    "a minimum time of 0 that earns nothing in time": (case([30], unit(startup=HOT_COLD, time_up_minimum=0)), 300),
    "a negative reserve": (case([30], unit(), reserves=[-5]), 300),
    "a point given twice": (case([20], unit(20, 20)), 200),
    "a curve that goes on beyond the maximum": (case([120], unit(curve=[(20, 200), (150, 1500)]), DEAR), 1000 + 2000),
    "no thermal units": (
        case([5]) | {"renewable_generators": {"w": {"power_output_minimum": [0], "power_output_maximum": [9]}}},
        0,
    ),
    "a low startup limit on a unit that must run": (case([30], unit(must_run=1, ramp_startup_limit=5)), 300),
}
WARNED_OF = {
    "so it never starts": (case([30, 0, 30], unit(ramp_startup_limit=15), DEAR), 300 + 3000),
    "so it never stops$": (case([30, 30], unit(price=200, ramp_shutdown_limit=15), DEAR), 2 * (4000 + 1000)),
    "so it never stops after period 1": (case([0, 30], unit(ramp_shutdown_limit=15, power_output_t0=10)), 300),
    "begins at 0 MW, not at power_output_minimum 20": (case([30], unit(curve=[(0, 0), (100, 1000)])), 100),
    "ends at 60 MW, which takes the place of": (case([70], unit(curve=[(20, 200), (60, 600)]), DEAR), 600 + 1000),
    "power_output_t0 is 20, but unit_on_t0 is 0": (case([30], unit(unit_on_t0=0, time_down_t0=3)), 300),
}
#: The optimum of the format, and that with the name ignored.
REFUSED = [
    ("start category of an earlier stop", case([0, 30, 0, 30], unit(startup=[(2, 50), (4, 700)])), 700, 1350),
    ("start and stop in one period", case([0] * 5 + [30], unit(startup=HOT_COLD, time_up_minimum=0)), 400, 1000),
    ("power_output_t0 outside the limits", case([90], unit(power_output_t0=110)), None, 900),
    ("power_output_t0 outside the limits", case([0], unit(power_output_t0=0, ramp_up_limit=5)), None, 0),
    ("empty startup", case([0, 30], unit(startup=[]), DEAR), 3000, 300),
]


@pytest.mark.parametrize(("document", "cost"), CLEAN.values(), ids=CLEAN)
def test_optimum(document, cost, tmp_path, caplog):
    assert agreed_optimum(document, pglib_milp, tmp_path) == pytest.approx(cost)
    assert not caplog.messages


@pytest.mark.parametrize("warning", WARNED_OF)
def test_optimum_of_doubtful_input(warning, tmp_path, caplog):
    document, cost = WARNED_OF[warning]
    assert agreed_optimum(document, pglib_milp, tmp_path) == pytest.approx(cost)
    (message,) = caplog.messages
    assert re.search(f"case.json: unit 'g1': .*{warning}", message)


@pytest.mark.parametrize(("name", "document", "optimum", "ignored"), REFUSED, ids=[row[0] for row in REFUSED])
def test_what_the_model_cannot_say_is_refused_by_name(name, document, optimum, ignored, tmp_path):
    assert pglib_milp(document).optimum() == pytest.approx(optimum)
    with pytest.raises(ucfast.InputError, match=f"does not model '{name}' \\(unit 'g1'"):
        ucfast.read(saved(document, tmp_path))
    assert solve(ucfast.read(saved(document, tmp_path), ignore=[name])).cost == pytest.approx(ignored)


@pytest.mark.parametrize(
    ("changes", "reserves"),
    [({}, [0, 0, 5]), ({"must_run": 1}, [5, 5, 5]), ({"time_up_minimum": 12}, [5, 5, 5])],
    ids=["no reserve before a stop", "must run", "cannot stop in time"],
)
def test_rules_that_cannot_matter_set_no_field(changes, reserves, tmp_path):
    given = unit(startup=[(2, 50), (3, 700)] if changes else HOT_COLD, ramp_down_limit=10, **changes)
    (read,) = ucfast.read(saved(case([30] * 3, given, reserves=reserves), tmp_path)).units
    assert (read.stop_limit, read.stop_output_limit, read.start_surcharge) == (30, None, None)
