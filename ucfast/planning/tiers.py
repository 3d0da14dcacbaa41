"""One limit of a budget, as the hard limit and the tiers of penalties of each window."""

from __future__ import annotations

import math

import numpy as np

from ucfast.problem import Budget
from ucfast.problem.fields import Floats

#: The prices at which the plan is tried, as multiples of its shadow price.
_FACTORS = np.array([0.0, 0.5, 0.8, 1.25, 2.0, 4.0, 16.0, 128.0])
#: A shadow price counts as at least this share of the dearest MWh, so that a slack limit has tiers too.
_LEAST_PRICE = 1 / 64
#: How much of the plan's answer to a price is believed at the least and at the most.
_NEAR, _FAR = 0.5, 0.7
#: Tiers that lie closer than this share of a window's planned use are one.
_CLOSE = 0.002


class Limit:
    """A maximum, or with ``sign`` -1 a minimum, all of whose amounts then have their signs turned.

    Edges count from the start of the span, and an array by edge holds the sum over the rest of the span.

    Attributes:
        probes: The prices at which to :meth:`learn`, with their true signs.
    """

    def __init__(
        self, budget: Budget, sign: float, value: float, least: Floats, most: Floats, hours: Floats, tolerance: float
    ) -> None:
        self.budget, self.sign, self.value, self._tolerance = budget, sign, value, tolerance
        self.field = "maximum" if sign > 0 else "minimum"
        self._least, self._most, self._hours = _rest(least), _rest(most), _rest(hours)
        self.probes: list[float] = []
        self._needs: list[tuple[float, Floats]] = []

    @property
    def can_bind(self) -> bool:
        return self._most[0] > self.value and self.budget.penalty != 0

    @property
    def conflict(self) -> str:
        """Why no schedule keeps it, or empty."""
        if self.budget.penalty is not None or (excess := self._least[0] - self.value) <= self._tolerance:
            return ""
        bound, side = ("least", "above") if self.sign > 0 else ("most", "below")
        return (
            f"budget {self.budget.name!r}: its total is at {bound} {self.sign * self._least[0]:z.10g}, "
            f"which is {excess:.10g} {side} its {self.field} of {self.sign * self.value:z.10g}"
        )

    def follow(self, price: float, usage: Floats | None, usual: float, highest: float) -> None:
        """Begin anew from a plan's shadow price and its ``usage`` by period; without one, from the least.

        ``usual`` is the worth of a measure that counts as the dearest MWh does. No tier costs more than ``highest``,
        unless the plan's price does.
        """
        penalty = math.inf if self.budget.penalty is None else self.budget.penalty
        self._price = min(max(self.sign * price, 0.0), penalty)
        self._base = max(self._price, _LEAST_PRICE * usual)
        self._top = min(max(highest, self._price), penalty, _FACTORS[-1] * self._base)
        self.probes = (self.sign * np.minimum(_FACTORS * self._base, self._top)).tolist()
        self._planned = self._least if usage is None else _rest(self.sign * usage)
        self._needs = [(self._price, self._planned)]
        # What the plan leaves over is shared half by the hour, and half by its use.
        by_hour, by_use = self._hours, _rest(np.abs(np.diff(self._planned)))
        shares = (by_hour / by_hour[0] + by_use / by_use[0]) / 2 if by_use[0] else by_hour / by_hour[0]
        self._spare = max(self.value - self._planned[0], 0.0) * shares

    def learn(self, price: float, usage: Floats) -> None:
        """What the plan uses at one of the :attr:`probes`."""
        self._needs.append((abs(price), _rest(self.sign * usage)))

    def firm(self, used: float, start: int, end: int) -> float | None:
        """The limit of a window from edge ``start`` to ``end``, at the budget's own penalty, if it needs one."""
        closes = end == len(self._hours) - 1
        if not self.can_bind or (self.budget.penalty is not None and not closes):
            return None
        left = self.value - self.sign * used - self._least[end]
        least = self._least[start] - self._least[end]
        # Earlier rounding must not make the window infeasible, and a penalty that is certain would only widen its gap.
        if left < least and (self.budget.penalty is not None or least - left <= self._tolerance / 2):
            left = least
        return float(self.sign * left) if left < self._most[start] - self._most[end] else None

    def tiers(self, used: float, start: int, end: int, step: float) -> list[tuple[float, float]]:
        """Likewise, limits with penalties that add up. ``step`` is the hours that the window keeps."""
        if not self._needs or end == len(self._hours) - 1:
            return []
        prices, kept = self._cost_to_go(end, step)
        thresholds = np.maximum(self.value - self.sign * used - kept, self._least[start] - self._least[end])
        reach = self._most[start] - self._most[end]
        if self.budget.penalty is None:
            reach = min(reach, self.value - self.sign * used - self._least[end])
        close = _CLOSE * abs(self._planned[start] - self._planned[end])
        rises = np.diff(prices, prepend=0.0)
        if self.budget.of == "starts":
            # The same cost at each whole number. A limit between two would leave the window a gap to close.
            whole, part = np.divmod(thresholds, 1.0)
            thresholds, rises = np.append(whole, whole + 1), np.append(rises * (1 - part), rises * part)
        tiers: list[tuple[float, float]] = []
        for threshold, rise in sorted(zip(thresholds.tolist(), rises.tolist(), strict=True)):
            if tiers and threshold <= tiers[-1][0] + close:
                tiers[-1] = tiers[-1][0], tiers[-1][1] + rise
            elif rise > 0 and threshold < reach:
                tiers.append((threshold, rise))
        return [(self.sign * threshold, rise) for threshold, rise in tiers]

    def _cost_to_go(self, end: int, step: float) -> tuple[Floats, Floats]:
        """Rising prices, and for each the amount that the rest of the span is left with when that price sets in.

        The plan errs, and alike in all windows. At its own prices, they would all lean one way and leave the last ones
        the whole error. So the amounts are drawn towards the plan's, by the root of the number of steps to come.
        """
        order = sorted(range(len(self._needs)), key=lambda k: self._needs[k][0])
        prices, needs = np.array([(self._needs[k][0], self._needs[k][1][end]) for k in order]).T
        at = order.index(0)
        needs[at:], needs[at::-1] = np.minimum.accumulate(needs[at:]), np.maximum.accumulate(needs[at::-1])
        # 0 up to the plan's price, and 1 from 16 times that.
        far = np.log2(np.maximum(prices / self._base, 1.0)).clip(max=4.0) / 4
        far[-1] = 1.0 if len(order) > 1 else 0.0
        near = _NEAR / math.sqrt(max(self._hours[end] / step, 1.0))
        kept = (
            needs[at] + (needs - needs[at]) * (near + (_FAR - near) * far) + self._spare[end] * (1 - near) * (1 - far)
        )
        slopes = np.append((prices[:-1] + prices[1:]) / 2, self._top)
        return slopes, kept.clip(self._least[end], self._most[end])


def _rest(values: Floats) -> Floats:
    return np.append(values[::-1].cumsum()[::-1], 0.0)
