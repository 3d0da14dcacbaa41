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


def ascend(search: Search, gain: float, warm: Floats | None = None) -> list[Response]:
    """Raise the priced bound until some steps gain less than the share ``gain`` of it.

    Returns the last responses, with the best of all in front. Storage is left out, so with it they prove nothing.
    """
    fleet = search.fleet
    search.enter("prices")
    pricing = Pricing(fleet, search.workers)
    prices = first_prices(fleet) if warm is None else warm
    step = np.full(prices.shape, (_COLD_STEP if warm is None else _WARM_STEP) * price_level(fleet, prices))
    last = np.zeros(prices.shape)
    recent: deque[Response] = deque(maxlen=_MEMORY)
    best, bounds = pricing(prices), []
    response = best
    for count in range(_MOST_STEPS if not fleet.storage else 2 * _MEMORY):
        if response.bound >= best.bound:
            best = response
            if not fleet.storage:
                search.prove_by_prices(best.bound, prices)
        recent.append(response)
        bounds.append(response.bound)
        search.tick()
        if count >= _MEMORY and abs(best.bound - min(bounds[-_MEMORY:])) <= gain * abs(best.bound):
            break
        direction = np.sign(response.unmet)
        direction[1, (prices[1] <= 0) & (direction[1] < 0)] = 0
        step *= np.array([_SHRINKAGE, 1.0, _GROWTH])[(direction * last).astype(int) + 1]
        prices, last = prices + step * direction, direction
        prices[1] = prices[1].clip(0.0, fleet.shortfall_price)
        response = pricing(prices)
    return [best, *recent]
