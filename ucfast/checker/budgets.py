"""The limits and penalties of budgets, and what a result says about their use."""

from __future__ import annotations

from typing import Any

import numpy as np

from ucfast.checker.amounts import Amounts
from ucfast.checker.claims import is_number
from ucfast.checker.forms import by_name
from ucfast.checker.report import Findings, figure
from ucfast.checker.tolerances import MW_ROUNDING, SHARE_TOLERANCE, rate_per_mwh
from ucfast.problem import Budget, Problem
from ucfast.result import BudgetUse, Result


def check_budgets(problem: Problem, result: Result, amounts: Amounts, findings: Findings) -> list[tuple[float, float]]:
    """Returns each penalty that is paid, with its noise."""
    stated = by_name(result.budgets, "budgets", [budget.name for budget in problem.budgets], "budget", findings)
    paid = []
    for budget in problem.budgets:
        rows, span = _rows(budget, amounts, len(problem.units)), slice(budget.first_period - 1, budget.last_period)
        counted, hours = amounts.of(budget.of)[rows, span], float(np.asarray(problem.hours)[span].sum())
        rate = max((rate_per_mwh(amounts.members[k], budget.of, findings.size, hours) for k in rows), default=0.0)
        used, tolerance = float(counted.sum()), findings.tolerance * hours * (rate or 1.0)
        for kind, side, limit, sign in (
            ("minimum", "below", budget.minimum, -1),
            ("maximum", "above", budget.maximum, 1),
        ):
            if limit is None:
                continue
            excess, allowed = sign * (used - limit), tolerance + SHARE_TOLERANCE * abs(limit)
            if budget.penalty is None and excess > allowed:
                total = f"{_words(budget)} to {figure(used, tolerance)}"
                findings.add(kind, f"{total}, {side} the {kind} {figure(limit, tolerance)}", budget.name, amount=excess)
            elif budget.penalty is not None and excess > -(rounding := MW_ROUNDING * float(np.abs(counted).sum())):
                excess = max(excess, 0.0)
                paid.append((budget.penalty * excess, budget.penalty * (min(excess, allowed) + rounding)))
        if stated is not None:
            _check_stated(budget, stated[budget.name], used, tolerance, findings)
    return paid


def _rows(budget: Budget, amounts: Amounts, units: int) -> list[int]:
    if budget.members is not None:
        named = set(budget.members)
        return [k for k, member in enumerate(amounts.members) if member.name in named]
    if budget.of in ("energy", "fuel", "starts"):
        return list(range(units))
    return [k for k, rates in enumerate(amounts.rates) if budget.of in rates]


def _words(budget: Budget) -> str:
    known = {"energy": "the energy comes", "fuel": "the fuel comes", "starts": "the starts come"}
    return known.get(budget.of, f"the emissions of {budget.of!r} come")


def _check_stated(budget: Budget, use: Any, used: float, tolerance: float, findings: Findings) -> None:
    """Its shadow price is not proven."""
    place = f"budgets[{budget.name!r}]"
    if not isinstance(use, tuple | list) or len(use) != len(BudgetUse._fields):
        findings.add("shape", f"{place} is {use!r}, not a BudgetUse")
        return
    use = BudgetUse(*use)
    for field in ("of", "minimum", "maximum"):
        if not np.array_equal(given := getattr(use, field), true := getattr(budget, field)):
            findings.add("budgets", f"{field} is given as {given!r}, but is {true!r}", budget.name)
    is_number(use.shadow_price, f"{place}.shadow_price", findings)
    if is_number(use.used, f"{place}.used", findings) and abs(use.used - used) > tolerance + SHARE_TOLERANCE * abs(
        used
    ):
        text = f"used is given as {figure(use.used, tolerance)}, but {_words(budget)} to {figure(used, tolerance)}"
        findings.add("budgets", text, budget.name, amount=abs(use.used - used))
