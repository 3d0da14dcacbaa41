"""Renewables, the reserve, and the balance of a problem without buses."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ucfast.checker.merit_order import cheapest
from ucfast.checker.report import Array, Findings
from ucfast.checker.schedule import Schedule
from ucfast.checker.slacks import check_slack
from ucfast.checker.tables import Columns
from ucfast.problem import Problem


def check_system(problem: Problem, schedule: Schedule, findings: Findings) -> tuple[dict[str, float], float]:
    """Check the balance. Returns the costs of renewables and penalties, and the latter's noise.

    Renewable output and priced slacks that the schedule leaves out are taken to be the cheapest that fit.
    """
    demand, hours = np.asarray(problem.demand), np.asarray(problem.hours)
    supply = np.add.reduce(schedule.power)
    if schedule.charge is not None and schedule.discharge is not None:
        supply += (schedule.discharge - schedule.charge).sum(axis=0)
    if schedule.market_power is not None:
        supply += schedule.market_power.sum(axis=0)
    if schedule.load_power is not None:
        supply -= schedule.load_power.sum(axis=0)
    renewables = bounded(problem.renewables, len(hours))
    output, unserved, surplus = _complete(problem, schedule, renewables, demand - supply)

    cost = 0.0
    if renewables is not None and output is not None:
        cost = check_bounded("output", renewables, output, hours, findings)
        supply += output.sum(axis=0)
    shed = check_slack("unserved", unserved, problem.unserved_price, hours, schedule.unserved is None, findings)
    if unserved is not None and np.count_nonzero(unserved):
        findings.at_most("unserved", "unserved {} MW is above demand {}", unserved, np.maximum(demand, 0.0))
        supply += unserved
    spilled = check_slack("surplus", surplus, problem.surplus_price, hours, schedule.surplus is None, findings)
    if surplus is not None:
        supply -= surplus

    if np.count_nonzero(np.abs(supply - demand) > findings.tolerance):
        findings.at_least("demand", "supply {} MW is below demand {}", supply, demand)
        findings.at_most("demand", "supply {} MW is above demand {}", supply, demand)
    return {"renewables": cost, "penalties": shed[0] + spilled[0]}, shed[1] + spilled[1]


def check_reserve(
    problem: Problem, shortfall: Array | None, headroom: Array, findings: Findings
) -> tuple[float, float]:
    """Returns the cost of the shortfall, and its noise."""
    price, is_implied = problem.reserve_shortfall_price, shortfall is None
    if is_implied and price is not None:
        shortfall = np.maximum(problem.reserve - headroom, 0.0)
    paid = check_slack("reserve_shortfall", shortfall, price, problem.hours, is_implied, findings)
    held = headroom if shortfall is None else headroom + shortfall
    findings.at_least("reserve", "reserve {} MW is below the {} required", held, problem.reserve)
    return paid


def bounded(records: Sequence[Any], periods: int) -> Columns | None:
    """Of renewables or links, which have no rule but their bounds."""
    return Columns(records, periods, "p_min", "p_max", "linear_cost") if records else None


def check_bounded(word: str, records: Columns, mw: Array, hours: Any, findings: Findings) -> float:
    """Returns the cost."""
    findings.at_least("p_min", word + " {} MW is below p_min {}", mw, records["p_min"], records.names)
    findings.at_most("p_max", word + " {} MW is above p_max {}", mw, records["p_max"], records.names)
    return float((records["linear_cost"] * mw * hours).sum())


def _complete(
    problem: Problem, schedule: Schedule, renewables: Columns | None, need: Array
) -> tuple[Array | None, Array | None, Array | None]:
    """Renewable output, unserved demand and surplus: as given, or else by merit order to cover ``need``."""
    output, unserved, surplus = schedule.renewable_power, schedule.unserved, schedule.surplus
    offers: dict[str, tuple[Any, Any, Any]] = {}
    if output is None and renewables is not None:
        offers["output"] = (renewables["p_min"], renewables["p_max"], renewables["linear_cost"])
    if unserved is None and problem.unserved_price is not None:
        offers["unserved"] = (0.0, np.maximum(problem.demand, 0.0), problem.unserved_price)
    surplus_price = problem.surplus_price if surplus is None else None
    if not offers and surplus_price is None:
        return output, unserved, surplus

    for given, sign in ((output, 1), (unserved, 1), (surplus, -1)):
        if given is not None:
            need = need - sign * np.atleast_2d(given).sum(axis=0)
    rows = cheapest(need, offers, surplus_price)
    return (
        rows.get("output", output),
        rows["unserved"][0] if "unserved" in rows else unserved,
        rows["surplus"][0] if "surplus" in rows else surplus,
    )
