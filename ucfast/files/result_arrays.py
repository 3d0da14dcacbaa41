"""The numbers of result.json, in which null stands for what is unknown or not finite."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ucfast.errors import InputError
from ucfast.files.entry import Entry, show
from ucfast.problem.fields import Floats
from ucfast.result import Result


class Arrays:
    """Reads lists that must all be as long as the first."""

    periods: int | None = None

    def row(self, entry: Entry, key: str) -> Floats | None:
        return self.numbers(entry, key) if key in entry else None

    def numbers(self, entry: Entry, key: str) -> Floats:
        return _numbers(entry, key, self._values(entry, key))

    def table(self, entries: list[Entry], key: str) -> NDArray[Any] | None:
        if not entries:
            return np.empty((0, self.periods or 0), dtype=np.bool_ if key == "on" else np.float64)
        if not any(key in entry for entry in entries):
            return None
        if key == "on":
            return np.array([_states(entry, self._values(entry, key)) for entry in entries])
        return np.array([self.numbers(entry, key) for entry in entries])

    def _values(self, entry: Entry, key: str) -> list[Any]:
        values: list[Any] = entry.items(key)
        entry.check_length(key, values, self.periods)
        self.periods = len(values)
        return values


def _states(entry: Entry, values: list[Any]) -> NDArray[np.bool_]:
    if values.count(0) + values.count(1) < len(values):
        t, value = next((t, value) for t, value in enumerate(values, 1) if value not in (0, 1))
        raise entry.fail(f"on item {t}", f"must be 1 or 0 (or true or false), not {show(value)}")
    return np.array(values, dtype=np.bool_)


def _numbers(entry: Entry, key: str, values: list[Any]) -> Floats:
    if None not in values:
        return entry.as_array(key, values)
    array = entry.as_array(key, [0.0 if value is None else value for value in values])
    array[[value is None for value in values]] = np.nan
    return array


def finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def plain(values: Any) -> Any:
    if values is None:
        return None
    array = np.asarray(values)
    if array.dtype.kind == "b":
        return array.astype(np.int8).tolist()
    known = np.isfinite(array)
    return (array if known.all() else np.where(known, array.astype(object), np.array(None))).tolist()


def named_rows(result: Result, names_field: str, field: str, array: Any) -> dict[str, list[Any]]:
    """The rows of an array of ``field``, by the names in ``names_field``."""
    names = dict.fromkeys(getattr(result, names_field))
    if len(array) != len(names):
        raise InputError(f"result: {field} has {len(array)} rows for {len(names)} distinct {names_field}")
    return dict(zip(names, plain(array), strict=True))
