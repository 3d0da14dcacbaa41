"""Parts of a problem. What is cut from valid records is valid, so nothing is validated again or copied."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from ucfast.problem import Problem, Rate
from ucfast.problem.fields import ByName, Record, Series
from ucfast.problem.problem import grid_of
from ucfast.problem.products import eligible

_Record = TypeVar("_Record", bound=Record)
_MEMBERS, _NETWORK = ("units", "renewables", "storage", "markets", "loads"), ("buses", "lines", "links")
_TUPLES = ("commitment", "timestamps", "start_surcharge")
_HOLDERS = (np.ndarray, ByName, Rate)


def altered(record: _Record, **changes: Any) -> _Record:
    """Like ``dataclasses.replace``, for values that are known to be valid and in the form that the record stores."""
    copy = object.__new__(type(record))
    vars(copy).update(vars(record), **changes)
    return copy


def last(series: Series) -> float:
    """The value of the last period."""
    return float(series) if isinstance(series, float | int) else float(series[-1])


def without_network(problem: Problem) -> Problem:
    """All members and demand at one bus, which sheds at the problem's own price."""
    members = {kind: tuple(altered(member, bus=None) for member in getattr(problem, kind)) for kind in _MEMBERS}
    members["reserve_products"] = tuple(
        product
        if product.buses is None
        else altered(product, buses=None, members=tuple(member.name for member in eligible(problem, product)))
        for product in problem.reserve_products
    )
    return altered(problem, **members, **dict.fromkeys(_NETWORK, ()), contingencies=(), _grid=None)


class Slicer:
    """Cuts stretches of periods out of a problem, in time that does not depend on its horizon.

    The initial state and the storage's final limits stay as they are, whatever the stretch. A stretch has no budgets,
    since what is left of one depends on the schedule before it.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, self._series = altered(problem, budgets=()), _series(problem)
        kinds = (*_MEMBERS, *_NETWORK, "reserve_products")
        self._members = {kind: [(member, _series(member)) for member in getattr(problem, kind)] for kind in kinds}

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
        if values is not None and (field in _TUPLES or (isinstance(values, _HOLDERS) and _varies(values)))
    }


def _varies(values: Any) -> bool:
    if isinstance(values, ByName):
        return any(map(_varies, values.values()))
    return isinstance(values.per_mwh if isinstance(values, Rate) else values, np.ndarray)


def _cut(field: str, values: Any, first: int, end: int) -> Any:
    if field == "start_surcharge":
        return tuple((hours, extra[first:end] if isinstance(extra, np.ndarray) else extra) for hours, extra in values)
    if isinstance(values, ByName):
        return ByName({name: _cut(field, item, first, end) if _varies(item) else item for name, item in values.items()})
    if isinstance(values, Rate):
        return altered(values, per_mwh=np.asarray(values.per_mwh)[first:end])
    return values[first:end]
