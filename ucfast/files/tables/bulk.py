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
#: A text without any such character is a number or a time.
_WORDY = re.compile(r"[^\d\s:.,/+%eET-]")


def words(cells: Sequence[Any]) -> set[str]:
    """The texts among the cells that are not just numbers or times."""
    try:
        if not "".join(cells).encode("ascii").translate(None, _SIGNS_AND_DIGITS + b".,%"):
            return set()
    except (TypeError, ValueError):
        if set(map(type, cells)) <= {float, int}:
            return set()
    return set(filter(_WORDY.search, {cell for cell in cells if isinstance(cell, str)}))


def plain_numbers(cells: Sequence[Any], is_decimal_mark: Callable[[str], bool]) -> tuple[Floats, str] | None:
    """The numbers, and "%" if each has that sign. ``is_decimal_mark`` settles cells such as 1.250."""
    try:
        if cells and isinstance(cells[0], str):
            found = _of_text("\n".join(cells), len(cells), is_decimal_mark)
        else:
            found = (np.array(cells, dtype=float), "") if cells and set(map(type, cells)) <= {float, int} else None
    except (TypeError, ValueError, OverflowError):
        return None
    return found if found and (np.abs(found[0]) < LARGEST).all() else None


def _of_text(text: str, count: int, is_decimal_mark: Callable[[str], bool]) -> tuple[Floats, str] | None:
    """``text`` has a line for each of ``count`` cells."""
    measure = "%" if text.endswith("%") and text.count("%\n") == count - 1 else ""
    if measure:
        text = text[:-1].replace("%\n", "\n")
    others = text.encode("ascii").translate(None, _SIGNS_AND_DIGITS).decode()
    if mark := others[:1]:
        if mark not in _AMBIGUOUS or others.strip(mark):
            return None
        if _AMBIGUOUS[mark].search(text) and not is_decimal_mark(mark):
            return None
    lines = text.replace(",", ".").split("\n")
    if len(lines) != count or max(map(len, lines)) >= LONGEST:
        return None
    return np.fromiter(map(float, lines), float, count), measure
