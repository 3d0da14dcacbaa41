"""The thermal units as a resource. Each answers its prices by the exact single-unit DP."""

from __future__ import annotations

import copy
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from ucfast.kernels.arrays import Bools, Floats, Forced, Indices, States
from ucfast.kernels.resources import single_unit
from ucfast.solver.couplings import ENERGY, FUEL, OFF, ON, PRODUCTS, RESERVE, START
from ucfast.solver.couplings.incidence import Incidence
from ucfast.solver.couplings.rows import Rows
from ucfast.solver.resources.resource import Part, Plan, Resource, Response
from ucfast.solver.resources.thermal.award_windows import AwardWindows
from ucfast.solver.resources.thermal.conflicts import stuck_unit
from ucfast.solver.resources.thermal.fleet import Fleet
from ucfast.solver.resources.thermal.formulation import Formulation
from ucfast.solver.resources.thermal.plans import Plans
from ucfast.solver.resources.thermal.windows import Windows
from ucfast.solver.runtime.workers import Workers

#: Unit-periods that repay handing them to a thread, and that one call should not pass.
_LEAST_CELLS, _MOST_CELLS = 3000, 200_000


class _Twins:
    """Identical units are priced once. They are found when first needed, for all restrictions of a fleet."""

    def __init__(self, plans: Plans, incidence: Incidence, threads: int) -> None:
        self._fleet, self._offers, self._incidence, self._threads = plans.fleet, plans.offers, incidence, threads

    @cached_property
    def first(self) -> Indices:
        site = self._incidence.site
        return self._fleet.twins(site if self._offers is None else site * len(site) + self._offers.kinds)

    @cached_property
    def batches(self) -> list[Indices]:
        """The units in batches for the threads, with twins side by side."""
        cells = self._fleet.count * self._fleet.periods
        count = min(4 * self._threads if self._threads > 1 else 1, cells // _LEAST_CELLS)
        return np.array_split(np.argsort(self.first, kind="stable"), max(1, count, cells // _MOST_CELLS))


class Thermal(Resource):
    """The ``decisions`` of a plan are the units' states. Every plan keeps to ``forced``.

    Attributes:
        tightened: Whether they deliver OFF, where a coupling wants that.
    """

    def __init__(self, fleet: Fleet, rows: Rows, workers: Workers) -> None:
        self.fleet, self.forced, self._rows, self._workers = fleet, fleet.forced, rows, workers
        products = range(PRODUCTS, PRODUCTS + len(fleet.problem.reserve_products))
        self.incidence = Incidence(rows, fleet.problem.units, (ENERGY, RESERVE, ON, START, FUEL, OFF, *products))
        self.plans, self.tightened = Plans(fleet, self.incidence), True
        self.cost_parts = ("fuel", "start", "stop", "banking", *["reserve"] * bool(products))
        self._twins = _Twins(self.plans, self.incidence, workers.threads)

    def within(self, forced: Forced, tightened: bool = True) -> Thermal:
        """The same units, held to other states."""
        other = copy.copy(self)
        other.forced, other.tightened = forced, tightened
        return other

    @property
    def twin(self) -> Indices:
        """For each unit, the first one that no rule, cost or coupling tells from it."""
        return self._twins.first

    def respond(self, local_prices: Floats, only: Indices | None = None) -> Response:
        """With ``only``, the other units are left off, at a value of 0."""
        fleet, twin, site = self.fleet, self.twin, self.incidence.site
        shape = (fleet.count, fleet.periods)
        on, delivery, value = (
            np.zeros(shape, np.uint8),
            np.zeros((self.incidence.shape[0], *shape)),
            np.zeros(fleet.count),
        )
        if not self.tightened and len(delivery) > self.plans.width:
            local_prices = local_prices[:, : self.plans.width].copy()

        def job(units: Indices) -> None:
            single_unit.respond(self.plans.services, local_prices, site, self.forced, units, twin, on, delivery, value)

        self._workers.map(job, self._twins.batches if only is None else [only])
        return Response(delivery, on, True, value)

    def reduced_costs(self, local_prices: Floats, enough: float, tick: Callable[[], object]) -> Floats:
        """What being on in a period adds to a unit's value; negative, what being off adds. Exact up to ``enough``."""
        fleet, twin, site = self.fleet, self.twin, self.incidence.site
        distinct = np.flatnonzero(twin == np.arange(fleet.count))
        out = np.empty((fleet.count, fleet.periods))
        stretch = 1 + _MOST_CELLS // fleet.periods
        cells = fleet.periods * min(stretch, fleet.periods)

        def job(first: int, part: slice) -> None:
            chosen = distinct[part], first, first + stretch
            single_unit.reduced_cost(self.plans.services, local_prices, site, fleet.forced, *chosen, enough, out)

        for first in range(0, fleet.periods, stretch):
            least, most = 1 + _LEAST_CELLS // cells, 1 + _MOST_CELLS // cells
            self._workers.split(partial(job, first), len(distinct), least, most, tick)
            tick()
        return out[twin]

    def costs(self, plan: Plan) -> Floats:
        return self.plans.costs(plan)

    def cost_ceiling(self) -> float:
        fleet = self.fleet
        running = np.maximum(np.maximum(*fleet.end_fuel.transpose(2, 0, 1)), fleet.banking[:, None]).sum(axis=0)
        switches = np.abs(fleet.start_terms.most).sum() + np.abs(fleet.stop_cost).sum()
        if (offers := self.plans.offers) is not None:
            running += (offers.price.max(axis=2) * 2 * fleet.p_max).sum(axis=0)
        return float(running @ fleet.hours + fleet.periods * switches)

    def reach(self) -> float:
        fleet, burners = self.fleet, self.plans.burners
        most = [2 * float(fleet.p_max.sum(axis=0).max())]
        if {ON, START} & {*self.incidence.services}:
            most.append(fleet.count / min(float(fleet.hours.min()), 1.0))
        if burners is not None:
            most.append(float(np.abs(burners.end_fuel()).max(axis=2).sum(axis=0).max()))
        return max(most)

    def mean_square(self) -> Floats:
        """(rows,): of the MW by which a MW of a unit at full load moves each row, over the fleet."""
        fleet, burners = self.fleet, self.plans.burners
        sizes = fleet.p_max.max(axis=1).clip(max=fleet.size / fleet.scale.power) + 1e-9
        delivered = {ON: 1 / sizes, START: 1 / sizes / fleet.edges[-1], OFF: 0 * sizes}
        if burners is not None:
            delivered[FUEL] = burners.end_fuel()[..., 1].mean(axis=1) / (fleet.p_max.mean(axis=1) + 1e-9)
        each = np.array([delivered.get(service, np.ones(fleet.count)) for service in self.incidence.services])
        return self.incidence.mean_square(each**2 * sizes / sizes.sum())

    def whole(self, accuracy: float, tick: Callable[[], object]) -> Part:
        return Formulation(self.plans, self.incidence, self.twin, self.forced, self._holds_reserve, accuracy, tick)

    @property
    def _holds_reserve(self) -> bool:
        return self.incidence.needs(RESERVE, self._rows.requirement)

    def near(self, plan: Plan, nearby: Sequence[Plan]) -> Part:
        """For units whose states are all forced."""
        if self.plans.offers is not None:
            return AwardWindows(self.plans, self.incidence, plan, nearby, self._holds_reserve)
        on: States = plan.decisions
        low, high, most = self.fleet.units.envelope(on)
        if len(nearby):
            outputs = [other.delivery[ENERGY] for other in (plan, *nearby)]
            low, high = np.min(outputs, axis=0), np.max(outputs, axis=0)
        return Windows(self.plans, self.incidence, plan, low, high, most)

    def report(self, plan: Plan, local_prices: Callable[[], Floats]) -> dict[str, Any]:
        on: Bools = plan.decisions.astype(bool)
        offers, power = self.plans.offers, self.fleet.scale.power
        fields = {"on": on, "power": plan.delivery[ENERGY] * power}
        return fields if offers is None else fields | {"unit_awards": offers.awards(plan.delivery) * power}

    def conflict(self) -> str:
        return self.fleet.conflict or stuck_unit(self.fleet)

    def time_links(self) -> list[str]:
        fleet = self.fleet
        rules = {"minimum up and down times": fleet.timed, "ramps": fleet.ramped, "start and stop limits": fleet.capped}
        return [name for name, units in rules.items() if units.any()]
