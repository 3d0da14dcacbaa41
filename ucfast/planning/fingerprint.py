"""Telling one problem from another without keeping a copy."""

from __future__ import annotations

import dataclasses
import hashlib
import json
from typing import Any

import numpy as np

from ucfast.problem import Problem
from ucfast.problem.problem import grid_of

ORDER = "the order of its members"
OUTAGES = "the list of contingencies"

_MEMBERS = {
    "units": "unit",
    "renewables": "renewable",
    "storage": "storage",
    "buses": "bus",
    "lines": "line",
    "links": "link",
    "markets": "market",
    "loads": "load",
    "reserve_products": "reserve product",
    "budgets": "budget",
}
_LABELS = ("name", "timestamps", "timezone", "tags", "measures", "warnings", "ignored")


def fingerprint(problem: Problem) -> dict[str, str]:
    """A digest of each part of a problem that bears on its schedule, under the words that name it in a message.

    Checkpoints hold these, so they must not change between releases or machines. Fields at their defaults are left
    out, which lets a later release add some.
    """
    given = {field: value for field, value in _given(problem).items() if field not in (*_MEMBERS, "contingencies")}
    parts = {field: _digest(value) for field, value in given.items()}
    if (grid := grid_of(problem)) is not None and grid.outages:
        parts[OUTAGES] = _hash(json.dumps(sorted(problem.lines[line].name for line in grid.outages)).encode())
    for kind, word in _MEMBERS.items():
        parts |= {f"{word} {member.name!r}": _digest(member) for member in getattr(problem, kind)}
    names = [member.name for kind in _MEMBERS for member in getattr(problem, kind)]
    return parts | {ORDER: _hash(json.dumps(names).encode())}


def _given(record: Any) -> dict[str, Any]:
    values = ((field, getattr(record, field.name)) for field in dataclasses.fields(record) if field.name not in _LABELS)
    return {field.name: value for field, value in values if isinstance(value, np.ndarray) or value != field.default}


def _digest(value: Any) -> str:
    if dataclasses.is_dataclass(value):
        data = " ".join(f"{field}={_digest(item)}" for field, item in sorted(_given(value).items())).encode()
    elif isinstance(value, dict):
        data = json.dumps({name: _digest(item) for name, item in value.items()}, sort_keys=True).encode()
    elif isinstance(value, str) or (isinstance(value, tuple) and value and isinstance(value[0], str)):
        data = json.dumps(value).encode()
    elif isinstance(value, tuple) and value and isinstance(value[0], tuple) and any(np.ndim(x) for _, x in value):
        # Steps that hold values by period make no rectangular array.
        data = " ".join(f"{_digest(hours)}:{_digest(extra)}" for hours, extra in value).encode()
    else:
        # A free decision (None) reads as NaN, whose bits vary between machines. No field can hold infinity.
        data = np.nan_to_num(np.array(value, dtype=np.float64), nan=np.inf).astype("<f8").tobytes()
    return _hash(data)


def _hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]
