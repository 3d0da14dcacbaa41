"""What one window's result tells the solve of the next."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np

from ucfast.planning.windows import Window
from ucfast.result import Binding, Result


def shifted(result: Result, window: Window, following: Window) -> Result | None:
    """A window's prices and binding limits as a warm start for the next. The new periods repeat its last step."""
    known, step = window.end - window.first, window.seam - window.first
    at = np.arange(following.first, following.end) - window.first
    at = np.where(at < known, at, known - step + (at - known) % step)
    arrays: list[str] = []
    if result.bound_price is not None and result.bound_reserve_price is not None:
        arrays += ["bound_price", "bound_reserve_price"]
    if result.bus_names:
        arrays += ["price", "reserve_price", "bus_price"]
    if not arrays:
        return None
    fields: dict[str, Any] = {field: getattr(result, field)[..., at] for field in arrays}
    if result.product_price is not None:
        fields["product_price"] = {name: price[at] for name, price in result.product_price.items()}
    by_period: dict[int, list[Binding]] = defaultdict(list)
    for binding in result.binding:
        by_period[binding.period].append(binding)
    return Result(
        status="no_solution",
        method=result.method,
        budgets=result.budgets,
        bus_names=result.bus_names,
        line_names=result.line_names,
        binding=tuple(binding._replace(period=t) for t, was in enumerate(at.tolist()) for binding in by_period[was]),
        **fields,
    )
