"""Saving a result in the format that the file's ending names."""

from __future__ import annotations

from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ucfast.errors import InputError
from ucfast.files import write_result
from ucfast.files.atomic import atomic_write
from ucfast.files.tables.saving import Rows, fits_a_cell, save_csv, save_workbook
from ucfast.report.accounts import reconciled, tags_of
from ucfast.report.catalogue import has_timestamps, table_of
from ucfast.report.tables import GROUPED, LONG, WIDE, Columns, texts
from ucfast.report.timeline import moments
from ucfast.report.trade import is_self_schedule
from ucfast.result import Result

_ENDINGS = (".json", ".csv", ".xlsx", ".html")
#: Rows turned into Python objects at a time, so that a year of a large fleet is never held as such.
_BATCH = 1024
#: A sheet holds 1,048,576 rows, so a longer table goes on in another.
_ROWS_A_SHEET = 1_000_000
#: A workbook of so many cells takes about ten seconds to write.
_QUICK_CELLS = 500_000


def result_format(path: str | PathLike[str]) -> str:
    ending = ".json" if Path(path).name.lower().endswith(".json.gz") else Path(path).suffix.lower()
    if ending not in _ENDINGS:
        raise InputError(f"{path}: a result is saved as {', '.join(_ENDINGS)}; end the name with one of them")
    return ending


def write(result: Result, path: str | PathLike[str], table: str | None = None, by: str | None = None) -> None:
    ending = result_format(path)
    if table is None and by is not None:
        table = "units"
    if table is not None and ending not in (".csv", ".xlsx"):
        raise InputError(f"{path}: one table is saved as .csv or .xlsx; end the name with one of them")
    if ending == ".json":
        write_result(result, path)
    elif ending == ".html":
        result.report(path)
    else:
        with atomic_write(path) as file:
            if ending == ".csv":
                save_csv(as_rows(_cells(result, "schedule" if table is None else table, by)), file)
            else:
                sheets = _sheets(result) if table is None else _paged(table, _dated(result, table, by))
                save_workbook(sheets, file, str(path))


def write_brief(result: Result, path: Path) -> bool:
    """A workbook, without the tables by period if those would take minutes to write. Tells whether it has them."""
    arrays = [value for value in vars(result).values() if isinstance(value, np.ndarray)]
    long = [table for tables in (result.emissions, result.awards) for table in (tables or {}).values()]
    is_whole = sum(array.size for array in arrays) + 5 * sum(table.size for table in long) <= _QUICK_CELLS
    with atomic_write(path) as file:
        save_workbook(
            _sheets(result) if is_whole else _summary(result) | _accounts_and_warnings(result), file, str(path)
        )
    return is_whole


def _cells(result: Result, table: str, by: str | None = None) -> Columns:
    """As 1 and 0, states can be summed and charted. A spreadsheet has no infinity, so no limit is an empty cell."""

    def cells(values: np.ndarray) -> np.ndarray:
        if values.dtype.kind == "f" and np.isinf(values).any():
            return np.where(np.isinf(values), np.nan, values)
        return values.astype(np.int8) if values.dtype == bool else values

    return [(heading, cells(values)) for heading, values in table_of(result, table, by)]


def _dated(result: Result, table: str, by: str | None = None) -> Columns:
    """A workbook has no time zones. So dates are in local time, and a last column has their offsets, if any."""
    columns = _cells(result, table, by)
    starts = moments(result) if has_timestamps(result, table) else None
    local = [start.replace(tzinfo=None) for start in starts or ()]
    if not starts or not all(map(fits_a_cell, local)):
        return columns
    periods = columns[0][1] - 1
    columns[1] = "timestamp", np.array(local, dtype=object)[periods]
    if starts[0].tzinfo is not None:
        offsets = [start.isoformat(timespec="seconds")[19:] for start in starts]
        columns.append(("utc_offset", texts(offsets)[periods]))
    return columns


def _summary(result: Result) -> dict[str, Rows]:
    fields = ("status", "reason", "method", "cost", "bound", "gap", "seconds")
    facts = [[field, getattr(result, field)] for field in fields]
    if result.cost is not None and is_self_schedule(result):
        facts.append(["profit", 0.0 - result.cost])
    parts = [[f"{part} cost", cost] for part, cost in (result.costs or {}).items()]
    return {"summary": [["item", "value"], *facts, *parts]}


def _sheets(result: Result) -> dict[str, Rows]:
    sheets = _summary(result)
    for name, table in WIDE.items():
        if table(result):
            sheets[name] = as_rows(_dated(result, name))
    for name in LONG:
        columns = _dated(result, name)
        # Beside the lines, a sheet without rows says that none of them binds.
        if len(columns[0][1]) or (name == "binding" and "lines" in sheets):
            sheets |= _paged(name, columns)
    return sheets | _accounts_and_warnings(result)


def _accounts_and_warnings(result: Result) -> dict[str, Rows]:
    sheets: dict[str, Rows] = {}
    messages = {"warning": result.warnings, "ignored": result.ignored}
    if result.on is not None:
        try:
            sheets, messages["note"] = _accounts(result)
        except InputError as error:
            messages["note"] = (f"there is no table by unit: {error}",)
    if rows := [[kind, message] for kind, own in messages.items() for message in own]:
        sheets["warnings"] = [["kind", "message"], *rows]
    return sheets


def _accounts(result: Result) -> tuple[dict[str, Rows], tuple[str, ...]]:
    result, accounts = reconciled(result)
    tags = {"fuel", *tags_of(result)}
    grouped: dict[str, Rows] = {name: as_rows(accounts.by_tag(tag)) for name, tag in GROUPED.items() if tag in tags}
    return {"units": as_rows(accounts.by_unit()), **grouped}, accounts.notes


def _paged(name: str, columns: Columns) -> dict[str, Rows]:
    sheets: dict[str, Rows] = {}
    for number, first in enumerate(range(0, len(columns[0][1]) or 1, _ROWS_A_SHEET), 1):
        part = [(heading, values[first : first + _ROWS_A_SHEET]) for heading, values in columns]
        sheets[f"{name} {number}" if first else name] = as_rows(part)
    return sheets


def as_rows(columns: Columns) -> Iterator[Any]:
    yield [heading for heading, _ in columns]
    for first in range(0, len(columns[0][1]), _BATCH):
        yield from zip(*(values[first : first + _BATCH].tolist() for _, values in columns), strict=True)
