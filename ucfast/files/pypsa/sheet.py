"""One CSV file of a saved network, as PyPSA wrote it or as a spreadsheet saved it again."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from ucfast.errors import InputError
from ucfast.files import limits
from ucfast.files.tables.encoding import decode
from ucfast.files.tables.grid import Grid, Row, shown
from ucfast.files.tables.headings import HEADER_WITHIN, key
from ucfast.files.tables.measures import parse_measure
from ucfast.files.tables.numerals import decimal_marks, read_numeral
from ucfast.problem.fields import Floats

_DELIMITERS = ",;\t|"
#: What pandas, and so PyPSA, reads as an empty cell.
_NOTHING = ("nan", "-nan", "na", "n/a", "#n/a", "#na", "<na>", "null", "none")
_FLAGS = {
    **dict.fromkeys(("true", "yes", "t", "y", "on", "x", "wahr", "vrai", "verdadero", "ja", "oui"), 1.0),
    **dict.fromkeys(("false", "no", "f", "n", "off", "falsch", "faux", "falso", "nein", "non"), 0.0),
}


class Sheet:
    """A header and the rows below it. ``expected`` headings tell the delimiter, and the header from a title above it.

    Attributes:
        header: The text of each column, or "" if it has none.
        rows: Those that are not empty, each as long as the header. An empty cell is None.
    """

    def __init__(self, path: Path, expected: Collection[str]) -> None:
        self.path = path
        self._expected = {key(word) or word for word in expected}
        text = decode(limits.read_bytes(path), path)
        if declared := re.match(r'"?sep=(.)"?(?=[\r\n])', text):
            self._delimiter, text = declared[1], text[declared.end() :]
        else:
            self._delimiter = max(_DELIMITERS, key=lambda delimiter: self._merit(text, delimiter))
        try:
            rows = Grid.of(str(path), enumerate(_split(text, self._delimiter), 1)).rows
        except csv.Error as error:
            raise InputError(f"{path}: is not valid CSV: {error}") from None
        if re.match(r'""[\r\n]', text):  # How pandas heads an index with no name and no columns.
            rows.insert(0, Row(1, ["name"]))
        if not rows:
            raise InputError(f"{path}: is empty")
        start = next((k for k, row in enumerate(rows[:HEADER_WITHIN]) if self._known(row.cells)), 0)
        self.header: list[str] = [cell or "" for cell in rows[start].cells]
        self.rows = [self._fitted(row) for row in rows[start + 1 :] if not self._is_comment(row)]
        if self.rows and _holds_measures(self.rows[0]):
            raise InputError(
                f"{path}, row {self.rows[0].label}: holds measures, not values; delete it, and give the values in "
                "PyPSA's own: MW, MWh, per unit and snapshots"
            )

    def place(self, row: int, column: int) -> str:
        return f"{self.path}, row {self.rows[row].label}, column {self.header[column] or column + 1}"

    def cells(self, column: int) -> list[Any]:
        return [row.cells[column] for row in self.rows]

    def filled(self) -> list[int]:
        """The columns that have a heading or a cell."""
        return [column for column, text in enumerate(self.header) if text or any(self.cells(column))]

    def columns(self, *left_out: int | None) -> Iterator[tuple[int, str]]:
        """The position and heading of each column that has a heading."""
        seen = set()
        for column, text in enumerate(self.header):
            if column in left_out:
                continue
            if text in seen:
                raise InputError(f"{self.path}: has two columns {text!r}")
            if text:
                seen.add(text)
                yield column, text

    def numbers(self, column: int, *, share: bool = False) -> Floats:
        """NaN for an empty cell. A ``share`` may be written as a percentage."""
        cells = self.cells(column)
        if self._points_are_decimal:
            with suppress(ValueError):
                return np.array(cells, dtype=np.float64)
        return np.array([self._number(cell, row, column, share) for row, cell in enumerate(cells)], dtype=np.float64)

    def flags(self, column: int) -> Floats:
        """1, 0, or NaN for an empty cell."""
        flags = []
        for row, cell in enumerate(self.cells(column)):
            if _is_empty(cell):
                flags.append(np.nan)
            elif cell.casefold() in _FLAGS or re.fullmatch(r"[01]([.,]0+)?", cell):
                flags.append(_FLAGS.get(cell.casefold(), float(cell[0] == "1")))
            else:
                raise InputError(f"{self.place(row, column)}: {shown(cell)} is not True or False")
        return np.array(flags)

    def _number(self, cell: str | None, row: int, column: int, share: bool) -> float:
        if cell is None or _is_empty(cell):
            return np.nan
        if re.fullmatch(r"[-+]?inf(inity)?", cell, re.IGNORECASE):
            return float(cell)
        numeral = read_numeral(cell)
        if numeral is None or numeral.measure not in (("", "%") if share else ("",)):
            raise InputError(f"{self.place(row, column)}: {shown(cell)} is not a plain number")
        marks = list(self._marks if numeral.is_ambiguous else islice(numeral.readings, 1))
        if len(marks) != 1:
            small, large = sorted(numeral.readings.values(), key=abs)
            raise InputError(
                f"{self.place(row, column)}: {shown(cell)} could be {small:g} or {large:g}; "
                f"write {small:.4f} or {large:.0f} instead"
            )
        return numeral.readings[marks[0]] / (100 if numeral.measure else 1)

    @cached_property
    def _marks(self) -> set[str]:
        """The decimal marks that the cells prove, or else the one that goes with commas between cells."""
        proven = decimal_marks(cell for row in self.rows for cell in row.cells[len(self.header) > 1 :])
        return proven or ({"."} if self._delimiter == "," else set())

    @cached_property
    def _points_are_decimal(self) -> bool:
        if self._delimiter == "," and not any("," in "".join(filter(None, row.cells)) for row in self.rows):
            return True
        return self._marks == {"."}

    def _known(self, cells: list[Any]) -> int:
        return sum(bool(cell) and (key(cell) or cell) in self._expected for cell in cells)

    def _merit(self, text: str, delimiter: str) -> tuple[int, bool, int]:
        """The expected headings in the best row; whether the rows below are as long; and its length."""
        rows: list[list[str]] = []
        with suppress(csv.Error):
            rows.extend(islice(filter(any, _split(text, delimiter)), HEADER_WITHIN))
        if not rows:
            return 0, False, 0
        header = max(rows, key=self._known)
        alike = len(header) > 1 and all(len(row) == len(header) for row in rows[rows.index(header) :][:3])
        return self._known(header), alike, len(header)

    def _fitted(self, row: Row) -> Row:
        width = len(self.header)
        if any(row.cells[width:]):
            raise InputError(
                f"{self.path}, row {row.label}: has more cells than the header's {width}; "
                f"put a cell that holds {self._delimiter!r} in quotation marks"
            )
        return Row(row.label, row.cells[:width] + [None] * (width - len(row.cells)))

    def _is_comment(self, row: Row) -> bool:
        """A remark or a row of dashes. In a table of one column it may be a name."""
        remark = (row.cells[0] or "").startswith(("#", "```")) and not any(row.cells[1:])
        return len(self.header) > 1 and (remark or {*row.cells} <= {None, "-"})


def _split(text: str, delimiter: str) -> Iterator[list[str]]:
    text = re.sub(f'" +(?=[{re.escape(delimiter)}\r\n]|$)', '"', text) if '" ' in text else text
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=True)


def _holds_measures(row: Row) -> bool:
    """Whether it has nothing in its first column, and beside that only such cells as "MW" and "[h]"."""
    cells = [cell.strip("()[]") for cell in row.cells[1:] if not _is_empty(cell)]
    return (
        row.cells[0] in (None, "-") and bool(cells) and all(cell in ("", "-") or parse_measure(cell) for cell in cells)
    )


def _is_empty(cell: str | None) -> bool:
    return cell is None or cell.casefold() in _NOTHING
