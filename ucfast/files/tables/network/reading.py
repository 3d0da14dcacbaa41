"""Whether a case has a network, and its tables as arguments of Problem.

A case has one if it has a table of buses, and its plants have a column that names theirs. Without both, such tables
and columns are as unknown as any other.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from ucfast.errors import InputError
from ucfast.files.tables import columns
from ucfast.files.tables.cells import Column
from ucfast.files.tables.doubts import Doubts
from ucfast.files.tables.grid import as_word, letters
from ucfast.files.tables.headings import Heading, key, owned_headings, without_measure
from ucfast.files.tables.names import Names, bare_name
from ucfast.files.tables.network import names
from ucfast.files.tables.network.buses import largest_demand, read_buses
from ucfast.files.tables.network.lines import read_contingencies, read_line
from ucfast.files.tables.network.links import read_link
from ucfast.files.tables.network.review import is_of_flow, review_lines, review_links
from ucfast.files.tables.network.rows import branch_rows, bus_in, bus_rows
from ucfast.files.tables.parts import Part, pass_over
from ucfast.files.tables.rows import Row
from ucfast.files.tables.table import Table
from ucfast.files.tables.totals import is_just_total
from ucfast.files.unmodelled import Unmodelled
from ucfast.notices import Log

_log = Log(__name__)

#: The word that leaves out the network of other formats too.
_ANY_NETWORK = "Transmission lines"
_RANK = {key(heading): rank for rank, heading in enumerate(columns.BUS_HEADINGS)}
_HINTS = {
    **dict.fromkeys(("rateb", "ratec", "lterating", "sterating"), "; the limit after an outage is 'emergency_limit'"),
    "susceptance": "; give its inverse as 'reactance'",
    **dict.fromkeys(("loss", "losses"), "; only a link has losses, as its 'efficiency'"),
}


def bus_columns(table: Table) -> list[Column]:
    """The unknown columns that may name the bus of each row, the likeliest first."""
    ranks = {column: _RANK.get(key(without_measure(column.text)[0])) for column in table.unknown}
    return sorted((column for column, rank in ranks.items() if rank is not None), key=lambda c: ranks[c] or 0)


def find_network(
    fleet: Sequence[Table], parts: Sequence[Part], unmodelled: Unmodelled, leaves_out: Callable[[str], bool]
) -> Network | None:
    if not any(part.role == "buses" for part in parts):
        pass_over(parts, unmodelled, "a network needs a table of buses too")
    elif not any(map(bus_columns, fleet)):
        pass_over(parts, unmodelled, "a network needs a column 'bus' for the plants too")
    else:
        return Network(fleet, parts, unmodelled, leaves_out)
    return None


class Network:
    """The tables of a network, between finding their names and reading the demand table, which needs those.

    Attributes:
        is_left_out: Whether the user ignores one of its tables, or the plants' column. All is then at one bus, and
            the tables count only as far as they give the demand.
        largest_demand: As :func:`largest_demand` gives it, where the buses' demands make up the system's.
    """

    def __init__(
        self, fleet: Sequence[Table], parts: Sequence[Part], unmodelled: Unmodelled, leaves_out: Callable[[str], bool]
    ) -> None:
        self._parts, self._unmodelled, self._doubts = parts, unmodelled, fleet[0].doubts
        placing = [min(found, key=lambda c: leaves_out(c.text)) for table in fleet if (found := bus_columns(table))]
        titles = [_ANY_NETWORK, *(part.title for part in parts), *(column.text for column in placing)]
        self.is_left_out = any(map(leaves_out, titles))
        self._used = [as_word(cell) for column in placing for cell in column.cells if cell is not None]
        named = (table.columns["name"] for table in fleet if "name" in table.columns)
        self._plants = Names(as_word(cell) for column in named for cell in column.cells if cell is not None)
        self.tables: dict[str, Table] = {}
        self.largest_demand: tuple[Column, list[float]] | None = None
        self._rows: dict[str, dict[str, Row]] = {role: {} for role in columns.NETWORK}
        for column in placing:
            if not leaves_out(column.text):
                column.table.unknown.remove(column)
                column.field, column.table.columns["bus"] = "bus", column
        if self.is_left_out:
            self._leave_out(leaves_out)
        else:
            for role in columns.NETWORK:
                self._load(role, self._doubts)
            for table in self.tables.values():
                table.report_unknown({c: _HINTS.get(key(without_measure(c.text)[0]), "") for c in table.unknown})
        self._names = {role: Names(rows) for role, rows in self._rows.items()}

    def claim(self, text: str) -> Heading | None:
        return names.claim(text, self._names, self._plants)

    def bus_of(self, table: Table, row: int, plant: str) -> str | None:
        return None if self.is_left_out else bus_in(table, "bus", row, self._names["buses"], f"plant {plant!r}: ")

    def read(self, periods: Table) -> dict[str, Any]:
        """The keyword arguments of Problem. ``periods`` is the demand table, read with :meth:`claim`."""
        if self.is_left_out:
            return self._read_one_bus(periods)
        self._check_headings(periods)
        self._hand_out(periods)
        buses, demand = self._read_buses(periods)
        serving = {
            role: [row for row in self._rows[role].values() if row.flag("in_service") is not False]
            for role in ("lines", "links")
        }
        lines = [read_line(row, self._names["buses"], self._rows["buses"]) for row in serving["lines"]]
        links = [read_link(row, self._names["buses"]) for row in serving["links"]]
        review_lines(serving["lines"], lines, max(demand))
        review_links(serving["links"], links)
        if len(self.tables) == 1 < len(buses):
            reading = "there is no table of lines or links, so each bus is an island; add one, if only its header"
            self._doubts.add("islands", f"{self.tables['buses'].source}: {reading}")
        outages = read_contingencies(self.tables["lines"], serving["lines"]) if "lines" in self.tables else False
        return {"demand": demand, "buses": buses, "lines": lines, "links": links, "contingencies": outages}

    def _load(self, role: str, doubts: Doubts) -> None:
        if not (found := [part for part in self._parts if part.role == role]):
            return
        if len(found) > 1:
            raise InputError(f"{found[0].source}: both this and {found[1].source} could be the {role} table")
        table = Table(found[0].load(), role, doubts, self._unmodelled)
        rows = bus_rows(table, self._used) if role == "buses" else branch_rows(table, dict(self._rows["lines"]))
        self.tables[role], self._rows[role] = table, {row.name: row for row in rows}

    def _leave_out(self, leaves_out: Callable[[str], bool]) -> None:
        for role in columns.NETWORK:
            with suppress(InputError):  # The names only serve to tell the network's columns in the demand table.
                self._load(role, Doubts())
        for part in self._parts:
            if leaves_out(part.title):
                self._unmodelled.add(part.title, f"{part.source}, so that all is at one bus")
            else:
                _log.warning(
                    "%s: is left out with the rest of the network, so that all is at one bus", part.source, ignored=True
                )

    def _read_one_bus(self, periods: Table) -> dict[str, Any]:
        has_total = "demand" in periods.columns
        for column in periods.claimed:
            if (has_total or column.field != "demand") and self._unmodelled.ignores(column.text):
                self._unmodelled.add(column.text, column.place(None))
        if has_total:
            return {}
        self._load("buses", self._doubts)
        self._check_headings(periods)
        self._hand_out(periods)
        return {"demand": self._read_buses(periods)[1]}

    def _read_buses(self, periods: Table) -> tuple[list[Any], list[float]]:
        rows = list(self._rows["buses"].values())
        if "demand" not in periods.columns:
            total = next((c for c in periods.unknown if is_just_total(without_measure(c.text)[0])), None)
            if total is not None and not bare_name(total.text, self._plants):
                periods.unknown.remove(total)
                total.field, total.measure = "demand", total.measure or without_measure(total.text)[1]
                periods.columns["demand"] = total
            else:
                self.largest_demand = largest_demand(rows)
        # A misspelt column is reported before the demand that is missing because of it.
        for column in [column for column in periods.unknown if not bare_name(column.text, self._plants)]:
            if hint := names.hint(column.text, self._names):
                self._unmodelled.add(column.text, f"unknown column {letters(column.index)} of {periods.source}{hint}")
                periods.unknown.remove(column)
        self._unmodelled.settle()
        return read_buses(rows, periods)

    def _hand_out(self, periods: Table) -> None:
        role_of = {field: role for role, fields in columns.NETWORK_BY_PERIOD.items() for field in fields}
        for column in periods.claimed:
            self._rows[role_of[column.field]][str(column.owner)].add_series(column)

    def _check_headings(self, periods: Table) -> None:
        """Look for headings of the demand table that fit the network and were read as something else, or not at all."""
        if long := bus_columns(periods):
            raise long[0].fail(None, "names a bus in each row; give each period one row, and each bus a column")
        for column in periods.unknown:
            plant, bus = (bare_name(column.text, known) for known in (self._plants, self._names["buses"]))
            if plant and bus:
                mend = f"head it '{bus[0]}.demand' or '{plant[0]}.p_max'"
                raise column.fail(None, f"is the name of both a bus and a plant; {mend}")
        for column in (*periods.unknown, *periods.owned):
            self._check_owner(column)
        stated = {column.owner for column in periods.claimed if column.field == "demand"}
        for column in (*periods.columns.values(), *periods.notes):
            if (bus := bare_name(column.text, self._names["buses"])) and bus[0] not in stated:
                row = self._rows["buses"][bus[0]]
                if all(row.number(field) is None for field in ("demand", "share")):
                    reading = f"is read as {column.field}, not as the demand of bus {row.name!r}"
                    column.doubt(None, "bus", f"{reading}; head it '{row.name}.demand' if it is, or give that bus 0")

    def _check_owner(self, column: Column) -> None:
        for role, known in self._names.items():
            for field, _, owner in owned_headings(column.text, role):
                if (name := known.find(str(owner))) is None or field == "notes":
                    continue
                if self._plants.find(str(owner)) is None and field not in columns.NETWORK_BY_PERIOD[role]:
                    raise column.fail(None, f"{field} cannot change with time; give it in the table of {role}")
                own = self.tables[role].columns.get(field or "")
                if role == "links" and field in columns.OF_FLOW and not (own and is_of_flow(own)):
                    reading = f"is read as that of the plant {name!r}, not of the link of that name"
                    mend = f"head the link's columns {columns.OF_FLOW[field]!r}, here and in its table"
                    column.doubt(None, "link", f"{reading}; {mend}")
