"""Data that a network holds under a name that PyPSA does not read, though it looks meant to be read."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ucfast.errors import InputError
from ucfast.extras import require
from ucfast.files.pypsa.attributes import WORDS, active, inputs, meant, meant_weighting, nearest, respelt, spilling
from ucfast.files.pypsa.clock import WEIGHTINGS
from ucfast.files.pypsa.doubts import listed
from ucfast.files.tables.columns import RESERVOIR
from ucfast.files.tables.headings import field_of
from ucfast.files.unmodelled import Unmodelled


def report_strays(network: Any, kinds: Iterable[str], unmodelled: Unmodelled) -> None:
    """An attribute in other letter case or punctuation is refused by name; a mere likeness is a warning."""
    for name in kinds:
        kind = network.components[name]
        for text, values, varies in _custom(kind):
            _report_custom(network, kind, text, values, varies, unmodelled)
        _report_series(kind, unmodelled)
    if not network.is_solved and (table := network.loads_t.p).to_numpy().any():
        demand = network.get_switchable_as_dense("Load", "p_set")
        if names := [repr(name) for name in demand if name in table and table[name].any() and not demand[name].any()]:
            unmodelled.warn(
                f"load {listed(names)}", "p is a result and is not read, so the load is 0; give it as p_set"
            )
    for text in network.snapshot_weightings.columns.difference(WEIGHTINGS, sort=False):
        if meant_weighting(str(text)):
            unmodelled.warn(
                "snapshot_weightings", f"{text!r} is not read; the columns that count are objective and stores"
            )


def _custom(kind: Any) -> Iterator[tuple[str, Any, bool]]:
    """Each name that is no attribute, its values with a column a component, and whether they are by snapshot."""
    pandas, static = require("pandas", "pypsa"), kind.static
    # ``network.generators.x = 1`` makes no column if there is none, but an attribute of the DataFrame.
    assigned = {text: value for text, value in vars(static).items() if not text.startswith("_")}
    for text, values in (*static.items(), *assigned.items()):
        if text not in kind.defaults.index and np.shape(values) in ((), (len(static),)):
            yield str(text), pandas.Series(values, index=static.index).to_frame().T, False
    for text, table in kind.dynamic.items():
        if text not in kind.defaults.index and isinstance(table, pandas.DataFrame):
            yield str(text), table, True


def _report_custom(network: Any, kind: Any, text: str, values: Any, varies: bool, unmodelled: Unmodelled) -> None:
    word, place = WORDS[kind.name], kind.list_name + "_t" * varies
    attributes = meant(text, kind)
    if varies:
        attributes = [name for name in attributes if name in kind.dynamic] or attributes
    if not attributes:
        for other in ("Generator", "StorageUnit"):
            foreign = inputs(network.components[other])
            if text in foreign and (names := _holders(kind, values, foreign[text])):
                unmodelled.warn(
                    place, f"{text!r} of {listed(map(repr, names))} is not read; a {word} has no such attribute"
                )
                return
        field = field_of(text, "units")
        if kind.name == "StorageUnit" and field in RESERVOIR and (names := _holders(kind, values, 0)):
            unmodelled.warn(
                place,
                f"{text!r} of {listed(map(repr, names))} is no attribute of PyPSA and is not read; "
                f"set {field} in the problem that from_pypsa returns",
            )
        return
    default, certain = inputs(kind)[attributes[0]], respelt(text, attributes) is not None
    names = _holders(kind, values, default)
    if attributes == ["spill_cost"]:
        names = [name for name in spilling(kind, unmodelled) if name in names]
    # A column beside attributes that are set is the user's own, such as the fuel_cost behind a marginal_cost.
    unset = [name for name in names if all(_is_unset(kind, attribute, name, varies) for attribute in attributes)]
    advice = f"rename it {' or '.join(attributes)} if that is meant"
    if certain and unset:
        unmodelled.add(text, f"{word} {listed(map(repr, unset))}: PyPSA has no such attribute; {advice}")
        return
    if certain:
        unset = [name for name in names if {*values[name]} != _values(kind, attributes[0], name)]
    if unset:
        unmodelled.warn(
            place, f"{text!r} of {listed(map(repr, unset))} is no attribute of PyPSA and is not read; {advice}"
        )


def _holders(kind: Any, values: Any, default: Any) -> list[str]:
    """The active components with a value that is neither empty nor the default."""
    held = (values.notna() & (values != "") & (values != default)).any()
    is_active = active(kind)
    return [name for name in held.index[held] if is_active.get(name, False)]


def _values(kind: Any, attribute: str, name: str) -> set[Any]:
    series = kind.dynamic.get(attribute, ())
    return {*series[name]} if name in series else {kind.static.at[name, attribute]}


def _is_unset(kind: Any, attribute: str, name: str, varies: bool) -> bool:
    """Whether it is at its default or, beside a custom series, has no series of its own."""
    if name in kind.dynamic.get(attribute, ()) or name in getattr(kind, "piecewise", {}).get(attribute, ()):
        return False
    value = kind.static.at[name, attribute]
    return varies or value != value or value == kind.defaults.at[attribute, "default"]


def _report_series(kind: Any, unmodelled: Unmodelled) -> None:
    for attribute in inputs(kind).index.intersection(list(kind.dynamic)):
        place, names = f"{kind.list_name}_t.{attribute}", getattr(kind.dynamic[attribute], "columns", None)
        if names is None:
            raise InputError(f"{place} must be a DataFrame with a column for each {WORDS[kind.name]}")
        if attribute == "active" and len(names):
            unmodelled.warn(
                place, "is not read, since active cannot vary by snapshot; give a series of p_max_pu or p_set"
            )
        elif unknown := [name for name in names if name not in kind.static.index]:
            close = nearest(str(unknown[0]), kind.static.index.difference(names))
            unmodelled.warn(
                place,
                f"{listed(map(repr, unknown))} is not a {WORDS[kind.name]} of the network, so the series is "
                f"not read; {f'rename it {close!r} if that is meant' if close else 'rename or remove it'}",
            )
