"""Checks that the network of a problem fits together, and shares the demand among its buses."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ucfast.notices import record
from ucfast.problem.fields import Fields, Floats, Record, Series, advice, kind_of
from ucfast.problem.network import Bus
from ucfast.problem.topology import Topology, some_names

if TYPE_CHECKING:
    from ucfast.problem.problem import Problem

#: A demand within this share of the buses' loads is their sum.
_SAME_SUM = 1e-12
#: The fields of a problem whose members have a bus.
AT_BUSES = ("units", "renewables", "storage", "markets", "loads")


@dataclass(frozen=True)
class Grid:
    """What follows from the network of a valid problem. ``dataclasses.replace`` hands it to the next problem.

    Attributes:
        outages: The numbers of the lines in ``contingencies`` whose outage splits no island.
        left_out: The names of the others.
        buses, total: The problem's own, and its demand.
        is_one_bus: Whether nothing keeps power from reaching every bus.
    """

    topology: Topology
    outages: tuple[int, ...]
    left_out: frozenset[str]
    buses: Sequence[Bus]
    total: Floats
    is_one_bus: bool


def by_period(values: Iterable[Series], periods: int) -> Floats:
    """(values, periods), of fields as a record stores them."""
    values = list(values)
    table = np.empty((len(values), periods))
    table[:] = np.array([value if isinstance(value, float) else 0.0 for value in values])[:, None]
    if varying := [k for k, value in enumerate(values) if not isinstance(value, float)]:
        table[varying] = [values[k] for k in varying]
    return table


def check_network(problem: Problem, fields: Fields, before: Grid | None) -> Grid | None:
    """Of a problem whose members are valid on their own."""
    names = {bus.name for bus in problem.buses}
    for branch in (*problem.lines, *problem.links):
        for end in ("source", "target"):
            _known(branch, end, names)
    chosen = _contingencies(problem, fields)
    if not names:
        _unplace_members(problem, fields)
        return None
    for member in (member for field in AT_BUSES for member in getattr(problem, field)):
        _known(member, "bus", names)
    topology = Topology(problem.buses, problem.lines)
    topology.refuse_if_singular(problem.lines)
    outages = tuple(k for k in chosen if not topology.is_bridge[k])
    left_out = [problem.lines[k].name for k in chosen if topology.is_bridge[k]]
    if news := [name for name in left_out if before is None or name not in before.left_out]:
        _warn(f"contingencies: the outage of line {some_names(news)} splits the network, and is left out")
    limits = (line.limit is not None or (outages and line.emergency_limit is not None) for line in problem.lines)
    is_one_bus = len(topology.references) == 1 and not problem.links and not any(limits)
    _place_members(problem, fields, is_one_bus)
    return Grid(topology, outages, frozenset(left_out), problem.buses, np.asarray(problem.demand), is_one_bus)


def share_demand(problem: Problem, fields: Fields, periods: int) -> None:
    """Make ``demand`` the sum of the buses' demands. If it is given and is not, they are scaled to it."""
    loads = by_period((bus.demand for bus in problem.buses), periods)
    total = loads.sum(axis=0)
    if problem.demand is None:
        fields.store("demand", total)
        fields.series("demand")
        return
    demand, noise = np.asarray(problem.demand), _SAME_SUM * np.abs(loads).sum(axis=0)
    if not (differs := np.abs(demand - total) > noise).any():
        return
    if (unshared := differs & ((np.abs(total) <= noise) | (demand * total < 0))).any():
        t = int(unshared.argmax())
        raise fields.fail(
            f"demand in period {t + 1}",
            f"is {demand[t]:g} MW, but that of the buses adds up to {total[t]:g} MW, so it cannot be shared among them",
        )
    if any(np.ndim(bus.demand) for bus in problem.buses):
        t = int(differs.argmax())
        _warn(
            f"demand in period {t + 1} is {demand[t]:g} MW, but that of the buses adds up to {total[t]:g} MW; "
            "the demand of each bus is scaled in proportion. Leave demand out to keep theirs"
        )
    loads *= np.divide(demand, total, out=np.ones(periods), where=differs)
    scaled = zip(problem.buses, loads, strict=True)
    fields.store("buses", tuple(replace(bus, demand=load) if np.any(bus.demand) else bus for bus, load in scaled))


def _warn(message: str) -> None:
    """At the code that builds or reads the problem."""
    level, frame = 1, inspect.currentframe()
    while frame is not None and frame.f_globals.get("__name__", "").startswith(("ucfast.", "dataclasses")):
        level, frame = level + 1, frame.f_back
    record(message)
    warnings.warn(message, stacklevel=level)


def _known(record: Record, field: str, names: Collection[str]) -> None:
    if (name := getattr(record, field)) is not None and name not in names:
        cause = f"not a bus of the problem{advice(name, names)}" if names else "not known: the problem has no buses"
        raise Fields.named(record, kind_of(record)).fail(field, f"is {name!r}, which is {cause}")


def _contingencies(problem: Problem, fields: Fields) -> list[int]:
    given = problem.contingencies
    if isinstance(given, bool | np.bool_):
        fields.store("contingencies", True if given else ())
        return list(range(len(problem.lines) if given else 0))
    if not isinstance(given, Iterable) or isinstance(given, str | Mapping):
        raise fields.fail("contingencies", f"must be a list of the names of lines, or True for all, not {given!r}")
    number = {line.name: k for k, line in enumerate(problem.lines)}
    chosen: dict[str, int] = {}
    for name in given:
        if not isinstance(name, str) or name not in number:
            raise fields.fail("contingencies", f"names {name!r}, which is not a line{advice(str(name), number)}")
        if name in chosen:
            raise fields.fail("contingencies", f"names line {name!r} twice")
        chosen[str(name)] = number[name]
    fields.store("contingencies", tuple(chosen))
    return sorted(chosen.values())


def _place_members(problem: Problem, fields: Fields, is_one_bus: bool) -> None:
    """Where no line can bind, a member's bus changes the flows but not the schedule."""
    first = problem.buses[0].name
    for field in AT_BUSES:
        members = getattr(problem, field)
        if not (unplaced := [member for member in members if member.bus is None]):
            continue
        if not is_one_bus:
            own = Fields.named(unplaced[0], kind_of(unplaced[0]))
            kinds = "unit, renewable and storage" if field in AT_BUSES[:3] else "market and load"
            raise own.fail("bus", f"is missing; in a problem with buses, every {kinds} needs one")
        _warn(f"{field}: {some_names([m.name for m in unplaced])} without a bus, so the flows count it at {first!r}")
        fields.store(field, tuple(replace(member, bus=first) if member.bus is None else member for member in members))


def _unplace_members(problem: Problem, fields: Fields) -> None:
    """Members of a network may be used in a problem that has none."""
    for field in AT_BUSES:
        members = getattr(problem, field)
        if placed := [member.name for member in members if member.bus is not None]:
            _warn(f"{field}: the bus of {some_names(placed)} is left out, because the problem has no buses")
            fields.store(field, tuple(replace(member, bus=None) for member in members))
