"""The only module that talks to HiGHS (Huangfu and Hall 2018)."""

from __future__ import annotations

import math
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from ucfast.kernels.arrays import Floats, Indices
from ucfast.solver.lp.model import Model, compress
from ucfast.solver.runtime.watch import THREAD_NAME

#: Simplex iterations before the first look at the clock.
_SLICE = 1000
_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4
#: Matrix entries from which a mixed-integer programme can keep HiGHS from calling back for over a second.
_SILENT_SIZE = 10_000
_TAKEN = "kNotset"
#: HiGHS drops entries below this. Its default would move a flow by more than the tolerance.
_SMALLEST_ENTRY = 1e-12


class SolverFailure(Exception):
    """HiGHS refused a model, or ended without an answer."""


class Clock(Protocol):
    @property
    def seconds_left(self) -> float: ...

    def tick(self) -> None:
        """Raises if it is time to stop."""


class _Program:
    def __init__(self, **options: float | str | bool) -> None:
        import highspy

        self._api: Any = highspy
        self._highs = self._api.Highs()
        self._set(output_flag=False, threads=1, **options)

    def _check(self, status: object) -> None:
        if status == self._api.HighsStatus.kError:
            raise SolverFailure("HiGHS refused the model; its figures may span too many orders of magnitude")

    def _set(self, **options: float | str | bool) -> None:
        for name, value in options.items():
            self._check(self._highs.setOptionValue(name, value))

    def _run(self) -> str:
        """Run, and return the name of the model status, or ``_TAKEN`` if it has to be on another thread.

        HiGHS keeps one scheduler for each calling thread, and refuses to run with another number of threads than that
        has. One that the caller's own models left is neither ours to end nor safe to use: in a forked child its
        workers are gone, and HiGHS would wait for them for ever.
        """
        highs = self._highs
        if highs.run() == self._api.HighsStatus.kError and highs.getModelStatus().name == "kNotset":
            return _TAKEN
        highs.resetGlobalScheduler(True)
        return str(highs.getModelStatus().name)


@dataclass(frozen=True)
class Vertex:
    """An optimal solution of a linear programme."""

    objective: float
    values: Floats
    duals: Floats


