"""One solve, from the problem to a result that says what was proven."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ucfast.problem import Problem
from ucfast.result import OPTIMAL_GAP, Progress, Result, Status, relative_gap
from ucfast.solver import methods
from ucfast.solver.couplings import Coupling
from ucfast.solver.runtime.size import is_large, window_advice
from ucfast.solver.runtime.watch import OUT_OF_TIME, Stop
from ucfast.solver.runtime.workers import Workers
from ucfast.solver.saved import attach
from ucfast.solver.search import Search, log
from ucfast.solver.settings import DEFAULTS, Settings
from ucfast.solver.system.accounts import named_fields, with_accounts
from ucfast.solver.system.nodal import bus_prices, given_fields, mean_price, network_fields
from ucfast.solver.system.providers import as_given
from ucfast.solver.system.schedule import Schedule, result_fields
from ucfast.solver.system.system import System
from ucfast.solver.warm import WarmStart

#: A bound that is further above the cost of a schedule than this share of it is not rounding, and is withheld.
_MOST_OVERSHOOT = OPTIMAL_GAP / 5


@dataclass
class Attempt:
    """The arguments of ``solve``, and its search once that is set up. It can be concluded at any time."""

    problem: Problem
    gap: float
    began: float
    seconds: float
    threads: int
    method: str
    warm_start: Result | None = None
    settings: Settings = DEFAULTS
    couplings: Sequence[Coupling] = ()
    search: Search | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        self.outcome = methods.Outcome(self.method)

    def run(self, progress: Callable[[Progress], object] | None) -> None:
        """Raises :class:`Infeasible` or :class:`Stop`, unless the method comes to its end."""
        tick = self._keep_time if is_large(self.problem) else lambda: None
        with Workers(self.threads) as workers:
            system = System(
                self.problem, workers, self.settings, self.couplings, normalised=True, trimmed=True, tick=tick
            )
            warm = None if self.warm_start is None else WarmStart(system, self.warm_start)
            self.search = Search(system if warm is None else warm.system, self.gap, self.seconds, progress, self.began)
            methods.run(self.search, self.outcome, warm)

    def _keep_time(self) -> None:
        if time.perf_counter() - self.began >= self.seconds:
            raise Stop(OUT_OF_TIME)

    def conclude(self) -> Result:
        """The result of a search that has not proven the problem infeasible."""
        search, reason = self.search, self.outcome.reason
        if is_large(self.problem) and reason.startswith((OUT_OF_TIME, "the solve ran out")):
            reason += window_advice(self.problem)
        if search is None or (incumbent := search.incumbent) is None:
            return self.result("no_solution", reason, bound=-math.inf if search is None else search.bound)
        cost, bound = incumbent.cost, search.bound
        if bound > cost + _MOST_OVERSHOOT * abs(cost) + 1e3 * search.rounding:
            reason = "a bound came out above the cost of a schedule, so rounding has spoilt it and none is given"
            log.warning(reason)
            bound = -math.inf
        elif cost - bound <= 10 * search.rounding:
            bound = cost
        proven = relative_gap(cost, bound)
        if proven is not None and proven <= max(self.gap, OPTIMAL_GAP):
            return self.result("optimal" if proven <= OPTIMAL_GAP else "within_gap", "", incumbent, bound)
        return self.result("feasible", reason or "rounding keeps the bound below the cost", incumbent, bound)

    def _schedule_fields(self, system: System, schedule: Schedule) -> dict[str, Any]:
        problem, fields = self.problem, result_fields(system, schedule)
        if not system.problem.units:
            fields |= {name: fields[name][:0] for name in ("on", "power")}
        if problem.buses:
            fields |= network_fields(system, schedule, fields)
        if system.problem is not problem:
            fields |= as_given(problem, system.problem, fields)
        return with_accounts(problem, system, schedule, fields)

    def result(
        self, status: Status, reason: str, incumbent: Schedule | None = None, bound: float = -math.inf
    ) -> Result:
        problem, search = self.problem, self.search
        fields: dict[str, Any] = named_fields(problem) | (given_fields(problem) if problem.buses else {})
        if search is not None:
            scale = search.fleet.scale
            if incumbent is not None:
                fields |= self._schedule_fields(search.system, incumbent)
            # A search that was left behind may still gain rows, so its system is read after its prices.
            if (prices := search.prices) is not None and status != "infeasible":
                for name, rows in search.system.rows.price_fields():
                    fields[f"bound_{name}"] = prices[rows] * scale.price
                if problem.buses:
                    fields["bound_price"] = mean_price(search.system, bus_prices(search.system, prices))
            if math.isfinite(bound):
                fields["bound"] = float(bound) * scale.money
        result = Result(
            status=status,
            method=self.outcome.method,
            reason=reason,
            names=tuple(unit.name for unit in problem.units),
            renewable_names=tuple(source.name for source in problem.renewables),
            storage_names=tuple(store.name for store in problem.storage),
            demand=np.array(problem.demand),
            hours=np.array(problem.hours),
            timestamps=None if problem.timestamps is None else tuple(problem.timestamps),
            labels=self.outcome.labels,
            seconds=time.perf_counter() - self.began,
            **fields,
        )
        return attach(result, None if search is None else search.saved)
