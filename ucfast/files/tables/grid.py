"""Cells as a file or DataFrame holds them, before any has a meaning."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

#: Spaces of every width, and the invisible marks that come with pasted text.
PADDING = " \t\r\n\v\f\xa0\u202f\u2060\u3000\ufeff" + "".join(map(chr, range(0x2000, 0x2010)))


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
        tidied = (Row(label, _all_trimmed(list(cells))) for label, cells in rows)
        return cls(source, [row for row in tidied if not is_blank(row.cells)], delimiter)


def _all_trimmed(cells: list[Any]) -> list[Any]:
    return [cell.strip(PADDING) or None if isinstance(cell, str) else cell for cell in cells]


def is_blank(cells: Iterable[Any]) -> bool:
    for cell in cells:  # noqa: SIM110, since this is twice as fast as a generator.
        if cell is not None:
            return False
    return True


def filled_columns(rows: Sequence[Row]) -> Iterator[tuple[int, list[Any]]]:
    """The index and the cells of each column that is not empty. A few rows may be far longer than the rest."""
    lines = [row.cells for row in rows]
    width = sorted(map(len, lines))[len(lines) // 2] if lines else 0
    even = [cells if len(cells) == width else (cells + [None] * width)[:width] for cells in lines]
    for index, column in enumerate(zip(*even, strict=True)):
        if not is_blank(column):
            yield index, list(column)
    further = {index for cells in lines for index in range(width, len(cells)) if cells[index] is not None}
    for index in sorted(further):
        yield index, [cells[index] if index < len(cells) else None for cells in lines]


def trimmed(cell: Any) -> Any:
    return cell.strip(PADDING) or None if isinstance(cell, str) else cell


def as_word(cell: Any) -> str:
    """A cell as a name. Spreadsheets and pandas may hold the name 7 as 7.0."""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def letters(index: int) -> str:
    """A spreadsheet's name for the column with this index, counted from 0."""
    return (letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def shown(cell: Any) -> str:
    text = repr(cell) if isinstance(cell, str) else str(cell)
    return text if len(text) <= 40 else text[:37] + "..."
