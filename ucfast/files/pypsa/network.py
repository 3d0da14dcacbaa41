"""A network as a problem."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ucfast.errors import InputError
from ucfast.files.conventions import ROUNDING, plain
from ucfast.files.pypsa import generators
from ucfast.files.pypsa.attributes import MEMBERS, WORDS
from ucfast.files.pypsa.clock import Clock
from ucfast.files.pypsa.components import Component, Components, check_network
from ucfast.files.pypsa.doubts import listed
from ucfast.files.pypsa.extent import reads_grid, report_left_out
from ucfast.files.pypsa.lines import outages, read_lines
from ucfast.files.pypsa.links import most_lost, read_links, with_finite_limits
from ucfast.files.pypsa.snapshots import Rows, rows_of
from ucfast.files.pypsa.storage import storage, storage_name
from ucfast.files.pypsa.strays import report_strays
from ucfast.files.unmodelled import Ignore, Unmodelled
from ucfast.problem import Bus, Problem
from ucfast.problem.fields import Floats, Series, is_sequence

#: Loads at several buses that cancel may miss 0 by this share of their size.
_CANCELLED = 1e-13


def from_pypsa(
    network: Any,
    *,
    reserve: Series = 0.0,
    ignore: Ignore = (),
    snapshots: Any = None,
    ramp_floors: bool = False,
    contingencies: Any = (),
) -> Problem:
    """The generators, loads, storage units and grid of a ``pypsa.Network`` as a problem. The network is not changed.

    Args:
        reserve: Spinning reserve in MW, which a network cannot state; one value or one a snapshot.
        ignore: Names of things that the network holds and ucfast does not model, such as ``"stores"``, to be left
            out with a logged warning; True for all of them. Otherwise they are refused, and the message gives their
            names. ``"lines"``, ``"transformers"``, ``"links"``, ``"buses"`` and True make one bus of the network.
        snapshots: Those to read, as in ``network.optimize``; None is all. Generators go on from the status and
            dispatch that the network holds for the snapshots before.
        ramp_floors: Keep the least output that PyPSA's ramp rows imply for a start and a stop.
        contingencies: The lines and transformers whose outage, one at a time, the others have to bear: their names,
            pairs such as ``("Transformer", "T1")``, or True for all.
    """
    unmodelled = Unmodelled(ignore)
    problem = problem_from_network(
        network, reserve, unmodelled, snapshots=snapshots, ramp_floors=ramp_floors, contingencies=contingencies
    )
    unmodelled.settle()
    return problem


def problem_from_network(
    network: Any,
    reserve: Series,
    unmodelled: Unmodelled,
    *,
    snapshots: Any = None,
    ramp_floors: bool = False,
    contingencies: Any = (),
) -> Problem:
    check_network(network)
    if not isinstance(ramp_floors, bool | np.bool_):
        raise InputError(f"ramp_floors must be True or False, not {ramp_floors!r:.60}")
    rows = rows_of(network, snapshots)
    all_generators, all_stores, loads = (
        Components(network, kind, rows, unmodelled) for kind in ("Generator", "StorageUnit", "Load")
    )
    has_grid = reads_grid(network, unmodelled)
    report_strays(network, WORDS if has_grid else MEMBERS, unmodelled)
    report_left_out(network, unmodelled)
    sources = [generator for generator in all_generators if generator.feeds_its_bus()]
    stores = [store for store in all_stores if store.feeds_its_bus()]
    if not sources and not stores:
        unmodelled.settle()
        raise InputError("the network has no active generator or storage unit")
    clock = Clock.of(network, rows, bool(stores), any(map(generators.counts_snapshots, sources)), unmodelled)
    by_bus = _demand(loads, list(network.buses.index) if has_grid else [])
    demand = _net(by_bus.sum(axis=0), _CANCELLED * np.abs(by_bus).sum(axis=0))
    storages = [(store, part) for store in stores for part in storage(store, storage_name(network, store.name), clock)]
    charge = sum(np.asarray(part.charge_max) for _, part in storages)
    grid = _grid(network, rows, clock, by_bus, charge, unmodelled) if has_grid else {}
    if not stores and not grid.get("links") and demand.min() < 0:
        unmodelled.settle()
        raise InputError(
            f"the loads add up to {demand.min():g} MW in snapshot {rows[demand.argmin()] + 1}, and no storage unit can "
            "take that power; give what is fed in as a generator, which can be curtailed"
        )
    # More than any generator can ever give, so that this limit never binds and never sets a price.
    ample = 2 * max(float(np.max(demand + charge)) + most_lost(grid.get("links", ())), 1.0)
    as_units = {generator.name for generator in sources if generators.needs_unit(generator)}
    # Only a unit gives reserve, so a network with none has its first generator as one.
    as_units = as_units or {*[generator.name for generator in sources if not generators.is_unlimited(generator)][:1]}
    if is_sequence(reserve) and np.shape(reserve) == (len(network.snapshots),) != rows.shape:
        reserve = np.asarray(reserve)[rows]
    thermal = [source for source in sources if source.name in as_units]
    units = zip(thermal, generators.units(thermal, clock, ample, bool(ramp_floors)), strict=True)
    renewables = [
        (source, generators.renewable(source, clock, ample)) for source in sources if source.name not in as_units
    ]

    def placed(members: Iterable[tuple[Component, Any]]) -> list[Any]:
        return [replace(member, bus=source.text("bus")) if has_grid else member for source, member in members]

    problem = Problem(
        placed(units),
        demand,
        hours=clock.hours,
        reserve=reserve,
        renewables=placed(renewables),
        storage=placed(storages),
        timestamps=[str(snapshot) for snapshot in network.snapshots[rows]],
        name="" if network.name == "Unnamed Network" else str(network.name),
        contingencies=outages(network, contingencies, grid.get("lines")),
        **grid,
    )
    all_generators.report_unread(*generators.CONDITIONAL)
    all_stores.report_unread("spill_cost")
    loads.report_unread()
    _warn_of_missing_capacity(problem, [*sources, *stores], unmodelled)
    return problem


def _grid(
    network: Any, rows: Rows, clock: Clock, demand: Floats, charge: Any, unmodelled: Unmodelled
) -> dict[str, Any]:
    """The fields of a Problem. ``demand`` is by bus, and ``charge`` is the most MW that all storage takes."""
    buses = [Bus(name, plain(load)) for name, load in zip(network.buses.index, demand, strict=True)]
    lines, links = read_lines(network, rows, unmodelled), read_links(network, rows, clock, unmodelled)
    intake = float(np.max(np.maximum(demand, 0.0).sum(axis=0) + charge))
    return {"buses": buses, "lines": lines, "links": with_finite_limits(links, buses, lines, intake, unmodelled)}


def _demand(loads: Components, buses: Sequence[str]) -> Floats:
    """The net load at each of the buses, or in one row if there are none. As in PyPSA, a p_set of NaN counts as 0."""
    number, gaps = {bus: k for k, bus in enumerate(buses)}, []
    demand, gross = np.zeros((2, max(len(buses), 1), len(loads.rows)))
    for load in loads:
        p_set = load.optional("p_set")
        load.demand(~np.isinf(p_set), "p_set", "a finite number")
        if (empty := np.isnan(p_set)).any():
            gaps.append(load.place + ("" if empty.all() else f" in snapshot {listed(loads.rows[empty] + 1)}"))
        power = -load.series("sign") * np.nan_to_num(p_set)
        row = number.get(load.text("bus"), 0)
        demand[row] += power
        gross[row] += np.abs(power)
    if gaps:
        loads.unmodelled.warn(listed(gaps), "p_set is NaN, and is read as 0, as in PyPSA; fill in the load, or 0")
    return _net(demand, ROUNDING * np.maximum(gross.max(axis=1, keepdims=True), 1.0))


def _net(demand: Floats, noise: Floats) -> Floats:
    return np.where((demand < 0) & (demand >= -noise), 0.0, demand)


def _warn_of_missing_capacity(problem: Problem, components: Sequence[Component], unmodelled: Unmodelled) -> None:
    """``network.add`` turns an empty p_nom into 0, which shows only if the load cannot be met."""
    if not (empty := [component.place for component in components if not np.any(component.p_nom)]):
        return
    limits = [source.p_max for source in problem.units] + [source.p_max for source in problem.renewables]
    if np.any(
        np.asarray(problem.demand) > sum(map(np.asarray, limits + [store.discharge_max for store in problem.storage]))
    ):
        unmodelled.warn(listed(empty), "p_nom is 0, as it is if none is given, and the load is above all capacity")
