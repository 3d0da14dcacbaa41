"""Limits of lines as linear inequalities in what the buses supply, with exact shift factors."""

from __future__ import annotations

import copy
from collections.abc import Callable
from functools import cached_property

import numpy as np

from ucfast.kernels.arrays import Bools, Floats, Indices
from ucfast.solver.network.screening import INTACT, Screening

#: A shift factor below this is rounding.
_NO_FACTOR = 1e-12
#: The buses whose median shift factor is taken as 0.
_SAMPLE = 255
#: The most buses of a limit that leaves out shedding.
_FEW_BUSES = 8


class Limits:
    """A *limit* is a watched line, an outage or none, and a direction. Each array is by limit.

    Attributes:
        watched, outage, sign: The line's place among those watched, the line that is out, and the sign of the flow.
        unshed: Whether it leaves out shedding. That only relaxes a limit whose few factors are all above 0, as behind a
            step-up transformer, and gives a tighter cover. Where shedding does break it, the limit comes again in full.
        factors, room: (limits, buses) and (limits, periods). The factors times the supply stay within the room.
    """

    def __init__(self, screening: Screening) -> None:
        self.screening, self._circuit = screening, screening.circuit
        buses, periods = self._circuit.demand.shape
        self.unshed = np.empty(0, dtype=bool)
        self.watched = self.outage = self.sign = np.empty(0, dtype=np.intp)
        self.factors, self.room, self._distribution = np.empty((0, buses)), np.empty((0, periods)), np.empty(0)

    def __len__(self) -> int:
        return len(self.sign)

    @property
    def line(self) -> Indices:
        return self.screening.watched[self.watched]

    @property
    def island(self) -> Indices:
        topology = self._circuit.topology
        return topology.island[topology.ends[0, self.line]]

    def names(self, limit: int) -> tuple[str, str | None]:
        """Of the line, and of the one that is out."""
        lines, outage = self._circuit.problem.lines, self.outage[limit]
        return lines[self.screening.watched[self.watched[limit]]].name, None if outage == INTACT else lines[outage].name

    @property
    def most(self) -> Floats:
        """(limits, periods): the MW of each."""
        normal, emergency = self.screening.normal[self.watched], self.screening.emergency[self.watched]
        return np.where((self.outage == INTACT)[:, None], normal, emergency)

    def loading(self, flows: Floats) -> Floats:
        """(limits, periods): the flow in the direction of each."""
        return self.sign[:, None] * (flows[self.line] + self._distribution[:, None] * flows[self.outage])

    def including(
        self, watched: Indices, outage: Indices, flow: Callable[[Floats], Floats], in_full: Callable[[Indices], Bools]
    ) -> tuple[Limits, Indices]:
        """A copy that ends with any new limits of these pairs; and the limit of each pair.

        Its direction is that of the pair's ``flow``, given the share of the lost flow that the line takes over.
        ``in_full`` tells for which pairs the limits that leave out shedding will not do.
        """
        pairs, pair = np.unique([watched, outage], axis=1, return_inverse=True)
        lines, topology = self.screening.watched[pairs[0]], self._circuit.topology
        factors, distribution = self._shift_factors(lines, pairs[1])
        idle = self._idle_flows[lines] + distribution[:, None] * self._idle_flows[pairs[1]]
        factors, room = self._circuit.recentred(factors, -idle, topology.island[topology.ends[0, lines]], _median)
        factors[np.abs(factors) < _NO_FACTOR] = 0.0
        sign = np.where(flow(distribution[pair]) < 0, -1, 1)
        unshed = np.where(sign > 0, factors.min(axis=1)[pair], -factors.max(axis=1)[pair]) >= 0
        unshed &= (np.count_nonzero(factors, axis=1) <= _FEW_BUSES)[pair]
        known = np.column_stack([self.watched, self.outage, self.sign, self.unshed]).tolist()
        numbers = {tuple(key): k for k, key in enumerate(known)}
        keys = np.column_stack([watched, outage, sign, unshed])
        earlier = np.array([numbers.get(tuple(key), -1) for key in keys.tolist()])
        keys[(earlier >= 0) & in_full(earlier), -1] = 0
        limit = np.array([numbers.setdefault(tuple(key), len(numbers)) for key in keys.tolist()])
        distinct, first = np.unique(limit, return_index=True)
        new, other = first[distinct >= len(self)], copy.copy(self)
        other.watched, other.outage, other.sign, flags = np.array(list(numbers), dtype=np.intp).T
        other.unshed, other._distribution = flags == 1, np.append(self._distribution, distribution[pair[new]])
        other.factors = np.vstack([self.factors, sign[new, None] * factors[pair[new]]])
        other.room = np.vstack([self.room, other.most[len(self) :] + sign[new, None] * room[pair[new]]])
        return other, limit

    def _shift_factors(self, lines: Indices, outages: Indices) -> tuple[Floats, Floats]:
        """Of each line after its outage; and the share of the lost flow that it takes over."""
        distinct, place = np.unique([lines, np.where(outages == INTACT, lines, outages)], return_inverse=True)
        own, lost = self._circuit.shift_factors(distinct)[place.reshape(2, -1)]
        (source, target), k = self._circuit.topology.ends[:, outages], np.arange(len(lines))
        taken, rest = own[k, source] - own[k, target], 1 - lost[k, source] + lost[k, target]
        distribution = np.divide(taken, rest, out=np.zeros(len(k)), where=outages != INTACT)
        return own + distribution[:, None] * lost, distribution

    @cached_property
    def _idle_flows(self) -> Floats:
        """If the reference buses met all demand."""
        return self._circuit.flows(-self._circuit.demand)


def _median(factors: Floats, buses: Indices) -> Floats:
    """Without it most factors are small, and those outside a radial part 0."""
    sample = np.sort(factors[:, :: 1 + len(buses) // _SAMPLE], axis=1)
    return sample[:, sample.shape[1] // 2]
