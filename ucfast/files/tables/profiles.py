"""Wind and solar that a fleet list does not mark as such, or does not list, while the load export has their output."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping

from ucfast.files.tables.cells import Column
from ucfast.files.tables.headings import Heading, key, without_measure
from ucfast.files.tables.measures import POWER, energy_of_period
from ucfast.files.tables.names import Names, bare_name
from ucfast.files.tables.plant import Plant
from ucfast.files.tables.table import Table
from ucfast.files.tables.technologies import technology
from ucfast.files.tables.zones import VERSIONS
from ucfast.problem import Renewable

_NAMED = re.compile(r"renewables?\.(.+)", re.IGNORECASE | re.DOTALL)
_NO_OUTPUT = re.compile(r"capacity|installed|curtail|total|sum|load|demand|reserve|export|error|\.", re.IGNORECASE)


def has_profile(demand: Table, leaves_out: Callable[[str], bool]) -> Callable[[str], bool]:
    """Tells whether a column of the demand table has just a plant's name."""
    texts = [column.text for column in demand.unknown if not leaves_out(column.text)]
    headed = Names([*texts, *(without_measure(text)[0] for text in texts)])
    return lambda name: headed.find(name) is not None


def adopt_unlisted(demand: Table, plants: Mapping[str, Plant], leaves_out: Callable[[str], bool]) -> list[Column]:
    """The columns of renewables that have no row.

    "Wind (MW)" is one only if no renewable has a row, since it may else be a misspelt name or the sum of some.
    """
    names, adopted = Names(plants), list[Column]()
    stated = {c: named[1].strip() for c in demand.unknown if (named := _NAMED.fullmatch(without_measure(c.text)[0]))}
    seeming = {} if any(plant.kind == "renewable" for plant in plants.values()) else _seeming(demand, names)
    for column, name in (seeming | stated).items():
        if names.find(name) or name in (other.owner for other in adopted):
            raise column.fail(None, f"there is a plant called {name!r} already")
        measure = without_measure(column.text)[1]
        if not demand.adopt(column, Heading("p_max", measure, name), None if column in stated else leaves_out):
            continue
        adopted.append(column)
        if column not in stated:
            reading = "has no row among the units, and is read as a renewable that is free and can be curtailed"
            column.doubt(None, "kind", f"{reading}; head it 'renewables.{column.text}', or give it a row")
    return adopted


def build(column: Column) -> Renewable:
    return Renewable(str(column.owner), p_max=column.series(0.0), tags={"fuel": str(column.owner)})


def _seeming(demand: Table, plants: Names) -> dict[Column, str]:
    found = {}
    for column in demand.unknown:
        name, measure = without_measure(column.text)
        is_output = POWER.scale(measure or column.measure) or energy_of_period(measure or column.measure)
        if is_output and technology(name) == "renewable" and not _NO_OUTPUT.search(name):
            found[column] = name
    sources = [key(VERSIONS.sub("", name)) for name in found.values()]  # A forecast may stand beside the outturn.
    is_plain = len(set(sources)) == len(sources) and not any(bare_name(column.text, plants) for column in found)
    return found if is_plain else {}
