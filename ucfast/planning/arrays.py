"""The arrays of a result that hold one value a period, and their shapes."""

from __future__ import annotations

from typing import Any, TypeAlias

from ucfast.planning.amounts import OUTPUTS
from ucfast.problem import Problem
from ucfast.problem.budgets import emitters, pollutants
from ucfast.problem.products import providers
from ucfast.result import Result

#: The arrays of a result that have rows, by the members of the problem that the rows stand for.
_TABLES = {
    "units": ("on", "power"),
    "renewables": ("renewable_power",),
    "storage": ("charge", "discharge", "energy", "spill", "water_value"),
}
#: Those that only a result with buses has.
_NETWORK_TABLES = {
    "buses": ("bus_price", "bus_unserved", "bus_surplus"),
    "lines": ("flow", "overload"),
    "links": ("link_flow",),
}
SLACKS = ("unserved", "surplus", "reserve_shortfall")
#: The kinds of member that have an array and a part of the cost only in a problem with some.
TRADE = ("markets", "loads")

#: An array of a result: a field, or a field that is a mapping and a name in it.
Key: TypeAlias = str | tuple[str, str]


def array_shapes(problem: Problem, periods: int) -> dict[Key, tuple[int, ...]]:
    """The shape of each array that is stitched, for some periods of a problem."""
    shapes: dict[Key, tuple[int, ...]] = dict.fromkeys(("price", "reserve_price", *SLACKS), (periods,))
    for kind, fields in (_TABLES | (_NETWORK_TABLES if problem.buses else {})).items():
        shapes |= dict.fromkeys(fields, (len(getattr(problem, kind)), periods))
    shapes |= {OUTPUTS[kind]: (len(members), periods) for kind in TRADE if (members := getattr(problem, kind))}
    holding, emitting = len(providers(problem)), len(emitters(problem))
    for product in problem.reserve_products:
        shapes["awards", product.name] = (holding, periods)
        shapes |= {(field, product.name): (periods,) for field in ("product_price", "product_shortfall")}
    return shapes | {("emissions", pollutant): (emitting, periods) for pollutant in pollutants(problem)}


def array_of(result: Result, key: Key) -> Any:
    """None if the result lacks it."""
    return getattr(result, key) if isinstance(key, str) else (getattr(result, key[0]) or {}).get(key[1])


def label(key: Key) -> str:
    return key if isinstance(key, str) else f"{key[0]} of {key[1]!r}"


def as_fields(arrays: dict[Key, Any]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, array in arrays.items():
        if isinstance(key, str):
            fields[key] = array
        else:
            fields.setdefault(key[0], {})[key[1]] = array
    return fields
