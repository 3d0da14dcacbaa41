"""The prices of reserve products and budgets, between the rows of a system and the fields of a result."""

from __future__ import annotations

import numpy as np

from ucfast.kernels.arrays import Floats
from ucfast.problem.products import counting
from ucfast.result import Result
from ucfast.solver.couplings.budgets import Total
from ucfast.solver.couplings.products import Requirement
from ucfast.solver.system.system import System


def product_prices(system: System, prices: Floats) -> dict[str, Floats]:
    """What an award of each product is worth, in the problem's money."""
    products = system.problem.reserve_products
    by_row = [prices[rows] for coupling, rows in system.rows.blocks if isinstance(coupling, Requirement)]
    worth = counting(products).T @ by_row * system.fleet.scale.price
    return {product.name: own for product, own in zip(products, worth, strict=True)}


def shadow_price(system: System, total: Total, prices: Floats) -> float:
    """Of a budget, from the prices of its own rows."""
    return 0.0 - float(total.signs @ prices * system.fleet.scale.price / total.rate)


def budget_prices(system: System, prices: Floats) -> dict[str, float]:
    """The shadow price of each."""
    totals = ((coupling, rows) for coupling, rows in system.rows.blocks if isinstance(coupling, Total))
    return {total.budget.name: shadow_price(system, total, prices[rows]) for total, rows in totals}


def row_prices(system: System, result: Result) -> Floats:
    """The reverse: of the products and budgets that a result has, and 0 for all other rows."""
    prices, products, periods = np.zeros(system.rows.count), system.problem.reserve_products, system.fleet.periods
    given = [(result.product_price or {}).get(product.name, ()) for product in products]
    worth = np.array([own if np.shape(own) == (periods,) else np.zeros(periods) for own in given]).reshape(-1, periods)
    by_row = iter(np.linalg.solve(counting(products).T, worth))
    for coupling, rows in system.rows.blocks:
        if isinstance(coupling, Requirement):
            prices[rows] = next(by_row)
        elif isinstance(coupling, Total) and (use := (result.budgets or {}).get(coupling.budget.name)):
            prices[rows] = -coupling.signs * use.shadow_price * coupling.rate
    return np.nan_to_num(prices / system.fleet.scale.price, posinf=0.0).clip(min=0.0)
