"""The same problem in other units of power and money."""

import warnings
from dataclasses import fields, replace

import numpy as np

from ucfast import Cooling
from ucfast.problem.fields import LARGEST

#: The powers of MW and of money in each field's unit of measure.
_MEASURES = {
    (1, 0): "demand reserve p_min p_max ramp_up ramp_down start_limit stop_limit stop_output_limit start_min stop_min "
    "initial_power charge_max discharge_max energy_max energy_min initial_energy final_energy final_energy_max "
    "inflow spill_max release_min limit emergency_limit",
    # The same angles then drive flows that are ``power`` times as large, those of phase shifts too.
    (-1, 0): "reactance",
    (0, 1): "no_load_cost start_cost stop_cost banking_cost cold fixed",
    (-1, 1): "linear_cost charge_cost discharge_cost spill_cost final_value "
    "unserved_price surplus_price reserve_shortfall_price overload_price",
    (-2, 1): "quadratic_cost",
}
_MEASURE = {name: measure for measure, names in _MEASURES.items() for name in names.split()}


def rescaled(record, power, money):
    """A problem or one of its members, with each MW times ``power`` and each cost times ``money``."""
    changes = {}
    for name, value in ((field.name, getattr(record, field.name)) for field in fields(record)):
        if value is None or (name == "emergency_limit" and np.all(value == LARGEST)):
            continue
        if name in ("units", "renewables", "storage", "buses", "lines", "links"):
            changes[name] = [rescaled(member, power, money) for member in value]
        elif isinstance(value, Cooling):
            changes[name] = rescaled(value, power, money)
        elif name in ("cost_curve", "start_cost", "start_surcharge") and isinstance(value, tuple):
            changes[name] = [(x * (power if name == "cost_curve" else 1), y * money) for x, y in value]
        elif name in _MEASURE:
            changes[name] = value * np.prod(np.power([power, money], _MEASURE[name], dtype=float))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return replace(record, **changes)
