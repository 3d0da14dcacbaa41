"""A result in a screenful of text."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ucfast.errors import InputError
from ucfast.report.budget_summary import budget_facts, emission_facts
from ucfast.report.chart import chart
from ucfast.report.network_summary import network_facts
from ucfast.report.noise import power_noise
from ucfast.report.product_summary import product_facts
from ucfast.report.timeline import period_count
from ucfast.report.trade import is_self_schedule, purchases_and_sales
from ucfast.report.wording import (
    amount,
    counted,
    energy_and_peak,
    labelled,
    money,
    money_span,
    percent,
    period_list,
    printable,
    span,
)
from ucfast.result import Result

_MEANINGS = {
    "optimal": "no schedule costs less",
    "within_gap": "proven to be within the gap asked for",
    "feasible": "a schedule, not proven to be within the gap asked for",
    "infeasible": "proven to have no schedule",
    "no_solution": "no schedule was found",
}
_PARTS = {"start": "starts", "stop": "stops"}
_MOST_STORES_NAMED = 5


def summary(result: Result, width: int, rows: int | None) -> str:
    if width < 40 or (rows is not None and rows < 0):
        raise InputError(f"summary needs a width of at least 40 and rows of at least 0, not {width} and {rows}")
    parts = (
        status_facts,
        _money,
        operation_facts,
        product_facts,
        emission_facts,
        budget_facts,
        network_facts,
        overlap_facts,
    )
    lines = labelled((fact for part in parts for fact in part(result)), width)
    if result.on is not None and result.on.size and rows != 0:
        lines += ["", *chart(result, result.on, width, rows)]
    return "\n".join(lines)


def one_line(result: Result) -> str:
    """For a list of results: the status, and the cost and gap or else the reason."""
    if result.cost is None or result.status in ("infeasible", "no_solution"):
        return f"{result.status:11}  {printable(result.reason)}".rstrip()
    gap = "unknown" if result.gap is None else percent(result.gap)
    seconds = "" if result.seconds is None else duration(result.seconds)
    return f"{result.status:11}  cost {money(result.cost):>16}  gap {gap:>8}  {seconds:>9}".rstrip()


def status_facts(result: Result) -> Iterator[tuple[str, str]]:
    partial = result.status == "no_solution" and result.on is not None
    yield (
        "status",
        f"{result.status}: {'only the first periods have a schedule' if partial else _MEANINGS[result.status]}",
    )
    if result.reason:
        yield "reason", result.reason
    yield "method", result.method + ("" if result.seconds is None else f", {duration(result.seconds)}")


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.1f} ms" if seconds < 0.1 else f"{seconds:,.2f} s"


def _money(result: Result) -> Iterator[tuple[str, str]]:
    parts = {
        f"  {_PARTS.get(part, part)}": cost
        for part, cost in (result.costs or {}).items()
        if cost or part in ("fuel", "start", "banking")
    }
    amounts = {"cost": result.cost, **parts, "bound": result.bound}
    largest = max(map(abs, parts.values()), default=0.0)
    figures = {label: money(value, largest) for label, value in amounts.items() if value is not None}
    if result.cost is not None:
        figures["gap"] = "unknown" if result.gap is None else percent(result.gap)
        if is_self_schedule(result):
            figures["profit"] = money(-result.cost, largest)
    for label, figure in figures.items():
        yield label, figure.rjust(max(map(len, figures.values())))


def operation_facts(result: Result) -> Iterator[tuple[str, str]]:
    if result.on is None or not period_count(result):
        return
    length = "" if result.hours is None else f", {result.hours.sum():,.10g} h"
    yield "horizon", counted(period_count(result), "period") + length
    if len(result.on):
        yield "units", f"{len(result.on):,}, of which {span(result.on.sum(axis=0), ',d')} on at a time"
    else:
        yield "units", "no thermal units"
    if result.demand is not None and not is_self_schedule(result):
        yield "demand", f"{span(result.demand)} MW"
    if result.price is not None and np.isfinite(result.price).any():
        yield "price", f"{money_span(result.price[np.isfinite(result.price)])} per MWh"
    noise, (bought, sold) = power_noise(result), purchases_and_sales(result)
    for label, power in (
        ("renewables", result.renewable_power),
        ("charged", result.charge),
        ("discharged", result.discharge),
        ("bought", bought),
        ("sold", sold),
        ("flexible load", result.load_power),
    ):
        if power is not None and power.size and result.hours is not None:
            energy = float(power.sum(axis=0) @ result.hours) if power.max() > noise else 0.0
            yield label, f"{amount(energy, 1)} MWh"
    if result.spill is not None and result.spill.max(initial=0.0) > noise:
        yield "spilled", energy_and_peak(result.spill.sum(axis=0), result.hours, noise)
    if result.water_value is not None and (known := result.water_value[np.isfinite(result.water_value)]).size:
        yield "water value", f"{money_span(known)} per MWh in store"
    for label, slack in (
        ("unserved", result.unserved),
        ("surplus", result.surplus),
        ("reserve short", result.reserve_shortfall),
    ):
        if slack is not None and slack.max() > noise:
            yield label, energy_and_peak(slack, result.hours, noise)


def overlap_facts(result: Result) -> Iterator[tuple[str, str]]:
    """The stores that charge and discharge in one period. The model allows it, but a real plant may not."""
    if result.charge is None or result.discharge is None or not result.charge.size:
        return
    both, noise = np.minimum(result.charge, result.discharge), power_noise(result)
    most = both.max(axis=1)
    stores = [s for s in np.argsort(-most, kind="stable") if most[s] > noise]
    for s in stores[:_MOST_STORES_NAMED]:
        name, t = repr(result.storage_names[s]) if result.storage_names else f"store {s + 1}", both[s].argmax()
        yield (
            "note",
            f"{name} charges and discharges at once in {period_list(both[s] > noise)}, so its losses burn energy; "
            f"most in period {t + 1}, {result.charge[s, t]:,.6g} MW in and {result.discharge[s, t]:,.6g} MW out",
        )
    if rest := len(stores[_MOST_STORES_NAMED:]):
        yield "note", f"the same holds for {counted(rest, 'more store')}; the storage table has every flow"
