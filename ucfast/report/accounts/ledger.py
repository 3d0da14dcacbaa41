"""Figures by row, as they are gathered."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ucfast.errors import InputError
from ucfast.problem.fields import Floats
from ucfast.report.accounts.tags import Member


class Ledger:
    """A row for each member, and then one for each thing that belongs to no member.

    Attributes:
        figures: By heading. NaN does not apply to a row; a figure that is unknown is NaN in every row.
        notes: Why some figures are unknown, or tell less than they seem to.
    """

    def __init__(self, members: Sequence[Member], others: Sequence[Member]) -> None:
        self.members, self.rows = members, [*members, *others]
        self.figures: dict[str, Floats] = {}
        self.notes: list[str] = []
        self._kinds = np.array([row.kind for row in self.rows], dtype=object)

    def column(self, otherwise: float, **by_kind: ArrayLike) -> Floats:
        """The values of the rows of each kind, and ``otherwise`` in the rest."""
        column = np.full(len(self.rows), otherwise)
        for kind, values in by_kind.items():
            rows = self._kinds == kind
            if np.ndim(values) and np.size(values) != rows.sum():
                raise InputError(
                    f"the result names {rows.sum():,} {kind} members, but has rows for {np.size(values):,}"
                )
            column[rows] = values
        return column

    def named(self, names: Sequence[str], values: ArrayLike, otherwise: float) -> Floats:
        """The values of some members, and ``otherwise`` in the rest."""
        row = {member.name: k for k, member in enumerate(self.members)}
        if strangers := [name for name in names if name not in row]:
            raise InputError(f"the result has awards or emissions of {strangers[0]!r}, which is none of its members")
        column = np.full(len(self.rows), otherwise)
        column[[row[name] for name in names]] = values
        return column

    def unknown(self) -> Floats:
        return self.column(np.nan)


def over_time(table: ArrayLike, weights: ArrayLike) -> Floats:
    """Each row's sum over the periods, such as MWh from MW and hours."""
    return np.sum(np.multiply(table, weights), axis=-1, dtype=np.float64)
