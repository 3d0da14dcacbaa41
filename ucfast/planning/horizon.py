"""A long problem as the problems of its windows."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from ucfast.checker.tolerances import system_size
from ucfast.notices import Log
from ucfast.planning.allowances import Allowances
from ucfast.planning.amounts import with_budgets_priced
from ucfast.planning.ledger import Ledger
from ucfast.planning.levels import Levels
from ucfast.planning.merit_order import dearest, with_pooled_reserve
from ucfast.planning.outlook import block_borders, coarse_problem, is_reservoir
from ucfast.planning.seam import Seam, pinned_on
from ucfast.planning.slicing import Slicer, altered
from ucfast.planning.stitching import charges
from ucfast.planning.waivers import has_waiver, must_run_between, obliged
from ucfast.planning.windows import Window, period_edges
from ucfast.planning.zones import find_zones
from ucfast.problem import Problem
from ucfast.result import Result
from ucfast.solver.resources.thermal.forcing import forced_states

_log = Log("ucfast")
_Solver: TypeAlias = Callable[[Problem], Result]


class Horizon:
    """Holds what only the whole horizon can tell: waivers of ``must_run``, the stores' levels, and shares of budgets.

    Attributes:
        conflict: Why the rules of one unit, store or budget leave the whole problem without a schedule, or empty.
    """

    def __init__(self, problem: Problem, tolerance: float) -> None:
        self._edges, self._slicer, self._tolerance = period_edges(problem), Slicer(problem), tolerance
        self._waived = {unit.name: unit for unit in problem.units if has_waiver(unit)}
        self._whole, size = problem, system_size(problem)
        self._levels = [Levels(store, self._edges, size) for store in problem.storage]
        # One unit at a time, since the forced states of a whole fleet would take much memory.
        conflicts = [forced_states([unit], self._edges, tolerance)[2] for unit in problem.units]
        conflicts += [levels.conflict for levels in self._levels]
        self.conflict = next(filter(None, conflicts), "")
        self._allowances = Allowances(problem, tolerance) if problem.budgets and not self.conflict else None
        if self._allowances is not None:
            self.conflict = self._allowances.conflict

    def plan_budgets(self, windows: Sequence[Window], seconds: float | None) -> None:
        """Price the budgets by a coarse plan of the whole horizon. The :meth:`plan` for reservoirs pays them."""
        if self._allowances is not None:
            lakes = any(map(is_reservoir, self._whole.storage))
            self._allowances.plan(windows, self._levels, math.inf if seconds is None else seconds, always=lakes)

    def plan(self, windows: Sequence[Window], solve: _Solver) -> None:
        """Guide the reservoirs by a coarse plan of the whole horizon."""
        reservoirs = [pair for pair in zip(self._whole.storage, self._levels, strict=True) if is_reservoir(pair[0])]
        if not reservoirs:
            return
        whole = with_pooled_reserve(self._whole)
        if self._allowances is not None:
            whole = with_budgets_priced(whole, self._allowances.prices)
        zones = find_zones(whole, [store for store, _ in reservoirs])
        borders = block_borders(windows, len(reservoirs), len(zones.problems))
        plan = solve(coarse_problem(whole, zones, reservoirs, borders))
        if plan.energy is None or plan.water_value is None:
            _log.warning("the reservoirs follow straight lines, since planning them failed: %s", plan.reason)
            return
        for (_, levels), energy, water_value in zip(reservoirs, plan.energy, plan.water_value, strict=True):
            levels.follow(borders, energy, water_value)

    def resume(self, first: Result) -> None:
        """Go on from the recorded result of the first window."""
        for row, levels in enumerate(self._levels):
            levels.resume(first, row)

    def problem(self, window: Window, seam: Seam | None, ledger: Ledger) -> Problem:
        """The window with what it must keep to: the state before it and the rules of the whole horizon."""
        problem = self._slicer(window.first, window.end)
        if seam is not None:
            problem = seam.opening(problem)
        if self._waived:
            edges = period_edges(problem)
            must = {
                name: must_run_between(unit, self._edges, window.first, window.end)
                for name, unit in self._waived.items()
            }
            units = (obliged(unit, must[unit.name], edges) if unit.name in must else unit for unit in problem.units)
            problem = altered(problem, units=tuple(units))
        if self._allowances is not None:
            problem = altered(problem, budgets=self._allowances.budgets(window, ledger))
        return self._bounded(window, problem, guided=False)

    def solve(self, window: Window, problem: Problem, seam: Seam | None, ledger: Ledger, solve: _Solver) -> Result:
        """Solve a window's :meth:`problem` with three precautions, each of which gives way if it has to.

        One is the guide to the stores' levels. One is the pins that guard the reserve before the seam, without which
        the caller has to look for a :meth:`Seam.breach`. The third keeps on a unit that could not start again.
        """
        result = self._guided(window, problem, seam, solve)
        if self._allowances is None:
            return result
        if result.status == "infeasible":
            return replace(result, reason=result.reason + self._allowances.account(window, ledger))
        if result.on is not None and (names := self._allowances.stranded(window, problem, result, ledger)):
            other = self._guided(window, pinned_on(problem, names, problem.periods - 1), seam, solve)
            if other.on is not None and not (seam is not None and seam.breach(problem, other.on[:, 0])):
                return other
        return result

    def _guided(self, window: Window, problem: Problem, seam: Seam | None, solve: _Solver) -> Result:
        guarded = problem if seam is None else seam.guarded(problem)
        guided = self._bounded(window, guarded, guided=True)
        result = solve(guided)
        if guided.storage != guarded.storage:
            if result.status == "infeasible":
                result = solve(guarded)
            elif result.on is not None and (missing := _missing(window, problem, result)) > self._tolerance / 2:
                other = solve(guarded)
                if other.on is not None and _missing(window, problem, other) < missing - self._tolerance / 2:
                    result = other
        if result.status == "infeasible" and seam is not None and guarded is not problem:
            return _repinned(problem, guarded, seam, solve)
        return result

    def _bounded(self, window: Window, problem: Problem, guided: bool) -> Problem:
        stores = zip(self._levels, problem.storage, strict=True)
        storage = tuple(levels.bounded(store, window.first, window.end, guided) for levels, store in stores)
        return altered(problem, storage=storage)


def _repinned(problem: Problem, guarded: Problem, seam: Seam, solve: _Solver) -> Result:
    """Solve without the pins of ``guarded``. If too many units then stop, pin others before those that were pinned."""
    result = solve(problem)
    if result.on is None or not seam.breach(problem, result.on[:, 0]):
        return result
    units = zip(problem.units, guarded.units, result.on[:, 0], strict=True)
    other = solve(seam.guarded(problem, {unit.name for unit, pinned, on in units if pinned is not unit and not on}))
    return result if other.on is None else other


def _missing(window: Window, problem: Problem, result: Result) -> float:
    """The MWh that a window's kept periods lack: of demand, of reserve that has a price, and of room on lines.

    An overload or a bus's own shedding is no lack where it is cheaper than some power: it is then one more source.
    """
    fined = np.greater(0.0 if problem.reserve_shortfall_price is None else problem.reserve_shortfall_price, 0)
    missing = np.asarray(result.unserved) + np.asarray(result.reserve_shortfall) * fined
    for product in problem.reserve_products:
        if product.shortfall_price is not None and result.product_shortfall is not None:
            missing = missing + result.product_shortfall[product.name] * np.greater(product.shortfall_price, 0)
    if result.overload is not None and result.bus_unserved is not None:
        usual = dearest(problem)
        dear = charges((line.overload_price for line in problem.lines), problem) > usual
        own = (np.inf if bus.unserved_price is None else bus.unserved_price for bus in problem.buses)
        cheap = charges(own, problem) <= usual
        missing = missing + (result.overload * dear).sum(axis=0) - (result.bus_unserved * cheap).sum(axis=0)
    return float((missing * problem.hours)[: window.seam - window.first].sum())
