"""A problem as arrays, which is how every solver sees it."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ucfast.kernels.units import Units
from ucfast.problem import Cooling, Problem, Unit
from ucfast.problem.fields import Bools, Floats, Series
from ucfast.problem.unit import convex_hull
from ucfast.solver.forcing import MW_SLACK, forced_states, lasts

#: (units, periods): 1 on and 0 off.
States: TypeAlias = NDArray[np.uint8]
#: (units, periods): 1 on, 0 off and -1 free.
Forced: TypeAlias = NDArray[np.int8]
Indices: TypeAlias = NDArray[np.intp]

_SERIES = ("p_min", "p_max", "no_load_cost", "linear_cost", "quadratic_cost", "fuel_price")


class Fleet:
    """The arrays of a problem. Those of the units are (units,) or (units, periods), and named as in ``Unit``.

    Attributes:
        edges: When each period begins, and when the last one ends.
        needs: (3, periods): demand, reserve, and the price of missing reserve (infinite if it is not allowed).
        flex: (3, sources, periods): least output, most output and price of what needs no commitment. The renewables
            come first, one row for all that share a price; then unserved demand and surplus (as negative output).
        storage_power: (2, periods): the most that all storage can charge, and discharge.
        forced: The states that the data leave no choice about.
        conflict: Why some unit has to be both on and off, or empty.
        ramped, capped: Whether a unit's ramps, or its start or stop limit, can bind.
        units: The compiled view of all this.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.count, self.periods = len(problem.units), problem.periods
        self.hours: Floats = np.ascontiguousarray(problem.hours)
        self.edges = np.zeros(self.periods + 1)
        np.cumsum(self.hours, out=self.edges[1:])
        self.needs = np.empty((3, self.periods))
        fine = problem.reserve_shortfall_price
        self.needs[0], self.needs[1], self.needs[2] = problem.demand, problem.reserve, np.inf if fine is None else fine
        self.demand, self.reserve, self.shortfall_price = self.needs
        self.storage = problem.storage
        self.storage_power = np.zeros((2, self.periods))
        for store in self.storage:
            self.storage_power[0] += store.charge_max
            self.storage_power[1] += store.discharge_max
        self._read_units(problem.units)
        self._read_flex(problem)

    def _read_units(self, units: Sequence[Unit]) -> None:
        series = np.empty((len(_SERIES), self.count, self.periods))
        values = [getattr(unit, field) for field in _SERIES for unit in units]
        rows = series.reshape(len(values), self.periods)
        rows[:] = np.array([value if type(value) is float else 0.0 for value in values])[:, None]
        for k, value in enumerate(values):
            if type(value) is not float:
                rows[k] = value
        series[2:5] *= series[5]
        self.p_min, self.p_max, _, _, self.quadratic, _ = self._series = series
        self._scalars = scalars = np.array([_scalars(unit) for unit in units])
        self.stop_cost, self.banking, self.min_up, self.min_down, self.ramp_up, self.ramp_down = scalars.T[:6]
        self.start_limit, self.stop_limit, self.initial_hours, self.initial_power = scalars.T[6:10]
        self.holds_reserve: Bools = scalars[:, 10] > 0
        self.outage, self.forced, self.conflict = forced_states(units, self.edges)
        self.ramped = self._ramps_bind()
        self.capped: Bools = np.minimum(self.start_limit, self.stop_limit) < self.p_max.max(axis=1) - MW_SLACK
        self._first_piece, self._pieces = _pack([_pieces(unit) for unit in units])
        first_step, steps = _pack([_steps(unit) for unit in units])
        self._dearest_step = np.maximum.reduceat(np.abs(steps[1]), first_step[:-1])
        flags = self.outage.view(np.uint8), self.ramped.view(np.uint8), self.capped.view(np.uint8)
        self.units = Units(
            self.hours, self.edges, series, scalars, *flags, self._first_piece, self._pieces, first_step, steps
        )

    def _ramps_bind(self) -> Bools:
        if np.isinf(self._scalars[:, 4:6]).all():
            return np.zeros(self.count, dtype=bool)
        known = self.initial_power >= 0
        lowest = np.column_stack([np.where(known, self.initial_power, np.inf), self.p_min[:, :-1]])
        highest = np.column_stack([np.where(known, self.initial_power, -np.inf), self.p_max[:, :-1]])
        up = np.outer(self.ramp_up, self.hours) < self.p_max - lowest - MW_SLACK
        down = np.outer(self.ramp_down, self.hours) < highest - self.p_min - MW_SLACK
        return (up | down).any(axis=1)

    def _read_flex(self, problem: Problem) -> None:
        self.renewables = np.empty((3, len(problem.renewables), self.periods))
        rows: dict[bytes, int] = {}
        for k, source in enumerate(problem.renewables):
            self.renewables[0, k], self.renewables[1, k] = source.p_min, source.p_max
            self.renewables[2, k] = source.linear_cost
        self.flex_row = [rows.setdefault(price.tobytes(), len(rows)) for price in self.renewables[2]]
        self.flex = np.zeros((3, len(rows), self.periods))
        for k, row in enumerate(self.flex_row):
            self.flex[:2, row] += self.renewables[:2, k]
            self.flex[2, row] = self.renewables[2, k]
        self.renewable_rows = len(rows)
        self.unserved_row = self.surplus_row = -1
        self._price_imbalance(problem.unserved_price, problem.surplus_price)

    def _price_imbalance(self, unserved_price: Series | None, surplus_price: Series | None) -> None:
        if unserved_price is not None and self.unserved_row < 0:
            self.unserved_row = self._add_flex(0.0, self.demand, unserved_price)
        if surplus_price is not None and self.surplus_row < 0:
            most = self.p_max.sum(axis=0) + self.flex[1].sum(axis=0) + self.storage_power[1]
            self.surplus_row = self._add_flex(-most, 0.0, np.negative(surplus_price))

    def _add_flex(self, *parts: Series) -> int:
        row = np.empty((3, 1, self.periods))
        row[0], row[1], row[2] = parts
        self.flex = np.concatenate([self.flex, row], axis=1)
        return self.flex.shape[1] - 1

    def softened(self, price: float) -> Fleet:
        """The same fleet, in which what the problem forbids is allowed: unserved demand at this price.

        Missing reserve costs half of it, and surplus twice as much.
        """
        soft = copy.copy(self)
        vars(soft).pop("cost_ceiling", None)
        soft.needs = self.needs.copy()
        soft.demand, soft.reserve, soft.shortfall_price = soft.needs
        soft.shortfall_price[np.isinf(soft.shortfall_price)] = price / 2
        soft._price_imbalance(price, 2 * price)
        return soft

    def spare(self, on: States, power: Floats) -> Floats:
        """The reserve that each unit holds in a schedule."""
        spare = self.units.available(on, power)
        spare -= power
        spare[~self.holds_reserve] = 0.0
        return spare

    def corners(self, units: Indices) -> Floats:
        """The outputs at which the cost curves of these units bend, one row each, padded with infinity."""
        first, end = self._first_piece[units] + 1, self._first_piece[units + 1]
        at = first[:, None] + np.arange((end - first).max(initial=0))
        return np.where(at < end[:, None], self._pieces[0].take(at, mode="clip"), np.inf)

    @cached_property
    def start_terms(self) -> Floats:
        """(4, units): the least start cost, the cold one, the hours off that make it cold, and 1 if it never falls."""
        return self.units.start_terms()

    @cached_property
    def clocked(self) -> Bools:
        """Whether it matters how long a unit has been on or off."""
        least, cold, _, monotone = self.start_terms
        waits = ~lasts(self.hours.min(), np.maximum(self.min_up, self.min_down))
        return waits | (least != cold) | (monotone == 0)

    @cached_property
    def twin(self) -> Indices:
        """For each unit, the first one that differs from it in name only."""
        first: dict[object, int] = {}
        rows = (self._scalars, self._series.transpose(1, 0, 2), self.forced, self.outage)
        keys = (
            (unit.cost_curve, unit.start_cost, *(array[i].tobytes() for array in rows))
            for i, unit in enumerate(self.problem.units)
        )
        return np.array([first.setdefault(key, i) for i, key in enumerate(keys)], dtype=np.intp)

    @cached_property
    def end_fuel(self) -> Floats:
        """(units, periods, 2): fuel per hour at p_min and p_max."""
        units, periods = np.divmod(np.arange(self.count * self.periods), self.periods)
        ends = np.column_stack([self.p_min.ravel(), self.p_max.ravel()])
        return self.units.fuel_at(units, periods, ends)[0].reshape(self.count, self.periods, 2)

    @cached_property
    def price_scale(self) -> float:
        """A typical price per MWh, above 0, for the sizes of steps and penalties."""
        capacity = self.p_max.sum()
        fuel = np.abs(self.end_fuel[..., 1]).sum()
        starts = np.abs(self.start_terms[1]).sum() / self.hours.mean()
        return float((fuel + starts) / capacity if capacity else 0.0) or 1.0

    @cached_property
    def cost_ceiling(self) -> float:
        """No schedule costs more than this, so a bound above it proves that there is none."""
        running = np.maximum(np.maximum(*self.end_fuel.transpose(2, 0, 1)), self.banking[:, None]).sum(axis=0)
        running += (self.flex[:2] * self.flex[2]).max(axis=0).sum(axis=0)
        running += self.reserve * np.where(np.isinf(self.shortfall_price), 0.0, self.shortfall_price)
        for store in self.storage:
            running += np.abs(store.charge_cost) * store.charge_max + np.abs(store.discharge_cost) * store.discharge_max
        switches = self._dearest_step.sum() + self._scalars[:, 11].sum() + np.abs(self.stop_cost).sum()
        return float(running @ self.hours + self.periods * switches)


