"""Budgets in a rolling run, and handed on by carry_over."""

import logging
from dataclasses import replace

import numpy as np
import pytest

import ucfast
from tests.extras import with_extras
from tests.planning.budget_costs import seasonal_fleet
from tests.planning.fleets import assert_same, backup, checked, daily, part, rolled, seasonal, solved
from ucfast import Budget, FlexibleLoad, InputError, Market, Problem, Rate, Storage, Unit
from ucfast.planning import blocks, budget_plan
from ucfast.solver.lp.highs import SolverFailure

PRICES = [20, 22, 21, 23, 80, 90, 85, 24, 20, 95, 21, 22]


def hydro_against(prices=PRICES, **budget):
    """Free energy for 10 MW of demand, beside a unit whose price changes."""
    units = [Unit("hydro", 0, 10, must_run=True), backup(prices, must_run=True)]
    return Problem(units, [10] * len(prices), budgets=[Budget("water", members=["hydro"], **budget)])


def states(result, row=0):
    return "".join("#" if on else "." for on in result.on[row])


@pytest.mark.parametrize(("window", "step"), [(1, 1), (2, 2), (4, 2), (5, 3)])
def test_a_maximum_is_spent_where_it_is_worth_most(window, step):
    result = rolled(hydro_against(maximum=40), window, step, gap=0)
    assert result.power[0] == pytest.approx([10 * (price > 50) for price in PRICES], abs=1e-6)
    assert (result.status, result.bound) == ("feasible", None)
    assert result.budgets["water"][:4] == ("energy", pytest.approx(40), None, 40)
    assert list(result.budgets) == ["water"]


@pytest.mark.parametrize(("window", "step"), [(1, 1), (4, 2)])
def test_a_minimum_is_met_where_that_is_cheapest(window, step):
    units = [Unit("contract", 0, 10, linear_cost=100), backup(PRICES)]
    problem = Problem(units, [10] * 12, budgets=[Budget("take", minimum=40, members=["contract"])])
    assert rolled(problem, window, step, gap=0).cost == pytest.approx(solved(problem, gap=0).cost, rel=0.01)


def test_a_total_that_is_fixed_is_met_exactly():
    assert rolled(hydro_against(minimum=55, maximum=55), 3, 2).power[0].sum() == pytest.approx(55)


def test_a_flexible_load_shifts_to_a_later_window():
    load = FlexibleLoad("cars", p_max=10, value=0)
    problem = Problem(
        [backup(PRICES[::-1])], [5] * 12, loads=[load], budgets=[Budget("trips", minimum=20, members=["cars"])]
    )
    result = rolled(problem, 2, 2, gap=0)
    assert result.load_power.sum() == pytest.approx(20)
    assert result.cost == pytest.approx(solved(problem, gap=0).cost, rel=0.01)


def test_what_later_windows_cannot_avoid_is_held_back():
    units = [Unit("coal", 0, 100, linear_cost=1, emissions={"CO2": 1}), Unit("gas", 0, 50, linear_cost=1000)]
    problem = Problem(units, [40, 40, 40, 40, 90, 90], budgets=[Budget("cap", of="CO2", maximum=80)])
    assert rolled(problem, 2, 2).power[0] == pytest.approx([0, 0, 0, 0, 40, 40], abs=1e-6)


def test_credits_that_come_later_may_be_spent_first():
    market = Market("grid", price=50, buy_max=[10, 10, 0, 0], sell_max=[0, 0, 10, 10])
    unit = Unit("G", 0, [0, 0, 30, 30], linear_cost=60)
    problem = Problem([unit], [10] * 4, markets=[market], budgets=[Budget("net", maximum=0, members=["grid"])])
    assert rolled(problem, 1, 1).market_power[0] == pytest.approx([10, 10, -10, -10])


def test_budgets_within_windows_need_no_plan(monkeypatch):
    monkeypatch.setattr(budget_plan.BudgetPlan, "__init__", None)
    days = [Budget(f"day {t}", maximum=15, members=["hydro"], first_period=t, last_period=t + 2) for t in (1, 4, 7, 10)]
    problem = replace(hydro_against(maximum=0), budgets=days)
    result, whole = rolled(problem, 6, 3, gap=0), solved(problem, gap=0)
    assert result.cost == pytest.approx(whole.cost)
    assert [use.shadow_price for use in result.budgets.values()] == pytest.approx([21, 80, 24, 22])


def test_a_span_counts_only_its_own_periods():
    result = rolled(hydro_against(maximum=10, first_period=4, last_period=9), 4, 2, gap=0)
    assert result.power[0] == pytest.approx([10, 10, 10, 0, 0, 10, 0, 0, 0, 10, 10, 10], abs=1e-6)


