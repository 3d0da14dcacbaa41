"""The levels at which a window may leave a store."""

from __future__ import annotations

import numpy as np

from ucfast.checker.tolerances import MW_ROUNDING, SHARE_TOLERANCE, level_tolerance, mw_tolerance
from ucfast.planning.slicing import altered
from ucfast.problem import Storage
from ucfast.problem.fields import Floats, Series
from ucfast.result import Result

#: A level of which less than this share is retained says nothing about where it came from.
_LEAST_RETAINED = 1e-9
#: Water above the guide has this share of its planned value. At the full value, an error in the plan would hoard it.
_TRUST = 0.9
#: A solve notices rounding above this share of the MW tolerance.
_NOTICED = 1e-3


def spill_limit(store: Storage) -> Series:
    return np.maximum(store.inflow, store.release_min) if store.spill_max is None else store.spill_max


class Levels:
    """One store over the whole horizon, as far as its own limits go. Edge ``t`` is the start of period ``t``.

    Attributes:
        initial: The level before the first period. A cyclic store takes the middle of those it can return to.
        viable: The least and the most level at each edge in any schedule that keeps the store's own limits.
        bottom: Just below the least of those levels.
        conflict: Why the store cannot keep its own limits, or empty.
    """

    def __init__(self, store: Storage, edges: Floats, size: float) -> None:
        hours = np.diff(edges)
        self._store, self._edges, self._periods, self._size = store, edges, len(hours), size
        self._retained = ((1 - store.standing_loss) ** hours).tolist()
        # The most by which a period can raise and lower the level. Either may be negative.
        pumped = hours * store.charge_max * store.charge_efficiency
        if store.exclusive:
            pumped = pumped * np.less_equal(store.release_min, spill_limit(store))
        turbined = hours * store.discharge_max / store.discharge_efficiency
        self._gain = (pumped + hours * np.subtract(store.inflow, store.release_min)).tolist()
        self._drop = (turbined + hours * np.subtract(spill_limit(store), store.inflow)).tolist()
        self._floor = np.full(len(hours), store.energy_min).tolist()
        self._ceiling = np.full(len(hours), store.energy_max).tolist()
        self._floor[-1] = max(self._floor[-1], store.final_energy or 0.0)
        if store.final_energy_max is not None:
            self._ceiling[-1] = min(self._ceiling[-1], store.final_energy_max)
        self._starts = self._returns() if store.cyclic else (store.initial_energy, store.initial_energy)
        self.viable = self._backward(self._forward(0, self._periods, min(self._starts), self._starts[1]))
        self.bottom = max(min(low for low, _ in self.viable), 0.0) * (1 - MW_ROUNDING)
        self._limits = self._floor[-1], self._ceiling[-1]
        unmet = self._begin_at(sum(self._starts) / 2)
        self.conflict = self._blocked() or unmet or self._open_cycle()
        self._guide = np.interp(edges, edges[[0, -1]], [self.initial, self._nearest_end])
        self._value = np.full(len(edges), store.final_value)

    def follow(self, borders: list[int], energy: Floats, water_value: Floats) -> None:
        """Take the guide, the worth of water and a cyclic level from a plan with a period between each two borders."""
        energy = energy + self.bottom
        if self._store.cyclic:
            self._begin_at(float(np.clip(energy[-1], *self._starts)))
        times = self._edges[borders]
        self._guide = np.interp(self._edges, times, np.append(self.initial, energy))
        self._value[:-1] = water_value[times[1:].searchsorted(self._edges[:-1], side="right")]
        self._value[:-1] = np.minimum(self._value[:-1], _TRUST * self._value[:-1])

    def resume(self, result: Result, row: int) -> None:
        """Close a cycle where the first window's ``result`` began it. A recorded one may have had another plan."""
        store = self._store
        if store.cyclic and self._retained[0] > _LEAST_RETAINED:
            charge, discharge, spill, energy = (
                0.0 if table is None else float(table[row, 0])
                for table in (result.charge, result.discharge, result.spill, result.energy)
            )
            flow = store.charge_efficiency * charge - discharge / store.discharge_efficiency - spill
            kept = energy - float(self._edges[1] * (flow + np.ravel(store.inflow)[0]))
            if abs(kept - self._retained[0] * self.initial) > self._tolerance(kept) / 2:
                self._begin_at(kept / self._retained[0])

    def bounded(self, store: Storage, first: int, end: int, guided: bool) -> Storage:
        """The store of a window, made to end where the rest of the horizon can go on from.

        ``guided`` also has it end no lower than the guide, as far as it can get there, so that the window does not
        spend what is needed later. Without a plan to :meth:`follow`, the guide is the straight line from the horizon's
        first level to its last.
        """
        low, high = self._corridor[end]
        initial = store.initial_energy if first else self.initial
        if guided and end < self._periods:
            most = self._forward(first, end, initial, initial)[-1][1]
            low = max(low, min(float(self._guide[end]), most, high))
        ends = {"final_energy": low, "final_energy_max": high, "final_value": float(self._value[end])}
        return self._eased(altered(store, cyclic=False, initial_energy=initial, **ends), first)

    def _eased(self, store: Storage, first: int) -> Storage:
        """A store from edge ``first`` on, with room for the rounding of a large lake's levels.

        A level that is just enough for what follows would otherwise be too little by its last digit.
        """
        low, high = self._corridor[first]
        if MW_ROUNDING * low <= _NOTICED * mw_tolerance(self._size):
            return store
        signs = {"energy_min": -1, "final_energy": -1, "energy_max": 1, "final_energy_max": 1}
        limits = {
            field: limit * (1 + sign * MW_ROUNDING)
            for field, sign in signs.items()
            if (limit := getattr(store, field)) is not None
        }
        # What the window before has taken of that room is given back, so that it does not add up.
        level = store.initial_energy
        inside = min(max(level, low), high)
        return altered(
            store, **limits, initial_energy=inside if abs(inside - level) <= 2 * MW_ROUNDING * level else level
        )

    def _begin_at(self, level: float) -> str:
        """Fix the first level, and with it the last of a cycle. Returns why it leaves no schedule, or nothing."""
        self.initial = level
        if self._store.cyclic:
            self._floor[-1] = self._ceiling[-1] = self._nearest_end
        reach = self._forward(0, self._periods, level, level)
        self._corridor = self._backward(reach) if self._store.cyclic else self.viable
        return self._conflict(reach)

    @property
    def _nearest_end(self) -> float:
        return float(min(max(self.initial, self._limits[0]), self._limits[1]))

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

    def _returns(self) -> tuple[float, float]:
        """The least and the most level with which the horizon can both begin and end."""
        least, most = self._forward(0, self._periods, 0.0, 1e300)[-1]
        # The level also has to meet each limit on the way, and what is lost from it has to be put back.
        retained, gain, drop = 1.0, 0.0, 0.0
        for t, share in enumerate(self._retained):
            retained, gain, drop = retained * share, gain * share + self._gain[t], drop * share + self._drop[t]
            if retained > _LEAST_RETAINED:
                least = max(least, (self._floor[t] - gain) / retained)
                most = min(most, (self._ceiling[t] + drop) / retained)
        if retained < 1:
            least, most = max(least, -drop / (1 - retained)), min(most, gain / (1 - retained))
        return least, most

    def _blocked(self) -> str:
        store = self._store
        due = np.full(self._periods, store.release_min)
        most = np.full(self._periods, store.discharge_max) / store.discharge_efficiency + spill_limit(store)
        for t in np.flatnonzero(due - most > mw_tolerance(self._size) + SHARE_TOLERANCE * due)[:1]:
            return (
                f"period {t + 1}: storage {store.name!r} has to release {due[t]:.10g} MW, but discharge_max and "
                f"spill_max let out at most {most[t]:.10g} MW"
            )
        return ""

    def _conflict(self, reach: list[tuple[float, float]]) -> str:
        for period, (low, high) in enumerate(reach):
            if low > high and self._exceeds(low, high):
                return (
                    f"period {period}: storage {self._store.name!r} has to hold at least {low:.10g} MWh and at most "
                    f"{high:.10g} MWh, given its limits and the level that it starts from"
                )
        return ""

    def _open_cycle(self) -> str:
        store = self._store
        if store.cyclic and self._exceeds(max(self.initial, self._floor[-1]), min(self.initial, self._floor[-1])):
            return f"storage {store.name!r} is cyclic, but its limits let it return to no level"
        return ""

    def _exceeds(self, level: float, limit: float) -> bool:
        """Whether a limit is missed by enough to prove that it cannot be met."""
        return level > limit + self._tolerance(limit)

    def _tolerance(self, level: float) -> float:
        return float(mw_tolerance(self._size) + level_tolerance(abs(level), self._size))
