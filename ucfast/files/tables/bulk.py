"""A whole column of plain numbers at once. Whatever is in any doubt is left to be read cell by cell."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ucfast.files.tables.numerals import LONGEST
from ucfast.problem.fields import LARGEST, Floats

_SIGNS_AND_DIGITS = b"0123456789+-eE\n"
#: A mark before just three digits may as well stand between thousands.
_AMBIGUOUS = {mark: re.compile(rf"[{mark}][0-9]{{3}}(?![0-9])") for mark in ".,"}


def plain_numbers(cells: Sequence[Any], is_decimal_mark: Callable[[str], bool]) -> tuple[Floats, str] | None:
    """The numbers, and "%" if each has that sign. ``is_decimal_mark`` settles cells such as 1.250."""
    kinds = set(map(type, cells))
    try:
        if kinds == {str}:
            found = _of_texts(cells, is_decimal_mark)
        else:
            found = (np.array(cells, dtype=float), "") if kinds and kinds <= {float, int} else None
    except (ValueError, OverflowError):
        return None
    return found if found and (np.abs(found[0]) < LARGEST).all() else None


def _of_texts(cells: Sequence[str], is_decimal_mark: Callable[[str], bool]) -> tuple[Floats, str] | None:
    text, measure = "\n".join(cells), ""
    if text.count("\n") >= len(cells) or max(map(len, cells)) > LONGEST:
        return None
    if text.endswith("%") and text.count("%\n") == len(cells) - 1:
        text, measure = text[:-1].replace("%\n", "\n"), "%"
    others = text.encode("ascii").translate(None, _SIGNS_AND_DIGITS).decode()
    if mark := others[:1]:
        if mark not in _AMBIGUOUS or others.strip(mark):
            return None
        if _AMBIGUOUS[mark].search(text) and not is_decimal_mark(mark):
            return None
    texts = text.replace(",", ".").split("\n") if measure or mark == "," else cells
    return np.fromiter(map(float, texts), float, len(cells)), measure
