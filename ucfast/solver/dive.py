"""From the master's mix to a commitment, by deciding the largest undecided units first."""

from __future__ import annotations

import math

import numpy as np

from ucfast.problem.fields import Floats
from ucfast.solver.dispatch import dispatch
from ucfast.solver.fleet import Forced, Indices, States
from ucfast.solver.master import Master
from ucfast.solver.rounding import nearest_states
from ucfast.solver.search import Search

#: The share of the undecided units that a step switches on, and the iterations that follow it.
_BATCH, _ITERATIONS = 0.25, 2
#: A step is dear if it adds this share of the gap. Both ways are then tried, with this many iterations each.
_DEAR, _CAREFUL_ITERATIONS = 0.1, 5
#: Later dives keep the best schedule outside a stretch of one of these many periods, and vary the order by this much.
_STRETCHES, _NOISE = (10, 14, 20), 0.7
_WHOLE = 1e-6


class Dives:
    """``accuracy`` is the gap to which the master is solved on the way."""

    def __init__(self, search: Search, master: Master, accuracy: float) -> None:
        self._search, self._master, self._accuracy = search, master, accuracy
        self._prices = master.prices
        self._random = np.random.default_rng(0)

    def first(self) -> States:
        """Dive from the master as it is. Returns the last commitment that was offered, feasible or not."""
        self._search.enter("dive")
        return self._dive(0.0)

    def again(self) -> None:
        """Decide a random stretch of periods anew, in another order."""
        search, fleet = self._search, self._search.fleet
        assert search.best is not None
        search.enter("dive")
        centre, reach = int(self._random.integers(fleet.periods)), int(self._random.choice(_STRETCHES)) // 2
        stretch = slice(max(centre - reach, 0), centre + reach)
        forced = search.best.on.astype(np.int8)
        forced[:, stretch] = fleet.forced[:, stretch]
        if self._try(forced, self._prices, 15) < math.inf and not self._spent():
            self._dive(_NOISE)

    def _spent(self) -> bool:
        """Whether what is left to decide can take no more than a tenth off the gap."""
        search, bound = self._search, self._master.bound
        if search.best is None:
            return bound > search.fleet.cost_ceiling
        return search.closed or search.cost - bound <= 0.1 * (search.cost - search.bound)

    def _dive(self, noise: float) -> States:
        search, master, fleet = self._search, self._master, self._search.fleet
        next_offer = 0
        for step in range(20 * fleet.periods + 200):
            mix = master.mix()
            part = np.where((mix > _WHOLE) & (mix < 1 - _WHOLE), mix, 0.0)
            split = np.flatnonzero(part.any(axis=1))
            if step >= next_offer or not len(split):
                on = nearest_states(search, mix > _WHOLE, master.patterns()[0], master.prices)
                dispatch(search, on, master.prices, search.cost)
                next_offer = step + 1 + step // 4
            if self._spent() or (not len(split) and master.feasible):
                break
            if len(split):
                score = (part * fleet.p_max)[split].max(axis=1) * np.exp(
                    noise * self._random.standard_normal(len(split))
                )
                self._decide(part, split[np.argsort(-score, kind="stable")])
            else:
                self._converge(10)
        return on

    def _converge(self, iterations: int) -> float:
        self._master.converge(self._accuracy, iterations, min(self._search.cost, self._search.fleet.cost_ceiling))
        return self._master.objective

    def _try(self, forced: Forced, prices: Floats, iterations: int) -> float:
        """The cost of the mix within ``forced``; infinite if some unit cannot keep to it."""
        return self._converge(iterations) if self._master.restrict(forced, prices) else math.inf

    def _decide(self, part: Floats, units: Indices) -> None:
        """Switch the first units on where they are most on, which cannot leave a period short of capacity.

        If that is dear, try the first one alone, and both ways.
        """
        search, master = self._search, self._master
        forced, prices, before = master.forced.copy(), master.prices, master.objective
        most_on = (part >= part.max(axis=1, keepdims=True) - _WHOLE) & (part > 0)
        dear = before + _DEAR * max(search.gap * abs(before), before - search.bound)

        def attempt(count: int, state: int, iterations: int) -> float:
            trial = forced.copy()
            trial[units[:count]] = np.where(most_on[units[:count]], state, forced[units[:count]])
            return self._try(trial, prices, iterations)

        for count in sorted({1, max(1, int(_BATCH * len(units)))}, reverse=True):
            if (up := attempt(count, 1, _ITERATIONS)) <= dear:
                return
        if up < math.inf:
            up = self._converge(_CAREFUL_ITERATIONS)
        if attempt(1, 0, _CAREFUL_ITERATIONS) < up or attempt(1, 1, _ITERATIONS) < math.inf:
            return
        forced[units[0]] = master.patterns()[0][units[0]]
        self._try(forced, prices, _ITERATIONS)
