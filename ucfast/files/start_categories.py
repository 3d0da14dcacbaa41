"""Start categories as pglib-uc and UnitCommitment.jl define them, after Morales-España, Latorre and Ramos (2013).

A start takes the cheapest category that it is allowed. The coldest is always allowed. Any other is allowed if the unit
stopped at least its lag ago and less than the next lag ago, and each format has its own rule for the first periods.
``Unit.start_cost`` goes by the hours off alone, so the difference becomes ``Unit.start_surcharge``.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ucfast.files.switching import ALWAYS, Periods, Switching
from ucfast.files.unmodelled import Unmodelled
from ucfast.problem.fields import Floats

EARLIER_STOP = "start category of an earlier stop"


class Exceptions(NamedTuple):
    """The periods in which a category is allowed without a stop in the horizon, and barred in spite of one."""

    allowed: Periods
    barred: Periods = 0


def start_surcharge(
    categories: Sequence[tuple[float, float]],
    exceptions: Sequence[Exceptions],
    switching: Switching,
    place: str,
    unmodelled: Unmodelled,
    splits: Sequence[float] = (),
) -> list[tuple[float, float | Floats]] | None:
    """What the starts that can occur cost beyond ``start_cost=categories``; None if that is nothing.

    Args:
        categories: (lag in hours, cost), from the hottest to the coldest.
        exceptions: One for each category but the coldest.
        splits: Further hours off at which the cost may change.
    """
    lags, costs = [lag for lag, _ in categories], [cost for _, cost in categories]
    if not switching.starts or len(set(costs)) < 2:
        return None
    rules = [*exceptions, Exceptions(ALWAYS)]
    cheapest_first = sorted(range(len(costs)), key=costs.__getitem__)
    steps: list[tuple[float, float | Floats]] = []
    for hours_off, end in pairwise([*sorted({0.0, *lags, *splits}), math.inf]):
        band = hours_off / switching.hours, end / switching.hours
        restarts = switching.restarts(*band)
        left = restarts | switching.first_starts(*band) & switching.starts
        if not left:
            continue
        own = bisect_right(lags, hours_off) - 1
        paid: dict[float, Periods] = {}
        for k in cheapest_first:
            if taken := left & (rules[k].allowed | (restarts & ~rules[k].barred if k == own else 0)):
                paid[costs[k]] = paid.get(costs[k], 0) | taken
                left &= ~taken
        stop_before = switching.shortest_stop(band[0]) + switching.min_up + switching.min_down
        for k in range(own + 1, len(exceptions)):
            dearer = sum(periods for cost, periods in paid.items() if cost > costs[k]) & restarts & ~rules[k].barred
            window = max(lags[k] / switching.hours, stop_before), lags[k + 1] / switching.hours
            if dearer and dearer & switching.restarts(*window):
                unmodelled.add(EARLIER_STOP, place)
        extra = _extra(paid, costs[max(own, 0)], switching)
        if not _same(extra, steps[-1][1] if steps else 0.0):
            steps.append((hours_off, extra))
    return steps or None


def _extra(paid: dict[float, Periods], plain: float, switching: Switching) -> float | Floats:
    if len(paid) == 1:
        return next(iter(paid)) - plain
    extra = np.zeros(switching.count)
    for cost, periods in paid.items():
        extra[switching.flags(periods)] = cost - plain
    return extra


def _same(a: float | Floats, b: float | Floats) -> bool:
    return a == b if isinstance(a, float) and isinstance(b, float) else np.array_equal(a, b)
