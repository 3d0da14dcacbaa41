from dataclasses import replace

import numpy as np
import pytest

import ucfast
from bench.cases import mixed_fleet
from tests.solving import solve


def test_a_block_loaded_unit_sets_the_hull_price_but_not_the_marginal_one():
    problem = ucfast.Problem([ucfast.Unit("A", 0, 100, 0, 10), ucfast.Unit("B", 50, 50, 1000, 10)], [120])
    result = solve(problem)
    marginal, hull = (ucfast.settle(problem, result, prices) for prices in ("marginal", "hull"))
    assert (marginal.price, marginal.profit) == (pytest.approx([10]), pytest.approx([0, -1000]))
    assert marginal.uplift == pytest.approx(marginal.make_whole)
    assert (hull.price, hull.profit) == (pytest.approx([30]), pytest.approx([1400, 0]))
    assert (hull.uplift, hull.bound) == (pytest.approx([600, 0]), pytest.approx(1600))


def test_uplift_at_hull_prices_is_the_duality_gap_and_the_least():
    problem = mixed_fleet(20, 12, clocks=True, ramps=True)
    result = solve(problem, gap=0.01)
    marginal, hull = (ucfast.settle(problem, result, prices) for prices in ("marginal", "hull"))
    assert hull.converged
    assert hull.uplift.sum() == pytest.approx(result.cost - hull.bound)
    assert hull.uplift.sum() < marginal.uplift.sum()
    assert hull.cost.sum() == pytest.approx(result.cost)
    assert hull.revenue.sum() == pytest.approx(hull.price @ problem.demand + hull.reserve_price @ problem.reserve)


def test_a_result_without_prices_is_dispatched_for_them_and_rows_go_by_name():
    problem = ucfast.example("kazarlis")
    result = solve(problem)
    bare = ucfast.Result(
        status="feasible", method="", names=result.names[::-1], on=result.on[::-1], power=result.power[::-1]
    )
    np.testing.assert_allclose(ucfast.settle(problem, bare).profit, ucfast.settle(problem, result).profit)


def test_bad_input_is_refused():
    problem = ucfast.example("kazarlis")
    result = solve(problem)
    with pytest.raises(ucfast.InputError, match="prices must be"):
        ucfast.settle(problem, result, "average")
    with pytest.raises(ucfast.InputError, match="not a valid schedule"):
        ucfast.settle(replace(problem, demand=problem.demand + 1), result)
