"""Markets and flexible loads. What they take is negative output."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ucfast.kernels.arrays import Floats
from ucfast.problem import Problem
from ucfast.problem.grid import by_period
from ucfast.solver.couplings.rows import Rows
from ucfast.solver.resources.charges import per_mwh_charges
from ucfast.solver.resources.continuous import Continuous, in_scale
from ucfast.solver.resources.resource import Plan
from ucfast.solver.resources.trimming import trim_sources, trim_takers
from ucfast.solver.scale import Scale


class Markets(Continuous):
    """``trimmed_to`` is as for renewables."""

    cost_parts = ("markets",)

    def __init__(self, problem: Problem, rows: Rows, scale: Scale, trimmed_to: float | None) -> None:
        markets, fields = problem.markets, ("sell_max", "buy_max", "price")
        sold, bought, price = (by_period((getattr(m, field) for m in markets), problem.periods) for field in fields)
        table = np.array([-sold, bought, price + per_mwh_charges(problem, markets)])
        if trimmed_to is not None:
            trim_takers(table, trimmed_to)
            trim_sources(problem, table, trimmed_to)
        super().__init__(rows, markets, in_scale(table, scale), scale)

    def report(self, plan: Plan, local_prices: Callable[[], Floats]) -> dict[str, Any]:
        return {"market_power": self.each(plan) * self._scale.power}


class Loads(Continuous):
    """``trimmed_to`` is as for renewables."""

    cost_parts = ("loads",)

    def __init__(self, problem: Problem, rows: Rows, scale: Scale, trimmed_to: float | None) -> None:
        loads, fields = problem.loads, ("p_max", "p_min", "value")
        most, least, value = (by_period((getattr(load, field) for load in loads), problem.periods) for field in fields)
        table = np.array([-most, -least, value])
        if trimmed_to is not None:
            trim_takers(table, trimmed_to)
        super().__init__(rows, loads, in_scale(table, scale), scale)

    def report(self, plan: Plan, local_prices: Callable[[], Floats]) -> dict[str, Any]:
        return {"load_power": 0.0 - self.each(plan) * self._scale.power}
