"""The input classes as values: normal form, equality, immutability and fixed commitments."""

import copy
import dataclasses
import math
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from ucfast import InputError, Problem, Unit


@pytest.fixture
def problem():
    return Problem([Unit("A", 0, [100, 90]), Unit("B", 0, 50, commitment=[True, None])], [50, 60])


@pytest.mark.parametrize("number", [5, np.float32(5), np.int8(5), np.array(5), Decimal(5), Fraction(5)])
def test_any_real_number_becomes_a_float(number):
    p_max = Unit("G", 0, number).p_max
    assert (type(p_max), p_max) == (float, 5)


@pytest.mark.parametrize("values", [[1, 2], (1, 2), range(1, 3), np.array([1, 2], dtype=np.uint8), [Decimal(1), 2]])
def test_any_sequence_becomes_an_array(values):
    np.testing.assert_array_equal(Unit("G", 0, values).p_max, np.array([1.0, 2.0]), strict=True)


def test_one_width_and_reserve_serve_all_periods():
    problem = Problem(iter([Unit("G", 0, 1)]), [1, 1, 1], hours=0.5, reserve=2)
    assert (problem.hours.tolist(), problem.reserve.tolist()) == ([0.5] * 3, [2] * 3)
    assert (problem.periods, len(problem.units)) == (3, 1)


def test_an_infinite_limit_is_no_limit():
    assert Unit("G", 0, 1, ramp_up=math.inf, start_limit=np.float64("inf")) == Unit("G", 0, 1)


def test_the_callers_arrays_are_neither_shared_nor_frozen():
    demand, outage = np.array([50.0, 60.0]), np.array([False, True])
    problem = Problem([Unit("G", 0, 100, outage=outage)], demand)
    demand[0], outage[0] = 0, True
    assert (problem.demand[0], problem.units[0].outage[0]) == (50, False)


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, lambda value: pickle.loads(pickle.dumps(value))])
def test_copies_are_equal_and_immutable(problem, duplicate):
    twin = duplicate(problem)
    assert (twin, hash(twin)) == (problem, hash(problem))
    with pytest.raises(dataclasses.FrozenInstanceError):
        twin.hours = 2
    for array in (twin.demand, twin.hours, twin.units[0].p_max):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1


def test_replace_validates_and_differs(problem):
    assert dataclasses.replace(problem, demand=[50, 61]) != problem
    with pytest.raises(InputError, match="p_min 95 is above p_max 90 in period 2"):
        dataclasses.replace(problem.units[0], p_min=95)


@pytest.mark.parametrize(
    ("commitment", "expected"),
    [
        (np.array([[True, False], [False, True]]), [(True, False), (False, True)]),
        (np.array([[1, np.nan], [np.nan, 0]]), [(True, None), (None, False)]),
        ({"A": False}, [(False, False), (True, None)]),
        ({"B": [None, False]}, [None, (None, False)]),
    ],
)
def test_with_commitment(problem, commitment, expected):
    assert [unit.commitment for unit in problem.with_commitment(commitment).units] == expected


@pytest.mark.parametrize(
    ("commitment", "message"),
    [
        (np.ones((1, 2)), r"shape \(1, 2\), but the problem has 2 units and 2 periods"),
        ({"C": True}, "names 'C', which is not a unit"),
        ({"A": [True]}, "unit 'A': commitment has 1 values"),
        ({"A": [1, 0.5]}, "unit 'A': commitment in period 2 must be true or false"),
    ],
)
def test_with_a_wrong_commitment(problem, commitment, message):
    with pytest.raises(InputError, match=message):
        problem.with_commitment(commitment)
