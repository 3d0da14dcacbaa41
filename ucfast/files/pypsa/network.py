"""A network as a problem on one bus."""

from __future__ import annotations

from typing import Any

import numpy as np

import ucfast
from ucfast.errors import InputError
from ucfast.extras import require
from ucfast.files.pypsa import generators
from ucfast.files.pypsa.clock import Clock
from ucfast.files.pypsa.components import Components, check_network, storage_name
from ucfast.files.pypsa.solution import to_pypsa
from ucfast.files.pypsa.storage import storage
from ucfast.files.unmodelled import Ignore, Unmodelled
from ucfast.problem import Problem
from ucfast.problem.fields import Series
from ucfast.result import Result

#: Kinds of component that are read, or that play no part in PyPSA's optimisation.
_ACCEPTED = (
    *("Generator", "Load", "StorageUnit", "Bus"),
    *("Carrier", "LineType", "TransformerType", "ShuntImpedance", "Shape", "SubNetwork"),
)


def from_pypsa(network: Any, *, reserve: Series = 0.0, ignore: Ignore = ()) -> Problem:
    """The generators, loads and storage units of a ``pypsa.Network`` as a problem. The network is not changed.

    Args:
        reserve: Spinning reserve in MW, which a network cannot state; one value or one a snapshot.
        ignore: Names of things that the network holds and ucfast does not model, such as ``"lines"``, to be left out
            with a logged warning; True for all of them. Otherwise they are refused, and the message gives their names.
    """
    unmodelled = Unmodelled(ignore)
    problem = problem_from_network(network, reserve, unmodelled)
    unmodelled.settle()
    return problem


def solve_pypsa(network: Any, *, reserve: Series = 0.0, ignore: Ignore = (), **options: Any) -> Result:
    """:func:`from_pypsa`, :func:`ucfast.solve` with ``options``, and :func:`to_pypsa`.

    If the result holds no schedule, the network is left as it was.
    """
    result = ucfast.solve(from_pypsa(network, reserve=reserve, ignore=ignore), **options)
    if result.on is not None:
        to_pypsa(result, network)
    return result


def problem_from_network(network: Any, reserve: Series, unmodelled: Unmodelled) -> Problem:
    check_network(network)
    all_generators = Components(network, "Generator", "generator", unmodelled)
    all_stores = Components(network, "StorageUnit", "storage unit", unmodelled)
    loads = Components(network, "Load", "load", unmodelled)
    _report_grid(network, {*all_generators.buses, *all_stores.buses, *loads.buses}, unmodelled)
    sources = [generator for generator in all_generators if generator.feeds_its_bus()]
    stores = [store for store in all_stores if store.feeds_its_bus()]
    if not sources:
        raise InputError("the network has no active generator")
    clock = Clock.of(network, bool(stores), any(map(generators.counts_snapshots, sources)), unmodelled)
    # A problem needs a unit, and any generator can be one.
    as_units = {generator.name for generator in sources if generators.needs_unit(generator)} or {sources[0].name}
    problem = Problem(
        generators.units((generator for generator in sources if generator.name in as_units), clock),
        sum((-load.series("sign") * load.series("p_set") for load in loads), np.zeros(len(clock.hours))),
        hours=clock.hours,
        reserve=reserve,
        renewables=[generators.renewable(generator, clock) for generator in sources if generator.name not in as_units],
        storage=[storage(store, storage_name(network, store.name), clock) for store in stores],
        timestamps=[str(snapshot) for snapshot in network.snapshots],
        name="" if network.name == "Unnamed Network" else str(network.name),
    )
    all_generators.report_unread(*generators.CONDITIONAL)
    all_stores.report_unread()
    loads.report_unread()
    return problem


def _report_grid(network: Any, buses: set[str], unmodelled: Unmodelled) -> None:
    """Report the other kinds of component, and ``buses`` that are not one system even with lines of no limit."""
    for kind in network.components.values():
        if kind.name not in _ACCEPTED:
            static = kind.static
            for name in static.index[static["active"].astype(bool)] if "active" in static else static.index:
                unmodelled.add(kind.list_name, repr(name))
    if len(buses) < 2:
        return
    first = min(buses)
    joined = require("networkx", "pypsa").node_connected_component(network.graph(include_inactive=False), first)
    carriers = network.buses["carrier"].replace("DC", "AC")
    for bus in sorted(buses):
        if bus not in joined:
            unmodelled.add("buses", f"{bus!r} is not connected to {first!r}")
        elif carriers[bus] != carriers[first]:
            unmodelled.add("buses", f"{bus!r} has another carrier than {first!r}")
