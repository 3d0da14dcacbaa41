"""A second look at the lines and links as they were read, for cells that were probably meant otherwise."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ucfast.files.tables import columns, magnitudes
from ucfast.files.tables.cells import Column
from ucfast.files.tables.grid import shown
from ucfast.files.tables.headings import key
from ucfast.files.tables.rows import Row
from ucfast.problem import Line, Link

#: Few lines have a reactance of more per unit. Few limits per unit on 100 MVA are larger.
_LARGE_REACTANCE, _LIMIT_PER_UNIT = 2.0, 30.0
_ANNOUNCED = {
    "reactance": re.compile(r"(?i)\bohms?\b|[ΩΩ]|\bin (%|per ?cent)"),
    "phase_shift": re.compile(r"(?i)\brad"),
}


def review_lines(rows: Sequence[Row], lines: Sequence[Line], peak_demand: float) -> None:
    if not rows:
        return
    _check_reactances(rows)
    for column, at, value in _largest_bare(rows, lines, "phase_shift"):
        if abs(value) < 1 or _is_announced(column):
            _doubt(column, at, "degrees, but may be radians", "rad", "deg")
    for column, at, value in _largest_bare(rows, lines, "limit"):
        if column.owner is None and value <= min(_LIMIT_PER_UNIT, peak_demand / 20):
            reading = f"MW, but may be per unit, GW or kA, beside a demand of {peak_demand:g} MW"
            _doubt(column, at, reading, "GW", "MW")
    for row in rows:
        _check_limits(row)


def review_links(rows: Sequence[Row], links: Sequence[Link]) -> None:
    ends = {(link.source, link.target) for link in links}
    for row, link in zip(rows, links, strict=True):
        table, lower = row.table, row.table.columns.get("p_min") or row.series.get("p_min")
        if lower is None and (link.target, link.source) not in ends:
            reading = f"is read as one-way, from {link.source!r} to {link.target!r}"
            mend = "in a column 'p_min', write 0 if it is, or else the limit of the other way with a minus sign"
            table.doubts.add("one way", f"{table.place(row.index)}: {reading}; {mend}")
        is_lossy = link.efficiency != 1 or np.any(link.linear_cost)
        if lower is not None and is_lossy and np.min(link.p_min) < 0 and not is_of_flow(lower):
            reading = "a flow the other way gains the power that the link would lose, and earns its cost"
            mend = "give each way a link of its own, or head p_min 'flow_min' if that is meant"
            table.doubts.add("two ways", f"{table.place(row.index)}: {reading}; {mend}")
        is_bare = "p_min" in table.columns and not table.columns["p_min"].measure_of(row.index)
        if is_bare and magnitudes.may_be_share(-(row.number("p_min") or 0.0), row.number("p_max") or 0.0):
            _doubt(table.columns["p_min"], row.index, "MW, but may be a share of p_max", "pu", "MW")
    if rows and "efficiency" in rows[0].table.columns:
        magnitudes.check_percent(rows[0].table.columns["efficiency"], [row.index for row in rows])


def is_of_flow(column: Column) -> bool:
    """Whether the column has the heading that only a link's can have."""
    return key(columns.OF_FLOW[column.field]) in key(column.text)


def _check_reactances(rows: Sequence[Row]) -> None:
    table = rows[0].table
    column = table.columns["reactance"]
    if bare := [row for row in rows if not column.measure_of(row.index)]:
        largest = max(bare, key=lambda row: abs(row.number("reactance") or 0.0))
        is_large = abs(largest.number("reactance") or 0.0) > _LARGE_REACTANCE
        # PyPSA, whose heading that is, has the reactances of lines in ohms.
        if is_large or key(table.columns["source"].text) == "bus0" or _is_announced(column):
            _doubt(column, largest.index, "per unit, but may be in ohms or percent", "ohm", "pu", "% on 100 MVA")


def _check_limits(row: Row) -> None:
    for field in ("limit", "emergency_limit"):
        column = row.table.columns.get(field)
        if column is not None and row.number(field) == 0 and column.bare_figure(row.index) == 0:
            reading = "0 is read as a line that may carry nothing, but some formats mean no limit by it"
            column.doubt(row.index, "no limit", f"{reading}; write 'unlimited', or else '0 MW'")
    normal, emergency = row.number("limit"), row.number("emergency_limit")
    if normal and emergency and emergency < normal:
        column = row.table.columns["emergency_limit"]
        if not column.states_size(row.index):
            reading = f"{emergency:g} MW, below the limit of {normal:g} MW, but may be a factor on that or in percent"
            _doubt(column, row.index, reading, "factor", "MW", "%")


def _largest_bare(rows: Sequence[Row], lines: Sequence[Line], field: str) -> Iterator[tuple[Column, int, float]]:
    """For each column of this field, the cell of the largest size among those that state no measure, unless it is 0."""
    cells: dict[Column, list[tuple[int, Any]]] = {}
    for row, line in zip(rows, lines, strict=True):
        if field in row.series:
            cells[row.series[field]] = list(enumerate(getattr(line, field)))
        elif field in row.table.columns:
            cells.setdefault(row.table.columns[field], []).append((row.index, getattr(line, field)))
    for column, found in cells.items():
        if bare := [(at, value) for at, value in found if value and not column.measure_of(at)]:
            yield column, *max(bare, key=lambda cell: abs(cell[1]))


def _is_announced(column: Column) -> bool:
    """Whether a title or a comment speaks of another measure for this column."""
    return any(_ANNOUNCED[column.field].search(str(cell)) for row in column.table.titles for cell in row.cells)


def _doubt(column: Column, row: int, reading: str, other: str, own: str, third: str = "") -> None:
    others = f"{column.headed(other)!r}" + (f" or '({third})'" if third else "")
    mend = f"head the column {others} if it is, or else {column.headed(own)!r}"
    column.doubt(row, f"size of {column.field}", f"{shown(column.cells[row])} is read as {reading}; {mend}")
