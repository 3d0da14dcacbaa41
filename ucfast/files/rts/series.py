"""Time series: files of Year, Month, Day, Period and MW, and the timeseries_pointers.csv that lists them."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime, timedelta
from pathlib import Path, PureWindowsPath

import numpy as np

from ucfast.errors import InputError
from ucfast.files.rts.sheet import Line, Sheet, loosely
from ucfast.files.tables.doubts import Doubts
from ucfast.files.tables.headings import key
from ucfast.files.tables.magnitudes import OVER_CAPACITY, may_be_share_profile
from ucfast.problem.fields import Floats

TIME_COLUMNS = ("Year", "Month", "Day", "Period")
_SIMULATIONS = {"DAY_AHEAD": 1.0, "REAL_TIME": 5 / 60}


class SeriesFile:
    """``times`` holds the start of each row's period, and ``hours`` the width of them all."""

    def __init__(self, sheet: Sheet, doubts: Doubts) -> None:
        self._sheet, path = sheet, sheet.path
        self._doubts = doubts
        years, months, days, periods = (sheet.numbers(heading).tolist() for heading in TIME_COLUMNS)
        if len(set(zip(months, days, strict=True))) > 1:
            per_day = max(*periods, 1)
        else:
            per_day = 288 if max(periods) > 24 or "REAL_TIME" in path.name.upper() else 24
            if periods[0] == 1 and len(periods) in (48, 96) and "REAL_TIME" not in path.name.upper():
                reading = f"is read as the last of {len(periods)} periods of 5 minutes, not as the end of the day"
                mend = "put REAL_TIME in the file's name if that is meant, or else give a demand table with timestamps"
                doubts.add("times", sheet.line(-1).doubt("Period", f"{reading}; {mend}"))
        self.hours, step = 24 / per_day, timedelta(days=1) / per_day
        self.times: list[datetime] = []
        for row, (year, month, day, period) in enumerate(zip(years, months, days, periods, strict=True)):
            try:
                time = datetime(int(year), int(month), int(day)) + (period - 1) * step
            except (ValueError, OverflowError):
                cause = f"{year:g}-{month:g}-{day:g}, period {period:g} is no time"
                raise InputError(f"{sheet.line(row).place}: {cause}") from None
            if row and time - self.times[-1] != step:
                cause = "does not follow the row above; a row is missing or out of order"
                raise InputError(f"{sheet.line(row).place}: {cause}")
            self.times.append(time)
        self._asked: Sequence[datetime] = ()
        self._rows = np.empty(0, int)

    def areas(self) -> list[tuple[str, Floats]]:
        """The columns of MW with their headings: a lone one, or one for each numbered area."""
        columns = [heading for heading in self._sheet.headings if key(heading) not in map(key, TIME_COLUMNS)]
        if not columns:
            raise InputError(f"{self._sheet.path}: has no column of MW")
        for heading in columns:
            if len(columns) > 1 and self._sheet.parse(heading) is None:
                raise InputError(f"{self._sheet.path}: column {heading!r} is not the number of an area of the load")
        return [(heading, self._sheet.numbers(heading)) for heading in columns]

    def output(self, name: str, capacity: float, times: Sequence[datetime]) -> Floats:
        """The MW of a plant, from a column headed NAME or "NAME (MW)", or "NAME (pu)" for shares of its capacity."""
        for heading, scale in ((f"{name} (MW)", 1.0), (f"{name} (pu)", capacity)):
            if name not in self._sheet and heading in self._sheet:
                return scale * self.during(heading, times)
        values = self._sheet.numbers(name)
        peak = values.max()
        if may_be_share_profile(peak, capacity) or 0 < OVER_CAPACITY * capacity < peak:
            reading = f"is read as MW, but is the peak of a plant with PMax MW {capacity:g}"
            mend = f"head the column '{name} (pu)' if it holds shares, or '{name} (MW)' if it holds MW"
            self._doubts.add("size", self._sheet.line(int(values.argmax())).doubt(name, f"{reading}; {mend}"))
        return self._at(values, times)

    def during(self, heading: str, times: Sequence[datetime]) -> Floats:
        return self._at(self._sheet.numbers(heading), times)

    def _at(self, values: Floats, times: Sequence[datetime]) -> Floats:
        if times is not self._asked:  # Every column is asked for the same times.
            by_time = {time: row for row, time in enumerate(self.times)}
            try:
                self._asked, self._rows = times, np.array([by_time[time] for time in times], int)
            except KeyError as error:
                raise InputError(f"{self._sheet.path}: has no row for {error.args[0]}") from None
        return values[self._rows]


