"""A system as the units' graphs of modes and the periods' dispatch problems, with the rows between them priced."""

from __future__ import annotations

import zlib
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ucfast.kernels.arrays import Floats, Indices, States
from ucfast.kernels.modes.graphs import Graphs
from ucfast.kernels.modes.periods import Periods
from ucfast.kernels.modes.ramps import ramp_multipliers
from ucfast.solver.couplings import ENERGY, FUEL, RESERVE
from ucfast.solver.lagrangian.dual import unit_response
from ucfast.solver.modes.products import MOST_PRODUCTS, NEAR, ProductTables
from ucfast.solver.modes.slots import Slots
from ucfast.solver.modes.ties import TieTables
from ucfast.solver.resources.continuous import Continuous
from ucfast.solver.resources.resource import Response
from ucfast.solver.resources.storage.resource import Stores
from ucfast.solver.resources.storage.tables import FLOWS, LEVEL, StoreTables
from ucfast.solver.search import LOST_DIGITS
from ucfast.solver.system.system import System


class Parts(NamedTuple):
    """Views of a vector over the priced rows."""

    #: (modes,)
    modes: Floats
    #: (2, kinds, periods): the rise and the fall into each period.
    ramps: Floats
    #: (stores, periods)
    levels: Floats
    #: (ties,)
    ties: Floats


def is_representable(system: System) -> bool:
    """Whether only units and stores have rules over several periods, and only its own rows count spinning reserve."""
    known = all(isinstance(resource, Continuous | Stores) for resource in system.convex)
    return (
        known
        and len(system.problem.reserve_products) <= MOST_PRODUCTS
        and not system.committed.incidence.weighs(RESERVE)
    )


