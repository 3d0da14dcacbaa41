"""Thermal units."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

from ucfast.files.entry import Entry
from ucfast.files.start_categories import Exceptions, start_surcharge
from ucfast.files.switching import Periods, Switching
from ucfast.files.ucjl.curves import production
from ucfast.files.ucjl.ramps import ramps_and_run_ends
from ucfast.files.ucjl.steps import Steps
from ucfast.files.unmodelled import Unmodelled
from ucfast.problem import Unit

#: UnitCommitment.jl takes an initial power up to this, of a unit that is off, to be zero.
_NO_POWER = 1e-3


def thermal_unit(
    name: str, entry: Entry, bus: str | None, with_reserve: Periods | None, steps: Steps, unmodelled: Unmodelled
) -> Unit:
    """``with_reserve`` holds the steps in which reserve is asked of the unit, or is None if it is not eligible."""
    commitment = steps.flags(entry, "Commitment status", None)
    fields = {
        **production(entry, steps, unmodelled),
        **_initial_state(entry),
        "min_up": entry.number("Minimum uptime (h)", 1.0, low=0),
        "min_down": entry.number("Minimum downtime (h)", 1.0, low=0),
        "must_run": steps.flags(entry, "Must run?", False),
        "commitment": [commitment] * steps.count if isinstance(commitment, bool) else commitment,
    }
    switching = Switching.of(fields, steps.count, steps.hours)
    switching = ramps_and_run_ends(entry, fields, switching, with_reserve or 0, unmodelled)
    fields |= _start_costs(entry, switching, unmodelled)
    return Unit(name, bus=bus, provides_reserve=with_reserve is not None, **fields)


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


def _start_costs(entry: Entry, switching: Switching, unmodelled: Unmodelled) -> dict[str, Any]:
    """The stop before the horizon allows its category to every start, not only to the first."""
    delays = entry.as_array("Startup delays (h)", entry.items("Startup delays (h)", [1.0])).tolist()
    costs = entry.as_array("Startup costs ($)", entry.items("Startup costs ($)", [0.0] * len(delays))).tolist()
    if len(costs) != len(delays):
        raise entry.fail("Startup costs ($)", f"has {len(costs)} values, but Startup delays (h) has {len(delays)}")
    if not costs and switching.starts:
        unmodelled.add("empty Startup delays (h)", f"{entry.place}, which UnitCommitment.jl then never starts")
    if len(costs) < 2:
        return {"start_cost": sum(costs, 0.0)}
    if costs != sorted(costs) and switching.starts:
        unmodelled.warn(
            entry.place,
            "Startup costs ($) fall with the delay; a start takes the cheapest category allowed, and the last "
            "always is. UnitCommitment.jl itself raises each cost to the one before",
        )
    categories = list(zip(delays, costs, strict=True))
    exceptions = [
        Exceptions(switching.first_starts(delay / switching.hours, following / switching.hours))
        for delay, following in pairwise(delays)
    ]
    surcharge = start_surcharge(categories, exceptions, switching, entry.place, unmodelled)
    return {"start_cost": categories, "start_surcharge": surcharge}
