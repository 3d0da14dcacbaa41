"""Rows that add up other rows, and are not units or periods themselves."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING

from ucfast.errors import InputError
from ucfast.files.tables import bulk, columns
from ucfast.files.tables.cells import Column
from ucfast.files.tables.grid import shown
from ucfast.files.tables.headings import key
from ucfast.files.tables.technologies import classifies

if TYPE_CHECKING:
    from ucfast.files.tables.table import Table

_TOTAL = (
    r"(?:sub|grand ?)?tota(?:l[es]?|ux|al|les)|(?:zwischen|gesamt)?summe|sum[ams]?|somme|(?:ins)?gesamt|итого|всего|σ|∑"
    r"|\w*[合小総总][計计]|計|average|avg|mean"
)
#: Words that mark a total only on a row that does add up.
_MAYBE_TOTAL = r"all|overall|fleet|system|aggregated?|portfolio|installed|everything|whole|entire|tot|ttl"
_FILLERS = r"units|plants|generators|capacity|mw"
_SIZES = ("demand", "share", "p_max", "discharge_max")
MEND = "yes in a column 'is_total' leaves the row out, and no keeps it"


def total_rows(table: Table) -> set[int]:
    """The rows to leave out: those marked in ``is_total``, and those that are called a total and are one."""
    if table.role in ("lines", "links", *columns.RULES):  # A total has no buses, and "Total CO2" is a budget.
        return set()
    marks = table.columns.get("is_total")
    marked = {row: mark for row in range(len(table.rows)) if marks and (mark := marks.flag(row)) is not None}
    return _Search(table, marked).run()


def is_called_total(text: str) -> bool:
    return _mentions(text, _TOTAL)


def is_just_total(text: str) -> bool:
    return re.fullmatch(_TOTAL, text.casefold(), re.IGNORECASE) is not None


def is_in_series(name: object, others: Iterable[object]) -> bool:
    """Whether a name differs from another only in numbers and single letters, as those of like units do.

    Their sizes often add up by chance.
    """

    def stem(text: object) -> list[str]:
        return re.findall(r"[^\W\d_]{2,}", str(text).casefold())

    return stem(name) in map(stem, others)


def _mentions(text: str, words: str) -> bool:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|[_\d]", " ", unicodedata.normalize("NFKC", text)).casefold()
    return re.search(rf"(?<!\w)(?:{words})(?!\w)", spaced) is not None


class _Search:
    def __init__(self, table: Table, marked: dict[int, bool]) -> None:
        self._table, self._marked = table, marked
        self._rows = range(len(table.rows))
        self._names = [table.columns[field] for field in (*columns.NAMES, *columns.TIMES) if field in table.columns]
        notes = [column for column in table.notes if key(column.text) != "owner"]  # Total owns power plants.
        self._texts = [*self._names, *notes, *table.unknown, *filter(None, [table.columns.get("kind")])]
        self._sizes = [table.columns[field] for field in _SIZES if field in table.columns]
        self._sizes += [column for column in table.claimed if column.field == "demand"]
        self._values: dict[int, list[float | None]] = {}
        self._totals = {row for row, mark in marked.items() if mark}
        self._labels = self._find_labels()

    def run(self) -> set[int]:
        for row in self._rows:
            if row in self._marked:
                continue
            if row in self._labels:
                self._judge_labelled(row, self._labels[row])
            elif self._may_be_unlabelled(row) and (parts := self._parts(row, labelled=False)):
                self._doubt(row, f"is read as {self._one}, but adds up {self._listed(parts)}")
        return self._totals

    def _find_labels(self) -> dict[int, Column]:
        labels: dict[int, Column] = {}
        for column in self._texts:
            found = {text for text in bulk.words(column.cells) if _mentions(text, f"{_TOTAL}|{_MAYBE_TOTAL}")}
            for row, cell in enumerate(column.cells if found else ()):
                # A remark that mentions a total in passing is no label.
                if isinstance(cell, str) and cell in found and (column in self._names or len(cell.split()) <= 2):
                    labels.setdefault(row, column)
        return labels

    def _judge_labelled(self, row: int, label: Column) -> None:
        text = label.cells[row]
        # "System Peaker" may be a unit, and so may a row with the remark "average".
        is_clear = is_called_total(text) or re.fullmatch(rf"(?:(?:{_MAYBE_TOTAL}|{_FILLERS})\W*)+", text.casefold())
        is_label = label in self._names or self._table.role == "demand" or classifies(label.text)
        if (parts := self._parts(row, labelled=True)) and is_clear and is_label:
            self._totals.add(row)
            self._doubt(row, f"is left out, since {shown(text)} adds up {self._listed(parts)}")
        elif parts:
            self._doubt(row, f"is read as {self._one}, but adds up {self._listed(parts)}")
        elif is_called_total(text) and is_label:
            label.doubt(
                row, "total", f"{shown(text)} is read as {self._one}, since its size is no sum of other rows; {MEND}"
            )

    def _may_be_unlabelled(self, row: int) -> bool:
        """A period that has a time is no total, and nor is one in the middle. The loads of buses add up by chance."""
        if self._table.role == "buses":
            return False
        if self._table.role != "demand":
            return True
        return row in (0, self._rows[-1]) and all(column.cells[row] is None for column in self._names)

    def _is_named_like(self, row: int, parts: list[int]) -> bool:
        names = self._names[0].cells if self._names else None
        return names is not None and names[row] is not None and is_in_series(names[row], (names[k] for k in parts))

    def _parts(self, row: int, *, labelled: bool) -> list[int] | None:
        """The rows that this one adds up."""
        size = next((numbers for column in self._sizes if (numbers := self._numbers(column))[row]), None)
        if size is None:
            return None
        if labelled:
            least = 1 if is_called_total(self._labels[row].cells[row]) else 2
        else:
            least = 3 if self._table.role == "demand" else 2
        for parts in self._groups(row, size, labelled):
            adds_up = math.isclose(size[row] or 0.0, sum(size[part] or 0.0 for part in parts), rel_tol=1e-4)
            if len(parts) < least or not adds_up or (not labelled and self._is_named_like(row, parts)):
                continue
            # Chance seldom makes one plant as large as all the others together.
            of_all = len(parts) >= max(3, len(self._rows) - 1 - len(self._totals))
            if self._is_plain_total(row) or self._agrees(row, parts, labelled or of_all):
                return sorted(parts)
        return None

    def _groups(self, row: int, size: list[float | None], labelled: bool) -> Iterator[list[int]]:
        """The rows just above, those just below, all of them, and those that have a word in common with this one."""

        def counted(rows: Iterable[int]) -> Iterator[int]:
            for other in rows:
                label = self._labels.get(other) if other not in self._marked else None
                if other != row and other not in self._totals and not (label and is_called_total(label.cells[other])):
                    yield other

        if labelled or self._table.role != "demand":
            for rows in (reversed(range(row)), self._rows[row + 1 :]):
                parts, rest = [], (size[row] or 0.0) * (1 - 1e-4)
                for other in counted(rows):
                    parts.append(other)
                    if (rest := rest - (size[other] or 0.0)) <= 0:
                        break
                yield parts
        if labelled or row in (0, self._rows[-1]):
            yield list(counted(self._rows))
        if labelled and self._table.role != "demand":
            for word in sorted(self._words[row]):
                yield [other for other in counted(self._rows) if word in self._words[other]]

    def _is_plain_total(self, row: int) -> bool:
        return row in self._labels and is_just_total(self._labels[row].cells[row])

    def _agrees(self, row: int, parts: list[int], loosely: bool) -> bool:
        """Whether each other number of the row is a sum or a mean of the parts. Loosely, any middle value or 0 does."""
        sizes = next(numbers for column in self._sizes if (numbers := self._numbers(column))[row])
        for field, column in self._table.columns.items():
            if columns.quantity(field) is None or (value := (numbers := self._numbers(column))[row]) is None:
                continue
            values, weights = [numbers[part] or 0.0 for part in parts], [sizes[part] or 0.0 for part in parts]
            weighted = sum(v * w for v, w in zip(values, weights, strict=True)) / sum(weights)
            summaries = [sum(values)] if field == "p_min" else [sum(values), sum(values) / len(values), weighted]
            if not any(math.isclose(value, summary, rel_tol=2e-3) for summary in summaries) and not (
                loosely and (value == 0 or min(values) <= value <= max(values))
            ):
                return False
        return True

    def _numbers(self, column: Column) -> list[float | None]:
        """A cell that is no number is refused later, unless its row is left out."""

        def number(row: int) -> float | None:
            try:
                return column.summand(row)
            except InputError:
                return None

        if column.index not in self._values:
            self._values[column.index] = [number(row) for row in self._rows]
        return self._values[column.index]

    @cached_property
    def _words(self) -> list[set[str]]:
        texts = (" ".join(str(column.cells[row] or "") for column in self._texts) for row in self._rows)
        return [set(re.findall(r"[^\W\d_]+", text.casefold())) for text in texts]

    @property
    def _one(self) -> str:
        return f"a {columns.row_of(self._table.role)}"

    def _listed(self, parts: list[int]) -> str:
        first, last = (self._table.rows[part].label for part in (parts[0], parts[-1]))
        return f"row {first}" if len(parts) == 1 else f"{len(parts)} rows from {first} to {last}"

    def _doubt(self, row: int, reading: str) -> None:
        self._table.doubts.add("total", f"{self._table.place(row)}: {reading}; {MEND}")
