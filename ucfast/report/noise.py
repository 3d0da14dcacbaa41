"""Telling power that matters from a solver's rounding."""

from __future__ import annotations

import numpy as np

from ucfast.checker.tolerances import flow_tolerance, mw_tolerance
from ucfast.problem.fields import Floats
from ucfast.report.trade import purchases_and_sales
from ucfast.result import Result


def power_size(result: Result) -> float:
    """The greatest demand, of either sign, sale or flexible load in MW; without any, the greatest power.

    The demands of buses count without their signs, so that they do not cancel.
    """
    demand = result.demand
    if result.bus_demand is not None and result.bus_demand.any():
        demand = np.abs(result.bus_demand).sum(axis=0)
    bought, sold = purchases_and_sales(result)
    if size := _greatest(None if demand is None else np.abs(demand), sold, result.load_power):
        return size
    flows = (result.power, result.renewable_power, result.charge, result.discharge, bought, result.reserve_shortfall)
    return _greatest(*flows, *(result.product_shortfall or {}).values())


def _greatest(*flows: Floats | None) -> float:
    return max((float(flow.max(initial=0.0)) for flow in flows if flow is not None), default=0.0)


def power_noise(result: Result) -> float:
    """The MW up to which a slack or a flow is rounding."""
    return mw_tolerance(power_size(result))


def flow_noise(result: Result) -> float:
    """The same for the flow on a line, and for its overload."""
    return flow_tolerance(power_size(result))
