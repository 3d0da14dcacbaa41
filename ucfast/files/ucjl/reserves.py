"""Spinning reserve: one requirement before version 0.3, named products since."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from ucfast.files.conventions import steady
from ucfast.files.entry import Entry, show
from ucfast.files.switching import Periods, periods_where
from ucfast.files.ucjl.steps import Steps
from ucfast.files.unmodelled import Unmodelled
from ucfast.problem import ReserveProduct

_SYSTEM_PENALTY = "Reserve shortfall penalty ($/MW)"
_PROVIDES = "Provides spinning reserves?"


class Reserve(NamedTuple):
    """The arguments of Problem; and for each unit that is eligible, the steps in which reserve is asked of it."""

    fields: dict[str, Any]
    providers: dict[str, Periods]


class _Requirement(NamedTuple):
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
    return _as_one(_Requirement(amount, steps.penalty(parameters, _SYSTEM_PENALTY, -1.0, unmodelled), providers))


def _products(
    products: Mapping[str, Entry], units: Mapping[str, Entry], steps: Steps, unmodelled: Unmodelled
) -> Reserve:
    """Spinning products that all have the same providers and penalty add up to one requirement."""
    providers: dict[str, set[str]] = {name: set() for name in products}
    for name, unit in units.items():
        if not products:
            unit.skip(_PROVIDES)
        for product in unit.items("Reserve eligibility", []):
            if not isinstance(product, str) or product not in products:
                raise unit.fail("Reserve eligibility", f"names {show(product)}, which is not in Reserves")
            providers[product].add(name)
    spinning: dict[str, _Requirement] = {}
    for name, product in products.items():
        kind = product.text("Type").strip().lower()
        amount = _amount(product, "Amount (MW)", steps)
        price = steps.penalty(product, "Shortfall penalty ($/MW)", -1.0, unmodelled)
        product.report_unread(unmodelled)
        if not np.any(amount):
            continue
        if kind == "spinning":
            spinning[name] = _Requirement(amount, price, providers[name])
        else:
            unmodelled.add(kind, product.place)
    total, left_out = _added_up(spinning, unmodelled)
    if all(_is_ignored(name, unmodelled) for name in left_out):
        reserve = _as_one(total or _Requirement(0.0, None, set(units)))
    else:
        left_out = [name for name in spinning if _is_ignored(name, unmodelled)]
        kept = {name: own for name, own in spinning.items() if name not in left_out and not _is_free(own.price)}
        reserve = _as_products(kept, units)
    for name in left_out:
        unmodelled.add(f"Reserves {name}", "a spinning product with its own units or penalty")
    return reserve


def _added_up(spinning: Mapping[str, _Requirement], unmodelled: Unmodelled) -> tuple[_Requirement | None, list[str]]:
    """The sum of the products that are like the first, and the names of the others that require something."""
    total, others = None, []
    for name, own in spinning.items():
        if total is None:
            total = own
        elif own.providers == total.providers and np.all(own.price == total.price):
            total = total._replace(amount=total.amount + own.amount)
        elif _is_free(own.price):
            continue
        elif _is_free(total.price) and not _is_ignored(name, unmodelled):
            total = own
        else:
            others.append(name)
    return total, others


def _as_one(total: _Requirement) -> Reserve:
    fields = {"reserve": total.amount, "reserve_shortfall_price": total.price}
    return Reserve(fields, dict.fromkeys(total.providers, periods_where(total.amount > 0)))


def _as_products(spinning: Mapping[str, _Requirement], units: Collection[str]) -> Reserve:
    """Without a response time, they share a unit's headroom and ramp, as the format's do."""
    products, providers = [], dict[str, Periods]()
    for name, own in spinning.items():
        members, required = [unit for unit in units if unit in own.providers], periods_where(own.amount > 0)
        products.append(ReserveProduct(name, own.amount, shortfall_price=own.price, members=members))
        providers |= {unit: providers.get(unit, 0) | required for unit in members}
    return Reserve({"reserve_products": products}, providers)


def _is_ignored(name: str, unmodelled: Unmodelled) -> bool:
    return unmodelled.ignores(f"Reserves {name}")


def _is_free(price: Any) -> bool:
    """A product whose shortfall costs nothing requires nothing."""
    return price is not None and not np.any(price)


def _amount(entry: Entry, key: str, steps: Steps) -> Any:
    """A negative amount requires nothing, and takes nothing from the amount of another product."""
    return np.maximum(steps.series(entry, key), 0.0)
