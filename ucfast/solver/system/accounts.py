"""What a schedule means for reserve products, emissions and budgets, in the terms of :class:`ucfast.Result`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ucfast.kernels.arrays import Floats
from ucfast.problem import Market, Problem, Unit
from ucfast.problem.budgets import Counted, Emitter, counted, emitters, pollutants
from ucfast.problem.grid import by_period
from ucfast.problem.products import counting, offer_table, providers
from ucfast.result import BudgetUse
from ucfast.solver.couplings.budgets import Total
from ucfast.solver.couplings.products import Requirement
from ucfast.solver.couplings.uses import Use, along_the_curve, use_of
from ucfast.solver.system.schedule import Schedule
from ucfast.solver.system.shadow import product_prices, shadow_price
from ucfast.solver.system.system import System


def named_fields(problem: Problem) -> dict[str, Any]:
    """Those that a result copies from a problem."""
    return {
        "market_names": tuple(market.name for market in problem.markets),
        "load_names": tuple(load.name for load in problem.loads),
        "provider_names": tuple(member.name for member in providers(problem)),
        "emitter_names": tuple(member.name for member in emitters(problem)),
    }


def with_accounts(problem: Problem, system: System, schedule: Schedule, fields: dict[str, Any]) -> dict[str, Any]:
    """The ``fields`` that the resources have reported, completed. ``problem`` is as it was given."""
    if problem.reserve_products:
        fields |= _product_fields(problem, system, schedule, fields)
    if emitters(problem):
        fields |= _Amounts(problem, fields).emission_fields(fields["costs"])
    if problem.budgets:
        fields |= _Amounts(problem, fields).budget_fields(system, schedule)
    return fields


def _product_fields(problem: Problem, system: System, schedule: Schedule, fields: dict[str, Any]) -> dict[str, Any]:
    """The awards of each resource are taken out of ``fields``."""
    products, scale = problem.reserve_products, system.fleet.scale
    place = {member.name: k for k, member in enumerate(providers(problem))}
    awards = np.zeros((len(products), len(place), problem.periods))
    units = {place[unit.name]: i for i, unit in enumerate(system.fleet.problem.units) if unit.name in place}
    awards[:, [*units]] = fields.pop("unit_awards")[:, [*units.values()]]
    for (k, name), mw in fields.pop("store_awards", {}).items():
        awards[k, place[name]] = mw
    _release(problem, list(place), awards)
    blocks = [(own.product.name, block) for own, block in system.rows.blocks if isinstance(own, Requirement)]
    return {
        "awards": {product.name: own for product, own in zip(products, awards, strict=True)},
        "product_price": product_prices(system, schedule.prices),
        "product_shortfall": {name: schedule.shortfall[block] * scale.power for name, block in blocks},
    }


def _release(problem: Problem, members: list[str], awards: Floats) -> None:
    """Give up, in proportion, the free awards that no requirement needs. Those that count towards most go first."""
    products, counts = problem.reserve_products, counting(problem.reserve_products)
    needed = np.array([np.broadcast_to(product.requirement, problem.periods) for product in products])
    for k in np.argsort(-counts.sum(axis=0), kind="stable").tolist():
        spare = (counts @ awards.sum(axis=1) - needed)[counts[:, k] > 0].min(axis=0).clip(min=0.0)
        free = awards[k] * (offer_table(products[k], "offer_price", members, problem.periods) == 0)
        held = free.sum(axis=0)
        awards[k] -= free * np.divide(spare, held, out=np.ones(len(held)), where=held > spare)


def _part(member: Emitter) -> str:
    """Of the cost, in which the solver counts its emissions."""
    return "fuel" if isinstance(member, Unit) else "markets" if isinstance(member, Market) else "renewables"


class _Amounts:
    """What the members of a ``problem`` count in the schedule that the ``fields`` of a result hold."""

    def __init__(self, problem: Problem, fields: dict[str, Any]) -> None:
        self._problem, self._hours, on = problem, np.asarray(problem.hours), fields["on"]
        members: list[Counted] = [*problem.units, *problem.renewables, *problem.markets, *problem.loads]
        nothing, self._place = np.empty((0, problem.periods)), {member.name: k for k, member in enumerate(members)}
        traded = fields.get("market_power", nothing), -fields.get("load_power", nothing)
        self._power = np.vstack([fields["power"], fields["renewable_power"], *traded])
        self._on, self._starts = np.zeros((2, *self._power.shape), dtype=bool)
        before = np.array([(unit.initial_hours or 1) > 0 for unit in problem.units], dtype=bool)
        self._on[: len(on)], self._starts[: len(on)] = on, on & ~np.column_stack([before, on[:, :-1]])

    def terms(self, members: Sequence[Counted], uses: Sequence[Use]) -> tuple[Floats, Floats]:
        """(members, periods): for running, and for starts."""
        own = [self._place[member.name] for member in members]
        per_mwh, hourly, per_start = (by_period((use[k] for use in uses), len(self._hours)) for k in range(3))
        for k, (member, use) in enumerate(zip(members, uses, strict=True)):
            if use.per_curve and isinstance(member, Unit):
                hourly[k] += use.per_curve * along_the_curve(member, self._power[own[k]])
        return (per_mwh * self._power[own] + hourly * self._on[own]) * self._hours, per_start * self._starts[own]

    def emission_fields(self, costs: dict[str, float]) -> dict[str, Any]:
        """What the emissions cost is moved to a part of its own."""
        problem, members, emissions = self._problem, emitters(self._problem), {}
        prices, paid = problem.emission_prices or {}, 0.0
        for pollutant in pollutants(problem):
            running, starts = self.terms(members, [use_of(member, pollutant) for member in members])
            emissions[pollutant] = running + starts
            if pollutant in prices:
                money = (running * prices[pollutant]).sum(axis=1).tolist()
                parts = [(_part(member), own) for member, own in zip(members, money, strict=True)]
                for part, own in (*parts, ("start", float((starts * prices[pollutant]).sum()))):
                    costs[part], paid = costs[part] - own, paid + own
        return {"emissions": emissions, "costs": costs | ({"emissions": paid} if prices else {})}

    def budget_fields(self, system: System, schedule: Schedule) -> dict[str, Any]:
        budgets = {}
        for total, block in system.rows.blocks:
            if isinstance(total, Total):
                budget, members = total.budget, counted(self._problem, total.budget)
                terms = self.terms(members, [total.uses[member.name] for member in members])
                used = float(np.add(*terms)[:, budget.span].sum())
                price = shadow_price(system, total, schedule.prices[block])
                if budget.of == "starts":  # The commitment fixes them, so the dual of their row is arbitrary.
                    price = (budget.penalty or 0.0) * (used > (budget.maximum or 0.0))
                budgets[budget.name] = BudgetUse(budget.of, used, budget.minimum, budget.maximum, price)
        return {"budgets": budgets}
