"""The rules and costs of each reserve product: who may hold it, their offers, and its requirement."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ucfast.checker.awards import Awards
from ucfast.checker.report import Array, Findings, quoted
from ucfast.checker.slacks import check_slack
from ucfast.checker.tables import Columns
from ucfast.problem import Problem, ReserveProduct


def check_products(problem: Problem, awards: Awards, findings: Findings) -> tuple[float, tuple[float, float]]:
    """Returns the cost of the offers; and that of the shortfalls, with its noise.

    Shortfalls that the result leaves out are taken to be the least that fit.
    """
    names = awards.names
    for product, eligible, mw in zip(awards.products, awards.eligible, awards.mw, strict=True):
        holds = f"holds {{}} MW of {quoted(product.name)}"
        findings.at_least("award", holds + ", which is negative", mw, 0.0, names)
        findings.at_most("members", holds + ", but is not eligible", mw * ~eligible[:, None], 0.0, names)
        if product.offer_max is not None:
            most = _by_member(product.offer_max, np.inf, names, problem.periods)
            findings.at_most("offer_max", holds + ", above offer_max {}", mw, most, names)

    products = Columns(awards.products, problem.periods, "requirement", "shortfall_price")
    own, price, shortfall = awards.mw.sum(axis=1), products.given("shortfall_price"), awards.shortfall
    held = np.array([own[_meeting(product, awards.products)].sum(axis=0) for product in awards.products])
    if shortfall is None:
        shortfall = np.maximum(products["requirement"] - held, 0.0) * (price is not None and ~np.isnan(price))
    paid = check_slack("shortfall", shortfall, price, problem.hours, awards.shortfall is None, findings, products.names)
    text = "awards of {} MW are below the {} required"
    findings.at_least("requirement", text, held + shortfall, products["requirement"], products.names)
    return float(offer_costs(problem, awards).sum()), paid


def offer_costs(problem: Problem, awards: Awards) -> Array:
    """What the awards of each member cost at its offers."""
    costs = np.zeros(len(awards.names))
    for product, mw in zip(awards.products, awards.mw, strict=True):
        offer = _by_member(product.offer_price, 0.0, awards.names, problem.periods)
        costs += (offer * np.maximum(mw, 0.0) * problem.hours).sum(axis=1)
    return costs


def _by_member(offer: Any, otherwise: float, names: Sequence[str], periods: int) -> Array:
    if not isinstance(offer, Mapping):
        return np.asarray(offer)
    table = np.empty((len(names), periods))
    for row, name in enumerate(names):
        table[row] = offer.get(name, otherwise)
    return table


def _meeting(product: ReserveProduct, products: Sequence[ReserveProduct]) -> list[bool]:
    """Whether the awards of each of ``products`` meet this one's requirement."""
    names = {product.name}
    while faster := {each.name for each in products if not names.isdisjoint(each.counts_towards)} - names:
        names |= faster
    return [each.name in names for each in products]
