"""result.json."""

from __future__ import annotations

import logging
import math
from collections.abc import Collection
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from ucfast.errors import InputError
from ucfast.files.entry import Entry, show
from ucfast.problem.fields import Floats
from ucfast.result import BY_PERIOD, Binding, Result, Status

FORMAT = "ucfast-result"
#: Version 2 adds the network. A result without one is written as version 1, which every release reads.
FORMAT_VERSION = 2

#: Keys that older files lack. They are left out where they are unknown.
_OPTIONAL = ("spill", "water_value")
#: For each table of the file: the word for a row, the Result field of the names, and the Result field of each key.
_TABLES = {
    "units": ("unit", "names", {"on": "on", "power": "power"}),
    "renewables": ("renewable", "renewable_names", {"power": "renewable_power"}),
    "storage": ("storage", "storage_names", {key: key for key in ("charge", "discharge", "energy", *_OPTIONAL)}),
}
_NETWORK_TABLES = {
    "buses": ("bus", "bus_names", {key: f"bus_{key}" for key in ("price", "unserved", "surplus", "demand")}),
    "lines": ("line", "line_names", {"flow": "flow", "overload": "overload", "limit": "flow_limit"}),
    "links": ("link", "link_names", {"flow": "link_flow"}),
}
_BINDING_NUMBERS = ("flow", "limit", "shadow_price")

_log = logging.getLogger(__name__)


def result_to_dict(result: Result) -> dict[str, Any]:
    """The result as plain JSON values. Whatever is unknown or not finite is None; ``labels`` is left out."""
    has_network = bool(result.bus_names or result.line_names or result.link_names)
    document: dict[str, Any] = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION if has_network else 1,
        "status": result.status,
        "method": result.method,
        **{key: _finite(getattr(result, key)) for key in ("cost", "bound", "gap", "seconds")},
        "reason": result.reason,
        "costs": None if result.costs is None else {part: _finite(cost) for part, cost in result.costs.items()},
        "timestamps": None if result.timestamps is None else list(result.timestamps),
        **{key: _plain(getattr(result, key)) for key in BY_PERIOD},
    }
    for table, (_, names_field, columns) in (_TABLES | (_NETWORK_TABLES if has_network else {})).items():
        names = getattr(result, names_field)
        document[table] = rows = {name: {key: None for key in columns if key not in _OPTIONAL} for name in names}
        for key, field in columns.items():
            if (array := getattr(result, field)) is not None:
                if len(array) != len(rows):
                    raise InputError(f"result: {field} has {len(array)} rows for {len(rows)} distinct {names_field}")
                for row, values in zip(rows.values(), _plain(array), strict=True):
                    row[key] = values
    # Tables without rows have nowhere else to tell an array of no rows from an unknown one.
    for table, (_, _, columns) in _TABLES.items():
        if not document[table] and all(getattr(result, field) is None for field in columns.values()):
            document[table] = {} if table == "units" else None
    if has_network:
        document["binding"] = [
            {
                **row._asdict(),
                "period": int(row.period) + 1,
                **{key: _finite(getattr(row, key)) for key in _BINDING_NUMBERS},
            }
            for row in result.binding
        ]
    return document


def result_from_dict(document: Any) -> Result:
    """The inverse of :func:`result_to_dict`. ``gap`` follows from cost and bound; keys of other tools are skipped."""
    top = Entry(document)
    top.check_version(FORMAT_VERSION, default=1)
    if top.get("format", FORMAT) != FORMAT or "status" not in top:
        raise InputError("is not a result: it has no status")
    if (status := top.text("status").strip().lower()) not in get_args(Status):
        raise top.fail("status", f"must be one of {', '.join(get_args(Status))}, not {show(top.get('status'))}")
    reader = _Arrays()
    fields: dict[str, Any] = {key: top.number(key, None) for key in ("cost", "bound", "seconds")}
    fields |= {key: reader.row(top, key) for key in BY_PERIOD}
    if "costs" in top:
        costs = top.child("costs")
        fields["costs"] = {part: costs.number(part, math.nan) for part in costs.unread()}
    if (stamps := top.items("timestamps", None)) is not None:
        if not all(isinstance(stamp, str) for stamp in stamps):
            raise top.fail("timestamps", "must be a list of strings")
        fields["timestamps"] = tuple(stamps)
    tables = {table: top.members(table, kind, {}) for table, (kind, _, _) in _TABLES.items()}
    # Tables without rows come last, once the others have told the number of periods.
    for table, rows in sorted(tables.items(), key=lambda item: not item[1]):
        _, names_field, columns = _TABLES[table]
        fields[names_field] = tuple(rows)
        # "units" is there in any case. Without rows, it is part of a schedule if another table holds one.
        scheduled = fields.get("renewable_power") is not None or fields.get("charge") is not None
        if rows or (scheduled if table == "units" else table in top):
            fields |= {field: reader.table(list(rows.values()), key) for key, field in columns.items()}
    if top.get("format_version", None) != 1:
        try:
            fields |= _network(top, reader, scheduled=fields.get("power") is not None)
        except InputError as error:
            if "format_version" in top:
                raise
            # Another tool may mean something else by these keys.
            _log.warning("skipping the network of a result without a format_version: %s", error)
    top.check_length("timestamps", stamps or [], reader.periods if stamps else None)
    return Result(status=status, method=top.text("method", ""), reason=top.text("reason", ""), **fields)


