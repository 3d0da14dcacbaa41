"""Colours: the conventional one of a fuel, and otherwise the next that is free."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

INK, BLUE, ORANGE, RED = "#1c2733", "#2f6fa8", "#d9782d", "#d81e35"
#: For lines, which need more contrast than areas do.
LINES = (BLUE, ORANGE, "#2a9d8f", "#8266b3", "#c9557a", "#8c7a3c", "#5aa9dd", "#6a9a3a")
_AREAS = (
    *("#3d6b99", "#e3a857", "#6fb1a8", "#c9705f", "#8fb4d9", "#a98bbd", "#b5b86a"),
    *("#8c6d55", "#dba3b5", "#7d8791", "#4f8f6b", "#d8c9a3"),
)
#: The first pattern that a name has gives its colour.
_FUELS = (
    (r"nuclear|uranium", "#a794c4"),
    (r"lignite|brown coal|peat", "#8a6a50"),
    (r"\bcoal|anthracite", "#626b75"),
    (r"\bbio|\bwood|waste", "#6f9a56"),
    (r"\boil|diesel|distillate|\b[hl]fo\b", "#a8584c"),
    (r"ocgt|peak|\b[cg]t\b", "#d9743f"),
    (r"\bgas|ccgt|\bl?ng\b|\bcc\b", "#eba05f"),
    (r"hydrogen", "#67c2c9"),
    (r"batter|storage|pump|\bbess\b", "#d17fa6"),
    (r"hydro|water|\bror\b|reservoir", "#4a8fcb"),
    (r"wind", "#74bfb0"),
    (r"solar|\b(rt)?pv\b|\bsun\b", "#f4d15e"),
    (r"geotherm", "#b5835a"),
    (r"renewable", "#86c07c"),
    (r"market|import|purchase", "#a9ab62"),
)
#: Shares of white, or of black if negative, for the second gas and those after it.
_SHADES = (0.0, -0.2, 0.35, -0.38, 0.6)
#: How far apart two colours have to be, in red, green and blue from 0 to 255.
_DISTINCT = 45.0


class Palette:
    """Gives a name the same colour wherever it is asked for, and other names other colours."""

    def __init__(self, conventional: bool = True) -> None:
        self._fuels = _FUELS if conventional else ()
        self._given: dict[str, str] = {}

    def colours(self, names: Sequence[str]) -> list[str]:
        """Fuels choose first, so that no other name takes a colour like theirs."""
        for name in sorted(names, key=lambda name: self._usual(name) is None):
            if name not in self._given:
                self._given[name] = self._free(self._usual(name))
        return [self._given[name] for name in names]

    def _usual(self, name: str) -> str | None:
        words = re.sub(r"[\d_]", " ", name.lower())
        return next((colour for pattern, colour in self._fuels if re.search(pattern, words)), None)

    def _free(self, usual: str | None) -> str:
        """The first choice that can be told from those given, or else the one that differs most."""
        taken = [bytes.fromhex(colour[1:]) for colour in self._given.values()]
        if usual and usual not in self._given.values():
            return usual

        def distance(colour: str) -> float:
            return min([_DISTINCT, *(math.dist(bytes.fromhex(colour[1:]), other) for other in taken)])

        return max((tinted(base, shade) for shade in _SHADES for base in ([usual] if usual else _AREAS)), key=distance)


class Palettes(dict[str, Palette]):
    """One for each tag, shared by the pages of a report. A zone called Windsor is no wind."""

    def __missing__(self, tag: str) -> Palette:
        self[tag] = Palette(conventional=tag in ("fuel", "technology", "kind", "name"))
        return self[tag]


def tinted(colour: str, share: float) -> str:
    """Mixed with a share of white, or of black if that is negative."""
    parts = (part + abs(share) * (255 * (share > 0) - part) for part in bytes.fromhex(colour[1:]))
    return "#" + bytes(map(round, parts)).hex()
