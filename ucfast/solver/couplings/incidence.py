"""The matrix A between what one resource delivers and the couplings' rows."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ucfast.kernels.arrays import Bools, Floats, Indices
from ucfast.kernels.couplings.entries import Entries
from ucfast.solver.couplings.coupling import Member, Term
from ucfast.solver.couplings.rows import Rows


class Incidence:
    """A *delivery* is (services, members, periods), in MW. Members that count alike in every row share a *site*.

    A *cell* is a service in a period. Balance and reserve give each cell the row of its own number, and that is
    the *plain* part of the matrix.

    Attributes:
        weighted: Whether there is more than that part, or may come to be.
    """

    def __init__(self, rows: Rows, members: Sequence[Member], services: int) -> None:
        self.members, self.row_count, self._rows = members, rows.count, rows
        self.shape = services, len(members), len(rows.period_hours)
        terms = [(term, block) for coupling, block in rows.blocks for term in coupling.terms(members)]
        terms = [(term, block) for term, block in terms if term.service < services]
        self.plain = all(term.weights is term.rows is None for term, _ in terms[:services])
        self._terms: list[tuple[Term, slice]] = terms[services:] if self.plain else terms
        self.weighted = bool(self._terms)

    def in_rows(self, rows: Rows) -> Incidence:
        """Of the same members, once the couplings have grown."""
        other = Incidence(rows, self.members, self.shape[0])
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
    def _table(self) -> tuple[Floats, Indices, Indices, Indices, Floats]:
        """The weights, (members, terms); and the cell, row, term and share of each entry, cell by cell."""
        _, count, periods = self.shape
        weights, numbers, terms = [np.empty((0, count))], [np.empty((3, 0), dtype=np.intp)], 0
        for term, block in self._terms:
            weights.append(np.ones((1, count)) if term.weights is None else np.atleast_2d(term.weights))
            rows = np.atleast_2d(np.arange(periods) if term.rows is None else term.rows)
            k, t = np.nonzero((rows >= 0) & weights[-1].any(axis=1, keepdims=True))
            numbers.append(np.array([term.service * periods + t, block.start + rows[k, t], terms + k]))
            terms += len(rows)
        entries = np.hstack(numbers)
        cell, row, number = np.ascontiguousarray(entries[:, entries[0].argsort(kind="stable")])
        shares = self._rows.period_hours[cell % periods] / self._rows.hours[row]
        return np.ascontiguousarray(np.vstack(weights).T), cell, row, number, shares

    @cached_property
    def entries(self) -> Entries:
        """As the kernels take the matrix."""
        if self.weighted:
            return self.entries_in(np.ones(self.row_count, dtype=bool))
        services, count, periods = self.shape
        first, none = np.zeros(services * periods + 1, dtype=np.intp), np.empty(0, dtype=np.intp)
        return Entries(self.row_count, periods, True, np.empty((count, 0)), first, none, none, np.empty(0))

    def entries_in(self, rows: Bools) -> Entries:
        """Without the weighted entries of the other rows."""
        (weights, cell, row, term, shares), (services, _, periods) = self._table, self.shape
        kept = rows[row]
        first = cell[kept].searchsorted(np.arange(services * periods + 1))
        return Entries(self.row_count, periods, self.plain, weights, first, row[kept], term[kept], shares[kept])

    def needs(self, service: int, requirement: Floats) -> bool:
        """Whether some row may depend on a service."""
        own = requirement[service * self.shape[2] : (service + 1) * self.shape[2]]
        return bool(own.any()) or any(term.service == service for term, _ in self._terms)

    def heaviest(self) -> Floats:
        """(rows,): the most that a MW of one member, in all periods, can take off each row."""
        weights, _, row, term, shares = self._table
        return np.bincount(row, np.abs(weights).max(axis=0)[term] * shares, self.row_count).astype(float)

    def mean_square(self, sizes: Floats) -> Floats:
        """(rows,): of the weighted entries, over members of these sizes."""
        weights, _, row, term, shares = self._table
        squares = np.einsum("i,ik,ik->k", sizes, weights, weights)
        return np.bincount(row, squares[term] * shares, self.row_count).astype(float)

    def local_prices(self, prices: Floats) -> Floats:
        """Aᵀλ: (sites, services, periods), per MWh. Rows that are newer than the prices have none."""
        services, _, periods = self.shape
        own = prices[: services * periods]
        if not self.weighted:
            return own.reshape(1, services, periods)
        firsts = self._sites[0]
        local = np.tile(own * self.plain, (len(firsts), 1))
        self.entries.add_prices(self._rows.padded(prices), firsts, local)
        return local.reshape(-1, services, periods)

    def activity(self, delivery: Floats) -> Floats:
        """Ax: (rows,)."""
        activity = np.add.reduce(delivery, axis=1).ravel() if self.plain else np.empty(0)
        if len(activity) < self.row_count:
            activity = self._rows.padded(activity)
        if self.weighted:
            self.entries.add_activity(delivery, activity)
        return activity

    def revenue(self, delivery: Floats, paid: Floats) -> Floats:
        """Of each member. ``paid`` is the local prices times the hours."""
        if len(paid) == 1:
            return np.einsum("sit,st->i", delivery, paid[0])
        return np.einsum("sit,ist->i", delivery, paid[self.site])
