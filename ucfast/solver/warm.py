"""Starting from an earlier result."""

from __future__ import annotations

import numpy as np

from ucfast.errors import InputError
from ucfast.kernels.arrays import Floats, States
from ucfast.result import Result
from ucfast.solver.couplings.islands import Islands
from ucfast.solver.couplings.lines import LineLimits
from ucfast.solver.dispatch.exact import dispatch
from ucfast.solver.lagrangian.dual import unit_response
from ucfast.solver.saved import attached
from ucfast.solver.search import Search
from ucfast.solver.system.nodal import bus_prices, mean_price
from ucfast.solver.system.schedule import Schedule
from ucfast.solver.system.shadow import row_prices
from ucfast.solver.system.system import System


class WarmStart:
    """An earlier result in the terms of a system that may have changed since. It is a guess, and proves nothing.

    Attributes:
        system: The same, with the rows of the line limits that were binding.
        prices: (rows,), if it has any.
        saved: What it has kept of the recursion on modes.
    """

    def __init__(self, system: System, result: Result) -> None:
        fleet = system.fleet
        if not isinstance(result, Result):
            raise InputError(f"warm_start must be a ucfast.Result or None, not {type(result).__name__}")
        for field in ("on", "price", "reserve_price", "bound_price", "bound_reserve_price"):
            if (array := getattr(result, field)) is not None and np.shape(array)[-1:] != (fleet.periods,):
                raise InputError(
                    f"warm_start: {field} has shape {np.shape(array)}, but there are {fleet.periods} periods"
                )
        self.saved, self.prices = attached(result), _prices(system, result, "bound_")
        if self.prices is None:
            self.prices = _prices(system, result, "")
        self.system = system
        if system.lazy and self.prices is not None:
            self.system, self.prices = _over_the_network(system, result, self.prices)
        self._wanted = np.full((fleet.count, fleet.periods), -1, dtype=np.int8)
        if result.on is not None:
            names = [unit.name for unit in fleet.problem.units]
            rows = dict(zip(result.names or names, np.asarray(result.on) != 0, strict=False))
            for i, name in enumerate(names):
                self._wanted[i] = rows.get(name, -1)

    def states(self, search: Search) -> States | None:
        """The earlier commitment. A unit that is new, or can no longer follow it, does what the prices suggest."""
        system, fleet = search.system, search.fleet
        if self._wanted.max() < 0:
            return None
        prices = np.zeros(system.rows.count) if self.prices is None else self.prices
        forced = np.where(fleet.forced < 0, self._wanted, fleet.forced)
        response = unit_response(system.within(forced), prices)
        if (stuck := response.value == np.inf).any():
            forced[stuck] = fleet.forced[stuck]
            response = unit_response(system.within(forced), prices)
        return response.decisions

    def submit(self, search: Search) -> Schedule | None:
        """Dispatch the earlier commitment, if there is one."""
        on = self.states(search)
        return None if on is None else dispatch(search, on)


def _prices(system: System, result: Result, prefix: str) -> Floats | None:
    """Those in the result's fields that begin with ``prefix``, and 0 for rows that it has none of."""
    if getattr(result, f"{prefix}price") is None:
        return None
    prices = np.zeros(system.rows.count)
    for field, rows in system.rows.price_fields():
        if (given := getattr(result, prefix + field)) is not None:
            prices[rows] = given
    prices /= system.fleet.scale.price
    if system.problem.reserve_products or system.problem.budgets:
        prices += row_prices(system, result)
    prices = system.rows.within_limits(prices)
    return prices if np.isfinite(prices).all() else None


def _over_the_network(system: System, result: Result, prices: Floats) -> tuple[System, Floats]:
    """The shadow prices of the lines, and the differences between the islands, around the same mean price."""
    (limits, _), circuit, unit = system.rows.blocks[-1], system.circuit, system.fleet.scale.price
    names = tuple(bus.name for bus in system.problem.buses)
    assert isinstance(limits, LineLimits)
    assert circuit is not None
    limits, shadow = limits.with_binding(result.binding)
    system, mean = system.with_lazy(limits), system.market.prices(prices)[0].copy()
    prices = system.rows.within_limits(np.append(prices, np.nan_to_num(shadow / unit, posinf=0.0)))
    if (
        result.bus_names == names
        and result.bus_price is not None
        and np.shape(result.bus_price) == circuit.demand.shape
    ):
        rest = np.nan_to_num(np.asarray(result.bus_price) - bus_prices(system, prices), posinf=0.0, neginf=0.0)
        first, *others = rest[circuit.topology.references] / unit
        for coupling, rows in system.rows.blocks:
            if isinstance(coupling, Islands):
                prices[rows] = np.ravel(others - first)
    system.market.prices(prices)[0] += mean - mean_price(system, bus_prices(system, prices)) / unit
    return system, prices