@pytest.mark.parametrize(("window", "step"), [(1, 1), (4, 2)])
def test_a_penalty_is_paid_once_on_the_total(window, step):
    result = rolled(hydro_against(maximum=15, penalty=50), window, step, gap=0)
    assert result.budgets["water"].used == pytest.approx(40)
    assert result.costs["penalties"] == pytest.approx(25 * 50)


def test_a_budget_that_no_schedule_keeps_is_infeasible_by_name_and_amount():
    units = [Unit("coal", 0, 100, emissions={"CO2": 2}), Unit("gas", 0, 50, emissions={"CO2": 1})]
    problem = Problem(units, [40, 40, 40, 90], budgets=[Budget("cap", of="CO2", maximum=200)])
    result = ucfast.solve_rolling(problem, 1, 1)
    assert (result.status, result.on) == ("infeasible", None)
    assert result.reason == "budget 'cap': its total is at least 250, which is 50 above its maximum of 200"
    reason = ucfast.solve_rolling(hydro_against(minimum=130), 2, 2).reason
    assert reason == "budget 'water': its total is at most 120, which is 10 below its minimum of 130"


def test_a_budget_that_a_later_window_cannot_keep_ends_the_run_by_name():
    slow = Unit("slow", 0, 100, ramp_up=10, must_run=True, initial_hours=1, initial_power=0)
    problem = Problem(
        [slow, backup()], [100] * 4, budgets=[Budget("quota", minimum=150, members=["slow"], first_period=2)]
    )
    result = ucfast.solve_rolling(problem, 1, 1)
    assert (result.status, result.cost, result.budgets) == ("no_solution", None, None)
    assert "budget 'quota' has a minimum of 150, and the windows before used 50" in result.reason


def test_starts_are_kept_for_the_best_days():
    prices = np.ravel([[0, price, 0] for price in (30, 90, 35, 32, 80, 31)])
    unit = Unit("peaker", 10, 10, linear_cost=20, initial_hours=-1)
    budget = Budget("wear", of="starts", maximum=2)
    problem = Problem(
        [unit], markets=[Market("grid", price=prices - 99 * (prices == 0), sell_max=10)], budgets=[budget]
    )
    assert states(rolled(problem, 3, 3, gap=0)) == "....#........#...."


@pytest.mark.parametrize("duty", ["must_run", "demand"])
def test_a_unit_without_starts_stays_on_for_a_later_duty(duty):
    unit = Unit("G", 10, 50, 0, 200, initial_hours=5, must_run=[duty == "must_run" and t == 6 for t in range(8)])
    demand = [20] * 6 + [1020 if duty == "demand" else 20, 20]
    problem = Problem([unit, backup()], demand, budgets=[Budget("wear", of="starts", maximum=0, members=["G"])])
    assert states(rolled(problem, 2, 2)) == "#######."


def test_a_start_in_the_first_period_of_a_window_counts():
    unit = Unit(
        "G", 10, 50, 5, 1, initial_hours=-1, fuel_use=Rate(2, per_start=30), emissions={"CO2": Rate(per_fuel=3)}
    )
    budgets = [Budget(of, of=of, maximum=1e4) for of in ("starts", "fuel", "CO2")]
    result = rolled(Problem([unit], [20, 0, 20, 20, 20, 0], budgets=budgets, emission_prices={"CO2": 2}), 2, 2)
    assert [use.used for use in result.budgets.values()] == pytest.approx([2, 220, 660])
    assert result.costs["emissions"] == pytest.approx(1320)


@pytest.mark.parametrize("cells", [8000, 150])
def test_a_cap_follows_the_season(monkeypatch, cells):
    monkeypatch.setattr(blocks, "_MOST_CELLS", cells)
    plain = seasonal_fleet(1, units=5, days=6)
    plain = replace(plain, units=[replace(unit, must_run=True, p_min=0) for unit in plain.units])
    problem = replace(plain, budgets=[Budget("cap", of="CO2", maximum=0.88 * solved(plain).emissions["CO2"].sum())])
    assert rolled(problem, 24, 12, gap=0).cost <= 1.003 * solved(problem, gap=0).cost


