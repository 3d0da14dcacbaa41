"""Chooses how to run the recursion on a whole problem: over every group, or over those that survive a bound."""

from __future__ import annotations

import math

from ucfast.solver.ascent import ascend
from ucfast.solver.dispatch import dispatch
from ucfast.solver.full_dp import solve_by_sweep
from ucfast.solver.pruned_dp import GroupSearch
from ucfast.solver.search import LEAST_GAP, Search, log
from ucfast.solver.space import Space
from ucfast.solver.warm import WarmStart

#: Group-periods up to which sweeping them all is faster than finding prices.
_SWEPT_AT_ONCE = 1 << 21
#: Steps of work for a group-period of the sweep, and the most units that it is used for.
_SWEEP_WORK, _MOST_SWEPT = 8, 25
#: Units up to which all groups are listed without prices.
_LISTED_AT_ONCE = 8
#: Group-periods and label-periods that a round may hold: about 500 MB.
_MOST_HELD = 8_000_000


def solve_by_groups(
    search: Search, space: Space, warm: WarmStart | None, work: float = math.inf, polish: float = 0.0
) -> None:
    """Run rounds until the gap is closed or ``work`` is spent, and on towards the optimum until ``polish`` is."""
    periods = search.fleet.periods
    everything = periods * 2**space.bits
    if space.timeless and (everything <= _SWEPT_AT_ONCE or space.bits <= _LISTED_AT_ONCE):
        solve_by_sweep(search, space)
        return
    if warm is not None:
        warm.offer(search)
    if space.bits > _LISTED_AT_ONCE:
        ascend(search, 1e-4, None if warm is None else warm.prices)
    search.enter("groups")
    prices = search.prices if space.bits > _LISTED_AT_ONCE else None
    try:
        groups = GroupSearch(search, space, prices, search.cost - space.constant)
    except MemoryError as error:
        log.info("the group recursion is left out: %s", error)
        return
    size = 64
    while size * periods <= _MOST_HELD:
        before = groups.path
        groups.round(size, size if prices is not None else 4 * size)
        if groups.path is not None and groups.path is not before:
            dispatch(search, space.states(groups.path))
        search.prove(groups.bound + space.constant)
        log.debug("lists of %d: %d groups left, bound %.10g, work %.3g", size, groups.listed, search.bound, groups.work)
        if groups.done or search.within(LEAST_GAP):
            return
        search.tick()
        # The next round takes about three times the work of all before it.
        allowed = min(work, polish) if search.closed else work
        if space.timeless and space.bits <= _MOST_SWEPT and _SWEEP_WORK * everything < min(3 * groups.work, allowed):
            break
        if 4 * groups.work > allowed:
            return
        size *= 4
    if space.timeless and space.bits <= _MOST_SWEPT and _SWEEP_WORK * everything < work:
        solve_by_sweep(search, space)
