"""What a result buys and sells."""

from __future__ import annotations

from ucfast.problem.fields import Floats
from ucfast.result import Result


def purchases_and_sales(result: Result) -> tuple[Floats | None, Floats | None]:
    """MW, (markets, periods), so that one market's purchases do not hide another's sales. None without markets."""
    power = result.market_power
    return (None, None) if power is None else (power.clip(0.0), (-power).clip(0.0))


def is_self_schedule(result: Result) -> bool:
    """Whether there is a market and no demand, so that the cost is the negative of a profit."""
    if not result.market_names or result.demand is None:
        return False
    return not any(demand is not None and demand.any() for demand in (result.demand, result.bus_demand))
