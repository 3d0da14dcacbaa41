"""The empty rows that exports keep for hours that a day does not have."""

from __future__ import annotations

from contextlib import suppress
from datetime import tzinfo
from typing import Any

from ucfast.errors import InputError
from ucfast.files.tables.cells import DASHES, Column
from ucfast.files.tables.numerals import is_numeral
from ucfast.files.tables.table import Table
from ucfast.files.tables.time_columns import TIME_FIELDS
from ucfast.files.tables.times.clocks import DAY, Walls, day_length, is_repeated, is_skipped
from ucfast.files.tables.times.dated import Dated, Unreadable, is_dated
from ucfast.files.tables.times.sources import Sources
from ucfast.files.tables.times.stamps import REPEAT
from ucfast.files.tables.times.zones import OPTION, may_change_clocks

_VOID = {*DASHES, "n/e", "N/E", "n/a", "N/A", "n.a.", "NA", "NaN", "nan", "null", "NULL"}


def is_void(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and cell in _VOID)


def spare_rows(table: Table, option: tzinfo | None) -> set[int]:
    """The rows without values whose time does not exist. Any other is refused later, as empty."""
    values = [column for column in (*table.read, *table.unknown) if _holds_values(column)]
    rows = [row for row, cell in enumerate(values[0].cells) if is_void(cell)] if values else []
    rows = [row for row in rows if all(is_void(column.cells[row]) for column in values)]
    found = dict(table.doubts.found)
    try:
        return _spare(table, option, rows, values[0]) if rows else set()
    finally:
        table.doubts.found = found  # The times are read again without these rows.


def _holds_values(column: Column) -> bool:
    first = next((cell for cell in column.cells if not is_void(cell)), None)
    return column.field not in (*TIME_FIELDS, "hours", "is_total") and first is not None and is_numeral(first)


def _spare(table: Table, option: tzinfo | None, rows: list[int], values: Column) -> set[int]:
    readings = []
    for day_first in (True, False):
        with suppress(InputError, Unreadable, OverflowError):
            if (sources := Sources(table, option)).column is not None and is_dated(sources):
                readings.append((Dated(sources).walls(day_first, as_written=True)[0], sources.zone))
    spare = [{row for row in rows if _is_spare(walls, row, zone)} for walls, zone in readings]
    if not spare:
        return set()
    (walls, zone), most = max(zip(readings, spare, strict=True), key=lambda pair: len(pair[1]))
    left = [row for row in rows if row not in most]
    if zone is None and left and may_change_clocks(walls.times[left[0]]):
        raise values.fail(left[0], f"is empty, as if the clocks go forward; {OPTION}")
    return most


def _is_spare(walls: Walls, row: int, zone: tzinfo | None) -> bool:
    wall = walls.times[row]
    if walls.days is not None and (walls.counts_from is not None or walls.lead):
        length = day_length(walls.days[row], zone)
        if wall - walls.days[row] >= (length if walls.counts_from is not None else max(length, DAY)):
            return True
    edges = (wall, wall + walls.lead)
    if walls.marks[row] == REPEAT or (row > 0 and wall == walls.times[row - 1]):
        return zone is None or not any(is_repeated(edge, zone) for edge in edges)
    return zone is not None and any(is_skipped(edge, zone) for edge in edges)
