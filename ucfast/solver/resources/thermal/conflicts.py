"""Why a unit cannot keep its own rules, whatever the other resources do."""

from __future__ import annotations

import numpy as np

from ucfast.kernels.arrays import Bools, Forced
from ucfast.kernels.resources.pricing import Services
from ucfast.kernels.resources.single_unit import respond
from ucfast.solver.resources.thermal.fleet import Fleet
from ucfast.solver.wording import listed


def has_schedule(fleet: Fleet, forced: Forced) -> Bools:
    """Whether each unit can keep its own rules within ``forced``."""
    on, delivery, value = np.empty(forced.shape, np.uint8), np.zeros((2, *forced.shape)), np.empty(fleet.count)
    each = np.arange(fleet.count)
    respond(Services(fleet.units), np.zeros((1, 2, fleet.periods)), 0 * each, forced, each, each, on, delivery, value)
    return value < np.inf


def stuck_unit(fleet: Fleet) -> str:
    """The first period that some unit has no way to reach in its forced states, or nothing."""
    if fleet.forced.max() < 0 and not np.count_nonzero(fleet.limited):
        return ""
    stuck = ~has_schedule(fleet, fleet.forced)
    if not stuck.any():
        return ""
    i = int(stuck.argmax())
    low, high = 0, fleet.periods - 1
    while low < high:
        middle = (low + high) // 2
        forced = np.where((np.arange(fleet.periods) <= middle) | fleet.outage, fleet.forced, -1).astype(np.int8)
        low, high = (middle + 1, high) if has_schedule(fleet, forced)[i] else (low, middle)
    limits = ["minimum times"] * int(fleet.timed[i]) + ["ramps"] * int(fleet.ramped[i])
    limits += ["start and stop limits"] * int(fleet.capped[i])
    state = {1: "on", 0: "off", -1: "either on or off"}[int(fleet.forced[i, low])]
    name = fleet.problem.units[i].name
    return f"period {low + 1}: unit {name!r} has to be {state}, which its {listed(limits)} do not allow"
