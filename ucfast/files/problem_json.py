"""ucfast's own problem format: the fields of the input classes, under the same names."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np

from ucfast.files.entry import REQUIRED, Entry, located
from ucfast.problem import Bus, Cooling, Line, Link, Problem, Renewable, Storage, Unit
from ucfast.problem.fields import holds_flags
from ucfast.problem.grid import by_period

FORMAT = "ucfast-problem"
#: Version 2 adds the network. A problem without one is written as version 1, which every release reads.
FORMAT_VERSION = 2

_MEMBERS = {"units": Unit, "renewables": Renewable, "storage": Storage, "buses": Bus, "lines": Line, "links": Link}
_FLAG_LISTS = ("must_run", "outage", "commitment")


def problem_to_dict(problem: Problem) -> dict[str, Any]:
    """The problem as plain JSON values. Fields at their defaults are left out."""
    fields = _record_to_dict(problem)
    for key in ("hours", "reserve"):
        if len(set(fields[key])) == 1:
            fields[key] = fields[key][0]
    if _buses_tell_demand(problem):
        del fields["demand"]
    members = {key: fields.pop(key) for key in (*_MEMBERS, "contingencies") if key in fields}
    return {"format": FORMAT, "format_version": FORMAT_VERSION if problem.buses else 1, **fields, **members}


def problem_from_dict(document: Any) -> Problem:
    """The inverse of :func:`problem_to_dict`."""
    top = Entry(document)
    top.check_version(FORMAT_VERSION)
    if (stated := top.text("format", FORMAT)) != FORMAT:
        raise top.fail("format", f"is {stated!r}, not {FORMAT!r}")
    arguments = _arguments(top, Problem)
    for key, kind in _MEMBERS.items():
        arguments[key] = [_member(row, kind) for row in top.rows(key, [])]
    if not all(isinstance(stamp, str) for stamp in top.items("timestamps", [])):
        raise top.fail("timestamps", "must be a list of strings")
    return Problem(**arguments)


def _buses_tell_demand(problem: Problem) -> bool:
    """A total beside them would scale back whatever a user then changes at a bus."""
    loads = [bus.demand for bus in problem.buses]
    return any(map(np.ndim, loads)) and np.array_equal(by_period(loads, problem.periods).sum(axis=0), problem.demand)


def _record_to_dict(record: Any) -> dict[str, Any]:
    values = ((field, getattr(record, field.name)) for field in dataclasses.fields(record))
    return {
        field.name: _plain(value) for field, value in values if isinstance(value, np.ndarray) or value != field.default
    }


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.tolist()
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return _record_to_dict(value) if dataclasses.is_dataclass(value) else value


def _member(entry: Entry, kind: type) -> Any:
    entry.place = f"{kind.__name__.lower()} {entry.text('name')!r}"
    arguments = _arguments(entry, kind)
    if isinstance(arguments.get("start_cost"), dict):
        cooling = _arguments(entry.child("start_cost"), Cooling)
        with located(entry.place):
            arguments["start_cost"] = Cooling(**cooling)
    return kind(**arguments)


def _arguments(entry: Entry, kind: type) -> dict[str, Any]:
    """The keyword arguments for ``kind``, which checks their values itself."""
    fields = dataclasses.fields(kind)
    # A misspelt key is reported before the key that is missing because of it.
    entry.skip("notes", *(field.name for field in fields))
    entry.refuse_unread()
    arguments = {}
    for field in fields:
        default = () if field.name in _MEMBERS else field.default
        value = entry.get(field.name, REQUIRED if default is dataclasses.MISSING else default)
        if isinstance(value, list) and field.name not in _FLAG_LISTS and holds_flags(value):
            raise entry.fail(field.name, "must not hold true or false")
        arguments[field.name] = value
    return arguments
