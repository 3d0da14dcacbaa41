"""A table with a row for each day and a column for each of its periods, as one with a row for each period."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

from ucfast.errors import InputError
from ucfast.files.tables.doubts import Doubts
from ucfast.files.tables.grid import Grid, Row, as_word, letters, shown
from ucfast.files.tables.headings import HEADER_WITHIN, Claim, field_of, key, without_measure
from ucfast.files.tables.measures import parse_measure
from ucfast.files.tables.times.headings import time_heading
from ucfast.files.tables.times.origins import Home, Origin, Reshaped, column_label
from ucfast.files.tables.times.series import Layout, at, is_zone, series_heading
from ucfast.files.tables.times.stamps import REPEAT, Clock, Form, form_of, halves, read_clock
from ucfast.files.unmodelled import Unmodelled

_SUMMARY = re.compile(r"(daily|day)?(total|sum|peak|max(imum)?|min(imum)?|average|avg|mean|energy)(load|demand|hour)?")
_OF_DAY = ("date", "timestamp", "year", "month", "day", "time_zone")


class _Slot(NamedTuple):
    """The column of a period of the day."""

    index_: int
    clock: Clock
    measure: str


def a_day_a_row(grid: Grid, doubts: Doubts, unmodelled: Unmodelled, claim: Claim | None) -> Reshaped | None:
    for start, top in enumerate(grid.rows[: min(HEADER_WITHIN, len(grid.rows) - 1)]):
        slots = _slots(top.cells) if len(top.cells) > 4 else []
        if (per_day := _per_day(slots)) is None:
            continue
        layout = Layout(grid, start, doubts, unmodelled, claim)
        is_dated = form_of(layout.samples[0]) is Form.DATED and form_of(top.cells[0]) is Form.OTHER
        if is_dated and not layout.fields and not layout.is_taken(layout.titles[0]):
            layout.fields[0] = "date"
        fields = set(layout.fields.values())
        if fields & {"hour", "period"} or all(layout.claim(layout.titles[slot.index_]) for slot in slots):
            return None  # The numbers are those of buses.
        if fields & {"date", "timestamp", "day"} and "demand" not in {field_of(t, "demand") for t in layout.titles}:
            return _reshape(layout, _in_order(slots), per_day)
    return None


def _slots(titles: Sequence[Any]) -> list[_Slot]:
    slots: list[_Slot] = []
    for index, title in enumerate(titles):
        measure = ""
        if isinstance(title, str):
            word, stated = without_measure(title)
            title, measure = (word, stated) if stated and parse_measure(stated) else (title, "")
            title = re.sub(r"(?i)^hour[ _]?end(ing)?", "HE", (halves(title) or [title])[0])
            title = re.sub(r"\.1$", "*", title)  # As pandas renames the second column of one name.
        if (clock := read_clock(title)) is not None and clock.hours <= 300:
            if clock.hours == 0 and slots and slots[-1].clock.hours >= 20:
                clock = clock._replace(hours=24.0)
            elif any(slot.clock.hours == clock.hours for slot in slots):
                clock = clock._replace(mark=REPEAT)
            slots.append(_Slot(index, clock, measure))
    return slots


def _per_day(slots: Sequence[_Slot]) -> int | None:
    """How many periods a day has, if the slots make up one."""
    hours = [slot.clock.hours for slot in slots if slot.clock.mark != REPEAT]
    if len(hours) < 4 or len({slot.clock.is_count for slot in slots}) > 1:
        return None
    step = min(b - a for a, b in pairwise(sorted(hours)))
    if hours[0] not in (0, step) and abs(hours[0] - step) > 1e-6:
        return None
    if slots[0].clock.is_count:
        is_run = step == 1 and max(hours) - hours[0] == len(hours) - 1
        return next((n for n in (24, 48, 96, 144, 288) if is_run and len(hours) in (n, n + n // 24)), None)
    return round(24 / step) if round(len(hours) * step, 6) in (24, 25) else None


def _in_order(slots: list[_Slot]) -> list[_Slot]:
    """The columns of the repeated hour may stand at the end."""
    repeats = [slot for slot in slots if slot.clock.mark == REPEAT]
    last = max((slot.clock.hours for slot in repeats), default=0.0)
    firsts = [slot for slot in slots if slot not in repeats]
    cut = next((k for k, slot in enumerate(firsts) if slot.clock.hours > last), len(firsts))
    return firsts[:cut] + repeats + firsts[cut:]


def _time_column(slots: Sequence[_Slot], per_day: int) -> tuple[str, list[str]]:
    first, stars = slots[0].clock, ["*" * (slot.clock.mark == REPEAT) for slot in slots]
    if first.is_count:
        heading = f"period ({1440 // per_day} min)" if per_day > 24 else "hour"
        return heading, [f"{slot.clock.hours:g}{star}" for slot, star in zip(slots, stars, strict=True)]
    minutes = [round(slot.clock.hours * 60) for slot in slots]
    cells = [f"{minute // 60:02}:{minute % 60:02}{star}" for minute, star in zip(minutes, stars, strict=True)]
    zone = f" ({first.mark})" if first.mark else ""
    return ("hour ending" if first.hours else "hour beginning") + zone, cells


def _reshape(layout: Layout, slots: list[_Slot], per_day: int) -> Reshaped:
    dates = sorted(k for k, field in layout.fields.items() if field in _OF_DAY)
    named = layout.series_column()
    names, days = _days(layout, dates, named)
    layout.check_other_names(named)
    left_out = _other_columns(layout, {named, *dates, *(slot.index_ for slot in slots)})
    heading, times = _time_column(slots, per_day)
    top = [*(_date_heading(layout, k) for k in dates), heading]
    for k, name in enumerate(names):
        measure = layout.measure([lines[k] for lines in days], (slot.measure for slot in slots))
        if named is None or layout.is_lone_zone(named):
            top.append(series_heading("demand", False, measure))
        else:
            top.append(series_heading(name, is_zone(layout.titles[named]), measure))
    labels = [column_label(slot.index_, layout.top.cells[slot.index_]) for slot in slots]
    rows = [*layout.grid.rows[: layout.start], Row(layout.top.label, top)]
    for lines in days:
        origins, date = [line.label for line in lines], [at(lines[0], k) for k in dates]
        for slot, time, label in zip(slots, times, labels, strict=True):
            rows.append(Row(Origin(origins, label), [*date, time, *(at(line, slot.index_) for line in lines)]))
    account = "a day a row" + (f", without {', '.join(map(repr, left_out))}" if left_out else "")
    return Reshaped(replace(layout.grid, rows=rows), _homes(layout, dates, slots, names), account)


def _date_heading(layout: Layout, index: int) -> Any:
    """The dates in the first column need no heading that is known."""
    is_known = layout.fields[index] != "date" or time_heading(layout.titles[index]) is not None
    return layout.top.cells[index] if is_known else "date"


def _days(layout: Layout, dates: Sequence[int], named: int | None) -> tuple[list[str], list[list[Row]]]:
    """The names of the series, and for each day the row of each."""
    days: dict[tuple[str, ...], dict[str, Row]] = {}
    firsts: dict[str, Row] = {}
    for row in layout.rows_of_data(dates, layout.doubts):
        _check_row(layout, row, named)
        firsts.setdefault(name := "" if named is None else as_word(at(row, named)), row)
        if (first := days.setdefault(tuple(str(at(row, k)) for k in dates), {}).setdefault(name, row)) is not row:
            cause = f"gives the same day as row {first.label}" + (f", for {name!r} too" if name else "")
            mend = "a column 'zone' or 'series' tells such rows apart"
            raise InputError(f"{layout.grid.source}, row {row.label}: {cause}; {mend}")
    for of_day in days.values():
        if (missing := next((name for name in firsts if name not in of_day), None)) is not None:
            cause = f"its day has no row for {missing!r}, which row {firsts[missing].label} has"
            raise InputError(f"{layout.grid.source}, row {next(iter(of_day.values())).label}: {cause}")
    if not days:
        raise InputError(f"{layout.grid.source}: has a header but no rows")
    return list(firsts), [[of_day[name] for name in firsts] for of_day in days.values()]


def _homes(layout: Layout, dates: Sequence[int], slots: Sequence[_Slot], names: Sequence[str]) -> dict[int, Home]:
    first, last = min(slot.index_ for slot in slots), max(slot.index_ for slot in slots)
    across = f"{letters(first)} to {letters(last)}"
    homes = [Home(0, column_label(k, layout.top.cells[k])) for k in dates]
    homes.append(Home(0, None, "", across, layout.titles[dates[0]] or "date"))
    homes += [Home(k, None, name, across, layout.titles[first]) for k, name in enumerate(names)]
    return dict(enumerate(homes))


def _check_row(layout: Layout, row: Row, named: int | None) -> None:
    place = f"{layout.grid.source}, row {row.label}"
    for index in range(1, len(row.cells)):
        if row.cells[index] is not None and at(layout.top, index) is None:
            raise InputError(f"{place}, column {letters(index)}: {shown(row.cells[index])} has no heading")
    if named is not None and at(row, named) is None:
        raise InputError(f"{place}, column {column_label(named, layout.top.cells[named])}: is empty")


def _other_columns(layout: Layout, used: set[int | None]) -> list[str]:
    """The headings of those that only sum up the day or remark on it."""
    left_out, used = [], used | {layout.measures, *layout.naming_columns()}
    for k, text in enumerate(layout.titles):
        if k in used or layout.samples[k] is None or not text:
            continue
        if k in layout.fields or field_of(text, "demand") == "notes" or _SUMMARY.fullmatch(key(_bare(text))):
            left_out.append(text)
        else:
            layout.leave_out(k, "which has one value for a whole day")
    return left_out


def _bare(text: str) -> str:
    return re.sub(r"(?i)[ _][kmg]wh?$", "", without_measure(text)[0])
