"""pandas DataFrames as grids."""

from __future__ import annotations

from typing import Any

from ucfast.errors import InputError
from ucfast.extras import require
from ucfast.files.tables.grid import Grid
from ucfast.files.tables.headings import field_of
from ucfast.problem.fields import is_sequence


def frame_grid(frame: Any, role: str) -> Grid:
    """The frame, with its index as a column where that holds the names or the times."""
    pd = require("pandas", "pandas")
    if (
        role == "demand"
        and not isinstance(frame, pd.DataFrame)
        and is_sequence(frame)
        and getattr(frame, "ndim", 1) == 1
    ):
        frame = pd.Series(frame).to_frame("demand")
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{role} must be a pandas DataFrame, not {type(frame).__name__}")
    headings = [".".join(filter(None, map(str, h))) if isinstance(h, tuple) else str(h) for h in frame.columns]
    columns = [frame.iloc[:, k] for k in range(len(headings))]
    given = {field_of(heading, role) for heading in headings}
    for level in reversed(range(frame.index.nlevels)):
        index = frame.index.get_level_values(level)
        heading = _index_heading(index, role, given, pd)
        if heading is not None:
            headings.insert(0, heading)
            columns.insert(0, index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index)
    cells = [[None if gap else v for v, gap in zip(c.tolist(), pd.isna(c).tolist(), strict=True)] for c in columns]
    rows = list(zip(map(str, frame.index), zip(*cells, strict=True), strict=False))
    grid = Grid.of(f"the {role} DataFrame", [("of headings", headings), *rows])
    for label, row in rows:
        if role == "demand" and all(value is None for value in row):  # Unlike an empty line, it is a period.
            raise InputError(f"{grid.source}, row {label}: demand is empty")
    return grid


def _index_heading(index: Any, role: str, given: set[str | None], pd: Any) -> str | None:
    if index.name is not None and (field := field_of(str(index.name), role)) is not None:
        return None if field in given else str(index.name)
    if role != "demand":
        return None if "name" in given else "name"
    return None if "timestamp" in given or pd.api.types.is_numeric_dtype(index) else "timestamp"
