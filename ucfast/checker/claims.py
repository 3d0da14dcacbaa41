"""What a result says about its schedule: cost, bound and status."""

from __future__ import annotations

import math
from typing import Any

from ucfast.checker.report import Findings
from ucfast.checker.tolerances import COST_SHARE, money_floor
from ucfast.problem import Problem
from ucfast.result import Result

_OPTIMAL_GAP = 1e-6


def check_claims(problem: Problem, result: Result, costs: dict[str, float], noise: float, findings: Findings) -> None:
    """``costs`` holds the recomputed parts of the cost, and ``noise`` is how uncertain their sum is."""
    allowed = noise + COST_SHARE * sum(map(abs, costs.values()))
    before = len(findings.violations)
    _judge(result, costs, allowed, findings)
    # The floor takes a pass over every member, and only a claim that fails without it needs it.
    if len(findings.violations) > before:
        del findings.violations[before:]
        _judge(result, costs, allowed + money_floor(problem, findings.size), findings)


def _judge(result: Result, costs: dict[str, float], allowed: float, findings: Findings) -> None:
    cost = sum(costs.values())
    if is_number(result.cost, "cost", findings):
        _compare("cost", "cost", result.cost, cost, allowed, findings)
    for part, stated in (result.costs or {}).items():
        if type(stated) is float and abs(stated - costs.get(part, 0.0)) <= allowed:
            continue
        if is_number(stated, f"costs[{part!r}]", findings):
            _compare("costs", f"{part} cost", stated, costs.get(part, 0.0), allowed, findings)

    # Minus infinity is a true lower bound, and says as much as none.
    bound = result.bound if result.bound != -math.inf and is_number(result.bound, "bound", findings) else None
    if bound is not None and bound > cost + allowed:
        text = f"the bound {_money(bound)} is above the cost of this schedule, {_money(cost)}"
        findings.add("bound", text, amount=bound - cost)

    if result.status not in ("optimal", "within_gap", "feasible"):
        findings.add("status", f"the status is {result.status}, but the result holds a schedule")
    elif result.status != "feasible" and bound is None:
        findings.add("status", f"the status is {result.status}, but there is no bound to prove it")
    elif result.status == "optimal" and bound is not None and cost - bound > _OPTIMAL_GAP * abs(cost) + allowed:
        text = f"the status is optimal, but the bound {_money(bound)} leaves a gap to the cost {_money(cost)}"
        findings.add("status", text, amount=cost - bound)


def is_number(value: Any, field: str, findings: Findings) -> bool:
    """Whether a figure is known and usable."""
    if value is None:
        return False
    try:
        if math.isfinite(value):
            return True
    except TypeError:
        pass
    findings.add("number", f"{field} is {value!r}, not a finite number")
    return False


def _compare(kind: str, words: str, stated: Any, true: float, allowed: float, findings: Findings) -> None:
    if abs(stated - true) > allowed:
        text = f"the {words} is given as {_money(stated)}, but comes to {_money(true)}"
        findings.add(kind, text, amount=abs(stated - true))


def _money(amount: float) -> str:
    return f"{float(amount):z,.13g}"
