"""Figures that follow from the network's part of a result."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ucfast.problem.fields import Floats
from ucfast.report.noise import flow_noise, power_noise
from ucfast.report.timeline import period_count, widths
from ucfast.result import Binding, Result


class Limit(NamedTuple):
    """The limit of a line in the intact network, or after one outage, with the periods in which it binds."""

    line: str
    outage: str | None
    bindings: Sequence[Binding]

    def shadow_prices(self, periods: int) -> Floats:
        prices = np.zeros(periods)
        for binding in self.bindings:
            prices[binding.period] += binding.shadow_price
        return prices


def binding_limits(result: Result) -> list[Limit]:
    """The limits that bind. Those of which one more MW would save most over the horizon come first."""
    found: dict[tuple[str, str | None], list[Binding]] = {}
    for binding in result.binding:
        found.setdefault((binding.line, binding.outage), []).append(binding)
    limits, hours = [Limit(*pair, bindings) for pair, bindings in found.items()], widths(result)
    return sorted(limits, key=lambda limit: -sum(b.shadow_price * hours[b.period] for b in limit.bindings))


def loading(result: Result) -> Floats | None:
    """Each line's flow, of either sign, as a share of its normal limit. NaN without a limit, or idle at one of 0."""
    if result.flow is None or result.flow_limit is None:
        return None
    flow, limit = np.abs(result.flow), result.flow_limit
    undefined = np.where((limit == 0) & (flow > flow_noise(result)), np.inf, np.nan)
    return np.divide(flow, limit, out=undefined, where=np.isfinite(limit) & (limit > 0))


def link_losses(result: Result) -> Floats | None:
    """The MW that all links lose in each period, or gain if negative. None if there are none, or they are unknown.

    A result does not hold the efficiencies. But lines lose nothing, so the losses are what is fed in beyond demand.
    """
    if result.link_flow is None or not result.link_flow.size or result.demand is None:
        return None
    if result.names and result.power is None:
        return None
    given = (result.power, result.renewable_power, result.discharge, result.market_power, result.unserved)
    taken = (result.demand, result.charge, result.load_power, result.surplus)
    losses = np.zeros(period_count(result))
    for sign, arrays in ((1, given), (-1, taken)):
        losses += sign * sum(np.atleast_2d(power).sum(axis=0) for power in arrays if power is not None and power.size)
    losses[~result.link_flow.any(axis=0)] = 0.0
    return losses if np.abs(losses).max() > power_noise(result) else None
