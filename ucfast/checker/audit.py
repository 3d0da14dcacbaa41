"""The order of a check."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ucfast.checker.amounts import Amounts
from ucfast.checker.awards import Awards, read_awards
from ucfast.checker.backing import check_backing
from ucfast.checker.budgets import check_budgets
from ucfast.checker.buses import check_network
from ucfast.checker.claims import check_claims
from ucfast.checker.emissions import check_emissions
from ucfast.checker.forms import by_name
from ucfast.checker.products import check_products
from ucfast.checker.report import Array, Findings, Report
from ucfast.checker.schedule import Schedule, read_schedule
from ucfast.checker.storage import check_storage
from ucfast.checker.system import check_reserve, check_system
from ucfast.checker.tolerances import system_size
from ucfast.checker.trade import check_trade
from ucfast.checker.units import Fleet, Room
from ucfast.errors import InputError
from ucfast.problem import Problem
from ucfast.result import Result

#: A large network can break one rule at millions of places, so only this many are listed.
_MOST_IN_A_NETWORK = 1000


class Audit(NamedTuple):
    """What a check works out on its way, in the problem's order. What the problem has no use for is None.

    Attributes:
        room: What is left to the units beside their awards.
        costs: The parts of the cost.
        storage_costs: That part, by store.
    """

    schedule: Schedule
    awards: Awards | None
    fleet: Fleet | None
    room: Room | None
    amounts: Amounts | None
    costs: dict[str, float]
    storage_costs: Array | None


def check(problem: Problem, result: Result) -> Report:
    """Recompute the cost of a result's schedule, and list every rule of docs/model.md that it breaks.

    Rows are matched to the problem by name, or by position if the result has no names. ``on`` and ``power`` are enough
    unless the problem has storage, links, markets, flexible loads or reserve products. Missing renewable output and
    priced slacks are taken to be the cheapest that fit, and missing spill to be what the levels have lost. In a
    network they have to fit each bus if the result has ``flow``, and otherwise each island. The output of a renewable
    is needed if a product, a budget or an emission counts it. Flows, emissions and the use of budgets are recomputed.
    A result without a schedule does not pass. A bound is checked against this schedule's cost, not proven again.
    """
    if not isinstance(problem, Problem) or not isinstance(result, Result):
        raise InputError(
            f"check takes a Problem and a Result, not {type(problem).__name__} and {type(result).__name__}"
        )
    findings = Findings(system_size(problem), _MOST_IN_A_NETWORK if problem.buses else None)
    found = audit(problem, result, findings)
    return findings.report(None if found is None else sum(found.costs.values()))


def audit(problem: Problem, result: Result, findings: Findings) -> Audit | None:
    """Add every violation to ``findings``. None if the result holds no usable schedule."""
    schedule = read_schedule(problem, result, findings)
    if schedule is None:
        return None
    awards = amounts = by_store = None
    if not problem.reserve_products:
        by_name(result.awards, "awards", (), "reserve product", findings)
    elif (awards := read_awards(problem, result, findings)) is None:
        return None

    hours, fleet, room = np.asarray(problem.hours), None, None
    if problem.units:
        fleet = Fleet(problem.units, hours, schedule.on, schedule.power)
        fleet.check_states(findings)
        room = fleet.check_output(findings)
    if awards is not None:
        room = check_backing(problem, schedule, awards, fleet, room, findings)
    headroom, costs = (fleet.headroom(room), fleet.costs()) if fleet and room else (np.zeros(len(hours)), {})
    others, noise = (check_network if problem.buses else check_system)(problem, schedule, findings)
    costs |= others | check_trade(problem, schedule, findings)
    penalties = [check_reserve(problem, schedule.reserve_shortfall, headroom, findings)]
    if awards is not None:
        costs["reserve"], shortfalls = check_products(problem, awards, findings)
        penalties.append(shortfalls)
    if problem.budgets or problem.emission_prices or result.emissions is not None or result.budgets is not None:
        amounts = Amounts(problem, schedule, fleet)
        costs["emissions"] = check_emissions(problem, result, amounts, findings)
        penalties += check_budgets(problem, result, amounts, findings)
    for penalty, rounding in penalties:
        costs["penalties"] += penalty
        noise += rounding
    if schedule.charge is not None and schedule.discharge is not None and schedule.energy is not None:
        flows = (schedule.charge, schedule.discharge, schedule.energy)
        by_store, rounding = check_storage(problem.storage, hours, flows, schedule.spill, findings)
        costs["storage"] = float(by_store.sum())
        noise += rounding
    check_claims(problem, result, costs, noise, findings)
    return Audit(schedule, awards, fleet, room, amounts, costs, by_store)
