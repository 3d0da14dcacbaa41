"""Tables to a problem."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ucfast.errors import InputError
from ucfast.files.tables import legend, profiles, tags, trade
from ucfast.files.tables.adoption import adopt_by_period, adopt_in_fleet, unclaimed
from ucfast.files.tables.columns import FLEET, NETWORK, RULES
from ucfast.files.tables.demand import check_against_fleet, system_fields
from ucfast.files.tables.doubts import Doubts
from ucfast.files.tables.frames import frame_grid
from ucfast.files.tables.grid import Grid, as_word
from ucfast.files.tables.layout import case_grids, companion, demand_grid
from ucfast.files.tables.members import hand_out, read_members, read_plants
from ucfast.files.tables.names import Names
from ucfast.files.tables.network import bus_columns, find_network
from ucfast.files.tables.parts import Part, file_part, given_part
from ucfast.files.tables.rates import Rates
from ucfast.files.tables.rates.fuels import Fuels
from ucfast.files.tables.rates.headings import rate_hint
from ucfast.files.tables.review import check_currencies, check_heating_values
from ucfast.files.tables.rules import Rules
from ucfast.files.tables.table import Table
from ucfast.files.tables.timeline import demand_table
from ucfast.files.tables.zones import Zones
from ucfast.files.unmodelled import Ignore, Unmodelled
from ucfast.notices import Log, keeps_notices
from ucfast.problem import Problem

if TYPE_CHECKING:
    from pandas import DataFrame

_log = Log(__name__)

_REPLACED = "%s: is not read; %s takes its place"
_NO_BUSES = (
    "; a network needs a table of buses: a sheet 'buses', NAME.buses.csv beside NAME.csv, buses.csv in a folder that "
    "is named as the case, or buses= for DataFrames"
)


def read_tables(
    path: str | PathLike[str],
    *,
    demand: str | PathLike[str] | None = None,
    fuels: str | PathLike[str] | None = None,
    ignore: Ignore = (),
    timezone: str | None = None,
) -> Problem:
    """Read a unit table, a workbook or a folder of tables. ``demand`` and ``fuels`` take the place of its own."""
    path, unmodelled = Path(path), Unmodelled(ignore)
    grids, parts = case_grids(path, unmodelled, needs_demand=demand is None)
    if demand is None and "demand" not in grids:
        if not os.path.isfile(path) or not os.path.exists(companion(path)):
            _fleet(grids, Doubts(), unmodelled)  # A file that is no unit table has a better message than the one below.
            raise InputError(f"{path}: has no demand; name a demand table with --demand FILE, or demand= in Python")
        demand = companion(path)
    if demand is not None:
        roles = [*grids, *(NETWORK if parts else ())]
        own, grids["demand"] = grids.get("demand"), demand_grid(Path(demand), unmodelled, roles)
        if own is not None and own.source != grids["demand"].source:
            _log.warning(_REPLACED, own.source, demand, ignored=True)
    if fuels is not None:
        own, grids["fuels"] = grids.get("fuels"), file_part("fuels", "fuels", Path(fuels)).load()
        if own is not None and own.source != grids["fuels"].source:
            _log.warning(_REPLACED, own.source, fuels, ignored=True)
    with Doubts.logged() as doubts:
        return problem_from_grids(
            grids, parts, Path(os.path.abspath(path)).stem, unmodelled, doubts, unmodelled.ignores, timezone
        )


def read_demand(path: str | PathLike[str], *, ignore: Ignore = (), timezone: str | None = None) -> dict[str, Any]:
    """Read a demand table for a fleet that comes from elsewhere, as keyword arguments of Problem."""
    unmodelled = Unmodelled(ignore)
    with Doubts.logged() as doubts:
        table = demand_table(demand_grid(Path(path), unmodelled), doubts, unmodelled, timezone=timezone)
        fields = system_fields(table)
    table.unknown += table.owned
    table.report_unknown()
    unmodelled.settle()
    return fields


@keeps_notices
def from_dataframes(
    units: DataFrame | None,
    demand: Any,
    *,
    renewables: DataFrame | None = None,
    storage: DataFrame | None = None,
    buses: DataFrame | None = None,
    lines: DataFrame | None = None,
    links: DataFrame | None = None,
    markets: DataFrame | None = None,
    loads: DataFrame | None = None,
    reserve_products: DataFrame | None = None,
    budgets: DataFrame | None = None,
    emission_prices: Any = None,
    fuels: Any = None,
    ignore: Ignore = (),
    columns: Mapping[str, str] | None = None,
    timezone: str | None = None,
) -> Problem:
    """Build a problem from pandas tables with the columns of docs/spreadsheets.md. NaN is an empty cell.

    Args:
        units: One row a unit. Without a ``name`` column, the index gives the names. None if there are
            only members of other kinds.
        demand: One row a period; or only the MW, as a Series or list. An index of times sets the period widths.
        renewables, storage, markets, loads: Tables of those kinds, for those who keep them apart from ``units``.
        buses, lines, links: The network, which needs a column ``bus`` in each table of plants.
        reserve_products, budgets: One row for each.
        emission_prices: One row a pollutant; or only the prices, as a Series or dict.
        fuels: One row a fuel, or with a column a fuel one row a date; or only the prices, as a Series or dict.
        columns, timezone: As for :func:`ucfast.read`.
        ignore: Unknown columns to leave out, or True for all of them. Otherwise they are refused. The columns of a
            reservoir, of emissions and the like are left out in the same way.
    """
    optional = {"renewables": renewables, "storage": storage, "markets": markets, "loads": loads}
    frames = {"units": units, "demand": demand} | {role: f for role, f in optional.items() if f is not None}
    if len(frames) > 2 and (units is None or getattr(units, "shape", None) == (0, 0)):
        del frames["units"]
    rules = {"reserve_products": reserve_products, "budgets": budgets, "emission_prices": emission_prices}
    others = rules | {"fuels": fuels, "buses": buses, "lines": lines, "links": links}
    frames |= {role: frame for role, frame in others.items() if frame is not None}
    with legend.naming(columns):
        grids = {role: frame_grid(legend.renamed_frame(frame), role) for role, frame in frames.items()}
    parts = [given_part(role, grids.pop(role)) for role in NETWORK if role in grids]
    unmodelled = Unmodelled(ignore)
    # Only a name leaves out a network that the caller has passed.
    leaves_out = Unmodelled(() if ignore is True else ignore).ignores
    with Doubts.logged() as doubts:
        return problem_from_grids(grids, parts, "", unmodelled, doubts, leaves_out, timezone)


def problem_from_grids(
    grids: Mapping[str, Grid],
    parts: Sequence[Part],
    name: str,
    unmodelled: Unmodelled,
    doubts: Doubts,
    leaves_out: Callable[[str], bool],
    timezone: str | None = None,
) -> Problem:
    """``leaves_out`` tells whether the user wants to do without a table of the network, or a column of buses."""
    # Rules that the caller has passed may need any of the columns that ignoring all would leave out.
    ignores = leaves_out if grids.keys() & {*RULES, "fuels"} else unmodelled.ignores
    fleet, rates = _fleet(grids, doubts, unmodelled), Rates(ignores)
    rules = Rules(grids, doubts, unmodelled, rates)
    network = find_network(fleet, parts, unmodelled, leaves_out)
    # A misspelt column is reported before whatever is missing because of it.
    for table in fleet:
        _settle_columns(table, rules, rates, ignores, has_network=network is not None)
    unmodelled.settle()
    zones = Zones(_labels(fleet, "zone"), [*_labels(fleet, "name"), *rules.product_names])
    demand = demand_table(grids["demand"], doubts, unmodelled, (network or zones).claim, timezone)
    of_zones = None if network else zones.add_up(demand, ignores, unmodelled.names)
    plants = read_plants(fleet, profiles.has_profile(demand, ignores))
    adopt_by_period(demand, plants, rates, ignores)
    rules.adopt_by_period(demand, plants, ignores)
    fuels = Table(grids["fuels"], "fuels", doubts, unmodelled) if "fuels" in grids else None
    unknown = [column for column in unclaimed(demand, plants) if column in demand.unknown]
    rates.adopt_fuels(Fuels(fuels, _labels(fleet, "fuel")), demand, unknown)
    has_market = any(plant.kind == "market" for plant in plants.values())
    price = None if network or has_market or of_zones else trade.adopt_lone_price(demand, unmodelled.ignores)
    of_network = network.read(demand) if network else {}
    total = of_network.get("demand") or of_zones or (trade.no_demand(demand) if price or has_market else None)
    fields = system_fields(demand, total) | of_network
    unlisted = profiles.adopt_unlisted(demand, plants, ignores)
    hints, names = hand_out(plants, fleet, demand), Names(plants)
    demand.report_unknown({column: rules.products.hint(column, names) or hint for column, hint in hints.items()})
    unmodelled.settle()
    members = read_members(plants, demand, fields, rates, network)
    members["renewables"] += map(profiles.build, unlisted)
    priced = [*fleet, demand, *rules.tables.values(), *filter(None, [fuels])]
    priced += network.tables.values() if network and not network.is_left_out else ()
    fields["measures"] = _measures(priced, rates)
    if price is not None:
        members["markets"].append(trade.open_market(price, members))
    check_against_fleet(demand, fields, members, network.largest_demand if network else None)
    fields |= members
    try:
        problem = Problem(**fields, name=name)
    except InputError as error:
        blamed = network.tables["lines"] if network and str(error).startswith("line ") else demand
        raise InputError(f"{blamed.source}: {error}") from None
    return rules.add_to(problem, plants, demand)


def _measures(tables: Sequence[Table], rates: Rates) -> dict[str, str] | None:
    """Of money, fuel and the pollutants, once it is sure that all columns agree on them."""
    read = [column for table in tables for column in table.read]
    check_heating_values(read)
    measures = {"money": check_currencies(read)} | {t.name: t.label for t in (*rates.pollutants.values(), rates.fuel)}
    return {name: measure for name, measure in measures.items() if measure} or None


def _labels(fleet: Sequence[Table], field: str) -> list[str]:
    """The plants' names, or their words for a tag."""
    found = (table.columns.get("name") if field == "name" else tags.tag_columns(table).get(field) for table in fleet)
    return [as_word(cell) for column in found if column for cell in column.cells if cell is not None]


def _settle_columns(
    table: Table, rules: Rules, rates: Rates, ignores: Callable[[str], bool], *, has_network: bool
) -> None:
    """Of a table of plants: the unknown columns are adopted, or else reported."""
    adopt_in_fleet(table, rates, Names(rules.product_names), ignores)
    rules.products.adopt_in_fleet(table)
    hints = {column: rules.products.hint(column, Names()) or rate_hint(column.text) for column in table.unknown}
    table.report_unknown(hints if has_network else hints | dict.fromkeys(bus_columns(table), _NO_BUSES))


def _fleet(grids: Mapping[str, Grid], doubts: Doubts, unmodelled: Unmodelled) -> list[Table]:
    fleet = [Table(grids[role], role, doubts, unmodelled) for role in FLEET if role in grids]
    if not any(table.rows for table in fleet):
        raise InputError(f"{fleet[0].source}: has a header but no rows")
    return fleet
