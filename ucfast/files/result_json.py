"""result.json."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Collection
from typing import Any, get_args

import numpy as np

from ucfast.errors import InputError
from ucfast.files.entry import Entry, located, show
from ucfast.files.problem_json import FORMAT as PROBLEM_FORMAT
from ucfast.files.problem_json import problem_from_dict, problem_to_dict
from ucfast.files.result_arrays import Arrays, finite, named_rows, plain
from ucfast.files.result_mappings import mappings_from_dict, mappings_to_dict
from ucfast.notices import Log
from ucfast.result import BY_PERIOD, Binding, Result, Status

FORMAT = "ucfast-result"
#: Version 2 adds the network, and version 3 markets, loads, reserve products, emissions and budgets. A result is
#: written as the lowest version that holds it, for older releases to read.
FORMAT_VERSION = 3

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
_TRADE_TABLES = {
    "markets": ("market", "market_names", {"power": "market_power"}),
    "loads": ("load", "load_names", {"power": "load_power"}),
}
#: Every release skips keys that it does not know, so these need no version of their own.
_PROBLEM, _NOTICES = "problem", ("warnings", "ignored")
_BINDING_NUMBERS = ("flow", "limit", "shadow_price")

_log = Log(__name__)


def result_to_dict(result: Result) -> dict[str, Any]:
    """The result as plain JSON values. Whatever is unknown or not finite is None; ``labels`` is left out."""
    has_network = bool(result.bus_names or result.line_names or result.link_names)
    trade = {table: layout for table, layout in _TRADE_TABLES.items() if getattr(result, layout[1])}
    mappings = mappings_to_dict(result)
    document: dict[str, Any] = {
        "format": FORMAT,
        "format_version": 3 if trade or mappings else 2 if has_network else 1,
        "status": result.status,
        "method": result.method,
        **{key: finite(getattr(result, key)) for key in ("cost", "bound", "gap", "seconds")},
        "reason": result.reason,
        "costs": None if result.costs is None else {part: finite(cost) for part, cost in result.costs.items()},
        "timestamps": None if result.timestamps is None else list(result.timestamps),
        **{key: plain(getattr(result, key)) for key in BY_PERIOD},
    }
    for table, (_, names_field, columns) in (_TABLES | trade | (_NETWORK_TABLES if has_network else {})).items():
        required = [key for key in columns if key not in _OPTIONAL]
        document[table] = rows = {name: dict.fromkeys(required) for name in getattr(result, names_field)}
        for key, field in columns.items():
            if (array := getattr(result, field)) is not None:
                for name, values in named_rows(result, names_field, field, array).items():
                    rows[name][key] = values
    # Tables without rows have nowhere else to tell an array of no rows from an unknown one.
    for table, (_, _, columns) in _TABLES.items():
        if not document[table] and all(getattr(result, field) is None for field in columns.values()):
            document[table] = {} if table == "units" else None
    if has_network:
        document["binding"] = [
            {
                **row._asdict(),
                "period": int(row.period) + 1,
                **{key: finite(getattr(row, key)) for key in _BINDING_NUMBERS},
            }
            for row in result.binding
        ]
    notices = {key: list(messages) for key in _NOTICES if (messages := getattr(result, key))}
    return (
        document | mappings | notices | ({} if result.problem is None else {_PROBLEM: problem_to_dict(result.problem)})
    )


def result_from_dict(document: Any) -> Result:
    """The inverse of :func:`result_to_dict`. ``gap`` follows from cost and bound; keys of other tools are skipped."""
    top = Entry(document)
    top.check_version(FORMAT_VERSION, default=1)
    if top.get("format", FORMAT) != FORMAT or "status" not in top:
        raise InputError("is not a result: it has no status")
    if (status := top.text("status").strip().lower()) not in get_args(Status):
        raise top.fail("status", f"must be one of {', '.join(get_args(Status))}, not {show(top.get('status'))}")
    reader = Arrays()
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
    for table in filter(tables.get, tables):
        fields |= _table(_TABLES[table], tables[table], reader)
    fields |= _since_version(3, top, "markets and loads", lambda: _trade(top, reader))
    # Tables without rows come last, once the others have told the number of periods.
    # "units" is there in any case. Without rows, it is part of a schedule if another table holds one.
    scheduled = any(fields.get(key) is not None for key in ("renewable_power", "charge", "market_power", "load_power"))
    for table, rows in tables.items():
        if not rows and (scheduled if table == "units" else table in top):
            fields |= _table(_TABLES[table], rows, reader)
    fields |= _since_version(2, top, "network", lambda: _network(top, reader, fields.get("power") is not None))
    fields |= _since_version(3, top, "awards, emissions and budgets", lambda: mappings_from_dict(top, reader))
    top.check_length("timestamps", stamps or [], reader.periods if stamps else None)
    fields |= _origin(top)
    return Result(status=status, method=top.text("method", ""), reason=top.text("reason", ""), **fields)


def _origin(top: Entry) -> dict[str, Any]:
    """The problem, and what was said of it. Another tool may mean something else by these keys."""
    fields: dict[str, Any] = {}
    for key in _NOTICES:
        if isinstance(messages := top.get(key, None), list) and all(isinstance(text, str) for text in messages):
            fields[key] = tuple(messages)
    if isinstance(problem := top.get(_PROBLEM, None), dict) and problem.get("format") == PROBLEM_FORMAT:
        with located(_PROBLEM), warnings.catch_warnings(action="ignore"):  # The result repeats them.
            fields["problem"] = problem_from_dict(problem)
    return fields


def _since_version(version: int, top: Entry, what: str, read: Callable[[], dict[str, Any]]) -> dict[str, Any]:
    """The fields that ``version`` added. In a file without one, another tool may mean something else by their keys."""
    try:
        return read() if top.get("format_version", version) >= version else {}
    except InputError as error:
        if "format_version" in top:
            raise
        _log.warning("skipping the %s of a result without a format_version: %s", what, error)
        return {}


def _table(layout: tuple[str, str, dict[str, str]], rows: dict[str, Entry], reader: Arrays) -> dict[str, Any]:
    _, names_field, columns = layout
    arrays = {field: reader.table(list(rows.values()), key) for key, field in columns.items()}
    return {names_field: tuple(rows), **arrays}


def _trade(top: Entry, reader: Arrays) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for table, layout in _TRADE_TABLES.items():
        if rows := top.members(table, layout[0], {}):
            fields |= _table(layout, rows, reader)
    return fields


def _network(top: Entry, reader: Arrays, scheduled: bool) -> dict[str, Any]:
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
