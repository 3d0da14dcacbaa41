"""What the members cost, and what they earn at the marginal prices."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ucfast.checker.products import offer_costs
from ucfast.problem.fields import Floats
from ucfast.report.accounts.ledger import Ledger, over_time
from ucfast.report.accounts.matching import Matched
from ucfast.report.accounts.operation import hours_of
from ucfast.report.accounts.tags import KINDS
from ucfast.report.tables import sources
from ucfast.result import Result

#: The parts of the cost that every result has, and those that only some have.
PARTS = ("fuel", "start", "stop", "banking", "renewables", "storage", "penalties")
FURTHER_PARTS = ("links", "markets", "loads", "reserve", "emissions")


def other_costs(matched: Matched) -> dict[str, float]:
    """The parts of the cost that belong to no member, where there are any."""
    costs = matched.audit.costs | (matched.result.costs or {})
    return {part: costs[part] for part in ("links", "penalties") if costs.get(part)}


def costs_by_part(ledger: Ledger, matched: Matched, for_emissions: Floats) -> dict[str, Floats]:
    problem, result, audit = matched
    hours, others = hours_of(result), other_costs(matched)

    def priced(records: Sequence[Any], field: str, power: Any) -> list[float]:
        return [float(over_time(power[k] * getattr(record, field), hours)) for k, record in enumerate(records)]

    parts = {part: ledger.column(0.0) for part in PARTS}
    if audit.fleet:
        parts |= {part: ledger.column(0.0, thermal=costs) for part, costs in audit.fleet.costs_by_unit.items()}
    parts["renewables"] = ledger.column(
        0.0, renewable=priced(problem.renewables, "linear_cost", result.renewable_power)
    )
    if audit.storage_costs is not None:
        parts["storage"] = ledger.column(0.0, storage=audit.storage_costs)
    parts["penalties"] = ledger.column(0.0, penalties=others.get("penalties", 0.0))
    if problem.links:
        parts["links"] = ledger.column(0.0, links=others.get("links", 0.0))
    if problem.markets:
        parts["markets"] = ledger.column(0.0, market=priced(problem.markets, "price", result.market_power))
    if problem.loads:
        parts["loads"] = 0.0 - ledger.column(0.0, load=priced(problem.loads, "value", result.load_power))
    if audit.awards:
        parts["reserve"] = ledger.named(audit.awards.names, offer_costs(problem, audit.awards), 0.0)
    if problem.emission_prices:
        parts["emissions"] = for_emissions
    return parts


def revenues(ledger: Ledger, result: Result, matched: Matched | None) -> dict[str, Floats]:
    """For energy, for reserve and, if there are any, for reserve products."""
    found = {"energy": _for_energy(ledger, result, matched), "reserve": _for_reserve(ledger, result, matched)}
    if matched.audit.awards if matched else result.awards:
        found["product"] = _for_products(ledger, result, matched)
    lacking = " and no ".join(what for what, revenue in found.items() if revenue is None)
    if lacking and (matched or result.price is None):
        ledger.notes.append(f"the result has no {lacking} prices, so revenue, profit and make_whole are empty")
    is_member = np.arange(len(ledger.rows)) < len(ledger.members)
    return {what: ledger.unknown() if own is None else np.where(is_member, own, np.nan) for what, own in found.items()}


def _known(prices: Any) -> bool:
    return prices is not None and bool(np.isfinite(prices).all())


def _for_energy(ledger: Ledger, result: Result, matched: Matched | None) -> Floats | None:
    """Each member is paid the price at its own bus."""
    buses = result.bus_names or [bus.name for bus in (matched.problem.buses if matched else ())]
    prices = result.bus_price if buses else result.price
    if not _known(prices) or (buses and not matched) or np.isnan(ledger.figures["energy"]).all():
        return None
    worth, place, earned = np.asarray(prices) * hours_of(result), {bus: k for k, bus in enumerate(buses)}, {}
    for kind, _, power in sources(result):
        if kind in KINDS and len(power):
            own = [place[str(member.bus)] for member in ledger.members if buses and member.kind == kind]
            earned[kind] = over_time(power, worth[own] if buses else worth)
    return ledger.column(0.0, **earned)


def _for_reserve(ledger: Ledger, result: Result, matched: Matched | None) -> Floats | None:
    """The units share the requirement in proportion to their headroom."""
    if matched and not np.any(matched.problem.reserve):
        return ledger.column(0.0)
    if not _known(result.reserve_price):
        return None
    if not np.any(price := np.asarray(result.reserve_price)):
        return ledger.column(0.0)
    if matched is None:
        return None
    if not (fleet := matched.audit.fleet) or not (room := matched.audit.room):
        return ledger.column(0.0)
    headroom, required = fleet.headroom_by_unit(room), np.asarray(matched.problem.reserve)
    held = headroom.sum(axis=0)
    share = np.divide(required, held, out=np.ones(len(held)), where=held > required)
    return ledger.column(0.0, thermal=over_time(headroom, share * price * hours_of(result)))


def _for_products(ledger: Ledger, result: Result, matched: Matched | None) -> Floats | None:
    names, awards, prices = list(result.provider_names), result.awards or {}, result.product_price or {}
    if matched and (own := matched.audit.awards):
        names, awards = own.names, {product.name: mw for product, mw in zip(own.products, own.mw, strict=True)}
    if not all(_known(prices.get(product)) for product in awards):
        return None
    earned = [over_time(mw, prices[product] * hours_of(result)) for product, mw in awards.items() if names]
    return ledger.named(names, np.sum(earned, axis=0), 0.0)
