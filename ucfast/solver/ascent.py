"""Cheap first prices."""

from __future__ import annotations

import numpy as np

from ucfast.problem.fields import Floats
from ucfast.solver.fleet import Fleet
from ucfast.solver.pricing import Pricing
from ucfast.solver.search import Search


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


def ascend(search: Search, prices: Floats | None = None, rounds: int = 100) -> Floats:
    fleet = search.fleet
    search.enter("prices")
    pricing = Pricing(fleet, search.workers)
    prices = first_prices(fleet) if prices is None else prices
    step = np.full(prices.shape, 0.05 * max(np.abs(prices[0]).mean(), 0.1 * fleet.price_scale))
    last = np.zeros(prices.shape)
    for _ in range(rounds):
        response = pricing(prices)
        search.prove_by_prices(response.bound, prices)
        sign = np.sign(response.unmet)
        sign[1, (prices[1] <= 0) & (sign[1] < 0)] = 0
        step *= np.where(sign * last > 0, 1.2, np.where(sign * last < 0, 0.7, 1.0))
        prices = prices + step * sign
        prices[1] = prices[1].clip(0, fleet.shortfall_price)
        last = sign
        search.tick()
    return search.prices
