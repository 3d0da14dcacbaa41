"""The columns of heat rates and emission rates, as the members' ``fuel_use`` and ``emissions``."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from ucfast.errors import InputError
from ucfast.files.tables.amounts import STUFF, as_heat
from ucfast.files.tables.cells import Column
from ucfast.files.tables.headings import Heading
from ucfast.files.tables.names import Names
from ucfast.files.tables.plant import Plant
from ucfast.files.tables.rates.costs import work_out_costs
from ucfast.files.tables.rates.headings import TERMS, RateHeading, rate_heading, usual_name
from ucfast.files.tables.rates.tally import Amount, Tally, read_amount, read_amounts
from ucfast.problem import Rate

_PER = "per MWh, per h, per start or, for a pollutant, per a measure of fuel"

#: A heat rate of this much is most likely in Btu/kWh or kJ/kWh, while its fuel is priced by the MMBtu or GJ.
_KILO = 1000


class Rates:
    """The rates of a case: first their columns are adopted, and then the plants are given their values.

    Attributes:
        fuel, pollutants: The measure of each, for the limits and prices that are read later.
        burning: The names of the units that have a heat rate or another fuel use.
    """

    def __init__(self, leaves_out: Callable[[str], bool]) -> None:
        self._leaves_out = leaves_out
        self._headings: dict[Column, RateHeading] = {}
        self.fuel = Tally("fuel")
        self.pollutants: dict[str, Tally] = {}
        self.burning: set[str] = set()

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
            if rate := self._rate(plant, [c for c in own[plant] if self._headings[c].pollutant is None], self.fuel):
                plant.values["fuel_use"] = rate
                self.burning.add(plant.name)
        for plant in plants:
            for name in dict.fromkeys(filter(None, (self._headings[column].pollutant for column in own[plant]))):
                tally = self.pollutants.get(name) or Tally(name)
                if rate := self._rate(plant, [c for c in own[plant] if self._headings[c].pollutant == name], tally):
                    plant.values.setdefault("emissions", {})[name] = rate
                    self.pollutants[name] = tally
            work_out_costs(plant, self.fuel)

    def _rate(self, plant: Plant, columns: Sequence[Column], tally: Tally) -> Rate | None:
        """A column of the demand table takes the place of the row's rate per MWh."""
        terms: dict[str, Any] = {}
        given: dict[tuple[str, str | None], Column] = {}
        for column in columns:
            amounts = read_amounts(column) if column.owner else list(filter(None, [read_amount(column, plant.row)]))
            if not amounts or not self._fits(plant, amounts):
                continue
            term = self._term(amounts[0])
            if column.owner and (other := next((a for a in amounts if self._term(a) != "per_mwh"), None)):
                raise other.fail("cannot change with time; only a rate per MWh can")
            if (first := given.setdefault((term, column.owner), column)) is not column:
                raise amounts[0].fail(f"gives that rate of {plant.name!r} a second time, after column {first.label}")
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
        if term is None or top.kind not in ("", *STUFF) or (term == "per_fuel" and not pollutant):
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
        if self._term(amount) == "per_fuel":
            is_measured = amount.bottom.kind != "fuel" or (self.fuel.measure and self.fuel.measure.kind)
            if amount.figure and is_measured and plant.name not in self.burning:
                raise amount.fail(f"goes by fuel, but {plant.name!r} has no heat_rate; give one, or a rate per MWh")
            per = self.fuel.of_other(amount, amount.bottom)
        return amount.times(tally.of_rate(amount, as_heat(amount.top)) / per)
