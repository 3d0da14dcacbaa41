"""Controllable links. What one delivers is its flow, which the couplings weigh at both ends."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ucfast.kernels.arrays import Floats
from ucfast.problem import Problem
from ucfast.problem.grid import by_period
from ucfast.solver.couplings.rows import Rows
from ucfast.solver.resources.continuous import Sideline, in_scale
from ucfast.solver.resources.resource import Plan
from ucfast.solver.scale import Scale


class Links(Sideline):
    """Taken as one bus, a system sees only their losses."""

    cost_parts = ("links",)

    def __init__(self, problem: Problem, rows: Rows, scale: Scale) -> None:
        links, fields = problem.links, ("p_min", "p_max", "linear_cost")
        table = [by_period((getattr(link, field) for link in links), problem.periods) for field in fields]
        super().__init__(rows, links, in_scale(np.array(table), scale), scale)
        self.gain = np.array([link.efficiency - 1 for link in links])
        self.obstacle = f"link {links[0].name!r}"

    def report(self, plan: Plan, local_prices: Callable[[], Floats]) -> dict[str, Any]:
        return {"link_flow": self.each(plan) * self._scale.power}
