"""A folder of CSV files as a network.

PyPSA's own import takes only commas and UTF-8, reads "no" as true, and fills or drops what it does not understand. So
the files are read here, and each cell is either understood or named.
"""

from __future__ import annotations

from dataclasses import dataclass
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
    MEMBERS,
    WORDS,
    active,
    inputs,
    nearest,
    respelt,
    spilling,
)
from ucfast.files.pypsa.doubts import listed, warn
from ucfast.files.pypsa.extent import PASSIVE, reads_grid
from ucfast.files.pypsa.gaps import warn_of_gaps
from ucfast.files.pypsa.listing import list_tables
from ucfast.files.pypsa.sheet import Sheet
from ucfast.files.unmodelled import Unmodelled

#: Parts of the names of attributes that are shares, and so may be written as percentages.
_SHARES = ("_pu", "efficiency", "ramp_limit", "standing_loss")
#: Series in which an empty cell is refused.
_NEEDED = ("p_min_pu", "p_max_pu", "marginal_cost", "s_max_pu", "efficiency", "phase_shift")
_TYPES = ("LineType", "TransformerType")


@dataclass(frozen=True)
class _Static:
    """The file of one kind of component, with its names and the attribute in each of its other columns."""

    sheet: Sheet
    names: list[str]
    columns: dict[str, int]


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
        if kind.name in MEMBERS:
            _read_inputs(network, kind, statics[kind.name], tables, unmodelled)
    # A grid that is ignored may hold anything.
    if reads_grid(network, unmodelled):
        for kind in (network.components[name] for name in GRID if name not in _TYPES):
            _read_inputs(network, kind, statics[kind.name], tables, unmodelled)
        for kind in (network.components[name] for name in _TYPES):
            _read_types(network, kind, tables, unmodelled)


def _open_static(kind: Any, tables: dict[str, Path]) -> _Static | None:
    """None if there is no such component."""
    if kind.list_name not in tables:
        return None
    sheet = Sheet(tables[kind.list_name], list(kind.defaults.index))
    headings = _headings(sheet, dict(sheet.columns()), kind.defaults.index)
    index = _name_column(sheet, kind, headings)
    if not (names := sheet.cells(index)):
        return None
    for row in np.flatnonzero(
        require("pandas", "pypsa").Index(names).duplicated() | np.array([not name for name in names])
    ).tolist():
        cause = "is empty" if names[row] is None else f"{names[row]!r} is there twice"
        raise InputError(f"{sheet.place(row, index)}: {cause}; each of the {kind.list_name} needs its own name")
    return _Static(
        sheet, names, {text: column for column, text in headings.items() if column != index and text != "name"}
    )


def _add_components(network: Any, kind: Any, tables: dict[str, Path]) -> _Static | None:
    """With their texts, their custom columns, and whether they are active."""
    if (static := _open_static(kind, tables)) is None:
        return None
    sheet, names = static.sheet, static.names
    curves = tables.get(f"{kind.list_name}-marginal_cost-pw") if kind.name in MEMBERS else None
    network.add(kind.name, names, **({"marginal_cost": _curves(curves, names, "marginal_cost")} if curves else {}))
    for attribute, column in static.columns.items():
        if kind.name == "Link" and FURTHER_PORT.fullmatch(attribute):
            kind.static[attribute] = [cell or "" for cell in sheet.cells(column)]
        elif attribute not in kind.defaults.index:
            kind.static[attribute] = _custom(sheet, column)
        elif attribute in ("bus", "bus0", "bus1"):
            kind.static[attribute] = [_bus(cell, network.buses.index) for cell in sheet.cells(column)]
        elif kind.defaults.at[attribute, "typ"] is str:
            kind.static[attribute] = [cell or kind.defaults.at[attribute, "default"] for cell in sheet.cells(column)]
        elif attribute in ("active", "p_nom_mod"):
            _read_column(sheet, column, kind, attribute)
        elif kind.name == "Load" and attribute == "p":
            values = np.tile(sheet.numbers(column), (len(network.snapshots), 1))
            kind.dynamic["p"] = require("pandas", "pypsa").DataFrame(values, network.snapshots, names)
    return static


def _read_inputs(
    network: Any, kind: Any, static: _Static | None, tables: dict[str, Path], unmodelled: Unmodelled
) -> None:
    """The numbers and flags that bear on the schedule, static and by snapshot."""
    attributes, gaps = inputs(kind).index, {}
    if static is not None:
        for attribute, column in static.columns.items():
            if attribute in attributes and attribute != "spill_cost":
                gaps[attribute] = _read_column(static.sheet, column, kind, attribute)
        _check_buses(static, kind, network.buses.index)
        for attribute in attributes if kind.name in BRANCHES else ():
            if file := tables.get(f"{kind.list_name}-{attribute}-pw"):
                kind.piecewise[attribute] = _curves(file, static.names, attribute)
    # Whether spill_cost is needed shows only once the inflow is read.
    for attribute in sorted(attributes, key="spill_cost".__eq__):
        if attribute == "spill_cost":
            if not spilling(kind, unmodelled):
                continue
            if static is not None and attribute in static.columns:
                gaps[attribute] = _read_column(static.sheet, static.columns[attribute], kind, attribute)
        if file := tables.get(f"{kind.list_name}-{attribute}"):
            _read_series(network, kind, attribute, file)
    # A load's p is a result. It is read only to tell if it was mistaken for p_set.
    if kind.name == "Load" and "loads-p" in tables and "loads-p_set" not in tables:
        _read_series(network, kind, "p", tables["loads-p"])
    for attribute, places in gaps.items():
        warn_of_gaps(network, kind, attribute, places, tables[kind.list_name], unmodelled)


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


