"""Each rule of reserve products is caught when it is broken, and only then."""

from dataclasses import replace

import numpy as np
import pytest

import ucfast
from tests.checker.schedules import OFF, found, result
from ucfast import Bus, Problem, Renewable, ReserveProduct, Storage, Unit

DOWN, QUICK = {"direction": "down"}, {"spinning": False}


def report(row, *products, hours=1.0, reserve=0.0, **fields):
    """On one unit of 10 to 100 MW. Each product is its awards, and its fields."""
    unit = Unit("G", **{"p_min": 10, "p_max": 100, **fields})
    records = [ReserveProduct(f"P{k}", **{"requirement": 0, **own}) for k, (_, own) in enumerate(products)]
    problem = Problem([unit], [mw or 0.0 for mw in row], hours, reserve, reserve_products=records)
    awards = {f"P{k}": [mw] for k, (mw, _) in enumerate(products)}
    return ucfast.check(problem, result(row, awards=awards, provider_names=("G",)))


@pytest.mark.parametrize(
    ("row", "products", "fields", "violations"),
    [
        ([60], [([40], {}), ([50], DOWN)], {}, []),
        ([60], [([-1], {"shortfall_price": 0})], {}, [("award", 1, 1)]),
        ([60], [([25], {}), ([16], {"response_time": 1})], {}, [("p_max", 1, 1)]),
        ([60], [([25], DOWN), ([26], DOWN)], {}, [("p_min", 1, 1)]),
        ([101], [([0], {})], {}, [("p_max", 1, 1)]),
        ([OFF, 40, 40], [([0, 11, 60], {})], {"start_limit": 50}, [("p_max", 2, 1)]),
        ([40, 40, OFF], [([60, 11, 0], {})], {"stop_limit": 50}, [("p_max", 2, 1)]),
        ([40, OFF], [([60, 0], {}), ([30, 0], DOWN)], {"stop_output_limit": 40, "stop_min": 40}, []),
        ([60], [([5], {})], {"provides_reserve": False}, [("members", 1, 5)]),
        ([60], [([5], {"members": ["G"]})], {"provides_reserve": False}, []),
        ([60], [([5], {"members": []})], {}, [("members", 1, 5)]),
        ([60, 60], [([5, 5], {"offer_max": [5, 3]})], {}, [("offer_max", 2, 2)]),
        ([60], [([5], {"offer_max": {"G": 4}})], {}, [("offer_max", 1, 1)]),
        ([60], [([5], {"offer_max": {}})], {}, []),
        # A timed product has the ramp over its response time, whatever the schedule does.
        ([20, 40], [([0, 10], {"response_time": 0.5})], {"ramp_up": 20}, []),
        ([20], [([11], {"response_time": 0.5})], {"ramp_up": 20, "ramp_down": 99}, [("response_time", 1, 1)]),
        ([60], [([11], {"response_time": 0.5} | DOWN)], {"ramp_down": 20}, [("response_time", 1, 1)]),
        (
            [20],
            [([5], {"response_time": 0.25}), ([6], {"response_time": 0.5})],
            {"ramp_up": 20},
            [("response_time", 1, 1)],
        ),
        ([20], [([1], {"response_time": 0.25}), ([9], {"response_time": 0.5}), ([60], {})], {"ramp_up": 20}, []),
        ([20, 35], [([80, 3], {}), ([0, 3], {})], {"ramp_up": 20}, [("ramp_up", 2, 1)]),
        ([60, 45], [([50, 6], DOWN)], {"ramp_down": 20}, [("ramp_down", 2, 1)]),
        ([35], [([6], {})], {"ramp_up": 20, "initial_hours": 1, "initial_power": 20}, [("ramp_up", 1, 1)]),
        ([OFF], [([5], {})], {"start_time": 0}, [("spinning", 1, 5)]),
        ([OFF], [([5], DOWN)], {"start_time": 0}, [("spinning", 1, 5)]),
        ([OFF], [([5], QUICK)], {}, [("start_time", 1, 5)]),
        ([OFF], [([5], QUICK | {"response_time": 0.25})], {"start_time": 0.5}, [("start_time", 1, 5)]),
        ([OFF], [([100], QUICK | {"response_time": 0.5})], {"start_time": 0.5, "ramp_up": 1, "min_down": 9}, []),
        ([OFF], [([30], QUICK), ([21], QUICK)], {"start_time": 9, "start_limit": 50}, [("p_max", 1, 1)]),
        ([OFF], [([5], QUICK)], {"start_time": 0, "outage": True}, [("outage", 1, 5)]),
        ([OFF], [([5], QUICK)], {"start_time": 0, "start_limit": [9]}, [("start_limit", 1, 5)]),
        ([OFF], [([5], QUICK)], {"start_time": 0, "start_limit": 20, "start_min": 21}, [("start_limit", 1, 5)]),
        ([20, OFF, OFF, OFF], [([0, 0, 5, 5], QUICK)], {"start_time": 0, "min_down": 2}, [("min_down", 3, 5)]),
        ([OFF, OFF], [([5, 5], QUICK)], {"start_time": 0, "min_down": 2, "initial_hours": -1}, [("min_down", 1, 5)]),
        ([OFF, OFF], [([5, 5], QUICK)], {"start_time": 0, "min_down": 1, "initial_hours": 7}, [("min_down", 1, 5)]),
    ],
)
def test_what_a_unit_may_hold(row, products, fields, violations):
    assert found(report(row, *products, **fields)) == violations


