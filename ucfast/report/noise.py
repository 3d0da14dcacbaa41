"""Telling power that matters from a solver's rounding."""

from __future__ import annotations

import numpy as np

from ucfast.checker.tolerances import flow_tolerance, mw_tolerance
from ucfast.result import Result


def power_size(result: Result) -> float:
    """The greatest demand, of either sign, in MW. Without any, the greatest power in the schedule.

    The demands of buses count without their signs, so that they do not cancel.
    """
    if result.bus_demand is not None and result.bus_demand.any():
        return float(np.abs(result.bus_demand).sum(axis=0).max())
    if result.demand is not None and result.demand.any():
        return float(np.abs(result.demand).max())
    flows = (result.power, result.renewable_power, result.charge, result.discharge, result.reserve_shortfall)
    return max((float(flow.max(initial=0.0)) for flow in flows if flow is not None), default=0.0)


def power_noise(result: Result) -> float:
    """The MW up to which a slack or a flow is rounding."""
    return mw_tolerance(power_size(result))


def flow_noise(result: Result) -> float:
    """The same for the flow on a line, and for its overload."""
    return flow_tolerance(power_size(result))
