"""The sheets of an xlsx workbook as grids."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any, NamedTuple

from ucfast.errors import InputError
from ucfast.extras import require
from ucfast.files import limits
from ucfast.files.tables.grid import Grid, letters
from ucfast.notices import Log

_log = Log(__name__)

#: Stands in a cell whose formula was never calculated.
UNCALCULATED = "=..."

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
#: How a workbook says that the saved values of its formulas are not to be relied on.
_STALE = re.compile(
    rb"""<(?:\w+:)?calcPr\b[^>]*\b(?:(?:fullCalcOnLoad|forceFullCalc)=["'](?:1|true)"""
    rb"""|(?:calcOnSave|calcCompleted)=["'](?:0|false))"""
)
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell [^>]*?ref="([A-Z]+\d+:[A-Z]+\d+)"')


class _Sheet(NamedTuple):
    """The cells by row number, the row numbers and column indices of formulas that have a value, and merged blocks."""

    rows: dict[int, list[Any]]
    calculated: list[tuple[int, int]]
    merged: list[str]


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
            if _is_stale(data):
                _distrust_zeros(path, sheets)
            for sheet in sheets.values():
                for span in sheet.merged:
                    _unmerge(sheet.rows, span)
    except MemoryError:
        raise
    except Exception as error:  # A damaged workbook raises whatever the zip or XML parser met first.
        raise InputError(f"{path}: the workbook is cut off or damaged ({error})") from error
    grids = {title: Grid.of(f"{path}, sheet {title!r}", sheet.rows.items()) for title, sheet in sheets.items()}
    return {title: grid for title, grid in grids.items() if grid.rows}


def _cells(sheet: Any, formulas: Any) -> _Sheet:
    with sheet._get_source() as source:
        markup = source.read()
    rows, texts, calculated = {}, set(), []
    for number, row in _numbered(sheet):
        rows[number] = [_value(cell) for cell in row]
        texts |= {(number, k) for k, cell in enumerate(row) if cell.data_type == "str"}  # Formulas that gave "".
    if _FORMULA.search(markup):
        for number, row in _numbered(formulas):
            for k, cell in enumerate(row):
                if cell.data_type == "f" and rows[number][k] is not None:
                    calculated.append((number, k))
                elif cell.data_type == "f" and (number, k) not in texts:
                    rows[number][k] = UNCALCULATED
    return _Sheet(rows, calculated, [span.decode() for span in _MERGED.findall(markup)])


def _is_stale(data: bytes) -> bool:
    """openpyxl cannot tell, since it takes ``fullCalcOnLoad`` to be set where a file does not mention it."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return any(_STALE.search(archive.read(name)) for name in archive.namelist() if name.endswith("workbook.xml"))


def _distrust_zeros(path: Path, sheets: dict[str, _Sheet]) -> None:
    """Libraries that do not calculate, such as XlsxWriter, save 0 for each formula and ask for a calculation.

    Where some formulas have other values, the zeros may be true ones.
    """

    def is_zero(value: Any) -> bool:
        return value in (0, "0", _percent(0), time(0), timedelta(0))

    zeros = {title: [(n, k) for n, k in s.calculated if is_zero(s.rows[n][k])] for title, s in sheets.items()}
    if all(len(zeros[title]) == len(sheet.calculated) for title, sheet in sheets.items()):
        for title, cells in zeros.items():
            for number, k in cells:
                sheets[title].rows[number][k] = UNCALCULATED
        return
    for title, cells in zeros.items():
        if cells:
            _log.warning(
                "%s, sheet %r, row %d, column %s: the formula is read as 0, but may never have been calculated; "
                "open the file in a spreadsheet, recalculate and save it",
                *(path, title, cells[0][0], letters(cells[0][1])),
            )


def _numbered(sheet: Any) -> Iterator[tuple[int, Any]]:
    sheet.reset_dimensions()  # Some programs state a wrong size, and openpyxl would stop there.
    return ((number, row) for number, row in enumerate(sheet.iter_rows(), 1) if row)


def _value(cell: Any) -> Any:
    value = cell.value
    if type(value) in (int, float) and "%" in _format(cell):
        return _percent(value)
    if isinstance(value, datetime) and value.year < 1910 and not re.search("[dy]", _format(cell), re.IGNORECASE):
        # openpyxl takes 24:00 and more in the format h:mm for a date in the first days of the workbook's calendar.
        return value - datetime(1904, 1, 1) if cell.parent.parent.epoch.year == 1904 else overflowed_time(value)
    return value


def overflowed_time(value: datetime) -> timedelta | datetime:
    """The duration behind a date in 1900. Two durations become 28 February, which is therefore left as it is."""
    if value.date() == date(1900, 2, 28):
        return value
    return value - datetime(1899, 12, 31 if value < datetime(1900, 3, 1) else 30)


def _format(cell: Any) -> str:
    """The cell's number format without its literal text, colours and locale."""
    return re.sub(r'"[^"]*"|\\.|\[[^]]*\]', "", cell.number_format or "")


def _percent(share: float) -> str:
    return f"{share * 100:.14e}%"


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
