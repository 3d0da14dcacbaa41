"""The rules and costs of thermal units."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ucfast.checker.curves import on_lower_hull
from ucfast.checker.report import Array, Findings, figure
from ucfast.checker.tables import Columns
from ucfast.checker.tolerances import HOURS_TOLERANCE
from ucfast.problem import Cooling, Unit

#: How long a unit without an initial state has been in its period-1 state.
_LONG_AGO = 1e9
_FIELDS = (
    *("p_min", "p_max", "ramp_up", "ramp_down", "start_limit", "stop_limit", "provides_reserve"),
    *("min_up", "min_down", "must_run", "outage", "commitment", "initial_hours", "initial_power"),
    *("no_load_cost", "linear_cost", "quadratic_cost", "cost_curve", "fuel_price", "vom"),
    *("start_cost", "start_surcharge", "stop_cost", "banking_cost"),
    *("stop_output_limit", "start_min", "stop_min"),
)


class Room(NamedTuple):
    """The MW that bound a running unit's output and reserve, (units, periods). NaN, or None, is no bound.

    Attributes:
        running: The output, and NaN where the unit is off.
        most: The least of ``p_max`` and the limits of a start and a stop.
        highest, lowest: What the ramps allow after the period before.
    """

    running: Array
    most: Array
    highest: Array | None
    lowest: Array | None


class Fleet:
    """The thermal units with their schedule. Tables are (units, periods)."""

    def __init__(self, units: Sequence[Unit], hours: Array, on: Array, power: Array) -> None:
        self._units = columns = Columns(units, len(hours), *_FIELDS)
        self._hours, self._on, self._power = hours, on, power
        self._begins = np.add.accumulate(hours) - hours
        self._outage = columns.unless("outage", False)

        first = zip(columns.raw["initial_hours"], on[:, 0].tolist(), strict=True)
        initial = np.array([held or (_LONG_AGO if is_on else -_LONG_AGO) for held, is_on in first])
        self._was_on = was_on = np.empty(on.shape, dtype=np.bool_)
        was_on[:, 1:] = on[:, :-1]
        was_on[:, 0] = initial > 0

        # Every switch, by unit and then by period, with the hours that the unit had spent in the state it leaves.
        self._unit, self._period = unit, period = (on != was_on).nonzero()
        self._is_start = on[unit, period]
        when = self._begins[period]
        since = -np.abs(initial[unit])
        np.copyto(since[1:], when[:-1], where=unit[1:] == unit[:-1])
        self._held = when - since

    def check_states(self, findings: Findings) -> None:
        """Minimum times, outages, must-run and fixed decisions."""
        names, on = self._units.names, self._on
        minimum = np.array((self._units.raw["min_up"], self._units.raw["min_down"]))
        least = minimum[self._is_start.astype(np.intp), self._unit]
        outage = None if self._outage is None else np.broadcast_to(self._outage, on.shape)
        for k in (self._held < least - HOURS_TOLERANCE).nonzero()[0]:
            i, t = self._unit[k], self._period[k]
            kind, verb, state = ("min_down", "starts", "off") if self._is_start[k] else ("min_up", "stops", "on")
            if self._is_start[k] or outage is None or not outage[i, t]:
                held, needed = figure(self._held[k], HOURS_TOLERANCE), figure(least[k], HOURS_TOLERANCE)
                text = f"{verb} after {held} h {state}, but {kind} is {needed} h"
                findings.add(kind, text, names[i], t, least[k] - self._held[k])
        if outage is not None:
            findings.where("outage", "is on in an outage", on & outage, names)
        if (must_run := self._units.unless("must_run", False)) is not None:
            idle = must_run & ~on
            if outage is not None:
                idle &= ~self._excused(outage, minimum[1])
            findings.where("must_run", "is off, but must run", idle, names)
        for i, decisions in enumerate(self._units.raw["commitment"]):
            if decisions is not None:
                for t, (fixed, state) in enumerate(zip(decisions, on[i].tolist(), strict=True)):
                    if fixed is not None and fixed != state:
                        text = "is on, but is fixed off" if state else "is off, but is fixed on"
                        findings.add("commitment", text, names[i], t)

    def _excused(self, outage: Array, min_down: Array) -> Array:
        """Where must-run is waived: in an outage, and until ``min_down`` hours after the latest one began."""
        first = outage.copy()
        first[:, 1:] &= ~outage[:, :-1]
        began = np.maximum.accumulate(np.where(first, self._begins, -np.inf), axis=1)
        return outage | (self._begins - began < min_down[:, None] - HOURS_TOLERANCE)

    def check_output(self, findings: Findings) -> Room:
        """Output limits and ramps."""
        units, names, on, power = self._units, self._units.names, self._on, self._power
        # NaN compares false and np.fmin skips it, so it stands for a value or limit that does not apply.
        running = np.where(on, power, np.nan)
        if np.count_nonzero(power[~on]):
            findings.at_most("off", "is off, but its output is not 0: {} MW", np.abs(power * ~on), 0.0, names)
        findings.at_least("p_min", "output {} MW is below p_min {}", running, units["p_min"], names)
        available = units["p_max"]
        findings.at_most("p_max", "output {} MW is above p_max {}", running, available, names)

        if (limit := units.given("start_limit")) is not None:
            cap = np.where(self._was_on, np.nan, limit)
            findings.at_most("start_limit", "starts at {} MW, above start_limit {}", running, cap, names)
            available = np.fmin(available, cap)

        ramp_up, ramp_down, limit = units.given("ramp_up"), units.given("ramp_down"), units.given("stop_limit")
        if ramp_up is not None or ramp_down is not None or limit is not None:
            before = self._before(running)
        highest = lowest = None
        if ramp_up is not None:
            highest = before + ramp_up * self._hours
            findings.at_most("ramp_up", "output {} MW is above the {} that ramp_up allows", running, highest, names)
        if ramp_down is not None:
            lowest = before - ramp_down * self._hours
            findings.at_least("ramp_down", "output {} MW is below the {} that ramp_down allows", running, lowest, names)
        if limit is not None:
            cap = self._at_stops(limit)
            findings.at_most("stop_limit", "stops from {} MW, above stop_limit {}", before, cap, names)
            available = available + np.zeros(power.shape)
            available[:, :-1] = np.fmin(available[:, :-1], cap[:, 1:])
        self._check_run_ends(running, findings)
        return Room(running, available, highest, lowest)

    def headroom(self, room: Room) -> Array:
        """What the fleet holds of ``Problem.reserve`` in each period."""
        return np.add.reduce(self.headroom_by_unit(room))

    def headroom_by_unit(self, room: Room) -> Array:
        headroom = np.fmax(
            (room.most if room.highest is None else np.fmin(room.most, room.highest)) - room.running, 0.0
        )
        if (provides := self._units.unless("provides_reserve", True)) is not None:
            headroom *= provides
        return headroom

    def starts(self) -> Array:
        return self._on & ~self._was_on

    def hours_off(self) -> Array:
        """Where a unit is off: the hours from its stop to the beginning of the period."""
        initial = np.array([[min(held or -_LONG_AGO, 0.0)] for held in self._units.raw["initial_hours"]])
        stopped = np.where(self._was_on & ~self._on, self._begins, initial)
        return self._begins - np.maximum.accumulate(stopped, axis=1)

    def _check_run_ends(self, running: Array, findings: Findings) -> None:
        """The limits on the first and the last output of a run that take no reserve away."""
        units, names = self._units, self._units.names
        if any(units.raw["start_min"]):
            least = units["start_min"]
            floor = np.where(self._was_on | (least == 0), np.nan, least)
            findings.at_least("start_min", "starts at {} MW, below start_min {}", running, floor, names)
        if any(units.raw["stop_min"]):
            least = units["stop_min"]
            floor = self._at_stops(np.where(least == 0, np.nan, least))
            findings.at_least("stop_min", "stops from {} MW, below stop_min {}", self._before(running), floor, names)
        if (limit := units.given("stop_output_limit")) is not None:
            text = "stops from {} MW, above stop_output_limit {}"
            findings.at_most("stop_output_limit", text, self._before(running), self._at_stops(limit), names)

    def _before(self, running: Array) -> Array:
        """The output in the period before; NaN if the unit was off, or its initial output is not known."""
        before = np.empty(running.shape)
        before[:, 1:] = running[:, :-1]
        first = zip(self._units.raw["initial_power"], self._was_on[:, 0].tolist(), strict=True)
        before[:, 0] = [mw if was_on and mw is not None else np.nan for mw, was_on in first]
        return before

    def _at_stops(self, limit: Array) -> Array:
        """``limit`` where the unit is off and not in an outage, and NaN elsewhere."""
        return np.where(self._on if self._outage is None else self._on | self._outage, np.nan, limit)

    def costs(self) -> dict[str, float]:
        return {part: math.fsum(costs.tolist()) for part, costs in self.costs_by_unit.items()}

    @cached_property
    def costs_by_unit(self) -> dict[str, Array]:
        units, nothing = self._units, np.zeros(len(self._on))
        banking, stop = units.unless("banking_cost", 0.0), units.unless("stop_cost", 0.0)
        stopped = self._unit[~self._is_start]
        return {
            "fuel": self._fuel(),
            "start": self._starts(),
            "stop": nothing if stop is None else stop[:, 0] * np.bincount(stopped, minlength=len(nothing)),
            "banking": nothing if banking is None else self._over_time(banking * ~self._on),
        }

    def _fuel(self) -> Array:
        hourly = self.hourly_fuel()
        if (price := self._units.unless("fuel_price", 1.0)) is not None:
            hourly *= price
        if (vom := self._units.unless("vom", 0.0)) is not None:
            hourly += vom * self._power * self._on
        return self._over_time(hourly)

    def hourly_fuel(self) -> Array:
        """The fuel cost of an hour, before ``fuel_price``."""
        units, power = self._units, self._power
        curves = units.raw["cost_curve"]
        polynomial = curves.count(None)
        if polynomial:
            hourly = units["no_load_cost"] + power * (units["linear_cost"] + power * units["quadratic_cost"])
            hourly *= self._on
        else:
            hourly = np.zeros(power.shape)
        if polynomial < len(curves):
            curves = tuple([curve or ((0.0, 0.0),) for curve in curves])
            hourly[self._on] += on_lower_hull(curves, self._on.nonzero()[0], power[self._on])
        return hourly

    def _over_time(self, hourly: Array) -> Array:
        # A dot product would wake the threads of BLAS, which then spin beside the caller's work.
        return np.add.reduce(hourly * self._hours, axis=1)

    def _starts(self) -> Array:
        costs, surcharges = self._units.raw["start_cost"], self._units.raw["start_surcharge"]
        started, held = self._unit[self._is_start].tolist(), self._held[self._is_start].tolist()
        paid = [_start_cost(costs[i], hours_off) for i, hours_off in zip(started, held, strict=True)]
        if any(surcharges):
            starts = zip(started, self._period[self._is_start].tolist(), held, strict=True)
            paid += [_surcharge(surcharges[i] or (), t, hours_off) for i, t, hours_off in starts]
            started = started * 2
        return np.bincount(np.array(started, dtype=np.intp), paid, len(costs)).astype(np.float64)


def _start_cost(cost: float | Sequence[tuple[float, float]] | Cooling, hours_off: float) -> float:
    if isinstance(cost, float | int):
        return cost
    if isinstance(cost, Cooling):
        return cost.fixed + cost.cold * (1 - math.exp(-hours_off / cost.time_constant))
    for hours, step in reversed(cost):
        if hours <= hours_off + HOURS_TOLERANCE:
            return step
    return cost[0][1]


def _surcharge(steps: Sequence[tuple[float, float | Array]], period: int, hours_off: float) -> float:
    for hours, extra in reversed(steps):
        if hours <= hours_off + HOURS_TOLERANCE:
            return float(extra[period]) if isinstance(extra, np.ndarray) else extra
    return 0.0
