"""Running costs from a heat rate, the price of the fuel, and the variable cost of operation and maintenance (VOM)."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ucfast.files.tables import columns
from ucfast.files.tables.plant import Plant
from ucfast.files.tables.rates.prices import FuelPrices
from ucfast.problem import Rate

_COSTS = ("linear_cost", "quadratic_cost", "curve_cost_")


def stated_cost(plant: Plant) -> str | None:
    """The column that gives the cost of its output outright."""
    return next((field for field in plant.values if columns.family(field) in _COSTS), None)


def work_out_costs(plant: Plant, prices: FuelPrices) -> None:
    """Leaves the costs in money, with no factor on them. The fuel is then the unit's ``fuel_use``, without the VOM.

    A heat rate that bends is the exception: its curve stays in fuel, beside ``fuel_price`` and ``vom``.
    """
    values = plant.values
    use: Rate | None = values.get("fuel_use")
    plant.take_extra_vom()
    _take_fuel_cost(plant)
    if use is None and plant.fuel_price is None and "vom" not in values:
        return
    stated = stated_cost(plant)
    if use is not None and stated is None and "fuel_price" in values and plant.fuel_price is None:
        plant.fuel_price = plant.series.get("fuel_price") or plant.table.columns["fuel_price"]
        del values["fuel_price"]
    price = prices.of(plant)
    if stated is not None:
        _check_beside_costs(plant, stated, price)
        return
    if use is not None and (np.any(use.per_mwh) or use.per_hour or use.per_start or use.per_fuel) and price is None:
        fuel = values.get("tags", {}).get("fuel")
        of_fuel = f", and no table gives the price of {fuel!r}" if fuel else ""
        cause = f"{plant.name!r} has a heat rate, but neither a fuel_price nor a linear_cost{of_fuel}"
        raise plant.fail("fuel_price", f"{cause}; write 0 if it is free")
    if use is None and "vom" not in values:
        return
    if np.any(np.not_equal(values.get("fuel_price", 1), 1)):
        raise plant.fail("fuel_price", f"{plant.name!r} has vom, which is no fuel, and no heat_rate to go with it")
    use, price = use or Rate(), 0.0 if price is None else price
    if plant.fuel_curve:
        _price_curve(plant, use, price)
    else:
        values["linear_cost"] = np.multiply(use.per_mwh, price) + values.pop("vom", 0.0)
        if use.per_hour:
            values["no_load_cost"] = np.add(values.get("no_load_cost", 0.0), use.per_hour * price)
        if plant.kind == "thermal":
            values["fuel_use"] = use
    _add_start_fuel(plant, use.per_start, price)


def _take_fuel_cost(plant: Plant) -> None:
    """What the fuel of a MWh costs, from a table that has worked that out already, is one more term beside the VOM."""
    if (cost := plant.values.pop("fuel_cost", None)) is None:
        return
    if np.any(cost) and (other := stated_cost(plant) or plant.burns_by or plant.fuel_price):
        label = plant.table.columns[other].label if other in plant.table.columns else getattr(other, "label", other)
        mend = "head it 'fuel_price' if it is for a MWh of fuel, or else leave out one of the two"
        raise plant.fail("fuel_cost", f"is what the fuel for a MWh costs, but so is what column {label} gives; {mend}")
    plant.values["vom"] = np.add(plant.values.get("vom", 0.0), cost)


def _price_curve(plant: Plant, use: Rate, price: Any) -> None:
    """A cost for an hour on joins the curve as so much fuel, which ``fuel_use`` takes off again."""
    hourly = plant.values.pop("no_load_cost", 0.0)
    if np.any(hourly) and (np.ndim(hourly) or np.ndim(price) or not price):
        cause = f"{plant.name!r} has heat rates by load point, so this cost and the fuel's price must be constants"
        raise plant.fail("no_load_cost", f"{cause}, the price above 0; or leave it out, if it is only that of fuel")
    extra = hourly / price if np.any(hourly) else 0.0
    plant.values["cost_curve"] = [(mw, fuel + extra) for mw, fuel in plant.fuel_curve]
    plant.values |= {"fuel_price": price, "fuel_use": replace(use, per_hour=0.0 - extra)}


def _check_beside_costs(plant: Plant, stated: str, price: Any) -> None:
    """A cost that is given may or may not include the fuel and the VOM."""
    values = plant.values
    if plant.fuel_curve or (price is not None and np.any(price)):
        has = "heat rates by load point" if plant.fuel_curve else "a heat rate and a price"
        mend = "head it 'vom' if it does not, or else delete the fuel's price"
        raise plant.fail(stated, f"may include the fuel of {plant.name!r}, which has {has}; {mend}")
    if np.any(values.get("vom", 0.0)) and not plant.adds_vom:
        mend = f"add it to {stated}, head it 'vom_extra' if it comes on top, or give heat_rate and fuel_price instead"
        raise plant.fail("vom", f"{plant.name!r} has {stated} too, which is all that its output costs; {mend}")
    if not plant.adds_vom:
        values.pop("vom", None)
    if "fuel_use" in values and np.any(np.not_equal(values.get("fuel_price", 1), 1)):
        column = plant.series.get("fuel_price") or plant.table.columns["fuel_price"]
        if not column.measure:
            reading = f"is read as a factor on {stated}, not on the heat rate; head it {column.headed('factor')!r}"
            column.doubt(None, "fuel price", f"{reading}, or head that cost 'vom' if it is without the fuel")


def _add_start_fuel(plant: Plant, fuel: float, price: Any) -> None:
    """It comes on top of the costs that the row gives for a start."""
    values = plant.values
    if not fuel:
        return
    if np.ndim(price) == 0:
        for field in [field for field in values if columns.family(field) == "start_cost_"] or ["start_cost"]:
            values[field] = values.get(field, 0.0) + fuel * price
        return
    steps = [field for field in values if columns.family(field) == "surcharge_hours_"]
    if all(values[field] for field in steps) and "surcharge_hours_0" not in steps:
        values |= {"surcharge_hours_0": 0.0, "surcharge_cost_0": 0.0}
    for field in [field for field in values if columns.family(field) == "surcharge_cost_"]:
        values[field] = np.add(values[field], fuel * price)
