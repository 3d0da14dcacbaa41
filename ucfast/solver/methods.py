"""What each method runs, and what ``auto`` chooses."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

from ucfast.solver import diagnosis
from ucfast.solver.decomposition import solve_by_decomposition
from ucfast.solver.full_dp import solve_by_pairs, solve_by_sweep
from ucfast.solver.group_dp import solve_by_groups
from ucfast.solver.highs import SolverFailure
from ucfast.solver.labeling import Labels, solve_by_labeling
from ucfast.solver.milp import solve_milp
from ucfast.solver.search import Infeasible, Search, Stop
from ucfast.solver.space import Space, exact_space, obstacle
from ucfast.solver.warm import WarmStart

#: Steps of work, of about a nanosecond, that ``auto`` gives the group recursion: to reach the gap, and to go on to the
#: optimum if the gap asked for is at most the default.
_GROUP_WORK, _POLISH_WORK, _DEFAULT_GAP = 5e9, 5e9, 1e-3


@dataclass
class Outcome:
    """What a method has to say besides its schedule and bound."""

    method: str
    reason: str = ""
    labels: Labels | None = None


def run(search: Search, outcome: Outcome, warm: WarmStart | None) -> None:
    """Run ``outcome.method``. Raises :class:`Infeasible`, always with a reason, or :class:`Stop`."""
    fleet, method = search.fleet, outcome.method
    space = None
    if method in ("dp", "sweep", "pairs", "labeling"):
        space = exact_space(fleet, method, clocks=method in ("dp", "labeling"), limits=method == "dp")
    elif method == "auto":
        space = None if obstacle(fleet) else Space.whole(fleet)
        outcome.method = "decomposition" if space is None else "dp"
    if reason := diagnosis.plain_reason(fleet):
        raise Infeasible(reason)
    try:
        _run(search, outcome, method, space, warm)
    except Infeasible:
        raise Infeasible(diagnosis.hole_reason(fleet) or _nearest(search)) from None


def _run(search: Search, outcome: Outcome, method: str, space: Space | None, warm: WarmStart | None) -> None:
    if space is None:
        if method == "milp":
            if warm is not None:
                warm.offer(search)
            solve_milp(search)
        else:
            solve_by_decomposition(search, warm)
    elif method == "sweep":
        solve_by_sweep(search, space)
    elif method == "pairs":
        solve_by_pairs(search, space)
    elif method == "labeling":
        outcome.labels = solve_by_labeling(search, space)
        if search.best is None and diagnosis.hole_reason(search.fleet):
            raise Infeasible
        found = "the schedule is the best" if search.best else "there is none"
        outcome.reason = f"labeling tries only schedules that stop and restart each unit at one load level; {found} of them"
    elif method == "dp":
        solve_by_groups(search, space, warm, polish=_POLISH_WORK * (search.gap <= _DEFAULT_GAP))
        outcome.reason = 'more groups or labels survive the bound than fit in memory; method "auto" can go on'
    else:
        solve_by_groups(search, space, warm, _GROUP_WORK, _POLISH_WORK * (search.gap <= _DEFAULT_GAP))
        if not search.closed:
            outcome.method = "decomposition"
            solve_by_decomposition(search, None)


def _nearest(search: Search) -> str:
    """Price what may not go missing, and see what still does."""
    fleet = search.fleet
    soft = fleet.softened(1e4 * max(fleet.price_scale, abs(fleet.flex[2]).max(initial=0.0)))
    nearest = Search(soft, search.workers, gap=0.05, time_limit=min(search.seconds_left, 20.0))
    with suppress(Stop, Infeasible, SolverFailure):
        _run(nearest, Outcome("auto"), "auto", None if obstacle(soft) else Space.whole(soft), None)
    return diagnosis.nearest_reason(fleet, soft, nearest.best)
