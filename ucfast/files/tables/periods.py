"""The widths and labels of the periods, from the columns that tell the time."""

from __future__ import annotations

from datetime import tzinfo
from typing import Any, NamedTuple

import numpy as np

from ucfast.errors import InputError
from ucfast.files.tables import numbering
from ucfast.files.tables.cells import Column
from ucfast.files.tables.grid import shown
from ucfast.files.tables.headings import field_of
from ucfast.files.tables.table import Table
from ucfast.files.tables.times.reading import read_times
from ucfast.files.tables.times.sources import Sources, form, heading_of
from ucfast.files.tables.times.stamps import Form, holds_intervals, is_number, read_stamps
from ucfast.files.tables.times.widths import Times, clock_change_advice, read_widths
from ucfast.files.tables.times.zones import name_of


class Periods(NamedTuple):
    """``fields`` are ``hours``, ``timestamps`` and ``timezone`` for a Problem, as far as the table tells them."""

    fields: dict[str, Any]
    times: Times | None


def read_periods(table: Table, option: tzinfo | None = None) -> Periods:
    """A column of hours comes first; the times are then only labels. ``option`` is the zone that the user names."""
    sources = Sources(table, option)
    column, hours = sources.column, table.columns.get("hours")
    is_remark = sources.count is not None and field_of(sources.count.text or "period", "demand") is None
    if sources.count is not None and not (is_remark and (column or hours)):
        dated = column is not None and form(sources.date or column) in (Form.DATED, Form.SERIAL)
        numbering.check_count(sources.count, sets_widths=column is None and hours is None, beside_dates=dated)
    fields: dict[str, Any] = {} if hours is None else {"hours": _given_hours(hours)}
    times = None
    if column is not None and heading_of(column).is_label:
        fields["timestamps"] = _as_written(sources)
    elif column is not None and hours is None:
        times = read_times(sources)
        fields = {"hours": read_widths(column, times, sources.zone), "timestamps": times.labels}
        _doubt_whole_numbers(column, times)
    elif column is not None:
        times, labels = _labels(sources, column, fields["hours"])
        fields |= {} if labels is None else {"timestamps": labels}
    return Periods(fields | _zone(sources, times, fields.get("timestamps")), times)


def _labels(sources: Sources, column: Column, hours: list[float]) -> tuple[Times | None, list[str] | None]:
    """Beside the widths, text stays as it is written unless it needs a zone or is not the start of its period."""
    is_text = isinstance(column.cells[0], str) and not (sources.date and sources.clock) and column.field != "day"
    try:
        times = read_times(sources, hours)
    except InputError:
        if sources.zone is not None and form(sources.used[0]) is Form.DATED and not _has_offsets(column.cells):
            raise
        return None, _as_written(sources)
    if times.labels is None:
        return times, _as_written(sources) if is_text and not is_number(column.cells[0]) else None
    in_zone = sources.zone is not None and times.starts is not None
    if times.starts and not in_zone and (form(column) is Form.SERIAL or holds_intervals(column.cells)):
        agree = bool(times.steps) and np.allclose(times.steps, hours[:-1], atol=1e-3)
        return (times, times.labels) if agree else (None, _as_written(sources))
    if times.starts or not times.has_ends:  # Blocks such as 08:00-20:00 need not follow one another.
        _compare(column, times, hours)
    if in_zone:
        is_text &= sources.option in (None, sources.stated) and _has_offsets(column.cells)
    is_text &= not times.is_ending and column.field != "month" and "time_zone" not in column.table.columns
    return times, _as_written(sources) if is_text else times.labels


def _as_written(sources: Sources) -> list[str]:
    parts = [part for part in (sources.date, sources.clock) if part]
    return [" ".join(filter(None, (part.word(row) for part in parts))) for row in range(len(parts[0].cells))]


def _has_offsets(cells: list[Any]) -> bool:
    stamps = read_stamps(cells, True)
    return not isinstance(stamps, int) and all(isinstance(mark, tzinfo) for mark in stamps.marks)


def _zone(sources: Sources, times: Times | None, labels: list[str] | None) -> dict[str, str]:
    is_zoned = bool(times.starts[0].tzinfo) if times and times.starts else bool(labels and _has_offsets(labels))
    if sources.option is not None and not is_zoned:
        reading = f"the time zone {name_of(sources.option)} is not used, since the table tells no dates"
        sources.table.doubts.add("times", f"{sources.table.source}: {reading}; add a column 'date' or 'timestamp'")
    is_kept = heading_of(sources.column).is_label and sources.option is None  # As ucfast.write heads any labels.
    name = name_of(sources.shown) if is_zoned or is_kept else None
    if name == "UTC" and times and times.starts and times.starts[0].utcoffset() and labels is times.labels:
        return {}  # A column of local times has given the offsets.
    return {} if name is None else {"timezone": name}


def _doubt_whole_numbers(column: Column, times: Times) -> None:
    """45720, 45721 may as well count the hours of several years."""
    if column.field != "timestamp" or not times.starts or min(times.steps, default=24) < 23 or column.measure:
        return
    if form(column) is Form.SERIAL and len(str(column.word(0))) == 5:
        reading = f"{shown(column.cells[0])} is read as Excel's number for {times.starts[0]:%Y-%m-%d}"
        column.doubt(0, "times", f"{reading}; head the column 'date' if that is meant, or else {column.headed('h')!r}")


def _compare(column: Column, times: Times, hours: list[float]) -> None:
    expected = hours[1:] if times.is_ending else hours[:-1]
    agree = np.isclose(times.steps, expected, atol=1e-3)
    if not agree.all() and (times.has_ends or times.widths != hours):
        row = int(agree.argmin())
        column.doubt(
            row,
            "times",
            f"the next time is {times.steps[row]:g} h later, but hours is {expected[row]:g}; hours is used. "
            f"Head the column {column.headed('label')!r} if the periods need not follow one another"
            + clock_change_advice(times, row, times.steps[row] - expected[row]),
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
