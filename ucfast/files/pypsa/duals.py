"""The shadow prices of global constraints."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ucfast.errors import InputError
from ucfast.files.pypsa.components import Component, Components
from ucfast.files.pypsa.constraints import Constraint, read_constraints
from ucfast.files.pypsa.snapshots import Rows
from ucfast.files.unmodelled import Unmodelled
from ucfast.result import Result

#: The initial level of each kind of storage, and the output series of its level.
_LEVELS = {"StorageUnit": ("state_of_charge_initial", "state_of_charge"), "Store": ("e_initial", "e")}
#: A constraint binds if it is met to this share of the levels that it counts.
_TIGHT = 1e-7


def constraint_duals(result: Result, network: Any, rows: Rows, outputs: Mapping[str, Mapping[str, Any]]) -> list[float]:
    """PyPSA's ``mu`` of each: what the objective rises by with its constant. It is 0 for one that was left out."""
    names = network.global_constraints.index
    duals = {name: -use.shadow_price for name, use in (result.budgets or {}).items()}
    if not names.isin(list(duals)).all():
        duals = _on_last_levels(network, rows, outputs) | duals
    return [duals.get(name, 0.0) + 0.0 for name in names]


def _on_last_levels(network: Any, rows: Rows, outputs: Mapping[str, Mapping[str, Any]]) -> dict[str, float]:
    """Of the constraints that count one storage and nothing else. They are limits on its last level, not budgets."""
    try:
        constraints = read_constraints(network, Unmodelled())
    except InputError:  # Then they were ignored.
        return {}
    kinds = [kind for kind in ("Generator", *_LEVELS) if kind in outputs]
    members = [member for kind in kinds for member in Components(network, kind, rows, Unmodelled())]
    duals, priced = {}, set()
    for constraint in constraints:
        counted = [member for member in members if constraint.measure.factor(member)]
        if len(counted) == 1 and (storage := counted[0]).owner.kind in _LEVELS and storage not in priced:
            duals[constraint.name] = _dual(constraint, storage, outputs[storage.owner.kind])
            priced |= {storage} if duals[constraint.name] else set()
    return duals


def _dual(constraint: Constraint, storage: Component, series: Mapping[str, Any]) -> float:
    """What a last MWh is worth is the price of whichever limit on the last level binds."""
    if "mu_energy_balance" not in series:
        return np.nan
    attribute, level = _LEVELS[storage.owner.kind]
    initial, last, factor = (
        storage.constant(attribute),
        series[level][storage.name].iloc[-1],
        constraint.measure.factor(storage),
    )
    dual = -series["mu_energy_balance"][storage.name].iloc[-1] / factor
    miss = (constraint.most if dual < 0 else constraint.least) / factor - (initial - last)
    return float(dual) if abs(miss) <= _TIGHT * max(abs(initial), abs(last), 1 / abs(storage.sign)) else 0.0
