"""Solving, with the check that every schedule in the tests has to pass."""

from dataclasses import replace

import pytest

import ucfast
from ucfast.solver.entry import solve_with
from ucfast.solver.runtime.workers import Workers
from ucfast.solver.search import Search
from ucfast.solver.settings import DEFAULTS
from ucfast.solver.system.system import System

#: Makes small problems take the paths of large ones.
AS_IF_LARGE = replace(
    DEFAULTS,
    recursion=replace(DEFAULTS.recursion, swept_at_once=0, most_swept=0, listed_at_once=0),
    dispatch=replace(DEFAULTS.dispatch, first_stores=0, store_columns=3),
    modes=replace(DEFAULTS.modes, most_units=0),
)


def search_of(problem, settings=DEFAULTS, couplings=(), gap=0.0, **options):
    return Search(System(problem, Workers(1), settings, couplings, **options), gap)


def solve(problem, method="auto", gap=0.0, time_limit=None, settings=None, **options):
    if settings is None:
        result = ucfast.solve(problem, gap, time_limit, method=method, **options)
    else:
        result = solve_with(problem, (), settings, gap, time_limit, method=method, **options)
    if result.on is not None:
        report = ucfast.check(problem, result)
        assert report.ok, report.violations
    return result


def assert_optimum(result, optimum):
    """``optimum`` is None for an infeasible problem."""
    if optimum is None:
        assert result.status == "infeasible"
        assert result.reason
        assert result.on is None
    else:
        assert result.status == "optimal"
        assert result.cost == pytest.approx(optimum, rel=1e-6, abs=1e-6)
        assert result.bound <= optimum + 1e-8 * abs(optimum) + 1e-6