def test_reservoirs_are_planned_at_the_price_of_a_cap():
    lakes = seasonal(3, days=8, cyclic=True)
    dirty = replace(lakes.units[0], emissions={"CO2": np.where(np.arange(lakes.periods) < 96, 0.2, 1.0)})
    plain = replace(lakes, units=[dirty, backup(90, must_run=True)])
    problem = replace(plain, budgets=[Budget("cap", of="CO2", maximum=0.85 * solved(plain).emissions["CO2"].sum())])
    assert rolled(problem, 24, 24, gap=0).cost <= 1.02 * solved(problem, gap=0).cost


def test_without_a_plan_the_budget_is_still_kept(monkeypatch, caplog):
    def fail(plan, prices):
        raise SolverFailure("the time limit was reached")

    monkeypatch.setattr(budget_plan.BudgetPlan, "solve", fail)
    with caplog.at_level(logging.WARNING, "ucfast"):
        result = rolled(hydro_against(maximum=40), 2, 2)
    assert "shared out by the hour" in caplog.text
    assert result.power[0, 6:].sum() > 10


@pytest.mark.parametrize("windows", [1, 3])
def test_a_run_resumes_with_what_was_left(tmp_path, windows):
    battery = Storage("S", charge_max=2, discharge_max=2, energy_max=4, charge_efficiency=0.9)
    problem, path = replace(hydro_against(maximum=35), storage=[battery]), tmp_path / "run"
    ucfast.solve_rolling(problem, 3, 2, checkpoint=path, progress=lambda run: run.done == windows)
    assert_same(rolled(problem, 3, 2, checkpoint=path), rolled(problem, 3, 2))
    with pytest.raises(InputError, match="budget 'water' has changed"):
        ucfast.solve_rolling(replace(problem, budgets=hydro_against(maximum=36).budgets), 3, 2, checkpoint=path)


def test_carry_over_hands_on_what_is_left_step_after_step():
    problem = fresh = hydro_against([50, 40, 30], minimum=5, maximum=25)
    for left in ((-5, 15), (-15, 5), (-20, 0)):
        problem = ucfast.carry_over(problem, solved(problem), fresh, periods=1)
        assert (problem.budgets[0].minimum, problem.budgets[0].maximum) == pytest.approx(left)


def test_carry_over_renews_a_span_that_has_ended_or_not_begun():
    spans = {"today": (1, 2), "tomorrow": (3, 4), "both": (1, 4)}
    budgets = [
        Budget(name, maximum=50, members=["hydro"], first_period=a, last_period=b) for name, (a, b) in spans.items()
    ]
    problem = replace(hydro_against([50] * 4, maximum=0), budgets=budgets)
    following = ucfast.carry_over(problem, solved(problem), problem, periods=2)
    assert [budget.maximum for budget in following.budgets] == pytest.approx([50, 50, 30])


def test_carry_over_does_not_charge_an_excess_again():
    problem = hydro_against([50, 50], maximum=5, penalty=10)
    following = ucfast.carry_over(problem, solved(problem), problem)
    assert solved(following).costs["penalties"] == pytest.approx(200)


def test_carry_over_refuses_a_budget_that_counts_something_else():
    problem = hydro_against([50, 50], maximum=5)
    with pytest.raises(InputError, match="budget 'water' is of fuel, but it was of energy before"):
        ucfast.carry_over(problem, solved(problem), hydro_against([50, 50], maximum=5, of="fuel"))


def test_carry_over_counts_markets_without_any_unit():
    budgets = [Budget("imports", maximum=100, members=["grid"])]
    problem = Problem([], [10, 20], markets=[Market("grid", price=5, buy_max=50)], budgets=budgets)
    following = ucfast.carry_over(problem, solved(problem), replace(part(problem, 1, 2), budgets=budgets))
    assert following.budgets[0].maximum == pytest.approx(70)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(1, 9))
def test_a_hard_budget_close_to_a_known_schedule_is_kept_or_ends_the_run_by_name(seed):
    problem = with_extras(daily(1), seed, {"budgets"})
    soft = replace(problem, budgets=[replace(budget, penalty=20) for budget in problem.budgets])
    budgets = []
    for budget, use in zip(problem.budgets, solved(soft, gap=0.05).budgets.values(), strict=True):
        ends = {"minimum": use.used - 0.01 * abs(use.used), "maximum": use.used + 0.01 * abs(use.used)}
        budgets.append(replace(budget, penalty=None, **{k: v for k, v in ends.items() if vars(budget)[k] is not None}))
    problem = replace(problem, budgets=budgets)
    result = ucfast.solve_rolling(problem, 8 + seed % 3 * 2, 6, gap=0.05, threads=1)
    if result.cost is None:
        assert result.status == "no_solution"
        assert any(f"budget {budget.name!r}" in result.reason for budget in budgets)
    else:
        checked(problem, result)
