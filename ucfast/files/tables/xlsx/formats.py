"""Numbers that a cell's format shows as percentages, dates or times."""

from __future__ import annotations

import re
from datetime import datetime, time, timedelta
from typing import Literal, TypeAlias

#: A clock shows no day or year, and a duration counts past 24 hours.
Kind: TypeAlias = Literal["percent", "date", "clock", "duration"]

#: The formats that a workbook names by number alone. Those from 27 to 36 and from 50 are East Asian.
BUILT_IN: dict[int, Kind | None] = {
    **dict.fromkeys((9, 10), "percent"),
    **dict.fromkeys((14, 15, 16, 17, 22, 27, 28, 29, 30, 31, 36, 50, 51, 54, 57, 58), "date"),
    **dict.fromkeys((18, 19, 20, 21, 32, 33, 34, 35, 45, 47, 52, 53, 55, 56), "clock"),
    46: "duration",
}
_ELAPSED = r"\[(?:hh?|mm?|ss?)\]"
#: Literal text, padding, colours and locales.
_DECORATION = re.compile(rf'"[^"]*"|[\\_*].|(?!{_ELAPSED})\[[^]]*\]')
_DAY = timedelta(days=1)


def kind_of(code: str) -> Kind | None:
    code = _DECORATION.sub("", code.lower())
    first = code.partition(";")[0]
    if re.search(_ELAPSED, first):
        return "duration"
    if re.search("[dmhys]", first):
        return "date" if re.search("[dy]", code) else "clock"
    return "percent" if "%" in code else None


def percent(share: float) -> str:
    return f"{share * 100:.14e}%"


def as_shown(number: float, kind: Kind, from_1904: bool) -> str | time | timedelta | datetime:
    """Times are rounded to the millisecond."""
    if kind == "percent":
        return percent(number)
    try:
        days, rest = divmod(number, 1)
        span = timedelta(days, milliseconds=round(rest * 86_400_000))
        if kind == "duration":
            return span
        if number >= 0 and span < _DAY:
            return (datetime.min + span).time()
        # The calendar from 1900 counts a 29 February in that year.
        moment = (datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 31 if 0 < number < 60 else 30)) + span
    except (OverflowError, ValueError):
        return "#VALUE!"
    return span if kind == "clock" and moment.year < 1910 else moment
