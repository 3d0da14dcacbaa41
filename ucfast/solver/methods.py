"""What each method runs, and what ``auto`` chooses."""

from __future__ import annotations

import time
from contextlib import suppress
from dataclasses import dataclass

from ucfast.labels import Labels
from ucfast.solver import diagnosis
from ucfast.solver.decomposition import bound_and_schedule, close
from ucfast.solver.dispatch.exact import dispatch_whole
from ucfast.solver.lp.highs import SolverFailure
from ucfast.solver.mip.rounds import solve_milp
from ucfast.solver.recursion.full import solve_by_pairs, solve_by_sweep
from ucfast.solver.recursion.labeling import solve_by_labeling
from ucfast.solver.recursion.rounds import GroupRounds, too_symmetric
from ucfast.solver.recursion.space import Space, exact_space, obstacle
from ucfast.solver.resources.resource import MW_TOLERANCE
from ucfast.solver.runtime.watch import Stop
from ucfast.solver.search import Infeasible, Search, log
from ucfast.solver.system.schedule import forbidden
from ucfast.solver.system.system import System
from ucfast.solver.warm import WarmStart

#: At this gap or less, the group recursion goes on towards the optimum.
_DEFAULT_GAP = 1e-3
#: Finding out where an infeasible problem fails may take as long as the proof did, within these seconds.
_DIAGNOSIS_SECONDS = (3.0, 20.0)


@dataclass
class Outcome:
    """What a method has to say besides its schedule and bound."""

    method: str
    reason: str = ""
    labels: Labels | None = None


def run(search: Search, outcome: Outcome, warm: WarmStart | None) -> None:
    """Run ``outcome.method``. Raises :class:`Infeasible`, always with a reason, or :class:`Stop`."""
    system, method = search.system, outcome.method
    space = None
    if method in ("dp", "sweep", "pairs", "labeling"):
        space = exact_space(system, method, times=method in ("dp", "labeling"), limits=method == "dp")
    elif method == "auto":
        space = _promising_space(system)
        outcome.method = "decomposition" if space is None else "dp"
    if reason := diagnosis.plain_reason(system):
        raise Infeasible(reason)
    try:
        if space is None or method == "auto":
            _run_general(search, outcome, space, warm)
        else:
            _run_recursion(search, outcome, space, warm)
    except Infeasible:
        reason = diagnosis.hole_reason(system, search.deadline) or _nearest(search)
        if search.incumbent is None:
            raise Infeasible(reason) from None


def _promising_space(system: System) -> Space | None:
    try:
        return None if obstacle(system) or too_symmetric(system) else Space.whole(system)
    except MemoryError:
        return None


def _polish(search: Search) -> float:
    return search.settings.recursion.polish_work if search.gap <= _DEFAULT_GAP else 0.0


def _run_recursion(search: Search, outcome: Outcome, space: Space, warm: WarmStart | None) -> None:
    if outcome.method == "sweep":
        solve_by_sweep(search, space)
    elif outcome.method == "pairs":
        solve_by_pairs(search, space)
    elif outcome.method == "dp":
        rounds = GroupRounds(search, space, warm)
        rounds.run(polish=_polish(search))
        if not rounds.complete:
            outcome.reason = 'more groups or labels survive the bound than fit in memory; method "auto" can go on'
    else:
        outcome.labels = solve_by_labeling(search, space)
        if search.incumbent is None and diagnosis.hole_reason(search.system, search.deadline):
            raise Infeasible
        found = "this is the best one" if search.incumbent else "there is none"
        outcome.reason = f"labeling tries only schedules that stop and restart each unit at one load level, and {found}"


def _run_general(search: Search, outcome: Outcome, space: Space | None, warm: WarmStart | None) -> None:
    """With a ``space``, the recursion has a first try, and may go on to the optimum after the decomposition."""
    if outcome.method == "milp":
        if warm is not None:
            warm.submit(search)
        solve_milp(search)
        return
    try:
        if space is None:
            bound_and_schedule(search, warm)
        else:
            rounds = GroupRounds(search, space, warm)
            rounds.run(search.settings.recursion.first_work, _polish(search))
            if not search.closed:
                bound_and_schedule(search, None)
                rounds.run(0.0, _polish(search))
    except SolverFailure as failure:
        log.info("the MILP takes over: %s", failure)
    if not search.closed:
        outcome.method = "decomposition"
        close(search)


def _nearest(search: Search) -> str:
    """Price what may not go missing, and see what still does.

    If nothing does, rounding has spoilt the proof of infeasibility, and the search gets that schedule.
    """
    system = search.system
    soft = system.softened(max(1e4 * system.fleet.price_scale, 100 * system.dearest_price))
    least, most = _DIAGNOSIS_SECONDS
    nearest = search.aside(soft, gap=0.05, seconds=min(max(time.perf_counter() - search.began, least), most))
    with suppress(Stop, Infeasible, SolverFailure):
        _run_general(nearest, Outcome("auto"), _promising_space(soft), None)
        schedule = nearest.incumbent
        if schedule is not None and abs(forbidden(system, nearest.system, schedule)).max() <= MW_TOLERANCE:
            dispatch_whole(search, schedule.on, schedule.plans)
    return diagnosis.nearest_reason(system, nearest.system, nearest.incumbent)
