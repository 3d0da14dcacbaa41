"""Dispatch in merit order, each period on its own."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ucfast.kernels.arrays import Floats, States
from ucfast.kernels.dispatch import merit
from ucfast.solver.resources.resource import MW_TOLERANCE, Plan
from ucfast.solver.system.schedule import Schedule, assess
from ucfast.solver.system.system import System


def merit_dispatch(
    system: System, on: States, limits: Floats | None = None, held: Sequence[Plan] | None = None
) -> Schedule:
    """Exact if the system has neither ramps nor an obstacle. ``held`` is as in :class:`Market`."""
    fleet, market = system.fleet, system.market
    limits = fleet.units.envelope(on) if limits is None else limits
    power, output, prices = merit.dispatch(fleet.units, on, limits, market.segments(held), market.requirements)
    return assess(system, [system.committed.plans.plan(on, power), *market.plans(output, held)], market.by_row(prices))


def is_hopeless(system: System, merit_order: Schedule, limits: Floats) -> bool:
    """Whether even the units' whole ranges cannot meet demand and reserve, in a system without an obstacle."""
    market, (_, _, most) = system.market, limits
    unmet, _ = market.prices(merit_order.missing)
    lacking = market.reserve - (most - merit_order.power)[system.fleet.holds_reserve].sum(axis=0)
    lacking[market.shortfall_price < np.inf] = 0.0
    return bool((np.maximum(np.abs(unmet), lacking) > 10 * MW_TOLERANCE + 1e-8 * abs(market.demand)).any())
