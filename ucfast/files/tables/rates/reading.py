"""The columns of heat rates and emission rates, as the members' ``fuel_use`` and ``emissions``."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from ucfast.errors import InputError
from ucfast.files.tables.amounts import STUFF, as_heat
from ucfast.files.tables.cells import Column
from ucfast.files.tables.headings import Heading
from ucfast.files.tables.names import Names
from ucfast.files.tables.plant import Plant
from ucfast.files.tables.rates.costs import work_out_costs
from ucfast.files.tables.rates.fuels import Fuels, Price
from ucfast.files.tables.rates.headings import TERMS, RateHeading, price_heading, rate_heading, usual_name
from ucfast.files.tables.rates.points import PointHeading, as_rate, fuel_curve, point_heading
from ucfast.files.tables.rates.prices import ELECTRIC, FuelPrices, repeated_price
from ucfast.files.tables.rates.tally import Amount, Tally, read_amount, read_amounts
from ucfast.files.tables.table import Table
from ucfast.files.tables.timeline import DemandTable
from ucfast.problem import Rate

_PER = "per MWh, per h, per start or, for a pollutant, per a measure of fuel"

#: A heat rate of this much is most likely in Btu/kWh or kJ/kWh, while its fuel is priced by the MMBtu or GJ.
_KILO = 1000


class Rates:
    """The rates of a case: first their columns are adopted, and then the plants are given their values.

    Attributes:
        fuel, pollutants: The measure of each, for the limits and prices that are read later.
        fuels: What the case says of each fuel.
        burning: The names of the units that have a heat rate or another fuel use.
    """

    def __init__(self, leaves_out: Callable[[str], bool]) -> None:
        self._leaves_out = leaves_out
        self._headings: dict[Column, RateHeading] = {}
        self.fuel = Tally("fuel")
        self.pollutants: dict[str, Tally] = {}
        self.burning: set[str] = set()
        self.fuels = Fuels(None, ())
        self._points: dict[Table, dict[Column, PointHeading]] = {}
        self._priced: list[Column] = []

    def adopt_in_fleet(self, column: Column) -> None:
        table = column.table
        if self.adopt(column, column.text):
            return
        if point := point_heading(column.text):
            field = {"load": f"curve_mw_{point.number}", "efficiency": "efficiency"}.get(point.kind, "rate")
            if table.adopt(column, Heading(field, point.measure), self._leaves_out):
                self._points.setdefault(table, {})[column] = point
        elif (priced := price_heading(column.text)) and table.adopt(
            column, Heading("penalty", priced[1], priced[0]), self._leaves_out
        ):
            self._priced.append(column)

    def adopt_fuels(self, fuels: Fuels, demand: DemandTable, columns: Sequence[Column]) -> None:
        """``columns`` are the unknown ones of the demand table."""
        self.fuels = fuels
        if (table := fuels.table) is not None:
            for column in list(table.unknown):
                if "name" not in table.columns:
                    fuels.adopt(column)
                elif (heading := rate_heading(column.text, column.measure)) and heading.pollutant:
                    self.adopt(column, column.text)
            table.report_unknown()
        for column in columns:
            fuels.adopt(column, self._leaves_out)
        fuels.read(demand)

    def adopt(self, column: Column, text: str, owner: str | None = None) -> bool:
        """Tells whether ``text`` is the heading of a rate. In the demand table, it follows the name of an ``owner``."""
        if (heading := rate_heading(text, column.measure)) is None:
            return False
        if column.table.adopt(column, Heading("rate", heading.measure, owner), self._leaves_out):
            self._headings[column] = heading
        return True

    def pollutant(self, text: str) -> Tally | None:
        """The one that a cell or a heading names."""
        names = Names(self.pollutants)
        return self.pollutants.get(names.find(text) or names.find(usual_name(text)) or "")

    def give(self, plants: Sequence[Plant]) -> None:
        """Fuel comes first, since emissions and costs may go by it."""
        columns: dict[object, list[Column]] = {}
        for column in self._headings:
            columns.setdefault(column.owner or column.table, []).append(column)
        own = {plant: columns.get(plant.table, []) + columns.get(plant.name, []) for plant in plants}
        for plant in plants:
            self._give_fuel(plant, [c for c in own[plant] if self._headings[c].pollutant is None])
        prices, of_fuels = FuelPrices(self.fuels, self.fuel), columns.get(self.fuels.table, [])
        for plant in plants:
            self._give_emissions(plant, own[plant])
            if of_fuels and self.fuels.of(plant) in self.fuels.rows:
                self._give_emissions(plant, of_fuels)
            elif of_fuels and plant.name in self.burning and "emissions" not in plant.values:
                reading = f"has no row for the fuel of {plant.name!r}, which so emits nothing; add one, if only with 0"
                of_fuels[0].doubt(None, "rate", reading)
            work_out_costs(plant, prices)
        prices.doubt_unused(self.pollutants)

    def emission_prices(self, plants: Sequence[Plant]) -> Iterator[tuple[str, Price]]:
        """Those in the table of fuels, and those that a table of plants repeats in each row."""
        yield from ((name, price) for name, price in self.fuels.prices.items() if name in self.pollutants)
        for column in self._priced:
            if (price := repeated_price(column, plants)) is not None:
                yield str(column.owner), price

    def _give_fuel(self, plant: Plant, columns: Sequence[Column]) -> None:
        rate = self._rate(plant, columns, self.fuel)
        if points := self._points.get(plant.table):
            rate = self._with_points(plant, points, rate or Rate()) or rate
        if rate is not None:
            plant.values["fuel_use"] = rate
            self.burning.add(plant.name)

    def _with_points(self, plant: Plant, points: dict[Column, PointHeading], rate: Rate) -> Rate | None:
        """The unit's fuel use, if its row has an efficiency or heat rates by load point."""

        def converted(amount: Amount) -> float:
            if amount.bottom.kind not in ("", "output") or as_heat(amount.top).kind not in ("", *STUFF):
                raise amount.fail("is not an amount of fuel per MWh")
            if not amount.measure:
                raise amount.fail(f"needs its measure, as in {amount.column.text + ' (MMBtu/MWh)'!r}")
            plant.burns_by = plant.burns_by or amount.column
            return amount.times(self.fuel.of_rate(amount, as_heat(amount.top)) / amount.bottom.size)

        if np.ndim(rate.per_mwh):  # A heat rate by period takes the place of all these.
            return None
        plain = (plant.burns_by, float(np.max(rate.per_mwh))) if plant.burns_by and rate.per_mwh else None
        if not (curve := fuel_curve(plant, points, plain, rate.per_hour, converted)):
            return None
        plant.fuel_curve = curve if len(curve) > 2 else []
        return as_rate(curve, rate.per_start)

    def _give_emissions(self, plant: Plant, columns: Sequence[Column]) -> None:
        """A rate that it has already stays, so that its own comes before its fuel's."""
        for name in dict.fromkeys(filter(None, (self._headings[column].pollutant for column in columns))):
            if name not in plant.values.get("emissions", ()):
                tally = self.pollutants.get(name) or Tally(name)
                if rate := self._rate(plant, [c for c in columns if self._headings[c].pollutant == name], tally):
                    plant.values.setdefault("emissions", {})[name] = rate
                    self.pollutants[name] = tally

    def _amounts(self, plant: Plant, column: Column) -> list[Amount]:
        if column.owner:
            return read_amounts(column)
        is_of_fuel = column.table is self.fuels.table
        amount = read_amount(column, self.fuels.rows[self.fuels.of(plant)] if is_of_fuel else plant.row)
        if amount and is_of_fuel and amount.bottom.kind in ("", "output") and not ELECTRIC.search(amount.measure):
            raise amount.fail("could be for a MWh of fuel or of output; write 'MWh_th' or 'MWh_e' in its measure")
        return [amount] if amount else []

    def _rate(self, plant: Plant, columns: Sequence[Column], tally: Tally) -> Rate | None:
        """A column of the demand table takes the place of the row's rate per MWh."""
        terms: dict[str, Any] = {}
        given: dict[tuple[str, str | None], Column] = {}
        for column in columns:
            amounts = self._amounts(plant, column)
            if not amounts or not self._fits(plant, amounts):
                continue
            term = self._term(amounts[0])
            if column.owner and (other := next((a for a in amounts if self._term(a) != "per_mwh"), None)):
                raise other.fail("cannot change with time; only a rate per MWh can")
            if (first := given.setdefault((term, column.owner), column)) is not column:
                raise amounts[0].fail(f"gives that rate of {plant.name!r} a second time, after column {first.label}")
            if tally is self.fuel and term == "per_mwh":
                plant.burns_by = column
            values = [self._converted(plant, amount, tally) for amount in amounts]
            terms[term] = values if column.owner else values[0]
            try:
                Rate(**{term: terms[term]})
            except InputError as error:
                raise column.fail(amounts[0].row, str(error).removeprefix("Rate: ")) from None
        return Rate(**terms) if terms else None

    def _fits(self, plant: Plant, amounts: Sequence[Amount]) -> bool:
        """Whether a plant of its kind has such a rate. If not, a zero filled down a column says nothing."""
        is_fuel = self._headings[amounts[0].column].pollutant is None
        emits = plant.kind in ("renewable", "market") and not is_fuel
        if plant.kind == "thermal" or (emits and self._term(amounts[0]) == "per_mwh"):
            return True
        if stated := next((amount for amount in amounts if amount.figure), None):
            lacks = "burns no fuel" if is_fuel else "emits only per MWh" if emits else "has no emissions"
            raise stated.column.fail(stated.row, f"{plant.name!r} is of kind {plant.kind}, which {lacks}")
        return False

    def _term(self, amount: Amount) -> str:
        column = amount.column
        pollutant, said, _ = self._headings[column]
        term = TERMS.get(amount.bottom.kind) if amount.bottom.kind else said
        if term is None and not amount.measure:
            reading = f"is read as an amount per MWh; state its measure, as in '{column.text} "
            column.doubt(None, "rate", reading + ("(t/MWh)'" if pollutant else "(MMBtu/MWh)'"))
            return "per_mwh"
        top = amount.top if pollutant else as_heat(amount.top)
        # Fuel goes by fuel only as "(per fuel)", which is the rate's share of the fuel cost.
        is_circular = term == "per_fuel" and not pollutant and (top.kind, amount.bottom.kind) != ("", "fuel")
        if term is None or top.kind not in ("", *STUFF) or is_circular:
            raise amount.fail(f"is not an amount of {pollutant or 'fuel'} {_PER}")
        if said not in (None, term):
            raise amount.fail(f"is {term}, but the words of the heading say {said}".replace("per_", "per "))
        return term

    def _converted(self, plant: Plant, amount: Amount, tally: Tally) -> float:
        per = amount.bottom.size
        if tally is self.fuel and not amount.measure and amount.figure >= _KILO and self._term(amount) == "per_mwh":
            headed = f"{amount.column.headed('Btu/kWh')!r} or '(kJ/kWh)' if it is, or else '(per MWh)'"
            reading = "is read as the fuel for a MWh, but may be that for a kWh; head the column"
            amount.column.doubt(None, "heat rate", f"{reading} {headed}")
        if self._term(amount) == "per_fuel" and tally is not self.fuel:
            is_measured = amount.bottom.kind != "fuel" or (self.fuel.measure and self.fuel.measure.kind)
            if amount.figure and is_measured and plant.name not in self.burning:
                raise amount.fail(f"goes by fuel, but {plant.name!r} has no heat_rate; give one, or a rate per MWh")
            per = self.fuel.of_other(amount, amount.bottom)
        return amount.times(tally.of_rate(amount, as_heat(amount.top)) / per)
