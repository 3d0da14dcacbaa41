"""The rows of branch and dcline."""

from __future__ import annotations

import math

from ucfast.files.entry import located
from ucfast.files.matpower.case import Row
from ucfast.files.matpower.costs import Cost
from ucfast.files.unmodelled import Unmodelled
from ucfast.problem import Line, Link
from ucfast.problem.network import BASE_MVA

_ANGLE_LIMITS = "angle limits"


def line(row: Row, base_mva: float, unmodelled: Unmodelled) -> Line:
    """As in MATPOWER's makeBdc: resistance and charging are left out, and the tap ratio multiplies the reactance."""
    name, shift = f"l{row.number}", row["SHIFT"]
    if not (reactance := row["BR_X"] * (row["TAP"] or 1.0) * (BASE_MVA / base_mva)):
        raise row.fail("BR_X is 0; join the two buses into one, or give the branch a reactance")
    limit, emergency = (_rating(row, column) for column in ("RATE_A", "RATE_C"))
    least, most = sorted(BASE_MVA * math.radians(angle - shift) / reactance for angle in _angle_range(row))
    if min(most, -least) < limit:
        if most == -least and not unmodelled.ignores(_ANGLE_LIMITS):
            limit = abs(most)
        else:
            unmodelled.add(_ANGLE_LIMITS, name)
    ends = row.bus("F_BUS"), row.bus("T_BUS")
    with located(row.place):
        emergency_limit = None if emergency == limit else emergency
        return Line(name, *ends, reactance, limit=limit, emergency_limit=emergency_limit, phase_shift=shift)


def _rating(row: Row, column: str) -> float:
    if (rating := row.limit(column)) < 0:
        raise row.fail(f"{column} must be at least 0, not {rating:g}")
    return rating or math.inf


def _angle_range(row: Row) -> tuple[float, float]:
    """Of the angle at the source less that at the target, in degrees. Two zeros are no limit."""
    low, high = row.limit("ANGMIN"), row.limit("ANGMAX")
    if low > high:
        raise row.fail(f"ANGMIN {low:g} is above ANGMAX {high:g}")
    if low == high == 0:
        return -math.inf, math.inf
    return (low if low > -360 else -math.inf), (high if high < 360 else math.inf)


def link(row: Row, cost_row: Row | None, unmodelled: Unmodelled) -> Link:
    """LOSS0 is no part of it: that is lost whatever the flow, like a load at the target."""
    name, loss = f"dc{row.number}", row["LOSS1"]
    if loss >= 1:
        raise row.fail(f"LOSS1 must be below 1, not {loss:g}")
    # MATPOWER limits a reversed flow at the target, where it enters.
    low, high = (mw if mw >= 0 else (mw + row["LOSS0"]) / (1 - loss) for mw in (row["PMIN"], row["PMAX"]))
    if row["LOSS0"] + loss * low < 0:
        unmodelled.warn(row.place, "its losses can be negative; as in MATPOWER, such a flow gains power")
    price = 0.0
    if cost_row is not None:
        cost = Cost.of(cost_row)
        price = cost.at(1.0) - cost.at(0.0)
        bends = any(not math.isclose(y, price * x) for x, y in cost.points)
        if bends or any(cost.terms[2:]) or any(cost.terms[:1]):
            unmodelled.add("dclinecost", f"{name}, not in proportion to the flow")
            price = 0.0
    ends = row.bus("F_BUS"), row.bus("T_BUS")
    with located(row.place):
        return Link(name, *ends, p_min=low, p_max=high, efficiency=1 - loss, linear_cost=price)
