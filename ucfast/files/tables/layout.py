"""Which files and sheets hold the tables of a case."""

from __future__ import annotations

import os
from collections.abc import Callable, Collection
from functools import partial
from pathlib import Path

from ucfast.errors import InputError
from ucfast.files.tables.columns import FLEET, NAMES, NETWORK, RULES, TIMES
from ucfast.files.tables.further import (
    FURTHER,
    FURTHER_FILES,
    FURTHER_SHEETS,
    has_header,
    is_table,
    note_folder,
    note_mistitled,
    take,
)
from ucfast.files.tables.grid import Grid
from ucfast.files.tables.headings import HEADER_WITHIN, field_of, key
from ucfast.files.tables.parts import Part, file_part, is_workbook, load_sheets, load_text, pass_over
from ucfast.files.unmodelled import Unmodelled
from ucfast.notices import Log
from ucfast.problem import Problem

_log = Log(__name__)

_READ = f"demand, {', '.join([*FLEET, *NETWORK])}, fuels, reserve_products, budgets and emission_prices"
_TEXTS = (".csv", ".tsv")
_ROLES = {
    **dict.fromkeys(("units", "generators", "thermal"), "units"),
    **dict.fromkeys(("demand", "load"), "demand"),
    **dict.fromkeys(("renewables", "renewable"), "renewables"),
    "storage": "storage",
    **dict.fromkeys(("notes", "readme", "about"), "notes"),
}
_NETWORK_ROLES = {
    **dict.fromkeys(("buses", "bus", "nodes", "zones"), "buses"),
    **dict.fromkeys(("lines", "branches", "branch", "transmissionlines"), "lines"),
    **dict.fromkeys(("links", "interconnectors", "dclines"), "links"),
}
#: The title of the demand table of a self-schedule, in a case that has no other.
_PRICES = "prices"


def companion(path: Path, role: str = "demand") -> Path:
    """The table that is written beside a unit table, and found there again."""
    return path.with_name(f"{path.stem}.{role}{path.suffix}")


def written_files(path: Path, problem: Problem, *, folder: bool = False) -> list[Path]:
    """The files that a case written to ``path`` takes up."""
    is_text = folder or path.suffix.lower() in _TEXTS
    return list(text_files(path, problem, folder=folder).values()) if is_text else [path]


def text_files(path: Path, problem: Problem, *, folder: bool) -> dict[str, Path]:
    """By role. A table of rules that an earlier case has left there is among them, since it has to be emptied."""
    roles = ["units", "demand", *(NETWORK if problem.buses else ()), *RULES]
    files = {r: path / f"{r}.csv" if folder else path if r == "units" else companion(path, r) for r in roles}
    for role in RULES:
        if not getattr(problem, role) and not is_table(file_part(role, role, files[role])):
            del files[role]
    return files


def table_files(path: Path) -> list[Path]:
    """The files that reading the case at ``path`` may open."""
    if os.path.isdir(path):
        return _in_folder(path)
    return [path, *(companion(path, role) for role in ("demand", *NETWORK, *FURTHER))]


def case_grids(path: Path, unmodelled: Unmodelled, *, needs_demand: bool) -> tuple[dict[str, Grid], list[Part]]:
    """The tables at ``path`` by role, and apart from them those that may be of a network."""
    if os.path.isdir(path):
        grids, parts = _folder_grids(path, needs_demand)
    else:
        grids, parts = (
            _sheet_grids(path, "units", unmodelled) if is_workbook(path) else ({"units": load_text(path)}, [])
        )
        beside = {role: companion(path, role) for role in (*NETWORK, *FURTHER)}
        parts += [file_part(role, role, file) for role, file in beside.items() if os.path.lexists(file)]
        note_folder(path)
        note_mistitled(path, beside.values())
    for part in parts:
        if part.role in FURTHER:
            take(part, grids, unmodelled)
    return grids, [part for part in parts if part.role in NETWORK]


def demand_grid(path: Path, unmodelled: Unmodelled, roles: Collection[str] = ()) -> Grid:
    """``roles`` are those of the tables that the case has. A workbook of a whole case may hold them too."""
    if path.suffix.lower() in (".xls", ".ods", ".json"):
        raise InputError(f"{path}: a demand table must be CSV, TSV or xlsx")
    if not is_workbook(path):
        return load_text(path)
    grids, parts = _sheet_grids(path, "demand", unmodelled)
    unread = [part for part in parts if not (part.role in roles and grids.keys() & FLEET)]
    pass_over(unread, unmodelled, "only the demand is read from that workbook")
    return grids["demand"]


