"""The columns of a CSV folder's files as PyPSA's attributes."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ucfast.errors import InputError
from ucfast.extras import require
from ucfast.files.pypsa.attributes import (
    WORDS,
    active,
    nearest,
    respelt,
)
from ucfast.files.pypsa.doubts import listed, warn
from ucfast.files.pypsa.sheet import Sheet

#: Parts of the names of attributes that are shares, and so may be written as percentages.
_SHARES = ("_pu", "efficiency", "ramp_limit", "standing_loss")


@dataclass(frozen=True)
class Static:
    """The file of one kind of component, with its names and the attribute in each of its other columns."""

    sheet: Sheet
    names: list[str]
    columns: dict[str, int]


def open_static(kind: Any, tables: dict[str, Path]) -> Static | None:
    """None if there is no such component."""
    if kind.list_name not in tables:
        return None
    sheet = Sheet(tables[kind.list_name], list(kind.defaults.index))
    headings = mended_headings(sheet, dict(sheet.columns()), kind.defaults.index)
    index = _name_column(sheet, kind, headings)
    if not (names := sheet.cells(index)):
        return None
    for row in np.flatnonzero(
        require("pandas", "pypsa").Index(names).duplicated() | np.array([not name for name in names])
    ).tolist():
        cause = "is empty" if names[row] is None else f"{names[row]!r} is there twice"
        raise InputError(f"{sheet.place(row, index)}: {cause}; each of the {kind.list_name} needs its own name")
    return Static(
        sheet, names, {text: column for column, text in headings.items() if column != index and text != "name"}
    )


def read_column(sheet: Sheet, column: int, kind: Any, attribute: str) -> dict[str, str]:
    """Set a static attribute. Returns, by component, where its cell is empty."""
    values, names = column_values(sheet, column, kind, attribute), kind.static.index
    empty = np.flatnonzero(np.isnan(values))
    values[empty] = kind.defaults.at[attribute, "default"]
    kind.static[attribute] = values.astype(kind.defaults.at[attribute, "typ"])
    return {names[row]: f"{names[row]!r} in row {sheet.rows[row].label}" for row in empty}


def mended_headings(sheet: Sheet, texts: dict[int, str], known: Any) -> dict[int, str]:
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


def bus_named(cell: str | None, known: Any) -> str:
    """A column of whole numbers with a gap in it is saved with decimals."""
    return cell if cell is not None and cell in known else (cell or "").removesuffix(".0")


def check_buses(static: Static, kind: Any, known: Any) -> None:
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


def column_values(sheet: Sheet, column: int, kind: Any, attribute: str) -> Any:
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


def custom_values(sheet: Sheet, column: int) -> Any:
    for read in (sheet.numbers, sheet.flags):
        try:
            return read(column)
        except InputError:
            continue
    return sheet.cells(column)
