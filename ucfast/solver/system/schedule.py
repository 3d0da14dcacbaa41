"""A commitment with its dispatch."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ucfast.kernels.arrays import Floats, States
from ucfast.solver.couplings import ENERGY
from ucfast.solver.resources.resource import MW_TOLERANCE, ConvexResource, Plan
from ucfast.solver.system.system import System

#: A shortfall below this share of the units' greatest output and its requirement was lost in adding up.
_LOST_SHORTFALL = 1e-13
_COST_PARTS = ("fuel", "start", "stop", "banking", "renewables", "storage", "penalties")


class Guess(NamedTuple):
    """Prices, and a plan of each convex resource, that are near those of some dispatch."""

    prices: Floats
    convex: Sequence[Plan]


@dataclass(frozen=True)
class Schedule:
    """A plan of each resource. The arrays are (rows,).

    Attributes:
        shortfall: What is paid for at a shortfall price.
        missing: What else each row lacks; negative where an equality has too much.
        relaxed: Whether it breaks a rule that is not convex. ``feasible`` does not go by those.
        convex: The resources, as narrow as they were for it.
    """

    plans: Sequence[Plan]
    prices: Floats
    shortfall: Floats
    missing: Floats
    feasible: bool
    costs: dict[str, float]
    cost: float
    relaxed: bool
    convex: Sequence[ConvexResource]

    @property
    def on(self) -> States:
        return self.plans[0].decisions

    @property
    def power(self) -> Floats:
        return self.plans[0].delivery[ENERGY]

    @property
    def guess(self) -> Guess:
        return Guess(self.prices, self.plans[1:])


def assess(system: System, plans: Sequence[Plan], prices: Floats) -> Schedule:
    """Cost some plans, and see whether they keep the couplings."""
    rows, costs = system.rows, dict.fromkeys(_COST_PARTS, 0.0)
    missing, shortfall, valid = rows.requirement, np.zeros(rows.count), True
    for resource, plan in zip(system.resources, plans, strict=True):
        missing, valid = missing - resource.incidence.activity(plan.delivery), valid and plan.valid
        for part, cost in zip(resource.cost_parts, resource.costs(plan).sum(axis=1).tolist(), strict=True):
            costs[part] = costs.get(part, 0.0) + cost
    missing = np.maximum(missing, rows.low)
    if len(short := rows.penalised):
        lost = _LOST_SHORTFALL * (np.abs(rows.requirement[short]) + plans[0].delivery[ENERGY].sum(axis=0).max())
        shortfall[short], missing[short] = missing[short] * (missing[short] > lost), 0.0
        costs["penalties"] += rows.shortfall_cost(shortfall)
    feasible = valid and bool((np.abs(missing) <= MW_TOLERANCE + 5e-10 * np.abs(rows.requirement)).all())
    relaxed = system.narrowed(plans) is not None
    return Schedule(plans, prices, shortfall, missing, feasible, costs, sum(costs.values()), relaxed, system.convex)


def forbidden_slacks(system: System, soft: System, schedule: Schedule) -> dict[str, Floats]:
    """The slacks in a schedule of the ``soft`` system, as far as ``system`` does not allow them."""
    slacks = soft.imbalance(schedule.plans)
    return {field: mw * np.isinf(system.penalties.get(field, np.inf)) for field, mw in slacks.items()}


def forbidden(system: System, soft: System, schedule: Schedule) -> Floats:
    """(rows,): what that schedule lacks in all. Slacks that are not allowed count in the balance, unserved first."""
    missing = soft.rows.padded(schedule.shortfall) * soft.rows.hard
    unserved, surplus = (mw.sum(axis=0) for mw in forbidden_slacks(system, soft, schedule).values())
    soft.market.prices(missing)[0] += np.where(unserved > MW_TOLERANCE, unserved, surplus)
    return missing


def result_fields(system: System, schedule: Schedule) -> dict[str, Any]:
    """The schedule in the terms of :class:`ucfast.Result`, and in the problem's MW and money."""
    scale, periods = system.fleet.scale, system.fleet.periods
    nothing = ("renewable_power", "charge", "discharge", "energy", "spill", "water_value")
    fields: dict[str, Any] = dict.fromkeys(nothing, np.empty((0, periods)))
    fields["unserved"], fields["surplus"] = np.zeros((2, periods))
    for resource, plan in zip((system.committed, *schedule.convex), schedule.plans, strict=True):
        fields |= resource.report(plan, partial(resource.incidence.local_prices, schedule.prices))
    for coupling, block in system.rows.blocks:
        if coupling.price_field:
            fields[coupling.price_field] = schedule.prices[block] * scale.price
        if coupling.shortfall_field:
            fields[coupling.shortfall_field] = schedule.shortfall[block] * scale.power
    costs = {name: cost * scale.money for name, cost in schedule.costs.items()}
    return fields | {"cost": schedule.cost * scale.money, "costs": costs}
