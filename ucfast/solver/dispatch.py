"""The exact dispatch of a given commitment.

Merit order within each unit's reachable range comes first, and is the answer if it happens to keep the ramps.
Otherwise a linear programme moves the outputs within windows. The single-unit DP then tells, at that programme's
prices, which units would rather be outside their window, and so either proves the optimum or widens the windows.
"""

from __future__ import annotations

import math

import numpy as np

from ucfast.kernels import merit
from ucfast.problem.fields import Bools, Floats
from ucfast.solver.ascent import price_level
from ucfast.solver.fleet import Fleet, Indices, States
from ucfast.solver.highs import LinearProgram
from ucfast.solver.model import Model
from ucfast.solver.pricing import Pricing
from ucfast.solver.schedule import MW_TOLERANCE, Schedule, assess
from ucfast.solver.search import Search
from ucfast.solver.system import Box, System

#: The relative gap at which a dispatch is exact.
_EXACT = 1e-9
#: Up to this many running unit-periods, the first windows are the whole range.
_FEW_CELLS = 400
#: The first windows hold what units do when prices move by this share.
_NUDGE = 0.02
_MOST_ROUNDS = 60


def merit_dispatch(fleet: Fleet, on: States, limits: Floats | None = None) -> Schedule:
    """Each period on its own, without storage. Exact if the fleet has neither ramps nor storage."""
    limits = fleet.units.envelope(on) if limits is None else limits
    power, flex, prices = merit.dispatch(fleet.units, on, limits, fleet.flex, fleet.needs)
    return assess(fleet, on, power, flex, None, prices)


def dispatch(search: Search, on: States, prices: Floats | None = None, cutoff: float = math.inf) -> Schedule | None:
    """Dispatch a commitment that keeps the minimum times, and offer it to the search.

    The schedule is not ``feasible`` if the commitment cannot meet the needs; ``missing`` then shows where. None means
    that it cannot cost less than ``cutoff``, or that a unit cannot follow it. ``prices`` are a guess at the answer's.
    """
    fleet = search.fleet
    limits = fleet.units.envelope(on)
    first = merit_dispatch(fleet, on, limits)
    pricing = None
    if fleet.ramped.any() or fleet.capped.any() or fleet.storage:
        pricing = Pricing(fleet, search.workers, on.view(np.int8))
        response = pricing(first.prices)
        if response.bound == math.inf or (response.bound >= cutoff and not fleet.storage):
            return None
    if pricing is not None and (fleet.storage or fleet.ramped.any()):
        exact = first.feasible and first.cost - response.bound <= _EXACT * abs(first.cost)
        if fleet.storage or not (exact or _hopeless(fleet, first, limits)):
            return _refine(search, pricing, limits, first.prices if prices is None else prices, cutoff)
    search.offer(first)
    return first


def _hopeless(fleet: Fleet, first: Schedule, limits: Floats) -> bool:
    """Whether even the units' whole ranges cannot meet the needs."""
    lacking = fleet.reserve - (limits[2] - first.power)[fleet.holds_reserve].sum(axis=0)
    lacking[fleet.shortfall_price < np.inf] = 0.0
    return bool((np.maximum(np.abs(first.missing[0]), lacking) > 10 * MW_TOLERANCE + 1e-8 * fleet.demand).any())


def _refine(search: Search, pricing: Pricing, limits: Floats, prices: Floats, cutoff: float) -> Schedule | None:
    fleet = search.fleet
    response = pricing(prices)
    on, power = response.on, response.power
    scale = price_level(fleet, prices)
    low, high = _first_windows(pricing, limits, prices, power, scale)
    width = np.full_like(prices, 0.1 * scale)
    centre, best, bound = prices, None, -math.inf
    for count in range(_MOST_ROUNDS):
        model = Model()
        windows = _Windows(model, fleet, on, limits[2], low, high, _guides(low, high, power, response.power, count))
        box = Box(model, fleet, windows.system, centre, width)
        vertex = LinearProgram(model, 1e-9).solve(search.tick)
        if vertex is None:
            return None
        prices, power = windows.system.prices(vertex.duals), windows.power(vertex.values)
        schedule = assess(fleet, on, power, *windows.system.outputs(vertex.values), prices)
        response = pricing(prices)
        bound = response.bound + windows.system.storage_value(vertex.duals)
        if bound >= cutoff:
            return None if schedule.feasible else schedule
        traded = box.used(vertex.values)
        objective = schedule.cost + (traded * prices).sum(axis=0) @ fleet.hours
        tolerance = _EXACT * sum(map(abs, schedule.costs.values())) + 1e-9
        if schedule.feasible:
            search.offer(schedule)
            best = schedule if best is None or schedule.cost <= best.cost + tolerance else best
            if schedule.cost - bound <= tolerance:
                break
        elif (
            best is None
            and objective - bound <= 1e-4 * abs(objective) + tolerance
            and _priced_out(fleet, bound, prices)
        ):
            return schedule
        search.tick()
        earned = (power * prices[0] + (fleet.units.available(on, power) - power) * _held(fleet, prices)) @ fleet.hours
        loss = fleet.units.costs(on, power).sum(axis=0) - earned - response.value
        moved = loss > tolerance / (2 * fleet.count)
        low[moved] = np.minimum(low[moved], response.power[moved])
        high[moved] = np.maximum(high[moved], response.power[moved])
        centre = prices
        width = np.where(np.abs(traded) > MW_TOLERANCE / 10, 5 * width, width)
    if best is not None and search.best is not None and search.best.on is best.on:
        search.best = best  # Of dispatches that cost the same, the last one has the proven prices.
    return best or schedule


