"""Currencies, with their thousands, millions and cents, as in "$000", "Mio. €" and "p/kWh"."""

from __future__ import annotations

import re
import unicodedata
from fractions import Fraction

CURRENCY = (
    r"(?:us|[acr]|nz|hk)?\$|[€£¥₹₩円元]|euros?|eur|usd|gbp|jpy|yen|cny|rmb|inr|rs|chf|cad|aud|nzd|sek|dkk|nok"
    r"|brl|zar|krw|pln"
)

_CODES = {
    **dict.fromkeys(("€", "euro", "euros"), "eur"),
    **dict.fromkeys(("円", "yen"), "jpy"),
    **dict.fromkeys(("元", "rmb"), "cny"),
    **dict.fromkeys(("₹", "rs"), "inr"),
    "$": "usd cad aud nzd brl",
    "¥": "jpy cny",
    "£": "gbp",
    "₩": "krw",
}
_ANY = rf"(?:{CURRENCY}|money)"
_THOUSANDS, _MILLIONS = r"['’]?000['’]?s|['’]000|thousands?", r"millions?"
#: In lower case and without spaces or dots. A T is a thousand only where German is spoken.
_SIZES = {
    re.compile(rf"(?:{multiple})(?:of)?{_ANY}|{_ANY}(?:in)?(?:{multiple})|{alone}"): size
    for multiple, alone, size in (
        (rf"k|tsd|[x×]?1[,'’]?000s?|000|{_THOUSANDS}", rf"t(?:€|euro?|chf)|{_THOUSANDS}", Fraction(1000)),
        (rf"m|mm|mn|mln|mio|{_MILLIONS}", _MILLIONS, Fraction(10**6)),
        (r"bn|mrd|billions?", r"billions?", Fraction(10**9)),
    )
}
_CENTS = r"c|cts?|¢|cents?"
#: The small coins in which a price of energy may be given, with the currencies that have them.
_COINS = {
    re.compile(rf"(?:us|€|euro?)?(?:{_CENTS})|(?:{_CENTS})(?:€|euro?|usd)"): (100, "usd cad aud nzd brl eur zar"),
    re.compile(r"p|pence"): (100, "gbp"),
    re.compile(r"[öø]re"): (100, "sek dkk nok"),
    re.compile(r"mills?"): (1000, "usd cad"),
}
#: "c$/kWh" may be cents or Canadian dollars, and "m€/kWh" thousandths or millions.
_AMBIGUOUS = re.compile(rf"c\$.*kWh|(?<![A-Za-z])m ?(?i:{CURRENCY}).*[wW]")


def size_of(word: str, *, of_energy: bool) -> Fraction | None:
    """How much money a word such as "k€" or "$mn" stands for. Letters such as c and p are coins only ``of_energy``."""
    if of_energy and (coin := _coin(word)):
        return Fraction(1, coin[0])
    return next((size for pattern, size in _SIZES.items() if pattern.fullmatch(word)), None)


def is_ambiguous(text: str) -> bool:
    return _AMBIGUOUS.search(text) is not None


def may_be_roman(text: str) -> bool:
    """Whether it has the M that some American accounts write for a thousand."""
    return re.search(r"(?<![A-Za-z])M ?(?:US)?\$|\$ ?M(?![A-Za-z])", text) is not None


def currencies(text: str) -> set[str]:
    """The codes of the currencies that a measure may be in; none if it names no currency."""
    text = unicodedata.normalize("NFKC", text).casefold()
    if match := re.search(CURRENCY, text):
        return set((_CODES.get(match[0]) or _CODES.get(match[0][-1], match[0])).split())
    return set(coin[1].split()) if (coin := _coin(_top(text))) else set()


def is_in_coins(text: str) -> bool:
    return _coin(_top(text)) is not None


def _top(text: str) -> str:
    return re.sub(r"[\s._]", "", re.split(r"/|(?<![a-z])per(?![a-z])", text.casefold())[0])


def _coin(word: str) -> tuple[int, str] | None:
    return next((coin for pattern, coin in _COINS.items() if pattern.fullmatch(word)), None)
