"""A dry run: how a case is read, without solving it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from ucfast.errors import InputError
from ucfast.files.formats import PathLike, read
from ucfast.files.tables import legend
from ucfast.files.tables.explaining import readings
from ucfast.files.tables.table import Table
from ucfast.problem import Problem
from ucfast.report.overview import overview
from ucfast.report.wording import counted, printable, shortened

_TITLES = ("", "heading", "read as", "measure", "first cell")
_LONGEST_EXAMPLE = 26


def explain(path: PathLike, **options: Any) -> str:
    """How :func:`ucfast.read`, with these options, reads each column of a case, and the problem that this gives.

    If the case is refused, the text has the columns as far as they were read, and ends with the cause.
    """
    text, error = dry_run(lambda: read(path, **options))
    return text if error is None else f"{text}\n\nrefused: {error}".lstrip()


def dry_run(reader: Callable[[], Problem], width: int = 100, rows: int | None = 24) -> tuple[str, InputError | None]:
    error, parts = None, []
    with legend.recording() as tables:
        try:
            parts.append(overview(reader(), width, rows))
        except InputError as refusal:
            error = refusal
    latest = {(table.source, table.role): table for table in tables}
    return "\n\n".join([*("\n".join(_lines(table, error is None)) for table in latest.values()), *parts]), error


def _lines(table: Table, is_read: bool) -> Iterator[str]:
    yield printable(f"{table.source}: {table.role.replace('_', ' ')}, {counted(len(table.rows), 'row')}")
    try:
        rows = [row._replace(example=shortened(row.example, _LONGEST_EXAMPLE)) for row in readings(table, is_read)]
        if is_read and (time := getattr(table, "time_account", "")):
            yield printable(f"  time: {time}")
    except InputError:  # It is the one that ends the dry run.
        return
    yield from _aligned([_TITLES, *rows])


def _aligned(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        yield ("  " + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True))).rstrip()
