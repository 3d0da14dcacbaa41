"""The least and the most that a budget can count in each period, in any schedule.

The bounds know the members' limits, their forced states, and the demand that the other members cannot meet or take.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ucfast.checker.tolerances import MW_ROUNDING
from ucfast.planning.amounts import Terms, direction, hourly, limits, terms
from ucfast.planning.merit_order import uncommitted
from ucfast.planning.slicing import Slicer
from ucfast.planning.windows import period_edges
from ucfast.problem import Budget, Problem, Unit
from ucfast.problem.budgets import Counted, counted
from ucfast.problem.fields import Floats
from ucfast.solver.resources.thermal.forcing import forced_states

#: The periods that are bounded at once, which limits the memory.
_CHUNK = 1000
#: The tangents that bound a quadratic cost from below.
_TANGENTS = 5


class _Options(NamedTuple):
    """(options, periods): what a member may add to the balance, and count in an hour. It can mix no more than these."""

    mw: Floats
    amount: Floats


class Unavoidable:
    """Of a whole problem.

    Attributes:
        forced: By name, each unit's states as far as the data decide them: 1 on, 0 off, -1 free.
        capacity: The most MW that all members can give, by period.
    """

    def __init__(self, problem: Problem, tolerance: float) -> None:
        self._problem, self._slicer, edges = problem, Slicer(problem), period_edges(problem)
        self.forced = {unit.name: forced_states([unit], edges, tolerance)[1][0] for unit in problem.units}
        ends, gross = np.zeros((2, problem.periods)), np.zeros(problem.periods)
        for pair in self._ranges():
            ends += pair
            gross += np.abs(pair).sum(axis=0)
        self.capacity = ends[1]
        sheds = problem.unserved_price is not None or any(bus.unserved_price is not None for bus in problem.buses)
        # How far all members together can be above the demand, and how far below it.
        self._above = ends[1] - problem.demand + MW_ROUNDING * gross + (np.inf if sheds else 0.0)
        self._below = (
            problem.demand - ends[0] + MW_ROUNDING * gross + (0.0 if problem.surplus_price is None else np.inf)
        )

    def _ranges(self) -> Iterator[Floats]:
        problem, ones = self._problem, np.ones(self._problem.periods)
        for unit in problem.units:
            yield np.array([unit.p_min * (self.forced[unit.name] == 1), unit.p_max * (self.forced[unit.name] != 0)])
        for source in uncommitted(problem):
            yield np.sort(direction(source) * limits(source, problem.periods), axis=0)
        for store in problem.storage:
            yield np.array([-ones * store.charge_max, ones * store.discharge_max])
        for link in problem.links:
            yield np.sort((link.efficiency - 1) * np.array([ones * link.p_min, ones * link.p_max]), axis=0)

    def bounds(self, budget: Budget) -> tuple[Floats, Floats]:
        """The least and the most, by period of the span. Each holds for the sum from any period to the span's end."""
        first, end, _ = budget.span.indices(self._problem.periods)
        chunks = [self._chunk(budget, start, min(start + _CHUNK, end)) for start in range(first, end, _CHUNK)]
        least, most = np.hstack(chunks)
        for unit in counted(self._problem, budget):
            if isinstance(unit, Unit) and (per_start := terms(unit, budget.of).per_start):
                least += per_start * forced_starts(self.forced[unit.name][first:end], self._state_before(unit, first))
                most += per_start
        return least, most

    def _state_before(self, unit: Unit, period: int) -> int:
        if period:
            return int(self.forced[unit.name][period - 1])
        return -1 if unit.initial_hours is None else int(unit.initial_hours > 0)

    def _chunk(self, budget: Budget, first: int, end: int) -> Floats:
        part = self._slicer(first, end)
        options = [self._options(member, budget.of, first, end) for member in counted(part, budget)]
        sides = (1.0, self._above[first:end]), (-1.0, self._below[first:end])
        least, most = (
            sign
            * np.maximum(*(_least([_Options(way * o.mw, sign * o.amount) for o in options], mw) for way, mw in sides))
            for sign in (1.0, -1.0)
        )
        return np.array([least, most]) * part.hours

    def _options(self, member: Counted, of: str, first: int, end: int) -> _Options:
        rate = terms(member, of)
        if not isinstance(member, Unit):
            mw = limits(member, end - first)
            return _Options(direction(member) * mw, hourly(member, rate, mw))
        forced = self.forced[member.name][first:end]
        mw, amount = (values * (forced != 0) for values in _corners(member, rate, end - first))
        # Being off is one more option. Where it is none, that row repeats the first.
        return _Options(*(np.vstack([values, values[0] * (forced == 1)]) for values in (mw, amount)))


def forced_starts(forced: NDArray[np.int8], before: int) -> Floats:
    """1 in the earliest period of each start that some states force. ``before`` is the state before them."""
    states = np.append(before, forced)
    known = np.flatnonzero(states >= 0)
    starts = np.zeros(len(forced))
    starts[known[:-1][np.diff(states[known]) > 0]] = 1.0
    return starts


def _corners(unit: Unit, rate: Terms, periods: int) -> tuple[Floats, Floats]:
    """Of a polygon that holds the amount at each output. Below a quadratic, they are where its tangents meet."""
    low, high = ends = np.array([np.broadcast_to(end, periods) for end in (unit.p_min, unit.p_max)])
    inner, sag = np.empty((0, periods)), 0.0
    if rate.per_cost and unit.cost_curve is not None:
        inner = np.clip(np.array(unit.cost_curve)[:, :1], low, high)
    elif rate.per_cost:
        half = (high - low) / (2 * _TANGENTS - 2)
        inner = low + half * np.arange(1, 2 * _TANGENTS - 2, 2)[:, None]
        sag = rate.per_cost * unit.quadratic_cost * half**2
    return np.vstack([ends, inner]), np.vstack([hourly(unit, rate, ends), hourly(unit, rate, inner) - sag])


def _least(options: list[_Options], spare: Floats) -> Floats:
    """A bound on the sum of the amounts, if the members together stay at most ``spare`` MW below their most.

    Each begins at its least amount, and gives more at the least average rate that it has from there.
    """
    total, widths, slopes = np.zeros(len(spare)), [], []
    for mw, amount in options:
        best = amount.argmin(axis=0)[None]
        more, dearer = (values - np.take_along_axis(values, best, axis=0) for values in (mw, amount))
        total += amount.min(axis=0)
        widths.append(more.max(axis=0))
        slopes.append(np.divide(dearer, more, out=np.full_like(more, np.inf), where=more > 0).min(axis=0))
    if not options or np.isinf(spare).all():
        return total
    order = np.argsort(slopes, axis=0)
    width, slope = (np.take_along_axis(np.array(values), order, axis=0) for values in (widths, slopes))
    filled = np.minimum(width.cumsum(axis=0), np.maximum(width.sum(axis=0) - spare, 0.0))
    return total + (np.diff(filled, axis=0, prepend=0.0) * np.where(width > 0, slope, 0.0)).sum(axis=0)
