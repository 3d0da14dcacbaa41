"""The headings of heat rates, emission rates and the prices of emissions."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from ucfast.files.tables.amounts import BARE, POLLUTANTS, STUFF, parse_ratio, without_basis
from ucfast.files.tables.headings import key

#: The term of a Rate, by the kind of measure that it is per.
TERMS = {"output": "per_mwh", "hour": "per_hour", "start": "per_start"} | dict.fromkeys(("fuel", *STUFF), "per_fuel")

_USUAL = {key(name): name for name in POLLUTANTS} | {"carbon": "CO2", "carbondioxide": "CO2", "co2eq": "CO2e"}
_ANY = "|".join(_USUAL)
_WHEN = r"(?P<per_start>start(?:up)?)|(?P<per_hour>noload)"
_EMITTED = re.compile(rf"(?:{_WHEN})?(?:emissions?)?(?P<name>{_ANY})?(?:emissions?)?(?:rate|factor|intensity|content)?")
_BURNT = re.compile(rf"(?:{_WHEN})?(?:(?P<per_mwh>heatrate)|(?:fuel|heat)(?P<stated>use|burn|consumption|input)?)")
_PRICED = re.compile(rf"(?:emissions?)?(?:priceof)?(?P<name>{_ANY})(?:emissions?)?(?:price|tax)|priceof({_ANY})")
_NAMED = re.compile(r"emissions?\.(.+)", re.IGNORECASE | re.DOTALL)
_LAST_BRACKET = re.compile(r"(.*\S)\s*[(\[]([^(\[]*)[)\]]", re.DOTALL)


class RateHeading(NamedTuple):
    """``pollutant`` is None for fuel. ``term`` is what the words say that it is per, if they do."""

    pollutant: str | None
    term: str | None
    measure: str


def rate_heading(text: str, below: str = "") -> RateHeading | None:
    """``below`` is the measure in the row under the heading."""
    for word, measure in _splits(text if _NAMED.match(text) else without_basis(text)):
        ratio = parse_ratio(measure or below) or (BARE, BARE)
        if named := _NAMED.fullmatch(word):
            return RateHeading(named[1].strip(), None, measure)
        if match := _BURNT.fullmatch(key(word)):
            # A column that is just called Fuel holds a label or a price.
            if match.lastgroup or (ratio[1].kind and ratio[0].kind != "money"):
                return RateHeading(None, _term(match), measure)
        elif key(word) and (match := _EMITTED.fullmatch(key(word))):
            of_measure = re.search(r"co2e?|nox|so2", key((measure or below).partition("/")[0]))
            if name := match["name"] or ("emission" in key(word) and of_measure and of_measure[0]):
                return RateHeading(_USUAL[name], _term(match), measure)
    return None


def price_heading(text: str) -> tuple[str, str] | None:
    """The pollutant and the measure of a heading such as "CO2 price (€/t)"."""
    for word, measure in _splits(text):
        if (named := _NAMED.fullmatch(word)) and named[1].casefold().endswith(".price"):
            return named[1].rpartition(".")[0], measure
        if match := _PRICED.fullmatch(key(word)):
            return _USUAL[match["name"] or match[2]], measure
    return None


def rate_hint(text: str) -> str:
    """For an unknown column that is in a measure such as kg/MWh."""
    match = _LAST_BRACKET.fullmatch(text)
    ratio = parse_ratio(match[2]) if match else None
    if not match or not ratio or ratio[0].kind not in STUFF or ratio[1].kind not in TERMS:
        return ""
    return f"; a rate is headed 'heat_rate', 'fuel_use', 'CO2' or the like, or else 'emissions.NAME ({match[2]})'"


def usual_name(pollutant: str) -> str:
    return _USUAL.get(key(pollutant), pollutant)


def written(pollutant: str | None, term: str) -> str:
    """The heading of one term of a rate. The model's amounts have no measure, so it states none."""
    name = "fuel_use" if pollutant is None else pollutant if pollutant in POLLUTANTS else f"emissions.{pollutant}"
    return f"{name} (per {'MWh' if term == 'per_mwh' else term.removeprefix('per_')})"


def _term(match: re.Match[str]) -> str | None:
    return next((term for term, word in match.groupdict().items() if word and term.startswith("per_")), None)


def _splits(text: str) -> Iterator[tuple[str, str]]:
    """The ways to part a heading from its measure, which may stand without brackets, as in "co2_kg_per_mwh"."""
    if "%" in text and not _NAMED.match(text):
        return
    if bracketed := _LAST_BRACKET.fullmatch(text):
        yield bracketed[1], bracketed[2].strip()
        return
    for cut in re.finditer(r"[\s_,]+|(?=/)", text[:80]):
        if (ratio := parse_ratio(text[cut.end() :])) and ratio[1].kind:
            yield text[: cut.start()], text[cut.end() :]
    yield text, ""
