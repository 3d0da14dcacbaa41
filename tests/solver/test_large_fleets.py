"""One case of each pglib-uc family, and the steps that lead to a schedule."""

from dataclasses import replace

import numpy as np
import pytest

import ucfast
from bench.cases import mixed_fleet, pglib
from tests.solving import search_of, solve
from ucfast.solver.dispatch.exact import dispatch
from ucfast.solver.lagrangian.bundle import Bundle
from ucfast.solver.primal.neighbourhood import Neighbourhoods, repaired


# The known costs and bounds are from public HiGHS and CBC runs in the repository oQaris/uc.
@pytest.mark.parametrize(
    ("name", "gap", "known_cost", "known_bound"),
    [
        ("ca/2014-09-01_reserves_3", 1e-3, 48_425.53, 48_401.50),
        ("ferc/2015-01-01_lw", 1e-3, 84_790_283.22, 84_785_289.27),
        ("rts_gmlc/2020-07-06", 1e-2, 3_742_191.06, 3_722_378.32),
    ],
)
def test_pglib(name, gap, known_cost, known_bound):
    result = solve(pglib(name), gap=gap, time_limit=None)
    assert result.status == "within_gap"
    assert result.gap <= gap
    assert result.bound <= known_cost
    assert result.cost >= known_bound


def test_a_large_fleet_with_everything_that_a_unit_and_a_problem_hold():
    problem = mixed_fleet(200, 24, clocks=True, ramps=True, curves=False)
    changes = [
        {"start_cost": ucfast.Cooling(2000, 5, 100)},
        {"banking_cost": 30.0, "stop_cost": 50.0},
        {"outage": np.arange(24) // 6 == 2},
        {"fuel_price": np.linspace(0.9, 1.2, 24)},
        {"provides_reserve": False},
        *[{}] * 8,
    ]
    problem = replace(
        problem,
        units=[replace(unit, **changes[i % len(changes)]) for i, unit in enumerate(problem.units)],
        hours=np.tile([1, 0.5, 2], 8),
        renewables=[ucfast.Renewable("sun", p_max=4000 * np.sin(np.linspace(-1.5, 4.7, 24)).clip(0))],
        storage=[ucfast.Storage("lake", charge_max=900, discharge_max=900, energy_max=5000, cyclic=True)],
    )
    result = solve(problem, gap=1e-3, time_limit=None)
    assert result.status == "within_gap"
    assert result.discharge.sum() > 0


def test_a_large_fleet_that_cannot_ramp_fast_enough_is_proven_infeasible():
    problem = mixed_fleet(100, 6, ramps=True)
    units = [replace(unit, ramp_up=1.0, start_limit=unit.p_min, min_down=6) for unit in problem.units]
    peak = problem.demand.max()
    result = solve(
        replace(problem, units=units, demand=peak * np.array([0.3, 0.3, 0.3, 1, 1, 1]), reserve=0.0), gap=1e-3
    )
    assert result.status == "infeasible"
    assert "ramps" in result.reason


def priced_search(problem):
    search = search_of(problem, gap=1e-3)
    bundle = Bundle.at(search)
    bundle.climb(1e-3)
    return search, bundle.centre.committed.decisions


def assert_valid(problem, schedule):
    result = ucfast.Result(status="feasible", method="", on=schedule.on == 1, power=schedule.power, cost=schedule.cost)
    assert ucfast.check(problem, result).ok


@pytest.mark.parametrize("units", [40, 160])
def test_the_group_recursion_improves_a_poor_schedule(units):
    problem = mixed_fleet(units, 24, clocks=True, ramps=True)
    search, on = priced_search(problem)
    first = dispatch(search, np.ones_like(on)).cost
    Neighbourhoods(search).improve(10)
    assert search.cost - search.bound < 0.1 * (first - search.bound)
    assert_valid(problem, search.incumbent)


def test_the_group_recursion_repairs_a_schedule_that_is_short():
    problem = mixed_fleet(40, 24, clocks=True, ramps=True)
    search, on = priced_search(problem)
    on[2::5] = 0
    assert not dispatch(search, on).feasible
    dispatch(search, repaired(search, on))
    assert_valid(problem, search.incumbent)
