"""The matrix A between what one resource delivers and the couplings' rows."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import cached_property

import numpy as np

from ucfast.kernels.arrays import Floats, Indices
from ucfast.kernels.couplings.entries import Entries
from ucfast.solver.couplings.coupling import ENERGY, FUEL, OFF, ON, START, Listed, Member
from ucfast.solver.couplings.rows import Rows

#: A term is listed if at most this share of the members has a weight in it.
_SPARSE = 0.125


class Incidence:
    """A *delivery* is (services, members, periods), in MW. Members that count alike in every row share a *site*.

    A *cell* is a service in a period. ``offered`` are the services that the resource can deliver.

    Attributes:
        services: Those of them that some coupling wants, in the order of a delivery. Energy is the first.
        plain: How many of the first cells count, with a weight of 1, in the row of their own number. That is how
            balance, reserve and the products see most members.
        weighted: Whether there is more to the matrix than that, or may come to be.
    """

    def __init__(self, rows: Rows, members: Sequence[Member], offered: Collection[int] = (ENERGY,)) -> None:
        self.members, self.row_count, self._rows, periods = members, rows.count, rows, len(rows.period_hours)
        terms = [(term, block) for coupling, block in rows.blocks for term in coupling.terms(members)]
        terms = [(term, block) for term, block in terms if term.service in offered]
        services: list[int] = []
        for term, block in terms:
            if (
                not term.weights is term.rows is None
                or block.start != len(services) * periods
                or term.service in services
            ):
                break
            services.append(term.service)
        plain = len(services)
        self.services = (*services, *sorted({term.service for term, _ in terms}.difference(services)))
        self.shape = len(self.services), len(members), periods
        self.plain, self._terms = plain * periods, terms[plain:]
        self.weighted = bool(self._terms)

    def in_rows(self, rows: Rows) -> Incidence:
        """Of the same members, once the couplings have grown."""
        other = Incidence(rows, self.members, self.services)
        other._sites = self._sites
        return other

    @cached_property
    def _sites(self) -> tuple[Indices, Indices]:
        keys = [term.weights if term.sites is None else term.sites for term, _ in self._terms]
        if not (known := [key for key in keys if key is not None]):
            return np.zeros(1, dtype=np.intp), np.zeros(self.shape[1], dtype=np.intp)
        return np.unique(np.vstack(known), axis=1, return_index=True, return_inverse=True)[1:]

    @property
    def site(self) -> Indices:
        """Of each member."""
        return self._sites[1]

    @cached_property
    def _tables(
        self,
    ) -> tuple[tuple[Floats, Indices, Indices, Indices, Floats], tuple[Indices, Indices, Indices, Floats, Floats]]:
        """The dense and the listed entries, as :class:`Entries` takes them."""
        _, count, periods = self.shape
        weights, dense, terms = [np.empty((0, count))], [np.empty((3, 0), dtype=np.intp)], 0
        listed, values = [np.empty((3, 0), dtype=np.intp)], [np.empty(0)]
        for term, block in self._terms:
            first, factor = self.services.index(term.service) * periods, self._factor(term.service)
            if isinstance(term, Listed):
                listed.append(np.array([term.members, first + term.periods, block.start + term.rows]))
                values.append(term.weights * factor)
                continue
            own = np.ones((1, count)) if term.weights is None else np.atleast_2d(term.weights)
            own = own if factor == 1.0 else own * factor
            rows = np.atleast_2d(np.arange(periods) if term.rows is None else term.rows)
            rows = np.where(rows < 0, -1, block.start + rows)
            sparse = np.count_nonzero(own, axis=1) <= _SPARSE * count
            k, member = np.nonzero(own * sparse[:, None])
            pair, t = np.nonzero(rows[k] >= 0)
            listed.append(np.array([member[pair], first + t, rows[k[pair], t]]))
            values.append(own[k, member][pair])
            weights.append(own[~sparse])
            k, t = np.nonzero((rows := rows[~sparse]) >= 0)
            dense.append(np.array([first + t, rows[k, t], terms + k]))
            terms += len(rows)
        entries = np.hstack(dense)
        cell, row, number = np.ascontiguousarray(entries[:, entries[0].argsort(kind="stable")])
        member, listed_cell, listed_row = np.hstack(listed)
        table = np.ascontiguousarray(np.vstack(weights).T)
        return (
            (table, cell, row, number, self._shares(cell, row)),
            (member, listed_cell, listed_row, np.concatenate(values), self._shares(listed_cell, listed_row)),
        )

    def _factor(self, service: int) -> float:
        """From the problem's weight to the solver's. Fuel is counted in the solver's money."""
        scale = self._rows.scale
        return scale.price if service == FUEL else 1 / scale.power if service in (ON, START, OFF) else 1.0

    def _shares(self, cells: Indices, rows: Indices) -> Floats:
        """Of the rows' hours."""
        return self._rows.period_hours[cells % self.shape[2]] / self._rows.hours[rows]

    @cached_property
    def entries(self) -> Entries:
        """As the kernels take the matrix."""
        return Entries(self.row_count, self.shape, self.plain, *(self._tables if self.weighted else ()))

    def needs(self, service: int, requirement: Floats) -> bool:
        """Whether some row may depend on a service."""
        own = requirement[: self.plain].reshape(-1, self.shape[2])[self.services.index(service)]
        return bool(own.any()) or self.weighs(service)

    def weighs(self, service: int) -> bool:
        """Whether a service counts in other rows than its plain ones."""
        return any(term.service == service for term, _ in self._terms)

    def heaviest(self) -> Floats:
        """(rows,): the most that a MW of one member, in all periods, can take off each row."""
        if not self.weighted:
            return np.zeros(self.row_count)
        (weights, _, row, term, shares), (_, _, listed_row, values, parts) = self._tables
        dense = np.abs(weights).max(axis=0)[term] * shares
        return self._by_row(row, dense) + self._by_row(listed_row, np.abs(values) * parts)

    def mean_square(self, sizes: Floats) -> Floats:
        """(rows,): of the weighted entries for a MW of output, over the members.

        ``sizes`` is (services, members): each member's share of the fleet, times the square of what that MW delivers.
        """
        (weights, cell, row, term, shares), (member, listed_cell, listed_row, values, parts) = self._tables
        dense = np.einsum("si,ik,ik->sk", sizes, weights, weights)[cell // self.shape[2], term] * shares
        listed = sizes[listed_cell // self.shape[2], member] * values**2 * parts
        return self._by_row(row, dense) + self._by_row(listed_row, listed)

    def _by_row(self, rows: Indices, values: Floats) -> Floats:
        return np.bincount(rows, values, self.row_count).astype(float)

    def local_prices(self, prices: Floats) -> Floats:
        """Aᵀλ: (sites, services, periods), per MWh. Rows that are newer than the prices have none."""
        services, _, periods = self.shape
        if not self.weighted:
            return prices[: self.plain].reshape(1, services, periods)
        firsts = self._sites[0]
        local = np.zeros((len(firsts), services * periods))
        local[:, : self.plain] = prices[: self.plain]
        self.entries.add_prices(self._rows.padded(prices), firsts, local)
        return local.reshape(-1, services, periods)

    def activity(self, delivery: Floats) -> Floats:
        """Ax: (rows,)."""
        activity = np.add.reduce(delivery[: self.plain // self.shape[2]], axis=1).ravel()
        if len(activity) < self.row_count:
            activity = self._rows.padded(activity)
        if self.weighted:
            self.entries.add_activity(delivery, activity)
        return activity

    def revenue(self, delivery: Floats, paid: Floats) -> Floats:
        """Of each member. ``paid`` is the local prices times the hours."""
        if len(paid) == 1:
            return np.einsum("sit,st->i", delivery, paid[0, : len(delivery)])
        return np.einsum("sit,ist->i", delivery, paid[self.site, : len(delivery)])
