"""A grid with its header found and each column given a meaning."""

from __future__ import annotations

import logging
import math
import re
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

from ucfast.errors import InputError
from ucfast.files.tables import columns
from ucfast.files.tables.cells import Column
from ucfast.files.tables.grid import Grid, Row, letters, shown
from ucfast.files.tables.headings import HEADER_WITHIN, Heading, field_of, key, known_headings, nearest, read_heading
from ucfast.files.tables.measures import parse_measure
from ucfast.files.tables.numerals import decimal_marks, read_numeral
from ucfast.files.unmodelled import Unmodelled

_log = logging.getLogger(__name__)

_TOTALS = ("total", "totals", "sum", "grandtotal")
_NEEDED = {"demand": "demand", "storage": "name, charge_max, discharge_max, energy_max", "renewables": "name, p_max"}


class Table:
    """``role`` is units, renewables, storage or demand. Columns that hold nothing, and notes, are dropped.

    Attributes:
        columns: The columns of the table's own fields, by field.
        owned: The columns NAME.FIELD of a demand table.
        unknown: The rest.
    """

    def __init__(self, grid: Grid, role: str) -> None:
        self.source, self.delimiter, self.role = grid.source, grid.delimiter, role
        self.columns: dict[str, Column] = {}
        self.owned: list[Column] = []
        self.unknown: list[Column] = []
        start = self._header_index(grid.rows)
        header, self.rows = grid.rows[start], [row for row in grid.rows[start + 1 :] if not _is_comment(row)]
        measures = self.rows.pop(0).cells if self.rows and _holds_measures(self.rows[0], header) else []
        if not self.rows and role in ("units", "demand"):
            raise InputError(f"{self.source}: has a header but no rows")
        self._check_widths(header)
        for index in range(max(len(row.cells) for row in (header, *self.rows))):
            cells = [_at(row.cells, index) for row in self.rows]
            self._add(index, _at(header.cells, index), _at(measures, index), cells)
        self._drop_total()

    @cached_property
    def decimal_marks(self) -> set[str]:
        numeric = [c for c in (*self.columns.values(), *self.owned) if columns.quantity(c.field) or c.field == "hour"]
        return decimal_marks(cell for column in numeric for cell in column.cells)

    def place(self, row: int) -> str:
        return f"{self.source}, row {self.rows[row].label}"

    def no_column(self, field: str) -> InputError:
        close = next((column for column in self.unknown if nearest(column.text, self.role) == field), None)
        hint = f"; is it column {close.label}?" if close else ""
        return InputError(f"{self.source}: the column {field!r} is missing or empty{hint}")

    def report_unknown(self, unmodelled: Unmodelled) -> None:
        for column in self.unknown:
            if self.role != "demand" and key(column.text) in ("a", "b", "c"):
                raise column.fail(
                    None,
                    "is ambiguous, since both a + b·p + c·p² and a·p² + b·p + c are in use; "
                    "name the columns no_load_cost, linear_cost and quadratic_cost",
                )
            close = nearest(column.text, self.role)
            hint = f"; did you mean {close!r}?" if close else ""
            unmodelled.add(column.text, f"unknown column {letters(column.index)} of {self.source}{hint}")

    def _header_index(self, rows: Sequence[Row]) -> int:
        if not rows:
            raise InputError(f"{self.source}: is empty")
        merits = [known_headings(row.cells, self.role) for row in rows[:HEADER_WITHIN]]
        if not any(merits):
            raise InputError(
                f"{self.source}: has no header row with the columns {_NEEDED.get(self.role, 'name, p_min, p_max')}; "
                f"its first row is {shown(', '.join(str(cell) for cell in rows[0].cells if cell is not None))}"
            )
        best = max(merits)
        index = merits.index(best)
        while merits[index + 1 : index + 2] == [best]:  # A title, such as "Demand", above the header.
            index += 1
        for row in rows[:index]:
            if sum(_is_numeral(cell) for cell in row.cells if cell is not None) >= min(best, 2):
                _log.warning(
                    "%s, row %s: holds numbers but is above the header, and is skipped", self.source, row.label
                )
        return index

    def _check_widths(self, header: Row) -> None:
        if not self.delimiter:
            return
        width = len(header.cells)
        for k, row in enumerate(self.rows):
            if any(cell is not None for cell in row.cells[width:]):
                raise InputError(
                    f"{self.place(k)}: has {len(row.cells)} cells, but the header has {width}; "
                    f"a {self.delimiter!r} inside a name or number needs quotation marks around the cell"
                )
        if len(self.rows) > 1 and len(self.rows[-1].cells) < width <= min(len(row.cells) for row in self.rows[:-1]):
            raise InputError(
                f"{self.place(-1)}: has {len(self.rows[-1].cells)} of the {width} cells that the other rows have; "
                "the file seems to be cut off"
            )

    def _drop_total(self) -> None:
        """Leave out a last row that is called Total and does add up the MW above it."""
        size, last = self.columns.get("demand" if self.role == "demand" else "p_max"), len(self.rows) - 1
        labels = [self.columns[field].cells[-1] for field in ("name", *columns.TIMES) if field in self.columns]
        if size is None or last < 1 or not any(key(str(label)) in _TOTALS for label in labels):
            return
        if math.isclose(size.number(last) or 0.0, sum(size.number(row) or 0.0 for row in range(last)), rel_tol=1e-4):
            _log.warning("%s: is left out, since it adds up the rows above", self.place(last))
            self.rows.pop()
            for column in (*self.columns.values(), *self.owned, *self.unknown):
                column.cells.pop()

    def _add(self, index: int, title: Any, measure: str | None, cells: list[Any]) -> None:
        text = "" if title is None or re.fullmatch(r"Unnamed: \d+", str(title)) else str(title)
        heading = read_heading(text, self.role)
        if all(cell is None for cell in cells) or heading.field == "notes":
            return
        if not text:
            if index == 0 and _counts_up(cells):  # The index that pandas writes.
                return
            if index:
                row = next(k for k, cell in enumerate(cells) if cell is not None)
                raise InputError(f"{self.place(row)}, column {letters(index)}: {shown(cells[row])} has no heading")
            heading = Heading("timestamp" if self.role == "demand" else "name")
        if measure and not heading.measure:
            heading = (
                heading._replace(measure=measure) if heading.field else read_heading(f"{text} ({measure})", self.role)
            )
        column = Column(self, index, text, heading, cells)
        if heading.field is None:
            self.unknown.append(column)
        elif heading.owner is not None:
            self.owned.append(column)
        elif (first := self.columns.setdefault(heading.field, column)) is not column:
            raise column.fail(None, f"gives {heading.field} a second time, after column {first.label}")


def _at(cells: Sequence[Any], index: int) -> Any:
    return cells[index] if index < len(cells) else None


def _is_comment(row: Row) -> bool:
    first, *others = (cell for cell in row.cells if cell is not None)
    return isinstance(first, str) and bool(re.match(r"#+(\s|$)", first)) and not any(map(_is_numeral, others))


def _is_numeral(cell: Any) -> bool:
    return not isinstance(cell, str) or read_numeral(cell) is not None


def _holds_measures(row: Row, header: Row) -> bool:
    """Whether this row, the first under the header, has no name and nothing but MW, $/MWh and the like."""
    cells = {k: cell for k, cell in enumerate(row.cells) if cell is not None and str(cell) != "-"}
    return bool(cells) and all(
        isinstance(cell, str) and parse_measure(cell) and field_of(str(_at(header.cells, k)), "units") != "name"
        for k, cell in cells.items()
    )


def _counts_up(cells: Sequence[Any]) -> bool:
    texts = [str(cell) for cell in cells]
    return all(text.isdecimal() for text in texts) and all(int(b) == int(a) + 1 for a, b in pairwise(texts))
