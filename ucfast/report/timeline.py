"""The periods of a result, and their grouping where there are more than can be shown."""

from __future__ import annotations

import re
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ucfast.problem.fields import Floats
from ucfast.problem.timezones import time_zone
from ucfast.result import Result

#: Spans in hours that a reader can place on a calendar.
_ROUND_SPANS = (0.5, 1, 2, 3, 4, 6, 12, 24, 48, 168)
#: ``fromisoformat`` alone would also take labels such as 20240101 and 2024-01-01-07 for dates.
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d.*)?")


def period_count(result: Result) -> int:
    for array in (result.on, result.power, result.demand, result.hours):
        if array is not None and array.shape[-1]:
            return int(array.shape[-1])
    return 0


def moments(result: Result) -> list[datetime] | None:
    """The start of each period, or None unless all timestamps are dates, and all or none of them have a UTC offset.

    Those with an offset are in the problem's time zone, if it has one. Python compares and subtracts the times of one
    zone by the clock, so take them to UTC first.
    """
    stamps = result.timestamps
    if not stamps or not all(_ISO_DATE.fullmatch(stamp) for stamp in stamps):
        return None
    name = None if result.problem is None else result.problem.timezone
    zone = None if name is None else time_zone(name)
    try:
        starts = [datetime.fromisoformat(stamp) for stamp in stamps]
        if len({start.tzinfo is None for start in starts}) > 1:
            return None
        return starts if zone is None or starts[0].tzinfo is None else [start.astimezone(zone) for start in starts]
    except (ValueError, OverflowError):
        return None


def widths(result: Result) -> Floats:
    """The weight of each period: its hours, or 1 where the result does not tell."""
    return np.ones(period_count(result)) if result.hours is None else result.hours


def time_mean(result: Result, values: ArrayLike) -> Floats:
    """The mean over the horizon of each row."""
    hours = widths(result)
    return np.asarray(values) @ hours / hours.sum()


@dataclass(frozen=True)
class Bins:
    """Consecutive periods that are shown as one, ``size`` at a time."""

    hours: Floats
    size: int

    @classmethod
    def at_most(cls, count: int, result: Result) -> Bins:
        hours = widths(result)
        size = -(-len(hours) // count)
        if size > 1 and np.allclose(hours, hours[0]):
            # A bin that is out of step with the day would draw beats that are not in the schedule.
            sizes = (span / hours[0] for span in _ROUND_SPANS)
            size = next((round(s) for s in sizes if s > size - 1e-6 and abs(s - round(s)) < 1e-6), size)
        return cls(hours, size)

    @property
    def firsts(self) -> NDArray[np.intp]:
        return np.arange(0, len(self.hours), self.size)

    @property
    def edges(self) -> Floats:
        """Hours from the start of the horizon to each bin's start, and to the end of the last."""
        return np.concatenate([[0.0], np.cumsum(np.add.reduceat(self.hours, self.firsts))])

    def mean(self, values: ArrayLike) -> Floats:
        totals = np.add.reduceat(np.asarray(values) * self.hours, self.firsts, axis=-1)
        return totals / np.add.reduceat(self.hours, self.firsts)

    def extremes(self, values: Floats) -> tuple[Floats, Floats]:
        return np.minimum.reduceat(values, self.firsts), np.maximum.reduceat(values, self.firsts)
