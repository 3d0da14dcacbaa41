"""Column generation (Dantzig and Wolfe 1960): a linear programme mixes the units' responses, and its duals are prices.

The convex resources are in it as they are. A box around the best prices keeps the next ones near them.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ucfast.kernels.arrays import Floats, Forced, States
from ucfast.solver.lagrangian.columns import Columns
from ucfast.solver.lagrangian.dual import Dual, evaluate, gains, unit_response
from ucfast.solver.lp.highs import SolverFailure
from ucfast.solver.resources.resource import Plan
from ucfast.solver.search import Search
from ucfast.solver.system.programme import BoxedProgramme
from ucfast.solver.system.schedule import Guess
from ucfast.solver.system.system import System

#: Wider than this many least widths, the box would drown every real cost.
_WIDEST = 1e9
#: Less than this many MW bought from the box count as none.
_TRACE = 1e-6


class Master:
    """A :class:`ucfast.solver.primal.dive.Relaxation`.

    The ``duals`` give the first columns, and the first one the keys. ``convex`` are plans near the answer.

    Attributes:
        traded: (rows,): what the last solution took from the box. Unless it is zero, that is not feasible.
    """

    integrality = 1e-6

    def __init__(self, search: Search, duals: Sequence[Dual], convex: Sequence[Plan]) -> None:
        self._search, self._system, self._settings = search, search.system, search.settings.master
        system, key = search.system, duals[0]
        self._plans, self._deliveries = list(convex), list[Floats]()
        self._parts = [resource.near(plan, [plan]) for resource, plan in zip(system.convex, convex, strict=True)]
        self._programme = BoxedProgramme(system, self._parts, tolerance=1e-7)
        self._columns = Columns(
            self._programme.model, system.committed.incidence, key.committed, self._local(key.prices)
        )
        self._level, self.prices = system.price_level(key.prices), key.prices
        self._width = self.traded = np.empty(0)
        self.bound, self.objective, self._primal = key.bound, math.inf, False
        self._count_in(system)
        for dual in duals[1:]:
            self._columns.add(dual.committed, self._local(dual.prices), np.arange(system.fleet.count))

    def _count_in(self, system: System) -> None:
        """Take on the rows of a system. Those that are new get the first width."""
        rows, level = system.rows, self._level / system.leverage
        self._system, self.prices, self.traded = system, rows.padded(self.prices), rows.padded(self.traded)
        self._width = np.append(self._width, self._settings.first_width * level[len(self._width) :])
        self._least_width = self._settings.least_width * level

    def _follow(self) -> None:
        """Take on the lazy rows that the search has gained."""
        if (system := self._search.caught_up(self._system)) is not None:
            self._count_in(system)
            self._programme.follow(system)
            self._columns.incidence = system.committed.incidence

    def _local(self, prices: Floats) -> Floats:
        return self._system.committed.incidence.local_prices(prices) * self._system.fleet.hours

    @property
    def forced(self) -> Forced:
        return self._system.committed.forced

    @property
    def feasible(self) -> bool:
        return bool(np.abs(self.traded).max() <= _TRACE)

    def converge(self, gap: float, most: int = 500, cutoff: float = math.inf) -> bool:
        """Iterate until the solution is feasible and within ``gap`` of the bound, and tell whether it came to that.

        It also ends after ``most`` iterations, and when the bound reaches ``cutoff``.
        """
        for _ in range(most):
            added = self._iterate(gap)
            if self.bound >= cutoff:
                break
            settled = self.feasible and (not added or self.objective - self.bound <= gap * abs(self.objective))
            if settled and not self._screen():
                return True
        return False

    def _screen(self) -> bool:
        """Look for lazy rows that the mix breaks."""
        return bool(self._system.lazy) and self._search.screen(self._deliveries, rough=True)

    def _iterate(self, gap: float) -> bool:
        self._follow()
        search, system, programme = self._search, self._system, self._programme
        vertex = programme.solve(self.prices, self._width, search, self._primal)
        if vertex is None:
            raise SolverFailure("HiGHS calls the master programme infeasible")
        self.objective, self.traded, self._plans = (
            vertex.objective,
            programme.traded(vertex),
            programme.plans(vertex.values),
        )
        self._columns.note(vertex)
        self._deliveries = programme.deliveries(vertex) if system.lazy else []
        dual = evaluate(system, programme.prices(vertex))
        if search.owns(system):
            search.prove_by_prices(dual.bound, dual.prices)
        local = self._local(dual.prices)
        gain = self._columns.gains(vertex, dual.committed, local)
        worth = max(0.02 * gap * abs(self.objective) / len(gain), 1e-3 * gain.max(), 1e-7)
        added = self._columns.add(dual.committed, local, np.flatnonzero(gain > worth)) > 0
        self._columns.drop_old(programme.solver, self._settings.most_age)
        self._primal = True
        for resource, part, plan, response in zip(
            system.convex, self._parts, self._plans, dual.responses[1:], strict=True
        ):
            gain = gains(system, resource, plan, dual.prices, response)
            if part.include(response, gain * (gain > worth)):
                added, self._primal = True, False
        programme.update()
        self._move_box(dual, added)
        search.tick()
        return added

    def _move_box(self, dual: Dual, added: bool) -> None:
        settings = self._settings
        if self.bound == -math.inf or not added or dual.bound - self.bound > 0.05 * (self.objective - self.bound):
            self._width = np.where(
                np.abs(self.traded) > _TRACE,
                np.minimum(settings.growth * self._width, _WIDEST * self._least_width),
                np.maximum(settings.shrinkage * self._width, self._least_width),
            )
        if dual.bound > self.bound or not added:
            self.bound, self.prices = max(dual.bound, self.bound), dual.prices

    def guess(self) -> Guess:
        return Guess(self.prices, self._plans)

    def mix(self) -> Floats:
        return self._columns.mix()

    def patterns(self) -> States:
        return self._columns.patterns()

    def restrict(self, forced: Forced, prices: Floats) -> bool:
        units, system = np.flatnonzero((forced != self.forced).any(axis=1)), self._system.within(forced.copy())
        response = unit_response(system, prices, units)
        if np.isinf(response.value[units]).any():
            return False
        self._system, self._primal, self.bound, self.prices = system, False, -math.inf, system.rows.padded(prices)
        self._columns.add(response, self._local(prices), units)
        self._columns.restrict(self._programme.solver, forced, units)
        return True
