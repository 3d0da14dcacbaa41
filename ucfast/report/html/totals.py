"""The tables of a study: its cost by part, and its accounts by tag and by unit."""

from __future__ import annotations

import numpy as np

from ucfast.report.accounts import Accounts, measures, tags_of, totals
from ucfast.report.html.cells import figures, words
from ucfast.report.html.parts import Column, Section, Table
from ucfast.report.tables import Columns
from ucfast.result import Result

_MOST_TAGS = 4
_HEADINGS = {
    "capacity": "Capacity (MW)",
    "capacity_factor": "Capacity factor (%)",
    "make_whole": "Loss left uncovered",
    "penalties_cost": "Penalties",
    "cost": "Total cost",
    "fuel_cost": "Fuel and VOM",
    **{
        name: f"{name.capitalize()} (MWh)"
        for name in ("energy", "curtailed", "charged", "discharged", "bought", "sold")
    },
}
_WITHOUT_CENTS = 100_000
_ALWAYS = ("energy", "starts", "cost")
_MONEY = ("cost", "revenue", "profit", "make_whole")


def table_section(result: Result, accounts: Accounts) -> Section:
    tables = [_table(f"By {tag}", "groups", accounts.by_tag(tag)) for tag in tags_of(result)[:_MOST_TAGS]]
    tables = tables or [_table("By kind", "groups", accounts.by_tag("kind"))]
    return Section("Totals", tables=[*_cost_parts(result), *tables, _table("By unit", "units", accounts.by_unit())])


def _cost_parts(result: Result) -> list[Table]:
    if result.cost is None or not (parts := {part: cost for part, cost in (result.costs or {}).items() if cost}):
        return []
    columns = [
        words("Part", [_HEADINGS.get(f"{part}_cost", part.capitalize()) for part in parts], "Total"),
        figures(
            f"Cost ({currency})" if (currency := measures(result).get("money")) else "Cost",
            list(parts.values()),
            2,
            result.cost,
        ),
    ]
    return [Table("Cost by part", "costs", columns)]


def _table(title: str, name: str, columns: Columns) -> Table:
    """Columns that hold nothing but zeros are left out, and so is a revenue that is the whole of it."""
    total, own = totals(columns), dict(columns)
    cents = 0 if abs(total["cost"]) >= _WITHOUT_CENTS else 2
    shown: list[Column] = []
    for heading, values in columns:
        if values.dtype == object:
            shown.append(words(_worded(heading), values, "" if shown else "Total"))
        elif heading == "energy_revenue" and np.array_equal(values, own["revenue"], equal_nan=True):
            continue
        elif np.nan_to_num(values).any() or (heading in _ALWAYS and not np.isnan(values).all()):
            scale, places = 100 if heading == "capacity_factor" else 1, cents if heading.endswith(_MONEY) else 1
            shown.append(figures(_HEADINGS.get(heading) or _figure(heading), scale * values, places, total[heading]))
    return Table(title, name, shown)


def _worded(heading: str) -> str:
    """A tag is the user's own word."""
    return heading.capitalize() if heading in ("name", "kind", "bus", "fuel", "technology", "zone") else heading


def _figure(heading: str) -> str:
    """A pollutant and a measure stay as they are written."""
    if "_emitted" in heading:
        return " emitted".join(heading.rsplit("_emitted", 1))
    return heading[0].upper() + heading[1:].replace("_", " ", 1)
