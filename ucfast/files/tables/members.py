"""Units, renewables and storage from the rows of their tables and their columns in the demand table."""

from __future__ import annotations

import dataclasses
import difflib
import logging
import re
from collections.abc import Sequence
from typing import Any

from ucfast.errors import InputError
from ucfast.files.tables import columns
from ucfast.files.tables.cells import Column
from ucfast.files.tables.headings import key, without_measure
from ucfast.files.tables.table import Table
from ucfast.files.unmodelled import Unmodelled
from ucfast.problem import Cooling, Renewable, Storage, Unit

_log = logging.getLogger(__name__)

_KIND_OF_TABLE = {"units": "thermal", "renewables": "renewable", "storage": "storage"}
_KIND_WORDS = {
    "unit": "thermal",
    "renewables": "renewable",
    "wind": "renewable",
    "solar": "renewable",
    "battery": "storage",
}
_FUEL_TERMS = ("linear_cost", "quadratic_cost", "cost_curve")
_THERMAL_PARTS = ("cooling_cost", "cooling_hours", *(name for pair in columns.PAIRS.values() for name in pair))


def read_members(tables: Sequence[Table], demand: Table, unmodelled: Unmodelled) -> dict[str, list[Any]]:
    """``units``, ``renewables`` and ``storage`` for a Problem."""
    entries: dict[str, _Entry] = {}
    for table in tables:
        if table.rows and "name" not in table.columns:
            raise table.no_column("name")
        for row in range(len(table.rows)):
            entry = _Entry(table, row)
            if (first := entries.setdefault(entry.name, entry)) is not entry:
                cause = f"{entry.name!r} is a duplicate of the name in {first.table.place(first.row)}"
                raise table.columns["name"].fail(row, cause)
    _claim_profiles(demand, entries)
    demand.report_unknown(unmodelled)
    unmodelled.settle()
    for column in demand.owned:
        _owner(column, entries).add_series(column)
    built = [entry.build() for entry in entries.values()]
    kinds = {"units": Unit, "renewables": Renewable, "storage": Storage}
    return {field: [member for member in built if type(member) is kind] for field, kind in kinds.items()}


def _claim_profiles(demand: Table, entries: dict[str, _Entry]) -> None:
    """A column that has just the name of a renewable is its p_max."""
    for column in list(demand.unknown):
        for name, measure in ((column.text, ""), without_measure(column.text)):
            if (entry := _find(name, entries)) is not None and entry.kind == "renewable":
                column.owner, column.field, column.measure = entry.name, "p_max", measure
                demand.unknown.remove(column)
                demand.owned.append(column)
                break


def _find(name: str, entries: dict[str, _Entry]) -> _Entry | None:
    if name in entries:
        return entries[name]
    alike = [entry for other, entry in entries.items() if other.casefold() == name.casefold()]
    return alike[0] if len(alike) == 1 else None


def _owner(column: Column, entries: dict[str, _Entry]) -> _Entry:
    if (entry := _find(str(column.owner), entries)) is not None:
        return entry
    close = difflib.get_close_matches(str(column.owner), entries, n=1)
    hint = f"; did you mean {close[0]!r}?" if close else ""
    raise column.fail(None, f"no unit, renewable or storage is called {column.owner!r}{hint}")


