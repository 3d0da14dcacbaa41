"""The recursion over the groups that survive a bound.

A schedule's cost splits into a problem for each period (which group) and one for each unit (when to run), if units are
*paid* for running in the first and charged the same in the second. The sum of their optima is a lower bound, and
forcing a group on a period tells what that group adds to it. Pay starts from the prices of energy and reserve, and is
then balanced period by period, which sharpens the bound and so shortens the lists.
"""

from __future__ import annotations

import math

import numpy as np

from ucfast.kernels.balance import balance
from ucfast.kernels.clocks import Clocks
from ucfast.kernels.groups import fuel_of, gather, worth
from ucfast.kernels.labels import Labels
from ucfast.problem.fields import Floats
from ucfast.solver.paths import MEMORY_LIMIT, Groups
from ucfast.solver.search import Search
from ucfast.solver.space import Space

#: A path has to beat the limit by this share, so that ties are pruned.
_MARGIN = 2e-10
_MOST_STATES = MEMORY_LIMIT // 1024
#: Search nodes allowed for each group that is asked for.
_NODES_A_GROUP = 60
_FIRST_WIDTH = 16
STALL = 0.03
PASSES = 20
STEP = 0.05


class GroupSearch:
    """Looks for the cheapest path below ``limit``, in rounds of growing size. Costs leave out ``Space.constant``.

    Without ``prices``, every group is listed. ``known`` is a path whose groups are always listed.

    Attributes:
        path: The best path found, if any; ``limit`` is then its cost.
        bound: No path costs less.
        work: A count of steps taken, each of about a nanosecond.
    """

    def __init__(
        self, search: Search, space: Space, prices: Floats | None, limit: float, known: Groups | None = None
    ) -> None:
        self._search, self._space, self._prices, self._known = search, space, prices, known
        self.limit, self.bound, self.work = limit, -math.inf, 0
        self.path: Groups | None = None
        fleet = space.fleet
        self._pay = np.zeros((fleet.periods, space.bits)) if prices is None else worth(space.markets, prices)
        self._clocks = Clocks(fleet.units, space.free, space.forced, self._pay, _MOST_STATES)
        self._recursion = space.recursion(search)
        self._groups: list[Groups] = []
        self._fuel: list[Floats] = []
        self._floors = np.zeros(fleet.periods)
        self._best_pay = (-math.inf, self._pay, self._floors)
        self._outside = -math.inf

    @property
    def done(self) -> bool:
        return self.bound >= self._cutoff

    @property
    def listed(self) -> int:
        """The groups in all lists."""
        return sum(map(len, self._groups))

    @property
    def _cutoff(self) -> float:
        return self.limit - _MARGIN * abs(self.limit) if self.limit < math.inf else math.inf

    def round(self, size: int, width: int) -> None:
        """Search with lists of up to ``size`` groups and up to ``width`` labels a period."""
        if self._outside < self._cutoff:
            self._list(size)
        if self._prices is not None or width > 16 * _FIRST_WIDTH:
            self._balance()
        ahead = self._look_ahead(width)
        inside = self._label(ahead, _FIRST_WIDTH)
        if inside < self._cutoff and width > _FIRST_WIDTH:
            inside = self._label(ahead, width)
        self.bound = max(self.bound, min(inside, self._outside, self.limit))

    def _list(self, size: int) -> None:
        """Fill the lists, and bound the paths that leave them."""
        periods = range(len(self._floors))
        if self._prices is None:
            lists = [self._space.all_groups(t) for t in periods]
            self._groups, self._fuel, self._outside = [g for g, _ in lists], [f for _, f in lists], math.inf
            self._floors = np.array([fuel.min(initial=math.inf) for fuel in self._fuel])
            self._clocks.refresh()
            return
        self._choose_pay(size)
        if self.done:
            self._groups, self._fuel = [np.empty(0, np.uint64) for _ in periods], [np.empty(0) for _ in periods]
            self._outside = self.bound
            return
        others = self._floors.sum() - self._floors
        found = self._gather(self._clocks.margins(), self._cutoff - others, size, size)
        self._groups, self._fuel = [groups for groups, _, _ in found], [fuel for _, fuel, _ in found]
        reached = np.array([reached for _, _, reached in found])
        self._outside = min((reached + others)[reached < self._cutoff - others], default=math.inf)
        if self._known is not None:
            for t, group in enumerate(self._known):
                if group not in self._groups[t]:
                    self._groups[t] = np.append(self._groups[t], group)
                    self._fuel[t] = np.append(self._fuel[t], fuel_of(self._space.markets, t, group))
        self.work += 300 * self.listed

    def _choose_pay(self, size: int) -> None:
        """Pay was balanced on short lists. Keep it only if it also gives the best bound over all groups."""
        margins = np.zeros((len(self._floors), 2, self._space.bits))
        margins[:, 1] = -self._pay
        floors = np.array([least for *_, least in self._gather(margins, np.full(len(margins), np.inf), 0, size)])
        bound = float(floors.sum()) + self._clocks.refresh()
        if bound >= self._best_pay[0]:
            self._best_pay = (bound, self._pay.copy(), floors)
        else:
            self._pay[:] = self._best_pay[1]
            self._clocks.refresh()
        self._floors = self._best_pay[2].copy()
        self.bound = max(self.bound, min(bound, self.limit))

    def _gather(self, margins: Floats, limits: Floats, most: int, size: int) -> list[tuple[Groups, Floats, float]]:
        assert self._prices is not None
        markets, (energy, reserve) = self._space.markets, self._prices
        step, nodes = STEP * self._space.fleet.price_scale, _NODES_A_GROUP * (size + 30)
        found: dict[int, tuple[Groups, Floats, float]] = {}

        def job(part: slice) -> None:
            for t in range(part.start, part.stop):
                found[t] = gather(markets, t, margins[t], energy[t], reserve[t], step, limits[t], most, nodes)

        self._search.workers.split(job, len(margins), 1 + 500 // size, 1 + 20_000 // size, self._search.tick)
        return [found[t] for t in range(len(margins))]

    def _balance(self) -> None:
        """Pass over the periods while that raises the bound or shortens the lists enough."""
        clocks, floors = self._clocks, self._floors
        top = min(self._cutoff, self._outside, self._space.fleet.cost_ceiling)
        bound = float(floors.sum()) + clocks.refresh()
        for _ in range(PASSES):
            if not bound < self._cutoff:
                break
            listed, most = self.listed, max(top - bound, 1e-4 * abs(bound))
            balance(clocks, self._groups, self._fuel, floors, self._cutoff, most, self._search.tick)
            self.work += 3 * self._space.bits * listed + 10 * clocks.size + 3000 * len(floors)
            before, bound = bound, float(floors.sum()) + clocks.refresh()
            self._search.tick()
            if (bound >= top or bound - before < STALL * (top - bound)) and self.listed > 0.9 * listed:
                break

    def _look_ahead(self, width: int) -> list[Floats]:
        """The clock-free recursion, run backwards, bounds the cost after each period. It is left out if too long."""
        sizes = [len(groups) for groups in self._groups]
        pairs = sum(size**2 for size in sizes)
        if pairs > 20_000 * width * len(sizes):
            return [np.full(size, -np.inf) for size in sizes]
        recursion, groups = self._recursion, self._groups
        if max(sizes) > 64 and self._prices is not None:
            for t, order in enumerate(map(np.argsort, groups)):
                groups[t], self._fuel[t] = groups[t][order], self._fuel[t][order]
        ahead = [np.zeros(sizes[-1])]
        for t in range(len(sizes) - 1, 0, -1):
            values = self._fuel[t] + ahead[-1]
            ahead.append(recursion.pair_step(groups[t], values, groups[t - 1], recursion.stop[t], recursion.start[t]))
        self.work += pairs // 8
        return ahead[::-1]

    def _label(self, ahead: list[Floats], width: int) -> float:
        """Take a better path if there is one. Returns a bound on the paths within the lists."""
        if not self._floors.sum() < math.inf:
            return math.inf
        labels = Labels(self._clocks, self._space.markets, self._cutoff, width, self._search.tick)
        rests = np.append(self._floors[:0:-1].cumsum()[::-1], 0.0).tolist()
        for step in zip(self._groups, self._fuel, ahead, rests, strict=True):
            if not labels.step(*step):
                break
        self.work += 2 * labels.work
        if (best := labels.best()) is not None and best[0] < self.limit:
            self.limit, self.path = best
        return min(labels.dropped, self.limit)
