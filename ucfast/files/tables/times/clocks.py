"""From what the clock on the wall showed to instants, across both changes of the clocks."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from itertools import groupby, pairwise
from typing import NamedTuple

from ucfast.files.tables.times.stamps import REPEAT, Mark
from ucfast.files.tables.times.zones import fixed

DAY, HOUR, _SECOND = timedelta(days=1), timedelta(hours=1), timedelta(seconds=1)


class Skipped(Exception):
    """The clocks skip the time in this row."""

    def __init__(self, row: int) -> None:
        self.row = row


class Walls(NamedTuple):
    """The times of the rows, and the ways in which an export may have meant them on a day when the clocks change.

    Attributes:
        times: On the wall.
        marks: A row that has a clock of its own is on that.
        days: The midnight of the date under which each row stands, if the table gives that apart.
        lead: How much later the written times are, where they are the ends of the periods.
        counts_from: The first number of a day, if the periods are numbered.
    """

    times: list[datetime]
    marks: list[Mark]
    days: list[datetime] | None = None
    lead: timedelta = timedelta(0)
    counts_from: int | None = None


def usual_step(times: Sequence[datetime]) -> timedelta:
    steps = Counter(step for a, b in pairwise(times[:500]) if (step := b - a) > timedelta(0))
    return min(steps, key=lambda step: (-steps[step], step), default=HOUR)


def day_length(day: date, zone: tzinfo | None) -> timedelta:
    if zone is None:
        return DAY
    midnight = datetime.combine(day, time())
    return DAY + _offset(midnight, zone) - _offset(midnight + DAY, zone)


def is_skipped(wall: datetime, zone: tzinfo) -> bool:
    return _offset(wall.replace(fold=0), zone) < _offset(wall.replace(fold=1), zone)


def is_repeated(wall: datetime, zone: tzinfo) -> bool:
    return _offset(wall.replace(fold=0), zone) > _offset(wall.replace(fold=1), zone)


def on_clock(wall: datetime, zone: tzinfo, fold: int = 0) -> datetime:
    """With a bare offset, so that sums and differences are of the time that passes."""
    return wall.replace(tzinfo=fixed(_offset(wall.replace(fold=fold), zone)))


def _offset(wall: datetime, zone: tzinfo) -> timedelta:
    return zone.utcoffset(wall) or timedelta(0)


def instants(walls: Walls, zone: tzinfo, on_doubt: Callable[[int], None]) -> list[datetime]:
    """``on_doubt`` hears of a 25th hour that is read as the last of its day, but may be the repeated one."""
    found: list[datetime] = []
    width, counted, by_wall = usual_step(walls.times), [], False
    for day, group in groupby(range(len(walls.times)), lambda row: (walls.days or walls.times)[row].date()):
        rows, midnight = list(group), datetime.combine(day, time())
        offsets = {_offset(edge.replace(fold=fold), zone) for edge in (midnight, midnight + DAY) for fold in (0, 1)}
        if len(offsets) == 1 and max(walls.times[rows[0] : rows[-1] + 1]) <= midnight + DAY:
            clock = fixed(offsets.pop())
            for row in rows:
                wall, mark = walls.times[row], walls.marks[row]
                found.append(datetime.combine(wall, wall.time(), mark if isinstance(mark, tzinfo) else clock))
            continue
        is_counted, moments = _best_reading(walls, rows, zone, width, midnight)
        by_wall |= not is_counted and day_length(day, zone) < DAY and len(rows) > 3
        counted += [rows[-1]] if is_counted and walls.times[rows[-1]] >= midnight + DAY else []
        found += moments
    if by_wall and counted:
        on_doubt(counted[0])
    return found


def _best_reading(
    walls: Walls, rows: list[int], zone: tzinfo, width: timedelta, midnight: datetime
) -> tuple[bool, list[datetime]]:
    """Of a day on which the clocks change: the reading in which the most periods follow one another."""
    before = [on_clock(midnight, zone) - width] if rows[0] else []
    after = [on_clock(midnight + DAY, zone)] if rows[-1] + 1 < len(walls.times) else []

    def faults(reading: tuple[bool, list[datetime]]) -> tuple[int, int]:
        steps = [b - a for a, b in pairwise([*before, *reading[1], *after])]
        return sum(step <= timedelta(0) for step in steps), sum(step != width for step in steps)

    readings = list(_readings(walls, rows, zone, width, midnight))
    if not readings:
        raise Skipped(next(row for row in rows if is_skipped(walls.times[row], zone)))
    return min(readings, key=faults)


def _readings(
    walls: Walls, rows: list[int], zone: tzinfo, width: timedelta, midnight: datetime
) -> Iterator[tuple[bool, list[datetime]]]:
    """The hours of a short day may be called 1 to 23; 1, 2, 4 after their starts; or 1, 3, 4 after their ends."""
    times, marks = [walls.times[row] for row in rows], [walls.marks[row] for row in rows]
    length = day_length(midnight, zone)
    is_count = walls.counts_from == 1 or (walls.counts_from == 0 and len(rows) * width == length)
    if is_count and not any(marks) and max(times) - midnight < length:
        yield True, [on_clock(midnight, zone) + (wall - midnight) for wall in times]
    for lead in dict.fromkeys((timedelta(0), walls.lead)):
        moments = _by_order([wall + lead for wall in times], marks, zone, width, opens=not rows[0])
        if moments is not None:
            yield False, [moment - lead for moment in moments]


def _by_order(
    times: list[datetime], marks: list[Mark], zone: tzinfo, width: timedelta, *, opens: bool
) -> list[datetime] | None:
    """The repeated hour's second pass begins where the times step back. A table that ``opens`` in it may skip one."""
    repeated = [k for k, wall in enumerate(times) if is_repeated(wall, zone)]
    back = next((b for a, b in pairwise(repeated) if times[b] <= times[a]), None)
    if back is None and opens and repeated[:1] == [0] and len(times) > len(repeated):
        back = 0
    is_marked = any(marks[k] == REPEAT for k in repeated)
    moments = []
    for k, (wall, mark) in enumerate(zip(times, marks, strict=True)):
        if isinstance(mark, tzinfo):
            moments.append(wall.replace(tzinfo=mark))
        elif is_skipped(wall, zone) and width < DAY:  # A day begins when it can, even if not at midnight.
            return None
        else:
            is_second = mark == REPEAT if is_marked and not back else back is not None and k >= back
            moments.append(on_clock(wall, zone, k in repeated and is_second))
    return moments


def end_instants(wall: datetime, zone: tzinfo) -> list[datetime]:
    """The instants at which a period may end. At a change of the clocks, an export may read either side of it."""
    found = {on_clock(wall, zone, fold) for fold in (0, 1) if not is_skipped(wall, zone)}
    last = wall - _SECOND
    found |= {on_clock(last, zone, fold) + _SECOND for fold in (0, 1) if not is_skipped(last, zone)}
    return sorted(moment.astimezone(UTC) for moment in found)
