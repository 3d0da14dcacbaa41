"""How each column of a table was read, in words."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from ucfast.files.tables import columns, tags
from ucfast.files.tables.amounts import BARE, STUFF, parse_ratio
from ucfast.files.tables.cells import Column
from ucfast.files.tables.grid import as_word, letters
from ucfast.files.tables.rates.headings import TERMS, rate_heading
from ucfast.files.tables.rates.points import PointHeading, point_heading
from ucfast.files.tables.table import Table
from ucfast.files.tables.times.origins import MovedColumn

_WORDS = {
    "ramp_limit": "ramp_up and ramp_down",
    "vom_extra": "vom, on top of the other costs",
    "is_total": "whether the row is a total",
}
_TERMS = {
    "per_mwh": "for a MWh",
    "per_hour": "for an hour on",
    "per_start": "for a start",
    "per_fuel": "by the fuel burnt",
}


class Reading(NamedTuple):
    """``example`` is the column's first cell that is not empty."""

    column: str
    heading: str
    meaning: str
    measure: str
    example: str


def readings(table: Table, is_read: bool) -> Iterator[Reading]:
    """In the order of the file. Empty columns have none. Unless the case ``is_read``, it was refused."""
    tagged = {column: tag for tag, column in tags.tag_columns(table).items()} if table.role in columns.FLEET else {}
    for column in sorted({*table.read, *table.notes, *table.unknown}, key=lambda column: column.index):
        example = as_word(next((cell for cell in column.cells if cell is not None), ""))
        if column in table.unknown:
            meaning, measure = "IGNORED" if is_read else "NOT READ", ""
        elif column in table.notes or column.field == "notes":
            meaning, measure = f"tag {tagged[column]}" if column in tagged else "a remark; no part of the model", ""
        else:
            meaning, measure = _meaning(column), _measure(column)
        named = "" if column.text in (column.written, column.field) else f", as named: {column.text}"
        place = ("", column.label) if isinstance(column, MovedColumn) else (letters(column.index), column.written)
        yield Reading(*place, meaning + named, measure, example)


def _meaning(column: Column) -> str:
    text = column.text[len(column.owner) + 1 :] if column.field == "rate" and column.owner else column.text
    if column in column.table.adopted and column.table.role in columns.FLEET and (point := point_heading(text)):
        return _point(point)
    what = _WORDS.get(column.field, column.field)
    if column.field == "rate" and (rate := rate_heading(text, column.measure)):
        per = (parse_ratio(column.measure) or (BARE, BARE))[1].kind
        term = _TERMS[TERMS.get(per) or rate.term or "per_mwh"]
        what = f"{'fuel' if rate.pollutant is None else f'emissions of {rate.pollutant}'} {term}"
    elif column.field in ("penalty", "fuel_price") and column.owner:
        what = "fuel price" if "." in column.text and column.field == "fuel_price" else "price"
    elif column.field == "p_max" and column.table.role == "demand":
        what = "available output"
    return what if column.owner is None else f"{what} of {column.owner}"


def _point(point: PointHeading) -> str:
    if point.kind == "load":
        return f"output at load point {point.number}"
    what = {"efficiency": "efficiency", "incremental": "incremental heat rate"}.get(point.kind, "average heat rate")
    at = f"{point.amount:g} MW" if point.limit is None else f"{point.amount:.0%} of {point.limit}"
    at = at.removeprefix("100% of ") if point.number is None else f"load point {point.number}"
    return f"{what} {'up to' if point.kind == 'incremental' else 'at'} {at}"


def _measure(column: Column) -> str:
    """Amounts of fuel and of pollutants are converted to the measures that the problem names."""
    kinds = {measure.kind for measure in parse_ratio(column.measure) or ()}
    is_of_fuel = column.table.role == "fuels" or (column.field == "fuel_price" and "money" in kinds)
    if columns.quantity(column.field) and (is_of_fuel or kinds & STUFF or column.field in ("rate", "heat_content")):
        return column.measure or "none stated"
    return column.conversion
