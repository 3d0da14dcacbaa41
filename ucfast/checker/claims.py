"""What a result says about its schedule: cost, bound and status."""

from __future__ import annotations

import math
from typing import Any

from ucfast.checker.report import Findings, figure
from ucfast.result import Result

#: Two sums of money agree if they differ by at most this amount, plus this share of the cost's parts.
_MONEY_TOLERANCE = 1e-6
_COST_SHARE = 1e-7
_OPTIMAL_GAP = 1e-6


def check_claims(result: Result, costs: dict[str, float], findings: Findings) -> None:
    """``costs`` holds the recomputed parts of the cost."""
    cost = sum(costs.values())
    allowed = _MONEY_TOLERANCE + _COST_SHARE * sum(map(abs, costs.values()))

    if _is_number(result.cost, "cost", findings):
        _compare("cost", "cost", result.cost, cost, allowed, findings)
    for part, stated in (result.costs or {}).items():
        if _is_number(stated, f"costs[{part!r}]", findings):
            _compare("costs", f"{part} cost", stated, costs.get(part, 0.0), allowed, findings)

    # Minus infinity is a true lower bound, and says as much as none.
    bound = result.bound if result.bound != -math.inf and _is_number(result.bound, "bound", findings) else None
    if bound is not None and bound > cost + allowed:
        text = f"the bound {figure(bound)} is above the cost of this schedule, {figure(cost)}"
        findings.add("bound", text, amount=bound - cost)

    if result.status not in ("optimal", "within_gap", "feasible"):
        findings.add("status", f"the status is {result.status}, but the result holds a schedule")
    elif result.status != "feasible" and bound is None:
        findings.add("status", f"the status is {result.status}, but there is no bound to prove it")
    elif result.status == "optimal" and bound is not None and cost - bound > _OPTIMAL_GAP * abs(cost) + allowed:
        text = f"the status is optimal, but the bound {figure(bound)} leaves a gap to the cost {figure(cost)}"
        findings.add("status", text, amount=cost - bound)


def _is_number(value: Any, field: str, findings: Findings) -> bool:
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
        text = f"the {words} is given as {figure(stated)}, but comes to {figure(true)}"
        findings.add(kind, text, amount=abs(stated - true))
