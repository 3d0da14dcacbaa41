"""Improves a schedule by freeing some marginal units at a time and running the group recursion on them.

This is a large neighbourhood search (Shaw 1998). The recursion sees one period at a time: each ramped unit within reach
of its present output, stores at theirs, and no coupling but balance and reserve. So it proves nothing here, and what it
proposes is a guess until the exact dispatch has confirmed it.
"""

from __future__ import annotations

import numpy as np

from ucfast.kernels.arrays import Floats, Forced, Indices, States
from ucfast.kernels.dispatch import merit
from ucfast.solver.dispatch.exact import dispatch
from ucfast.solver.lagrangian.dual import reduced_costs
from ucfast.solver.recursion.pruned import GroupSearch
from ucfast.solver.recursion.space import Space
from ucfast.solver.resources.resource import MW_TOLERANCE
from ucfast.solver.search import Search, log
from ucfast.solver.system.schedule import Schedule, forbidden
from ucfast.solver.system.system import System


class Neighbourhoods:
    """Local search from the incumbent of a search that has prices."""

    def __init__(self, search: Search) -> None:
        assert search.prices is not None
        self._search, self._prices, self._settings = search, search.prices, search.settings.neighbourhood
        self._reduced_cost = reduced_costs(search, self._prices, search.cost - search.lagrangian_bound)
        self._random = np.random.default_rng(0)
        self._tried: set[int] = set()
        self._turn = 0

    def improve(self, patience: int) -> None:
        """Go on until the gap is closed, or ``patience`` turns in a row have not taken a fiftieth off it."""
        search, idle = self._search, 0
        search.enter("neighbourhoods")
        mark = search.cost
        while idle < patience and not search.closed:
            self.turn()
            idle += 1
            if mark - search.cost > 0.02 * (mark - search.bound):
                mark, idle = search.cost, 0

    def turn(self, centre: int | None = None) -> None:
        """Search one neighbourhood, around the given period or a random one."""
        search, fleet, incumbent = self._search, self._search.fleet, self._search.incumbent
        assert incumbent is not None
        search.tick()
        fewest, most, span = self._settings.shapes[self._turn % len(self._settings.shapes)]
        self._turn += 1
        centre = int(self._random.integers(fleet.periods)) if centre is None else centre
        slack = incumbent.cost - search.lagrangian_bound
        flip = np.where(incumbent.on == 1, -self._reduced_cost, self._reduced_cost)
        near = slice(max(0, centre - self._settings.reach), centre + self._settings.reach + 1)
        free = self._choose(incumbent.on, flip[:, near], slack)
        free = free[: self._random.integers(fewest, most + 1)]
        if not len(free):
            return
        first = max(0, min(centre - span // 2, fleet.periods - span))
        cells = (free, slice(first, first + span))
        forced = incumbent.on.astype(np.int8)
        forced[cells] = np.where(flip[cells] < slack, fleet.forced[cells], forced[cells])
        try:
            on = self._propose(incumbent, free, forced)
        except MemoryError as error:
            log.info("a neighbourhood is left out: %s", error)
            return
        if on is not None and (code := hash(on.tobytes())) not in self._tried:
            self._tried.add(code)
            dispatch(search, on, incumbent.guess, incumbent.cost, rough=True)

    def _propose(self, incumbent: Schedule, free: Indices, forced: Forced) -> States | None:
        """Other states of the free units that look cheaper."""
        system, others = self._search.system, incumbent.on.copy()
        others[free] = 0
        segments = system.market.segments(incumbent.guess.convex)
        space = Space(system, free, forced, others, _limits(system, incumbent, segments, free), segments)
        known = space.path(incumbent.on)
        unseen = sum(
            incumbent.costs[part] for resource in system.convex if resource.obstacle for part in resource.cost_parts
        )
        limit = incumbent.cost - unseen - space.constant - 1e-7 * abs(incumbent.cost)
        groups = GroupSearch(self._search, space, self._prices, limit, known)
        groups.round(self._settings.width, self._settings.width)
        return None if groups.path is None or np.array_equal(groups.path, known) else space.states(groups.path)

    def _choose(self, on: States, flip: Floats, slack: float) -> Indices:
        """The units that could change for less than ``slack``, roughly the readiest first."""
        fleet, twin, cheapest = self._search.fleet, self._search.system.committed.twin, flip.min(axis=1)
        score = (np.maximum(cheapest, 0.0) + 0.01 * slack) * np.exp(self._random.standard_normal(fleet.count))
        order = np.argsort(score, kind="stable")
        alike: dict[tuple[int, bytes], int] = {}
        chosen = []
        for i in order[((cheapest < slack) & fleet.holds_reserve)[order]][:100]:
            kind = (twin[i], on[i].tobytes())
            alike[kind] = alike.get(kind, 0) + 1
            if alike[kind] <= self._settings.most_alike:
                chosen.append(i)
        return np.array(chosen, dtype=np.intp)


def repaired(search: Search, on: States) -> States:
    """A commitment near ``on`` that may be feasible: what it misses is priced, and the search is around those periods.

    The price starts low, since at a high one a dispatch misses nothing, by any means, and so hides where units lack.
    """
    system, settings = search.system, search.settings.neighbourhood
    if search.prices is None:
        return on
    for factor in settings.repair_penalties:
        penalty = factor * max(system.fleet.price_scale, np.abs(search.prices).max())
        soft = search.aside(system.softened(penalty), gap=0.0)
        soft.prices, soft.lagrangian_bound = search.prices, search.lagrangian_bound
        dispatch(soft, on)
        if soft.incumbent is None:
            break
        neighbourhoods = Neighbourhoods(soft)
        for turn in range(settings.repair_turns):
            missing = system.market.prices(forbidden(system, soft.system, soft.incumbent))
            missed = np.flatnonzero(np.abs(missing).max(axis=0) > MW_TOLERANCE)
            if not len(missed):
                return soft.incumbent.on
            neighbourhoods.turn(int(missed[turn % len(missed)]))
        on = soft.incumbent.on
    return on


def _limits(system: System, schedule: Schedule, segments: Floats, free: Indices) -> Floats:
    """The least and the most output, and the most with reserve, that the recursion is to allow each unit."""
    fleet, on, power = system.fleet, schedule.on, schedule.power
    limits = fleet.units.envelope(on)
    low, high, most = limits
    if fleet.ramped.any():
        linked = (on[:, 1:] & on[:, :-1] & fleet.ramped[:, None]) == 1
        falls = np.where(linked, power[:, :-1] - np.outer(fleet.ramp_down, fleet.hours[1:]), 0.0)
        low[:, 1:] = np.minimum(np.maximum(low[:, 1:], falls), power[:, 1:])
        most[:] = np.maximum(fleet.units.available(on, power), power)
        high[:] = np.maximum(np.minimum(high, most), power)
    if fleet.count > system.settings.neighbourhood.large_fleet:
        _narrow(system, schedule, segments, limits, free)
    # A free unit with ramps keeps its limits inside a run. Elsewhere it gets what it reaches a period after a start.
    inside = (on[free] == 1) & fleet.ramped[free, None]
    inside[:, 1:] &= on[free, :-1] == 1
    inside[:, :-1] &= on[free, 1:] == 1
    reach = fleet.start_limit[free] + np.outer(fleet.ramp_up[free], fleet.hours)
    reach[~fleet.ramped[free]] = np.inf
    reach = reach.clip(fleet.p_min[free], fleet.p_max[free])
    low[free] = fleet.p_min[free]
    for upper in (high, most):
        upper[free] = np.where(inside, upper[free], np.maximum(reach, upper[free]))
    return limits


def _narrow(system: System, schedule: Schedule, segments: Floats, limits: Floats, free: Indices) -> None:
    """Cut the other units' ranges to what they do if demand moves by the free units' whole capacity, either way."""
    fleet, requirements, (low, high, _) = system.fleet, system.market.requirements, limits
    swing = np.outer([1, 0, 0], fleet.p_max[free].sum(axis=0))
    outputs = [merit.dispatch(fleet.units, schedule.on, limits, segments, requirements + k * swing)[0] for k in (-1, 1)]
    others = np.delete(np.arange(fleet.count), free)
    low[others] = np.min([*outputs, schedule.power], axis=0)[others]
    high[others] = np.max([*outputs, schedule.power], axis=0)[others]
