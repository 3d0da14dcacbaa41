"""The order of a check."""

from __future__ import annotations

import numpy as np

from ucfast.checker.buses import check_network
from ucfast.checker.claims import check_claims
from ucfast.checker.report import Findings, Report
from ucfast.checker.schedule import read_schedule
from ucfast.checker.storage import check_storage
from ucfast.checker.system import check_reserve, check_system
from ucfast.checker.tolerances import system_size
from ucfast.checker.units import Fleet
from ucfast.errors import InputError
from ucfast.problem import Problem
from ucfast.result import Result

#: A large network can break one rule at millions of places, so only this many are listed.
_MOST_IN_A_NETWORK = 1000


def check(problem: Problem, result: Result) -> Report:
    """Recompute the cost of a result's schedule, and list every rule of docs/model.md that it breaks.

    Rows are matched to the problem by name, or by position if the result has no names. ``on`` and ``power`` are enough
    unless the problem has storage or links: missing renewable output and priced slacks are taken to be the cheapest
    that fit, and missing spill to be what the levels have lost. In a network they have to fit each bus if the result
    has ``flow``, and otherwise each island. Flows are recomputed from the injections.
    A result without a schedule does not pass. A bound is checked against this schedule's cost, not proven again.
    """
    if not isinstance(problem, Problem) or not isinstance(result, Result):
        raise InputError(
            f"check takes a Problem and a Result, not {type(problem).__name__} and {type(result).__name__}"
        )
    findings = Findings(system_size(problem), _MOST_IN_A_NETWORK if problem.buses else None)
    schedule = read_schedule(problem, result, findings)
    if schedule is None:
        return findings.report(None)

    hours = np.asarray(problem.hours)
    if problem.units:
        fleet = Fleet(problem.units, hours, schedule.on, schedule.power)
        fleet.check_states(findings)
        headroom, costs = fleet.check_output(findings), fleet.costs()
    else:
        headroom, costs = np.zeros(len(hours)), {}
    others, noise = (check_network if problem.buses else check_system)(problem, schedule, findings)
    penalty, rounding = check_reserve(problem, schedule.reserve_shortfall, headroom, findings)
    costs |= others
    costs["penalties"] += penalty
    noise += rounding
    if schedule.charge is not None and schedule.discharge is not None and schedule.energy is not None:
        flows = (schedule.charge, schedule.discharge, schedule.energy)
        costs["storage"], rounding = check_storage(problem.storage, hours, flows, schedule.spill, findings)
        noise += rounding
    check_claims(problem, result, costs, noise, findings)
    return findings.report(sum(costs.values()))
