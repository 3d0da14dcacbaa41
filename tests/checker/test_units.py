import math

import pytest

import ucfast
from tests.checker.schedules import OFF, check_unit, found, result
from ucfast import Cooling, Problem, Unit

# Each row: the unit's fields, a schedule at the limit, one past it, and the violation (kind, period, amount).
RULES = {
    "p_min": ({}, [10, 10], [10, 9], ("p_min", 2, 1)),
    "p_max": ({}, [100, 100], [103, 100], ("p_max", 1, 3)),
    "p_min by period": ({"p_min": [10, 40]}, [10, 40], [10, 35], ("p_min", 2, 5)),
    "p_max by period": ({"p_max": [100, 40]}, [100, 40], [100, 45], ("p_max", 2, 5)),
    "on at 0 MW is on": ({}, [OFF, 10], [0, 10], ("p_min", 1, 10)),
    "ramp_up": ({"ramp_up": 20}, [10, 30], [10, 31], ("ramp_up", 2, 1)),
    "ramp_down": ({"ramp_down": 20}, [50, 30], [50, 28], ("ramp_down", 2, 2)),
    "ramp of zero": ({"ramp_up": 0}, [50, 50], [50, 51], ("ramp_up", 2, 1)),
    "ramp by the later period's width": ({"ramp_up": 20, "hours": [2, 0.25]}, [10, 15], [10, 16], ("ramp_up", 2, 1)),
    "ramp_up from initial_power": (
        {"ramp_up": 20, "initial_hours": 1, "initial_power": 30},
        [50],
        [55],
        ("ramp_up", 1, 5),
    ),
    "ramp_down from initial_power": (
        {"ramp_down": 20, "initial_hours": 1, "initial_power": 90},
        [70],
        [60],
        ("ramp_down", 1, 10),
    ),
    "start_limit": ({"start_limit": 40}, [OFF, 40, 100], [OFF, 41, 100], ("start_limit", 2, 1)),
    "start_limit in period 1": ({"start_limit": 40, "initial_hours": -1}, [40, 100], [50, 100], ("start_limit", 1, 10)),
    "stop_limit": ({"stop_limit": 40}, [100, 40, OFF], [100, 44, OFF], ("stop_limit", 3, 4)),
    "stop_limit on initial_power": (
        {"stop_limit": 40, "initial_hours": 1, "initial_power": 70},
        [40, OFF],
        [OFF, OFF],
        ("stop_limit", 1, 30),
    ),
    "min_up": ({"min_up": 2}, [OFF, 10, 10, OFF], [OFF, 10, OFF, OFF], ("min_up", 3, 1)),
    "min_down": ({"min_down": 3}, [10, OFF, OFF, OFF, 10], [10, OFF, 10, 10, 10], ("min_down", 3, 2)),
    "min_up carried in": ({"min_up": 4, "initial_hours": 2}, [10, 10, OFF], [10, OFF, OFF], ("min_up", 2, 1)),
    "min_down carried in": ({"min_down": 3, "initial_hours": -2}, [OFF, 10], [10, 10], ("min_down", 1, 1)),
    "min_up in hours": (
        {"min_up": 2, "hours": [1, 2, 0.5, 1]},
        [OFF, 10, OFF, OFF],
        [OFF, OFF, 10, OFF],
        ("min_up", 4, 1.5),
    ),
    "must_run": ({"must_run": True}, [10, 10], [10, OFF], ("must_run", 2, None)),
    "must_run by period": ({"must_run": [False, True]}, [OFF, 10], [OFF, OFF], ("must_run", 2, None)),
    "outage": ({"outage": [False, True]}, [10, OFF], [10, 10], ("outage", 2, None)),
    "fixed on": ({"commitment": [None, True]}, [OFF, 10], [10, OFF], ("commitment", 2, None)),
    "fixed off": ({"commitment": [False, None]}, [OFF, 10], [10, 10], ("commitment", 1, None)),
    "min_down after an outage": (
        {"outage": [0, 1, 0, 0], "min_down": 2},
        [10, OFF, OFF, 10],
        [10, OFF, 10, 10],
        ("min_down", 3, 1),
    ),
    "start_limit after an outage": (
        {"outage": [0, 1, 0], "start_limit": 30, "must_run": True},
        [90, OFF, 30],
        [90, OFF, 90],
        ("start_limit", 3, 60),
    ),
    "must_run returns after an outage and min_down": (
        {"outage": [0, 1, 0, 0], "min_down": 2, "must_run": True},
        [10, OFF, OFF, 10],
        [10, OFF, OFF, OFF],
        ("must_run", 4, None),
    ),
    "an outage excuses only the stop that it causes": (
        {"outage": [0, 0, 0, 1], "min_up": 5},
        [OFF, 10, 10, OFF],
        [OFF, 10, OFF, OFF],
        ("min_up", 3, 4),
    ),
    "reserve": ({"reserve": 30}, [70], [75], ("reserve", 1, 5)),
    "no reserve while off": ({"reserve": 30}, [10], [OFF], ("reserve", 1, 30)),
    "reserve within the ramp": ({"reserve": [0, 15], "ramp_up": 20}, [50, 55], [50, 60], ("reserve", 2, 5)),
    "reserve within start_limit": ({"reserve": [0, 15], "start_limit": 40}, [OFF, 25], [OFF, 30], ("reserve", 2, 5)),
    "reserve within stop_limit": ({"reserve": [15, 0], "stop_limit": 40}, [25, OFF], [30, OFF], ("reserve", 1, 5)),
}


