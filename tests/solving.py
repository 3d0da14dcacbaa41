"""Solving, with the check that every schedule in the tests has to pass."""

import pytest

import ucfast


def solve(problem, method="auto", gap=0.0, time_limit=None, **options):
    result = ucfast.solve(problem, gap, time_limit, method=method, **options)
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
