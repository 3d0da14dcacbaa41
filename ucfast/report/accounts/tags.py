"""The members of a result, their tags, and the groups that those make."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from ucfast.errors import InputError
from ucfast.problem.fields import advice
from ucfast.result import Result

#: For each kind of member, its field in a problem and that of its names in a result.
KINDS = {
    "thermal": ("units", "names"),
    "renewable": ("renewables", "renewable_names"),
    "storage": ("storage", "storage_names"),
    "market": ("markets", "market_names"),
    "load": ("loads", "load_names"),
}
#: Every result can be grouped by these, whether or not a member has them.
USUAL_TAGS = ("fuel", "technology", "zone")


class Member(NamedTuple):
    name: str
    kind: str
    tags: Mapping[str, str]
    bus: str | None

    def group(self, tag: str) -> str:
        otherwise = {"fuel": self.tags.get("technology"), "zone": self.bus, "bus": self.bus}.get(tag)
        return self.tags.get(tag) or otherwise or self.kind


def members_of(result: Result) -> list[Member]:
    """In the problem's order, or in the result's if it has no problem."""
    if (problem := result.problem) is None:
        return [Member(name, kind, {}, None) for kind, (_, names) in KINDS.items() for name in getattr(result, names)]
    return [
        Member(record.name, kind, record.tags or {}, record.bus)
        for kind, (field, _) in KINDS.items()
        for record in getattr(problem, field)
    ]


def given_tags(members: list[Member]) -> list[str]:
    """Those that some member has, the usual ones first."""
    given = dict.fromkeys(tag for member in members for tag in member.tags)
    others = (tag for tag in given if tag not in USUAL_TAGS)
    return [*(tag for tag in USUAL_TAGS if tag in given), *others]


def tags_of(result: Result) -> list[str]:
    """The tags by which the members are told apart: those that some member has, and ``zone`` if there are buses."""
    members = members_of(result)
    given = given_tags(members)
    zoned = ["zone"] if any(member.bus for member in members) else []
    return [*(tag for tag in USUAL_TAGS if tag in given + zoned), *(tag for tag in given if tag not in USUAL_TAGS)]


def groups(result: Result, tag: str) -> dict[str, str]:
    """The group of each member, by its name.

    Without a fuel, that is its technology, and without a zone its bus. Without those, or another tag, it is its kind.
    """
    members = members_of(result)
    check_tag(members, tag)
    return {member.name: member.group(tag) for member in members}


def check_tag(members: list[Member], tag: str) -> None:
    buses = ["bus"] if any(member.bus for member in members) else []
    known = list(dict.fromkeys([*USUAL_TAGS, *given_tags(members), *buses, "kind"]))
    if not isinstance(tag, str) or tag not in known:
        hint = advice(tag, known) if isinstance(tag, str) else ""
        raise InputError(f"no member has the tag {tag!r}{hint or '; group by one of ' + ', '.join(map(repr, known))}")


def measures(result: Result) -> dict[str, str]:
    """Those of ``money``, of ``fuel`` and of each pollutant, as far as the problem states them."""
    return {} if result.problem is None else dict(result.problem.measures or {})
