"""Which units rounding commits where capacity is short, and which it stops where there is too much output."""

import numpy as np
import pytest

from tests.solving import search_of
from ucfast import Problem, Unit
from ucfast.solver.primal.rounding import top_up
from ucfast.solver.system.schedule import Guess

BASE = Unit("base", 0, 1000, linear_cost=10)
#: At the price of 20 it breaks even, but its minimum output would displace cheaper power.
LARGE = Unit("large", 900, 1000, linear_cost=20)
SMALL = Unit("small", 0, 100, no_load_cost=50, linear_cost=20)


@pytest.mark.parametrize(
    ("ruled_out", "expected"), [([0, 0, 0], [1, 0, 1]), ([0, 0, 1], [1, 1, 0]), ([0, 1, 1], [1, 0, 1])]
)
def test_a_small_lack_takes_a_small_unit_and_ruled_out_states_come_last(ruled_out, expected):
    search = search_of(Problem([BASE, LARGE, SMALL], [1050]))
    guess = Guess(np.array([20.0, 0.0]) / search.fleet.scale.price, [])
    top_up(search, np.array([[1], [0], [0]], dtype=np.uint8), guess, np.inf, np.array(ruled_out, dtype=bool)[:, None])
    assert search.incumbent.on[:, 0].tolist() == expected


def test_minimum_outputs_above_demand_stop_the_unit_that_loses_least():
    units = [BASE, Unit("cheap", 300, 400, linear_cost=5), Unit("dear", 300, 400, linear_cost=15)]
    search = search_of(Problem(units, [1700, 400, 1700]))
    guess = Guess(np.array([20.0] * 3 + [0.0] * 3) / search.fleet.scale.price, [])
    top_up(search, np.ones((3, 3), dtype=np.uint8), guess, np.inf)
    assert search.incumbent.on.tolist() == [[1, 1, 1], [1, 1, 1], [1, 0, 1]]
