"""The fields of the thermal units as the arrays that the kernels read."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import accumulate, chain, pairwise
from math import inf
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ucfast.kernels.arrays import Bools, Floats, Indices
from ucfast.kernels.resources.units import Units
from ucfast.problem import Cooling, Unit
from ucfast.problem.fields import Series
from ucfast.problem.unit import convex_hull
from ucfast.solver.scale import Scale

_SERIES = ("p_min", "p_max", "no_load_cost", "linear_cost", "quadratic_cost", "fuel_price")
_series = attrgetter(*_SERIES)
_constants = attrgetter(*_SERIES, "start_limit", "vom")
_costs = attrgetter("cost_curve", "start_cost")
#: Values written between two ticks.
_BATCH = 2_000_000


class UnitSeries(NamedTuple):
    """(units, periods) each. The three terms of the fuel cost are multiplied by ``fuel_price``, and hold ``vom``."""

    p_min: Floats
    p_max: Floats
    no_load: Floats
    linear: Floats
    quadratic: Floats
    fuel_price: Floats


class UnitScalars(NamedTuple):
    """(units,) each. A missing limit is infinite, and an unknown ``initial_power`` negative."""

    stop_cost: Floats
    banking: Floats
    cooling: Floats
    ramp_up: Floats
    ramp_down: Floats
    stop_limit: Floats
    stop_output_limit: Floats
    start_min: Floats
    stop_min: Floats
    initial_power: Floats
    initial_hours: Floats
    min_up: Floats
    min_down: Floats
    time_constant: Floats
    provides_reserve: Floats


#: The fields of :class:`UnitScalars` that hold money, and those that hold MW.
_MONEY = slice(UnitScalars._fields.index("ramp_up"))
_POWER = slice(_MONEY.stop, UnitScalars._fields.index("initial_hours"))


class UnitTables:
    """A list that differs in length between units is packed: where each unit's part begins, and then all the parts.

    ``charges`` are further costs, as from :func:`ucfast.solver.resources.charges.charges`. Unless ``priced``, the
    fuel price is 1 and there is no VOM.

    Attributes:
        series, scalars: Views of the two blocks that the kernels read.
        curves: Packed: the MW and cost at which each piece of a cost curve begins, and its slope.
        start_costs: Packed: the hours off and the cost of each step.
        surcharges: Packed: the hours off of each step, and its extras by period. Empty if no unit has any.
    """

    def __init__(
        self,
        units: Sequence[Unit],
        periods: int,
        tick: Callable[[], object],
        charges: Floats | None = None,
        priced: bool = True,
    ) -> None:
        values = list(chain.from_iterable(zip(*map(_series, units), strict=True)))
        self._series = _rows(values, periods, tick).reshape(-1, len(units), periods)
        self.series = series = UnitSeries._make(self._series)
        self._charges, starts, extras = (
            charges,
            [_steps(unit) for unit in units],
            [u.start_surcharge or () for u in units],
        )
        if not priced:
            series.fuel_price[:] = 1.0
        if charges is not None:
            series.fuel_price[:] += charges[3]
            _charge_starts(charges[2], starts, extras)
        if np.count_nonzero(series.fuel_price != 1.0):
            for term in (series.no_load, series.linear, series.quadratic):
                term *= series.fuel_price
                tick()
        voms = [unit.vom for unit in units]
        if priced and (np.ndarray in map(type, voms) or any(voms)):
            series.linear[:] += _rows(voms, periods, tick)
        if charges is not None:
            series.linear[:] += charges[0]
            series.no_load[:] += charges[1]
        self._scalars = _table(map(_scalars, units), len(UnitScalars._fields))
        self.scalars = UnitScalars._make(self._scalars.T)
        limits = [inf if unit.start_limit is None else unit.start_limit for unit in units]
        self.start_limit = _rows(limits, periods if np.ndarray in map(type, limits) else 1, tick)
        self.curves = _pack([_pieces(unit) for unit in units], 3)
        self.start_costs = _pack(starts, 2)
        self.surcharges: tuple[Indices, Floats, Floats] | tuple[()] = ()
        if steps := list(chain.from_iterable(extras)):
            first, (hours,) = _pack([[(hours,) for hours, _ in own] for own in extras], 1)
            self.surcharges = first, hours, _rows([extra for _, extra in steps], periods, tick)
        self._constant = not steps and np.ndarray not in map(type, chain(values, limits, voms))

    def divide(self, scale: Scale, tick: Callable[[], object]) -> None:
        """Convert to the units of ``scale``."""
        power, money, price = scale.power, scale.money, scale.price
        parts = [
            *zip(self.series, (power, power, money, price, price / power), strict=False),
            *zip(self.curves[1], (power, money, price), strict=True),
            (self._scalars[:, _MONEY], money),
            (self._scalars[:, _POWER], power),
            (self.start_limit, power),
            (self.start_costs[1][1], money),
            *((extras, money) for extras in self.surcharges[2:]),
        ]
        for array, divisor in parts:
            if divisor != 1.0:
                array /= divisor
                tick()

    def compiled(self, hours: Floats, edges: Floats, outage: Bools) -> Units:
        """The view for the kernels. It has to be made anew when the tables change."""
        packed = self.curves, self.start_costs, self.surcharges
        return Units(hours, edges, self._series, self._scalars, self.start_limit, outage.view(np.uint8), *packed)

    def keys(self, units: Sequence[Unit]) -> Iterator[tuple[object, ...]]:
        """One for each unit. They are equal only for units whose tables are."""
        others = map(_constants if self._constant else _by_value, units)
        table = self._scalars if self._charges is None else np.hstack([self._scalars, *self._charges])
        return zip(map(_costs, units), row_bytes(table), others, strict=True)


def _charge_starts(
    charges: Floats, starts: list[Sequence[tuple[float, ...]]], extras: list[Sequence[tuple[float, Series]]]
) -> None:
    """A charge that is the same in all periods joins the start cost, and any other the surcharge."""
    for i in np.flatnonzero(charges.any(axis=1)).tolist():
        if np.ptp(own := charges[i]) == 0:
            starts[i] = [(hours, cost + own[0]) for hours, cost in starts[i]]
        else:
            first = [] if extras[i] and extras[i][0][0] == 0 else [(0.0, own)]
            extras[i] = [*first, *((hours, own + extra) for hours, extra in extras[i])]


def _by_value(unit: Unit) -> tuple[object, ...]:
    values = (*_series(unit), unit.start_limit, unit.vom, *chain.from_iterable(unit.start_surcharge or ()))
    return tuple(value.tobytes() if isinstance(value, np.ndarray) else value for value in values)


def row_bytes(table: NDArray[Any]) -> list[bytes]:
    """Of each row."""
    return list(table.view(f"V{table.itemsize * table.shape[1]}").ravel().tolist())


def _rows(values: Sequence[Series], periods: int, tick: Callable[[], object]) -> Floats:
    """(values, periods), of values that are one number or one a period."""
    plain = set(map(type, values)) == {float}
    constants = np.array(values if plain else [value if type(value) is float else 0.0 for value in values])
    rows, step = np.empty((len(values), periods)), 1 + _BATCH // periods
    for first in range(0, len(values), step):
        rows[first : first + step] = constants[first : first + step, None]
        tick()
    if not plain:
        for k, value in enumerate(values):
            if type(value) is not float:
                rows[k] = value
    return rows


def _scalars(unit: Unit) -> tuple[float, ...]:
    """In the order of :class:`UnitScalars`."""
    hours, start = unit.initial_hours or 0.0, unit.start_cost
    cooling, time_constant = (start.cold, start.time_constant) if isinstance(start, Cooling) else (0.0, 1.0)
    return (
        unit.stop_cost,
        unit.banking_cost,
        cooling,
        inf if unit.ramp_up is None else unit.ramp_up,
        inf if unit.ramp_down is None else unit.ramp_down,
        inf if unit.stop_limit is None else unit.stop_limit,
        inf if unit.stop_output_limit is None else unit.stop_output_limit,
        unit.start_min,
        unit.stop_min,
        unit.initial_power if hours > 0 and unit.initial_power is not None else -1.0,
        hours,
        unit.min_up,
        unit.min_down,
        time_constant,
        1.0 if unit.provides_reserve else 0.0,
    )


def first_slope(unit: Unit) -> float:
    """The least marginal cost of a unit's cost curve."""
    return _pieces(unit)[0][2]


