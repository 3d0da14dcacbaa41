"""One row of a table of plants, and its columns in the demand table, as a member of a problem."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from ucfast.errors import InputError
from ucfast.files.conventions import ROUNDING
from ucfast.files.tables import columns
from ucfast.files.tables.amounts import STUFF, parse_ratio
from ucfast.files.tables.cells import Column
from ucfast.files.tables.headings import key
from ucfast.files.tables.table import Table
from ucfast.files.tables.technologies import technology
from ucfast.problem import Cooling

_KIND_WORDS = {
    "unit": "thermal",
    "renewables": "renewable",
    "wind": "renewable",
    "solar": "renewable",
    "battery": "storage",
    "reservoir": "storage",
    "flexibleload": "load",
    "flexibledemand": "load",
}
_NO_PUMP = "a reservoir without a pump has a charge_max of 0"
_FUEL_TERMS = ("linear_cost", "quadratic_cost", "cost_curve")
_THERMAL_PARTS = ("cooling_cost", "cooling_hours", *(name for pair in columns.PAIRS.values() for name in pair))
#: The columns that become a budget, and the kinds that may have each.
_LIMITS = {"max_starts": ("thermal",)} | dict.fromkeys(
    ("min_energy", "max_energy"), ("thermal", "renewable", "market", "load")
)
_KINDS_WITH = (
    _LIMITS | {"vom": ("thermal", "renewable")} | dict.fromkeys(("vom_extra", "fuel_cost", "ramp_limit"), ("thermal",))
)
_INSTEAD = {
    ("storage", "p_max"): f"give discharge_max and charge_max ({_NO_PUMP})",
    ("storage", "max_energy"): "its size is energy_max",
    ("storage", "min_energy"): "its least level is energy_min",
    ("thermal", "energy_max"): "a limit on all its output is max_energy",
    ("market", "p_max"): "give buy_max and sell_max",
    ("market", "linear_cost"): "give price",
    ("load", "price"): "what a MWh is worth to it is value",
}


def kind_of_word(word: str) -> str:
    return _KIND_WORDS.get(key(word), key(word))


class Plant:
    """One row, on its way to becoming a Unit, Renewable, Storage, Market or FlexibleLoad.

    Attributes:
        in_row: What the row gives, by column.
        series: The columns of the demand table that belong to it, by field.
        values: What both give; a series takes the place of the row's value.
        limits: What the row gives of the limits that become budgets.
        fuel_price: The column that has its price for a measure of fuel. A plain factor is among ``values``.
        burns_by: The column of its heat rate or efficiency, or one of them.
        fuel_curve: The fuel of an hour at each of some outputs, if that bends.
        adds_vom: Whether its ``vom`` is said to come on top of the costs in its row.

    ``is_profiled`` tells whether the demand table has a column with just a name.
    """

    def __init__(self, table: Table, row: int, tags: dict[str, str], is_profiled: Callable[[str], bool]) -> None:
        self.table, self.row = table, row
        if (name := table.columns["name"].word(row)) is None:
            raise table.columns["name"].fail(row, "is empty; every row needs a name")
        self.name, self.kind = name, self._kind(tags, is_profiled(name))
        self._fields = {field.name: field for field in dataclasses.fields(columns.KINDS[self.kind])}
        self.values: dict[str, Any] = {}
        self.series: dict[str, Column] = {}
        self.fuel_price: Column | None = None
        self.burns_by: Column | None = None
        self.fuel_curve: list[tuple[float, float]] = []
        self.adds_vom = False
        # Capacities come first, since other cells may be shares of them.
        for field, column in sorted(table.columns.items(), key=lambda item: item[0] not in columns.CAPACITIES):
            if field in ("name", "kind", "is_total", "bus", "heat_content"):
                continue
            if field == "fuel_price" and _prices_fuel(column, row):
                self.fuel_price = None if column.figure(row) is None else column
                continue
            whole = self.values.get(column.whole or "")
            value = column.flag(row) if field in columns.MEMBER_FLAGS else column.number(row, whole)
            if value is not None and self._has(field):
                self.values[field] = value
            elif value:  # A zero filled down a column says nothing.
                raise column.fail(row, self._foreign(field))
        self.limits = {field: self.values.pop(field) for field in _LIMITS if field in self.values}
        self.in_row = dict(self.values)
        if (ramp := self.values.pop("ramp_limit", None)) is not None:
            self.values = {"ramp_up": ramp, "ramp_down": ramp} | self.values
        if tags:
            self.values["tags"] = tags

    @property
    def states_kind(self) -> bool:
        return "kind" in self.table.columns and self.table.columns["kind"].cells[self.row] is not None

    def _kind(self, tags: dict[str, str], is_profiled: bool) -> str:
        column = self.table.columns.get("kind")
        if column is None or (word := column.word(self.row)) is None:
            said = {technology(tags[tag]) for tag in ("technology", "fuel") if tag in tags} if is_profiled else set()
            if self.table.role == "units" and said & {"renewable", "hydro"} and "storage" not in said:
                return "renewable"
            return columns.FLEET[self.table.role]
        if (kind := kind_of_word(word)) not in columns.KINDS:
            raise column.fail(self.row, f"must be one of {', '.join(columns.KINDS)}, not {word!r}")
        return kind

    def _has(self, field: str) -> bool:
        if field in _KINDS_WITH:
            return self.kind in _KINDS_WITH[field]
        return field in self._fields or (self.kind == "thermal" and columns.family(field) in _THERMAL_PARTS)

    def _foreign(self, field: str) -> str:
        cause = f"{self.name!r} is of kind {self.kind}, which has no {field}"
        if (self.kind, field) in _INSTEAD:
            return f"{cause}; {_INSTEAD[self.kind, field]}"
        return f"{cause}; a reservoir is of kind storage" if field in columns.RESERVOIR else cause

    def add_series(self, column: Column) -> None:
        field = column.field
        if not self._has(field):
            raise column.fail(None, self._foreign(field))
        if columns.family(field) not in columns.BY_PERIOD:
            raise column.fail(None, f"{field} cannot change with time; give it in the table of units")
        if (first := self.series.setdefault(field, column)) is not column:
            raise column.fail(None, f"gives {field} of {self.name!r} a second time, after column {first.label}")
        if field == "fuel_price" and _prices_fuel(column, 0):
            self.fuel_price = column
            self.values.pop(field, None)
            return
        if field not in columns.MEMBER_FLAGS:
            self.values[field] = column.series(wholes=[self.in_row.get(column.whole or "")] * len(column.cells))
            return
        otherwise = self.values.get(field, self._fields[field].default)
        flags = map(column.flag, range(len(column.cells)))
        self.values[field] = [otherwise if flag is None else flag for flag in flags]

    def take_extra_vom(self) -> None:
        if "vom_extra" in self.values:
            if np.any(self.values.get("vom", 0.0)):
                raise self.fail("vom_extra", f"{self.name!r} has vom too; give one of them")
            self.values["vom"], self.adds_vom = self.values.pop("vom_extra"), True

    def build(self) -> Any:
        for name, field in self._fields.items():
            if field.default is dataclasses.MISSING and name != "name" and name not in self.values:
                if name not in self.table.columns and self.kind == "thermal":
                    raise self.table.no_column(name)
                cause = f"{self.name!r} needs {name}, here or as '{self.name}.{name}' in the demand table"
                raise self.fail(name, f"{cause}; {_NO_PUMP}" if name == "charge_max" else cause)
        if self.kind == "market" and not self.values.keys() & {"buy_max", "sell_max"}:
            raise self.fail("sell_max", f"{self.name!r} needs buy_max or sell_max; an empty one is 0")
        if self.kind == "thermal":
            self._gather_costs()
            if isinstance(self.values.get("commitment"), bool):
                cause = f"goes by period, in a column '{self.name}.commitment' of the demand table"
                raise self.fail("commitment", f"{cause}; must_run and outage fix the whole horizon")
            self._switch_off_below_minimum()
        try:
            return columns.KINDS[self.kind](self.name, **self.values)
        except InputError as error:
            blamed = str(error).partition(f"{self.name!r}: ")[2].partition(" ")[0]
            is_percent = blamed.endswith(("efficiency", "loss")) and 1 < self.values[blamed] <= 100
            mend = f"; head the column '{blamed} (%)' if it is in percent" if is_percent else ""
            raise self.fail(blamed, f"{error}{mend}") from None

    def _switch_off_below_minimum(self) -> None:
        """Where p_max is below p_min in a period, the unit is off. Unlike an outage, that excuses no other rule."""
        values = self.values
        low, high = np.asarray(values["p_min"]), np.asarray(values["p_max"])
        crossed = (low > high) & (high >= 0)
        if not crossed.ndim or not crossed.any():
            return
        off = crossed & (low > high * (1 + ROUNDING))
        column = self.series.get("p_max") or self.series["p_min"]
        decided = values.get("commitment", [None] * len(off))
        must_run = np.logical_and(values.get("must_run", False), np.logical_not(values.get("outage", False)))
        if (clash := off & (must_run | np.array([on is True for on in decided]))).any():
            raise column.fail(
                int(clash.argmax()),
                f"p_max is below p_min, so {self.name!r} is off, but must_run or commitment has it on; "
                f"if it is out of service, say so in a column '{self.name}.outage'",
            )
        if off.all() and high.any() and not column.states_size(0):
            reading = f"p_max is below p_min in every period, so {self.name!r} is never on"
            column.doubt(0, "never on", f"{reading}; head the column {column.headed('MW')!r} if that is meant")
        if off.any():
            values["commitment"] = [False if is_off else on for is_off, on in zip(off, decided, strict=True)]
        # The limits of those periods no longer matter, but must be in order and within a cost curve.
        if not high.ndim:
            values["p_min"] = np.where(crossed, high, low)
            return
        if low.ndim and not off.all():
            values["p_min"] = low = np.where(off, low[~off].min(), low)
        values["p_max"] = np.where(crossed, low, high)

    def _gather_costs(self) -> None:
        values = self.values
        if curve := self._points("cost_curve"):
            values["cost_curve"] = curve
        if not any(term in values for term in _FUEL_TERMS):
            if "linear_cost" in self.table.columns or "curve_mw_1" in self.table.columns:
                raise self.fail("linear_cost", f"{self.name!r} has no linear_cost or cost curve; write 0 if it is free")
            reading = f"{self.name!r} has no linear_cost, so its output is free; add that column, with 0 if it is"
            self.table.doubts.add("free", f"{self.table.place(self.row)}: {reading}")
        if surcharge := self._points("start_surcharge"):
            values["start_surcharge"] = surcharge
        cooling = self._pair("cooling_cost", "cooling_hours")
        if steps := self._points("start_cost"):
            if cooling or values.get("start_cost"):
                other = "cooling_cost" if cooling else "start_cost"
                raise self.fail(other, f"{self.name!r} has start steps too, which are the whole cost of a start")
            values["start_cost"] = steps
        elif cooling:
            try:
                values["start_cost"] = Cooling(*cooling, fixed=values.get("start_cost", 0.0))
            except InputError as error:
                raise self.fail("cooling_cost" if cooling[0] < 0 else "cooling_hours", str(error)) from None

    def _points(self, field: str) -> list[tuple[float, Any]]:
        first, second = columns.PAIRS[field]
        numbers = {int(name.rpartition("_")[2]) for name in self.values if columns.family(name) in (first, second)}
        return [point for k in sorted(numbers) if (point := self._pair(f"{first}{k}", f"{second}{k}"))]

    def _pair(self, first: str, second: str) -> tuple[float, Any] | None:
        x, y = self.values.pop(first, None), self.values.pop(second, None)
        if (x is None) != (y is None):
            given, missing = (second, first) if x is None else (first, second)
            raise self.fail(given, f"{self.name!r} has {given} but no {missing}")
        return None if x is None else (x, y)

    def fail(self, field: str, cause: str) -> InputError:
        """An error at the cell that gives this field, or at least at the row."""
        if field in self.series:
            period = re.search(r"in period (\d+)", cause.rpartition(": ")[2])
            return self.series[field].fail(int(period[1]) - 1 if period else None, cause)
        if field in columns.PAIRS and isinstance(self.values.get(field), list):
            field = f"{columns.PAIRS[field][0]}1"
        if field in self.table.columns:
            return self.table.columns[field].fail(self.row, cause)
        return InputError(f"{self.table.place(self.row)}: {cause}")


def _prices_fuel(column: Column, row: int) -> bool:
    """Whether a cell is in money for a measure of fuel."""
    stated = column.measure_of(row)
    ratio = parse_ratio(stated if "/" in stated or not column.measure else column.measure)
    return ratio is not None and ratio[0].kind == "money" and ratio[1].kind in (*STUFF, "output")
