"""What a schedule means at each bus and on each line, in the terms of :class:`ucfast.Result`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ucfast.kernels.arrays import Floats
from ucfast.problem import Problem
from ucfast.problem.grid import by_period
from ucfast.result import Binding
from ucfast.solver.couplings.lines import LineLimits
from ucfast.solver.system.schedule import Schedule
from ucfast.solver.system.system import System

#: A shadow price below this share of the price level is rounding.
_NO_PRICE = 1e-9


def given_fields(problem: Problem) -> dict[str, Any]:
    """Those that a result copies from a problem with buses."""
    limits = (np.inf if line.limit is None else line.limit for line in problem.lines)
    return {
        "bus_names": tuple(bus.name for bus in problem.buses),
        "line_names": tuple(line.name for line in problem.lines),
        "link_names": tuple(link.name for link in problem.links),
        "bus_demand": by_period((bus.demand for bus in problem.buses), problem.periods),
        "flow_limit": by_period(limits, problem.periods),
    }


def bus_prices(system: System, prices: Floats) -> Floats:
    """(buses, periods), in the problem's money."""
    nodal, prices = np.zeros((len(system.problem.buses), system.fleet.periods)), system.rows.padded(prices)
    for coupling, rows in system.rows.blocks:
        nodal += coupling.at_buses(prices[rows] * system.fleet.scale.price)
    return nodal


def mean_price(system: System, bus_price: Floats) -> Floats:
    """Weighted by the demand that is above 0; in a period without any, all buses count alike."""
    assert system.circuit is not None
    weights = np.maximum(system.circuit.demand, 0.0)
    return np.average(bus_price, axis=0, weights=np.where(weights.any(axis=0), weights, 1.0))


def network_fields(system: System, schedule: Schedule, fields: dict[str, Any]) -> dict[str, Any]:
    """``fields`` are the schedule's others."""
    problem, circuit, scale = system.problem, system.circuit, system.fleet.scale
    assert circuit is not None
    slacks = {field: np.abs(mw) * scale.power for field, mw in system.imbalance(schedule.plans).items()}
    unserved, surplus = (slacks.get(field, np.zeros_like(circuit.demand)) for field in ("unserved", "surplus"))
    link_flow = fields.get("link_flow", np.empty((0, problem.periods)))
    outputs: list[tuple[Sequence[Any], Any]] = [
        (problem.units, fields["power"]),
        (problem.renewables, fields["renewable_power"]),
        (problem.storage, fields["discharge"] - fields["charge"]),
        (problem.markets, fields.get("market_power")),
        (problem.loads, -fields.get("load_power", 0)),
        (problem.links, link_flow),
    ]
    flow = circuit.flows(circuit.injection([output for output in outputs if output[0]]) + unserved - surplus)
    bus_price, overload = bus_prices(system, schedule.prices), np.zeros_like(flow)
    binding: tuple[Binding, ...] = ()
    coupling, rows = system.rows.blocks[-1]
    if isinstance(coupling, LineLimits):
        lines = coupling.limits.line[coupling.limit]
        np.maximum.at(overload, (lines, coupling.period), system.rows.padded(schedule.shortfall)[rows] * scale.power)
        prices = system.rows.padded(schedule.prices)[rows] * scale.price
        priced = np.flatnonzero(prices > _NO_PRICE * system.price_level(schedule.prices) * scale.price)
        order = np.lexsort((lines[priced], coupling.period[priced]))
        binding = _binding(coupling, flow, prices, priced[order].tolist())
    return {
        "price": mean_price(system, bus_price),
        "bus_price": bus_price,
        "bus_unserved": unserved,
        "bus_surplus": surplus,
        "flow": flow,
        "overload": overload,
        "link_flow": link_flow,
        "binding": binding,
    }


def _binding(coupling: LineLimits, flow: Floats, prices: Floats, rows: list[int]) -> tuple[Binding, ...]:
    flows, most = (
        values[coupling.limit, coupling.period] for values in (coupling.limits.loading(flow), coupling.limits.most)
    )
    figures = np.array([flows * coupling.limits.sign[coupling.limit], most, prices]).T.tolist()
    found: dict[object, tuple[Binding, float]] = {}
    # A limit can have two rows, with and without shedding. One of 0 can have a price in both directions.
    for row, sign in zip(rows, coupling.limits.sign[coupling.limit[rows]].tolist(), strict=True):
        entry = Binding(*coupling.limits.names(coupling.limit[row]), int(coupling.period[row]), *figures[row])
        found[entry[:3]] = entry, sign * entry.shadow_price + found.get(entry[:3], (entry, 0.0))[1]
    return tuple(entry._replace(shadow_price=abs(price)) for entry, price in found.values() if price)
