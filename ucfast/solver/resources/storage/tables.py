"""The fields of the stores as the arrays that the kernel and the programmes read."""

from __future__ import annotations

import copy
from collections.abc import Sequence

import numpy as np

from ucfast.kernels.arrays import Bools, Floats
from ucfast.kernels.resources.stores import Stores
from ucfast.problem import Storage
from ucfast.solver.resources.resource import MW_TOLERANCE
from ucfast.solver.scale import Scale

#: A store's variables: three flows in MW, and its level in MWh at the end of the period.
SPILL, DISCHARGE, CHARGE, LEVEL = range(4)
FLOWS, OUTFLOWS = slice(LEVEL), slice(CHARGE)
#: Above this level, rounding comes near the tolerance of a linear programme.
_DEEP = 2.0**20


class StoreTables:
    """The level obeys ``level = kept * level before + inflow + sum of rate * flow``.

    Before period 1 comes ``initial``, or the last level if the store is ``cyclic``.

    Attributes:
        low, high: (4, stores, periods): the limits of the variables.
        cost: (4, stores, periods): the money for one of each variable; that of the last level is ``-final_value``.
        rate: (3, stores, periods): the MWh that a MW of each flow adds to the level.
        kept, inflow, release: (stores, periods). The last two are in MWh; the outflows have to reach ``release``.
        floor: (stores, periods): ``energy_min``.
        initial, final_value, cyclic, exclusive: (stores,).
        datum: (stores,): the level that all others are counted from. It is 0 except in a deep lake.
    """

    def __init__(self, storage: Sequence[Storage], hours: Floats, scale: Scale) -> None:
        shape = (len(storage), len(hours))
        self.low, self.high, self.cost = low, high, cost = np.zeros((3, 4, *shape))
        self.rate = rate = np.empty((3, *shape))
        self.kept, self.inflow, self.release, self.floor = np.empty((4, *shape))
        for s, store in enumerate(storage):
            cost[SPILL, s], cost[DISCHARGE, s], cost[CHARGE, s] = (
                store.spill_cost,
                store.discharge_cost,
                store.charge_cost,
            )
            high[DISCHARGE, s], high[CHARGE, s] = store.discharge_max, store.charge_max
            high[SPILL, s] = np.maximum(store.inflow, store.release_min) if store.spill_max is None else store.spill_max
            low[LEVEL, s], high[LEVEL, s] = store.energy_min, store.energy_max
            self.inflow[s], self.release[s], self.floor[s] = store.inflow, store.release_min, store.energy_min
            if store.final_energy is not None:
                low[LEVEL, s, -1] = max(low[LEVEL, s, -1], store.final_energy)
            if store.final_energy_max is not None:
                high[LEVEL, s, -1] = min(high[LEVEL, s, -1], store.final_energy_max)

        def column(field: str) -> Floats:
            return np.array([getattr(store, field) for store in storage])

        rate[SPILL], rate[DISCHARGE] = -hours, -hours / column("discharge_efficiency")[:, None]
        rate[CHARGE] = hours * column("charge_efficiency")[:, None]
        self.kept[:] = (1 - column("standing_loss")[:, None]) ** hours
        cost *= hours / scale.price
        low /= scale.power
        high /= scale.power
        self.inflow *= hours / scale.power
        self.release *= hours / scale.power
        self.initial, self.final_value = column("initial_energy") / scale.power, column("final_value") / scale.price
        self.cyclic = np.array([store.cyclic for store in storage], dtype=np.bool_)
        self.exclusive = np.array([store.exclusive for store in storage], dtype=np.bool_)
        cost[LEVEL, :, -1] = -self.final_value
        self._count_from_datum()
        self.floor = self.floor / scale.power - self.datum[:, None]
        self.compiled = self._compile()

    def _compile(self) -> Stores:
        levels = self.kept, self.inflow, self.release, self.initial, self.final_value, self.cyclic
        return Stores(self.low, self.high, self.cost[FLOWS], self.rate, *levels)

    def without(self, charge: Bools, discharge: Bools) -> StoreTables:
        """The same stores, which may not charge or discharge where these (stores, periods) say."""
        other = copy.copy(self)
        other.high = self.high.copy()
        other.high[CHARGE, charge] = other.high[DISCHARGE, discharge] = 0.0
        other.compiled = other._compile()
        return other

    def delivery(self, variables: Floats, services: int) -> Floats:
        """The output, and if there are two ``services``, the level above its floor."""
        output = variables[DISCHARGE] - variables[CHARGE]
        return output[None] if services == 1 else np.array([output, variables[LEVEL] - self.floor])

    def _count_from_datum(self) -> None:
        low, high = self.low[LEVEL], self.high[LEVEL]
        level = np.where(self.cyclic, low.max(axis=1), self.initial)
        self.datum = np.where(level > _DEEP, level, 0.0)
        # The limits give way by the rounding that they came with.
        low -= self.datum[:, None] * (1 + 1e-15)
        high -= self.datum[:, None] * (1 - 1e-15)
        self.inflow -= self.datum[:, None] * (1 - self.kept)
        self.initial -= self.datum * ~self.cyclic

    def costs(self, variables: Floats) -> Floats:
        """Of each store."""
        used = self.final_value * (self.initial - variables[LEVEL, :, -1])
        return np.einsum("kst,kst->s", self.cost[FLOWS], variables[FLOWS]) + used

    def balanced(self, variables: Floats) -> Bools:
        """Whether each store keeps its level equation. Limits of 10¹² MW can round that away in the DP."""
        return np.abs(self.imbalance(variables)).max(axis=1) <= MW_TOLERANCE / 10

    def imbalance(self, variables: Floats) -> Floats:
        """(stores, periods): the MWh by which the variables miss the level equation."""
        before = np.roll(variables[LEVEL], 1, axis=1)
        before[:, 0] = np.where(self.cyclic, before[:, 0], self.initial)
        return variables[LEVEL] - self.kept * before - self.inflow - (self.rate * variables[FLOWS]).sum(axis=0)
