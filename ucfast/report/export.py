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
from ucfast.files.tables.saving import Rows, save_csv, save_workbook
from ucfast.report.tables import LONG, WIDE, Columns, long_table, period_labels
from ucfast.report.trade import is_self_schedule
from ucfast.result import Result

_ENDINGS = (".json", ".csv", ".xlsx")
#: Rows turned into Python objects at a time, so that a year of a large fleet is never held as such.
_BATCH = 1024
#: A sheet holds 1,048,576 rows, so a longer table goes on in another.
_ROWS_A_SHEET = 1_000_000


def result_format(path: str | PathLike[str]) -> str:
    ending = ".json" if Path(path).name.lower().endswith(".json.gz") else Path(path).suffix.lower()
    if ending not in _ENDINGS:
        raise InputError(f"{path}: a result is saved as {', '.join(_ENDINGS)}; end the name with one of them")
    return ending


def write(result: Result, path: str | PathLike[str]) -> None:
    ending = result_format(path)
    if ending == ".json":
        write_result(result, path)
        return
    with atomic_write(path) as file:
        if ending == ".csv":
            save_csv(as_rows([(h, _flags(values) if h == "on" else values) for h, values in long_table(result)]), file)
        else:
            save_workbook(_sheets(result), file, str(path))


def _flags(values: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(values), np.array(None), (values == 1).astype(np.int8))


def _sheets(result: Result) -> dict[str, Rows]:
    fields = ("status", "reason", "method", "cost", "bound", "gap", "seconds")
    facts = [[field, getattr(result, field)] for field in fields]
    if result.cost is not None and is_self_schedule(result):
        facts.append(["profit", 0.0 - result.cost])
    parts = [[f"{part} cost", cost] for part, cost in (result.costs or {}).items()]
    sheets: dict[str, Rows] = {"summary": [["item", "value"], *facts, *parts]}
    for name, table in WIDE.items():
        if columns := table(result):
            # As 1 and 0, states can be summed and charted in a spreadsheet.
            numeric = [(h, values.astype(np.int8) if values.dtype == bool else values) for h, values in columns]
            sheets[name] = as_rows(period_labels(result) + numeric)
    for name, table in LONG.items():
        # A spreadsheet has no infinity, so no limit is an empty cell.
        columns = [(h, np.where(np.isinf(v), np.nan, v) if v.dtype.kind == "f" else v) for h, v in table(result)]
        # Beside the lines, a sheet without rows says that none of them binds.
        count = len(columns[0][1]) or int(name == "binding" and "lines" in sheets)
        for number, first in enumerate(range(0, count, _ROWS_A_SHEET), 1):
            part = [(heading, values[first : first + _ROWS_A_SHEET]) for heading, values in columns]
            sheets[f"{name} {number}" if first else name] = as_rows(part)
    return sheets


def as_rows(columns: Columns) -> Iterator[Any]:
    yield [heading for heading, _ in columns]
    for first in range(0, len(columns[0][1]), _BATCH):
        yield from zip(*(values[first : first + _BATCH].tolist() for _, values in columns), strict=True)
