"""The oracle's networks, and the judge of prices, on a triangle that can be checked by hand.

Two thirds of what A sends to C take the line AC, and one third of what B sends. With 150 MW at C and 80 MW on AC,
A gives 90 MW and B 60 MW. One more MW at C takes 2 more from B and 1 less from A.
"""

from dataclasses import replace

import numpy as np
import pytest

import ucfast
from tests import mixed, oracle
from tests.checker.schedules import result
from tests.generate import TIMELESS, random_problem
from tests.grids import with_network
from tests.rescale import rescaled
from ucfast import Bus, Line, Link, Problem, Unit
from ucfast.result import Binding


def triangle(ac, **fields):
    units = [Unit("cheap", 0, 200, linear_cost=10, bus="A"), Unit("dear", 0, 200, linear_cost=30, bus="B")]
    lines = [Line("AB", "A", "B", 0.1), Line("BC", "B", "C", 0.1), Line("AC", "A", "C", 0.1, **ac)]
    return Problem(units, buses=[Bus("A"), Bus("B"), Bus("C", [150])], lines=lines, **fields)


@pytest.mark.parametrize(
    ("ac", "fields", "cost"),
    [
        ({}, {}, 1500),
        ({"limit": 80}, {}, 2700),
        ({"limit": 40}, {}, None),
        ({"limit": 80, "overload_price": 50}, {}, 1500 + 20 * 50),
        ({"limit": 40, "overload_price": 1e9}, {}, 4500 + 10 * 1e9),
        ({"limit": 80, "phase_shift": np.degrees(0.03)}, {}, 120 * 10 + 30 * 30),
        ({"limit": 80}, {"unserved_price": 40}, 120 * 10 + 30 * 40),
        ({"limit": 80}, {"contingencies": ["AB"]}, 80 * 10 + 70 * 30),
        ({"limit": 80}, {"contingencies": True}, None),
        ({"limit": 80, "emergency_limit": np.inf}, {"contingencies": True}, 2700),
        ({"limit": 80, "emergency_limit": 140, "overload_price": 99}, {"contingencies": True}, 2100 + 10 * 99),
        ({"limit": 80}, {"links": [Link("K", "A", "C", p_max=99, efficiency=0.75, linear_cost=1)]}, 1600 + 40),
    ],
)
def test_the_optimum(ac, fields, cost):
    assert oracle.optimum(triangle(ac, **fields)) == (cost and pytest.approx(cost, rel=1e-9))


@pytest.mark.parametrize(
    ("prices", "shadow_price", "are_duals"),
    [([10, 30, 50], 60, True), ([10, 30, 49], 60, False), ([10, 30, 50], 59, False), ([10, 30, 50], 61, False)],
)
def test_the_judge_of_prices(prices, shadow_price, are_duals):
    plain = triangle({"limit": 80}, hours=2)
    case = mixed.Case(plain, rescaled(plain, 10, 100), 10, 100)
    binding = (Binding("AC", None, 0, 800, 800, 10 * shadow_price),)
    schedule = result([900], [600], cost=540_000, bus_names=tuple("ABC"), binding=binding)
    schedule = replace(schedule, bus_price=10 * np.array(prices)[:, None])
    assert ucfast.check(case.problem, schedule).ok
    assert (list(mixed.dual_faults(case, schedule)) == []) == are_duals


def test_random_limits_often_bind_and_rescaling_keeps_the_optimum():
    binds = 0
    for seed in range(12):
        problem = with_network(random_problem(seed, TIMELESS - {"quadratic"}, periods=(1, 2)), seed)
        cost = oracle.optimum(problem)
        assert oracle.optimum(rescaled(problem, 4, 3)) == (cost and pytest.approx(3 * cost))
        free = [replace(line, limit=None, emergency_limit=None) for line in problem.lines]
        binds += cost is not None and cost > oracle.optimum(replace(problem, lines=free)) + 1e-3
    assert binds >= 3
