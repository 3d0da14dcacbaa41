"""The rows of a network as the periods' problems price them."""

from __future__ import annotations

import numpy as np

from ucfast.kernels.arrays import Floats, Indices
from ucfast.solver.couplings import ENERGY, OFF
from ucfast.solver.resources.resource import Resource
from ucfast.solver.resources.storage.resource import Stores
from ucfast.solver.system.system import System


class Slots:
    """Each period has as many *slots*, which take the rows beyond balance and reserve as the system gains them.

    A row that finds none free is left out, which only relaxes. Multipliers are (periods, slots), for a MW over the
    period. ``example`` has a unit of each kind.

    Attributes:
        weights: (periods, slots, terms): of each kind's output, of each kind's units that are off, and of the output
            of each continuous member and each store.
        requirement, low, high: (periods, slots); the last two limit the multipliers. All is 0 in a free slot.
    """

    def __init__(self, system: System, example: Indices) -> None:
        self._example, self._known, self._hours = example, system.market.requirements[:2].size, system.fleet.hours
        self._rows = system.rows
        periods, count = system.fleet.periods, 0
        if system.lazy:
            _, period, _, _ = self._entries(system)
            count = int(np.bincount(period, minlength=1).max()) + system.settings.modes.spare_slots
        terms = 2 * len(example) + sum(resource.incidence.shape[1] for resource in system.convex)
        self.weights = np.zeros((periods, count, terms))
        self.requirement, self.low, self.high = self.limits = np.zeros((3, periods, count))
        self._row, self._used = np.full((periods, count), -1), np.zeros(periods, dtype=np.intp)
        self.follow(system)

    def _entries(self, system: System) -> tuple[Indices, Indices, Indices, tuple[Indices, Floats]]:
        """The new rows that have entries, and their periods; and the row's place, the term and the value of each."""
        periods, wanted = system.fleet.periods, (np.arange(system.rows.count) >= self._known).view(np.uint8)
        convex = sorted(system.convex, key=lambda resource: isinstance(resource, Stores))
        parts: list[tuple[Resource, int, Indices]] = [(system.committed, k, self._example) for k in (ENERGY, OFF)]
        parts += [(resource, ENERGY, np.arange(resource.incidence.shape[1])) for resource in convex]
        numbers, values, first = [], [], 0
        for resource, service, members in parts:
            if service < resource.incidence.shape[0]:
                k, t = np.divmod(np.arange(len(members) * periods), periods)
                row, pair, value = resource.incidence.entries.spelt_out(members[k], service * periods + t, wanted)
                numbers.append(np.array([row, t[pair], first + k[pair]]))
                values.append(value)
            first += len(members)
        row, period, term = np.hstack(numbers)
        rows, firsts, place = np.unique(row, return_index=True, return_inverse=True)
        return rows, period[firsts], place, (term, np.concatenate(values))

    def follow(self, system: System) -> bool:
        """Take in the rows that the system has gained, and tell whether there are any."""
        if not self._row.size or system.rows.count == self._known:
            return False
        rows, period, place, (term, value) = self._entries(system)
        order = period.argsort(kind="stable")
        slot = self._used[period]
        slot[order] += np.arange(len(rows)) - period[order].searchsorted(period[order])
        self._used += np.bincount(period, minlength=len(self._used))
        self._rows, self._known, fits = system.rows, system.rows.count, slot < self._row.shape[1]
        kept = fits[place]
        self.weights[period[place[kept]], slot[place[kept]], term[kept]] = value[kept]
        rows, at = rows[fits], (period[fits], slot[fits])
        self._row[at], self.requirement[at] = rows, system.rows.requirement[rows]
        self.low[at], self.high[at] = np.array([system.rows.low, system.rows.high])[:, rows] * system.rows.hours[rows]
        return True

    def multipliers(self, prices: Floats) -> Floats:
        """Of some prices of the rows."""
        return np.append(self._rows.padded(prices), 0.0)[self._row] * self._hours[:, None]

    def prices(self, multipliers: Floats) -> Floats:
        """The reverse, within the rows' limits."""
        prices = np.zeros(self._rows.count + 1)
        prices[self._row] = multipliers / self._hours[:, None]
        return self._rows.within_limits(prices[:-1])

    def keep_limits(self, multipliers: Floats) -> None:
        """The kernels limit each multiplier on its own. Those that share a shortfall have one limit together."""
        if self._row.size and len(self._rows.sharing):
            multipliers[:] = self.multipliers(self.prices(multipliers))
