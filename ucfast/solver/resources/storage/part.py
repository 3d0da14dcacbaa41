"""The stores in a linear programme.

A store's own rows make a programme slow, so of many stores only some are *free*, with variables and rows. Each other
one is *held* to a plan, and mixes that with the responses that it is given as columns.
"""

from __future__ import annotations

import numpy as np

from ucfast.kernels.arrays import Bools, Floats, Indices
from ucfast.solver.couplings import ENERGY
from ucfast.solver.couplings.coupled import CoupledModel
from ucfast.solver.couplings.incidence import Incidence
from ucfast.solver.resources.resource import Part, Plan
from ucfast.solver.resources.storage.tables import CHARGE, DISCHARGE, FLOWS, LEVEL, OUTFLOWS, StoreTables


class StorePart(Part):
    """All stores are freed once ``most_columns`` have not been enough for one."""

    def __init__(self, tables: StoreTables, incidence: Incidence, held: Plan, free: Bools, most_columns: int) -> None:
        self._tables, self._incidence, self._held, self._free = tables, incidence, held, free
        self._most_columns = most_columns
        self._owner = np.empty(0, dtype=np.intp)  # The store of each column.
        self._moves = held.decisions[:, :0]  # Each column's difference from the held plan.
        self._model: CoupledModel | None = None

    @property
    def mixes(self) -> bool:
        return not self._free.all()

    def update(self, model: CoupledModel) -> None:
        self.outgrown = False
        if model is not self._model:
            held = ~self._free[self._owner]
            self._owner, self._moves = self._owner[held], self._moves[:, held]
            self._model, self._added = model, np.zeros_like(self._free)
            self._variables, self._weights = np.full(self._tables.low.shape, -1), np.empty(0, dtype=np.intp)
            self._row = np.full(len(self._free), -1)  # In which a store's columns add up to at most 1.
            self._hold(model, ~self._free, 1.0)
        else:
            self._hold(model, self._free & ~self._added, -1.0)
        if len(self._weights) < len(self._owner):
            self._add_columns(model)
        if len(new := np.flatnonzero(self._free & ~self._added)):
            self._add_variables(model, new)
            self._added[new] = True
            if len(self._owner):  # A constant fills the row of a freed store, which leaves its columns no weight.
                model.add(self._row[new], model.columns(0.0, 1.0, 1.0), 1.0)

    def _hold(self, model: CoupledModel, stores: Bools, sign: float) -> None:
        """Make the plan of these stores a constant of the model, or with a negative ``sign`` take it out again."""
        if stores.any():
            delivery, cost = self._held.delivery * stores[:, None], self._tables.costs(self._held.decisions)[stores]
            model.deliver_constant(self._incidence, sign * delivery, sign * cost.sum())

    def _add_columns(self, model: CoupledModel) -> None:
        first = len(self._weights)
        stores, moves = self._owner[first:], self._moves[:, first:]
        weights = model.columns(np.einsum("kst,kst->s", self._tables.cost[:, stores], moves), 0.0, np.inf)
        rowless = np.unique(stores[self._row[stores] < 0])
        self._row[rowless] = model.rows(-np.inf, np.ones(len(rowless)))
        model.add(self._row[stores], weights, 1.0)
        change = np.array([moves[DISCHARGE] - moves[CHARGE], moves[LEVEL]][: self._incidence.shape[0]])
        service, column, t = np.nonzero(np.abs(change) > 1e-9)
        model.deliver(self._incidence, service, stores[column], t, weights[column], change[service, column, t])
        self._weights = np.append(self._weights, weights)

    def _add_variables(self, model: CoupledModel, stores: Indices) -> None:
        tables = self._tables
        low, high, rate = tables.low[:, stores], tables.high[:, stores], tables.rate[:, stores]
        model.offset += float((tables.final_value * tables.initial)[stores].sum())
        variables, used = np.full(low.shape, -1), (low != 0) | (high != 0)
        variables[used] = model.columns(tables.cost[:, stores][used], low[used], high[used])
        self._variables[:, stores] = variables
        kept, given, before = tables.kept[stores], tables.inflow[stores], np.roll(variables[LEVEL], 1, axis=1)
        given[:, 0] += kept[:, 0] * tables.initial[stores]
        before[~tables.cyclic[stores], 0] = -1
        model.add(model.rows(given, given, (variables[LEVEL], 1.0), (before, -kept)), variables[FLOWS], -rate)
        if (needed := tables.release[stores] > 0).any():
            releases = model.rows(tables.release[stores][needed], np.inf)
            model.add(releases, variables[OUTFLOWS][:, needed], -rate[OUTFLOWS][:, needed])
        places, periods = [(ENERGY, DISCHARGE, 1.0), (ENERGY, CHARGE, -1.0)], np.arange(low.shape[-1])
        if self._incidence.shape[0] > 1:
            places.append((1, LEVEL, 1.0))
            constant = np.zeros(self._incidence.shape)
            constant[1, stores] = -tables.floor[stores]
            model.deliver_constant(self._incidence, constant, 0.0)
        for service, variable, sign in places:
            model.deliver(self._incidence, service, stores[:, None], periods, variables[variable], sign)

    def read(self, values: Floats) -> Plan:
        tables, mixed, weights = self._tables, self._held.decisions.copy(), values[self._weights]
        for column in np.flatnonzero(weights).tolist():
            mixed[:, self._owner[column]] += weights[column] * self._moves[:, column]
        mixed[:, self._added] = np.append(values, 0.0)[self._variables[:, self._added]]
        variables = mixed.clip(tables.low, tables.high)
        # Charging and discharging at once is netted out where that changes nothing.
        idle = (tables.rate[CHARGE] == -tables.rate[DISCHARGE]) & (tables.cost[CHARGE] == -tables.cost[DISCHARGE])
        both = np.minimum(variables[CHARGE], variables[DISCHARGE]) * (idle & (tables.release == 0))
        variables[CHARGE] -= both
        variables[DISCHARGE] -= both
        return Plan(tables.delivery(variables, self._incidence.shape[0]), variables, True)

    def include(self, plan: Plan, gain: Floats) -> bool:
        wanting = (gain > 0) & ~self._free
        if not wanting.any():
            return False
        self.outgrown = bool(np.bincount(self._owner, minlength=len(gain))[wanting].max() >= self._most_columns)
        self._free |= self.outgrown | (wanting & ~self._tables.balanced(plan.decisions))
        stores = np.flatnonzero(wanting & ~self._free)
        moves = (plan.decisions - self._held.decisions)[:, stores]
        self._owner, self._moves = np.append(self._owner, stores), np.concatenate([self._moves, moves], axis=1)
        return True


class WholeStores(StorePart):
    """All stores are free, and an exclusive one has a binary variable for its direction in each period."""

    def __init__(self, tables: StoreTables, incidence: Incidence, held: Plan) -> None:
        super().__init__(tables, incidence, held, np.ones(len(tables.initial), dtype=bool), 0)
        self._either = tables.exclusive[:, None] & (tables.high[CHARGE] > 0) & (tables.high[DISCHARGE] > 0)

    def update(self, model: CoupledModel) -> None:
        """The model has to be a new one."""
        super().update(model)
        charge, discharge = self._variables[[CHARGE, DISCHARGE]][:, self._either]
        most_in, most_out = self._tables.high[[CHARGE, DISCHARGE]][:, self._either]
        self._charging = model.columns(0.0, 0.0, np.ones(len(charge)), integer=True)
        model.rows(-np.inf, 0.0, (charge, 1.0), (self._charging, -most_in))
        model.rows(-np.inf, most_out, (discharge, 1.0), (self._charging, most_out))

    def integers(self, plan: Plan) -> tuple[Indices, Floats]:
        return self._charging, (plan.delivery[ENERGY, self._either] < 0).astype(float)
