"""The names of buses, lines and links, and the headings of the demand table that belong to them."""

from __future__ import annotations

import re
from collections.abc import Mapping

from ucfast.files.tables import columns
from ucfast.files.tables.headings import Heading, key, owned_headings, read_heading, without_measure
from ucfast.files.tables.hints import meant_name
from ucfast.files.tables.names import Names, bare_name
from ucfast.files.tables.zones import zone_heading


def claim(text: str, names: Mapping[str, Names], plants: Names) -> Heading | None:
    """The meaning of a heading NAME.FIELD, or of the bare name of a bus. Those of plants and the system come first."""
    usual = read_heading(text, "demand")
    is_of_plant = usual.owner not in names["links"].all and plants.find(usual.owner or "")
    if is_of_plant or usual.owner in plants.all or text in plants.all:
        return None
    for role, known in names.items():
        for heading in owned_headings(text, role):
            if heading.field in columns.NETWORK_BY_PERIOD[role] and (name := known.find(str(heading.owner))):
                return heading._replace(owner=name)
    if usual.field is None and (bare := bare_name(text, names["buses"])) and not bare_name(text, plants):
        return Heading("demand", bare[1], bare[0])
    zonal = zone_heading(text) if usual.field in (None, "demand") and not bare_name(text, plants) else None
    if zonal and (name := names["buses"].find(str(zonal.owner))):
        return zonal._replace(owner=name)
    return None


def hint(text: str, names: Mapping[str, Names]) -> str:
    """How an unknown column of the demand table could come to belong to the network."""
    for role, known in names.items():
        for field, _, owner in owned_headings(text, role):
            if field in columns.NETWORK_BY_PERIOD[role] and role != "links":
                return f"; {known.missing(columns.NETWORK[role], str(owner))}"
    word, measure = without_measure(text)
    rest = re.sub("^(demand|load)(at|of)?|(demand|load)$", "", key(word))
    close = next((name for name in names["buses"].all if key(name) == rest), None) or meant_name(
        word, names["buses"].all
    )
    if close:
        heading = f"{close}.demand ({measure})" if measure else f"{close}.demand"
        return f"; the demand of a bus is headed {heading!r}"
    for role in ("lines", "links"):
        if bare := bare_name(text, names[role]):
            return f"; a column of {columns.NETWORK[role]} {bare[0]!r} is headed '{bare[0]}.FIELD'"
    return ""
