"""Whether the costs of two results differ by more than their gaps leave open."""

from __future__ import annotations

import math
from datetime import UTC, datetime
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from ucfast.checker.tolerances import COST_SHARE, money_floor, system_size
from ucfast.report.timeline import moments, period_count
from ucfast.report.wording import counted, money
from ucfast.result import OPTIMAL_GAP, Result

Outcome: TypeAlias = Literal["cheaper", "dearer", "equal", "undecided", "unknown"]


class Verdict(NamedTuple):
    """What is proven of the least cost of the case ``name``, against that of the case ``against``.

    Attributes:
        outcome: ``cheaper`` or ``dearer`` if that is proven; ``equal`` if the optima agree to one part in a million;
            ``undecided`` if the gaps are too wide to tell; ``unknown`` if a cost or a bound is missing.
        change: This schedule's cost less the other's; None if one of them has none.
        low, high: This optimum less the other lies between them. None if the outcome is ``unknown``.
        text: All of that in words, and whether the horizons differ.
    """

    name: str
    against: str
    outcome: Outcome
    change: float | None
    low: float | None
    high: float | None
    text: str

    def __str__(self) -> str:
        return self.text


def cost_of(result: Result) -> float | None:
    """None unless there is a schedule of the whole horizon."""
    return None if result.status in ("infeasible", "no_solution") else finite(result.cost)


def finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def judge(name: str, result: Result, against: str, base: Result) -> Verdict:
    """Each optimum lies between its bound and its cost, so one is lower if its cost is below the other's bound."""
    pair, horizons = {against: base, name: result}, _horizons(name, result, against, base)
    cost, base_cost = cost_of(result), cost_of(base)
    if cost is None or base_cost is None:
        lacking = " and ".join(f"{own!r} {_lack(each)}" for own, each in pair.items() if cost_of(each) is None)
        text = f"The costs of {name!r} and {against!r} cannot be compared: {lacking}."
        return Verdict(name, against, "unknown", None, None, None, text + horizons)

    change, size = cost - base_cost, max(abs(cost), abs(base_cost))
    found = f"The schedule of {name!r} costs {_difference(change, size)} that of {against!r}"
    bound, base_bound = finite(result.bound), finite(base.bound)
    if bound is None or base_bound is None:
        lacking = " or ".join(repr(own) for own, each in pair.items() if finite(each.bound) is None)
        text = f"{found}. Nothing is proven of the optima, since there is no bound for {lacking}."
        return Verdict(name, against, "unknown", change, None, None, text + horizons)

    low, high = min(bound, cost) - base_cost, cost - min(base_bound, base_cost)
    outcome = _outcome(low, high, max(_precision(result, cost), _precision(base, base_cost)))
    text = f"{found}. {_proof(outcome, name, low, high, size)}."
    return Verdict(name, against, outcome, change, low, high, text + horizons)


def _precision(result: Result, cost: float) -> float:
    """How far off an optimal cost or its bound may be, also where its parts cancel or are all near 0."""
    parts = sum(abs(part) for part in (result.costs or {}).values() if math.isfinite(part))
    floor = 0.0 if result.problem is None else money_floor(result.problem, system_size(result.problem))
    return OPTIMAL_GAP * abs(cost) + COST_SHARE * parts + floor


def _outcome(low: float, high: float, precision: float) -> Outcome:
    if high < -precision:
        return "cheaper"
    if low > precision:
        return "dearer"
    return "equal" if max(-low, high) <= precision else "undecided"


def _lack(result: Result) -> str:
    if result.status == "infeasible":
        return "is infeasible"
    if result.on is None:
        return "has no schedule"
    return "has a schedule for its first periods only" if result.status == "no_solution" else "has no cost"


def _difference(change: float, size: float) -> str:
    figure = money(abs(change), size)
    return "the same as" if figure == money(0.0) else f"{figure} {'more' if change > 0 else 'less'} than"


def _proof(outcome: Outcome, name: str, low: float, high: float, size: float) -> str:
    if outcome == "equal":
        return "Their optima are equal, to one part in a million"
    least, most = (money(value, size) for value in sorted((abs(low), abs(high))))
    if outcome != "undecided":
        by = least if least == most else f"{least} to {most}"
        return f"That is more than the gaps leave open: {name!r} is proven {outcome}, by {by}"
    return (
        f"That does not prove either case cheaper: the optimum of {name!r} less the other's lies between "
        f"{money(low, size)} and {money(high, size)}. Solve with a smaller gap to tell"
    )


def _horizons(name: str, result: Result, against: str, base: Result) -> str:
    """A sentence to add if they differ, and otherwise nothing."""
    if not period_count(result) or not period_count(base):
        return ""
    if result.hours is None or base.hours is None:
        alike = period_count(result) == period_count(base)
    else:
        alike = bool(np.isclose(np.sum(result.hours), np.sum(base.hours), rtol=1e-9))
    starts, base_starts = moments(result), moments(base)
    if alike and not (starts and base_starts and _apart(starts[0], base_starts[0])):
        return ""
    return f" The horizons differ: {name!r} covers {_horizon(result)}, and {against!r} {_horizon(base)}."


def _apart(one: datetime, other: datetime) -> bool:
    if one.tzinfo is None or other.tzinfo is None:
        return one.replace(tzinfo=None) != other.replace(tzinfo=None)
    return one.astimezone(UTC) != other.astimezone(UTC)


def _horizon(result: Result) -> str:
    length = counted(period_count(result), "period") if result.hours is None else f"{np.sum(result.hours):,.10g} h"
    return length + (f" from {result.timestamps[0]}" if result.timestamps else "")
