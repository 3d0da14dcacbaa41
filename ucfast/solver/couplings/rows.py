"""The rows of all couplings, one after the other."""

from __future__ import annotations

import copy
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise

import numpy as np

from ucfast.kernels.arrays import Floats, Indices
from ucfast.solver.couplings.coupling import Coupling
from ucfast.solver.scale import Scale


class Rows:
    """Each array is (rows,), in the units of ``scale``. So is a vector of *prices*, which are per MWh.

    Attributes:
        blocks: Each coupling with its rows.
        low, high: The limits of the prices. That of an inequality lies between 0 and its shortfall price.
        penalised: The rows that may fall short at a price.
        hard: Whether the problem forbids a row's shortfall. Such an inequality costs ``soft_price`` times its firmness.
        leader: The first row of those that share a shortfall. Their prices together stay within its limit.
        sharing: The penalised rows that share one with another, leader by leader.
        eager: How many rows come before those of the lazy coupling.
    """

    def __init__(
        self, couplings: Sequence[Coupling], period_hours: Floats, scale: Scale, soft_price: float = np.inf
    ) -> None:
        self.period_hours, self.scale = period_hours, scale
        ends = [0, *accumulate(np.size(coupling.requirement) for coupling in couplings)]
        self.blocks = [(coupling, slice(*block)) for coupling, block in zip(couplings, pairwise(ends), strict=True)]
        self.count = ends[-1]
        self.requirement, self.hours, self.low, self.high = np.empty((4, self.count))
        for coupling, block in self.blocks:
            self.requirement[block], self.hours[block] = coupling.requirement, coupling.hours
            self.low[block], self.high[block] = -np.inf if coupling.equality else 0.0, coupling.shortfall_price
        if scale != (1.0, 1.0):
            self.requirement /= scale.power
            self.high /= scale.price
        self.equality, self.hard, self.leader = self.low < 0, self.high == np.inf, np.arange(self.count)
        self.eager = ends[-2] if couplings[-1].lazy else self.count
        for coupling, block in self.blocks:
            if soft_price < np.inf and not coupling.equality:
                self.high[block][self.hard[block]] = soft_price * coupling.firmness
            if coupling.shared is not None:
                _, firsts, group = np.unique(coupling.shared, return_index=True, return_inverse=True)
                self.leader[block] = block.start + firsts[group]
        (self.penalised,) = (self.high < np.inf).nonzero()
        self.sharing: Indices = self.penalised[:0]
        if couplings[-1].lazy or any(coupling.shared is not None for coupling in couplings):
            sharing = self.penalised[np.bincount(self.leader)[self.leader[self.penalised]] > 1]
            self.sharing = sharing[self.leader[sharing].argsort(kind="stable")]

    def capped(self, ceiling: float) -> Rows:
        """With no shortfall price above ``ceiling``."""
        other = copy.copy(self)
        other.high = np.where(self.high < np.inf, np.minimum(self.high, ceiling), np.inf)
        return other

    def padded(self, vector: Floats) -> Floats:
        """With 0 for the rows that are newer than it."""
        return vector if len(vector) == self.count else np.append(vector, np.zeros(self.count - len(vector)))

    def within_limits(self, prices: Floats) -> Floats:
        prices = np.minimum(np.maximum(prices, self.low), self.high)
        if len(rows := self.sharing):
            total = np.bincount(self.leader[rows], prices[rows])[self.leader[rows]]
            prices[rows] *= np.divide(self.high[rows], total, out=np.ones(len(rows)), where=total > self.high[rows])
        return prices

    def shortfall_cost(self, shortfall: Floats) -> float:
        """Of the MW by which each row is missed."""
        if len(self.sharing):
            shortfall, each = np.zeros(self.count), shortfall
            np.maximum.at(shortfall, self.leader, each)
        return float((shortfall[self.penalised] * self.high[self.penalised]) @ self.hours[self.penalised])

    def price_fields(self) -> Iterator[tuple[str, slice]]:
        """The fields of a result that hold prices, with their rows."""
        return ((coupling.price_field, block) for coupling, block in self.blocks if coupling.price_field)
