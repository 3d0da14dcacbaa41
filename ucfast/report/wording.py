"""How names and figures are written for people."""

from __future__ import annotations

import textwrap
import unicodedata
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

_MARGIN = 14


def printable(text: str) -> str:
    """The text with control characters escaped, so that a name cannot break a line or steer a terminal."""
    return "".join(repr(c)[1:-1] if unicodedata.category(c) in ("Cc", "Cs", "Zl", "Zp") else c for c in text)


def shortened(name: str, length: int) -> str:
    """A name of at most ``length`` characters. Both ends stay, since names in a fleet often differ at the end."""
    name = printable(name)
    if len(name) <= length:
        return name
    head = (length - 1) // 2
    return f"{name[:head]}…{name[head + 1 - length :]}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def money(value: float) -> str:
    return f"{value:z,.2f}"


def percent(gap: float) -> str:
    """A gap, in which a zero is never the work of rounding."""
    if gap == 0:
        return "0%"
    return "<0.0001%" if gap < 1e-6 else f"{gap:,.{4 if gap < 0.01 else 2}%}"


def span(values: ArrayLike, style: str = ",.7g") -> str:
    """The least and the greatest value, or one figure if they read the same."""
    low, high = format(np.min(values), style), format(np.max(values), style)
    return low if low == high else f"{low} to {high}"


def labelled(facts: Iterable[tuple[str, str]], width: int) -> list[str]:
    """Each text beside its label, in lines of at most ``width`` columns."""
    return [
        line
        for label, text in facts
        for line in textwrap.wrap(
            printable(text), width, initial_indent=label.ljust(_MARGIN), subsequent_indent=" " * _MARGIN
        )
    ]
