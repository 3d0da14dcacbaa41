"""The rules and costs that follow from a unit's on/off pattern alone."""

import math

import numpy as np

from tests.oracle.model import at, limit
from ucfast import Cooling


def start_cost(unit, hours_off):
    start = unit.start_cost
    if isinstance(start, Cooling):
        return start.fixed + start.cold * (1 - math.exp(-hours_off / start.time_constant))
    if isinstance(start, float):
        return start
    return [start[0][1], *(cost for hours, cost in start if hours <= hours_off + 1e-6)][-1]


def _surcharge(unit, t, hours_off):
    return [0.0, *(at(extra, t) for hours, extra in unit.start_surcharge or () if hours <= hours_off + 1e-6)][-1]


def _may_stop_from(unit, power):
    return power is None or unit.stop_min <= power <= min(limit(unit.stop_limit), limit(unit.stop_output_limit))


def pattern_cost(unit, on, hours):
    """The cost of starts, stops and banking, or None if the pattern breaks a rule."""
    outage, must_run = (np.broadcast_to(flags, len(on)) for flags in (unit.outage, unit.must_run))
    state = on[0] if unit.initial_hours is None else unit.initial_hours > 0
    lasted = 1e9 if unit.initial_hours is None else abs(unit.initial_hours)
    cost, since_outage = 0.0, math.inf
    for t, now in enumerate(on):
        if outage[t] and (t == 0 or not outage[t - 1]):
            since_outage = 0.0
        if (outage[t] and now) or (unit.commitment and unit.commitment[t] not in (None, now)):
            return None
        if must_run[t] and not now and not outage[t] and since_outage >= unit.min_down - 1e-6:
            return None
        if now != state:
            if not outage[t] and lasted < (unit.min_down if now else unit.min_up) - 1e-6:
                return None
            if t == 0 and not now and not outage[0] and not _may_stop_from(unit, unit.initial_power):
                return None
            cost += start_cost(unit, lasted) + _surcharge(unit, t, lasted) if now else unit.stop_cost
            state, lasted = now, 0.0
        cost += 0.0 if now else unit.banking_cost * hours[t]
        lasted, since_outage = lasted + hours[t], since_outage + hours[t]
    return cost


def starts(unit, on, t):
    return on[t] and (not on[t - 1] if t else (unit.initial_hours or 0) < 0)


def output_limits(unit, on, t):
    """The least output, the most output, and the most output plus reserve."""
    low, high, most = [at(unit.p_min, t)], [], [at(unit.p_max, t)]
    if starts(unit, on, t):
        low.append(unit.start_min)
        most.append(at(limit(unit.start_limit), t))
    if t + 1 < len(on) and not on[t + 1] and not at(unit.outage, t + 1):
        low.append(unit.stop_min)
        high.append(limit(unit.stop_output_limit))
        most.append(limit(unit.stop_limit))
    return on[t] * max(low), on[t] * min(high + most), on[t] * min(most)


def offline_room(unit, on, t, hours):
    """The reserve that the unit can hold because it is off."""
    most = min(at(unit.p_max, t), at(limit(unit.start_limit), t))
    if on[t] or at(unit.outage, t) or most < max(at(unit.p_min, t), unit.start_min):
        return 0.0
    if any(on[:t]):
        off_for = sum(hours[max(s for s in range(t) if on[s]) + 1 : t])
    else:
        off_for = sum(hours[:t]) + (1e9 if unit.initial_hours is None else max(-unit.initial_hours, 0.0))
    return most if off_for >= unit.min_down - 1e-6 else 0.0
