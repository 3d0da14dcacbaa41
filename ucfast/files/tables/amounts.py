"""The measures of fuel and of pollutants, as in "kg/MWh", "MMBtu per start" and "€/tCO2"."""

from __future__ import annotations

import re
import unicodedata
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from ucfast.files.tables.measures import ENERGY, HOURS, MONEY


class Measure(NamedTuple):
    """Measures of one ``kind`` convert by their sizes. ``home`` is the size of the one that ucfast then counts in."""

    kind: str
    size: Fraction = Fraction(1)
    home: Fraction = Fraction(1)


#: What a number is in that states no measure.
BARE = Measure("")
#: The kinds that fuel or a pollutant may be given in. A ton may be short, long or metric, so it converts to nothing.
STUFF = {"mass", "ton", "volume", "heat"}
#: The usual spellings of the pollutants that a heading may name without saying that they are emitted.
POLLUTANTS = ("CO2e", "CO2", "GHG", "NOx", "SO2", "SOx", "CH4", "N2O", "NH3", "PM2.5", "PM10", "PM", "Hg", "VOC", "CO")

_Sizes: TypeAlias = dict[str, int | str | Fraction]
_POUND = Fraction("0.00045359237")
_GALLON = Fraction("0.003785411784")
_MMBTU, _MWH = Fraction("1.05505585262"), Fraction("3.6")
_MASSES: _Sizes = {
    "t|tonnes?|metric(?:ton(?:ne)?s?|t)": 1,
    "kg": "1e-3",
    "g": "1e-6",
    "kt|kilotonnes?": 1000,
    "megatonnes?": 10**6,
    "lbs?|pounds?": _POUND,
    "shorttons?": 2000 * _POUND,
}
_BTUS: _Sizes = {"mmbtu|dth": 1, "btu": "1e-6", "therms?": "0.1", "bbtu|gbtu": 1000}
_JOULES: _Sizes = {"gj": 1, "kj": "1e-6", "mj": "1e-3", "tj": 1000, "pj": 10**6, "kcal": "4.1868e-6", "gcal": "4.1868"}
_WORDS = {
    **{words: Measure("mass", Fraction(size)) for words, size in _MASSES.items()},
    **{words: Measure("heat", Fraction(size) * _MMBTU, _MMBTU) for words, size in _BTUS.items()},
    **{words: Measure("heat", Fraction(size)) for words, size in _JOULES.items()},
    "tons?": Measure("ton"),
    "[ns]?m3": Measure("volume"),
    "bbls?|barrels?": Measure("volume", 42 * _GALLON),
    "gal(?:lon)?s?": Measure("volume", _GALLON),
    "mcf": Measure("volume", Fraction("28.316846592")),
    "c|ct|¢|cents?|p|pence": Measure("money", Fraction(1, 100)),
    "l|lit(?:re|er)s?": Measure("volume", Fraction(1, 1000)),
    "start(?:up)?s?": Measure("start"),
    "fuel": Measure("fuel"),
    "1?": BARE,
}
#: Only the letter case tells these apart, and MT is a metric ton to some.
_CASED = {"Mt": Measure("mass", Fraction(10**6)), "mg": Measure("mass", Fraction(1, 10**9))}
_OF_POLLUTANT = re.compile(rf"(?<=.)(?:of)?(?:co2eq|{'|'.join(map(re.escape, POLLUTANTS))})$", re.IGNORECASE)
#: Heat is counted with or without that of the steam in the flue gas, and the two differ by up to 11%.
_BASIS = re.compile(
    r"[\s_,;]*(?:[(\[]\s*(hhv|lhv|gcv|ncv)\s*[)\]]|(?<![a-z])(hhv|lhv|gcv|ncv)(?![a-z]))", re.IGNORECASE
)


def heating_value(text: str) -> str:
    """Whether a heading or measure says that it goes by the higher or the lower one."""
    if (match := _BASIS.search(text)) is None:
        return ""
    return "higher" if (match[1] or match[2]).casefold() in ("hhv", "gcv") else "lower"


def without_basis(text: str) -> str:
    return _BASIS.sub("", text).strip()


@lru_cache(maxsize=256)
def parse_ratio(text: str) -> tuple[Measure, Measure] | None:
    """What stands above and below the stroke, each BARE if nothing does; None if the text is no such measure."""
    text = re.sub(r"(?i)(?<![a-z])per(?![a-z])", "/", unicodedata.normalize("NFKC", without_basis(text)))
    top, _, bottom = re.sub(r"[\s_^()\[\]-]|\.(?!\d)|^in ", "", text).partition("/")
    above, below = _measure(top), _measure(bottom)
    return None if above is None or below is None or (above == below == BARE and text) else (above, below)


def as_heat(measure: Measure) -> Measure:
    """Where only fuel can be meant, MWh are those of its heat."""
    return Measure("heat", measure.size * _MWH, _MWH) if measure.kind == "output" else measure


def home_name(measure: Measure) -> str:
    if measure.kind == "heat":
        return {_MMBTU: "MMBtu", _MWH: "MWh"}.get(measure.home, "GJ")
    return {"mass": "t", "ton": "ton", "volume": "m³"}.get(measure.kind, "")


def _measure(text: str) -> Measure | None:
    text = _OF_POLLUTANT.sub("", text)
    word = text.casefold()
    if known := _CASED.get(text) or next((m for words, m in _WORDS.items() if re.fullmatch(words, word)), None):
        return known
    if (energy := re.fullmatch(r"([kmgt]wh)(?:(th|t|thermal|fuel)|e|el)?", word)) is not None:
        output = Measure("output", ENERGY.scale(energy[1]) or Fraction(10**6))
        return as_heat(output) if energy[2] else output
    sizes = {"money": MONEY.scale(word), "hour": HOURS.scale(word)}
    return next((Measure(kind, size) for kind, size in sizes.items() if size and "/" not in word), None)
