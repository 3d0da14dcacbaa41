"""Units of measure, as in the heading "Pmax (kW)" or the cell "30 min"."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import TypeAlias

from ucfast.files.tables import money
from ucfast.files.tables.money import CURRENCY as CURRENCY
from ucfast.files.tables.money import currencies as currencies

#: The powers of money, MW and hours.
Dimension: TypeAlias = tuple[int, int, int]

_PREFIXES = {
    "": Fraction(1, 10**6),
    "k": Fraction(1, 1000),
    "m": Fraction(1),
    "g": Fraction(1000),
    "t": Fraction(10**6),
}
_FACTOR = re.compile(
    rf"(?P<money>(?P<thousand>k|1000|thousand)?(?:{CURRENCY}|money))"
    r"|(?P<minute>min(?:ute)?s?)|(?P<hour>h(?:ou)?rs?|h)|(?P<day>days?|d)|(?P<week>weeks?|wks?)"
    r"|(?P<percent>%|percent|pct)|(?P<watt>(?P<prefix>[kmgt]?)w(?P<energy>h)?(?P<squared>2)?(?:el?)?)"
    r"|start(?:up)?|stop|shutdown|pu|share|fraction|(?:capacity)?factor|cf|-"
)
#: What may stand below a stroke, and is a span of time.
_SPAN = re.compile(r"([1-9]\d{0,3})-?(min(?:ute)?s?|h(?:ou)?rs?|h)|(half|quarter)(?:of)?(?:an)?h(?:ou)?r|hh")
_PERIOD = re.compile(
    r"\s*(?:/|(?<![a-z])(?:per|a|each)[\s_])[\s_]*(?:(?:settlement|trading|time)[\s_-]?)?(?:period|interval|step|slot)$",
    re.IGNORECASE,
)
_CAPACITIES = ("p_max", "charge_max", "discharge_max", "energy_max", "limit")
#: The words for what a share is of, and the fields that each can mean.
_WHOLES = {
    r"p ?(?:max|nom|n)|(?:max(?:imum)?|rated|nominal) ?(?:output|power)|full ?load|mcr": ("p_max",),
    r"(?:(?:max(?:imum)?|rated|nominal|installed|nameplate) ?)?cap(?:acity)?": _CAPACITIES,
    r"max(?:imum)?|nameplate|nominal|rat(?:ing|ed)": _CAPACITIES,
    r"energy ?(?:max|capacity)|storage ?capacity": ("energy_max",),
    r"demand|load": ("demand",),
    r"limit": ("limit",),
}
_OF_WHOLE = re.compile(
    rf"(%|percent|pct|p\.?u\.?|share|fraction) ?(?:of (?:the )?)?({'|'.join(_WHOLES)})(?= ?(?:$|/|per ))", re.IGNORECASE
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
    "week": (Fraction(168), (0, 0, 1)),
    "percent": (Fraction(1, 100), (0, 0, 0)),
}


@dataclass(frozen=True)
class Quantity:
    """What a column holds. ``dimensions`` has its own first, and then the loose ways in which people write it."""

    measure: str
    dimensions: tuple[Dimension, ...]

    def scale(self, text: str) -> Fraction | None:
        """What turns a number in the measure ``text`` into ucfast's own, or None if it is no measure of this."""
        parsed = parse_measure("000s" if text == "000" else text)
        return parsed[0] if parsed is not None and parsed[1] in self.dimensions and not split_whole(text)[1] else None

    def share_scale(self, text: str) -> Fraction | None:
        """As :meth:`scale`, for a measure such as "%" or "pu/min", in which a capacity takes the place of MW or MWh."""
        parsed, per_hour = parse_measure(text), min(self.dimensions[0][2], 0)
        return parsed[0] if parsed is not None and parsed[1] == (0, 0, per_hour) and _SHARE.search(text) else None


class _Delay(Quantity):
    """A time that may be as short as seconds."""

    def scale(self, text: str) -> Fraction | None:
        return Fraction(1, 3600) if re.fullmatch(r"s|sec(ond)?s?", text.casefold()) else super().scale(text)


