"""A problem as couplings and resources. Only this module lists the kinds of resource."""

from __future__ import annotations

import copy
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from ucfast.kernels.arrays import Floats, Forced, States
from ucfast.problem import Problem
from ucfast.problem.problem import grid_of
from ucfast.solver.couplings import ENERGY, Coupling, Scrutiny, couplings_of
from ucfast.solver.couplings.products import awards_of_stores
from ucfast.solver.couplings.rows import Rows
from ucfast.solver.network.circuit import Circuit
from ucfast.solver.resources.continuous import Renewables
from ucfast.solver.resources.imbalance import BySlack, Imbalance, penalties_of
from ucfast.solver.resources.links import Links
from ucfast.solver.resources.resource import MW_TOLERANCE, ConvexResource, Plan, Resource
from ucfast.solver.resources.storage.awards import StoreAwards
from ucfast.solver.resources.storage.resource import Stores
from ucfast.solver.resources.thermal.fleet import Fleet, with_a_unit
from ucfast.solver.resources.thermal.resource import Thermal
from ucfast.solver.resources.trade import Loads, Markets
from ucfast.solver.runtime.workers import Workers
from ucfast.solver.scale import system_size
from ucfast.solver.settings import DEFAULTS, Settings
from ucfast.solver.system.market import Market
from ucfast.solver.system.providers import with_providers_as_units

#: A schedule may break a lazy row that the system lacks by this share of its size, beside the tolerance in MW.
_UNSEEN = 2e-9
#: No row counts as further from the units than by this root mean square of its weights.
_LEAST_LEVERAGE = 0.003