def _scalars(unit: Unit) -> tuple[float, ...]:
    limits = (unit.ramp_up, unit.ramp_down, unit.start_limit, unit.stop_limit)
    hours = unit.initial_hours or 0.0
    start = unit.start_cost
    return (
        *(unit.stop_cost, unit.banking_cost, unit.min_up, unit.min_down),
        *[np.inf if limit is None else limit for limit in limits],
        hours,
        unit.initial_power if hours > 0 and unit.initial_power is not None else -1.0,
        float(unit.provides_reserve),
        *((start.cold, start.time_constant) if isinstance(start, Cooling) else (0.0, 1.0)),
    )


def _pieces(unit: Unit) -> list[tuple[float, ...]]:
    if unit.cost_curve is None:
        return [(0.0, 0.0, 0.0)]
    hull = convex_hull(unit.cost_curve)
    return [(x, y, (y1 - y) / (x1 - x)) for (x, y), (x1, y1) in pairwise(hull)] or [(*hull[0], 0.0)]


def _steps(unit: Unit) -> list[tuple[float, ...]]:
    start = unit.start_cost
    if isinstance(start, Cooling):
        return [(0.0, start.fixed)]
    return [(0.0, start)] if isinstance(start, float | int) else list(start)


def _pack(lists: list[list[tuple[float, ...]]]) -> tuple[Indices, Floats]:
    """Where each list begins, and all their tuples as columns."""
    first = np.array([0, *map(len, lists)], dtype=np.intp).cumsum()
    return first, np.array([item for items in lists for item in items]).T.copy()
