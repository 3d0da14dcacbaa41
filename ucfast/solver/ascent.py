"""Cheap first prices: each one moves towards meeting its own need, by a step that grows until it overshoots."""

from __future__ import annotations

from collections import deque

import numpy as np

from ucfast.problem.fields import Floats
from ucfast.solver.fleet import Fleet
from ucfast.solver.pricing import Pricing, Response
from ucfast.solver.search import Search

#: The first step as a share of the price level, from a cold and from a warm start; and how steps grow and shrink.
_COLD_STEP, _WARM_STEP, _GROWTH, _SHRINKAGE = 0.05, 0.01, 1.2, 0.6
#: The ascent is judged, and remembered, over this many steps.
_MEMORY = 8
_MOST_STEPS = 150


def first_prices(fleet: Fleet) -> Floats:
    """Stack the sources by their average cost at full load, and read off the price where demand is met."""
    capacity = np.where(fleet.forced != 0, fleet.p_max, 0.0)
    cost = fleet.end_fuel[..., 1] / np.maximum(fleet.p_max, 1e-9)
    floor = np.where(fleet.forced == 1, fleet.p_min, 0.0)
    widths = np.vstack([capacity - floor, fleet.flex[1] - fleet.flex[0]])
    costs = np.vstack([np.where(capacity > 0, cost, 0.0), fleet.flex[2]])
    order = costs.argsort(axis=0)
    needed = fleet.demand - floor.sum(axis=0) - fleet.flex[0].sum(axis=0)
    marginal = (np.take_along_axis(widths, order, 0).cumsum(axis=0) < needed).sum(axis=0).clip(max=len(costs) - 1)
    t = np.arange(fleet.periods)
    return np.array([costs[order[marginal, t], t], np.zeros(fleet.periods)])


def price_level(fleet: Fleet, prices: Floats) -> float:
    """A size, above 0, against which changes of these prices are measured."""
    return max(float(np.abs(prices[0]).mean()), 0.1 * fleet.price_scale)


class Ascent:
    """Raises the priced bound, from ``warm`` prices if there are any. It leaves storage out, and then proves nothing.

    Attributes:
        best, recent: The response with the highest bound, and the last ones.
    """

    def __init__(self, search: Search, warm: Floats | None = None) -> None:
        self._search = search
        fleet = search.fleet
        search.enter("prices")
        self._pricing = Pricing(fleet, search.workers)
        prices = first_prices(fleet) if warm is None else warm
        self._step = np.full(prices.shape, (_COLD_STEP if warm is None else _WARM_STEP) * price_level(fleet, prices))
        self._direction = np.zeros(prices.shape)
        self._steps = 0
        self.best = self._pricing(prices)
        self.recent: deque[Response] = deque(maxlen=_MEMORY)
        self._note(self.best)

    def climb(self, gain: float) -> None:
        """Go on until the last bounds are all within the share ``gain`` of the best."""
        fleet = self._search.fleet
        while self._steps < (3 * _MEMORY if fleet.storage else _MOST_STEPS) and not self._search.closed:
            spread = self.best.bound - min(response.bound for response in self.recent)
            if self._steps >= _MEMORY and spread <= gain * abs(self.best.bound):
                return
            last = self.recent[-1]
            direction = np.sign(last.unmet)
            direction[1, (last.prices[1] <= 0) & (direction[1] < 0)] = 0
            self._step *= np.array([_SHRINKAGE, 1.0, _GROWTH])[(direction * self._direction).astype(int) + 1]
            prices, self._direction = last.prices + self._step * direction, direction
            prices[1] = prices[1].clip(0.0, fleet.shortfall_price)
            self._steps += 1
            self._note(self._pricing(prices))

    def _note(self, response: Response) -> None:
        self.recent.append(response)
        if response.bound >= self.best.bound:
            self.best = response
            if not self._search.fleet.storage:
                self._search.prove_by_prices(response.bound, response.prices)
        self._search.tick()

    def mix(self) -> Floats:
        """(units, periods): the share of the last responses in which each unit is on."""
        return np.mean([response.on for response in self.recent], axis=0)
