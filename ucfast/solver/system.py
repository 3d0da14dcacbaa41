"""The part that all linear programmes share: demand, reserve, and the sources that need no commitment."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ucfast.problem.fields import Floats
from ucfast.solver.fleet import Fleet, Indices
from ucfast.solver.model import Model


@dataclass(frozen=True)
class Stores:
    """The storage of a fleet as arrays.

    ``cost``, ``low`` and ``high`` are (3, stores, periods), of charge, discharge and energy. The level obeys
    ``energy - kept * energy before - gain * charge + loss * discharge = inflow``; before period 1 comes the last one.
    """

    cost: Floats
    low: Floats
    high: Floats
    kept: Floats
    gain: Floats
    loss: Floats
    inflow: Floats

    @classmethod
    def of(cls, fleet: Fleet) -> Stores:
        hours = fleet.hours
        cost, low, high = np.zeros((3, 3, len(fleet.storage), fleet.periods))
        kept, gain, loss, inflow = np.zeros((4, len(fleet.storage), fleet.periods))
        for s, store in enumerate(fleet.storage):
            cost[0, s], cost[1, s] = hours * store.charge_cost, hours * store.discharge_cost
            high[0, s], high[1, s] = store.charge_max, store.discharge_max
            low[2, s], high[2, s] = store.energy_min, store.energy_max
            if store.final_energy is not None:
                low[2, s, -1] = max(low[2, s, -1], store.final_energy)
            if store.final_energy_max is not None:
                high[2, s, -1] = min(high[2, s, -1], store.final_energy_max)
            kept[s] = (1 - store.standing_loss) ** hours
            gain[s], loss[s] = hours * store.charge_efficiency, hours / store.discharge_efficiency
            if not store.cyclic:
                inflow[s, 0], kept[s, 0] = kept[s, 0] * store.initial_energy, 0.0
        return cls(cost, low, high, kept, gain, loss, inflow)

    def add_to(self, model: Model, chosen: slice = slice(None)) -> tuple[Indices, Indices]:
        """Returns the columns of the chosen stores, and the rows that carry their levels."""
        columns = model.columns(self.cost[:, chosen], self.low[:, chosen], self.high[:, chosen])
        charge, discharge, energy = columns
        before = (np.roll(energy, 1, axis=1), -self.kept[chosen])
        flows = ((energy, 1.0), before, (charge, -self.gain[chosen]), (discharge, self.loss[chosen]))
        return columns, model.rows(self.inflow[chosen], self.inflow[chosen], *flows)

    def priced(self, paid: Floats, water: Floats) -> float:
        """A lower bound on cost less revenue, where a MW is ``paid`` by period. It holds for any ``water`` values."""
        reduced = self.cost.copy()
        reduced[0] += paid + water * self.gain
        reduced[1] -= paid + water * self.loss
        reduced[2] += np.roll(water * self.kept, -1, axis=1) - water
        return float((water * self.inflow).sum() + np.minimum(reduced * self.low, reduced * self.high).sum())


class System:
    """Adds the shared rows and columns to a model. ``given`` is (2, periods): output and reserve that are fixed.

    Attributes:
        needs: (2, periods): the rows of demand and of reserve.
    """

    def __init__(self, model: Model, fleet: Fleet, given: Floats | float = 0.0) -> None:
        self._fleet = fleet
        left = fleet.needs[:2] - given
        self.needs = model.rows(left, [left[0], np.full(fleet.periods, np.inf)])
        self.balance, self.reserve = self.needs
        self.flex = model.columns(fleet.flex[2] * fleet.hours, fleet.flex[0], fleet.flex[1])
        model.add(self.balance, self.flex, 1.0)
        self.shortfall = np.empty(0, dtype=np.intp)
        if fleet.shortfall_price[0] < np.inf:
            self.shortfall = model.columns(fleet.shortfall_price * fleet.hours, 0.0, np.inf)
            model.add(self.reserve, self.shortfall, 1.0)
        self._stores = Stores.of(fleet)
        self.storage = np.empty((3, 0, fleet.periods), dtype=np.intp)
        if fleet.storage:
            self.storage, self._levels = self._stores.add_to(model)
            model.add(self.balance, self.storage[0], -1.0)
            model.add(self.balance, self.storage[1], 1.0)

    def prices(self, duals: Floats) -> Floats:
        """(2, periods): the prices per MWh of energy and reserve."""
        prices = duals[self.needs] / self._fleet.hours
        prices[1] = prices[1].clip(0.0, self._fleet.shortfall_price)
        return prices

    def storage_value(self, duals: Floats) -> float:
        """The storage's part of the priced bound."""
        return self._stores.priced(duals[self.balance], duals[self._levels]) if self._fleet.storage else 0.0

    def outputs(self, values: Floats) -> tuple[Floats, Floats]:
        """The ``flex`` and ``storage`` of a schedule."""
        flex, stores = self._fleet.flex, self._stores
        return values[self.flex].clip(flex[0], flex[1]), values[self.storage].clip(stores.low, stores.high)


class Box:
    """Lets a programme buy and sell energy, and buy reserve, so that its prices stay in a box and it stays feasible."""

    def __init__(self, model: Model, fleet: Fleet, system: System, centre: Floats, width: Floats) -> None:
        self._hours = fleet.hours
        self.columns = model.columns(self.costs(centre, width), 0.0, np.inf)
        model.add(system.needs, self.columns, np.array([1.0, -1.0])[:, None, None])

    def costs(self, centre: Floats, width: Floats) -> Floats:
        """(2, 2, periods): of buying and of selling, energy and reserve."""
        return np.array([centre + width, width - centre]) * self._hours

    def used(self, values: Floats) -> Floats:
        """(2, periods): the MW bought, or sold if negative."""
        bought, sold = values[self.columns]
        return bought - sold
