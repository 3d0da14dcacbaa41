"""Thermal units, profiled generators and storage units."""

from __future__ import annotations

import logging
from typing import Any

import numpy as np

from ucfast.files.conventions import run_end_limit, steady
from ucfast.files.entry import Entry
from ucfast.files.ucjl.curves import production
from ucfast.files.ucjl.steps import Steps
from ucfast.files.unmodelled import Unmodelled
from ucfast.problem import Renewable, Storage, Unit

_log = logging.getLogger(__name__)
#: UnitCommitment.jl takes an initial power up to this, of a unit that is off, to be zero.
_NO_POWER = 1e-3


def thermal_unit(name: str, entry: Entry, provides_reserve: bool, steps: Steps, unmodelled: Unmodelled) -> Unit:
    fields = production(entry, steps, unmodelled) | _initial_state(entry)
    fields["min_up"] = entry.number("Minimum uptime (h)", 1.0, low=0)
    for way, end, key in (("up", "start", "Startup limit (MW)"), ("down", "stop", "Shutdown limit (MW)")):
        ramp = entry.number(f"Ramp {way} limit (MW)", None, low=0)
        fields[f"ramp_{way}"] = None if ramp is None else ramp / steps.hours
        limit = run_end_limit(entry.number(key, None, low=0), fields["p_min"])
        if ramp is not None and np.ndim(fields["p_min"]):
            # The cap p_min + ramp would move with p_min, and a unit has one cap for all periods.
            if np.any(fields["p_min"] + ramp < np.minimum(fields["p_max"], np.inf if limit is None else limit)):
                unmodelled.add(f"{key} by period", f"{entry.place}, through its ramp and varying minimum")
        else:
            limit = run_end_limit(limit, fields["p_min"], ramp)
        fields[f"{end}_limit"] = limit
    _never_stop(fields, entry, steps)
    commitment = steps.flags(entry, "Commitment status", None)
    return Unit(
        name,
        start_cost=_start_cost(entry),
        min_down=entry.number("Minimum downtime (h)", 1.0, low=0),
        must_run=steps.flags(entry, "Must run?", False),
        commitment=[commitment] * steps.count if isinstance(commitment, bool) else commitment,
        provides_reserve=provides_reserve,
        **fields,
    )


def _initial_state(entry: Entry) -> dict[str, Any]:
    hours, power = entry.number("Initial status (h)", None), entry.number("Initial power (MW)", None, low=0)
    if hours == 0:
        raise entry.fail("Initial status (h)", "is 0; hours on are positive, and hours off negative")
    if hours is None and power is not None:
        raise entry.fail("Initial status (h)", "is missing, but Initial power (MW) is given")
    if power and hours < 0:
        if power > _NO_POWER:
            raise entry.fail("Initial power (MW)", f"is {power:g}, but Initial status (h) says the unit is off")
        power = 0.0
    return {"initial_hours": hours, "initial_power": power}


def _never_stop(fields: dict[str, Any], entry: Entry, steps: Steps) -> None:
    """Restate a shutdown limit below the minimum, which published cases have, as a run that outlasts the horizon."""
    limit, hours, power = fields["stop_limit"], fields["initial_hours"], fields["initial_power"]
    if limit is None or limit >= np.min(fields["p_min"]) or hours is None:
        return
    if hours < 0 or (power or 0.0) > limit:
        _log.warning("%s: Shutdown limit (MW) %g is below the minimum output, so it never stops", entry.place, limit)
        fields["stop_limit"] = None
        fields["min_up"] = max(fields["min_up"], max(hours, 0.0) + steps.count * steps.hours)


def _start_cost(entry: Entry) -> float | list[tuple[float, float]]:
    delays = entry.as_array("Startup delays (h)", entry.items("Startup delays (h)", [1.0])).tolist()
    costs = entry.as_array("Startup costs ($)", entry.items("Startup costs ($)", [0.0] * len(delays))).tolist()
    if len(costs) != len(delays):
        raise entry.fail("Startup costs ($)", f"has {len(costs)} values, but Startup delays (h) has {len(delays)}")
    return list(zip(delays, costs, strict=True)) if len(costs) > 1 else sum(costs, 0.0)


def profiled_unit(name: str, entry: Entry, steps: Steps) -> Renewable:
    return Renewable(
        name,
        p_min=steps.series(entry, "Minimum power (MW)", 0.0),
        p_max=steps.series(entry, "Maximum power (MW)"),
        linear_cost=steps.hourly(entry, "Cost ($/MW)"),
    )


def storage_unit(name: str, entry: Entry, steps: Steps, unmodelled: Unmodelled) -> Storage:
    for key in ("Minimum charge rate (MW)", "Minimum discharge rate (MW)"):
        if np.any(steps.series(entry, key, 0.0)):
            unmodelled.add(key, entry.place)
    if not np.all(steps.flags(entry, key := "Allow simultaneous charging and discharging", True)):
        unmodelled.add(key, f"false for {entry.place}")
    charge_efficiency, discharge_efficiency, loss = (
        steady(steps.series(entry, key, default), key, entry.place, unmodelled)
        for key, default in (("Charge efficiency", 1.0), ("Discharge efficiency", 1.0), ("Loss factor", 0.0))
    )
    if not 0 <= loss <= 1:
        raise entry.fail("Loss factor", f"must be from 0 to 1, not {loss:g}")
    return Storage(
        name,
        charge_max=steps.series(entry, "Maximum charge rate (MW)"),
        discharge_max=steps.series(entry, "Maximum discharge rate (MW)"),
        energy_min=steps.series(entry, "Minimum level (MWh)", 0.0),
        energy_max=steps.series(entry, "Maximum level (MWh)"),
        charge_efficiency=charge_efficiency,
        discharge_efficiency=discharge_efficiency,
        standing_loss=loss if steps.hours == 1 else 1 - (1 - loss) ** (1 / steps.hours),
        charge_cost=steps.hourly(entry, "Charge cost ($/MW)"),
        discharge_cost=steps.hourly(entry, "Discharge cost ($/MW)"),
        initial_energy=entry.number("Initial level (MWh)", 0.0),
        final_energy=entry.number("Last period minimum level (MWh)", None),
        final_energy_max=entry.number("Last period maximum level (MWh)", None),
    )
