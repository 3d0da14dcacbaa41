"""A schedule or a claim that is wrong by a given share fails at every scale of power and money."""

from dataclasses import replace

import numpy as np
import pytest

import ucfast
from tests.checker.schedules import OFF, result
from ucfast import Problem, Renewable, Storage, Unit

POWERS = [1e-9, 1e-6, 1e-3, 1.0, 1e3]
MONEY = [1e-9, 1.0, 1e9]


def kinds(problem, schedule):
    return [violation.kind for violation in ucfast.check(problem, schedule).violations]


@pytest.mark.parametrize(("size", "tolerance"), [(1e-6, 1e-13), (0.1, 1e-8), (10, 1e-6), (1e5, 1e-6), (1e7, 1e-4)])
@pytest.mark.parametrize("source", ["demand", "negative demand", "reserve", "p_max", "renewable", "storage"])
def test_the_mw_tolerance_follows_the_size_of_the_system(size, tolerance, source):
    fields = {
        "demand": {"demand": [size, 0]},
        "negative demand": {"demand": [-size, 0], "surplus_price": 0},
        "reserve": {"reserve": [size, 0], "reserve_shortfall_price": 0},
        "renewable": {"renewables": [Renewable("W", p_max=[size, 0])]},
        "storage": {"storage": [Storage("S", charge_max=size, discharge_max=0, energy_max=99 * size)]},
    }.get(source, {})
    p_max = {"p_max": size, "renewable": size / 9, "storage": size / 9}.get(source, 50 * size)
    problem = Problem(**{"units": [Unit("G", 0, p_max)], "demand": [0, 0]} | fields)
    flows = dict.fromkeys(("charge", "discharge", "energy"), np.zeros((len(problem.storage), 2)))
    first = size * (source == "demand")
    assert kinds(problem, result([first, -0.9 * tolerance], **flows)) == []
    assert "p_min" in kinds(problem, result([first, -1.1 * tolerance], **flows))


@pytest.mark.parametrize("mw", POWERS)
def test_a_level_that_is_a_little_off_fails(mw):
    store = Storage("S", charge_max=5 * mw, discharge_max=0, energy_max=9 * mw)
    problem = Problem([Unit("G", 0, 90 * mw)], [50 * mw], storage=[store])
    flows = {"charge": [[5 * mw]], "discharge": [[0.0]]}
    assert kinds(problem, result([55 * mw], energy=[[5 * mw * (1 + 1e-12)]], **flows)) == []
    assert kinds(problem, result([55 * mw], energy=[[5 * mw * (1 + 1e-5)]], **flows)) == ["energy"]


@pytest.mark.parametrize("money", MONEY)
@pytest.mark.parametrize("mw", [1e-3, 1.0, 1e3])
def test_claims_are_judged_by_their_share_whatever_the_penalties(mw, money):
    price = 1e-3 * money / mw
    dear = min(1e8 * price, 1e15)
    units = [Unit("G", 0, 90 * mw, 0, price), Unit("shedding", 0, 1e4 * mw, 0, dear)]
    problem = Problem(units, [50 * mw, 70 * mw], unserved_price=dear)
    cost = 0.12 * money
    right = result([50 * mw, 70 * mw], [OFF, OFF], status="optimal", cost=cost, bound=cost, unserved=np.zeros(2))
    assert kinds(problem, replace(right, cost=cost * (1 + 5e-8))) == []
    assert kinds(problem, replace(right, cost=cost * (1 + 2e-7))) == ["cost"]
    assert kinds(problem, replace(right, bound=cost * (1 + 2e-7))) == ["bound"]
    assert kinds(problem, replace(right, bound=cost * (1 - 2e-6))) == ["status"]
    assert kinds(problem, replace(right, cost=cost * (1 + 1e-5), unserved=None)) == ["cost"]


@pytest.mark.parametrize("money", MONEY)
def test_costs_that_cancel_may_differ_by_rounding_only(money):
    units = [Unit(f"G{k}", 0, 90, 0, price * money) for k, price in enumerate((0.1, 0.2, -0.3))]
    problem, rows = Problem(units, [21]), ([7], [7], [7])
    assert kinds(problem, result(*rows, cost=1e-14 * money)) == []
    assert kinds(problem, result(*rows, cost=1e-10 * money)) == ["cost"]


def test_noise_in_a_recomputed_slack_is_not_held_against_the_cost():
    problem = Problem([Unit("G", 0, 90, 0, 10)], [50, 50], unserved_price=1e9)
    assert kinds(problem, result([50 - 4e-7, 50], cost=1000.0)) == []
    assert kinds(problem, result([50 - 4e-7, 50], cost=1000.0, unserved=[4e-7, 0])) == ["cost"]
    assert kinds(problem, result([50 - 4e-6, 50], cost=1000.0)) == ["cost"]


def test_a_slack_that_is_negative_within_the_tolerance_earns_nothing():
    problem = Problem([Unit("G", 0, 90, 0, 10)], [50], unserved_price=1e9)
    assert kinds(problem, result([50], cost=500.0, unserved=[-4e-7])) == []
    assert kinds(problem, result([50], cost=100.0, unserved=[-4e-7])) == ["cost"]


def test_messages_show_small_figures():
    problem = Problem([Unit("G", 0, 2e-8, 0, 1e-3)], [2.02e-8])
    assert str(ucfast.check(problem, result([2.02e-8], cost=2e-11))).splitlines() == [
        "2 violations; recomputed cost 2.02e-11",
        "  the cost is given as 2e-11, but comes to 2.02e-11",
        "  'G', period 1: output 2.02e-08 MW is above p_max 2e-08",
    ]
