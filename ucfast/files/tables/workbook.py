"""The sheets of an xlsx workbook as grids."""

from __future__ import annotations

from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any, NamedTuple

from ucfast.errors import InputError
from ucfast.files import limits
from ucfast.files.tables.grid import PADDING, Grid, Row, is_blank, letters
from ucfast.files.tables.xlsx import formats
from ucfast.files.tables.xlsx.markup import Markup, TooSparseError
from ucfast.files.tables.xlsx.package import Package
from ucfast.notices import Log

_log = Log(__name__)

#: Stands in a cell whose formula was never calculated.
UNCALCULATED = "=..."


class _Sheet(NamedTuple):
    """The rows that are not empty, and the places of the formulas that have a value. All are counted from 0."""

    rows: dict[int, list[Any]]
    calculated: list[tuple[int, int]]


def read_workbook(path: Path) -> dict[str, Grid]:
    """The sheets that are not empty, by title."""
    limits.check_archive(path)
    data = limits.read_bytes(path)
    if not data.startswith(b"PK"):
        old = data.startswith(b"\xd0\xcf\x11\xe0")
        cause = "is an old .xls workbook, or has a password" if old else "is not an xlsx workbook"
        raise InputError(f"{path}: {cause}; save it again as .xlsx, or as .csv")
    try:
        sheets = _sheets(path, Package(data))
    except (InputError, MemoryError):
        raise
    except BaseException as error:  # A damaged workbook raises whatever the zip or XML parser met first.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":  # That one is Rust's.
            raise
        raise InputError(f"{path}: the workbook is cut off or damaged ({error})") from error
    return {
        title: Grid(f"{path}, sheet {title!r}", [Row(row + 1, sheet.rows[row]) for row in sorted(sheet.rows)])
        for title, sheet in sheets.items()
        if sheet.rows
    }


def _sheets(path: Path, package: Package) -> dict[str, _Sheet]:
    markups = {}
    for title, part in package.sheets.items():
        try:
            markups[title] = Markup(package.read(part))
        except TooSparseError as error:
            cause = f"has cells in {error}, which is past the limit of {limits.MAX_SHEET_CELLS:,} cells"
            raise InputError(f"{path}, sheet {title!r}: {cause}; delete what is no part of the table") from None
    values = package.values([markup.for_calamine() for markup in markups.values()])
    sheets = {title: _sheet(rows, markups[title], package) for title, rows in zip(markups, values, strict=True)}
    if package.is_stale:
        _distrust_zeros(path, sheets)
    for title, markup in markups.items():
        for block in markup.merged:
            _unmerge(sheets[title].rows, markup, *block)
    return sheets


def _sheet(values: list[list[Any]], markup: Markup, package: Package) -> _Sheet:
    rows = {row: _tidied(cells) for row, cells in enumerate(values) if cells.count("") < len(cells)}
    for kind in set(package.kinds.values()):
        for row, k in markup.styled([style for style, own in package.kinds.items() if own == kind]):
            if type(number := _at(rows, row, k)) in (int, float):
                rows[row][k] = formats.as_shown(number, kind, package.from_1904)
    calculated = []
    for row, k, gave_text in markup.formulas():
        if _at(rows, row, k) is not None:
            calculated.append((row, k))
        elif not gave_text:
            _fill(rows, row, k, k, UNCALCULATED)
    sheet = _Sheet({row: cells for row, cells in rows.items() if not is_blank(cells)}, calculated)
    return _unpacked(sheet, *markup.packed) if markup.packed else sheet


def _tidied(cells: list[Any]) -> list[Any]:
    """Whole numbers become integers, since they may be names."""
    return [
        (int(cell) if cell.is_integer() and abs(cell) < 1e16 else cell)
        if type(cell) is float
        else (cell.strip(PADDING) or None if type(cell) is str else cell)
        for cell in cells
    ]


def _unpacked(sheet: _Sheet, rows: list[int], columns: list[int]) -> _Sheet:
    spread = {}
    for row, cells in sheet.rows.items():
        filled = {columns[k]: cell for k, cell in enumerate(cells) if cell is not None}
        spread[rows[row]] = list(map(filled.get, range(max(filled) + 1)))
    return _Sheet(spread, [(rows[row], columns[k]) for row, k in sheet.calculated])


def _at(rows: dict[int, list[Any]], row: int, k: int) -> Any:
    cells = rows.get(row, ())
    return cells[k] if k < len(cells) else None


def _fill(rows: dict[int, list[Any]], row: int, left: int, right: int, value: Any) -> None:
    cells = rows.setdefault(row, [])
    cells += [None] * (right + 1 - len(cells))
    cells[left : right + 1] = [value] * (right + 1 - left)


def _distrust_zeros(path: Path, sheets: dict[str, _Sheet]) -> None:
    """Libraries that do not calculate, such as XlsxWriter, save 0 for each formula and ask for a calculation.

    Where some formulas have other values, the zeros may be true ones.
    """
    zero = {0, "0", formats.percent(0), time(0), timedelta(0)}
    zeros = {title: [(n, k) for n, k in s.calculated if s.rows[n][k] in zero] for title, s in sheets.items()}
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
                *(path, title, cells[0][0] + 1, letters(cells[0][1])),
            )


def overflowed_time(value: datetime) -> timedelta | datetime:
    """The duration behind a date in 1900. Two durations become 28 February, which is therefore left as it is."""
    if value.date() == date(1900, 2, 28):
        return value
    return value - datetime(1899, 12, 31 if value < datetime(1900, 3, 1) else 30)


def _unmerge(rows: dict[int, list[Any]], markup: Markup, top: int, left: int, bottom: int, right: int) -> None:
    """Give each cell of a merged block the value that is shown across it. Text across columns is a title."""
    value = _at(rows, top, left)
    if value is None or (isinstance(value, str) and right > left):
        return
    for row in range(top, bottom + 1):
        if row in rows or row in markup.saved_rows:
            _fill(rows, row, left, right, value)
