"""The members of a problem from the rows of their tables and their columns in the demand table."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import Any

from ucfast.files.tables import columns, reservoirs, tags, trade, zones
from ucfast.files.tables.cells import Column
from ucfast.files.tables.headings import without_measure
from ucfast.files.tables.hints import meant_name
from ucfast.files.tables.names import Names
from ucfast.files.tables.network import Network
from ucfast.files.tables.plant import Plant
from ucfast.files.tables.rates import Rates
from ucfast.files.tables.review import review
from ucfast.files.tables.table import Table
from ucfast.files.tables.technologies import technology
from ucfast.problem import Unit


def read_plants(tables: Sequence[Table], is_profiled: Callable[[str], bool]) -> dict[str, Plant]:
    plants: dict[str, Plant] = {}
    for table in tables:
        if table.rows and "name" not in table.columns:
            raise table.no_column("name")
        labels = tags.tag_columns(table)
        for row in range(len(table.rows)):
            plant = Plant(table, row, tags.tags_in(labels, row), is_profiled)
            if (first := plants.setdefault(plant.name, plant)) is not plant:
                cause = f"{plant.name!r} is a duplicate of the name in {first.table.place(first.row)}"
                raise table.columns["name"].fail(row, cause)
    return plants


def hand_out(plants: dict[str, Plant], tables: Sequence[Table], demand: Table) -> dict[Column, str]:
    """Tell the plants' columns in the demand table from the unknown ones, and give a hint for each of those."""
    _drop_columns_of_totals(demand, {name for table in tables for name in table.totals} - set(plants))
    _claim_profiles(demand, plants)
    return {column: _hint(column, plants) for column in demand.unknown}


def read_members(
    plants: dict[str, Plant], demand: Table, system: dict[str, Any], rates: Rates, network: Network | None
) -> dict[str, list[Any]]:
    """The lists of members for a Problem whose other arguments are ``system``."""
    for column in demand.owned:
        _owner(column, plants).add_series(column)
    rates.give(list(plants.values()))
    review(list(plants.values()), system)
    if network is not None:
        for plant in plants.values():
            plant.values["bus"] = network.bus_of(plant.table, plant.row, plant.name)
    built = [plant.build() for plant in plants.values()]
    reservoirs.review(list(plants.values()), [member for member in built if isinstance(member, Unit)])
    return {field: [m for m in built if type(m) is columns.KINDS[kind]] for field, kind in columns.FLEET.items()}


def _claim_profiles(demand: Table, plants: dict[str, Plant]) -> None:
    """A column that has just the name of a renewable is its p_max, even if that name is like "Dam.inflow"."""
    for column in [*demand.unknown, *(column for column in demand.owned if column.field in columns.RESERVOIR)]:
        for name, measure in ((column.text, ""), without_measure(column.text), _without_percent(column.text)):
            if (plant := _find(name, plants)) is not None and plant.kind == "renewable":
                if column in demand.unknown:
                    demand.unknown.remove(column)
                    demand.owned.append(column)
                elif (store := _find(str(column.owner), plants)) is not None and store.kind == "storage":
                    reading = f"is read as the output of {plant.name!r}, not as {column.field} of {store.name!r}"
                    column.doubt(None, "kind", f"{reading}; rename the renewable")
                column.owner, column.field, column.measure = plant.name, "p_max", measure or column.measure
                break


def _without_percent(text: str) -> tuple[str, str]:
    return (text[:-1].strip(), "%") if text.endswith("%") else (text, "")


def _drop_columns_of_totals(demand: Table, totals: set[str]) -> None:
    demand.owned = [column for column in demand.owned if column.owner not in totals]
    demand.unknown = [c for c in demand.unknown if totals.isdisjoint((c.text, without_measure(c.text)[0]))]


def _hint(column: Column, plants: dict[str, Plant]) -> str:
    """How an unknown column of the demand table could come to belong to a plant."""
    name, measure = without_measure(column.text)
    if (plant := _find(name, plants)) is not None:
        return f"; a column of {plant.name!r}, which is of kind {plant.kind}, is headed '{plant.name}.FIELD'"
    if hint := reservoirs.hint(column, [other for other, plant in plants.items() if plant.kind == "storage"]):
        return hint
    if hint := trade.hint(column, Names(plants)) or zones.hint(column):
        return hint
    owners = {other.owner for other in column.table.owned}
    unclaimed = [other for other, plant in plants.items() if plant.kind == "renewable" and other not in owners]
    if close := meant_name(name, unclaimed):
        return f"; did you mean {f'{close} ({measure})' if measure else close!r}?"
    if technology(name) in ("renewable", "hydro") and not re.search("speed|price|cost|factor|m/s", column.text, re.I):
        if unclaimed:
            return f"; the output of a renewable is headed with its name, as in {unclaimed[0]!r}"
        return f"; the output of a renewable needs a row {name!r} of kind renewable in the unit table"
    return ""


def _find(name: str, plants: dict[str, Plant]) -> Plant | None:
    if name in plants:
        return plants[name]
    alike = [plant for other, plant in plants.items() if other.casefold() == name.casefold()]
    return alike[0] if len(alike) == 1 else None


def _owner(column: Column, plants: dict[str, Plant]) -> Plant:
    if (plant := _find(str(column.owner), plants)) is not None:
        return plant
    close = meant_name(str(column.owner), plants)
    hint = f"; did you mean {close!r}?" if close else ""
    raise column.fail(None, f"no unit, renewable or storage is called {column.owner!r}{hint}")
