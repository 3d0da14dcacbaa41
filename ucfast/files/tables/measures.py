"""Units of measure, as in the heading "Pmax (kW)" or the cell "30 min"."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import TypeAlias

#: The powers of money, MW and hours.
Dimension: TypeAlias = tuple[int, int, int]

CURRENCY = (
    r"(?:us|[acr]|nz|hk)?\$|[€£¥₹₩円元]|euros?|eur|usd|gbp|jpy|yen|cny|rmb|inr|rs|chf|cad|aud|nzd|sek|dkk|nok"
    r"|brl|zar|krw|pln"
)

_CURRENCY_CODES = {
    **dict.fromkeys(("€", "euro", "euros"), "eur"),
    **dict.fromkeys(("円", "yen"), "jpy"),
    **dict.fromkeys(("元", "rmb"), "cny"),
    **dict.fromkeys(("₹", "rs"), "inr"),
    "$": "usd cad aud nzd brl",
    "¥": "jpy cny",
    "£": "gbp",
    "₩": "krw",
}
_PREFIXES = {"": Fraction(1, 10**6), "k": Fraction(1, 1000), "m": Fraction(1), "g": Fraction(1000)}
_FACTOR = re.compile(
    rf"(?P<money>(?P<thousand>k|1000|thousand)?(?:{CURRENCY}|money))"
    r"|(?P<minute>min(?:ute)?s?)|(?P<hour>h(?:ou)?rs?|h)|(?P<day>days?|d)|(?P<percent>%|percent|pct)"
    r"|(?P<watt>(?P<prefix>[kmg]?)w(?P<energy>h)?(?P<squared>2)?)"
    r"|start(?:up)?|stop|pu|share|fraction|(?:capacity)?factor|cf|-"
)
_PERCENT = re.compile(r"%|percent|pct", re.IGNORECASE)
_SHARE = re.compile(rf"{_PERCENT.pattern}|p\.?u|share|fraction|factor|cf|^-", re.IGNORECASE)
#: Volumes and flows of water. Only the plant's head and efficiency could turn them into energy.
WATER = re.compile(
    r"(?<![a-z])(?:(?:[hkm]?m|ft)\^?[3³]s?|cumecs?|[ck]?cfs|cusecs?|cms|mcm|[tmk]?af|acre[- ]?f(?:ee|oo)?t|[mg]?l/[sd]"
    r"|cubic \w+)(?![a-z])(?: ?/ ?[a-z]+)?",
    re.IGNORECASE,
)
_SIMPLE: dict[str, tuple[Fraction, Dimension]] = {
    "minute": (Fraction(1, 60), (0, 0, 1)),
    "hour": (Fraction(1), (0, 0, 1)),
    "day": (Fraction(24), (0, 0, 1)),
    "percent": (Fraction(1, 100), (0, 0, 0)),
}


@dataclass(frozen=True)
class Quantity:
    """What a column holds. ``dimensions`` has its own first, and then the loose ways in which people write it."""

    measure: str
    dimensions: tuple[Dimension, ...]

    def scale(self, text: str) -> Fraction | None:
        """What turns a number in the measure ``text`` into ucfast's own, or None if it is no measure of this."""
        parsed = parse_measure(text)
        return parsed[0] if parsed is not None and parsed[1] in self.dimensions else None

    def share_scale(self, text: str) -> Fraction | None:
        """As :meth:`scale`, for a measure such as "%" or "pu/min", in which a capacity takes the place of MW or MWh."""
        parsed, per_hour = parse_measure(text), min(self.dimensions[0][2], 0)
        return parsed[0] if parsed is not None and parsed[1] == (0, 0, per_hour) and _SHARE.search(text) else None


class _Delay(Quantity):
    """A time that may be as short as seconds."""

    def scale(self, text: str) -> Fraction | None:
        return Fraction(1, 3600) if re.fullmatch(r"s|sec(ond)?s?", text.casefold()) else super().scale(text)


class _Count(Quantity):
    """Of starts in the whole horizon."""

    def scale(self, text: str) -> Fraction | None:
        return Fraction(1) if text.casefold() in ("-", "#", "starts", "count", "number") else None


POWER = Quantity("MW", ((0, 1, 0),))
ENERGY = Quantity("MWh", ((0, 1, 1),))
HOURS = Quantity("hours", ((0, 0, 1),))
DELAY = _Delay("hours", HOURS.dimensions)
COUNT = _Count("a count over the whole horizon", ((0, 0, 0),))
#: Of fuel, of a pollutant or of whatever a budget counts. The ``amounts`` module knows its measures.
AMOUNT = Quantity("an amount", ((0, 0, 0),))
RAMP = Quantity("MW/h", ((0, 1, -1), (0, 1, 0)))
MONEY = Quantity("money", ((1, 0, 0),))
HOURLY_COST = Quantity("money/h", ((1, 0, -1), (1, 0, 0)))
PRICE = Quantity("money/MWh", ((1, -1, -1), (1, -1, 0)))
CURVATURE = Quantity("money/MW²h", ((1, -2, -1), (1, -2, -2), (1, -2, 0)))
FACTOR = Quantity("a plain factor or %", ((0, 0, 0),))
LOSS = Quantity("a share an hour, or %/h", ((0, 0, -1), (0, 0, 0)))


def currencies(text: str) -> set[str]:
    """The codes of the currencies that a measure may be in; none if it names no currency."""
    match = re.search(CURRENCY, unicodedata.normalize("NFKC", text).casefold())
    if match is None:
        return set()
    return set((_CURRENCY_CODES.get(match[0]) or _CURRENCY_CODES.get(match[0][-1], match[0])).split())


def is_percent(text: str) -> bool:
    return _PERCENT.search(text) is not None


@lru_cache(maxsize=256)
def parse_measure(text: str) -> tuple[Fraction, Dimension] | None:
    """The size and dimension of a measure such as "k$/MWh" or "MW per min", or None if it is not one."""
    if re.search(r"c\$.*kWh", text):  # Cents, or Canadian dollars?
        return None
    text = re.sub(r"(?<![a-z])per(?![a-z])", "/", unicodedata.normalize("NFKC", text).casefold())
    text = re.sub(r"[\s_^*·.()\[\]]|(?<=[a-z2])-(?=[a-z])|^in ", "", text)
    size, dimension = Fraction(1), (0, 0, 0)
    for k, part in enumerate(text.split("/")):
        matches = list(_FACTOR.finditer(part))
        if not part or "".join(match[0] for match in matches) != part:
            return None
        sign = -1 if k else 1
        for match in matches:
            factor, (money, power, time) = _factor(match)
            size *= factor**sign
            dimension = (dimension[0] + sign * money, dimension[1] + sign * power, dimension[2] + sign * time)
    return size, dimension


def _factor(match: re.Match[str]) -> tuple[Fraction, Dimension]:
    if match["money"]:
        return Fraction(1000 if match["thousand"] else 1), (1, 0, 0)
    if match["watt"]:
        power = 2 if match["squared"] else 1
        return _PREFIXES[match["prefix"]] ** power, (0, power, power if match["energy"] else 0)
    return _SIMPLE.get(match.lastgroup or "", (Fraction(1), (0, 0, 0)))
