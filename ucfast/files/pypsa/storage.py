"""Storage units."""

from __future__ import annotations

import numpy as np

from ucfast.errors import InputError
from ucfast.files.conventions import plain
from ucfast.files.pypsa.clock import Clock
from ucfast.files.pypsa.components import Component
from ucfast.problem import Storage


def storage(store: Component, name: str, clock: Clock) -> Storage:
    if store.owner.breakpoints("marginal_cost", store.name) is not None:
        store.report("piecewise marginal_cost")
    p_nom = store.series("p_nom")
    capacity = p_nom * store.series("max_hours")
    fixed = np.broadcast_to(store.optional("state_of_charge_set"), clock.hours.shape)
    if np.any(fixed > capacity):
        raise InputError(f"{store.place}: state_of_charge_set {np.nanmax(fixed):g} is above p_nom * max_hours")
    energy_max = np.where(np.isnan(fixed), capacity, fixed)

    cyclic, loss = bool(store.series("cyclic_state_of_charge")), store.constant("standing_loss")
    initial = store.series("state_of_charge_initial") * (not cyclic)
    if initial and loss:
        if loss >= 1:
            raise InputError(f"{store.place}: standing_loss must be below 1 if there is a state_of_charge_initial")
        # PyPSA takes no standing loss from the initial level, so start with the level that decays to it.
        initial /= (1 - loss) ** clock.hours[0]
    return Storage(
        name,
        charge_max=0.0 - p_nom * store.series("p_min_pu"),
        discharge_max=p_nom * store.series("p_max_pu"),
        # Limits by period bind only the levels after each period, as PyPSA's do, so the initial one may be above them.
        energy_max=capacity if initial <= capacity and np.isnan(fixed).all() else energy_max,
        energy_min=plain(np.nan_to_num(fixed)),
        charge_efficiency=store.constant("efficiency_store"),
        discharge_efficiency=store.constant("efficiency_dispatch"),
        standing_loss=loss,
        discharge_cost=store.series("marginal_cost") * clock.cost_scale,
        initial_energy=initial,
        cyclic=cyclic,
    )
