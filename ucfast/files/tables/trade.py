"""Markets and flexible loads: their columns, and the market of a self-schedule that has no row for one."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ucfast.files.tables import columns
from ucfast.files.tables.cells import Column
from ucfast.files.tables.headings import Heading, owned_headings, read_heading
from ucfast.files.tables.hints import meant_field
from ucfast.files.tables.names import Names, bare_name
from ucfast.files.tables.plant import Plant, kind_of_word
from ucfast.files.tables.table import Table
from ucfast.problem import Market

TRADERS = ("market", "load")
#: What a column of the demand table holds that has just the name of a member of this kind.
_BARE = {"market": "price", "load": "p_max"}
_OPEN_MARKET = "market"
_NEEDS_ROW = "; a price needs a row of kind market in the unit table, with its buy_max and sell_max"


def adopt_fields(table: Table) -> None:
    """The columns of markets and loads, in a table of plants that has such rows."""
    kinds = table.columns.get("kind")
    if kinds is not None and any(kind_of_word(str(cell)) in TRADERS for cell in kinds.cells):
        for column in list(table.unknown):
            if (heading := read_heading(column.text, "markets")).field in columns.TRADE_NUMBERS:
                table.adopt(column, heading)


def heading_by_period(column: Column, traders: Mapping[str, Plant], names: Names) -> Heading | None:
    """The meaning of an unknown column of the demand table, if it belongs to one of the markets and loads."""
    if (bare := bare_name(column.text, names)) and bare[0] in traders:
        return Heading(_BARE[traders[bare[0]].kind], bare[1], bare[0])
    for heading in owned_headings(column.text, "markets"):
        if heading.field in columns.TRADE_NUMBERS and (name := names.find(str(heading.owner))):
            return heading._replace(owner=name)
    markets = [name for name, plant in traders.items() if plant.kind == "market"]
    if markets and (heading := read_heading(column.text, "markets")).field == "price":
        if len(markets) > 1:
            raise column.fail(None, f"there are {len(markets)} markets; name one, as in '{markets[0]}.price'")
        return heading._replace(owner=markets[0])
    return None


def adopt_lone_price(demand: Table, leaves_out: Callable[[str], bool]) -> Column | None:
    """The prices of a self-schedule, in a table that has no demand. A surplus would be bought just to be dumped."""
    if demand.columns.keys() & {"demand", "surplus_price"}:
        return None
    found = [c for c in demand.unknown if read_heading(c.text, "markets").field == "price" and not leaves_out(c.text)]
    if len(found) > 1:
        raise found[1].fail(None, f"gives price a second time, after column {found[0].label}")
    for column in found:
        demand.adopt(column, read_heading(column.text, "markets"))
    return found[0] if found else None


def no_demand(table: Table) -> list[float] | None:
    """Beside a market, a table that has no demand, not even a misspelt one, has 0 in each period."""
    if "demand" in table.headed or any(meant_field(column) == "demand" for column in table.unknown):
        return None
    return [0.0] * len(table.rows)


def open_market(price: Column, members: Mapping[str, Sequence[Any]]) -> Market:
    """It trades any amount. Its limits are twice what all members could give and take, so that they never bind."""
    everyone = [member for group in members.values() for member in group]
    sizes = (getattr(member, field, 0.0) for member in everyone for field in ("p_max", "charge_max", "discharge_max"))
    ample = 2 * sum(float(np.max(size)) for size in sizes)
    if any(member.name == _OPEN_MARKET for member in everyone):
        raise price.fail(None, f"would be the price of a market called {_OPEN_MARKET!r}, which is taken{_NEEDS_ROW}")
    return Market(_OPEN_MARKET, price=price.series(), buy_max=ample, sell_max=ample)


def hint(column: Column, plants: Names) -> str:
    """For an unknown column of the demand table that is headed like one of a market or a load."""
    for field, _, owner in owned_headings(column.text, "markets"):
        if field in columns.TRADE_NUMBERS:
            return _NEEDS_ROW if plants.find(str(owner)) else f"; {plants.missing('market or load', str(owner))}"
    return _NEEDS_ROW if read_heading(column.text, "markets").field == "price" else ""
