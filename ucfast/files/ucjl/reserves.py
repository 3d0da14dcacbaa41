"""Spinning reserve: one requirement before version 0.3, named products since."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ucfast.files.conventions import steady
from ucfast.files.entry import Entry, show
from ucfast.files.ucjl.steps import Steps
from ucfast.files.unmodelled import Unmodelled

_SYSTEM_PENALTY = "Reserve shortfall penalty ($/MW)"
_PROVIDES = "Provides spinning reserves?"


class Reserve(NamedTuple):
    """MW required, the price per MWh missing (None forbids it), and the names of the units that count."""

    amount: Any
    price: Any
    providers: set[str]


def read_reserve(
    top: Entry, parameters: Entry, units: Mapping[str, Entry], steps: Steps, unmodelled: Unmodelled
) -> Reserve:
    section = top.child("Reserves", {})
    for unit in units.values():
        # Eligibility means nothing without a requirement, and a requirement that is not read is reported.
        unit.skip("Provides non-spinning reserves?", "Provides flexible capacity?")
    parameters.skip("Flexiramp penalty ($/MW)")
    if "Spinning (MW)" not in section:
        parameters.skip(_SYSTEM_PENALTY)
        return _products(top.members("Reserves", "reserve", {}), units, steps, unmodelled)
    amount = _amount(section, "Spinning (MW)", steps)
    section.report_unread(unmodelled)
    providers = {
        name
        for name, unit in units.items()
        if steady(steps.flags(unit, _PROVIDES, True), _PROVIDES, unit.place, unmodelled)
    }
    return Reserve(amount, steps.penalty(parameters, _SYSTEM_PENALTY, -1.0, unmodelled), providers)


def _products(
    products: Mapping[str, Entry], units: Mapping[str, Entry], steps: Steps, unmodelled: Unmodelled
) -> Reserve:
    """Spinning products with the same providers and penalty add up to one requirement."""
    providers: dict[str, set[str]] = {name: set() for name in products}
    for name, unit in units.items():
        if not products:
            unit.skip(_PROVIDES)
        for product in unit.items("Reserve eligibility", []):
            if not isinstance(product, str) or product not in products:
                raise unit.fail("Reserve eligibility", f"names {show(product)}, which is not in Reserves")
            providers[product].add(name)
    total = None
    for name, product in products.items():
        kind = product.text("Type").strip().lower()
        amount = _amount(product, "Amount (MW)", steps)
        price = steps.penalty(product, "Shortfall penalty ($/MW)", -1.0, unmodelled)
        product.report_unread(unmodelled)
        if not np.any(amount):
            continue
        if kind != "spinning":
            unmodelled.add(kind, product.place)
        elif total is None:
            total = Reserve(amount, price, providers[name])
        elif providers[name] == total.providers and np.all(price == total.price):
            total = total._replace(amount=total.amount + amount)
        elif _is_free(price):
            continue
        elif _is_free(total.price) and not unmodelled.ignores(f"Reserves {name}"):
            total = Reserve(amount, price, providers[name])
        else:
            unmodelled.add(f"Reserves {name}", "a further spinning product with its own units or penalty")
    return total or Reserve(0.0, None, set(units))


def _is_free(price: Any) -> bool:
    """A product whose shortfall costs nothing requires nothing."""
    return price is not None and not np.any(price)


def _amount(entry: Entry, key: str, steps: Steps) -> Any:
    """A negative amount requires nothing, and takes nothing from the amount of another product."""
    return np.maximum(steps.series(entry, key), 0.0)
