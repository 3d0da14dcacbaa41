"""The energy balance."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from ucfast.kernels.arrays import Floats
from ucfast.problem import Link, Problem
from ucfast.solver.couplings.coupling import ENERGY, Award, Coupling, Member, Term


class Balance(Coupling):
    """In each period, the output of all resources equals demand. A link takes what it loses."""

    name, equality, price_field = "demand", True, "price"

    def __init__(self, problem: Problem) -> None:
        self.requirement, self.hours = problem.demand, problem.hours

    def at_buses(self, prices: Floats) -> Floats:
        return prices

    def terms(self, members: Sequence[Member]) -> Iterable[Term]:
        if isinstance(members[0], Link):
            return [Term(ENERGY, np.array([link.efficiency - 1 for link in members if isinstance(link, Link)]))]
        return [Term(ENERGY, np.zeros(len(members)) if isinstance(members[0], Award) else None)]
