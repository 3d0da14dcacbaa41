"""The same problem in other units of power, money and mass."""

import warnings
from collections.abc import Mapping
from dataclasses import fields, replace

import numpy as np

from ucfast import Budget, Cooling, Problem, Rate
from ucfast.problem.fields import LARGEST

#: The powers of MW and of money in each field's unit of measure.
_MEASURES = {
    (1, 0): "demand reserve p_min p_max ramp_up ramp_down start_limit stop_limit stop_output_limit start_min stop_min "
    "initial_power charge_max discharge_max energy_max energy_min initial_energy final_energy final_energy_max "
    "inflow spill_max release_min limit emergency_limit buy_max sell_max requirement offer_max",
    # The same angles then drive flows that are ``power`` times as large, those of phase shifts too.
    (-1, 0): "reactance",
    (0, 1): "no_load_cost start_cost stop_cost banking_cost cold fixed",
    (-1, 1): "linear_cost vom charge_cost discharge_cost spill_cost final_value "
    "unserved_price surplus_price reserve_shortfall_price overload_price price value shortfall_price offer_price",
    (-2, 1): "quadratic_cost",
}
_MEASURE = {name: measure for measure, names in _MEASURES.items() for name in names.split()}
_RECORDS = (
    "units",
    "renewables",
    "storage",
    "markets",
    "loads",
    "buses",
    "lines",
    "links",
    "reserve_products",
    "budgets",
)


def rescaled(record, power, money, mass=1.0):
    """A problem or one of its members, with each MW times ``power`` and each cost times ``money``.

    What budgets count changes as :func:`measure` says.
    """
    changes, burnt, emitted = {}, measure("fuel", power, money, mass), measure("CO2", power, money, mass)
    for name, value in ((field.name, getattr(record, field.name)) for field in fields(record)):
        if value is None or (name == "emergency_limit" and np.all(value == LARGEST)):
            continue
        if name in _RECORDS and isinstance(record, Problem):
            changes[name] = [rescaled(member, power, money, mass) for member in value]
        elif isinstance(record, Budget) and name in ("minimum", "maximum", "penalty"):
            factor = measure(record.of, power, money, mass)
            changes[name] = value * (money / factor if name == "penalty" else factor)
        elif name == "fuel_use":
            changes[name] = _rate(value, burnt, power, burnt)
        elif name == "emissions":
            changes[name] = {pollutant: _rate(rate, emitted, power, burnt) for pollutant, rate in value.items()}
        elif name == "emission_prices":
            changes[name] = _times(value, money / emitted)
        elif isinstance(value, Cooling):
            changes[name] = rescaled(value, power, money)
        elif name in ("cost_curve", "start_cost", "start_surcharge") and isinstance(value, tuple):
            changes[name] = [(x * (power if name == "cost_curve" else 1), y * money) for x, y in value]
        elif name in _MEASURE:
            changes[name] = _times(value, np.prod(np.power([power, money], _MEASURE[name], dtype=float)))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return replace(record, **changes)


def measure(of, power, money, mass):
    """The factor on what a budget counts. Fuel goes with money, since a unit may count its fuel cost as its fuel."""
    return {"energy": power, "fuel": money, "starts": 1.0}.get(of, power * mass)


def _rate(rate, amount, power, fuel):
    per_mwh, per_fuel = rate.per_mwh * amount / power, rate.per_fuel * amount / fuel
    return Rate(per_mwh, per_hour=rate.per_hour * amount, per_start=rate.per_start * amount, per_fuel=per_fuel)


def _times(value, factor):
    return {name: own * factor for name, own in value.items()} if isinstance(value, Mapping) else value * factor
