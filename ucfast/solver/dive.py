"""From the master's mix to a commitment, by deciding the largest undecided units first."""

from __future__ import annotations

import math

import numpy as np

from ucfast.problem.fields import Floats
from ucfast.solver.dispatch import dispatch
from ucfast.solver.fleet import Indices, States
from ucfast.solver.master import Master
from ucfast.solver.rounding import nearest_states
from ucfast.solver.search import Search

#: The share of the undecided units that a step switches on, and the iterations that follow it.
_BATCH, _ITERATIONS = 0.25, 2
#: A step is dear if it adds this share of the gap. Both ways are then tried, with this many iterations each.
_DEAR, _CAREFUL_ITERATIONS = 0.1, 5
_WHOLE = 1e-6


def dive(search: Search, master: Master, gap: float) -> States:
    """Offer the rounded mix now and then, while that can still improve. Returns the last one, feasible or not.

    Units are switched on rather than off, since that cannot leave a period short of capacity.
    """
    fleet = search.fleet
    search.enter("dive")
    step = next_try = 0
    while True:
        mix = master.mix()
        part = np.where((mix > _WHOLE) & (mix < 1 - _WHOLE), mix, 0.0)
        top = part.max(axis=1)
        split = np.flatnonzero(top)
        if step >= next_try or not len(split):
            on = nearest_states(search, mix > _WHOLE, master.patterns()[0], master.prices)
            dispatch(search, on, master.prices, search.cost)
            next_try = step + 1 + step // 4
        spent = search.best is not None and search.cost - master.bound <= 0.1 * (search.cost - search.bound)
        if search.closed or spent or master.bound > fleet.cost_ceiling or (not len(split) and master.feasible):
            return on
        if len(split):
            score = (part * fleet.p_max).max(axis=1)[split]
            _decide(search, master, mix, split[np.argsort(-score, kind="stable")], gap)
        else:
            master.converge(gap, 10, min(search.cost, fleet.cost_ceiling))
        step += 1
        if step > 20 * fleet.periods + 200:
            return on


def _decide(search: Search, master: Master, mix: Floats, units: Indices, gap: float) -> None:
    """Switch on the first of the undecided units where they are most on. If that is dear, try one of them both ways."""
    forced, prices, before = master.forced.copy(), master.prices, master.objective
    part = np.where(mix < 1 - _WHOLE, mix, 0.0)
    most_on = (part >= part.max(axis=1, keepdims=True) - _WHOLE) & (part > _WHOLE)
    dear = _DEAR * max(search.gap * abs(before), before - search.bound)

    def attempt(count: int, state: int, iterations: int) -> float:
        trial = forced.copy()
        trial[units[:count]] = np.where(most_on[units[:count]], state, forced[units[:count]])
        if not master.restrict(trial, prices):
            return math.inf
        master.converge(gap, iterations, min(search.cost, search.fleet.cost_ceiling))
        return master.objective

    count = max(1, int(_BATCH * len(units)))
    up = attempt(count, 1, _ITERATIONS)
    if up - before <= dear:
        return
    if count > 1:
        up = attempt(1, 1, _ITERATIONS)
        if up - before <= dear:
            return
    master.converge(gap, _CAREFUL_ITERATIONS)
    up = master.objective if up < math.inf else up
    if attempt(1, 0, _CAREFUL_ITERATIONS) < up or (up < math.inf and attempt(1, 1, _ITERATIONS) < math.inf):
        return
    forced[units[0]] = master.patterns()[0][units[0]]
    master.restrict(forced, prices)
    master.converge(gap, _ITERATIONS)
