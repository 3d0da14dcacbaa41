"""``ucfast.solve``: checks its arguments, runs a method and says what was proven."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from numbers import Real
from typing import Any

from ucfast.errors import InputError
from ucfast.problem import Problem
from ucfast.result import Interrupted, Progress, Result
from ucfast.solver.attempt import Attempt
from ucfast.solver.couplings import Coupling
from ucfast.solver.lp.highs import SolverFailure
from ucfast.solver.origin import keeps_origin
from ucfast.solver.runtime.size import check_size, is_large
from ucfast.solver.runtime.watch import Stop, watch
from ucfast.solver.runtime.workers import thread_count
from ucfast.solver.scale import check_links
from ucfast.solver.search import Infeasible
from ucfast.solver.settings import DEFAULTS, Settings

METHODS = ("auto", "dp", "sweep", "pairs", "labeling", "decomposition", "milp")


@keeps_origin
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
        InputError: An argument is wrong; a :class:`MethodError` if the method cannot honour the problem, or the
            problem cannot fit in memory.
        Interrupted: On Ctrl-C, with the best result so far.
    """
    return solve_with(problem, (), DEFAULTS, gap, time_limit, threads, method, progress, warm_start)


def solve_with(
    problem: Problem,
    couplings: Sequence[Coupling] = (),
    settings: Settings = DEFAULTS,
    gap: float = 1e-3,
    time_limit: float | None = 60,
    threads: int | None = None,
    method: str = "auto",
    progress: Callable[[Progress], object] | None = None,
    warm_start: Result | None = None,
) -> Result:
    """:func:`solve` for developers: with ``couplings`` that a problem has no field for, or with other ``settings``."""
    began = time.perf_counter()
    seconds = check_options(problem, gap, time_limit, method, progress)
    check_size(problem, method)
    check_links(problem)
    attempt = Attempt(
        problem, float(gap), began, seconds, thread_count(threads), method, warm_start, settings, couplings
    )
    try:
        if is_large(problem):
            watch(attempt.run, progress, began, seconds)
        else:
            attempt.run(progress)
    except Infeasible as proof:
        return attempt.result("infeasible", str(proof))
    except (Stop, SolverFailure) as stop:
        attempt.outcome.reason = str(stop)
    except MemoryError:
        attempt.outcome.reason = "the solve ran out of memory"
    except KeyboardInterrupt:
        attempt.outcome.reason = "the solve was interrupted"
        raise Interrupted(attempt.conclude()) from None
    return attempt.conclude()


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
