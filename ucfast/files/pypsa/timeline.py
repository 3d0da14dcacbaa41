"""The snapshots of a CSV folder, and which row of a series belongs to each."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np

from ucfast.errors import InputError
from ucfast.extras import require
from ucfast.files.pypsa.attributes import meant_weighting, respelt
from ucfast.files.pypsa.clock import WEIGHTINGS
from ucfast.files.pypsa.doubts import warn
from ucfast.files.pypsa.sheet import Sheet
from ucfast.files.tables.moments import read_moment

#: The headings of snapshots.csv. Older releases of PyPSA wrote "name" and a single column "weightings".
HEADINGS = ("snapshot", "timestep", "period", "name", *WEIGHTINGS, "weightings")


def read_snapshots(sheet: Sheet, network: Any) -> None:
    columns = {respelt(text, HEADINGS) or text: column for column, text in sheet.columns()}
    if "period" in columns and "timestep" in columns:
        raise InputError(f"{sheet.path}: the network has investment periods; save one period's snapshots")
    if not sheet.rows:
        raise InputError(f"{sheet.path}: has a header but no rows")
    weights = {name: columns.get(name, columns.get("weightings")) for name in WEIGHTINGS}
    first = sheet.filled()[0]
    labelled = columns.get("snapshot", columns.get("timestep", None if first in weights.values() else first))
    network.set_snapshots(range(len(sheet.rows)) if labelled is None else _labels(sheet, labelled))
    for name, column in weights.items():
        if column is not None:
            values = sheet.numbers(column)
            if name != "generators" and (empty := np.isnan(values)).any():
                raise InputError(f"{sheet.place(int(empty.argmax()), column)}: is empty; give the snapshot's hours")
            network.snapshot_weightings[name] = values
    # With some weightings given, 1 for another would be a guess. Without its column it is refused if it is needed.
    if (network.snapshot_weightings != 1).to_numpy().any():
        missing = [name for name, column in weights.items() if column is None]
        network.snapshot_weightings = network.snapshot_weightings.drop(columns=missing)
    for text, column in columns.items():
        if text not in HEADINGS and column not in (first, labelled) and meant_weighting(text):
            warn(f"{sheet.path}: column {text!r} is not read; the weightings that count are objective and stores")


def row_order(sheet: Sheet, column: int | None, snapshots: Any) -> Any:
    """The row of each snapshot. PyPSA goes by position, so labels in ``column`` that say otherwise are a warning."""
    if len(sheet.rows) != len(snapshots):
        raise InputError(
            f"{sheet.path}: has {len(sheet.rows)} rows, but the network has {len(snapshots)} "
            f"snapshot{'s' * (len(snapshots) > 1)}; snapshots.csv lists them, one a row"
        )
    order = np.arange(len(snapshots))
    if column is None or not all(cells := sheet.cells(column)) or cells == list(map(str, order)):
        return order
    labels = require("pandas", "pypsa").Index(_parsed(cells))
    for wanted in (snapshots, order):
        if labels.is_unique and ((found := labels.get_indexer(wanted)) >= 0).all():
            if (found != order).any():
                warn(f"{sheet.path}: its rows are read by their labels, but PyPSA goes by position; sort them")
            return found
    # Labels of another year are usual for a profile. Labels that are partly the snapshots' own have slipped.
    if labels.dtype.kind == "M" and labels.isin(snapshots).any():
        row = int((labels != snapshots).argmax())
        warn(
            f"{sheet.place(row, column)}: {cells[row]} is read as snapshot {snapshots[row]}, since PyPSA goes by "
            "position; give the file the rows of snapshots.csv"
        )
    return order


def _labels(sheet: Sheet, column: int) -> Any:
    cells = sheet.cells(column)
    if None in cells:
        raise InputError(f"{sheet.place(cells.index(None), column)}: is empty; every snapshot needs a label")
    labels = require("pandas", "pypsa").Index(_parsed(cells))
    if labels.has_duplicates:
        row = int(labels.duplicated().argmax())
        raise InputError(f"{sheet.place(row, column)}: {cells[row]} is there twice; every snapshot needs its own label")
    return labels


def _parsed(cells: list[str]) -> Any:
    """Whole numbers, or dates if only one reading of them runs forward, or else the text. They are only labels."""
    if all(cell.removeprefix("-").isdecimal() for cell in cells):
        return list(map(int, cells))
    pandas = require("pandas", "pypsa")
    try:
        dates = pandas.to_datetime(cells, format="ISO8601") if cells != ["now"] else None
        return cells if dates is None or dates.tz is not None else dates
    except ValueError:
        pass
    readings = set()
    for day_first in (False, True):
        moments: list[Any] = [read_moment(cell, day_first=day_first) for cell in cells]
        if all(moment is not None and moment.tzinfo is None for moment in moments):
            readings.add(tuple(moments))
    if len(readings) > 1:
        readings = {moments for moments in readings if all(a < b for a, b in pairwise(moments))}
    return pandas.DatetimeIndex(list(readings.pop())) if len(readings) == 1 else cells
