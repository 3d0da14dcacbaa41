"""Solving over a network: figures worked out by hand, the oracle, and what is said when there is no schedule."""

import warnings
from dataclasses import replace

import numpy as np
import pytest

import ucfast
from bench.grids import congested
from tests import modes, oracle
from tests.generate import EVERYTHING, random_problem
from tests.grids import with_network
from tests.mixed import Case, dual_faults
from tests.rescale import rescaled
from tests.solving import AS_IF_LARGE, assert_optimum, search_of, solve
from ucfast import Bus, InputError, Line, Link, MethodError, Problem, Unit
from ucfast.solver.lagrangian.bundle import Bundle
from ucfast.solver.runtime import size
from ucfast.solver.settings import DEFAULTS

METHODS = ("auto", "decomposition", "milp")
UNITS = (Unit("cheap", 0, 300, linear_cost=10, bus="A"), Unit("dear", 0, 300, linear_cost=40, bus="B"))


def triangle(load=150, units=UNITS, **limits):
    """Of a MW from A to C, 2/3 take AC; of one from B, 1/3."""
    lines = [Line("AB", "A", "B", 1), Line("BC", "B", "C", 1), Line("AC", "A", "C", 1, **limits)]
    return Problem(units, buses=[Bus("A"), Bus("B"), Bus("C", [30, load])], lines=lines)


def behind_a_transformer():
    """Half of the large unit, at full load, would be cheaper than all of it at half load."""
    units = [Unit("large", 20, 200, 1000, 10, bus="plant"), Unit("other", 0, 300, linear_cost=30, bus="town")]
    line = Line("step-up", "plant", "town", 0.1, limit=100, overload_price=500)
    return Problem(units, buses=[Bus("plant"), Bus("town", [250, 250])], lines=[line])


@pytest.mark.parametrize("method", METHODS)
def test_a_binding_line_sets_the_prices(method):
    result = solve(triangle(limit=80), method)
    assert np.allclose(result.power, [[30, 90], [0, 60]])
    assert np.allclose(result.flow[:, 1], [10, 70, 80])
    assert np.allclose(result.bus_price, [[10, 10], [10, 40], [10, 70]])
    assert np.allclose(result.price, [10, 70])
    assert [entry[:3] for entry in result.binding] == [("AC", None, 1)]
    assert np.allclose(result.binding[0][3:], (80, 80, 90))


@pytest.mark.parametrize("method", METHODS)
def test_one_overload_serves_all_outages(method):
    # Without AB, AC carries all of A's output; without BC, all 150 MW.
    problem = replace(triangle(limit=80, emergency_limit=100, overload_price=5), contingencies=True)
    result = solve(problem, method)
    assert np.allclose(result.overload, [[0, 0], [0, 0], [0, 50]])
    assert (result.cost, result.costs["penalties"]) == pytest.approx((1800 + 250, 250))
    assert sum(entry.shadow_price for entry in result.binding) == pytest.approx(5)


def test_zones_trade_over_a_lossy_link():
    link = Link("cable", "A", "B", p_max=50, efficiency=0.8, linear_cost=2)
    result = solve(Problem(UNITS, buses=[Bus("A"), Bus("B", [20, 100])], links=[link]))
    assert np.allclose(result.link_flow, [[25, 50]])
    assert np.allclose(result.bus_price, [[10, 10], [15, 40]])
    assert result.costs["links"] == pytest.approx(150)


def test_lines_without_limits_leave_every_method_and_give_flows():
    result = solve(triangle(), "dp")
    assert np.allclose(result.flow[:, 1], [50, 50, 100])
    assert np.allclose(result.bus_price, 10)
    with pytest.raises(MethodError, match="cannot honour the line limits"):
        solve(triangle(limit=80), "dp")


def test_a_closed_line_is_listed_once():
    result = solve(replace(triangle(limit=0), surplus_price=100, unserved_price=500))
    assert len({entry[:3] for entry in result.binding}) == len(result.binding) > 0


@pytest.mark.parametrize("method", METHODS)
def test_a_load_out_of_reach_is_named_with_its_period_and_lines(method):
    result = solve(triangle(limit=40), method)
    assert result.status == "infeasible"
    assert result.reason.startswith("period 2: bus 'C' is 30 MW short of its demand")
    assert result.reason.endswith("the limit of line 'AC'")
    assert (result.bus_names, result.flow) == (("A", "B", "C"), None)


def test_the_outage_that_cuts_a_load_off_is_named():
    reason = solve(replace(triangle(limit=140), contingencies=["BC"])).reason
    assert "bus 'C' is 10 MW short" in reason
    assert "line 'AC' after the outage of 'BC'" in reason


def test_an_island_without_supply_is_named():
    problem = Problem(UNITS, buses=[Bus("A"), Bus("B"), Bus("C", [5.0])], lines=[Line("AB", "A", "B", 1)])
    assert "bus 'C' is 5 MW short" in solve(problem).reason
    assert "no line or link joins" in solve(problem).reason
    assert "only link 'thin' joins" in solve(replace(problem, links=[Link("thin", "A", "C", p_max=1)])).reason


def test_an_outage_that_leaves_the_grid_singular_is_named():
    lines = [Line(name, "A", "B", x, limit=50) for name, x in (("one", 1), ("two", 1), ("capacitor", -1))]
    with pytest.raises(InputError, match="line 'two': its outage leaves the grid singular"):
        solve(Problem(UNITS, buses=[Bus("A"), Bus("B", [5.0])], lines=lines, contingencies=["two"]))


def test_a_network_too_large_to_screen_is_refused(monkeypatch):
    monkeypatch.setattr(size, "MOST_SCREENED", 8)
    with pytest.raises(MethodError, match=r"3 contingencies on 3 buses .* allows 2 contingencies"):
        solve(replace(triangle(limit=80), contingencies=True))


