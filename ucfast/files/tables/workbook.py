"""The sheets of an xlsx workbook as grids."""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from ucfast.errors import InputError
from ucfast.extras import require
from ucfast.files import limits
from ucfast.files.tables.grid import Grid

#: Stands in a cell whose formula was never calculated, which openpyxl reports as empty.
UNCALCULATED = "=..."

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell [^>]*?ref="([A-Z]+\d+:[A-Z]+\d+)"')


def read_workbook(path: Path) -> dict[str, Grid]:
    """The sheets that are not empty, by title."""
    openpyxl = require("openpyxl", "excel")
    limits.check_archive(path)
    data = limits.read_bytes(path)
    if not data.startswith(b"PK"):
        old = data.startswith(b"\xd0\xcf\x11\xe0")
        cause = "is an old .xls workbook, or has a password" if old else "is not an xlsx workbook"
        raise InputError(f"{path}: {cause}; save it again as .xlsx, or as .csv")

    def load(*, values: bool) -> Any:
        return closing(openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values, keep_links=False))

    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # They are about styles and other things not read.
            with load(values=True) as book, load(values=False) as formulas:
                sheets = {sheet.title: _cells(sheet, formulas[sheet.title]) for sheet in book.worksheets}
    except MemoryError:
        raise
    except Exception as error:  # A damaged workbook raises whatever the zip or XML parser met first.
        raise InputError(f"{path}: the workbook is cut off or damaged ({error})") from error
    grids = {title: Grid.of(f"{path}, sheet {title!r}", rows.items()) for title, rows in sheets.items()}
    return {title: grid for title, grid in grids.items() if grid.rows}


def _cells(sheet: Any, formulas: Any) -> dict[int, list[Any]]:
    with sheet._get_source() as source:
        markup = source.read()
    rows, texts = {}, set()
    for number, row in _numbered(sheet):
        rows[number] = [_value(cell) for cell in row]
        texts |= {(number, k) for k, cell in enumerate(row) if cell.data_type == "str"}  # Formulas that gave "".
    if _FORMULA.search(markup):
        for number, row in _numbered(formulas):
            for k, cell in enumerate(row):
                if cell.data_type == "f" and rows[number][k] is None and (number, k) not in texts:
                    rows[number][k] = UNCALCULATED
    for span in _MERGED.findall(markup):
        _unmerge(rows, span.decode())
    return rows


def _numbered(sheet: Any) -> Iterator[tuple[int, Any]]:
    sheet.reset_dimensions()  # Some programs state a wrong size, and openpyxl would stop there.
    return ((number, row) for number, row in enumerate(sheet.iter_rows(), 1) if row)


def _value(cell: Any) -> Any:
    if type(cell.value) in (int, float) and "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or ""):
        return f"{cell.value * 100:.14e}%"
    return cell.value


def _unmerge(rows: dict[int, list[Any]], span: str) -> None:
    """Give each cell of a merged block the value that is shown across it. Text across columns is a title."""
    from openpyxl.utils import range_boundaries

    left, top, right, bottom = range_boundaries(span)
    value = rows[top][left - 1] if len(rows.get(top, ())) >= left else None
    if value is None or (isinstance(value, str) and right > left):
        return
    for number in range(top, min(bottom, max(rows)) + 1):
        if cells := rows.get(number):
            cells += [None] * (right - len(cells))
            cells[left - 1 : right] = [value] * (right - left + 1)
