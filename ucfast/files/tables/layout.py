"""Which files and sheets hold the tables of a case."""

from __future__ import annotations

import logging
import os
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ucfast.errors import InputError
from ucfast.files.tables.columns import NAMES, NETWORK, TIMES
from ucfast.files.tables.delimited import read_delimited
from ucfast.files.tables.grid import Grid
from ucfast.files.tables.headings import HEADER_WITHIN, field_of, key
from ucfast.files.tables.workbook import read_workbook
from ucfast.files.unmodelled import Unmodelled

_log = logging.getLogger(__name__)

_WORKBOOKS = (".xlsx", ".xlsm")
FLEET_ROLES = ("units", "renewables", "storage")
_READ = "units, demand, renewables, storage, buses, lines and links"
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


class Part(NamedTuple):
    """A table of a network. It is loaded only if the case turns out to have one.

    Attributes:
        title: The word that ignores it.
        form: "file", "sheet", or "given" for a table that the caller has passed as a part of the network.
    """

    role: str
    title: str
    source: str
    load: Callable[[], Grid]
    form: str


def given_part(role: str, grid: Grid) -> Part:
    return Part(role, role, grid.source, lambda: grid, "given")


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() in _WORKBOOKS


def companion(path: Path, role: str = "demand") -> Path:
    """The table that is written beside a unit table, and found there again."""
    return path.with_name(f"{path.stem}.{role}{path.suffix}")


def written_files(path: Path, *, folder: bool = False, network: bool = False) -> list[Path]:
    """The files that a case written to ``path`` takes up."""
    roles = ["demand", *(NETWORK if network else ())]
    if folder:
        return [path / f"{role}.csv" for role in ("units", *roles)]
    return [path, *(companion(path, role) for role in roles if path.suffix.lower() in _TEXTS)]


def table_files(path: Path) -> list[Path]:
    """The files that reading the case at ``path`` may open."""
    return _in_folder(path) if os.path.isdir(path) else [path, *(companion(path, r) for r in ("demand", *NETWORK))]


def case_grids(path: Path, unmodelled: Unmodelled) -> tuple[dict[str, Grid], list[Part]]:
    """The tables of plants and of demand at ``path``, by role, and those that may be of a network."""
    if os.path.isdir(path):
        return _folder_grids(path)
    grids, parts = (
        _sheet_grids(path, "units", unmodelled) if is_workbook(path) else ({"units": read_delimited(path)}, [])
    )
    beside = [_file_part(role, role, file) for role in NETWORK if os.path.lexists(file := companion(path, role))]
    return grids, parts + beside


def pass_over(parts: Sequence[Part], unmodelled: Unmodelled, cause: str) -> None:
    """Such a sheet is refused unless it is ignored. A file may belong to something else, and only gets a warning."""
    for part in parts:
        if part.form == "given":
            raise InputError(f"{part.source}: {cause}")
        if part.form == "sheet":
            unmodelled.add(part.title, f"{part.source}; {cause}")
        else:
            _log.warning("%s: not read: %s; %s", Path(part.source).parent, Path(part.source).name, cause)


def demand_grid(path: Path, unmodelled: Unmodelled, *, of_network: bool = False) -> Grid:
    """With ``of_network``, the case has tables of a network, and a workbook may hold them too."""
    if path.suffix.lower() in (".xls", ".ods", ".json"):
        raise InputError(f"{path}: a demand table must be CSV, TSV or xlsx")
    if not is_workbook(path):
        return read_delimited(path)
    grids, parts = _sheet_grids(path, "demand", unmodelled)
    if not (of_network and grids.keys() & FLEET_ROLES):
        pass_over(parts, unmodelled, "only the demand is read from that workbook")
    return grids["demand"]


def _file_part(role: str, title: str, file: Path) -> Part:
    def load() -> Grid:
        if not is_workbook(file):
            return read_delimited(file, role)
        if len(sheets := read_workbook(file)) != 1:
            raise InputError(f"{file}: has {len(sheets)} sheets, but must hold just the table of {role}")
        return sheets.popitem()[1]

    return Part(role, title, str(file), load, "file")


def _in_folder(folder: Path) -> list[Path]:
    try:
        return sorted(file for file in folder.iterdir() if file.suffix.lower() in _TEXTS and file.name[0] != ".")
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror}") from None


def _folder_grids(folder: Path) -> tuple[dict[str, Grid], list[Part]]:
    files: dict[str, Path] = {}
    others, parts = [], []
    for file in _in_folder(folder):
        if key(file.stem) in _NETWORK_ROLES:
            parts.append(_file_part(_NETWORK_ROLES[key(file.stem)], file.stem, file))
        elif (role := _ROLES.get(key(file.stem))) is None:
            others.append(file.name)
        elif role != "notes" and files.setdefault(role, file) != file:
            raise InputError(f"{folder}: both {files[role].name} and {file.name} could be the {role} table")
    if not files.keys() & FLEET_ROLES:
        raise InputError(f"{folder}: is a folder without units.csv")
    if others:
        _log.warning("%s: not read: %s; only %s are", folder, ", ".join(others), _READ)
    return {role: read_delimited(file) for role, file in files.items()}, parts


def _sheet_grids(path: Path, needed: str, unmodelled: Unmodelled) -> tuple[dict[str, Grid], list[Part]]:
    """Sheets are known by their titles, or else by their headers. ``needed`` is the role of a lone sheet."""
    sheets = read_workbook(path)
    if len(sheets) == 1:
        return {needed: sheets.popitem()[1]}, []
    titled = {title: _ROLES.get(key(title)) for title in sheets}
    titles: dict[str, str] = {}
    parts = []
    for title, grid in sheets.items():
        role = titled[title]
        if role is None and (role := _role_by_header(grid)) in titled.values():
            role = None
        if (of_network := _NETWORK_ROLES.get(key(title))) and (role is None or _is_of_network(grid, of_network, role)):
            parts.append(Part(of_network, title, grid.source, partial(sheets.__getitem__, title), "sheet"))
        elif role is None:
            unmodelled.add(title, f"a sheet of {path} that is none of notes, {_READ}")
        elif role != "notes" and titles.setdefault(role, title) != title:
            raise InputError(
                f"{path}: both sheets {titles[role]!r} and {title!r} could be the {role} table; "
                f"name the right one, and no other, {role!r}"
            )
    if needed not in titles and not (needed == "units" and titles.keys() & FLEET_ROLES):
        raise InputError(f"{path}: has no sheet called {needed!r}" if sheets else f"{path}: is empty")
    return {role: sheets[title] for role, title in titles.items()}, parts


def _is_of_network(grid: Grid, titled: str, headed: str) -> bool:
    """Settles it for a sheet that has the title of a network's table, and a header like that of units or of demand."""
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
