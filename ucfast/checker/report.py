"""What a check finds."""

from __future__ import annotations

import copy
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ucfast.checker.tolerances import SHARE_TOLERANCE, level_tolerance, mw_tolerance

Array: TypeAlias = NDArray[Any]

_LINES_SHOWN = 20


@dataclass(frozen=True)
class Violation:
    """One broken rule.

    Attributes:
        kind: The field whose limit is broken, such as ``p_max``, ``min_up``, ``demand`` or ``cost``; or ``off``
            (output while off), ``schedule`` (missing), ``names``, ``shape`` or ``number`` (NaN and the like). A
            network adds ``limit``, ``emergency_limit``, ``contingencies``, ``flow``, ``overload`` and ``binding``.
            Reserve products add ``award`` (negative), ``shortfall`` and their fields, such as ``requirement``. A
            budget's are ``minimum`` and ``maximum``; ``budgets`` and ``emissions`` are wrong figures in a result.
        unit: The name of the member, bus, line, link, product or budget, or None for a rule of the whole system.
        period: Counted from 1, or None for a rule of the whole horizon.
        amount: By how much, in the rule's own measure, such as MW or money; None where a rule has none.
        message: All of that in words.
    """

    kind: str
    unit: str | None
    period: int | None
    amount: float | None
    message: str

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True, repr=False)
class Report:
    """The outcome of :func:`ucfast.check`. It is true if there is no violation.

    Attributes:
        cost: The schedule's cost, recomputed; None if the result holds no usable schedule.
        violations: Every broken rule: those of the whole horizon first, then by period. With a network, a rule that is
            broken at over 1,000 places lists the worst 1,000, and one violation that counts the others.
    """

    cost: float | None
    violations: tuple[Violation, ...]

    @property
    def ok(self) -> bool:
        return not self.violations

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        count = len(self.violations)
        head = f"{count or 'no'} violation{'' if count == 1 else 's'}"
        if self.cost is not None:
            head += f"; recomputed cost {self.cost:{'.6g' if 0 < abs(self.cost) < 10 else 'z,.2f'}}"
        lines = [head]
        lines += [f"  {violation}" for violation in self.violations[:_LINES_SHOWN]]
        if count > _LINES_SHOWN:
            lines.append(f"  and {count - _LINES_SHOWN:,} more")
        return "\n".join(lines)

    def __repr__(self) -> str:
        return f"<Report: {self}>"


class Findings:
    """Gathers violations. Tables are (rows, periods), and ``names`` names the rows; without it there is one row.

    Attributes:
        size, tolerance: The size of the system, and the MW by which it may pass a limit of 0.
    """

    def __init__(self, size: float, most: int | None = None) -> None:
        self.size, self.tolerance, self._most = size, mw_tolerance(size), most
        self.violations: list[Violation] = []

    def within(self, tolerance: float) -> Findings:
        """The same list of violations, for rules with another tolerance."""
        other = copy.copy(self)
        other.tolerance = tolerance
        return other

    def cells(self, kind: str, broken: Array, amount: Array | None = None) -> Array:
        """The (row, period) of each true cell. Beyond the ``most``, those of the least amounts are only counted."""
        cells = np.argwhere(broken)
        if self._most is None or len(cells) <= self._most:
            return cells
        self.add(kind, f"{len(cells) - self._most:,} more violations of the kind {kind} are not listed")
        if amount is None:
            return cells[: self._most]
        return cells[np.sort(np.argsort(-amount[broken], kind="stable")[: self._most])]

    def add(
        self, kind: str, text: str, unit: str | None = None, index: int | None = None, amount: float | None = None
    ) -> None:
        period = None if index is None else int(index) + 1
        place = ", ".join(part for part in (unit and repr(unit), period and f"period {period}") if part)
        amount = None if amount is None else float(amount)
        self.violations.append(Violation(kind, unit, period, amount, f"{place}: {text}" if place else text))

    def where(self, kind: str, text: str, broken: Array, names: Sequence[str] | None = None) -> None:
        """Add a violation for each true cell."""
        if np.count_nonzero(broken):
            for row, t in self.cells(kind, np.atleast_2d(broken)):
                self.add(kind, text, names[row] if names else None, t)

    def at_most(
        self,
        kind: str,
        text: str,
        value: Any,
        limit: Any,
        names: Sequence[str] | None = None,
        sign: int = 1,
        is_level: bool = False,
    ) -> None:
        """Add a violation wherever ``value`` is above ``limit``; ``text`` is formatted with those two."""
        if not np.count_nonzero(value > limit if sign > 0 else value < limit):
            return
        excess = value - limit if sign > 0 else limit - value
        if not np.count_nonzero(excess > self.tolerance):
            return
        value, limit, excess = np.broadcast_arrays(*np.atleast_2d(value, limit, excess))
        share = level_tolerance(limit, self.size) if is_level else SHARE_TOLERANCE * np.abs(limit)
        for row, t in self.cells(kind, excess > self.tolerance + share, excess):
            words = text.format(figure(value[row, t], self.tolerance), figure(limit[row, t], self.tolerance))
            self.add(kind, words, names[row] if names else None, t, excess[row, t])

    def at_least(self, kind: str, text: str, value: Any, limit: Any, names: Sequence[str] | None = None) -> None:
        self.at_most(kind, text, value, limit, names, sign=-1)

    def equal(self, kind: str, text: str, value: Any, true: Any, names: Sequence[str] | None = None) -> None:
        self.at_most(kind, text, value, true, names)
        self.at_least(kind, text, value, true, names)

    def report(self, cost: float | None) -> Report:
        return Report(cost, tuple(sorted(self.violations, key=lambda violation: violation.period or 0)))


def quoted(name: str) -> str:
    """A name as part of a text that is still to be formatted."""
    return repr(name).replace("{", "{{").replace("}", "}}")


def figure(value: float, tolerance: float) -> str:
    """Enough digits to show a difference of ``tolerance``, and no noise."""
    if tolerance:
        value = round(float(value), 1 - math.floor(math.log10(tolerance)))
    return f"{value:z,.13g}"
