"""The meanings that the user names for columns, and the record of the tables that a reading opens."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ucfast.errors import InputError
from ucfast.files.tables.amounts import parse_ratio
from ucfast.files.tables.grid import Grid, Row, as_word
from ucfast.files.tables.headings import HEADER_WITHIN, known_headings, without_measure
from ucfast.files.tables.measures import parse_measure
from ucfast.problem.fields import advice

if TYPE_CHECKING:
    from ucfast.files.tables.table import Table


class Named(str):
    """A heading that the user has given in place of the one that is ``written``."""

    written: str


class Legend:
    """For each heading as a file has it, the one to read in its place."""

    def __init__(self, columns: Mapping[str, str]) -> None:
        if not isinstance(columns, Mapping) or not all(_is_text(a) and _is_text(b) for a, b in columns.items()):
            example = "{'Nameplate': 'p_max (kW)'}"
            raise InputError(f"columns must map headings to their meanings, as in {example}, not {columns!r:.80}")
        self._meanings = {_folded(heading): (heading, meaning.strip()) for heading, meaning in columns.items()}
        if len(self._meanings) < len(columns):
            raise InputError("columns names one heading twice")
        self._used: set[str] = set()
        self._seen: set[str] = set()

    def rename(self, title: Any) -> Any:
        """A meaning without a measure keeps that of the heading, and a measure alone keeps its words."""
        if (found := self._find(title)) is None:
            return title
        self._used.add(found[0])
        written, meaning = as_word(title), found[1]
        word, measure = without_measure(written)
        if re.fullmatch(r"[(\[].*[)\]]", meaning):
            meaning = f"{word if _is_measure(measure) else written} {meaning}"
        elif _is_measure(measure) and meaning != "notes" and not _is_measure(without_measure(meaning)[1]):
            meaning = f"{meaning} ({measure})"
        named = Named(meaning)
        named.written = written
        return named

    def renamed(self, grid: Grid) -> Grid:
        """Only the header is renamed, since a unit may be called like a column of another table."""
        if not (top := grid.rows[:HEADER_WITHIN]):
            return grid
        merits = [known_headings(row.cells) + len(set(filter(None, map(self._find, row.cells)))) for row in top]
        label, cells = top[index := merits.index(max(merits))]
        self._seen.update(cell for cell in cells if isinstance(cell, str))
        header = Row(label, [self.rename(cell) for cell in cells])
        return replace(grid, rows=[*grid.rows[:index], header, *grid.rows[index + 1 :]])

    def check_used(self) -> None:
        for heading, _ in self._meanings.values():
            if heading not in self._used:
                hint = advice(heading, sorted(self._seen))
                raise InputError(f"a meaning is named for the column {heading!r}, but no table has that heading{hint}")

    def _find(self, title: Any) -> tuple[str, str] | None:
        if title is None:
            return None
        word, measure = without_measure(text := as_word(title))
        return self._meanings.get(_folded(text)) or (
            self._meanings.get(_folded(word)) if _is_measure(measure) else None
        )


_legend: ContextVar[Legend | None] = ContextVar("legend", default=None)
_tables: ContextVar[list[Table] | None] = ContextVar("tables", default=None)


@contextmanager
def naming(columns: Mapping[str, str] | None) -> Iterator[None]:
    """Within the block, each table is read with these meanings. One that fits no column is an error."""
    legend = None if columns is None else Legend(columns)
    token = _legend.set(legend)
    try:
        yield
    finally:
        _legend.reset(token)
    if legend is not None:
        legend.check_used()


def renamed(grid: Grid) -> Grid:
    return grid if (legend := _legend.get()) is None else legend.renamed(grid)


def renamed_frame(frame: Any) -> Any:
    """A DataFrame's headings decide what its index is, so they are renamed before it becomes a grid."""
    if (legend := _legend.get()) is None or not hasattr(frame, "columns") or not hasattr(frame, "rename_axis"):
        return frame
    return frame.rename(columns=legend.rename).rename_axis(index=legend.rename)


def as_written(title: Any) -> str:
    return title.written if isinstance(title, Named) else ""


@contextmanager
def recording() -> Iterator[list[Table]]:
    """The tables that are opened within the block."""
    token = _tables.set(tables := list["Table"]())
    try:
        yield tables
    finally:
        _tables.reset(token)


def enter(table: Table) -> None:
    if (tables := _tables.get()) is not None:
        tables.append(table)


def _is_text(value: Any) -> bool:
    return isinstance(value, str) and bool(value.strip())


def _folded(heading: str) -> str:
    return " ".join(heading.casefold().split())


def _is_measure(text: str) -> bool:
    return bool(text and (parse_measure(text) or parse_ratio(text)))
