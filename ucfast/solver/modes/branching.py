"""Best-first branch and bound on the states of large units, with the recursion on modes at each node.

Under a budget, the bound mixes commitments that use too much with others that use too little. No multiplier removes
that, but deciding a few units does, since each side then gets a shadow price of its own.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from ucfast.kernels.arrays import Floats, Forced
from ucfast.solver.lagrangian.bundle import Bundle
from ucfast.solver.lagrangian.dual import evaluate
from ucfast.solver.modes.rounds import ModeRounds
from ucfast.solver.search import Infeasible, Search
from ucfast.solver.subsearch import Subsearch

#: A unit that is within this share of on or off is not branched on.
_DECIDED = 0.02


class _Node(NamedTuple):
    """``split`` is the unit and the period to branch on, if there are any. ``effort`` is a factor on a child's work."""

    bound: float
    number: int
    forced: Forced
    prices: Floats
    split: tuple[int, int] | None
    effort: float


class Tree:
    """Below a root at which the units are as far on as in ``mix``.

    Attributes:
        work: As in :class:`ucfast.solver.settings.ModeSettings`.
    """

    def __init__(self, search: Search, mix: Floats) -> None:
        self._search, self._settings, self._numbers = search, search.settings.branching, count()
        assert search.prices is not None
        forced, self.work = search.fleet.forced, 0.0
        self._nodes = [_Node(search.bound, next(self._numbers), forced, search.prices, self._split(mix, forced), 1.0)]

    @property
    def is_open(self) -> bool:
        """Whether the weakest node can be split, or is worth more work."""
        node = self._nodes[0]
        return node.split is not None or (node.number > 0 and node.effort <= self._settings.most_effort)

    def grow(self) -> float:
        """Split the weakest node, or else solve it again. Returns the mean share of its gap that is closed."""
        search, parent = self._search, self._nodes[0]
        search.enter("branching")
        parent = parent._replace(bound=max(parent.bound, search.bound))
        children = [self._solve(parent, forced) for forced in _sides(parent)]
        heapq.heappop(self._nodes)
        shares = [search.share_closed(parent.bound, child.bound) for child in children]
        for child, share in zip(children, shares, strict=True):
            stalls = share < self._settings.stall or child.split is None
            heapq.heappush(self._nodes, child._replace(effort=parent.effort * (2 if stalls else 1)))
        search.prove(min(self._nodes[0].bound, search.cost))
        return sum(shares) / len(shares)

    def _solve(self, parent: _Node, forced: Forced) -> _Node:
        search, split = Subsearch(self._search, forced, parent.bound), None
        try:
            if (first := evaluate(search.system, parent.prices)).bound == math.inf:
                raise Infeasible
            bundle = Bundle(search, search.system, first)
            bundle.climb(search.settings.modes.price_gain)
            if not search.closed:
                rounds = ModeRounds(search, bundle.centre_guess())
                rounds.run(rounds.work + parent.effort * max(rounds.work, self._settings.least_work), math.inf)
                split, self.work = self._split(rounds.mix(), forced), self.work + rounds.work
        except Infeasible:
            search.bound = math.inf
        self.work += 100 * forced.size
        prices = parent.prices if search.prices is None else search.prices
        return _Node(search.bound, next(self._numbers), forced, prices, split, parent.effort)

    def _split(self, mix: Floats, forced: Forced) -> tuple[int, int] | None:
        """The unit with the most energy undecided, in the middle of that."""
        fleet, undecided = self._search.fleet, np.minimum(mix, 1 - mix) * (forced < 0)
        if undecided.max() < _DECIDED:
            return None
        unit = int(((undecided * fleet.p_max) @ fleet.hours).argmax())
        around = np.convolve(undecided[unit], np.bartlett(25))[12:-12]
        return unit, int((around * undecided[unit]).argmax())


def _sides(node: _Node) -> Iterator[Forced]:
    for state in (0, 1) if node.split else ():
        forced = node.forced.copy()
        forced[node.split] = state
        yield forced
    if node.split is None:
        yield node.forced