class LinearProgram(_Program):
    """A linear programme that follows its ``model`` as that grows, and is solved again from its last basis.

    Columns keep the model's numbers, also when others are deleted.
    """

    def __init__(self, model: Model, tolerance: float = 1e-7) -> None:
        super().__init__(
            presolve="off",
            solver="simplex",
            simplex_scale_strategy=0,
            small_matrix_value=_SMALLEST_ENTRY,
            primal_feasibility_tolerance=tolerance,
        )
        self._model = model
        self._column_count = self._row_count = 0
        self._kept = np.empty(0, dtype=np.intp)  # The model's number of each of HiGHS's columns.

    def _catch_up(self) -> None:
        """Hand HiGHS what the model has gained. Its new entries are in new rows or in new columns."""
        model, highs = self._model, self._highs
        model.complete()
        sizes = (model.row_count, model.column_count)
        if sizes == (self._row_count, self._column_count) and not model.refixed:
            return
        rows, columns, values = model.take_entries()
        new = columns >= self._column_count
        if count := model.row_count - self._row_count:
            entries = compress(rows[~new] - self._row_count, self._places(columns[~new]), values[~new], count)
            bounds = model.row_data()[:, self._row_count :]
            self._check(highs.addRows(count, *bounds, len(entries[-1]), *entries))
        if count := model.column_count - self._column_count:
            entries = compress(columns[new] - self._column_count, rows[new], values[new], count)
            cost, low, high, _ = model.column_data()[:, self._column_count :]
            self._check(highs.addCols(count, cost, low, high, len(entries[-1]), *entries))
            self._kept = np.append(self._kept, np.arange(self._column_count, model.column_count))
        while model.refixed:
            rows = model.refixed.pop()
            if len(rows := np.sort(rows[rows < self._row_count])):
                self._check(highs.changeRowsBounds(len(rows), _int32(rows), *model.row_data()[:, rows].copy()))
        self._row_count, self._column_count = sizes

    def _places(self, columns: Indices) -> Indices:
        return self._kept.searchsorted(columns)

    def solve(self, clock: Clock, primal: bool = False) -> Vertex | None:
        """The optimum, or None if there is no feasible point. ``primal`` suits a basis that is still feasible."""
        self._catch_up()
        for retry in (False, True):
            self._set(simplex_strategy=_PRIMAL_SIMPLEX if primal != retry else _DUAL_SIMPLEX)
            status = self._run_in_slices(clock)
            if status == "kOptimal":
                solution, values = self._highs.getSolution(), np.zeros(self._column_count)
                values[self._kept] = solution.col_value
                return Vertex(self._highs.getObjectiveValue() + self._model.offset, values, np.array(solution.row_dual))
            if status == "kInfeasible":
                return None
            self._check(self._highs.clearSolver())
            self._set(simplex_scale_strategy=2)
        raise SolverFailure(f"HiGHS ended a linear programme with status {status}")

    def _run_in_slices(self, clock: Clock) -> str:
        """Each slice is twice as long as the last, since a degenerate programme stalls if it is resumed often.

        A call back in each iteration would wait for the GIL. So within a slice, HiGHS itself keeps the time limit.
        """
        highs, length, seconds = self._highs, _SLICE, math.inf
        longest = 10 * (_SLICE + highs.getNumRow() + highs.getNumCol())
        while True:
            self._set(simplex_iteration_limit=length, time_limit=highs.getRunTime() + seconds)
            if (status := self._run_anywhere()) not in ("kIterationLimit", "kTimeLimit"):
                return status
            clock.tick()
            if length > longest:
                return status
            length, seconds = 2 * length, max(clock.seconds_left, 0.05)

    def _run_anywhere(self) -> str:
        if (status := self._run()) != _TAKEN:
            return status
        with ThreadPoolExecutor(1, "ucfast") as fresh:
            return fresh.submit(self._run).result()

    def delete_columns(self, columns: Indices) -> None:
        """``columns`` must rise."""
        self._catch_up()
        places = self._places(columns)
        self._check(self._highs.deleteCols(len(places), _int32(places)))
        self._kept = np.delete(self._kept, places)

    def set_costs(self, columns: Indices, cost: Floats) -> None:
        self._catch_up()
        self._check(self._highs.changeColsCost(columns.size, _int32(self._places(columns.ravel())), cost.ravel()))

    def set_upper_bounds(self, columns: Indices, high: Floats) -> None:
        self._catch_up()
        self._check(self._highs.changeColsBounds(len(high), _int32(self._places(columns)), np.zeros(len(high)), high))

    def set_row_bounds(self, rows: Indices, low: Floats, high: Floats) -> None:
        self._catch_up()
        self._check(self._highs.changeRowsBounds(len(rows), _int32(rows), low, high))


def pass_model(highs: Any, model: Model) -> object:
    """Give a ``highspy.Highs`` the whole of a model. Returns its status."""
    model.complete()
    cost, low, high, integer = model.column_data()
    rows, columns, values = model.take_entries()
    matrix = compress(columns, rows, values, model.column_count)
    sizes = (model.column_count, model.row_count, len(matrix[-1]))
    return highs.passModel(*sizes, 1, 1, model.offset, cost, low, high, *model.row_data(), *matrix, _int32(integer))


