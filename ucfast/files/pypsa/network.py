"""A network as a problem."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ucfast.errors import InputError
from ucfast.files.conventions import ROUNDING, plain
from ucfast.files.pypsa.clock import Clock
from ucfast.files.pypsa.components import Components, check_network
from ucfast.files.pypsa.doubts import listed
from ucfast.files.pypsa.extent import kinds_read, reads_grid, report_left_out
from ucfast.files.pypsa.lines import outages, read_lines
from ucfast.files.pypsa.links import most_lost, read_links, with_finite_limits
from ucfast.files.pypsa.members import Members
from ucfast.files.pypsa.reach import ample
from ucfast.files.pypsa.snapshots import rows_of
from ucfast.files.pypsa.strays import report_strays
from ucfast.files.unmodelled import Ignore, Unmodelled
from ucfast.notices import keeps_notices
from ucfast.problem import Bus, Problem
from ucfast.problem.fields import Floats, Series, is_sequence

#: Loads at several buses that cancel may miss 0 by this share of their size.
_CANCELLED = 1e-13


@keeps_notices
def from_pypsa(
    network: Any,
    *,
    reserve: Series = 0.0,
    ignore: Ignore = (),
    snapshots: Any = None,
    ramp_floors: bool = False,
    contingencies: Any = (),
) -> Problem:
    """The generators, loads, storage, grid and global constraints of a ``pypsa.Network``, which is not changed.

    Args:
        reserve: Spinning reserve in MW, which a network cannot state; one value or one a snapshot.
        ignore: Names of things that the network holds and ucfast does not model, such as ``"processes"``, to be left
            out with a logged warning; True for all of them. Otherwise they are refused, and the message gives their
            names. ``"lines"``, ``"transformers"``, ``"links"``, ``"buses"`` and True make one bus of the network.
            True also leaves out stores, global constraints and all else that docs/pypsa.md says can be left out.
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
    members, loads = Members(network, rows, unmodelled), Components(network, "Load", rows, unmodelled)
    has_grid = reads_grid(network, unmodelled)
    report_strays(network, kinds_read(network, unmodelled), unmodelled)
    report_left_out(network, unmodelled)
    if not members:
        unmodelled.settle()
        raise InputError("the network has no active generator or storage unit")
    clock = Clock.of(network, rows, members.has_storage, members.counts_snapshots, unmodelled)
    names = list(network.buses.index) if has_grid else []
    by_bus = _demand(loads, names)
    demand = _net(by_bus.sum(axis=0), _CANCELLED * np.abs(by_bus).sum(axis=0))
    buses = [Bus(name, plain(load)) for name, load in zip(names, by_bus, strict=False)]
    lines = read_lines(network, rows, unmodelled) if has_grid else []
    links = read_links(network, rows, clock, unmodelled) if has_grid else []
    taken = members.add_takers(clock, dict(zip(names or [""], by_bus, strict=True)), lines, links)
    intake = float(np.max(np.maximum(by_bus, 0.0).sum(axis=0) + taken))
    links = with_finite_limits(links, buses, lines, intake, unmodelled)
    if not members.can_take_power and not links and demand.min() < 0:
        unmodelled.settle()
        raise InputError(
            f"the loads add up to {demand.min():g} MW in snapshot {rows[demand.argmin()] + 1}, and no storage unit can "
            "take that power; give what is fed in as a generator, which can be curtailed"
        )
    # More than any generator can ever give, so that this limit never binds and never sets a price.
    members.add_sources(clock, ample(float(np.max(demand + taken)) + most_lost(links)), bool(ramp_floors))
    if is_sequence(reserve) and np.shape(reserve) == (len(network.snapshots),) != rows.shape:
        reserve = np.asarray(reserve)[rows]
    problem = Problem(
        demand=demand,
        hours=clock.hours,
        reserve=reserve,
        timestamps=[str(snapshot) for snapshot in network.snapshots[rows]],
        name="" if network.name == "Unnamed Network" else str(network.name),
        contingencies=outages(network, contingencies, lines if has_grid else None),
        buses=buses,
        lines=lines,
        links=links,
        **members.fields(clock, has_grid),
    )
    members.report_unread()
    loads.report_unread()
    _warn_of_missing_capacity(problem, members.without_capacity, unmodelled)
    return problem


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


def _warn_of_missing_capacity(problem: Problem, empty: Sequence[str], unmodelled: Unmodelled) -> None:
    """``network.add`` turns an empty p_nom into 0, which shows only if the load cannot be met."""
    if not empty:
        return
    limits = [source.p_max for source in problem.units] + [source.p_max for source in problem.renewables]
    limits += [store.discharge_max for store in problem.storage] + [market.buy_max for market in problem.markets]
    if np.any(np.asarray(problem.demand) > sum(map(np.asarray, limits))):
        unmodelled.warn(listed(empty), "p_nom is 0, as it is if none is given, and the load is above all capacity")
