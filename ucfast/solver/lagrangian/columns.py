"""The committed resource in the master programme, as a convex combination of each unit's columns.

Each unit has a *key* column, and any other is held as its difference from that. So a unit that keeps answering the
same takes no room at all, and the columns are sparse.
"""

from __future__ import annotations

import numpy as np

from ucfast.kernels.arrays import Bools, Floats, Forced, Indices, States
from ucfast.solver.couplings.coupled import CoupledModel
from ucfast.solver.couplings.incidence import Incidence
from ucfast.solver.lp.highs import LinearProgram, Vertex
from ucfast.solver.resources.resource import Response


class Columns:
    """``key`` is the response to the prices ``local``. Local prices are for a MW over the period."""

    def __init__(self, model: CoupledModel, incidence: Incidence, key: Response, local: Floats) -> None:
        self._model, self.incidence, self._key = model, incidence, key
        self._key_cost = self._cost(key, local)
        model.deliver_constant(incidence, key.delivery, self._key_cost.sum())
        count, periods = key.decisions.shape
        self._row = np.full(count, -1)  # Of each unit, once it has a second column.
        self._unit = self._columns = self._age = np.empty(0, dtype=np.intp)
        self._code = self._weight = np.empty(0)
        self._on = np.empty((0, periods), dtype=np.uint8)
        self._hash = np.random.default_rng(0).random((1 + len(key.delivery), periods))
        self._key_code = self._encode(key, slice(None))

    def _cost(self, response: Response, local: Floats) -> Floats:
        return response.value + self.incidence.revenue(response.delivery, local)

    def _encode(self, response: Response, units: Indices | slice) -> Floats:
        """A number that tells columns apart."""
        delivery = (response.delivery[:, units] * self._hash[1:, None]).sum(axis=0)
        return (response.decisions[units] * self._hash[0] + delivery).sum(axis=1)

    def add(self, response: Response, local: Floats, units: Indices) -> int:
        """Add the columns of these units that are new, and return their number."""
        model, code = self._model, self._encode(response, units)
        known = np.zeros(len(self._row))
        known[units] = code
        fresh = np.ones(len(self._row), dtype=bool)
        fresh[self._unit[known[self._unit] == self._code]] = False
        keep = fresh[units] & (code != self._key_code[units])
        units, code = units[keep], code[keep]
        if not len(units):
            return 0
        # A unit's columns add up to at most 1; the key makes up the rest.
        first = units[self._row[units] < 0]
        self._row[first] = model.rows(-np.inf, np.ones(len(first)))
        columns = model.columns((self._cost(response, local) - self._key_cost)[units], 0.0, np.inf)
        change = response.delivery[:, units] - self._key.delivery[:, units]
        service, k, t = np.nonzero(np.abs(change) > 1e-9)
        model.deliver(self.incidence, service, units[k], t, columns[k], change[service, k, t])
        model.add(self._row[units], columns, 1.0)
        self._unit, self._code = np.append(self._unit, units), np.append(self._code, code)
        self._columns, self._on = np.append(self._columns, columns), np.vstack([self._on, response.decisions[units]])
        self._age, self._weight = np.append(self._age, 0 * units), np.append(self._weight, np.zeros(len(units)))
        return len(units)

    def note(self, vertex: Vertex) -> None:
        """Take the weights of a solution."""
        self._weight = vertex.values[self._columns]
        self._age = np.where(self._weight > 0, 0, self._age + 1)

    def gains(self, vertex: Vertex, response: Response, local: Floats) -> Floats:
        """The negative of the reduced cost of each unit's response."""
        key_value = self._key_cost - self.incidence.revenue(self._key.delivery, local)
        return key_value + np.append(vertex.duals, 0.0)[self._row] - response.value

    def drop_old(self, solver: LinearProgram, most_age: int) -> None:
        """Once they are a third of all."""
        if (old := self._age > most_age).sum() > len(old) / 3:
            solver.delete_columns(self._columns[old])
            self._model.forget(self._columns[old])
            kept = ~old
            self._unit, self._code, self._on = self._unit[kept], self._code[kept], self._on[kept]
            self._columns, self._age, self._weight = self._columns[kept], self._age[kept], self._weight[kept]

    def restrict(self, solver: LinearProgram, forced: Forced, units: Indices) -> None:
        """Allow these units just the columns that keep to ``forced``."""
        own = np.flatnonzero(np.isin(self._unit, units))
        barred = _breaks(self._on[own], forced[self._unit[own]])
        solver.set_upper_bounds(self._columns[own], np.where(barred, 0.0, np.inf))
        units = units[self._row[units] >= 0]
        units = units[self._row[units].argsort()]
        no_key = _breaks(self._key.decisions[units], forced[units])
        solver.set_row_bounds(self._row[units], np.where(no_key, 1.0, -np.inf), np.ones(len(units)))

    def mix(self) -> Floats:
        share = self._key.decisions.astype(float)
        used = np.flatnonzero(self._weight > 1e-9)
        units = self._unit[used]
        np.add.at(share, units, self._weight[used, None] * (self._on[used] - share[units]))
        return share

    def patterns(self) -> States:
        on, weight = self._key.decisions.copy(), np.ones(len(self._row))
        used = np.flatnonzero(self._weight > 1e-9)
        used = used[(self._on[used] != on[self._unit[used]]).any(axis=1)]
        np.subtract.at(weight, self._unit[used], self._weight[used])
        totals: dict[tuple[int, bytes], float] = {}
        for column in used:
            i = self._unit[column]
            name = (i, self._on[column].tobytes())
            totals[name] = totals.get(name, 0.0) + self._weight[column]
            if totals[name] > weight[i]:
                on[i], weight[i] = self._on[column], totals[name]
        return on


def _breaks(on: States, forced: Forced) -> Bools:
    return (forced == 1 - on.view(np.int8)).any(axis=1)
