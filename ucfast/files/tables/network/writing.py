"""The network of a problem as tables."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

from ucfast.files.tables import columns
from ucfast.files.tables.rows import BY_PERIOD
from ucfast.files.tables.saving import Rows
from ucfast.problem import Problem
from ucfast.problem.fields import LARGEST
from ucfast.problem.grid import by_period

#: The columns that are written even where they hold only defaults, or there are no rows.
_ALWAYS = {
    "buses": ("name", "demand"),
    "lines": ("name", "source", "target", "reactance", "limit"),
    "links": ("name", "source", "target", "p_min", "p_max"),
}


def network_tables(
    problem: Problem, heading: Callable[[str, str], str], *, explicit: bool
) -> tuple[dict[str, Rows], dict[str, list[Any]]]:
    """The three tables, and their columns for the demand table. ``heading`` makes one of a field and its owner.

    A table without rows is written too, so that it replaces the one of an earlier case.
    """
    tables: dict[str, Rows] = {}
    series: dict[str, list[Any]] = {}
    for role, always in _ALWAYS.items():
        rows = [_cells(record, always, explicit) for record in getattr(problem, role)]
        marks = _marks(problem, role, explicit)
        for k, cells in enumerate(rows):
            cells |= {field: values[k] for field, values in marks.items()}
        used = {*always, *marks, *(field for cells in rows for field in cells)}
        fields = [field for field in columns.NETWORK_COLUMNS[role] if field in used]

        def headed(field: str, owner: str = "", of_flow: bool = explicit and role == "links") -> str:
            text = heading(field, owner)
            return (columns.OF_FLOW.get(field, field) if of_flow else field).join(text.rsplit(field, 1))

        for cells in rows:
            for field in [field for field, value in cells.items() if isinstance(value, np.ndarray)]:
                series[headed(field, cells["name"])], cells[field] = cells[field].tolist(), BY_PERIOD
        tables[role] = [list(map(headed, fields)), *([cells.get(field) for field in fields] for cells in rows)]
    return tables, series


def is_sum_of_buses(problem: Problem) -> bool:
    """Whether the system's demand follows from the buses' to the last bit, and so needs no column."""
    loads = by_period((bus.demand for bus in problem.buses), problem.periods)
    return bool(problem.buses) and np.array_equal(loads.sum(axis=0), problem.demand)


def _cells(record: Any, always: tuple[str, ...], explicit: bool) -> dict[str, Any]:
    cells: dict[str, Any] = {}
    for field in dataclasses.fields(record):
        name, value = field.name, getattr(record, field.name)
        if isinstance(value, np.ndarray):
            cells[name] = value
        elif name == "emergency_limit" and value == LARGEST:
            cells[name] = "unlimited"
        elif name in always or value != field.default:
            cells[name] = "0 MW" if explicit and name.endswith("limit") and value == 0 else value
    return cells


def _marks(problem: Problem, role: str, explicit: bool) -> dict[str, list[Any]]:
    """The columns that are no field of a row. In explicit tables they keep it from passing for a total or comment."""
    if role == "buses" and explicit:
        return {"is_total": [0] * len(problem.buses)}
    if role == "links" and explicit:
        return {"in_service": [1] * len(problem.links)}
    if role != "lines" or not problem.contingencies:
        return {}
    names = [line.name for line in problem.lines]
    if isinstance(problem.contingencies, bool):
        return {"contingency": [1] * len(names)}
    place = {name: k for k, name in enumerate(problem.contingencies, 1)}
    marks: dict[str, list[Any]] = {"contingency": [int(name in place) for name in names]}
    if len(place) == len(names) or list(place) != [name for name in names if name in place]:
        marks["contingency_order"] = [place.get(name) for name in names]
    return marks
