"""A result as tables: each is a list of headings and their columns."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ucfast.report.network import link_losses, loading
from ucfast.report.product_summary import awarded, product_names
from ucfast.report.timeline import period_count
from ucfast.result import BY_PERIOD, BudgetUse, Result

#: Not a dict, since a unit may have the name of another column.
Columns: TypeAlias = list[tuple[str, NDArray[Any]]]
#: These come after all other columns, which so have the same places in a result that lacks them.
_WATER = ("spill", "water_value")


def texts(cells: Sequence[str | None]) -> NDArray[np.object_]:
    return np.array(cells, dtype=object)


def period_labels(result: Result) -> Columns:
    columns: Columns = [("period", np.arange(1, period_count(result) + 1))]
    return columns if result.timestamps is None else [*columns, ("timestamp", texts(result.timestamps))]


def sources(result: Result) -> Iterator[tuple[str, Sequence[str], NDArray[np.float64]]]:
    """Kind, names and MW into the grid of all that takes part in the balance of power."""
    if result.on is None:
        return
    yield "thermal", result.names, np.full(result.on.shape, np.nan) if result.power is None else result.power
    if result.renewable_names and result.renewable_power is not None:
        yield "renewable", result.renewable_names, result.renewable_power
    if result.storage_names and result.discharge is not None and result.charge is not None:
        yield "storage", result.storage_names, result.discharge - result.charge
    if result.market_names and result.market_power is not None:
        yield "market", result.market_names, result.market_power
    if result.load_names and result.load_power is not None:
        yield "load", result.load_names, 0.0 - result.load_power
    if result.unserved is not None and result.unserved.any():
        yield "unserved", ["unserved"], result.unserved[None]
    if result.surplus is not None and result.surplus.any():
        yield "surplus", ["surplus"], 0.0 - result.surplus[None]
    if (losses := link_losses(result)) is not None:
        yield "losses", ["link losses"], 0.0 - losses[None]


def long_table(result: Result) -> Columns:
    """One row for each source and period. ``on`` is 1 or 0 for a thermal unit and NaN for the rest."""
    rows = list(sources(result))
    names = [name for _, names, _ in rows for name in names]
    kinds = texts([kind for kind, names, _ in rows for _ in names])
    periods = period_count(result)

    def only(kind: str, values: NDArray[Any] | None) -> NDArray[np.float64]:
        column = np.full((len(names), periods), np.nan)
        if values is not None:
            column[kinds == kind] = values
        return column.ravel()

    by_period = [(f, values) for f in ("hours", "price") if (values := getattr(result, f)) is not None]
    return [
        *((heading, np.tile(values, len(names))) for heading, values in period_labels(result)),
        ("name", np.repeat(texts(names), periods)),
        ("kind", np.repeat(kinds, periods)),
        ("on", only("thermal", result.on)),
        ("power", np.concatenate([np.empty(0), *(power.ravel() for _, _, power in rows)])),
        *([("energy", only("storage", result.energy))] if "storage" in kinds else []),
        *((heading, np.tile(values, len(names))) for heading, values in by_period),
        *((f, only("storage", v)) for f in _WATER if "storage" in kinds and (v := getattr(result, f)) is not None),
    ]


def _power(result: Result) -> Columns:
    return [column for _, names, power in sources(result) for column in zip(names, power, strict=True)]


def _on(result: Result) -> Columns:
    return [] if result.on is None else list(zip(result.names, result.on, strict=True))


def _storage(result: Result) -> Columns:
    return [
        (f"{name}.{field}", values[k])
        for fields in (("charge", "discharge", "energy"), _WATER)
        for k, name in enumerate(result.storage_names)
        for field in fields
        if (values := getattr(result, field)) is not None
    ]


def _periods(result: Result) -> Columns:
    columns = [(field, values) for field in BY_PERIOD if (values := getattr(result, field)) is not None]
    return columns if result.on is None else [*columns, ("units_on", result.on.sum(axis=0))]


#: The tables with one row a period, without the columns of ``period_labels``.
WIDE: dict[str, Callable[[Result], Columns]] = {"periods": _periods, "power": _power, "on": _on, "storage": _storage}


def _by_name(result: Result, names: Sequence[str], fields: dict[str, NDArray[np.float64] | None]) -> Columns:
    """One row for each name and period, and none without a schedule. What the result does not hold is NaN."""
    names, periods = () if result.on is None else names, period_count(result)
    unknown = np.full(len(names) * periods, np.nan)
    return [
        *((heading, np.tile(values, len(names))) for heading, values in period_labels(result)),
        ("name", np.repeat(texts(names), periods)),
        *((heading, values.ravel() if names and values is not None else unknown) for heading, values in fields.items()),
    ]


def _buses(result: Result) -> Columns:
    fields = {field: getattr(result, f"bus_{field}") for field in ("price", "demand", "unserved", "surplus")}
    return _by_name(result, result.bus_names, fields)


def _lines(result: Result) -> Columns:
    fields = {"flow": result.flow, "limit": result.flow_limit, "loading": loading(result), "overload": result.overload}
    return _by_name(result, result.line_names, fields)


def _links(result: Result) -> Columns:
    return _by_name(result, result.link_names, {"flow": result.link_flow})


def _binding(result: Result) -> Columns:
    def column(field: str, kind: type) -> tuple[str, NDArray[Any]]:
        return field, np.array([getattr(binding, field) for binding in result.binding], dtype=kind)

    _, periods = column("period", int)
    return [
        *((heading, values[periods]) for heading, values in period_labels(result)),
        *(column(field, object) for field in ("line", "outage")),
        *(column(field, float) for field in ("flow", "limit", "shadow_price")),
    ]


def _by_key(
    result: Result, key: str, tables: Mapping[str, NDArray[np.float64]] | None, names: Sequence[str], heading: str
) -> Columns:
    """One row for each product or pollutant, name and period."""
    tables = tables if tables and names and result.on is not None else {}
    values = np.concatenate([np.empty((0, period_count(result))), *tables.values()])
    *labels, name, column = _by_name(result, [*names] * len(tables), {heading: values})
    return [*labels, (key, np.repeat(texts([*tables]), len(names) * period_count(result))), name, column]


def _awards(result: Result) -> Columns:
    return _by_key(result, "product", result.awards, result.provider_names, "award")


def _emissions(result: Result) -> Columns:
    return _by_key(result, "pollutant", result.emissions, result.emitter_names, "amount")


def _products(result: Result) -> Columns:
    names, unknown = product_names(result), np.full(period_count(result), np.nan)
    fields = {"awarded": awarded(result), "shortfall": result.product_shortfall, "price": result.product_price}
    stacked = {heading: np.array([(own or {}).get(name, unknown) for name in names]) for heading, own in fields.items()}
    return _by_name(result, names, {**stacked})


def _budgets(result: Result) -> Columns:
    uses = result.budgets or {}
    return [
        ("name", texts([*uses])),
        *(
            (field, np.array([getattr(use, field) for use in uses.values()], dtype=object if field == "of" else float))
            for field in BudgetUse._fields
        ),
    ]


#: These tables are long, since a large problem has more buses, lines or awards than a sheet has columns.
LONG: dict[str, Callable[[Result], Columns]] = {
    "buses": _buses,
    "lines": _lines,
    "links": _links,
    "binding": _binding,
    "products": _products,
    "awards": _awards,
    "emissions": _emissions,
    "budgets": _budgets,
}
#: The tables that add up the members, each with its tag.
GROUPED = {"fuels": "fuel", "technologies": "technology", "zones": "zone"}
TABLES = ("schedule", *WIDE, *LONG, "units", *GROUPED)
