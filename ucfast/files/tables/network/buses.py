"""The buses, and how the demand is spread over them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ucfast.errors import InputError
from ucfast.files.tables.cells import Column
from ucfast.files.tables.grid import shown
from ucfast.files.tables.rows import Row
from ucfast.files.tables.table import Table
from ucfast.problem import Bus
from ucfast.problem.fields import Floats
from ucfast.problem.grid import by_period

#: Sums that differ by less than this share are equal but for the last bits, and by less than this, but for rounding.
_NOISE, _ROUNDED = 1e-12, 0.01


def read_buses(rows: Sequence[Row], periods: Table) -> tuple[list[Bus], list[float]]:
    """The buses and the system's demand. Problem scales the buses to that, if none goes by period."""
    table, system = rows[0].table, periods.columns.get("demand")
    values = [row.values() for row in rows]
    if "share" in table.columns:
        _take_shares(rows, values, periods)
    if not any("demand" in own for own in values):
        column = f"a column such as '{rows[0].name}.demand' for each bus in {periods.source}"
        raise InputError(f"{table.source}: no bus has a demand; give a column 'demand' or 'share' here, or {column}")
    loads = by_period((own.get("demand", 0.0) for own in values), len(periods.rows))
    demand = loads.sum(axis=0) if system is None else np.array(system.series())
    if system is None:
        _check_peaks(rows)
    elif any("demand" in row.series for row in rows):
        _scale(values, loads, system, demand)
    else:
        _check_weights(table.columns.get("share") or table.columns["demand"], loads, system, demand)
    return [row.build(Bus, **own) for row, own in zip(rows, values, strict=True)], demand.tolist()


def largest_demand(rows: Sequence[Row]) -> tuple[Column, list[float]] | None:
    """The column that holds the largest demand of a bus, and its values."""
    found = [(row.series["demand"], row.values()["demand"]) for row in rows if "demand" in row.series]
    if not found and "demand" in rows[0].table.columns:
        return rows[0].table.columns["demand"], [row.number("demand") or 0.0 for row in rows]
    return max(found, key=lambda pair: max(map(abs, pair[1])), default=None)


def _take_shares(rows: Sequence[Row], values: list[dict[str, Any]], periods: Table) -> None:
    column = rows[0].table.columns["share"]
    if "demand" not in periods.columns:
        raise column.fail(None, f"holds shares of the system's demand, but {periods.source} has no column 'demand'")
    for row, own in zip(rows, values, strict=True):
        if "demand" in own:
            other = row.series.get("demand") or row.table.columns["demand"]
            cause = f"holds shares, but {other.place(None)} gives a demand in MW; give all buses theirs in one way"
            raise column.fail(None, cause)
        own["demand"] = row.number("share") or 0.0
        if own["demand"] < 0:
            raise row.fail("share", f"must be at least 0, not {own['demand']:g}")
    stated = [bool(column.measure_of(row.index)) for row, own in zip(rows, values, strict=True) if own["demand"]]
    total = sum(own["demand"] for own in values)
    if any(stated) and not all(stated) and abs(total - 1) > _ROUNDED:
        raise column.fail(None, "holds both shares and bare numbers; write a % sign in each cell, or in none")
    if total and not any(math.isclose(total, whole, rel_tol=_ROUNDED) for whole in (0.01, 1, 100)):
        amount = f"{100 * total:g}%" if any(stated) else f"{total:g}"
        reading = f"the shares add up to {amount}, and are scaled to make up the whole demand"
        column.doubt(None, "share", f"{reading}; see that no bus is missing, and make them add up to 1")


def _check_weights(column: Column, loads: Floats, system: Column, demand: Floats) -> None:
    """One figure for each bus, in proportion to which they share the system's demand."""
    total, noise = loads[:, 0].sum(), _NOISE * np.abs(loads[:, 0]).sum()
    if (unshared := (np.abs(demand - total) > noise) & ((abs(total) <= noise) | (demand * total < 0))).any():
        row = int(unshared.argmax())
        cause = f"{shown(system.cells[row])} cannot be shared among the buses"
        raise system.fail(row, f"{cause}, since {column.place(None)} adds up to {total:g}")
    is_whole = any(math.isclose(total, whole, rel_tol=_ROUNDED) for whole in (1, 100)) and not column.measure
    if (
        column.field == "demand"
        and not is_whole
        and not np.abs(demand).min() / 2 <= abs(total) <= 2 * np.abs(demand).max()
    ):
        reading = f"adds up to {total:g} MW, and is scaled to the system's demand of up to {demand.max():g} MW"
        column.doubt(None, "share", f"{reading}; see that no bus is missing, or give their shares in a column 'share'")


def _scale(values: list[dict[str, Any]], loads: Floats, system: Column, demand: Floats) -> None:
    """Beside demands by period, the system's is their sum. A difference that rounding explains is spread over them."""
    total, size = loads.sum(axis=0), np.abs(loads).sum(axis=0)
    if not (differs := np.abs(demand - total) > _NOISE * size).any():
        return
    is_far = differs & (np.abs(demand - total) > _ROUNDED * np.abs(total))
    row = int((is_far if is_far.any() else differs).argmax())
    cause = f"is {demand[row]:.10g} MW, but the demand of the buses adds up to {total[row]:.10g} MW"
    if is_far.any():
        raise system.fail(row, f"{cause}; give every bus its demand, or delete this column")
    if (np.abs(demand - total) > 1e3 * _NOISE * size).any():
        system.doubt(row, "share", f"{cause}, and is scaled to it; delete this column to keep theirs")
    for own, load in zip(values, loads * np.divide(demand, total, out=np.ones(len(total)), where=differs), strict=True):
        if load.any():
            own["demand"] = load


def _check_peaks(rows: Sequence[Row]) -> None:
    column = rows[0].table.columns.get("demand")
    if column is not None and "peak" in column.text.casefold():
        for row in rows:
            if "demand" not in row.series and row.number("demand"):
                reading = f"{shown(column.cells[row.index])} is read as the demand of every period"
                column.doubt(row.index, "share", f"{reading}; head the column 'demand' if that is meant")
                return
