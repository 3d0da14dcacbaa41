"""Lines and transformers, and their outages."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ucfast.errors import InputError
from ucfast.extras import require
from ucfast.files.conventions import plain
from ucfast.files.pypsa.attributes import active, nearest
from ucfast.files.pypsa.components import Component, Components, branch_name, denoised, times
from ucfast.files.pypsa.impedances import Impedances
from ucfast.files.pypsa.snapshots import Rows
from ucfast.files.unmodelled import Unmodelled
from ucfast.problem import Line
from ucfast.problem.fields import LARGEST
from ucfast.problem.network import BASE_MVA

KINDS = ("Line", "Transformer")
#: Inputs that a type replaces or needs, and of r and x the one that the sub-network does not use.
_CONDITIONAL = ("x", "r", "s_nom", "length", "num_parallel", "tap_ratio", "tap_position", "phase_shift")


def read_lines(network: Any, rows: Rows, unmodelled: Unmodelled) -> list[Line]:
    """Those that can carry power."""
    kinds = [Components(network, kind, rows, unmodelled) for kind in KINDS]
    impedances = Impedances(network, rows, unmodelled)
    carriers = _carriers(network, [branch for kind in kinds for branch in kind])
    lines = []
    for kind in kinds:
        for branch in kind:
            if branch.joins_two_buses() and (line := _line(network, branch, impedances, carriers[branch.ends[0]])):
                lines.append(line)
        # It is no attribute, and yet PyPSA fixes the flows to such a series.
        if (fixed := network.components[kind.kind].dynamic.get("s_set")) is not None:
            for branch in kind:
                if branch.name in fixed and fixed[branch.name].notna().any():
                    branch.report("s_set")
        kind.report_unread(*_CONDITIONAL, "s_max_pu", "v_ang_max", "phase_shift_min", "phase_shift_max")
    return lines


def outages(network: Any, contingencies: Any, lines: Sequence[Line] | None) -> list[str] | bool:
    """The names that the problem has for PyPSA's ``branch_outages``. ``lines`` is None if all is one bus."""
    if isinstance(contingencies, bool | np.bool_):
        if contingencies and lines is None and any(active(network.components[kind]).any() for kind in KINDS):
            raise InputError("contingencies need the lines, but ignore makes one bus of the network; leave out either")
        return bool(contingencies)
    if not isinstance(contingencies, Iterable) or isinstance(contingencies, str | Mapping):
        raise InputError(
            f"contingencies must be a list of lines and transformers, or True for all, not {contingencies!r:.60}"
        )
    known = {line.name for line in lines or ()}
    return [_outage(network, given, known) for given in contingencies]


def _outage(network: Any, given: Any, known: Collection[str]) -> str:
    kinds, name = list(KINDS), given
    if isinstance(given, tuple) and len(given) == 2 and given[0] in KINDS:
        kinds, name = [given[0]], given[1]
    if not isinstance(name, str):
        raise InputError(f"contingencies: {given!r:.60} is not a name, or a pair such as ('Transformer', 'T1')")
    for kind in kinds:
        if name in network.components[kind].static.index:
            if (found := branch_name(network, kind, name)) not in known:
                raise InputError(f"contingencies: {kind.lower()} {name!r} is inactive or left out, so it cannot fail")
            return found
    if name is given and name in known:
        return name
    advice = f"; did you mean {close!r}?" if (close := nearest(name, known)) else ""
    raise InputError(f"contingencies: {name!r} is not a {' or '.join(kinds).lower()} of the network{advice}")


def _carriers(network: Any, branches: Sequence[Component]) -> dict[str, str]:
    """Of each bus, the carrier of its sub-network, which is that of the first bus in it."""
    networkx, own = require("networkx", "pypsa"), network.buses["carrier"]
    graph = networkx.Graph([branch.ends for branch in branches])
    carriers: dict[str, str] = {}
    for bus in own.index:
        if bus in graph and bus not in carriers:
            carriers |= dict.fromkeys(networkx.node_connected_component(graph, bus), own[bus])
    return carriers


def _line(network: Any, branch: Component, impedances: Impedances, carrier: str) -> Line | None:
    attribute, share = "x" if carrier == "AC" else "r", denoised(branch.series("s_max_pu", unlimited=True), 0.0)
    branch.demand(share >= 0, "s_max_pu", "at least 0")
    limit, impedance = times(share, impedances.s_nom(branch)), impedances.per_unit(branch, attribute)
    if not np.isfinite(impedance) and not np.any(limit):
        return None  # As with no circuit built yet: PyPSA leaves it out of the loops, and it carries nothing.
    if not 1 / LARGEST <= abs(impedance) * BASE_MVA <= LARGEST:
        why = "" if carrier == "AC" else f"; PyPSA takes r for x where the buses' carrier is {carrier!r} and not 'AC'"
        raise InputError(
            f"{branch.place}: {attribute} is {impedance:g} per unit, from {impedances.origin(branch, attribute)}, but "
            f"must be finite and not 0{why}. A connection without an impedance is a link"
        )
    shift = impedances.phase_shift(branch)
    if branch.optional("phase_shift_min")[0] < branch.optional("phase_shift_max")[0]:
        branch.report("optimised phase_shift")
    if _limits_angle(network, branch, impedances, limit):
        branch.report("v_ang_max")
    return Line(
        branch_name(network, branch.owner.kind, branch.name),
        *branch.ends,
        impedance * BASE_MVA,
        limit=None if np.all(limit >= LARGEST) else plain(np.minimum(limit, LARGEST)),
        phase_shift=shift,
    )


def _limits_angle(network: Any, branch: Component, impedances: Impedances, limit: Any) -> bool:
    """Whether PyPSA holds the branch to a v_ang_max that it can reach within its limit."""
    if not np.isfinite(most := branch.optional("v_ang_max")[0]):
        return False
    if branch.owner.kind == "Line" and (branch.text("carrier") or network.buses.at[branch.ends[0], "carrier"]) != "AC":
        return False
    reactance = impedances.per_unit(branch, "x")
    reach = np.degrees(times(limit, reactance)) + np.abs(impedances.phase_shift(branch))
    return bool(reactance < 0 or np.any(reach > most))
