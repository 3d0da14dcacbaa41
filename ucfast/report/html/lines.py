"""Views that draw a few rows of a table as lines."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ucfast.problem.fields import Floats
from ucfast.report.accounts import measures
from ucfast.report.html.colours import LINES
from ucfast.report.html.parts import Series, View
from ucfast.result import Result

MOST_LINES = len(LINES)


def top_lines(name: str, measure: str, names: Sequence[str], table: Floats, rank: Floats, which: str) -> View:
    """All rows, or else those of the highest ``rank``, with a note that they are the ones ``which`` says."""
    rows = list(range(len(names)))
    if len(rows) > MOST_LINES:
        rows = np.argsort(-np.nan_to_num(rank, nan=-np.inf), kind="stable")[:MOST_LINES].tolist()
    pairs = zip(rows, LINES, strict=False)
    series = [Series(names[row], colour, "line", table[row], extremes=len(rows) == 1) for row, colour in pairs]
    return View(name, measure, series, f"The {len(rows)} of {len(names):,} {which}." * (len(rows) < len(names)))


def per_mwh(result: Result) -> str:
    return f"{measures(result).get('money', '')} per MWh".strip()


def is_known(values: Floats | None) -> bool:
    return values is not None and bool(np.isfinite(values).any())


def is_nonzero(values: Floats | None) -> bool:
    return values is not None and bool(np.nan_to_num(values).any())
