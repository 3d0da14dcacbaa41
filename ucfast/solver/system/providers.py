"""A renewable that provides reserve is solved as a unit that has to run, whose DP then shares out its room."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ucfast.problem import Problem, Renewable, Unit
from ucfast.problem.budgets import counted
from ucfast.problem.products import providers
from ucfast.solver.resources.charges import per_mwh_charges


def with_providers_as_units(problem: Problem) -> Problem:
    """They come after the other units."""
    moved = [member for member in providers(problem) if isinstance(member, Renewable)]
    if not moved:
        return problem
    rules: dict[str, Any] = {"must_run": True, "provides_reserve": False}
    units = [
        Unit(w.name, w.p_min, w.p_max, 0.0, w.linear_cost, bus=w.bus, emissions=w.emissions, **rules) for w in moved
    ]
    names = {source.name for source in moved}
    return replace(
        problem,
        units=[*problem.units, *units],
        renewables=[source for source in problem.renewables if source.name not in names],
        budgets=[replace(own, members=[member.name for member in counted(problem, own)]) for own in problem.budgets],
    )


def as_given(problem: Problem, solved: Problem, fields: dict[str, Any]) -> dict[str, Any]:
    """The ``fields`` of a result of the ``solved`` problem that are others in that of the ``problem``."""
    count, hours = len(problem.units), np.asarray(problem.hours)
    moved, power = solved.units[count:], fields["power"][count:]
    outputs = {source.name: mw for source, mw in zip(solved.renewables, fields["renewable_power"], strict=True)}
    outputs |= {unit.name: mw for unit, mw in zip(moved, power, strict=True)}
    cost, costs = (
        sum(float(unit.linear_cost * mw @ hours) for unit, mw in zip(moved, power, strict=True)),
        fields["costs"],
    )
    if problem.emission_prices:
        cost += float((per_mwh_charges(problem, moved) * power * hours).sum())
    return {
        "on": fields["on"][:count],
        "power": fields["power"][:count],
        "renewable_power": np.array([outputs[source.name] for source in problem.renewables]),
        "costs": costs | {"fuel": costs["fuel"] - cost, "renewables": costs["renewables"] + cost},
    }
