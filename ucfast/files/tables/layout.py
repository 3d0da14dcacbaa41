"""Which files and sheets hold the tables of a case."""

from __future__ import annotations

import logging
import os
from pathlib import Path

from ucfast.errors import InputError
from ucfast.files.tables.delimited import read_delimited
from ucfast.files.tables.grid import Grid
from ucfast.files.tables.headings import HEADER_WITHIN, field_of, key
from ucfast.files.tables.workbook import read_workbook
from ucfast.files.unmodelled import Unmodelled

_log = logging.getLogger(__name__)

_WORKBOOKS = (".xlsx", ".xlsm")
FLEET_ROLES = ("units", "renewables", "storage")
_TEXTS = (".csv", ".tsv")
_ROLES = {
    **dict.fromkeys(("units", "generators", "thermal"), "units"),
    **dict.fromkeys(("demand", "load"), "demand"),
    **dict.fromkeys(("renewables", "renewable"), "renewables"),
    "storage": "storage",
    **dict.fromkeys(("notes", "readme", "about"), "notes"),
}


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() in _WORKBOOKS


def companion(path: Path) -> Path:
    """The demand table that is written beside a unit table, and found there again."""
    return path.with_name(f"{path.stem}.demand{path.suffix}")


def written_files(path: Path, *, folder: bool = False) -> list[Path]:
    """The files that a case written to ``path`` takes up."""
    if folder:
        return [path / "units.csv", path / "demand.csv"]
    return [path, companion(path)] if path.suffix.lower() in _TEXTS else [path]


def table_files(path: Path) -> list[Path]:
    """The files that reading the case at ``path`` may open."""
    return _in_folder(path) if os.path.isdir(path) else written_files(path)


def case_grids(path: Path, unmodelled: Unmodelled) -> dict[str, Grid]:
    """The tables at ``path``, by role."""
    if os.path.isdir(path):
        return _folder_grids(path)
    if is_workbook(path):
        return _sheet_grids(path, "units", unmodelled)
    return {"units": read_delimited(path)}


def demand_grid(path: Path, unmodelled: Unmodelled) -> Grid:
    if path.suffix.lower() in (".xls", ".ods", ".json"):
        raise InputError(f"{path}: a demand table must be CSV, TSV or xlsx")
    return _sheet_grids(path, "demand", unmodelled)["demand"] if is_workbook(path) else read_delimited(path)


def _in_folder(folder: Path) -> list[Path]:
    try:
        return sorted(file for file in folder.iterdir() if file.suffix.lower() in _TEXTS and file.name[0] != ".")
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror}") from None


def _folder_grids(folder: Path) -> dict[str, Grid]:
    files: dict[str, Path] = {}
    others = []
    for file in _in_folder(folder):
        if (role := _ROLES.get(key(file.stem))) is None:
            others.append(file.name)
        elif role != "notes" and files.setdefault(role, file) != file:
            raise InputError(f"{folder}: both {files[role].name} and {file.name} could be the {role} table")
    if not files.keys() & FLEET_ROLES:
        raise InputError(f"{folder}: is a folder without units.csv")
    if others:
        _log.warning("%s: not read: %s; only units, demand, renewables and storage are", folder, ", ".join(others))
    return {role: read_delimited(file) for role, file in files.items()}


def _sheet_grids(path: Path, needed: str, unmodelled: Unmodelled) -> dict[str, Grid]:
    """Sheets are known by their titles, or else by their headers. ``needed`` is the role of a lone sheet."""
    sheets = read_workbook(path)
    if len(sheets) == 1:
        return {needed: sheets.popitem()[1]}
    titled = {title: _ROLES.get(key(title)) for title in sheets}
    titles: dict[str, str] = {}
    for title, grid in sheets.items():
        role = titled[title]
        if role is None and (role := _role_by_header(grid)) in titled.values():
            role = None
        if role is None:
            unmodelled.add(title, f"a sheet of {path} that is none of units, demand, renewables, storage and notes")
        elif role != "notes" and titles.setdefault(role, title) != title:
            raise InputError(
                f"{path}: both sheets {titles[role]!r} and {title!r} could be the {role} table; "
                f"name the right one, and no other, {role!r}"
            )
    if needed not in titles and not (needed == "units" and titles.keys() & FLEET_ROLES):
        raise InputError(f"{path}: has no sheet called {needed!r}" if sheets else f"{path}: is empty")
    return {role: sheets[title] for role, title in titles.items()}


def _role_by_header(grid: Grid) -> str | None:
    for row in grid.rows[:HEADER_WITHIN]:
        texts = [cell for cell in row.cells if isinstance(cell, str)]
        if {"name", "p_max"} <= {field_of(text, "units") for text in texts}:
            return "units"
        if "demand" in {field_of(text, "demand") for text in texts}:
            return "demand"
    return None
