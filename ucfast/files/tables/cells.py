"""The cells of one column as numbers, flags or text, with errors that name the file, row and column."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Sequence
from datetime import time, timedelta
from decimal import Decimal
from fractions import Fraction
from functools import cache, cached_property
from numbers import Real
from typing import TYPE_CHECKING, Any

from ucfast.errors import InputError
from ucfast.files.tables import bulk, columns, measures, money, scaling
from ucfast.files.tables.grid import as_word, letters, shown
from ucfast.files.tables.headings import Heading
from ucfast.files.tables.measures import DELAY, ENERGY, HOURS, RAMP, WATER, Quantity, is_percent, parse_measure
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
_quantity, _whole_of = cache(columns.quantity), cache(columns.whole_of)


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
        self._scales: dict[tuple[str, str, str | None], Scale] = {}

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
        scale = self._scale_of(self.measure_of(row))
        return scale is not None and not scale.is_share

    @property
    def has_bare_figures(self) -> bool:
        return "" in self._own_measures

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
        if self._scale == AS_WRITTEN and self._is_plain(cell):
            return float(cell)
        if (found := self._scaled(row)) is None:
            return None
        value, scale = found
        factor = self._factor(row, scale, whole) if value else 1
        return value if factor == 1 else scaling.times(value, Fraction(factor))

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
        scale = self._scale
        value, measure = self._figure(row, cell)
        return value, self._own_scale(row, measure) if measure else scale

    def _factor(self, row: int, scale: Scale, whole: float | None) -> Fraction:
        if scale.is_energy:
            return scale.factor / scaling.as_hours(self._widths[row])
        if not scale.is_share:
            return scale.factor
        if whole is None:
            what = "for each MW" if self.quantity is measures.MONEY else "a share"
            cause = f"is {what} of {self.whole}, which the {self._row_of}'s row does not give"
            raise self.fail(row, f"{shown(self.cells[row])} {cause}")
        return scale.factor * scaling.as_written(whole)

    @cached_property
    def _widths(self) -> list[float]:
        if (widths := self.table.widths) is None:
            reading = "is read as the energy of an hour, since the table does not tell how wide its periods are"
            self.doubt(None, "energy", f"{reading}; add a column of times, or a column 'hours' with their widths")
        return widths or [1.0] * len(self.cells)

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
        self._check_width()
        if (values := self._series_at_once(wholes)) is not None and (low == -math.inf or min(values) >= low):
            return values
        return self._series_by_cell(low, wholes)

    def _series_at_once(self, wholes: Sequence[float | None] | None) -> list[float] | None:
        if (found := bulk.plain_numbers(self.cells, self._is_decimal_mark)) is None:
            return None
        values, measure = found
        scale = self._own_scale(0, measure) if measure else self._scale
        if scale.is_share and (not wholes or None in wholes):
            return None
        if len(set(self._widths if scale.is_energy else wholes or () if scale.is_share else ())) <= 1:
            return scaling.all_times(values, self._factor(0, scale, wholes[0] if wholes else None))
        factors = (self._factor(row, scale, wholes[row] if wholes else None) for row in range(len(values)))
        return list(map(scaling.times, values.tolist(), factors))

    def _series_by_cell(self, low: float, wholes: Sequence[float | None] | None) -> list[float]:
        values = []
        for row in range(len(self.cells)):
            if (value := self.number(row, wholes[row] if wholes else None)) is None:
                raise self.fail(row, "is empty; this column needs a number in every row")
            if value < low:
                raise self.fail(row, f"must be at least {low:g}, not {value:g}")
            values.append(value)
        return values

    def _check_width(self) -> None:
        """A heading such as "MWh per half hour" has to agree with the table's periods."""
        if self.table.role != "demand" or (stated := measures.stated_width(self.measure)) is None or stated >= 1:
            return
        cause = f"is the energy of {float(60 * stated):g} minutes"
        if (widths := self.table.widths) is None:
            mend = f"add a column of times, or a column 'hours' that holds {float(stated):.4g}"
            raise self.fail(None, f"{cause}, but the table does not tell that its periods are so wide; {mend}")
        if not any(math.isclose(width, stated, rel_tol=1e-2) for width in widths):
            by = next((self.table.columns[f] for f in ("hours", *columns.TIMES) if f in self.table.columns), None)
            periods = f"{f'column {by.label}' if by else 'the table'} makes the periods {60 * widths[0]:g} minutes wide"
            raise self.fail(None, f"{cause}, but {periods}; head it {self.headed('MWh')!r} if it is that of a period")

    @property
    def quantity(self) -> Quantity:
        return _quantity(self.field) or HOURS

    @property
    def whole(self) -> str | None:
        """The field of which this column may hold shares."""
        if self.quantity is measures.MONEY:
            return "p_max" if any(map(self.quantity.share_scale, (self.measure, *self._own_measures))) else None
        return _whole_of(self.field, by_period=self.owner is not None)

    @property
    def conversion(self) -> str:
        """What is done to its numbers, such as "kW to MW (× 0.001)", or the measure in which they are read."""
        if _quantity(self.field) is None:
            return ""
        stated = [self._in_full(m) if self._overrides(m) else self.measure for m in self._own_measures] or [
            self.measure
        ]
        words = (scaling.described(m, self._scale_of(m), self.quantity, self.whole) for m in stated)
        return "; ".join(dict.fromkeys(words))

    @cached_property
    def _own_measures(self) -> list[str]:
        """The measures that its cells state, with "" for those that state none."""
        if found := bulk.plain_numbers(self.cells, lambda _: True):
            return [found[1]]
        numerals = (read_numeral(c) if isinstance(c, str) else c is not None and Numeral({}, "") for c in self.cells)
        return list(dict.fromkeys(numeral.measure for numeral in numerals if numeral))

    @property
    def _row_of(self) -> str:
        return {"limit": "line", "demand": "bus"}.get(self.whole or "", "plant")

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

    def _water_advice(self, measure: str) -> str:
        if WATER.search(measure):
            return "; water counts as the energy that it yields, so convert it with the plant's MWh per m³"
        if self.field in columns.FLOWS and ENERGY.scale(measure.partition("/")[0]) is not None:
            return "; divide an energy by its hours, or state them as in 'MWh/h' or 'GWh/day'"
        return ""

    @property
    def _scale(self) -> Scale:
        """That of the heading. It is kept by meaning, since a column may be given another."""
        if (meaning := (self.field, self.measure, self.owner)) not in self._scales:
            self._scales[meaning] = self._heading_scale()
        return self._scales[meaning]

    def _heading_scale(self) -> Scale:
        if not self.measure or _quantity(self.field) is None:
            return AS_WRITTEN
        if (scale := self._scale_of(self.measure)) is None:
            raise self.fail(
                None, f"cannot be given in {self.measure!r}; {self._mend}{self._water_advice(self.measure)}"
            )
        self._doubt_roman(None, self.measure)
        return scale

    @property
    def _mend(self) -> str:
        mend = f"give it as {self.quantity.measure}"
        if self.field == "fuel_price":
            return (
                "it is a factor on the cost columns: head it 'fuel_price (factor)' if they hold amounts of fuel, "
                "or delete it if they hold money. A price per MMBtu, GJ or MWh_th goes with a column heat_rate"
            )
        if money.is_ambiguous(self.measure):
            return f"{mend}, or write c for cents, CAD for Canadian dollars, mills for thousandths or mn for millions"
        if self.quantity is measures.MONEY:
            return f"{mend}, or as money/MW of p_max"
        by_time = "/h or %/min" if self.quantity is RAMP else " or %"
        return f"{mend}, or as a share of {self.whole} in pu{by_time}" if self.whole else mend

    def _doubt_roman(self, row: int | None, measure: str) -> None:
        if money.may_be_roman(measure):
            reading = f"{measure!r} is read as millions, but M is a thousand in some accounts"
            self.doubt(row, "millions", f"{reading}; write '$000' for thousands, or else '$mn'")

    def _scale_of(self, measure: str) -> Scale | None:
        return scaling.scale_of(measure, self.quantity, self.whole, self.table.role == "demand")

    def _overrides(self, measure: str) -> bool:
        """Whether a cell's measure is more than a part of the heading's, as a bare currency is."""
        return bool(measure) and not (parse_measure(measure) == (1, (1, 0, 0)) and self.quantity.dimensions[0][0])

    def _in_full(self, measure: str) -> str:
        """A % sign keeps the time of a heading such as "%/min"."""
        outer = self._scale_of(self.measure)
        if measure == "%" and outer and (outer.is_share or is_percent(self.measure)):
            return measure + "".join(re.findall(r"(?:/|\bper\b).*", measures.split_whole(self.measure)[0]))
        return measure

    def _own_scale(self, row: int, measure: str) -> Scale:
        """A cell's own measure comes before the heading's, but a bare currency or % sign may be just a part of that."""
        outer = self._scale
        if not self._overrides(measure):
            if money.is_in_coins(self.measure):
                cause = f"is in whole money, but the heading says {self.measure!r}; mend one of them"
                raise self.fail(row, f"{shown(self.cells[row])} {cause}")
            return outer
        if (scale := self._scale_of(self._in_full(measure))) is None:
            cause = f"{shown(self.cells[row])} is not a number in {self.quantity.measure}"
            raise self.fail(row, cause + self._water_advice(measure))
        self._doubt_roman(row, measure)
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
    if isinstance(cell, str) and re.fullmatch(r"[-−]\d[\d:]+", cell):
        return (span := as_span(cell[1:])) and -span
    match = isinstance(cell, str) and re.fullmatch(
        r"(\d{1,4}):([0-5]\d)(?::([0-5]\d))?\s*(?:([ap])\.?m\.?)?", cell.lower()
    )
    if not match:
        return None
    hours = int(match[1]) % 12 + 12 * (match[4] == "p") if match[4] else int(match[1])
    return timedelta(hours=hours, minutes=int(match[2]), seconds=int(match[3] or 0))
