"""The times of the rows, with dates or without."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import pairwise

from ucfast.errors import InputError
from ucfast.files.tables.grid import shown
from ucfast.files.tables.moments import calendar_widths, months_later
from ucfast.files.tables.times import daily
from ucfast.files.tables.times.clocks import DAY, HOUR
from ucfast.files.tables.times.dated import Dated, Instants, Unreadable, is_dated, unreadable
from ucfast.files.tables.times.local import as_shown
from ucfast.files.tables.times.sources import Sources, heading_of
from ucfast.files.tables.times.stamps import as_delta, halves, holds_intervals
from ucfast.files.tables.times.widths import Times


def read_times(sources: Sources, hours: Sequence[float] | None = None) -> Times:
    """``hours`` are the widths, if the table states them."""
    try:
        return _on_calendar(sources, hours) if is_dated(sources) else _undated(sources)
    except OverflowError:
        raise sources.used[0].fail(None, "has periods that reach beyond the years 1 to 9999") from None


def _undated(sources: Sources) -> Times:
    column = sources.clock
    assert column is not None
    cells, ends = column.cells, sources.end and daily.read_hours(sources.end, sources.end.cells).values
    if holds_intervals(cells):
        pairs = [halves(cell) or (cell, None) for cell in cells]
        cells, ends = [pair[0] for pair in pairs], daily.read_hours(column, [pair[1] for pair in pairs]).values
    hours, _, counted, span, _ = daily.read_hours(column, cells)
    steps = [b - a + 24 * (b <= a - 12 and a <= 24 and (not counted or b <= 1)) for a, b in pairwise(hours)]
    if counted:
        if span is None and column.field != "hour" and (hours[0] > 1e4 or any(step != 1 for step in steps)):
            mend = f"head the column {column.headed('unix')!r} if it counts from 1970" if hours[0] > 1e8 else daily.MEND
            raise column.fail(0, f"{shown(column.cells[0])} is a number, not a time; {mend}")
        return Times(
            steps, None, [span] if span and column.field == "period" and not steps else None, counts_hours=True
        )
    widths = [round(((b - a) % 24 or 24) * 3600) / 3600 for a, b in zip(hours, ends, strict=True)] if ends else None
    if is_ending := heading_of(column).is_ending and not ends:
        hours = [(hour - step) % 24 for hour, step in zip(hours, steps[:1] + steps or [1.0], strict=True)]
    labels = [f"{round(h * 60) // 60:02}:{round(h * 60) % 60:02}" for h in hours]
    return Times(steps, labels, widths, has_ends=bool(ends), is_ending=is_ending)


def _on_calendar(sources: Sources, hours: Sequence[float] | None) -> Times:
    """Whether day or month comes first is told by the heading, or by which order makes sense."""
    dated = Dated(sources)
    column, stated = dated.dates, heading_of(dated.dates).day_first
    found: list[Instants] = []
    unread: list[Unreadable] = []
    refused: list[InputError] = []
    for day_first in (False, True) if stated is False else (True, False):
        try:
            found.append(dated.read(day_first))
        except Unreadable as error:
            unread.append(error)
        except InputError as error:
            refused.append(error)
        if dated.has_one_order or (stated is not None and not unread):
            break
    if not found:
        raise refused[0] if refused else unreadable(unread)
    if found[0] == found[-1]:
        if refused and not _is_regular(_timed(sources, found[0], hours)):
            raise refused[0]
        return _timed(sources, found[0], hours)
    readings = [_timed(sources, instants, hours) for instants in found]
    row = next((row for row, (a, b) in enumerate(zip(found[0].walls, found[1].walls, strict=True)) if a != b), 0)
    mend = f"head the column {column.headed('dd/mm/yyyy')!r} or {column.headed('mm/dd/yyyy')!r}, or {daily.MEND}"
    either = column.fail(row, f"{shown(column.cells[row])} could have the day or the month first; {mend}")
    if readings[0].steps == readings[1].steps and _ends(readings[0]) == _ends(readings[1]):
        if sources.option is not None:
            raise either
        # The order does not matter to the widths, so it is left open.
        is_whole = sources.days is None and not readings[0].is_ending
        return replace(readings[0], labels=[str(cell) for cell in column.cells] if is_whole else None, starts=None)
    regular = [times for times in readings if _is_regular(times)]
    even = [times for times in regular if times.is_even] or regular
    even = even or [times for times in readings if max(map(abs, _ends(times) or times.steps)) < 24]
    if len(even) != 1:
        raise either
    # 01/01, 01/02, 01/03 are days in one country and months in another.
    return replace(even[0], swappable=row if len(regular) > 1 else None)


def _ends(times: Times) -> list[float] | None:
    return times.widths if times.has_ends else None


def _is_regular(times: Times) -> bool:
    if times.has_ends and times.widths:
        return times.steps == times.widths[:-1] and (len(set(times.widths)) == 1 or min(times.widths) >= 23)
    return bool(times.widths) or times.is_even


def _timed(sources: Sources, instants: Instants, hours: Sequence[float] | None) -> Times:
    moments, widths = instants.moments, None
    steps = [(b - a) / HOUR for a, b in pairwise(moments)]
    if instants.ends is not None:
        widths = [(end - start) / HOUR for start, end in zip(moments, instants.ends, strict=True)]
    elif steps and steps[0] >= 23:
        local = [moment.astimezone(sources.zone) for moment in moments] if sources.zone else moments
        widths = calendar_widths(local) or calendar_widths(moments)
    elif not steps and instants.span:
        widths = [instants.span]
    if instants.is_ending:
        first = _first_start(moments, sources) if widths else moments[0] - as_delta(steps[0] if steps else 1.0)
        widths = widths and [(moments[0] - first) / HOUR, *steps]
        starts = [end - as_delta(h) for end, h in zip(moments, hours, strict=True)] if hours else [first, *moments[:-1]]
    else:
        starts = moments
    starts = as_shown(sources, starts, moments)
    labels = [start.isoformat(" ") for start in starts]
    return Times(steps, labels, widths, starts, instants.walls, instants.ends is not None, instants.is_ending)


def _first_start(ends: Sequence[datetime], sources: Sources) -> datetime:
    """Of days or months, of which only the ends are given."""
    first, second = (end.astimezone(sources.zone) if sources.zone else end for end in ends[:2])
    days = second.date() - first.date()
    if days >= 28 * DAY and first.day == second.day <= 28:
        months = 12 * (second.year - first.year) + second.month - first.month
        days = first.date() - months_later(first.date(), -months)
    start = first - days
    return ends[0] - days + ((first.utcoffset() or timedelta(0)) - (start.utcoffset() or timedelta(0)))
