"""What every method shares: the clock, the incumbent and the best bound."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from ucfast.kernels.arrays import Floats
from ucfast.notices import Log
from ucfast.result import OPTIMAL_GAP, Progress
from ucfast.solver.runtime.watch import OUT_OF_TIME, Stop
from ucfast.solver.saved import Saved
from ucfast.solver.system.schedule import Schedule
from ucfast.solver.system.system import System

log = Log("ucfast")

#: Methods aim below the gap that counts as optimal, to leave room for rounding.
LEAST_GAP = OPTIMAL_GAP / 5
#: Seconds between calls of the progress callback while nothing changes.
_REPORT_INTERVAL = 0.1
#: Seconds that finishing a schedule may take after the solve was told to stop.
_GRACE = 0.5
#: The share of the revenue at some prices that rounding may have added to their bound.
LOST_DIGITS = 4e-15


class Infeasible(Exception):
    """It is proven that there is no schedule. The message is the reason, if one is known."""


@dataclass
class Best:
    """The cheapest schedule so far, and a way to make its dispatch exact, if it is not yet."""

    schedule: Schedule | None = None
    unfinished: Callable[[], object] | None = None


class Search:
    """The state of one solve. Methods decide by the work they have done, never by the clock, so that runs repeat.

    Attributes:
        system: It gains lazy rows as they are found broken. Prices from before count as 0 in those.
        bound: The best lower bound so far.
        prices, lagrangian_bound: The best prices of the couplings' rows so far, and the bound they give.
        saved: What a re-solve can start from, beside the prices and the schedule.
    """

    def __init__(
        self,
        system: System,
        gap: float = 0.0,
        time_limit: float = math.inf,
        progress: Callable[[Progress], object] | None = None,
        began: float | None = None,
    ) -> None:
        self.system, self.fleet, self.workers, self.settings = system, system.fleet, system.workers, system.settings
        self.gap = max(gap, LEAST_GAP)
        self.began = time.perf_counter() if began is None else began
        self.deadline = self.began + time_limit
        self.stage = "start"
        self.best = Best()
        self.bound = self.lagrangian_bound = -math.inf
        self.prices: Floats | None = None
        self.saved: Saved | None = None
        self._progress = progress
        self._reported: tuple[str, float] | None = None
        self._next_report = self._quiet_until = -math.inf

    def aside(self, system: System, gap: float, seconds: float = math.inf) -> Search:
        """A search of a related system. It stops when this one does, and reports none of its own figures."""
        return Search(system, gap, min(seconds, self.seconds_left), lambda _: self.tick())

    @property
    def incumbent(self) -> Schedule | None:
        return self.best.schedule

    @property
    def cost(self) -> float:
        """Of the incumbent; infinite while there is none."""
        return math.inf if self.incumbent is None else self.incumbent.cost

    @property
    def seconds_left(self) -> float:
        return max(self.deadline, self._quiet_until) - time.perf_counter()

    def within(self, gap: float) -> bool:
        """Whether the incumbent is proven to be within ``gap``."""
        return self.incumbent is not None and self.cost - self.bound <= max(gap * abs(self.cost), self.rounding)

    @property
    def closed(self) -> bool:
        """Whether the gap that was asked for is reached."""
        return self.within(self.gap)

    def share_closed(self, before: float, bound: float) -> float:
        """How far a bound has risen from ``before`` towards the one that closes the gap, from 0 to 1."""
        wanted = self.cost - self.gap * abs(self.cost) if self.incumbent else before + 10 * self.gap * abs(before)
        return 1.0 if bound >= wanted else max(bound - before, 0.0) / (wanted - before)

    @property
    def rounding(self) -> float:
        """The money that is lost in adding up the cost, which matters only where that is near zero."""
        return 1e-9 + (0.0 if self.incumbent is None else 1e-10 * sum(map(abs, self.incumbent.costs.values())))

    def owns(self, system: System) -> bool:
        """Whether the bounds of a system are this search's: it may lack rows, but holds the units to no more."""
        return system.committed.forced is self.system.committed.forced

    def screen(self, deliveries: Sequence[Floats], rough: bool = False) -> bool:
        """Add the lazy rows that the resources break, and tell whether there are any. As :meth:`System.grown`."""
        if not self.system.lazy or (grown := self.system.grown(deliveries, rough, self.tick)) is None:
            return False
        log.debug("%.3f s, %s: %d rows", time.perf_counter() - self.began, self.stage, grown.rows.count)
        self.system, self.prices = grown, None if self.prices is None else grown.rows.padded(self.prices)
        return True

    def caught_up(self, older: System) -> System | None:
        """The system with the units held as in ``older``, if that lacks lazy rows."""
        if older.rows.count == self.system.rows.count:
            return None
        if older.is_narrowed:
            return older.with_lazy(self.system.rows.blocks[-1][0])
        return self.system.within(older.committed.forced, older.committed.tightened)

    def submit(self, schedule: Schedule | None) -> bool:
        """Keep a schedule if it is the best so far, and tell whether it is. It has to have been screened."""
        if schedule is None or not schedule.feasible or schedule.relaxed or schedule.cost >= self.cost:
            return False
        self.best.schedule, self.best.unfinished, money = schedule, None, self.fleet.scale.money
        log.debug("%.3f s, %s: cost %.10g", time.perf_counter() - self.began, self.stage, schedule.cost * money)
        return True

    def finish(self) -> None:
        """Make the incumbent's dispatch exact. After a stop, that may take a moment longer."""
        with self.uninterrupted():
            unfinished, self.best.unfinished = self.best.unfinished, None
            if unfinished is not None:
                unfinished()

    def prove(self, bound: float) -> None:
        """Record that no schedule costs less than ``bound``."""
        self.bound = max(self.bound, bound)
        if self.incumbent is None and bound == math.inf:
            raise Infeasible

    def prove_by_prices(self, bound: float, prices: Floats) -> None:
        """Record a Lagrangian bound of the whole problem."""
        if bound > self.lagrangian_bound:
            prices = self.system.rows.padded(prices)
            # At steep prices the bound is a small difference of large sums.
            bound -= LOST_DIGITS * float((np.abs(prices * self.system.rows.requirement) * self.system.rows.hours).sum())
        if bound > self.lagrangian_bound:
            self.lagrangian_bound, self.prices = bound, prices.copy()
            ceiling = self.system.cost_ceiling
            self.prove(math.inf if self.incumbent is None and bound > ceiling + abs(ceiling) + 1 else bound)

    def enter(self, stage: str) -> None:
        """Name what is being done from here on."""
        self.stage, bound = stage, self.bound * self.fleet.scale.money
        log.debug("%.3f s, %s: from bound %.10g", time.perf_counter() - self.began, stage, bound)
        self.tick()

    @contextmanager
    def uninterrupted(self) -> Iterator[None]:
        """Hold off the clock and the callback for a moment, to finish a schedule that would otherwise be lost."""
        self._quiet_until = time.perf_counter() + max(_GRACE, 0.05 * (time.perf_counter() - self.began))
        try:
            yield
        finally:
            self._quiet_until = -math.inf

    def tick(self, cost: float = math.inf) -> None:
        """Report progress, and raise :class:`Stop` if it is time to. ``cost`` is of a schedule not yet submitted."""
        now = time.perf_counter()
        if now < self._quiet_until:
            return
        if self._progress is not None:
            cost = min(cost, self.cost)
            if now >= self._next_report or self._reported != (self.stage, cost):
                self._reported, self._next_report = (self.stage, cost), now + _REPORT_INTERVAL
                money = self.fleet.scale.money
                known = (money * value if math.isfinite(value) else None for value in (cost, min(self.bound, cost)))
                if self._progress(Progress(now - self.began, self.stage, *known)):
                    raise Stop("the progress callback stopped the solve")
        if now >= self.deadline:
            raise Stop(OUT_OF_TIME)