class Relaxation:
    """Identical units are one *kind*. Raises MemoryError if the graphs are too large.

    Attributes:
        example, copies: A unit of each kind, and how many there are.
        order: The units, kind by kind, as the kernels number them.
    """

    def __init__(self, system: System, gap: float) -> None:
        fleet, settings, twin, forced = (
            system.fleet,
            system.settings.modes,
            system.committed.twin,
            system.committed.forced,
        )
        if forced is not fleet.forced:
            _, firsts, kind = np.unique(np.column_stack([twin, forced]), True, True, axis=0)
            twin = firsts[kind.ravel()]
        self.system = system
        self.example, self.copies = np.unique(twin, return_counts=True)
        self.order: Indices = np.argsort(twin, kind="stable")
        plans, self.ties = system.committed.plans, TieTables(system, self.example, self.stores)
        self.products = None if plans.offers is None else ProductTables(fleet, plans.offers, self.example)
        traits, standby = np.zeros((2, len(self.example)), np.uint8), np.zeros((len(self.example), fleet.periods))
        traits[1] = self.ties.counts_starts
        if self.products is not None:
            traits[0], standby = self.products.offers, self.products.standby
        limits = settings.depth, settings.most_nodes
        self.graphs = Graphs(fleet.units, self.example, self.copies, forced, traits, standby, *limits)
        self.tables = tables = self.stores.tables if self.stores else StoreTables((), fleet.hours, fleet.scale)
        offers = [resource for resource in system.convex if isinstance(resource, Continuous)]
        continuous = np.concatenate([np.empty((3, 0, fleet.periods)), *(offer.table for offer in offers)], axis=1)
        gain = np.concatenate([np.empty(0), *(offer.gain for offer in offers)])
        self.slots = Slots(system, self.example)
        levels = tables.kept, tables.inflow, tables.release, tables.initial, tables.cyclic.view(np.uint8)
        stores = tables.low, tables.high, tables.cost, tables.rate, *levels
        members, accuracy = (continuous, gain, system.market.requirements, stores), min(gap / 12, 1e-4)
        rows = self.slots.tables, () if self.products is None else self.products.tables, self.ties.compiled
        self.periods = Periods(self.graphs, *members, *rows, plans.burners, accuracy)
        self._dearest = max(system.dearest_price * float(fleet.hours.max()), self.slots.steepest)
        amounts = fleet.p_max, continuous[0], system.market.demand, tables.high[FLOWS], tables.low[LEVEL]
        self._volume = sum(float(np.abs(amount).sum()) for amount in amounts)

    @property
    def stores(self) -> Stores | None:
        return next((resource for resource in self.system.convex if isinstance(resource, Stores)), None)

    def follow(self, system: System) -> Indices:
        """Take in the rows that the system has gained, and return their periods."""
        self.system = system
        return self.slots.follow(system)

    @cached_property
    def mode_table(self) -> Indices:
        """As from ``Graphs.mode_table``."""
        return self.graphs.mode_table()

    @cached_property
    def fingerprint(self) -> bytes:
        """Equal where modes, arcs and multipliers have the same numbers and the same meaning."""
        fleet, graphs = self.system.fleet, self.graphs
        sizes = np.array([*fleet.scale, graphs.nodes, graphs.arcs, self.periods.rows])
        parts = sizes, self.copies, fleet.ramped[self.example], graphs.layers(), self.mode_table
        return b"".join(zlib.crc32(part.tobytes()).to_bytes(4) for part in parts)

    def parts(self, vector: Floats) -> Parts:
        graphs = self.graphs
        end = graphs.modes + 2 * graphs.kinds * graphs.periods
        ramps = vector[graphs.modes : end].reshape(2, graphs.kinds, graphs.periods)
        tied = end + self.tables.kept.size
        return Parts(vector[: graphs.modes], ramps, vector[end:tied].reshape(-1, graphs.periods), vector[tied:])

    def lost(self, cuts: Floats) -> float:
        """The most that rounding adds to a bound under these multipliers of the ramps and the levels.

        At steep prices, the cost of a period is a small difference of large products.
        """
        price = max(float(np.abs(cuts).max(initial=0.0)), self._dearest)
        return LOST_DIGITS * self._volume * price * (1 + self.periods.slots)

    def multipliers(self, prices: Floats, response: Response) -> Floats:
        """Those that some prices imply, with the units' ``response`` to them. The modes get none.

        Where a kind is off, its ramps are priced as if it ran throughout. Otherwise a commitment could escape the
        price of ramps by running other units.
        """
        system, multipliers = self.system, np.zeros(self.periods.rows)
        _, ramps, levels, ties = self.parts(multipliers)
        ties[:] = self.ties.multipliers(prices)
        if system.fleet.ramped.any():
            running = unit_response(system.within(np.abs(system.committed.forced)), prices)
            on = self.by_kind(response.decisions) > 0
            on[:, 1:] |= on[:, :-1].copy()
            ramps[:] = np.where(on, self._ramps(prices, response), self._ramps(prices, running))
        if self.stores is not None:
            levels[:] = self.stores.water_values(self.stores.incidence.local_prices(prices))
        return multipliers

    def by_period(self, prices: Floats) -> Floats:
        """(2 + slots, periods): the prices of energy, reserve and the slots, for a MW over the period."""
        return np.vstack([self.system.market.prices(prices), self.slots.prices(prices)]) * self.system.fleet.hours

    def by_kind(self, on: States) -> Floats:
        """(kinds, periods): how many units are on."""
        return np.add.reduceat(on[self.order], self.copies.cumsum() - self.copies, dtype=float)

    def _ramps(self, prices: Floats, response: Response) -> Floats:
        """The mean over the units of a kind that a ramp ties to the period before."""
        incidence, on, power = self.system.committed.incidence, response.decisions, response.delivery[ENERGY]
        local = incidence.local_prices(prices)[incidence.site[self.example]] * self.system.fleet.hours
        margins, own = self._margins(local, on, power), np.ascontiguousarray(local[:, : RESERVE + 1])
        total = ramp_multipliers(self.graphs, own, on[self.order], power[self.order], margins)
        return total / np.maximum(self.by_kind(on & np.roll(on, 1, axis=1)), 1.0)

    def _margins(self, local: Floats, on: States, power: Floats) -> Floats | None:
        """As ``ramp_multipliers`` takes them, if there are products or a price on fuel. ``local`` is by kind."""
        units, fleet, burners = self.system.committed, self.system.fleet, self.system.committed.plans.burners
        if self.products is None and burners is None:
            return None
        kind = np.repeat(np.arange(len(self.copies)), self.copies)
        if self.products is None:
            margins = np.repeat((local[kind, RESERVE] * fleet.holds_reserve[self.order, None])[..., None], 4, axis=2)
        else:
            margins = self.products.margins(kind, self.order, local, on, power)
        if burners is not None:
            k, t = np.divmod(np.arange(on.size), fleet.periods)
            slopes = burners.fuel_at(self.order[k], t, power[self.order].reshape(-1, 1) + np.array([-NEAR, NEAR]))[1]
            margins[..., :2] -= local[kind, units.incidence.services.index(FUEL), :, None] * slopes.reshape(
                *on.shape, 2
            )
        return margins
