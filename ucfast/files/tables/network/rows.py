"""The rows of the tables of buses, lines and links: their names, and the buses that they name."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from ucfast.errors import InputError
from ucfast.files.tables import columns
from ucfast.files.tables.cells import Column
from ucfast.files.tables.names import Names
from ucfast.files.tables.rows import Row
from ucfast.files.tables.table import Table


def ends(row: Row, buses: Names) -> tuple[str, str]:
    source, target = (bus_in(row.table, field, row.index, buses) for field in ("source", "target"))
    return source, target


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
