"""The files of the network: bus.csv, branch.csv and dc_branch.csv."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import numpy as np

from ucfast import problem
from ucfast.errors import InputError
from ucfast.files.conventions import LINES
from ucfast.files.entry import located
from ucfast.files.rts.sheet import Line, Sheet, loosely, or_without
from ucfast.files.tables.doubts import Doubts
from ucfast.files.tables.grid import shown
from ucfast.files.tables.headings import key
from ucfast.files.unmodelled import Unmodelled
from ucfast.problem.fields import Floats

#: The columns that are read, and those for AC power flow, maps and reliability.
_BUS_COLUMNS = r"bus(id|name|type)|basekv|(mw|mvar)load|vmag|vangle|mwshuntg|mvarshuntb|(sub)?area|zone|lat|lng"
_BRANCH_COLUMNS = r"u?id|(from|to)bus|[rxb]|(cont|lte|ste)rating|(perm|tran)outrate|duration|trratio|length"
_DC_COLUMNS = r"u?id|controlmode|mwload|r(line|compound)|vmagkv|margin|meteredend|mttrlinehours|(from|to|line).+"


def has_network(folder: Path, unmodelled: Unmodelled) -> bool:
    """Whether there is one, and it is to be read."""
    files = [name for name in ("branch.csv", "dc_branch.csv") if (folder / name).is_file()]
    if unmodelled.ignores(LINES):
        for name in files:
            unmodelled.add(LINES, name)
        return False
    if files and not (folder / "bus.csv").is_file():
        unmodelled.warn(files[0], "is not read, since there is no bus.csv beside it; the system is one bus")
        return False
    return bool(files)


def or_one_bus() -> AbstractContextManager[None]:
    """Tell the way past a fault in the network."""
    return or_without(LINES, "To read the system as one bus")


class Network:
    """The buses of ``folder``, and what joins them."""

    def __init__(self, folder: Path, unmodelled: Unmodelled, doubts: Doubts) -> None:
        self._folder, self._unmodelled, self._doubts = folder, unmodelled, doubts
        self._buses: dict[str, Line] = {}
        self._branches: set[str] = set()
        for row in self._rows("bus.csv", "Bus ID", _BUS_COLUMNS):
            if self._buses.setdefault(name := row.label("Bus ID"), row) is not row:
                raise row.fail("Bus ID", f"{shown(name)} is that of row {self._buses[name].row.label} too")
            if row.number("MW Shunt G", 0.0):
                unmodelled.add("MW Shunt G", f"bus {name}")

    def bus(self, row: Line, heading: str) -> str:
        """The bus that a row of another file names."""
        if (name := row.label(heading)) not in self._buses:
            raise row.fail(heading, f"{shown(name)} is no Bus ID of bus.csv")
        return name

    def area(self, bus: str) -> str | None:
        row = self._buses[bus]
        return row.label("Area") if row.text("Area", None) else None

    def fields(self, areas: Sequence[tuple[str, Floats]]) -> dict[str, Any]:
        """The arguments of Problem. Without the loads of ``areas``, all buses share the problem's demand."""
        loads = np.array([row.number("MW Load") for row in self._buses.values()])
        if areas:
            loads = self._shared(loads, areas)
        return {
            "buses": [
                problem.Bus(name, load if load.any() else 0.0) for name, load in zip(self._buses, loads, strict=True)
            ],
            "lines": [self._line(row) for row in self._rows("branch.csv", "From Bus", _BRANCH_COLUMNS)],
            "links": [self._link(row) for row in self._rows("dc_branch.csv", "From Bus", _DC_COLUMNS)],
        }

    def _shared(self, weights: Floats, areas: Sequence[tuple[str, Floats]]) -> Floats:
        """Each bus has the share of its area's load that it has of the area's MW Load."""
        rows = list(self._buses.values())
        own = np.array([loosely(row.label("Area")) for row in rows])
        loads, unserved = np.zeros((len(rows), len(areas[0][1]))), weights != 0
        for area, load in areas:
            inside = own == loosely(area)
            if (total := weights[inside].sum()) > 0:
                loads[inside] += np.outer(weights[inside] / total, load)
            elif load.any():
                raise InputError(f"{self._folder / 'bus.csv'}: no bus with MW Load is in Area {area}, which has a load")
            unserved &= ~inside
        for k in np.unique(own, return_index=True)[1]:
            if unserved[own == own[k]].any():
                self._doubts.add("area", rows[k].doubt("Area", "has no series of load, so its buses have no demand"))
        return loads

    def _line(self, row: Line) -> problem.Line:
        """A tap ratio of 0 marks a line. Under DC power flow, any other multiplies the reactance."""
        if (tap := row.number("Tr Ratio", 0.0)) < 0:
            raise row.fail("Tr Ratio", f"must be at least 0, not {tap:g}")
        # The column of the normal rating has to be there, though a cell may be empty.
        row.sheet.index("Cont Rating")
        normal, long_term, short_term = (_rating(row, f"{kind} Rating") for kind in ("Cont", "LTE", "STE"))
        ends, reactance = self._ends(row), row.number("X") * (tap or 1.0)
        with located(row.place):
            return problem.Line(*ends, reactance, limit=normal, emergency_limit=short_term or long_term)

    def _link(self, row: Line) -> problem.Link:
        """It is free within its MW Load and has no losses, as in the data set's own MATPOWER case."""
        if key(mode := row.text("Control Mode", "Power")) != "power":
            raise row.fail("Control Mode", f"must be Power, so that MW Load is in MW, not {shown(mode)}")
        ends, capacity = self._ends(row), abs(row.number("MW Load"))
        with located(row.place):
            return problem.Link(*ends, p_min=-capacity, p_max=capacity)

    def _ends(self, row: Line) -> tuple[str, str, str]:
        """With the name before them. Its column is UID in the published files, and ID in their description."""
        heading = "ID" if "ID" in row.sheet and "UID" not in row.sheet else "UID"
        if (name := row.label(heading)) in self._branches:
            raise row.fail(heading, f"{shown(name)} is the name of another branch too")
        self._branches.add(name)
        return name, self.bus(row, "From Bus"), self.bus(row, "To Bus")

    def _rows(self, name: str, marker: str, known: str) -> list[Line]:
        if not (self._folder / name).is_file():
            return []
        sheet = Sheet(self._folder / name, marker, may_be_empty=name != "bus.csv")
        for heading in sheet.unknown(re.compile(known)):
            self._unmodelled.add(heading, f"an unknown column of {name}")
        return list(sheet)


def _rating(row: Line, heading: str) -> float | None:
    rating: float | None = row.number(heading, None)
    if rating is not None and rating <= 0:
        raise row.fail(heading, f"must be above 0, not {rating:g}; leave the cell empty if there is no such rating")
    return rating