class System:
    """``more`` are couplings beside the problem's own. The other options are those of :class:`Fleet`.

    Attributes:
        committed: The resource that takes commitment decisions. ``fleet`` has its arrays.
        convex: The others, as far as they have members. Imbalance comes last, if it is allowed.
        resources: All of them, the committed one first. Plans and responses come in this order.
        is_relaxed, is_narrowed: Whether a resource has a rule that is not convex, and has been narrowed to keep that.
        circuit: The power flow, if the problem has buses.
        obstacle: What keeps merit order from dispatching it, the units' own rules and future rows aside; or nothing.
    """

    def __init__(
        self,
        problem: Problem,
        workers: Workers,
        settings: Settings = DEFAULTS,
        more: Sequence[Coupling] = (),
        *,
        normalised: bool = False,
        trimmed: bool = False,
        tick: Callable[[], object] = lambda: None,
    ) -> None:
        self.problem = problem = with_providers_as_units(problem)
        self.workers, self.settings, size = workers, settings, system_size(problem)
        grid = grid_of(problem)
        self.circuit = None if grid is None else Circuit(problem, grid)
        couplings = couplings_of(problem, size, self.circuit, more)
        # Another row could make it pay to spill any amount.
        trimmed = trimmed and not (len(couplings) > Market.COUPLINGS and problem.surplus_price is not None)
        self.fleet = fleet = Fleet(with_a_unit(problem), normalised, trimmed, tick, size)
        self.rows = rows = Rows(couplings, fleet.hours, fleet.scale)
        self.committed = Thermal(fleet, rows, workers)
        self._sources: list[ConvexResource] = []
        for members, kind in ((problem.renewables, Renewables), (problem.markets, Markets), (problem.loads, Loads)):
            if members:
                self._sources.append(kind(problem, rows, fleet.scale, size if trimmed else None))
        if problem.storage:
            self._sources.append(Stores(problem.storage, rows, fleet.scale, settings))
        if awards := awards_of_stores(problem):
            self._sources.append(StoreAwards(problem, awards, rows, fleet.scale, size))
        if problem.links:
            self._sources.append(Links(problem, rows, fleet.scale))
        self.soft_price, self.is_narrowed = np.inf, False
        self.is_relaxed = any(source.relaxed for source in self._sources)
        self._allow(penalties_of(problem, fleet.scale))

    def _allow(self, penalties: BySlack) -> None:
        """Complete the system, or a copy of it with other penalties."""
        self.penalties, self._imbalance = penalties, None
        if penalties:
            demand, fleet = self._demand, self.fleet
            ends = {"unserved": np.maximum(demand, 0.0)}
            if "surplus" in penalties:
                most = fleet.p_max.sum(axis=0) + sum(source.output_range()[1] for source in self._sources)
                ends["surplus"] = np.broadcast_to(-most - np.abs(demand).sum(axis=0), demand.shape)
            buses: list[str | None] = [bus.name for bus in self.problem.buses] or [None]
            self._imbalance = Imbalance(self.rows, buses, penalties, ends, fleet.scale)
        self._assemble()

    def _assemble(self) -> None:
        self.convex = (*self._sources,) if self._imbalance is None else (*self._sources, self._imbalance)
        self.market = Market(self.rows, self.convex, len(self._sources))
        others = [coupling.name for coupling, block in self.rows.blocks[Market.COUPLINGS :] if block.stop > block.start]
        self.obstacle = next(filter(None, [source.obstacle for source in self._sources] + others), "")
        for name in ("cost_ceiling", "leverage"):
            vars(self).pop(name, None)

    @property
    def _demand(self) -> Floats:
        """(buses, periods)."""
        if self.circuit is None:
            return self.rows.requirement[None, : self.fleet.periods]
        return self.circuit.demand / self.fleet.scale.power

    @property
    def lazy(self) -> str:
        """The name of the coupling that may gain rows, or nothing."""
        coupling, _ = self.rows.blocks[-1]
        return coupling.name if coupling.lazy else ""

    def grown(self, deliveries: Sequence[Floats], rough: bool, tick: Callable[[], object]) -> System | None:
        """The same system with further lazy rows, if what the resources deliver breaks any.

        What is ``rough`` is no schedule, and may break them a little.
        """
        fleet, settings, (lazy, _) = self.fleet, self.settings.network, self.rows.blocks[-1]
        tolerance = MW_TOLERANCE * fleet.scale.power + (settings.rough if rough else _UNSEEN) * fleet.size
        each = zip(self.resources, deliveries, strict=True)
        outputs = [(resource.incidence.members, mw[ENERGY] * fleet.scale.power) for resource, mw in each]
        grown = lazy.grown(outputs, Scrutiny(tolerance, settings, self.workers, tick))
        return None if grown is None else self.with_lazy(grown)

    def with_lazy(self, grown: Coupling) -> System:
        """The same system, with a lazy coupling that has more rows than its own."""
        couplings = [*(coupling for coupling, _ in self.rows.blocks[:-1]), grown]
        other, rows = copy.copy(self), Rows(couplings, self.fleet.hours, self.fleet.scale, self.soft_price)
        other.rows, other.committed = rows, self.committed.in_rows(rows)
        other._sources = [source.in_rows(rows) for source in self._sources]
        other._imbalance = None if self._imbalance is None else self._imbalance.in_rows(rows)
        other._assemble()
        return other

    @property
    def resources(self) -> tuple[Resource, ...]:
        return self.committed, *self.convex

    def within(self, forced: Forced, tightened: bool = True) -> System:
        """The same system, with the units held to these states. Unless ``tightened``, they deliver no OFF."""
        other = copy.copy(self)
        other.committed = self.committed.within(forced, tightened)
        return other

    def narrowed(self, plans: Sequence[Plan], like: Sequence[Plan] | None = None) -> System | None:
        """As :meth:`ConvexResource.narrowed`, of a plan of each resource."""
        sources = self._sources if self.is_relaxed else []
        narrower = [own.narrowed(plans[k], None if like is None else like[k]) for k, own in enumerate(sources, 1)]
        if not any(narrower):
            return None
        other = copy.copy(self)
        other._sources, other.is_narrowed = [new or old for new, old in zip(narrower, sources, strict=True)], True
        other._assemble()
        return other

    def committed_to(self, on: States) -> System:
        """For the dispatch of a commitment, whose prices are to be those of the problem's own rows."""
        return self.within(on.view(np.int8), tightened=False)

    def softened(self, price: float) -> System:
        """The same system, in which what the problem forbids is allowed: unserved demand at this price.

        Surplus costs twice as much, and missing an inequality as its coupling's firmness says.
        """
        other, forbidden = copy.copy(self), np.full(self._demand.shape, np.inf)
        other.rows = Rows([coupling for coupling, _ in self.rows.blocks], self.fleet.hours, self.fleet.scale, price)
        other.soft_price = price
        own = {field: self.penalties.get(field, forbidden) for field in ("unserved", "surplus")}
        other._allow({field: np.nan_to_num(own[field], posinf=k * price) for k, field in enumerate(own, 1)})
        return other

    def relaxed(self, ceiling: float) -> System:
        """The same system with no penalty above ``ceiling``, so that any bound of its cost is one of this system's."""
        other = copy.copy(self)
        other.rows = self.rows.capped(ceiling)
        other._allow(
            {field: np.where(own < np.inf, own.clip(max=ceiling), own) for field, own in self.penalties.items()}
        )
        return other

    def imbalance(self, plans: Sequence[Plan]) -> BySlack:
        """The MW of each slack in a solution's plans; surplus is negative."""
        return {} if self._imbalance is None else self._imbalance.by_bus(plans[-1])

    def underpaid(self, relaxed: System, plans: Sequence[Plan], shortfall: Floats) -> float:
        """The most MW by which a solution of a relaxed system goes short, or over, where that was made cheaper."""
        amounts = [shortfall[relaxed.rows.high < self.rows.high]]
        for field, amount in relaxed.imbalance(plans).items():
            amounts.append(np.abs(amount)[relaxed.penalties[field] < self.penalties[field]])
        return float(np.concatenate(amounts).max(initial=0.0))

    @cached_property
    def leverage(self) -> Floats:
        """(rows,): the MW by which a typical MW of the units moves each row. A row's price varies inversely."""
        incidence = self.committed.incidence
        leverage = np.sqrt(self.committed.mean_square()) if incidence.weighted else np.zeros(self.rows.count)
        leverage[: incidence.plain] = 1.0
        for coupling, block in self.rows.blocks:
            if coupling.leverage is not None:
                leverage[block] = coupling.leverage
        return leverage.clip(min=_LEAST_LEVERAGE)

    @property
    def dearest_price(self) -> float:
        """The greatest penalty, or price of a renewable, in magnitude."""
        _, _, prices = self.market.segments()
        return float(np.abs(prices).max(initial=self.rows.high[self.rows.penalised].max(initial=0.0)))

    @cached_property
    def cost_ceiling(self) -> float:
        """No schedule costs more than this, so a bound above it proves that there is none."""
        rows, ceiling = self.rows, sum(resource.cost_ceiling() for resource in self.resources)
        if len(short := rows.penalised):
            most = np.maximum(rows.requirement + self._most_against(), 0.0)
            ceiling += float(((most * rows.hours)[short] * rows.high[short]).sum())
        return ceiling

    def _most_against(self) -> Floats:
        """A limit on how far the resources can push each row below 0."""
        return np.sum([resource.incidence.heaviest() * resource.reach() for resource in self.resources], axis=0)

    def price_level(self, prices: Floats) -> float:
        """A size, above 0, against which changes of these prices are measured."""
        return max(float(np.abs(self.market.prices(prices)[0]).mean()), self.fleet.least_level)
