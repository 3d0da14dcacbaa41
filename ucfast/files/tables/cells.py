"""The cells of one column as numbers, flags or text, with errors that name the file, row and column."""

from __future__ import annotations

import math
import re
import unicodedata
from datetime import time, timedelta
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING, Any

from ucfast.errors import InputError
from ucfast.files.tables import columns
from ucfast.files.tables.grid import letters, shown
from ucfast.files.tables.headings import Heading
from ucfast.files.tables.measures import HOURS, Quantity, parse_measure
from ucfast.files.tables.numerals import Numeral, read_numeral
from ucfast.files.tables.workbook import UNCALCULATED
from ucfast.problem.fields import LARGEST, is_sequence

if TYPE_CHECKING:
    from ucfast.files.tables.table import Table

_PLAIN = re.compile(r"-?[0-9]{1,15}(?:\.([0-9]+))?")
_DASHES = ("-", "--", "–", "—")
_NOTHING = ("none", "null", "na", "n/a", "n.a.", "nan", "\\n")
_UNLIMITED = ("inf", "+inf", "infinity", "∞", "unlimited", "no limit")
_FLAGS = {
    **dict.fromkeys(("true", "t", "yes", "y", "on", "x", "✓", "wahr", "vrai", "verdadero", "ja", "oui"), True),
    **dict.fromkeys(("false", "f", "no", "n", "off", "falsch", "faux", "falso", "nein", "non"), False),
}


