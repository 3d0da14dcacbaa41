"""The units' offers of reserve products as the arrays that the kernels and the programmes read."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ucfast.kernels.arrays import Bools, Floats, Indices, States
from ucfast.kernels.resources.offers import Offers
from ucfast.problem.products import counting, eligible, offer_table
from ucfast.solver.couplings import RESERVE
from ucfast.solver.resources.thermal.fleet import Fleet
from ucfast.solver.resources.thermal.forcing import MW_SLACK, lasts
from ucfast.solver.resources.thermal.tables import row_bytes


class OfferTables:
    """Of a fleet whose problem has reserve products.

    The service of a product is what counts in its requirement: its own awards, and those that count towards it.

    Attributes:
        upward, time: (products,). The response time is infinite for one that shares the period's ramp.
        counts: As from ``counting``.
        most, price: (units, periods or 1, products). The cap of a unit that is not eligible is 0.
        offline: (units, products): whether a unit that is off may provide it.
        standby: (units, periods): the MW that it may then hold, unless it has stopped too recently.
        services: Where a delivery has the products.
    """

    def __init__(self, fleet: Fleet) -> None:
        problem, self._fleet = fleet.problem, fleet
        products, place = problem.reserve_products, {unit.name: i for i, unit in enumerate(problem.units)}
        self.upward: Bools = np.array([product.direction == "up" for product in products])
        self.time = np.array([np.inf if own.response_time is None else own.response_time for own in products])
        self.counts, self.services = counting(products), slice(RESERVE + 1, RESERVE + 1 + len(products))
        varies = any(field.startswith("offer") for product in products for field in product._by_period())
        self.most, self.price = np.zeros((2, fleet.count, fleet.periods if varies else 1, len(products)))
        for k, product in enumerate(products):
            names = [member.name for member in eligible(problem, product) if member.name in place]
            for table, field in ((self.most, "offer_max"), (self.price, "offer_price")):
                table[[place[name] for name in names], :, k] = offer_table(product, field, names, table.shape[1])
        self.most /= fleet.scale.power
        self.price /= fleet.scale.price
        starts = np.array([np.nan if unit.start_time is None else unit.start_time for unit in problem.units])
        self.offline: Bools = (starts[:, None] <= self.time) & [not product.spinning for product in products]
        self.offline &= self.most.any(axis=1)
        standby = np.minimum(fleet.p_max, fleet.start_limit)
        able = self.offline.any(axis=1, keepdims=True) & ~fleet.outage
        able &= standby >= np.maximum(fleet.p_min, fleet.start_min[:, None]) - MW_SLACK
        hours = fleet.initial_hours[:, None]
        self.standby = standby * (able & ((hours >= 0) | lasts(fleet.edges[:-1] - hours, fleet.min_down[:, None])))
        tables = self.time, self.counts, self.most, self.price, self.offline.view(np.uint8), self.standby, self.reach
        self.compiled = Offers(fleet.units, (~self.upward).astype(np.intc), *tables)

    @cached_property
    def kinds(self) -> Indices:
        """Equal for units whose offers are."""
        first: dict[bytes, int] = {}
        table = np.hstack([self.most.reshape(len(self.most), -1), self.price.reshape(len(self.most), -1), self.offline])
        return np.array([first.setdefault(key, i) for i, key in enumerate(row_bytes(table))])

    @cached_property
    def reach(self) -> Floats:
        """(units, products): the MW that the ramp of a running unit gives within each response time."""
        fleet = self._fleet
        ramps = np.where(self.upward, fleet.ramp_up[:, None], fleet.ramp_down[:, None])
        reach: Floats = np.full(ramps.shape, np.inf)
        np.multiply(ramps, self.time, out=reach, where=(ramps < np.inf) & (self.time < np.inf))
        return reach

    @cached_property
    def nests(self) -> list[tuple[Bools, Floats]]:
        """For each direction and response time: the products that are at least that fast, and each unit's reach."""
        ends = {(self.upward[k], self.time[k]): k for k in np.flatnonzero(self.time < np.inf)}
        return [((self.upward == up) & (self.time <= time), self.reach[:, k]) for (up, time), k in ends.items()]

    def awards(self, delivery: Floats) -> Floats:
        """(products, units, periods)."""
        if np.count_nonzero(self.counts) == len(self.counts):
            return delivery[self.services]
        return np.einsum("jk,kit->jit", self._inverse, delivery[self.services]).clip(min=0.0)

    @cached_property
    def _inverse(self) -> Floats:
        return np.linalg.inv(self.counts).round().astype(np.float64)

    def least_held(self, requirements: Floats, on: States) -> Floats:
        """By period: what (products, periods) ``requirements`` take, at least, of the output that ramps allow."""
        own = np.zeros(requirements.shape)
        for k in np.argsort(self.counts.sum(axis=1), kind="stable").tolist():
            own[k] = np.maximum(requirements[k] - self.counts[k] @ own, 0.0)
        offline, standby = self.offline.any(axis=0), (self.standby * (on == 0)).sum(axis=0)
        held = own[self.upward].sum(axis=0) - np.minimum(own[offline].sum(axis=0), standby)
        timed = self.upward & (self.time < np.inf)
        beyond = (self.compiled.room(on) - self._fleet.units.envelope(on)[2]) * on
        beyond = np.minimum(beyond, self.reach[:, timed].max(axis=1, initial=0.0, keepdims=True)).sum(axis=0)
        return np.maximum(held - np.minimum(own[timed].sum(axis=0), beyond), 0.0)

    def costs(self, delivery: Floats) -> Floats:
        """Of each unit."""
        if not self.price.any():
            return np.zeros(len(self.price))
        return np.einsum("kit,kit->i", delivery[self.services], self._by_service)

    @cached_property
    def _by_service(self) -> Floats:
        """(products, units, periods): the money for a MW of each."""
        return np.einsum("jk,itj,t->kit", self._inverse, self.price, self._fleet.hours, order="C")
