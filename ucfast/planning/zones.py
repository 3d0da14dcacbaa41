"""A network as the plan for reservoirs sees it: a few zones, with limits on what passes between them.

A zone is an island, or a pocket around a reservoir that its lines cannot empty. Within a zone, power flows freely.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from ucfast.planning.merit_order import dearest
from ucfast.planning.slicing import altered, without_network
from ucfast.problem import Bus, Link, Problem, Renewable, Storage
from ucfast.problem.fields import LARGEST, Floats, Series
from ucfast.problem.grid import Grid
from ucfast.problem.problem import grid_of

#: The most buses that are searched for a pocket around one reservoir.
_LARGEST_POCKET = 50
#: The most that each kind of member gives to a bus, and takes from it beside the demand.
_GIVING = {"units": "p_max", "renewables": "p_max", "storage": "discharge_max", "markets": "buy_max"}
_TAKING = {"markets": "sell_max", "loads": "p_max"}


@dataclass(frozen=True)
class Zones:
    """Each zone is a problem without buses, named by its number. ``of_bus`` and the links' ends are such names."""

    problems: Sequence[Problem]
    of_bus: dict[str | None, str]
    links: Sequence[Link]


def find_zones(problem: Problem, reservoirs: Sequence[Storage]) -> Zones:
    if (grid := grid_of(problem)) is None:
        return Zones([altered(problem, name="0")], {None: "0"}, [])
    cuts, numbers = _Cuts(problem, grid), dict[tuple[int, ...], int]()
    pockets = [cuts.pocket(bus) for bus in sorted({grid.topology.number[str(store.bus)] for store in reservoirs})]
    keys = ((island, *(bus in pocket for pocket in pockets)) for bus, island in enumerate(grid.topology.island))
    zones = [str(numbers.setdefault(key, len(numbers))) for key in keys]
    of_bus: dict[str | None, str] = {bus.name: zone for bus, zone in zip(problem.buses, zones, strict=True)}

    borders: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for k, line in enumerate(problem.lines):
        if of_bus[line.source] != of_bus[line.target]:
            borders[tuple(sorted((of_bus[line.source], of_bus[line.target])))].append(k)
    links = [altered(link, source=of_bus[link.source], target=of_bus[link.target]) for link in problem.links]
    for (source, target), lines in borders.items():
        # After an outage, power can go round by a third zone, unless one of the two has no other border.
        alone = any(sum(zone in border for border in borders) == 1 for zone in (source, target))
        limit = np.minimum(cuts.capacity(lines, secure=alone), LARGEST)
        links.append(Link("border", source, target, p_max=limit, p_min=-limit))
    problems = [_zone(problem, str(number), of_bus) for number in range(len(numbers))]
    return Zones(problems, of_bus, [link for link in links if link.source != link.target])


class _Cuts:
    """What can pass from a set of buses to the others."""

    def __init__(self, problem: Problem, grid: Grid) -> None:
        self._problem, self._dearest, self._outages = problem, dearest(problem), set(grid.outages)
        self._island = grid.topology.island
        self._neighbours: list[list[tuple[int, int]]] = [[] for _ in problem.buses]
        for line, (source, target) in enumerate(grid.topology.ends.T.tolist()):
            self._neighbours[source].append((line, target))
            self._neighbours[target].append((line, source))
        self._demand = np.array([np.mean(bus.demand) for bus in problem.buses])
        self._supply = np.zeros(len(problem.buses))
        for totals, fields in ((self._supply, _GIVING), (self._demand, _TAKING)):
            for kind, field in fields.items():
                for member in getattr(problem, kind):
                    totals[grid.topology.number[member.bus]] += np.mean(getattr(member, field))

    def pocket(self, bus: int) -> set[int]:
        """The buses around ``bus`` that can use or send out the least share of their supply; none if all of it.

        The set grows over its strongest line, one bus at a time, while it holds at most half of its island's demand.
        """
        inside, cut, best, least = [bus], dict(self._neighbours[bus]), 0, 1.0
        half = self._demand[self._island == self._island[bus]].sum() / 2
        while cut and len(inside) <= _LARGEST_POCKET and (demand := self._demand[inside].sum()) <= half:
            outlet = float(np.mean(self.capacity(cut, secure=True)) + demand)
            if outlet < least * (supply := self._supply[inside].sum()) and supply:
                best, least = len(inside), outlet / supply
            inside.append(bus := cut[max(cut, key=lambda line: float(np.mean(self._limits(line)[0])))])
            cut = {line: other for line, other in (*cut.items(), *self._neighbours[bus]) if other not in inside}
        return set(inside[:best])

    def capacity(self, lines: Collection[int], secure: bool) -> Floats:
        """The MW that some lines can carry together; if ``secure``, also after the outage of one of them."""
        limits = {line: self._limits(line) for line in lines}
        totals = [sum(normal for normal, _ in limits.values())]
        for out in self._outages.intersection(lines) if secure and len(lines) > 1 else ():
            totals.append(sum(emergency for line, (_, emergency) in limits.items() if line != out))
        return np.asarray(reduce(np.minimum, totals))

    def _limits(self, number: int) -> tuple[Floats, Floats]:
        """Normal and emergency. A line that is cheaper to overload than some power is to make counts as unlimited."""
        line = self._problem.lines[number]
        cheap = line.overload_price is not None and np.max(line.overload_price) < self._dearest
        normal = np.inf if cheap or line.limit is None else line.limit
        return np.asarray(normal), np.asarray(normal if cheap or line.emergency_limit is None else line.emergency_limit)


def _zone(problem: Problem, name: str, of_bus: dict[str | None, str]) -> Problem:
    """The members and the demand of one zone, with a share of the reserve that goes by its units' capacity."""
    buses = [bus for bus in problem.buses if of_bus[bus.name] == name]
    units = tuple(unit for unit in problem.units if of_bus[unit.bus] == name)
    own, whole = (sum(np.max(unit.p_max) for unit in fleet) for fleet in (units, problem.units))
    price, shedding = _shedding(problem, buses)
    zone = altered(
        problem,
        name=name,
        units=units,
        renewables=(*(source for source in problem.renewables if of_bus[source.bus] == name), *shedding),
        storage=(),
        markets=tuple(market for market in problem.markets if of_bus[market.bus] == name),
        loads=tuple(load for load in problem.loads if of_bus[load.bus] == name),
        demand=sum((np.asarray(bus.demand) for bus in buses), np.zeros(problem.periods)),
        reserve=np.multiply(problem.reserve, own / (whole or 1.0)),
        unserved_price=price,
    )
    return without_network(zone)


def _shedding(problem: Problem, buses: list[Bus]) -> tuple[Series | None, list[Renewable]]:
    """The highest price at which some buses shed, or None if one cannot; and the cheaper shedding, as sources."""
    loads: dict[bytes, Floats] = defaultdict(lambda: np.zeros(problem.periods))
    for bus in buses:
        if np.max(bus.demand) > 0:
            price = problem.unserved_price if bus.unserved_price is None else bus.unserved_price
            loads[np.full(problem.periods, np.inf if price is None else price).tobytes()] += np.maximum(bus.demand, 0)
    prices = [np.frombuffer(key) for key in loads]
    highest = np.max(prices, axis=0) if prices else np.inf
    pairs = zip(prices, loads.values(), strict=True)
    cheaper = [Renewable("shedding", p_max=mw, linear_cost=price) for price, mw in pairs if (price < highest).any()]
    return highest if np.isfinite(highest).all() else None, cheaper
