"""The rows of the reserve products and of a network as the periods' problems hold them."""

from __future__ import annotations

import numpy as np

from ucfast.kernels.arrays import Floats, Indices
from ucfast.solver.couplings import ENERGY, OFF, Coupling
from ucfast.solver.couplings.products import Backing, Requirement
from ucfast.solver.modes.terms import entries_of, term_count
from ucfast.solver.system.system import System

#: A period may miss any of its rows at this many times a typical price.
_STEEPEST = 1e3
#: Of the units, in the order of the kernels.
_SERVICES = (ENERGY, OFF)


class Slots:
    """Each period has as many *slots*, which take its rows beyond balance and reserve as the system gains them.

    A row that finds none free is left out, which only relaxes. ``example`` has a unit of each kind.

    Attributes:
        tables: For the kernels. The weights are (periods, slots, terms): of each kind's output, of each kind's units
            that are off, and of the output of each continuous member and each store. The limits are (3, periods,
            slots): the requirement, and the least and the most multiplier. The leaders are of the balance, the
            reserve and each slot. Then come the slots used in each period, how many of them serve the products,
            and the steepest multiplier.
    """

    def __init__(self, system: System, example: Indices) -> None:
        fleet, settings, self._example = system.fleet, system.settings.modes, example
        self._rows, self._known, count = system.rows, system.market.COUPLINGS * fleet.periods, 0
        if system.lazy or system.problem.reserve_products:
            _, period, _, _ = self._entries(system)
            count = int(np.bincount(period, minlength=1).max()) + settings.spare_slots * bool(system.lazy)
            count = max(min(count, settings.most_slots), len(system.problem.reserve_products))
        terms = term_count(system, example, _SERVICES)
        if fleet.periods * count * terms > settings.most_weights:
            raise MemoryError("the rows of the network are too many")
        self._row, self._used = np.full((fleet.periods, count), -1), np.zeros(fleet.periods, dtype=np.intc)
        self._weights, self._limits = np.zeros((fleet.periods, count, terms)), np.zeros((3, fleet.periods, count))
        self._leader = np.tile(np.arange(system.market.COUPLINGS + count, dtype=np.intc), (fleet.periods, 1))
        self.steepest = _STEEPEST * fleet.price_scale * float(fleet.hours.max()) if count else 0.0
        own = sum(block.stop - block.start for coupling, block in system.rows.blocks if _is_for_products(coupling))
        own //= fleet.periods
        self.tables = self._weights, self._limits, self._leader, self._used, own, self.steepest
        self.follow(system)

    def _entries(self, system: System) -> tuple[Indices, Indices, Indices, tuple[Indices, Floats]]:
        """The new rows that have entries, and their periods; and the row's place, the term and the value of each."""
        wanted, periods = np.arange(system.rows.count) >= self._known, system.fleet.periods
        for coupling, block in system.rows.blocks:
            wanted[block] &= coupling.by_period
        numbers, values = entries_of(system, self._example, _SERVICES, wanted)
        # The units' awards are no terms, so the products' rows may have no entries.
        products = np.flatnonzero(wanted[: system.committed.incidence.plain])
        row, period = np.hstack([numbers[:2], [products, products % periods]])
        rows, firsts, place = np.unique(row, return_index=True, return_inverse=True)
        return rows, period[firsts], place[: len(values)], (numbers[2], values)

    def follow(self, system: System) -> Indices:
        """Take in the rows that the system has gained, and return their periods."""
        if not self._row.size or system.rows.count == self._known:
            return np.empty(0, dtype=np.intp)
        (new, period, place, (term, value)), rows, first = self._entries(system), system.rows, system.market.COUPLINGS
        order, slot = period.argsort(kind="stable"), self._used[period].astype(np.intp)
        slot[order] += np.arange(len(new)) - period[order].searchsorted(period[order])
        self._rows, self._known, fits = rows, rows.count, slot < self._row.shape[1]
        kept = fits[place]
        self._weights[period[place[kept]], slot[place[kept]], term[kept]] = value[kept]
        new, period, slot = new[fits], period[fits], slot[fits]
        self._used += np.bincount(period, minlength=len(self._used)).astype(np.intc)
        self._row[period, slot], hours = new, rows.hours[new]
        self._limits[:, period, slot] = rows.requirement[new], rows.low[new] * hours, rows.high[new] * hours
        self._leader[period, first + slot] = first + (rows.leader[self._row[period]] == rows.leader[new, None]).argmax(
            1
        )
        return np.unique(period)

    def prices(self, prices: Floats) -> Floats:
        """(slots, periods), of some prices of the rows."""
        return np.append(self._rows.padded(prices), 0.0)[self._row.T]


def _is_for_products(coupling: Coupling) -> bool:
    return coupling.by_period and isinstance(coupling, Requirement | Backing)
