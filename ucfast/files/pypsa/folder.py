"""A folder of CSV files as a network.

PyPSA's own import takes only commas and UTF-8, reads "no" as true, and fills or drops what it does not understand. So
the files are read here, and each cell is either understood or named.
"""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from ucfast.errors import InputError
from ucfast.extras import require
from ucfast.files.pypsa import timeline
from ucfast.files.pypsa.attributes import (
    BRANCHES,
    FURTHER_PORT,
    GRID,
    WORDS,
    active,
    inputs,
    respelt,
    spilling,
)
from ucfast.files.pypsa.columns import (
    Static,
    bus_named,
    check_buses,
    column_values,
    custom_values,
    mended_headings,
    open_static,
    read_column,
)
from ucfast.files.pypsa.constraints import CO2
from ucfast.files.pypsa.doubts import listed, warn
from ucfast.files.pypsa.extent import PASSIVE, kinds_read
from ucfast.files.pypsa.gaps import warn_of_gaps, warn_of_missing_efficiency
from ucfast.files.pypsa.listing import list_tables
from ucfast.files.pypsa.sheet import Sheet
from ucfast.files.unmodelled import Unmodelled

#: Series in which an empty cell is refused.
_NEEDED = ("p_min_pu", "p_max_pu", "marginal_cost", "s_max_pu", "efficiency", "phase_shift", "e_min_pu", "e_max_pu")
_TYPES = ("LineType", "TransformerType")
#: The kinds that are added together with their piecewise marginal_cost.
_CURVED = ("Generator", "StorageUnit")


def read_folder(folder: Path, network: Any, unmodelled: Unmodelled) -> None:
    """Fill an empty network with what bears on the schedule."""
    tables = list_tables(folder, network)
    if "network" in tables:
        sheet = Sheet(tables["network"], ("name", "pypsa_version", "srid"))
        for column, text in sheet.columns():
            if respelt(text, ["name"]) and sheet.rows:
                network.name = sheet.cells(column)[0] or network.name
    if "scenarios" in tables:
        raise InputError(f"{tables['scenarios']}: the network has scenarios; save each on its own")
    if "snapshots" in tables:
        timeline.read_snapshots(Sheet(tables["snapshots"], timeline.HEADINGS), network)
    statics = {}
    for kind in sorted(network.components.values(), key=lambda kind: kind.name != "Bus"):
        if kind.name not in (*PASSIVE, *_TYPES):
            statics[kind.name] = _add_components(network, kind, tables)
    wanted = kinds_read(network, unmodelled)
    for kind in network.components.values():
        if kind.name in wanted and kind.name not in GRID:
            _read_inputs(network, kind, statics[kind.name], tables, unmodelled)
    _read_primary_energy(network, statics["Generator"], tables, unmodelled)
    if "Bus" in wanted:
        for kind in (network.components[name] for name in GRID if name not in _TYPES):
            _read_inputs(network, kind, statics[kind.name], tables, unmodelled)
            if file := tables.get(f"{kind.list_name}-s_set"):
                unmodelled.add("s_set", file.name)
        for kind in (network.components[name] for name in _TYPES):
            _read_types(network, kind, tables, unmodelled)


def _add_components(network: Any, kind: Any, tables: dict[str, Path]) -> Static | None:
    """With their texts, their custom columns, and whether they are active."""
    if (static := open_static(kind, tables)) is None:
        return None
    sheet, names = static.sheet, static.names
    curves = tables.get(f"{kind.list_name}-marginal_cost-pw") if kind.name in _CURVED else None
    network.add(kind.name, names, **({"marginal_cost": _curves(curves, names, "marginal_cost")} if curves else {}))
    for attribute, column in static.columns.items():
        if kind.name == "Link" and FURTHER_PORT.fullmatch(attribute):
            kind.static[attribute] = [cell or "" for cell in sheet.cells(column)]
        elif attribute not in kind.defaults.index:
            kind.static[attribute] = custom_values(sheet, column)
        elif attribute in ("bus", "bus0", "bus1"):
            kind.static[attribute] = [bus_named(cell, network.buses.index) for cell in sheet.cells(column)]
        elif kind.defaults.at[attribute, "typ"] is str:
            kind.static[attribute] = [cell or kind.defaults.at[attribute, "default"] for cell in sheet.cells(column)]
        elif attribute in ("active", "p_nom_mod"):
            read_column(sheet, column, kind, attribute)
        elif kind.name == "Load" and attribute == "p":
            values = np.tile(sheet.numbers(column), (len(network.snapshots), 1))
            kind.dynamic["p"] = require("pandas", "pypsa").DataFrame(values, network.snapshots, names)
    return static


