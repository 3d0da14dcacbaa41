"""The chart of the reserves: what is required, what is held, and what is short."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ucfast.problem.fields import Floats
from ucfast.problem.products import counting
from ucfast.report.accounts.matching import Matched
from ucfast.report.html.colours import INK, RED
from ucfast.report.html.parts import Section, Series, View, charts
from ucfast.report.noise import power_noise
from ucfast.report.product_summary import awarded, product_facts
from ucfast.report.timeline import period_count
from ucfast.result import Result

_MOST_PRODUCTS = 12
_HELD, _FASTER = "#8fb4d9", "#c5d9ec"


def reserve_section(result: Result, matched: Matched | None) -> Section:
    products = sorted(_products(result, matched), key=lambda view: all(own.colour != RED for own in view.series))
    if len(products) > _MOST_PRODUCTS:
        note = f"{_MOST_PRODUCTS} of {len(products):,} products can be chosen, those that fall short first."
        products = [view._replace(note=note) for view in products[:_MOST_PRODUCTS]]
    views = [_spinning(result, matched), *products]
    return Section("Reserves", charts("Reserves", views), list(product_facts(result)))


def _spinning(result: Result, matched: Matched | None) -> View:
    series = _short(result, result.reserve_shortfall)
    if matched and np.any(required := np.asarray(matched.problem.reserve)):
        fleet, room = matched.audit.fleet, matched.audit.room
        held = fleet.headroom(room) if fleet and room else np.zeros(len(required))
        series = [_required(required), Series("Headroom of running units", _HELD, "above", held), *series]
    return View("Spinning reserve", "MW", series)


def _products(result: Result, matched: Matched | None) -> Iterator[View]:
    """Without the problem, neither the requirements are known nor what counts towards them."""
    products = list(matched.problem.reserve_products) if matched else []
    held, counts, place = awarded(result), counting(products), {own.name: k for k, own in enumerate(products)}
    for name, own in held.items():
        series = [Series(f"Held: {name}", _HELD, "above", own)]
        if (k := place.get(name)) is not None:
            series.insert(0, _required(np.full(period_count(result), products[k].requirement)))
            if faster := [held[other.name] for j, other in enumerate(products) if counts[k, j] and j != k]:
                series.append(Series("Faster products that count", _FASTER, "above", np.sum(faster, axis=0)))
        yield View(name, "MW", series + _short(result, (result.product_shortfall or {}).get(name)))


def _required(power: Floats) -> Series:
    return Series("Required", INK, "line", power)


def _short(result: Result, power: Floats | None) -> list[Series]:
    return [Series("Short", RED, "above", power)] if power is not None and power.max() > power_noise(result) else []
