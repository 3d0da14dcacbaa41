"""Columns whose meaning depends on the rest of the case, or that the user may leave out by ignoring them.

A table first counts them as unknown. So one that is ignored is passed over exactly as any unknown column is.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping

from ucfast.files.tables import tags, trade
from ucfast.files.tables.amounts import STUFF, parse_ratio, without_basis
from ucfast.files.tables.cells import Column
from ucfast.files.tables.headings import Heading, key, owned_headings, read_heading, without_measure
from ucfast.files.tables.names import Names, bare_name
from ucfast.files.tables.plant import Plant
from ucfast.files.tables.rates import Rates
from ucfast.files.tables.table import Table


def adopt_in_fleet(table: Table, rates: Rates, products: Names, leaves_out: Callable[[str], bool]) -> None:
    """A column with the name of a reserve product, such as Ramp, marks its providers."""
    trade.adopt_fields(table)
    for column in [column for column in table.unknown if not products.find(column.text)]:
        heading = read_heading(without_basis(column.text), "extras")
        if _prices_fuel(column) and "fuel_price" not in table.columns:
            if table.adopt(column, Heading("fuel_price", without_measure(without_basis(column.text))[1]), leaves_out):
                table.adopted.remove(column)
                table.columns["fuel_price"] = column
        elif heading.field is not None:
            table.adopt(column, heading, leaves_out)
        elif not tags.adopt(column, leaves_out):
            rates.adopt_in_fleet(column)


def _prices_fuel(column: Column) -> bool:
    """ "Fuel cost ($/MMBtu)" is a price of fuel, where "Fuel cost ($/MWh)" is a cost of the output."""
    word, measure = without_measure(without_basis(column.text))
    ratio = parse_ratio(measure or column.measure)
    is_price = ratio is not None and ratio[0].kind == "money" and ratio[1].kind in STUFF
    return is_price and key(word) in ("fuel", "fuelcost", "fuelprice")


def adopt_by_period(
    demand: Table, plants: Mapping[str, Plant], rates: Rates, leaves_out: Callable[[str], bool]
) -> None:
    """Gives the plants those of their columns in the demand table."""
    names = Names(plants)
    traders = {name: plant for name, plant in plants.items() if plant.kind in trade.TRADERS}
    for column in unclaimed(demand, plants):
        if traders and (heading := trade.heading_by_period(column, traders, names)):
            demand.adopt(column, heading)
        elif extra := next((h for h in owned_headings(column.text, "extras") if names.find(str(h.owner))), None):
            demand.adopt(column, extra._replace(owner=names.find(str(extra.owner))), leaves_out)
        else:
            any(rates.adopt(column, rest, owner) for owner, rest in owners(column.text, names))
    for column in demand.adopted:
        if column.field != "rate" and column.owner in plants:
            plants[str(column.owner)].add_series(column)


def unclaimed(demand: Table, plants: Mapping[str, Plant]) -> list[Column]:
    """The unknown columns, but for those that have the name of a renewable and are its output.

    With them come those that may only seem to be known: "Surplus.price" may be the price of a market of that name.
    """
    names, renewables = Names(plants), Names(name for name, plant in plants.items() if plant.kind == "renewable")
    seeming = [column for column in demand.columns.values() if "." in column.text]
    seeming += [column for column in demand.owned if names.find(str(column.owner)) is None]
    return [column for column in (*demand.unknown, *seeming) if not bare_name(column.text, renewables)]


def owners(text: str, names: Names) -> Iterator[tuple[str, str]]:
    """The ways to read a heading as one of the names, a dot, and the rest."""
    for dot in re.finditer(r"\.", text):
        if (name := names.find(text[: dot.start()].strip())) is not None:
            yield name, text[dot.end() :].strip()