@pytest.mark.parametrize("power", [1e-3, 1, 1e4])
def test_a_cover_closes_the_gap_behind_a_transformer_at_any_scale(power):
    problem, optimum = rescaled(behind_a_transformer(), power, 1.0), 2 * (1000 + 1000 + 150 * 30)
    assert_optimum(solve(problem), optimum)
    search = search_of(problem, normalised=True)
    Bundle.at(search).climb(1e-9)
    assert optimum * (1 - 1e-4) <= search.bound * search.fleet.scale.money <= optimum * (1 + 1e-9)


def test_a_warm_start_begins_with_the_rows_and_prices_of_its_result():
    problem, first = triangle(limit=80), []
    solve(problem, warm_start=solve(problem), progress=lambda step: first.append(step.bound))
    assert next(filter(None, first)) == pytest.approx(300 + 900 + 2400)


@pytest.mark.parametrize("prices", ["marginal", "hull"])
def test_units_are_paid_the_price_at_their_bus(prices):
    problem = triangle(limit=80)
    settlement = ucfast.settle(problem, solve(problem), prices)
    assert np.allclose(settlement.revenue, [1200, 2400], rtol=1e-5)
    assert np.allclose(settlement.bus_price[:, 1], [10, 40, 70], rtol=1e-4)
    assert np.allclose(settlement.uplift, 0, atol=0.1)


def test_hull_prices_are_those_of_the_lines_and_not_of_their_covers():
    problem = behind_a_transformer()
    settlement = ucfast.settle(problem, solve(problem), "hull")
    assert np.allclose(settlement.bus_price, [[15, 15], [30, 30]], rtol=1e-4)


def larger_grid(seed):
    with warnings.catch_warnings(action="ignore"):
        problem = random_problem(seed, EVERYTHING - {"quadratic", "forced"}, units=(6, 9), periods=(4, 6))
        return with_network(replace(problem, unserved_price=500, surplus_price=200), seed, buses=(6, 9))


@pytest.mark.parametrize("seed", range(12))
def test_branch_and_bound_in_the_periods_proves_no_more_than_the_optimum(seed):
    problem = larger_grid(seed)
    optimum = oracle.optimum(problem)
    # With so few nodes, the search by lanes gets hardly any.
    settings = replace(DEFAULTS, modes=replace(DEFAULTS.modes, nodes=(60, 400)[seed % 2]))
    assert_optimum(solve(problem, settings=AS_IF_LARGE if seed % 3 == 0 else settings), optimum)
    if optimum is not None:
        search, _, ascent, _ = modes.set_up(problem, steps=12, settings=settings)
        assert ascent.best.bound * search.fleet.scale.money <= optimum + 1e-7 * abs(optimum)


@pytest.mark.parametrize("seed", [2, 4])
def test_the_recursion_closes_a_congested_grid_alike_on_any_threads(seed):
    problem, stages = congested(seed)[0], set()
    one = solve(problem, gap=1e-3, threads=1, progress=lambda step: stages.add(step.stage))
    two = solve(problem, gap=1e-3, threads=2)
    assert one.gap <= 1e-3
    assert one.binding
    assert stages <= {"prices", "modes", "groups", "proof"}
    assert (one.cost, one.bound, one.binding) == (two.cost, two.bound, two.binding)


@pytest.mark.parametrize("p_min", [20, 130])
@pytest.mark.parametrize("town", [250, 330, 420])
@pytest.mark.parametrize("shedding", [25, 2000])
def test_a_load_behind_a_transformer_is_shed_only_as_far_as_the_line_allows(p_min, town, shedding):
    plain = behind_a_transformer()
    buses = [Bus("plant", 15, unserved_price=shedding), Bus("town", [town, 200])]
    problem = replace(
        plain, units=[replace(plain.units[0], p_min=p_min), plain.units[1]], buses=buses, unserved_price=900
    )
    for settings in (DEFAULTS, AS_IF_LARGE):
        result = solve(problem, settings=settings)
        assert_optimum(result, oracle.optimum(problem))
        assert not list(dual_faults(Case(problem, problem, 1.0, 1.0), result))


def test_highs_proves_nothing_beside_a_vast_unit_that_cannot_be_trimmed():
    units = [UNITS[0], replace(UNITS[1], p_max=1e10, start_cost=100)]
    trimmed = triangle(units=units, limit=80)
    optimum = solve(trimmed, method="milp")
    assert optimum.status == "optimal"
    result = solve(replace(trimmed, surplus_price=1000), method="milp")
    assert (result.status, result.bound, result.cost) == ("feasible", None, pytest.approx(optimum.cost))
    assert result.reason.startswith("unit 'dear': p_max is over 100,000 times the system's size")


@pytest.mark.parametrize("method", METHODS)
def test_a_vast_limit_of_a_link_holds_where_it_binds(method):
    loop = [Link("there", "A", "B", p_max=1e8, linear_cost=-1e-6), Link("back", "B", "A", p_max=2e8)]
    result = solve(Problem(UNITS, buses=[Bus("A"), Bus("B", [100])], links=loop), method=method)
    assert (result.status, result.cost) == ("optimal", pytest.approx(100 * 10 - 1e8 * 1e-6))


def test_a_link_whose_flow_would_drown_the_demand_is_refused():
    link = Link("copper", "A", "C", p_min=-1e12, p_max=100)
    with pytest.raises(MethodError, match=r"link 'copper': a limit of 1e\+12 MW is over 10,000,000 times .* 150 MW"):
        solve(replace(triangle(), links=[link]))
