"""The thermal units as arrays."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ucfast.kernels.arrays import Bools, Floats, Indices
from ucfast.kernels.resources.units import Units
from ucfast.problem import Problem, Unit
from ucfast.problem.grid import AT_BUSES
from ucfast.solver.resources.charges import charges
from ucfast.solver.resources.thermal.forcing import MW_SLACK, forced_states, lasts
from ucfast.solver.resources.thermal.tables import UnitTables, row_bytes
from ucfast.solver.resources.trimming import trim_units
from ucfast.solver.scale import Scale, system_size


class StartTerms(NamedTuple):
    """What a start costs, by unit."""

    least: Floats
    most: Floats
    #: The hours off from which it no longer changes.
    cold_hours: Floats
    #: 1 if it never falls with the hours off.
    monotone: Floats
    #: 1 if it depends on the hours off or on the period.
    varies: Floats


def with_a_unit(problem: Problem) -> Problem:
    """The methods need a thermal unit, so a problem without any gets one that is always off."""
    if problem.units:
        return problem
    longest = max((member.name for field in AT_BUSES for member in getattr(problem, field)), key=len)
    bus = problem.buses[0].name if problem.buses else None
    return replace(problem, units=[Unit(f"not {longest}", 0.0, 0.0, outage=True, bus=bus)])


class Fleet:
    """The arrays are (units,) or (units, periods), and named as in ``Unit``.

    If ``normalised``, power and money are in the units of ``scale``; otherwise they are the problem's own. If
    ``trimmed``, capacities that stand for "unlimited" are cut, which keeps the optimum. ``tick`` is called between
    the steps of building a large fleet.

    Attributes:
        edges: When each period begins, and when the last one ends.
        size: Of the system, in the problem's MW.
        start_limit: (units, periods), or (units, 1) if none is by period.
        forced: The states that the data leave no choice about.
        conflict: Why some unit has to be both on and off, or empty.
        ramped, capped: Whether a unit's ramps, or its limits on the first or last period of a run, can bind.
        limited: Whether either can.
        units: The compiled view of all this.
    """

    def __init__(
        self,
        problem: Problem,
        normalised: bool = False,
        trimmed: bool = False,
        tick: Callable[[], object] = lambda: None,
        size: float | None = None,
    ) -> None:
        self.problem = problem
        self.count, self.periods = len(problem.units), problem.periods
        self.hours: Floats = np.ascontiguousarray(problem.hours)
        self.edges = np.zeros(self.periods + 1)
        np.add.accumulate(self.hours, out=self.edges[1:])
        self._tables = tables = UnitTables(problem.units, self.periods, tick, charges(problem, problem.units))
        self.scale, size = Scale(), size or system_size(problem)
        slack = MW_SLACK * Scale.fitting(size, ()).power
        self.outage, self.forced, self.conflict = forced_states(problem.units, self.edges, slack)
        if trimmed:
            trim_units(problem, tables.series.p_max, size)
        self.units = tables.compiled(self.hours, self.edges, self.outage)
        if normalised:
            self.scale = Scale.fitting(size, self._period_prices(size))
            if self.scale != (1.0, 1.0):
                tables.divide(self.scale, tick)
                self.units = tables.compiled(self.hours, self.edges, self.outage)
        self.ramped, self.capped = self.units.ramped, self.units.capped
        self.limited: Bools = self.ramped | self.capped
        series, scalars = tables.series, tables.scalars
        self.p_min, self.p_max, self.quadratic = series.p_min, series.p_max, series.quadratic
        self.stop_cost, self.banking = scalars.stop_cost, scalars.banking
        self.ramp_up, self.ramp_down = scalars.ramp_up, scalars.ramp_down
        self.stop_limit, self.stop_output_limit = scalars.stop_limit, scalars.stop_output_limit
        self.start_min, self.stop_min = scalars.start_min, scalars.stop_min
        self.initial_power, self.initial_hours = scalars.initial_power, scalars.initial_hours
        self.min_up, self.min_down = scalars.min_up, scalars.min_down
        self.start_limit = tables.start_limit
        self.holds_reserve: Bools = scalars.provides_reserve > 0
        self.size = size

    def _period_prices(self, size: float) -> list[float]:
        """What a MW of each source costs for a period. The least penalty counts if all else is free."""
        problem, levels = self.problem, self.units.price_levels(size)
        if not any(levels):
            others = [member.linear_cost for member in problem.renewables]
            others += [link.linear_cost for link in problem.links] + [market.price for market in problem.markets]
            others += [load.value for load in problem.loads]
            for store in problem.storage:
                others += [store.charge_cost, store.discharge_cost, store.spill_cost]
            levels = [float(np.abs(cost).mean()) for cost in others]
        if not any(levels):
            penalties = [problem.unserved_price, problem.surplus_price, problem.reserve_shortfall_price]
            penalties += [product.shortfall_price for product in problem.reserve_products]
            penalties += [bus.unserved_price for bus in problem.buses] + [line.overload_price for line in problem.lines]
            levels = sorted(filter(None, (float(np.mean(price)) for price in penalties if price is not None)))[:1]
        width = float(self.edges[-1]) / self.periods
        return [width * level for level in levels]

    def burners(self) -> tuple[Units, Floats]:
        """The units with their fuel cost before ``fuel_price``, and its quadratic terms."""
        tables = UnitTables(self.problem.units, self.periods, lambda: None, priced=False)
        tables.divide(self.scale, lambda: None)
        return tables.compiled(self.hours, self.edges, self.outage), tables.series.quadratic

    def corners(self, units: Indices) -> Floats:
        """The outputs at which the cost curves of these units bend, one row each, padded with infinity."""
        first_piece, pieces = self._tables.curves
        first, end = first_piece[units] + 1, first_piece[units + 1]
        at = first[:, None] + np.arange((end - first).max(initial=0))
        return np.where(at < end[:, None], pieces[0].take(at, mode="clip"), np.inf)

    @cached_property
    def start_terms(self) -> StartTerms:
        return StartTerms(*self.units.start_terms())

    @cached_property
    def timed(self) -> Bools:
        """Whether it matters how long a unit has been on or off."""
        waits = ~lasts(self.hours.min(), np.maximum(self.min_up, self.min_down))
        return waits | (self.start_terms.varies != 0)

    def twins(self, site: Indices) -> Indices:
        """For each unit, the first one of its ``site`` that differs from it in name only."""
        first: dict[object, int] = {}
        states = row_bytes(np.hstack([self.forced, self.outage]))
        keys = zip(self._tables.keys(self.problem.units), states, site.tolist(), strict=True)
        return np.array([first.setdefault(key, i) for i, key in enumerate(keys)], dtype=np.intp)

    @cached_property
    def end_fuel(self) -> Floats:
        """(units, periods, 2): fuel per hour at p_min and p_max."""
        return self.units.end_fuel()

    @cached_property
    def least_level(self) -> float:
        """A floor on the price level. A few very dear units raise the mean price, but not the median."""
        capacity = self.p_max.sum(axis=1)
        prices = np.abs(self.end_fuel[..., 1]).sum(axis=1) / np.maximum(capacity, 1e-300)
        order = prices.argsort(kind="stable")
        median = float(prices[order[capacity[order].cumsum().searchsorted(capacity.sum() / 2)]])
        return min(0.1 * self.price_scale, 3 * median or np.inf)

    @cached_property
    def price_scale(self) -> float:
        """A typical price per MWh, above 0, for the sizes of steps and penalties."""
        capacity = self.p_max.sum()
        fuel = np.abs(self.end_fuel[..., 1]).sum()
        starts = np.abs(self.start_terms.most).sum() / self.hours.mean()
        return float((fuel + starts) / capacity if capacity else 0.0) or 1.0
