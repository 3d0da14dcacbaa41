"""The stores' awards of reserve products, as members of their own. Rows tie them to the stores' power and level."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ucfast.kernels.arrays import Floats
from ucfast.problem import Problem
from ucfast.solver.couplings.coupling import Award
from ucfast.solver.couplings.rows import Rows
from ucfast.solver.resources.continuous import Sideline, in_scale
from ucfast.solver.resources.resource import Plan
from ucfast.solver.scale import Scale


class StoreAwards(Sideline):
    """No requirement is above the system's ``size``."""

    cost_parts = ("reserve",)

    def __init__(self, problem: Problem, awards: Sequence[Award], rows: Rows, scale: Scale, size: float) -> None:
        table, products = np.zeros((3, len(awards), problem.periods)), problem.reserve_products
        for k, (store, place, *_) in enumerate(awards):
            most, table[2, k] = products[place].offer(store.name)
            table[1, k] = np.minimum(np.minimum(most, 2 * size), np.add(store.charge_max, store.discharge_max))
        super().__init__(rows, awards, in_scale(table, scale), scale)
        self._awards, self.gain = awards, np.zeros(len(self.low))
        self.obstacle = f"the reserve of storage {awards[0].store.name!r}"

    def report(self, plan: Plan, local_prices: Callable[[], Floats]) -> dict[str, Any]:
        each = zip(self._awards, self.each(plan) * self._scale.power, strict=True)
        return {"store_awards": {(award.product, award.store.name): mw for award, mw in each}}
