"""The matrices of a case and a demand, put together."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from ucfast.errors import InputError
from ucfast.files import limits
from ucfast.files.conventions import LINES, plain
from ucfast.files.entry import located
from ucfast.files.matpower.branches import line, link
from ucfast.files.matpower.case import Case, Row
from ucfast.files.matpower.generators import generator
from ucfast.files.unmodelled import Ignore, Unmodelled
from ucfast.problem import Bus, Problem
from ucfast.problem.fields import Floats
from ucfast.problem.topology import some_names

_ISOLATED = 4


def read_matpower(path: Path, demand: Path | None, ignore: Ignore, timezone: str | None = None) -> Problem:
    """Without ``demand``, the horizon is one hour at the case's own load."""
    fields: dict[str, Any] = {"name": Path(path.name.removesuffix(".gz")).stem}
    if demand is not None:
        from ucfast.files.tables import read_demand

        fields |= read_demand(demand, ignore=ignore, timezone=timezone)
    unmodelled, data = Unmodelled(ignore, path), limits.read_bytes(path)
    with located(path):
        problem = _problem(Case(data, unmodelled), fields, unmodelled)
    unmodelled.settle()
    return problem


def _problem(case: Case, fields: dict[str, Any], unmodelled: Unmodelled) -> Problem:
    buses, one_bus = _Buses(case.rows("bus"), unmodelled), unmodelled.ignores(LINES)
    hours = np.broadcast_to(fields.get("hours", 1.0), len(fields.get("demand", [0.0]))).tolist()
    units, storage, lines, links = [], [], [], []
    for row, cost in _with_costs(case, "gen", "gencost"):
        if buses.serve(row, "GEN_STATUS", "GEN_BUS"):
            assert cost is not None
            bus = row.bus("GEN_BUS")
            unit, stores, taken = generator(row, cost, None if one_bus else bus, hours, unmodelled)
            units.append(unit)
            storage += stores
            buses.fixed[bus] += taken
    if one_bus:
        unmodelled.add(LINES)
    else:
        branches = (row for row in case.rows("branch") if buses.serve(row, "BR_STATUS", "F_BUS", "T_BUS"))
        lines = [line(row, case.base_mva, unmodelled) for row in branches]
        for row, cost in _with_costs(case, "dcline", "dclinecost"):
            if buses.serve(row, "BR_STATUS", "F_BUS", "T_BUS"):
                links.append(link(row, cost, unmodelled))
                buses.fixed[links[-1].target] += row["LOSS0"]
    if not units:
        raise InputError("mpc.gen has no generator in service")
    loads = buses.loads(fields.get("demand"))
    fields.setdefault("demand", loads.sum(axis=0))
    if not one_bus:
        fields["buses"] = [Bus(name, plain(load)) for name, load in zip(buses.fixed, loads, strict=True)]
    return Problem(units, storage=storage, lines=lines, links=links, **fields)


def _with_costs(case: Case, matrix: str, costs: str) -> Iterator[tuple[Row, Row | None]]:
    """A second half of gencost is for reactive power."""
    rows, priced = case.rows(matrix), case.rows(costs)
    if len(priced) not in (len(rows), 2 * len(rows) if matrix == "gen" else 0):
        raise InputError(f"mpc.{costs} has {len(priced)} rows, but mpc.{matrix} has {len(rows)}")
    return zip_longest(rows, priced[: len(rows)])


class _Buses:
    """``fixed`` holds the MW that do not follow a profile of demand, for each bus that is not isolated."""

    def __init__(self, rows: list[Row], unmodelled: Unmodelled) -> None:
        self._rows: dict[str, Row] = {}
        for row in rows:
            if (first := self._rows.setdefault(row.bus("BUS_I"), row)) is not row:
                raise row.fail(f"BUS_I {row.bus('BUS_I')} is that of row {first.number} too")
            if row["BUS_TYPE"] not in (1, 2, 3, _ISOLATED):
                raise row.fail(f"BUS_TYPE must be 1, 2, 3 or 4, not {row['BUS_TYPE']:g}")
        self.fixed = {name: row["GS"] for name, row in self._rows.items() if row["BUS_TYPE"] != _ISOLATED}
        if dropped := [name for name, row in self._rows.items() if name not in self.fixed and row["PD"]]:
            unmodelled.warn(f"bus {some_names(dropped)}", "is isolated (BUS_TYPE 4), so its load is left out")

    def serve(self, row: Row, status: str, *ends: str) -> bool:
        """Whether a generator or a branch is in service, and at no isolated bus."""
        return row[status] > 0 and {row.bus(end, self._rows) for end in ends} <= self.fixed.keys()

    def loads(self, demand: Any) -> Floats:
        """(buses, periods). PD is scaled so that they add up to ``demand``, if that is given."""
        own, fixed = np.array([self._rows[name]["PD"] for name in self.fixed]), np.array(list(self.fixed.values()))
        scale = np.ones(1)
        if demand is not None:
            if own.sum() <= 0:
                raise InputError(f"PD adds up to {own.sum():g} MW, so the buses have no shares of a demand")
            if len(own) * len(demand) > limits.MAX_BUS_VALUES:
                raise InputError(
                    f"{len(own):,} buses and {len(demand):,} periods make more than the limit of "
                    f"{limits.MAX_BUS_VALUES:,} loads"
                )
            scale = (np.asarray(demand) - fixed.sum()) / own.sum()
            if scale[t := int(scale.argmin())] < 0:
                raise InputError(
                    f"demand in period {t + 1} is {demand[t]:g} MW, "
                    f"but shunts and other fixed loads take {fixed.sum():g}"
                )
        return np.outer(own, scale) + fixed[:, None]
