"""Times given as plain numbers: counts of hours or of other spans, and clock times without a colon."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from itertools import pairwise

from ucfast.files.tables.cells import Column
from ucfast.files.tables.grid import shown
from ucfast.files.tables.headings import key
from ucfast.files.tables.measures import HOURS

_WIDTHS = "a column 'hours' with the width of each period"
_SPANS = {r"s|sec(ond)?s?": 1 / 3600, r"halfhour(s|ly)?": 0.5, r"quarterhour(s|ly)?": 0.25, r"week(s|ly)?": 168.0}
#: The last period of a day in hours, half-hours and quarter-hours, with those of days on which the clocks change.
_LAST_OF_DAY = {1.0: (23, 24, 25), 0.5: (47, 48), 0.25: (95, 96)}
#: Beside dates, which would show a missing row, those of any day will do.
_LAST_OF_DATE = {
    per_hour * hours - first for per_hour in (1, 2, 4, 6, 12) for hours in (23, 24, 25) for first in (0, 1)
}
#: 2030, 203001 or 20300131.
_DATE = re.compile(r"(?:199|20\d)\d((?:0[1-9]|1[0-2])(?:[0-3]\d)?)?")


def names_a_span(text: str) -> bool:
    return _span(text) is not None or re.fullmatch(r"(month|quarter|year)(s|ly)?", key(text)) is not None


def _span(text: str) -> float | None:
    if (scale := HOURS.scale(text)) is not None:
        return float(scale)
    return next((hours for words, hours in _SPANS.items() if re.fullmatch(words, key(text))), None)


def stated_span(column: Column) -> float | None:
    """The hours for which 1 stands under a heading such as "Time (min)" or "Period (30 min)", if it says."""
    match = re.fullmatch(r"(?:(\d+(?:\.\d+)?)[ -]?)?(\D+)", column.measure)
    if match is None or not names_a_span(match[2]) or (match[1] and column.field != "period"):
        return None
    if (span := _span(match[2])) is None:
        raise column.fail(None, f"counts spans of unequal length; give the date on which each begins, or {_WIDTHS}")
    return float(match[1] or 1) * span


def clock_times(column: Column, numbers: Sequence[float]) -> list[float] | None:
    """The hours since midnight, if the numbers are clock times such as 0030, 0100 and 2400."""
    if not all(number.is_integer() and 0 <= number <= 2400 and number % 100 < 60 for number in numbers):
        return None
    minutes = [int(number // 100 * 60 + number % 100) for number in numbers]
    if key(column.measure) not in ("hhmm", "hmm"):
        steps = [(b - a) % 1440 for a, b in pairwise(minutes)]
        usual = bool(steps) and min(steps) <= 360 and all(step in (5, 10, 20) or step % 15 == 0 for step in steps)
        # A clock leaps from 45 to 100, where a count of hours goes on.
        leaps = max(numbers) >= 100 and any(abs(b - a) >= 45 for a, b in pairwise(numbers))
        padded = all(re.fullmatch(r"\d{4}", str(cell)) for cell in column.cells) and numbers[0] < 1000
        if not (usual and (leaps or padded)):
            return None
    return [minute / 60 for minute in minutes]


def check_hour_steps(column: Column, width: float) -> None:
    """Numbers that step by 15, 60 or 0.0417 are more likely to be minutes or shares of a day than hours."""
    divides_day = width > 0.08 and math.isclose(24 / width, round(24 / width), rel_tol=1e-2) and width <= 24
    if stated_span(column) is not None:
        return
    if column.field != "hour":
        _check_no_dates(column, column.series())
    if not divides_day and width not in (48, 72, 168):
        column.doubt(
            1,
            "times",
            f"{shown(column.cells[1])} is read as hours, so that a period is {width:g} h wide; head the column "
            f"{column.headed('h')!r} if that is meant, or else '(min)', '(s)', '(days)' or '(hhmm)'",
        )


def divides_hours(column: Column) -> bool:
    """Whether the column numbers the quarters or other parts of each hour, as ERCOT's "Delivery Interval" does."""
    parts = {column.word(row) for row in range(len(column.cells))}
    is_within = len(column.cells) > len(parts) and len(parts) in (2, 4, 6, 12)
    return is_within and parts == {str(k + 1) for k in range(len(parts))}


def check_count(column: Column, *, sets_widths: bool, beside_dates: bool = False) -> None:
    """Refuse a count of periods that skips. With ``sets_widths``, each period is about to be taken for an hour."""
    numbers = column.series()
    for row, (before, number) in enumerate(pairwise(numbers), 1):
        if number == before + 1 or (beside_dates and number in (0, 1) and before in _LAST_OF_DATE):
            continue
        width = next((width for width, ends in _LAST_OF_DAY.items() if before in ends), None)
        if width is None or number not in (0, 1):
            raise column.fail(row, f"{number:g} follows {before:g}; a row is missing, repeated or out of order")
        if sets_widths and width != 1:
            reading = f"the count starts again after {before:g}, as if periods were {width:g} h wide"
            column.doubt(row, "times", f"{reading}, but each is read as 1 h; add {_WIDTHS}")
            sets_widths = False
    if sets_widths:
        _check_no_dates(column, numbers)


def _check_no_dates(column: Column, numbers: Sequence[float]) -> None:
    dates = [_DATE.fullmatch(f"{number:.0f}") for number in numbers[:200]]
    if dates[0] is not None and all(dates):
        what = "a date" if dates[0][1] else "a year"
        column.doubt(0, "times", f"{dates[0][0]} may be {what}, but each period is read as 1 h; add {_WIDTHS}")


def looks_like_a_count(hours: Sequence[float]) -> bool:
    """Whether a column called hours is plainly meant to number the rows."""
    return len(hours) > 4 and hours[0] in (0, 1) and all(b == a + 1 for a, b in pairwise(hours))


def mostly_counts(hours: Sequence[float]) -> bool:
    """Whether the numbers rise as times do: in even steps but for a restart now and then, or as 30, 100, 130."""
    steps = [round(b - a, 6) for a, b in pairwise(hours)]
    if len(steps) < 2:
        return False
    usual = sorted(steps)[len(steps) // 2]
    is_even = usual > 0 and steps.count(usual) >= max(2, 0.65 * len(steps))
    return is_even or set(steps) in ({30, 70}, {15, 55})
