"""How far a figure may be off. Those of power and money follow the size of the problem, as in docs/model.md."""

from __future__ import annotations

from typing import Any

import numpy as np

from ucfast.problem import Cooling, Problem, Rate, Unit

#: A limit may be passed by this share of itself, on top of :func:`mw_tolerance`.
SHARE_TOLERANCE = 1e-9
HOURS_TOLERANCE = 1e-6
#: Two sums of money agree if they differ by at most this share of the cost's parts, on top of :func:`money_floor`.
COST_SHARE = 1e-7
#: A flow, or the limit of a line, may be off by this share of the system's size, on top of :func:`mw_tolerance`.
_FLOW_SHARE = 1e-8
#: The rounding error of a sum of outputs, as a share of the system's size.
MW_ROUNDING = 1e-14
#: The rounding error of a cost whose terms cancel, as a share of what the system's size would cost.
_MONEY_ROUNDING = 1e-12
#: :data:`SHARE_TOLERANCE` applies to as much of a store's level as would cover the system's size for these hours.
_LEVEL_HOURS = 1e3
#: The rounding error of a level, as a share of it.
_LEVEL_ROUNDING = 1e-13


def system_size(problem: Problem) -> float:
    """The greatest demand, of either sign, reserve, requirement or take in MW; else the most of one member.

    The demands of buses count without their signs, so that they do not cancel.
    """
    demand = sum([np.abs(bus.demand) for bus in problem.buses]) if problem.buses else np.abs(problem.demand)
    needs = np.maximum(demand, problem.reserve)
    for product in problem.reserve_products:
        needs = np.maximum(needs, product.requirement)
    if problem.markets or problem.loads:
        needs = np.maximum(needs, _take(problem))
    if size := np.maximum.reduce(needs):
        return float(size)
    limits = [source.p_max for sources in (problem.units, problem.renewables, problem.loads) for source in sources]
    limits += [limit for market in problem.markets for limit in (market.buy_max, market.sell_max)]
    limits += [limit for store in problem.storage for limit in (store.charge_max, store.discharge_max)]
    return max(map(_greatest, limits))


def _take(problem: Problem) -> Any:
    """The most that one market or flexible load may take in each period, as far as the other members can give it."""
    given = [source.p_max for sources in (problem.units, problem.renewables) for source in sources]
    firm = sum(map(np.asarray, given + [store.discharge_max for store in problem.storage]), np.zeros(problem.periods))
    bought = [np.maximum(market.buy_max, 0.0) for market in problem.markets]
    takes = [np.minimum(load.p_max, sum(bought, firm)) for load in problem.loads]
    takes += [np.minimum(m.sell_max, sum(bought[:k] + bought[k + 1 :], firm)) for k, m in enumerate(problem.markets)]
    return np.max(takes, axis=0)


def mw_tolerance(size: float) -> float:
    """The MW, or MWh, by which a system of this size may pass a limit of 0."""
    return max(min(1e-6, 1e-7 * size), 1e-11 * size)


def flow_tolerance(size: float) -> float:
    """The MW by which the flow on a line, or its overload, may be off."""
    return mw_tolerance(size) + _FLOW_SHARE * size


def level_tolerance(level: Any, size: float) -> Any:
    """The MWh by which a level may be off, on top of :func:`mw_tolerance`.

    A plain share of a large lake would be enough to run a part of the system for nothing.
    """
    return np.maximum(SHARE_TOLERANCE * np.minimum(level, _LEVEL_HOURS * size), _LEVEL_ROUNDING * level)


def rate_per_mwh(member: Any, of: str, size: float, hours: float) -> float:
    """The most of ``of`` that a member counts for a MWh, in a run of ``hours`` at its greatest power or the size."""
    if of == "energy":
        return 1.0
    power = min(_greatest(member.p_max), size) if isinstance(member, Unit) else 0.0
    power = power or size or 1.0
    if of == "starts":
        return 1 / (hours * power)
    if of == "fuel" and member.fuel_use is None:
        return _fuel_cost_per_mwh(member, power)
    rate: Rate | None = member.fuel_use if of == "fuel" else (getattr(member, "emissions", None) or {}).get(of)
    if rate is None:
        return 0.0
    burnt = rate.per_fuel and rate.per_fuel * (
        _fuel_cost_per_mwh(member, power) if of == "fuel" else rate_per_mwh(member, "fuel", size, hours)
    )
    return _greatest(rate.per_mwh) + (abs(rate.per_hour) + rate.per_start / hours) / power + burnt


def _fuel_cost_per_mwh(unit: Unit, power: float) -> float:
    if unit.cost_curve is not None:
        mw, cost = np.array(unit.cost_curve).T
        return abs(float(np.interp(power, mw, cost))) / power
    return _greatest(unit.no_load_cost) / power + _greatest(unit.linear_cost) + power * _greatest(unit.quadratic_cost)


def money_floor(problem: Problem, size: float) -> float:
    """What rounding can do to a cost near 0.

    The ordinary price is the median over the members that cost anything. That leaves out the penalties, and a unit
    that stands in for one.
    """
    hours = float(np.sum(problem.hours))
    prices = [_unit_price(unit, size, hours) for unit in problem.units] if size else []
    prices += [_greatest(source.linear_cost) for sources in (problem.renewables, problem.links) for source in sources]
    prices += [
        sum(map(_greatest, (store.charge_cost, store.discharge_cost, store.spill_cost, store.final_value)))
        for store in problem.storage
    ]
    prices += [_greatest(market.price) for market in problem.markets] + [
        _greatest(load.value) for load in problem.loads
    ]
    prices = sorted(filter(None, prices)) or [0.0]
    return _MONEY_ROUNDING * size * hours * prices[(len(prices) - 1) // 2]


def _unit_price(unit: Unit, size: float, hours: float) -> float:
    """The cost per MWh of one run at full load that lasts ``hours``, with every term counted as positive."""
    power = _greatest(unit.p_max) or size
    fuel = max(abs(cost) for _, cost in unit.cost_curve or [(0.0, 0.0)]) + _greatest(unit.no_load_cost)
    fuel += power * (_greatest(unit.linear_cost) + power * _greatest(unit.quadratic_cost))
    start: Any = unit.start_cost
    if isinstance(start, Cooling):
        start = abs(start.fixed) + start.cold
    elif isinstance(start, tuple):
        start = [cost for _, cost in start]
    surcharge = max((_greatest(extra) for _, extra in unit.start_surcharge or ()), default=0.0)
    switching = _greatest(start) + surcharge + abs(unit.stop_cost)
    return (fuel * _greatest(unit.fuel_price) + abs(unit.banking_cost) + switching / hours) / power + _greatest(
        unit.vom
    )


def _greatest(values: Any) -> float:
    return abs(values) if type(values) is float else float(np.abs(values).max())
