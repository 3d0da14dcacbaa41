"""The clock on which the periods are shown."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime, timedelta

from ucfast.files.tables.cells import Column
from ucfast.files.tables.grid import shown
from ucfast.files.tables.times.clocks import HOUR
from ucfast.files.tables.times.sources import Sources, heading_of
from ucfast.files.tables.times.stamps import read_stamps
from ucfast.files.tables.times.zones import abbreviations, fixed, name_of

_QUARTER = timedelta(minutes=15)


def as_shown(sources: Sources, starts: list[datetime], moments: Sequence[datetime]) -> list[datetime]:
    """``moments`` are the times that the table gives, which may be the ends."""
    if starts[0].tzinfo is None or sources.shown is None:
        return starts
    local = sources.table.columns.get("local_time")
    if local is not None and sources.shown is sources.zone and sources.option is None:
        offsets = _local_offsets(local, moments)
        if offsets is not None:
            return [start.astimezone(fixed(offset)) for start, offset in zip(starts, offsets, strict=True)]
    starts = [start.astimezone(sources.shown) for start in starts]
    _check_abbreviation(sources, starts)
    return starts


def _local_offsets(local: Column, moments: Sequence[datetime]) -> list[timedelta] | None:
    """How far a column of local times is ahead of the one in UTC, if that makes sense in every row."""
    for day_first in (True, False):
        if not isinstance(stamps := read_stamps(local.cells, day_first), int):
            offsets = [wall - moment.replace(tzinfo=None) for wall, moment in zip(stamps.walls, moments, strict=True)]
            found = set(offsets)
            if max(found) - min(found) <= HOUR and all(abs(o) <= 14 * HOUR and not o % _QUARTER for o in found):
                return offsets
    return None


def _check_abbreviation(sources: Sources, starts: Sequence[datetime]) -> None:
    """Under "EST", some exports go by the local clock and others stay on standard time."""
    for column in sources.used if sources.stated is None and sources.shown is not None else ():
        word, names = heading_of(column).zone.upper(), [str(start.tzname()) for start in starts[::24]]
        assert sources.shown is not None
        if word in (offsets := abbreviations(sources.shown, starts[0].year)) and set(names) != {word}:
            row = 24 * next(k for k, name in enumerate(names) if name != word)
            reading = f"{shown(column.word(row))} is read as {starts[row].tzname()}, although the heading says {word}"
            one, local = column.headed(str(fixed(offsets[word]))), column.headed(str(name_of(sources.shown)))
            column.doubt(row, "clocks", f"{reading}; head the column {local!r}, or {one!r} if its clock never changes")
