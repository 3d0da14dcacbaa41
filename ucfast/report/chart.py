"""The on/off chart, in text."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from rich.cells import cell_len

from ucfast.problem.fields import Bools, Floats
from ucfast.report.noise import power_size
from ucfast.report.timeline import Bins, time_mean
from ucfast.report.trade import is_self_schedule
from ucfast.report.wording import counted, shortened
from ucfast.result import Result

_OFF, _PARTLY, _ON = "·", "░▒▓", "█"
_HEIGHTS = "▁▂▃▄▅▆▇█"
#: For output that cannot encode the chart's own characters.
TO_ASCII = str.maketrans(_OFF + _PARTLY + _HEIGHTS + "…", ".:+*_,-~=o%#~")

_LONGEST_NAME = 22
_FIGURES = len("  100%   123,456")


@dataclass(frozen=True)
class _Row:
    label: str
    units: NDArray[np.intp]


def chart(result: Result, on: Bools, width: int, height: int | None) -> Iterator[str]:
    """Lines of at most ``width`` columns, in which the units take at most ``height`` rows."""
    rows = _rows(result, on, height, min(_LONGEST_NAME, width // 4))
    margin = max(len("demand"), *(cell_len(row.label) for row in rows)) + 2
    room = max(width - margin - _FIGURES, 4)
    bins = Bins.at_most(room, result)
    size = power_size(result)
    repeat = min(room // len(bins.firsts), 2)

    def line(label: str, marks: str, figures: str) -> str:
        return f"{label}{' ' * (margin - cell_len(label))}{marks}{figures}".rstrip()

    def wide(marks: list[str]) -> str:
        return "".join(mark * repeat for mark in marks)

    yield line("period", _ruler(bins, repeat), f"{'on':>6}{'' if result.power is None else 'mean MW':>10}")
    if result.demand is not None and not is_self_schedule(result):
        mean = _mw(float(time_mean(result, result.demand)), size)
        yield line("demand", wide(_profile(bins.mean(result.demand))), f"{mean:>16}")
    partial = False
    for row in rows:
        share = on[row.units].mean(axis=0)
        marks = _shades(bins, share)
        partial = partial or any(mark in _PARTLY for mark in marks)
        figures = f"{_share(float(time_mean(result, share)), share):>6}"
        if result.power is not None:
            figures += f"{_mw(float(time_mean(result, result.power[row.units].sum(axis=0))), size):>10}"
        yield line(row.label, wide(marks), figures)
    key = [f"{_ON} on", *([f"{_PARTLY} partly on"] if partial else []), f"{_OFF} off"]
    text = "  ".join(key + ([f"{bins.size} periods a mark"] if bins.size > 1 else []))
    yield from textwrap.wrap(text, width, initial_indent=" " * min(margin, width - len(text)))


def _rows(result: Result, on: Bools, height: int | None, longest: int) -> list[_Row]:
    """One row a unit if they fit. Otherwise units that never switch share a row, and the rest are ranked by use."""

    def row(units: NDArray[np.intp], kind: str) -> _Row:
        return _Row(shortened(result.names[units[0]], longest) if len(units) == 1 else kind, units)

    if height is None or len(on) <= height:
        return [row(np.array([unit]), "") for unit in range(len(on))]
    always, never = np.flatnonzero(on.all(axis=1)), np.flatnonzero(~on.any(axis=1))
    top = [row(always, f"{len(always):,} always on")] if len(always) else []
    bottom = [row(never, f"{len(never):,} never on")] if len(never) else []
    cycling = np.flatnonzero(on.any(axis=1) & ~on.all(axis=1))
    if not len(cycling):
        return top + bottom
    ranked = cycling[np.lexsort((on[cycling].argmax(axis=1), -time_mean(result, on[cycling])))]
    bands = np.array_split(ranked, min(len(ranked), max(height - len(top) - len(bottom), 1)))
    return top + [row(band, counted(len(band), "unit")) for band in bands] + bottom


def _shades(bins: Bins, share: Floats) -> list[str]:
    lows, highs = bins.extremes(share)
    return [
        _ON if low == 1 else _OFF if high == 0 else _PARTLY[min(int(mean * len(_PARTLY)), len(_PARTLY) - 1)]
        for low, high, mean in zip(lows, highs, bins.mean(share), strict=True)
    ]


def _share(mean: float, share: Floats) -> str:
    """A percentage that is 0 or 100 only when that is exact."""
    if share.any() and not (share == 1).all():
        mean = min(max(mean, 0.01), 0.99)
    return f"{mean:.0%}"


def _mw(value: float, size: float) -> str:
    """At most nine characters, with as many places as give the system's ``size`` three digits."""
    places = max(2 - math.floor(math.log10(size)), 0) if size else 0
    fixed = f"{value:z,.{places}f}"
    return fixed if len(fixed) <= 9 else f"{round(value, places):z.3g}"


def _profile(values: Floats) -> list[str]:
    spread = np.ptp(values)
    levels = (values - values.min()) / spread if spread > 1e-9 * np.abs(values).max() else np.full(len(values), 0.5)
    return [_HEIGHTS[round(level * (len(_HEIGHTS) - 1))] for level in levels]


def _ruler(bins: Bins, repeat: int) -> str:
    """Period numbers, each starting above its mark."""
    firsts = bins.firsts
    length = len(firsts) * repeat
    step = next(s for s in (2, 3, 6, 12) if s * repeat > len(str(len(bins.hours))) + 1)
    text = ""
    for k in range(0, len(firsts), step):
        if k * repeat + len(number := str(firsts[k] + 1)) <= length:
            text = text.ljust(k * repeat) + number
    return text.ljust(length)
