"""What a row says of its own clock: an abbreviation such as EDT, a column of zones, or a flag on the repeated hour."""

from __future__ import annotations

from datetime import UTC, timedelta, timezone, tzinfo

from ucfast.files.tables.grid import shown
from ucfast.files.tables.times.clocks import Walls, is_repeated
from ucfast.files.tables.times.sources import Sources
from ucfast.files.tables.times.stamps import REPEAT, Mark, read_mark
from ucfast.files.tables.times.zones import OFFSETS, OPTION, PARTNERED, abbreviations, fixed


def row_marks(sources: Sources, walls: Walls, *, of_ends: bool = False) -> list[Mark]:
    """For each row a bare offset, REPEAT or nothing. The columns beside the times speak of their starts."""
    marks = walls.marks
    if not of_ends:
        marks = [own or beside for own, beside in zip(marks, _beside(sources, walls), strict=False)] or marks
    found = set(marks) - {None, REPEAT}
    clocks = {mark: _clock(sources, mark, found, walls.times[0].year, marks.index(mark)) for mark in found}
    return [clocks.get(mark, mark) for mark in marks] if clocks else marks


def _beside(sources: Sources, walls: Walls) -> list[Mark]:
    columns = sources.table.columns
    if (column := columns.get("time_zone")) is not None and sources.stated is None:
        marks: list[Mark] = []
        for row in range(len(column.cells)):
            word = column.word(row)
            mark = None if word is None else read_mark(f"+{word}" if word[0].isdigit() else word)
            if word is not None and mark in (None, REPEAT):
                raise column.fail(row, f"{shown(word)} is no time zone; write it like Europe/Berlin, CEST or +02:00")
            marks.append(mark)
        return marks
    if (column := columns.get("repeated_hour")) is not None and (zone := sources.zone) is not None:
        flags = [bool(column.flag(row)) for row in range(len(column.cells))]
        # Some exports flag all of the summer, which says nothing that the order of the rows does not.
        if all(is_repeated(wall, zone) for wall, flag in zip(walls.times, flags, strict=True) if flag):
            return [REPEAT if flag else None for flag in flags]
    return []


def _clock(sources: Sources, mark: Mark, others: set[Mark], year: int, row: int) -> Mark:
    column = sources.table.columns.get("time_zone") or sources.used[-1]
    if isinstance(mark, timezone):
        return mark
    if isinstance(mark, tzinfo):
        if mark != sources.zone:
            raise column.fail(row, f"is in {mark}, unlike the other times; give all of them in one zone")
        return None
    own = abbreviations(sources.zone, year) if sources.zone else {}
    if mark in own:
        return fixed(own[mark])
    partner, hours = PARTNERED.get(str(mark), (None, OFFSETS.get(str(mark), 0)))
    if partner is None or partner in others or (partner == "GMT" and UTC in others):
        return fixed(timedelta(hours=hours))
    raise column.fail(row, f"{mark} stands for several time zones; {OPTION}")
