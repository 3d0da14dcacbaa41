"""The part of a summary about emissions and budgets."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ucfast.report.noise import power_size
from ucfast.report.timeline import widths
from ucfast.report.wording import FIGURE, amount, limits, listed, money
from ucfast.result import BudgetUse, Result

_MOST_LISTED = 8
#: Of a limit, or of the system's whole energy or emissions.
_ROUNDING = 1e-8
_MEASURES = {"energy": "MWh", "fuel": "of fuel", "starts": "starts"}


def emission_facts(result: Result) -> Iterator[tuple[str, str]]:
    totals = [f"{amount(float(table.sum()), 1)} of {name!r}" for name, table in (result.emissions or {}).items()]
    yield from listed("emissions", totals[:_MOST_LISTED], len(totals), "pollutant", "the emissions table")


def budget_facts(result: Result) -> Iterator[tuple[str, str]]:
    """Those that are missed come first, and then those that have a shadow price."""
    uses = {name: _rounded(result, use) for name, use in (result.budgets or {}).items()}
    ranked = sorted(uses, key=lambda name: (not _miss(uses[name]), not uses[name].shadow_price))
    texts = [f"{name!r}: {_described(uses[name])}" for name in ranked[:_MOST_LISTED]]
    yield from listed("budgets", texts, len(ranked), "budget", "the budgets table")


def _rounded(result: Result, use: BudgetUse) -> BudgetUse:
    """With a use that only rounding keeps from a limit at that limit. A result does not hold the true tolerance."""
    emitted = (result.emissions or {}).get(use.of)
    whole = power_size(result) * widths(result).sum() if emitted is None else np.abs(emitted).sum()
    for limit in (use.minimum, use.maximum):
        if use.of != "starts" and limit is not None and abs(use.used - limit) <= _ROUNDING * max(abs(limit), whole):
            return use._replace(used=limit)
    return use


def _miss(use: BudgetUse) -> float:
    """How far the use is above the maximum, or, if negative, below the minimum."""
    if use.maximum is not None and use.used > use.maximum:
        return use.used - use.maximum
    return 0.0 if use.minimum is None else min(use.used - use.minimum, 0.0)


def _described(use: BudgetUse) -> str:
    measure = "start" if (use.of, use.used) == ("starts", 1) else _MEASURES.get(use.of, f"of {use.of!r}")
    text = f"{use.used:{FIGURE}} {measure} ({limits(use.minimum, use.maximum)})"
    if miss := _miss(use):
        text += f", {abs(miss):,.7g} {'over' if miss > 0 else 'under'}"
    is_known = use.shadow_price and math.isfinite(use.shadow_price)
    return f"{text}; shadow price {money(use.shadow_price)}" if is_known else text
