"""A result's schedule, matched to its problem."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ucfast.checker.audit import Audit, audit
from ucfast.checker.report import Findings
from ucfast.checker.tolerances import SHARE_TOLERANCE, system_size
from ucfast.errors import InputError
from ucfast.problem import Problem
from ucfast.problem.fields import Record
from ucfast.report.accounts.tags import KINDS
from ucfast.report.timeline import period_count
from ucfast.result import Result

#: With a violation of these kinds, the tables would not add up to what the result says. Other rules may be broken.
_UNFIT = ("names", "shape", "cost", "costs", "emissions")
_MOST_LISTED = 1000
_FLOWS = ("on", "power", "renewable_power", "charge", "discharge", "market_power", "load_power", "link_flow")


class Matched(NamedTuple):
    """``problem`` has just the periods that have a schedule, and ``result`` has its members in the problem's order."""

    problem: Problem
    result: Result
    audit: Audit


def match(problem: Problem, result: Result) -> Matched:
    """Of a result that has a schedule. A problem that it was not solved for is refused."""
    if result.status == "no_solution" and 0 < period_count(result) < problem.periods:
        problem = _first_periods(problem, period_count(result))
    findings = Findings(system_size(problem), _MOST_LISTED)
    for field in ("hours", "demand"):
        stated, true = getattr(result, field), np.asarray(getattr(problem, field))
        if stated is not None and np.shape(stated) != true.shape:
            raise _unfit(f"it has {np.size(stated):,} periods, but the problem has {true.size:,}")
        if stated is not None and not np.allclose(
            stated, true, SHARE_TOLERANCE, findings.tolerance * (field != "hours")
        ):
            raise _unfit(f"they differ in their {field}")
    if result.bus_names and not problem.buses:
        raise _unfit("it has buses, but the problem has none")
    found = audit(problem, result, findings)
    if faults := [each for each in findings.violations if found is None or each.kind in _UNFIT]:
        raise _unfit(faults[0].message)
    assert found is not None
    if problem.renewables and found.schedule.renewable_power is None:
        raise _unfit("the problem has renewables, but the result has no renewable_power")
    names = {names: tuple(record.name for record in getattr(problem, field)) for field, names in KINDS.values()}
    fields: dict[str, Any] = {**names, **{field: getattr(found.schedule, field) for field in _FLOWS}}
    fields |= {"hours": problem.hours, "demand": problem.demand}
    return Matched(problem, replace(result, **fields), found)


def _unfit(cause: str) -> InputError:
    return InputError(
        f"the result does not fit its problem: {cause}; give it the problem that was solved, "
        "with dataclasses.replace(result, problem=...)"
    )


def _first_periods(problem: Problem, count: int) -> Problem:
    """For a rolling run that ended early. It has no use of budgets, so those are left out."""

    def cut(value: Any, field: str = "") -> Any:
        if isinstance(value, np.ndarray) or (field in ("commitment", "timestamps") and value is not None):
            return value[:count]
        if isinstance(value, Record):
            part = copy.copy(value)
            vars(part).update({field: cut(own, field) for field, own in vars(value).items()})
            return part
        if isinstance(value, Mapping):
            return {name: cut(own) for name, own in value.items()}
        return () if field == "budgets" else tuple(map(cut, value)) if isinstance(value, tuple) else value

    shorter: Problem = cut(problem)
    return shorter
