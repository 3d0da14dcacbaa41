"""The fields of many records as arrays."""

from __future__ import annotations

from collections.abc import Sequence
from operator import attrgetter
from typing import Any

import numpy as np

from ucfast.checker.report import Array

_NONE = {type(None)}


class Columns:
    """``columns[field]`` is (records, periods) if the field varies by period for any record, else (records, 1)."""

    def __init__(self, records: Sequence[Any], periods: int, *fields: str) -> None:
        self._periods = periods
        self.names, *columns = zip(*map(attrgetter("name", *fields), records), strict=True)
        #: Each field as the records hold it.
        self.raw: dict[str, tuple[Any, ...]] = dict(zip(fields, columns, strict=True))

    def __getitem__(self, field: str) -> Array:
        values = self.raw[field]
        if np.ndarray not in map(type, values):
            return np.array(values)[:, None]
        table = np.empty((len(values), self._periods), dtype=np.asarray(values[0]).dtype)
        for row, value in enumerate(values):
            table[row] = value
        return table

    def given(self, field: str) -> Array | None:
        """A field that may be None, with NaN in its place; None if no record has it."""
        values = self.raw[field]
        kinds = set(map(type, values))
        if kinds == _NONE:
            return None
        if np.ndarray in kinds:
            return np.array([np.full(self._periods, value, dtype=np.float64) for value in values])
        return np.array(values, dtype=np.float64)[:, None]

    def unless(self, field: str, usual: float) -> Array | None:
        """The field, or None if it has the ``usual`` value for every record, so that its rule can be skipped."""
        values = self.raw[field]
        return None if np.ndarray not in map(type, values) and values.count(usual) == len(values) else self[field]
