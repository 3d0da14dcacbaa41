"""Profiled generators and storage units."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ucfast.files.conventions import ROUNDING, steady
from ucfast.files.entry import Entry
from ucfast.files.ucjl.steps import Steps
from ucfast.files.unmodelled import Unmodelled
from ucfast.problem import Renewable, Storage

_SIMULTANEOUS = "Allow simultaneous charging and discharging"


def profiled_unit(name: str, entry: Entry, bus: str | None, steps: Steps) -> Renewable:
    return Renewable(
        name,
        p_min=steps.series(entry, "Minimum power (MW)", 0.0),
        p_max=steps.series(entry, "Maximum power (MW)"),
        linear_cost=steps.hourly(entry, "Cost ($/MW)"),
        bus=bus,
    )


def storage_unit(name: str, entry: Entry, bus: str | None, steps: Steps, unmodelled: Unmodelled) -> Storage:
    for key in ("Minimum charge rate (MW)", "Minimum discharge rate (MW)"):
        if np.any(steps.series(entry, key, 0.0)):
            unmodelled.add(key, entry.place)
    exclusive = np.logical_not(steps.flags(entry, _SIMULTANEOUS, True))
    charge_efficiency, discharge_efficiency, loss = (
        steady(steps.series(entry, key, default), key, entry.place, unmodelled)
        for key, default in (("Charge efficiency", 1.0), ("Discharge efficiency", 1.0), ("Loss factor", 0.0))
    )
    if not 0 <= loss <= 1:
        raise entry.fail("Loss factor", f"must be from 0 to 1, not {loss:g}")
    standing_loss = loss if steps.hours == 1 else 1 - (1 - loss) ** (1 / steps.hours)
    if abs((1 - standing_loss) ** steps.hours - (1 - loss)) > ROUNDING:
        unmodelled.add("Loss factor", f"{entry.place}, of whose level too little is left after an hour to state it")
    energy_max, initial = steps.series(entry, "Maximum level (MWh)"), entry.number("Initial level (MWh)", 0.0)
    if not np.ndim(energy_max) and initial > energy_max:
        # The maximum holds at the end of each step. Storage applies one that is not by period to the first level too.
        energy_max = np.full(steps.count, energy_max)
    store = Storage(
        name,
        charge_max=steps.series(entry, "Maximum charge rate (MW)"),
        discharge_max=steps.series(entry, "Maximum discharge rate (MW)"),
        energy_min=steps.series(entry, "Minimum level (MWh)", 0.0),
        energy_max=energy_max,
        charge_efficiency=charge_efficiency,
        discharge_efficiency=discharge_efficiency,
        standing_loss=standing_loss,
        charge_cost=steps.hourly(entry, "Charge cost ($/MW)"),
        discharge_cost=steps.hourly(entry, "Discharge cost ($/MW)"),
        initial_energy=initial,
        final_energy=entry.number("Last period minimum level (MWh)", None),
        final_energy_max=entry.number("Last period maximum level (MWh)", None),
        bus=bus,
    )
    if not np.any(exclusive & (matters := _may_do_both(store))):
        return store
    in_some_steps = np.any(matters & ~exclusive)
    if in_some_steps or unmodelled.ignores(_SIMULTANEOUS):
        unmodelled.add(_SIMULTANEOUS, f"false for {entry.place}{' in some steps only' if in_some_steps else ''}")
        return store
    return replace(store, exclusive=True)


def _may_do_both(store: Storage) -> Any:
    """Where charging while discharging can be optimal: it is possible, and wastes energy or costs nothing."""
    possible = np.minimum(store.charge_max, store.discharge_max) > 0
    lossy = store.charge_efficiency * store.discharge_efficiency < 1
    return possible & (lossy | (np.add(store.charge_cost, store.discharge_cost) <= 0))
