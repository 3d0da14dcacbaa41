"""CSV and TSV text to a grid."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

from ucfast.errors import InputError
from ucfast.files import limits
from ucfast.files.tables.encoding import decode
from ucfast.files.tables.grid import Grid
from ucfast.files.tables.headings import HEADER_WITHIN, known_headings
from ucfast.files.tables.saving import FORMULA

_DELIMITERS = ",;\t|"
#: Stands for the delimiter of a file with one column, in which "450,5" is one cell.
_SINGLE_COLUMN = "\x1f"


def read_delimited(path: Path, role: str | None = None) -> Grid:
    """``role`` helps to find the delimiter of a table that is neither of plants nor of demand."""
    text = decode(limits.read_bytes(path), path)
    if text.lstrip().startswith("```"):  # The fence of a table that was pasted from Markdown.
        text = re.sub(r"^```\w*(?=\r?$)", "", text, flags=re.MULTILINE)
    if declared := re.match(r'"?sep=(.)"?(?=[\r\n])', text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = _delimiter(text, role)
    rows: list[list[str]] = []
    try:
        for row in _split(text, delimiter):
            rows.append([_unescaped(cell) for cell in row])
    except csv.Error as error:
        cause = "a quotation mark is not closed" if "end of data" in str(error) else error
        raise InputError(f"{path}, row {len(rows) + 1}: is not valid CSV: {cause}") from None
    return Grid.of(str(path), enumerate(rows, 1), delimiter)


def _split(text: str, delimiter: str) -> Iterator[list[str]]:
    # Strict reading finds unclosed quotes, but would also refuse the blanks that people put after closed ones.
    text = re.sub(f'" +(?=[{re.escape(delimiter)}\r\n]|$)', '"', text)
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=True)


def _delimiter(text: str, role: str | None) -> str:
    """The delimiter that yields the most headings known to ucfast, or else words, and then the most cells."""

    def merit(delimiter: str) -> tuple[int, int, int]:
        best = (0, 0, 0)
        with suppress(csv.Error):
            for row in islice(filter(any, _split(text, delimiter)), HEADER_WITHIN):
                known = known_headings(row, role)
                best = max(best, (known, 0 if known else sum(cell[:1].isalpha() for cell in row), len(row)))
        return best

    best = max(_SINGLE_COLUMN + _DELIMITERS, key=merit)
    quoted = re.search(r'^"[^"\n]*,', text, re.MULTILINE)  # Only a file with commas between cells has to quote them.
    return "," if best == _SINGLE_COLUMN and quoted else best


def _unescaped(cell: str) -> str:
    """Without the apostrophe, or the ="..." around it, that keeps a spreadsheet from reinterpreting text."""
    if cell.startswith("'") and FORMULA.match(cell):
        return cell[1:]
    return cell[2:-1] if len(cell) > 2 and cell.startswith('="') and cell.endswith('"') else cell
