"""Rows of values to CSV, TSV and xlsx, in which text stays text."""

from __future__ import annotations

import csv
import errno
import io
import math
import re
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime
from pathlib import Path
from typing import Any, TypeAlias

from ucfast.errors import InputError
from ucfast.extras import require

#: The headings, and then the data. None and NaN are empty cells.
Rows: TypeAlias = Iterable[Sequence[Any]]

#: A spreadsheet would run such a cell of a CSV file as a formula, unless an apostrophe comes first.
FORMULA = re.compile(r"'*[=+\-@\t\r]")

_MOST_ROWS, _MOST_COLUMNS = 1_048_576, 16_384
#: Spreadsheets have no dates before 1900, and disagree about its first two months.
_FIRST_DAY = date(1900, 3, 1).toordinal()
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def save_csv(rows: Rows, file: Path, delimiter: str = ",") -> None:
    """Write UTF-8. Excel needs a byte-order mark to see that, so text that is not plain ASCII gets one."""

    def text(value: Any) -> Any:
        if isinstance(value, str):
            return f"'{value}" if FORMULA.match(value) else value
        if isinstance(value, float) and delimiter == ",":  # Elsewhere "700.0" tells which mark is the decimal one.
            value = int(value) if value.is_integer() else value
        return None if value != value else value

    with file.open("w", newline="", encoding="utf-8", errors="backslashreplace") as stream:
        csv.writer(stream, delimiter=delimiter, lineterminator="\n").writerows(map(text, row) for row in rows)
    if file.is_file() and not (data := file.read_bytes()).isascii():
        file.write_bytes("\ufeff".encode() + data)


def save_workbook(sheets: Mapping[str, Rows], file: Path, shown_as: str) -> None:
    """Write one sheet a table, with its headings bold and frozen.

    Dates become date cells. One with a time zone, or before March 1900, does not fit a cell, and becomes ISO text.
    """
    openpyxl = require("openpyxl", "excel")
    book = openpyxl.Workbook(write_only=True)
    packed = io.BytesIO()  # A zip file on a full disk would fail a second time, when it is collected.
    try:
        for title, rows in sheets.items():
            _fill(book.create_sheet(title), rows, shown_as)
        for sheet in book.worksheets:
            _finish(sheet)
        book.save(packed)
    except BaseException as error:
        for sheet in book.worksheets:
            _discard(sheet)
        if type(error).__name__ == "SerialisationError":  # What lxml, if it is installed, raises for an OSError.
            raise _no_room() from error
        raise
    file.write_bytes(packed.getbuffer())


def fits_a_cell(moment: date) -> bool:
    return getattr(moment, "tzinfo", None) is None and moment.toordinal() >= _FIRST_DAY


def _date_format(moment: date) -> str:
    if not isinstance(moment, datetime):
        return "yyyy-mm-dd"
    return "yyyy-mm-dd hh:mm:ss" if moment.second or moment.microsecond else "yyyy-mm-dd hh:mm"


def _finish(sheet: Any) -> None:
    """Close the temporary file that holds the sheet, and see that it is whole: lxml hides a failed last write."""
    sheet.close()
    with open(sheet._writer.out, "rb") as stream:
        stream.seek(max(stream.seek(0, io.SEEK_END) - 20, 0))
        if not stream.read().rstrip().endswith(b"worksheet>"):
            raise _no_room()


def _no_room() -> OSError:
    return OSError(errno.ENOSPC, f"no room for its sheets in {tempfile.gettempdir()}")


def _discard(sheet: Any) -> None:
    """End the generators that write the sheet, which would else print their failures at exit, and remove its file."""
    writer = sheet._writer
    for end in (getattr(sheet._rows, "close", None), getattr(writer, "close", None), getattr(writer, "cleanup", None)):
        with suppress(Exception):
            if end is not None:
                end()


def _fill(sheet: Any, rows: Rows, shown_as: str) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def typed(text: str, data_type: str) -> Any:
        cell = WriteOnlyCell(sheet, _NOT_XML.sub(lambda match: ascii(match[0])[1:-1], text))
        cell.data_type = data_type
        return cell

    def dated(moment: date) -> Any:
        if not fits_a_cell(moment):
            return typed(str(moment), "s")
        cell = WriteOnlyCell(sheet, moment)
        cell.number_format = _date_format(moment)
        return cell

    def stored(value: Any) -> Any:
        if isinstance(value, str):
            return typed(value, "s") if value else None
        if isinstance(value, float) and float(f"{value:.16g}") != value:  # openpyxl would drop the 17th digit.
            return None if math.isnan(value) else typed(repr(float(value)), "n")
        return dated(value) if isinstance(value, date) else value

    for number, row in enumerate(rows, 1):
        if number > _MOST_ROWS or len(row) > _MOST_COLUMNS:
            raise InputError(
                f"{shown_as}: a sheet holds at most {_MOST_ROWS:,} rows and {_MOST_COLUMNS:,} columns; use .csv instead"
            )
        cells = [stored(value) for value in row]
        if number == 1:
            sheet.freeze_panes = "B2"
            for k, cell in enumerate(cells, 1):
                cell.font = Font(name="Calibri", size=11, bold=True)
                width = 20 if cell.value == "timestamp" else len(cell.value) + 3
                sheet.column_dimensions[get_column_letter(k)].width = max(width, 14)
        sheet.append(cells)
