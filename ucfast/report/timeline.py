"""The periods of a result, and their grouping where there are more than can be shown."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ucfast.files.tables.moments import read_moment
from ucfast.problem.fields import Floats
from ucfast.problem.timezones import time_zone
from ucfast.result import Result

#: Spans in hours that a reader can place on a calendar.
_ROUND_SPANS = (0.5, 1, 2, 3, 4, 6, 12, 24, 48, 168)
#: Three parts with a whole year at one end, and perhaps a time. So 20240101, 1.2.3 and 2024-01-01 07 are labels.
_DATE = re.compile(
    r"(\d{4}[-/.]\d\d?[-/.]\d\d?|(\d\d?|[A-Za-z]{3,9})[-/. ](\d\d?|[A-Za-z]{3,9}),?[-/. ]\d{4})([T, ]+\d\d?:\d\d.*)?"
)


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
    starts = _as_dates(result.timestamps or ())
    if not starts or len({start.tzinfo is None for start in starts}) > 1:
        return None
    if starts[0].tzinfo is None or result.problem is None or result.problem.timezone is None:
        return starts
    zone = time_zone(result.problem.timezone)
    return [start.astimezone(zone) for start in starts]


def _as_dates(stamps: Sequence[str]) -> list[datetime] | None:
    """None also where it would take a guess: for 01/02/2024, or for spans that look like offsets, as 00:00-01:00."""
    if not all(_DATE.fullmatch(stamp) for stamp in stamps):
        return None
    if len(stamps) > 1 and all(a[-6] == "-" and a[-5:] == b[-11:-6] for a, b in pairwise(stamps)):
        return None
    readings = [[read_moment(stamp, day_first=first) for stamp in stamps] for first in (True, False)]
    whole = [starts for own in readings if len(starts := [s for s in own if s and 1 < s.year < 9999]) == len(own)]
    return whole[0] if whole and whole[0] == whole[-1] else None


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
