"""Where the windows of a rolling run begin and end."""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from ucfast.checker.tolerances import HOURS_TOLERANCE
from ucfast.errors import InputError
from ucfast.planning.lookahead import foresight
from ucfast.problem import Problem
from ucfast.problem.fields import Floats


@dataclass(frozen=True)
class Window:
    """Periods ``first`` to ``end`` are solved, and those before ``seam`` are kept. ``number`` counts from 1."""

    number: int
    first: int
    seam: int
    end: int


def check_hours(window: Any, step: Any) -> None:
    for name, hours in (("window", window), ("step", step)):
        if isinstance(hours, bool) or not isinstance(hours, Real) or not 0 < float(hours) < math.inf:
            raise InputError(f"{name} must be a number of hours above 0, not {hours!r}")
    if step > window:
        raise InputError(
            f"step is {float(step):g} h, but a window of {float(window):g} h has no more than that to keep"
        )


def period_edges(problem: Problem) -> Floats:
    """When each period begins, and when the last one ends."""
    return np.concatenate([[0.0], np.cumsum(problem.hours)])


def plan_windows(problem: Problem, window: float, step: float) -> list[Window]:
    """A window holds the periods that begin within ``window`` hours, and keeps those that begin within ``step``.

    It is stretched to any later period that a unit has to prepare for in the hours kept. The window that reaches the
    end of the horizon is kept whole.
    """
    edges = period_edges(problem)
    needed = foresight(problem, edges)

    def after(first: int, hours: float) -> int:
        return max(first + 1, int(edges[:-1].searchsorted(edges[first] + hours - HOURS_TOLERANCE)))

    windows: list[Window] = []
    first = 0
    while first < problem.periods:
        seam = after(first, step)
        end = max(after(first, window), int(needed[seam - 1]))
        windows.append(Window(len(windows) + 1, first, end if end == problem.periods else seam, end))
        first = windows[-1].seam
    return windows
