"""The data of a page's charts, made small. assets/data.js unpacks it."""

from __future__ import annotations

import base64
import zlib
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ucfast.errors import InputError
from ucfast.report.html.parts import Bars, Chart, Series
from ucfast.report.timeline import moments, period_count, widths
from ucfast.report.wording import printable
from ucfast.result import Result

_EPOCH = datetime(1970, 1, 1)


def packed(charts: Sequence[Chart], result: Result | None = None) -> dict[str, Any]:
    """Ready for JSON. Users' names are values and never keys. Charts over time need their ``result``."""
    rows = _Rows(0 if result is None else period_count(result))
    data: dict[str, Any] = {"charts": [_chart(chart, rows) for chart in charts]}
    if result is not None and charts:
        on = np.zeros((0, 0), dtype=bool) if result.on is None else np.asarray(result.on, dtype=bool)
        flags = np.packbits(on, axis=-1, bitorder="little").tobytes()
        data |= {"time": _time(result), "rows": rows.deflated(), "flags": _deflated(flags)}
    return data


class _Rows:
    """Series as 32-bit floats, each kept once."""

    def __init__(self, periods: int) -> None:
        self._periods = periods
        self._places: dict[bytes, int] = {}

    def place(self, values: ArrayLike) -> int:
        if np.shape(values) != (self._periods,):
            raise InputError(f"the result has {self._periods:,} periods, but an array of it has {np.size(values):,}")
        return self._places.setdefault(np.asarray(values, dtype="<f4").tobytes(), len(self._places))

    def deflated(self) -> str:
        """Neighbours share their high bytes, which therefore deflate better side by side."""
        return _deflated(np.frombuffer(b"".join(self._places), dtype=np.uint8).reshape(-1, 4).T.tobytes())


def _deflated(data: bytes) -> str:
    return base64.b64encode(zlib.compress(data)).decode("ascii")


def _chart(chart: Chart, rows: _Rows) -> dict[str, Any]:
    views = [
        {"measure": view.measure, "note": view.note, "series": view.series}
        | {"first": view.rows.start, "end": view.rows.stop, "peaks": view.peaks}
        for view in chart.views
    ]
    plain: dict[str, Any] = _plain({"kind": chart.kind, "views": views, **chart.more}, rows)
    return plain


def _plain(value: Any, rows: _Rows) -> Any:
    """With each array given by its place among the ``rows``."""
    if isinstance(value, Series | Bars):
        value = value._asdict()
    if isinstance(value, dict):
        return {key: _plain(own, rows) for key, own in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(own, rows) for own in value]
    if isinstance(value, np.ndarray):
        return rows.place(value)
    return printable(value) if isinstance(value, str) else value


def _time(result: Result) -> dict[str, Any]:
    """``clock`` is what the case's own clock shows, in seconds. ``offsets`` are given where that clock is changed."""
    time: dict[str, Any] = {"hours": np.asarray(widths(result)).tolist(), "timed": result.hours is not None}
    if (starts := moments(result)) is None:
        return time | {"labels": result.timestamps and list(map(printable, result.timestamps))}
    time["clock"] = [(start.replace(tzinfo=None) - _EPOCH) // timedelta(seconds=1) for start in starts]
    offsets = list(map(utc_offset, starts))
    return time | {"offsets": offsets if len(set(offsets)) > 1 else None}


def utc_offset(moment: datetime) -> str:
    """Such as ``UTC+02:00``; empty for a time without one."""
    offset = f"{moment:%z}"
    return offset and f"UTC{offset[:3]}:{offset[3:5]}"
