"""The stores as a resource. docs/methods.md describes their DP."""

from __future__ import annotations

import copy
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ucfast.kernels.arrays import Floats
from ucfast.kernels.resources.stores import StoreBlock
from ucfast.problem import Storage
from ucfast.solver import couplings
from ucfast.solver.couplings import ENERGY
from ucfast.solver.couplings.incidence import Incidence
from ucfast.solver.couplings.rows import Rows
from ucfast.solver.resources.resource import MW_TOLERANCE, ConvexResource, Part, Plan, Proximal, Response
from ucfast.solver.resources.storage.conflicts import store_conflict
from ucfast.solver.resources.storage.part import StorePart, WholeStores
from ucfast.solver.resources.storage.tables import CHARGE, DISCHARGE, FLOWS, LEVEL, SPILL, StoreTables
from ucfast.solver.scale import Scale
from ucfast.solver.settings import Settings


class Stores(ConvexResource):
    """The ``decisions`` of a plan are (4, stores, periods), as in :class:`StoreTables`."""

    cost_parts = ("storage",)

    def __init__(self, storage: Sequence[Storage], rows: Rows, scale: Scale, settings: Settings) -> None:
        self._storage, self._hours, self._scale, self._settings = storage, rows.period_hours, scale, settings
        self.tables = StoreTables(storage, self._hours, scale)
        self.incidence = Incidence(rows, storage, (ENERGY, couplings.LEVEL))
        self.obstacle, self.relaxed = f"storage {storage[0].name!r}", bool(self.tables.exclusive.any())

    def _plan(self, variables: Floats, valid: bool = True) -> Plan:
        return Plan(self.tables.delivery(variables, self.incidence.shape[0]), variables, valid)

    def _solve(self, local_prices: Floats) -> tuple[Floats, Floats, Floats]:
        return self.tables.compiled.respond(local_prices * self._hours, self.incidence.site)

    def respond(self, local_prices: Floats) -> Response:
        variables, _, value = self._solve(local_prices)
        if local_prices.shape[1] > 1:
            value += (local_prices[self.incidence.site, 1] * self.tables.floor) @ self._hours
        return Response(self._plan(variables).delivery, variables, True, value)

    def water_values(self, local_prices: Floats) -> Floats:
        """(stores, periods): what a further MWh in a store is worth at these prices."""
        return self._solve(local_prices)[1]

    def costs(self, plan: Plan) -> Floats:
        return self.tables.costs(plan.decisions)[None]

    def cost_ceiling(self) -> float:
        tables = self.tables
        ends = np.array([tables.low[LEVEL, :, -1], tables.high[LEVEL, :, -1]])
        used = (tables.final_value * (tables.initial - ends)).max(axis=0)
        return float((np.maximum(tables.cost[FLOWS], 0.0) * tables.high[FLOWS]).sum() + used.sum())

    def whole(self, accuracy: float, tick: Callable[[], object]) -> Part:
        return WholeStores(self.tables, self.incidence, self.from_segments(np.empty(0), None))

    def narrowed(self, plan: Plan, like: Plan | None = None) -> Stores | None:
        """Where an exclusive store does both, it keeps only the direction that is the greater."""
        both = self.tables.exclusive[:, None] & (plan.decisions[[CHARGE, DISCHARGE]].min(axis=0) > MW_TOLERANCE / 100)
        if not both.any():
            return None
        other, gives = copy.copy(self), (like or plan).delivery[ENERGY] > 0
        other.tables = self.tables.without(both & gives, both & ~gives)
        return other

    def near(self, plan: Plan, nearby: Sequence[Plan]) -> Part:
        """The largest stores are free at once, and so is any whose level equation rounding has broken in the plan."""
        free = np.ones(len(self._storage), dtype=bool)
        if len(nearby) and plan.valid and len(self._hours) <= self._settings.dispatch.long_horizon:
            free = ~self.tables.balanced(plan.decisions) | self.tables.exclusive
            size = self.tables.high[DISCHARGE].sum(axis=1)
            free[np.argsort(-size, kind="stable")[: self._settings.dispatch.first_stores]] = True
        return StorePart(self.tables, self.incidence, plan, free, self._settings.dispatch.store_columns)

    def proximal(self, plan: Plan) -> Proximal:
        variables, batch = plan.decisions.copy(), self._settings.bundle.stores_a_pass
        output, floor = np.hstack([*plan.delivery]), self.tables.floor if len(plan.delivery) > 1 else None
        block = StoreBlock(self.incidence.entries, output, self.tables.compiled, variables, batch, floor)
        return Proximal(block, lambda: self._plan(variables.copy()))

    def reach(self) -> float:
        levels = (self.tables.high[LEVEL] - self.tables.floor).sum(axis=0) * (self.incidence.shape[0] > 1)
        return float((np.abs(self.output_range()).sum(axis=0) + levels).max())

    def output_range(self) -> Floats:
        high = self.tables.high
        return np.array([-high[CHARGE].sum(axis=0), high[DISCHARGE].sum(axis=0)])

    def segments(self, held: Plan | None) -> Floats:
        """Without a plan, each store passes its mean inflow through its turbine."""
        tables = self.tables
        if held is None:
            steady = tables.inflow.sum(axis=1) / -tables.rate[DISCHARGE].sum(axis=1)
            output = steady[:, None].clip(0.0, tables.high[DISCHARGE]).sum(axis=0)
        else:
            output = held.delivery[ENERGY].sum(axis=0)
        return np.array([[output], [output], [np.zeros_like(output)]])

    def from_segments(self, output: Floats, held: Plan | None) -> Plan:
        return self._plan(np.zeros_like(self.tables.low), valid=False) if held is None else held

    def report(self, plan: Plan, local_prices: Callable[[], Floats]) -> dict[str, Any]:
        variables = plan.decisions * self._scale.power
        variables[LEVEL] += self.tables.datum[:, None] * self._scale.power
        places = {"spill": SPILL, "discharge": DISCHARGE, "charge": CHARGE, "energy": LEVEL}
        water_value = self.water_values(local_prices()) * self._scale.price + 0.0
        return {field: variables[place] for field, place in places.items()} | {"water_value": water_value}

    def conflict(self) -> str:
        return store_conflict(self._storage, self.tables, self._scale)

    def time_links(self) -> list[str]:
        return ["storage levels"]
