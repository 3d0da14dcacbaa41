"""A table with a row for each time and zone, as one with a row for each time and a column for each zone."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ucfast.errors import InputError
from ucfast.files.tables import header
from ucfast.files.tables.doubts import Doubts
from ucfast.files.tables.grid import Grid, Row, as_word, letters, shown
from ucfast.files.tables.headings import HEADER_WITHIN, Claim, field_of, key, read_heading, without_measure
from ucfast.files.tables.measures import parse_measure
from ucfast.files.tables.times.origins import Home, Origin, Reshaped, column_label
from ucfast.files.tables.times.series import Layout, at, is_load, is_zone, names_series, series_heading
from ucfast.files.tables.times.stamps import Form, form_of
from ucfast.files.unmodelled import Unmodelled

_VALUE = re.compile(r"values?|amount|[kmg]wh?")


def a_row_a_zone(grid: Grid, doubts: Doubts, unmodelled: Unmodelled, claim: Claim | None) -> Reshaped | None:
    for start, top in enumerate(grid.rows[:HEADER_WITHIN]):
        texts = [cell for cell in top.cells if isinstance(cell, str) and not cell[0].isdigit()]
        if any(map(names_series, texts)) and any(is_load(text) or _is_value(text) for text in texts):
            return _under(Layout(grid, start, doubts, unmodelled, claim))
    return None


def _is_value(text: str) -> bool:
    return _VALUE.fullmatch(key(without_measure(text)[0])) is not None


def _under(layout: Layout) -> Reshaped | None:
    times = [k for k, field in layout.fields.items() if field != "notes"]
    loads = [k for k, text in enumerate(layout.titles) if is_load(text) and layout.samples[k] is not None]
    values = loads or [k for k, text in enumerate(layout.titles) if _is_value(text)]
    if not times or len(values) != 1 or (named := layout.series_column()) is None:
        return None
    is_dated = any(form_of(layout.samples[k]) in (Form.DATED, Form.SERIAL) or layout.fields[k] == "day" for k in times)
    if not is_dated and layout.unmodelled.ignores(layout.titles[named]):
        return None  # Such as the hours of a weekday and then of a Sunday.
    rows, measures = layout.rows_of_data(times, noted := Doubts()), Row("", [])
    if rows and header.holds_measures(rows[0], layout.top, "demand"):
        measures = rows.pop(0)
    series = _by_series(rows, times, named)
    count = len({moment for of_name in series.values() for moment in of_name})
    is_lone = len(series) == 1 and (not loads or layout.claim(next(iter(series))))
    if not rows or (count * 1.25 > len(rows) and not is_lone):  # The column only remarks on each period.
        return None
    layout.check_other_names(named)
    layout.doubts.found |= noted.found
    _check_rows(layout, rows, named)
    return _reshape(layout, _aligned(layout, series), list(series), (named, values[0]), measures)


def _by_series(rows: Sequence[Row], times: Sequence[int], named: int) -> dict[str, dict[Any, Row]]:
    """A time may come twice for a zone, as it does when the clocks go back."""
    series: dict[str, dict[Any, Row]] = {}
    seen = Counter[Any]()
    for row in rows:
        name, moment = as_word(at(row, named)), tuple([str(at(row, k)) for k in times])
        seen[name, moment] += 1
        series.setdefault(name, {})[moment, seen[name, moment]] = row
    return series


def _check_rows(layout: Layout, rows: Sequence[Row], named: int) -> None:
    width = len(layout.titles)
    for row in rows:
        if at(row, named) is None:
            label = column_label(named, layout.top.cells[named])
            raise InputError(f"{layout.grid.source}, row {row.label}, column {label}: is empty")
        if (k := next((k for k in range(width, len(row.cells)) if row.cells[k] is not None), None)) is not None:
            place = f"{layout.grid.source}, row {row.label}, column {letters(k)}"
            raise InputError(f"{place}: {shown(row.cells[k])} has no heading")


def _aligned(layout: Layout, series: dict[str, dict[Any, Row]]) -> list[list[Row]]:
    """For each time, the row of each series."""
    (first, moments), *others = series.items()
    for name, own in others:
        for lacking, has, rows in ((name, own, moments), (first, moments, own)):
            if (moment := next((moment for moment in rows if moment not in has), None)) is not None:
                cause = f"{lacking!r} has no row for this time" if moment[1] == 1 else "gives its time a second time"
                raise InputError(
                    f"{layout.grid.source}, row {rows[moment].label}: {cause}; each series needs every time"
                )
    return [[own[moment] for own in series.values()] for moment in moments]


def _reshape(
    layout: Layout, periods: list[list[Row]], names: list[str], columns: tuple[int, int], measures: Row
) -> Reshaped:
    named, values = columns
    top: list[Any] = []
    picks: list[tuple[int, int]] = []  # The series and the user's column of each new column.
    homes: dict[int, Home] = {}
    for index, text in enumerate(layout.titles):
        if (
            layout.samples[index] is None
            or index in (*layout.naming_columns(), layout.measures)
            or (not text and not index)
        ):
            continue
        below = str(at(measures, index) or "").strip("()[]-")
        if index == values:
            stated = without_measure(text)[1] or read_heading(text, "demand").measure or below or text
            of_zone = is_zone(layout.titles[named]) or is_load(text)
            headed = [stated] if stated != text or parse_measure(stated) else []
            own = [layout.measure([rows[k] for rows in periods], headed) for k in range(len(names))]
            headings = [series_heading(name, of_zone, measure) for name, measure in zip(names, own, strict=True)]
        else:
            title = f"{text} ({below})" if below and below not in text else layout.top.cells[index]
            headings = _beside(layout, index, title, periods, names)
        for k, heading in enumerate(headings):
            label = column_label(index, layout.top.cells[index])
            homes[len(top)] = Home(k, label, names[k] * (len(headings) > 1), title=text)
            top.append(heading)
            picks.append((k, index))
    rows = [*layout.grid.rows[: layout.start], Row(layout.top.label, top)]
    rows += [Row(Origin([row.label for row in own]), [at(own[k], index) for k, index in picks]) for own in periods]
    account = f"a row for each time and each of {len(names)} names in column {letters(named)}"
    return Reshaped(replace(layout.grid, rows=rows), homes, account)


def _beside(layout: Layout, index: int, title: Any, periods: list[list[Row]], names: list[str]) -> list[Any]:
    """The headings for a column other than the values: its own if all series agree on it, or else one for each."""
    field = field_of(layout.titles[index], "demand")
    if index in layout.fields or field == "notes":
        return [title]
    if all(len({str(at(row, index)) for row in rows}) == 1 for rows in periods):
        if field == "reserve":
            place = f"{layout.grid.source}, column {column_label(index, layout.top.cells[index])}"
            reading = "is the same for every zone, and is read once for the whole system, not added up"
            layout.doubts.add("zone", f"{place}: {reading}; a column for each zone's load leaves no doubt")
        return [title]
    if field == "unserved_price":
        return [f"{name}.{title}" for name in names]
    layout.leave_out(index, "which differs between the rows of one time")
    return []
