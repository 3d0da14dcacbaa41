"""The measures of a network's columns: MVA, ohms and per unit, angles and voltages."""

from __future__ import annotations

import math
import re
import unicodedata
from dataclasses import dataclass
from fractions import Fraction

from ucfast.files.tables.measures import POWER, Dimension, Quantity

_BASE = re.compile(r"(?:on|at|@|base|[,;])*([1-9]\d*)mva(?:base)?$")
_OHMS = "ohms?|ω"
_PLAIN: tuple[Dimension, ...] = ((0, 0, 0),)


@dataclass(frozen=True)
class Listed(Quantity):
    """A quantity with measures of its own: ``sizes`` has a pattern for each."""

    sizes: tuple[tuple[str, Fraction], ...]

    def scale(self, text: str) -> Fraction | None:
        word = _spelt(text)
        size = next((size for pattern, size in self.sizes if re.fullmatch(pattern, word)), None)
        return POWER.scale(text) if size is None and self.dimensions == POWER.dimensions else size


#: Under DC power flow, an MVA is a MW.
RATING = Listed("MW or MVA", POWER.dimensions, (("mva", Fraction(1)), ("kva", Fraction(1, 1000))))
#: Ohms, and per unit on another base, are left for the line's row to convert.
REACTANCE = Listed(
    "pu, % or ohm",
    _PLAIN,
    (
        (f"(?:pu|perunit)(?:{_BASE.pattern})?|{_OHMS}", Fraction(1)),
        (f"(?:%|percent|pct)(?:{_BASE.pattern})?", Fraction(1, 100)),
    ),
)
ANGLE = Listed("deg or rad", _PLAIN, (("°|deg(?:ree)?s?", Fraction(1)), ("rad(?:ian)?s?", Fraction(180 / math.pi))))
VOLTAGE = Listed("kV", _PLAIN, (("kv", Fraction(1)), ("v", Fraction(1, 1000))))


def is_electrical(text: str) -> bool:
    return any(quantity.scale(text) is not None for quantity in (RATING, REACTANCE, ANGLE, VOLTAGE))


def is_ohms(text: str) -> bool:
    return re.fullmatch(_OHMS, _spelt(text)) is not None


def stated_base(text: str) -> float | None:
    """The MVA of a measure such as "pu on 100 MVA"."""
    match = _BASE.search(_spelt(text))
    return float(match[1]) if match else None


def _spelt(text: str) -> str:
    word = unicodedata.normalize("NFKC", text.replace("º", "°")).casefold()
    return re.sub(r"[\s_()\[\]]|(?<!\d)\.|(?<=[a-z])-|^in ", "", word)
