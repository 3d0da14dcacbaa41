"""The horizon as the plan for budgets sees it: a few stretches, each a load duration curve of a few blocks."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from ucfast.planning.windows import Window
from ucfast.problem import Problem
from ucfast.problem.fields import Floats

#: The most blocks, and the most blocks times members. Limits keep a run linear in the horizon.
_MOST_BLOCKS, _MOST_CELLS = 1500, 8000
_FEWEST_STRETCHES = 6
#: The shares of a stretch's periods at which its blocks end. Those of the peak are short, since peaks call for most.
_CUTS = (0.15, 0.35, 0.6, 0.8, 0.93)


class Blocks:
    """Periods that are alike in one stretch share a block. In a small problem, each period is a stretch.

    Attributes:
        borders: The edges between the stretches, with both ends of the horizon.
        of_period: The block of each period.
        stretch: The stretch of each block.
        hours: Of each block.
        cycles: How often the load rises through its middle in each stretch; at least once.
        moves: (2, moves): the pairs of blocks that follow one another. Block -1 is the time before the horizon.
        move_of_period: The move that leads into each period.
    """

    def __init__(self, problem: Problem, windows: Sequence[Window]) -> None:
        kinds = (problem.units, problem.renewables, problem.storage, problem.markets, problem.loads)
        most = min(_MOST_BLOCKS, _MOST_CELLS // sum(map(len, kinds)))
        self.borders = list(range(problem.periods + 1))
        if problem.periods > most:
            self.borders = _borders(problem, windows, max(most // (len(_CUTS) + 1), _FEWEST_STRETCHES))
        load, levels = _scarcity(problem), np.zeros(problem.periods, dtype=np.intp)
        for first, end in pairwise(self.borders):
            rank = load[first:end].argsort(kind="stable").argsort()
            levels[first:end] = np.searchsorted(_CUTS, (rank + 0.5) / (end - first))
        stretch = np.repeat(np.arange(len(self.borders) - 1), np.diff(self.borders))
        (self.stretch, _), self.of_period = _distinct(stretch, levels)
        self.hours = self.total(problem.hours)
        self._period_hours = np.asarray(problem.hours)
        rises = np.diff((levels > len(_CUTS) // 2).astype(int), prepend=0) > 0
        self.cycles = np.maximum(np.bincount(stretch, rises), 1.0)
        self.moves, self.move_of_period = _distinct(np.append(-1, self.of_period[:-1]), self.of_period)

    def total(self, values: Any) -> Floats:
        """By block, of one value or one a period."""
        return np.bincount(self.of_period, np.broadcast_to(values, self.of_period.shape)).astype(np.float64)

    def mean(self, values: Any, weights: Any = 1.0) -> Floats:
        """Likewise, by the hours times ``weights``; 0 where those are."""
        weights = self._period_hours * weights
        whole = self.total(weights)
        return np.divide(self.total(values * weights), whole, out=np.zeros_like(whole), where=whole > 0)


def _distinct(*rows: Any) -> tuple[Any, Any]:
    columns, inverse = np.unique(rows, axis=1, return_inverse=True)
    return columns, inverse.ravel()


def _borders(problem: Problem, windows: Sequence[Window], most: int) -> list[int]:
    """The ends of the spans come first. Seams fill up to about ``most`` stretches."""
    spans = {edge for budget in problem.budgets for edge in budget.span.indices(problem.periods)[:2]}
    borders = {0, problem.periods}
    for edges in (spans, {window.seam for window in windows}):
        fresh, room = sorted(edges - borders), max(most + 1 - len(borders), most // 2)
        stride = -(-(len(fresh) + 1) // (room + 1))
        borders.update(fresh[stride - 1 :: stride])
    return sorted(borders)


def _scarcity(problem: Problem) -> Floats:
    """What sorts the periods: the demand that renewables leave, and the prices of markets, in standard deviations."""
    zeros = np.zeros(problem.periods)
    left = problem.demand - sum((np.asarray(source.p_max) for source in problem.renewables), zeros)
    prices = sum((np.asarray(market.price) for market in problem.markets), zeros)
    return sum((series / (series.std() or 1.0) for series in (left, prices)), zeros)
