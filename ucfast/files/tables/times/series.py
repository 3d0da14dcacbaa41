"""What tables with a day a row and long tables have in common: a column that names the zone or series of each row."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import Any

from ucfast.errors import InputError
from ucfast.files.tables.doubts import Doubts
from ucfast.files.tables.grid import Grid, Row, as_word, letters, shown
from ucfast.files.tables.headings import Claim, field_of, key, without_measure
from ucfast.files.tables.measures import parse_measure
from ucfast.files.tables.moments import read_moment
from ucfast.files.tables.times.headings import time_fields
from ucfast.files.tables.times.stamps import is_number, read_clock
from ucfast.files.tables.totals import is_called_total
from ucfast.files.unmodelled import Unmodelled

_ZONE = re.compile(
    r"(load|bidding|weather|forecast|price|market|mkt|nerc|control|balancing)?"
    r"(zone|area|region|country|bus|node|location|authority)(name|id|code)?|mapcode|respondent"
)
_SERIES = re.compile(r"(series|variable|data|production)?(name|type)|series|variable|item|category|quantity|profile")
_DATE = {"date": 0, "year": 1, "month": 2, "day": 3}


class Layout:
    """A grid under one of its rows, taken as the header. ``fields`` has the columns that tell the time."""

    def __init__(
        self, grid: Grid, start: int, doubts: Doubts, unmodelled: Unmodelled, claim: Claim | None = None
    ) -> None:
        self.grid, self.start, self.doubts, self.unmodelled = grid, start, doubts, unmodelled
        self.claim: Callable[[str], object] = claim or (lambda text: None)
        self.top, self.body = grid.rows[start], grid.rows[start + 1 :]
        self.titles = ["" if cell is None else as_word(cell) for cell in self.top.cells]
        self.samples = [self._sample(index) for index in range(len(self.titles))]
        self.fields = time_fields(self.titles, self.samples, lambda text: self.is_taken(text) or self._is_name(text))
        stating = (k for k, text in enumerate(self.titles) if key(text) in ("unit", "units", "uom", "measure"))
        self.measures = next((k for k in stating if parse_measure(str(self.samples[k]))), None)

    def _sample(self, index: int) -> Any:
        """From the middle, since the first row may hold measures and the last a total."""
        middle = len(self.body) // 2 if len(self.body) > 2 else 0
        cells = (at(row, index) for rows in (self.body[middle:], self.body) for row in rows)
        return next((cell for cell in cells if cell is not None), None)

    def is_taken(self, text: str) -> bool:
        """Whether the heading is that of a bus or the like, or the user has left it out by name."""
        return bool(self.claim(text)) or self.unmodelled.names(text)

    def scattered_dates(self) -> list[int]:
        """The columns of dates under other headings than ucfast's own, if they skip days as typical days do."""
        dates = sorted((k for k, field in self.fields.items() if field in _DATE), key=lambda k: _DATE[self.fields[k]])
        if not dates or any(field_of(self.titles[k], "demand") for k in dates) or self.fields.keys() <= set(dates):
            return []
        days = list(dict.fromkeys("/".join([as_word(at(row, k)) for k in dates]) for row in self.body))
        orders = ([day for text in days if (day := read_moment(text, day_first=first))] for first in (True, False))
        is_own = any(field_of(self.titles[k], "demand") in ("hour", "period") for k in self.fields)
        skips = all(len(order) > 1 and any((b - a).days != 1 for a, b in pairwise(order)) for order in orders)
        return dates if is_own and skips else []

    def _is_name(self, text: str) -> bool:
        """A heading as short as "SP" or "HE" may be that of a plant, unless its numbers count up."""
        index = self.titles.index(text)
        if len(key(without_measure(text)[0])) > 2 or not is_number(self.samples[index]):
            return False
        hours = [clock.hours for row in self.body[:400] if (clock := read_clock(at(row, index)))]
        steps = [b - a for a, b in pairwise(hours) if b > a]
        return sum(step in (1, 100) for step in steps) <= 0.8 * len(steps)

    def measure(self, rows: Sequence[Row], headed: Iterable[str]) -> str:
        """Of the series in these rows, by its headings and by a column such as "Unit"."""
        cells = () if self.measures is None else (str(at(row, self.measures) or "") for row in rows)
        if len(stated := {*headed, *cells} - {""}) > 1:
            cause = f"its series is given in both {' and '.join(map(repr, sorted(stated)[:2]))}; give it in one measure"
            raise InputError(f"{self.grid.source}, row {rows[0].label}: {cause}")
        return "".join(stated)

    def naming_columns(self) -> list[int]:
        named = (k for k, text in enumerate(self.titles) if names_series(text))
        named = (k for k in named if self.samples[k] is not None and not self.unmodelled.names(self.titles[k]))
        return [k for k in named if not (self.claim(self.titles[k]) and is_number(self.samples[k]))]

    def series_column(self) -> int | None:
        """Of several, such as a region and its zones, the one that tells the most rows apart."""
        counts = {k: len({str(at(row, k)) for row in self.body}) for k in self.naming_columns()}
        return max(counts, key=lambda k: (counts[k], not is_zone(self.titles[k])), default=None)

    def check_other_names(self, named: int | None) -> None:
        """Beside the zones, a column such as "Type" may say that the rows are no loads at all."""
        for k in self.naming_columns():
            words = {str(at(row, k)) for row in self.body if at(row, k) is not None}
            if k != named and not is_zone(self.titles[k]) and not all(map(is_load, words)):
                self.leave_out(k, "which names the rows a second time")

    def is_lone_zone(self, index: int) -> bool:
        """Whether the column has one zone in every row, as ENTSO-E's "Area" does, and that is none of the case's."""
        name, title = self.samples[index], self.titles[index]
        if not is_zone(title) or key(title).startswith(("bus", "node")) or self.claim(as_word(name)):
            return False
        return isinstance(name, str) and all(at(row, index) in (name, None) for row in self.body)

    def rows_of_data(self, times: Sequence[int], doubts: Doubts) -> list[Row]:
        """Without comments, and without the totals that stand where a date should."""
        rows = []
        for row in self.body:
            first = next(cell for cell in row.cells if cell is not None)
            word = at(row, times[0]) or first
            if isinstance(first, str) and re.match(r"#+(\s|$)", first):
                continue
            if isinstance(word, str) and word[0].isalpha() and _is_summary(word):
                doubts.add("total", f"{self.grid.source}, row {row.label}: {shown(word)} is no date, and is left out")
            else:
                rows.append(row)
        return rows

    def leave_out(self, index: int, why: str) -> None:
        """The column is refused, unless the user ignores it."""
        self.unmodelled.add(
            self.titles[index] or letters(index), f"column {letters(index)} of {self.grid.source}, {why}"
        )


def _is_summary(word: str) -> bool:
    return not any(map(str.isdigit, word)) and (is_called_total(word) or key(word) in ("peak", "max", "min"))


def at(row: Row, index: int) -> Any:
    return row.cells[index] if index < len(row.cells) else None


def is_zone(text: str) -> bool:
    return _ZONE.fullmatch(key(text)) is not None


def names_series(text: str) -> bool:
    return is_zone(text) or _SERIES.fullmatch(key(text)) is not None


def is_load(text: str) -> bool:
    word = key(without_measure(text)[0])
    return field_of(text, "demand") == "demand" or bool(
        re.fullmatch(r"(actual|integrated|metered|total|system|zonal)+(load|demand)", word)
    )


def series_heading(name: str, of_zone: bool, measure: str) -> str:
    # "Load (D)" would be a load in days.
    text = name if not of_zone else f"{name}.demand" if parse_measure(name) or "(" in name else f"Load ({name})"
    return f"{text} ({measure})" if measure and not parse_measure(without_measure(text)[1] or "?") else text
