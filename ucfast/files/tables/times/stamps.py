"""Cells that hold a date, a time of day or an interval, with the marks that exports add when the clocks change."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta, tzinfo
from enum import Enum
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

from ucfast.files.tables.cells import as_span
from ucfast.files.tables.moments import read_moment
from ucfast.files.tables.numerals import read_numeral
from ucfast.files.tables.times import serials
from ucfast.files.tables.times.zones import OFFSETS, PARTNERED, fixed, named_zone

#: Marks the second pass through the hour that the clocks repeat.
REPEAT = "repeat"
#: A clock, the abbreviation of one, REPEAT or nothing.
Mark: TypeAlias = tzinfo | str | None
#: The texts that have been read. A date comes many times, and most ends are also starts.
Known: TypeAlias = dict[str, tuple[datetime, Mark] | None]

_TIMED = re.compile(r"(.*?\d日?)[Tt, ]+(\d{1,2}[ABab]?:\d\d.*|\d{1,2} ?[AaPp]\.?[Mm].*)")
_CLOCK = re.compile(
    r"(?P<word>he|hb|h|hr|hour|p|sp|period)?[ _]?(?P<hour>\d{1,4})(?P<pass>[ab](?=:))?(?P<rest>(?::\d\d){0,2})"
    r"(?:\.0+)? ?(?P<half>[ap]\.?m\.?)? ?[(\[]?(?P<mark>[^()\[\]]*?)[)\]]?",
    re.IGNORECASE,
)
_INTERVAL = re.compile(r"(.*?\d.*?)(?: [-–—] | to | ?– ?|(?<=:\d\d)/|(?<=[\dZ])/(?=\d{4}-))(.*\d.*)")
_TIGHT = re.compile(r"(.*\d:\d\d)-(\d\d?:\d\d)")


class Form(Enum):
    NUMBER, SERIAL, CLOCK, DATED, OTHER = range(5)


class Clock(NamedTuple):
    """A time of day, or the number of an hour. ``word`` is such as "he" in "HE01"."""

    hours: float
    mark: Mark = None
    is_count: bool = False
    word: str = ""


class Stamps(NamedTuple):
    """What the clock on the wall showed in each row."""

    walls: list[datetime]
    marks: list[Mark]


def is_number(cell: Any) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, int | float)
    return (numeral := read_numeral(cell)) is not None and not numeral.measure


def form_of(cell: Any) -> Form:
    if is_number(cell):
        return Form.SERIAL if serials.is_date(cell) else Form.NUMBER
    for text in (cell, *(halves(cell) or ())[:1]):
        if (clock := read_clock(text)) is not None and not (isinstance(text, str) and _TIGHT.fullmatch(text)):
            return Form.NUMBER if clock.is_count else Form.CLOCK
        if any(_stamp(text, day_first) for day_first in (True, False)):
            return Form.DATED
    return Form.OTHER


def halves(cell: Any) -> tuple[str, str] | None:
    if isinstance(cell, str) and cell.count(" - ") == 1:
        start, _, end = cell.partition(" - ")
        return start, end
    match = isinstance(cell, str) and len(cell) < 120 and (_INTERVAL.fullmatch(cell) or _TIGHT.fullmatch(cell))
    return (match[1], match[2]) if match else None


def holds_intervals(cells: Sequence[Any]) -> bool:
    """In "2025-01-01 00:00-01:00" the end looks like a UTC offset, so the next row has to begin there."""
    if (first := halves(cells[0])) is None or form_of(first[0]) not in (Form.CLOCK, Form.DATED):
        return False
    if _INTERVAL.fullmatch(cells[0]) or form_of(first[0]) is Form.CLOCK or _iso(cells[0]) is None:
        return True
    second = halves(cells[1]) if len(cells) > 1 else None
    return second is not None and second[1] != first[1] and second[0].endswith(first[1].replace("24:", "00:"))


def read_clock(cell: Any) -> Clock | None:
    if isinstance(cell, str):
        return _clock(cell)
    if isinstance(cell, time | timedelta) and (span := as_span(cell)) is not None:
        return Clock(span / timedelta(hours=1))
    is_whole = type(cell) is int or (type(cell) is float and cell.is_integer())
    return Clock(float(cell), is_count=True) if is_whole and abs(cell) < 1e4 else None


@lru_cache(maxsize=4096)
def _clock(text: str) -> Clock | None:
    if (span := as_span(text)) is not None:
        return Clock(span / timedelta(hours=1))
    if len(text) > 60 or (match := _CLOCK.fullmatch(text)) is None:
        return None
    is_count, written = not (match["rest"] or match["half"]), match["mark"] or match["pass"] or ""
    mark = read_mark(written)
    if (mark is None and written.upper() not in ("", "A")) or (is_count and mark not in (None, REPEAT)):
        return None
    if (span := as_span(f"{match['hour']}{match['rest'] or ':00'}{match['half'] or ''}")) is None:
        return None
    return Clock(span / timedelta(hours=1), mark, is_count, (match["word"] or "").lower())


@lru_cache(maxsize=256)
def read_mark(text: str) -> Mark:
    word = text.upper()
    if word in ("*", "X", "B", "DST"):
        return REPEAT
    return word if word in OFFSETS or word in PARTNERED else named_zone(text)


def read_stamps(
    cells: Sequence[Any], day_first: bool, days: Sequence[datetime] | None = None, known: Known | None = None
) -> Stamps | int:
    """The stamps, or else the first row that holds none. A bare time of day is the next such after that of ``days``."""
    stamps, known = Stamps([], []), {} if known is None else known
    for row, cell in enumerate(cells):
        if not isinstance(cell, str):
            stamp = _stamp(cell, day_first)
        elif cell in known:
            stamp = known[cell]
        else:
            stamp = known[cell] = _stamp(cell, day_first)
        if stamp is None and days is not None and (clock := read_clock(cell)) and not clock.is_count:
            wall = datetime.combine(days[row], time()) + as_delta(clock.hours)
            stamp = wall + timedelta(days=days[row] - wall > timedelta(hours=1)), clock.mark
        if stamp is None or stamp[0].year in (1, 9999):
            return row
        stamps.walls.append(stamp[0])
        stamps.marks.append(stamp[1])
    return stamps


@lru_cache(maxsize=4096)
def as_delta(hours: float) -> timedelta:
    return timedelta(seconds=round(hours * 3600))


def _stamp(cell: Any, day_first: bool) -> tuple[datetime, Mark] | None:
    if not isinstance(cell, str):
        moment = read_moment(cell, day_first=day_first) if isinstance(cell, date) else None
    elif (moment := _iso(cell)) is None:
        timed = _TIMED.fullmatch(cell)
        if timed and (day := _day(timed[1], day_first)) and (clock := _clock(timed[2])) and day.tzinfo is None:
            return (day + as_delta(clock.hours), clock.mark) if day.year < 9999 else None
        moment = _day(cell, day_first)
    if moment is None or (offset := moment.utcoffset()) is None:
        return None if moment is None else (moment, None)
    wall = moment.replace(tzinfo=None, fold=0) if moment.fold else datetime.combine(moment, moment.time())
    return wall, fixed(offset)


def _iso(text: str) -> datetime | None:
    try:
        return datetime.fromisoformat(text) if text[:4].isdigit() else None
    except ValueError:
        return None


@lru_cache(maxsize=4096)
def _day(text: str, day_first: bool) -> datetime | None:
    return read_moment(text, day_first=day_first)