@pytest.mark.parametrize(("fields", "right", "wrong", "violation"), RULES.values(), ids=RULES)
def test_rule(fields, right, wrong, violation):
    assert found(check_unit(right, **fields)) == []
    assert found(check_unit(wrong, **fields)) == [violation]


ALLOWED = {
    "ramps skip starts and stops": ({"ramp_up": 1, "ramp_down": 1}, [OFF, 100, OFF]),
    "the horizon cuts min_up short": ({"min_up": 5}, [OFF, 10]),
    "the horizon cuts min_down short": ({"min_down": 5}, [10, OFF]),
    "the horizon is no stop": ({"stop_limit": 20}, [100, 100]),
    "a free initial state is no start": ({"start_limit": 20, "min_up": 9}, [100, OFF]),
    "a free initial state carries no min_down": ({"min_down": 9}, [OFF, 100]),
    "no initial_power, no ramp": ({"ramp_up": 1, "initial_hours": 1}, [100]),
    "no initial_power, no stop_limit": ({"stop_limit": 20, "initial_hours": 1}, [OFF]),
    "an outage excuses min_up and stop_limit": ({"outage": [0, 0, 1], "min_up": 9, "stop_limit": 20}, [OFF, 90, OFF]),
    "an outage lifts the cap on reserve": ({"outage": [0, 1], "stop_limit": 20, "reserve": [80, 0]}, [20, OFF]),
    "an outage beats must_run": ({"outage": True, "must_run": True}, [OFF, OFF]),
    "widths add up with rounding": ({"min_up": 1, "hours": 0.1}, [OFF, *[10] * 10, OFF]),
}


@pytest.mark.parametrize(("fields", "row"), ALLOWED.values(), ids=ALLOWED)
def test_allowed(fields, row):
    assert found(check_unit(row, **fields)) == []


def test_output_while_off():
    schedule = result([50])
    schedule.on[:] = False
    assert found(ucfast.check(Problem([Unit("G", 10, 100)], [50]), schedule)) == [("off", 1, 50)]


def test_a_unit_that_provides_no_reserve():
    assert found(check_unit([10], reserve=5, provides_reserve=False)) == [("reserve", 1, 5)]


def test_a_missing_limit_is_no_limit_beside_a_unit_that_has_one():
    units = [Unit("slow", 0, 100, ramp_up=5, ramp_down=5, start_limit=5, stop_limit=5), Unit("free", 0, 100)]
    rows = [50, 55, 50, 50, 50], [OFF, 100, 0, 100, OFF]
    assert ucfast.check(Problem(units, [50, 155, 50, 150, 50]), result(*rows)).ok


@pytest.mark.parametrize(("p_max", "within", "beyond"), [(100, 9e-7, 2e-6), (1e6, 9e-4, 2e-3)])
def test_tolerance(p_max, within, beyond):
    assert check_unit([p_max + within], p_max=p_max).ok
    assert not check_unit([p_max + beyond], p_max=p_max).ok


STEPS = [(2, 100), (4, 300)]
COSTS = {
    "polynomial": ({"no_load_cost": 5, "linear_cost": 2, "quadratic_cost": 0.1}, [10, OFF, 20], 35 + 85),
    "on at 0 MW pays no-load": ({"p_min": 0, "no_load_cost": 5}, [0, OFF], 5),
    "by period": ({"linear_cost": [1, 2], "fuel_price": [3, 5]}, [10, 10], 130),
    "widths scale fuel, not starts": ({"linear_cost": 1, "start_cost": 7, "hours": [2, 0.25]}, [OFF, 40], 17),
    "curve": ({"cost_curve": [(10, 100), (50, 180), (100, 380)]}, [10, 30, 50, 75, 100], 100 + 140 + 180 + 280 + 380),
    "wide curve": ({"cost_curve": [(0, 0), (200, 400)], "fuel_price": 2}, [50], 200),
    "one point": ({"p_min": 100, "cost_curve": [(100, 42)]}, [100, OFF], 42),
    "hull of a rounded curve": ({"cost_curve": [(0, 0), (50, 500.05), (100, 1000)]}, [50], 500),
    "banking and stops": ({"banking_cost": 3, "stop_cost": 11, "hours": [1, 2, 4]}, [10, OFF, OFF], 29),
    "a stop in period 1": ({"stop_cost": 11, "initial_hours": 1}, [OFF], 11),
    "before the first step": ({"start_cost": STEPS}, [10, OFF, 10], 100),
    "just short of a step": ({"start_cost": STEPS}, [10, OFF, OFF, OFF, 10], 100),
    "on a step": ({"start_cost": STEPS}, [10, OFF, OFF, OFF, OFF, 10], 300),
    "hours off carried in": ({"start_cost": STEPS, "initial_hours": -3}, [OFF, 10], 300),
    "a restart counts its own hours off": ({"start_cost": STEPS, "initial_hours": -9}, [10, OFF, 10], 400),
    "a first start without a state is cold": ({"start_cost": STEPS}, [OFF, 10], 300),
    "cooling": ({"start_cost": Cooling(100, 4, 7), "initial_hours": -1}, [OFF, 10], 7 + 100 * (1 - math.exp(-0.5))),
    "negative": ({"linear_cost": -2}, [10], -20),
}


@pytest.mark.parametrize(("fields", "row", "cost"), COSTS.values(), ids=COSTS)
def test_cost(fields, row, cost):
    report = check_unit(row, **fields)
    assert report.ok
    assert report.cost == pytest.approx(cost, rel=1e-12)
