"""The columns of a table, as they are shown."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from ucfast.report.html.parts import Cell, Column
from ucfast.report.wording import amount

#: From this size on, a column's figures are shown whole.
_LARGE = 10_000


def words(heading: str, texts: Iterable[str | None], total: str | None = None) -> Column:
    return Column(heading, [Cell(text or "") for text in texts], None if total is None else Cell(total), is_text=True)


def figures(heading: str, values: Any, decimals: int = 1, total: float | None = None) -> Column:
    """All with the same number of places. None and NaN are left empty."""
    known = np.asarray(values, dtype=float)
    size = float(np.abs(known[np.isfinite(known)]).max(initial=0.0))
    places = 0 if size >= _LARGE or np.array_equal(known, known.round(), equal_nan=True) else decimals
    cells = [cell(value, places, size) for value in known.tolist()]
    return Column(heading, cells, None if total is None else cell(total, places, size))


def cell(value: float, places: int, size: float, signed: bool = False) -> Cell:
    """``size`` is that of the largest figure beside it. If even that is small, digits count instead of places."""
    if math.isnan(value):
        return Cell("")
    text = amount(value, places, size) if size < 1 else f"{value:z,.{places}f}"
    return Cell(f"+{text}" if signed and value > 0 else text, f"{value:z.15g}")
