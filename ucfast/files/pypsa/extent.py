"""Which kinds of component are read, and whether all buses count as one."""

from __future__ import annotations

from typing import Any

from ucfast.extras import require
from ucfast.files.pypsa.attributes import BRANCHES, GRID, MEMBERS, active
from ucfast.files.unmodelled import Unmodelled

#: Kinds of component that play no part in PyPSA's optimisation.
PASSIVE = ("Carrier", "ShuntImpedance", "Shape", "SubNetwork")
#: Kinds that are read unless this name is ignored.
_IGNORABLE = {"Store": "stores", "GlobalConstraint": "global_constraints"}


def reads_grid(network: Any, unmodelled: Unmodelled) -> bool:
    """Whether there is a grid, of which the user ignores no part."""
    has_grid = _kinds_held(network, *BRANCHES) or len(_used_buses(network, unmodelled)) > 1
    return bool(has_grid) and not _ignored(network, unmodelled)


def kinds_read(network: Any, unmodelled: Unmodelled) -> list[str]:
    """The kinds of component whose inputs are read. Any other may hold anything."""
    return _wanted(unmodelled, *MEMBERS, "GlobalConstraint") + [*GRID] * reads_grid(network, unmodelled)


def report_left_out(network: Any, unmodelled: Unmodelled) -> None:
    """Report the kinds of component that are not read. On one bus, those include all branches."""
    has_grid, ignored = reads_grid(network, unmodelled), _ignored(network, unmodelled)
    known = {*kinds_read(network, unmodelled), *GRID, *PASSIVE}

    def report(name: str, place: str) -> None:
        if ignored not in (None, *BRANCHES) and not unmodelled.ignores(name):
            unmodelled.add(name, f"when {ignored!r} is ignored and all is one bus")
        unmodelled.add(name, place)

    for kind in network.components.values():
        is_branch = kind.name in BRANCHES
        if kind.name not in known or (is_branch and not has_grid):
            for name in kind.static.index[active(kind)]:
                (report if is_branch else unmodelled.add)(kind.list_name, repr(name))
    if has_grid or len(buses := _used_buses(network, unmodelled)) < 2:
        return
    # Lines of no limit would not make one system of these either.
    first = min(buses)
    joined = require("networkx", "pypsa").node_connected_component(network.graph(include_inactive=False), first)
    carriers = network.buses["carrier"].replace("DC", "AC")
    for bus in sorted(buses):
        if bus not in joined:
            report("buses", f"{bus!r} is not connected to {first!r}")
        elif carriers[bus] != carriers[first]:
            report("buses", f"{bus!r} has another carrier than {first!r}")


def _ignored(network: Any, unmodelled: Unmodelled) -> str | None:
    """The name in ``ignore`` that makes one bus of the network. Processes do where no other branch joins its buses."""
    kinds = _kinds_held(network, *BRANCHES) or _kinds_held(network, "Process")
    # "Line" leaves nothing out, so it ends in the refusal that gives the name that does.
    names = [name for kind in kinds for name in (kind.list_name, kind.name)]
    return next((name for name in (*names, "buses") if unmodelled.ignores(name)), None)


def _kinds_held(network: Any, *names: str) -> list[Any]:
    return [kind for kind in network.components.values() if kind.name in names and active(kind).any()]


def _wanted(unmodelled: Unmodelled, *names: str) -> list[str]:
    return [name for name in names if name not in _IGNORABLE or not unmodelled.ignores(_IGNORABLE[name])]


def _used_buses(network: Any, unmodelled: Unmodelled) -> set[str]:
    kinds = _kinds_held(network, *_wanted(unmodelled, *MEMBERS))
    return {bus for kind in kinds for bus in kind.static["bus"][active(kind)]}
