"""A grid with its header found and each column given a meaning."""

from __future__ import annotations

import re
import shlex
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import chain, pairwise
from typing import Any

import numpy as np

from ucfast.errors import InputError
from ucfast.files.tables import columns, header, legend
from ucfast.files.tables.amounts import STUFF, parse_ratio
from ucfast.files.tables.cells import DASHES, Column
from ucfast.files.tables.doubts import Doubts
from ucfast.files.tables.electrical import Listed, is_ohms, stated_base
from ucfast.files.tables.grid import Grid, Row, as_word, filled_columns, is_blank, letters, shown
from ucfast.files.tables.headings import Claim, Heading, field_of, is_term, key, read_heading, without_measure
from ucfast.files.tables.hints import meant_field
from ucfast.files.tables.measures import AMOUNT, FACTOR, POWER, PRICE, energy_of_period, parse_measure
from ucfast.files.tables.numerals import decimal_marks, is_numeral, read_numeral
from ucfast.files.tables.totals import total_rows
from ucfast.files.unmodelled import Unmodelled

_TWO_MEASURES = "is in {!r} by its heading and in {!r} by the row below; leave out the wrong one"


class Table:
    """``role`` is demand, or that of a table of plants, a network or rules. Empty columns and totals are dropped.

    Attributes:
        columns: The columns of the table's own fields, by field.
        owned: The columns NAME.FIELD of a demand table, but for those in ``claimed``.
        claimed: Its columns of buses, lines and links, which ``claim`` tells.
        adopted: The columns that were unknown until the rest of the case gave them a meaning, and are in none of those.
        notes: The columns of remarks and labels.
        unknown: The rest, and the known columns that the user ignores.
        totals: The names of the rows that were dropped as totals.
        after_gaps: The labels of the rows under the header that follow an empty one.
        titles: The rows above the header, and the comments.
        headed: The fields that the header names, those of empty columns too.
        row_names: What messages call each row, beside its number, once that is known.
    """

    def __init__(
        self, grid: Grid, role: str, doubts: Doubts, unmodelled: Unmodelled, claim: Claim | None = None
    ) -> None:
        self.source, self.delimiter, self.role, self.doubts = grid.source, grid.delimiter, role, doubts
        self._unmodelled, self._claim = unmodelled, claim
        self._ignored: set[int] = set()
        self.columns: dict[str, Column] = {}
        self.owned: list[Column] = []
        self.claimed: list[Column] = []
        self.adopted: list[Column] = []
        self.row_names: list[str] = []
        self.notes: list[Column] = []
        self.unknown: list[Column] = []
        legend.enter(self)
        start = header.find(grid, role, doubts, claim)
        top, below = grid.rows[start], grid.rows[start + 1 :]
        self.rows = [row for row in below if not _is_comment(row)]
        self._headings = Counter(field_of(str(cell), role) for cell in top.cells)
        self.headed = set(self._headings)
        has_measures = bool(self.rows) and header.holds_measures(self.rows[0], top, role)
        measures = self.rows.pop(0).cells if has_measures else []
        self.after_gaps = [
            b.label for a, b in pairwise([top, *below]) if isinstance(a.label, int) and b.label != a.label + 1
        ]
        if not self.rows and role == "demand":
            raise InputError(f"{self.source}: has a header but no rows")
        self._check_widths(top)
        for index, cells in filled_columns(self.rows):
            self._add(index, _at(top.cells, index), _at(measures, index), cells)
        totals, names = total_rows(self), self.columns.get("name")
        self.totals = {str(names.cells[row]) for row in totals} if names else set()
        self._drop(totals)
        self.titles = [*grid.rows[:start], *filter(_is_comment, below)]
        header.check_titles(self.titles, self.read)

    @property
    def read(self) -> list[Column]:
        """The columns that have a meaning."""
        return [*self.columns.values(), *self.owned, *self.claimed, *self.adopted]

    @cached_property
    def decimal_marks(self) -> set[str]:
        numeric = [c for c in self.read if columns.quantity(c.field) or c.field == "hour"]
        return decimal_marks(chain.from_iterable(column.cells for column in numeric))

    @property
    def widths(self) -> list[float] | None:
        """The hours of each row, in a demand table that tells them."""
        hours = getattr(self, "periods", {}).get("hours")
        return None if hours is None else np.broadcast_to(hours, len(self.rows)).tolist()

    def place(self, row: int) -> str:
        return f"{self.source}, row {self.rows[row].label}" + (f" ({self.row_names[row]})" if self.row_names else "")

    def adopt(self, column: Column, heading: Heading, leaves_out: Callable[[str], bool] | None = None) -> bool:
        """Give a column its meaning, unless the user ``leaves_out`` its heading."""
        if leaves_out is not None and leaves_out(column.text):
            self._ignored.add(column.index)
            return False
        if self.columns.get(column.field) is column:
            del self.columns[column.field]
        else:
            (self.owned if column in self.owned else self.unknown).remove(column)
        stated, below = heading.measure, column.measure
        if stated and below and _disagree(stated, below, heading):
            raise column.fail(None, _TWO_MEASURES.format(stated, below))
        column.field, column.owner, column.measure = heading.field or "", heading.owner, stated or below
        if heading.field not in (*columns.EXTRAS, *columns.TRADE_NUMBERS) or self.role == "demand":
            self.adopted.append(column)
        else:
            self._enter(column)
        vars(self).pop("decimal_marks", None)
        return True

    def no_column(self, field: str) -> InputError:
        close = next((column for column in self.unknown if meant_field(column) == field), None)
        hint = f"; is it column {close.label}?" if close else ""
        if not close and self.unknown:
            hint = f"; if it has another heading, say so with --column 'HEADING={field}', or columns= in Python"
        return InputError(f"{self.source}: the column {field!r} is missing or empty{hint}")

    def report_unknown(self, hints: dict[Column, str] | None = None) -> None:
        """``hints`` are for columns that are no misspelt field."""
        for column in self.unknown:
            place = f"column {letters(column.index)} of {self.source}"
            if column.index in self._ignored:
                self._unmodelled.add(column.text, f"{place}, which is read unless it is ignored")
                continue
            if columns.row_of(self.role) == "plant" and key(column.text) in ("a", "b", "c"):
                raise column.fail(
                    None,
                    "is ambiguous, since both a + b·p + c·p² and a·p² + b·p + c are in use; "
                    "name the columns no_load_cost, linear_cost and quadratic_cost",
                )
            hint = (hints or {}).get(column, "")
            if field := meant_field(column):
                measure = without_measure(column.text)[1]
                hint = f"; did you mean {f'{field} ({measure})' if measure else field!r}?"
            self._unmodelled.add(column.text, f"unknown {place}{hint}")

    def _check_widths(self, top: Row) -> None:
        if not self.delimiter:
            return
        width = len(top.cells)
        for k, row in enumerate(self.rows):
            if not is_blank(row.cells[width:]):
                raise InputError(
                    f"{self.place(k)}: has {len(row.cells)} cells, but the header has {width}; "
                    f"a {self.delimiter!r} inside a name or number needs quotation marks around the cell"
                )
        if len(self.rows) > 1 and len(self.rows[-1].cells) < width <= min(len(row.cells) for row in self.rows[:-1]):
            raise InputError(
                f"{self.place(-1)}: has {len(self.rows[-1].cells)} of the {width} cells that the other rows have; "
                "the file seems to be cut off"
            )

    def _drop(self, rows: set[int]) -> None:
        if not rows:
            return
        if len(rows) == len(self.rows):
            raise InputError(f"{self.source}: has no rows but totals")
        self.rows = [row for k, row in enumerate(self.rows) if k not in rows]
        for column in (*self.read, *self.notes, *self.unknown):
            column.cells = [cell for k, cell in enumerate(column.cells) if k not in rows]

    def _unnamed(self, index: int, title: Any, cells: list[Any]) -> Heading:
        """The meaning of a column without a heading, which is in order only for the index that pandas writes."""
        numbered = all(re.fullmatch(r"\d+(\.0)?", str(cell)) for cell in cells)
        if index and not (numbered and title == "Unnamed: 0"):
            row = next(k for k, cell in enumerate(cells) if cell is not None)
            raise InputError(f"{self.place(row)}, column {letters(index)}: {shown(cells[row])} has no heading")
        if index or (numbered and _counts_up(cells)):
            return Heading("notes")
        if self.role != "demand":
            return Heading("notes" if "name" in self.headed or (numbered and "id" in self.headed) else "name")
        if numbered:
            return Heading("notes" if self.headed & set(columns.TIMES) else "period")
        return Heading("notes" if "timestamp" in self.headed else "timestamp")

    def _add(self, index: int, title: Any, measure: str | None, cells: list[Any]) -> None:
        text = "" if title is None or re.fullmatch(r"Unnamed: \d+(_level_\d+)?", str(title)) else str(title)
        heading = read_heading(text, self.role) if text else self._unnamed(index, title, cells)
        if claimed := self._claim and text and self._claim(as_word(title)):
            heading = claimed
        if measure and measure not in DASHES:
            measure = measure[1:-1] if re.fullmatch(r"\(.*\)|\[.*\]", measure) else measure
            stated = heading.measure or without_measure(text)[1]
            if not stated:
                named = heading if heading.field else read_heading(f"{text} ({measure})", self.role)
                heading = named._replace(measure=measure)
            elif _disagree(stated, measure, heading):
                cause = _TWO_MEASURES.format(stated, measure)
                raise InputError(f"{self.source}, column {letters(index)} ({text}): {cause}")
            elif not parse_measure(stated):
                heading = heading._replace(measure=heading.measure or measure)
        if self._is_left_out(text, heading):
            self._ignored.add(index)
            heading = Heading(None, heading.measure)
        if self.role == "buses" and heading.field == "demand" and _holds_shares(heading, cells):
            heading = heading._replace(field="share")
        column = Column(self, index, text, heading, cells, legend.as_written(title))
        if claimed:
            self.claimed.append(column)
        elif heading.field == "notes":
            self.notes.append(column)
        elif heading.field is None:
            self.unknown.append(column)
        elif heading.owner is not None:
            self.owned.append(column)
        else:
            self._enter(column)

    def _is_left_out(self, text: str, heading: Heading) -> bool:
        """Ignoring all spares a term of the trade that gives a field without which there is no case."""
        if heading.field in columns.RESERVOIR:
            return self._unmodelled.ignores(text)
        if not self._unmodelled.ignores(text) or not is_term(text, heading, self.role):
            return False
        is_needed = heading.field in columns.NEEDED.get(self.role, ()) and self._headings[heading.field] == 1
        return self._unmodelled.names(text) or not is_needed

    def _enter(self, column: Column) -> None:
        if (first := self.columns.setdefault(column.field, column)) is not column:
            mend = f"--column {shlex.quote(f'{column.written}=notes')} passes over it"
            raise column.fail(None, f"gives {column.field} a second time, after column {first.label}; {mend}")


