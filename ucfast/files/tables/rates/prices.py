"""The price of each unit's fuel: its own, or that of the fuel that it burns. And those of pollutants in its row."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from fractions import Fraction
from typing import Any

from ucfast.files.tables.amounts import STUFF, as_heat
from ucfast.files.tables.cells import Column
from ucfast.files.tables.plant import Plant
from ucfast.files.tables.rates.fuels import Fuels, Price
from ucfast.files.tables.rates.tally import Amount, Tally, read_amount
from ucfast.problem import Rate

#: Says that MWh are those of electricity.
ELECTRIC = re.compile(r"Wh[\s_(]?(?:e|el)\b", re.IGNORECASE)


class FuelPrices:
    """A unit's own price by period comes first, then that of its fuel, and last the price in its row."""

    def __init__(self, fuels: Fuels, tally: Tally) -> None:
        self._fuels, self._tally = fuels, tally
        self._known: dict[tuple[object, ...], Any] = {}
        self._used: set[str] = set()

    def of(self, plant: Plant) -> Any:
        """Money for each measure of fuel, if the plant has such a price."""
        own, fuel = self._own(plant), self._fuels.of(plant)
        if "fuel_use" not in plant.values:
            if priced := next((amount for amount in (own.amounts if own else ()) if amount.figure), None):
                if self._tally.measure is None:
                    priced.column.number(priced.row)  # Refuses it as the factor that it would have to be.
                raise priced.fail(f"is a price of fuel, but {plant.name!r} has no heat_rate")
            return None
        shared = self._fuels.prices.get(fuel) if own is None or own.in_period is None else None
        if (price := shared or own) is None:
            return None
        if "fuel_price" in plant.values and shared is None:
            other = price.amounts[0].column.place(None)
            raise plant.fail("fuel_price", f"states no measure of fuel, but {other} does; state it here too")
        if shared is None:
            return self._value(price, plant)
        self._used.add(fuel)
        if own is not None:
            reading = f"is not used for {fuel}, whose price is in {shared.amounts[0].column.place(None)}"
            own.amounts[0].column.doubt(None, "fuel price", f"{reading}; empty those cells, or name another fuel there")
        content = self._content(plant)
        known = (fuel, content and (content.figure, content.measure))
        if known not in self._known:
            self._known[known] = self._value(shared, plant)
        return self._known[known]

    def doubt_unused(self, pollutants: Collection[str]) -> None:
        for name, price in self._fuels.prices.items():
            if name not in self._used and name not in pollutants:
                unused = f"the price of {name!r} is not used, since no unit with a heat rate has that fuel"
                price.amounts[0].column.doubt(None, "fuel price", f"{unused}; check its spelling, or leave it out")

    def _own(self, plant: Plant) -> Price | None:
        if (column := plant.fuel_price) is None:
            return None
        if column.owner:
            return Price.by_period(column)
        return (amount := read_amount(column, plant.row)) and Price([amount])

    def _value(self, price: Price, plant: Plant) -> Any:
        content = self._content(plant)
        return price.value(lambda amount: self._converted(amount, content, plant.burns_by))

    def _content(self, plant: Plant) -> Amount | None:
        """The heat in a tonne or another measure of its fuel."""
        own = plant.table.columns.get("heat_content")
        return (own and read_amount(own, plant.row)) or self._fuels.cell("heat_content", self._fuels.of(plant))

    def _converted(self, amount: Amount, content: Amount | None, burns_by: Column | None) -> float:
        measure = self._tally.measure
        if amount.bottom.kind == "output":
            self._check_per_mwh(amount, burns_by)
        if content is None or measure is None or measure.kind != "heat" or amount.bottom.kind not in STUFF - {"heat"}:
            return self._tally.price(amount)
        heat = as_heat(content.top)
        if heat.kind != "heat" or content.bottom.kind != amount.bottom.kind or content.figure <= 0:
            raise content.fail(f"is not the heat in a measure that fits {amount.column.place(None)}")
        size = heat.size * Fraction(repr(content.figure)) * amount.bottom.size / content.bottom.size
        return self._tally.price(amount._replace(bottom=heat._replace(size=size)))

    def _check_per_mwh(self, amount: Amount, burns_by: Column | None) -> None:
        """Beside an efficiency, a price per MWh is that of the fuel by custom. Beside GJ/MWh, it may be anything."""
        other = f"column {burns_by.label}" if burns_by else "a heat rate"
        if ELECTRIC.search(amount.measure):
            raise amount.fail(f"is for a MWh of output, which does not go with {other}; head it 'fuel_cost' instead")
        measure = self._tally.measure
        if measure is not None and measure.home != as_heat(amount.bottom).home:
            reading = f"is read as money for a MWh of fuel, and multiplies {other}; write 'MWh_th' in its measure"
            amount.column.doubt(None, "fuel price", f"{reading}, or head it 'fuel_cost' if it is for a MWh of output")


def repeated_price(column: Column, plants: Sequence[Plant]) -> Price | None:
    """Of a pollutant, from a column of a table of plants. All that emit it must agree."""
    amounts = [read_amount(column, row) for row in range(len(column.cells))]
    rates = {p.row: p.values.get("emissions", {}).get(column.owner) for p in plants if p.table is column.table}
    emitting = [row for row, rate in rates.items() if rate not in (None, Rate())]
    if (stated := next(filter(None, [*(amounts[row] for row in emitting), *amounts]), None)) is None:
        return None
    for row in emitting:
        if (own := amounts[row]) is None or (own.figure, own.measure) != (stated.figure, stated.measure):
            cause = f"differs from the price in row {column.table.rows[stated.row].label}"
            raise column.fail(row, f"{cause}, but a pollutant has one price; give an exempt unit a rate of 0")
    return Price([stated])
