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
from ucfast.files.tables.times.origins import Home, Origin, Reshaped, column_label
from ucfast.files.tables.times.series import Layout, at, is_zone, series_heading
from ucfast.files.tables.times.stamps import REPEAT, Clock, halves, read_clock
from ucfast.files.unmodelled import Unmodelled

_SUMMARY = re.compile(r"(daily|day)?(total|sum|peak|max(imum)?|min(imum)?|average|avg|mean|energy)(load|demand|hour)?")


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
        if not layout.fields and not layout.titles[0]:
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
    return "hour ending" if first.hours else "hour beginning", cells


def _reshape(layout: Layout, slots: list[_Slot], per_day: int) -> Reshaped:
    dates = [k for k, field in layout.fields.items() if field in ("date", "timestamp", "year", "month", "day")]
    named, source = layout.series_column(), layout.grid.source
    days: dict[tuple[str, ...], dict[str, Row]] = {}
    for row in layout.rows_of_data(dates, layout.doubts):
        _check_row(layout, row, named)
        name = "" if named is None else as_word(at(row, named))
        if (first := days.setdefault(tuple(str(at(row, k)) for k in dates), {}).setdefault(name, row)) is not row:
            cause = f"gives the same day as row {first.label}" + (f", for {name!r} too" if name else "")
            raise InputError(f"{source}, row {row.label}: {cause}; a column 'zone' or 'series' tells such rows apart")
    firsts = {name: row for of_day in reversed(days.values()) for name, row in of_day.items()}
    names = list(dict.fromkeys(name for of_day in days.values() for name in of_day))
    layout.check_other_names(named)
    left_out = _other_columns(layout, slots, named)
    heading, times = _time_column(slots, per_day)
    top: list[Any] = ["date" if layout.fields[k] in ("date", "timestamp") else layout.titles[k] for k in dates]
    if (stated := without_measure(layout.titles[dates[0]])[1]) and top[0] == "date":
        top[0] = f"date ({stated})"
    top.append(heading)
    for name in names:
        measure = layout.measure(
            [of_day[name] for of_day in days.values() if name in of_day], (s.measure for s in slots)
        )
        of_zone = named is not None and is_zone(layout.titles[named])
        is_lone = named is None or layout.is_lone_zone(named)
        top.append(series_heading("demand" if is_lone else name, of_zone and not is_lone, measure))
    labels = [column_label(slot.index_, layout.top.cells[slot.index_]) for slot in slots]
    rows = [*layout.grid.rows[: layout.start], Row(layout.top.label, top)]
    for of_day in days.values():
        first = next(iter(of_day.values()))
        if missing := [name for name in names if name not in of_day]:
            cause = f"its day has no row for {missing[0]!r}, which row {firsts[missing[0]].label} has"
            raise InputError(f"{source}, row {first.label}: {cause}")
        lines, date = [of_day[name] for name in names], [at(first, k) for k in dates]
        origins = [line.label for line in lines]
        for slot, time, label in zip(slots, times, labels, strict=True):
            rows.append(Row(Origin(origins, label), [*date, time, *(at(line, slot.index_) for line in lines)]))
    across = f"{letters(min(s.index_ for s in slots))} to {letters(max(s.index_ for s in slots))}"
    homes = {k: Home(0, column_label(index, layout.top.cells[index])) for k, index in enumerate(dates)}
    homes[len(dates)] = Home(0, None, across=across)
    homes |= {len(dates) + 1 + k: Home(k, None, name, across) for k, name in enumerate(names)}
    account = "a day a row" + (f", without {', '.join(map(repr, left_out))}" if left_out else "")
    return Reshaped(replace(layout.grid, rows=rows), homes, account)


def _check_row(layout: Layout, row: Row, named: int | None) -> None:
    place = f"{layout.grid.source}, row {row.label}"
    for index in range(1, len(row.cells)):
        if row.cells[index] is not None and at(layout.top, index) is None:
            raise InputError(f"{place}, column {letters(index)}: {shown(row.cells[index])} has no heading")
    if named is not None and at(row, named) is None:
        raise InputError(f"{place}, column {column_label(named, layout.top.cells[named])}: is empty")


def _other_columns(layout: Layout, slots: Sequence[_Slot], named: int | None) -> list[str]:
    """The headings of those that only sum up the day or remark on it."""
    left_out = []
    used = {named, layout.measures, *(slot.index_ for slot in slots), *layout.naming_columns()}
    for k, text in enumerate(layout.titles):
        if k in used or layout.samples[k] is None or not text or layout.fields.get(k, "notes") != "notes":
            continue
        if k in layout.fields or field_of(text, "demand") == "notes" or _SUMMARY.fullmatch(key(_bare(text))):
            left_out.append(text)
        else:
            layout.leave_out(k, "which has one value for a whole day")
    return left_out


def _bare(text: str) -> str:
    return re.sub(r"(?i)[ _][kmg]wh?$", "", without_measure(text)[0])
