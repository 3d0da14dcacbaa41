"""What a result's ``binding`` says about flows and limits."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from ucfast.checker.report import Array, Findings, figure
from ucfast.checker.tolerances import SHARE_TOLERANCE
from ucfast.result import Binding


class BindingClaims:
    """Each entry has to name a limit of the problem, and to give its true flow. Shadow prices are not proven.

    ``limits`` are the normal and the emergency ones, (lines, periods).

    Attributes:
        outages: The numbers of the lines whose outages the entries name.
    """

    def __init__(
        self, binding: Any, names: Sequence[str], outages: Array, limits: tuple[Array, Array], findings: Findings
    ) -> None:
        self._findings, self._outages, self._limits = findings, set(outages.tolist()), limits
        self._number = {name: k for k, name in enumerate(names)}
        self._entries: dict[int | None, list[Binding]] = {}
        for entry in binding if isinstance(binding, Iterable) else () if binding is None else (binding,):
            if not _is_well_formed(entry):
                findings.add("number", f"binding holds {entry!r}, not two names, a period and three finite numbers")
            elif self._names_a_limit(entry := Binding(*entry)):
                outage = None if entry.outage is None else self._number[entry.outage]
                self._entries.setdefault(outage, []).append(entry)
        self.outages = np.array([outage for outage in self._entries if outage is not None], dtype=np.intp)

    def compare(self, outage: int | None, flow: Array) -> None:
        """With the (lines, periods) flows after ``outage``, or those of the intact network."""
        for entry in self._entries.get(outage, ()):
            for word, table in (("flow", flow), ("limit", self._limits[outage is not None])):
                stated, true = getattr(entry, word), float(table[self._number[entry.line], entry.period])
                if abs(stated - true) > self._findings.tolerance + SHARE_TOLERANCE * abs(true):
                    after = "" if outage is None else f" after the outage of {entry.outage!r}"
                    figures = (figure(mw, self._findings.tolerance) for mw in (stated, true))
                    text = f"binding gives the {word}{after} as " + " MW, but it is ".join(figures)
                    self._findings.add("binding", text, entry.line, entry.period, abs(stated - true))

    def _names_a_limit(self, entry: Binding) -> bool:
        limit, period = self._limits[entry.outage is not None], entry.period
        if entry.line not in self._number:
            cause = "a line that the problem does not have"
        elif not 0 <= period < limit.shape[1]:
            cause = f"period {period + 1}, but the problem has {limit.shape[1]}"
        elif entry.outage == entry.line:
            cause = "the outage of this line itself"
        elif entry.outage is not None and self._number.get(entry.outage) not in self._outages:
            cause = f"the outage of {entry.outage!r}, which the lines do not have to bear"
        elif limit[self._number[entry.line], period] == math.inf:
            cause = f"a limit that this line does not have in period {period + 1}"
        else:
            return True
        self._findings.add("binding", f"binding names {cause}", entry.line)
        return False


def _is_well_formed(entry: Any) -> bool:
    if not isinstance(entry, tuple | list) or len(entry) != len(Binding._fields):
        return False
    line, outage, period, *figures = entry
    are_finite = all(isinstance(value, Real) and math.isfinite(value) for value in figures)
    return isinstance(line, str) and isinstance(outage, str | None) and isinstance(period, Integral) and are_finite
