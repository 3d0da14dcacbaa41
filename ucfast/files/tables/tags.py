"""The columns that label a plant, such as its fuel, technology and zone. They are no part of the model."""

from __future__ import annotations

import re
from collections.abc import Callable

from ucfast.errors import InputError
from ucfast.files.tables.cells import DASHES, Column
from ucfast.files.tables.headings import Heading, key
from ucfast.files.tables.numerals import is_numeral
from ucfast.files.tables.table import Table

#: The headings of each tag. Of several columns, the one that comes first here gives it.
_HEADINGS = {
    "fuel": ("fuel", "fuel_type", "fuel_name", "primary_fuel", "main_fuel", "energy_source", "carrier"),
    "technology": ("technology", "tech", "technology_type", "unit_type", "plant_type", "prime_mover"),
    "zone": ("zone", "bidding_zone", "load_zone", "price_zone", "area", "region"),
    "owner": ("owner",),
}
_TAGS = {key(heading): tag for tag, headings in _HEADINGS.items() for heading in headings}
_NAMED = re.compile(r"tags?\.(.+)", re.IGNORECASE | re.DOTALL)


def adopt(column: Column, leaves_out: Callable[[str], bool]) -> bool:
    """Tells whether an unknown column is a tag. One that is just called Fuel and holds numbers is none."""
    tag = _tag(column.text)
    if tag is None or (key(column.text) == "fuel" and all(is_numeral(c) for c in column.cells if c is not None)):
        return False
    if (table := column.table).adopt(column, Heading("notes"), leaves_out):
        table.adopted.remove(column)
        table.notes.append(column)
    return True


def tag_columns(table: Table) -> dict[str, Column]:
    """A second column for a tag, such as Region beside Zone, gives a tag with the name of its heading."""
    ranks = {word: rank for rank, word in enumerate(_TAGS)}
    found: dict[str, Column] = {}
    for column in sorted(table.notes, key=lambda column: ranks.get(key(column.text), -1)):
        if (tag := _tag(column.text)) is not None:
            name = tag if tag not in found else column.text.casefold()
            if (first := found.setdefault(name, column)) is not column:
                raise column.fail(None, f"gives the tag {tag!r} a second time, after column {first.label}")
    return dict(sorted(found.items(), key=lambda item: item[1].index))


def tags_in(found: dict[str, Column], row: int) -> dict[str, str]:
    words = {tag: _word(column, row) for tag, column in found.items()}
    return {tag: word for tag, word in words.items() if word is not None and word not in DASHES}


def _word(column: Column, row: int) -> str | None:
    """A label is no reason to refuse a table."""
    try:
        return column.word(row)
    except InputError as error:
        column.table.doubts.add("tag", f"{error}. The cell is read as empty")
        return None


def written(tag: str, *, explicit: bool) -> str:
    """The heading of a tag."""
    return tag if tag in _HEADINGS and not explicit else f"tags.{tag}"


def _tag(text: str) -> str | None:
    if named := _NAMED.fullmatch(text):
        return named[1].strip()
    return _TAGS.get(key(text)) if re.fullmatch(r"[\w\s.-]+", text) else None
