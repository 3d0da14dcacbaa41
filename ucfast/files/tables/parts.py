"""Sheets and files that may or may not turn out to belong to a case."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from ucfast.errors import InputError
from ucfast.files.tables import legend
from ucfast.files.tables.delimited import read_delimited
from ucfast.files.tables.grid import Grid
from ucfast.files.tables.workbook import read_workbook
from ucfast.files.unmodelled import Unmodelled
from ucfast.notices import Log

_log = Log(__name__)

_WORKBOOKS = (".xlsx", ".xlsm")


class Part(NamedTuple):
    """A table that is loaded only if the case turns out to use it, as one of a network is.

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


def load_text(path: Path, *role: str) -> Grid:
    """With the meanings that the user has named for its columns."""
    return legend.renamed(read_delimited(path, *role))


def load_sheets(path: Path) -> dict[str, Grid]:
    return {title: legend.renamed(grid) for title, grid in read_workbook(path).items()}


def file_part(role: str, title: str, file: Path) -> Part:
    @cache
    def load() -> Grid:
        if not is_workbook(file):
            return load_text(file, role)
        if len(sheets := load_sheets(file)) != 1:
            raise InputError(f"{file}: has {len(sheets)} sheets, but must hold just the table of {role}")
        return sheets.popitem()[1]

    return Part(role, title, str(file), load, "file")


def pass_over(parts: Sequence[Part], unmodelled: Unmodelled, cause: str) -> None:
    """Such a sheet is refused unless it is ignored. A file may belong to something else, and only gets a warning."""
    for part in parts:
        if part.form == "given":
            raise InputError(f"{part.source}: {cause}")
        if part.form == "sheet":
            unmodelled.add(part.title, f"{part.source}; {cause}")
        else:
            _log.warning("%s: not read: %s; %s", Path(part.source).parent, Path(part.source).name, cause, ignored=True)
