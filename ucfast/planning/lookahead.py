"""How far ahead a window has to see, so that no unit learns of a duty too late."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ucfast.checker.tolerances import HOURS_TOLERANCE, mw_tolerance, system_size
from ucfast.planning.run_ends import can_begin_run, can_end_run, stop_cap
from ucfast.problem import Problem, Unit
from ucfast.problem.fields import Bools, Floats

#: The most hours past its seam that a window is stretched. A limit keeps a run linear in the horizon.
_FURTHEST = 168.0
#: A limit moves faster than a ramp if it gains this share of the MW tolerance on it in a period.
_OUTRUN = 1e-3


def foresight(problem: Problem, edges: Floats) -> NDArray[np.intp]:
    """For each period, the end of the shortest window in which a decision on it sees every rule that it bears on."""
    needed = np.zeros(problem.periods, dtype=np.intp)
    slack = _OUTRUN * mw_tolerance(system_size(problem))
    for unit in problem.units:
        for due, notice in _duties(unit, np.asarray(problem.hours), slack):
            periods = due.nonzero()[0] + 1
            since = edges[periods] - np.minimum(np.broadcast_to(notice, due.shape)[due], _FURTHEST)
            np.maximum.at(needed, edges[:-2].searchsorted(since + HOURS_TOLERANCE), periods + 1)
    return np.maximum.accumulate(needed)


def _duties(unit: Unit, hours: Floats, slack: float) -> Iterator[tuple[Bools, float | Floats]]:
    """Each kind of duty: where one begins, from the second period on, and the hours of notice that it can need."""
    ramps = [ramp for ramp in (unit.ramp_up, unit.ramp_down) if ramp is not None]
    ramped_limits = bool(ramps) and bool(np.ndim(unit.p_min) or np.ndim(unit.p_max))
    if unit.commitment is None and not np.ndim(unit.must_run) and not ramped_limits:
        return
    span = float(np.max(unit.p_max) - np.min(unit.p_min))

    def to_ramp(ramp: float | None) -> Floats:
        """Ramping across the whole range, and the period in which the unit then has to be there."""
        return hours[:-1] + 2 * HOURS_TOLERANCE + (0.0 if ramp is None else span / ramp if ramp else math.inf)

    fixed = np.full(len(hours), np.array(unit.commitment, dtype=np.float64))
    on, off = (fixed == 1) | np.asarray(unit.must_run), fixed == 0
    to_stop = np.maximum(unit.min_up, 0.0 if stop_cap(unit) == math.inf else to_ramp(unit.ramp_down))
    if unit.stop_min:
        to_stop = np.maximum(to_stop, to_ramp(unit.ramp_up))
    if unit.stop_min or unit.stop_output_limit is not None:
        # A run that cannot end just before the duty has to end earlier, and perhaps in a wider period.
        to_stop = to_stop + _since_possible(can_end_run(unit, len(hours)), hours)[:-1] + (hours.max() - hours[:-1])
    # A unit that has to be off just before it has to be on needs time to stop, in whole periods, and to stay off.
    to_start: float | Floats = unit.min_down
    if off.any() or np.any(unit.outage):
        to_start = to_start + to_stop + hours.max()
    if unit.start_limit is not None and np.min(unit.start_limit) < np.max(unit.p_min):
        to_start = to_start + to_ramp(unit.ramp_up)
    if unit.start_min > np.min(unit.p_max):
        to_start = to_start + to_ramp(unit.ramp_down)
    if unit.start_min or isinstance(unit.start_limit, np.ndarray):
        # A unit that cannot start when the duty begins has to start earlier, or never stop.
        wait = _since_possible(can_begin_run(unit, len(hours)), hours)[1:]
        to_start = to_start + np.where(wait > 0, wait + 2 * HOURS_TOLERANCE, 0.0)
    yield off[1:] & ~off[:-1], to_stop + (unit.min_down if on.any() else 0.0)
    yield on[1:] & ~on[:-1], to_start
    for ramp, limit, sign in ((unit.ramp_up, unit.p_min, 1), (unit.ramp_down, unit.p_max, -1)):
        if ramp is not None and np.ndim(limit):
            yield sign * np.diff(limit) > ramp * hours[1:] + slack, to_ramp(ramp)


def _since_possible(possible: Bools, hours: Floats) -> Floats:
    """For each period, the hours since the latest ``possible`` one began; infinite if there has been none."""
    begins = hours.cumsum() - hours
    return begins - np.maximum.accumulate(np.where(possible, begins, -np.inf))
