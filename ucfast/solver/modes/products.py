"""The units' offers of reserve products as the periods' problems hold them."""

from __future__ import annotations

import numpy as np

from ucfast.kernels.arrays import Floats, Indices, States
from ucfast.solver.couplings import RESERVE
from ucfast.solver.resources.thermal.fleet import Fleet
from ucfast.solver.resources.thermal.offers import OfferTables

#: The kernels have a bit for each.
MOST_PRODUCTS = 32
#: MW by which an output may miss the edge of a band and still lie on it.
NEAR = 1e-5


class ProductTables:
    """``example`` has a unit of each kind.

    The awards are stacked from the top of a unit's range and from its minimum, the fastest first, and each product may
    lie as deep as the offers up to it can be wide. That is exact, except that an offer may pass its cap by what faster
    ones leave of theirs. An upward product that is *ramping* shares the period's ramp instead, and has no cap.

    Attributes:
        offers: (kinds,): whether each has any.
        depth: (2, kinds, periods, products), while off and while on.
        tables: For the kernels. First comes what no award, and a MW of each, adds to the products' rows.
    """

    def __init__(self, fleet: Fleet, offers: OfferTables, example: Indices) -> None:
        self._fleet, self._offers = fleet, offers
        shape, hours = (len(example), fleet.periods, len(offers.time)), fleet.hours[:, None]
        most = np.broadcast_to(offers.most[example], shape)
        self._price = offers.price[example] * hours
        self.offers, self.standby = most.any(axis=(1, 2)), offers.standby[example]
        ramp = np.where(fleet.ramped, fleet.ramp_up, np.inf)[example, None, None] * hours
        self._ramping = offers.upward & (offers.time == np.inf) & (most > ramp)
        off = self._stacked(np.where(offers.offline[example, None], most, 0.0), np.full(shape, np.inf))
        on = self._stacked(np.where(self._ramping, 0.0, most), np.broadcast_to(offers.reach[example, None], shape))
        self.depth = np.array([off, on])
        bundles = np.vstack([np.zeros(shape[2]), offers.counts.T]).copy()
        bits = (self._ramping << np.arange(shape[2], dtype=np.uintc)).sum(axis=2, dtype=np.uintc)
        self.tables = bundles, offers.upward.view(np.uint8), self._price, self.depth, bits

    def _stacked(self, most: Floats, reach: Floats) -> Floats:
        offers, depth = self._offers, np.zeros(most.shape)
        so_far = np.zeros((2, *most.shape[:2]))
        for k in np.lexsort((np.isinf(most).sum(axis=(0, 1)), offers.time)).tolist():
            stack = so_far[int(offers.upward[k])]
            stack[:] = np.where(most[..., k] > 0, np.minimum(stack + most[..., k], reach[..., k]), stack)
            depth[..., k] = np.where(most[..., k] > 0, stack, 0.0)
        return depth

    def margins(self, kind: Indices, unit: Indices, prices: Floats, on: States, power: Floats) -> Floats:
        """As ``ramp_multipliers`` takes them, of each ``unit`` of some ``kind``.

        ``prices`` is (kinds, services, periods), for a MW over the period. ``on`` and ``power`` are the whole fleet's.
        """
        fleet, offers, power = self._fleet, self._offers, power[unit, :, None]
        worth = (np.einsum("jk,ijt->itk", offers.counts, prices[:, offers.services]) - self._price)[kind]
        depth, top = self.depth[1, kind], offers.compiled.room(on)[unit, :, None]
        spinning = prices[kind, RESERVE] * fleet.holds_reserve[unit, None]
        spinning = np.maximum(spinning, (worth * self._ramping[kind]).max(axis=2))
        reach = np.roll(power, 1, axis=1) + np.outer(fleet.ramp_up[unit], fleet.hours)[..., None]

        def upward(at: Floats) -> Floats:
            return np.max(worth, axis=2, where=offers.upward & (depth > 0) & (at > top - depth), initial=0.0)

        def forgone(at: Floats) -> Floats:
            held = ~offers.upward & (depth > 0) & (at < fleet.p_min[unit, :, None] + depth)
            return np.maximum(spinning, upward(at)) - np.max(worth, axis=2, where=held, initial=0.0)

        earned = [np.maximum(spinning - upward(reach + side), 0.0) for side in (-NEAR, NEAR)]
        return np.stack([forgone(power - NEAR), forgone(power + NEAR), *earned], axis=2)
