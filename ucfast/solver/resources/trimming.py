"""Cuts capacities that stand for "unlimited", such as 1e9 MW of load shedding, to what could ever be used.

Beyond that they would only cost the digits of every sum that they are in. No output exceeds demand plus charging,
sales, flexible loads and the losses of links, unless surplus is allowed and it pays to spill. So the optimum stays.
"""

from __future__ import annotations

import numpy as np

from ucfast.kernels.arrays import Floats
from ucfast.problem import Problem
from ucfast.problem.fields import Series
from ucfast.solver.resources.thermal.tables import first_slope

#: A capacity of more than this many times the system's size is cut.
_VAST = 64.0


def trim_units(problem: Problem, p_max: Floats, size: float) -> None:
    """``p_max`` is (units, periods), in the problem's MW."""
    if p_max.max() <= _VAST * size:
        return
    for k in np.flatnonzero(p_max.max(axis=1) > _VAST * size).tolist():
        unit, row = problem.units[k], p_max[k]
        slope = np.min(unit.linear_cost) if unit.cost_curve is None else first_slope(unit)
        # With a ramp, spilling now can make more available later.
        if problem.surplus_price is None or (slope >= 0 and unit.ramp_up is None and not unit.emissions):
            _trim(problem, row, size, unit.p_min, unit.start_min, unit.stop_min, unit.initial_power or 0.0)


def trim_takers(table: Floats, size: float) -> None:
    """``table`` is as for sources. By the system's size, the others cannot give what is cut off its least outputs."""
    table[0] = np.maximum(table[0], np.minimum(table[1], 0.0) - _VAST * size)


def trim_sources(problem: Problem, table: Floats, size: float) -> None:
    """``table`` is (3, sources, periods): least output, most output and price, in the problem's MW."""
    for k in np.flatnonzero(table[1].max(axis=1) > _VAST * size):
        low, high, cost = table[:, k]
        if problem.surplus_price is None or cost.min() >= 0:
            _trim(problem, high, size, low)


def _trim(problem: Problem, p_max: Floats, size: float, *floors: Series) -> None:
    charge = sum(np.max(store.charge_max) for store in problem.storage)
    charge += sum(abs(1 - link.efficiency) * max(np.max(link.p_max), -np.min(link.p_min)) for link in problem.links)
    charge += size * (len(problem.markets) + len(problem.loads) + len(problem.reserve_products))
    np.minimum(p_max, _VAST * size + charge + max(np.max(floor) for floor in floors), out=p_max)
