"""The linear programme of a dispatch, which grows until it is proven.

It holds a part of each resource. The resources' responses to its prices either prove the optimum, by their Lagrangian
bound, or tell which members have to be allowed more.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ucfast.kernels.arrays import Floats
from ucfast.solver.lagrangian.dual import Dual, evaluate, gains
from ucfast.solver.resources.resource import MW_TOLERANCE, Part
from ucfast.solver.search import Search
from ucfast.solver.system.programme import BoxedProgramme
from ucfast.solver.system.schedule import Schedule, assess
from ucfast.solver.system.system import System

#: The relative gap at which a dispatch is exact.
EXACT = 1e-9
_MOST_ROUNDS = 60
#: Within this gap it also ends after so many rounds that have not halved it, as happens with quadratic costs.
_NEARLY_EXACT, _MOST_IDLE = 1e-7, 4
#: Within this gap, curves get finer pieces. That takes a new programme, which is solved from scratch.
_CURVES_MATTER = 1e-4
#: The whole box widens if this share of what was traded with it stays, since the shortage then only changes rows.
_STUCK = 0.9


class Refinement:
    """``system`` holds the units to one commitment. The prices stay in a box around ``prices``, if those are given."""

    def __init__(self, search: Search, system: System, parts: Sequence[Part], prices: Floats | None) -> None:
        self._search, self._system, self._parts, self._prices = search, system, parts, prices
        self._settings = search.settings.dispatch
        self._first_width = self._settings.first_width * (1.0 if prices is None else system.price_level(prices))
        self._width = self._first_width / system.leverage
        self._programme: BoxedProgramme | None = None
        self._best: Schedule | None = None
        self._rounds = self._idle = 0
        self._least_gap = self._traded = math.inf
        self._too_coarse = False

    def run(
        self, cutoff: float = math.inf, rough: bool = False, note: Callable[[Dual], object] = lambda _: None
    ) -> Schedule | None:
        """As :func:`ucfast.solver.dispatch.exact.dispatch`. It can be called again, to go on."""
        search, schedule = self._search, None
        while self._rounds < _MOST_ROUNDS:
            if (solved := self._solve_screened()) is None:
                return None
            (schedule, traded), system = solved, self._system
            note(dual := evaluate(system, schedule.prices))
            if dual.bound >= cutoff:
                return None if schedule.feasible else schedule
            tolerance = EXACT * sum(map(abs, schedule.costs.values())) + 1e-9
            if schedule.feasible:
                self._keep(schedule, dual, tolerance)
                if schedule.cost - dual.bound <= tolerance or self._has_stalled(schedule, dual):
                    break
            elif self._best is None and (
                (rough and self._is_far_off(dual)) or self._is_priced_out(schedule, traded, dual)
            ):
                return schedule
            if not self._widen(schedule, traded, dual, tolerance) and schedule.feasible:
                break
            if self._best is not None and search.incumbent is self._best:
                search.best.unfinished = self.run
            allowed = search.gap * abs(schedule.cost)
            near = schedule.feasible and schedule.cost - dual.bound <= self._settings.rough * allowed
            if rough and near and not system.is_relaxed and dual.bound - search.bound > allowed:
                return self._best
            search.tick()
        if search.incumbent is self._best:
            search.best.unfinished = None
        return self._best or schedule

    def _solve_screened(self) -> tuple[Schedule, Floats] | None:
        """As :meth:`_solve`. A schedule that is feasible also keeps the lazy rows that the system lacks."""
        while True:
            self._follow()
            if (solved := self._solve()) is None or not solved[0].feasible:
                return solved
            if not self._search.screen([plan.delivery for plan in solved[0].plans]):
                return solved
            self._rounds -= 1

    def _follow(self) -> None:
        """Take on the lazy rows that the search has gained."""
        if (system := self._search.caught_up(self._system)) is not None:
            self._system = system
            self._prices = None if self._prices is None else system.rows.padded(self._prices)
            self._width = np.append(self._width, self._first_width / system.leverage[len(self._width) :])
            if self._programme is not None:
                self._programme.follow(system)

    def _solve(self) -> tuple[Schedule, Floats] | None:
        """The programme's schedule and what it takes from the box; None if it has none."""
        system, programme, search = self._system, self._programme, self._search
        if programme is None or self._too_coarse or any(part.outgrown for part in self._parts):
            self._programme = programme = BoxedProgramme(system, self._parts, 1e-9)
        else:
            programme.update()
        # Primal simplex suits new columns of held members. For wider windows alone, dual is up to five times as fast.
        primal = self._rounds > 0 and any(part.mixes for part in self._parts)
        vertex = (
            programme.solve_exactly(search)
            if self._prices is None
            else programme.solve(self._prices, self._width, search, primal)
        )
        if vertex is None:
            return None
        self._rounds += 1
        return assess(system, programme.plans(vertex.values), programme.prices(vertex)), programme.traded(vertex)

    def _keep(self, schedule: Schedule, dual: Dual, tolerance: float) -> None:
        """Of dispatches that cost the same, the last one has the best prices.

        One that took a trace from the box may cost less than the optimum, but its prices are the box's.
        """
        search, best = self._search, self._best
        if best is not None and best.cost + tolerance < schedule.cost <= dual.bound + tolerance:
            schedule = replace(best, prices=schedule.prices)
        if best is None or schedule.cost <= best.cost + tolerance:
            self._best = schedule
            if best is not None and search.incumbent is best and not schedule.relaxed:
                search.best.schedule = schedule
            search.submit(schedule)

    def _has_stalled(self, schedule: Schedule, dual: Dual) -> bool:
        gap = schedule.cost - dual.bound
        self._least_gap, self._idle = (gap, 0) if gap < self._least_gap / 2 else (self._least_gap, self._idle + 1)
        return self._idle >= _MOST_IDLE and gap <= _NEARLY_EXACT * abs(schedule.cost)

    def _is_far_off(self, dual: Dual) -> bool:
        """Whether the commitment is too dear to be worth the many rounds that would prove it infeasible."""
        bound, system = self._search.bound, self._system
        if system.lazy and "unserved" in system.penalties and self._search.incumbent is None:
            return False  # Congestion makes many commitments dear, and few infeasible.
        return bound > -math.inf and dual.bound - bound > max(self._settings.far_off, self._search.gap) * abs(bound)

    def _is_priced_out(self, schedule: Schedule, traded: Floats, dual: Dual) -> bool:
        """Whether the programme has converged at prices so far beyond any cost that what is missing cannot be had."""
        system = self._system
        objective = schedule.cost + float((traded * dual.prices) @ system.rows.hours)
        if objective - dual.bound > 1e-4 * abs(objective) + 1e-9:
            return False
        dearest = max(1e5 * system.fleet.price_scale, 100 * system.dearest_price)
        return dual.bound > system.cost_ceiling or np.abs(dual.prices).max() > dearest

    def _widen(self, schedule: Schedule, traded: Floats, dual: Dual, tolerance: float) -> bool:
        """Allow the responses that gain, and move the box. Tells whether the next round can differ."""
        system, settings, pressed = self._system, self._settings, np.abs(traded) > MW_TOLERANCE / 10
        news, self._too_coarse = bool(pressed.any()), False
        for resource, part, plan, response in zip(
            system.resources, self._parts, schedule.plans, dual.responses, strict=True
        ):
            gain = gains(system, resource, plan, dual.prices, response)
            news |= part.include(response, gain * (gain > tolerance / (2 * len(gain) * len(self._parts))))
        if any(part.approximate for part in self._parts) and not pressed.any():
            self._too_coarse = not news or schedule.cost - dual.bound <= _CURVES_MATTER * abs(schedule.cost)
            news = True
        before, self._traded = self._traded, float(np.abs(traded).sum())
        if pressed.any() and self._traded > _STUCK * before:
            pressed[:] = True
        if self._prices is not None:
            self._prices = dual.prices
            self._width *= np.where(pressed, settings.growth, settings.easing if self._rounds <= 4 else 1.0)
        return news
