"""The keys of result.json that go by reserve product, pollutant or budget."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ucfast.files.entry import Entry, show
from ucfast.files.result_arrays import Arrays, finite, named_rows, plain
from ucfast.result import BudgetUse, Result

#: The fields that hold an array of members by periods for each name, and the field of those members' names.
_BY_MEMBER = {"awards": "provider_names", "emissions": "emitter_names"}
_BY_PRODUCT = ("product_price", "product_shortfall")


def mappings_to_dict(result: Result) -> dict[str, Any]:
    """Those that the result has, under the names of their fields."""
    document: dict[str, Any] = {}
    for field, names_field in _BY_MEMBER.items():
        if names := getattr(result, names_field):
            document[names_field] = list(names)
        if (arrays := getattr(result, field)) is not None:
            document[field] = {
                name: named_rows(result, names_field, f"{field} of {name!r}", array) for name, array in arrays.items()
            }
    for field in _BY_PRODUCT:
        if (arrays := getattr(result, field)) is not None:
            document[field] = {name: plain(array) for name, array in arrays.items()}
    if result.budgets is not None:
        document["budgets"] = {
            name: {key: value if key == "of" else finite(value) for key, value in use._asdict().items()}
            for name, use in result.budgets.items()
        }
    return document


def mappings_from_dict(top: Entry, reader: Arrays) -> dict[str, Any]:
    """The inverse of :func:`mappings_to_dict`, as arguments of Result."""
    fields: dict[str, Any] = {}
    for field in _BY_PRODUCT:
        if field in top:
            products = top.child(field)
            fields[field] = {name: reader.numbers(products, name) for name in products.unread()}
    for field, names_field in _BY_MEMBER.items():
        fields |= _by_member(top, field, names_field, reader)
    if "budgets" in top:
        fields["budgets"] = {name: _use(entry) for name, entry in top.members("budgets", "budget").items()}
    return fields


def _by_member(top: Entry, field: str, names_field: str, reader: Arrays) -> dict[str, Any]:
    """Another tool need not list the names, and may leave out a member that has nothing."""
    entries = top.members(field, f"{field} of", {})
    given = {name: {key: reader.numbers(entry, key) for key in entry.unread()} for name, entry in entries.items()}
    names = top.items(names_field, list(dict.fromkeys(member for rows in given.values() for member in rows)))
    if not all(isinstance(name, str) for name in names) or len(set(names)) < len(names):
        raise top.fail(names_field, "must be a list of distinct strings")
    nothing = np.zeros(reader.periods or 0)
    arrays = {}
    for name, rows in given.items():
        if strays := rows.keys() - set(names):
            raise entries[name].fail(show(min(strays)), f"is not in {names_field}")
        arrays[name] = np.reshape([rows.get(member, nothing) for member in names], (len(names), len(nothing)))
    return {names_field: tuple(names), field: arrays if field in top else None}


def _use(entry: Entry) -> BudgetUse:
    least, most = (entry.number(key, None) for key in ("minimum", "maximum"))
    used, shadow_price = (entry.number(key, math.nan) for key in ("used", "shadow_price"))
    return BudgetUse(entry.text("of"), used, least, most, shadow_price)
