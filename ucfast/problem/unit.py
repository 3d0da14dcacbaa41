"""A thermal unit."""

from __future__ import annotations

import dataclasses
import warnings
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ucfast.notices import record
from ucfast.problem.fields import Fields, Flags, Record, Series, Tags, is_sequence
from ucfast.problem.rates import Emissions, Rate, as_rate, check_emissions

#: A cost curve may rise above its lower convex hull by this share of its largest cost.
CONVEXITY_TOLERANCE = 1e-4
#: A cost curve may fall short of p_min or p_max by this share of p_max; its end segment is then extended.
_END_TOLERANCE = 1e-9
_BY_COST = Rate(per_fuel=1.0)


@dataclass(frozen=True, eq=False)
class Cooling(Record):
    """Start cost of a boiler that cools: ``fixed + cold * (1 - exp(-hours_off / time_constant))``."""

    cold: float
    time_constant: float
    fixed: float = 0.0

    def __post_init__(self) -> None:
        fields = Fields(self, "Cooling")
        fields.number("cold", 0.0)
        fields.number("fixed")
        if fields.number("time_constant") <= 0:
            raise fields.fail("time_constant", f"must be above 0 hours, not {self.time_constant:g}")


@dataclass(frozen=True, eq=False)
class Unit(Record):
    """A thermal unit, in MW, hours and money. docs/model.md states every rule as an equation.

    Attributes:
        p_min, p_max: Output limits while on; one value, or one a period.
        no_load_cost, linear_cost, quadratic_cost: Fuel per hour on is
            ``no_load_cost + linear_cost * p + quadratic_cost * p**2`` (the paper's a, b, c); each may be by period.
        cost_curve: Instead of those three, convex ``(MW, cost per hour)`` points that span the output limits.
        fuel_price: Multiplies the fuel cost of either form; one value, or one a period.
        start_cost: A constant, ``(hours off, cost)`` steps, or a :class:`Cooling`. The last step reached applies,
            and the first step also covers shorter stops.
        start_surcharge: ``(hours off, extra)`` steps that add to ``start_cost``, where each extra may be by the period
            of the start, and may be negative. The last step reached applies; before the first there is no extra.
        stop_cost: Paid at each stop.
        banking_cost: Paid for each hour off (the paper's h).
        min_up, min_down: Least hours of a run and of a stop.
        ramp_up, ramp_down: MW per hour between two periods on. None is no limit.
        start_limit, stop_limit: Cap on output plus reserve in the first and the last period of a run. ``start_limit``
            may be by period.
        stop_output_limit: Cap on the output alone in the last period of a run.
        start_min, stop_min: Least output in the first and the last period of a run, if that is above ``p_min``.
        must_run: True, or one flag a period.
        outage: True, or one flag a period. An outage overrides must_run, min_up and the limits on a stop.
        commitment: Decisions taken already: one of True, False or None (free) a period. Overrides no other rule.
        provides_reserve: Whether the unit's headroom counts as reserve.
        initial_hours: Hours on (positive) or off (negative) before period 1. None leaves the state free.
        initial_power: Output just before period 1. None puts no ramp or stop limit on period 1.
        bus: The name of its bus, in a problem that has buses.
        emissions: By pollutant, a :class:`Rate` or the amount per MWh.
        fuel_use: The fuel that budgets and emissions count: a :class:`Rate`, or the amount per MWh. None takes the
            fuel cost before ``fuel_price``, and so does the rate's ``per_fuel``.
        vom: Variable operation and maintenance, per MWh; one value, or one a period. It is paid beside either form of
            the fuel cost, ``fuel_price`` does not multiply it, and it counts as no fuel.
        start_time: The hours that a start takes. With one, the unit can hold reserve that is not spinning while off.
        tags: Text by which results can be grouped, such as ``{"fuel": "Gas", "technology": "CCGT", "zone": "South"}``.
            No part of the model, so ``==`` passes over them.
    """

    name: str
    p_min: Series
    p_max: Series
    no_load_cost: Series = 0.0
    linear_cost: Series = 0.0
    quadratic_cost: Series = 0.0
    _: KW_ONLY
    cost_curve: Sequence[tuple[float, float]] | None = None
    fuel_price: Series = 1.0
    start_cost: float | Sequence[tuple[float, float]] | Cooling = 0.0
    stop_cost: float = 0.0
    banking_cost: float = 0.0
    min_up: float = 0.0
    min_down: float = 0.0
    ramp_up: float | None = None
    ramp_down: float | None = None
    start_limit: Series | None = None
    stop_limit: float | None = None
    must_run: Flags = False
    outage: Flags = False
    commitment: Sequence[bool | None] | None = None
    provides_reserve: bool = True
    initial_hours: float | None = None
    initial_power: float | None = None
    start_surcharge: Sequence[tuple[float, Series]] | None = None
    stop_output_limit: float | None = None
    start_min: float = 0.0
    stop_min: float = 0.0
    bus: str | None = None
    emissions: Emissions | None = None
    fuel_use: Rate | Series | None = None
    start_time: float | None = None
    vom: Series = 0.0
    tags: Tags | None = dataclasses.field(default=None, compare=False)

    def __post_init__(self) -> None:
        fields = Fields.named(self, "unit")
        fields.bus("bus")
        fields.tags()
        fields.series("p_min", 0.0)
        fields.series("p_max", 0.0)
        fields.ordered("p_min", "p_max")
        self._check_costs(fields)
        self._check_limits(fields)
        self._check_states(fields)
        if not (self.emissions is self.fuel_use is self.start_time is None):
            self._check_rates(fields)
            fields.optional("start_time", 0.0)

    def _by_period(self) -> dict[str, NDArray[Any]]:
        arrays = super()._by_period()
        for k, (_, extra) in enumerate(self.start_surcharge or (), 1):
            if isinstance(extra, np.ndarray):
                arrays[f"start_surcharge point {k} extra"] = extra
        return arrays

    def _check_costs(self, fields: Fields) -> None:
        fields.series("no_load_cost")
        fields.series("linear_cost")
        fields.series("quadratic_cost", 0.0)
        fields.series("fuel_price", 0.0)
        fields.series("vom", 0.0)
        fields.number("stop_cost")
        fields.number("banking_cost")
        if is_sequence(self.start_cost):
            fields.pairs("start_cost", "hours off", "cost")
        elif not isinstance(self.start_cost, Cooling):
            fields.number("start_cost")
        if self.start_surcharge is not None:
            fields.pairs("start_surcharge", "hours off", "extra", by_period=True)
        if self.cost_curve is not None:
            self._check_curve(fields)

    def _check_rates(self, fields: Fields) -> None:
        check_emissions(fields, is_unit=True)
        if self.fuel_use is not None:
            fields.store("fuel_use", as_rate(fields, "fuel_use", self.fuel_use))

    def _check_curve(self, fields: Fields) -> None:
        points = fields.pairs("cost_curve", "MW", "cost")
        for term in ("no_load_cost", "linear_cost", "quadratic_cost"):
            if np.any(getattr(self, term)):
                raise fields.fail("cost_curve", f"and {term} are both given; the curve is the whole fuel cost")
        low, high = float(np.min(self.p_min)), float(np.max(self.p_max))
        slack = _END_TOLERANCE * max(high, 1.0)
        if points[0][0] > low + slack or points[-1][0] < high - slack:
            raise fields.fail(
                "cost_curve",
                f"covers {points[0][0]:.10g} to {points[-1][0]:.10g} MW, "
                f"but the unit runs from {low:.10g} to {high:.10g} MW",
            )
        hull = convex_hull(points)
        if len(hull) < len(points):
            mw, cost = np.array(points).T
            excess = cost - np.interp(mw, *np.array(hull).T)
            if excess.max() > CONVEXITY_TOLERANCE * np.abs(cost).max():
                k = int(excess.argmax())
                raise fields.fail(
                    "cost_curve", f"is not convex: the point at {mw[k]:g} MW lies {excess[k]:.6g} above its convex hull"
                )

    def _check_limits(self, fields: Fields) -> None:
        fields.number("min_up", 0.0)
        fields.number("min_down", 0.0)
        fields.limit("ramp_up")
        fields.limit("ramp_down")
        fields.limit("stop_output_limit")
        fields.number("start_min", 0.0)
        fields.number("stop_min", 0.0)
        for verb in ("start", "stop"):
            if verb == "start" and is_sequence(self.start_limit):
                fields.series("start_limit", 0.0)
                continue
            limit = fields.limit(f"{verb}_limit")
            if limit is not None and limit < (lowest := float(np.min(self.p_min))):
                error = fields.fail(
                    f"{verb}_limit", f"{limit:.10g} is below p_min {lowest:.10g}, so the unit can never {verb}"
                )
                # Limits by period may be a window of a longer horizon in which the unit can start or stop.
                if not np.ndim(self.p_min):
                    raise error
                record(str(error))
                warnings.warn(str(error), stacklevel=4)

    def _check_states(self, fields: Fields) -> None:
        fields.flags("must_run")
        fields.flags("outage")
        fields.flag("provides_reserve")
        if self.commitment is not None:
            if not is_sequence(self.commitment):
                raise fields.fail("commitment", "must be a list of True, False or None, one a period")
            decisions = (
                None if on is None else fields.as_flag(f"commitment in period {t}", on)
                for t, on in enumerate(self.commitment, 1)
            )
            fields.store("commitment", tuple(decisions))
        hours = fields.optional("initial_hours")
        power = fields.optional("initial_power", 0.0)
        if hours == 0:
            raise fields.fail("initial_hours", "is 0; give hours on as positive, hours off as negative, or nothing")
        if hours is None and power is not None:
            raise fields.fail("initial_power", "needs initial_hours, which tells whether the unit is on")
        if hours is not None and hours < 0 and power:
            raise fields.fail("initial_power", f"is {power:g}, but initial_hours {hours:g} says the unit is off")


def has_straight_cost(unit: Unit) -> bool:
    """Whether its fuel cost rises at one slope."""
    return not np.any(unit.quadratic_cost) and (unit.cost_curve is None or len(convex_hull(unit.cost_curve)) <= 2)


def fuel_rate(unit: Unit) -> Rate:
    """Its ``per_fuel`` is for each of the fuel cost before ``fuel_price``."""
    rate: Rate = vars(unit)["fuel_use"] or _BY_COST
    return rate


def convex_hull(points: Sequence[tuple[float, float]]) -> list[tuple[float, float]]:
    """The corners of the lower convex hull of points that rise in x."""
    hull = list(points[:2])
    for x, y in points[2:]:
        while len(hull) > 1:
            (x0, y0), (x1, y1) = hull[-2], hull[-1]
            if (y1 - y0) * (x - x1) < (y - y1) * (x1 - x0):
                break
            hull.pop()
        hull.append((x, y))
    return hull
