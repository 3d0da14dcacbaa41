"""The levels at which a window may leave a store."""

from __future__ import annotations

import math

import numpy as np

from ucfast.checker.tolerances import SHARE_TOLERANCE
from ucfast.planning.slicing import altered
from ucfast.problem import Storage
from ucfast.problem.fields import Floats

#: A level of which less than this share is retained says nothing about where it came from.
_LEAST_RETAINED = 1e-9


class Levels:
    """One store over the whole horizon, as far as its own limits go. Edge ``t`` is the start of period ``t``.

    Attributes:
        initial: The level before the first period. A cyclic store takes the middle of those it can return to.
        conflict: Why the store cannot keep its own limits, or empty.
    """

    def __init__(self, store: Storage, edges: Floats, tolerance: float) -> None:
        hours = np.diff(edges)
        self._name, self._periods, self._tolerance = store.name, len(hours), tolerance
        self._retained = ((1 - store.standing_loss) ** hours).tolist()
        self._gain = (hours * store.charge_max * store.charge_efficiency).tolist()
        self._drop = (hours * store.discharge_max / store.discharge_efficiency).tolist()
        self._floor = np.full(len(hours), store.energy_min).tolist()
        self._ceiling = np.full(len(hours), store.energy_max).tolist()
        self._floor[-1] = max(self._floor[-1], store.final_energy or 0.0)
        if store.final_energy_max is not None:
            self._ceiling[-1] = min(self._ceiling[-1], store.final_energy_max)
        self.initial = self._middle() if store.cyclic else store.initial_energy
        if store.cyclic:
            self._floor[-1] = self._ceiling[-1] = min(max(self.initial, self._floor[-1]), self._ceiling[-1])
        reach = self._forward(0, self._periods, self.initial, self.initial)
        self.conflict = self._conflict(reach) or self._open_cycle(store)
        self._viable = self._backward(reach)
        final = min(max(self.initial, self._floor[-1]), self._ceiling[-1])
        self._guide = np.interp(edges, edges[[0, -1]], [self.initial, final])

    def bounded(self, store: Storage, first: int, end: int, guided: bool) -> Storage:
        """The store of a window, made to end where the rest of the horizon can go on from.

        ``guided`` also has it end no lower than the straight line from the horizon's first level to its last, as far
        as it can get there, so that the window does not spend what it would have to put back.
        """
        low, high = self._viable[end]
        initial = store.initial_energy if first else self.initial
        if guided and end < self._periods:
            most = self._forward(first, end, initial, initial)[-1][1]
            low = max(low, min(float(self._guide[end]), most, high))
        return altered(store, cyclic=False, initial_energy=initial, final_energy=low, final_energy_max=high)

    def _forward(self, first: int, end: int, low: float, high: float) -> list[tuple[float, float]]:
        """The least and the most level at each edge from ``first`` to ``end``, given those at the first."""
        reach = [(low, high)]
        for t in range(first, end):
            low = max(self._retained[t] * low - self._drop[t], self._floor[t])
            high = min(self._retained[t] * high + self._gain[t], self._ceiling[t])
            reach.append((low, high))
        return reach

    def _backward(self, reach: list[tuple[float, float]]) -> list[tuple[float, float]]:
        """The part of each edge's ``reach`` from which all later limits can be kept."""
        viable = [(min(low, high), high) for low, high in reach]
        for t in reversed(range(self._periods)):
            if retained := self._retained[t]:
                (low, high), (next_low, next_high) = viable[t : t + 2]
                low = min(max(low, (next_low - self._gain[t]) / retained), high)
                viable[t] = low, max(min(high, (next_high + self._drop[t]) / retained), low)
        return viable

    def _middle(self) -> float:
        """Halfway between the least and the most level with which the horizon can both begin and end."""
        least, most = self._forward(0, self._periods, 0.0, 1e300)[-1]
        # The level also has to meet each limit on the way, and what is lost from it has to be put back.
        retained, gain, drop = 1.0, 0.0, 0.0
        for t, share in enumerate(self._retained):
            retained, gain, drop = retained * share, gain * share + self._gain[t], drop * share + self._drop[t]
            if retained > _LEAST_RETAINED:
                least = max(least, (self._floor[t] - gain) / retained)
                most = min(most, (self._ceiling[t] + drop) / retained)
        most = min(most, gain / (1 - retained) if retained < 1 else math.inf)
        return (least + most) / 2

    def _conflict(self, reach: list[tuple[float, float]]) -> str:
        for period, (low, high) in enumerate(reach):
            if self._exceeds(low, high):
                return (
                    f"period {period}: storage {self._name!r} has to hold at least {low:.10g} MWh and at most "
                    f"{high:.10g} MWh, given its limits and the level that it starts from"
                )
        return ""

    def _open_cycle(self, store: Storage) -> str:
        if store.cyclic and self._exceeds(max(self.initial, self._floor[-1]), min(self.initial, self._floor[-1])):
            return f"storage {self._name!r} is cyclic, but its limits let it return to no level"
        return ""

    def _exceeds(self, level: float, limit: float) -> bool:
        """Whether a limit is missed by enough to prove that it cannot be met."""
        return level > limit + self._tolerance + SHARE_TOLERANCE * abs(limit)
