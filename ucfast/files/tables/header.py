"""Finding the header of a table, and what stands around it: titles above, and a row of measures below."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import dropwhile
from typing import Any

from ucfast.errors import InputError
from ucfast.files.tables import columns
from ucfast.files.tables.amounts import parse_ratio
from ucfast.files.tables.cells import DASHES, Column, as_span
from ucfast.files.tables.doubts import Doubts
from ucfast.files.tables.electrical import is_electrical
from ucfast.files.tables.grid import Grid, Row, as_word, shown
from ucfast.files.tables.headings import HEADER_WITHIN, Claim, field_of, known_headings
from ucfast.files.tables.measures import DELAY, WATER, parse_measure
from ucfast.files.tables.numerals import is_numeral
from ucfast.files.tables.times.headings import time_heading
from ucfast.files.tables.times.zones import ZONE

_NEEDED = {
    "fuels": "fuel, price",
    "demand": "demand",
    "storage": "name, charge_max, discharge_max, energy_max",
    "renewables": "name, p_max",
    "buses": "name",
    "lines": "source, target, reactance",
    "links": "source, target, p_max",
    "markets": "name, price, buy_max, sell_max",
    "loads": "name, p_max, value",
    "reserve_products": "name, requirement",
    "budgets": "name, of, maximum",
    "emission_prices": "pollutant, price",
}
_DAY_A_ROW = ". A day a row is read if it has a date, and a heading such as 1 to 24 for every period of a day"
#: What a row of measures says of columns that hold no amounts.
_FORMS = re.compile(
    r"[(\[]?(y(es)?/no?|true/false|[01]/[01]|bool(ean)?|text|hh:?mm|utc|[ymd]{2,4}[-/.][ymd/.h: -]+)[)\]]?"
)
#: Scales that a title may announce, by whether they are of money. "3 GW" is an amount and announces nothing.
_SCALES = {
    True: re.compile(r"/ ?kWh\b|(?<!\d )(?i:\b(?:thousand|million)s?\b)|['’$€£]000\b|(?<![\w.])[kM](?:[$€£]|EUR|USD)"),
    False: re.compile(r"(?<![\w/])(?<![\d/] )[kKG]Wh?\b"),
}


def find(grid: Grid, role: str, doubts: Doubts, claim: Claim | None = None) -> int:
    """The index of the header among the grid's rows."""
    rows = grid.rows
    if not rows:
        raise InputError(f"{grid.source}: is empty")
    merits = [known_headings(row.cells, role) for row in rows[:HEADER_WITHIN]]
    if claim is not None:  # Below the first row, a number is more likely to be an amount than the name of a bus.
        for k, row in enumerate(rows[:HEADER_WITHIN]):
            merits[k] += sum(bool(claim(as_word(cell))) for cell in _filled(row) if not k or not is_numeral(cell))
    if role == "demand" and not any(merits):  # Beside a market, prices are enough.
        merits = [sum(map(_is_price, row.cells)) for row in rows[:HEADER_WITHIN]]
    if role == "demand" and not any(merits):
        merits = [sum(map(_is_about_time, row.cells)) for row in rows[:HEADER_WITHIN]]
    if not any(merits):
        raise InputError(
            f"{grid.source}: has no header row with the columns {_NEEDED.get(role, 'name, p_min, p_max')}; "
            f"its first row is {shown(', '.join(str(cell) for cell in rows[0].cells if cell is not None))}"
        )
    best = max(merits)
    index = merits.index(best)
    while merits[index + 1 : index + 2] == [best]:  # A title, such as "Demand", above the header.
        index += 1
    top = rows[:HEADER_WITHIN]
    if claim is not None:
        top[index] = Row("", [cell for cell in _filled(top[index]) if not claim(as_word(cell))])
    if _is_transposed(top, index, role) or (claim is not None and _lists_buses(rows[:HEADER_WITHIN], claim)):
        each = columns.row_of(role)
        raise InputError(
            f"{grid.source}: has a column for each {each}; transpose it, so that each {each} has a row and the "
            "headings are at the top" + (_DAY_A_ROW if role == "demand" else "")
        )
    for row in rows[:index]:
        if sum(map(is_numeral, _filled(row))) >= min(best, 2):
            reading = "holds numbers but is above the header, and is skipped; move it down or delete it"
            doubts.add("above", f"{grid.source}, row {row.label}: {reading}")
    return index


