"""Unserved demand, and surplus as negative output, at each bus."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from ucfast.kernels.arrays import Floats
from ucfast.problem import Problem
from ucfast.problem.grid import by_period
from ucfast.solver.couplings import Slack
from ucfast.solver.couplings.rows import Rows
from ucfast.solver.resources.continuous import Continuous
from ucfast.solver.resources.resource import Plan
from ucfast.solver.scale import Scale

#: By the field of a slack, (buses, periods). A problem without buses has one.
BySlack: TypeAlias = Mapping[str, Floats]


def penalties_of(problem: Problem, scale: Scale) -> dict[str, Floats]:
    """Of the slacks that some bus allows; infinite at the others."""
    own = [bus.unserved_price for bus in problem.buses] or [None]
    given = {
        "unserved": [problem.unserved_price if price is None else price for price in own],
        "surplus": [problem.surplus_price] * len(own),
    }
    return {
        field: by_period((np.inf if price is None else price for price in prices), problem.periods) / scale.price
        for field, prices in given.items()
        if any(price is not None for price in prices)
    }


class Imbalance(Continuous):
    """``ends`` has the most of each slack, which is negative for surplus. ``buses`` has their names."""

    cost_parts, idle = ("penalties",), True

    def __init__(
        self, rows: Rows, buses: Sequence[str | None], penalties: BySlack, ends: BySlack, scale: Scale
    ) -> None:
        self._places, self._shape, members, tables = {}, (len(buses), len(rows.period_hours)), list[Slack](), []
        for field, price in penalties.items():
            allowed = price[:, 0] < np.inf
            used = allowed & ends[field].any(axis=1)
            self._places[field] = places = np.flatnonzero(used if used.any() else allowed)
            end, sign = ends[field][places], -1.0 if field == "surplus" else 1.0
            tables.append(np.array([np.minimum(end, 0.0), np.maximum(end, 0.0), sign * price[places]]))
            members += [Slack(field, bus=buses[k]) for k in places.tolist()]
        super().__init__(rows, members, np.concatenate(tables, axis=1), scale)

    def by_bus(self, plan: Plan) -> dict[str, Floats]:
        """The MW of each slack; surplus is negative."""
        amounts, output = {}, self.each(plan)
        for field, places in self._places.items():
            amounts[field] = np.zeros(self._shape)
            amounts[field][places], output = output[: len(places)], output[len(places) :]
        return amounts

    def report(self, plan: Plan, local_prices: Callable[[], Floats]) -> dict[str, Any]:
        return {field: np.abs(mw).sum(axis=0) * self._scale.power for field, mw in self.by_bus(plan).items()}