@pytest.mark.parametrize(
    ("product", "ramp", "left"),
    [({}, None, 45), ({"response_time": 1}, None, 45), (DOWN, None, 50), ({}, 30, 15), ({"response_time": 1}, 30, 20)],
)
def test_the_plain_reserve_gets_what_the_awards_leave(product, ramp, left):
    assert report([40, 50], ([0, 5], product), reserve=[0, left], ramp_up=ramp).ok
    assert found(report([40, 50], ([0, 5], product), reserve=[0, left + 1], ramp_up=ramp)) == [("reserve", 2, 1)]


def test_faster_products_count_towards_slower_ones_once_and_not_the_other_way():
    def violations(*awards):
        fields = [
            {"requirement": 5, "counts_towards": ["P1", "P2"]},
            {"requirement": 5, "counts_towards": ["P3"]},
            {"counts_towards": ["P3"]},
            {"requirement": 12},
        ]
        checked = report([20], *(([mw], own) for mw, own in zip(awards, fields, strict=True)))
        return [(v.kind, v.unit, v.amount) for v in checked.violations]

    assert violations(12, 0, 0, 0) == violations(5, 0, 3, 4) == []
    assert violations(11, 0, 0, 0) == [("requirement", "P3", 1)]
    assert violations(4, 20, 0, 20) == [("requirement", "P0", 1)]


def priced():
    products = [
        ReserveProduct("soft", [30, 10], shortfall_price=100, offer_price={"H": [2, 3]}),
        ReserveProduct("{hard}", 5, offer_price=1),
    ]
    problem = Problem([Unit("G", 0, 100), Unit("H", 0, 100)], [50, 50], [2, 1], reserve_products=products)
    awards = {"soft": [[5, 0], [20, 10]], "{hard}": [[5, 5], [0, 0]]}
    return problem, result([25, 25], [25, 25], awards=awards, cost=1125, costs={"reserve": 125, "penalties": 1000})


