"""A problem in a screenful of text, by which to see that a file was read as meant."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from rich.cells import cell_len

from ucfast.problem import Cooling, Problem, Unit
from ucfast.problem.problem import grid_of
from ucfast.report.overview_terms import terms
from ucfast.report.wording import counted, labelled, network_size, shortened, span

_HEADINGS = ("unit", "p_min", "p_max", "cost/MWh", "start", "min_up", "min_down", "ramp_up", "ramp_down", "initial")
#: So many markets, loads, products and budgets are listed, however few rows the units get.
_LEAST_LISTED = 8


def overview(problem: Problem, width: int, rows: int | None) -> str:
    """The horizon, the totals and a line for each of the first ``rows`` units."""
    most = None if rows is None else max(rows, _LEAST_LISTED)
    lines = labelled((*_facts(problem), *terms(problem, most), *_network(problem)), width)
    if rows != 0 and problem.units:
        headings = (*_HEADINGS, "bus") if problem.buses else _HEADINGS
        lines += ["", *_aligned([headings, *map(_unit, problem.units[:rows])])]
        if rows is not None and len(problem.units) > rows:
            lines.append(f"and {len(problem.units) - rows:,} more")
    return "\n".join(lines)


def _facts(problem: Problem) -> Iterator[tuple[str, str]]:
    def total(members: Sequence[Any], field: str) -> str:
        return span(sum(np.broadcast_to(getattr(member, field), problem.periods) for member in members))

    start = f", from {problem.timestamps[0]}" if problem.timestamps else ""
    periods = f"{counted(problem.periods, 'period')} of {span(problem.hours)} h"
    yield "horizon", f"{periods}, {np.sum(problem.hours):,.10g} h in all{start}"
    yield "demand", f"{span(problem.demand)} MW"
    yield "reserve", f"{span(problem.reserve)} MW"
    if problem.units:
        yield "units", f"{len(problem.units):,}, with {total(problem.units, 'p_max')} MW"
    else:
        yield "units", "no thermal units"
    for label, field in (("must run", "must_run"), ("outages", "outage")):
        if count := sum(bool(np.any(getattr(unit, field))) for unit in problem.units):
            yield label, counted(count, "unit")
    if problem.measures:
        yield "counted in", ", ".join(f"{name} in {measure}" for name, measure in problem.measures.items())
    if problem.renewables:
        yield "renewables", f"{len(problem.renewables):,}, with {total(problem.renewables, 'p_max')} MW"
    if problem.storage:
        sizes = f"{total(problem.storage, 'discharge_max')} MW and {total(problem.storage, 'energy_max')} MWh"
        yield "storage", f"{len(problem.storage):,}, with {sizes}"
    if count := sum(store.exclusive for store in problem.storage):
        yield "exclusive", counted(count, "store")
    for field in ("inflow", "release_min"):
        if stores := [store for store in problem.storage if np.any(getattr(store, field))]:
            yield field, f"{total(stores, field)} MW at {counted(len(stores), 'store')}"
    if values := [store.final_value for store in problem.storage if store.final_value]:
        yield "final_value", f"{span(values)} per MWh at {counted(len(values), 'store')}"


def _network(problem: Problem) -> Iterator[tuple[str, str]]:
    if (grid := grid_of(problem)) is None:
        return
    islands = len(grid.topology.references)
    joined = f"; {islands:,} islands that no line joins" if islands > 1 else ""
    yield "network", network_size(problem.buses, problem.lines, problem.links) + joined
    if limits := [np.ravel(line.limit) for line in problem.lines if line.limit is not None]:
        yield "line limits", f"{span(np.concatenate(limits))} MW on {counted(len(limits), 'line')}"
    elif problem.lines:
        yield "line limits", "none"
    if prices := [np.ravel(line.overload_price) for line in problem.lines if line.overload_price is not None]:
        yield "overloads", f"at {span(np.concatenate(prices))} per MWh on {counted(len(prices), 'line')}"
    if problem.contingencies:
        split = f"; {len(grid.left_out):,} more would split the network" if grid.left_out else ""
        yield "contingencies", counted(len(grid.outages), "line outage") + split


def _unit(unit: Unit) -> list[str]:
    start: Any = unit.start_cost
    if isinstance(start, Cooling):
        start = [start.fixed, start.fixed + start.cold]
    elif isinstance(start, tuple):
        start = [cost for _, cost in start]
    figures = (
        unit.p_min,
        unit.p_max,
        _full_load_cost(unit),
        start,
        unit.min_up,
        unit.min_down,
        unit.ramp_up,
        unit.ramp_down,
    )
    hours = unit.initial_hours
    initial = "free" if hours is None else f"{'on' if hours > 0 else 'off'} {round(abs(hours), 3):g} h"
    cells = ["-" if value is None else span(value, ",.6g") for value in figures]
    return [shortened(unit.name, 22), *cells, initial, *([] if unit.bus is None else [shortened(unit.bus, 14)])]


def _full_load_cost(unit: Unit) -> float | None:
    """Fuel per MWh at the greatest output, averaged over the periods."""
    power = float(np.max(unit.p_max))
    if unit.cost_curve is not None:
        fuel = np.interp(power, *np.array(unit.cost_curve).T)
    else:
        fuel = np.add(unit.no_load_cost, power * np.add(unit.linear_cost, np.multiply(unit.quadratic_cost, power)))
    if not power:
        return None
    cost = float(np.mean(np.multiply(fuel, unit.fuel_price))) / power + float(np.mean(unit.vom))
    return round(cost, 2) if abs(cost) >= 10 else float(f"{cost:.4g}")


def _aligned(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    first, *widths = (max(map(cell_len, column)) for column in zip(*rows, strict=True))
    for name, *cells in rows:
        yield "  ".join([name + " " * (first - cell_len(name)), *map(str.rjust, cells, widths)])
