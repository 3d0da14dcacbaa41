"""A problem to tables that read back as the same problem."""

from __future__ import annotations

import dataclasses
import warnings
from contextlib import ExitStack
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ucfast.errors import InputError
from ucfast.files.atomic import atomic_write
from ucfast.files.tables import columns, electrical
from ucfast.files.tables import measures as m
from ucfast.files.tables.doubts import Doubts
from ucfast.files.tables.grid import Grid, trimmed
from ucfast.files.tables.layout import given_part, is_workbook, written_files
from ucfast.files.tables.network.writing import is_sum_of_buses, network_tables
from ucfast.files.tables.numbering import looks_like_a_count
from ucfast.files.tables.reading import problem_from_grids
from ucfast.files.tables.saving import Rows, save_csv, save_workbook
from ucfast.files.unmodelled import Unmodelled
from ucfast.problem import Cooling, Problem, Unit

_NUMBERS = list(columns.MEMBER_NUMBERS)
_BASIC = _NUMBERS.index("curve_mw_")
_ORDER = ["name", "kind", "bus", *_NUMBERS[:_BASIC], *columns.MEMBER_FLAGS, *_NUMBERS[_BASIC:], "is_total"]
_STATED = {m.HOURS: "h", m.FACTOR: "factor", m.LOSS: "pu/h"}
_STATED |= {electrical.RATING: "MW", electrical.REACTANCE: "pu", electrical.ANGLE: "deg"}


def write_tables(problem: Problem, path: str | PathLike[str]) -> None:
    """Write a workbook with the sheets units and demand, or NAME.csv and NAME.demand.csv (or .tsv).

    A network adds buses, lines and links in the same way.
    """
    path = Path(path)
    tables = _tables(problem, path)
    if is_workbook(path):
        with atomic_write(path) as file:
            save_workbook(tables, file, str(path))
    else:
        _save_texts(tables, written_files(path, network=bool(problem.buses)))