class _Entry:
    """One row, on its way to becoming a Unit, Renewable or Storage."""

    def __init__(self, table: Table, row: int) -> None:
        self.table, self.row = table, row
        if (name := table.columns["name"].word(row)) is None:
            raise table.columns["name"].fail(row, "is empty; every row needs a name")
        self.name, self.kind = name, self._kind()
        self._fields = {field.name: field for field in dataclasses.fields(columns.KINDS[self.kind])}
        self._values: dict[str, Any] = {}
        self._series: dict[str, Column] = {}
        for field, column in table.columns.items():
            if field in ("name", "kind"):
                continue
            value = column.flag(row) if field in columns.MEMBER_FLAGS else column.number(row)
            if value is not None and self._has(field):
                self._values[field] = value
            elif value:  # A zero filled down a column says nothing.
                raise column.fail(row, self._foreign(field))

    def _kind(self) -> str:
        column = self.table.columns.get("kind")
        if column is None or (word := column.word(self.row)) is None:
            return _KIND_OF_TABLE[self.table.role]
        if (kind := _KIND_WORDS.get(key(word), key(word))) not in columns.KINDS:
            raise column.fail(self.row, f"must be one of {', '.join(columns.KINDS)}, not {word!r}")
        return kind

    def _has(self, field: str) -> bool:
        return field in self._fields or (self.kind == "thermal" and columns.family(field) in _THERMAL_PARTS)

    def _foreign(self, field: str) -> str:
        return f"{self.name!r} is of kind {self.kind}, which has no {field}"

    def add_series(self, column: Column) -> None:
        field = column.field
        if not self._has(field):
            raise column.fail(None, self._foreign(field))
        if field not in columns.BY_PERIOD:
            raise column.fail(None, f"{field} cannot change with time; give it in the table of units")
        if (first := self._series.setdefault(field, column)) is not column:
            raise column.fail(None, f"gives {field} of {self.name!r} a second time, after column {first.label}")
        if field not in columns.MEMBER_FLAGS:
            self._values[field] = column.series()
            return
        otherwise = self._values.get(field, self._fields[field].default)
        flags = map(column.flag, range(len(column.cells)))
        self._values[field] = [otherwise if flag is None else flag for flag in flags]

    def build(self) -> Any:
        for name, field in self._fields.items():
            if field.default is dataclasses.MISSING and name != "name" and name not in self._values:
                if name not in self.table.columns and self.kind == "thermal":
                    raise self.table.no_column(name)
                raise self._fail(
                    name, f"{self.name!r} needs {name}, here or as '{self.name}.{name}' in the demand table"
                )
        if self.kind == "thermal":
            self._gather_costs()
            if isinstance(self._values.get("commitment"), bool):
                cause = f"goes by period, in a column '{self.name}.commitment' of the demand table"
                raise self._fail("commitment", f"{cause}; must_run and outage fix the whole horizon")
        try:
            return columns.KINDS[self.kind](self.name, **self._values)
        except InputError as error:
            blamed = str(error).partition(f"{self.name!r}: ")[2].partition(" ")[0]
            raise self._fail(blamed, str(error)) from None

    def _gather_costs(self) -> None:
        values = self._values
        if curve := self._points("cost_curve"):
            values["cost_curve"] = curve
        if not any(term in values for term in _FUEL_TERMS):
            if "linear_cost" in self.table.columns or "curve_mw_1" in self.table.columns:
                raise self._fail(
                    "linear_cost", f"{self.name!r} has no linear_cost or cost curve; write 0 if it is free"
                )
            _log.warning("%s: %r has no linear_cost, so its output is free", self.table.place(self.row), self.name)
        cooling = self._pair("cooling_cost", "cooling_hours")
        if steps := self._points("start_cost"):
            if cooling or values.get("start_cost"):
                other = "cooling_cost" if cooling else "start_cost"
                raise self._fail(other, f"{self.name!r} has start steps too, which are the whole cost of a start")
            values["start_cost"] = steps
        elif cooling:
            try:
                values["start_cost"] = Cooling(*cooling, fixed=values.get("start_cost", 0.0))
            except InputError as error:
                raise self._fail("cooling_cost" if cooling[0] < 0 else "cooling_hours", str(error)) from None

    def _points(self, field: str) -> list[tuple[float, float]]:
        first, second = columns.PAIRS[field]
        numbers = {int(name.rpartition("_")[2]) for name in self._values if columns.family(name) in (first, second)}
        return [point for k in sorted(numbers) if (point := self._pair(f"{first}{k}", f"{second}{k}"))]

    def _pair(self, first: str, second: str) -> tuple[float, float] | None:
        x, y = self._values.pop(first, None), self._values.pop(second, None)
        if (x is None) != (y is None):
            given, missing = (second, first) if x is None else (first, second)
            raise self._fail(given, f"{self.name!r} has {given} but no {missing}")
        return None if x is None else (x, y)

    def _fail(self, field: str, cause: str) -> InputError:
        """An error at the cell that gives this field, or at least at the row."""
        if field in self._series:
            period = re.search(r"in period (\d+)", cause.rpartition(": ")[2])
            return self._series[field].fail(int(period[1]) - 1 if period else None, cause)
        if field in columns.PAIRS and isinstance(self._values.get(field), list):
            field = f"{columns.PAIRS[field][0]}1"
        if field in self.table.columns:
            return self.table.columns[field].fail(self.row, cause)
        return InputError(f"{self.table.place(self.row)}: {cause}")
