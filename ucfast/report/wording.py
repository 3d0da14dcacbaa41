"""How names and figures are written for people."""

from __future__ import annotations

import textwrap
import unicodedata
from collections.abc import Iterable, Iterator, Sequence, Sized

import numpy as np
from numpy.typing import ArrayLike

from ucfast.problem.fields import Bools, Floats

_MARGIN = 14
#: A figure below this share of the largest one beside it is rounding, and is shown as 0.
_ROUNDING = 1e-12
_MOST_STRETCHES = 6
#: For a total in a measure that is not known, and that may be of any size.
FIGURE = "z,.10g"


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
    return f"{count:,} {noun}{'' if count == 1 else 'es' if noun.endswith('s') else 's'}"


def network_size(buses: Sized, lines: Sized, links: Sized) -> str:
    parts = {"bus": len(buses), "line": len(lines), "link": len(links)}
    return ", ".join(counted(count, noun) for noun, count in parts.items() if count)


def amount(value: float, decimals: int, beside: float = 0.0) -> str:
    """A figure with ``decimals`` places, or with up to six significant digits where those would show under four."""
    if abs(value) <= _ROUNDING * abs(beside):
        value = 0.0
    short = f"{value:.6g}"
    fits = abs(value) >= 10 ** (3 - decimals) or float(short) == round(value, decimals)
    return f"{value:z,.{decimals}f}" if fits else short


def money(value: float, beside: float = 0.0) -> str:
    return amount(value, 2, beside)


def money_span(values: ArrayLike) -> str:
    low, high = float(np.min(values)), float(np.max(values))
    return _between(money(low, high), money(high, low))


def percent(gap: float) -> str:
    """A gap, in which a zero is never the work of rounding."""
    if gap == 0:
        return "0%"
    return "<0.0001%" if gap < 1e-6 else f"{gap:,.{4 if gap < 0.01 else 2}%}"


def span(values: ArrayLike, style: str = "z,.7g") -> str:
    """The least and the greatest value, or one figure if they read the same."""
    return _between(format(np.min(values), style), format(np.max(values), style))


def _between(low: str, high: str) -> str:
    return low if low == high else f"{low} to {high}"


def period_list(flags: Bools) -> str:
    """The periods that are flagged, such as ``periods 1 to 3, 7``. Past a few stretches, the rest are counted."""
    borders = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
    listed = ", ".join(_between(str(first + 1), str(end)) for first, end in borders[:_MOST_STRETCHES])
    rest = int(np.diff(borders[_MOST_STRETCHES:]).sum())
    return f"period{'s' * (int(flags.sum()) > 1)} {listed}" + (f" and {rest:,} more" if rest else "")


def energy_and_peak(power: Floats, hours: Floats | None, noise: float) -> str:
    """How much of a slack or a spill there is, and when there is most."""
    energy = "" if hours is None else f"{power @ hours:,.7g} MWh "
    periods = counted(int((power > noise).sum()), "period")
    return f"{energy}in {periods}; most in period {power.argmax() + 1}, {power.max():,.7g} MW"


def listed(label: str, texts: Sequence[str], count: int, noun: str, source: str) -> Iterator[tuple[str, str]]:
    """Facts under one label: the ``texts`` of the first of ``count`` things, and where to find the others."""
    for k, text in enumerate(texts):
        yield "" if k else label, text
    if rest := count - len(texts):
        yield "", f"and {counted(rest, f'more {noun}')}; {source} has all"


def limits(minimum: float | None, maximum: float | None) -> str:
    """Those of a budget."""
    if minimum is not None and maximum is not None:
        return "exactly " * (minimum == maximum) + span([minimum, maximum], FIGURE)
    return f"at most {maximum:{FIGURE}}" if minimum is None else f"at least {minimum:{FIGURE}}"


def labelled(facts: Iterable[tuple[str, str]], width: int) -> list[str]:
    """Each text beside its label, in lines of at most ``width`` columns."""
    return [
        line
        for label, text in facts
        for line in textwrap.wrap(
            printable(text), width, initial_indent=label.ljust(_MARGIN), subsequent_indent=" " * _MARGIN
        )
    ]
