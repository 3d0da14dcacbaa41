"""The reserve products, budgets and emission prices of a problem as tables."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Mapping
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np

from ucfast.files.tables import columns
from ucfast.files.tables.amounts import POLLUTANTS
from ucfast.files.tables.rows import BY_PERIOD
from ucfast.files.tables.rules.lists import LISTS, list_cells
from ucfast.files.tables.saving import Rows
from ucfast.problem import Problem

#: The columns that are written even where they hold only defaults, or there are no rows.
_ALWAYS = {
    "reserve_products": ("name", "direction", "requirement", "spinning"),
    "budgets": ("name", "of", "minimum", "maximum"),
    "emission_prices": ("name", "price"),
}


class Written(NamedTuple):
    """All three tables, their columns for the demand table, and each member's cells for the table of units."""

    tables: dict[str, Rows]
    by_period: dict[str, list[Any]]
    of_members: dict[str, dict[str, Any]]


def rule_tables(problem: Problem, heading: Callable[[str, str], str]) -> Written:
    """``heading`` makes one of a field and its owner."""
    written = Written({}, {}, {})
    records = {
        "reserve_products": [_cells(product, "reserve_products") for product in problem.reserve_products],
        "budgets": [_cells(budget, "budgets") for budget in problem.budgets],
        "emission_prices": [{"name": name, "price": price} for name, price in (problem.emission_prices or {}).items()],
    }
    for role, always in _ALWAYS.items():
        rows = []
        for cells in records[role]:
            if role == "emission_prices" and isinstance(price := cells["price"], np.ndarray):
                name = cells["name"] if cells["name"] in POLLUTANTS else f"emissions.{cells['name']}"
                written.by_period[f"{name}.price"], cells["price"] = price.tolist(), BY_PERIOD
            _move_out(cells, written, heading)
            lists = {field: list_cells(cells.pop(field)) for field in LISTS if field in cells}
            first, *more = [dict(zip(lists, part, strict=True)) for part in zip_longest(*lists.values())] or [{}]
            rows += [cells | first, *({"name": cells["name"]} | part for part in more)]
        used = {*always, *(field for cells in rows for field in cells)}
        fields = [field for field in columns.RULE_COLUMNS[role] if field in used]
        is_plain = role != "reserve_products"  # The model's amounts have no measure.
        top = [field if is_plain else heading(field, "") for field in fields]
        written.tables[role] = [top, *([cells.get(field) for field in fields] for cells in rows)]
    return written


def _cells(record: Any, role: str) -> dict[str, Any]:
    cells = {}
    for field in dataclasses.fields(record):
        value = getattr(record, field.name)
        if field.name in _ALWAYS[role] or isinstance(value, np.ndarray) or value != field.default:
            cells[field.name] = int(value) if isinstance(value, bool) else value
    return cells


def _move_out(cells: dict[str, Any], written: Written, heading: Callable[[str, str], str]) -> None:
    """What goes by period or by member has its place in another table."""
    for field, value in list(cells.items()):
        text = heading(field, cells["name"])
        if isinstance(value, np.ndarray):
            written.by_period[text], cells[field] = value.tolist(), BY_PERIOD
        elif isinstance(value, Mapping):
            for member, offer in cells.pop(field).items():
                if isinstance(offer, np.ndarray):
                    written.by_period[f"{member}.{text}"] = offer.tolist()
                else:
                    written.of_members.setdefault(member, {})[text] = offer
