"""Markets and flexible loads: their limits, their cost, their place in the balance and in the system's size."""

from dataclasses import replace

import pytest

import ucfast
from tests.checker.schedules import found, result
from ucfast import Bus, FlexibleLoad, Line, Market, Problem, ReserveProduct, Storage, Unit
from ucfast.checker.tolerances import system_size

MARKET = Market("M", price=[30, -4], buy_max=[20, 5], sell_max=10)
LOAD = FlexibleLoad("D", p_min=2, p_max=8, value=50)
PROBLEM = Problem([Unit("G", 0, 100)], [50, 50], [2, 1], markets=[MARKET], loads=[LOAD])


@pytest.mark.parametrize(
    ("power", "bought", "taken", "violations"),
    [
        ([38, 62], [20, -10], [8, 2], []),
        ([63, 46], [-11, 6], [2, 2], [("sell_max", 1, 1), ("buy_max", 2, 1)]),
        ([51, 59], [0, 0], [1, 9], [("p_min", 1, 1), ("p_max", 2, 1)]),
        ([50, 50], [5, 0], [2, 2], [("demand", 1, 3), ("demand", 2, 2)]),
    ],
)
def test_limits_and_balance(power, bought, taken, violations):
    assert found(ucfast.check(PROBLEM, result(power, market_power=[bought], load_power=[taken]))) == violations


def test_purchases_cost_their_price_and_a_load_earns_its_value():
    costs = {"markets": 1240, "loads": -900}
    schedule = result([38, 62], market_power=[[20, -10]], load_power=[[8, 2]], cost=340, costs=costs)
    assert ucfast.check(PROBLEM, schedule).ok
    assert found(ucfast.check(PROBLEM, replace(schedule, costs={"loads": 900}))) == [("costs", None, 1800)]


def test_a_result_has_to_say_what_is_traded():
    assert [str(violation) for violation in ucfast.check(PROBLEM, result([50, 50])).violations] == [
        "the problem has markets, but the result has no market_power",
        "the problem has flexible loads, but the result has no load_power",
    ]
    schedule = result([50, 50], market_names=("M",), market_power=[[0, 0]])
    assert found(ucfast.check(replace(PROBLEM, markets=(), loads=()), schedule)) == [("names", None, None)]


def test_they_load_the_lines_from_their_bus():
    problem = Problem(
        [Unit("G", 0, 100, bus="A")],
        buses=[Bus("A"), Bus("B", [50, 50])],
        lines=[Line("AB", "A", "B", 0.1, limit=60)],
        markets=[replace(MARKET, bus="B")],
        loads=[replace(LOAD, bus="B")],
    )
    schedule = result([38, 62], market_power=[[20, -10]], load_power=[[8, 2]], flow=[[38, 62]])
    assert found(ucfast.check(problem, schedule)) == [("limit", 2, 2)]


def market(name="M", **limits):
    return Market(name, price=1, **limits)


@pytest.mark.parametrize(
    ("fields", "size"),
    [
        ({"reserve_products": [ReserveProduct("P", [1, 70])]}, 70),
        ({"markets": [market(sell_max=[60, 0], buy_max=1e9)]}, 60),
        ({"markets": [market(sell_max=1e9, buy_max=1e9)]}, 100),
        ({"markets": [market(sell_max=[1e9, 0])]}, 80),
        ({"markets": [market(sell_max=1e9), market("N", buy_max=7)]}, 107),
        ({"markets": [market(buy_max=1e9)]}, 5),
        ({"markets": [market(buy_max=7)], "loads": [FlexibleLoad("D", p_max=1e9, value=1)]}, 107),
        (
            {"markets": [market(sell_max=1e9)], "storage": [Storage("S", charge_max=9, discharge_max=3, energy_max=9)]},
            103,
        ),
        ({"units": [], "demand": [0, 0], "markets": [market(sell_max=4, buy_max=6)]}, 6),
    ],
)
def test_the_size_counts_requirements_and_what_can_be_taken(fields, size):
    assert system_size(Problem(**{"units": [Unit("G", 0, [80, 100])], "demand": [5, 5]} | fields)) == size
