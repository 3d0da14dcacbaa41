"""The checker's array code against docs/model.md written as plain loops, on random fleets and schedules."""

import math

import numpy as np
import pytest

import ucfast
from ucfast import Cooling, Problem, Result, Unit

PERIODS = 7


def random_unit(rng, name):
    def pick(*values):
        return values[rng.integers(len(values))]

    def by_period(low, high):
        return pick(low, rng.integers(low, high, PERIODS))

    initial_hours = pick(None, -3, -0.5, 1, 4)
    curve = {"cost_curve": [(0, 50), (30, 200), (65, 480), (100, 900)]}
    polynomial = {"no_load_cost": by_period(5, 9), "linear_cost": by_period(2, 7), "quadratic_cost": 0.01}
    return Unit(
        name,
        by_period(10, 20),
        by_period(80, 100),
        **pick(curve, polynomial),
        fuel_price=by_period(1, 4),
        vom=pick(0, by_period(1, 5)),
        start_cost=pick(40, [(1, 10), (2.5, 70)], Cooling(90, 3, 4)),
        stop_cost=pick(0, 13),
        banking_cost=pick(0, 2),
        min_up=pick(0, 2, 3),
        min_down=pick(0, 2, 3),
        ramp_up=pick(None, 30),
        ramp_down=pick(None, 30),
        start_limit=pick(None, 50, rng.integers(5, 90, PERIODS)),
        start_surcharge=pick(None, [(2, 7)], [(0, rng.integers(-30, 30, PERIODS)), (2.5, by_period(-9, 60))]),
        stop_output_limit=pick(None, 40),
        start_min=pick(0, 35),
        stop_min=pick(0, 30),
        stop_limit=pick(None, 50),
        must_run=pick(False, False, True, rng.random(PERIODS) < 0.3),
        outage=pick(False, rng.random(PERIODS) < 0.3),
        provides_reserve=pick(True, True, False),
        initial_hours=initial_hours,
        initial_power=pick(None, 20, 70) if (initial_hours or 0) > 0 else None,
    )


def start_cost(unit, hours_off):
    cost = unit.start_cost
    if isinstance(cost, Cooling):
        return cost.fixed + cost.cold * (1 - math.exp(-hours_off / cost.time_constant))
    if isinstance(cost, float):
        return cost
    return [cost[0][1], *(step for hours, step in cost if hours <= hours_off)][-1]


def walk(unit, hours, on, power):
    """One unit's cost, broken rules as (kind, period), and reserve by period."""

    def at(field, t):
        return np.broadcast_to(getattr(unit, field), PERIODS)[t]

    cost, broken, reserve = 0.0, set(), np.zeros(PERIODS)
    was_on = on[0] if unit.initial_hours is None else unit.initial_hours > 0
    held, before, since_outage = abs(unit.initial_hours or 1e9), unit.initial_power, math.inf
    for t, (width, p) in enumerate(zip(hours, power, strict=True)):
        out = at("outage", t)
        if out and (t == 0 or not at("outage", t - 1)):
            since_outage = 0.0
        rules = {"outage": on[t] and out}
        if on[t]:
            caps = {"p_max": at("p_max", t)}
            if not was_on:
                extras = [np.broadcast_to(x, PERIODS)[t] for h, x in unit.start_surcharge or () if h <= held]
                cost += start_cost(unit, held) + [0, *extras][-1]
                rules["start_min"] = p < unit.start_min
                rules["min_down"] = held < unit.min_down
                caps["start_limit"] = at("start_limit", t) or math.inf
            elif before is not None:
                caps["ramp_up"] = before + (unit.ramp_up or math.inf) * width
                rules["ramp_down"] = before - p > (unit.ramp_down or math.inf) * width
            rules |= {kind: p > cap for kind, cap in caps.items()} | {"p_min": p < at("p_min", t)}
            if t + 1 < PERIODS and not on[t + 1] and not at("outage", t + 1):
                caps["stop_limit"] = unit.stop_limit or math.inf
            reserve[t] = max(min(caps.values()) - p, 0) * unit.provides_reserve
            fuel = at("no_load_cost", t) + at("linear_cost", t) * p + at("quadratic_cost", t) * p * p
            fuel += np.interp(p, *zip(*unit.cost_curve, strict=True)) if unit.cost_curve else 0
            cost += width * (at("fuel_price", t) * fuel + at("vom", t) * p)
        else:
            cost += width * unit.banking_cost + was_on * unit.stop_cost
            rules["must_run"] = at("must_run", t) and not out and since_outage >= unit.min_down
            if was_on and not out:
                rules["min_up"] = held < unit.min_up
                rules["stop_limit"] = (before or 0) > (unit.stop_limit or math.inf)
                rules["stop_output_limit"] = (before or 0) > (unit.stop_output_limit or math.inf)
                rules["stop_min"] = before is not None and before < unit.stop_min
        broken |= {(kind, t + 1) for kind, is_broken in rules.items() if is_broken}
        held = width + (held if on[t] == was_on else 0)
        was_on, before, since_outage = on[t], p, since_outage + width
    return cost, broken, reserve


@pytest.mark.parametrize("seed", range(100))
def test_same_cost_and_violations(seed):
    rng = np.random.default_rng(seed)
    units = [random_unit(rng, f"G{i}") for i in range(rng.integers(1, 6))]
    on = rng.random((len(units), PERIODS)) < 0.6
    power = on * rng.integers(5, 100, on.shape).astype(float)
    hours = rng.choice([0.5, 1, 2], PERIODS)
    costs, broken, reserves = zip(*map(walk, units, [hours] * len(units), on, power), strict=True)
    # One MW more than there is, in every other period, shows that the reserve is counted exactly.
    short = np.arange(PERIODS) % 2
    problem = Problem(units, power.sum(axis=0), hours, sum(reserves) + short)

    report = ucfast.check(problem, Result(status="feasible", method="test", on=on, power=power))

    expected = {(unit.name, *rule) for unit, rules in zip(units, broken, strict=True) for rule in rules}
    expected |= {(None, "reserve", t + 1) for t in np.flatnonzero(short)}
    assert {(v.unit, v.kind, v.period) for v in report.violations} == expected
    assert len(report.violations) == len(expected)
    assert report.cost == pytest.approx(sum(costs), rel=1e-12)
