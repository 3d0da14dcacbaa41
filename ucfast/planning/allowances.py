"""What each window of a rolling run may use of the budgets, and at what price.

A window that ends within a budget's span gets what is truly left as a hard limit, less what the rest of the span cannot
avoid. Below that, tiers of penalties stand for what the rest would pay for having less: a piecewise-linear cost-to-go,
from a coarse plan at several prices.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from ucfast.notices import Log
from ucfast.planning.amounts import Tally, within
from ucfast.planning.blocks import Blocks
from ucfast.planning.budget_plan import BudgetPlan, Scales
from ucfast.planning.ledger import Ledger, budget_tolerance
from ucfast.planning.levels import Levels
from ucfast.planning.slicing import altered
from ucfast.planning.tiers import Limit
from ucfast.planning.unavoidable import Unavoidable, forced_starts
from ucfast.planning.windows import Window
from ucfast.problem import Budget, Problem, Unit
from ucfast.problem.budgets import counted
from ucfast.problem.fields import Floats
from ucfast.result import Result
from ucfast.solver.lp.highs import SolverFailure

_log = Log("ucfast")


class Allowances:
    """Of a problem that has budgets.

    Attributes:
        conflict: Why a hard budget cannot be kept by any schedule, or empty.
        prices: The plan's shadow prices by name, once there is a plan.
    """

    def __init__(self, problem: Problem, tolerance: float) -> None:
        self._problem, self._scales, self._unavoidable = problem, Scales(problem), Unavoidable(problem, tolerance)
        self._limits: dict[str, list[Limit]] = {}
        for budget in problem.budgets:
            least, most = self._unavoidable.bounds(budget)
            hours, slack = np.asarray(problem.hours)[budget.span], budget_tolerance(problem, budget, self._scales.power)
            sides = ((1.0, budget.maximum, least, most), (-1.0, budget.minimum, -most, -least))
            self._limits[budget.name] = [
                Limit(budget, sign, sign * limit, low, high, hours, slack)
                for sign, limit, low, high in sides
                if limit is not None
            ]
        self.conflict = next(filter(None, (limit.conflict for own in self._limits.values() for limit in own)), "")
        self.prices: dict[str, float] = {}

    def plan(self, windows: Sequence[Window], levels: Sequence[Levels], seconds: float, always: bool) -> None:
        """Price the tiers. Unless ``always``, that is skipped where no window ends within a span."""
        problem, ends = self._problem, np.array([window.end for window in windows])
        cut = [
            limit
            for budget in problem.budgets
            if ((budget.first_period <= ends) & (ends < (budget.last_period or problem.periods))).any()
            for limit in self._limits[budget.name]
            if limit.can_bind
        ]
        if not cut and not always:
            return
        for limit in cut:
            limit.follow(0.0, None, *self._price_range(limit))
        try:
            plan = BudgetPlan(
                problem, Blocks(problem, windows), self._scales, self._unavoidable.forced, levels, seconds
            )
            optimum = plan.solve({})
            for group in _independent(problem, cut):
                self._probe(plan, optimum, group)
        except SolverFailure as failure:
            _log.warning("the budgets are shared out by the hour, since planning them failed: %s", failure)
            return
        self.prices = {name: price for name, (price, _) in optimum.items()}

    def _price_range(self, limit: Limit) -> tuple[float, float]:
        """The worth of a measure that counts as the dearest MWh does, and a price at which no shedding pays."""
        problem, rate = self._problem, self._scales.rates[limit.budget.name]
        fines = [problem.unserved_price, *(bus.unserved_price for bus in problem.buses)]
        fines = fines if limit.sign > 0 else [problem.surplus_price]
        fine = min((float(np.min(price)) for price in fines if price is not None), default=math.inf)
        return self._scales.price / rate, max(fine / 2, self._scales.price) / rate

    def _probe(self, plan: BudgetPlan, optimum: Mapping[str, tuple[float, Floats]], group: list[Limit]) -> None:
        for limit in group:
            limit.follow(*optimum[limit.budget.name], *self._price_range(limit))
        for prices in zip(*(limit.probes for limit in group), strict=True):
            found = plan.solve({limit.budget.name: price for limit, price in zip(group, prices, strict=True)})
            for limit, price in zip(group, prices, strict=True):
                limit.learn(price, found[limit.budget.name][1])

    def budgets(self, window: Window, ledger: Ledger) -> tuple[Budget, ...]:
        """Those of a window. One without a penalty has its budget's name, and holds in every schedule of the rest."""
        step = float(np.asarray(self._problem.hours)[window.first : window.seam].sum())
        budgets: list[Budget] = []
        for budget in self._problem.budgets:
            if (span := within(budget, window.first, window.end)) is None:
                continue
            own = altered(budget, first_period=span.start + 1, last_period=span.stop, minimum=None, maximum=None)
            start, end = (edge + window.first - budget.first_period + 1 for edge in (span.start, span.stop))
            used, limits = ledger.used[budget.name], self._limits[budget.name]
            if firm := {x.field: value for x in limits if (value := x.firm(used, start, end)) is not None}:
                if len(firm) == 2:
                    firm["minimum"] = min(firm.values())
                budgets.append(altered(own, **firm))
            tiers = [(limit.field, *tier) for limit in limits for tier in limit.tiers(used, start, end, step)]
            for k, (field, value, price) in enumerate(tiers, 1):
                budgets.append(altered(own, name=ledger.tier_name(budget, k), penalty=price, **{field: value}))
        return tuple(budgets)

    def stranded(self, window: Window, problem: Problem, result: Result, ledger: Ledger) -> set[str]:
        """The units that a window leaves off, though they are needed later and too few starts are left for that."""
        assert result.on is not None
        names: set[str] = set()
        for budget in self._problem.budgets:
            last = budget.last_period or self._problem.periods
            if budget.of != "starts" or budget.penalty is not None or not budget.first_period <= window.end < last:
                continue
            rows = {unit.name: row for unit, row in zip(problem.units, result.on, strict=True)}
            starts = {
                unit.name: [
                    forced_starts(self._needed(unit, window.end, last), on).sum() for on in (rows[unit.name][-1], 1)
                ]
                for unit in counted(self._problem, budget)
                if isinstance(unit, Unit)
            }
            used = ledger.used[budget.name] + Tally(problem, vars(result)).used(budget, window.first)
            if used + sum(now for now, _ in starts.values()) > (budget.maximum or 0.0):
                forced = self._unavoidable.forced
                names |= {name for name, (now, on) in starts.items() if on < now and forced[name][window.end - 1]}
        return names

    def _needed(self, unit: Unit, first: int, end: int) -> NDArray[np.int8]:
        """A unit's forced states, in which it is also on where the others cannot give the demand and the reserve."""
        problem, forced = self._problem, self._unavoidable.forced[unit.name]
        short = self._unavoidable.capacity - unit.p_max < np.add(problem.demand, problem.reserve)
        return np.where(short & (forced < 0), 1, forced)[first:end]

    def account(self, window: Window, ledger: Ledger) -> str:
        """What the windows before one have used of its hard budgets, as the end of a message."""
        return "".join(
            f"; budget {budget.name!r} has a {limit.field} of {limit.sign * limit.value:.10g}, and the windows before "
            f"used {ledger.used[budget.name]:.10g}"
            for budget in self._problem.budgets
            if budget.penalty is None
            and budget.first_period <= window.first
            and within(budget, window.first, window.end)
            for limit in self._limits[budget.name]
            if limit.can_bind
        )


def _independent(problem: Problem, limits: Sequence[Limit]) -> Iterator[list[Limit]]:
    """Groups in which no two limits count one member in one period, so that one solve can try a price for each."""
    groups: list[list[tuple[Limit, set[str]]]] = []
    for limit in limits:
        names = {member.name for member in counted(problem, limit.budget)}
        first, end, _ = limit.budget.span.indices(problem.periods)
        for group in groups:
            if not any(
                other.budget is limit.budget or (within(other.budget, first, end) and names & own)
                for other, own in group
            ):
                group.append((limit, names))
                break
        else:
            groups.append([(limit, names)])
    return ([limit for limit, _ in group] for group in groups)
