"""Parts of a problem. What is cut from valid records is valid, so nothing is validated again or copied."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from ucfast.problem import Problem
from ucfast.problem.fields import Record
from ucfast.problem.problem import grid_of

_Record = TypeVar("_Record", bound=Record)
_MEMBERS, _NETWORK = ("units", "renewables", "storage"), ("buses", "lines", "links")
_TUPLES = ("commitment", "timestamps", "start_surcharge")


def altered(record: _Record, **changes: Any) -> _Record:
    """Like ``dataclasses.replace``, for values that are known to be valid and in the form that the record stores."""
    copy = object.__new__(type(record))
    vars(copy).update(vars(record), **changes)
    return copy


def without_network(problem: Problem) -> Problem:
    """All members and demand at one bus, which sheds at the problem's own price."""
    members = {kind: tuple(altered(member, bus=None) for member in getattr(problem, kind)) for kind in _MEMBERS}
    return altered(problem, **members, **dict.fromkeys(_NETWORK, ()), contingencies=(), _grid=None)


class Slicer:
    """Cuts stretches of periods out of a problem, in time that does not depend on its horizon.

    The initial state and the storage's final limits stay as they are, whatever the stretch.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, self._series = problem, _series(problem)
        self._members = {
            kind: [(member, _series(member)) for member in getattr(problem, kind)] for kind in (*_MEMBERS, *_NETWORK)
        }

    def __call__(self, first: int, end: int) -> Problem:
        def cut(record: _Record, series: dict[str, Any]) -> _Record:
            if not series:
                return record
            return altered(record, **{field: _cut(field, values, first, end) for field, values in series.items()})

        members = {kind: tuple(cut(*pair) for pair in pairs) for kind, pairs in self._members.items()}
        part = altered(cut(self._problem, self._series), **members)
        if (grid := grid_of(part)) is None:
            return part
        return altered(part, _grid=replace(grid, buses=part.buses, total=np.asarray(part.demand)))


def _series(record: Record) -> dict[str, Any]:
    """The fields that hold one value a period, or may hold such values within them."""
    return {
        field: values
        for field, values in vars(record).items()
        if isinstance(values, np.ndarray) or (values is not None and field in _TUPLES)
    }


def _cut(field: str, values: Any, first: int, end: int) -> Any:
    if field == "start_surcharge":
        return tuple((hours, extra[first:end] if isinstance(extra, np.ndarray) else extra) for hours, extra in values)
    return values[first:end]
