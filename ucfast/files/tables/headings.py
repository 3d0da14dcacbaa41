"""What a heading means, however it is spelt."""

from __future__ import annotations

import difflib
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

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


def key(text: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).casefold())


def _vocabulary(fields: Iterable[str]) -> dict[str, str]:
    return {key(word): field for field in fields for word in (field, *columns.SYNONYMS.get(field, ()))}


_PLAIN_NUMBERS = [field for field in columns.MEMBER_NUMBERS if not field.endswith("_")]
_MEMBERS = _vocabulary(["name", "kind", *_PLAIN_NUMBERS, *columns.MEMBER_FLAGS, "notes"])
_NUMBERED = {key(field): field for pair in columns.PAIRS.values() for field in pair}
_SYSTEM = _vocabulary([*columns.SYSTEM_NUMBERS, *columns.TIMES, "notes"])


def read_heading(text: str, role: str) -> Heading:
    """The meaning of a heading in the ``demand`` table, or in any other."""
    if len(text) > _LONGEST or not _LETTER.search(text):
        return Heading(None)
    heading = _look_up(text, _SYSTEM if role == "demand" else _MEMBERS)
    if heading.field is None and role == "demand":
        for dot in (match.start() for match in re.finditer(r"\.", text)):
            field, measure, _ = _look_up(text[dot + 1 :], _MEMBERS)
            if field is not None and dot and "." not in without_measure(text[dot + 1 :])[0]:
                return Heading(field, measure, text[:dot].strip())
    return heading


def field_of(text: str, role: str) -> str | None:
    return read_heading(text, role).field


def known_headings(cells: Sequence[Any], role: str | None = None) -> int:
    """How many of the cells are headings of a table with this role, or with the role that fits best."""
    if role is None:
        return max(known_headings(cells, "units"), known_headings(cells, "demand"))
    return sum(isinstance(cell, str) and field_of(cell, role) is not None for cell in cells)


def without_measure(text: str) -> tuple[str, str]:
    """The heading, and what stands in brackets at its end."""
    match = _BRACKETED.fullmatch(text.strip().replace("（", "(").replace("）", ")")) if len(text) <= _LONGEST else None
    return (match[1], match[2].strip()) if match else (text, "")


def nearest(text: str, role: str) -> str | None:
    """The known column whose name is most like this one."""
    known = _SYSTEM if role == "demand" else _MEMBERS | {f"{word}1": f"{f}1" for word, f in _NUMBERED.items()}
    close = difflib.get_close_matches(key(without_measure(text)[0]), known, n=1, cutoff=0.65)
    return known[close[0]] if close else None


def _look_up(text: str, known: dict[str, str]) -> Heading:
    word, measure = without_measure(text)
    if field := _field(word, measure, known):
        return Heading(field, measure)
    for cut in re.finditer(r"[\s_,/]+", text):  # A measure without brackets, as in "p_max_mw".
        word, measure = text[: cut.start()], text[cut.end() :]
        if (field := _field(word, measure, known)) and columns.quantity(field) and parse_measure(measure):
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