def _by_day(sheet: Sheet, hours: float, times: Sequence[datetime]) -> Floats:
    """From a file with a row for each day, and a column for each of its periods."""
    path, per_day = sheet.path, round(24 / hours)
    if str(per_day + 1) in sheet or str(per_day) not in sheet:
        raise InputError(f"{path}: needs a column 'Period', or one for each period of a day from '1' to '{per_day}'")
    step = timedelta(days=1) / per_day
    days: dict[tuple[float, ...], Line] = {}
    for line in sheet:
        if (first := days.setdefault(tuple(map(line.number, TIME_COLUMNS[:3])), line)) is not line:
            raise InputError(f"{line.place}: is the same day as row {first.row.label}")
    values = []
    for time in times:
        period, rest = divmod(time - datetime(time.year, time.month, time.day, tzinfo=time.tzinfo), step)
        if rest or (day := days.get((time.year, time.month, time.day))) is None:
            raise InputError(f"{path}: has no row for {time}")
        values.append(day.number(str(period + 1)))
    return np.array(values)


class Pointers:
    """The series that ``folder`` lists for periods ``hours`` wide. There are none if it has no list.

    ``reserves`` holds the loose names of the products that have a series for periods of any width.
    """

    def __init__(self, folder: Path, hours: float | None, doubts: Doubts) -> None:
        self._folder, self._hours, self._doubts = folder, hours or 1.0, doubts
        self.reserves: set[str] = set()
        self._files: dict[Path, SeriesFile] = {}
        path = folder / "timeseries_pointers.csv"
        simulation = next((name for name, own in _SIMULATIONS.items() if hours and abs(own - hours) < 1e-6), None)
        lines = Sheet(path, "Simulation") if simulation and path.is_file() else ()
        self._lines: dict[str, list[Line]] = {"load": [], "generator": [], "reserve": []}
        for line in lines:
            own = key(line.text("Simulation"))
            if key(line.text("Category", "")) == "reserve" and own in map(key, _SIMULATIONS):
                self.reserves.add(loosely(line.text("Object", "")))
            if own not in map(key, _SIMULATIONS):
                doubts.add("pointer", line.doubt("Simulation", f"is skipped; write {' or '.join(_SIMULATIONS)}"))
            elif own == key(simulation or ""):
                self._sort(line)

    def _sort(self, line: Line) -> None:
        if key(line.text("Parameter")) == "mwload":
            self._lines["load"].append(line)
        elif (category := key(line.text("Category"))) in ("generator", "reserve"):
            self._lines[category].append(line)
        else:
            reading = "is skipped, since it is not 'MW Load' and its Category is not Generator or Reserve"
            self._doubts.add("pointer", line.doubt("Parameter", f"{reading}; mend or delete the row"))

    def lines(self, category: str) -> list[Line]:
        """The rows for the ``load`` of an area, for a ``generator`` or for a ``reserve``."""
        return self._lines[category]

    def file(self, line: Line) -> SeriesFile:
        if (path := self._path(line)) not in self._files:
            self._files[path] = SeriesFile(Sheet(path, "Period"), self._doubts)
        return self._files[path]

    def requirement(self, line: Line, times: Sequence[datetime]) -> Floats:
        """The MW of a reserve product. The published files have a row a period for some, and a row a day for others."""
        path = self._path(line)
        if "Period" not in (sheet := Sheet(path, "Day")):
            values = _by_day(sheet, self._hours, times)
        else:
            values = SeriesFile(sheet, self._doubts).during(line.text("Object"), times)
        if values.min() < 0:
            raise InputError(f"{path}: must be at least 0 at {times[int(values.argmin())]}, not {values.min():g}")
        return values

    def _path(self, line: Line) -> Path:
        path = self._folder
        # The published list spells some folders in other letter cases than they have.
        for part in PureWindowsPath(line.text("Data File")).parts:
            alike = (child for child in path.glob("*") if child.name.casefold() == part.casefold())
            path = path / part if (path / part).exists() else next(alike, path / part)
        return path
