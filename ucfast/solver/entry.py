"""``ucfast.solve``: checks its arguments, runs a method and says what was proven."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from numbers import Real
from typing import Any

from ucfast.errors import InputError, Interrupted
from ucfast.problem import Problem
from ucfast.result import OPTIMAL_GAP, Progress, Result, Status, relative_gap
from ucfast.solver import methods
from ucfast.solver.fleet import Fleet
from ucfast.solver.highs import SolverFailure
from ucfast.solver.schedule import result_fields
from ucfast.solver.search import Infeasible, Search, Stop, log
from ucfast.solver.warm import WarmStart
from ucfast.solver.workers import Workers, thread_count

METHODS = ("auto", "dp", "sweep", "pairs", "labeling", "decomposition", "milp")


def solve(
    problem: Problem,
    gap: float = 1e-3,
    time_limit: float | None = 60,
    threads: int | None = None,
    method: str = "auto",
    *,
    progress: Callable[[Progress], object] | None = None,
    warm_start: Result | None = None,
) -> Result:
    """Find a schedule, and prove how far from the optimum it is.

    Args:
        gap: Stop once ``(cost - bound) / |cost|`` is at most this. At 0.001 or less, small fleets go on to the optimum.
        time_limit: Seconds; None is no limit. The same input gives the same answer unless this stops the solve.
        threads: None is one a core. It changes the speed, not the answer.
        method: One of :data:`METHODS`, which docs/methods.md describes.
        progress: Called with a :class:`Progress` at each improvement and about ten times a second. If it returns
            a true value, the solve stops.
        warm_start: An earlier result, from whose prices and schedule to start. Units are matched by name.

    Raises:
        InputError: An argument is wrong; a :class:`MethodError` if the method cannot honour the problem.
        Interrupted: On Ctrl-C, with the best result so far.
    """
    began = time.perf_counter()
    seconds = check_options(problem, gap, time_limit, method, progress)
    fleet = Fleet(problem)
    warm = None if warm_start is None else WarmStart(fleet, warm_start)
    with Workers(thread_count(threads)) as workers:
        search = Search(fleet, workers, float(gap), seconds, progress, began)
        outcome = methods.Outcome(method)
        try:
            methods.run(search, outcome, warm)
        except Infeasible as proof:
            return _result(search, outcome, "infeasible", str(proof))
        except (Stop, SolverFailure) as stop:
            outcome.reason = str(stop)
        except KeyboardInterrupt:
            outcome.reason = "the solve was interrupted"
            raise Interrupted(_conclude(search, outcome, gap)) from None
    return _conclude(search, outcome, gap)


def check_options(problem: Any, gap: Any, time_limit: Any, method: Any, progress: Any) -> float:
    """Refuse bad arguments. Returns the time limit as a number."""
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be a ucfast.Problem, not {type(problem).__name__}; ucfast.read opens files")
    if isinstance(gap, bool) or not isinstance(gap, Real) or not 0 <= float(gap) < math.inf:
        raise InputError(f"gap must be a share of the cost of at least 0, such as 0.001 for 0.1%, not {gap!r}")
    seconds = math.inf if time_limit is None else time_limit
    if isinstance(seconds, bool) or not isinstance(seconds, Real) or not float(seconds) >= 0:
        raise InputError(f"time_limit must be seconds of at least 0, or None, not {time_limit!r}")
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function or None, not {progress!r}")
    return float(seconds)


def _conclude(search: Search, outcome: methods.Outcome, gap: float) -> Result:
    if search.best is None:
        return _result(search, outcome, "no_solution", outcome.reason, search.bound)
    cost, bound, reason = search.cost, search.bound, outcome.reason
    if bound > cost + 10 * OPTIMAL_GAP * abs(cost) + 1e4 * search.rounding:
        reason = "a bound came out above the cost of a schedule, so rounding has spoilt it and none is given"
        log.warning(reason)
        bound = -math.inf
    elif cost - bound <= 10 * search.rounding:
        bound = cost
    proven = relative_gap(cost, bound)
    if proven is not None and proven <= max(gap, OPTIMAL_GAP):
        return _result(search, outcome, "optimal" if proven <= OPTIMAL_GAP else "within_gap", "", bound)
    return _result(search, outcome, "feasible", reason, bound)


def _result(search: Search, outcome: methods.Outcome, status: Status, reason: str, bound: float = -math.inf) -> Result:
    fleet, problem = search.fleet, search.fleet.problem
    fields = {} if search.best is None else result_fields(fleet, search.best)
    if search.prices is not None and status != "infeasible":
        fields["bound_price"], fields["bound_reserve_price"] = search.prices
    return Result(
        status=status,
        method=outcome.method,
        bound=float(bound) if math.isfinite(bound) else None,
        reason=reason,
        names=tuple(unit.name for unit in problem.units),
        renewable_names=tuple(source.name for source in problem.renewables),
        storage_names=tuple(store.name for store in problem.storage),
        demand=fleet.demand.copy(),
        hours=fleet.hours.copy(),
        timestamps=None if problem.timestamps is None else tuple(problem.timestamps),
        labels=outcome.labels,
        seconds=time.perf_counter() - search.began,
        **fields,
    )