def _held(fleet: Fleet, prices: Floats) -> Floats:
    return np.outer(fleet.holds_reserve, prices[1])


def _priced_out(fleet: Fleet, bound: float, prices: Floats) -> bool:
    """Whether prices are so far beyond any cost that what is still missing cannot be had."""
    dearest = max(fleet.price_scale, np.abs(fleet.flex[2]).max(initial=0.0))
    return bound > fleet.cost_ceiling or np.abs(prices).max() > 1e5 * dearest


def _first_windows(pricing: Pricing, limits: Floats, prices: Floats, power: Floats, scale: float) -> Floats:
    if np.count_nonzero(limits[1] > limits[0]) <= _FEW_CELLS:
        return limits[:2].copy()
    nudge = np.zeros_like(prices)
    nudge[0] = _NUDGE * np.maximum(np.abs(prices[0]), scale / 2)
    outputs = [power, pricing(prices - nudge).power, pricing(prices + nudge).power]
    return np.array([np.min(outputs, axis=0), np.max(outputs, axis=0)])


def _guides(low: Floats, high: Floats, power: Floats, wanted: Floats, count: int) -> tuple[Floats, Floats, Floats]:
    """Around which outputs, and how finely, quadratic costs are cut into straight pieces."""
    return power, wanted, (high - low) * max(0.125 * 0.3**count, 1e-7)


class _Windows:
    """The dispatch as a linear programme, with a column for each straight piece of cost from ``low`` to ``high``."""

    def __init__(
        self,
        model: Model,
        fleet: Fleet,
        on: States,
        most: Floats,
        low: Floats,
        high: Floats,
        guides: tuple[Floats, Floats, Floats],
    ) -> None:
        self._low = low
        available = fleet.units.available(on, low)
        self.system = System(model, fleet, np.array([low.sum(axis=0), (available - low)[fleet.holds_reserve].sum(0)]))
        rising = np.zeros(low.shape, dtype=bool)
        rising[:, :-1] = (on[:, :-1] & on[:, 1:]) & fleet.ramped[:, None]
        up, down = (np.outer(ramp, np.roll(fleet.hours, -1)) for ramp in (fleet.ramp_up, fleet.ramp_down))
        # Up to this output, each MW more makes one more available in the next period.
        knee = np.where(rising & fleet.holds_reserve[:, None], np.roll(most, -1, axis=1) - up, -np.inf)
        cells = np.nonzero(high > low)
        points = _points(fleet, cells, low[cells], high[cells], knee[cells], [guide[cells] for guide in guides])
        widths = np.diff(points)
        cell, piece = np.nonzero(widths > 0)
        middle = points[cell, piece] + widths[cell, piece] / 2
        self._cells = i, t = cells[0][cell], cells[1][cell]
        self._widths = widths[cell, piece]
        slopes = fleet.units.fuel_at(i, t, middle[:, None])[1, :, 0]
        self._columns = columns = model.columns(slopes * fleet.hours[t], 0.0, self._widths)
        model.add(self.system.balance[t], columns, 1.0)
        model.add(self.system.reserve[t], columns, -1.0 * fleet.holds_reserve[i])
        model.add(np.roll(self.system.reserve, -1)[t], columns, middle < knee[i, t])
        rows = _ramp_rows(model, rising, low, high, up, down)
        model.add(rows[i, t], columns, -1.0)
        model.add(rows[i, t - 1], columns, 1.0)

    def power(self, values: Floats) -> Floats:
        power = self._low.copy()
        np.add.at(power, self._cells, values[self._columns].clip(0.0, self._widths))
        return power


def _points(
    fleet: Fleet, cells: tuple[Indices, ...], low: Floats, high: Floats, knee: Floats, guides: list[Floats]
) -> Floats:
    """The rising outputs at which each window is cut."""
    points = [low[:, None], high[:, None], knee[:, None], fleet.corners(cells[0])]
    if (curved := fleet.quadratic[cells] > 0).any():
        power, wanted, step = (guide[:, None] for guide in guides)
        near = power + step * np.array([-27, -9, -4, -2, -1, 0, 1, 2, 4, 9, 27])
        points.append(np.where(curved[:, None], np.hstack([near, wanted]), np.inf))
    return np.sort(np.hstack(points).clip(low[:, None], high[:, None]))


def _ramp_rows(model: Model, linked: Bools, low: Floats, high: Floats, up: Floats, down: Floats) -> Indices:
    """A row for each step to the next period in which the windows allow a ramp to be broken; -1 elsewhere."""
    next_low, next_high = np.roll(low, -1, axis=1), np.roll(high, -1, axis=1)
    binds = linked & ((next_high - low > up + 1e-9) | (high - next_low > down + 1e-9))
    rows = np.full(low.shape, -1)
    rise = (next_low - low)[binds]
    rows[binds] = model.rows(-down[binds] - rise, up[binds] - rise)
    return rows
