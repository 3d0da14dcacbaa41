"""CSV and TSV text to a grid."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

from ucfast.errors import InputError
from ucfast.files import limits
from ucfast.files.tables.encoding import decode
from ucfast.files.tables.grid import Grid, Row, is_blank, trimmed
from ucfast.files.tables.headings import HEADER_WITHIN, known_headings
from ucfast.files.tables.saving import FORMULA

_DELIMITERS = ",;\t|"
#: Stands for the delimiter of a file with one column, in which "450,5" is one cell.
_SINGLE_COLUMN = "\x1f"
#: The header is within this many characters.
_TOP = 2**20
_LETTER = re.compile(r"[^\W\d_]")


def read_delimited(path: Path, role: str | None = None) -> Grid:
    """``role`` helps to find the delimiter of a table that is neither of plants nor of demand."""
    text = decode(limits.read_bytes(path), path)
    if text.lstrip().startswith("```"):  # The fence of a table that was pasted from Markdown.
        text = re.sub(r"^```\w*(?=\r?$)", "", text, flags=re.MULTILINE)
    if declared := re.match(r'"?sep=(.)"?(?=[\r\n])', text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = _delimiter(text, role)
    rows: list[list[Any]] = []
    try:
        for row in _split(text, delimiter):
            rows.append(row if _is_tidy(row) else [trimmed(_unescaped(cell)) for cell in row])
    except csv.Error as error:
        cause = "a quotation mark is not closed" if "end of data" in str(error) else error
        raise InputError(f"{path}, row {len(rows) + 1}: is not valid CSV: {cause}") from None
    return Grid(str(path), [Row(k, row) for k, row in enumerate(rows, 1) if not is_blank(row)], delimiter)


def _is_tidy(row: list[str]) -> bool:
    """Whether no cell is empty, padded or escaped, as in nearly all rows of a long table."""
    if "" in row or not (text := "|".join(row)).isascii() or not text.isprintable():
        return False
    return "'" not in text and "=" not in text and " |" not in f"{text}|" and "| " not in f"|{text}"


def _split(text: str, delimiter: str) -> Iterator[list[str]]:
    # Strict reading finds unclosed quotes, but would also refuse the blanks that people put after closed ones.
    if '"' in text:
        text = re.sub(f'" +(?=[{re.escape(delimiter)}\r\n]|$)', '"', text)
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=True)


def _delimiter(text: str, role: str | None) -> str:
    """The delimiter that yields the most headings known to ucfast, or else words, and then the most cells."""
    top = text[:_TOP]

    def merit(delimiter: str) -> tuple[int, int, int]:
        best = (0, 0, 0)
        with suppress(csv.Error):
            for row in islice(filter(any, _split(top, delimiter)), HEADER_WITHIN):
                known = known_headings(list(filter(_LETTER.search, row)), role)
                best = max(best, (known, 0 if known else sum(cell[:1].isalpha() for cell in row), len(row)))
        return best

    merits = {mark: merit(mark) for mark in _DELIMITERS if mark in top}
    best = max(merits, key=merits.__getitem__, default=None)
    # A lone column has at most one known heading.
    if best is not None and (merits[best] > (1, 0, 1) or merits[best] > merit(_SINGLE_COLUMN)):
        return best
    # Only a file with commas between cells has to quote them.
    return "," if re.search(r'^"[^"\n]*,', text, re.MULTILINE) else _SINGLE_COLUMN


def _unescaped(cell: str) -> str:
    """Without the apostrophe, or the ="..." around it, that keeps a spreadsheet from reinterpreting text."""
    if cell.startswith("'") and FORMULA.match(cell):
        return cell[1:]
    return cell[2:-1] if len(cell) > 2 and cell.startswith('="') and cell.endswith('"') else cell
