"""Limits on weighted sums of the members' output, as budgets.

A budget counts either MWh or a pollutant. So a sum with other weights becomes a pollutant, with those as its rates.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ucfast.files.conventions import plain
from ucfast.problem import Budget
from ucfast.problem.fields import LARGEST

#: By the name of a member, what it counts for each MWh into its bus; one value, or one a period.
Terms = Mapping[str, Any]


class Tallies:
    """``taken`` are the names that only a global constraint may give its budget."""

    def __init__(self, taken: Iterable[str]) -> None:
        self.budgets: list[Budget] = []
        #: By member, and then by pollutant.
        self.rates: dict[str, dict[str, Any]] = defaultdict(dict)
        self._taken = set(taken)

    def emit(self, pollutant: str, terms: Terms) -> None:
        for member, rate in terms.items():
            self.rates[member][pollutant] = plain(rate)

    def count(self, pollutant: str, terms: Terms, plain_rate: float = 1.0) -> dict[str, Any]:
        """The fields of a budget on these terms. It is one of energy if each is ``plain_rate``."""
        if all(np.all(rate == plain_rate) for rate in terms.values()):
            return {"members": list(terms)}
        self.emit(pollutant, terms)
        return {"of": pollutant, "members": list(terms)}

    def limit(self, name: str, least: float, most: float, **fields: Any) -> None:
        """An end that is open is infinite, or vast."""
        minimum, maximum = (float(end) if abs(end) <= LARGEST else None for end in (least, most))
        if minimum is not None or maximum is not None:
            self.budgets.append(Budget(name, minimum=minimum, maximum=maximum, **fields))

    def unused(self, name: str) -> str:
        """A name for a budget that is no global constraint."""
        while name in self._taken:
            name += "'"
        self._taken.add(name)
        return name
