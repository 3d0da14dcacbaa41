"""The rows that no period can hold on its own: budgets, and the energy behind the reserve of stores."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ucfast.kernels.arrays import Floats, Indices
from ucfast.kernels.modes.ties import Ties
from ucfast.solver.couplings import ENERGY, FUEL, LEVEL, ON, START
from ucfast.solver.modes.terms import entries_of, service_entries, term_count
from ucfast.solver.resources.storage.resource import Stores
from ucfast.solver.system.system import System

#: Of the units, in the order of the kernels.
_SERVICES = (ENERGY, ON, START, FUEL)


class TieTables:
    """A *tie* is such a row, and has a multiplier. ``example`` has a unit of each kind.

    Each period has a *place* for each tie whose span it lies in. The entries come period by period, each with its
    place, term and weight. Those on the stores' levels come by store and period, each with its tie and weight.

    Attributes:
        rows: The system's number of each.
        limits: (3, ties): the least and the most multiplier, and the requirement.
        tie: (periods, places); -1 for none.
        lasting: (ties,): whether each spans several periods.
        counts_starts: (kinds,).
    """

    def __init__(self, system: System, example: Indices, stores: Stores | None) -> None:
        rows, fleet, wanted = system.rows, system.fleet, np.zeros(system.rows.count, dtype=bool)
        for coupling, block in rows.blocks[system.market.COUPLINGS :]:
            wanted[block] = not coupling.by_period
        self.rows, number, periods = np.flatnonzero(wanted), wanted.cumsum() - 1, fleet.periods
        self.hours = rows.hours[wanted]
        self.limits = np.array(
            [rows.low[wanted] * self.hours, rows.high[wanted] * self.hours, rows.requirement[wanted]]
        )
        (row, period, term), weight = entries_of(system, example, _SERVICES, wanted)
        tie, starts = number[row], term // len(example) == _SERVICES.index(START)
        weight[starts] /= fleet.hours[period[starts]]
        self.counts_starts = np.bincount(term[starts] % len(example), minlength=len(example)) > 0

        count = 0 if stores is None else stores.incidence.shape[1]
        (row, when, store), level_weight = np.empty((3, 0), dtype=np.intp), np.empty(0)
        if stores is not None:
            (row, when, store), level_weight = service_entries(stores, LEVEL, np.arange(count), wanted)
            np.add.at(self.limits[2], number[row], level_weight * stores.tables.floor[store, when])
        first, last = np.full((2, len(self.rows)), [[periods - 1], [0]])
        for ties, times in ((tie, period), (number[row], when)):
            np.minimum.at(first, ties, times)
            np.maximum.at(last, ties, times)
        t = np.arange(periods)[:, None]
        spans = (np.minimum(first, last) <= t) & (t <= last)
        self.lasting = first < last
        place = spans.cumsum(axis=1) - 1
        self.tie = np.full((periods, spans.sum(axis=1).max()), -1, dtype=np.intc)
        self.tie[spans.nonzero()[0], place[spans]] = spans.nonzero()[1]

        order, cell = period.argsort(kind="stable"), store * periods + when
        places, terms = place[period, tie][order].astype(np.intc), term[order].astype(np.intc)
        entries = _firsts(period, periods), places, terms, weight[order]
        order = cell.argsort(kind="stable")
        levels = _firsts(cell, count * periods), number[row][order].astype(np.intc), level_weight[order]
        self.compiled = Ties(
            term_count(system, example, _SERVICES), self.tie, last.astype(np.intc), self.limits, entries, levels
        )

    def multipliers(self, prices: Floats) -> Floats:
        """Of some prices of the system's rows."""
        return prices[self.rows] * self.hours


def _firsts(groups: Indices, count: int) -> NDArray[np.intc]:
    """Where each group begins, once the entries are in their order."""
    return np.bincount(groups + 1, minlength=count + 1).cumsum().astype(np.intc)
