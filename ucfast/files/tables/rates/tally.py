"""The one measure in which a case counts its fuel, or one pollutant."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

from ucfast.errors import InputError
from ucfast.files.tables.amounts import BARE, STUFF, Measure, as_heat, home_name, parse_ratio
from ucfast.files.tables.cells import Column
from ucfast.files.tables.grid import shown
from ucfast.problem.fields import LARGEST

_KNOWN = "t, kg, lb, kt, MMBtu, GJ, MWh, h or start, as in 'kg/MWh' and '$/t'"


class Amount(NamedTuple):
    """A cell's number, in the measure ``top`` for each ``bottom``."""

    column: Column
    row: int
    figure: float
    top: Measure
    bottom: Measure
    measure: str

    def times(self, factor: Fraction) -> float:
        value = self.figure if factor == 1 else float(Fraction(repr(self.figure)) * factor)
        if abs(value) > LARGEST:
            raise self.fail(f"is above {LARGEST:g} once it is converted")
        return value

    def fail(self, cause: str) -> InputError:
        stated = f" in {self.measure!r}" if self.measure else ""
        return self.column.fail(self.row, f"{shown(self.column.cells[self.row])}{stated} {cause}")


def read_amount(column: Column, row: int, otherwise: str = "") -> Amount | None:
    """The cell's own measure comes first, then ``otherwise``, then the heading's."""
    if (found := column.figure(row)) is None:
        return None
    figure, own = found
    outer = otherwise or column.measure
    is_currency = parse_ratio(own) == (Measure("money"), BARE)  # It is just a part of the heading's measure.
    measure = own if own and not (is_currency and outer) else outer
    if (ratio := parse_ratio(measure)) is None:
        raise column.fail(row, f"{measure!r} is not a known measure; use {_KNOWN}")
    return Amount(column, row, figure, *ratio, measure)


def read_amounts(column: Column) -> list[Amount]:
    """One in every row."""
    amounts = [read_amount(column, row) for row in range(len(column.cells))]
    if None in amounts:
        raise column.fail(amounts.index(None), "is empty; this column needs a number in every row")
    return list(filter(None, amounts))


class Tally:
    """The first rate settles the measure: tonnes for a mass, and MMBtu, GJ or MWh for heat. All else is converted.

    Attributes:
        measure: That of the first rate, or None while there is none.
    """

    def __init__(self, name: str) -> None:
        self.name = name
        self.measure: Measure | None = None
        self._first: Amount | None = None
        self._converted: Amount | None = None

    def of_rate(self, amount: Amount, measure: Measure) -> Fraction:
        """What converts a rate that counts in ``measure``."""
        if not amount.figure and measure == BARE:
            return Fraction(1)
        if self.measure is None:
            self.measure, self._first = measure, amount
        factor = self._factor(amount, measure)
        if factor != 1:
            self._converted = self._converted or amount
        return factor

    def of_other(self, amount: Amount, measure: Measure) -> Fraction:
        """The same for a limit or a price, once all rates are read. It needs no measure if no rate was converted."""
        measure = as_heat(measure) if self.name == "fuel" else measure
        if not amount.figure:
            return Fraction(1)
        if measure.kind not in ("", "fuel"):
            if measure.kind not in STUFF:
                raise amount.fail(f"is not in a measure of {self.name}")
            return self._factor(amount, measure)
        if (rate := self._converted) is not None:
            raise amount.fail(
                f"does not say in what measure it counts {self.name}, and {rate.column.place(None)} is in "
                f"{rate.measure!r}; state the measure in the heading or the cell"
            )
        return Fraction(1)

    def price(self, amount: Amount) -> float:
        """Money for each measure."""
        if amount.top.kind not in ("", "money"):
            raise amount.fail(f"is not money for a measure of {self.name}")
        return amount.times(amount.top.size / self.of_other(amount, amount.bottom))

    def _factor(self, amount: Amount, measure: Measure) -> Fraction:
        own, first = self.measure or measure, self._first
        if first is not None and own.kind != measure.kind:
            other = f"is in {first.measure!r}" if own.kind else "states no measure of it"
            ton = "; write 't' or 'short ton' for a ton" if "ton" in (own.kind, measure.kind) else ""
            raise amount.fail(
                f"cannot be converted to the measure of {self.name} in {first.column.place(first.row)}, which "
                f"{other}; give both in measures that agree{ton}"
            )
        return measure.size / own.home

    @property
    def label(self) -> str:
        """The name of the measure that it counts in; empty if no rate states one."""
        return "" if self.measure is None else home_name(self.measure)
