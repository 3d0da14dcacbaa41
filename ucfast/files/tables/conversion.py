"""The measures of one column, in its heading and its cells, with the errors and warnings that they bring."""

from __future__ import annotations

import math
import re
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

from ucfast.files.tables import bulk, columns, money, scaling
from ucfast.files.tables import measures as m
from ucfast.files.tables.grid import shown
from ucfast.files.tables.numerals import read_numeral
from ucfast.files.tables.scaling import AS_WRITTEN, Scale

if TYPE_CHECKING:
    from ucfast.files.tables.cells import Column

_PER = re.compile(r"(?:/|\bper\b).*")


class Conversion:
    """It holds for the meaning that the column has now."""

    def __init__(self, column: Column) -> None:
        self._column, self._measure = column, column.measure
        self._holds_numbers = columns.quantity(column.field) is not None
        self.quantity = columns.quantity(column.field) or m.HOURS

    @cached_property
    def whole(self) -> str | None:
        if self.quantity is m.MONEY:
            return "p_max" if any(map(self.quantity.share_scale, (self._measure, *self.in_cells))) else None
        return columns.whole_of(self._column.field, by_period=self._column.owner is not None)

    @cached_property
    def in_cells(self) -> list[str]:
        """The measures that the cells state, with "" for numbers that state none."""
        cells = self._column.cells
        if found := bulk.plain_numbers(cells, lambda _: True):
            return [found[1]]
        numerals = (read_numeral(cell if isinstance(cell, str) else "0") for cell in cells if cell is not None)
        return list(dict.fromkeys(numeral.measure for numeral in numerals if numeral))

    def in_words(self) -> str:
        if not self._holds_numbers:
            return ""
        stated = [self._in_full(own) if self._overrides(own) else self._measure for own in self.in_cells or [""]]
        words = (scaling.described(measure, self.scale_of(measure), self.quantity, self.whole) for measure in stated)
        return "; ".join(dict.fromkeys(words))

    def scale_of(self, measure: str) -> Scale | None:
        return scaling.scale_of(measure, self.quantity, self.whole, self._column.table.role == "demand")

    @cached_property
    def of_heading(self) -> Scale:
        measure = self._measure
        if not measure or not self._holds_numbers:
            return AS_WRITTEN
        if (scale := self.scale_of(measure)) is None:
            raise self._column.fail(None, f"cannot be given in {measure!r}; {self._mend}{self._water_advice(measure)}")
        self._doubt_roman(None, measure)
        return scale

    def of_cell(self, row: int, measure: str) -> Scale:
        """A cell's own measure comes before the heading's, but a bare currency or % sign may be just a part of that."""
        column, outer = self._column, self.of_heading
        if not self._overrides(measure):
            if measure and money.is_in_coins(self._measure):
                cause = f"is in whole money, but the heading says {self._measure!r}; mend one of them"
                raise column.fail(row, f"{shown(column.cells[row])} {cause}")
            return outer
        if (scale := self.scale_of(self._in_full(measure))) is None:
            cause = f"{shown(column.cells[row])} is not a number in {self.quantity.measure}"
            raise column.fail(row, cause + self._water_advice(measure))
        self._doubt_roman(row, measure)
        return scale

    def factor(self, row: int, scale: Scale, whole: float | None) -> Fraction:
        """What turns the row's number into MW, hours and money."""
        if scale.is_energy:
            return scale.factor / scaling.as_hours(self.widths[row])
        if not scale.is_share:
            return scale.factor
        if whole is None:
            what = "for each MW" if self.quantity is m.MONEY else "a share"
            owner = {"limit": "line", "demand": "bus"}.get(self.whole or "", "plant")
            cause = f"is {what} of {self.whole}, which the {owner}'s row does not give"
            raise self._column.fail(row, f"{shown(self._column.cells[row])} {cause}")
        return scale.factor * scaling.as_written(whole)

    @cached_property
    def widths(self) -> list[float]:
        column = self._column
        if (widths := column.table.widths) is None:
            reading = "is read as the energy of an hour, since the table does not tell how wide its periods are"
            column.doubt(None, "energy", f"{reading}; add a column of times, or a column 'hours' with their widths")
        return widths or [1.0] * len(column.cells)

    def check_width(self) -> None:
        """A heading such as "MWh per half hour" has to agree with the table's periods."""
        column, table = self._column, self._column.table
        if table.role != "demand" or (stated := m.stated_width(self._measure)) is None or stated >= 1:
            return
        cause = f"is the energy of {float(60 * stated):g} minutes"
        if (widths := table.widths) is None:
            mend = f"add a column of times, or a column 'hours' that holds {float(stated):.4g}"
            raise column.fail(None, f"{cause}, but the table does not tell that its periods are so wide; {mend}")
        if not any(math.isclose(width, stated, rel_tol=1e-2) for width in widths):
            by = next((table.columns[field] for field in ("hours", *columns.TIMES) if field in table.columns), None)
            periods = f"{f'column {by.label}' if by else 'the table'} makes the periods {60 * widths[0]:g} minutes wide"
            mend = f"head it {column.headed('MWh')!r} if it is that of a period"
            raise column.fail(None, f"{cause}, but {periods}; {mend}")

    def _overrides(self, measure: str) -> bool:
        """Whether a cell's measure is more than a part of the heading's."""
        is_currency = m.parse_measure(measure) == (1, (1, 0, 0)) and not _PER.search(measure)
        return bool(measure) and not (is_currency and self.quantity.dimensions[0][0])

    def _in_full(self, measure: str) -> str:
        """A % sign keeps the time of a heading such as "%/min"."""
        outer = self.scale_of(self._measure)
        if measure == "%" and outer and (outer.is_share or m.is_percent(self._measure)):
            return measure + "".join(_PER.findall(m.split_whole(self._measure)[0]))
        return measure

    def _doubt_roman(self, row: int | None, measure: str) -> None:
        if money.may_be_roman(measure):
            reading = f"{measure!r} is read as millions, but M is a thousand in some accounts"
            self._column.doubt(row, "millions", f"{reading}; write '$000' for thousands, or else '$mn'")

    @property
    def _mend(self) -> str:
        mend = f"give it as {self.quantity.measure}"
        if self._column.field == "fuel_price":
            return (
                "it is a factor on the cost columns: head it 'fuel_price (factor)' if they hold amounts of fuel, "
                "or delete it if they hold money. A price per MMBtu, GJ or MWh_th goes with a column heat_rate"
            )
        if money.is_ambiguous(self._measure):
            return f"{mend}, or write c for cents, CAD for Canadian dollars, mills for thousandths or mn for millions"
        if self.quantity is m.MONEY:
            return f"{mend}, or as money/MW of p_max"
        by_time = "/h or %/min" if self.quantity is m.RAMP else " or %"
        return f"{mend}, or as a share of {self.whole} in pu{by_time}" if self.whole else mend

    def _water_advice(self, measure: str) -> str:
        if m.WATER.search(measure):
            return "; water counts as the energy that it yields, so convert it with the plant's MWh per m³"
        if self._column.field in columns.FLOWS and m.ENERGY.scale(measure.partition("/")[0]) is not None:
            return "; divide an energy by its hours, or state them as in 'MWh/h' or 'GWh/day'"
        return ""
