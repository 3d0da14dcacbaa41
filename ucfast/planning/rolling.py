"""``ucfast.solve_rolling``: a long horizon, one window after another."""

from __future__ import annotations

import logging
import os
import re
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from ucfast.checker.tolerances import mw_tolerance, system_size
from ucfast.errors import MethodError
from ucfast.planning.checkpoint import Checkpoint
from ucfast.planning.horizon import Horizon
from ucfast.planning.stitching import Stitched
from ucfast.planning.warm_starts import shifted
from ucfast.planning.windows import Window, check_hours, plan_windows
from ucfast.problem import Problem
from ucfast.result import Interrupted, Result, Status
from ucfast.solver.entry import check_options, solve
from ucfast.solver.origin import keeps_origin
from ucfast.solver.runtime.workers import thread_count

_log = logging.getLogger("ucfast")


@dataclass(frozen=True)
class RollingProgress:
    """The state of a rolling run, as passed to its ``progress`` callback.

    Attributes:
        done, total: Windows; those that a checkpoint held count as done.
        seconds: Since the call began.
        cost: Of the periods kept so far.
    """

    done: int
    total: int
    seconds: float
    cost: float


@keeps_origin
def solve_rolling(
    problem: Problem,
    window: float = 48,
    step: float = 24,
    *,
    gap: float = 1e-3,
    time_limit: float | None = 60,
    threads: int | None = None,
    method: str = "auto",
    progress: Callable[[RollingProgress], object] | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Result:
    """Solve ``window`` hours, keep the first ``step`` hours, and go on from the state that they end in.

    The result is one schedule of the whole problem. Unless a single window covers it, its status is ``feasible`` and
    it has no bound. A run that ends early is ``no_solution``: ``reason`` names the window, the arrays hold the
    periods before it, and there is no cost. ``infeasible`` is said only where it is proven of the whole problem.

    Args:
        gap, time_limit, threads, method: As for :func:`ucfast.solve`, and for each window. Where a window takes
            several solves, they share its ``time_limit``. The plans for budgets and for reservoirs may each take as
            long as all windows.
        progress: Called with a :class:`RollingProgress` after each window. If it returns a true value, the run stops.
        checkpoint: A file that records each finished window. The same call resumes from it, with the same result;
            only ``time_limit`` and ``threads`` may differ.

    Raises:
        InputError: An argument is wrong, or the checkpoint is of another problem or other options.
        Interrupted: On Ctrl-C, with the finished windows.
    """
    began = time.perf_counter()
    check_options(problem, gap, time_limit, method, progress)
    check_hours(window, step)
    options = {"gap": gap, "time_limit": time_limit, "threads": thread_count(threads), "method": method}
    windows = plan_windows(problem, float(window), float(step))
    decisive = {"window": float(window), "step": float(step), "gap": float(gap), "method": method}
    record = None if checkpoint is None else Checkpoint(checkpoint, problem, decisive)
    problem = problem if record is None else record.problem
    if len(windows) == 1:
        return _solve_whole(problem, windows[0], options, progress, record, began)
    run = _Run(problem, windows, options, began)
    try:
        return run.finish(progress, record)
    except KeyboardInterrupt:
        raise Interrupted(run.result("the run was interrupted")) from None


def _solve_whole(
    problem: Problem,
    window: Window,
    options: dict[str, Any],
    progress: Callable[[RollingProgress], object] | None,
    record: Checkpoint | None,
    began: float,
) -> Result:
    """One window is the problem itself, so all that its solve proves holds."""
    if record is not None and (recorded := list(record.replay([window]))):
        return recorded[0]
    result = solve(problem, **options)
    if result.cost is not None:
        if record is not None:
            record.append(window, result)
        if progress is not None:
            progress(RollingProgress(1, 1, time.perf_counter() - began, result.cost))
    return result


class _Run:
    """A run of two or more windows. All that it carries comes from their results, so replaying them restores it."""

    def __init__(self, problem: Problem, windows: list[Window], options: dict[str, Any], began: float) -> None:
        self._problem, self._windows, self._options, self._began = problem, windows, options, began
        tolerance = mw_tolerance(system_size(problem))
        self._horizon, self._stitched = Horizon(problem, tolerance), Stitched(problem, tolerance)
        self._warm_start: Result | None = None

    def finish(self, progress: Callable[[RollingProgress], object] | None, record: Checkpoint | None) -> Result:
        stitched, total = self._stitched, len(self._windows)
        if self._horizon.conflict:
            return self._conclude("infeasible", self._horizon.conflict)
        limit = None if self._options["time_limit"] is None else total * self._options["time_limit"]
        self._horizon.plan_budgets(self._windows, limit)
        self._horizon.plan(self._windows, lambda coarse: solve(coarse, 0.0, limit, threads=1))
        for result in () if record is None else record.replay(self._windows):
            if not stitched.done:
                self._horizon.resume(result)
            self._keep(self._windows[stitched.done], result)
        for window in self._windows[stitched.done :]:
            result = self._solve(window)
            if result.on is None:
                return self._failure(window, result)
            if record is not None:
                record.append(window, result)
            self._keep(window, result)
            _log.debug("window %d of %d: %r", window.number, total, result)
            if progress is not None and progress(RollingProgress(stitched.done, total, self._seconds, stitched.cost)):
                break
        return self.result("the progress callback stopped the run")

    def result(self, cause: str) -> Result:
        """The schedule so far. ``cause`` is why it goes no further, if it is not complete."""
        done, total = self._stitched.done, len(self._windows)
        if done < total:
            window = self._windows[done]
            kept = f"; the result holds the {window.first} period{'s' * (window.first > 1)} before it" * bool(done)
            return self._conclude("no_solution", f"{self._name(window)}: {cause}{kept}")
        reason = f"solved in {total} windows, which prove no bound on the whole horizon"
        if short := self._stitched.short:
            reason += f"; {short} of them stopped short of the gap asked for"
        return self._conclude("feasible", reason)

    def _solve(self, window: Window) -> Result:
        seam, method, began = self._stitched.seam, self._options["method"], time.perf_counter()

        def solver(variant: Problem) -> Result:
            """A window may take several solves, which share its time limit."""
            if (left := self._options["time_limit"]) is not None:
                left = max(left - (time.perf_counter() - began), 0.0)
            result = solve(variant, **self._options | {"time_limit": left}, warm_start=self._warm_start)
            return replace(result, problem=None)  # A window's problem is not to outlive it.

        problem = self._horizon.problem(window, seam, self._stitched.ledger)
        try:
            result = self._horizon.solve(window, problem, seam, self._stitched.ledger, solver)
        except Exception as error:
            if seam is not None and isinstance(error, MethodError):
                return Result(status="no_solution", method=method, reason=str(error))
            error.add_note(f"in {self._name(window)}")
            raise
        if seam is not None and result.on is not None and (missing := seam.breach(problem, result.on[:, 0])):
            reason = (
                f"period 1: the stops that it needs take {missing[0]:.6g} MW of the {missing[1]} of the period before"
            )
            return Result(status="infeasible", method=method, reason=reason)
        return result

    def _keep(self, window: Window, result: Result) -> None:
        self._stitched.add(window, result)
        if window.number < len(self._windows):
            self._warm_start = shifted(result, window, self._windows[window.number])

    def _failure(self, window: Window, result: Result) -> Result:
        reason = re.sub(r"^period (\d+)", lambda found: f"period {int(found[1]) + window.first}", result.reason)
        if result.status != "infeasible":
            return self.result(reason)
        if window.number > 1:
            return self.result(f"it has no schedule from the state that the windows before it left: {reason}")
        if any(store.cyclic for store in self._problem.storage):
            return self.result(f"it has no schedule from the level chosen for cyclic storage: {reason}")
        # The first window holds only rules that every schedule of the whole problem keeps.
        return self._conclude("infeasible", f"{self._name(window)}: {reason}")

    def _conclude(self, status: Status, reason: str) -> Result:
        return self._stitched.result(status, reason, self._options["method"], self._seconds)

    def _name(self, window: Window) -> str:
        periods = (
            f"periods {window.first + 1} to {window.end}" if window.end > window.first + 1 else f"period {window.end}"
        )
        return f"window {window.number} of {len(self._windows)} ({periods})"

    @property
    def _seconds(self) -> float:
        return time.perf_counter() - self._began
