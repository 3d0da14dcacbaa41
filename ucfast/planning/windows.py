"""Where the windows of a rolling run begin and end."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ucfast.errors import InputError
from ucfast.problem import Problem, Unit
from ucfast.problem.fields import Bools, Floats
from ucfast.solver.forcing import HOURS_SLACK, MW_SLACK

#: The most hours past its seam that a window is stretched. A limit keeps a run linear in the horizon.
_FURTHEST = 168.0


@dataclass(frozen=True)
class Window:
    """Periods ``first`` to ``end`` are solved, and those before ``seam`` are kept. ``number`` counts from 1."""

    number: int
    first: int
    seam: int
    end: int


def check_hours(window: Any, step: Any) -> None:
    for name, hours in (("window", window), ("step", step)):
        if isinstance(hours, bool) or not isinstance(hours, Real) or not 0 < float(hours) < math.inf:
            raise InputError(f"{name} must be a number of hours above 0, not {hours!r}")
    if step > window:
        raise InputError(
            f"step is {float(step):g} h, but a window of {float(window):g} h has no more than that to keep"
        )


def period_edges(problem: Problem) -> Floats:
    """When each period begins, and when the last one ends."""
    return np.concatenate([[0.0], np.cumsum(problem.hours)])


def plan_windows(problem: Problem, window: float, step: float) -> list[Window]:
    """A window holds the periods that begin within ``window`` hours, and keeps those that begin within ``step``.

    It is stretched to any later period that a unit has to prepare for in the hours kept. The window that reaches the
    end of the horizon is kept whole.
    """
    edges = period_edges(problem)
    needed = _foresight(problem, edges)

    def after(first: int, hours: float) -> int:
        return max(first + 1, int(edges[:-1].searchsorted(edges[first] + hours - HOURS_SLACK)))

    windows: list[Window] = []
    first = 0
    while first < problem.periods:
        seam = after(first, step)
        end = max(after(first, window), int(needed[seam - 1]))
        windows.append(Window(len(windows) + 1, first, end if end == problem.periods else seam, end))
        first = windows[-1].seam
    return windows


def _foresight(problem: Problem, edges: Floats) -> NDArray[np.intp]:
    """For each period, the end of the shortest window in which a decision on it sees every rule that it bears on."""
    needed = np.zeros(problem.periods, dtype=np.intp)
    for unit in problem.units:
        for due, notice in _duties(unit, np.asarray(problem.hours)):
            periods = due.nonzero()[0] + 1
            since = edges[periods] - np.minimum(np.broadcast_to(notice, due.shape)[due], _FURTHEST)
            np.maximum.at(needed, edges[:-2].searchsorted(since + HOURS_SLACK), periods + 1)
    return np.maximum.accumulate(needed)


def _duties(unit: Unit, hours: Floats) -> Iterator[tuple[Bools, float | Floats]]:
    """Each kind of duty: where one begins, from the second period on, and the hours of notice that it can need."""
    ramps = [ramp for ramp in (unit.ramp_up, unit.ramp_down) if ramp is not None]
    ramped_limits = bool(ramps) and bool(np.ndim(unit.p_min) or np.ndim(unit.p_max))
    if unit.commitment is None and not np.ndim(unit.must_run) and not ramped_limits:
        return
    span = float(np.max(unit.p_max) - np.min(unit.p_min))

    def to_ramp(ramp: float | None) -> Floats:
        """Ramping across the whole range, and the period in which the unit then has to be there."""
        return hours[:-1] + 2 * HOURS_SLACK + (0.0 if ramp is None else span / ramp if ramp else math.inf)

    fixed = np.full(len(hours), np.array(unit.commitment, dtype=np.float64))
    on, off = (fixed == 1) | np.asarray(unit.must_run), fixed == 0
    to_stop = np.maximum(unit.min_up, 0.0 if unit.stop_limit is None else to_ramp(unit.ramp_down))
    # A unit that has to be off just before it has to be on needs time to stop, in whole periods, and to stay off.
    to_start: float | Floats = unit.min_down
    if off.any() or np.any(unit.outage):
        to_start = to_start + to_stop + hours.max()
    if unit.start_limit is not None and unit.start_limit < np.max(unit.p_min):
        to_start = to_start + to_ramp(unit.ramp_up)
    yield off[1:] & ~off[:-1], to_stop + (unit.min_down if on.any() else 0.0)
    yield on[1:] & ~on[:-1], to_start
    for ramp, limit, sign in ((unit.ramp_up, unit.p_min, 1), (unit.ramp_down, unit.p_max, -1)):
        if ramp is not None and np.ndim(limit):
            yield sign * np.diff(limit) > ramp * hours[1:] + MW_SLACK, to_ramp(ramp)
