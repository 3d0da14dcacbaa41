"""Whole solves with reserve products and budgets: on modes, by branching, and on large fleets."""

from dataclasses import replace

import numpy as np
import pytest

import ucfast
from bench.cases import mixed_fleet
from bench.extras import everyday_with_rules, with_budgets, with_cap, with_products
from tests.modes import set_up
from tests.solving import solve
from ucfast import Budget, FlexibleLoad, Problem, Rate, ReserveProduct, Unit
from ucfast.solver.dispatch.exact import dispatch
from ucfast.solver.modes.ascent import Ascent
from ucfast.solver.settings import DEFAULTS

#: Branching begins at once.
EAGER = replace(DEFAULTS, branching=replace(DEFAULTS.branching, root_work=0.0, root_climbs=1.0, least_work=1e5))


def along_the_curves(problem):
    """With a cap on rates that go with the fuel."""
    units = [replace(u, emissions={"CO2": Rate(per_fuel=0.035 if "coal" in u.name else 0.01)}) for u in problem.units]
    free = solve(replace(problem, units=units, budgets=()), gap=0.01)
    cap = Budget("cap", of="CO2", maximum=0.97 * free.emissions["CO2"].sum(), penalty=40)
    return replace(problem, units=units, budgets=[cap])


@pytest.mark.parametrize("change", [lambda problem: problem, along_the_curves], ids=["straight", "curved"])
@pytest.mark.parametrize("seed", [1, 2, 7, 10])
def test_the_multipliers_of_a_dispatch_prove_its_cost(seed, change):
    problem = change(everyday_with_rules(seed, units=9, periods=24))
    result = solve(problem, gap=0.01)
    search, relaxation, _, _ = set_up(problem.with_commitment(result.on), steps=0)
    schedule = dispatch(search, result.on.view(np.uint8))
    assert Ascent(search, relaxation, schedule.guess).best.bound == pytest.approx(schedule.cost, rel=1e-5)


@pytest.mark.parametrize("settings", [DEFAULTS, EAGER], ids=["default", "eager"])
@pytest.mark.parametrize("seed", [1, 2, 4])
def test_agrees_with_the_milp(seed, settings):
    problem = everyday_with_rules(seed, units=7, periods=10)
    own, peer = solve(problem, settings=settings), solve(problem, "milp")
    assert own.status == peer.status == "optimal"
    assert own.cost == pytest.approx(peer.cost, rel=1e-6)


@pytest.mark.parametrize(("seed", "penalty"), [(69, None), (69, 5000), (1007, 5000)])
def test_commitments_that_ramps_or_a_cap_defeat_are_repaired(seed, penalty):
    problem, seen = everyday_with_rules(seed), set()
    problem = replace(problem, budgets=[replace(problem.budgets[0], penalty=penalty)])
    result = solve(problem, gap=1e-3, progress=lambda step: seen.add(step.stage) or step.cost is not None)
    assert result.cost is not None
    assert not seen & {"bound", "milp"}


class TestACapThatLeavesAGap:
    @pytest.fixture(scope="class")
    @classmethod
    def problem(cls):
        return replace(everyday_with_rules(2), reserve_products=())

    @pytest.fixture(scope="class")
    @classmethod
    def solved(cls, problem):
        seen = set()
        return solve(problem, gap=1e-3, threads=1, progress=lambda step: seen.add(step.stage)), seen

    def test_branching_closes_it(self, problem, solved):
        result, seen = solved
        assert result.gap <= 1e-3
        assert "branching" in seen
        assert not seen & {"bound", "milp"}
        assert result.emissions["CO2"].sum() <= problem.budgets[0].maximum * (1 + 1e-9)

    def test_threads_do_not_change_the_answer(self, problem, solved):
        other = solve(problem, gap=1e-3, threads=3)
        assert (other.cost, other.bound) == (solved[0].cost, solved[0].bound)

    def test_a_stop_keeps_a_true_bound(self, problem, solved):
        stopped = solve(problem, gap=1e-3, progress=lambda step: step.stage == "branching")
        assert stopped.reason == "the progress callback stopped the solve"
        assert stopped.bound <= solved[0].cost

    def test_a_warm_start_after_a_tighter_cap(self, problem, solved):
        tighter = replace(problem, budgets=[replace(problem.budgets[0], maximum=0.99 * problem.budgets[0].maximum)])
        warm = solve(tighter, gap=3e-3, warm_start=solved[0])
        assert warm.gap <= 3e-3
        assert warm.cost >= solved[0].bound


@pytest.mark.parametrize("rules", [with_products, with_cap, with_budgets])
def test_a_large_fleet_needs_no_milp(rules):
    plain, seen = mixed_fleet(200, clocks=True, ramps=True), set()
    result = solve(rules(plain), gap=2e-3, progress=lambda step: seen.add(step.stage))
    assert result.gap <= 2e-3
    assert "milp" not in seen
    assert result.cost > solve(plain, gap=2e-3).bound


COAL = Unit("coal", 0, 100, linear_cost=20, ramp_up=60, emissions={"CO2": 1.0})
GAS = Unit("gas", 0, 100, linear_cost=50, ramp_up=120, emissions={"CO2": 0.4})


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ({"budgets": [Budget("cap", of="CO2", maximum=150)]}, ("budget 'cap'", "30 of CO2 over its maximum of 150")),
        (
            {"budgets": [Budget("take", members=["gas"], minimum=225)]},
            ("budget 'take'", "25 MWh under its minimum of 225"),
        ),
        (
            {"reserve_products": [ReserveProduct("fast", 40, response_time=1 / 6)]},
            ("period 1", "10 MW short of reserve product 'fast'"),
        ),
        (
            {"loads": [FlexibleLoad("works", p_min=80, p_max=90, value=1)]},
            ("period 1: 30 MW short", "80 MW that flexible loads and markets must take, above the capacity of 200 MW"),
        ),
    ],
)
def test_what_cannot_be_met_is_named_with_its_amount(rule, words):
    result = solve(Problem([COAL, GAS], [150, 150], **rule))
    assert result.status == "infeasible"
    assert result.reason.startswith(words[0])
    assert result.reason.endswith(words[1]) or f"{words[1]} (" in result.reason


@pytest.mark.parametrize(("most", "price"), [(0, 70), (1, 0)])
def test_a_start_that_is_paid_for_has_its_penalty_as_shadow_price(most, price):
    units = [COAL, replace(GAS, initial_hours=-1)]
    result = solve(Problem(units, [150], budgets=[Budget("starts", of="starts", maximum=most, penalty=70)]))
    assert result.budgets["starts"].shadow_price == price


def test_hull_prices_value_a_cap_that_the_commitment_alone_keeps():
    """Either unit gives all of the demand. A tonne saved costs (50 - 20) / (1 - 0.4)."""
    units = [replace(unit, p_min=100) for unit in (COAL, GAS)]
    problem = Problem(units, [100], budgets=[Budget("cap", of="CO2", maximum=70)])
    result = solve(problem)
    assert result.budgets["cap"].shadow_price == 0
    assert ucfast.settle(problem, result).budget_price == {"cap": 0}
    assert ucfast.settle(problem, result, "hull").budget_price == {"cap": pytest.approx(50, rel=1e-4)}
