"""Raises the Lagrangian bound by a proximal bundle method, in a number of steps that does not grow with the horizon.

The method is Kiwiel's (1990), with a bundle for each unit (Borghetti et al. 2003) and the convex resources held
exactly, as "easy components" (Frangioni and Gorgone 2014). Its subproblem mixes the units' columns, at least cost plus
a quadratic penalty on the residual of each row. That residual moves the row's price away from the stability centre,
which is the best prices so far, and the resources answer the new ones.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ucfast.kernels.arrays import Floats, Forced, States
from ucfast.kernels.lagrangian import subproblem
from ucfast.kernels.lagrangian.columns import ColumnBlock
from ucfast.kernels.lagrangian.subproblem import ShortfallBlock
from ucfast.solver.lagrangian.dual import Dual, evaluate, first_prices
from ucfast.solver.resources.resource import Plan
from ucfast.solver.search import Search
from ucfast.solver.system.schedule import Guess
from ucfast.solver.system.system import System

#: A step size stays within this factor of its first value, so that it can neither vanish nor overflow.
_STEP_RANGE = 1e5


class Bundle:
    """Starts from the responses ``first`` of a ``system``, and from the plans ``convex`` if they are given.

    ``step`` is a factor on the first step sizes. It proves its bounds for as long as the system is the search's own.
    It is a :class:`ucfast.solver.primal.dive.Relaxation`, whose ``objective`` is the bound that the subproblem
    predicts.

    Attributes:
        centre, recent: The responses with the highest bound, and the last ones.
        prices: Those of the subproblem, which the resources will answer next.
    """

    #: The subproblem need not keep the rows.
    feasible = True

    def __init__(
        self, search: Search, system: System, first: Dual, convex: Sequence[Plan] | None = None, step: float = 1.0
    ) -> None:
        self._search, self._settings = search, system.settings.bundle
        fleet, market = system.fleet, system.market
        self.integrality = self._settings.integrality
        size = float(max((market.demand + market.reserve).mean(), fleet.p_max.max())) or 1.0
        self._first_step = step * self._settings.first_step * system.price_level(first.prices) / size
        self._step = self._unrestricted_step = np.empty(0)
        entries = system.committed.incidence.entries
        self._condensed = entries.weighted and not system.lazy and system.rows.count <= 1.25 * entries.cells
        self._columns = ColumnBlock(entries, self._condensed)
        self._count_in(system, first.responses[1:] if convex is None else convex)
        self.objective, self._steps = math.inf, 0
        self.recent: deque[Dual] = deque(maxlen=self._settings.memory)
        self.centre = first
        self._take(first)

    def _count_in(self, system: System, plans: Sequence[Plan]) -> None:
        """Take on the rows of a system. Those that are new get the first step size."""
        self._system, rows, known = system, system.rows, len(self._step)
        step = self._first_step * rows.hours / system.leverage**2
        self._step, self._unrestricted_step = (
            np.append(own, step[known:]) for own in (self._step, self._unrestricted_step)
        )
        self._step_limits = step / _STEP_RANGE, step * _STEP_RANGE
        self._multiplier_limits = rows.low * rows.hours, rows.high * rows.hours
        self._convex = [resource.proximal(plan) for resource, plan in zip(system.convex, plans, strict=True)]
        self._blocks = [*(proximal.block for proximal in self._convex), self._columns]
        if len(rows.sharing):
            first = np.append(np.unique(rows.leader[rows.sharing], return_index=True)[1], len(rows.sharing))
            self._blocks.append(ShortfallBlock(rows.count, first, rows.sharing, np.zeros(len(first) - 1)))

    def _follow(self) -> bool:
        """Take on the lazy rows that the search has gained, and tell whether there are any."""
        if (system := self._search.caught_up(self._system)) is None:
            return False
        self._columns.count_in(system.committed.incidence.entries)
        self._count_in(system, self.guess().convex)
        self.objective, self._steps = math.inf, 0
        self.centre = replace(self.centre, prices=system.rows.padded(self.centre.prices))
        self._solve()
        return True

    def _screen(self) -> bool:
        """Look for lazy rows that the mix breaks."""
        if not self._system.lazy:
            return False
        units = self._columns.delivery().reshape(len(self.forced), -1, self._system.fleet.periods).transpose(1, 0, 2)
        self._search.screen([units, *(plan.delivery for plan in self.guess().convex)], rough=True)
        return self._follow()

    @classmethod
    def at(cls, search: Search, prices: Floats | None = None) -> Bundle:
        """For the search's own system, from some prices or from those of a priority list."""
        search.enter("prices")
        system = search.system
        return cls(search, system, evaluate(system, first_prices(system) if prices is None else prices))

    @property
    def bound(self) -> float:
        return self.centre.bound

    @property
    def forced(self) -> Forced:
        return self._system.committed.forced

    def climb(self, gain: float, most: int | None = None, cutoff: float = math.inf) -> None:
        """Go on until a step predicts less than the share ``gain`` of the bound, or the bound reaches ``cutoff``."""
        self._follow()
        for _ in range(self._settings.most_steps if most is None else most):
            if self._search.closed or self.bound >= cutoff:
                return
            settled = self._steps >= 2 and self.objective - self.bound <= gain * abs(self.bound)
            if most is None and (settled or self._steps % 4 == 3) and self._screen():
                settled = False
            if settled:
                return
            self._steps += 1
            dual = evaluate(self._system, self.prices)
            least, most_step = self._step_limits
            self._step = np.minimum(np.maximum(self._step * self._step_factor(dual), least), most_step)
            self._take(dual)

    def _step_factor(self, dual: Dual) -> Floats | float:
        settings, system = self._settings, self._system
        if (gained := dual.bound - self.bound) <= 0:
            return settings.shrinkage
        residual = system.rows.requirement
        for resource, plan in zip(system.resources, (dual.committed, *self.guess().convex), strict=True):
            residual = residual - resource.incidence.activity(plan.delivery)
        moved = (dual.prices - self.centre.prices) * system.rows.hours
        push = residual * self._step * np.sign(moved)
        unchanged = (push > np.abs(moved) / 2) & (push < 2 * np.abs(moved))
        growth = settings.growth if gained > (self.objective - self.bound) / 2 else 1.0
        return np.where(unchanged, settings.row_growth, 1.0) * growth

    def _take(self, dual: Dual) -> None:
        """Add the units' responses to the bundle, and find the next prices."""
        search, system = self._search, self._system
        self.recent.append(dual)
        if dual.bound >= self.bound:
            self.centre = dual
            if search.owns(system):
                search.prove_by_prices(dual.bound, dual.prices)
        response, incidence = dual.committed, system.committed.incidence
        if self._condensed:
            local, site = (dual.prices * system.rows.hours)[None], 0 * incidence.site
        else:
            local, site = incidence.local_prices(dual.prices) * system.fleet.hours, incidence.site
        self._columns.add(local.reshape(len(local), -1), site, response.decisions, response.delivery, response.value)
        self._solve()

    def _solve(self) -> None:
        rows = self._system.rows
        self.objective, multipliers = subproblem.solve(
            self._blocks,
            rows.requirement,
            self.centre.prices * rows.hours,
            self._step,
            *self._multiplier_limits,
            self._settings.passes,
            self._settings.settled * (self.objective - self.bound),
        )
        self.prices = rows.within_limits(multipliers / rows.hours)
        self._search.tick()

    def converge(self, gap: float, most: int, cutoff: float) -> None:
        """A step here goes about as far as three iterations of the master."""
        self.climb(gap, most // 3, cutoff)

    def guess(self) -> Guess:
        return Guess(self.prices, [proximal.plan() for proximal in self._convex])

    def centre_guess(self) -> Guess:
        """As :meth:`guess`, with the prices of the centre instead of those to be tried next."""
        return self.guess()._replace(prices=self.centre.prices)

    def mix(self) -> Floats:
        return self._columns.mix()

    def patterns(self) -> States:
        return self._columns.on[self._columns.weight.argmax(axis=1), np.arange(len(self.forced))]

    def restrict(self, forced: Forced, prices: Floats) -> bool:
        system = self._system.within(forced.copy())
        dual = evaluate(system, prices)
        if dual.bound == math.inf:
            return False
        if not self._search.owns(self._system):
            self._step = self._unrestricted_step
        self._unrestricted_step, self._system, self.centre = self._step, system, dual
        self._columns.restrict(forced)
        self._take(dual)
        return True
