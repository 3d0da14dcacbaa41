"""Limits that never bind, for the power of stores and of generators that take power.

PyPSA puts no limit on a store's power, and lets a p_nom be infinite. A Problem needs finite ones. No member can take
more than all others can bring to its bus, nor give more than they can take from it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ucfast.extras import require
from ucfast.files.pypsa.components import Component
from ucfast.files.pypsa.links import most_gain
from ucfast.problem import Line, Link
from ucfast.problem.fields import LARGEST, Floats


class Power(NamedTuple):
    """The most MW, in any snapshot, into a bus and out of it. From ``LARGEST`` on, that is no limit."""

    gives: float
    takes: float


@dataclass(frozen=True)
class Port:
    """A member as the others see it.

    ``price`` is the least that its next MWh costs, and the most that one is worth to it. It is None where a level or a
    constraint has a say in that.
    """

    member: Component
    power: Power
    price: Any = None


def ample(power: float) -> float:
    """A limit that stays clear of this many MW, and so never sets a price."""
    return min(2 * max(power, 1.0), LARGEST)


class Reach:
    """``demand`` is by bus, or under "" if all is one bus."""

    def __init__(
        self, ports: Sequence[Port], demand: Mapping[str, Floats], lines: Sequence[Line], links: Sequence[Link]
    ) -> None:
        self._networkx = require("networkx", "pypsa")
        self._own = {port.member: port for port in ports}
        self._ports: dict[str, list[Port]] = defaultdict(list)
        self._is_one_bus = "" in demand
        for port in ports:
            self._ports[self._bus(port.member)].append(port)
        #: By bus, the most MW that its loads and limited branches give and take.
        self._limited = {bus: np.maximum([-load.min(), load.max()], 0.0) for bus, load in demand.items()}
        #: Where power can go without a limit.
        self._open = self._networkx.DiGraph()
        self._open.add_nodes_from(demand)
        for source, target, sent, efficiency in _ways(lines, links):
            if sent >= LARGEST:
                self._open.add_edge(source, target)
            elif sent > 0:
                self._limited[source][1] += sent
                self._limited[target][0] += sent * efficiency
        unlimited = [link for link in links if max(np.max(link.p_max), -np.min(link.p_min)) >= LARGEST]
        self._gain = most_gain(unlimited, lines) if unlimited else 1.0

    def of(self, member: Component) -> Power:
        """Finite limits that some optimum keeps; one of 0 holds for all schedules. Where that is unsure, it reports."""
        port, bus = self._own[member], self._bus(member)
        supply, sources = self._rest(port, {bus, *self._networkx.ancestors(self._open, bus)}, 0)
        intake, sinks = self._rest(port, {bus, *self._networkx.descendants(self._open, bus)}, 1)
        if port.power.takes >= LARGEST:
            for source in sources:
                if not self._never_pays(source, port):
                    member.report("unlimited intake beside unlimited supply", f" beside {source.member.place}")
        return Power(_least(port.power.gives, intake, bool(sinks)), _least(port.power.takes, supply, bool(sources)))

    def _bus(self, member: Component) -> str:
        return "" if self._is_one_bus else member.text("bus")

    def _rest(self, port: Port, buses: set[str], way: int) -> tuple[float, list[Port]]:
        """What all else at these buses gives (0) or takes (1) within limits, and the members that have none."""
        ordered = sorted(buses)
        others = [other for bus in ordered for other in self._ports[bus] if other is not port]
        total = sum(self._limited[bus][way] for bus in ordered)
        total += sum(other.power[way] for other in others if other.power[way] < LARGEST)
        unlimited = [other for other in others if other.power[way] >= LARGEST]
        return float(total) * (self._gain if len(buses) > 1 else 1.0), unlimited

    def _never_pays(self, source: Port, sink: Port) -> bool:
        """Whether a schedule in which one feeds the other stays feasible, and gets no dearer, if both do less."""
        if source.price is None or sink.price is None or self._bus(source.member) != self._bus(sink.member):
            return False
        return bool(np.all(source.price >= sink.price))


def _least(own: float, others: float, others_are_unlimited: bool) -> float:
    if not others_are_unlimited:
        return min(own, others)
    return own if own < LARGEST else max(others, 1.0)


def _ways(lines: Sequence[Line], links: Sequence[Link]) -> Iterator[tuple[str, str, float, float]]:
    """Both directions of each branch: from where, to where, the most MW sent, and the share of it that arrives."""
    for line in lines:
        limit = LARGEST if line.limit is None else float(np.max(line.limit))
        yield line.source, line.target, limit, 1.0
        yield line.target, line.source, limit, 1.0
    for link in links:
        back = -float(np.min(link.p_min))
        yield link.source, link.target, float(np.max(link.p_max)), link.efficiency
        yield link.target, link.source, back if back >= LARGEST else back * link.efficiency, 1 / link.efficiency
