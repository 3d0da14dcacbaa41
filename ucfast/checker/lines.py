"""The limits of lines, their overloads, and what a result says about their flows."""

from __future__ import annotations

import numpy as np

from ucfast.checker.binding import BindingClaims
from ucfast.checker.graph import Graph
from ucfast.checker.outages import WorstFlows
from ucfast.checker.power_flow import PowerFlow
from ucfast.checker.report import Array, Findings, figure
from ucfast.checker.schedule import Schedule
from ucfast.checker.slacks import check_slack
from ucfast.checker.tables import Columns
from ucfast.checker.tolerances import SHARE_TOLERANCE, flow_tolerance
from ucfast.problem import Problem

#: A line stores an infinite emergency limit as this.
_NO_LIMIT = 1e15
#: The flows are computed to this share of their tolerance.
_ACCURACY = 0.01


def check_lines(
    problem: Problem, schedule: Schedule, graph: Graph, injection: Array, is_balanced: Array, findings: Findings
) -> tuple[float, float]:
    """Returns the cost of the overloads, and its noise. Those left out are taken to be the least that fit.

    ``is_balanced`` is (islands, periods). An island that is not has no power flow, so its lines are not judged there.
    """
    lines = Columns(
        problem.lines, problem.periods, "reactance", "limit", "emergency_limit", "phase_shift", "overload_price"
    )
    findings, names = findings.within(flow_tolerance(findings.size)), lines.names
    tolerance, is_judged = findings.tolerance, is_balanced[graph.island[graph.source]]
    try:
        power_flow = PowerFlow(graph, lines["reactance"][:, 0], lines["phase_shift"], injection, _ACCURACY * tolerance)
    except np.linalg.LinAlgError:
        findings.add("flow", "the grid is too close to singular for its flows to be computed")
        return 0.0, 0.0
    flow = np.where(is_judged, power_flow.flow, np.nan)
    if schedule.flow is not None:
        findings.equal("flow", "flow is given as {} MW, but the injections give {}", schedule.flow, flow, names)

    limit = _limit(lines.given("limit"), np.full(flow.shape, np.inf))
    emergency = _limit(lines.given("emergency_limit"), limit)
    outages = _outages(problem, graph, names)
    claims = BindingClaims(schedule.binding, names, outages, (limit, emergency), findings)
    claims.compare(None, flow)

    price, overload = lines.given("overload_price"), schedule.overload
    is_priced = np.zeros((1, 1), dtype=np.bool_) if price is None else ~np.isnan(price)
    raised = 0.0 if overload is None else is_priced * np.maximum(overload, 0.0)
    worst = WorstFlows(power_flow, tolerance)
    unclear = worst.screen(outages, np.where(is_judged, emergency, np.inf), raised)
    for outage, after in worst.factorise(np.union1d(unclear, claims.outages)):
        claims.compare(outage, np.where(is_judged, after, np.nan))
    for outage in worst.singular:
        findings.add("contingencies", "without this line the grid is singular, and has no power flow", names[outage])

    worst_mw = np.where(is_judged, worst.mw, np.nan)
    needed = np.maximum(np.maximum(np.abs(flow) - limit, worst_mw - emergency), 0.0)
    if overload is None:
        raised = overload = is_priced * np.nan_to_num(needed)
    else:
        findings.at_most("overload", "overload is given as {} MW, but the flows need {}", raised, needed, names)
    _check_limit("limit", np.abs(flow), limit, raised, None, names, findings)
    _check_limit("emergency_limit", worst_mw, emergency, raised, worst.outage, names, findings)
    return check_slack("overload", overload, price, problem.hours, schedule.overload is None, findings, names)


def _limit(given: Array | None, otherwise: Array) -> Array:
    if given is None:
        return otherwise
    return np.where(np.isnan(given), otherwise, np.where(given < _NO_LIMIT, given, np.inf))


def _outages(problem: Problem, graph: Graph, names: tuple[str, ...]) -> Array:
    """The numbers of the lines in ``contingencies`` whose outage splits no island."""
    if not problem.contingencies:
        return np.zeros(0, dtype=np.intp)
    chosen = set(names if isinstance(problem.contingencies, bool) else problem.contingencies)
    return np.flatnonzero(np.array([name in chosen for name in names]) & ~graph.splits())


def _check_limit(
    kind: str,
    mw: Array,
    limit: Array,
    overload: Array | float,
    outage: Array | None,
    names: tuple[str, ...],
    findings: Findings,
) -> None:
    excess, overload = mw - limit - overload, np.broadcast_to(overload, mw.shape)
    for line, t in findings.cells(kind, excess > findings.tolerance + SHARE_TOLERANCE * limit, excess):
        flow, most, extra = (figure(table[line, t], findings.tolerance) for table in (mw, limit, overload))
        after = "" if outage is None else f" after the outage of {names[outage[line, t]]!r}"
        plus = f" plus overload {extra}" if overload[line, t] else ""
        findings.add(kind, f"flow {flow} MW{after} is above {kind} {most}{plus}", names[line], t, excess[line, t])
