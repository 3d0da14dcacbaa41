"""The prices of emissions as costs of the members. They then need no rows, and every method takes them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ucfast.kernels.arrays import Floats
from ucfast.problem import Problem
from ucfast.problem.budgets import Emitter
from ucfast.solver.couplings.uses import Use, use_of


def charges(problem: Problem, members: Sequence[Emitter]) -> Floats | None:
    """(4, members, periods): the money for each term of a :class:`Use`. None if nothing has a price."""
    if not problem.emission_prices:
        return None
    table = np.zeros((len(Use._fields), len(members), problem.periods))
    for k, member in enumerate(members):
        for pollutant, price in vars(problem)["emission_prices"].items() if member.emissions else ():
            for term, amount in zip(table[:, k], use_of(member, pollutant), strict=True):
                term += price * amount
    return table


def per_mwh_charges(problem: Problem, members: Sequence[Emitter]) -> Floats | float:
    return 0.0 if (table := charges(problem, members)) is None else table[0]
