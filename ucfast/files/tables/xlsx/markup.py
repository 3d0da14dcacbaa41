"""Scans of a worksheet's XML, for its extent, formulas, styles and merged cells.

A sheet may hold millions of cells, so they are found by pattern. A sheet that is not written as spreadsheets write
them is first put into that form.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from functools import cache, cached_property
from xml.etree import ElementTree

from ucfast.files import limits
from ucfast.files.tables.grid import letters

_CELL = rb'<c r="([A-Z]+)(\d+)"'
_ATTRIBUTES = rb'(?: [\w:]++="[^"<>]*+")*+ ?'
_USUAL = re.compile(rb'<c r="([A-Z]{1,3})([1-9]\d{0,6})"%s>' % _ATTRIBUTES)
_FILLED = re.compile(_CELL + rb"([^>]*+)(?<!/)>(?!</c>)(.*?)</c>", re.DOTALL)
_FORMULA = re.compile(_CELL + rb"([^>]*+)>\s*<f[\s>/]")
_MERGED = re.compile(rb"""<mergeCell\s[^>]*?ref=["']([A-Z]{1,3})(\d{1,7}):([A-Z]{1,3})(\d{1,7})\b""")
#: A sheet whose rectangle has more cells than this for each byte of its XML is mostly empty.
_DENSE = 0.25


class TooSparseError(Exception):
    """The rows and columns that hold something cross in more cells than the limit."""


class Markup:
    """Places are (row, column), counted from 0.

    Attributes:
        rows: The XML of the rows, without the empty ones at the end.
        packed: The sheet's own index of each row and column, where the empty ones have been taken out of ``rows``.
            calamine fills the whole rectangle, so that one far cell would otherwise ask for hundreds of gigabytes.
        merged: The top, left, bottom and right of each merged block, in the sheet's own places.
    """

    def __init__(self, xml: bytes) -> None:
        if (opening := re.search(rb"<([\w.-]+:)?sheetData\b[^>]*>", xml)) is None:
            raise ValueError("a sheet has no table of cells")
        given = xml
        if prefix := opening[1]:
            xml = xml[opening.start() :].replace(b"<" + prefix, b"<").replace(b"</" + prefix, b"</")
        start = len(opening[0]) - len(prefix) if prefix else opening.end()
        if (end := start if opening[0].endswith(b"/>") else xml.rfind(b"</sheetData")) < 0:
            raise ValueError("a sheet ends within its cells")
        self.merged = [
            (int(top) - 1, _index(left), int(bottom) - 1, _index(right))
            for left, top, right, bottom in _MERGED.findall(xml, end)
        ]
        self._whole = xml if self.merged else b""
        self.rows = xml[start : _end_of_content(xml, start, end)]
        if (area := _area(self.rows)) is None:
            self.rows = self._whole = _in_usual_form(given)
            area = _area(self.rows)
        self.packed: tuple[list[int], list[int]] | None = None
        if area is None:
            raise ValueError("a cell has no valid address")
        if area > max(100_000, min(_DENSE * len(self.rows), limits.MAX_SHEET_CELLS)):
            self._pack()

    def for_calamine(self) -> bytes:
        """It would give an error such as #N/A as an empty cell, and let an empty value stand for a saved one."""
        rows = self.rows
        if b' t="e"' in rows:
            rows = re.sub(rb' t="e"(?=[^<>]*>\s*<[fv])', b' t="str"', rows)
        return re.sub(rb"<v(?: ?/>|></v>)", b"", rows) if self._has_formulas else rows

    def formulas(self) -> Iterator[tuple[int, int, bool]]:
        """The place of each, and whether it gave text."""
        for column, row, attributes in _FORMULA.findall(self.rows) if self._has_formulas else ():
            yield int(row) - 1, _index(column), b' t="str"' in attributes

    def styled(self, styles: Collection[int]) -> Iterator[tuple[int, int]]:
        """The places of the cells that have one of these styles, and may hold something."""
        numbers = b"|".join(b"%d" % style for style in styles)
        # A cell that names no style has the first.
        unnamed = rb'|<c (?![^>]* s=")' if 0 in styles else b""
        for found in re.finditer(rb' s="(?:%s)"%s' % (numbers, unnamed), self.rows):
            cell = _USUAL.match(self.rows, self.rows.rfind(b"<", 0, found.end()))
            if cell and cell.end() > found.end():
                yield int(cell[2]) - 1, _index(cell[1])

    @cached_property
    def saved_rows(self) -> set[int]:
        """The sheet's own rows that have a cell, if only an empty one."""
        return {int(row) - 1 for row in set(re.findall(rb'<c r="[A-Z]+(\d+)"', self._whole))}

    @cached_property
    def _has_formulas(self) -> bool:
        return b"f" in self.rows and b"<f" in self.rows

    def _pack(self) -> None:
        cells = _FILLED.findall(self.rows)
        rows, columns = sorted({cell[1] for cell in cells}, key=int), sorted({cell[0] for cell in cells}, key=_index)
        if len(rows) * len(columns) > limits.MAX_SHEET_CELLS:
            raise TooSparseError(f"{len(rows):,} rows and {len(columns):,} columns")
        new = {row: b"%d" % k for k, row in enumerate(rows, 1)}
        new |= {column: letters(k).encode() for k, column in enumerate(columns)}
        self.rows = b"".join([b'<c r="%s%s"%s>%s</c>' % (new[c], new[r], tag, inner) for c, r, tag, inner in cells])
        self.packed = [int(row) - 1 for row in rows], list(map(_index, columns))


