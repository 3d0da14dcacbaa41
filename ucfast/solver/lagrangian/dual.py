"""The Lagrangian bound: with a price on each coupling row, every member is a small problem of its own.

For unit commitment this goes back to Muckstadt and Koenig (1977).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ucfast.kernels.arrays import Floats, Indices
from ucfast.solver.resources.resource import Plan, Resource, Response
from ucfast.solver.search import Search
from ucfast.solver.system.system import System


@dataclass(frozen=True)
class Dual:
    """The response of each resource to some prices, and the bound that they give."""

    prices: Floats
    responses: list[Response]
    bound: float

    @property
    def committed(self) -> Response:
        return self.responses[0]


def evaluate(system: System, prices: Floats) -> Dual:
    """The prices have to lie within the limits of their rows."""
    prices = system.rows.padded(prices)
    responses = [resource.respond(resource.incidence.local_prices(prices)) for resource in system.resources]
    bound = sum(response.value.sum() for response in responses)
    return Dual(prices, responses, float(bound + (prices * system.rows.hours * system.rows.requirement).sum()))


def gains(system: System, resource: Resource, plan: Plan, prices: Floats, response: Response) -> Floats:
    """What each member of a resource would gain at these prices by leaving ``plan`` for its ``response``."""
    incidence = resource.incidence
    revenue = incidence.revenue(plan.delivery, incidence.local_prices(prices) * system.fleet.hours)
    return resource.costs(plan).sum(axis=0) - revenue - response.value


def unit_response(system: System, prices: Floats, only: Indices | None = None) -> Response:
    """Of the committed resource alone."""
    return system.committed.respond(system.committed.incidence.local_prices(prices), only)


def reduced_costs(search: Search, prices: Floats, enough: float) -> Floats:
    """What being on in a period adds to the bound; negative, what being off adds. Exact up to ``enough``."""
    units = search.system.committed
    return units.reduced_costs(units.incidence.local_prices(prices), enough, search.tick)


def first_prices(system: System) -> Floats:
    """Stack the sources by their average cost at full load, and read off the price where demand is met."""
    fleet, market = system.fleet, system.market
    low, high, price = market.segments()
    capacity = np.where(fleet.forced != 0, fleet.p_max, 0.0)
    cost = fleet.end_fuel[..., 1] / np.maximum(fleet.p_max, 1e-9)
    floor = np.where(fleet.forced == 1, fleet.p_min, 0.0)
    widths, costs = np.vstack([capacity - floor, high - low]), np.vstack([np.where(capacity > 0, cost, 0.0), price])
    order = costs.argsort(axis=0)
    needed = market.demand - floor.sum(axis=0) - low.sum(axis=0)
    marginal = (np.take_along_axis(widths, order, 0).cumsum(axis=0) < needed).sum(axis=0).clip(max=len(costs) - 1)
    t = np.arange(fleet.periods)
    return market.by_row(np.array([costs[order[marginal, t], t], np.zeros(fleet.periods)]))
