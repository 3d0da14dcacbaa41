"""Time series: files of Year, Month, Day, Period and MW, and the timeseries_pointers.csv that lists them."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime, timedelta
from pathlib import Path, PureWindowsPath

import numpy as np

from ucfast.errors import InputError
from ucfast.files.rts.sheet import Line, Sheet
from ucfast.files.tables.doubts import Doubts
from ucfast.files.tables.headings import key
from ucfast.files.tables.magnitudes import OVER_CAPACITY, may_be_share_profile
from ucfast.problem.fields import Floats

TIME_COLUMNS = ("Year", "Month", "Day", "Period")
_SIMULATIONS = {"DAY_AHEAD": 1.0, "REAL_TIME": 5 / 60}


class SeriesFile:
    """``times`` holds the start of each row's period, and ``hours`` the width of them all."""

    def __init__(self, path: Path, doubts: Doubts) -> None:
        self._sheet = sheet = Sheet(path, "Period")
        self._doubts = doubts
        years, months, days, periods = map(sheet.numbers, TIME_COLUMNS)
        if len(set(zip(months, days, strict=True))) > 1:
            per_day = max(*periods, 1)
        else:
            per_day = 288 if max(periods) > 24 or "REAL_TIME" in path.name.upper() else 24
            if periods[0] == 1 and len(periods) in (48, 96) and "REAL_TIME" not in path.name.upper():
                reading = f"is read as the last of {len(periods)} periods of 5 minutes, not as the end of the day"
                mend = "put REAL_TIME in the file's name if that is meant, or else give a demand table with timestamps"
                doubts.add("times", list(sheet)[-1].doubt("Period", f"{reading}; {mend}"))
        self.hours, step = 24 / per_day, timedelta(days=1) / per_day
        self.times: list[datetime] = []
        for line, year, month, day, period in zip(sheet, years, months, days, periods, strict=True):
            try:
                time = datetime(int(year), int(month), int(day)) + (period - 1) * step
            except (ValueError, OverflowError):
                raise InputError(f"{line.place}: {year:g}-{month:g}-{day:g}, period {period:g} is no time") from None
            if self.times and time - self.times[-1] != step:
                raise InputError(f"{line.place}: does not follow the row above; a row is missing or out of order")
            self.times.append(time)

    def areas(self) -> list[tuple[str, Floats]]:
        """The columns of MW with their headings: a lone one, or one for each numbered area."""
        columns = [heading for heading in self._sheet.headings if key(heading) not in map(key, TIME_COLUMNS)]
        if not columns:
            raise InputError(f"{self._sheet.path}: has no column of MW")
        for heading in columns:
            if len(columns) > 1 and self._sheet.parse(heading) is None:
                raise InputError(f"{self._sheet.path}: column {heading!r} is not the number of an area of the load")
        return [(heading, np.array(self._sheet.numbers(heading))) for heading in columns]

    def output(self, name: str, capacity: float, times: Sequence[datetime]) -> Floats:
        """The MW of a plant, from a column headed NAME or "NAME (MW)", or "NAME (pu)" for shares of its capacity."""
        for heading, scale in ((f"{name} (MW)", 1.0), (f"{name} (pu)", capacity)):
            if name not in self._sheet and heading in self._sheet:
                return scale * self.during(heading, times)
        values = self._sheet.numbers(name)
        peak = max(values)
        if may_be_share_profile(peak, capacity) or 0 < OVER_CAPACITY * capacity < peak:
            reading = f"is read as MW, but is the peak of a plant with PMax MW {capacity:g}"
            mend = f"head the column '{name} (pu)' if it holds shares, or '{name} (MW)' if it holds MW"
            self._doubts.add("size", list(self._sheet)[values.index(peak)].doubt(name, f"{reading}; {mend}"))
        return self._at(values, times)

    def during(self, heading: str, times: Sequence[datetime]) -> Floats:
        return self._at(self._sheet.numbers(heading), times)

    def _at(self, values: Sequence[float], times: Sequence[datetime]) -> Floats:
        by_time = dict(zip(self.times, values, strict=True))
        try:
            return np.array([by_time[time] for time in times])
        except KeyError as error:
            raise InputError(f"{self._sheet.path}: has no row for {error.args[0]}") from None


class Pointers:
    """The series that ``folder`` lists for periods ``hours`` wide. There are none if it has no list."""

    def __init__(self, folder: Path, hours: float | None, doubts: Doubts) -> None:
        self._folder, self._doubts = folder, doubts
        self._files: dict[Path, SeriesFile] = {}
        path = folder / "timeseries_pointers.csv"
        simulation = next((name for name, own in _SIMULATIONS.items() if hours and abs(own - hours) < 1e-6), None)
        lines = Sheet(path, "Simulation") if simulation and path.is_file() else ()
        self._lines: dict[str, list[Line]] = {"load": [], "generator": [], "reserve": []}
        for line in lines:
            own = key(line.text("Simulation"))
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
        path = self._folder
        # The published list spells some folders in other letter cases than they have.
        for part in PureWindowsPath(line.text("Data File")).parts:
            alike = (child for child in path.glob("*") if child.name.casefold() == part.casefold())
            path = path / part if (path / part).exists() else next(alike, path / part)
        if path not in self._files:
            self._files[path] = SeriesFile(path, self._doubts)
        return self._files[path]
