"""Tightens the row of a line that only a few units can overload, such as that of a step-up transformer.

Let the flow be able to pass the limit by an *excess* at most. If a unit can add more than that on its own, the row is
slack while it is off, by at least the difference, and so can be lowered by that much. This is the flow cover inequality
of Padberg, Van Roy and Wolsey (1985). It allows the same schedules, but keeps a fraction of a unit from running at its
most efficient output.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ucfast.kernels.arrays import Floats, Indices
from ucfast.problem.grid import by_period
from ucfast.solver.network.circuit import Circuit
from ucfast.solver.network.limits import Limits

#: The share of the greatest flow that rounding may have taken off the excess.
_LOST_DIGITS = 1e-12


class Covers:
    """Holds the least and the most that each bus can be supplied with."""

    def __init__(self, circuit: Circuit) -> None:
        problem, self._periods = circuit.problem, circuit.problem.periods
        self._p_max, self._bus = self._table(problem.units, "p_max"), circuit.buses(problem.units)
        self._low, self._high = np.zeros_like(circuit.demand), np.maximum(circuit.demand, 0.0)
        np.add.at(self._high, self._bus, self._p_max)
        np.add.at(self._high, circuit.buses(problem.renewables), self._table(problem.renewables, "p_max"))
        np.add.at(self._high, circuit.buses(problem.storage), self._table(problem.storage, "discharge_max"))
        np.add.at(self._low, circuit.buses(problem.storage), -self._table(problem.storage, "charge_max"))
        np.add.at(self._high, circuit.buses(problem.markets), self._table(problem.markets, "buy_max").clip(min=0.0))
        np.add.at(self._low, circuit.buses(problem.markets), -self._table(problem.markets, "sell_max").clip(min=0.0))
        np.add.at(self._low, circuit.buses(problem.loads), -self._table(problem.loads, "p_max"))
        if problem.links:
            most = np.maximum(self._table(problem.links, "p_max"), -self._table(problem.links, "p_min"))
            most = abs(circuit.placement(problem.links)) @ most
            self._low, self._high = self._low - most, self._high + most
        self._circuit, self._dumps = circuit, problem.surplus_price is not None

    def _table(self, members: Sequence[Any], field: str) -> Floats:
        return by_period((getattr(member, field) for member in members), self._periods)

    def _marginal(self, factors: Floats, buses: Indices) -> Floats:
        """Of each limit, the factor of the last bus that an island needs if the greatest factors supply first."""
        if self._dumps:
            return factors.min(axis=1)
        low, order = self._low[buses].mean(axis=1), np.argsort(-factors, axis=1, kind="stable")
        supplied = (self._high[buses].mean(axis=1) - low)[order].cumsum(axis=1)
        last = (supplied < (self._circuit.demand[buses].mean(axis=1) - low).sum()).sum(axis=1).clip(max=len(buses) - 1)
        return np.take_along_axis(factors, np.take_along_axis(order, last[:, None], axis=1), axis=1)[:, 0]

    def lowering(self, limits: Limits, first: int) -> tuple[Indices, Floats]:
        """Of the limits from ``first`` on: (3, covers), the limit, unit and period of each cover; and its MW.

        The excess is least if the factors are counted from the marginal one.
        """
        new = limits.factors[first:], limits.room[first:], limits.island[first:]
        factors, room = self._circuit.recentred(*new, self._marginal)
        most = np.einsum("kb,bt->kt", np.maximum(factors, 0.0), self._high)
        # Counted from another factor, a limit would have the shedding of all other buses in it.
        unshed = limits.unshed[first:] & (factors == new[0]).all(axis=1)
        most[unshed] -= np.einsum("kb,bt->kt", factors[unshed], np.maximum(self._circuit.demand, 0.0))
        if self._low.any():
            most += np.einsum("kb,bt->kt", np.minimum(factors, 0.0), self._low)
        excess = np.maximum(most - room, 0.0) + _LOST_DIGITS * (
            most + np.abs(room) + np.abs(self._circuit.demand).sum(axis=0)
        )
        own = factors[:, self._bus]
        limit, unit = np.nonzero(own * self._p_max.max(axis=1) > excess.min(axis=1, keepdims=True))
        amounts = own[limit, unit, None] * self._p_max[unit] - excess[limit]
        k, period = np.nonzero(amounts > 0)
        return np.array([first + limit[k], unit[k], period]), amounts[k, period]
