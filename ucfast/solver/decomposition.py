"""Large fleets: a priced bound, a schedule from its columns, local search, and a MILP for whatever gap is left."""

from __future__ import annotations

import math

import numpy as np

from ucfast.solver.ascent import Ascent
from ucfast.solver.dive import Dives
from ucfast.solver.fleet import States
from ucfast.solver.master import Master
from ucfast.solver.milp import solve_milp
from ucfast.solver.neighbourhood import Neighbourhoods, repair
from ucfast.solver.pricing import regrets
from ucfast.solver.rounding import nearest_states, top_up
from ucfast.solver.search import Search
from ucfast.solver.warm import WarmStart

#: The ascent pauses for a quick schedule when its bounds agree to these shares of the gap, and ends at this spread.
_QUICK_TRIES, _LAST_SPREAD = (1.0, 0.25), 5e-4
#: A quick schedule has a unit on where more than this share of the last responses has.
_MOSTLY_ON = 0.3
#: A quick schedule is given up when it is sure to be this many gaps above the bound.
_QUICK_GAPS = 2.0
#: Past this many periods the master is so slow that even a schedule with a wide gap is worth having first.
_LONG_HORIZON, _ANY_GAP = 100, 0.2
#: The most turns of the group recursion, and the most dives, in a row that may bring nothing.
_PATIENCE, _DIVE_PATIENCE = 40, 25


def bound_and_schedule(search: Search, warm: WarmStart | None) -> None:
    """Everything but the MILP. Each step is dearer than the last, and is taken only while the gap is open."""
    ascent = Ascent(search, search.prices if warm is None else warm.prices)
    earlier = None if warm is None else warm.states(search)
    if earlier is not None:
        top_up(search, earlier, ascent.best.prices, math.inf)
    for spread in sorted({max(share * search.gap, _LAST_SPREAD) for share in _QUICK_TRIES}, reverse=True):
        ascent.climb(spread)
        if not search.closed:
            _quick_schedule(search, ascent, earlier, _QUICK_GAPS * search.gap)
    ascent.climb(_LAST_SPREAD)
    if search.fleet.periods > _LONG_HORIZON and not search.closed:
        _quick_schedule(search, ascent, None, _ANY_GAP)
    if search.closed:
        return
    search.enter("bound")
    accuracy = min(max(search.gap / 10, 1e-5), 2e-3)
    master = Master(search, [ascent.best, *ascent.recent])
    master.converge(accuracy)
    if search.closed:
        return
    dives = Dives(search, master, accuracy)
    on = dives.first()
    if search.best is None:
        repair(search, on)
    if search.best is not None and not search.closed:
        _improve(search, dives)


def _improve(search: Search, dives: Dives) -> None:
    """The group recursion is quick and fits small units exactly; a dive is slow, but sees the ramps of large ones."""
    fleet, neighbourhoods = search.fleet, Neighbourhoods(search)
    neighbourhoods.improve(min(_PATIENCE, fleet.count))
    # A MILP of a small problem is quicker than many dives.
    patience, idle = min(_DIVE_PATIENCE, fleet.count * fleet.periods // 150), 0
    while idle < patience and not search.closed:
        before = search.cost
        dives.again()
        if search.cost < before:
            neighbourhoods.improve(_PATIENCE // 4)
        idle = 0 if before - search.cost > 0.02 * (before - search.bound) else idle + 1


def _quick_schedule(search: Search, ascent: Ascent, earlier: States | None, gap: float) -> None:
    """Round the last responses. Where they are torn, an ``earlier`` commitment decides."""
    best, mix = ascent.best, ascent.mix()
    wanted = mix > _MOSTLY_ON
    if earlier is not None:
        wanted = np.where(np.abs(mix - 0.5) < 0.3, earlier == 1, wanted)
    cutoff = math.inf if search.fleet.storage else best.bound + gap * abs(best.bound)
    top_up(search, nearest_states(search, wanted, best.on, best.prices), best.prices, min(search.cost, cutoff))


def close(search: Search) -> None:
    """Fix every state whose change would lift the priced bound past the best cost, and hand HiGHS the rest."""
    fleet, best = search.fleet, search.best
    if best is None or search.prices is None:
        solve_milp(search)
        return
    slack = best.cost - search.priced_bound + 1e-9 * abs(best.cost) + search.rounding
    regret = regrets(search, search.prices, 2 * slack)
    settled = np.where(best.on == 1, -regret, regret) > slack
    solve_milp(search, np.where(settled, best.on.view(np.int8), fleet.forced), best.cost)
