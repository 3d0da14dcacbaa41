"""The rows of gen, with their costs."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from ucfast.files.conventions import above
from ucfast.files.entry import located
from ucfast.files.matpower.case import Row
from ucfast.files.matpower.costs import Cost
from ucfast.files.unmodelled import Unmodelled
from ucfast.problem import Storage, Unit


def generator(
    row: Row, cost_row: Row, bus: str | None, hours: Sequence[float], unmodelled: Unmodelled
) -> tuple[Unit, list[Storage], float]:
    """The unit; and for an output that may be negative, the stores that take that power, and the MW always taken."""
    name, low, high, cost = f"g{row.number}", row["PMIN"], row["PMAX"], Cost.of(cost_row)
    if low > high:
        raise row.fail(f"PMIN {low:g} is above PMAX {high:g}")
    if any(cost.terms[3:]):
        unmodelled.add("cost terms above the square", name)
        cost = Cost(cost.terms[:3])
    if (ramp := 2 * row.limit("RAMP_30")) < 0:
        raise row.fail(f"RAMP_30 must be at least 0, not {ramp / 2:g}")
    fields: dict[str, Any]
    if low >= 0:
        fields = {"start_cost": cost_row["STARTUP"], "stop_cost": cost_row["SHUTDOWN"]}
        fields |= dict.fromkeys(("ramp_up", "ramp_down"), ramp or None)
    else:
        fields = {"must_run": True}
        if len(hours) > 1 and 0 < ramp * min(hours) < high - low:
            unmodelled.add("RAMP_30 with a negative PMIN", name)
        if low < high and any(cost.terms[2:]):
            unmodelled.add("quadratic cost with a negative PMIN", name)
            cost = Cost((*cost.terms[:2], 0.0))
    if high < 0:
        fields["no_load_cost"] = cost.at(high)
    elif cost.points:
        fields["cost_curve"] = cost.curve(max(low, 0.0), high)
    else:
        fields |= zip(("no_load_cost", "linear_cost", "quadratic_cost"), cost.terms, strict=False)
    with located(row.place):
        unit = Unit(name, max(low, 0.0), max(high, 0.0), bus=bus, **fields)
    return unit, _loads(unit, cost_row, cost.curve(low, high), sum(hours)) if low < 0 else [], max(-high, 0.0)


def _loads(unit: Unit, cost_row: Row, curve: list[tuple[float, float]], horizon: float) -> list[Storage]:
    """For each segment below 0 MW, a store that is paid its slope to charge, never fills and gives nothing back."""
    segments = [(x0, min(x1, 0.0), (y1 - y0) / (x1 - x0)) for (x0, y0), (x1, y1) in pairwise(curve)]
    for (_, _, before), (mw, _, slope) in pairwise(segments):
        if mw <= 0 and above(before, slope):
            raise cost_row.fail(f"the cost is not convex: its slope falls from {before:g} to {slope:g} at {mw:g} MW")
    loads = [segment for segment in reversed(segments) if segment[0] < 0]
    with located(cost_row.place):
        return [
            Storage(
                f"{unit.name} load" + (f" {k}" if len(loads) > 1 else ""),
                charge_max=high - low,
                discharge_max=0.0,
                # A store that is only just large enough would have a price on its level.
                energy_max=2 * (high - low) * horizon,
                charge_cost=-slope,
                bus=unit.bus,
            )
            for k, (low, high, slope) in enumerate(loads, 1)
        ]
