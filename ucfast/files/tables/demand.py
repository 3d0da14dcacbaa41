"""The demand table: what the system needs in each period, and what changes with time."""

from __future__ import annotations

import statistics
from contextlib import suppress
from itertools import pairwise
from typing import Any

import numpy as np

from ucfast.errors import InputError
from ucfast.files.tables import columns, magnitudes
from ucfast.files.tables.cells import Column
from ucfast.files.tables.numerals import is_numeral
from ucfast.files.tables.table import Table
from ucfast.files.tables.time_columns import TIME_FIELDS
from ucfast.files.tables.timeline import DemandTable


def system_fields(table: DemandTable, demand: list[float] | None = None) -> dict[str, Any]:
    """The keyword arguments of Problem that the table gives. ``demand`` is that of all buses, if they give it."""
    if demand is None:
        if "demand" not in table.columns:
            raise table.no_column("demand")
        demand = table.columns["demand"].series()
    wholes = [max(value, 0.0) for value in demand]
    fields = {"demand": demand} | {
        field: table.columns[field].series(0.0, wholes)
        for field in columns.SYSTEM_NUMBERS
        if field in table.columns and field not in ("demand", "hours")
    }
    if (reserve := table.columns.get("reserve")) and not magnitudes.check_percent(reserve, range(len(demand))):
        magnitudes.check_reserve(reserve, fields["reserve"], max(wholes))
    _note_gaps(table)
    return fields | table.periods


def check_against_fleet(
    table: Table, fields: dict[str, Any], members: dict[str, list[Any]], by_bus: tuple[Column, list[float]] | None
) -> None:
    """``by_bus`` is the column with the largest demand of a bus, and its values."""
    column, demand = table.columns.get("demand"), fields["demand"]
    takers = members["storage"] or members["markets"] or members["loads"]
    if min(demand) < 0 and not takers and "surplus_price" not in fields and not fields.get("links"):
        row = next(row for row, value in enumerate(demand) if value < 0)
        cause = f"must be at least 0, not {demand[row]:g}, unless storage or a surplus_price can take the power"
        if column is None:
            raise InputError(f"{table.place(row)}: the demand of all buses together {cause}")
        raise column.fail(row, cause)
    if members["units"]:
        sizes = [float(np.max(unit.p_max)) for unit in members["units"]]
        if column is not None:
            magnitudes.check_demand(column, demand, statistics.median_low(sizes))
        elif by_bus and magnitudes.is_tiny(max(map(abs, demand)), statistics.median_low(sizes)):
            magnitudes.check_demand(*by_bus, statistics.median_low(sizes))


def _note_gaps(table: Table) -> None:
    """Unless the rows are timed or counted, a period whose values are missing looks just like an empty row."""
    times = [table.columns[field] for field in TIME_FIELDS if field in table.columns]
    is_counted = "period" in table.columns and is_numeral(table.columns["period"].cells[0])
    if is_counted or (times and "hours" not in table.columns and len(table.rows) > 2):  # The steps would be uneven.
        return
    if gaps := [label for label in table.after_gaps if not times or label != table.rows[0].label]:
        table.doubts.add(
            "gap",
            f"{table.source}, row {gaps[0]}: the empty row above is skipped, and is not a period; "
            "fill it in or delete it",
        )
    elif not times and "hours" not in table.columns and isinstance(table.rows[0].label, str):
        _note_index_gaps(table)


def _note_index_gaps(table: Table) -> None:
    """The index of a DataFrame may start again, as it does after ``concat``."""
    with suppress(ValueError):
        numbers = [float(str(row.label)) for row in table.rows]
        for row, (before, number) in enumerate(pairwise(numbers), 1):
            if number not in (before + 1, numbers[0]):
                table.doubts.add(
                    "gap",
                    f"{table.place(row)}: the index goes from {before:g} to {number:g}, but each row is read as the "
                    "next hour; name the index 'hour' if it tells the time, or else use reset_index(drop=True)",
                )
                return
