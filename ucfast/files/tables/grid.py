"""Cells as a file or DataFrame holds them, before any has a meaning."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

#: Spaces of every width, and the invisible marks that come with pasted text.
_PADDING = " \t\r\n\v\f\xa0\u202f\u2060\u3000\ufeff" + "".join(map(chr, range(0x2000, 0x2010)))


class Row(NamedTuple):
    """``label`` is what the user sees beside the row: its number, or a DataFrame's index. An empty cell is None."""

    label: object
    cells: list[Any]


@dataclass(frozen=True)
class Grid:
    """The rows that are not empty. ``source`` names the table in messages, and ``delimiter`` is that of a text file."""

    source: str
    rows: list[Row]
    delimiter: str = ""

    @classmethod
    def of(cls, source: str, rows: Iterable[tuple[object, Iterable[Any]]], delimiter: str = "") -> Grid:
        tidied = (Row(label, [trimmed(cell) for cell in cells]) for label, cells in rows)
        return cls(source, [row for row in tidied if any(cell is not None for cell in row.cells)], delimiter)


def trimmed(cell: Any) -> Any:
    return cell.strip(_PADDING) or None if isinstance(cell, str) else cell


def as_word(cell: Any) -> str:
    """A cell as a name. Spreadsheets and pandas may hold the name 7 as 7.0."""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def letters(index: int) -> str:
    """A spreadsheet's name for the column with this index, counted from 0."""
    return (letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def shown(cell: Any) -> str:
    text = repr(cell) if isinstance(cell, str) else str(cell)
    return text if len(text) <= 40 else text[:37] + "..."
