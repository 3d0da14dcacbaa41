"""The table by unit, and those by tag."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ucfast.errors import InputError
from ucfast.problem.fields import Floats
from ucfast.report.accounts.ledger import Ledger
from ucfast.report.accounts.matching import Matched, match
from ucfast.report.accounts.money import FURTHER_PARTS, PARTS, costs_by_part, other_costs, revenues
from ucfast.report.accounts.operation import (
    add_amounts,
    add_operation,
    add_stated_emissions,
    given,
    hours_of,
    other_flows,
)
from ucfast.report.accounts.tags import Member, check_tag, given_tags, members_of
from ucfast.report.tables import Columns, texts
from ucfast.report.timeline import period_count
from ucfast.result import Result

#: The rows of what belongs to no member. Each is a kind of its own.
OTHERS = ("unserved", "surplus", "links", "penalties")
_NO_PROBLEM = (
    "the result does not hold its problem, so tags, capacity, curtailment, costs and fuel are empty, as is any "
    "revenue that needs a bus or headroom, and starts in the first period are not counted; solve again, or add the "
    "problem with dataclasses.replace(result, problem=...)"
)


class Accounts:
    """The figures of a result by member, worked out once for any number of tables.

    Attributes:
        notes: Why some figures are empty, or tell less than they seem to.
    """

    def __init__(self, result: Result) -> None:
        self._members, problem, scheduled = members_of(result), result.problem, result.on is not None
        matched = match(problem, result) if problem is not None and scheduled else None
        result = matched.result if matched else result
        flows, costs = other_flows(result) if scheduled else {}, other_costs(matched) if matched else {}
        others = [Member(kind, kind, {}, None) for kind in OTHERS if kind in flows or kind in costs]
        self._ledger = ledger = Ledger(self._members if scheduled else [], others)
        self._hours = float(hours_of(result).sum())
        add_operation(ledger, result, matched, flows)
        _add_money(ledger, result, matched)
        self.notes = (*_shortcomings(result), *ledger.notes) if scheduled else ("the result holds no schedule",)

    def by_unit(self) -> Columns:
        """A row for each member, and one for each thing that belongs to no member."""
        rows, figures = self._ledger.rows, self._with_factor(self._ledger.figures, given(self._ledger.figures))
        tags = {tag: texts([row.tags.get(tag) for row in rows]) for tag in given_tags(self._members)}
        buses = [("bus", texts([row.bus for row in rows]))] if any(member.bus for member in self._members) else []
        labels = [("name", texts([row.name for row in rows])), ("kind", texts([row.kind for row in rows])), *buses]
        taken = {heading for heading, _ in labels + figures}
        return [*labels, *((_heading(tag, taken, set(tags)), values) for tag, values in tags.items()), *figures]

    def by_tag(self, tag: str) -> Columns:
        """A row for each group, in the order of their first members, and the same rows for what belongs to none."""
        check_tag(self._members, tag)
        ledger = self._ledger
        keys = [(row.group(tag), k < len(ledger.members)) for k, row in enumerate(ledger.rows)]
        numbers = {key: number for number, key in enumerate(dict.fromkeys(keys))}
        group = np.array([numbers[key] for key in keys], dtype=np.intp)

        def summed(values: Floats) -> Floats:
            known = ~np.isnan(values)
            sums = np.bincount(group[known], values[known], len(numbers))
            return np.where(np.bincount(group[known], minlength=len(numbers)) > 0, sums, np.nan)

        members = np.bincount(group[: len(ledger.members)], minlength=len(numbers))
        sums = {heading: summed(values) for heading, values in ledger.figures.items()}
        figures = [("members", members), *self._with_factor(sums, summed(given(ledger.figures)))]
        heading = _heading(tag, {heading for heading, _ in figures}, set())
        return [(heading, texts([name for name, _ in numbers])), *figures]

    def _with_factor(self, figures: dict[str, Floats], energy: Floats) -> Columns:
        most = figures["capacity"] * self._hours
        columns: Columns = list(figures.items())
        factor = np.divide(energy, most, out=np.full(len(most), np.nan), where=most > 0)
        columns.insert(list(figures).index("starts") + 1, ("capacity_factor", factor))
        return columns


def _add_money(ledger: Ledger, result: Result, matched: Matched | None) -> None:
    """And between costs and revenue, the fuel and the emissions."""
    figures, before = ledger.figures, len(ledger.figures)
    if matched:
        parts = costs_by_part(ledger, matched, add_amounts(ledger, matched))
    else:
        add_stated_emissions(ledger, result)
        parts = {part: ledger.unknown() for part in (*PARTS, *(p for p in FURTHER_PARTS if p in (result.costs or ())))}
    amounts = {heading: figures.pop(heading) for heading in list(figures)[before:]}
    cost, earned = np.sum([*parts.values()], axis=0), revenues(ledger, result, matched)
    revenue = np.sum([*earned.values()], axis=0)
    figures |= {f"{part}_cost": own for part, own in parts.items()} | {"cost": cost} | amounts
    figures |= {f"{what}_revenue": own for what, own in earned.items()}
    figures |= {"revenue": revenue, "profit": revenue - cost, "make_whole": np.maximum(cost - revenue, 0.0)}


def _shortcomings(result: Result) -> list[str]:
    notes = [_NO_PROBLEM] if result.problem is None else []
    if result.status == "no_solution":
        whole = "" if result.problem is None else f" of {result.problem.periods:,}"
        notes.append(
            f"the figures cover the periods that have a schedule, which are the first {period_count(result):,}{whole}"
        )
    return notes


def _heading(tag: str, taken: set[str], tags: set[str]) -> str:
    """A tag may have the name of a figure, such as ``cost``."""
    heading = tag
    while heading in taken or (heading != tag and heading in tags):
        heading += " (tag)"
    return heading


def by_unit(result: Result) -> Columns:
    """See :meth:`Accounts.by_unit`. A problem that does not fit the result is refused."""
    return Accounts(result).by_unit()


def by_tag(result: Result, tag: str) -> Columns:
    """See :meth:`Accounts.by_tag`. A problem that does not fit the result is refused."""
    return Accounts(result).by_tag(tag)


def reconciled(result: Result) -> tuple[Result, Accounts]:
    """For a file that is to be written whatever is wrong: a problem that does not fit is dropped, with a note."""
    try:
        return result, Accounts(result)
    except InputError as error:
        accounts = Accounts(bare := replace(result, problem=None))
        accounts.notes = (str(error), *accounts.notes)
        return bare, accounts


def totals(columns: Columns) -> dict[str, float]:
    """The sum of each column; NaN for text, for a capacity factor, and where no row has a figure."""

    def total(heading: str, values: NDArray[Any]) -> float:
        if values.dtype.kind not in "fiu" or heading == "capacity_factor" or np.isnan(values).all():
            return float("nan")
        return float(np.nansum(values))

    return {heading: total(heading, values) for heading, values in columns}
