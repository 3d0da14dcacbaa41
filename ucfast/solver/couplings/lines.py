"""The limits of the lines, as far as some schedule has broken them (Xavier, Qiu, Wang and Thimmapuram 2019)."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

import numpy as np

from ucfast.kernels.arrays import Bools, Floats, Indices, States
from ucfast.result import Binding
from ucfast.solver.couplings.coupling import ENERGY, OFF, Coupling, Listed, Member, Scrutiny, Term
from ucfast.solver.couplings.covers import Covers
from ucfast.solver.network.screening import INTACT, Screening
from ucfast.solver.wording import quantity

#: A shift factor below this is rounding.
_NO_FACTOR = 1e-12
#: The buses whose median shift factor is taken as 0.
_SAMPLE = 255


class LineLimits(Coupling):
    """A *limit* is a watched line, an outage or none, and a direction. It has a row in some of the periods.

    A row holds exact shift factors. Those of one line and period share its overload.

    Attributes:
        limits: (3, limits): the line's place among those watched, the line that is out, and the sign of the flow.
        limit, period: Of each row.
    """

    name, by_period, lazy, firmness = "the line limits", True, True, 100.0

    def __init__(self, screening: Screening) -> None:
        self.screening, self._circuit = screening, screening.circuit
        self.limits = np.empty((3, 0), dtype=np.intp)
        self.limit = self.period = np.empty(0, dtype=np.intp)
        self.requirement = self.hours = self.shortfall_price = self._distribution = np.empty(0)
        self._weights, self._room = (
            np.empty((0, len(self._circuit.demand))),
            np.empty((0, self._circuit.problem.periods)),
        )
        self._rows = np.empty(self._room.shape, dtype=np.intp)
        self._covers, self._lowering = np.empty((3, 0), dtype=np.intp), np.empty(0)  # Limit, unit and period.

    def terms(self, members: Sequence[Member]) -> Iterable[Term | Listed]:
        weights = (self._circuit.placement(members).T @ self._weights.T).T
        yield Term(ENERGY, weights, self._rows, self._circuit.sites(members))
        if members is self._circuit.problem.units:
            limit, unit, period = self._covers
            used = (rows := self._rows[limit, period]) >= 0
            yield Listed(OFF, unit[used], period[used], rows[used], -self._lowering[used], self._capacities)

    @cached_property
    def _capacities(self) -> Indices:
        """Equal for units of equal capacity."""
        first: dict[bytes, int] = {}
        units = enumerate(self._circuit.problem.units)
        return np.array([first.setdefault(np.asarray(unit.p_max).tobytes(), i) for i, unit in units])

    def slack_under(self, on: States) -> Indices:
        limit, unit, period = self._covers
        rows = self._rows[limit, period]
        return rows[(rows >= 0) & (on[unit, period] == 0)] if len(rows) else rows

    def at_buses(self, prices: Floats) -> Floats:
        by_limit = np.append(prices, 0.0)[self._rows]
        priced = by_limit.any(axis=1)
        return np.einsum("kb,kt->bt", self._weights[priced], by_limit[priced])

    def loading(self, flows: Floats) -> tuple[Floats, Floats]:
        """(limits, periods): the flow in the direction of each limit, and the limit."""
        watched, outage, sign = self.limits
        flow = flows[self.screening.watched[watched]] + self._distribution[:, None] * flows[outage]
        intact = (outage == INTACT)[:, None]
        return sign[:, None] * flow, np.where(intact, self.screening.normal[watched], self.screening.emergency[watched])

    def grown(self, outputs: Sequence[tuple[Sequence[Member], Floats]], scrutiny: Scrutiny) -> LineLimits | None:
        """A line that breaks a row already counts only if another limit of it is broken by more."""
        circuit, screening, settings = self._circuit, self.screening, scrutiny.settings
        flows = circuit.flows(circuit.balanced(circuit.injection(outputs)))
        allowed = np.zeros(screening.normal.shape)
        excess = np.subtract(*self.loading(flows))[self.limit, self.period]
        np.maximum.at(allowed, (self.limits[0, self.limit], self.period), excess)
        allowed += scrutiny.tolerance
        worst, cause = screening.worst(flows, allowed, scrutiny.workers, scrutiny.tick)
        worst -= allowed
        if not len(broken := np.flatnonzero(worst.any(axis=1))):
            return None
        chosen = broken[np.argsort(-worst[broken], axis=0, kind="stable")[: settings.lines_a_period]]
        rank, period = np.nonzero(np.take_along_axis(worst, chosen, axis=0))
        watched = chosen[rank, period]
        outage = cause[watched, period]
        grown = copy.copy(self)
        limit = grown._know(
            watched, outage, lambda share: flows[screening.watched[watched], period] + share * flows[outage, period]
        )
        flow, most = grown.loading(flows)
        wanted = np.zeros(flow.shape, dtype=bool)
        wanted[limit] = (flow > (1 - settings.near) * most)[limit]
        wanted[limit, period] = True
        grown._add_rows(wanted)
        return grown if len(grown.limit) > len(self.limit) else None

    def with_binding(self, binding: Iterable[Binding]) -> tuple[LineLimits, Floats]:
        """A copy with the rows of an earlier result, as far as they exist here; and their shadow prices by row."""
        lines, screening = self._circuit.problem.lines, self.screening
        place = {lines[k].name: j for j, k in enumerate(screening.watched.tolist())}
        number = {None: INTACT} | {lines[k].name: k for k in self._circuit.grid.outages}
        known = [
            (place[entry.line], number[entry.outage], entry.period, entry.flow, entry.shadow_price)
            for entry in binding
            if entry.line in place and entry.outage in number and entry.outage != entry.line
            if 0 <= entry.period < self._rows.shape[1]
            if (screening.normal if entry.outage is None else screening.emergency)[place[entry.line], entry.period]
            < np.inf
        ]
        if not known:
            return self, np.zeros(len(self.limit))
        grown, table = copy.copy(self), np.array(known).T
        (watched, outage, period), (flow, price) = table[:3].astype(np.intp), table[3:]
        limit = grown._know(watched, outage, lambda _: flow)
        wanted = np.zeros(grown._rows.shape, dtype=bool)
        wanted[limit, period] = True
        grown._add_rows(wanted)
        return grown, np.bincount(grown._rows[limit, period], price, len(grown.limit)).astype(float)

    def _know(self, watched: Indices, outage: Indices, flow: Callable[[Floats], Floats]) -> Indices:
        """The limit of each pair, in the direction of its ``flow`` given the share of the lost flow that it takes."""
        pairs, pair = np.unique([watched, outage], axis=1, return_inverse=True)
        factors, distribution = self._shift_factors(self.screening.watched[pairs[0]], pairs[1])
        numbers = {key: k for k, key in enumerate(map(tuple, self.limits.T.tolist()))}
        keys = zip(
            watched.tolist(), outage.tolist(), np.where(flow(distribution[pair]) < 0, -1, 1).tolist(), strict=True
        )
        limit = np.array([numbers.setdefault(key, len(numbers)) for key in keys])
        distinct, first = np.unique(limit, return_index=True)
        new = pair[first[distinct >= self.limits.shape[1]]]
        self._add_limits(np.array(list(numbers), dtype=np.intp).T, factors[new], distribution[new])
        return limit

    def _add_rows(self, wanted: Bools) -> None:
        limit, period = np.nonzero(wanted & (self._rows < 0))
        self._rows[limit, period] = len(self.limit) + np.arange(len(limit))
        self.limit, self.period = np.append(self.limit, limit), np.append(self.period, period)
        line = self.limits[0, self.limit]
        self.requirement = -self._room[self.limit, self.period]
        self.hours = np.asarray(self._circuit.problem.hours)[self.period]
        self.shortfall_price = self.screening.overload_price[line, self.period]
        self.shared = line * wanted.shape[1] + self.period

    def _shift_factors(self, lines: Indices, outages: Indices) -> tuple[Floats, Floats]:
        """Of each line after its outage; and the share of the lost flow that it takes over."""
        distinct, place = np.unique([lines, np.where(outages == INTACT, lines, outages)], return_inverse=True)
        own, lost = self._circuit.shift_factors(distinct)[place.reshape(2, -1)]
        (source, target), k = self._circuit.topology.ends[:, outages], np.arange(len(lines))
        taken, rest = own[k, source] - own[k, target], 1 - lost[k, source] + lost[k, target]
        distribution = np.divide(taken, rest, out=np.zeros(len(k)), where=outages != INTACT)
        return own + distribution[:, None] * lost, distribution

    def _add_limits(self, limits: Indices, factors: Floats, distribution: Floats) -> None:
        """``limits`` has the known ones first.

        An island's balance allows any constant to be added to its factors. The median makes most of them small, and
        those outside a radial part 0.
        """
        circuit, first = self._circuit, self.limits.shape[1]
        self.limits, self._distribution = limits, np.append(self._distribution, distribution)
        idle, most = (values[first:] for values in self.loading(self._idle_flows))
        island, sign = circuit.topology.island, limits[2, first:, None]
        own = island[circuit.topology.ends[0, self.screening.watched[limits[0, first:]]]]
        for number in np.unique(own):
            buses, chosen = np.flatnonzero(island == number), np.flatnonzero(own == number)
            sample = factors[np.ix_(chosen, buses[:: 1 + len(buses) // _SAMPLE])]
            median = np.sort(sample, axis=1)[:, sample.shape[1] // 2, None]
            factors[np.ix_(chosen, buses)] -= median
            idle[chosen] += sign[chosen] * median * circuit.demand[buses].sum(axis=0)
        factors[np.abs(factors) < _NO_FACTOR] = 0.0
        self._weights, self._room = np.vstack([self._weights, -sign * factors]), np.vstack([self._room, most - idle])
        self._rows = np.vstack([self._rows, np.full(idle.shape, -1)])
        if circuit.problem.units:
            limit, unit, period, lowering = self._cover_finder.lowering(sign * factors, most - idle, own)
            self._covers = np.hstack([self._covers, [first + limit, unit, period]])
            self._lowering = np.append(self._lowering, lowering)

    @cached_property
    def _cover_finder(self) -> Covers:
        return Covers(self._circuit)

    @cached_property
    def _idle_flows(self) -> Floats:
        """If the reference buses met all demand."""
        return self._circuit.flows(-self._circuit.demand)

    def names(self, row: int) -> tuple[str, str | None]:
        """Of a row's line and of the line that is out."""
        lines, (watched, outage, _) = self._circuit.problem.lines, self.limits[:, self.limit[row]]
        return lines[self.screening.watched[watched]].name, None if outage == INTACT else lines[outage].name

    def title(self, row: int) -> str:
        line, outage = self.names(row)
        return f"line {line!r}" + ("" if outage is None else f" after the outage of {outage!r}")

    def describe(self, row: int, missing: float) -> tuple[str, str]:
        return f"period {self.period[row] + 1}", f"{quantity(missing)} over the limit of {self.title(row)}"