def write_folder(problem: Problem, folder: Path) -> None:
    """Write units.csv, demand.csv and the tables of a network in a folder, which is made if need be."""
    tables = _tables(problem, folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: the folder cannot be made: {error.strerror}") from None
    _save_texts(tables, written_files(folder, folder=True, network=bool(problem.buses)))


def _save_texts(tables: dict[str, Rows], paths: list[Path]) -> None:
    with ExitStack() as stack:  # No file is replaced until all are written.
        for rows, path in zip(tables.values(), paths, strict=True):
            save_csv(rows, stack.enter_context(atomic_write(path)), "\t" if path.suffix.lower() == ".tsv" else ",")


def _tables(problem: Problem, path: Path) -> dict[str, Rows]:
    """Plain tables, unless the reader would have doubts about them."""
    plain = _laid_out(problem, path, explicit=False)
    return plain if _is_beyond_doubt(plain, problem) else _laid_out(problem, path, explicit=True)


def _is_beyond_doubt(tables: dict[str, Rows], problem: Problem) -> bool:
    doubts = Doubts()
    grids = {role: Grid.of(role, enumerate(rows, 1)) for role, rows in tables.items()}
    parts = [given_part(role, grids.pop(role)) for role in columns.NETWORK if role in grids]
    try:
        with warnings.catch_warnings(action="ignore"):  # The units gave theirs when they were first built.
            back = problem_from_grids(grids, parts, "", Unmodelled(), doubts, lambda _: False)
    except InputError:
        return False
    # A row with a name such as "# 3" and no number would be skipped as a comment.
    return not doubts.found and len(_records(back)) == len(_records(problem))


def _records(problem: Problem) -> list[Any]:
    return [*problem.units, *problem.renewables, *problem.storage, *problem.buses, *problem.lines, *problem.links]


def _laid_out(problem: Problem, path: Path, *, explicit: bool) -> dict[str, Rows]:
    """``explicit`` tables state every measure and kind, and that no row is a total."""

    def heading(field: str, owner: str = "") -> str:
        text = f"{owner}.{field}" if owner else field
        if (explicit or field in columns.FLOWS) and (quantity := columns.quantity(field)):
            text = f"{'duration' if field == 'hours' else text} ({_STATED.get(quantity, quantity.measure)})"
        return "timestamp (label)" if explicit and field == "timestamp" else text

    by_period = {heading(field): values for field, values in _system_columns(problem, explicit).items()}
    rows, profiles = [], {renewable.name.casefold() for renewable in problem.renewables}
    members: list[Any] = [*problem.units, *problem.renewables, *problem.storage]
    for record in _records(problem):
        if trimmed(record.name) != record.name:
            raise InputError(f"{path}: a table would lose the blanks around the name {record.name!r}; write .json")
    network, of_network = network_tables(problem, heading, explicit=explicit) if problem.buses else ({}, {})
    by_period |= of_network
    for member in members:
        cells = _cells(member)
        if explicit:
            cells["is_total"] = 0
        if explicit or problem.renewables or problem.storage:
            cells["kind"] = next(word for word, kind in columns.KINDS.items() if isinstance(member, kind))
        for field in [field for field, value in cells.items() if isinstance(value, list)]:
            text = heading(field, member.name)
            if field in columns.RESERVOIR and profiles & {text.casefold(), f"{member.name}.{field}".casefold()}:
                raise InputError(f"{path}: the column {text!r} would be read as a renewable's output; write .json")
            by_period[text] = cells.pop(field)
        rows.append(cells)
    fields = sorted({field for cells in rows for field in cells}, key=_position)
    return {
        "units": [list(map(heading, fields)), *([cells.get(field) for field in fields] for cells in rows)],
        "demand": [list(by_period), *zip(*by_period.values(), strict=True)],
        **network,
    }


def _position(field: str) -> tuple[int, int, int]:
    """Numbered columns stand in pairs."""
    family = columns.family(field)
    pair = next((pair for pair in columns.PAIRS.values() if family in pair), (family,))
    return _ORDER.index(pair[0]), int(field.removeprefix(family) or 0), pair.index(family)


def _system_columns(problem: Problem, explicit: bool) -> dict[str, list[Any]]:
    table: dict[str, list[Any]] = {"period": list(range(1, problem.periods + 1))}
    if problem.timestamps is not None:
        table["timestamp"] = list(problem.timestamps)
        if explicit:
            table["is_total"] = [0] * problem.periods
    for field in ("hours", *columns.SYSTEM_NUMBERS):
        if field == "demand" and is_sum_of_buses(problem):
            continue
        if (value := getattr(problem, field)) is not None and (field != "reserve" or np.any(value)):
            values = np.broadcast_to(value, problem.periods).tolist()
            table["duration" if field == "hours" and not explicit and looks_like_a_count(values) else field] = values
    return table


def _cells(member: Any) -> dict[str, Any]:
    """The fields that are not at their defaults, under the names of their columns. A list goes by period."""
    cells: dict[str, Any] = {}
    for field in dataclasses.fields(member):
        name, value = field.name, getattr(member, field.name)
        if isinstance(value, np.ndarray) or (name == "commitment" and value is not None):
            cells[name] = [int(v) if isinstance(v, bool) else v for v in np.asarray(value).tolist()]
        elif isinstance(value, tuple):
            for k, point in enumerate(value, 1):
                pairs = zip(columns.PAIRS[name], point, strict=True)
                cells |= {f"{column}{k}": np.asarray(numbers).tolist() for column, numbers in pairs}
        elif isinstance(value, Cooling):
            cells |= {"start_cost": value.fixed, "cooling_cost": value.cold, "cooling_hours": value.time_constant}
        elif value != field.default or (name == "linear_cost" and isinstance(member, Unit) and not member.cost_curve):
            cells[name] = int(value) if isinstance(value, bool) else value
    return cells
