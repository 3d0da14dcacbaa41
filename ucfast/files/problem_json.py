"""ucfast's own problem format: the fields of the input classes, under the same names."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np

from ucfast.files.entry import REQUIRED, Entry, located
from ucfast.problem import (
    Budget,
    Bus,
    Cooling,
    FlexibleLoad,
    Line,
    Link,
    Market,
    Problem,
    Rate,
    Renewable,
    ReserveProduct,
    Storage,
    Unit,
)
from ucfast.problem.fields import holds_flags
from ucfast.problem.grid import by_period

FORMAT = "ucfast-problem"
#: Version 2 adds the network, and version 4 tags, measures, the time zone and vom. A problem is written as the
#: lowest version that holds it, for older releases to read.
FORMAT_VERSION = 4

#: For each list of records: their class, and what a message calls one.
_MEMBERS = {
    "units": (Unit, "unit"),
    "renewables": (Renewable, "renewable"),
    "storage": (Storage, "storage"),
    "markets": (Market, "market"),
    "loads": (FlexibleLoad, "load"),
    "buses": (Bus, "bus"),
    "lines": (Line, "line"),
    "links": (Link, "link"),
    "reserve_products": (ReserveProduct, "reserve product"),
    "budgets": (Budget, "budget"),
}
#: The keys that version 3 adds to the top level, and to units, renewables and stores.
_VERSION_3_KEYS = frozenset(("markets", "loads", "reserve_products", "budgets", "emission_prices"))
_VERSION_3_MEMBER_KEYS = frozenset(("emissions", "fuel_use", "start_time", "exclusive"))
_VERSION_4_KEYS = frozenset(("timezone", "measures", "tags", "vom"))
#: Fields that tell how a problem was read, and that its file does not hold.
_NOTICES = ("warnings", "ignored")
_FLAG_LISTS = ("must_run", "outage", "commitment")


def problem_to_dict(problem: Problem) -> dict[str, Any]:
    """The problem as plain JSON values. Fields at their defaults are left out."""
    fields = _record_to_dict(problem)
    for key in ("hours", "reserve"):
        if len(set(fields[key])) == 1:
            fields[key] = fields[key][0]
    if _buses_tell_demand(problem):
        del fields["demand"]
    version = _lowest_version(fields)
    members = {key: fields.pop(key) for key in (*_MEMBERS, "contingencies") if key in fields}
    return {"format": FORMAT, "format_version": version, **fields, **members}


def problem_from_dict(document: Any) -> Problem:
    """The inverse of :func:`problem_to_dict`."""
    top = Entry(document)
    top.check_version(FORMAT_VERSION)
    if (stated := top.text("format", FORMAT)) != FORMAT:
        raise top.fail("format", f"is {stated!r}, not {FORMAT!r}")
    arguments = _arguments(top, Problem)
    for key, (kind, word) in _MEMBERS.items():
        arguments[key] = [_member(row, kind, word) for row in top.rows(key, [])]
    if not all(isinstance(stamp, str) for stamp in top.items("timestamps", [])):
        raise top.fail("timestamps", "must be a list of strings")
    return Problem(**arguments)


def _lowest_version(fields: dict[str, Any]) -> int:
    members = [
        member for key in ("units", "renewables", "storage", "markets", "loads") for member in fields.get(key, ())
    ]
    if not all(map(_VERSION_4_KEYS.isdisjoint, (fields, *members))) or any(map(_burns_by_cost, members)):
        return 4
    if _VERSION_3_KEYS.isdisjoint(fields) and all(map(_VERSION_3_MEMBER_KEYS.isdisjoint, members)):
        return 2 if "buses" in fields else 1
    return 3


def _burns_by_cost(member: dict[str, Any]) -> bool:
    return isinstance(member.get("fuel_use"), dict) and "per_fuel" in member["fuel_use"]


def _buses_tell_demand(problem: Problem) -> bool:
    """A total beside them would scale back whatever a user then changes at a bus."""
    loads = [bus.demand for bus in problem.buses]
    return any(map(np.ndim, loads)) and np.array_equal(by_period(loads, problem.periods).sum(axis=0), problem.demand)


def _record_to_dict(record: Any) -> dict[str, Any]:
    values = (
        (field, getattr(record, field.name)) for field in dataclasses.fields(record) if field.name not in _NOTICES
    )
    return {
        field.name: _plain(value) for field, value in values if isinstance(value, np.ndarray) or value != field.default
    }


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.tolist()
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        return {name: _plain(item) for name, item in value.items()}
    if isinstance(value, Rate) and not (value.per_hour or value.per_start or value.per_fuel):
        return _plain(value.per_mwh)
    return _record_to_dict(value) if dataclasses.is_dataclass(value) else value


def _member(entry: Entry, kind: type, word: str) -> Any:
    entry.place = f"{word} {entry.text('name')!r}"
    arguments = _arguments(entry, kind)
    if isinstance(arguments.get("start_cost"), dict):
        terms = _arguments(entry.child("start_cost"), Cooling)
        with located(entry.place):
            arguments["start_cost"] = Cooling(**terms)
    if isinstance(rates := arguments.get("emissions"), dict):
        arguments["emissions"] = {
            pollutant: _rate(rate, f"{entry.place}: emissions of {pollutant!r}") for pollutant, rate in rates.items()
        }
    if "fuel_use" in entry:
        arguments["fuel_use"] = _rate(arguments["fuel_use"], f"{entry.place}: fuel_use")
    return kind(**arguments)


def _rate(value: Any, place: str) -> Any:
    """Anything but an object is the amount per MWh, which the member checks."""
    if not isinstance(value, dict):
        return value
    terms = _arguments(Entry(value, place), Rate)
    with located(place):
        return Rate(**terms)


def _arguments(entry: Entry, kind: type) -> dict[str, Any]:
    """The keyword arguments for ``kind``, which checks their values itself."""
    fields = [field for field in dataclasses.fields(kind) if field.name not in _NOTICES]
    # A misspelt key is reported before the key that is missing because of it.
    entry.skip("notes", *(field.name for field in fields))
    entry.refuse_unread()
    arguments = {}
    for field in fields:
        default = () if field.name == "units" else field.default
        value = entry.get(field.name, REQUIRED if default is dataclasses.MISSING else default)
        if isinstance(value, list) and field.name not in _FLAG_LISTS and holds_flags(value):
            raise entry.fail(field.name, "must not hold true or false")
        arguments[field.name] = value
    return arguments
