"""A result's arrays, checked for form and put in the problem's order."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ucfast.checker.forms import all_usable, as_array, is_empty, same_names
from ucfast.checker.report import Array, Findings
from ucfast.problem import Problem
from ucfast.result import Result

_SERIES = ("unserved", "surplus", "reserve_shortfall")
_STORAGE = ("charge", "discharge", "energy")
#: The arrays that nothing else implies, with the members that need them.
_NEEDED_BY = dict.fromkeys(_STORAGE, "storage") | {
    "link_flow": "links",
    "market_power": "markets",
    "load_power": "flexible loads",
}


@dataclass
class Schedule:
    """The decisions of a result, and the flows that it claims. What it leaves out is None."""

    on: Array
    power: Array
    renewable_power: Array | None = None
    charge: Array | None = None
    discharge: Array | None = None
    energy: Array | None = None
    spill: Array | None = None
    unserved: Array | None = None
    surplus: Array | None = None
    reserve_shortfall: Array | None = None
    bus_unserved: Array | None = None
    bus_surplus: Array | None = None
    flow: Array | None = None
    overload: Array | None = None
    link_flow: Array | None = None
    market_power: Array | None = None
    load_power: Array | None = None
    binding: Any = ()


def read_schedule(problem: Problem, result: Result, findings: Findings) -> Schedule | None:
    """The schedule, or None after adding the violations that make it unusable."""
    if result.on is None or result.power is None:
        reason = f" ({result.reason})" if result.reason else ""
        findings.add("schedule", f"the result holds no schedule; its status is {result.status}{reason}")
        return None
    periods = problem.periods
    arrays: dict[str, Any] = {}
    if not problem.units:
        # A file cannot tell a table of no rows from an empty list, so any empty table will do.
        arrays.update(on=np.zeros((0, periods), dtype=np.bool_), power=np.zeros((0, periods)))
    for members, given, word, fields in _tables(problem, result):
        names, given = tuple([member.name for member in members]), tuple(given)
        if given and given != names and not same_names(names, given, word, findings):
            continue
        for field in fields:
            values = getattr(result, field)
            if values is None:
                if names and field in _NEEDED_BY:
                    findings.add("schedule", f"the problem has {_NEEDED_BY[field]}, but the result has no {field}")
            elif (names and field != "spill") or not is_empty(values):
                array = as_array(values, field, (len(names), periods), given or names, findings)
                if array is not None and given and given != names:
                    row = {name: k for k, name in enumerate(given)}
                    array = array[[row[name] for name in names]]
                arrays[field] = array
    if result.renewable_power is None and (name := _counted_renewable(problem)):
        findings.add(
            "schedule", "a product, a budget or an emission counts it, but the result has no renewable_power", name
        )
    series = (result.unserved, result.surplus, result.reserve_shortfall)
    usable = all_usable([*series, result.price, result.reserve_price], periods)
    for field, values in zip(_SERIES, series, strict=True):
        if values is not None:
            arrays[field] = values if usable else as_array(values, field, (periods,), None, findings)
    if findings.violations:
        return None
    for field in () if usable else ("price", "reserve_price"):
        if (values := getattr(result, field)) is not None:
            as_array(values, field, (periods,), None, findings)
    if result.water_value is not None and not is_empty(result.water_value):
        names = tuple(result.storage_names) or tuple(store.name for store in problem.storage)
        as_array(result.water_value, "water_value", (len(names), periods), names, findings)
    if problem.buses and result.bus_price is not None:
        names = tuple(result.bus_names) or tuple(bus.name for bus in problem.buses)
        as_array(result.bus_price, "bus_price", (len(names), periods), names, findings)
    return Schedule(**arrays, binding=result.binding)


def _counted_renewable(problem: Problem) -> str | None:
    """The first whose output matters beyond the balance, so that a merit order cannot stand in for it."""
    named = {name for product in problem.reserve_products for name in product.members or ()}
    named.update(name for budget in problem.budgets for name in budget.members or ())
    return next((source.name for source in problem.renewables if source.emissions or source.name in named), None)


def _tables(problem: Problem, result: Result) -> Iterator[tuple[Sequence[Any], Sequence[str], str, tuple[str, ...]]]:
    """Each kind of record, with the result's names for them, a word for one, and the arrays with a row for each."""
    yield problem.units, result.names, "unit", ("on", "power")
    yield problem.renewables, result.renewable_names, "renewable", ("renewable_power",)
    yield problem.storage, result.storage_names, "storage", (*_STORAGE, "spill")
    if problem.markets or result.market_power is not None:
        yield problem.markets, result.market_names, "market", ("market_power",)
    if problem.loads or result.load_power is not None:
        yield problem.loads, result.load_names, "load", ("load_power",)
    if problem.buses:
        yield problem.buses, result.bus_names, "bus", ("bus_unserved", "bus_surplus")
        yield problem.lines, result.line_names, "line", ("flow", "overload")
        yield problem.links, result.link_names, "link", ("link_flow",)
