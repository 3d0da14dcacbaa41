"""Ramp, startup and shutdown limits.

The format ramps the output above the minimum, which is zero while a unit is off. So a ramp also caps the first and the
last step of a run, at the minimum plus the ramp. After a start the caps are on output plus reserve; before a stop they
are on the output alone.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ucfast.files.conventions import ROUNDING, above, run_end_limit
from ucfast.files.entry import Entry
from ucfast.files.switching import FIRST, Periods, Switching, periods_where
from ucfast.files.unmodelled import Unmodelled

_STARTUP, _SHUTDOWN = "Startup limit (MW)", "Shutdown limit (MW)"
_UP, _DOWN = "Ramp up limit (MW)", "Ramp down limit (MW)"


def ramps_and_run_ends(
    entry: Entry, fields: dict[str, Any], switching: Switching, with_reserve: Periods, unmodelled: Unmodelled
) -> Switching:
    """Add the limits to ``fields``, the arguments of a Unit, and return the starts and stops that they leave."""
    p_min, power, hours = fields["p_min"], fields["initial_power"], fields["initial_hours"]
    up, down = entry.number(_UP, None, low=0), entry.number(_DOWN, None, low=0)
    startup, shutdown = (run_end_limit(entry.number(key, None, low=0), p_min) for key in (_STARTUP, _SHUTDOWN))
    fields["ramp_up"], fields["ramp_down"] = (None if ramp is None else ramp / switching.hours for ramp in (up, down))
    if up is not None and power is not None and hours > 0 and above(_first(p_min), power + up):
        # The ramp up of step 1 holds even if the unit stops there.
        cause = "which makes UnitCommitment.jl's model infeasible"
        unmodelled.add("Initial power (MW) more than a ramp below the minimum", f"{entry.place}, {cause}")
    may_start, may_end = (periods_where(p_min <= _bound(limit)) for limit in (startup, shutdown))
    first_cap = min(_bound(shutdown), _first(p_min) + _bound(down))
    ramped_down = switching.ramped_down(power, first_cap, None if np.ndim(p_min) else down)
    left = switching.only(may_start, (may_end << 1 | FIRST) & ramped_down)
    if np.ndim(p_min):
        _report_varying_minimum(entry, fields, switching, unmodelled)
        up = down = None
    if switching.starts & ~may_start:
        unmodelled.warn(
            entry.place,
            f"{_STARTUP} {startup:g} is below the minimum output, so it never starts"
            f"{' in those steps' if may_start else ''}. UnitCommitment.jl itself raises the limit",
        )
    fields["start_limit"] = _start_limit(fields, startup, up, switching)
    fields |= _stop_limits(entry, fields, run_end_limit(shutdown, p_min, down), left, with_reserve, unmodelled)
    return left


def _start_limit(fields: dict[str, Any], startup: float | None, ramp: float | None, switching: Switching) -> Any:
    """A unit that is off at first has no ramp limit in step 1."""
    cap = run_end_limit(startup, fields["p_min"], ramp)
    if cap is None:
        return None
    if cap < np.min(fields["p_min"]):
        return np.full(switching.count, cap) if switching.starts else None
    first = min(_bound(startup), _first(fields["p_max"]))
    if switching.starts & FIRST and above(first, cap):
        return np.append(first, np.full(switching.count - 1, cap))
    return cap


def _stop_limits(
    entry: Entry,
    fields: dict[str, Any],
    cap: float | None,
    switching: Switching,
    with_reserve: Periods,
    unmodelled: Unmodelled,
) -> dict[str, Any]:
    if cap is None:
        return {}
    hours, power = fields["initial_hours"], fields["initial_power"]
    if cap < np.min(fields["p_min"]):
        if hours is not None and (hours < 0 or (power or 0.0) > cap):
            # Published cases have such units. A run that outlasts the horizon says the same, and is quicker to solve.
            unmodelled.warn(entry.place, f"{_SHUTDOWN} {cap:g} is below the minimum output, so it never stops")
            return {"min_up": max(fields["min_up"], max(hours, 0.0) + switching.count * switching.hours)}
        unmodelled.warn(entry.place, f"{_SHUTDOWN} {cap:g} is below the minimum output, so it can stop in step 1 only")
        return {"stop_output_limit": cap}
    if switching.run_ends & with_reserve & periods_where(fields["p_max"] * (1 - ROUNDING) > cap):
        return {"stop_output_limit": cap}
    return {"stop_limit": cap}


def _report_varying_minimum(entry: Entry, fields: dict[str, Any], switching: Switching, unmodelled: Unmodelled) -> None:
    """The format's manual calls ramps incompatible with a minimum by step, and its pages disagree on their meaning.

    Such a ramp is reported where it can bind: at a start or a stop, or between two steps whose minimums differ.
    """
    p_min, p_max = np.broadcast_arrays(fields["p_min"], fields["p_max"])
    floor, moves = np.minimum(p_min[1:], p_min[:-1]), np.diff(p_min) != 0
    for ramp_key, limit_key in ((_UP, _STARTUP), (_DOWN, _SHUTDOWN)):
        ramp, limit = entry.number(ramp_key, math.inf), entry.number(limit_key, math.inf)
        capped = periods_where(p_min + ramp < np.minimum(p_max, limit))
        if ramp_key == _UP:
            at_an_end, change = capped & switching.starts & ~FIRST, p_max[1:] - floor
        else:
            held_on = FIRST if p_min[0] + ramp < (fields["initial_power"] or 0.0) <= limit else 0
            at_an_end, change = (capped << 1 | held_on) & switching.stops, p_max[:-1] - floor
        if at_an_end or np.any(moves & (change > ramp)):
            name = f"{limit_key} by period" if capped or at_an_end else f"{ramp_key} above a minimum by period"
            unmodelled.add(name, f"{entry.place}, through its ramp and varying minimum")


def _first(values: Any) -> float:
    return values if isinstance(values, float) else float(values[0])


def _bound(limit: float | None) -> float:
    return math.inf if limit is None else limit
