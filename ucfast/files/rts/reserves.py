"""The reserve products: reserves.csv, and the series of their requirements."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

from ucfast.errors import InputError
from ucfast.files.entry import located
from ucfast.files.rts.series import Pointers
from ucfast.files.rts.sheet import Line, Sheet, loosely, or_without
from ucfast.files.tables.doubts import Doubts
from ucfast.files.tables.grid import shown
from ucfast.files.tables.headings import key
from ucfast.files.unmodelled import Unmodelled
from ucfast.problem import Problem, ReserveProduct
from ucfast.problem.fields import Floats

#: Ignoring this name leaves out all of them.
PRODUCTS = "reserve products"
_NAME, _SECONDS, _REQUIREMENT = "Reserve Product", "Timeframe (sec)", "Requirement (MW)"
_REGIONS, _DEVICES = "Eligible Regions", "Eligible Device Categories"
#: The column of the eligible values of gen.csv's Category: as published now, before 2019, and in the description.
_CATEGORIES = ("Eligible Device SubCategories", "Eligible Gen Categories", "Eligible Gen Types")
_COLUMNS = re.compile(
    "|".join(map(key, (_NAME, _SECONDS, _REQUIREMENT, _REGIONS, _DEVICES, *_CATEGORIES, "Direction")))
)


@dataclass(frozen=True)
class _Definition:
    """A row of reserves.csv. No ``regions`` is anywhere."""

    name: str
    seconds: float
    down: bool
    regions: Sequence[str]
    categories: Sequence[str]
    requirement: float | None = None


def _published() -> Iterator[_Definition]:
    """What reserves.csv of RTS-GMLC (DOE/NREL/Alliance) says, for the copies of the data that lack that file."""
    categories = ("Coal", "CSP", "Gas CC", "Gas CT", "Oil CT", "Oil ST", "Solar PV", "Wind")
    for area in "123":
        yield _Definition(f"Spin_Up_R{area}", 600, False, (area,), categories)
    for kind, seconds in (("Flex", 1200), ("Reg", 300)):
        for direction in ("Up", "Down"):
            yield _Definition(f"{kind}_{direction}", seconds, direction == "Down", ("1", "2", "3"), categories)


class Reserves:
    """The products of the system whose gen.csv is ``generators``."""

    def __init__(self, generators: Sheet, pointers: Pointers, unmodelled: Unmodelled, doubts: Doubts) -> None:
        self._generators, self._pointers, self._unmodelled, self._doubts = generators, pointers, unmodelled, doubts
        self._path = generators.path.with_name("reserves.csv")

    def products(self, problem: Problem, times: Sequence[datetime]) -> list[ReserveProduct]:
        """``problem`` holds the members that were read."""
        rows = self._pointers.lines("reserve")
        if self._unmodelled.ignores(PRODUCTS):
            for place in [row.text("Object") for row in rows] or [self._path.name] * self._path.is_file():
                self._unmodelled.add(PRODUCTS, place)
            return []
        if not rows:
            if self._path.is_file():
                cause = "since no timeseries_pointers.csv lists a series of reserve for these periods"
                self._unmodelled.warn(self._path.name, f"is not read, {cause}")
            return []
        with or_without(PRODUCTS, "To read the system without them"):
            return [self._product(*scheduled, problem) for scheduled in self._scheduled(rows, times)]

    def _scheduled(self, rows: list[Line], times: Sequence[datetime]) -> Iterator[tuple[_Definition, float | Floats]]:
        """With their requirements. The flexibility products have a day-ahead series only, and no part in real time."""
        series: dict[str, Line] = {}
        for row in rows:
            if key(row.text("Parameter")) not in ("requirement", key(_REQUIREMENT)):
                self._unmodelled.add(f"{row.text('Parameter')} by period", row.text("Object"))
            elif series.setdefault(loosely(row.text("Object")), row) is not row:
                raise row.fail("Object", f"{shown(row.text('Object'))} has a series of its requirement already")
        for definition in self._definitions(series):
            if (pointer := series.pop(loosely(definition.name), None)) is not None:
                yield definition, self._pointers.requirement(pointer, times)
            elif loosely(definition.name) not in self._pointers.reserves:
                if definition.requirement is None:
                    raise InputError(f"{self._path}: {definition.name!r} has neither a series nor a {_REQUIREMENT}")
                yield definition, definition.requirement
        for row in series.values():
            self._unmodelled.add("reserve products that reserves.csv lacks", row.text("Object"))

    def _definitions(self, series: dict[str, Line]) -> list[_Definition]:
        if not self._path.is_file():
            if known := [definition for definition in _published() if loosely(definition.name) in series]:
                names = ", ".join(definition.name for definition in known)
                reading = "the time frames, regions and eligible categories that RTS-GMLC publishes"
                self._unmodelled.warn(self._path.name, f"is missing, so these are read with {reading}: {names}")
            return known
        sheet = Sheet(self._path, _NAME, may_be_empty=True, lists=_REGIONS)
        for heading in sheet.unknown(_COLUMNS):
            self._unmodelled.add(heading, "an unknown column of reserves.csv")
        rows: dict[str, Line] = {}
        for row in sheet:
            if (first := rows.setdefault(loosely(row.text(_NAME)), row)) is not row:
                raise row.fail(_NAME, f"{shown(row.text(_NAME))} is that of row {first.row.label} too")
        return [self._definition(row) for row in rows.values()]

    def _definition(self, row: Line) -> _Definition:
        """A file from before the column Direction tells it by the name, as the data set's script for PLEXOS does."""
        name = row.text(_NAME)
        direction = key(row.text("Direction") if "Direction" in row.sheet else "down" if "down" in key(name) else "up")
        if direction not in ("up", "down"):
            raise row.fail("Direction", f"must be Up or Down, not {shown(row.text('Direction'))}")
        for heading in (_SECONDS, _REQUIREMENT):
            if (value := row.number(heading, 0.0)) < 0:
                raise row.fail(heading, f"must be at least 0, not {value:g}")
        devices = _items(row.text(_DEVICES, "Generator"))
        for device in devices:
            if key(device) != "generator":
                self._unmodelled.add(f"reserve from {device}", name)
        column = next((heading for heading in _CATEGORIES if heading in row.sheet), _CATEGORIES[0])
        categories, regions = _items(row.text(column)), _items(row.text(_REGIONS, ""))
        self._doubt_unknown(row, column, categories, {loosely(line.text("Category", "")) for line in self._generators})
        if regions:
            self._doubt_unknown(row, _REGIONS, regions, set(self._areas.values()))
        if "generator" not in map(key, devices):
            categories = []
        seconds, requirement = row.number(_SECONDS), row.number(_REQUIREMENT, None)
        return _Definition(name, seconds, direction == "down", regions, categories, requirement)

    def _doubt_unknown(self, row: Line, heading: str, names: list[str], known: set[str]) -> None:
        if unknown := [name for name in names if loosely(name) not in known]:
            reading = f"names {', '.join(map(shown, unknown))}, which the system does not have; mend or delete that"
            self._doubts.add("eligible", row.doubt(heading, reading))

    def _product(self, definition: _Definition, requirement: float | Floats, problem: Problem) -> ReserveProduct:
        """The response time limits a thermal unit by its ramp. Other members have none, so they get a cap instead."""
        categories, regions = (set(map(loosely, names)) for names in (definition.categories, definition.regions))
        thermal = {unit.name for unit in problem.units}
        others = {plant.name for plant in problem.renewables} | {store.name for store in problem.storage}
        members, caps = [], {}
        for line in self._generators:
            if (name := line.text("GEN UID")) not in thermal and name not in others:
                continue
            if loosely(line.text("Category")) in categories and (not regions or self._area(line) in regions):
                members.append(name)
                ramp = line.number("Ramp Rate MW/Min", None) if name in others else None
                if ramp is not None and ramp * definition.seconds / 60 < _range(line):
                    caps[name] = ramp * definition.seconds / 60
        with located(self._path):
            return ReserveProduct(
                definition.name,
                requirement,
                direction="down" if definition.down else "up",
                response_time=definition.seconds / 3600,
                members=members,
                offer_max=caps or None,
            )

    def _area(self, generator: Line) -> str:
        if (bus := generator.label("Bus ID")) not in self._areas:
            raise generator.fail("Bus ID", f"{shown(bus)} is no Bus ID of bus.csv")
        return self._areas[bus]

    @cached_property
    def _areas(self) -> dict[str, str]:
        """By bus. A region is an Area, also where the system is read as one bus."""
        if not (path := self._path.with_name("bus.csv")).is_file():
            raise InputError(f"{path}: is missing, but has to tell which generators are in a reserve product's regions")
        return {row.label("Bus ID"): loosely(row.label("Area")) for row in Sheet(path, "Bus ID")}


def _items(cell: str) -> list[str]:
    """Of a list such as (1,2,3)."""
    return [item.strip() for item in re.split(r"[,;]", cell.strip("()[] ")) if item.strip()]


def _range(generator: Line) -> float:
    return float(generator.number("PMax MW", 0.0) + generator.number("Pump Load MW", 0.0))
