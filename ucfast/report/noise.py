"""Telling power that matters from a solver's rounding."""

from __future__ import annotations

import numpy as np

from ucfast.checker.tolerances import mw_tolerance
from ucfast.result import Result


def power_size(result: Result) -> float:
    """The greatest demand, of either sign, in MW. Without any, the greatest power in the schedule."""
    if result.demand is not None and result.demand.any():
        return float(np.abs(result.demand).max())
    flows = (result.power, result.renewable_power, result.charge, result.discharge, result.reserve_shortfall)
    return max((float(flow.max(initial=0.0)) for flow in flows if flow is not None), default=0.0)


def power_noise(result: Result) -> float:
    """The MW up to which a slack or a flow is rounding."""
    return mw_tolerance(power_size(result))
