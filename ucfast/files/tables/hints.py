"""What a misspelt heading or name was meant to be.

A wrong hint is worse than none, because following it gives another model without a word. So only slips of the keyboard
count: ``hot_cost`` is much like ``stop_cost``, and ``q_max`` like ``p_max``, but they are other things.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING

from ucfast.files.tables import columns
from ucfast.files.tables.headings import key, spellings, without_measure
from ucfast.files.tables.numerals import is_numeral

if TYPE_CHECKING:
    from ucfast.files.tables.cells import Column

#: Short forms that are no slip away from ucfast's.
_TERMS = {"rampdn": "ramp_down", "mindn": "min_down"}
#: In a shorter word, one changed letter often makes another word.
_LONG_WORD = 7


def meant_field(column: Column) -> str | None:
    """The field that an unknown column was meant to give, if the table lacks it and the column would fit it."""
    table, (text, measure) = column.table, without_measure(column.text)
    if "%" in text:  # A hint would drop the sign, and with it the measure.
        return None
    known = spellings(table.role)
    fields = {field for spelling, field in known.items() if _is_slip(key(text), key(spelling))}
    fields |= {field for spelling, field in known.items() if sorted(_words(text)) == sorted(_words(spelling))}
    fields |= {_TERMS.get(key(text), "")} & set(known.values())
    cells = [cell for cell in column.cells if cell is not None]
    if "kind" in known and key(text) == "type" and all(key(str(cell)) in columns.KINDS for cell in cells):
        fields.add("kind")
    if len(fields) != 1 or (field := fields.pop()) == "notes" or field in table.columns:
        return None
    if (quantity := columns.quantity(field)) is not None:
        fits = any(map(is_numeral, cells)) and (not measure or quantity.scale(measure) is not None)
    elif field in columns.MEMBER_FLAGS:
        fits = not measure and all(not is_numeral(cell) or str(cell) in ("0", "1", "True", "False") for cell in cells)
    else:
        fits = not measure and (field != "name" or not any(map(is_numeral, cells)))
    return field if fits else None


def nearly_headed(text: str, role: str) -> set[str]:
    """The fields of a table with this role whose headings are a slip away."""
    typed = key(without_measure(text)[0])
    return {field for spelling, field in spellings(role).items() if _is_slip(typed, key(spelling))}


def meant_name(text: str, names: Iterable[str]) -> str | None:
    """The one name that differs in punctuation or by a slip in a word; not ``G3`` for ``G2``, nor ``II`` for ``I``."""

    def is_close(name: str) -> bool:
        ours, theirs = _words(text), _words(name)
        changed = [(a, b) for a, b in zip(ours, theirs, strict=False) if a != b]
        return key(name) == key(text) or (len(ours) == len(theirs) and len(changed) == 1 and _is_slip(*changed[0]))

    close = [name for name in names if is_close(name) and "%" not in text]
    return close[0] if len(close) == 1 else None


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", text.casefold())


def _is_slip(typed: str, word: str) -> bool:
    """Whether one letter after the first is missing, extra, swapped with the next or, in a long word, wrong."""
    if len(word) < 4 or typed[:1] != word[:1] or re.sub(r"\D", "", typed) != re.sub(r"\D", "", word):
        return False
    k = next((k for k, (a, b) in enumerate(zip(typed, word, strict=False)) if a != b), min(len(typed), len(word)))
    a, b = typed[k:], word[k:]
    return a[1:] == b or a == b[1:] or a[1::-1] + a[2:] == b or (len(word) >= _LONG_WORD and a[1:] == b[1:])
