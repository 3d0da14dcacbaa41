"""The limits of the lines, as far as some schedule has broken them (Xavier, Qiu, Wang and Thimmapuram 2019)."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from ucfast.kernels.arrays import Bools, Floats, Indices, States
from ucfast.result import Binding
from ucfast.solver.couplings.coupling import ENERGY, OFF, Coupling, Listed, Member, Scrutiny, Slack, Term
from ucfast.solver.couplings.covers import Covers
from ucfast.solver.network.limits import Limits
from ucfast.solver.network.screening import INTACT, Screening
from ucfast.solver.wording import quantity


class LineLimits(Coupling):
    """Each of the ``limits`` has a row in some of the periods. Those of one line and period share its overload.

    Attributes:
        limit, period: Of each row.
    """

    name, by_period, lazy, firmness = "the line limits", True, True, 100.0

    def __init__(self, screening: Screening) -> None:
        self._screening, self._circuit, self.limits = screening, screening.circuit, Limits(screening)
        self.limit = self.period = np.empty(0, dtype=np.intp)
        self.requirement = self.hours = self.shortfall_price = np.empty(0)
        self._rows = np.empty(self.limits.room.shape, dtype=np.intp)  # By limit and period; -1 for none.
        self._covers, self._lowering = np.empty((3, 0), dtype=np.intp), np.empty(0)  # As from Covers.

    def terms(self, members: Sequence[Member]) -> Iterable[Term | Listed]:
        weights = -(self._circuit.placement(members).T @ self.limits.factors.T).T
        sites = self._circuit.sites(members)
        if isinstance(members[0], Slack):
            weights[np.ix_(self.limits.unshed, sheds := _sheds(members))] = 0.0
            sites = 2 * sites + sheds
        yield Term(ENERGY, weights, self._rows, sites)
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
        return rows[(rows >= 0) & (on[unit, period] == 0)]

    def at_buses(self, prices: Floats) -> Floats:
        by_limit = np.append(prices, 0.0)[self._rows]
        priced = by_limit.any(axis=1)
        return -np.einsum("kb,kt->bt", self.limits.factors[priced], by_limit[priced])

    def grown(self, outputs: Sequence[tuple[Sequence[Member], Floats]], scrutiny: Scrutiny) -> LineLimits | None:
        """A line that breaks a row already counts only if another limit of it is broken by more."""
        circuit, screening, settings = self._circuit, self._screening, scrutiny.settings
        flows = circuit.flows(circuit.balanced(circuit.injection(outputs)))
        allowed = np.zeros(screening.normal.shape)
        excess, (members, output) = self.limits.loading(flows) - self.limits.most, outputs[-1]
        if self.limits.unshed.any() and isinstance(members[0], Slack) and output.any():
            shed = circuit.placement(members) @ (output * _sheds(members)[:, None])
            excess[self.limits.unshed] -= np.einsum("kb,bt->kt", self.limits.factors[self.limits.unshed], shed)
        np.maximum.at(allowed, (self.limits.watched[self.limit], self.period), excess[self.limit, self.period])
        allowed += scrutiny.tolerance
        worst, cause = screening.worst(flows, allowed, scrutiny.workers, scrutiny.tick)
        worst -= allowed
        if not len(broken := np.flatnonzero(worst.any(axis=1))):
            return None
        chosen = broken[np.argsort(-worst[broken], axis=0, kind="stable")[: settings.lines_a_period]]
        rank, period = np.nonzero(np.take_along_axis(worst, chosen, axis=0))
        watched = chosen[rank, period]
        outage = cause[watched, period]
        own, lost = flows[screening.watched[watched], period], flows[outage, period]
        has_row = np.vstack([self._rows >= 0, np.zeros(flows.shape[1], dtype=bool)])
        limits, limit = self.limits.including(
            watched, outage, lambda share: own + share * lost, lambda k: has_row[k, period]
        )
        flow, most = limits.loading(flows), limits.most
        wanted = np.zeros(flow.shape, dtype=bool)
        wanted[limit] = (flow > (1 - settings.near) * most)[limit]
        wanted[limit, period] = True
        grown = self._with_rows(limits, wanted)
        return grown if len(grown.limit) > len(self.limit) else None

    def with_binding(self, binding: Iterable[Binding]) -> tuple[LineLimits, Floats]:
        """A copy with the rows of an earlier result, as far as they exist here; and their shadow prices by row."""
        lines, screening, known = self._circuit.problem.lines, self._screening, []
        place = {lines[k].name: j for j, k in enumerate(screening.watched.tolist())}
        number = {None: INTACT} | {lines[k].name: k for k in self._circuit.grid.outages}
        for line, outage, t, flow, _, price in binding:
            most = screening.normal if outage is None else screening.emergency
            if line in place and outage in number and 0 <= t < most.shape[1] and most[place[line], t] < np.inf:
                known += [(place[line], number[outage], t, flow, price)] * (outage != line)
        if not known:
            return self, np.zeros(len(self.limit))
        table = np.array(known).T
        (watched, outages, period), (flows, prices) = table[:3].astype(np.intp), table[3:]
        limits, limit = self.limits.including(watched, outages, lambda _: flows, lambda k: k < 0)
        wanted = np.zeros(limits.room.shape, dtype=bool)
        wanted[limit, period] = True
        grown = self._with_rows(limits, wanted)
        return grown, np.bincount(grown._rows[limit, period], prices, len(grown.limit)).astype(float)

    def _with_rows(self, limits: Limits, wanted: Bools) -> LineLimits:
        """A copy with more limits, and with the rows that are ``wanted`` (limits, periods) and new."""
        other, known, problem = copy.copy(self), len(self.limits), self._circuit.problem
        other.limits, other._rows = limits, np.vstack([self._rows, np.full(wanted[known:].shape, -1)])
        limit, period = np.nonzero(wanted & (other._rows < 0))
        other._rows[limit, period] = len(self.limit) + np.arange(len(limit))
        other.limit, other.period = limit, period = np.append(self.limit, limit), np.append(self.period, period)
        other.requirement, other.hours = -limits.room[limit, period], np.asarray(problem.hours)[period]
        other.shortfall_price = self._screening.overload_price[limits.watched[limit], period]
        other.shared = limits.watched[limit] * problem.periods + period
        if problem.units:
            covers, lowering = other._cover_finder.lowering(limits, known)
            other._covers, other._lowering = np.hstack([self._covers, covers]), np.append(self._lowering, lowering)
        return other

    @cached_property
    def _cover_finder(self) -> Covers:
        return Covers(self._circuit)

    def title(self, row: int) -> str:
        line, outage = self.limits.names(self.limit[row])
        return f"line {line!r}" + ("" if outage is None else f" after the outage of {outage!r}")

    def describe(self, row: int, missing: float) -> tuple[str, str]:
        return f"period {self.period[row] + 1}", f"{quantity(missing)} over the limit of {self.title(row)}"


def _sheds(members: Sequence[Member]) -> Bools:
    return np.array([isinstance(member, Slack) and member.field == "unserved" for member in members])
