"""The cells of one column as numbers, flags or text, with errors that name the file, row and column."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Sequence
from datetime import time, timedelta
from decimal import Decimal
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING, Any

from ucfast.errors import InputError
from ucfast.files.tables import bulk, columns, scaling
from ucfast.files.tables.conversion import Conversion
from ucfast.files.tables.grid import as_word, letters, shown
from ucfast.files.tables.headings import Heading
from ucfast.files.tables.measures import DELAY, HOURS, Quantity, parse_measure
from ucfast.files.tables.numerals import Numeral, read_numeral
from ucfast.files.tables.scaling import AS_WRITTEN, Scale
from ucfast.files.tables.workbook import UNCALCULATED
from ucfast.problem.fields import LARGEST, is_sequence

if TYPE_CHECKING:
    from ucfast.files.tables.table import Table

_PLAIN = re.compile(r"-?[0-9]{1,15}(?:\.([0-9]+))?")
DASHES = ("-", "--", "–", "—")
_NOTHING = ("none", "null", "na", "n/a", "n.a.", "nan", "\\n")
_UNLIMITED = ("inf", "+inf", "infinity", "∞", "unlimited", "no limit")
_FLAGS = {
    **dict.fromkeys(("true", "t", "yes", "y", "on", "x", "✓", "wahr", "vrai", "verdadero", "ja", "oui"), True),
    **dict.fromkeys(("false", "f", "no", "n", "off", "falsch", "faux", "falso", "nein", "non"), False),
}
#: What a heading may say in brackets that makes its numbers an amount and no flag, besides a measure.
_AMOUNT = re.compile(
    r"%|\b(rate|prob\w*|freq\w*|e?ford?|count|number|events?|times|weeks?|years?|yr|share|fraction|cent)\b", re.I
)


class Column:
    """Rows are counted from 0 within the table. Each reader returns None for an empty cell.

    ``text`` is the heading, or the one that the user has named in its place. ``written`` is what the file says.
    """

    def __init__(
        self, table: Table, index: int, text: str, heading: Heading, cells: list[Any], written: str = ""
    ) -> None:
        self.table, self.index, self.text, self.cells = table, index, text, cells
        self.written = written or text
        self.field, self.measure, self.owner = heading.field or "", heading.measure, heading.owner
        self._conversions: dict[tuple[str, str, str | None], Conversion] = {}

    @property
    def label(self) -> str:
        return f"{letters(self.index)} ({self.written})" if self.written else letters(self.index)

    def place(self, row: int | None) -> str:
        return f"{self.table.source if row is None else self.table.place(row)}, column {self.label}"

    def fail(self, row: int | None, cause: str) -> InputError:
        return InputError(f"{self.place(row)}: {cause}")

    def doubt(self, row: int | None, topic: str, reading: str) -> None:
        self.table.doubts.add(topic, f"{self.place(row)}: {reading}")

    def headed(self, measure: str) -> str:
        """A heading for this column that states ``measure``."""
        return f"{self._own_heading if self.measure or not self.text else self.text} ({measure})"

    @property
    def _own_heading(self) -> str:
        return self.field if self.owner is None else f"{self.owner}.{self.field}"

    def measure_of(self, row: int) -> str:
        """The measure that the cell states, or else the heading."""
        cell = self.cells[row]
        numeral = read_numeral(cell) if isinstance(cell, str) else None
        return (numeral.measure if numeral else "") or self.measure

    def states_size(self, row: int) -> bool:
        """Whether the cell is given in MW, kW or the like, and so neither bare nor as a share."""
        scale = self._converter.scale_of(self.measure_of(row))
        return scale is not None and not scale.is_share

    @property
    def has_bare_figures(self) -> bool:
        return "" in self._converter.in_cells

    def bare_figure(self, row: int) -> float | None:
        """The number as it is written, if the cell holds nothing else."""
        cell = self.cells[row]
        if not isinstance(cell, str):
            return float(cell) if isinstance(cell, Real | Decimal) else None
        numeral = read_numeral(cell)
        return None if numeral is None or numeral.measure else self._reading(row, numeral)

    def word(self, row: int) -> str | None:
        cell = self._cell(row)
        return None if cell is None else as_word(cell)

    def says_unlimited(self, row: int) -> bool:
        return str(self.cells[row]).casefold() in _UNLIMITED

    def flag(self, row: int) -> bool | None:
        cell = self._cell(row)
        if cell is None or cell in DASHES:
            return None
        if isinstance(cell, str):
            if (flag := _FLAGS.get(unicodedata.normalize("NFKC", cell).casefold())) is not None:
                return flag
            numeral = read_numeral(cell)
            cell = (
                numeral.readings.popitem()[1] if numeral and not numeral.measure and not numeral.is_ambiguous else cell
            )
        is_amount = _AMOUNT.search(self.measure) or (parse_measure(self.measure) and self.measure not in DASHES)
        if is_amount and cell != 0 and cell is not True:
            raise self.fail(
                row,
                f"{shown(self.cells[row])} is an amount in {self.measure!r}, but {self.field} is yes or no; "
                f"head the column {self._own_heading!r} if 1 means yes, or else delete it or head it 'notes'",
            )
        if cell in (0, 1):
            return bool(cell)
        raise self.fail(row, f"{shown(self.cells[row])} is not yes or no (or true, false, 1, 0)")

    def number(self, row: int, whole: float | None = None) -> float | None:
        """The cell in MW, hours and money. ``whole`` is the capacity or demand of which it may be a share."""
        cell = self.cells[row]
        if self._converter.of_heading == AS_WRITTEN and self._is_plain(cell):
            return float(cell)
        if (found := self._scaled(row)) is None:
            return None
        value, scale = found
        if not value or scale == AS_WRITTEN:
            return value
        return scaling.times(value, self._converter.factor(row, scale, whole))

    def summand(self, row: int) -> float | None:
        """As :meth:`number`, but the energy of a period stays in MWh, which is what a row of totals adds up."""
        found = self._scaled(row) if self.measure_of(row) else None
        return scaling.times(found[0], found[1].factor) if found and found[1].is_energy else self.number(row)

    def _scaled(self, row: int) -> tuple[float, Scale] | None:
        cell = self._cell(row)
        if cell is None or self._means_nothing(cell):
            return None
        if self.quantity in (HOURS, DELAY) and (span := as_span(cell)) is not None:
            return span / timedelta(hours=1), AS_WRITTEN
        value, measure = self._figure(row, cell)
        return value, self._converter.of_cell(row, measure)

    def figure(self, row: int) -> tuple[float, str] | None:
        """The number as it is written, and the measure that the cell itself states."""
        cell = self._cell(row)
        return None if cell is None or self._means_nothing(cell) else self._figure(row, cell)

    def _figure(self, row: int, cell: Any) -> tuple[float, str]:
        if isinstance(cell, str) and (numeral := read_numeral(cell)) is not None:
            value, measure = self._reading(row, numeral), numeral.measure
        elif isinstance(cell, Real | Decimal) and not isinstance(cell, bool):
            value, measure = math.inf if isinstance(cell, int) and abs(cell) > 1e300 else float(cell), ""
        else:
            raise self.fail(row, f"{shown(cell)} is not a number{self._spill_advice}")
        if not abs(value) <= LARGEST:
            raise self.fail(row, f"{shown(cell)} is not a finite number of at most {LARGEST:g}{self._spill_advice}")
        return value, measure

    def series(self, low: float = -math.inf, wholes: Sequence[float | None] | None = None) -> list[float]:
        """A number in every row."""
        self._converter.check_width()
        if (values := self._series_at_once(wholes)) is not None and (low == -math.inf or min(values) >= low):
            return values
        return self._series_by_cell(low, wholes)

    def _series_at_once(self, wholes: Sequence[float | None] | None) -> list[float] | None:
        if (found := bulk.plain_numbers(self.cells, self._is_decimal_mark)) is None:
            return None
        (values, measure), converter = found, self._converter
        scale = converter.of_cell(0, measure)
        if scale.is_share and (not wholes or None in wholes):
            return None
        factors = (converter.factor(row, scale, wholes[row] if wholes else None) for row in range(len(values)))
        varies = (scale.is_energy and len(set(converter.widths)) > 1) or (scale.is_share and len(set(wholes or ())) > 1)
        return (
            list(map(scaling.times, values.tolist(), factors)) if varies else scaling.all_times(values, next(factors))
        )

    def _series_by_cell(self, low: float, wholes: Sequence[float | None] | None) -> list[float]:
        values = []
        for row in range(len(self.cells)):
            if (value := self.number(row, wholes[row] if wholes else None)) is None:
                raise self.fail(row, "is empty; this column needs a number in every row")
            if value < low:
                raise self.fail(row, f"must be at least {low:g}, not {value:g}")
            values.append(value)
        return values

    @property
    def quantity(self) -> Quantity:
        return self._converter.quantity

    @property
    def whole(self) -> str | None:
        """The field of which this column may hold shares."""
        return self._converter.whole

    @property
    def conversion(self) -> str:
        """What is done to its numbers, such as "kW to MW (× 0.001)", or the measure in which they are read."""
        return self._converter.in_words()

    @property
    def _converter(self) -> Conversion:
        """There is one for each meaning, since a column may be given another."""
        if (meaning := (self.field, self.measure, self.owner)) not in self._conversions:
            self._conversions[meaning] = Conversion(self)
        return self._conversions[meaning]

    def _is_plain(self, cell: Any) -> bool:
        """Whether ``float`` reads the cell rightly, as it does nearly every cell of a long table."""
        if type(cell) is not str:
            return type(cell) in (int, float) and abs(cell) <= LARGEST
        match = _PLAIN.fullmatch(cell)
        return match is not None and (match.end(1) - match.start(1) != 3 or self.table.decimal_marks == {"."})

    def _is_decimal_mark(self, mark: str) -> bool:
        return (self.table.decimal_marks or {"." if self.table.delimiter == "," else ""}) == {mark}

    def _cell(self, row: int) -> Any:
        cell = self.cells[row]
        if cell is None:
            return None
        if cell is UNCALCULATED:
            raise self.fail(
                row,
                "holds a formula that was never calculated; open the file in a spreadsheet, recalculate and save it",
            )
        if is_sequence(cell):
            raise self.fail(row, f"must hold one value, not {shown(cell)}")
        return cell

    def _means_nothing(self, cell: Any) -> bool:
        if self.field not in columns.OPTIONAL:
            return cell in DASHES
        word = str(cell).casefold()
        is_ceiling = self.field.endswith(("up", "down", "limit", "max")) or self.field.startswith("max")
        return word in DASHES + _NOTHING or (word in _UNLIMITED and is_ceiling)

    @property
    def _spill_advice(self) -> str:
        """An empty spill_max is not "no limit", so no word for that may stand for an empty cell."""
        advice = "; write the most MW that may be spilled, or give no spill_max to allow just the inflow or release_min"
        return advice if self.field == "spill_max" else ""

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
    if isinstance(cell, str) and re.fullmatch(r"[-−]\d[\d:]+", cell):
        return (span := as_span(cell[1:])) and -span
    match = isinstance(cell, str) and re.fullmatch(
        r"(\d{1,4}):([0-5]\d)(?::([0-5]\d))?\s*(?:([ap])\.?m\.?)?", cell.lower()
    )
    if not match:
        return None
    hours = int(match[1]) % 12 + 12 * (match[4] == "p") if match[4] else int(match[1])
    return timedelta(hours=hours, minutes=int(match[2]), seconds=int(match[3] or 0))