def _read_column(sheet: Sheet, column: int, kind: Any, attribute: str) -> dict[str, str]:
    """Set a static attribute. Returns, by component, where its cell is empty."""
    values, names = _values(sheet, column, kind, attribute), kind.static.index
    empty = np.flatnonzero(np.isnan(values))
    values[empty] = kind.defaults.at[attribute, "default"]
    kind.static[attribute] = values.astype(kind.defaults.at[attribute, "typ"])
    return {names[row]: f"{names[row]!r} in row {sheet.rows[row].label}" for row in empty}


def _headings(sheet: Sheet, texts: dict[int, str], known: Any) -> dict[int, str]:
    """The headings, with those put right that differ from a ``known`` one in letter case or punctuation only."""
    headings, changes = dict(texts), []
    for column, text in texts.items():
        if text not in known and (name := respelt(text, known)) and name not in headings.values():
            headings[column] = name
            if name != "name":
                changes.append(f"{text!r} as {name!r}")
    if changes:
        warn(f"{sheet.path}: ucfast reads column {listed(changes)}, which PyPSA itself would not do; rename it")
    return headings


def _name_column(sheet: Sheet, kind: Any, headings: dict[int, str]) -> int:
    """PyPSA takes the first column, whatever its heading. Older releases head it with the kind of component."""
    first = sheet.filled()[0]
    if respelt(sheet.header[first], [kind.name]):
        return first
    named = [column for column, text in headings.items() if text == "name"]
    if not named and headings.get(first) in kind.defaults.index:
        raise InputError(f"{sheet.path}: has no column 'name'")
    return named[0] if named else first


def _bus(cell: str | None, known: Any) -> str:
    """A column of whole numbers with a gap in it is saved with decimals."""
    return cell if cell is not None and cell in known else (cell or "").removesuffix(".0")


def _check_buses(static: _Static, kind: Any, known: Any) -> None:
    sheet = static.sheet
    for port in kind.defaults.index.intersection(["bus", "bus0", "bus1"]):
        if port not in static.columns:
            raise InputError(f"{sheet.path}: has no column {port!r}; its columns are {listed(map(repr, sheet.header))}")
        for row in np.flatnonzero(~kind.static[port].isin(known) & active(kind)).tolist():
            bus = kind.static[port].iloc[row]
            close = nearest(bus, known) if bus else None
            cause = f"{bus!r} is not in buses.csv" if bus else "is empty"
            advice = (
                f"write {close!r} if that is meant" if close else f"give the {WORDS[kind.name]}'s bus or delete the row"
            )
            raise InputError(f"{sheet.place(row, static.columns[port])}: {cause}; {advice}")


def _values(sheet: Sheet, column: int, kind: Any, attribute: str) -> Any:
    typ = kind.defaults.at[attribute, "typ"]
    if typ is bool:
        values = sheet.flags(column)
        if attribute == "active" and (empty := np.isnan(values)).any() and not empty.all():
            # PyPSA's default is True, and yet its import reads this cell as False.
            raise InputError(f"{sheet.place(int(empty.argmax()), column)}: is empty; write True or False")
        return values
    values = sheet.numbers(column, share=any(part in attribute for part in _SHARES))
    if typ is not int:
        return values
    steps = "steps" if attribute.startswith("tap_") else "snapshots"
    for row in np.flatnonzero(np.isinf(values)).tolist():
        raise InputError(f"{sheet.place(row, column)}: must be a whole number of {steps}, not {values[row]}")
    whole = np.trunc(np.round(values, 9))
    for row in np.flatnonzero(np.abs(values - whole) > 1e-9)[:1]:
        warn(f"{sheet.place(row, column)}: {values[row]:g} is read as {whole[row]:g}, as in PyPSA; give whole {steps}")
    return whole


def _custom(sheet: Sheet, column: int) -> Any:
    for read in (sheet.numbers, sheet.flags):
        try:
            return read(column)
        except InputError:
            continue
    return sheet.cells(column)


def _read_series(network: Any, kind: Any, attribute: str, path: Path) -> None:
    names, word = kind.static.index, WORDS[kind.name]
    sheet = Sheet(path, list(names))
    filled = sheet.filled()
    unheaded = (column for column in filled if not sheet.header[column])
    index = next(unheaded, None) if sheet.header[filled[0]] in names else filled[0]
    order = timeline.row_order(sheet, index, network.snapshots)
    headings = _headings(sheet, dict(sheet.columns(index)), names)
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
            series[name] = _values(sheet, column, kind, attribute)[order]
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
