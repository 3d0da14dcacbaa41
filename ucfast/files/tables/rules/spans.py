"""The span of a budget, from the numbers of periods or from times."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta, tzinfo
from functools import cached_property
from typing import Any

import numpy as np

from ucfast.files.tables.cells import DASHES, Column, as_span
from ucfast.files.tables.grid import shown
from ucfast.files.tables.headings import key
from ucfast.files.tables.measures import HOURS
from ucfast.files.tables.moments import read_moment
from ucfast.files.tables.rows import Row
from ucfast.files.tables.table import Table
from ucfast.files.tables.time_columns import TIME_FIELDS
from ucfast.files.tables.times.sources import heading_of
from ucfast.files.tables.times.zones import fixed, named_zone
from ucfast.problem import Problem

_DAY, _MINUTE = timedelta(days=1), timedelta(minutes=1)
#: What a heading may say in brackets that leaves its cells' meaning as it is, such as the form of a date.
_NEUTRAL = re.compile(r"|from1|periods?|date|time|datetime|timestamp|label|(?=.*(yy|dd|hhmm))[ymdhs]+")


class Spans:
    """``first_period`` and ``last_period`` name periods. A time under ``end`` is that at which the last one ends."""

    def __init__(self, problem: Problem, demand: Table) -> None:
        self._demand, self._periods, self._labels = demand, problem.periods, list(problem.timestamps or ())
        self._hours: Any = problem.hours

    def read(self, row: Row) -> dict[str, int]:
        span: dict[str, int] = {}
        for field in ("first_period", "last_period", "end"):
            column = row.table.columns.get(field)
            if column is None or column.word(row.index) in (None, *DASHES):
                continue
            if field == "end" and "last_period" in span:
                raise column.fail(row.index, "gives the end of the span a second time, after last_period")
            span["last_period" if field == "end" else field] = period = self._period(column, row.index)
            if period < span.get("first_period", 1):
                raise column.fail(row.index, f"ends the span in period {period}, before its first period")
        return span

    def _period(self, column: Column, row: int) -> int:
        cell = column.cells[row]
        is_number = not isinstance(cell, bool) and re.fullmatch(r"-?\d+([.,]\d+)?", str(column.word(row))) is not None
        self._check_measure(column, is_number)
        if is_number:
            return self._numbered(column, row)
        if not self._labels:
            raise column.fail(row, f"{shown(cell)} is not the number of a period, and the periods have no timestamps")
        found = {period for day_first in (True, False) for period in self._at_moment(column, row, day_first)}
        if not found and read_moment(cell, day_first=True) is None:
            found = self._at_label(column, row)
        if len(found) == 1:
            return found.pop()
        if found:
            cause = f"could be period {' or '.join(map(str, sorted(found)[:2]))}; write it like 2024-01-31 18:00+01:00"
        else:
            verb = "ends" if column.field == "end" else "begins"
            cause = f"is no time at which a period {verb}; they begin from {self._labels[0]} to {self._labels[-1]}"
        raise column.fail(row, f"{shown(cell)} {cause}. The number of a period will do too")

    def _check_measure(self, column: Column, is_number: bool) -> None:
        """Days are not periods, unless each period is a day; and a zone needs periods that have one."""
        if _NEUTRAL.fullmatch(measure := key(column.measure)):
            return
        if is_number:
            hours = HOURS.scale(column.measure)
            fits = hours is not None and np.allclose(self._hours, float(hours))
        else:
            fits = self._zone_of(column) is not None or any(key(own.measure) == measure for own in self._time_columns)
        if not fits:
            mend = "give the numbers of periods, counted from 1, or times as the demand table has them"
            raise column.fail(None, f"cannot be given in {column.measure!r}; {mend}")

    @property
    def _time_columns(self) -> list[Column]:
        return [column for field, column in self._demand.columns.items() if field in TIME_FIELDS]

    def _zone_of(self, column: Column) -> tzinfo | None:
        """The zone that the heading names, if the periods have offsets to compare it with."""
        starts = self._starts[True]
        return named_zone(column.measure) if column.measure and starts and starts[0].tzinfo else None

    def _doubt_clock(self, column: Column, row: int, start: datetime) -> None:
        """Where the demand table is written on one clock and shown on another."""
        for own in self._time_columns:
            written = heading_of(own).zone
            zone = named_zone(written) if written else None
            if zone is not None and start.astimezone(zone).utcoffset() != start.utcoffset():
                reading = f"{shown(column.cells[row])} is read as local time, although the demand is given in {written}"
                column.doubt(row, "span", f"{reading}; name its zone, as in {column.headed(written)!r}")

    def _numbered(self, column: Column, row: int) -> int:
        number = column.bare_figure(row) or 0.0
        if not number.is_integer() or not 1 <= number <= self._periods:
            raise column.fail(row, f"{shown(column.cells[row])} is not one of the periods 1 to {self._periods}")
        period = int(number)
        counter = self._demand.columns.get("period") or self._demand.columns.get("hour")
        own = counter.bare_figure(period - 1) if counter else None
        if counter and own not in (None, period) and key(column.measure) != "from1":
            column.doubt(
                row,
                "span",
                f"{period} is read as the period that is number {period} counted from 1, which {counter.place(None)} "
                f"calls {own:g}; head the column {column.headed('from 1')!r} if that is meant",
            )
        return period

    def _at_label(self, column: Column, row: int) -> set[int]:
        """For a time of day, or any other label. Such a time under ``end`` may be that at which the horizon ends."""
        clock = as_span(column.cells[row])
        marks: list[Any] = self._labels if clock is None else [_of_day(label) for label in self._labels]
        wanted = column.word(row) if clock is None else clock % _DAY
        if column.field == "end" and clock is not None:
            marks = [None if m is None else (m + _width(h)) % _DAY for m, h in zip(marks, self._hours, strict=True)]
        return {period for period, mark in enumerate(marks, 1) if mark == wanted}

    def _at_moment(self, column: Column, row: int, day_first: bool) -> list[int]:
        starts, moment = self._starts[day_first], read_moment(column.cells[row], day_first=day_first)
        if moment is None or not starts:
            return []
        if moment.tzinfo is not None and starts[0].tzinfo is None:
            raise column.fail(row, "has a time zone, but the times of the periods have none")
        is_day = column.field != "first_period" and self._is_whole_day(column, row, moment)
        if (zone := self._zone_of(column)) is not None:
            starts = [start.astimezone(zone) for start in starts]
            starts = [start.replace(tzinfo=fixed(start.utcoffset())) for start in starts]
        elif moment.tzinfo is None and starts[0].tzinfo is not None:
            self._doubt_clock(column, row, starts[0])
        if column.field != "end" and not is_day:
            return [period for period, start in enumerate(starts, 1) if _is_at(start, moment)]
        if moment.date() < date.max:
            moment += _DAY if is_day else _MINUTE * (moment.minute == 59)
        # Across a change of the clocks, the same end has one reading before it and one after.
        ends = [start + _width(hours) for start, hours in zip(starts, self._hours, strict=True)]
        return [
            period
            for period, end in enumerate(ends, 1)
            if _is_at(end, moment) or (starts[period : period + 1] == [end] and _is_at(starts[period], moment))
        ]

    def _is_whole_day(self, column: Column, row: int, moment: datetime) -> bool:
        """Whether the cell is a date without a time. A workbook and pandas hold that as its first midnight."""
        cell = column.cells[row]
        if not isinstance(cell, datetime):
            return ":" not in str(cell) and moment.time() == time()
        if moment.time() != time() or key(column.measure) in ("date", "time"):
            return moment.time() == time() and key(column.measure) == "date"
        if column.field == "end" or self._hours[0] < 23:
            column.doubt(
                row,
                "span",
                f"{cell} is read as the midnight at which that day begins; head the column {column.headed('date')!r} "
                f"if the span takes in the whole day, or else {column.headed('time')!r}",
            )
        return False

    @cached_property
    def _starts(self) -> dict[bool, list[datetime]]:
        """By whether the day comes first; empty if the labels are no moments that way."""
        return {day_first: _moments(self._labels, day_first) for day_first in (True, False)}


def _moments(labels: Sequence[str], day_first: bool) -> list[datetime]:
    moments = [read_moment(label, day_first=day_first) for label in labels]
    return [] if None in moments else list(filter(None, moments))


def _of_day(label: str) -> timedelta | None:
    moment = read_moment(label, day_first=True)
    span = as_span(moment.time() if moment else label)
    return None if span is None else span % _DAY


def _width(hours: float) -> timedelta:
    return timedelta(seconds=round(min(hours, 1e6) * 3600))


def _is_at(edge: datetime, moment: datetime) -> bool:
    """A moment without a time zone is on the clock of the periods."""
    return (edge if moment.tzinfo else edge.replace(tzinfo=None)) == moment
