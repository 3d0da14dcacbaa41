import numpy as np
import pytest

import ucfast
from tests.checker.schedules import found, result
from ucfast import Problem, Storage, Unit


def check(charge, discharge, energy, hours=1.0, **fields):
    """A store beside a unit that covers the rest of a demand of 100 MW."""
    store = Storage("S", **{"charge_max": 20, "discharge_max": 20, "energy_max": 50, **fields})
    problem = Problem([Unit("G", 0, 200)], [100] * len(charge), hours, storage=[store])
    flows = {"charge": np.array([charge]), "discharge": np.array([discharge]), "energy": np.array([energy])}
    return ucfast.check(problem, result(100 + flows["charge"][0] - discharge, **flows))


# Each row: the store's fields, (charge, discharge, energy) at the limit and past it, and the violation.
RULES = {
    "charge_max": ({}, ([20], [0], [20]), ([21], [0], [21]), ("charge_max", 1, 1)),
    "discharge_max": ({"initial_energy": 50}, ([0], [20], [30]), ([0], [22], [28]), ("discharge_max", 1, 2)),
    "negative charge": ({"initial_energy": 9}, ([0], [0], [9]), ([-1], [0], [8]), ("charge", 1, 1)),
    "negative discharge": ({}, ([0], [0], [0]), ([0], [-1], [1]), ("discharge", 1, 1)),
    "energy_max": ({"initial_energy": 40}, ([10], [0], [50]), ([13], [0], [53]), ("energy_max", 1, 3)),
    "empty": ({"initial_energy": 5}, ([0], [5], [0]), ([0], [6], [-1]), ("energy_min", 1, 1)),
    "energy_min by period": (
        {"energy_min": [0, 10]},
        ([0, 10], [0, 0], [0, 10]),
        ([0, 6], [0, 0], [0, 6]),
        ("energy_min", 2, 4),
    ),
    "charge_efficiency": ({"charge_efficiency": 0.8}, ([10], [0], [8]), ([10], [0], [10]), ("energy", 1, 2)),
    "discharge_efficiency": (
        {"discharge_efficiency": 0.5, "initial_energy": 30},
        ([0], [10], [10]),
        ([0], [10], [25]),
        ("energy", 1, 15),
    ),
    "width": ({"hours": 0.25}, ([20], [0], [5]), ([20], [0], [20]), ("energy", 1, 15)),
    "standing_loss compounds": (
        {"standing_loss": 0.5, "initial_energy": 40, "hours": 2},
        ([0], [0], [10]),
        ([0], [0], [20]),
        ("energy", 1, 10),
    ),
    "final_energy": ({"final_energy": 9}, ([0, 9], [0, 0], [0, 9]), ([9, 0], [0, 1], [9, 8]), ("final_energy", 2, 1)),
    "final_energy_max": (
        {"final_energy_max": 5},
        ([9, 0], [0, 4], [9, 5]),
        ([9, 0], [0, 1], [9, 8]),
        ("final_energy_max", 2, 3),
    ),
    "cyclic": ({"cyclic": True}, ([0, 9], [9, 0], [1, 10]), ([0, 0], [9, 0], [1, 1]), ("energy", 1, 9)),
}


@pytest.mark.parametrize(("fields", "right", "wrong", "violation"), RULES.values(), ids=RULES)
def test_rule(fields, right, wrong, violation):
    assert found(check(*right, **fields)) == []
    report = check(*wrong, **fields)
    assert found(report) == [violation]
    assert report.violations[0].unit == "S"


def test_cost_of_charging_and_discharging_at_once():
    report = check([10, 4], [0, 6], [20, 16], hours=2, charge_cost=[1, 2], discharge_cost=5)
    assert report.ok
    assert report.cost == 2 * (10 + 8 + 30)


@pytest.fixture
def problem():
    store = Storage("S", charge_max=20, discharge_max=20, energy_max=50, initial_energy=50)
    return Problem([Unit("G", 0, 100)], [100], reserve=15, storage=[store])


def test_storage_gives_no_reserve(problem):
    schedule = result([90], charge=np.zeros((1, 1)), discharge=np.full((1, 1), 10), energy=np.full((1, 1), 40))
    assert found(ucfast.check(problem, schedule)) == [("reserve", 1, 5)]


def test_storage_cannot_be_left_out(problem):
    report = ucfast.check(problem, result([100]))
    assert {violation.kind for violation in report.violations} == {"schedule"}
    assert "has no charge" in str(report)


@pytest.mark.parametrize(("exclusive", "violations"), [(False, []), (True, [("exclusive", 2, 2)])])
def test_an_exclusive_store_goes_one_way_in_a_period(exclusive, violations):
    store = Storage("S", charge_max=9, discharge_max=9, energy_max=9, exclusive=exclusive)
    schedule = result([55, 51, 46], charge=[[5, 3, 0]], discharge=[[0, 2, 4]], energy=[[5, 6, 2]])
    assert found(ucfast.check(Problem([Unit("G", 0, 99)], [50] * 3, storage=[store]), schedule)) == violations
