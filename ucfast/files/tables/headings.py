"""What a heading means, however it is spelt."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

from ucfast.files.tables import columns
from ucfast.files.tables.measures import parse_measure

#: The header is among this many rows at the top, not counting empty ones.
HEADER_WITHIN = 30

_LONGEST = 300
_LETTER = re.compile(r"[^\W\d_]")
_BRACKETED = re.compile(r"(.*?\S)\s*[(\[](?!.*[)\]]\.)(.*)[)\]]", re.DOTALL)
_COEFFICIENTS = ("no_load_cost", "linear_cost", "quadratic_cost")


class Heading(NamedTuple):
    """``field`` is None if the heading is unknown. ``owner`` is the NAME of a column NAME.FIELD."""

    field: str | None
    measure: str = ""
    owner: str | None = None


#: Gives the meaning of a heading of the demand table, if it belongs to a bus, line or link.
Claim: TypeAlias = Callable[[str], Heading | None]


def key(text: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).casefold())


def _names_of(field: str) -> tuple[str, ...]:
    return (field, *columns.SYNONYMS.get(field, ()), *columns.TERMS.get(field, ()))


def _vocabulary(fields: Iterable[str]) -> dict[str, str]:
    return {key(word): field for field in fields for word in _names_of(field)}


_PLAIN_NUMBERS = [field for field in columns.MEMBER_NUMBERS if not field.endswith("_")]
_PLAIN_FLAGS = [field for field in columns.MEMBER_FLAGS if field not in columns.EXTRAS]
_MEMBERS = _vocabulary(["name", "kind", *_PLAIN_NUMBERS, *_PLAIN_FLAGS, "is_total", "notes"])
_TRADERS = _MEMBERS | _vocabulary(columns.TRADE_NUMBERS)
_NUMBERED = {key(field): field for pair in columns.PAIRS.values() for field in pair}
_SYSTEM = _vocabulary([*columns.SYSTEM_NUMBERS, *columns.TIMES, "is_total", "notes"])
_SPELLINGS = {
    role: {word: field for field, others in fields.items() for word in (field, *others)}
    for role, fields in (columns.NETWORK_COLUMNS | columns.RULE_COLUMNS | {"fuels": columns.FUEL_COLUMNS}).items()
}
_OF_ROLE = {
    "demand": _SYSTEM,
    "markets": _TRADERS | {"market": "name"},
    "loads": _TRADERS | {"load": "name"},
    "extras": _vocabulary(columns.EXTRAS),
    **{role: {key(word): field for word, field in words.items()} for role, words in _SPELLINGS.items()},
}


@lru_cache(maxsize=4096)
def read_heading(text: str, role: str) -> Heading:
    """The meaning of a heading in a table with this role. The role ``extras`` has just those columns of plants."""
    if len(text) > _LONGEST or not _LETTER.search(text):
        return Heading(None)
    heading = _look_up(text, _OF_ROLE.get(role, _MEMBERS))
    if heading.field is None and role == "demand":
        return next(owned_headings(text, "units"), heading)
    return heading


def owned_headings(text: str, role: str) -> Iterator[Heading]:
    """The ways to read a heading as NAME.FIELD, for a row of a table with this role."""
    for dot in (match.start() for match in re.finditer(r"\.", text)):
        field, measure, _ = read_heading(text[dot + 1 :], role)
        if field is not None and dot and "." not in without_measure(text[dot + 1 :])[0]:
            yield Heading(field, measure, text[:dot].strip())


def field_of(text: str, role: str) -> str | None:
    return read_heading(text, role).field


def is_term(text: str, heading: Heading, role: str) -> bool:
    """Whether the heading has its meaning as one of the terms of the trade."""
    terms = tuple(map(key, columns.TERMS.get(heading.field or "", ()))) if role not in _SPELLINGS else ()
    own = text[len(heading.owner or "") :]
    return key(own).startswith(terms)


def known_headings(cells: Sequence[Any], role: str | None = None) -> int:
    """How many of the cells are headings of a table with this role, or with the role that fits best."""
    if role is None:
        return max(known_headings(cells, "units"), known_headings(cells, "demand"))
    return sum(isinstance(cell, str) and field_of(cell, role) is not None for cell in cells)


def without_measure(text: str) -> tuple[str, str]:
    """The heading, and what stands in brackets at its end."""
    match = _BRACKETED.fullmatch(text.strip().replace("（", "(").replace("）", ")")) if len(text) <= _LONGEST else None
    return (match[1], match[2].strip()) if match else (text, "")


def spellings(role: str) -> dict[str, str]:
    """The names and synonyms of the columns of a table with this role, and the field of each."""
    if role in _SPELLINGS:
        return _SPELLINGS[role]
    fields = set(_OF_ROLE.get(role, _MEMBERS).values())
    if role != "demand":
        fields |= set(columns.EXTRAS)
        fields |= {f"{family}{k}" for family in _NUMBERED.values() for k in range(1, 10)}
    return {word: field for field in fields for word in _names_of(field)}


def _look_up(text: str, known: dict[str, str]) -> Heading:
    word, measure = without_measure(text)
    if field := _field(word, measure, known):
        # Punctuation does not matter to a heading, but these signs are a measure wherever they stand.
        signs = re.findall("[%‰¢]", unicodedata.normalize("NFKC", word))
        return Heading(field, measure if signs == [measure] else " ".join([*signs, measure]).strip())
    for cut in re.finditer(r"[\s_,/]+", text):  # A measure without brackets, as in "p_max_mw".
        word, measure = text[: cut.start()], text[cut.end() :]
        quantity = columns.quantity(field := _field(word, measure, known) or "")
        if quantity and (parse_measure(measure) or quantity.scale(measure)):
            return Heading(field, measure)
    return Heading(None)


def _field(word: str, measure: str, known: dict[str, str]) -> str | None:
    word = key(word)
    if known is _MEMBERS:
        if (numbered := re.fullmatch(r"(\D+)([0-9]{1,4})", word)) and numbered[1] in _NUMBERED:
            return f"{_NUMBERED[numbered[1]]}{int(numbered[2])}"
        if word in ("a", "b", "c"):  # Only a measure tells which coefficient is meant.
            return next((field for field in _COEFFICIENTS if columns.MEMBER_NUMBERS[field].scale(measure)), None)
    return known.get(word)