def _pieces(unit: Unit) -> list[tuple[float, ...]]:
    if (curve := unit.cost_curve) is None:
        return [(0.0, 0.0, 0.0)]
    pieces: list[tuple[float, ...]] = []
    (x, y), steepest = curve[0], -inf
    for x1, y1 in curve[1:]:
        if (slope := (y1 - y) / (x1 - x)) <= steepest:
            return [(x, y, (y1 - y) / (x1 - x)) for (x, y), (x1, y1) in pairwise(convex_hull(curve))]
        pieces.append((x, y, slope))
        x, y, steepest = x1, y1, slope
    return pieces or [(x, y, 0.0)]


def _steps(unit: Unit) -> Sequence[tuple[float, ...]]:
    start = unit.start_cost
    if isinstance(start, (float, int)):
        return [(0.0, start)]
    return [(0.0, start.fixed)] if isinstance(start, Cooling) else start


def _pack(lists: Sequence[Sequence[tuple[float, ...]]], width: int) -> tuple[Indices, Floats]:
    """Where each list begins, and all their tuples as columns."""
    first = np.array([0, *accumulate(map(len, lists))], dtype=np.intp)
    return first, _table(chain.from_iterable(lists), width).T.copy()


def _table(rows: Iterable[tuple[float, ...]], width: int) -> Floats:
    return np.fromiter(chain.from_iterable(rows), np.float64).reshape(-1, width)
