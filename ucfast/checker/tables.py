"""The fields of many records as arrays."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain
from operator import attrgetter
from typing import Any

import numpy as np

from ucfast.checker.report import Array


class Columns:
    """``columns[field]`` is (records, periods) if the field varies by period for any record, else (records, 1)."""

    def __init__(self, records: Sequence[Any], periods: int, *fields: str) -> None:
        self._periods = periods
        self._values = dict(
            zip(("name", *fields), zip(*map(attrgetter("name", *fields), records), strict=True), strict=True)
        )
        self.names: tuple[str, ...] = self._values["name"]

    def __getitem__(self, field: str) -> Array:
        return self._table(self._values[field])

    def raw(self, field: str) -> tuple[Any, ...]:
        return self._values[field]

    def given(self, field: str, missing: float = np.inf) -> Array | None:
        """A field that may be None, with ``missing`` in its place; None if no record has it."""
        values = self._values[field]
        if values.count(None) == len(values):
            return None
        return np.array([missing if value is None else value for value in values])[:, None]

    def unless(self, field: str, usual: float) -> Array | None:
        """The field, or None if it has the ``usual`` value for every record, so that its rule can be skipped."""
        values = self._values[field]
        if np.ndarray not in set(map(type, values)) and values.count(usual) == len(values):
            return None
        return self._table(values)

    def _table(self, values: tuple[Any, ...]) -> Array:
        if np.ndarray not in set(map(type, values)):
            return np.array(values)[:, None]
        table = np.empty((len(values), self._periods), dtype=np.asarray(values[0]).dtype)
        for row, value in enumerate(values):
            table[row] = value
        return table


class Points:
    """One list of (x, y) points for each unit, laid end to end. x rises within a unit, and no list is empty."""

    def __init__(self, lists: Sequence[Sequence[tuple[float, float]]]) -> None:
        flat = np.fromiter(chain.from_iterable(chain.from_iterable(lists)), dtype=np.float64)
        self.x, self.y = flat[0::2], flat[1::2]
        self.owner = np.arange(len(lists)).repeat(list(map(len, lists)))

    def keep_lower_hull(self) -> None:
        """Drop points above the chord of their neighbours until none is left."""
        while len(self.x) > 2:
            x, y, owner = self.x, self.y, self.owner
            above = (y[1:-1] - y[:-2]) * (x[2:] - x[:-2]) > (y[2:] - y[:-2]) * (x[1:-1] - x[:-2])
            above &= owner[:-2] == owner[2:]
            if not np.count_nonzero(above):
                return
            keep = np.concatenate(([True], ~above, [True]))
            self.x, self.y, self.owner = x[keep], y[keep], owner[keep]

    def locate(self, owner: Array, x: Array) -> Array:
        """The index of each owner's last point at or below ``x``, or of its first point if there is none."""
        # Complex numbers sort by real part and then by imaginary part, so one search serves all units.
        keys = self.owner + 1j * self.x
        keys.imag[1:][self.owner[1:] != self.owner[:-1]] = -np.inf
        keys.imag[0] = -np.inf
        return keys.searchsorted(owner + 1j * x, side="right") - 1

    def interpolate(self, owner: Array, x: Array) -> Array:
        """Each owner's polyline at ``x``, with the end segments extended."""
        inner = np.flatnonzero(self.owner[1:] == self.owner[:-1])
        slope = np.zeros(len(self.x))
        slope[inner + 1] = slope_after = (self.y[inner + 1] - self.y[inner]) / (self.x[inner + 1] - self.x[inner])
        slope[inner] = slope_after
        k = self.locate(owner, x)
        return self.y[k] + slope[k] * (x - self.x[k])
