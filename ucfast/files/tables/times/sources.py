"""The columns from which a table's times are read, and the clocks on which they are read and shown."""

from __future__ import annotations

from datetime import UTC, datetime, tzinfo
from functools import cached_property
from itertools import pairwise

from ucfast.files.tables import numbering
from ucfast.files.tables.cells import Column
from ucfast.files.tables.table import Table
from ucfast.files.tables.times.headings import TimeHeading, time_heading
from ucfast.files.tables.times.stamps import Form, form_of, is_number
from ucfast.files.tables.times.zones import OFFSETS, PARTNERED, abbreviations, name_of, named_zone, own_zone


def heading_of(column: Column | None) -> TimeHeading:
    """The measure may come from a row under the heading."""
    text = "" if column is None else column.text
    if column is not None and column.measure and column.measure not in text:
        text = f"{text or column.field} ({column.measure})"
    return time_heading(text) or TimeHeading(frozenset())


def form(column: Column) -> Form:
    return Form.DATED if heading_of(column).is_epoch else form_of(column.cells[0])


class Sources:
    """``date`` has the days, ``clock`` is the column that is finest in time, and ``end`` tells where periods end.

    Attributes:
        option: The zone that the user has named.
        within: Numbers the parts of each hour.
        count: Numbers the periods beside other times. It is checked and then not needed.
    """

    def __init__(self, table: Table, option: tzinfo | None) -> None:
        self.table, self.option, get = table, option, table.columns.get
        self.date = get("date") or get("day") or get("month")
        self.clock, self.end = get("timestamp") or get("hour"), get("end")
        self.within = get("minute")
        self.count: Column | None = None
        self._take_days_from_timestamps()
        self._take_period()
        if self.end is not None and self._ends_suffice():
            self.clock, self.end = self.end, None
        if self.clock is not None and form(self.clock) in (Form.DATED, Form.SERIAL):
            self.days = None
        else:
            self.days = self.date if self.clock else None

    @property
    def column(self) -> Column | None:
        return self.clock or self.date

    @property
    def used(self) -> list[Column]:
        return [column for column in (self.days, self.column, self.within, self.end) if column is not None]

    def _take_days_from_timestamps(self) -> None:
        clock, hour, period = self.clock, *map(self.table.columns.get, ("hour", "period"))
        if self.date is not None or clock is None or clock.field != "timestamp":
            return
        is_days = _repeats(clock) and len(set(map(str, clock.cells))) * 2 <= len(clock.cells) + 1
        is_days = is_days and form(clock) in (Form.DATED, Form.SERIAL) and not heading_of(clock).is_label
        if hour is not None and (is_days or clock.cells[0] in clock.cells[1:2]):
            self.date, self.clock = clock, hour
        elif hour is None and period is not None and is_days and is_number(period.cells[0]) and self._needs_widths:
            self.date, self.clock = clock, None

    @property
    def _needs_widths(self) -> bool:
        return "hours" not in self.table.columns or self.option is not None

    def _take_period(self) -> None:
        if (period := self.table.columns.get("period")) is None:
            return
        untimed = self.clock is None and self.end is None
        of_day = self.date is not None and _repeats(self.date) and self._needs_widths
        if not is_number(period.cells[0]) or (untimed and of_day):
            self.clock = self.clock or period
        elif untimed and "hours" not in self.table.columns and numbering.stated_span(period) is not None:
            self.clock = period
        elif of_day and self.clock and self.clock.field == "hour" and self.within is None and _repeats(self.clock):
            if numbering.divides_hours(period):
                self.within = period
            else:
                self.clock = period
        else:
            self.count = period

    def _ends_suffice(self) -> bool:
        """Where no column has the starts, or only one that tells less: numbers, or local times beside UTC."""
        assert self.end is not None
        if (start := self.column) is None or (self.clock is None and (_repeats(start) or form(self.end) is Form.CLOCK)):
            return True
        if heading_of(self.end).is_utc and not heading_of(start).is_utc and form(self.end) is Form.DATED:
            return True
        return form(start) is Form.NUMBER

    @cached_property
    def zone(self) -> tzinfo | None:
        """The clock of the times that state none of their own."""
        return self.stated or self._of_cells or self.option

    @cached_property
    def shown(self) -> tzinfo | None:
        local = heading_of(self.table.columns.get("local_time")).zone
        return self.option or (named_zone(local) if local else None) or self.zone

    @cached_property
    def stated(self) -> tzinfo | None:
        """The zone that the headings name."""
        first: tuple[Column, tzinfo] | None = None
        for column in self.used:
            heading = heading_of(column)
            zone = UTC if heading.is_epoch else named_zone(heading.zone) if heading.zone else None
            if zone is None and heading.zone:
                self._check_unknown_zone(column, heading.zone)
            elif zone is not None and first is None:
                first = column, zone
            elif zone is not None and first is not None and first[1] != zone:
                raise column.fail(None, f"is in another time zone than column {first[0].label}; ignore one of them")
        return None if first is None else first[1]

    @property
    def _of_cells(self) -> tzinfo | None:
        if (named := self.table.columns.get("time_zone")) is not None and "/" in (word := named.word(0) or ""):
            return named_zone(word)
        cell = self.used[0].cells[0] if self.used else None
        return own_zone(cell) if isinstance(cell, datetime) else None

    def _check_unknown_zone(self, column: Column, word: str) -> None:
        mend = f"head the column {column.headed('Europe/Berlin')!r}, {column.headed('UTC+1')!r} or the like"
        is_abbreviation = word.upper() in OFFSETS or word.upper() in PARTNERED
        if self.option is None:
            if not is_abbreviation:
                column.doubt(None, "times", f"{word!r} is no time zone, so the times are read without one; {mend}")
        elif word.upper() not in abbreviations(self.option, 2025):
            cause = f"{word!r} does not tell the clock, and is not what {name_of(self.option)} calls its time"
            raise column.fail(None, f"{cause}; {mend}")


def _repeats(column: Column) -> bool:
    return any(str(a) == str(b) for a, b in pairwise(column.cells[:3]))
