"""The outputs with which a run can begin and end."""

from __future__ import annotations

import math

import numpy as np

from ucfast.checker.tolerances import SHARE_TOLERANCE
from ucfast.problem import Unit
from ucfast.problem.fields import Bools


def stop_cap(unit: Unit) -> float:
    """The most output in the last period of a run."""
    return min(math.inf if limit is None else limit for limit in (unit.stop_limit, unit.stop_output_limit))


def can_stop_at_once(unit: Unit) -> bool:
    """Whether ``initial_power`` lets the unit stop in its first period."""
    return unit.initial_power is None or unit.stop_min <= unit.initial_power <= stop_cap(unit)


def rounded_to_stop(unit: Unit, power: float, tolerance: float) -> float:
    """``power``, or the limit on a stop that it misses by no more than a solver may: half of what a check allows.

    Rounding must not forbid a stop that the schedule has in mind.
    """
    nearest = min(max(power, unit.stop_min), stop_cap(unit))
    return nearest if abs(nearest - power) <= (tolerance + SHARE_TOLERANCE * nearest) / 2 else power


def can_begin_run(unit: Unit, periods: int) -> Bools:
    """The periods in which the limits on a start leave some output."""
    most = unit.p_max if unit.start_limit is None else np.minimum(unit.p_max, unit.start_limit)
    return np.broadcast_to(np.maximum(unit.p_min, unit.start_min) <= most, periods)


def can_end_run(unit: Unit, periods: int) -> Bools:
    """The periods in which the limits on a stop leave some output."""
    return np.broadcast_to(np.maximum(unit.p_min, unit.stop_min) <= np.minimum(unit.p_max, stop_cap(unit)), periods)
