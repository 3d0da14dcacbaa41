import itertools

import numpy as np
import pytest

import ucfast
from tests.generate import CLOCKED, random_problem
from tests.solving import solve


@pytest.mark.parametrize("seed", range(30))
def test_it_finds_the_best_same_level_schedule(seed):
    problem = random_problem(seed, CLOCKED - {"limits", "forced"}, units=(2, 3), periods=(3, 5))
    patterns = [problem.demand >= level for level in [*np.unique(problem.demand), np.inf]]
    tried = [solve(problem.with_commitment(on)) for on in itertools.product(patterns, repeat=len(problem.units))]
    costs = [result.cost for result in tried if result.cost is not None]
    result = solve(problem, "labeling")
    assert result.bound is None
    if costs:
        # A unit without any choice follows its forced states, whether or not they are those of a level.
        assert result.status == "feasible"
        assert result.cost == pytest.approx(min(costs))
    elif result.status == "infeasible":
        assert solve(problem).status == "infeasible"


def test_each_valley_is_one_stop_and_one_start_at_its_own_hours_off():
    peaker = ucfast.Unit("peak", 10, 100, 500, 20, start_cost=ucfast.Cooling(90, 2), initial_hours=1)
    problem = ucfast.Problem(
        [ucfast.Unit("base", 0, 100, 0, 10, must_run=True), peaker], [150, 50, 150, 50, 60, 70, 150]
    )
    result = solve(problem, "labeling")
    assert result.on[1].tolist() == [1, 0, 1, 0, 0, 0, 1]
    assert result.costs["start"] == pytest.approx(90 * (2 - np.exp(-1 / 2) - np.exp(-3 / 2)))
    assert "one load level" in result.reason


def test_labels_lead_back_from_the_peak():
    result = solve(ucfast.example("kazarlis"), "labeling")
    labels = result.labels
    assert labels.delta.shape == labels.gamma.shape == (len(labels.levels), 2 ** len(labels.units))
    group = labels.delta[-1].argmin()
    assert labels.delta[-1, group] == pytest.approx(result.cost)
    for level in range(len(labels.levels) - 1, -1, -1):
        assert group == labels.route[level]
        before = labels.gamma[level, group]
        assert before == -1 if level == 0 else before & ~group == 0
        group = before


def test_it_does_not_call_a_problem_infeasible_for_lack_of_a_same_level_schedule():
    units = [ucfast.Unit("small", 40, 60, 0, 10), ucfast.Unit("large", 90, 100, 0, 10)]
    problem = ucfast.Problem(units, [50, 95])
    assert solve(problem, "labeling").status == "no_solution"
    assert solve(problem).status == "optimal"
