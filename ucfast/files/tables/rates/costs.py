"""Running costs from a heat rate, the price of the fuel, and the variable cost of operation and maintenance (VOM)."""

from __future__ import annotations

from typing import Any

import numpy as np

from ucfast.files.tables import columns
from ucfast.files.tables.plant import Plant
from ucfast.files.tables.rates.tally import Tally, read_amount, read_amounts
from ucfast.problem import Rate

_COSTS = ("linear_cost", "quadratic_cost", "curve_cost_")


def work_out_costs(plant: Plant, fuel: Tally) -> None:
    """Leaves the costs in money, with no factor on them. The fuel is then the unit's ``fuel_use``, without the VOM."""
    values = plant.values
    use: Rate | None = values.get("fuel_use")
    if use is None and plant.fuel_price is None and "vom" not in values:
        return
    stated = next((field for field in values if columns.family(field) in _COSTS), None)
    if use is not None and stated is None and "fuel_price" in values and plant.fuel_price is None:
        plant.fuel_price = plant.series.get("fuel_price") or plant.table.columns["fuel_price"]
        del values["fuel_price"]
    price = _price(plant, fuel)
    if stated is not None:
        _check_beside_costs(plant, stated, price)
        return
    if use is not None and (np.any(use.per_mwh) or use.per_hour or use.per_start) and price is None:
        cause = f"{plant.name!r} has a heat rate, but neither a fuel_price nor a linear_cost; write 0 if it is free"
        raise plant.fail("fuel_price", cause)
    if use is None and "vom" not in values:
        return
    if np.any(np.not_equal(values.get("fuel_price", 1), 1)):
        raise plant.fail("fuel_price", f"{plant.name!r} has vom, which is no fuel, and no heat_rate to go with it")
    use, price = use or Rate(), 0.0 if price is None else price
    values["linear_cost"] = np.multiply(use.per_mwh, price) + values.pop("vom", 0.0)
    if plant.kind == "thermal":
        values["fuel_use"] = use
        _add_fixed_fuel(plant, use, price)


def _price(plant: Plant, fuel: Tally) -> Any:
    """Money for each measure of fuel, if the plant has such a price."""
    if (column := plant.fuel_price) is None:
        return None
    amounts = read_amounts(column) if column.owner else list(filter(None, [read_amount(column, plant.row)]))
    if "fuel_use" not in plant.values:
        if priced := next((amount for amount in amounts if amount.figure), None):
            if fuel.measure is None:
                column.number(priced.row)  # Refuses it as the factor that it would have to be.
            raise priced.fail(f"is a price of fuel, but {plant.name!r} has no heat_rate")
        return None
    if "fuel_price" in plant.values:
        raise plant.fail("fuel_price", f"states no measure of fuel, but {column.place(None)} does; state it here too")
    if below := next((amount for amount in amounts if amount.figure < 0), None):
        raise below.fail("must be at least 0")
    prices = [fuel.price(amount) for amount in amounts]
    return np.array(prices) if column.owner else prices[0]


def _check_beside_costs(plant: Plant, stated: str, price: Any) -> None:
    """A cost that is given may or may not include the fuel and the VOM."""
    values = plant.values
    if price is not None and np.any(price):
        mend = "head it 'vom' if it does not, or else delete the fuel's price"
        raise plant.fail(stated, f"may include the fuel of {plant.name!r}, which has a heat rate and a price; {mend}")
    if np.any(values.pop("vom", 0.0)):
        mend = f"add it to {stated}, or give heat_rate and fuel_price in the place of that"
        raise plant.fail("vom", f"{plant.name!r} has {stated} too, which is all that its output costs; {mend}")
    if "fuel_use" in values and np.any(np.not_equal(values.get("fuel_price", 1), 1)):
        column = plant.series.get("fuel_price") or plant.table.columns["fuel_price"]
        if not column.measure:
            reading = f"is read as a factor on {stated}, not on the heat rate; head it {column.headed('factor')!r}"
            column.doubt(None, "fuel price", f"{reading}, or head that cost 'vom' if it is without the fuel")


def _add_fixed_fuel(plant: Plant, use: Rate, price: Any) -> None:
    """The fuel of an hour on and of a start comes on top of the costs that the row gives for them."""
    values = plant.values
    if use.per_hour:
        values["no_load_cost"] = np.add(values.get("no_load_cost", 0.0), use.per_hour * price)
    if not use.per_start:
        return
    if np.ndim(price) == 0:
        for field in [field for field in values if columns.family(field) == "start_cost_"] or ["start_cost"]:
            values[field] = values.get(field, 0.0) + use.per_start * price
        return
    steps = [field for field in values if columns.family(field) == "surcharge_hours_"]
    if all(values[field] for field in steps) and "surcharge_hours_0" not in steps:
        values |= {"surcharge_hours_0": 0.0, "surcharge_cost_0": 0.0}
    for field in [field for field in values if columns.family(field) == "surcharge_cost_"]:
        values[field] = np.add(values[field], use.per_start * price)
