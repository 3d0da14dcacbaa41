"""The cheapest renewable output, shedding and surplus that fit, for a result that leaves them out."""

from __future__ import annotations

from typing import Any

import numpy as np

from ucfast.checker.report import Array


def cheapest(need: Array, offers: dict[str, tuple[Any, Any, Any]], surplus_price: Any) -> dict[str, Array]:
    """The (rows, periods) MW to take of each offer, and the ``surplus`` unless its price is None, to cover ``need``.

    An offer is its least MW, its most MW and its price. A period with a ``surplus_price`` of NaN has no surplus.
    """
    if surplus_price is not None:
        # Surplus is a negative supply, at most as large as everything else can make it.
        most = sum(np.atleast_2d(high).sum(axis=0) for _, high, _ in offers.values())
        low = np.minimum(need - most, 0.0) * ~np.isnan(surplus_price)
        offers = offers | {"surplus": (low, 0.0, -np.asarray(surplus_price))}
    blocks = [np.array(np.broadcast_arrays(*offer, need[None])[:3]) for offer in offers.values()]
    taken = _merit_order(need, *np.concatenate(blocks, axis=1))
    rows = dict(zip(offers, np.split(taken, np.cumsum([block.shape[1] for block in blocks])[:-1]), strict=True))
    if surplus_price is not None:
        rows["surplus"] = -rows["surplus"]
    return rows


def _merit_order(need: Array, low: Array, high: Array, price: Array) -> Array:
    """The cheapest amounts within (offers, periods) limits that come as close to ``need`` as those allow."""
    order = price.argsort(axis=0, kind="stable")
    room = np.take_along_axis(high - low, order, axis=0)
    cheaper = np.vstack((np.zeros_like(need), room[:-1].cumsum(axis=0)))
    extra = np.empty_like(room)
    np.put_along_axis(extra, order, np.clip(need - low.sum(axis=0) - cheaper, 0.0, room), axis=0)
    return low + extra
