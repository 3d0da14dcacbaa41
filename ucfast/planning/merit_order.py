"""What the rest of the system charges for power, roughly: a merit order without starts, ramps or minimum times."""

from __future__ import annotations

import numpy as np

from ucfast.planning.amounts import Terms, direction, emission_charge, hourly, limits, most_taken, own_price
from ucfast.planning.slicing import altered
from ucfast.problem import FlexibleLoad, Market, Problem, Renewable, Unit
from ucfast.problem.fields import Floats
from ucfast.problem.grid import by_period
from ucfast.problem.products import counting, eligible

#: The pieces of a unit's cost curve above its minimum.
_PIECES = 8


def with_pooled_reserve(problem: Problem) -> Problem:
    """With the upward products that running units hold as a part of ``reserve``, at the highest of their prices."""
    products = [
        product
        for product in problem.reserve_products
        if product.direction == "up" and product.spinning
        if any(isinstance(member, Unit) for member in eligible(problem, product))
    ]
    if not products:
        return altered(problem, reserve_products=())
    prices = [problem.reserve_shortfall_price, *(product.shortfall_price for product in products)]
    fines = by_period((np.inf if price is None else price for price in prices), problem.periods)
    needs = by_period([problem.reserve, *(product.requirement for product in products)], problem.periods) * (fines > 0)
    # A requirement includes those of the products that count towards it.
    counts = counting(products)
    slowest = counts[counts.sum(axis=0) == 1]
    reserve = needs[0] + sum(needs[1:][row > 0].max(axis=0) for row in slowest)
    fine = np.where(needs > 0, fines, 0.0).max(axis=0)
    price = fine if np.isfinite(fine).all() else None
    return altered(problem, reserve_products=(), reserve=reserve, reserve_shortfall_price=price)


def band_prices(problem: Problem, given: Floats, taken: Floats, bands: int, ceiling: float) -> Floats:
    """The prices of equal ``bands`` of the energy that stores can displace or call for in the problem, cheapest first.

    The bands begin where stores give the MW ``given`` in every period, and end where they take the MW ``taken``. A
    shortage or a surplus costs at most ``ceiling``.
    """
    demand, ones = np.asarray(problem.demand), np.ones((1, problem.periods))
    low, high = demand - given, demand + taken
    forced, widths, prices = np.zeros(problem.periods), [], []
    most = high + problem.reserve + most_taken(problem)
    for unit in problem.units:
        least, width, price = _unit_segments(unit, most, emission_charge(problem, unit))
        forced += least
        widths.append(width)
        prices.append(price)
    for source in uncommitted(problem):
        ends = direction(source) * limits(source, problem.periods)
        forced += ends.min(axis=0)
        widths.append(ones * np.ptp(ends, axis=0))
        prices.append(ones * direction(source) * full_price(problem, source))
    surplus, unserved = (
        ones * np.minimum(ceiling, np.inf if price is None else price)
        for price in (problem.surplus_price, problem.unserved_price)
    )
    start = np.minimum(low, forced)
    width, price = np.vstack([forced - start, *widths]), np.vstack([-surplus, *prices])
    order = price.argsort(axis=0, kind="stable")
    tops = start + np.take_along_axis(width, order, axis=0).cumsum(axis=0)
    # Stores give no reserve, so the dearest capacity is held back for it.
    fine = problem.reserve_shortfall_price
    tops = np.minimum(tops, tops[-1] - problem.reserve * np.greater(np.inf if fine is None else fine, 0))
    energy = (np.diff(np.vstack([low, tops.clip(low, high), high]), axis=0) * problem.hours).ravel()
    price = np.vstack([np.minimum(np.take_along_axis(price, order, axis=0), unserved), unserved]).ravel()

    order = price.argsort(kind="stable")
    supplied, cost = (np.append(0.0, values[order].cumsum()) for values in (energy, energy * price))
    if not supplied[-1]:
        return np.zeros(bands)
    return np.diff(np.interp(np.linspace(0, supplied[-1], bands + 1), supplied, cost)) * (bands / supplied[-1])


def dearest(problem: Problem) -> float:
    """The greatest price per MWh, of either sign, of a unit, a renewable, a market or a flexible load."""
    most = np.full(problem.periods, np.abs(problem.demand).max() + most_taken(problem).max())
    prices = [_unit_segments(unit, most, emission_charge(problem, unit))[2] for unit in problem.units]
    prices += [full_price(problem, source) for source in uncommitted(problem)]
    return float(max((np.abs(price).max() for price in prices), default=0.0))


def uncommitted(problem: Problem) -> list[Renewable | Market | FlexibleLoad]:
    """The members that choose their MW freely in each period."""
    return [*problem.renewables, *problem.markets, *problem.loads]


def full_price(problem: Problem, source: Renewable | Market | FlexibleLoad) -> Floats:
    """Per MWh, with emissions."""
    return np.asarray(own_price(source) + emission_charge(problem, source).per_mwh)


def _unit_segments(unit: Unit, most: Floats, charge: Terms) -> tuple[Floats, Floats, Floats]:
    """The MW that a unit has to give by period, and the MW and prices of its further pieces up to ``most``."""
    fixed = np.full(len(most), np.array(unit.commitment, dtype=np.float64))
    usable = ~np.asarray(unit.outage) & (fixed != 0)
    running = usable & ((fixed == 1) | np.asarray(unit.must_run))
    least = np.full(len(most), unit.p_min)
    mw = least + np.linspace(0, 1, _PIECES + 1)[:, None] * (most.clip(least, unit.p_max) - least)
    if unit.cost_curve is None:
        fuel = unit.no_load_cost + mw * (unit.linear_cost + mw * unit.quadratic_cost)
    else:
        fuel = np.interp(mw, *np.array(unit.cost_curve).T)
    fuel = fuel * unit.fuel_price + unit.vom * mw - unit.banking_cost + hourly(unit, charge, mw)
    width = np.diff(mw, axis=0, prepend=0.0)
    price = np.divide(np.diff(fuel, axis=0, prepend=0.0), width, out=np.zeros_like(mw), where=width > 0)
    # A unit that may stop sells nothing below its best average cost.
    best = np.divide(fuel, mw, out=np.full_like(mw, np.inf), where=mw > 0).min(axis=0)
    price[0], width[0] = -np.inf, np.where(running, 0.0, least)
    price = np.where(running, price, np.maximum(price, best))
    width *= usable
    return least * running, width, np.where(width > 0, price, 0.0)