class _Lump(Quantity):
    """The money of a start or a stop, which may be given for each MW of capacity."""

    def share_scale(self, text: str) -> Fraction | None:
        parsed = parse_measure(text)
        return parsed[0] if parsed is not None and parsed[1] == (1, -1, 0) else None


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
MONEY = _Lump("money", ((1, 0, 0),))
HOURLY_COST = Quantity("money/h", ((1, 0, -1), (1, 0, 0)))
PRICE = Quantity("money/MWh", ((1, -1, -1), (1, -1, 0)))
CURVATURE = Quantity("money/MW²h", ((1, -2, -1), (1, -2, -2), (1, -2, 0)))
FACTOR = Quantity("a plain factor or %", ((0, 0, 0),))
LOSS = Quantity("a share an hour, or %/h", ((0, 0, -1), (0, 0, 0)))


def is_percent(text: str) -> bool:
    return _PERCENT.search(text) is not None


@lru_cache(maxsize=256)
def split_whole(text: str) -> tuple[str, str]:
    """Of a measure such as "% of capacity/min": "%/min" and "capacity"."""
    match = _OF_WHOLE.search(spaced := re.sub(r"[\s_]+", " ", text))
    return (spaced[: match.end(1)] + spaced[match.end() :], match[2].casefold()) if match else (text, "")


def may_be_share_of(text: str, field: str) -> bool:
    """Whether a measure names no whole but this one."""
    word = split_whole(text)[1]
    return not word or any(field in fields for words, fields in _WHOLES.items() if re.fullmatch(words, word))


def without_period(text: str) -> str:
    return _PERIOD.sub("", text)


def energy_of_period(text: str) -> Fraction | None:
    """The MWh of a measure such as "kWh" or "GWh per period"."""
    return ENERGY.scale(without_period(text))


def stated_width(text: str) -> Fraction | None:
    """The hours of the period that a measure such as "MWh per half hour" or "kWh/15min" names."""
    top, *below = _parts(text)
    return _span(below[0]) if len(below) == 1 and ENERGY.scale(top) else None


@lru_cache(maxsize=256)
def parse_measure(text: str) -> tuple[Fraction, tuple[int, ...]] | None:
    """The size and dimension of a measure such as "k$/MWh" or "MW per min", or None if it is not one.

    One that is for each period has a fourth power, so that it is the measure of no quantity.
    """
    if len(text) > 100 or money.is_ambiguous(text):
        return None
    if (rest := without_period(text)) != text:
        return (parsed := parse_measure(rest)) and (parsed[0], (*parsed[1], -1))
    size, dimension = Fraction(1), (0, 0, 0)
    top, *below = _parts(split_whole(text)[0])
    for k, part in enumerate((top, *below)):
        if not k and (amount := money.size_of(top, of_energy="wh" in "".join(below))):
            factors = [(amount, (1, 0, 0))]
        elif k and (span := _span(part)):
            factors = [(span, (0, 0, 1))]
        elif (matches := list(_FACTOR.finditer(part))) and "".join(match[0] for match in matches) == part:
            factors = list(map(_factor, matches))
        else:
            return None
        sign = -1 if k else 1
        for factor, (cash, power, time) in factors:
            size *= factor**sign
            dimension = (dimension[0] + sign * cash, dimension[1] + sign * power, dimension[2] + sign * time)
    return size, dimension


def _parts(text: str) -> list[str]:
    """What stands between the strokes, in lower case and without spaces."""
    text = re.sub(r"(?<![a-z])per(?![a-z])", "/", unicodedata.normalize("NFKC", text).casefold())
    return re.sub(r"[\s_^*·()\[\]]|(?<!\d)\.|\.(?!\d)|(?<=[a-z2])-(?=[a-z])|^in ", "", text).split("/")


def _span(part: str) -> Fraction | None:
    if (match := _SPAN.fullmatch(part)) is None:
        return None
    if match[1]:
        return Fraction(int(match[1]), 60 if match[2][0] == "m" else 1)
    return Fraction(1, 4 if match[3] == "quarter" else 2)


def _factor(match: re.Match[str]) -> tuple[Fraction, Dimension]:
    if match["money"]:
        return Fraction(1000 if match["thousand"] else 1), (1, 0, 0)
    if match["watt"]:
        power = 2 if match["squared"] else 1
        return _PREFIXES[match["prefix"]] ** power, (0, power, power if match["energy"] else 0)
    return _SIMPLE.get(match.lastgroup or "", (Fraction(1), (0, 0, 0)))
