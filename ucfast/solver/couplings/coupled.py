"""A model whose columns deliver to the couplings' rows, and which can take in further rows at any time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ucfast.kernels.arrays import Bools, Floats, Indices
from ucfast.solver.couplings.incidence import Incidence
from ucfast.solver.couplings.rows import Rows
from ucfast.solver.lp.model import Model


@dataclass
class _Ledger:
    """What one resource delivers: a constant, and an amount for each column. The ``news`` are not yet in the rows."""

    constant: Floats
    places: Indices = field(default_factory=lambda: np.empty((3, 0), dtype=np.intp))  # Member, cell and column.
    amounts: Floats = field(default_factory=lambda: np.empty(0))
    news: list[tuple[Indices, Floats]] = field(default_factory=list)

    def moved(self, values: Floats) -> Floats:
        (services, count, periods), (members, cells, columns) = self.constant.shape, self.places
        moved = np.bincount(members * services * periods + cells, self.amounts * values[columns], self.constant.size)
        return moved.astype(float).reshape(count, services, periods).transpose(1, 0, 2)


class CoupledModel(Model):
    """The rows of the couplings that are not lazy come first, in their own order. There is an incidence a resource.

    Attributes:
        place: (rows,): the model's number of each row of the couplings; -1 until it is taken in.
    """

    def __init__(self, rows: Rows, incidences: Sequence[Incidence]) -> None:
        super().__init__()
        self._periods, self._plain, self._stale = len(rows.period_hours), np.zeros(rows.eager), False
        self._ledgers = {id(each.members): _Ledger(np.zeros(each.shape)) for each in incidences if each.weighted}
        self.place = np.arange(rows.eager)
        self.follow(rows, incidences)
        self._add_rows(slice(rows.eager))

    def follow(self, rows: Rows, incidences: Sequence[Incidence]) -> None:
        """The couplings have grown."""
        self._couplings = rows
        self._weighted = [(each, self._ledgers[id(each.members)]) for each in incidences if each.weighted]
        self.place = np.append(self.place, np.full(rows.count - len(self.place), -1))

    def _add_rows(self, chosen: slice | Bools) -> Indices:
        requirement = self._couplings.requirement[chosen]
        return self.rows(requirement, np.where(self._couplings.equality[chosen], requirement, np.inf))

    def deliver(
        self,
        incidence: Incidence,
        service: int | Indices,
        members: Indices | int,
        periods: Indices,
        columns: Indices,
        amounts: ArrayLike,
    ) -> None:
        """State that each of some ``columns`` delivers an amount of the ``service`` at some place in a delivery."""
        cells = service * self._periods + periods
        if not incidence.weighted:
            self.add(cells, columns, amounts)
        else:
            self.add(np.where(cells < incidence.plain, cells, -1), columns, amounts)
            *places, amounts = np.broadcast_arrays(members, cells, columns, amounts)
            real = (places[2] >= 0) & (amounts != 0)
            self._ledgers[id(incidence.members)].news.append((np.array(places)[:, real], amounts[real]))

    def deliver_constant(self, incidence: Incidence, delivery: Floats, cost: float) -> None:
        self.offset, self._stale = self.offset + float(cost), True
        if incidence.weighted:
            self._ledgers[id(incidence.members)].constant[: len(delivery)] += delivery
        else:
            self._plain[: len(delivery) * self._periods] += np.add.reduce(delivery, axis=1).ravel()

    def complete(self) -> None:
        for incidence, ledger in self._weighted:
            if ledger.news:
                first = len(ledger.amounts)
                ledger.places = np.hstack([ledger.places, *(places for places, _ in ledger.news)])
                ledger.amounts = np.concatenate([ledger.amounts, *(amounts for _, amounts in ledger.news)])
                ledger.news.clear()
                self._spell_out(incidence, ledger, self.place >= 0, slice(first, None))
        if self._stale:
            self._fix(self.place >= 0)
            self._stale = False

    def take_rows(self, wanted: Bools) -> Indices:
        """Take in more rows of the couplings, and return those that are new."""
        if np.count_nonzero(new := wanted & (self.place < 0)):
            self.complete()
            self.place[new] = self._add_rows(new)
            for incidence, ledger in self._weighted:
                self._spell_out(incidence, ledger, new, slice(None))
            self._fix(new)
        return new.nonzero()[0]

    def _fix(self, rows: Bools) -> None:
        constants = (incidence.activity(ledger.constant) for incidence, ledger in self._weighted)
        self.fix(self.place[rows], sum(constants, self._couplings.padded(self._plain))[rows])

    def _spell_out(self, incidence: Incidence, ledger: _Ledger, rows: Bools, part: slice) -> None:
        members, cells, columns = np.ascontiguousarray(ledger.places[:, part])
        if len(members):
            row, k, values = incidence.entries.spelt_out(members, cells, rows.view(np.uint8))
            self.add(self.place[row], columns[k], values * ledger.amounts[part][k])

    def forget(self, columns: Indices) -> None:
        """These columns have been deleted."""
        for ledger in self._ledgers.values():
            kept = ~np.isin(ledger.places[2], columns)
            ledger.places, ledger.amounts = ledger.places[:, kept], ledger.amounts[kept]

    def deliveries(self, values: Floats) -> list[Floats]:
        """Of each resource whose incidence is weighted, in a solution."""
        return [ledger.constant + ledger.moved(values) for _, ledger in self._weighted]