class IntegerProgram(_Program):
    """A mixed-integer programme. The attributes are current while it runs, and after it was stopped.

    Attributes:
        values, objective: The best solution, if there is one.
        bound: A lower bound on the objective; infinite once the programme is proven infeasible.
    """

    def __init__(
        self, model: Model, gap: float, tolerance: float, start: tuple[Indices, Floats] | None, vast: float
    ) -> None:
        """``start`` holds the integer columns and their values in a known solution.

        Bounds beyond ``vast`` can cost HiGHS's presolve the optimum, so they are left out unless they turn out to bind.
        """
        super().__init__(mip_rel_gap=gap, mip_abs_gap=0.0, mip_feasibility_tolerance=tolerance)
        self._check(pass_model(self._highs, model))
        bounds = model.column_data()[1:3]
        beyond = np.isfinite(bounds) & (bounds * [[-1], [1]] > vast)
        self._loose = np.flatnonzero(beyond.any(axis=0))
        self._bounds = bounds[:, self._loose]
        self._set_bounds(np.where(beyond[:, self._loose], [[-np.inf], [np.inf]], self._bounds))
        self._has_start = start is not None
        if start is not None:
            self._highs.setSolution(len(start[0]), _int32(start[0]), start[1])  # A refused start only costs time.
        self.values: Floats | None = None
        self.objective, self.bound = math.inf, -math.inf
        self._raised: list[BaseException] = []
        self._status, self._ended = _TAKEN, threading.Event()

    def _set_bounds(self, bounds: Floats) -> None:
        self._check(self._highs.changeColsBounds(len(self._loose), _int32(self._loose), *bounds))

    def _keeps_bounds(self, values: ArrayLike) -> bool:
        loose = np.asarray(values)[self._loose]
        return bool((self._bounds[0] <= loose).all() and (loose <= self._bounds[1]).all())

    def solve(self, tick: Callable[[], object], seconds: float, one_thread: bool) -> None:
        """Run until done, or until ``tick`` raises.

        HiGHS does not call back during presolve or a sub-MIP. So it runs on a thread of its own while the caller waits,
        free to leave at any time; that thread then ends at its next call back. With ``one_thread`` that is done only
        for a model so large that those silences can pass a second.
        """
        self._set(time_limit=max(seconds, 0.0))
        if one_thread and self._highs.getNumNz() < _SILENT_SIZE:
            with _holding_interrupts(self._raised):
                self._work(tick)
        if self._status == _TAKEN and not self._raised:
            self._ended.clear()
            # Not a daemon: a call back into an interpreter that is shutting down aborts the process.
            thread = threading.Thread(target=self._work, args=(lambda: None,), name=THREAD_NAME, daemon=False)
            try:
                thread.start()
                while not self._ended.wait(0.05):
                    tick()
            except BaseException as error:
                self._raised.append(error)
            if thread.is_alive():
                thread.join(0.2)
        if self._raised:
            raise self._raised[0]
        self._finish(self._status)

    def _work(self, tick: Callable[[], object]) -> None:
        def improved(event: Any) -> None:
            if self._keeps_bounds(values := np.array(event.data_out.mip_solution)):
                self.values, self.objective = values, event.data_out.objective_function_value

        def polled(event: Any) -> None:
            if math.isfinite(bound := event.data_out.mip_dual_bound):
                self.bound = max(self.bound, bound)
            if not self._raised:
                try:
                    tick()
                except BaseException as error:  # It must not unwind through HiGHS; solve raises it again.
                    self._raised.append(error)
            if self._raised:
                event.interrupt()

        self._highs.cbMipImprovingSolution.subscribe(improved)
        self._highs.cbMipInterrupt.subscribe(polled)
        try:
            self._status = self._run()
            if len(self._loose) and not self._raised and self._needs_bounds():
                self._set_bounds(self._bounds)
                self._loose, self._bounds = self._loose[:0], self._bounds[:, :0]
                self._status = self._run()
            if self._status == "kSolveError" and self._has_start:
                # HiGHS completes a start by a linear programme, and gives up altogether if steep costs upset that.
                self._check(self._highs.clearSolver())
                self._status = self._run()
        finally:
            self._highs.clearCallbacks()
            self._ended.set()

    def _needs_bounds(self) -> bool:
        if self._status == "kOptimal":
            return not self._keeps_bounds(self._highs.getSolution().col_value)
        return self._status not in (_TAKEN, "kTimeLimit")

    def _finish(self, status: str) -> None:
        if status == "kInfeasible":
            self.bound = math.inf
            return
        if status not in ("kOptimal", "kTimeLimit"):
            raise SolverFailure(f"HiGHS ended a mixed-integer programme with status {status}")
        info = self._highs.getInfo()
        if info.primal_solution_status == 2 and self._keeps_bounds(values := self._highs.getSolution().col_value):
            self.values, self.objective = np.array(values), info.objective_function_value
        if math.isfinite(info.mip_dual_bound):
            self.bound = info.mip_dual_bound


@contextmanager
def _holding_interrupts(raised: list[BaseException]) -> Iterator[None]:
    """Note Ctrl-C in ``raised``. Raised inside a call back, it would be lost in HiGHS."""
    main = threading.current_thread() is threading.main_thread()
    if not main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    try:
        signal.signal(signal.SIGINT, lambda *_: raised.insert(0, KeyboardInterrupt()))
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def _int32(values: ArrayLike) -> Any:
    return np.ascontiguousarray(values, dtype=np.int32)
