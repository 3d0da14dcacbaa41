"""Resources whose output is free between two limits in each period, and the renewables as the plainest of them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ucfast.kernels.arrays import Bools, Floats
from ucfast.kernels.lagrangian.subproblem import SegmentBlock
from ucfast.problem import Problem
from ucfast.solver.couplings import ENERGY, Member
from ucfast.solver.couplings.coupled import CoupledModel
from ucfast.solver.couplings.incidence import Incidence
from ucfast.solver.couplings.rows import Rows
from ucfast.solver.resources.charges import per_mwh_charges
from ucfast.solver.resources.merging import Merged
from ucfast.solver.resources.resource import ConvexResource, Part, Plan, Proximal, Response
from ucfast.solver.resources.trimming import trim_sources
from ucfast.solver.scale import Scale

#: Up to so many members are always looked at. Of more, a programme takes in as many at a time as it has, or this many.
_FEW = 16


class Continuous(ConvexResource):
    """``table`` is (3, members, periods): the least output, the most output and the price.

    Members of one site and one price are merged into one, and use the same share of their ranges.

    Attributes:
        table: Of the merged members.
        gain: What a MW of each adds to the balance.
        idle: Whether most members stay at 0, so that a programme takes in only those that are wanted.
    """

    idle = False

    def __init__(self, rows: Rows, members: Sequence[Member], table: Floats, scale: Scale) -> None:
        self.incidence, self.hours, self._scale = Incidence(rows, members), rows.period_hours, scale
        self._merged = Merged(table, self.incidence.site)
        if len(self._merged.firsts) < len(members):
            self.incidence = Incidence(rows, [members[k] for k in self._merged.firsts])
        self.low, self.high, self.price = self.table = self._merged.table
        self.gain = np.ones(len(self.low))
        self.idle = self.idle and len(self.low) > _FEW

    @staticmethod
    def plan(output: Floats) -> Plan:
        return Plan(output[None], output, True)

    def each(self, plan: Plan) -> Floats:
        """The output of the members as they were given."""
        return self._merged.spread(plan.decisions)

    def respond(self, local_prices: Floats) -> Response:
        margin = self.price - local_prices[self.incidence.site, ENERGY]
        output = np.where(margin < 0, self.high, self.low)
        return Response(output[None], output, True, np.einsum("kt,kt,t->k", margin, output, self.hours))

    def costs(self, plan: Plan) -> Floats:
        return np.einsum("skt,kt,t->sk", plan.delivery, self.price, self.hours)

    def cost_ceiling(self) -> float:
        return float((np.maximum(self.low * self.price, self.high * self.price) * self.hours).sum())

    def whole(self, accuracy: float, tick: Callable[[], object]) -> Part:
        return _ContinuousPart(self, np.ones(self.low.shape, dtype=bool))

    def near(self, plan: Plan, nearby: Sequence[Plan]) -> Part:
        return _ContinuousPart(self, (plan.decisions != 0) | (not self.idle or not len(nearby)))

    def proximal(self, plan: Plan) -> Proximal:
        output = plan.delivery[ENERGY].copy()
        block = SegmentBlock(self.incidence.entries, output, self.low, self.high, self.price * self.hours, self.idle)
        return Proximal(block, lambda: self.plan(output.copy()))

    def output_range(self) -> Floats:
        return np.array([self.low.sum(axis=0), self.high.sum(axis=0)])

    def reach(self) -> float:
        return float(np.maximum(-self.low, self.high).sum(axis=0).max())

    @cached_property
    def _at_one_site(self) -> Merged:
        return Merged(self.table, np.zeros(len(self.low), dtype=np.intp))

    def segments(self, held: Plan | None) -> Floats:
        return self._at_one_site.table if self.incidence.weighted else self.table

    def from_segments(self, output: Floats, held: Plan | None) -> Plan:
        return self.plan(self._at_one_site.spread(output) if self.incidence.weighted else output)


class Sideline(Continuous):
    """Members that give only their ``gain`` to the balance, and keep their plan where a period is taken on its own."""

    def output_range(self) -> Floats:
        return np.sort(self.gain[:, None] * self.table[:2], axis=0).sum(axis=1)

    def segments(self, held: Plan | None) -> Floats:
        output = (self.gain[:, None] * self.from_segments(np.empty(0), held).decisions).sum(axis=0)
        return np.array([[output], [output], [np.zeros_like(output)]])

    def from_segments(self, output: Floats, held: Plan | None) -> Plan:
        return self.plan(np.clip(0.0, self.low, self.high)) if held is None else held


def in_scale(table: Floats, scale: Scale) -> Floats:
    """Of a table as :class:`Continuous` takes it, but in the problem's MW and money."""
    return table if scale == (1.0, 1.0) else table / np.array([scale.power, scale.power, scale.price])[:, None, None]


class _ContinuousPart(Part):
    """Each output that is ``wanted`` is a column. The others are 0."""

    def __init__(self, resource: Continuous, wanted: Bools) -> None:
        self._resource, self._wanted = resource, wanted
        self._model: CoupledModel | None = None

    def update(self, model: CoupledModel) -> None:
        resource = self._resource
        if model is not self._model:
            self._model, self._columns = model, np.full(self._wanted.shape, -1)
        elif not resource.idle:
            return
        new = members, periods = np.nonzero(self._wanted & (self._columns < 0))
        cost = resource.price[new] * resource.hours[periods]
        self._columns[new] = columns = model.columns(cost, resource.low[new], resource.high[new])
        model.deliver(resource.incidence, ENERGY, members, periods, columns, 1.0)

    def read(self, values: Floats) -> Plan:
        resource = self._resource
        return resource.plan(np.append(values, 0.0)[self._columns].clip(resource.low, resource.high))

    def include(self, plan: Plan, gain: Floats) -> bool:
        """Those that gain most for each MW come first."""
        if not self._resource.idle:
            return False
        new = (plan.decisions != 0) & ~self._wanted
        members = np.flatnonzero((gain > 0) & new.any(axis=1))
        order = np.argsort(-gain[members] / np.abs(plan.decisions[members]).sum(axis=1), kind="stable")
        members = members[order[: max(_FEW, int(self._wanted.any(axis=1).sum()))]]
        self._wanted[members] |= new[members]
        return bool(len(members))


class Renewables(Continuous):
    """If ``trimmed_to`` is the system's size, capacities that stand for "unlimited" are cut."""

    cost_parts = ("renewables",)

    def __init__(self, problem: Problem, rows: Rows, scale: Scale, trimmed_to: float | None) -> None:
        low, high, price = each = np.empty((3, len(problem.renewables), problem.periods))
        for k, source in enumerate(problem.renewables):
            low[k], high[k], price[k] = source.p_min, source.p_max, source.linear_cost
        price += per_mwh_charges(problem, problem.renewables)
        if trimmed_to is not None:
            trim_sources(problem, each, trimmed_to)
        super().__init__(rows, problem.renewables, in_scale(each, scale), scale)

    def report(self, plan: Plan, local_prices: Callable[[], Floats]) -> dict[str, Any]:
        return {"renewable_power": self.each(plan) * self._scale.power}
