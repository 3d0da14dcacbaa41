"""One named row of a table that is not of plants, together with its columns in the demand table."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any, TypeVar

from ucfast.errors import InputError
from ucfast.files.tables import columns, magnitudes
from ucfast.files.tables.cells import Column
from ucfast.files.tables.headings import key
from ucfast.files.tables.table import Table

#: A cell that says so needs a column in the demand table. Another demand table then cannot drop a limit unseen.
BY_PERIOD = "by period"

_Built = TypeVar("_Built")


class Row:
    """``series`` has its columns of the demand table, by field."""

    def __init__(self, table: Table, index: int, name: str) -> None:
        self.table, self.index, self.name = table, index, name
        self.series: dict[str, Column] = {}

    def add_series(self, column: Column) -> None:
        if (first := self.series.setdefault(column.field, column)) is not column:
            raise column.fail(None, f"gives {column.field} of {self.name!r} a second time, after column {first.label}")

    def number(self, field: str) -> float | None:
        """What the row itself gives."""
        if (column := self.table.columns.get(field)) is None or self._goes_by_period(column):
            return None
        return column.number(self.index, self.number(column.whole) if column.whole else None)

    def flag(self, field: str) -> bool | None:
        return self.table.columns[field].flag(self.index) if field in self.table.columns else None

    def values(self, *fields: str) -> dict[str, Any]:
        """These fields, or all that may go by period, as far as given. A series takes the place of the row's value."""
        values: dict[str, Any] = {}
        for field in fields or columns.ROW_BY_PERIOD[self.table.role]:
            value = self.number(field)
            if (column := self.series.get(field)) is not None:
                whole = self.number(column.whole) if column.whole else None
                values[field] = column.series(wholes=[whole] * len(column.cells))
                if column.whole:
                    magnitudes.check_profile(column, values[field], max(whole or 0.0, 0.0), f"its {column.whole}")
            elif value is not None:
                values[field] = value
            else:
                self.refuse_by_period(field)
        return values

    def refuse_by_period(self, field: str) -> None:
        """For a field that has no column in the demand table."""
        if field in self.table.columns and self._goes_by_period(self.table.columns[field]):
            raise self.fail(field, f"goes by period, but the demand table has no column '{self.name}.{field}'")

    def build(self, kind: Callable[..., _Built], **values: Any) -> _Built:
        try:
            return kind(self.name, **values)
        except InputError as error:
            cause = str(error).partition(f"{self.name!r}: ")[2]
            field, period = cause.partition(" ")[0], re.search(r"in period (\d+)", cause)
            # The limit that is crossed in a period may be the one that goes by period.
            column = self.series.get(field) or (self.series.get("p_max") if period else None)
            if column is None:
                raise self.fail(field, cause) from None
            raise column.fail(int(period[1]) - 1 if period else None, str(error)) from None

    def fail(self, field: str, cause: str) -> InputError:
        """An error at the cell that gives this field, or at least at the row."""
        if field in self.table.columns:
            return self.table.columns[field].fail(self.index, cause)
        return InputError(f"{self.table.place(self.index)}: {cause}")

    def _goes_by_period(self, column: Column) -> bool:
        cell = column.cells[self.index]
        may = column.field in columns.ROW_BY_PERIOD.get(self.table.role, ())
        return may and isinstance(cell, str) and cell[:1] in "bB" and key(cell) == key(BY_PERIOD)
