"""What a case says of each fuel: its price, which may change with time, its heat content and what it emits."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ucfast.errors import InputError
from ucfast.files.tables.amounts import parse_ratio, without_basis
from ucfast.files.tables.cells import Column
from ucfast.files.tables.grid import shown
from ucfast.files.tables.headings import Heading, key, without_measure
from ucfast.files.tables.moments import read_moment
from ucfast.files.tables.plant import Plant
from ucfast.files.tables.rates.headings import price_heading, usual_name
from ucfast.files.tables.rates.tally import Amount, read_amount, read_amounts
from ucfast.files.tables.table import Table
from ucfast.files.tables.timeline import DemandTable

_PRICED = re.compile(r"(?:fuel)?(?:price|cost)(?:of|for)?(.+)|(.+?)(?:fuel)?(?:price|cost)")


class Price(NamedTuple):
    """One amount for the whole horizon; or several, with the index of the one that holds in each period."""

    amounts: list[Amount]
    in_period: Sequence[int] | None = None

    @classmethod
    def by_period(cls, column: Column) -> Price:
        return cls(read_amounts(column), range(len(column.cells)))

    def value(self, converted: Callable[[Amount], float]) -> Any:
        if below := next((amount for amount in self.amounts if amount.figure < 0), None):
            raise below.fail("must be at least 0")
        known: dict[tuple[float, str], float] = {}
        for amount in self.amounts:
            if (amount.figure, amount.measure) not in known:
                known[amount.figure, amount.measure] = converted(amount)
        values = np.array([known[amount.figure, amount.measure] for amount in self.amounts])
        return float(values[0]) if self.in_period is None else values[list(self.in_period)]


class Fuels:
    """Names are those of the plants' tag ``fuel``, or the usual ones of pollutants.

    Attributes:
        table: The table of fuels, if the case has one.
        prices: Those of that table, and in their place those of the demand table.
        rows: The first row of each fuel in that table.
    """

    def __init__(self, table: Table | None, fuels: Iterable[str]) -> None:
        self.table, self._by_key = table, {key(name): name for name in fuels if key(name)}
        self.prices: dict[str, Price] = {}
        self.rows: dict[str, int] = {}
        self._columns: dict[str, Column] = {}

    def find(self, fuel: str) -> str:
        """One spelling for all that differ only in letter case and punctuation."""
        return self._by_key.get(key(fuel)) or usual_name(fuel)

    def of(self, plant: Plant) -> str:
        """Empty if it has none."""
        return self.find(plant.values.get("tags", {}).get("fuel", ""))

    def cell(self, field: str, fuel: str) -> Amount | None:
        column = self.table.columns.get(field) if self.table is not None and fuel in self.rows else None
        return None if column is None else read_amount(column, self.rows[fuel])

    def adopt(self, column: Column, leaves_out: Callable[[str], bool] | None = None) -> bool:
        """Tells whether a column of the demand table, or of a table of prices by date, is the price of a fuel."""
        word, measure = without_measure(without_basis(column.text))
        ratio, priced = parse_ratio(measure or column.measure), _PRICED.fullmatch(key(word))
        is_price = column.table is self.table or (ratio is not None and ratio[0].kind == "money")
        name = self._by_key.get(priced[1] or priced[2]) if priced else self._by_key.get(key(word)) if is_price else None
        if column.table is self.table and name is None:
            pollutant = price_heading(column.text)
            name = pollutant[0] if pollutant else usual_name(word) if measure or column.measure else None
        if name is None:
            return False
        if column.table.adopt(column, Heading("fuel_price", measure, name), leaves_out):
            first = self._columns.get(name)
            if first is not None and first.table is column.table:
                raise column.fail(None, f"gives the price of {name} a second time, after column {first.label}")
            self._columns[name] = column
        return True

    def read(self, demand: DemandTable) -> None:
        """Once all columns are adopted."""
        if self.table is not None and "name" in self.table.columns:
            self._read_rows(self.table, demand)
        elif self.table is not None and "date" not in self.table.columns:
            raise self.table.no_column("name")
        for name, column in self._columns.items():
            rows = [row for row, cell in enumerate(column.cells) if cell is not None]
            self.prices[name] = Price.by_period(column) if column.table is demand else _dated(column, rows, demand)

    def _read_rows(self, table: Table, demand: DemandTable) -> None:
        names, price = table.columns["name"], table.columns.get("price")
        rows: dict[str, list[int]] = {}
        for row in range(len(table.rows)):
            if (word := names.word(row)) is None:
                raise names.fail(row, "is empty; every row needs the name of a fuel")
            rows.setdefault(self.find(word), []).append(row)
        dates = table.columns.get("date")
        for name, own in rows.items():
            self.rows[name] = own[0]
            is_dated = dates is not None and any(dates.cells[row] is not None for row in own)
            if len(own) > 1 and not is_dated:
                cause = f"{name!r} is a duplicate of the name in {table.place(own[0])}"
                raise names.fail(own[1], f"{cause}; prices that change need a column 'date'")
            for column in (*table.adopted, *filter(None, [table.columns.get("heat_content")])):
                if other := next((r for r in own if column.cells[r] not in (None, column.cells[own[0]])), None):
                    raise column.fail(other, f"differs from the first row of {name!r}; only a price can change")
            if price is not None and is_dated:
                self.prices[name] = _dated(price, own, demand)
            elif price is not None and (amount := _amount(price, own[0])) is not None:
                self.prices[name] = Price([amount])


def _amount(column: Column, row: int) -> Amount | None:
    measures = column.table.columns.get("measure")
    return read_amount(column, row, without_basis(measures.word(row) or "") if measures else "")


def _dated(column: Column, rows: list[int], demand: DemandTable) -> Price:
    """Each price holds from its date until the next, on the clock of the demand table."""
    dates = column.table.columns["date"]
    starts, moments = _period_starts(demand, dates), _moments(dates)
    for before, row in zip([None, *rows], rows, strict=False):
        if moments[row] is None:
            raise dates.fail(row, "is empty; write the date from which the price holds, like 2025-01-31")
        if before is not None and moments[row] <= moments[before]:
            raise dates.fail(row, f"is not later than the date in row {column.table.rows[before].label}")
        if _amount(column, row) is None:
            raise column.fail(row, "is empty; a row with a date needs a price")
    begins = [moments[row] for row in rows]
    if min(starts) < begins[0]:
        raise dates.fail(rows[0], f"is the first date of that price, but the first period begins at {min(starts)}")
    usual = max((b - a for a, b in pairwise(begins)), default=timedelta.max)
    if max(starts) - begins[-1] >= usual + min(usual / 8, timedelta.max - usual):
        column.doubt(rows[-1], "fuel price", f"is the last price, and is held until {max(starts)}; add the later ones")
    amounts = [amount for row in rows if (amount := _amount(column, row))]
    held = [bisect_right(begins, start) - 1 for start in starts]
    return Price(amounts, held) if len(set(held)) > 1 else Price([amounts[held[0]]])


def _period_starts(demand: DemandTable, dates: Column) -> list[datetime]:
    try:
        return [
            datetime.fromisoformat(stamp).replace(tzinfo=None) for stamp in demand.periods.get("timestamps") or [""]
        ]
    except ValueError:
        raise InputError(f"{dates.place(None)}: prices go by date, but {demand.source} has no dates") from None


def _moments(dates: Column) -> list[Any]:
    """A month stands for its first day, and so does a year. None is an empty cell."""

    def moment(row: int, day_first: bool) -> datetime | None:
        cell, word = dates.cells[row], dates.word(row) or ""
        if re.fullmatch(r"\d{4}(-\d\d)?", word):
            cell = f"{word}-01-01"[:10]
        elif re.fullmatch(r"[^\W\d_]{3,9}[ -]\d{4}", word):
            cell = f"1 {word.replace('-', ' ')}"
        found = read_moment(cell, day_first=day_first)
        return found and found.replace(tzinfo=None)

    filled = [row for row, cell in enumerate(dates.cells) if cell is not None]
    orders = [[moment(row, first) for row in range(len(dates.cells))] for first in (True, False)]
    readable = [order for order in orders if all(order[row] for row in filled)]
    if not readable or readable[0] != readable[-1]:
        row = next(row for row in filled if orders[0][row] is None or orders[0][row] != orders[1][row])
        cause = "could have the day or the month first" if readable else "is not a date"
        raise dates.fail(row, f"{shown(dates.cells[row])} {cause}; write dates like 2025-01-31, or months like 2025-01")
    return readable[0]
