"""Where the cells of a reshaped table stand in the user's own."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ucfast.files.tables.cells import Column
from ucfast.files.tables.grid import Grid, as_word, letters
from ucfast.files.tables.headings import without_measure
from ucfast.files.tables.legend import as_written


@dataclass(slots=True)
class Origin:
    """The label of a new row. ``rows`` has the user's label for each series, and ``column`` is that of the period."""

    rows: Sequence[object]
    column: str = ""

    def __str__(self) -> str:
        return str(self.rows[0])


class Home(NamedTuple):
    """Of a new column: the series whose rows hold it, and the user's column, or else those it comes ``across``.

    ``title`` is the heading of the user's in which a measure could be stated.
    """

    series: int
    column: str | None
    name: str = ""
    across: str = ""
    title: str = ""


class Reshaped(NamedTuple):
    grid: Grid
    homes: Mapping[int, Home]
    account: str


class MovedColumn(Column):
    """Messages name the cell in the user's table."""

    home: Home

    @property
    def label(self) -> str:
        return (self.home.column or self.home.across) + (f" for {self.home.name!r}" if self.home.name else "")

    def headed(self, measure: str) -> str:
        return f"{without_measure(self.home.title)[0]} ({measure})" if self.home.title else super().headed(measure)

    def place(self, row: int | None) -> str:
        if row is None or not isinstance(origin := self.table.rows[row].label, Origin):
            return super().place(row)
        return f"{self.table.source}, row {origin.rows[self.home.series]}, column {self.home.column or origin.column}"


def column_label(index: int, title: Any) -> str:
    return letters(index) if title is None else f"{letters(index)} ({as_written(title) or as_word(title)})"