def _read_inputs(
    network: Any, kind: Any, static: Static | None, tables: dict[str, Path], unmodelled: Unmodelled
) -> None:
    """The numbers and flags that bear on the schedule, static and by snapshot."""
    attributes, gaps = inputs(kind).index, {}
    if static is not None:
        for attribute, column in static.columns.items():
            if attribute in attributes and attribute != "spill_cost":
                gaps[attribute] = read_column(static.sheet, column, kind, attribute)
        if kind.name != "GlobalConstraint":
            check_buses(static, kind, network.buses.index)
        elif "sense" in static.columns and None in (cells := static.sheet.cells(column := static.columns["sense"])):
            raise InputError(f"{static.sheet.place(cells.index(None), column)}: is empty; write <=, >= or ==")
        for attribute in attributes if kind.name in (*BRANCHES, "Store") else ():
            if file := tables.get(f"{kind.list_name}-{attribute}-pw"):
                kind.piecewise[attribute] = _curves(file, static.names, attribute)
    # Whether spill_cost is needed shows only once the inflow is read.
    for attribute in sorted(attributes, key="spill_cost".__eq__):
        if attribute == "spill_cost":
            if not spilling(kind, unmodelled):
                continue
            if static is not None and attribute in static.columns:
                gaps[attribute] = read_column(static.sheet, static.columns[attribute], kind, attribute)
        if file := tables.get(f"{kind.list_name}-{attribute}"):
            _read_series(network, kind, attribute, file)
    # A load's p is a result. It is read only to tell if it was mistaken for p_set.
    if kind.name == "Load" and "loads-p" in tables and "loads-p_set" not in tables:
        _read_series(network, kind, "p", tables["loads-p"])
    for attribute, places in gaps.items():
        warn_of_gaps(network, kind, attribute, places, tables[kind.list_name], unmodelled)


def _read_primary_energy(
    network: Any, generators: Static | None, tables: dict[str, Path], unmodelled: Unmodelled
) -> None:
    """What the carriers emit, and the generators' efficiency. Unless a constraint counts them, a flaw is a warning."""
    constraints, counted = network.global_constraints, set()
    if not unmodelled.ignores("global_constraints"):
        counted = set(constraints["carrier_attribute"][constraints["type"] == "primary_energy"])
    carriers, kind = network.components["Carrier"], network.components["Generator"]
    try:
        if (static := _add_components(network, carriers, tables)) is None:
            return
        attributes = [attribute for attribute in static.columns if attribute in (*counted, CO2)]
        for attribute in attributes:
            values = static.sheet.numbers(column := static.columns[attribute])
            carriers.static[attribute] = np.where(empty := np.isnan(values), 0.0, values)
            if attribute == CO2 and CO2 in counted and empty.any():  # PyPSA leaves only a custom column empty.
                warn(f"{static.sheet.place(int(empty.argmax()), column)}: is empty, and is read as 0; fill it in")
        if generators is not None and carriers.static[attributes].to_numpy().any():
            _read_efficiency(network, kind, generators, tables)
    except InputError as error:
        if counted:
            raise
        warn(f"{error}; so the result will have no emissions")
        carriers.static[CO2] = 0.0


def _read_efficiency(network: Any, kind: Any, static: Static, tables: dict[str, Path]) -> None:
    gaps = (
        read_column(static.sheet, static.columns["efficiency"], kind, "efficiency")
        if "efficiency" in static.columns
        else {}
    )
    if file := tables.get("generators-efficiency"):
        _read_series(network, kind, "efficiency", file)
    if file := tables.get("generators-efficiency-pw"):
        kind.piecewise["efficiency"] = _curves(file, static.names, "efficiency")
    warn_of_missing_efficiency(network, gaps, tables["generators"])


