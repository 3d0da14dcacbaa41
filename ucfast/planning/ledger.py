"""What a schedule has used of each budget, and what that leaves."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ucfast.checker.tolerances import SHARE_TOLERANCE, mw_tolerance, system_size
from ucfast.errors import InputError
from ucfast.planning.amounts import Tally, greatest_rate, terms, within
from ucfast.planning.slicing import altered
from ucfast.planning.windows import Window
from ucfast.problem import Budget, Market, Problem
from ucfast.problem.budgets import counted
from ucfast.result import BudgetUse, Result


class Ledger:
    """Of the periods that a rolling run has kept.

    Attributes:
        used: By name.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, self._periods = problem, 0
        self.used = {budget.name: 0.0 for budget in problem.budgets}
        self._prices = dict(self.used)
        self._width = max(map(len, self.used), default=0)

    def tier_name(self, budget: Budget, tier: int) -> str:
        """For one of the priced limits that stand for a budget in a window. It is too long to be a budget's own."""
        return f"{self._tier_prefix(budget)}{tier}"

    def _tier_prefix(self, budget: Budget) -> str:
        return f"{budget.name!r:{self._width}} tier "

    def add(self, window: Window, kept: Problem, arrays: Mapping[str, Any], result: Result) -> None:
        """Book the periods that a window keeps. ``result`` is its solve's, and gives the shadow prices."""
        self._periods = window.seam
        spans = [(b, span) for b in self._problem.budgets if (span := within(b, window.first, window.seam))]
        tally = Tally(kept, arrays) if spans else None
        for budget, span in spans:
            assert tally is not None
            self.used[budget.name] += tally.used(budget, window.first)
            prefix, uses = self._tier_prefix(budget), (result.budgets or {}).items()
            price = sum(use.shadow_price for name, use in uses if name == budget.name or name.startswith(prefix))
            share = np.asarray(kept.hours)[span].sum() / np.asarray(self._problem.hours)[budget.span].sum()
            self._prices[budget.name] += float(price * share)

    @property
    def penalties(self) -> float:
        """Of the budgets whose spans have ended."""
        return sum(
            budget.penalty * _excess(budget, self.used[budget.name])
            for budget in self._problem.budgets
            if budget.penalty and (budget.last_period or self._problem.periods) <= self._periods
        )

    def uses(self) -> dict[str, BudgetUse]:
        """A shadow price is the mean of the windows' over the span."""
        return {
            budget.name: BudgetUse(
                budget.of, self.used[budget.name], budget.minimum, budget.maximum, self._prices[budget.name]
            )
            for budget in self._problem.budgets
        }


def _excess(budget: Budget, used: float) -> float:
    over = 0.0 if budget.maximum is None else used - budget.maximum
    under = 0.0 if budget.minimum is None else budget.minimum - used
    return max(over, under, 0.0)


def budget_tolerance(problem: Problem, budget: Budget, size: float) -> float:
    """By how much a check lets a total pass a limit, in a system of this size."""
    hours = float(np.asarray(problem.hours)[budget.span].sum())
    limit = min(abs(limit) for limit in (budget.minimum, budget.maximum) if limit is not None)
    return mw_tolerance(size) * hours * greatest_rate(problem, budget, size, hours) + SHARE_TOLERANCE * limit


def handed_on(problem: Problem, tally: Tally, periods: int, following: Problem) -> Problem:
    """``following`` with what the first ``periods`` of a schedule of ``problem`` leave of the budgets that go on."""
    running = {
        budget.name: budget
        for budget in problem.budgets
        if budget.first_period <= periods and (budget.last_period is None or budget.last_period > periods)
    }
    budgets = (
        _left(problem, running[budget.name], tally, budget) if budget.name in running else budget
        for budget in following.budgets
    )
    return altered(following, budgets=tuple(budgets))


def _left(problem: Problem, before: Budget, tally: Tally, budget: Budget) -> Budget:
    if budget.of != before.of:
        raise InputError(f"following: budget {budget.name!r} is of {budget.of}, but it was of {before.of} before")
    used = tally.used(before)
    left = {
        field: limit - used
        for field in ("minimum", "maximum")
        if (limit := getattr(before, field)) is not None and getattr(budget, field) is not None
    }
    if (most := left.get("maximum", 0.0)) < 0:
        # Rounding is no debt, and nor is an excess that has been paid for and cannot be earned back.
        paid = before.penalty is not None and _only_rises(problem, before)
        if paid or -most <= budget_tolerance(problem, before, system_size(problem)):
            left["maximum"] = 0.0
    return replace(budget, minimum=left.get("minimum", budget.minimum), maximum=left.get("maximum", budget.maximum))


def _only_rises(problem: Problem, budget: Budget) -> bool:
    return all(
        not (isinstance(member, Market) and np.max(member.sell_max) > 0)
        and all(np.min(term) >= 0 for term in terms(member, budget.of))
        for member in counted(problem, budget)
    )
