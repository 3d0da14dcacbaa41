"""pandas DataFrames as grids."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import datetime, time
from typing import Any

from ucfast.errors import InputError
from ucfast.extras import require
from ucfast.files.tables.columns import NAMES, NETWORK, RULES, TIMES
from ucfast.files.tables.grid import Grid
from ucfast.files.tables.headings import field_of, key
from ucfast.files.tables.numbering import names_a_span
from ucfast.files.tables.times.headings import time_heading
from ucfast.files.tables.times.series import names_series
from ucfast.files.tables.workbook import overflowed_time
from ucfast.notices import Log
from ucfast.problem.fields import is_sequence

_log = Log(__name__)

_TIMING = (*TIMES, "hours")


def frame_grid(frame: Any, role: str) -> Grid:
    """The frame, with its index as a column where that holds the names or the times."""
    pd = require("pandas", "pandas")
    if (
        role == "demand"
        and not isinstance(frame, pd.DataFrame)
        and is_sequence(frame)
        and getattr(frame, "ndim", 1) == 1
    ):
        _doubt_prices(getattr(frame, "name", None))
        frame = pd.Series(frame).to_frame("demand")
    if role in ("emission_prices", "fuels") and isinstance(frame, Mapping | pd.Series):
        frame = pd.Series(frame).to_frame("price")
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{role} must be a pandas DataFrame, not {type(frame).__name__}")
    headings = [".".join(filter(None, map(str, h))) if isinstance(h, tuple) else str(h) for h in frame.columns]
    columns = [frame.iloc[:, k] for k in range(len(headings))]
    given = {field_of(heading, role) for heading in headings}
    for level in reversed(range(frame.index.nlevels)):
        index = frame.index.get_level_values(level)
        heading = _index_heading(index, role, given, {key(str(name)) for name in frame.index.names}, pd)
        if heading is not None:
            headings.insert(0, heading)
            columns.insert(0, index)
    fields = [field_of(heading, role) for heading in headings]
    timed = [column for column, field in zip(columns, fields, strict=True) if field in _TIMING]
    if len(timed) == 1 and isinstance(timed[0].dtype, pd.PeriodDtype):  # Each period knows where it ends.
        periods = pd.PeriodIndex(timed[0])
        headings.append("duration (h)")
        columns.append((periods.end_time - periods.start_time).round("s") / pd.Timedelta(hours=1))
    cells = [_cells(column, pd) for column in columns]
    rows = list(zip(map(str, frame.index), zip(*cells, strict=True), strict=False))
    grid = Grid.of(f"the {role} DataFrame", [("of headings", headings), *rows])
    for label, row in rows:
        if role == "demand" and all(value is None for value in row):  # Unlike an empty line, it is a period.
            raise InputError(f"{grid.source}, row {label}: demand is empty")
    return grid


def _doubt_prices(name: Any) -> None:
    if isinstance(name, str) and field_of(name.rpartition(".")[2], "markets") == "price":
        mend = "pass its to_frame() if it holds prices, or else rename it"
        _log.warning("the demand Series: is read as MW of demand, despite its name %r; %s", name, mend)


def _cells(column: Any, pd: Any) -> list[Any]:
    if isinstance(column.dtype, pd.PeriodDtype):
        column = pd.PeriodIndex(column).to_timestamp()
    cells = [None if gap else cell for cell, gap in zip(column.tolist(), pd.isna(column).tolist(), strict=True)]
    if column.dtype == object and any(isinstance(cell, time) for cell in cells):
        # Among times of day, read_excel gives 24:00 and more as dates in 1900.
        return [overflowed_time(cell) if isinstance(cell, datetime) and cell.year == 1900 else cell for cell in cells]
    return cells


def _tells_time_or_series(index: Any, given: set[str | None], levels: set[str], pd: Any) -> bool:
    """Whether the name of an index says more than that it holds the times, as "Interval End" and "Zone" do."""
    if pd.api.types.is_numeric_dtype(index):
        is_part = key(index.name) in ("year", "month", "day") and {"year", "month"} <= levels
        return "timestamp" not in given and (is_part or key(index.name) in ("he", "settlementperiod", "tradingperiod"))
    heading = time_heading(index.name)
    is_telling = heading is not None and bool(heading.is_ending or heading.zone or heading.day_first is not None)
    return (is_telling and "timestamp" not in given) or (names_series(index.name) and not index.is_unique)


def _index_heading(index: Any, role: str, given: set[str | None], levels: set[str], pd: Any) -> str | None:
    if index.name is not None and (field := field_of(str(index.name), role)) is not None:
        return None if field in given else str(index.name)
    if role in NETWORK | RULES and pd.api.types.is_numeric_dtype(index) and (role != "buses" or given & set(NAMES)):
        return None  # It only counts the rows.
    if role == "fuels" and pd.api.types.is_numeric_dtype(index):
        return None
    if role == "fuels" and isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        return None if "date" in given else "date"
    if role != "demand":
        return None if "name" in given else "name"
    if isinstance(index.name, str) and _tells_time_or_series(index, given, levels, pd):
        return index.name
    if not pd.api.types.is_numeric_dtype(index):
        return None if "timestamp" in given else "timestamp"
    counts_spans = isinstance(index.name, str) and names_a_span(index.name) and given.isdisjoint(_TIMING)
    return f"period ({index.name})" if counts_spans and index.is_unique else None
