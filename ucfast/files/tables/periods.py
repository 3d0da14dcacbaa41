"""The widths and labels of the periods, from the columns that tell the time."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ucfast.errors import InputError
from ucfast.files.tables.cells import Column, as_span
from ucfast.files.tables.grid import shown
from ucfast.files.tables.moments import in_hours, read_moment
from ucfast.files.tables.numerals import read_numeral
from ucfast.files.tables.table import Table

_log = logging.getLogger(__name__)
_MEND = "write times like 2024-01-31 18:00, or add a column 'hours' with the width of each period"


class _Times(NamedTuple):
    """The hours from each row to the next, and the rows' labels if they are more than a count."""

    steps: list[float]
    labels: list[str] | None


def read_periods(table: Table) -> dict[str, Any]:
    """``hours`` and ``timestamps`` for a Problem. A column of hours comes first; the times are then only labels."""
    date, clock = _time_columns(table)
    column = clock or date
    if "hours" not in table.columns:
        if column is None:
            return {}
        times = _read_times(date, clock)
        return {"hours": _widths(column, times.steps), "timestamps": times.labels}
    hours = _given_hours(table.columns["hours"])
    if column is None:
        return {"hours": hours}
    with suppress(InputError):
        times = _read_times(date, clock)
        if times.labels is None:
            return {"hours": hours}
        if not (agree := np.isclose(times.steps, hours[:-1], atol=1e-3)).all():
            row = int(agree.argmin())
            message = "%s: the next time is %g h later, but hours is %g; hours is used"
            _log.warning(message, column.place(row), times.steps[row], hours[row])
        if (date and clock) or not isinstance(column.cells[0], str):
            return {"hours": hours, "timestamps": times.labels}
    words = ([part.word(row) for part in (date, clock) if part] for row in range(len(hours)))
    return {"hours": hours, "timestamps": [" ".join(filter(None, parts)) for parts in words]}


def looks_like_a_count(hours: Sequence[float]) -> bool:
    """Whether a column called hours may be meant to number the rows."""
    return len(hours) > 4 and hours[0] in (0, 1) and all(b == a + 1 for a, b in pairwise(hours))


def _given_hours(column: Column) -> list[float]:
    hours = column.series(0.0)
    if looks_like_a_count(hours) and column.text.casefold().startswith("hours"):
        raise column.fail(
            None,
            "counts up, but hours is the width of each period; rename it 'hour', or 'duration' if these are widths",
        )
    if 0 in hours:
        raise column.fail(hours.index(0), "the width of a period must be above 0")
    return hours


def _time_columns(table: Table) -> tuple[Column | None, Column | None]:
    """The column of dates, and the one that is finest in time. Period numbers are checked and then not needed."""
    period, clock = table.columns.get("period"), table.columns.get("timestamp") or table.columns.get("hour")
    if period is not None and _is_number(period.cells[0]):
        numbers = period.series()
        for row, (before, number) in enumerate(pairwise(numbers), 1):
            if number != before + 1 and not (number in (0, 1) and before in (23, 24, 25, 47, 48, 95, 96)):
                raise period.fail(row, f"{number:g} follows {before:g}; a row is missing, repeated or out of order")
        period = None
    date = table.columns.get("date")
    hour = table.columns.get("hour")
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
    counted = _is_number(clock.cells[0])
    hours = clock.series() if counted else [_time_of_day(clock, row) for row in range(len(clock.cells))]
    if date is not None:
        # Hours numbered from 1 to 24 are named after their ends.
        return _on_calendar(date, [hour - 1 for hour in hours] if counted and min(hours) == 1 else hours)
    steps = [b - a + 24 * (b <= a - 12 and a <= 24 and (not counted or b <= 1)) for a, b in pairwise(hours)]
    if counted and clock.field != "hour" and (hours[0] > 1e4 or any(step != 1 for step in steps)):
        raise clock.fail(0, f"{shown(clock.cells[0])} is a number, not a time; {_MEND}")
    return _Times(steps, None if counted else [f"{round(h * 60) // 60:02}:{round(h * 60) % 60:02}" for h in hours])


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
        return _Times(readings[0].steps, [str(cell) for cell in column.cells] if not any(hours) else None)
    even = [times for times in readings if np.allclose(times.steps, times.steps[0])]
    if len(even) != 1:
        row = next(row for row, (a, b) in enumerate(zip(*readable, strict=True)) if a != b)
        raise column.fail(row, f"{shown(column.cells[row])} could have the day or the month first; {_MEND}")
    return even[0]


def _timed(column: Column, moments: list[datetime], hours: Sequence[float]) -> _Times:
    for row, (moment, hour) in enumerate(zip(moments, hours, strict=True)):
        if (moment.tzinfo is None) != (moments[0].tzinfo is None):
            raise column.fail(row, "some times have a time zone and others have none")
        if not 0 <= hour <= 25 or moment.year in (1, 9999):
            raise column.fail(row, f"hour {hour:g} of {shown(column.cells[row])} is out of range")
    moments = [m + timedelta(seconds=round(h * 3600)) if h else m for m, h in zip(moments, hours, strict=True)]
    return _Times([in_hours(b, a) for a, b in pairwise(moments)], [str(moment) for moment in moments])


def _widths(column: Column, steps: list[float]) -> list[float]:
    """Each period lasts until the next begins, and the last is as wide as the one before it."""
    for row, step in enumerate(steps, 1):
        if step <= 0:
            raise column.fail(
                row,
                f"{shown(column.word(row))} is not later than the row above; sort the rows or, where the clocks go "
                "back, add the UTC offset to the times or a column 'hours' with the width of each period",
            )
    widths = [round(step * 3600) / 3600 for step in steps + (steps[-1:] or [1.0])]
    if len(set(widths)) > 1:
        row = next(row for row, width in enumerate(widths) if width != widths[0])
        _log.warning(
            "%s: this period is %g h wide and the first %g h; the last is taken to be %g h. If no row is missing, "
            "a column 'hours' states the widths",
            *(column.place(row), widths[row], widths[0], widths[-1]),
        )
    return widths
