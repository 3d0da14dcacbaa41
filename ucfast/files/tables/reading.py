"""Tables to a problem."""

from __future__ import annotations

import logging
import os
from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ucfast.errors import InputError
from ucfast.files.tables.demand import check_against_fleet, system_fields
from ucfast.files.tables.doubts import Doubts
from ucfast.files.tables.frames import frame_grid
from ucfast.files.tables.grid import Grid
from ucfast.files.tables.layout import FLEET_ROLES, Part, case_grids, companion, demand_grid, given_part
from ucfast.files.tables.members import read_members
from ucfast.files.tables.network import bus_columns, find_network
from ucfast.files.tables.table import Table
from ucfast.files.unmodelled import Ignore, Unmodelled
from ucfast.problem import Problem

if TYPE_CHECKING:
    from pandas import DataFrame

_log = logging.getLogger(__name__)

_NO_BUSES = (
    "; a network needs a table of buses: a sheet 'buses', NAME.buses.csv beside NAME.csv, buses.csv in a folder that "
    "is named as the case, or buses= for DataFrames"
)


def read_tables(
    path: str | PathLike[str], *, demand: str | PathLike[str] | None = None, ignore: Ignore = ()
) -> Problem:
    """Read a unit table, a workbook or a folder of tables. ``demand`` takes the place of the case's own."""
    path, unmodelled = Path(path), Unmodelled(ignore)
    grids, parts = case_grids(path, unmodelled)
    if demand is None and "demand" not in grids:
        if not os.path.isfile(path) or not os.path.exists(companion(path)):
            _fleet(grids, Doubts(), unmodelled)  # A file that is no unit table has a better message than the one below.
            raise InputError(f"{path}: has no demand; name a demand table with --demand FILE, or demand= in Python")
        demand = companion(path)
    if demand is not None:
        own, grids["demand"] = grids.get("demand"), demand_grid(Path(demand), unmodelled, of_network=bool(parts))
        if own is not None and own.source != grids["demand"].source:
            _log.warning("%s: is not read; %s takes its place", own.source, demand)
    with Doubts.logged() as doubts:
        return problem_from_grids(
            grids, parts, Path(os.path.abspath(path)).stem, unmodelled, doubts, unmodelled.ignores
        )


def read_demand(path: str | PathLike[str], *, ignore: Ignore = ()) -> dict[str, Any]:
    """Read a demand table for a fleet that comes from elsewhere, as keyword arguments of Problem."""
    unmodelled = Unmodelled(ignore)
    with Doubts.logged() as doubts:
        table = Table(demand_grid(Path(path), unmodelled), "demand", doubts, unmodelled)
        fields = system_fields(table)
    table.unknown += table.owned
    table.report_unknown()
    unmodelled.settle()
    return fields


def from_dataframes(
    units: DataFrame | None,
    demand: Any,
    *,
    renewables: DataFrame | None = None,
    storage: DataFrame | None = None,
    buses: DataFrame | None = None,
    lines: DataFrame | None = None,
    links: DataFrame | None = None,
    ignore: Ignore = (),
) -> Problem:
    """Build a problem from pandas tables with the columns of docs/spreadsheets.md. NaN is an empty cell.

    Args:
        units: One row a unit. Without a ``name`` column, the index gives the names. None if there are
            only renewables and storage.
        demand: One row a period; or only the MW, as a Series or list. An index of times sets the period widths.
        renewables, storage: Tables of those kinds, for those who keep them apart from ``units``.
        buses, lines, links: The network, which needs a column ``bus`` in each table of plants.
        ignore: Unknown columns to leave out, or True for all of them. Otherwise they are refused. The columns of a
            reservoir are left out in the same way.
    """
    optional = {"renewables": renewables, "storage": storage}
    frames = {"units": units, "demand": demand} | {role: f for role, f in optional.items() if f is not None}
    if len(frames) > 2 and (units is None or getattr(units, "shape", None) == (0, 0)):
        del frames["units"]
    grids = {role: frame_grid(frame, role) for role, frame in frames.items()}
    network = {"buses": buses, "lines": lines, "links": links}
    parts = [given_part(role, frame_grid(frame, role)) for role, frame in network.items() if frame is not None]
    unmodelled = Unmodelled(ignore)
    # Only a name leaves out a network that the caller has passed.
    leaves_out = Unmodelled(() if ignore is True else ignore).ignores
    with Doubts.logged() as doubts:
        return problem_from_grids(grids, parts, "", unmodelled, doubts, leaves_out)


def problem_from_grids(
    grids: Mapping[str, Grid],
    parts: Sequence[Part],
    name: str,
    unmodelled: Unmodelled,
    doubts: Doubts,
    leaves_out: Callable[[str], bool],
) -> Problem:
    """``leaves_out`` tells whether the user wants to do without a table of the network, or a column of buses."""
    fleet = _fleet(grids, doubts, unmodelled)
    network = find_network(fleet, parts, unmodelled, leaves_out)
    # A misspelt column is reported before whatever is missing because of it.
    for table in fleet:
        table.report_unknown(dict.fromkeys(bus_columns(table), _NO_BUSES) if network is None else None)
    unmodelled.settle()
    demand = Table(grids["demand"], "demand", doubts, unmodelled, network.claim if network else None)
    of_network = network.read(demand) if network else {}
    fields = system_fields(demand, of_network.get("demand")) | of_network
    members = read_members(fleet, demand, fields, unmodelled, network)
    check_against_fleet(demand, fields, members, network.largest_demand if network else None)
    fields |= members
    try:
        return Problem(**fields, name=name)
    except InputError as error:
        blamed = network.tables["lines"] if network and str(error).startswith("line ") else demand
        raise InputError(f"{blamed.source}: {error}") from None


def _fleet(grids: Mapping[str, Grid], doubts: Doubts, unmodelled: Unmodelled) -> list[Table]:
    fleet = [Table(grids[role], role, doubts, unmodelled) for role in FLEET_ROLES if role in grids]
    if not any(table.rows for table in fleet):
        raise InputError(f"{fleet[0].source}: has a header but no rows")
    return fleet