@cache
def _index(column: bytes) -> int:
    return (26 * (_index(column[:-1]) + 1) if len(column) > 1 else 0) + column[-1] - ord("A")


def _end_of_content(xml: bytes, start: int, end: int) -> int:
    """Where the last row ends that has a value or a formula. A million formatted ones may follow it."""
    last = xml.rfind(b"</c", start, end)
    if last >= 0 and xml[last - 2 : last] == b'">':  # Some programs close an empty cell with a tag of its own.
        last = start - 1
        for token in (b"</v", b"</is", b"<f"):
            last = max(last, xml.rfind(token, last + 1, end))
    if last < start:
        return start
    closing = re.compile(rb"</row\s*>").search(xml, last, end)
    return closing.end() if closing else end


def _area(rows: bytes) -> int | None:
    """A bound on the cells from A1 to the farthest that is not empty; None if one is not in the usual form."""
    if b":c" in rows and re.search(rb"<[\w.-]+:c\b", rows):
        return None
    column, row, at = b"Z", b"999", 0
    while True:
        within = _up_to(column, b"A", b"Z", b"A") + _up_to(row, b"1", b"9", b"0")
        # The commonest endings come first, only for speed.
        pattern = re.compile(rb'<c(?! r="%s"(?:>| t="n">|%s>)|[a-z]| r="[^>]*+(?<=/)>)' % (within, _ATTRIBUTES))
        if (other := pattern.search(rows, at)) is None:
            return (_index(column) + 1) * int(row)
        if (cell := _USUAL.match(rows, at := other.start())) is None:
            return None
        column = max(column, cell[1][:1].ljust(len(cell[1]), b"Z"), key=_index)
        row = max(row, cell[2][:1].ljust(len(cell[2]), b"9"), key=int)


def _up_to(most: bytes, first: bytes, last: bytes, zero: bytes) -> bytes:
    """A pattern for the columns or rows from ``first`` up to one such as DZ or 8999."""
    digit, more = b"[%s-%s]" % (zero, last), len(most) - 1
    shorter = b"|[%s-%s]%s{0,%d}+" % (first, last, digit, more - 1) if more else b""
    return b"(?:[%s-%s]%s%s)" % (first, most[:1], digit * more, shorter)


def _in_usual_form(sheet: bytes) -> bytes:
    """Its rows, without prefixes. Each cell gets its address, which it need not state, as its first attribute."""
    table, number = ElementTree.Element("rows"), 0
    table.extend(ElementTree.fromstring(sheet).iterfind("{*}sheetData/{*}row"))
    for element in table.iter():
        element.tag = element.tag.rpartition("}")[2]
    for row in table:
        number, column = int(row.get("r", number + 1)), -1
        row.attrib = {}
        for cell in row.iterfind("c"):
            address = cell.get("r", f"{letters(column + 1)}{number}").upper().replace("$", "")
            column = _index(address.rstrip("0123456789")[:4].encode() or b"A")
            cell.attrib = {"r": address} | {name: cell.attrib[name] for name in "st" if name in cell.attrib}
    return ElementTree.tostring(table).partition(b">")[2].removesuffix(b"</rows>")