def _network(top: Entry, reader: _Arrays, scheduled: bool) -> dict[str, Any]:
    tables = {table: top.members(table, kind, {}) for table, (kind, _, _) in _NETWORK_TABLES.items()}
    if not any(tables.values()):
        return {}
    fields: dict[str, Any] = {}
    for table, rows in tables.items():
        _, names_field, columns = _NETWORK_TABLES[table]
        fields[names_field] = tuple(rows)
        for key, field in columns.items():
            # An array of no rows is known whenever one with rows would be.
            if rows or (table in top and (fields.get("bus_demand") is not None if key == "limit" else scheduled)):
                fields[field] = reader.table(list(rows.values()), key)
    if (limits := fields.get("flow_limit")) is not None:
        limits[np.isnan(limits)] = math.inf
    fields["binding"] = tuple(_binding(row, tables["lines"], reader.periods) for row in top.rows("binding", []))
    return fields


def _binding(entry: Entry, lines: Collection[str], periods: int | None) -> Binding:
    line, outage, period = entry.text("line"), entry.text("outage", None), entry.number("period", low=1)
    for key, name in (("line", line), ("outage", outage)):
        if name is not None and name not in lines:
            raise entry.fail(key, f"is {show(name)}, which is not in lines")
    if period % 1 or period > (periods or 0):
        raise entry.fail("period", f"must be a whole number from 1 to {periods or 0}, not {period:g}")
    return Binding(line, outage, int(period) - 1, *(entry.number(key, math.nan) for key in _BINDING_NUMBERS))


class _Arrays:
    """Reads lists that must all be as long as the first."""

    periods: int | None = None

    def row(self, entry: Entry, key: str) -> NDArray[Any] | None:
        values = entry.items(key, None)
        if values is None:
            return None
        entry.check_length(key, values, self.periods)
        self.periods = len(values)
        return _states(entry, values) if key == "on" else _numbers(entry, key, values)

    def table(self, entries: list[Entry], key: str) -> NDArray[Any] | None:
        if not entries:
            return np.empty((0, self.periods or 0), dtype=np.bool_ if key == "on" else np.float64)
        if not any(key in entry for entry in entries):
            return None
        for entry in entries:
            entry.get(key)
        return np.array([self.row(entry, key) for entry in entries])


def _states(entry: Entry, values: list[Any]) -> NDArray[np.bool_]:
    if values.count(0) + values.count(1) < len(values):
        t, value = next((t, value) for t, value in enumerate(values, 1) if value not in (0, 1))
        raise entry.fail(f"on item {t}", f"must be 1 or 0 (or true or false), not {show(value)}")
    return np.array(values, dtype=np.bool_)


def _numbers(entry: Entry, key: str, values: list[Any]) -> Floats:
    if None not in values:
        return entry.as_array(key, values)
    array = entry.as_array(key, [0.0 if value is None else value for value in values])
    array[[value is None for value in values]] = np.nan
    return array


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def _plain(values: Any) -> Any:
    if values is None:
        return None
    array = np.asarray(values)
    if array.dtype.kind == "b":
        return array.astype(np.int8).tolist()
    finite = np.isfinite(array)
    return (array if finite.all() else np.where(finite, array.astype(object), np.array(None))).tolist()
