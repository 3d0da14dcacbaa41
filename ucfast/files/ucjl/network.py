"""Transmission lines and their contingencies."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from ucfast.errors import InputError
from ucfast.files.conventions import LINES, plain
from ucfast.files.entry import Entry, nearest, show
from ucfast.files.ucjl.steps import Steps
from ucfast.files.unmodelled import Unmodelled
from ucfast.problem import Bus, Line
from ucfast.problem.fields import LARGEST
from ucfast.problem.topology import Topology, some_names

_CONTINGENCIES = "Contingencies"
_NORMAL, _EMERGENCY = "Normal flow limit (MW)", "Emergency flow limit (MW)"
_SUSCEPTANCE, _PENALTY, _AFFECTED = "Susceptance (S)", "Flow limit penalty ($/MW)", "Affected lines"


def bus_of(entry: Entry, key: str, buses: Collection[str]) -> str:
    """The bus that ``key`` names."""
    return _known(entry, key, "is", entry.text(key), buses, "Buses")


def read_network(top: Entry, loads: Mapping[str, Any], steps: Steps, unmodelled: Unmodelled) -> dict[str, Any]:
    """The network, as arguments of Problem; none if the file is to be read as one bus.

    The format has one balance for the whole system, so that without a flow limit the lines do not bear on the
    schedule. Such a file is therefore not refused for a fault in them.
    """
    lines, cases = top.members(LINES, "line", {}), top.members(_CONTINGENCIES, "contingency", {})
    limited = [line for line in lines.values() if _NORMAL in line or _EMERGENCY in line]
    one_bus = len(loads) < 2 or not lines or unmodelled.ignores(LINES)
    if one_bus:
        for line in limited:
            unmodelled.add(LINES, f"flow limit of {line.place}")
    without_outages = one_bus or unmodelled.ignores(_CONTINGENCIES)
    for case in cases.values():
        _report_contingency(case, bool(limited) and without_outages, unmodelled)
    if one_bus:
        return {}
    try:
        network = _network(loads, lines, {} if without_outages else cases, bool(limited), steps, unmodelled)
    except InputError as error:
        if limited:
            raise
        unmodelled.warn(LINES, f"{error}. No line has a limit, so the file is read as one bus, without flows")
        return {}
    for line in lines.values():
        line.report_unread(unmodelled, refuse=bool(limited))
    return network


def _report_contingency(case: Entry, drops_a_rule: bool, unmodelled: Unmodelled) -> None:
    """The outage of anything but lines is refused. Ignoring its key, rather than the section, keeps those of lines."""
    case.skip(_AFFECTED)
    for key in case.unread():
        if case.get(key, None):
            alone = unmodelled.ignores(key) and not unmodelled.ignores(_CONTINGENCIES)
            unmodelled.add(key if alone else _CONTINGENCIES, case.place)
    if drops_a_rule:
        unmodelled.leave_out(_CONTINGENCIES, case.place)


def _network(
    loads: Mapping[str, Any],
    entries: Mapping[str, Entry],
    cases: Mapping[str, Entry],
    has_limits: bool,
    steps: Steps,
    unmodelled: Unmodelled,
) -> dict[str, Any]:
    buses = [Bus(name, load) for name, load in loads.items()]
    lines = [_line(name, entry, loads, steps, unmodelled) for name, entry in entries.items()]
    topology = Topology(buses, lines)
    if len(topology.references) > 1:
        apart = f"no path leads from bus {buses[0].name!r} to bus {buses[topology.references[1]].name!r}"
        if not has_limits:
            raise InputError(apart)
        unmodelled.warn(LINES, f"{apart}, so each island meets its own load. UnitCommitment.jl 0.4 needs one island")
    if not has_limits:
        topology.refuse_if_singular(lines)
    return {"buses": buses, "lines": lines, "contingencies": _outages(cases, lines, topology, unmodelled)}


def _line(name: str, entry: Entry, buses: Collection[str], steps: Steps, unmodelled: Unmodelled) -> Line:
    """The flows follow the susceptance, as in UnitCommitment.jl. Its scale does not matter."""
    source, target = (bus_of(entry, key, buses) for key in ("Source bus", "Target bus"))
    entry.skip("Reactance (ohms)", _PENALTY)
    if not 1 / LARGEST <= abs(susceptance := entry.number(_SUSCEPTANCE)) <= LARGEST:
        advice = "give the line a reactance" if abs(susceptance) > 1 else "remove a line that carries nothing"
        raise entry.fail(_SUSCEPTANCE, f"is {susceptance:g}; {advice}")
    normal, emergency = (_limit(entry, key, steps) for key in (_NORMAL, _EMERGENCY))
    if normal is None and emergency is None:
        return Line(name, source, target, 1 / susceptance)
    return Line(
        name,
        source,
        target,
        1 / susceptance,
        limit=normal,
        emergency_limit=math.inf if emergency is None else emergency,
        overload_price=steps.penalty(entry, _PENALTY, 5000.0, unmodelled),
    )


def _limit(entry: Entry, key: str, steps: Steps) -> Any:
    if (limit := steps.series(entry, key, None)) is None:
        return None
    if np.min(limit) < 0:
        raise entry.fail(key, f"must be at least 0, not {np.min(limit):g}")
    return plain(np.minimum(limit, LARGEST))


def _outages(
    cases: Mapping[str, Entry], lines: Sequence[Line], topology: Topology, unmodelled: Unmodelled
) -> list[str]:
    """The first line of each contingency, once."""
    splits = dict(zip((line.name for line in lines), topology.is_bridge.tolist(), strict=True))
    first, several = {}, []
    for name, case in cases.items():
        affected = [_known(case, _AFFECTED, "names", line, splits, LINES) for line in case.items(_AFFECTED, [])]
        if affected:
            first[affected[0]] = name
        if len(set(affected)) > 1:
            several.append(name)
    if several:
        message = f"only the first of the {_AFFECTED} goes out, as in UnitCommitment.jl"
        unmodelled.warn(f"contingency {some_names(several)}", message)
    if bridges := [line for line in first if splits[line]]:
        unmodelled.warn(_CONTINGENCIES, f"the outage of line {some_names(bridges)} splits the network, and is left out")
    return [line for line in first if not splits[line]]


def _known(entry: Entry, key: str, verb: str, name: Any, names: Collection[str], section: str) -> str:
    if not isinstance(name, str) or name not in names:
        advice = f"; did you mean {show(meant)}?" if (meant := nearest(str(name), names)) else ""
        raise entry.fail(key, f"{verb} {show(name)}, which is not in {section}{advice}")
    return name