def _read_types(network: Any, kind: Any, tables: dict[str, Path], unmodelled: Unmodelled) -> None:
    """As in PyPSA, a type with the name of a standard one does not replace it."""
    standard, used = kind.static.copy(), network.components[kind.name.removesuffix("Type")].static["type"]
    if not (used != "").any() or kind.list_name not in tables:
        return
    network.remove(kind.name, standard.index)
    _read_inputs(network, kind, _add_components(network, kind, tables), tables, unmodelled)
    own, attributes = kind.static, inputs(kind).index
    twice = own.index.intersection(standard.index)
    if changed := [
        repr(name)
        for name in twice.intersection(used)
        if not np.allclose(*(table.loc[name, attributes].astype(float) for table in (own, standard)))
    ]:
        warn(f"{tables[kind.list_name]}: {listed(changed)} keeps PyPSA's standard values, as in PyPSA; rename it")
    kind.static = require("pandas", "pypsa").concat([standard, own.drop(twice)])


def _read_series(network: Any, kind: Any, attribute: str, path: Path) -> None:
    names, word = kind.static.index, WORDS[kind.name]
    sheet = Sheet(path, list(names))
    filled = sheet.filled()
    unheaded = (column for column in filled if not sheet.header[column])
    index = next(unheaded, None) if sheet.header[filled[0]] in names else filled[0]
    order = timeline.row_order(sheet, index, network.snapshots)
    headings = mended_headings(sheet, dict(sheet.columns(index)), names)
    if unknown := [repr(name) for name in headings.values() if name not in names]:
        warn(f"{path}: column {listed(unknown)} is not read, since {kind.list_name}.csv has no such {word}; rename it")
    elif not headings and sheet.header[filled[0]]:
        warn(f"{path}: is not read, since no column is headed by the name of a {word}")
    for column in filled:
        if not sheet.header[column] and column != index:
            warn(f"{path}: column {column + 1} is not read; head it with the name of its {word}")
    series, is_active = {}, active(kind)
    for column, name in headings.items():
        if name in names:
            series[name] = column_values(sheet, column, kind, attribute)[order]
            if is_active[name]:
                _settle_gaps(sheet, column, order, kind, attribute, series[name])
    kind.dynamic[attribute] = (
        require("pandas", "pypsa").DataFrame(series, network.snapshots).rename_axis(columns="name")
    )


def _settle_gaps(sheet: Sheet, column: int, order: Any, kind: Any, attribute: str, values: Any) -> None:
    """An empty cell means "not set" where the default is NaN, and no load in p_set. Elsewhere it has no meaning."""
    default = kind.defaults.at[attribute, "default"]
    if default != default or not (empty := np.isnan(values)).any():
        return
    place = sheet.place(order[empty.argmax()], column)
    more = f", as are {empty.sum() - 1} more below" if empty.sum() > 1 else ""
    if attribute == "p_set":
        warn(f"{place}: is empty{more}, and is read as 0, as in PyPSA; fill in the load, or 0 if there is none")
        values[empty] = 0.0
    elif attribute in _NEEDED:
        raise InputError(f"{place}: is empty{more}; this column needs a number in every row")
    elif attribute != "p":
        warn(f"{place}: is empty{more}; fill in the {attribute} that is meant")


def _curves(path: Path, names: list[str], attribute: str) -> Any:
    """Piecewise values, under two header rows: the component, and p_pu or the attribute."""
    sheet, parts = Sheet(path, names), ("p_pu", attribute)
    if not sheet.rows:
        raise InputError(f"{path}: has a header but no rows")
    second = sheet.rows.pop(0).cells
    curves = {}
    for column, text in enumerate(sheet.header):
        if part := respelt(second[column] or "", parts):
            name = text if text in names else respelt(text, names)
            if name is None:
                raise InputError(f"{path}: column {column + 1} is headed {text!r}, which is no component's name")
            curves[name, part] = sheet.numbers(column, share=part == "p_pu")
    if not curves or len(curves) != 2 * len({name for name, _ in curves}):
        raise InputError(f"{path}: each name in the header needs two columns, with p_pu and {attribute} below it")
    return require("pandas", "pypsa").DataFrame(curves).dropna(how="all").reset_index(drop=True)
