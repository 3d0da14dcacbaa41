"""A CSV file of RTS-GMLC, whose columns have fixed names."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ucfast.errors import InputError
from ucfast.files.entry import REQUIRED
from ucfast.files.tables.bulk import plain_numbers
from ucfast.files.tables.delimited import read_delimited
from ucfast.files.tables.grid import Row, shown
from ucfast.files.tables.headings import key
from ucfast.files.tables.measures import parse_measure
from ucfast.files.tables.numerals import decimal_marks, read_numeral
from ucfast.files.tables.totals import is_just_total
from ucfast.problem.fields import Floats

_EMPTY = ("na", "n/a", "nan")
_NOTES = re.compile(r"notes?|remarks?|comments?")


def mentions(path: Path, *headings: str) -> bool:
    """Whether a text file has these headings near its top. It tells formats apart without parsing the file twice."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as stream:
                top = key(stream.read(2**14).decode("ascii", errors="ignore"))
            return all(key(heading) in top for heading in headings)
    return False


@contextmanager
def or_without(name: str, aim: str) -> Iterator[None]:
    """Tell the way past a fault in the files that ignoring ``name`` leaves unread."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{error}. {aim}, pass ignore={[name]!r}, or on the command line --ignore {name!r}") from None


@lru_cache(maxsize=4096)
def _key(heading: str) -> str:
    return key(_whole(heading))


def _whole(label: str) -> str:
    """A spreadsheet may save the number of an area or a bus as 1.0."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", label)


@lru_cache(maxsize=4096)
def loosely(name: str) -> str:
    """A name in any letter case and punctuation, in which 1_CT_11 is still not 1_CT_1_1."""
    return " ".join(map(key, re.findall(r"[^\W_]+", _whole(name))))


class Sheet:
    """The rows under the first one that has the heading ``marker``. Headings match in any case and punctuation.

    ``lists`` heads a column of lists such as (1,2), whose commas are no decimal marks.
    """

    def __init__(self, path: Path, marker: str, may_be_empty: bool = False, lists: str | None = None) -> None:
        self.path, self._lists = path, lists
        grid = read_delimited(path)
        self._delimiter = grid.delimiter
        start = next((k for k, row in enumerate(grid.rows) if key(marker) in {key(c or "") for c in row.cells}), None)
        if start is None:
            raise InputError(f"{path}: has no column {marker!r}")
        header, *self._rows = grid.rows[start:]
        self.headings: list[str] = [cell for cell in header.cells if cell is not None]
        self._columns: dict[str, int] = {}
        for index, heading in enumerate(header.cells):
            if heading is not None and self._columns.setdefault(_key(heading), index) != index:
                raise InputError(f"{path}: has the column {heading!r} twice")
        if not self._rows and not may_be_empty:
            raise InputError(f"{path}: has a header but no rows")
        width = max(self._columns.values()) + 1
        for row in self._rows:
            first = next(filter(None, row.cells))
            if not first.isdigit() and (is_just_total(first) or all(map(parse_measure, filter(None, row.cells)))):
                what = "totals" if is_just_total(first) else "measures, which are fixed in these files"
                raise InputError(f"{path}, row {row.label}: is a row of {what}; delete it")
            if len(row.cells) < width or any(row.cells[width:]):
                raise InputError(f"{path}, row {row.label}: has {len(row.cells)} cells, but the header has {width}")

    def __iter__(self) -> Iterator[Line]:
        return (Line(self, row) for row in self._rows)

    def __contains__(self, heading: str) -> bool:
        return _key(heading) in self._columns

    def unknown(self, known: re.Pattern[str]) -> list[str]:
        """The headings of the columns that hold something, and are neither ``known`` nor notes."""
        others = (h for h in self.headings if not known.fullmatch(key(h)) and not _NOTES.fullmatch(key(h)))
        return [heading for heading in others if any(line.text(heading, None) for line in self)]

    def index(self, heading: str) -> int:
        if (index := self._columns.get(_key(heading))) is None:
            raise InputError(f"{self.path}: has no column {heading!r}")
        return index

    def line(self, row: int) -> Line:
        return Line(self, self._rows[row])

    def numbers(self, heading: str) -> Floats:
        """One in every row."""
        found = plain_numbers(self._by_column[self.index(heading)], self._is_decimal_mark)
        return found[0] if found and not found[1] else np.array([line.number(heading) for line in self])

    @cached_property
    def _by_column(self) -> list[tuple[Any, ...]]:
        return list(zip(*(row.cells for row in self._rows), strict=False))

    def _is_decimal_mark(self, mark: str) -> bool:
        return (self._delimiter, mark) == (",", ".") or self._marks == {mark}

    def parse(self, cell: str) -> float | None:
        """The finite number in a cell, or None if there is none or it is ambiguous."""
        if self._delimiter == ",":
            try:
                return number if math.isfinite(number := float(cell)) else None
            except ValueError:
                pass
        numeral = read_numeral(cell)
        if numeral is None or numeral.measure:
            return None
        values = {value for mark, value in numeral.readings.items() if not numeral.is_ambiguous or mark in self._marks}
        return values.pop() if len(values) == 1 else None

    @cached_property
    def _marks(self) -> set[str]:
        skipped = None if self._lists is None else self._columns.get(_key(self._lists))
        return decimal_marks(cell for row in self._rows for index, cell in enumerate(row.cells) if index != skipped)


@dataclass(frozen=True)
class Line:
    """One row. An empty cell, NA or a missing column gives the default, if there is one."""

    sheet: Sheet
    row: Row

    @property
    def place(self) -> str:
        return f"{self.sheet.path}, row {self.row.label}"

    def fail(self, heading: str, cause: str) -> InputError:
        return InputError(f"{self.place}, column {heading!r}: {cause}")

    def doubt(self, heading: str, reading: str) -> str:
        return f"{self.place}, column {heading!r}: {shown(self.text(heading))} {reading}"

    def text(self, heading: str, default: Any = REQUIRED) -> Any:
        if default is not REQUIRED and heading not in self.sheet:
            return default
        cell = self.row.cells[self.sheet.index(heading)]
        if cell is not None and cell.casefold() not in _EMPTY:
            return cell
        if default is REQUIRED:
            raise self.fail(heading, "is empty" if cell is None else f"is empty ({shown(cell)})")
        return default

    def label(self, heading: str) -> str:
        """A name that may be a number."""
        return _whole(self.text(heading))

    def number(self, heading: str, default: Any = REQUIRED) -> Any:
        cell = self.text(heading, REQUIRED if default is REQUIRED else None)
        if cell is None:
            return default
        if (number := self.sheet.parse(cell)) is None:
            raise self.fail(heading, f"{shown(cell)} is not a plain, finite number such as 1234.5")
        return number
