"""What a reader sees first: the status, the cost, what is proven of it, and a few totals."""

from __future__ import annotations

import math
from collections.abc import Iterator
from datetime import datetime

import numpy as np

from ucfast.checker import Report
from ucfast.problem.fields import Floats
from ucfast.report.accounts import measures
from ucfast.report.html.packing import utc_offset
from ucfast.report.html.parts import Figure, Tone
from ucfast.report.noise import power_noise
from ucfast.report.summary import duration, status_facts
from ucfast.report.timeline import moments, period_count, time_mean
from ucfast.report.trade import is_self_schedule
from ucfast.report.verdicts import cost_of, finite
from ucfast.report.wording import amount, counted, money, money_span, network_size, percent
from ucfast.result import Result

_STATUSES: dict[str, tuple[str, Tone]] = {
    "optimal": ("Optimal", "good"),
    "within_gap": ("Within the gap", "good"),
    "feasible": ("Feasible", "doubt"),
    "infeasible": ("Infeasible", "bad"),
    "no_solution": ("No solution", "bad"),
}
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def has_schedule(result: Result) -> bool:
    return result.on is not None and period_count(result) > 0


def is_partial(result: Result) -> bool:
    return result.status == "no_solution" and has_schedule(result)


def status(result: Result, report: Report | None = None) -> Figure:
    """It is green only for a schedule that passed the check."""
    (_, meaning), *_ = status_facts(result)
    word, tone = _STATUSES[result.status]
    if report is not None and not report.ok:
        return Figure("Status", "Failed the check", f"the result claims to be {word.lower()}", "bad")
    tone = "plain" if report is None and tone == "good" else tone
    return Figure("Status", "Incomplete" if is_partial(result) else word, meaning.partition(": ")[2], tone)


def check_figure(result: Result, report: Report | None) -> Figure:
    if report is None:
        cause = "the result does not hold its problem"
        if not has_schedule(result) or is_partial(result):
            cause = "the schedule is incomplete" if is_partial(result) else "there is no schedule"
        return Figure("Check", "Not checked", cause, "doubt")
    if report.ok:
        return Figure("Check", "Passed", "every rule and the cost, worked out anew", "good")
    return Figure("Check", "Failed", counted(len(report.violations), "violation"), "bad")


def cost_figures(result: Result, report: Report | None = None) -> Iterator[Figure]:
    cost, bound = cost_of(result), finite(result.bound)
    if cost is None:
        if bound is not None:
            yield Figure("Lower bound", _in_currency(result, bound), "no schedule can cost less")
        return
    energy = _demand_energy(result)
    detail = f"{money(_cents(cost / energy))} per MWh of demand" if energy and energy > 0 else ""
    yield Figure(
        "Total cost", _in_currency(result, cost), f"a profit of {money(-cost)}" if is_self_schedule(result) else detail
    )
    if bound is None:
        yield Figure("Proven gap", "Not proven", "there is no bound on the least cost", "doubt")
    elif report is not None and not report.ok:
        yield Figure("Proven gap", "Not proven", f"the check failed; the bound claimed is {money(bound)}", "bad")
    else:
        gap = "unknown" if result.gap is None else percent(result.gap)
        yield Figure("Proven gap", gap, f"lower bound {money(bound)}")


def total_figures(result: Result) -> Iterator[Figure]:
    """Each takes at most one pass over an array."""
    if (energy := _demand_energy(result)) is not None and not is_self_schedule(result):
        yield Figure("Demand", f"{_whole(energy)} MWh", f"peak {_whole(float(np.max(np.asarray(result.demand))))} MW")
    if not has_schedule(result):
        return
    if result.unserved is not None and (short := int((result.unserved > power_noise(result)).sum())):
        size = f"{_whole(result.unserved.max())} MW at most"
        size = size if result.hours is None else f"{_whole(float(result.unserved @ result.hours))} MWh"
        yield Figure("Unserved", size, f"in {counted(short, 'period')}", "bad")
    if result.price is not None and math.isfinite(mean := float(time_mean(result, result.price))):
        yield Figure("Mean price", _in_currency(result, _cents(mean)), _prices(result.price))
    if result.emissions:
        (pollutant, table), *others = result.emissions.items()
        total = f"{_whole(float(np.sum(table)))} {measures(result).get(pollutant, '')}".strip()
        yield Figure(f"{pollutant} emitted", total, f"and {counted(len(others), 'other pollutant')}" * bool(others))


def _in_currency(result: Result, value: float) -> str:
    """A sign such as $ goes before the digits, and a code such as EUR after them."""
    text, currency = money(value), measures(result).get("money", "")
    if len(currency) != 1:
        return f"{text} {currency}".strip()
    return f"-{currency}{text[1:]}" if text.startswith("-") else currency + text


def _cents(price: float) -> float:
    return round(price, 2) if abs(price) >= 1 else price


def _prices(price: Floats) -> str:
    return f"{money_span(price.round(2) if np.abs(price).max() >= 1 else price)} per MWh"


def _whole(value: float) -> str:
    return f"{value:z,.0f}" if abs(value) >= 100 else amount(value, 0)


def _demand_energy(result: Result) -> float | None:
    return None if result.demand is None or result.hours is None else float(np.dot(result.demand, result.hours))


def outline(result: Result, dated: bool = True) -> list[str]:
    """The horizon, the size of the system, and how it was solved."""
    parts = []
    if dated and (starts := moments(result)):
        zone = result.problem.timezone if result.problem is not None and starts[0].tzinfo else None
        zone = zone or " to ".join(dict.fromkeys(utc_offset(start) for start in (starts[0], starts[-1])))
        parts.append(" to ".join(dict.fromkeys(map(_day, (starts[0], starts[-1])))) + f" ({zone})" * bool(zone))
    if periods := period_count(result):
        parts.append(counted(periods, "period") + ("" if result.hours is None else f", {result.hours.sum():,.10g} h"))
    members = {"unit": result.names, "renewable": result.renewable_names, "store": result.storage_names}
    members |= {"market": result.market_names, "flexible load": result.load_names}
    parts.append(", ".join(counted(len(names), noun) for noun, names in members.items() if names))
    parts.append(network_size(result.bus_names, result.line_names, result.link_names))
    parts.append(f"method {result.method}" + ("" if result.seconds is None else f", {duration(result.seconds)}"))
    return [part for part in parts if part]


def _day(moment: datetime) -> str:
    return f"{moment.day} {_MONTHS[moment.month - 1]} {moment.year}"
