"""The periods in which a unit could start or stop, by which a reader tells whether a rule of its format can matter.

A set of periods is an integer whose bit t stands for period t, counted from 1. A stop in period t means that t is the
first period off. Such sets take a few microseconds a unit, so large fleets stay quick to read.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ucfast.problem.fields import Bools

Periods: TypeAlias = int
ALWAYS: Periods = -1
FIRST: Periods = 1 << 1
#: Counts of periods are rounded up only beyond this, since 20 minutes are no exact number of hours.
_TOLERANCE = 1e-6


def periods_where(flags: Any) -> Periods:
    """The set for one flag, or for one flag a period."""
    if isinstance(flags, bool | np.bool_):
        return ALWAYS if flags else 0
    return int.from_bytes(np.packbits(np.asarray(flags, dtype=np.bool_), bitorder="little").tobytes(), "little") << 1


@dataclass(frozen=True)
class Switching:
    """``starts`` and ``stops`` hold every period in which the unit can start and stop, and may hold a few more.

    There are ``count`` periods of ``hours`` each. The minimum times are in whole periods, and ``initial`` is the
    number of periods on (positive) or off (negative) before the first, or None if that state is free.
    """

    count: int
    hours: float
    min_up: int
    min_down: int
    initial: float | None
    starts: Periods
    stops: Periods

    @classmethod
    def of(cls, fields: Mapping[str, Any], count: int, hours: float = 1.0) -> Switching:
        """From the minimum times, the initial state and the fixed decisions among the arguments of a Unit."""
        on, off = periods_where(fields["must_run"]), 0
        if (commitment := fields.get("commitment")) is not None:
            on |= periods_where([state == 1 for state in commitment])
            off = periods_where([state == 0 for state in commitment])
        up, down = fields["min_up"] / hours, fields["min_down"] / hours
        initial = None if fields["initial_hours"] is None else fields["initial_hours"] / hours
        first = 2 if initial is None else 1 + _whole(up - initial if initial > 0 else down + initial, count)
        free = _span(first, count)
        starts, stops = free & ~off & ~(on << 1 & ~FIRST), free & ~on & ~(off << 1)
        return cls(count, hours, max(_whole(up, count), 1), max(_whole(down, count), 1), initial, starts, stops).only()

    def only(self, starts: Periods = ALWAYS, stops: Periods = ALWAYS) -> Switching:
        """What is left if the unit may start and stop in these periods only."""
        starts, stops = starts & self.starts, stops & self.stops
        if self.initial is not None and self.initial > 0:
            starts &= _from_first(stops) << self.min_down
        elif self.initial is not None:
            stops &= _from_first(starts) << self.min_up
        return Switching(self.count, self.hours, self.min_up, self.min_down, self.initial, starts, stops)

    @property
    def run_ends(self) -> Periods:
        """The periods that can be the last before a stop."""
        return (self.stops & ~FIRST) >> 1

    def between(self, first: float, end: float) -> Periods:
        """The periods t with ``first <= t < end``."""
        return _span(max(_whole(first, self.count + 1), 1), _whole(end, self.count + 1) - 1)

    def restarts(self, least: float, end: float) -> Periods:
        """The starts that can come h periods after some stop within the horizon, for ``least <= h < end``."""
        nearest = self.shortest_stop(least)
        width = _whole(end, self.count) - nearest
        if width <= 0:
            return 0
        reached, covered = self.stops << nearest, 1
        while covered < width:
            step = min(covered, width - covered)
            reached, covered = reached | reached << step, covered + step
        return reached & self.starts

    def first_starts(self, least: float, end: float) -> Periods:
        """The periods that begin h periods after the stop of a unit that is off at first, for ``least <= h < end``."""
        if self.initial is None or self.initial > 0:
            return 0
        return self.between(least + self.initial + 1, end + self.initial + 1)

    def shortest_stop(self, least: float) -> int:
        """The fewest whole periods off, from ``least`` on."""
        return max(_whole(least, self.count), self.min_down)

    def ramped_down(self, power: float | None, cap: float, ramp: float | None) -> Periods:
        """The periods before which the initial ``power`` can have fallen to ``cap``, by ``ramp`` MW a period."""
        if power is None or power <= cap + _TOLERANCE:
            return ALWAYS
        needed = 1 if ramp is None else (power - cap) / ramp if ramp else math.inf
        return self.between(1 + needed, math.inf)

    def flags(self, periods: Periods) -> Bools:
        """One flag a period."""
        packed = ((periods >> 1) & ((1 << self.count) - 1)).to_bytes(self.count // 8 + 1, "little")
        return np.unpackbits(np.frombuffer(packed, dtype=np.uint8), count=self.count, bitorder="little").view(np.bool_)


def _whole(periods: float, most: int) -> int:
    """Rounded up, and kept from 0 to ``most``."""
    return most if periods >= most else 0 if periods <= 0 else math.ceil(periods - _TOLERANCE)


def _span(first: int, last: int) -> Periods:
    return (2 << last) - (1 << first) if first <= last else 0


def _from_first(periods: Periods) -> Periods:
    """Every period from the first of these on."""
    return periods | -periods
