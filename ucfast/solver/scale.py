"""The units of power and money in which a solve works, so that its tolerances suit any problem."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ucfast.errors import MethodError
from ucfast.problem import Problem
from ucfast.problem.fields import Floats
from ucfast.problem.grid import by_period

#: A system's size is brought into this range of the solver's MW. Above 2**17 it keeps the tolerance that
#: docs/model.md promises for large systems.
_SIZES = (2.0**7, 2.0**18)
#: A typical MW costs this much for one period, in the solver's money.
_PRICES = (2.0**3, 2.0**10)
#: The greatest limit of a link, in the system's size. Power can go round a loop at that limit, at no cost.
_WIDEST_LINK = 1e7


class Scale(NamedTuple):
    """The problem's MW and money in one of the solver's. Both are powers of two, so converting rounds nothing."""

    power: float = 1.0
    money: float = 1.0

    @property
    def price(self) -> float:
        return self.money / self.power

    @classmethod
    def fitting(cls, size: float, prices: Iterable[float]) -> Scale:
        """For a system of ``size`` MW, whose sources have these ``prices`` for a MW over a period."""
        power = _divisor(size, *_SIZES)
        levels = sorted(price for price in prices if price > 0)
        return cls(power, _divisor(power * levels[(len(levels) - 1) // 2], *_PRICES) if levels else power)


def system_size(problem: Problem) -> float:
    """The greatest demand, reserve or take in MW; without any, the greatest power of a source. It is above 0."""
    demand = sum(np.abs(bus.demand) for bus in problem.buses) if problem.buses else np.abs(problem.demand)
    needs = [demand, problem.reserve, *(product.requirement for product in problem.reserve_products), *_takes(problem)]
    if size := float(max(map(np.max, needs))):
        return size
    limits = [unit.p_max for unit in problem.units] + [source.p_max for source in problem.renewables]
    limits += [limit for store in problem.storage for limit in (store.charge_max, store.discharge_max)]
    limits += [limit for market in problem.markets for limit in (market.buy_max, market.sell_max)]
    limits += [load.p_max for load in problem.loads]
    return max(float(np.max(limit)) for limit in limits) or 1.0


def _takes(problem: Problem) -> list[Floats]:
    """What each market and flexible load may take by period, as far as the others can give it."""
    if not (problem.markets or problem.loads):
        return []
    limits = [unit.p_max for unit in problem.units] + [source.p_max for source in problem.renewables]
    supply = by_period(limits + [store.discharge_max for store in problem.storage], problem.periods).sum(axis=0)
    bought = by_period((market.buy_max for market in problem.markets), problem.periods).clip(min=0.0)
    others = (supply + np.delete(bought, k, axis=0).sum(axis=0) for k in range(len(bought)))
    takes = [np.minimum(market.sell_max, most) for market, most in zip(problem.markets, others, strict=True)]
    return takes + [np.minimum(load.p_max, supply + bought.sum(axis=0)) for load in problem.loads]


def check_links(problem: Problem) -> None:
    """Refuse a link beside whose flow the demand would be lost in rounding."""
    size = system_size(problem) if problem.links else 0.0
    for link in problem.links:
        if (most := max(np.max(link.p_max), -np.min(link.p_min))) > _WIDEST_LINK * size:
            raise MethodError(
                f"link {link.name!r}: a limit of {most:g} MW is over {_WIDEST_LINK:,.0f} times the system's {size:g} "
                "MW, which would be lost in rounding beside such a flow; give it a limit that it can reach"
            )


def _divisor(value: float, low: float, high: float) -> float:
    """The power of two nearest to 1 that brings ``value`` to at least ``low`` and under ``high``."""
    if low <= value < high:
        return 1.0
    exponent = math.frexp(value / low)[1] - 1 if value < low else math.frexp(value / high)[1]
    return math.ldexp(1.0, max(exponent, -200))
