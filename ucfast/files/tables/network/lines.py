"""The lines, with their reactances per unit on 100 MVA, and the outages that their table marks."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence

from ucfast.files.tables.electrical import is_ohms, stated_base
from ucfast.files.tables.grid import shown
from ucfast.files.tables.headings import key
from ucfast.files.tables.measures import is_percent
from ucfast.files.tables.names import Names
from ucfast.files.tables.network.rows import ends
from ucfast.files.tables.rows import Row
from ucfast.files.tables.table import Table
from ucfast.problem import Line
from ucfast.problem.network import BASE_MVA

#: No network has more kV, and no transformer a ratio further from 1 than this factor.
_HIGHEST_VOLTAGE, _WIDEST_TAP = 2000.0, 2.0


def read_line(row: Row, names: Names, buses: Mapping[str, Row]) -> Line:
    source, target = ends(row, names)
    values = row.values()
    if (column := row.table.columns.get("emergency_limit")) is not None:
        if re.search(r"p\.?u", column.measure_of(row.index), re.IGNORECASE):
            raise column.fail(row.index, "could be per unit of the limit or of a base in MVA; give MW, or % of limit")
        if column.says_unlimited(row.index):  # An empty cell means the normal limit.
            values.setdefault("emergency_limit", math.inf)
    reactance = _per_unit(row, [buses[source], buses[target]]) * _tap_ratio(row)
    return row.build(Line, source=source, target=target, reactance=reactance, **values)


def read_contingencies(table: Table, rows: Sequence[Row]) -> list[str] | bool:
    """Of the lines in service. True if all are marked, and no order is given."""
    marked = [row for row in rows if row.flag("contingency")]
    if marked and key((column := table.columns["contingency"]).text).startswith("outage"):
        column.doubt(
            marked[0].index,
            "outage",
            "is read as an outage that the other lines must be able to bear, with this line in service; head the "
            "column 'contingency' if that is meant, or else write no in a column 'in_service'",
        )
    if "contingency_order" in table.columns:
        marked.sort(key=lambda row: row.number("contingency_order") or math.inf)
    elif "contingency" in table.headed and len(marked) == len(rows):
        return True
    return [row.name for row in marked]


def _per_unit(row: Row, ends: Sequence[Row]) -> float:
    if (column := row.table.columns.get("reactance")) is None:
        error = row.table.no_column("reactance")
        raise type(error)(f"{error}; connections whose flow is free within limits belong in a table of links")
    if (value := row.number("reactance")) is None:
        raise column.fail(row.index, "is empty; every line needs a reactance")
    measure = column.measure_of(row.index)
    if is_ohms(measure):
        return value * BASE_MVA / _voltage(row, ends) ** 2
    stated, base = stated_base(measure) or stated_base(column.measure), row.number("base_mva")
    if base is not None and base <= 0:
        raise row.fail("base_mva", f"must be above 0, not {base:g}")
    if stated and base and stated != base:
        raise row.fail("base_mva", f"is {base:g}, but column {column.label} is on {stated:g} MVA")
    if is_percent(measure) and not (stated or base):
        column.doubt(
            None,
            "reactance",
            "is read as percent on 100 MVA, but may be on each transformer's own rating; give that in a column "
            f"'base_mva' if it is, or else head the column {column.headed('% on 100 MVA')!r}",
        )
    return value * (BASE_MVA / (stated or base or BASE_MVA))


def _voltage(row: Row, ends: Sequence[Row]) -> float:
    """The line's own kV, or else those of its buses."""
    givers = [row] if row.number("voltage") is not None else ends
    levels = [giver.number("voltage") for giver in givers]
    cell = shown(row.table.columns["reactance"].cells[row.index])
    if None in levels:
        mend = "give the kV in a column 'voltage', here or for the buses, or give the reactance per unit"
        raise row.fail("reactance", f"{cell} is in ohms, but the line's voltage is not known; {mend}")
    if (level := levels[0] or 0.0) != levels[-1]:
        mend = "give the kV to which they refer in a column 'voltage'"
        raise row.fail("reactance", f"{cell} is in ohms, but the buses have {level:g} and {levels[-1]:g} kV; {mend}")
    if not 1e-3 <= level <= _HIGHEST_VOLTAGE:
        raise givers[0].fail("voltage", f"must be in kV, above 0 and at most {_HIGHEST_VOLTAGE:g}, not {level:g}")
    return level


def _tap_ratio(row: Row) -> float:
    """As in MATPOWER, 0 stands for 1."""
    ratio = row.number("tap_ratio") or 1.0
    if not 1 / _WIDEST_TAP <= ratio <= _WIDEST_TAP:
        raise row.fail("tap_ratio", f"must be the ratio per unit, near 1, not {ratio:g}")
    return ratio
