"""Demand, reserve, renewables and the priced slacks."""

from __future__ import annotations

from typing import Any

import numpy as np

from ucfast.checker.report import Array, Findings
from ucfast.checker.schedule import Schedule
from ucfast.checker.tables import Columns
from ucfast.checker.tolerances import MW_ROUNDING
from ucfast.problem import Problem


def check_system(
    problem: Problem, schedule: Schedule, headroom: Array, findings: Findings
) -> tuple[float, float, float]:
    """Check the balance and the reserve. Returns the cost of renewables, that of penalties, and the latter's noise.

    Renewable output and priced slacks that the schedule leaves out are taken to be the cheapest that fit.
    """
    demand, hours = np.asarray(problem.demand), np.asarray(problem.hours)
    supply = np.add.reduce(schedule.power)
    if schedule.charge is not None and schedule.discharge is not None:
        supply += (schedule.discharge - schedule.charge).sum(axis=0)
    renewables = (
        Columns(problem.renewables, len(hours), "p_min", "p_max", "linear_cost") if problem.renewables else None
    )
    output, unserved, surplus = _complete(problem, schedule, renewables, demand - supply)
    shortfall = schedule.reserve_shortfall
    if shortfall is None and problem.reserve_shortfall_price is not None:
        shortfall = np.maximum(problem.reserve - headroom, 0.0)

    cost = penalties = noise = 0.0
    if renewables is not None and output is not None:
        findings.at_least("p_min", "output {} MW is below p_min {}", output, renewables["p_min"], renewables.names)
        findings.at_most("p_max", "output {} MW is above p_max {}", output, renewables["p_max"], renewables.names)
        cost = float((renewables["linear_cost"] * output * hours).sum())
        supply += output.sum(axis=0)
    for kind, slack, price in (
        ("unserved", unserved, problem.unserved_price),
        ("surplus", surplus, problem.surplus_price),
        ("reserve_shortfall", shortfall, problem.reserve_shortfall_price),
    ):
        if slack is None:
            continue
        if price is not None:
            noise += float((_mw_noise(slack, getattr(schedule, kind) is None, findings) * price * hours).sum())
        if not np.count_nonzero(slack):
            continue
        findings.at_least(kind, f"{kind} {{}} MW is negative", slack, 0.0)
        if price is None:
            findings.at_most(kind, f"{kind} is {{}} MW, but the problem has no {kind}_price", slack, 0.0)
        else:
            # At a high price, a slack that is negative within the tolerance would earn real money.
            penalties += float((np.maximum(slack, 0.0) * price * hours).sum())
        if kind == "unserved":
            findings.at_most(kind, "unserved {} MW is above demand {}", slack, np.maximum(demand, 0.0))
            supply += slack
        elif kind == "surplus":
            supply -= slack
        else:
            headroom = headroom + slack

    if np.count_nonzero(np.abs(supply - demand) > findings.tolerance):
        findings.at_least("demand", "supply {} MW is below demand {}", supply, demand)
        findings.at_most("demand", "supply {} MW is above demand {}", supply, demand)
    findings.at_least("reserve", "reserve {} MW is below the {} required", headroom, problem.reserve)
    return cost, penalties, noise


def _mw_noise(slack: Array, recomputed: bool, findings: Findings) -> Array:
    """How far a slack may lie from the one that the result's cost was computed with."""
    rounding = MW_ROUNDING * findings.size
    if recomputed:
        return np.minimum(np.abs(slack), findings.tolerance) + rounding
    return rounding * (slack < 0)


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
    surplus_is_open = surplus is None and problem.surplus_price is not None
    if not offers and not surplus_is_open:
        return output, unserved, surplus

    for given, sign in ((output, 1), (unserved, 1), (surplus, -1)):
        if given is not None:
            need = need - sign * np.atleast_2d(given).sum(axis=0)
    if surplus_is_open:
        # Surplus is a negative supply, at most as large as everything else can make it.
        most = sum(np.atleast_2d(high).sum(axis=0) for _, high, _ in offers.values())
        offers["surplus"] = (np.minimum(need - most, 0.0), 0.0, -np.asarray(problem.surplus_price))
    blocks = [np.array(np.broadcast_arrays(*offer, need[None])[:3]) for offer in offers.values()]
    taken = _merit_order(need, *np.concatenate(blocks, axis=1))
    rows = dict(zip(offers, np.split(taken, np.cumsum([block.shape[1] for block in blocks])[:-1]), strict=True))
    return (
        rows.get("output", output),
        rows["unserved"][0] if "unserved" in rows else unserved,
        -rows["surplus"][0] if "surplus" in rows else surplus,
    )


def _merit_order(need: Array, low: Array, high: Array, price: Array) -> Array:
    """The cheapest amounts within (offers, periods) limits that come as close to ``need`` as those allow."""
    order = price.argsort(axis=0, kind="stable")
    room = np.take_along_axis(high - low, order, axis=0)
    cheaper = np.vstack((np.zeros_like(need), room[:-1].cumsum(axis=0)))
    extra = np.empty_like(room)
    np.put_along_axis(extra, order, np.clip(need - low.sum(axis=0) - cheaper, 0.0, room), axis=0)
    return low + extra
