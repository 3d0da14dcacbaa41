"""One row of a table of buses, lines or links, together with its columns in the demand table."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from ucfast.errors import InputError
from ucfast.files.tables import columns, magnitudes
from ucfast.files.tables.cells import Column
from ucfast.files.tables.headings import key
from ucfast.files.tables.network.names import Names
from ucfast.files.tables.table import Table

#: A cell that says so needs a column in the demand table. Another demand table then cannot drop a limit unseen.
BY_PERIOD = "by period"

_Built = TypeVar("_Built")


class Row:
    """``series`` has its columns of the demand table, by field."""

    def __init__(self, table: Table, index: int, name: str) -> None:
        self.table, self.index, self.name = table, index, name
        self.series: dict[str, Column] = {}

    def add_series(self, column: Column) -> None:
        if (first := self.series.setdefault(column.field, column)) is not column:
            raise column.fail(None, f"gives {column.field} of {self.name!r} a second time, after column {first.label}")

    def number(self, field: str) -> float | None:
        """What the row itself gives."""
        if (column := self.table.columns.get(field)) is None or self._goes_by_period(column):
            return None
        return column.number(self.index, self.number(column.whole) if column.whole else None)

    def flag(self, field: str) -> bool | None:
        return self.table.columns[field].flag(self.index) if field in self.table.columns else None

    def values(self) -> dict[str, Any]:
        """The fields that may go by period, as far as they are given. A series takes the place of the row's value."""
        values: dict[str, Any] = {}
        for field in columns.NETWORK_BY_PERIOD[self.table.role]:
            value = self.number(field)
            if (column := self.series.get(field)) is not None:
                whole = self.number(column.whole) if column.whole else None
                values[field] = column.series(wholes=[whole] * len(column.cells))
                if column.whole:
                    magnitudes.check_profile(column, values[field], max(whole or 0.0, 0.0), f"its {column.whole}")
            elif value is not None:
                values[field] = value
            elif field in self.table.columns and self._goes_by_period(self.table.columns[field]):
                raise self.fail(field, f"goes by period, but the demand table has no column '{self.name}.{field}'")
        return values

    def ends(self, buses: Names) -> tuple[str, str]:
        source, target = (bus_in(self.table, field, self.index, buses) for field in ("source", "target"))
        return source, target

    def build(self, kind: Callable[..., _Built], **values: Any) -> _Built:
        try:
            return kind(self.name, **values)
        except InputError as error:
            cause = str(error).partition(f"{self.name!r}: ")[2]
            field, period = cause.partition(" ")[0], re.search(r"in period (\d+)", cause)
            # The limit that is crossed in a period may be the one that goes by period.
            column = self.series.get(field) or (self.series.get("p_max") if period else None)
            if column is None:
                raise self.fail(field, cause) from None
            raise column.fail(int(period[1]) - 1 if period else None, str(error)) from None

    def fail(self, field: str, cause: str) -> InputError:
        """An error at the cell that gives this field, or at least at the row."""
        if field in self.table.columns:
            return self.table.columns[field].fail(self.index, cause)
        return InputError(f"{self.table.place(self.index)}: {cause}")

    def _goes_by_period(self, column: Column) -> bool:
        cell = column.cells[self.index]
        may = column.field in columns.NETWORK_BY_PERIOD[self.table.role]
        return may and isinstance(cell, str) and cell[:1] in "bB" and key(cell) == key(BY_PERIOD)


def bus_in(table: Table, field: str, row: int, buses: Names, of: str = "") -> str:
    """The bus that a cell names. ``of`` begins the message, where the place does not name the row."""
    if field not in table.columns:
        raise table.no_column(field)
    column = table.columns[field]
    if (text := column.word(row)) is None:
        raise column.fail(row, f"{of}the cell is empty, but must name a bus")
    if (name := buses.find(text)) is None:
        raise column.fail(row, of + buses.missing("bus", text))
    return name


def bus_rows(table: Table, used: Iterable[str]) -> list[Row]:
    """Of a number, a name and a zone, the one by which the plants call their buses is the name."""
    if not table.rows:
        raise InputError(f"{table.source}: has a header but no rows")
    if not (candidates := [table.columns[field] for field in columns.NAMES if field in table.columns]):
        raise table.no_column("name")

    def merit(column: Column) -> tuple[bool, int]:
        names = Names(filter(None, map(column.word, range(len(table.rows)))))
        return len(names.all) == len(table.rows), sum(names.find(text) is not None for text in wanted)

    wanted = set(used)
    column = max(candidates, key=merit)
    return _named(table, column, {})


def branch_rows(table: Table, taken: dict[str, Row]) -> list[Row]:
    """Rows without a name are called after their ends. ``taken`` has the lines and links so far, and gains these."""
    return _named(table, table.columns.get("name") or table.columns.get("id"), taken)


def _named(table: Table, column: Column | None, taken: dict[str, Row]) -> list[Row]:
    given = [column.word(index) if column else None for index in range(len(table.rows))]
    rows, reserved = [], set(given)
    for index, name in enumerate(given):
        if name is None and table.role != "buses":
            name = _after_ends(table, index, lambda name: name in taken or name in reserved)
        elif name is None or name in taken:
            assert column is not None
            if name is None:
                raise column.fail(index, "is empty; every bus needs a name")
            first = taken[name]
            raise column.fail(index, f"{name!r} is a duplicate of the name in {first.table.place(first.index)}")
        taken[name] = Row(table, index, name)
        rows.append(taken[name])
    table.row_names = [f"{columns.NETWORK[table.role]} {row.name!r}" for row in rows]
    return rows


def _after_ends(table: Table, index: int, is_taken: Callable[[str], bool]) -> str:
    ends = (table.columns[field].word(index) if field in table.columns else None for field in ("source", "target"))
    name = stem = "-".join(end or "?" for end in ends)
    count = 1
    while is_taken(name):
        name = f"{stem} #{(count := count + 1)}"
    return name
