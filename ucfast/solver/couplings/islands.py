"""The energy balance of each island."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from ucfast.kernels.arrays import Floats
from ucfast.solver.couplings.coupling import ENERGY, Coupling, Member, Term
from ucfast.solver.network.circuit import Circuit
from ucfast.solver.wording import quantity


class Islands(Coupling):
    """Each island but the first meets its own demand, links included. The balance of the whole then holds the first."""

    name, by_period, equality = "the demand of each island", True, True

    def __init__(self, circuit: Circuit) -> None:
        self._circuit, self._buses = circuit, circuit.islands[1:]
        demand = self._buses @ circuit.demand
        self._rows = np.arange(demand.size).reshape(demand.shape)
        self.requirement, self.hours = demand.ravel(), np.tile(circuit.problem.hours, len(demand))

    def terms(self, members: Sequence[Member]) -> Iterable[Term]:
        weights = (self._buses @ self._circuit.placement(members)).toarray()
        return [Term(ENERGY, weights, self._rows, self._circuit.sites(members))]

    def at_buses(self, prices: Floats) -> Floats:
        return np.vstack([np.zeros(self._rows.shape[1]), prices[self._rows]])[self._circuit.topology.island]

    def describe(self, row: int, missing: float) -> tuple[str, str]:
        island, t = divmod(row, self._rows.shape[1])
        bus = self._circuit.problem.buses[self._circuit.topology.references[island + 1]].name
        words = "short of" if missing > 0 else "above"
        return f"period {t + 1}", f"{quantity(abs(missing))} {words} the demand of the island of bus {bus!r}"
