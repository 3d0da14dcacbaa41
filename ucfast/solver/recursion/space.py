"""The groups that some units can form while the others keep given states."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ucfast.errors import MethodError
from ucfast.kernels.arrays import Bools, Floats, Forced, Groups, Indices, States
from ucfast.kernels.dispatch.market import Markets
from ucfast.solver.recursion.paths import Recursion
from ucfast.solver.resources.thermal.fleet import Fleet
from ucfast.solver.search import Search
from ucfast.solver.system.system import System

#: A group is one machine word.
MOST_BITS = 64
#: For the dispatch tables of all periods.
_MOST_BYTES = 500 << 20


class Space:
    """The units in ``free`` take a bit each, within ``forced``. The others run as in ``on``.

    ``limits`` is as from ``Units.envelope``, and holds for the free units whenever they run. ``segments`` is
    as from ``Market.segments``. Raises MemoryError if the dispatch tables are too large.
    """

    def __init__(
        self, system: System, free: Indices, forced: Forced, on: States, limits: Floats, segments: Floats
    ) -> None:
        self.fleet, self.free, self.forced, self._on = system.fleet, free, forced, on
        self.bits = len(free)
        self.markets = Markets(
            self.fleet.units, free, forced, on, limits, segments, system.market.requirements, _MOST_BYTES
        )

    @classmethod
    def whole(cls, system: System) -> Space:
        """Every schedule of a system that has no :func:`obstacle`. A unit that is forced throughout takes no bit."""
        fleet = system.fleet
        free = free_units(fleet)
        on = (fleet.forced == 1).view(np.uint8)
        on[free] = 0
        low, high, most = limits = fleet.units.envelope(on)
        low[free] = fleet.p_min[free]
        high[free] = most[free] = fleet.p_max[free]
        return cls(system, free.nonzero()[0], fleet.forced, on, limits, system.market.segments())

    @cached_property
    def constant(self) -> float:
        """The start and stop costs of the units that take no bit, which no path includes."""
        if self.bits == self.fleet.count:
            return 0.0
        costs = self.fleet.units.costs(self._on, self.fleet.p_min)[1:3]
        costs[:, self.free] = 0.0
        return float(costs.sum())

    @cached_property
    def timeless(self) -> bool:
        """As :func:`is_timeless`."""
        return is_timeless(self.fleet, self.free)

    def states(self, path: Groups) -> States:
        """The states of all units along a path."""
        on = self._on.copy()
        on[self.free] = path >> np.arange(self.bits, dtype=np.uint64)[:, None] & 1
        return on

    def path(self, on: States) -> Groups:
        """The groups of a schedule."""
        return (on[self.free].astype(np.uint64) << np.arange(self.bits, dtype=np.uint64)[:, None]).sum(axis=0)

    def all_groups(self, t: int) -> tuple[Groups, Floats]:
        """The groups that can serve a period, and their fuel."""
        fuel = np.zeros(1 << self.bits)
        self.markets.add_fuel(t, 0, fuel)
        groups = (fuel < np.inf).nonzero()[0]
        return groups.astype(np.uint64), fuel[groups]

    def recursion(self, search: Search) -> Recursion:
        """Charges each start its least cost, so it is exact if the space is ``timeless`` and a bound otherwise."""
        fleet, free = self.fleet, self.free
        costs = np.empty((2, fleet.periods, self.bits))
        costs[0], costs[1] = fleet.start_terms.least[free], fleet.stop_cost[free]
        hours = fleet.initial_hours[free]
        costs[:, 0, hours == 0] = 0.0
        initial = sum(1 << k for k, ran in enumerate(hours.tolist()) if ran > 0)
        return Recursion(costs[0], costs[1], initial, search.workers, search.tick)


def free_units(fleet: Fleet) -> Bools:
    """The units that have a choice in some period."""
    return fleet.forced.min(axis=1) < 0


def is_timeless(fleet: Fleet, free: Bools | Indices) -> bool:
    """Whether two successive groups of these units alone decide what the step between them costs."""
    return not np.count_nonzero((fleet.timed | fleet.capped)[free])


def obstacle(system: System, times: bool = True, limits: bool = True) -> str:
    """What keeps the group recursion from being exact, or nothing. The flags say what the method can honour."""
    if reason := system.obstacle or system.lazy:
        return reason
    fleet = system.fleet
    free = free_units(fleet)
    features = {"the ramps": fleet.ramped, "provides_reserve=False": free & ~fleet.holds_reserve}
    if not limits:
        features["the start and stop limits"] = free & fleet.capped
    if not times:
        features["the minimum times or the start cost by hours off"] = free & fleet.timed
    for words, units in features.items():
        if np.count_nonzero(units):
            return f"{words} of unit {fleet.problem.units[int(units.argmax())].name!r}"
    bits = np.count_nonzero(free)
    return f"{bits} free units; its limit is {MOST_BITS}" if bits > MOST_BITS else ""


def exact_space(system: System, method: str, times: bool = True, limits: bool = True) -> Space:
    """The whole space, or an error that says why a method cannot have it."""
    if reason := obstacle(system, times, limits):
        raise MethodError(f'method "{method}" cannot honour {reason}; method "auto" can')
    try:
        return Space.whole(system)
    except MemoryError as error:
        raise MethodError(f'method "{method}" cannot take this problem: {error}; method "auto" can') from None
