"""A budget or an emission cap."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from ucfast.problem import Budget, Problem, Unit
from ucfast.problem.budgets import Counted, counted
from ucfast.problem.fields import Series
from ucfast.solver.couplings.coupling import ENERGY, FUEL, ON, START, Coupling, Listed, Member, Term
from ucfast.solver.couplings.uses import Use, along_the_curve, use_of
from ucfast.solver.wording import quantity

#: The service behind each term of a use.
_SERVICES = (ENERGY, ON, START, FUEL)


class Total(Coupling):
    """A row for each limit of a budget. ``size`` is the system's.

    Attributes:
        uses: By the name of each member.
        rate: The budget's measure in one MWh of its rows.
        signs: Of each row: -1 for the maximum, and 1 for the minimum.
    """

    def __init__(self, problem: Problem, budget: Budget, size: float) -> None:
        self.budget, self.name, members = budget, f"budget {budget.name!r}", counted(problem, budget)
        self._periods = np.arange(problem.periods)[budget.span]
        hours = np.asarray(problem.hours)[budget.span]
        self.uses = {member.name: use_of(member, budget.of) for member in members}
        rates = (_rate(member, self.uses[member.name], size, hours.sum()) for member in members)
        self.rate = max(rates, default=0.0) or 1.0
        limits = {sign: limit for sign, limit in ((-1, budget.maximum), (1, budget.minimum)) if limit is not None}
        self.signs, self.hours = np.array([*limits], dtype=float), np.full(len(limits), hours.sum())
        self.requirement = self.signs * [*limits.values()] / self.rate / self.hours
        self._rows = np.full((len(limits), problem.periods), -1)
        self._rows[:, budget.span] = np.arange(len(limits))[:, None]
        # A start counts as running for the whole span, and it may save a single period from going short.
        self.firmness = 0.05 * (hours.min() / hours.sum() if budget.of == "starts" else 1.0)
        if budget.penalty is not None:
            self.shortfall_price = budget.penalty * self.rate

    def terms(self, members: Sequence[Member]) -> Iterable[Term | Listed]:
        own = {i: self.uses[member.name] for i, member in enumerate(members) if member.name in self.uses}
        for k, service in enumerate(_SERVICES if own else ()):
            steady = np.zeros(len(members))
            steady[[*own]] = [0.0 if isinstance(use[k], np.ndarray) else use[k] for use in own.values()]
            if steady.any():
                yield Term(service, np.outer(self.signs, steady / self.rate), self._rows)
            if varying := [i for i, use in own.items() if isinstance(use[k], np.ndarray)]:
                weights = np.array([np.take(own[i][k], self._periods) for i in varying]) / self.rate
                sites = np.full(len(members), -1)
                sites[varying] = np.unique(weights, axis=0, return_inverse=True)[1].ravel()
                row, member, t = np.indices((len(self.signs), *weights.shape)).reshape(3, -1)
                entries = np.take(varying, member), self._periods[t], row, self.signs[row] * weights[member, t]
                yield Listed(service, *entries, sites)

    def describe(self, row: int, missing: float) -> tuple[str, str]:
        of, amount = self.budget.of, missing * self.rate * np.asarray(self.hours)[row]
        measure = {"energy": "MWh", "starts": "start" if round(amount) == 1 else "starts"}.get(of, f"of {of}")
        side, limit = ("over its maximum", self.budget.maximum)
        if self.signs[row] > 0:
            side, limit = "under its minimum", self.budget.minimum
        return self.name, f"{quantity(amount, measure)} {side} of {limit:,.10g}"


def _rate(member: Counted, use: Use, size: float, hours: float) -> float:
    """As docs/model.md has it under the tolerances."""
    if not isinstance(member, Unit) or not (power := min(_most(member.p_max), size)):
        return _most(np.abs(use.per_mwh))
    hourly = np.abs(use.per_hour) + use.per_start / hours
    if use.per_curve:
        hourly = hourly + use.per_curve * np.abs(along_the_curve(member, power))
    return _most(np.abs(use.per_mwh) + hourly / power)


def _most(values: Series) -> float:
    return values if isinstance(values, float) else float(np.max(values))
