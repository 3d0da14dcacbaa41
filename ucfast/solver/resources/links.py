"""Controllable links. What one delivers is its flow, which the couplings weigh at both ends."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ucfast.kernels.arrays import Floats
from ucfast.problem import Problem
from ucfast.problem.grid import by_period
from ucfast.solver.couplings.rows import Rows
from ucfast.solver.resources.continuous import Continuous
from ucfast.solver.resources.resource import Plan
from ucfast.solver.scale import Scale


class Links(Continuous):
    """Taken as one bus, a system sees only their losses."""

    cost_parts = ("links",)

    def __init__(self, problem: Problem, rows: Rows, scale: Scale) -> None:
        links, units = problem.links, {"p_min": scale.power, "p_max": scale.power, "linear_cost": scale.price}
        table = [by_period((getattr(link, field) for link in links), problem.periods) / units[field] for field in units]
        super().__init__(rows, links, np.array(table), scale)
        self.gain = np.array([link.efficiency - 1 for link in links])
        self.obstacle = f"link {links[0].name!r}"

    def output_range(self) -> Floats:
        return np.sort(self.gain[:, None] * self.table[:2], axis=0).sum(axis=1)

    def segments(self, held: Plan | None) -> Floats:
        output = (self.gain[:, None] * self.from_segments(np.empty(0), held).decisions).sum(axis=0)
        return np.array([[output], [output], [np.zeros_like(output)]])

    def from_segments(self, output: Floats, held: Plan | None) -> Plan:
        return self.plan(np.clip(0.0, self.low, self.high)) if held is None else held

    def report(self, plan: Plan, local_prices: Callable[[], Floats]) -> dict[str, Any]:
        return {"link_flow": self.each(plan) * self._scale.power}