def _disagree(stated: str, below: str, heading: Heading) -> bool:
    if heading.measure and isinstance(quantity := columns.quantity(heading.field or ""), Listed):
        first, second = ((quantity.scale(text), is_ohms(text), stated_base(text)) for text in (stated, below))
        return first != second
    if heading.field and columns.quantity(heading.field) in (AMOUNT, PRICE, FACTOR):
        ratios = parse_ratio(stated), parse_ratio(below)
        if all(ratio and {ratio[0].kind, ratio[1].kind} & STUFF for ratio in ratios):
            return ratios[0] != ratios[1]
    own, other = parse_measure(stated), parse_measure(below)
    if own is None or other is None:
        return False
    is_power = columns.quantity(heading.field or "") in (POWER, None)
    return own[0] != other[0] or (is_power and bool(energy_of_period(stated)) != bool(energy_of_period(below)))


def _holds_shares(heading: Heading, cells: Sequence[Any]) -> bool:
    stated = (numeral.measure for cell in cells if isinstance(cell, str) and (numeral := read_numeral(cell)))
    return any(POWER.share_scale(measure) is not None for measure in (heading.measure.strip("-"), *stated))


def _at(cells: Sequence[Any], index: int) -> Any:
    return cells[index] if index < len(cells) else None


def _is_comment(row: Row) -> bool:
    filled = (cell for cell in row.cells if cell is not None)
    if not isinstance(first := next(filled, None), str) or first[:1] != "#":
        return False
    return bool(re.match(r"#+(\s|$)", first)) and not any(map(is_numeral, filled))


def _counts_up(cells: Sequence[Any]) -> bool:
    return all(float(b) == float(a) + 1 for a, b in pairwise(cells))
