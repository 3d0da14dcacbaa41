"""The oracle's rules for extras on cases worked by hand, the judge of their prices, and their generator."""

from dataclasses import replace

import numpy as np
import pytest

import ucfast
from tests import mixed, oracle
from tests.checker.schedules import result
from tests.extras import with_extras
from tests.generate import TIMELESS, random_problem
from tests.rescale import rescaled
from ucfast import Budget, Problem, ReserveProduct, Storage, Unit
from ucfast.result import BudgetUse


@pytest.mark.parametrize(
    ("direction", "duration", "held"), [("up", 0, 30), ("up", 2, 8), ("down", 0, 20), ("down", 2, 10)]
)
def test_a_store_holds_what_its_power_and_its_level_back(direction, duration, held):
    limits = {"charge_max": 20, "discharge_max": 30, "energy_min": 10, "energy_max": 40, "initial_energy": 30}
    store = Storage("S", **limits, charge_efficiency=0.5, discharge_efficiency=0.8, exclusive=True)
    product = ReserveProduct("P", 50, direction=direction, duration=duration, members=["S"], shortfall_price=1)
    assert oracle.optimum(Problem([], [0], storage=[store], reserve_products=[product])) == pytest.approx(50 - held)


def test_an_exclusive_store_burns_nothing():
    store = Storage("S", charge_max=20, discharge_max=20, energy_max=0, charge_efficiency=0.5)
    problem = Problem([], [-5], storage=[store], surplus_price=3)
    assert oracle.optimum(problem) == pytest.approx(0)
    assert oracle.optimum(replace(problem, storage=[replace(store, exclusive=True)])) == pytest.approx(15)


def test_a_budget_counts_the_quadratic_term_of_fuel():
    units = [Unit("G", 0, 99, 0, 1, 0.1, fuel_price=0), Unit("H", 0, 99, 0, 7)]
    budget = Budget("B", of="fuel", members=["G"], maximum=120)
    assert oracle.optimum(Problem(units, [50, 50], budgets=[budget])) == pytest.approx(7 * 60, rel=1e-6)


@pytest.mark.parametrize("wrong", [None, "energy", "fast", "slow", "cap"])
def test_the_judge_of_prices(wrong):
    units = [Unit("coal", 0, 100, 0, 20, emissions={"CO2": 1}), Unit("gas", 0, 100, 0, 40, emissions={"CO2": 0.5})]
    products = [
        ReserveProduct("fast", 4, offer_price=5, counts_towards=["slow"]),
        ReserveProduct("slow", 10, offer_price=2),
    ]
    plain = Problem(units, [90], 2, reserve_products=products, budgets=[Budget("cap", of="CO2", maximum=160)])
    case = mixed.Case(plain, rescaled(plain, 10, 100, 5), 10, 100, 5)
    true = {"energy": 600.0, "fast": 50.0, "slow": 20.0, "cap": 80.0}
    prices = {name: np.array([price * (1.05 if name == wrong else 1)]) for name, price in true.items()}
    schedule = result(
        [700],
        [200],
        cost=446_400,
        awards={"fast": [[40], [0]], "slow": [[60], [0]]},
        price=prices.pop("energy"),
        budgets={"cap": BudgetUse("CO2", 8000, None, 8000, prices.pop("cap").item())},
        product_price=prices,
    )
    assert ucfast.check(case.problem, schedule).ok
    assert bool(list(mixed.dual_faults(case, schedule))) == bool(wrong)


@pytest.mark.parametrize(("feature", "field"), [("products", "reserve_products"), ("budgets", "budgets")])
def test_random_rules_often_bind_and_rescaling_keeps_the_optimum(feature, field):
    binds = 0
    for seed in range(12):
        problem = with_extras(random_problem(seed, TIMELESS - {"quadratic"}, periods=(1, 2)), seed, {feature})
        cost = oracle.optimum(problem)
        assert oracle.optimum(rescaled(problem, 4, 3, 7)) == (cost and pytest.approx(3 * cost))
        binds += cost is not None and cost > oracle.optimum(replace(problem, **{field: ()})) + 1e-3
    assert binds >= 3
