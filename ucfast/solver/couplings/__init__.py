"""What ties the resources together: blocks of rows, each with a price. docs/adding-a-constraint.md shows a new one."""

from collections.abc import Sequence

import numpy as np

from ucfast.problem import Problem
from ucfast.solver.couplings.balance import Balance
from ucfast.solver.couplings.budgets import Total
from ucfast.solver.couplings.coupling import (
    ENERGY,
    FUEL,
    LEVEL,
    OFF,
    ON,
    PRODUCTS,
    RESERVE,
    START,
    Coupling,
    Member,
    Scrutiny,
    Slack,
    Term,
)
from ucfast.solver.couplings.islands import Islands
from ucfast.solver.couplings.lines import LineLimits
from ucfast.solver.couplings.products import Backing, Requirement
from ucfast.solver.couplings.reserve import Reserve
from ucfast.solver.network.circuit import Circuit
from ucfast.solver.network.screening import Screening

__all__ = [
    "ENERGY",
    "FUEL",
    "LEVEL",
    "OFF",
    "ON",
    "PRODUCTS",
    "RESERVE",
    "START",
    "Coupling",
    "Member",
    "Scrutiny",
    "Slack",
    "Term",
    "couplings_of",
]


def couplings_of(problem: Problem, size: float, circuit: Circuit | None, more: Sequence[Coupling]) -> list[Coupling]:
    """Balance and reserve come first, where the methods that take one period at a time look for them.

    The products follow, in the order of the units' services. The lazy one comes last, so that its new rows leave the
    others their numbers.
    """
    couplings = [Balance(problem), Reserve(problem)]
    if problem.reserve_products:
        couplings += [Requirement(problem, k) for k in range(len(problem.reserve_products))]
        couplings += [own for energy in (False, True) if np.size((own := Backing(problem, energy, size)).requirement)]
    couplings += [*(Total(problem, budget, size) for budget in problem.budgets), *more]
    if circuit is not None and not circuit.grid.is_one_bus:
        if len(circuit.topology.references) > 1:
            couplings.append(Islands(circuit))
        couplings.append(LineLimits(Screening(circuit)))
    return couplings
