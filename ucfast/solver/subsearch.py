"""The search of a part of the problem, as in branch and bound."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ucfast.kernels.arrays import Floats, Forced
from ucfast.solver.search import Search


class Subsearch(Search):
    """Of the schedules within ``forced``, which are known to cost at least ``bound``.

    Its bounds and prices are its own. The incumbent, the lazy rows and the clock are those of the ``whole`` search.
    """

    def __init__(self, whole: Search, forced: Forced, bound: float) -> None:
        self._whole, self._forced = whole, forced
        super().__init__(whole.system.within(forced), whole.gap, whole.deadline - whole.began, began=whole.began)
        self.best, self.bound = whole.best, bound

    @property
    def seconds_left(self) -> float:
        return self._whole.seconds_left

    def screen(self, deliveries: Sequence[Floats], rough: bool = False) -> bool:
        self._whole.screen(deliveries, rough)
        if self._whole.system.rows.count == self.system.rows.count:
            return False
        self.system = self._whole.system.within(self._forced)
        self.prices = None if self.prices is None else self.system.rows.padded(self.prices)
        return True

    def enter(self, stage: str) -> None:
        self.stage = self._whole.stage
        self.tick()

    def tick(self, cost: float = math.inf) -> None:
        self._whole.tick(cost)
