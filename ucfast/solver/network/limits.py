"""Limits of lines as linear inequalities in what the buses supply, with exact shift factors."""

from __future__ import annotations

import copy
from collections.abc import Callable
from functools import cached_property

import numpy as np

from ucfast.kernels.arrays import Floats, Indices
from ucfast.solver.network.screening import INTACT, Screening

#: A shift factor below this is rounding.
_NO_FACTOR = 1e-12
#: The buses whose median shift factor is taken as 0.
_SAMPLE = 255


class Limits:
    """A *limit* is a watched line, an outage or none, and a direction. Each array is by limit.

    Attributes:
        watched, outage, sign: The line's place among those watched, the line that is out, and the sign of the flow.
        factors, room: (limits, buses) and (limits, periods). The factors times the supply stay within the room.
    """

    def __init__(self, screening: Screening) -> None:
        self.screening, self._circuit = screening, screening.circuit
        buses, periods = self._circuit.demand.shape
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

    def loading(self, flows: Floats) -> tuple[Floats, Floats]:
        """(limits, periods): the flow in the direction of each limit, and the limit."""
        flow, screening = flows[self.line] + self._distribution[:, None] * flows[self.outage], self.screening
        most = np.where(
            (self.outage == INTACT)[:, None], screening.normal[self.watched], screening.emergency[self.watched]
        )
        return self.sign[:, None] * flow, most

    def including(self, watched: Indices, outage: Indices, flow: Callable[[Floats], Floats]) -> tuple[Limits, Indices]:
        """A copy that ends with any new limits of these pairs; and the limit of each pair.

        Its direction is that of the pair's ``flow``, given the share of the lost flow that the line takes over.
        """
        pairs, pair = np.unique([watched, outage], axis=1, return_inverse=True)
        factors, distribution = self._shift_factors(self.screening.watched[pairs[0]], pairs[1])
        known = np.column_stack([self.watched, self.outage, self.sign]).tolist()
        wanted = np.column_stack([watched, outage, np.where(flow(distribution[pair]) < 0, -1, 1)]).tolist()
        numbers = {tuple(key): k for k, key in enumerate(known)}
        limit = np.array([numbers.setdefault(tuple(key), len(numbers)) for key in wanted])
        distinct, first = np.unique(limit, return_index=True)
        new, other = pair[first[distinct >= len(self)]], copy.copy(self)
        other.watched, other.outage, other.sign = np.array(list(numbers), dtype=np.intp).T
        other._distribution = np.append(self._distribution, distribution[new])
        other._append(factors[new] * other.sign[len(self) :, None])
        return other, limit

    def _shift_factors(self, lines: Indices, outages: Indices) -> tuple[Floats, Floats]:
        """Of each line after its outage; and the share of the lost flow that it takes over."""
        distinct, place = np.unique([lines, np.where(outages == INTACT, lines, outages)], return_inverse=True)
        own, lost = self._circuit.shift_factors(distinct)[place.reshape(2, -1)]
        (source, target), k = self._circuit.topology.ends[:, outages], np.arange(len(lines))
        taken, rest = own[k, source] - own[k, target], 1 - lost[k, source] + lost[k, target]
        distribution = np.divide(taken, rest, out=np.zeros(len(k)), where=outages != INTACT)
        return own + distribution[:, None] * lost, distribution

    def _append(self, factors: Floats) -> None:
        """Of the last limits. Without their median most factors are small, and those outside a radial part 0."""
        new = slice(len(self.factors), None)
        idle, most = self.loading(self._idle_flows)
        factors, room = self._circuit.recentred(factors, (most - idle)[new], self.island[new], _median)
        factors[np.abs(factors) < _NO_FACTOR] = 0.0
        self.factors, self.room = np.vstack([self.factors, factors]), np.vstack([self.room, room])

    @cached_property
    def _idle_flows(self) -> Floats:
        """If the reference buses met all demand."""
        return self._circuit.flows(-self._circuit.demand)


def _median(factors: Floats, buses: Indices) -> Floats:
    sample = np.sort(factors[:, :: 1 + len(buses) // _SAMPLE], axis=1)
    return sample[:, sample.shape[1] // 2]
