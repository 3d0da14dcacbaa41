"""The reserve products' part of a summary."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ucfast.problem.fields import Floats
from ucfast.report.noise import power_noise
from ucfast.report.timeline import period_count
from ucfast.report.wording import energy_and_peak, listed, money_span, span
from ucfast.result import Result

_MOST_PRODUCTS = 8


def product_names(result: Result) -> list[str]:
    return [*{**(result.awards or {}), **(result.product_shortfall or {}), **(result.product_price or {})}]


def awarded(result: Result) -> dict[str, Floats]:
    """The MW of each product that all members hold, without those of the faster products that count towards it."""
    nothing = np.zeros(period_count(result))
    return {name: awards.sum(axis=0) if awards.size else nothing for name, awards in (result.awards or {}).items()}


def product_facts(result: Result) -> Iterator[tuple[str, str]]:
    """The products that fall short come first."""
    if result.on is None or not period_count(result) or not (names := product_names(result)):
        return
    noise, held = power_noise(result), awarded(result)
    short = {name: mw for name, mw in (result.product_shortfall or {}).items() if mw.max() > noise}

    def described(name: str) -> str:
        parts = [f"{span(held[name] * (held[name] > noise))} MW held"] if name in held else []
        if (price := (result.product_price or {}).get(name)) is not None and np.isfinite(price).any():
            parts.append(f"at {money_span(price[np.isfinite(price)])} per MWh")
        lacks = f"; short by {energy_and_peak(short[name], result.hours, noise)}" if name in short else ""
        return f"{name!r}: {' '.join(parts)}{lacks}"

    texts = list(map(described, sorted(names, key=lambda name: name not in short)[:_MOST_PRODUCTS]))
    yield from listed("products", texts, len(names), "product", "the products table")