def test_offers_and_shortfalls_cost_their_price_by_the_hour():
    problem, schedule = priced()
    assert ucfast.check(problem, schedule).ok
    assert ucfast.check(problem, replace(schedule, product_shortfall={"soft": [5, 0], "{hard}": [0, 0]})).ok
    swapped = {name: mw[::-1] for name, mw in schedule.awards.items()}
    assert ucfast.check(problem, replace(schedule, awards=swapped, provider_names=("H", "G"))).ok
    assert found(ucfast.check(problem, replace(schedule, costs={"reserve": 124}))) == [("costs", None, 1)]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"awards": None}, "the problem has reserve products, but the result has no awards"),
        ({"awards": [1]}, "awards is not a mapping by reserve product"),
        ({"awards": {"soft": np.zeros((2, 2))}}, "'{hard}': this reserve product is missing from the result's awards"),
        (
            {"awards": {"soft": [[30, 10]], "{hard}": np.ones((2, 2))}},
            "awards['soft'] has shape (1, 2), but the problem needs (2, 2)",
        ),
        (
            {"awards": {"soft": np.ones((2, 2)), "{hard}": [[5, 5], [np.nan, 0]]}},
            "'H', period 1: awards['{hard}'] is not a finite number",
        ),
        (
            {"awards": {"soft": np.ones((2, 2)), "{hard}": [[6, 5], [-1, 0]]}},
            "'H', period 1: holds -1 MW of '{hard}', which is negative",
        ),
        ({"provider_names": ("G", "X")}, "'X': the problem has no such unit, renewable or store"),
        ({"provider_names": ("G", "G")}, "'G': this unit, renewable or store appears 2 times in the result"),
        (
            {"product_shortfall": {"soft": [4, 0], "{hard}": [0, 0]}},
            "'soft', period 1: awards of 29 MW are below the 30 required",
        ),
        (
            {"product_shortfall": {"soft": [5, 0], "{hard}": [0, 1]}},
            "'{hard}', period 2: shortfall is 1 MW, but it has no shortfall_price",
        ),
        (
            {"product_price": {"soft": [0, np.inf], "{hard}": [0, 0]}},
            "period 2: product_price['soft'] is not a finite number",
        ),
    ],
)
def test_a_result_that_is_wrong_or_incomplete_is_told_how(fields, message):
    problem, schedule = priced()
    schedule = replace(schedule, cost=None, costs=None, **fields)
    assert [str(violation) for violation in ucfast.check(problem, schedule).violations] == [message]


def test_awards_of_a_product_that_the_problem_lacks_fail():
    problem, schedule = priced()
    checked = ucfast.check(replace(problem, reserve_products=()), replace(schedule, cost=None, costs=None))
    assert [(v.kind, v.unit) for v in checked.violations] == [("names", "soft"), ("names", "{hard}")]


def test_only_members_at_its_buses_may_provide_a_product():
    units, buses = [Unit("G", 0, 100, bus="A"), Unit("H", 0, 100, bus="B")], [Bus("A", [50]), Bus("B", [50])]
    problem = Problem(units, buses=buses, reserve_products=[ReserveProduct("P", 5, buses=["B"])])
    assert ucfast.check(problem, result([50], [50], awards={"P": [[5]]})).ok
    schedule = result([50], [50], awards={"P": [[5]]}, provider_names=("G",))
    assert found(ucfast.check(problem, schedule)) == [("members", 1, 5)]


def both_ways(member, **fields):
    return [ReserveProduct(way, 0, direction=way, members=[member], **fields) for way in ("up", "down")]


@pytest.mark.parametrize(("up", "down", "violations"), [(10, 25, []), (11, 26, [("p_max", 1, 1), ("p_min", 1, 1)])])
def test_a_renewable_holds_what_it_curtails(up, down, violations):
    problem = Problem([], [30], renewables=[Renewable("W", p_min=5, p_max=40)], reserve_products=both_ways("W"))
    schedule = result(renewable_power=[[30]], awards={"up": [[up]], "down": [[down]]})
    assert found(ucfast.check(problem, schedule)) == violations
    assert found(ucfast.check(problem, replace(schedule, renewable_power=None))) == [("schedule", None, None)]


@pytest.mark.parametrize(
    ("duration", "up", "down", "violations"),
    [
        (0, 34, 16, []),
        (0, 35, 17, [("discharge_max", 1, 1), ("charge_max", 1, 1)]),
        (2, 8, 10, []),
        (2, 9, 11, [("energy_min", 1, 2.5), ("energy_max", 1, 1)]),
    ],
)
def test_a_store_needs_the_power_and_the_energy(duration, up, down, violations):
    limits = {"charge_max": 20, "discharge_max": 30, "energy_min": 10, "energy_max": 40}
    store = Storage("S", **limits, initial_energy=28, charge_efficiency=0.5, discharge_efficiency=0.8)
    problem = Problem([Unit("G", 0, 99)], [50], storage=[store], reserve_products=both_ways("S", duration=duration))
    schedule = result([54], charge=[[4]], discharge=[[0]], energy=[[30]], awards={"up": [[up]], "down": [[down]]})
    assert found(ucfast.check(problem, schedule)) == violations
