"""The awards of reserve products in the period before a seam, which a stop after it can take away."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from ucfast.checker.tolerances import SHARE_TOLERANCE
from ucfast.planning.slicing import last
from ucfast.problem import Problem
from ucfast.problem.fields import Floats
from ucfast.problem.products import counting, providers


class LastAwards:
    """Those of the last period of ``problem``. ``awards`` is as in a result, and may go on past that period."""

    def __init__(self, problem: Problem, awards: Mapping[str, Floats], tolerance: float) -> None:
        self._products = products = problem.reserve_products
        self._rows = {member.name: row for row, member in enumerate(providers(problem))}
        self._mw = np.zeros((len(products), len(self._rows)))
        for mw, product in zip(self._mw, products, strict=True):
            mw[:] = awards[product.name][:, problem.periods - 1]
        self._up = [k for k, product in enumerate(products) if product.direction == "up"]
        self._untimed = [k for k in self._up if products[k].response_time is None]
        self._tolerance = tolerance

    def upward(self, name: str) -> tuple[float, float]:
        """The MW of a unit's upward awards, and the part of that which shares the period's ramp."""
        if (row := self._rows.get(name)) is None:
            return 0.0, 0.0
        return float(self._mw[self._up, row].sum()), float(self._mw[self._untimed, row].sum())

    def without(self, lost: Mapping[str, float]) -> tuple[Floats, Floats]:
        """The awards, (products, providers), and the shortfalls, once some units have ``lost`` upward MW.

        A unit gives up first what is cheapest to lack.
        """
        mw, counts = self._mw.copy(), counting(self._products)
        fines = np.array([math.inf if p.shortfall_price is None else last(p.shortfall_price) for p in self._products])
        order = sorted(self._up, key=lambda k: fines[counts[:, k] > 0].sum())
        for name, left in lost.items():
            for k in order:
                taken = min(left, mw[k, self._rows[name]])
                mw[k, self._rows[name]] -= taken
                left -= taken
        required = np.array([last(product.requirement) for product in self._products])
        missing = required - counts @ mw.sum(axis=1)
        return mw, np.where(missing > self._tolerance + SHARE_TOLERANCE * required / 2, missing, 0.0)

    def breach(self, lost: Mapping[str, float]) -> tuple[float, str] | None:
        """The MW that a product without a shortfall price then lacks, and the words for it."""
        for product, missing in zip(self._products, self.without(lost)[1], strict=True):
            if missing and product.shortfall_price is None:
                return float(missing), f"reserve product {product.name!r}"
        return None
