"""On seeded problems with every feature, the tables add up to the result's totals and agree with the settlement."""

from dataclasses import replace

import numpy as np
import pytest

import ucfast
from tests.mixed import has_extras, mixed_case
from ucfast.report.accounts import Accounts, by_unit, totals

SEEDS = [seed for seed in range(75) if seed < 12 or has_extras(seed)]
_KINDS = ("units", "renewables", "storage", "markets", "loads")


def tagged(problem, seed):
    rng = np.random.default_rng(seed)
    tags = [None, {"fuel": "a"}, {"fuel": "b", "zone": "a"}, {"technology": "a"}]
    members = {kind: [replace(each, tags=rng.choice(tags)) for each in getattr(problem, kind)] for kind in _KINDS}
    return replace(problem, **members)


def scheduled(problem, solve=ucfast.solve, **options):
    result = solve(problem, gap=0.01, threads=1, **options)
    if result.cost is None:
        return None
    assert ucfast.check(problem, result).ok
    return result


@pytest.fixture(scope="module")
def results():
    return [result for seed in SEEDS if (result := scheduled(tagged(mixed_case(seed).plain, seed), method="milp"))]


def assert_adds_up(result):
    accounts = Accounts(result)
    units = accounts.by_unit()
    money = 1e-7 * sum(map(abs, result.costs.values()))
    energy = 1e-6 * np.nansum(np.abs(dict(units)["energy"]))
    for table in (units, accounts.by_tag("fuel"), accounts.by_tag("zone")):
        total = totals(table)
        assert total["cost"] == pytest.approx(result.cost, abs=money)
        parts = {heading.removesuffix("_cost"): cost for heading, cost in total.items() if heading.endswith("_cost")}
        assert parts == pytest.approx(result.costs, abs=money)
        assert total["energy"] == pytest.approx(result.demand @ result.hours, abs=energy)
        for pollutant, amounts in (result.emissions or {}).items():
            assert total[f"{pollutant}_emitted"] == pytest.approx(amounts.sum(), abs=1e-9 * np.abs(amounts).sum())
        for heading in ("hours_on", "starts", "revenue", "make_whole"):
            size = np.nansum(np.abs(dict(units)[heading]))
            assert total[heading] == pytest.approx(totals(units)[heading], abs=1e-9 * size, nan_ok=True)


def test_the_seeds_have_every_feature(results):
    problems = [result.problem for result in results]
    for field in (*_KINDS, "lines", "links", "reserve_products", "budgets", "emission_prices"):
        assert sum(bool(getattr(problem, field)) for problem in problems) >= 3, field
    for part in {part for result in results for part in result.costs}:
        assert any(result.costs.get(part) for result in results), part
    assert any(result.spill is not None and result.spill.any() for result in results)
    assert any(np.ptp(result.hours) for result in results)
    assert any(result.reserve_price.any() for result in results)


def test_costs_energy_and_emissions_add_up(results):
    for result in results:
        assert_adds_up(result)


def test_they_add_up_at_odd_scales():
    found = [result for seed in SEEDS[:8] if (result := scheduled(mixed_case(seed).problem))]
    for result in found:
        assert_adds_up(result)
    assert len(found) >= 5


def test_fuel_and_starts_are_what_a_budget_counts(results):
    compared = 0
    for result in results[::5]:
        problem = result.problem
        units = [
            replace(unit, fuel_use=ucfast.Rate(9, per_hour=k, per_start=5)) for k, unit in enumerate(problem.units)
        ]
        budgets = [ucfast.Budget(of, of=of, maximum=1e9) for of in ("fuel", "starts")]
        if units and (result := scheduled(replace(problem, units=units, budgets=budgets))):
            total = totals(by_unit(result))
            assert [total["fuel_burnt"], total["starts"]] == pytest.approx(
                [use.used for use in result.budgets.values()]
            )
            compared += 1
    assert compared >= 5


def test_thermal_units_agree_with_the_settlement(results):
    """That also charges for the use of budgets at their shadow prices, so those are set to 0."""
    for result in results:
        free = result.budgets and {name: use._replace(shadow_price=0.0) for name, use in result.budgets.items()}
        settled = ucfast.settle(result.problem, replace(result, budgets=free), threads=1)
        table, size = dict(by_unit(result)), np.abs([*settled.revenue, *settled.cost, 1.0]).max()
        for heading in ("revenue", "cost", "make_whole"):
            assert table[heading][: len(result.names)] == pytest.approx(getattr(settled, heading), abs=1e-6 * size)


def test_rolling_results_add_up_and_so_do_their_first_periods(results):
    whole = partial = 0
    for problem in [result.problem for result in results if len(result.hours) >= 3][:6]:
        options = {"window": float(problem.hours[:2].sum()), "step": float(problem.hours[0]), "method": "milp"}
        if (result := scheduled(problem, ucfast.solve_rolling, **options)) is None:
            continue
        assert_adds_up(result)
        whole += 1
        stopped = ucfast.solve_rolling(problem, gap=0.01, threads=1, progress=lambda _: True, **options)
        if stopped.cost is None:
            accounts = Accounts(stopped)
            total = totals(accounts.by_unit())
            assert total["energy"] == pytest.approx(stopped.demand @ stopped.hours, abs=1e-4)
            assert f"the first {len(stopped.hours)} of {problem.periods}" in accounts.notes[0]
            partial += 1
    assert min(whole, partial) >= 3


def test_a_stopped_run_costs_what_its_periods_cost():
    unit = ucfast.Unit("A", 0, [10] * 4, 1, [2, 3, 4, 5], start_cost=50, initial_hours=-1, commitment=[True] * 4)
    problem = ucfast.Problem([unit], [5, 12, 7, 8], unserved_price=[100, 200, 300, 400])
    total = totals(by_unit(ucfast.solve_rolling(problem, 2, 2, progress=lambda _: True)))
    assert (total["fuel_cost"], total["start_cost"], total["penalties_cost"]) == pytest.approx((2 + 10 + 30, 50, 400))
