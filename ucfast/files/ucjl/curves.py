"""Production cost curves, whose end points are also the output limits and may move from step to step."""

from __future__ import annotations

from typing import Any

import numpy as np

from ucfast.files import limits
from ucfast.files.conventions import ROUNDING, plain
from ucfast.files.entry import Entry
from ucfast.files.ucjl.steps import Steps
from ucfast.files.unmodelled import Unmodelled
from ucfast.problem.fields import Floats

_MW, _COST = "Production cost curve (MW)", "Production cost curve ($)"


def production(entry: Entry, steps: Steps, unmodelled: Unmodelled) -> dict[str, Any]:
    """A unit's output limits and fuel cost, as arguments of Unit."""
    mw, cost = _points(entry, steps)
    if len(mw) > 1:
        if (fields := _lines(mw, cost) or _scaled(mw, cost)) is not None:
            return {"p_min": plain(mw[:, 0]), "p_max": plain(mw[:, -1]), **fields}
        unmodelled.add("Production cost curve by period", entry.place)
    return {"p_min": float(mw[0, 0]), "p_max": float(mw[0, -1]), "cost_curve": _curve(mw[0], cost[0])}


def _points(entry: Entry, steps: Steps) -> tuple[Floats, Floats]:
    """MW and cost per hour, (steps, points); with one row if no point varies."""
    size, costs = len(entry.items(_MW)), len(entry.items(_COST))
    if not size:
        raise entry.fail(_MW, "is empty")
    if size != costs:
        raise entry.fail(_MW, f"has {size} points, but {_COST} has {costs}")
    columns = [
        entry.as_series(f"{key} point {k}", value, steps.count)
        for key in (_MW, _COST)
        for k, value in enumerate(entry.items(key), 1)
    ]
    if any(map(np.ndim, columns)) and size * steps.count > limits.MAX_CURVE_VALUES:
        raise entry.fail(_MW, f"has more than the limit of {limits.MAX_CURVE_VALUES:,} points in all steps together")
    table = np.column_stack(np.broadcast_arrays(*columns))
    if (table == table[0]).all():
        table = table[:1]
    mw, cost = table[:, :size], table[:, size:] / steps.hours
    widths = np.diff(mw)
    # A point may be given twice, as when the maximum of a wind farm falls to its minimum.
    for t, k in np.argwhere((widths < 0) | ((widths == 0) & (np.diff(cost) != 0) & (len(mw) == 1))):
        when = f" in period {t + 1}" if len(mw) > 1 else ""
        raise entry.fail(_MW, f"must rise, but point {k + 2} has {mw[t, k + 1]:g} after {mw[t, k]:g}{when}")
    # A segment without width produces nothing, so its cost is never paid.
    cost[:, 1:] -= np.cumsum(np.where(widths == 0, np.diff(cost), 0.0), axis=1)
    return mw, cost


def _lines(mw: Floats, cost: Floats) -> dict[str, Any] | None:
    """The fuel cost, if the curve of every step is straight."""
    span = mw[:, -1] - mw[:, 0]
    slope = np.divide(cost[:, -1] - cost[:, 0], span, out=np.zeros_like(span), where=span > 0)
    no_load = cost[:, 0] - slope * mw[:, 0]
    # With no range, only the first point can be reached.
    if not _agree((no_load[:, None] + slope[:, None] * mw)[span > 0], cost[span > 0]):
        return None
    return {"no_load_cost": plain(no_load), "linear_cost": plain(slope)}


def _scaled(mw: Floats, cost: Floats) -> dict[str, Any] | None:
    """The fuel cost, if the curve of every step is a multiple of a stretch of the widest one."""
    widest = np.lexsort((np.abs(cost).max(axis=1), mw[:, -1] - mw[:, 0]))[-1]
    x, y = mw[widest], cost[widest]
    if mw.min() < x[0] or mw.max() > x[-1]:
        return None
    prices = np.ones(len(mw))
    for t, (own_x, own_y) in enumerate(zip(mw, cost, strict=True)):
        corners = np.union1d(own_x, x.clip(own_x[0], own_x[-1]))
        own, shared = np.interp(corners, own_x, own_y), np.interp(corners, x, y)
        if shared[k := np.abs(shared).argmax()]:
            prices[t] = own[k] / shared[k]
        if prices[t] < 0 or not _agree(prices[t] * shared, own):
            return None
    return {"cost_curve": _curve(x, y), "fuel_price": plain(prices)}


def _curve(mw: Floats, cost: Floats) -> list[tuple[float, float]]:
    distinct, first = np.unique(mw, return_index=True)
    return list(zip(distinct.tolist(), cost[first].tolist(), strict=True))


def _agree(a: Floats, b: Floats) -> bool:
    return bool(np.all(np.abs(a - b) <= ROUNDING * np.abs(b).max(initial=0.0)))
