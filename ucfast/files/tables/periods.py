"""The widths and labels of the periods, from the columns that tell the time."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ucfast.errors import InputError
from ucfast.files.tables import numbering
from ucfast.files.tables.cells import Column, as_span
from ucfast.files.tables.grid import shown
from ucfast.files.tables.headings import key
from ucfast.files.tables.moments import calendar_widths, in_hours, read_moment
from ucfast.files.tables.numerals import read_numeral
from ucfast.files.tables.table import Table

_MEND = "write times like 2024-01-31 18:00, or add a column 'hours' with the width of each period"


class _Times(NamedTuple):
    """What the columns of times tell.

    Attributes:
        steps: The hours from each row to the next.
        labels: The rows' labels, if they are more than a count.
        widths: The widths of all periods, if they are months or days of the calendar.
        counts_hours: Whether the times are bare numbers that were taken for hours.
        swappable: A row whose day and month would make sense the other way round too.
    """

    steps: list[float]
    labels: list[str] | None
    widths: list[float] | None = None
    counts_hours: bool = False
    swappable: int | None = None


def read_periods(table: Table) -> dict[str, Any]:
    """``hours`` and ``timestamps`` for a Problem. A column of hours comes first; the times are then only labels."""
    date, clock = _time_columns(table)
    column = clock or date
    fields = {"hours": _given_hours(table.columns["hours"])} if "hours" in table.columns else {}
    if column is None:
        return fields
    if key(column.measure) != "label":
        if not fields:
            times = _read_times(date, clock)
            return {"hours": _widths(column, times), "timestamps": times.labels}
        with suppress(InputError):
            times = _read_times(date, clock)
            if times.labels is None:
                return fields
            _compare(column, times, fields["hours"])
            if (date and clock) or not isinstance(column.cells[0], str):
                return fields | {"timestamps": times.labels}
    words = ([part.word(row) for part in (date, clock) if part] for row in range(len(column.cells)))
    return fields | {"timestamps": [" ".join(filter(None, parts)) for parts in words]}


def _compare(column: Column, times: _Times, hours: list[float]) -> None:
    agree = np.isclose(times.steps, hours[:-1], atol=1e-3)
    if not agree.all() and times.widths != hours:
        row = int(agree.argmin())
        column.doubt(
            row,
            "times",
            f"the next time is {times.steps[row]:g} h later, but hours is {hours[row]:g}; hours is used. "
            f"Head the column {column.headed('label')!r} if the periods need not follow one another",
        )


def _given_hours(column: Column) -> list[float]:
    hours = column.series(0.0)
    may_number_rows = column.text.casefold().startswith("hours")
    mend = "hours is the width of each period; rename it 'hour', or 'duration' if these are widths"
    if may_number_rows and numbering.looks_like_a_count(hours):
        raise column.fail(None, f"counts up, but {mend}")
    if may_number_rows and numbering.mostly_counts(hours) and not {"period", "hour"} & set(column.table.columns):
        column.doubt(1, "times", f"{shown(column.cells[1])} looks like a time, but {mend}")
    if 0 in hours:
        raise column.fail(hours.index(0), "the width of a period must be above 0")
    if set(hours) <= {15, 30, 60} and not column.measure and column.bare_figure(0):
        reading = f"{shown(column.cells[0])} is read as hours, but may be minutes"
        column.doubt(0, "times", f"{reading}; head the column {column.headed('min')!r} or {column.headed('h')!r}")
    return hours


def _time_columns(table: Table) -> tuple[Column | None, Column | None]:
    """The column of dates, and the one that is finest in time. Period numbers are checked and then not needed."""
    period, date, hour = map(table.columns.get, ("period", "date", "hour"))
    clock = table.columns.get("timestamp") or hour
    if period is not None and _is_number(period.cells[0]):
        untimed = clock is None and "hours" not in table.columns
        if untimed and numbering.stated_span(period) is not None:
            return date, period
        numbering.check_count(period, sets_widths=untimed and date is None)
        if untimed and date is not None and date.cells[0] in date.cells[1:2]:
            raise period.fail(
                None,
                "numbers the periods of each date but does not tell their width; "
                f"state it as in {period.headed('30 min')!r}, or add a column 'hours'",
            )
        period = None
    if date is None and clock and hour and hour is not clock and clock.cells[0] in clock.cells[1:2]:
        return clock, hour  # The timestamps are only the days.
    return date, clock or period


def _is_number(cell: Any) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, int | float)
    return (numeral := read_numeral(cell)) is not None and not numeral.measure


def _read_times(date: Column | None, clock: Column | None) -> _Times:
    column = clock or date
    assert column is not None
    if clock is None or not (_is_number(clock.cells[0]) or as_span(clock.cells[0]) is not None):
        return _on_calendar(column, [0.0] * len(column.cells))
    span = None
    if not _is_number(clock.cells[0]):
        hours, counted = [_time_of_day(clock, row) for row in range(len(clock.cells))], False
    elif (span := numbering.stated_span(clock)) is not None:
        hours, counted = [number * span for number in clock.series()], True
    else:
        on_clock = numbering.clock_times(clock, numbers := clock.series())
        hours, counted = on_clock or numbers, on_clock is None
    if date is not None:
        # Hours numbered from 1 to 24 are named after their ends.
        first = span or 1.0
        return _on_calendar(date, [hour - first for hour in hours] if counted and min(hours) == first else hours)
    steps = [b - a + 24 * (b <= a - 12 and a <= 24 and (not counted or b <= 1)) for a, b in pairwise(hours)]
    if not counted:
        return _Times(steps, [f"{round(h * 60) // 60:02}:{round(h * 60) % 60:02}" for h in hours])
    if span is None and clock.field != "hour" and (hours[0] > 1e4 or any(step != 1 for step in steps)):
        raise clock.fail(0, f"{shown(clock.cells[0])} is a number, not a time; {_MEND}")
    return _Times(steps, None, [span] if span and clock.field == "period" and not steps else None, counts_hours=True)


def _time_of_day(column: Column, row: int) -> float:
    if (span := as_span(column.cells[row])) is None:
        raise _not_a_time(column, row)
    return span / timedelta(hours=1)


def _not_a_time(column: Column, row: int) -> InputError:
    cell = column.word(row)
    return column.fail(row, f"{'is empty' if cell is None else f'{shown(cell)} is not a time'}; {_MEND}")


def _on_calendar(column: Column, hours: Sequence[float]) -> _Times:
    """The column's moments plus ``hours``. Whether day or month comes first is told by which order makes sense."""
    orders = [[read_moment(cell, day_first=first) for cell in column.cells] for first in (True, False)]
    readable = [[moment for moment in order if moment] for order in orders if None not in order]
    if not readable:
        raise _not_a_time(column, max(order.index(None) for order in orders))
    readings = [_timed(column, moments, hours) for moments in readable]
    if readings[0] == readings[-1]:
        return readings[0]
    if readings[0].steps == readings[-1].steps:  # The order does not matter to the widths, so it is left open.
        return readings[0]._replace(labels=[str(cell) for cell in column.cells] if not any(hours) else None)
    row = next(row for row, (a, b) in enumerate(zip(*readable, strict=True)) if a != b)
    regular = [times for times in readings if times.widths or np.allclose(times.steps, times.steps[0])]
    even = [times for times in regular if np.allclose(times.steps, times.steps[0])] or regular
    if len(even) != 1:
        raise column.fail(row, f"{shown(column.cells[row])} could have the day or the month first; {_MEND}")
    # 01/01, 01/02, 01/03 are days in one country and months in another.
    return even[0]._replace(swappable=row if len(regular) > 1 else None)


