"""The periods of a table that has dates, as instants."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta, tzinfo
from functools import cached_property
from itertools import repeat
from typing import Any, NamedTuple

from ucfast.errors import InputError
from ucfast.files.tables import numbering
from ucfast.files.tables.cells import Column
from ucfast.files.tables.grid import as_word, shown
from ucfast.files.tables.moments import month_number
from ucfast.files.tables.times import clocks, daily, serials
from ucfast.files.tables.times.clocks import DAY, HOUR, Walls
from ucfast.files.tables.times.marks import row_marks
from ucfast.files.tables.times.sources import Sources, heading_of
from ucfast.files.tables.times.stamps import (
    Known,
    Stamps,
    as_delta,
    halves,
    holds_intervals,
    is_number,
    read_clock,
    read_stamps,
)
from ucfast.files.tables.times.zones import OPTION, name_of

_TWO_ORDERS = re.compile(r"^(?:(?i:mon|tue|wed|thu|fri|sat|sun)\w*,? )?\d\d?[-/ ] ?\d", re.MULTILINE)


class Unreadable(Exception):
    """A cell is no date with day and month in this order."""

    def __init__(self, column: Column, row: int) -> None:
        self.column, self.row = column, row


class Instants(NamedTuple):
    """``moments`` are the starts of the periods, or their ends if ``is_ending``. ``ends`` are given apart."""

    moments: list[datetime]
    walls: list[datetime]
    ends: list[datetime] | None = None
    is_ending: bool = False
    span: float | None = None


def is_dated(sources: Sources) -> bool:
    """Whether the times are meant to be dates, and are not just numbers or times of day."""
    if sources.date is not None:
        return True
    assert sources.clock is not None
    cells = sources.clock.cells
    first = (halves(cells[0]) or cells)[0] if holds_intervals(cells) else cells[0]
    if is_number(first):
        return _numbered_dates(sources.clock, 3) is not None
    return read_clock(first) is None


def _numbered_dates(column: Column, count: int | None = None) -> list[Any] | None:
    if heading_of(column).is_epoch:
        return serials.from_epoch(column.cells[:count])
    if not is_number(column.cells[0]) or column.field in ("hour", "period") or numbering.stated_span(column):
        return None
    return serials.as_dates(column.cells[:count])


class Dated:
    """Reads the table with the day before the month, or after it."""

    def __init__(self, sources: Sources) -> None:
        assert sources.column is not None
        self._sources, self._column = sources, sources.column
        self._known: dict[bool, Known] = {True: {}, False: {}}
        self.dates = sources.days or sources.column
        self._cells, self._ends = self._split(self._column)
        if sources.end is not None:
            self._ends = self._split(sources.end)[0]
        self._days = self._split(self.dates)[0] if sources.days else self._cells

    @property
    def has_one_order(self) -> bool:
        """ISO dates, those with dots or the name of a month, and those that are no text read the same either way."""
        text = "\n".join([cell for cell in self._days if isinstance(cell, str)])
        return text.isascii() and _TWO_ORDERS.search(text) is None

    def _split(self, column: Column) -> tuple[list[Any], list[Any] | None]:
        if column.field in ("day", "month"):
            return self._calendar_days(), None
        if not holds_intervals(column.cells):
            return _numbered_dates(column) or column.cells, None
        pairs = [halves(cell) or (cell, None) for cell in column.cells]
        return [pair[0] for pair in pairs], [pair[1] for pair in pairs]

    def _calendar_days(self) -> list[Any]:
        parts = [self._sources.table.columns.get(part) for part in ("year", "month", "day")]
        found: dict[tuple[str, ...], datetime] = {}
        days = []
        cells = [map(as_word, part.cells) if part else repeat("1") for part in parts]
        for row, words in enumerate(zip(*cells, strict=False)):
            if words not in found:
                try:
                    found[words] = datetime(int(words[0]), month_number(words[1].lower()), int(words[2]))
                except (ValueError, OverflowError):
                    raise self.dates.fail(row, f"year, month and day {', '.join(words)} are not a date") from None
            days.append(found[words])
        return days

    @cached_property
    def _hours(self) -> daily.Hours:
        return daily.read_hours(self._column, self._cells)

    def walls(self, day_first: bool, *, as_written: bool = False) -> tuple[Walls, bool, float | None]:
        """The starts on the wall, whether the table gives the ends instead, and the width of numbered periods."""
        sources, span = self._sources, None
        times, marks = self._stamps(self.dates, self._days, day_first)
        is_ending = heading_of(self._column).is_ending and self._ends is None
        if sources.days is None:
            if is_ending and all(
                ":" not in str(cell) for cell in self._cells
            ):  # "Week ending 2025-01-05" has that day.
                times = [wall + DAY for wall in times]
            walls = Walls(times, marks)
        else:
            hours, lead, is_ending = daily.hours_of_days(sources, self._hours, times)
            for row, hour in enumerate(hours.values):
                if not 0 <= hour <= 25:
                    raise self.dates.fail(row, f"hour {hour:g} of {shown(self.dates.cells[row])} is out of range")
            if self._column.field == "period" and hours.is_count:
                span = hours.span
                hours = hours if as_written or sources.zone or any(marks) else daily.run_on(self._column, hours, times)
            if isinstance(self._days[0], datetime) and sources.zone is not None:  # Midnight's offset may not last.
                marks = [None] * len(marks)
            marks = [own or of_day for own, of_day in zip(hours.marks, marks, strict=True)]
            walls = Walls(
                [day + as_delta(hour) for day, hour in zip(times, hours.values, strict=True)],
                marks,
                times,
                as_delta(lead),
                int(lead > 0 or is_ending) if hours.is_count or (is_ending and 25 in hours.values) else None,
            )
            is_ending &= self._ends is None
        if is_ending:
            step = clocks.usual_step(walls.times)
            if walls.times[0] - datetime(2, 1, 1) > step:
                walls = walls._replace(times=[wall - step for wall in walls.times], lead=step)
        return walls._replace(marks=row_marks(sources, walls)), is_ending, span

    def _stamps(
        self, column: Column, cells: Sequence[Any], day_first: bool, days: Sequence[datetime] | None = None
    ) -> Stamps:
        if isinstance(stamps := read_stamps(cells, day_first, days, self._known[day_first]), int):
            raise Unreadable(column, stamps)
        return stamps

    def read(self, day_first: bool) -> Instants:
        walls, is_ending, span = self.walls(day_first)
        moments = self._instants(walls)
        if is_ending:
            moments = [moment + walls.lead for moment in moments]
        ends = None if self._ends is None else self._end_instants(walls, moments, day_first)
        return Instants(moments, walls.times, ends, is_ending, span)

    def _instants(self, walls: Walls) -> list[datetime]:
        column, zone = self._column, self._sources.zone
        if zone is None:
            own = [mark if isinstance(mark, tzinfo) else None for mark in walls.marks]
            if not any(own):
                return walls.times
            if not all(own):
                row = next(row for row, clock in enumerate(own) if (clock is None) != (own[0] is None))
                raise column.fail(row, f"some times have a time zone and others have none; {OPTION}")
            return [wall.replace(tzinfo=clock) for wall, clock in zip(walls.times, own, strict=True)]
        if walls.days is not None and walls.counts_from == 1:
            self._check_count(walls.times, walls.days, zone)
        try:
            return clocks.instants(walls, zone, self._doubt_last_hour)
        except clocks.Skipped as skipped:
            wall = walls.times[skipped.row]
            raise column.fail(
                skipped.row,
                f"{wall:%Y-%m-%d %H:%M} does not exist in {name_of(zone)}, where the clocks go forward that night; "
                "delete the row or, if the times stay on one clock all year, state that as in "
                f"{column.headed(str(clocks.on_clock(wall - DAY, zone).tzinfo))!r}",
            ) from None

    def _check_count(self, times: Sequence[datetime], days: Sequence[datetime], zone: tzinfo) -> None:
        for row, (wall, day) in enumerate(zip(times, days, strict=True)):
            if wall - day >= DAY and wall - day >= (length := clocks.day_length(day, zone)):
                cause = f"is beyond the end of {day:%Y-%m-%d}, which has {length / HOUR:g} hours in {name_of(zone)}"
                raise self._column.fail(row, f"{shown(self._column.word(row))} {cause}")

    def _doubt_last_hour(self, row: int) -> None:
        reading = "is read as the last hour of its day, although the hours of the short day go by the clock"
        self._column.doubt(row, "clocks", f"{reading}; if it is the repeated hour, move it there and call it '2*'")

    def _end_instants(self, walls: Walls, starts: list[datetime], day_first: bool) -> list[datetime]:
        assert self._ends is not None
        column, zone = self._sources.end or self._column, self._sources.zone
        stamps = self._stamps(column, self._ends, day_first, walls.times)
        marks = row_marks(self._sources, Walls(*stamps), of_ends=True)
        ends = []
        for row, (start, wall, mark) in enumerate(zip(starts, stamps.walls, marks, strict=True)):
            follows = starts[row + 1] if row + 1 < len(starts) else None
            own = mark if isinstance(mark, tzinfo) and start.tzinfo else None
            end = datetime.combine(wall, wall.time(), own or start.tzinfo)
            if start.tzinfo and own is None and not (end == follows and end - start <= HOUR):
                end = _end_on_clock(start, wall, follows, zone) or end
            ends.append(end)
        # An end such as 00:59, or the last of several days, belongs to the period.
        slack = Counter(b - a for a, b in zip(ends, starts[1:], strict=False)).most_common(1)
        is_days = all(end.time() == datetime.min.time() for end in ends[:2])
        if slack and slack[0][0] in (timedelta(seconds=1), timedelta(minutes=1), *[DAY] * is_days):
            return [end + slack[0][0] for end in ends]
        return ends


def _end_on_clock(start: datetime, wall: datetime, follows: datetime | None, zone: tzinfo | None) -> datetime | None:
    if zone is None:  # The starts have their offsets, and this end may be on the clock of the next.
        return follows if follows is not None and follows.replace(tzinfo=None) == wall else None
    with suppress(ValueError):
        later = [end for end in clocks.end_instants(wall, zone) if end > start]
        if follows is not None and follows.astimezone(UTC) in later and min(later) - start > HOUR:
            return follows
        return min(later)
    return None


def unreadable(errors: Sequence[Unreadable]) -> InputError:
    """The order that reads further is the one meant."""
    error = max(errors, key=lambda error: error.row)
    return daily.not_a_time(error.column, error.row)
