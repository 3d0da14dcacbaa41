"""A second look at the plants as they were read, for cells that make sense but were probably meant otherwise."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ucfast.files.tables import columns, magnitudes, totals
from ucfast.files.tables import measures as m
from ucfast.files.tables.amounts import heating_value
from ucfast.files.tables.cells import Column
from ucfast.files.tables.grid import shown
from ucfast.files.tables.headings import key
from ucfast.files.tables.magnitudes import Reading
from ucfast.files.tables.plant import Plant
from ucfast.files.tables.technologies import classifies, technology

_RAMPS = ("ramp_up", "ramp_down", "ramp_limit")
_FUEL_COSTS = ("linear_cost", "no_load_cost", "quadratic_cost", "curve_cost_")
#: Headings that name all that a MWh costs, where ``linear_cost`` may as well be an amount of fuel.
_ALL_IN = re.compile(r"marginal|variable|[$€£¥]", re.IGNORECASE)
_NEEDS = {
    "renewable": "renewable, with its output by period in the demand table",
    "storage": "storage, with charge_max, discharge_max and energy_max",
    "hydro": "renewable or storage if its water is limited",
}


def review(plants: Sequence[Plant], system: dict[str, Any]) -> None:
    _check_rows(plants)
    _check_series(plants, max(system["demand"]))
    _check_ramps_by_period(plants, system.get("hours", [1.0]))
    _check_fuel_prices(plants)
    _check_trade_limits(plants)
    _check_kinds(plants)
    _check_summed_profiles(plants)


def _check_rows(plants: Sequence[Plant]) -> None:
    readings: dict[Column, list[Reading]] = {}
    for plant in plants:
        for field, value in plant.in_row.items():
            if field not in columns.MEMBER_FLAGS:
                column = plant.table.columns[field]
                whole = plant.values.get("discharge_max" if field == "energy_max" else column.whole or "", 0.0)
                size = max(whole) if isinstance(whole, list) else whole
                readings.setdefault(column, []).append(Reading(plant.row, value, size))
    for column, found in readings.items():
        magnitudes.check_column(column, found)


def _check_series(plants: Sequence[Plant], peak_demand: float) -> None:
    for plant in plants:
        for field, column in plant.series.items():
            if column.whole:
                whole = plant.in_row.get(column.whole, 0.0)
                magnitudes.check_profile(column, plant.values[field], whole, f"its {column.whole}")
            elif field == "fuel_price" and column is not plant.fuel_price:
                magnitudes.check_percent(column, range(len(column.cells)))
    # Without a capacity to compare with, one small profile among large ones is taken to be a small plant.
    profiled = [plant for plant in plants if "p_max" in plant.series]
    if all(max(plant.values["p_max"]) <= 1 for plant in profiled):
        for plant in profiled:
            if not plant.in_row.get("p_max"):
                column = plant.series["p_max"]
                mend = f"give its capacity as p_max in its row and head the column {column.headed('pu')!r}"
                magnitudes.check_series(column, plant.values["p_max"], peak_demand, "a demand", mend)


def _check_summed_profiles(plants: Sequence[Plant]) -> None:
    """A column of the demand table may add up the profiles on one side of it, and so count them twice."""
    profiled = [plant for plant in plants if "p_max" in plant.series and any(plant.values["p_max"])]
    profiled.sort(key=lambda plant: plant.series["p_max"].index)
    if len(profiled) < 3:
        return
    profiles = np.array([plant.values["p_max"] for plant in profiled])
    energies = profiles.sum(axis=1)
    for k, plant in enumerate(profiled):
        marks = plant.table.columns.get("is_total")
        if marks is not None and marks.flag(plant.row) is not None:
            continue
        for side in (np.arange(k)[::-1], np.arange(k + 1, len(profiled))):
            parts = side[np.cumsum(energies[side]) <= 1.001 * energies[k]]
            if len(parts) < 2 or not np.allclose(profiles[parts].sum(axis=0), profiles[k], rtol=1e-3, atol=0):
                continue
            if not totals.is_in_series(plant.name, (profiled[part].name for part in parts)):
                reading = f"is read as the output of {plant.name!r}, but adds up {len(parts)} columns beside it"
                plant.series["p_max"].doubt(
                    None, "total", f"{reading}; in {plant.table.place(plant.row)}, {totals.MEND}"
                )


def _check_ramps_by_period(plants: Sequence[Plant], hours: Sequence[float]) -> None:
    """A ramp in MW is one in MW/h only if periods are hours."""
    if set(hours) == {1}:
        return
    ramps = {plant.table.columns[f]: plant.row for plant in plants for f in _RAMPS if f in plant.in_row}
    for column, row in ramps.items():
        if m.POWER.scale(column.measure_of(row)) is not None:
            reading = f"{shown(column.cells[row])} is read as a ramp in an hour, not in a period of {hours[0]:g} h"
            column.doubt(row, "ramp", f"{reading}; give it as {column.headed('MW/h')!r} or {column.headed('MW/min')!r}")


def _check_fuel_prices(plants: Sequence[Plant]) -> None:
    """A price of fuel multiplies an amount of fuel. Beside a cost that is money already, it may be just a remark."""
    warned: set[Column] = set()
    for plant in plants:
        prices = np.ravel(plant.values.get("fuel_price", 1.0))
        if (prices == 1).all() or plant.fuel_curve:
            continue
        first = int((prices != 1).argmax())
        price, row = _cell(plant, "fuel_price", first)
        costs = (_cell(plant, f, 0) for f, v in plant.values.items() if columns.family(f) in _FUEL_COSTS and np.any(v))
        money = [
            cost for cost, at in costs if cost.measure_of(at) or _ALL_IN.search(cost.text[len(cost.owner or "") :])
        ]
        if money and not price.measure_of(row) and price not in warned:
            warned.add(price)
            cost = min(money, key=lambda cost: _FUEL_COSTS.index(columns.family(cost.field)))
            price.doubt(
                row,
                "fuel price",
                f"{shown(price.cells[row])} is read as a factor that multiplies {cost.text!r}, which seems to be in "
                f"money already; if that cost includes the fuel, delete this column or head it 'notes', or else head "
                f"it {price.headed('factor')!r}",
            )


def _check_trade_limits(plants: Sequence[Plant]) -> None:
    """A negative limit forces trade the other way, but many tables give the limit on exports a minus sign."""
    for plant in plants:
        for field, net in columns.NET_LIMITS.items():
            if (limits := np.ravel(plant.values.get(field, 0.0))).min() >= 0:
                continue
            column, row = _cell(plant, field, int(limits.argmin()))
            if key(net) not in key(column.text):
                duty = f"{'buy' if field == 'sell_max' else 'sell'} at least {-limits.min():g} MW"
                heading = f"{column.owner}.{net}" if column.owner else net
                mend = f"drop the sign if it is a limit, or else head the column {heading!r}"
                column.doubt(row, "sign", f"{shown(column.cells[row])} is read as a duty to {duty}; {mend}")


def check_currencies(read: Sequence[Column]) -> str:
    """The one that the columns name, if any do. There is no rate of exchange between two."""
    first: tuple[set[str], Column] | None = None
    for column in (column for column in read if column.quantity.dimensions[0][0] or column.field == "fuel_price"):
        for row in range(len(column.cells) if column.table.role != "demand" else 1):
            if column.cells[row] is None or not (named := m.currencies(column.measure_of(row))):
                continue
            first = first or (named, column)
            if named.isdisjoint(first[0]):
                other = first[1].place(None).removeprefix(f"{column.table.source}, ")
                raise column.fail(row, f"is in another currency than {other}; convert all costs to one currency")
    return (
        "" if first is None else "$" if "usd" in first[0] and len(first[0]) > 1 else "/".join(sorted(first[0])).upper()
    )


def check_heating_values(read: Sequence[Column]) -> None:
    """The factor between the higher and the lower one depends on the fuel."""
    of_fuel = (c for c in read if c.field in ("rate", "efficiency", "heat_content", "fuel_price", "price"))
    stated = {heating_value(f"{c.text.removeprefix(c.owner or '')} {c.measure}"): c for c in of_fuel}
    if "higher" in stated and "lower" in stated:
        cause = f"goes by the lower heating value, but {stated['higher'].place(None)} by the higher one"
        raise stated["lower"].fail(None, f"{cause}; convert one of them")


def _cell(plant: Plant, field: str, period: int) -> tuple[Column, int]:
    return (plant.series[field], period) if field in plant.series else (plant.table.columns[field], plant.row)


def _check_kinds(plants: Sequence[Plant]) -> None:
    """A label that says wind, hydro or storage on a row that says nothing of its kind.

    Names and remarks may mention anything, so they count only on a unit that is nearly free to run.
    """
    costs = {plant: float(np.max(plant.values.get("linear_cost", 0.0))) for plant in plants}
    nearly_free = 0.1 * max(costs.values())
    for plant in plants:
        if plant.states_kind or plant.kind not in ("thermal", "renewable"):
            continue
        table = plant.table
        is_free = costs[plant] <= nearly_free and not {"curve_cost_1", "cost_curve", "quadratic_cost"} & {
            field for field, value in plant.values.items() if np.any(value)
        }
        for column in sorted(
            (*table.notes, *table.unknown, table.columns["name"]), key=lambda c: not classifies(c.text)
        ):
            is_class = classifies(column.text)
            if not isinstance(label := column.cells[plant.row], str) or not (is_class or is_free):
                continue
            said = technology(label)
            if said == "storage" or (plant.kind == "thermal" and (said == "renewable" or (said and is_class))):
                what = "a thermal unit" if plant.kind == "thermal" else "a renewable"
                column.doubt(
                    plant.row,
                    "kind",
                    f"{shown(label)} does not set the kind, so {plant.name!r} is read as {what} that can give p_max "
                    f"at any time; in a column 'kind' write {_NEEDS[said or '']}, or else {plant.kind}",
                )
                break
