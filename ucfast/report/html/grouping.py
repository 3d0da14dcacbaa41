"""The groups by which members are stacked, and their order."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ucfast.problem.fields import Floats
from ucfast.report.accounts import groups, tags_of
from ucfast.report.html.colours import Palettes
from ucfast.report.timeline import time_mean
from ucfast.report.trade import purchases_and_sales
from ucfast.report.wording import counted
from ucfast.result import Result

#: More layers than these cannot be told apart.
_MOST_GROUPS = 16
_MOST_TAGS = 4
_REST = "#c3cad1"
KIND_NAMES = {"thermal": "Thermal", "renewable": "Renewables", "storage": "Storage", "market": "Markets"}


class Flow(NamedTuple):
    """The MW that members give, or that they take, in which case ``taken`` says for what."""

    names: Sequence[str]
    power: Floats
    taken: str = ""


class Group(NamedTuple):
    name: str
    colour: str
    members: frozenset[str]

    def total(self, names: Sequence[str], table: Floats) -> Floats:
        """The sum of the rows that are its members'."""
        return np.asarray(table[[name in self.members for name in names]].sum(axis=0), dtype=float)


class Grouping(NamedTuple):
    """``groups`` go from the bottom of a stack to its top."""

    name: str
    groups: list[Group]
    note: str


def flows(result: Result) -> list[Flow]:
    bought, sold = purchases_and_sales(result)
    every = (
        (result.names, result.power, ""),
        (result.renewable_names, result.renewable_power, ""),
        (result.storage_names, result.discharge, ""),
        (result.market_names, bought, ""),
        (result.storage_names, result.charge, "charging"),
        (result.market_names, sold, "sales"),
        (result.load_names, result.load_power, "flexible load"),
    )
    return [Flow(names, np.asarray(power), taken) for names, power, taken in every if names and power is not None]


def groupings(result: Result, palettes: Palettes) -> list[Grouping]:
    """At least one. The first is the one that is shown at first."""
    own = flows(result)
    return [_grouping(result, own, title, group_of, palettes, tag) for tag, title, group_of in _choices(result)]


def _choices(result: Result) -> Iterator[tuple[str, str, Mapping[str, str]]]:
    tags, kinds = tags_of(result), groups(result, "kind")
    is_told = bool({"fuel", "technology"} & set(tags))

    def by(tag: str) -> Iterator[tuple[str, str, Mapping[str, str]]]:
        group_of = groups(result, tag)
        named = {name: KIND_NAMES.get(own, own) if own == kinds[name] else own for name, own in group_of.items()}
        yield tag, tag, named

    by_unit = [("name", "unit", {name: name for name in kinds})] if len(kinds) <= _MOST_GROUPS else []
    if not is_told:
        yield from by_unit or [("kind", "use", _by_use(result, kinds))]
    for tag in tags[:_MOST_TAGS]:
        yield from by(tag)
    if is_told:
        yield from by_unit


def _by_use(result: Result, kinds: Mapping[str, str]) -> dict[str, str]:
    """For a large fleet without tags: units by the share of the time that they are on."""
    group_of = {name: KIND_NAMES.get(kind, kind) for name, kind in kinds.items()}
    if result.names:
        for name, share in zip(result.names, time_mean(result, np.asarray(result.on)).round(12), strict=True):
            low = 25 * min(int(4 * share), 3)
            group_of[name] = {0: "Never on", 1: "Always on"}.get(share, f"On {low} to {low + 25}% of the time")
    return group_of


def _grouping(
    result: Result, own: list[Flow], title: str, group_of: Mapping[str, str], palettes: Palettes, tag: str
) -> Grouping:
    members: dict[str, set[str]] = {}
    for member, name in group_of.items():
        members.setdefault(name, set()).add(member)
    energy = dict.fromkeys(members, 0.0)
    for flow in own:
        for member, mean in zip(flow.names, time_mean(result, flow.power), strict=True):
            energy[group_of[member]] += mean
    ranked = sorted(members, key=lambda name: -energy[name])
    kept = ranked if len(ranked) <= _MOST_GROUPS else ranked[: _MOST_GROUPS - 1]
    found = [Group(name, "", frozenset(members[name])) for name in kept]
    found.sort(key=lambda group: _height(result, own, group))
    colours = palettes[tag].colours([group.name for group in found])
    found = [group._replace(colour=colour) for group, colour in zip(found, colours, strict=True)]
    if not (rest := ranked[len(kept) :]):
        return Grouping(f"By {title}", found, "")
    others = Group(counted(len(rest), "other"), _REST, frozenset().union(*(members[name] for name in rest)))
    return Grouping(f"By {title}", [*found, others], f"The {len(kept)} with the most energy are shown apart.")


def _height(result: Result, own: list[Flow], group: Group) -> tuple[int, float]:
    """Units lie below renewables, and those below stores and purchases. Among each, the steadiest lie lowest."""
    for place, flow in enumerate(own):
        if not group.members.isdisjoint(flow.names):
            power = group.total(flow.names, flow.power)
            return place, -float(time_mean(result, power) / power.max()) if power.max() > 0 else 0.0
    return len(own), 0.0
