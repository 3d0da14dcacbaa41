"""Times within a day: clock times, numbered hours and settlement periods."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from datetime import datetime, tzinfo
from itertools import groupby, pairwise
from typing import Any, NamedTuple

from ucfast.errors import InputError
from ucfast.files.tables import numbering
from ucfast.files.tables.cells import Column
from ucfast.files.tables.grid import shown
from ucfast.files.tables.times import serials
from ucfast.files.tables.times.clocks import HOUR, day_length
from ucfast.files.tables.times.sources import Sources, form, heading_of
from ucfast.files.tables.times.stamps import REPEAT, Form, Mark, is_number, read_clock
from ucfast.files.tables.times.zones import OPTION, may_change_clocks

MEND = "write times like 2024-01-31 18:00, or add a column 'hours' with the width of each period"
#: How many periods a day may have, where the table does not state their width.
_PER_DAY = (24, 48, 96, 144, 288)


class Hours(NamedTuple):
    """A column's hours since midnight, as they are written.

    Attributes:
        is_count: Whether they are plain numbers and no clock times.
        span: The hours for which 1 stands, if the heading or the count of a day's periods tells that.
        word: Such as "he" in "HE01".
    """

    values: list[float]
    marks: list[Mark]
    is_count: bool
    span: float | None = None
    word: str = ""


def not_a_time(column: Column, row: int) -> InputError:
    cell = column.word(row)
    return column.fail(row, f"{'is empty' if cell is None else f'{shown(cell)} is not a time'}; {MEND}")


def read_hours(column: Column, cells: Sequence[Any]) -> Hours:
    """``cells`` are those of the column, or the starts or ends of its intervals."""
    clocks = [read_clock(cell) for cell in cells]
    is_plain = is_number(cells[0]) and not any(c and (c.mark or c.word or not c.is_count) for c in clocks)
    if is_plain and None in clocks:
        values, marks, word = column.series(), list[Mark]([None] * len(cells)), ""
    else:
        read = [clock for clock in clocks if clock is not None]
        for row, clock in enumerate(clocks):
            if clock is None or clock.is_count != read[0].is_count:
                raise not_a_time(column, row)
        values, marks, word = [clock.hours for clock in read], [clock.mark for clock in read], read[0].word
        if not read[0].is_count:
            return Hours(values, marks, False, word=word)
    if (span := numbering.stated_span(column)) is not None:
        return Hours([value * span for value in values], marks, True, span, word)
    on_clock = None if column.field == "period" else numbering.clock_times(column, values)
    return Hours(on_clock or values, marks, on_clock is None, word=word)


def hours_of_days(sources: Sources, hours: Hours, days: Sequence[datetime]) -> tuple[Hours, float, bool]:
    """The hours at which the periods begin or end, how much later they are written, and whether they are the ends."""
    column = sources.clock
    assert column is not None
    assert sources.days is not None
    heading = heading_of(column)
    if hours.is_count and hours.span is None and max(hours.values) > 25 and days[0] != days[-1]:
        hours = _within_days(hours, days)
    if column.field == "period" and hours.is_count and hours.span is None:
        hours = _settlement_periods(column, hours, days, sources.zone)
    elif hours.is_count and column.field != "hour" and form(sources.days) is Form.SERIAL and max(hours.values) <= 1:
        hours = Hours([seconds / 3600 for seconds in serials.in_seconds(hours.values)], hours.marks, False)
    values, first = hours.values, hours.span or 1.0
    is_ending = heading.is_ending or hours.word == "he"
    is_starting = "start" in heading.words or hours.word == "hb"
    if column.field == "period" and hours.is_count:
        is_numbered = min(values) > 0 and (
            min(values) == first or max(values) >= 24 or "market" in heading.words or not numbering.stated_span(column)
        )
    else:  # Hours numbered from 1 to 24 are named after their ends.
        is_numbered = hours.is_count and not is_starting and (min(values) == first or (is_ending and min(values) > 0))
        is_numbered &= min(values) == first or sources.within is not None or all(map(_is_next, values, values[1:]))
    if is_numbered:
        return _with_parts(sources, _with_spare_hour(hours._replace(values=[v - first for v in values]))), first, False
    if not (is_ending or is_starting or hours.is_count) and _runs_to_midnight(values):
        is_ending = column.field != "timestamp"
        if not is_ending:
            reading = "a day runs to 24:00, but the times are read as the starts of the periods"
            mend = f"head the column {column.headed('ending')!r} or {column.headed('beginning')!r}"
            column.doubt(values.index(24), "times", f"{reading}; {mend}")
    if is_ending:  # A day's last period may end at 00:00 of its own date.
        late = [k > 0 and value == 0 and days[k] == days[k - 1] for k, value in enumerate(values)]
        hours = hours._replace(values=[value + 24 * is_late for value, is_late in zip(values, late, strict=True)])
    return _with_parts(sources, hours), 0.0, is_ending


def _within_days(hours: Hours, days: Sequence[datetime]) -> Hours:
    """One count through all the days starts again with each."""
    if any(b != a + 1 for a, b in pairwise(hours.values)):
        return hours
    return hours._replace(values=[k + 1.0 for _, rows in groupby(days) for k, _ in enumerate(rows)])


def _is_next(before: float, hour: float) -> bool:
    return hour - before in (0, 1) or (before, hour) == (2, 4)


def _runs_to_midnight(values: Sequence[float]) -> bool:
    """Whether a whole day is there, from one step after midnight to 24:00."""
    first = min(values)
    return 24 in values and 0 < first <= 1 and 2 * first in values


def _with_spare_hour(hours: Hours) -> Hours:
    """Some markets call the repeated hour the 25th, and list it in its place."""
    values, marks = hours.values, list(hours.marks)
    for row in range(1, len(values) - 1):
        if values[row] == 24 and values[row - 1] < 4 and values[row + 1] == values[row - 1] + 1:
            values[row], marks[row] = values[row - 1], REPEAT
    return hours._replace(marks=marks)


def _with_parts(sources: Sources, hours: Hours) -> Hours:
    if (within := sources.within) is None:
        return hours
    numbers = within.series(0.0)
    parts = [n / 60 for n in numbers] if within.field == "minute" else [(n - 1) / max(numbers) for n in numbers]
    return hours._replace(values=[hour + part for hour, part in zip(hours.values, parts, strict=True)])


def _settlement_periods(column: Column, hours: Hours, days: Sequence[datetime], zone: tzinfo | None) -> Hours:
    """The width follows from the last number of a full day."""
    groups = [(day, [hours.values[row] for row in rows]) for day, rows in groupby(range(len(days)), days.__getitem__)]
    from_zero = min(hours.values) == 0
    counts = [(day, max(of_day) + from_zero) for day, of_day in groups]
    found = Counter(n for day, count in counts[:-1] or counts for n in _PER_DAY if _is_full(day, count, n, zone))
    if not found:
        raise column.fail(
            None,
            "numbers the periods of each date but does not tell their width, since no day is full; "
            f"state it as in {column.headed('30 min')!r}, or add a column 'hours'",
        )
    span = 24 / found.most_common(1)[0][0]
    if len(groups) == 1 and span == 1 and "market" in heading_of(column).words:
        mend = f"head the column {column.headed('1 h')!r} or {column.headed('30 min')!r}"
        column.doubt(None, "times", f"the periods are read as the hours of a day, but may be half of one; {mend}")
    return hours._replace(values=[number * span for number in hours.values], span=span)


def _is_full(day: datetime, count: float, per_day: int, zone: tzinfo | None) -> bool:
    hours = count * 24 / per_day
    if zone is not None:
        return hours in (24, day_length(day, zone) / HOUR)
    return hours == 24 or (hours in (23, 25) and may_change_clocks(day))


def run_on(column: Column, hours: Hours, days: Sequence[datetime]) -> Hours:
    """Without a zone, settlement periods still follow one another through a day of 23 or 25 hours."""
    values, shift = list(hours.values), 0.0
    for row in range(1, len(days) + 1):
        length = round(hours.values[row - 1] + (hours.span or 1.0), 6)
        is_last = row == len(days) or days[row] != days[row - 1]
        if is_last and may_change_clocks(days[row - 1]) and (length == 25 or (length == 23 and row < len(days))):
            shift += length - 24
            reading = (
                f"this day has {length:g} hours, as if the clocks go {'back' if length == 25 else 'forward'}; "
                f"the periods are labelled as if they did not. To label them by local time, {OPTION}"
            )
            column.doubt(row - 1, "clocks", reading)
        if row < len(days):
            values[row] += shift
    return hours._replace(values=values)