def _timed(column: Column, moments: list[datetime], hours: Sequence[float]) -> _Times:
    for row, (moment, hour) in enumerate(zip(moments, hours, strict=True)):
        if (moment.tzinfo is None) != (moments[0].tzinfo is None):
            raise column.fail(row, "some times have a time zone and others have none")
        if not 0 <= hour <= 25 or moment.year in (1, 9999):
            raise column.fail(row, f"hour {hour:g} of {shown(column.cells[row])} is out of range")
    moments = [m + timedelta(seconds=round(h * 3600)) if h else m for m, h in zip(moments, hours, strict=True)]
    return _Times([in_hours(b, a) for a, b in pairwise(moments)], list(map(str, moments)), calendar_widths(moments))


def _widths(column: Column, times: _Times) -> list[float]:
    """Each period lasts until the next begins. The last is as wide as the calendar says, or as the one before it."""
    for row, step in enumerate(times.steps, 1):
        if step <= 0:
            raise column.fail(
                row,
                f"{shown(column.word(row))} is not later than the row above; sort the rows or, where the clocks go "
                "back, add the UTC offset to the times or a column 'hours' with the width of each period",
            )
    widths = times.widths or [round(step * 3600) / 3600 for step in times.steps + (times.steps[-1:] or [1.0])]
    if (swappable := times.swappable) is not None and times.labels:
        reading = f"{shown(column.cells[swappable])} is read as {times.labels[swappable][:10]}"
        column.doubt(swappable, "times", f"{reading}, but could have day and month the other way round; {_MEND}")
    elif len(set(widths)) > 1 and not times.widths:
        row = next(row for row, width in enumerate(widths) if width != widths[0])
        column.doubt(
            row,
            "times",
            f"this period is {widths[row]:g} h wide and the first {widths[0]:g} h; the last is taken to be "
            f"{widths[-1]:g} h. If no row is missing, a column 'hours' states the widths; across a change of the "
            "clocks, add the UTC offset to the times",
        )
    elif times.counts_hours and times.steps and widths[0]:
        numbering.check_hour_steps(column, widths[0])
    return widths