def _in_folder(folder: Path) -> list[Path]:
    try:
        return sorted(file for file in folder.iterdir() if file.suffix.lower() in _TEXTS and file.name[0] != ".")
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror}") from None


def _folder_grids(folder: Path, needs_demand: bool) -> tuple[dict[str, Grid], list[Part]]:
    files: dict[str, Path] = {}
    others, parts = [], []
    found = _in_folder(folder)
    roles = _roles([file.stem for file in found], lambda _: not needs_demand)
    for file in found:
        if role := (_NETWORK_ROLES | FURTHER_FILES).get(key(file.stem)):
            parts.append(file_part(role, file.stem, file))
        elif (role := roles[file.stem]) is None:
            others.append(file.name)
        elif role != "notes" and files.setdefault(role, file) != file:
            raise InputError(f"{folder}: both {files[role].name} and {file.name} could be the {role} table")
    if not files.keys() & FLEET:
        raise InputError(f"{folder}: is a folder without units.csv")
    if others:
        _log.warning("%s: not read: %s; only %s are", folder, ", ".join(others), _READ, ignored=True)
    return {role: load_text(file) for role, file in files.items()}, parts


def _roles(titles: Collection[str], is_unwanted: Callable[[str], bool]) -> dict[str, str | None]:
    roles = {title: _ROLES.get(key(title)) for title in titles}
    if "demand" not in roles.values():
        roles |= {title: "demand" for title in titles if key(title) == _PRICES and not is_unwanted(title)}
    return roles


def _sheet_grids(path: Path, needed: str, unmodelled: Unmodelled) -> tuple[dict[str, Grid], list[Part]]:
    """Sheets are known by their titles, or else by their headers. ``needed`` is the role of a lone sheet."""
    sheets = load_sheets(path)
    if len(sheets) == 1:
        return {needed: sheets.popitem()[1]}, []
    titled = _roles(sheets, unmodelled.ignores)
    titles: dict[str, str] = {}
    parts = []
    for title, grid in sheets.items():
        role = titled[title]
        if role is None and (role := _role_by_header(grid)) in titled.values():
            role = None
        other = (_NETWORK_ROLES | FURTHER_SHEETS).get(key(title))
        if other and (role is None or _is_as_titled(grid, other, role)):
            parts.append(Part(other, title, grid.source, partial(sheets.__getitem__, title), "sheet"))
        elif role is None:
            unmodelled.add(title, f"a sheet of {path} that is none of notes, {_READ}")
        elif role != "notes" and titles.setdefault(role, title) != title:
            raise InputError(
                f"{path}: both sheets {titles[role]!r} and {title!r} could be the {role} table; "
                f"name the right one, and no other, {role!r}"
            )
    if needed not in titles and not (needed == "units" and titles.keys() & FLEET):
        raise InputError(f"{path}: has no sheet called {needed!r}" if sheets else f"{path}: is empty")
    return {role: sheets[title] for role, title in titles.items()}, parts


def _is_as_titled(grid: Grid, titled: str, headed: str) -> bool:
    """Settles it for a sheet that has the title of one table, and a header like that of units or of demand."""
    if titled in FURTHER:
        return has_header(grid, titled)
    texts = [cell for row in grid.rows[:HEADER_WITHIN] for cell in row.cells if isinstance(cell, str)]
    own = {field_of(text, titled) for text in texts}
    if titled != "buses":
        return {"source", "target"} <= own
    is_timed = any(field_of(text, "demand") in TIMES for text in texts if len(text) > 1)
    return headed == "demand" and not own.isdisjoint(NAMES) and not is_timed


def _role_by_header(grid: Grid) -> str | None:
    for row in grid.rows[:HEADER_WITHIN]:
        texts = [cell for cell in row.cells if isinstance(cell, str)]
        if {"name", "p_max"} <= {field_of(text, "units") for text in texts}:
            return "units"
        if "demand" in {field_of(text, "demand") for text in texts}:
            return "demand"
    return None
