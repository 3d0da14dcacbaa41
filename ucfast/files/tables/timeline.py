"""The demand table, with a row for each period however its export lays out the time."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

from ucfast.files.tables import header
from ucfast.files.tables.cells import Column
from ucfast.files.tables.doubts import Doubts
from ucfast.files.tables.grid import Grid, Row
from ucfast.files.tables.headings import Claim, Heading, field_of, without_measure
from ucfast.files.tables.legend import Named, as_written
from ucfast.files.tables.periods import Periods, read_periods
from ucfast.files.tables.table import Table
from ucfast.files.tables.time_columns import TIME_SYNONYMS
from ucfast.files.tables.times import account
from ucfast.files.tables.times.long import a_row_a_zone
from ucfast.files.tables.times.origins import Home, MovedColumn
from ucfast.files.tables.times.series import Layout
from ucfast.files.tables.times.spare import spare_rows
from ucfast.files.tables.times.wide import a_day_a_row
from ucfast.files.unmodelled import Unmodelled
from ucfast.problem.timezones import time_zone


class DemandTable(Table):
    """``timezone`` is the zone of its times, if the user has named one."""

    def __init__(
        self, grid: Grid, doubts: Doubts, unmodelled: Unmodelled, claim: Claim | None, timezone: str | None
    ) -> None:
        self.timezone, self._zone = timezone, None if timezone is None else time_zone(timezone)
        reshaped = a_day_a_row(grid, doubts, unmodelled, claim) or a_row_a_zone(grid, doubts, unmodelled, claim)
        grid = grid if reshaped is None else reshaped.grid
        layout = Layout(grid, header.find(grid, "demand", doubts, claim), doubts, unmodelled, claim)
        fields = layout.fields | {k: "notes" for k in layout.naming_columns() if layout.is_lone_zone(k)}
        if reshaped is None and timezone is None and any(unmodelled.ignores(layout.titles[k]) for k in fields):
            for index in layout.scattered_dates():  # Left out with all else that is unknown, they stretch no period.
                del fields[index]
        super().__init__(_with_stand_ins(layout, fields), "demand", doubts, unmodelled, claim)
        if reshaped is not None:
            self._name_origins(reshaped.homes)
        self._enter_times(layout, fields)
        self._remarks = [reshaped.account] if reshaped else []
        if spare := spare_rows(self, self._zone):
            self._drop(spare)
            if reshaped is None:
                self._remarks.append(f"{len(spare)} empty row{'s' * (len(spare) > 1)} left out, of no real time")

    @cached_property
    def _periods(self) -> Periods:
        return read_periods(self, self._zone)

    @property
    def periods(self) -> dict[str, Any]:
        """``hours``, ``timestamps`` and ``timezone`` for a Problem, as far as the table tells them."""
        return self._periods.fields

    @property
    def time_account(self) -> str:
        """How the time was read, in a line."""
        fields, times = self._periods
        parts = account.summary(len(self.rows), fields.get("hours"), times, fields.get("timezone"))
        parts += ["the times are the ends of the periods"] if times and times.is_ending else []
        return "; ".join([*parts, *self._remarks, *account.clock_changes(times)])

    def report_unknown(self, hints: dict[Column, str] | None = None) -> None:
        if not any(isinstance(column, MovedColumn) for column in self.unknown):
            return super().report_unknown(hints)
        for column in self.unknown:
            self._unmodelled.add(column.text, f"unknown in {column.place(None)}{(hints or {}).get(column, '')}")

    def _enter_times(self, layout: Layout, fields: Mapping[int, str]) -> None:
        """Give the columns that had stand-ins their own headings and fields."""
        for column in [*self.columns.values(), *self.notes]:
            if column.index not in fields or column.text == layout.titles[column.index]:
                continue
            if column in self.notes:
                self.notes.remove(column)
            else:
                del self.columns[column.field]
            column.text, column.field = layout.titles[column.index], fields[column.index]
            column.measure = without_measure(column.text)[1] or column.measure
            if column.field == "notes":
                self.notes.append(column)
            else:
                self._enter(column)

    def _name_origins(self, homes: Mapping[int, Home]) -> None:
        def moved(old: Column) -> Column:
            column = MovedColumn(self, old.index, old.text, Heading(old.field, old.measure, old.owner), old.cells)
            column.home = homes[old.index]
            return column

        self.columns = {field: moved(column) for field, column in self.columns.items()}
        for group in (self.owned, self.claimed, self.notes, self.unknown):
            group[:] = map(moved, group)
        found = self.doubts.found
        for message in [m for m, topic in found.items() if topic == "title" and m.startswith(f"{self.source},")]:
            del found[message]
        header.check_titles(self.titles, self.read)  # Again, now that the columns know their homes.


def _with_stand_ins(layout: Layout, fields: Mapping[int, str]) -> Grid:
    """The grid with headings that Table knows. It is to see the main columns of times, since they label the totals."""
    cells = list(layout.top.cells)
    for index, field in fields.items():
        if field in ("end", "day") and not {"timestamp", "date"} & set(fields.values()):
            field = "timestamp" if field == "end" else "date"
        if field_of(layout.titles[index], "demand") != field:
            written = as_written(cells[index]) or layout.titles[index]
            cells[index] = Named(field if field in TIME_SYNONYMS else "notes")
            cells[index].written = written
    rows = list(layout.grid.rows)
    rows[layout.start] = Row(layout.top.label, cells)
    return replace(layout.grid, rows=rows)


def demand_table(
    grid: Grid, doubts: Doubts, unmodelled: Unmodelled, claim: Claim | None = None, timezone: str | None = None
) -> DemandTable:
    return DemandTable(grid, doubts, unmodelled, claim, timezone)
