"""The network's part of a summary."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ucfast.problem.fields import Floats
from ucfast.report.network import Limit, binding_limits, link_losses
from ucfast.report.noise import flow_noise, power_noise
from ucfast.report.timeline import period_count, widths
from ucfast.report.wording import amount, energy_and_peak, listed, money, money_span, network_size, period_list
from ucfast.result import Result

_MOST_LIMITS, _MOST_PLACES = 5, 3


def network_facts(result: Result) -> Iterator[tuple[str, str]]:
    if not result.bus_names or result.on is None or not period_count(result):
        return
    yield "network", network_size(result.bus_names, result.line_names, result.link_names)
    if result.bus_price is not None and np.isfinite(result.bus_price).any():
        yield "bus prices", _price_range(result.bus_names, result.bus_price)
    if (losses := link_losses(result)) is not None and result.hours is not None:
        yield "link losses", f"{amount(float(losses @ result.hours), 1)} MWh"
    if limits := binding_limits(result):
        texts = [_limit(limit, period_count(result)) for limit in limits[:_MOST_LIMITS]]
        yield from listed("binding", texts, len(limits), "limit", "the binding table")
    elif result.line_names and result.overload is not None:
        yield "binding", "no line's limit has a shadow price"
    yield from _places(result, "overload", result.overload, result.line_names, "line", "lines")
    yield from _places(result, "unserved at", result.bus_unserved, result.bus_names, "bus", "buses")
    yield from _places(result, "surplus at", result.bus_surplus, result.bus_names, "bus", "buses")


def _price_range(names: Sequence[str], prices: Floats) -> str:
    known = prices[np.isfinite(prices)]
    text = f"{money_span(known)} per MWh"
    noise = 1e-9 * np.abs(known).max()
    if not (np.fmax.reduce(prices) - np.fmin.reduce(prices) > noise).any():
        return f"{text}, the same at every bus"
    ends = (np.argwhere(np.abs(prices - end) <= noise)[0] for end in (known.min(), known.max()))
    lowest, highest = (f"{names[bus]!r} in period {t + 1}" for bus, t in ends)
    return f"{text}; lowest at {lowest}, highest at {highest}"


def _limit(limit: Limit, periods: int) -> str:
    prices = limit.shadow_prices(periods)
    binds = np.isin(np.arange(periods), [binding.period for binding in limit.bindings])
    outage = "" if limit.outage is None else f" with {limit.outage!r} out"
    low, high = money(prices[binds].min()), money(prices.max())
    return f"{limit.line!r}{outage} in {period_list(binds)}; shadow price {'up to ' * (low != high)}{high} per MWh"


def _places(
    result: Result, label: str, power: Floats | None, names: Sequence[str], noun: str, table: str
) -> Iterator[tuple[str, str]]:
    """The buses or lines that have most of a slack."""
    if power is None or not power.size:
        return
    noise = flow_noise(result) if table == "lines" else power_noise(result)
    rows = np.flatnonzero(power.max(axis=1) > noise)
    rows = rows[np.argsort(-power[rows] @ widths(result), kind="stable")]
    texts = [f"{names[row]!r}: {energy_and_peak(power[row], result.hours, noise)}" for row in rows[:_MOST_PLACES]]
    yield from listed(label, texts, len(rows), noun, f"the {table} table")
