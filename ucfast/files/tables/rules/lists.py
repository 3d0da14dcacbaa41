"""Cells that list names, as in "Coal 1; Coal 2"."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from ucfast.files.tables.cells import DASHES
from ucfast.files.tables.grid import as_word
from ucfast.files.tables.names import Names
from ucfast.files.tables.rows import Row
from ucfast.problem.fields import is_sequence

#: The columns that hold lists. A row with the name of the one above and nothing but these goes on with its lists.
LISTS = ("members", "buses", "counts_towards")
_NOBODY = "none"
_ITEM = re.compile(r'\s*"((?:[^"]|"")*)"\s*(?:[;,\n]|$)|([^;\n]+)')
#: A workbook holds 32,767 characters in a cell.
_LONGEST = 30_000


def read_list(rows: Sequence[Row], field: str, names: Names, kind: str) -> list[str] | None:
    """The names in a row and in those that continue it; None if all their cells are empty."""
    column = rows[0].table.columns.get(field)
    found: dict[str, None] | None = None
    for row in rows:
        if column is None or (cell := column.cells[row.index]) is None:
            continue
        if is_sequence(cell) or isinstance(cell, set):
            texts = sorted(map(as_word, cell)) if isinstance(cell, set) else list(map(as_word, cell))
        elif (text := str(column.word(row.index))) in DASHES and names.find(text) is None:
            continue
        else:
            texts = list(_items(text, names))
        found = found or {}
        for text in texts:
            if (name := names.find(text)) is None:
                usual = "; an empty cell stands for the usual ones" if text.casefold() in ("all", "any") else ""
                raise column.fail(row.index, names.missing(kind, text) + usual)
            if name in found:
                raise column.fail(row.index, f"names {name!r} twice")
            found[name] = None
    return None if found is None else list(found)


def _items(text: str, names: Names) -> Iterator[str]:
    """Commas part names too, except within one that is known."""
    if names.find(text) is not None:
        yield text
    elif text.casefold() != _NOBODY:
        for quoted, plain in _ITEM.findall(text):
            if quoted:
                yield quoted.replace('""', '"')
            else:
                parts = [plain] if names.find(plain.strip()) else plain.split(",")
                yield from filter(None, map(str.strip, parts))


def list_cells(names: Sequence[str]) -> list[str]:
    """As few cells as hold them all."""
    cells: list[str] = []
    for name in names:
        text = '"{}"'.format(name.replace('"', '""')) if re.search('[;,\n"]', name) else name
        if cells and len(cells[-1]) + len(text) < _LONGEST:
            cells[-1] += f"; {text}"
        else:
            cells.append(text)
    return cells or [_NOBODY]
