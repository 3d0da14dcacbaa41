"""What a member counts towards a budget or a price of emissions, in terms of its schedule."""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ucfast.kernels.arrays import Floats
from ucfast.problem import FlexibleLoad, Unit
from ucfast.problem.budgets import Counted, emission_rate
from ucfast.problem.unit import convex_hull, has_straight_cost


class Use(NamedTuple):
    """Each is one value, or one a period. ``per_mwh`` is for power into the grid.

    ``per_curve`` multiplies a unit's fuel cost before ``fuel_price``, and is 0 unless that bends.
    """

    per_mwh: float | Floats = 0.0
    per_hour: float | Floats = 0.0
    per_start: float | Floats = 0.0
    per_curve: float | Floats = 0.0

    def plus(self, other: Use, factor: float | Floats) -> Use:
        return Use(*(own + factor * term for own, term in zip(self, other, strict=True)))


def use_of(member: Counted, of: str) -> Use:
    """``of`` is as in a budget."""
    if of == "energy":
        return Use(-1.0 if isinstance(member, FlexibleLoad) else 1.0)
    if of == "starts":
        return Use(per_start=1.0)
    if isinstance(member, Unit) and of == "fuel":
        return _fuel(member)
    if (rate := emission_rate(member, of)) is None:
        return Use()
    own = Use(vars(rate)["per_mwh"], rate.per_hour, rate.per_start)
    return own.plus(_fuel(member), rate.per_fuel) if isinstance(member, Unit) and rate.per_fuel else own


def _fuel(unit: Unit) -> Use:
    if (rate := vars(unit)["fuel_use"]) is None:
        return _fuel_cost(unit)
    own = Use(rate.per_mwh, rate.per_hour, rate.per_start)
    return own.plus(_fuel_cost(unit), rate.per_fuel) if rate.per_fuel else own


def _fuel_cost(unit: Unit) -> Use:
    fields = vars(unit)
    if not has_straight_cost(unit):
        return Use(per_curve=1.0)
    if unit.cost_curve is None:
        return Use(fields["linear_cost"], fields["no_load_cost"])
    (x, y), (last_x, last_y) = unit.cost_curve[0], unit.cost_curve[-1]
    slope = (last_y - y) / (last_x - x) if last_x > x else 0.0
    return Use(slope, y - slope * x)


def along_the_curve(unit: Unit, power: float | Floats) -> Floats:
    """The fuel cost per hour before ``fuel_price``, of a running unit whose cost bends."""
    if unit.cost_curve is None:
        return np.asarray(unit.no_load_cost + (unit.linear_cost + np.multiply(unit.quadratic_cost, power)) * power)
    lines = (y + (y1 - y) / (x1 - x) * (power - x) for (x, y), (x1, y1) in pairwise(convex_hull(unit.cost_curve)))
    return np.asarray(np.array(list(lines)).max(axis=0))
