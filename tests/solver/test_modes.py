"""The recursion on modes: its bounds, its cuts, and whole solves of everyday systems."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

import ucfast
from bench.fleets import everyday
from tests import oracle
from tests.generate import EVERYTHING, random_problem
from tests.modes import set_up
from tests.solving import solve
from ucfast.kernels.modes.beam import Beam
from ucfast.solver.dispatch.exact import dispatch
from ucfast.solver.modes.ascent import Ascent
from ucfast.solver.runtime.watch import Stop
from ucfast.solver.saved import attached
from ucfast.solver.settings import DEFAULTS


def stages(problem, **options):
    seen = set()
    return solve(problem, progress=lambda step: seen.add(step.stage), **options), seen


def reaches_the_optimum(seed):
    """By passes and their cuts alone; None if the problem is infeasible."""
    problem = random_problem(seed, EVERYTHING - {"quadratic"}, units=(2, 4), periods=(2, 5))
    # Identical units share their multipliers, which leaves a gap.
    units = [replace(unit, stop_cost=unit.stop_cost + 1e-3 * i) for i, unit in enumerate(problem.units)]
    problem = replace(problem, units=units)
    if (optimum := oracle.optimum(problem)) is None:
        return None
    search, _, _, passes = set_up(problem)
    money = search.fleet.scale.money
    for _ in range(12):
        if passes.dispatch(passes.prove(256, 256, (optimum + abs(optimum) + 1) / money).on, np.inf) is None:
            break
    search.finish()
    assert search.bound * money <= optimum + 1e-7 * abs(optimum) + 1e-5
    return [search.cost * money, search.bound * money] == pytest.approx([optimum] * 2, rel=1e-6, abs=1e-5)


def test_passes_and_their_cuts_alone_mostly_reach_the_optimum():
    """They stall on a commitment that is found infeasible without any prices, since that gives no cut."""
    reached = [outcome for seed in range(60) if (outcome := reaches_the_optimum(seed)) is not None]
    assert len(reached) >= 30
    assert sum(reached) >= 0.9 * len(reached)


@pytest.mark.parametrize("seed", [1, 2, 7, 10])
def test_the_multipliers_of_a_dispatch_prove_its_cost(seed):
    problem = everyday(seed, units=9, periods=24)
    result = solve(problem, gap=0.01)
    search, relaxation, _, _ = set_up(problem.with_commitment(result.on), steps=0)
    schedule = dispatch(search, result.on.view(np.uint8))
    assert Ascent(search, relaxation, schedule.guess).best.bound == pytest.approx(schedule.cost, rel=1e-5)


@pytest.mark.parametrize("seed", range(6))
def test_an_everyday_system_needs_no_milp(seed):
    result, seen = stages(everyday(seed, units=10 + seed, periods=24), gap=1e-3)
    assert result.gap <= 1e-3
    assert "modes" in seen
    assert "milp" not in seen


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_agrees_with_the_milp(seed):
    problem = everyday(seed, units=7, periods=12)
    own, peer = solve(problem), solve(problem, "milp")
    assert own.status == peer.status == "optimal"
    assert own.cost == pytest.approx(peer.cost, rel=1e-6)


def test_identical_units_are_counted():
    base = everyday(2, units=6, periods=16)
    units = [replace(unit, name=f"{unit.name}{copy}") for unit in base.units for copy in "abc"]
    problem = replace(base, units=units, demand=2.8 * base.demand)
    assert set_up(problem)[1].copies.tolist() == [3] * 6
    own, peer = solve(problem, gap=1e-3), solve(problem, "milp", gap=0.01)
    assert own.gap <= 1e-3
    assert own.bound <= peer.cost
    assert peer.bound <= own.cost


def test_threads_do_not_change_the_answer():
    one, three = (solve(everyday(7), gap=1e-3, threads=threads) for threads in (1, 3))
    assert (one.cost, one.bound) == (three.cost, three.bound)
    assert np.array_equal(one.on, three.on)


def test_graphs_that_are_too_large_leave_the_rest_to_the_other_stages():
    settings = replace(DEFAULTS, modes=replace(DEFAULTS.modes, most_nodes=10))
    result, seen = stages(everyday(2, units=7, periods=8), settings=settings)
    assert result.status == "optimal"
    assert "proof" not in seen


@pytest.mark.parametrize("stage", ["modes", "groups", "proof"])
def test_a_stop_in_any_stage_keeps_a_true_bound(stage):
    problem = everyday(1, units=8, periods=48)
    stopped = solve(problem, progress=lambda step: step.stage == stage)
    assert stopped.reason == "the progress callback stopped the solve"
    assert stopped.bound <= solve(problem, gap=1e-3).cost


def test_a_wide_pass_looks_at_the_clock_within_a_period():
    search, _, ascent, passes = set_up(everyday(4, units=40, periods=12))
    works, ascent.nodes = set(), 10**6

    def tick():
        if passes.work in works:
            raise Stop("twice in a period")
        works.add(passes.work)

    search.tick = tick
    with pytest.raises(Stop, match="twice in a period"):
        passes.prove(50_000, 4, 2 * ascent.best.bound)


class TestSolvingAgain:
    problem = everyday(5, units=10, periods=24)

    @pytest.fixture
    def earlier(self):
        return solve(self.problem, gap=1e-3)

    @pytest.mark.parametrize("factor", [0.9, 0.98, 1.02])
    def test_after_a_change_of_demand(self, earlier, factor):
        changed, before = replace(self.problem, demand=factor * self.problem.demand), pickle.dumps(attached(earlier))
        warm, cold = solve(changed, gap=1e-3, warm_start=earlier), solve(changed, gap=1e-3)
        assert warm.gap <= 1e-3
        assert warm.bound <= cold.cost
        assert attached(warm).fingerprint == attached(earlier).fingerprint
        assert pickle.dumps(attached(earlier)) == before

    def test_after_a_change_of_the_fleet(self, earlier):
        changed = replace(self.problem, units=[replace(unit, min_down=2) for unit in self.problem.units])
        warm = solve(changed, gap=1e-3, warm_start=earlier)
        assert attached(warm).fingerprint != attached(earlier).fingerprint
        assert warm.bound <= solve(changed, gap=1e-3).cost

    def test_a_pickle_keeps_the_columns_and_a_file_does_not(self, earlier, tmp_path):
        earlier.write(tmp_path / "result.json")
        read = ucfast.read_result(tmp_path / "result.json")
        assert attached(read) is None
        assert solve(self.problem, gap=1e-3, warm_start=read).gap <= 1e-3
        assert attached(pickle.loads(pickle.dumps(earlier))).fingerprint == attached(earlier).fingerprint


def test_the_kernels_refuse_arrays_of_another_system():
    _, relaxation, ascent, _ = set_up(everyday(2, units=7, periods=6))
    multipliers, to_go, later, _ = ascent.best
    more = np.empty((0, len(multipliers) - relaxation.graphs.modes))
    with pytest.raises(ValueError, match="wrong shape"):
        Beam(relaxation.periods, multipliers, more, 0, ascent.lanes, to_go[1:], later, 4, 1, 1, True, 0.0, 0.0)
    with pytest.raises(ValueError, match="multipliers"):
        relaxation.periods.level_costs(multipliers[1:])