class Column:
    """Rows are counted from 0 within the table. Each reader returns None for an empty cell."""

    def __init__(self, table: Table, index: int, text: str, heading: Heading, cells: list[Any]) -> None:
        self.table, self.index, self.text, self.cells = table, index, text, cells
        self.field, self.measure, self.owner = heading.field or "", heading.measure, heading.owner

    @property
    def label(self) -> str:
        return f"{letters(self.index)} ({self.text})" if self.text else letters(self.index)

    def place(self, row: int | None) -> str:
        return f"{self.table.source if row is None else self.table.place(row)}, column {self.label}"

    def fail(self, row: int | None, cause: str) -> InputError:
        return InputError(f"{self.place(row)}: {cause}")

    def word(self, row: int) -> str | None:
        cell = self._cell(row)
        if cell is None:
            return None
        return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)

    def flag(self, row: int) -> bool | None:
        cell = self._cell(row)
        if cell is None or cell in _DASHES:
            return None
        if isinstance(cell, str):
            if (flag := _FLAGS.get(unicodedata.normalize("NFKC", cell).casefold())) is not None:
                return flag
            numeral = read_numeral(cell)
            cell = (
                numeral.readings.popitem()[1] if numeral and not numeral.measure and not numeral.is_ambiguous else cell
            )
        if cell in (0, 1):
            return bool(cell)
        raise self.fail(row, f"{shown(self.cells[row])} is not yes or no (or true, false, 1, 0)")

    def number(self, row: int) -> float | None:
        """The cell in MW, hours and money."""
        cell = self.cells[row]
        if self._scale == 1 and self._is_plain(cell):
            return float(cell)
        cell = self._cell(row)
        if cell is None or self._means_nothing(cell):
            return None
        if self._quantity is HOURS and (span := as_span(cell)) is not None:
            return span / timedelta(hours=1)
        scale = self._scale
        if isinstance(cell, str) and (numeral := read_numeral(cell)) is not None:
            value = self._reading(row, numeral)
            scale = self._own_scale(row, numeral.measure) if numeral.measure else scale
        elif isinstance(cell, Real | Decimal) and not isinstance(cell, bool):
            value = math.inf if isinstance(cell, int) and abs(cell) > 1e300 else float(cell)
        else:
            raise self.fail(row, f"{shown(cell)} is not a number")
        if not abs(value) <= LARGEST:
            raise self.fail(row, f"{shown(cell)} is not a finite number of at most {LARGEST:g}")
        return value if scale == 1 else float(Fraction(repr(value)) * scale)

    def series(self, low: float = -math.inf) -> list[float]:
        """A number in every row."""
        values = []
        for row in range(len(self.cells)):
            if (value := self.number(row)) is None:
                raise self.fail(row, "is empty; this column needs a number in every row")
            if value < low:
                raise self.fail(row, f"must be at least {low:g}, not {value:g}")
            values.append(value)
        return values

    def _is_plain(self, cell: Any) -> bool:
        """Whether ``float`` reads the cell rightly, as it does nearly every cell of a long table."""
        if type(cell) is not str:
            return type(cell) in (int, float) and abs(cell) <= LARGEST
        match = _PLAIN.fullmatch(cell)
        return match is not None and (match.end(1) - match.start(1) != 3 or self.table.decimal_marks == {"."})

    def _cell(self, row: int) -> Any:
        cell = self.cells[row]
        if cell is None:
            return None
        if cell is UNCALCULATED:
            raise self.fail(
                row, "holds a formula that was never calculated; open the file in a spreadsheet and save it"
            )
        if is_sequence(cell):
            raise self.fail(row, f"must hold one value, not {shown(cell)}")
        return cell

    def _means_nothing(self, cell: Any) -> bool:
        if self.field not in columns.OPTIONAL:
            return cell in _DASHES
        word = str(cell).casefold()
        return word in _DASHES + _NOTHING or (
            word in _UNLIMITED and self.field.endswith(("up", "down", "limit", "max"))
        )

    @cached_property
    def _quantity(self) -> Quantity:
        return columns.quantity(self.field) or HOURS

    @cached_property
    def _scale(self) -> Fraction:
        if not self.measure or columns.quantity(self.field) is None:
            return Fraction(1)
        if (scale := self._quantity.scale(self.measure)) is None:
            raise self.fail(None, f"cannot be given in {self.measure!r}; give it as {self._quantity.measure}")
        return scale

    def _own_scale(self, row: int, measure: str) -> Fraction:
        """A cell's own measure comes before the heading's, unless it is a bare currency sign."""
        if parse_measure(measure) == (1, (1, 0, 0)) and self._quantity.dimensions[0][0]:
            return self._scale
        if (scale := self._quantity.scale(measure)) is None:
            raise self.fail(row, f"{shown(self.cells[row])} is not a number in {self._quantity.measure}")
        return scale

    def _reading(self, row: int, numeral: Numeral) -> float:
        if not numeral.is_ambiguous:
            return next(iter(numeral.readings.values()))
        marks = self.table.decimal_marks or self._customary_mark(self.cells[row], numeral)
        if len(marks) == 1:
            return numeral.readings[next(iter(marks))]
        small, large = sorted(numeral.readings.values(), key=abs)
        raise self.fail(
            row, f"{shown(self.cells[row])} could be {small:g} or {large:g}; write {small:.4f} or {large:.0f} instead"
        )

    def _customary_mark(self, cell: str, numeral: Numeral) -> set[str]:
        """The decimal mark that goes with the delimiter, where no cell proves one; none if that leaves doubt."""
        if self.table.delimiter == ",":
            return {"."}
        mark = "," if self.table.delimiter == ";" else "."
        # Beside 700 and 850, "1.100" is more likely to be 1100.
        return set() if mark not in cell or (self._has_hundreds and abs(numeral.readings[mark]) < 100) else {mark}

    @cached_property
    def _has_hundreds(self) -> bool:
        return any(re.fullmatch(r"\d{3}", str(cell)) for cell in self.cells)


def as_span(cell: Any) -> timedelta | None:
    """A duration or time of day, held as such or written like "7:30" or "7:30 PM"."""
    if isinstance(cell, timedelta):
        return cell
    if isinstance(cell, time):
        return timedelta(hours=cell.hour, minutes=cell.minute, seconds=round(cell.second + cell.microsecond / 1e6))
    match = isinstance(cell, str) and re.fullmatch(
        r"(\d{1,4}):([0-5]\d)(?::([0-5]\d))?\s*(?:([ap])\.?m\.?)?", cell.lower()
    )
    if not match:
        return None
    hours = int(match[1]) % 12 + 12 * (match[4] == "p") if match[4] else int(match[1])
    return timedelta(hours=hours, minutes=int(match[2]), seconds=int(match[3] or 0))
