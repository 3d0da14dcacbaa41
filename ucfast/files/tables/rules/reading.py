"""The tables of rules, between finding their names and adding them to a problem that has all else."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ucfast.errors import InputError
from ucfast.files.tables import columns
from ucfast.files.tables.adoption import unclaimed
from ucfast.files.tables.cells import Column
from ucfast.files.tables.doubts import Doubts
from ucfast.files.tables.grid import Grid
from ucfast.files.tables.headings import Heading
from ucfast.files.tables.names import Names
from ucfast.files.tables.plant import Plant
from ucfast.files.tables.rates import Rates
from ucfast.files.tables.rates.headings import price_heading
from ucfast.files.tables.rates.tally import Amount, Tally, read_amount, read_amounts
from ucfast.files.tables.rows import BY_PERIOD, Row
from ucfast.files.tables.rules.budgets import own_budgets, read_budget
from ucfast.files.tables.rules.lists import LISTS
from ucfast.files.tables.rules.products import Products
from ucfast.files.tables.rules.spans import Spans
from ucfast.files.tables.table import Table
from ucfast.files.unmodelled import Unmodelled
from ucfast.problem import Budget, Problem


class Rules:
    """A case without such tables may still have prices of emissions by period, and limits in its plants' rows."""

    def __init__(self, grids: Mapping[str, Grid], doubts: Doubts, unmodelled: Unmodelled, rates: Rates) -> None:
        self.tables = {role: Table(grids[role], role, doubts, unmodelled) for role in columns.RULES if role in grids}
        for table in self.tables.values():
            table.report_unknown()
        unmodelled.settle()
        self._rows = {role: _named_rows(self.tables[role]) if role in grids else {} for role in columns.RULES}
        self._rates, self._prices = rates, list[Column]()
        self.products = Products(self._rows["reserve_products"])
        self.product_names = list(self._rows["reserve_products"])

    def adopt_by_period(self, demand: Table, plants: Mapping[str, Plant], leaves_out: Callable[[str], bool]) -> None:
        names = Names(plants)
        for column in unclaimed(demand, plants):
            self.products.adopt_by_period(column, names)
            if column not in demand.unknown or (priced := price_heading(column.text)) is None:
                continue
            if demand.adopt(column, Heading("price", priced[1], priced[0]), leaves_out):
                self._prices.append(column)

    def add_to(self, problem: Problem, plants: Mapping[str, Plant], demand: Table) -> Problem:
        fields: dict[str, Any] = {
            "reserve_products": self.products.read(problem, plants, demand),
            "budgets": self._budgets(problem, plants, demand),
            "emission_prices": self._emission_prices(list(plants.values())) or None,
        }
        try:
            return replace(problem, **fields) if any(fields.values()) else problem
        except InputError as error:
            for role, named in self._rows.items():
                for name, rows in named.items():
                    if (cause := str(error).removeprefix(f"{columns.RULES[role]} {name!r}: ")) != str(error):
                        raise rows[0].fail(cause.partition(" ")[0], cause) from None
            raise InputError(f"{demand.source}: {error}") from None

    def _budgets(self, problem: Problem, plants: Mapping[str, Plant], demand: Table) -> list[Budget]:
        named, spans = self._rows["budgets"], Spans(problem, demand)
        members = Names(name for name, plant in plants.items() if plant.kind != "storage") if named else Names()
        budgets = [read_budget(rows, problem, members, self._rates, spans) for rows in named.values()]
        for plant, budget in own_budgets(plants.values()):
            if budget.name in named:
                raise named[budget.name][0].fail("name", f"is that of the limit in {plant.table.place(plant.row)}")
            budgets.append(budget)
        return budgets

    def _emission_prices(self, plants: Sequence[Plant]) -> dict[str, Any]:
        """A column of the demand table takes the place of a price in any other table."""
        by_period: dict[str, Column] = {}
        prices: dict[str, Any] = {}
        for column in self._prices:
            tally = self._pollutant(str(column.owner), column, None)
            if (first := by_period.setdefault(tally.name, column)) is not column:
                raise column.fail(None, f"gives the price of {tally.name} a second time, after column {first.label}")
            prices[tally.name] = [_price(tally, amount) for amount in read_amounts(column)]
        stated = set()
        for name, price in self._rates.emission_prices(plants):
            tally = self._pollutant(name, price.amounts[0].column, None)
            if tally.name in stated:
                raise price.amounts[0].fail(f"gives the price of {tally.name} a second time")
            stated.add(tally.name)
            prices.setdefault(tally.name, price.value(tally.price))
        for name, (row,) in self._rows["emission_prices"].items():
            tally = self._pollutant(name, row.table.columns["name"], row.index)
            if tally.name in stated:
                raise row.fail("name", f"gives the price of {tally.name} a second time")
            stated.add(tally.name)
            if tally.name not in by_period:
                prices[tally.name] = _price(tally, _constant_price(row))
        return prices

    def _pollutant(self, name: str, column: Column, row: int | None) -> Tally:
        if (tally := self._rates.pollutant(name)) is None:
            rated = ", ".join(self._rates.pollutants) or "none; give them a column such as 'CO2 (t/MWh)'"
            raise column.fail(row, f"no member has a rate of {name!r}; they have rates of {rated}")
        return tally


def _constant_price(row: Row) -> Amount:
    column = row.table.columns.get("price")
    if column is None or column.word(row.index) == BY_PERIOD or (amount := read_amount(column, row.index)) is None:
        raise row.fail("price", f"needs a price, here or as 'emissions.{row.name}.price' in the demand table")
    return amount


def _price(tally: Tally, amount: Amount) -> float:
    if amount.figure < 0:
        raise amount.fail("must be at least 0")
    return tally.price(amount)


def _named_rows(table: Table) -> dict[str, list[Row]]:
    """Each name's row, and then those that continue its lists."""
    if table.rows and "name" not in table.columns:
        raise table.no_column("name")
    named: dict[str, list[Row]] = {}
    names = []
    for index in range(len(table.rows)):
        if (name := table.columns["name"].word(index)) is None:
            raise table.columns["name"].fail(index, f"is empty; every {columns.RULES[table.role]} needs a name")
        filled = {field for field, column in table.columns.items() if column.cells[index] is not None} - {"name"}
        if name in named and not (filled and filled <= set(LISTS)):
            cause = f"{name!r} is a duplicate of the name in {table.place(named[name][0].index)}"
            raise table.columns["name"].fail(index, cause)
        named.setdefault(name, []).append(Row(table, index, name))
        names.append(f"{columns.RULES[table.role]} {name!r}")
    table.row_names = names
    return named
