"""A line that says how the time was read."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from ucfast.files.tables.times.widths import Times

_CHANGES_SHOWN = 4


def summary(count: int, hours: Sequence[float] | None, times: Times | None, zone: str | None) -> list[str]:
    low, high = (min(hours), max(hours)) if hours else (1.0, 1.0)
    text = f"{count:,} period{'s' * (count != 1)} of {_width(low)}" + (f" to {_width(high)}" if high != low else "")
    if times is None or not times.starts:
        return [text, "no dates" if times is None or not times.walls else "day and month could be in either order"]
    first = times.starts[0]
    text += f" from {first.isoformat(' ', 'seconds' if first.second else 'minutes')}"
    return [f"{text}, {zone}" if zone else text if first.tzinfo else f"{text}, no time zone"]


def clock_changes(times: Times | None) -> list[str]:
    if times is None or not times.starts or times.starts[0].tzinfo is None:
        return []
    changes = []
    for (before, old), (_, new) in pairwise((start, start.utcoffset()) for start in times.starts):
        if old != new and old is not None and new is not None:
            changes.append(f"{'forward' if new > old else 'back'} on {before:%Y-%m-%d}")
    more = f" and {len(changes) - _CHANGES_SHOWN} more times" if len(changes) > _CHANGES_SHOWN else ""
    return [f"the clocks go {', '.join(changes[:_CHANGES_SHOWN])}{more}"] if changes else []


def _width(hours: float) -> str:
    return f"{hours:g} h" if hours >= 1 else f"{hours * 60:g} min"
