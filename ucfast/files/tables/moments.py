"""Dates and times as people write them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from itertools import pairwise
from typing import Any

from ucfast.files.tables.cells import as_span

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ")
_PARTS = re.compile(
    r"(?P<a>\d{1,4}|[a-z]{3,9})(?P<mark>[-/.年 ]) ?(?P<b>\d{1,2}|[a-z]{3,9})[-/.月, ] ?(?P<c>\d{1,4})日?"
    r"(?:[t, ]+(?P<clock>\d{1,2}:[\d:]+(?: ?[ap]\.?m\.?)?))?(?P<utc> ?(?:z|utc|gmt))?"
)


def read_moment(cell: Any, *, day_first: bool) -> datetime | None:
    """The moment, to the second. ``day_first`` settles 01/02/2024; 01.02.2024 always has the day first."""
    if isinstance(cell, datetime):
        return (cell + timedelta(seconds=0.5)).replace(microsecond=0) if cell.microsecond else cell
    if isinstance(cell, date):
        return datetime(cell.year, cell.month, cell.day)
    if not isinstance(cell, str):
        return None
    with suppress(ValueError):
        return datetime.fromisoformat(cell)
    match = _PARTS.fullmatch(_WEEKDAY.sub("", unicodedata.normalize("NFKC", cell).lower()))
    if match is None or (clock := as_span(match["clock"] or "0:00")) is None:
        return None
    year, month, day = match["a"], match["b"], match["c"]
    if not (year.isdigit() and len(year) == 4):
        day, year = year, day
        if day.isalpha() or not (day_first or month.isalpha() or match["mark"] == "."):
            day, month = month, day
    try:
        zone = UTC if match["utc"] else None
        return datetime(int(year) + 2000 * (len(year) <= 2), month_number(month), int(day), tzinfo=zone) + clock
    except (ValueError, OverflowError):
        return None


def month_number(word: str) -> int:
    """Of "3", "mar" or "march". Other words raise a ValueError."""
    return _MONTHS.index(word[:3]) + 1 if word.isalpha() else int(word)


def in_hours(moment: datetime, since: datetime) -> float:
    """Hours that truly passed, across a change of the clocks too."""
    if moment.tzinfo is not None:
        moment, since = moment.astimezone(UTC), since.astimezone(UTC)
    return (moment - since) / timedelta(hours=1)


def calendar_widths(moments: Sequence[datetime]) -> list[float] | None:
    """The hours of each period, the last one too, if the moments are a fixed number of months or days apart.

    The last day of a month stands for the months that end with it, as in pandas.
    """
    days = [moment.date() for moment in moments]
    if len(days) < 2 or len({moment.time() for moment in moments}) > 1 or not 1000 < days[-1].year < 5000:
        return None
    months = {12 * (b.year - a.year) + b.month - a.month for a, b in pairwise(days)}
    apart = {b - a for a, b in pairwise(days)}
    step = months.pop() if len(months) == 1 and 0 < min(months) <= 1200 else 0
    zones = [moment.timetz() for moment in (*moments, moments[-1])]
    if step and all((day + timedelta(days=1)).day == 1 for day in days):
        days = [day + timedelta(days=1) for day in days]
        days.insert(0, months_later(days[0], -step))
    elif step and days[0].day <= 28 and len({day.day for day in days}) == 1:
        days.append(months_later(days[-1], step))
    elif len(apart) == 1 and timedelta(0) < min(apart) < timedelta(days=366):
        days.append(days[-1] + apart.pop())
    else:
        return None
    return [in_hours(b, a) for a, b in pairwise(map(datetime.combine, days, zones))]


def months_later(day: date, months: int) -> date:
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    return day.replace(year=year, month=month + 1)
