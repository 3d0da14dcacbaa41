"""Translations that the readers of several outside formats share."""

from __future__ import annotations

from typing import Any, overload

import numpy as np

from ucfast.files.unmodelled import Unmodelled
from ucfast.problem.fields import Floats

#: Stands for "has just started" or "has just stopped". It is far below the 1e-6 hours to which durations are compared.
JUST_NOW = 1e-9
#: Two figures that should be equal may differ by this share, from the arithmetic of whatever wrote the file.
ROUNDING = 1e-9
#: Ignoring this name leaves a system one bus.
LINES = "Transmission lines"


def above(value: float, limit: float) -> bool:
    """Whether ``value`` exceeds ``limit`` by more than rounding."""
    return value - limit > ROUNDING * max(abs(value), abs(limit))


@overload
def run_end_limit(limit: float, p_min: float | Floats, ramp: float | None = None) -> float: ...
@overload
def run_end_limit(limit: None, p_min: float | Floats, ramp: float | None = None) -> float | None: ...
def run_end_limit(limit: float | None, p_min: float | Floats, ramp: float | None = None) -> float | None:
    """The cap on the first or last period of a run, in a model that ramps the output above ``p_min`` from and to zero.

    ``ramp`` is in MW a period. A limit that only rounding has put below ``p_min`` is taken to be ``p_min``.
    """
    lowest = p_min if isinstance(p_min, float) else float(np.min(p_min))
    if limit is not None and lowest * (1 - ROUNDING) <= limit < lowest:
        limit = lowest
    if ramp is None:
        return limit
    return lowest + ramp if limit is None else min(limit, lowest + ramp)


def plain(values: Any) -> float | Floats:
    """Values by period, as one float if they are all the same."""
    values = np.ravel(values)
    return float(values[0]) if (values == values[0]).all() else values


def steady(values: Any, name: str, place: str, unmodelled: Unmodelled) -> float:
    """The first period's value of something that ucfast does not let vary."""
    if np.ndim(plain(values)):
        unmodelled.add(f"{name} by period", place)
    return float(np.ravel(values)[0])
