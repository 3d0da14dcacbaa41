"""Dates that are written as numbers: Excel's serial dates, 20250131, and seconds since 1970."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from typing import Any

import numpy as np

_EXCEL, _UNIX = datetime(1899, 12, 30), datetime(1970, 1, 1, tzinfo=UTC)
#: 1980 to 2100. Other numbers are more likely to count something else.
_FIRST, _LAST = 29221, 73051
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?")
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)(\d\d)?(\d\d)?(\d\d)?(?:\.0)?")
#: The seconds to which a time is rounded if its decimals allow that, coarsest first.
_ROUND = (3600, 1800, 900, 300, 60)


def is_date(cell: Any) -> bool:
    return _FIRST <= (_number(cell) or 0) < _LAST or _compact(cell) is not None


def as_dates(cells: Sequence[Any]) -> list[Any] | None:
    """The cells with moments in place of the numbers, or None if those are no dates."""
    if _compact(cells[0]) is not None:
        return [_compact(cell) or cell for cell in cells]
    numbers = [number if (number := _number(cell)) and _FIRST <= number < _LAST else None for cell in cells]
    days = [number for number in numbers if number is not None]
    if numbers[0] is None or any(b - a > 31 and b - a not in (365, 366) for a, b in pairwise(days[:3])):
        return None  # Such as 36000, 36060: seconds since midnight.
    moments = (_EXCEL + timedelta(seconds=seconds) for seconds in in_seconds(days))
    return [cell if number is None else next(moments) for cell, number in zip(cells, numbers, strict=True)]


def in_seconds(days: Sequence[float]) -> list[int]:
    """45720.9167 is 22:00 and not 22:00:03, if every number is a round time as far as its decimals go."""
    values = np.array(days)
    decimals = next((k for k in range(6) if np.array_equal(values.round(k), values)), 6)
    seconds, error = values * 86400, max(86400 / 10**decimals, 0.5)
    for step in _ROUND:
        if np.abs((near := np.round(seconds / step) * step) - seconds).max() <= min(error, step / 6):
            return near.astype(np.int64).tolist()
    return seconds.round().astype(np.int64).tolist()


def from_epoch(cells: Sequence[Any]) -> list[Any]:
    """Seconds, or milliseconds if seconds would be thousands of years."""

    def moment(cell: Any) -> Any:
        if (number := _number(cell)) is None or number >= 1e14:
            return cell
        return _UNIX + timedelta(seconds=round(number / 1000 if number >= 1e11 else number))

    return [moment(cell) for cell in cells]


def _number(cell: Any) -> float | None:
    if isinstance(cell, str):
        return float(cell.replace(",", ".")) if _NUMBER.fullmatch(cell) else None
    return cell if isinstance(cell, int | float) and not isinstance(cell, bool) and cell >= 0 else None


def _compact(cell: Any) -> datetime | None:
    if isinstance(cell, str | int | float) and (match := _COMPACT.fullmatch(str(cell))):
        year, month, day, hour, minute, second = (int(part or 0) for part in match.groups())
        with suppress(ValueError):
            if hour <= 24 and minute < 60 and second < 60:
                return datetime(year, month, day) + timedelta(hours=hour, minutes=minute, seconds=second)
    return None
