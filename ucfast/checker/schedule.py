"""A result's arrays, checked for form and put in the problem's order."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ucfast.checker.report import Array, Findings
from ucfast.problem import Problem
from ucfast.result import Result

#: Anything larger is no power, and its square would overflow sums.
_LARGEST = 1e100
_SERIES = ("unserved", "surplus", "reserve_shortfall")
_STORAGE = ("charge", "discharge", "energy")
#: The arrays that nothing else implies, with the members that need them.
_NEEDED_BY = dict.fromkeys(_STORAGE, "storage") | {"link_flow": "links"}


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
        if given and given != names and not _same_names(names, given, word, findings):
            continue
        for field in fields:
            values = getattr(result, field)
            if values is None:
                if names and field in _NEEDED_BY:
                    findings.add("schedule", f"the problem has {_NEEDED_BY[field]}, but the result has no {field}")
            elif (names and field != "spill") or not _is_empty(values):
                array = _array(values, field, (len(names), periods), given or names, findings)
                if array is not None and given and given != names:
                    row = {name: k for k, name in enumerate(given)}
                    array = array[[row[name] for name in names]]
                arrays[field] = array
    series = (result.unserved, result.surplus, result.reserve_shortfall)
    usable = _all_usable([*series, result.price, result.reserve_price], periods)
    for field, values in zip(_SERIES, series, strict=True):
        if values is not None:
            arrays[field] = values if usable else _array(values, field, (periods,), None, findings)
    if findings.violations:
        return None
    for field in () if usable else ("price", "reserve_price"):
        if (values := getattr(result, field)) is not None:
            _array(values, field, (periods,), None, findings)
    if result.water_value is not None and not _is_empty(result.water_value):
        names = tuple(result.storage_names) or tuple(store.name for store in problem.storage)
        _array(result.water_value, "water_value", (len(names), periods), names, findings)
    if problem.buses and result.bus_price is not None:
        names = tuple(result.bus_names) or tuple(bus.name for bus in problem.buses)
        _array(result.bus_price, "bus_price", (len(names), periods), names, findings)
    return Schedule(**arrays, binding=result.binding)


def _tables(problem: Problem, result: Result) -> Iterator[tuple[Sequence[Any], Sequence[str], str, tuple[str, ...]]]:
    """Each kind of record, with the result's names for them, a word for one, and the arrays with a row for each."""
    yield problem.units, result.names, "unit", ("on", "power")
    yield problem.renewables, result.renewable_names, "renewable", ("renewable_power",)
    yield problem.storage, result.storage_names, "storage", (*_STORAGE, "spill")
    if problem.buses:
        yield problem.buses, result.bus_names, "bus", ("bus_unserved", "bus_surplus")
        yield problem.lines, result.line_names, "line", ("flow", "overload")
        yield problem.links, result.link_names, "link", ("link_flow",)


def _all_usable(series: list[Any], periods: int) -> bool:
    """Whether all are finite arrays of the right form, as a solve gives them. One test is quicker than one each."""
    for values in series:
        if type(values) is not np.ndarray or values.shape != (periods,) or values.dtype != np.float64:
            return False
    return bool(np.maximum.reduce(np.abs(np.concatenate(series))) < _LARGEST)


def _is_empty(values: Any) -> bool:
    try:
        return not np.asarray(values).size
    except ValueError:
        return False


def _same_names(names: Sequence[str], given: Sequence[str], word: str, findings: Findings) -> bool:
    before = len(findings.violations)
    counts, known = Counter(given), set(names)
    for name in names:
        if counts[name] != 1:
            cause = f"appears {counts[name]} times in" if counts[name] else "is missing from"
            findings.add("names", f"this {word} {cause} the result", name)
    for name in counts:
        if name not in known:
            findings.add("names", f"the problem has no such {word}", name)
    return len(findings.violations) == before


def _array(
    values: Any, field: str, shape: tuple[int, ...], names: Sequence[str] | None, findings: Findings
) -> Array | None:
    try:
        array = np.asarray(values)
    except ValueError:
        findings.add("shape", f"the rows of {field} differ in length")
        return None
    if array.shape != shape:
        findings.add("shape", f"{field} has shape {array.shape}, but the problem needs {shape}")
        return None
    if (kind := array.dtype.kind) not in "biuf":
        findings.add("number", f"{field} holds values that are not numbers")
        return None
    if field == "on":
        if kind != "b":
            findings.where("number", "on is neither 0 nor 1", (array != 0) & (array != 1), names)
        return array.astype(np.bool_, copy=False)
    array = array.astype(np.float64, copy=False)
    usable = np.abs(array) < _LARGEST
    if np.count_nonzero(usable) < array.size:
        findings.where("number", f"{field} is not a finite number", ~usable, names)
    return array
