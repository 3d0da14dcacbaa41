"""What a schedule means for reserve products, emissions and budgets, in the terms of :class:`ucfast.Result`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ucfast.kernels.arrays import Floats
from ucfast.problem import Problem, Unit
from ucfast.problem.budgets import Counted, counted, emitters, pollutants
from ucfast.problem.products import counting, offer_table, providers
from ucfast.result import BudgetUse
from ucfast.solver.couplings.budgets import Total
from ucfast.solver.couplings.products import Requirement
from ucfast.solver.couplings.uses import Use, along_the_curve, use_of
from ucfast.solver.system.schedule import Schedule
from ucfast.solver.system.shadow import product_prices, shadow_price
from ucfast.solver.system.system import System

#: The part of the cost that the solver counts the emissions of each field's members in.
_PARTS = {"units": "fuel", "renewables": "renewables", "markets": "markets"}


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


class _Amounts:
    """What the members of a ``problem`` count in the schedule that the ``fields`` of a result hold."""

    def __init__(self, problem: Problem, fields: dict[str, Any]) -> None:
        self._problem, self._hours = problem, np.asarray(problem.hours)
        self._on = dict(zip((unit.name for unit in problem.units), fields["on"], strict=True))
        members = problem.units, problem.renewables, problem.markets, problem.loads
        outputs = fields["power"], fields["renewable_power"], fields.get("market_power"), -fields.get("load_power", 0)
        self._power = {own.name: mw[k] for kind, mw in zip(members, outputs, strict=True) for k, own in enumerate(kind)}

    def terms(self, member: Counted, use: Use) -> Iterator[Floats]:
        """By period: for running, and of a unit also for its starts."""
        power = self._power[member.name]
        running = use.per_mwh * power
        if not isinstance(member, Unit) or not (use.per_start or use.per_curve or np.any(use.per_hour)):
            yield running * self._hours
            return
        on = self._on[member.name]
        hourly = use.per_hour + (use.per_curve * along_the_curve(member, power) if use.per_curve else 0.0)
        yield (running + hourly * on) * self._hours
        yield use.per_start * (on & ~np.append((member.initial_hours or 1) > 0, on[:-1]))

    def emission_fields(self, costs: dict[str, float]) -> dict[str, Any]:
        """What the emissions cost is moved to a part of its own."""
        problem, members = self._problem, emitters(self._problem)
        part = {member.name: name for field, name in _PARTS.items() for member in getattr(problem, field)}
        emissions = {name: np.zeros((len(members), problem.periods)) for name in pollutants(problem)}
        prices, paid = problem.emission_prices or {}, 0.0
        for pollutant, amounts in emissions.items():
            for own, member in zip(amounts, members, strict=True):
                for name, amount in zip((part[member.name], "start"), self.terms(member, use_of(member, pollutant))):  # noqa: B905
                    own += amount
                    if pollutant in prices:
                        money = float((amount * prices[pollutant]).sum())
                        costs[name], paid = costs[name] - money, paid + money
        return {"emissions": emissions, "costs": costs | ({"emissions": paid} if prices else {})}

    def budget_fields(self, system: System, schedule: Schedule) -> dict[str, Any]:
        budgets = {}
        for total, block in system.rows.blocks:
            if isinstance(total, Total):
                budget, members = total.budget, counted(self._problem, total.budget)
                terms = (term for member in members for term in self.terms(member, total.uses[member.name]))
                used = float(np.sum(sum(terms, np.zeros(len(self._hours)))[budget.span]))
                price = shadow_price(system, total, schedule.prices[block])
                budgets[budget.name] = BudgetUse(budget.of, used, budget.minimum, budget.maximum, price)
        return {"budgets": budgets}