def _is_price(cell: Any) -> bool:
    return isinstance(cell, str) and field_of(cell.rpartition(".")[2], "markets") == "price"


def _is_about_time(cell: Any) -> bool:
    return isinstance(cell, str) and time_heading(cell) is not None


def _filled(row: Row) -> list[Any]:
    return [cell for cell in row.cells if cell is not None]


def _is_transposed(rows: Sequence[Row], index: int, role: str) -> bool:
    """Whether the amounts stand beside their headings, and the row at ``index`` is no better as a header."""

    def amounts(row: Row) -> int:
        first, *others = list(dropwhile(is_numeral, _filled(row))) or [None]
        field = field_of(first, role) if isinstance(first, str) else None
        return sum(map(is_numeral, others)) if field and columns.quantity(field) else 0

    headings = _filled(rows[index])
    if role != "demand":
        return known_headings(headings, role) <= 2 and sum(amounts(row) > 0 for row in rows) >= 2
    if "demand" not in {field_of(str(cell), role) for cell in headings}:
        return sum(is_numeral(cell) or as_span(cell) is not None for cell in headings) >= 12 or any(map(amounts, rows))
    return known_headings(headings, role) == 1 and amounts(rows[index]) >= 2


def _lists_buses(rows: Sequence[Row], claim: Claim) -> bool:
    """Whether several rows of a demand table begin with the name of a bus, and go on with amounts."""
    starts = (cells[0] for cells in map(_filled, rows) if len(cells) > 1 and all(map(is_numeral, cells[1:])))
    return sum(not is_numeral(first) and claim(first) is not None for first in starts) >= 2


def holds_measures(row: Row, top: Row, role: str) -> bool:
    """Whether this row, the first under the header, has no name and nothing but MW, $/MWh, dashes and the like."""
    fields = [field_of(str(cell), role) for cell in top.cells] + [None] * len(row.cells)
    if any(cell is not None and not isinstance(cell, str) for cell in row.cells):
        return False
    stated = [(cell, field) for cell, field in zip(row.cells, fields, strict=False) if cell and not _is_dash(cell)]
    if not stated:  # Where periods have no labels, a row of dashes may be one whose values are missing.
        return role != "demand" or any(map(_is_about_time, top.cells)) or top.cells[0] is None
    return all(field not in columns.NAMES and _is_measure(cell, field) for cell, field in stated)


def _is_measure(cell: str, field: str | None) -> bool:
    # Where a name may stand, "S" and "T" are not seconds and tonnes.
    if (field is None or columns.quantity(field)) and (DELAY.scale(cell.strip("()[]")) or parse_ratio(cell)):
        return True
    if field in columns.TIMES and ZONE.fullmatch(cell.strip("()[]")):
        return True
    return bool(parse_measure(WATER.sub("MW", cell)) or _FORMS.fullmatch(cell.casefold()) or is_electrical(cell))


def _is_dash(cell: Any) -> bool:
    return isinstance(cell, str) and cell.strip("[]()") in DASHES


def check_titles(titles: Sequence[Row], read: Sequence[Column]) -> None:
    """Warn where a title or a comment announces a scale, such as "in kW", and a column states none."""
    for row in titles:
        text = " | ".join(map(str, _filled(row)))
        for of_money, pattern in _SCALES.items():
            if (match := pattern.search(text)) is None:
                continue
            for column in read:
                money, power, _ = column.quantity.dimensions[0]
                if (money > 0 if of_money else power > 0) and not column.measure:
                    own = column.quantity.measure
                    reading = f"is read as {own}, although row {row.label} says {match[0]!r}"
                    column.doubt(None, "title", f"{reading}; state the column's measure, as in {column.headed(own)!r}")
                    break
