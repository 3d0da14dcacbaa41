"""The charts of the marginal prices."""

from __future__ import annotations

import numpy as np

from ucfast.report.html.colours import BLUE
from ucfast.report.html.lines import is_known, is_nonzero, per_mwh, top_lines
from ucfast.report.html.parts import Section, Series, View, charts
from ucfast.report.timeline import time_mean
from ucfast.result import Result


def price_section(result: Result) -> Section:
    return Section("Prices", [*charts("Price of energy", _energy(result)), *charts("Price of reserve", _held(result))])


def _energy(result: Result) -> list[View]:
    if not is_known(result.price):
        return []
    price, measure = np.asarray(result.price), per_mwh(result)
    if len(result.bus_names) < 2 or not is_known(result.bus_price):
        return [View("Price", measure, [Series("Marginal price", BLUE, "line", price, extremes=True)])]
    by_bus = np.asarray(result.bus_price)
    spread = [
        Series("Mean of the buses, by demand", BLUE, "line", price),
        Series("Lowest to highest bus", BLUE, "band", np.fmax.reduce(by_bus), np.fmin.reduce(by_bus)),
    ]
    apart, which = time_mean(result, np.nan_to_num(np.abs(by_bus - price))), "buses that lie furthest from the mean"
    return [View("Range", measure, spread), top_lines("By bus", measure, result.bus_names, by_bus, apart, which)]


def _held(result: Result) -> list[View]:
    every = [("Spinning reserve", result.reserve_price), *(result.product_price or {}).items()]
    if not (paid := [(name, np.asarray(price)) for name, price in every if is_nonzero(price)]):
        return []
    names, prices = [name for name, _ in paid], np.array([price for _, price in paid])
    return [top_lines("Price", f"{per_mwh(result)} held", names, prices, time_mean(result, prices), "dearest reserves")]
