"""docs/model.md written out naively, sharing no code with the solvers: one binary for each on/off pattern of a unit."""

import itertools
import math

import highspy
import numpy as np

from ucfast import Cooling


def start_cost(unit, hours_off):
    start = unit.start_cost
    if isinstance(start, Cooling):
        return start.fixed + start.cold * (1 - math.exp(-hours_off / start.time_constant))
    if isinstance(start, float):
        return start
    return [start[0][1], *(cost for hours, cost in start if hours <= hours_off + 1e-6)][-1]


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
            if t == 0 and not now and not outage[0] and (unit.initial_power or 0) > _limit(unit.stop_limit):
                return None
            cost += start_cost(unit, lasted) if now else unit.stop_cost
            state, lasted = now, 0.0
        cost += 0.0 if now else unit.banking_cost * hours[t]
        lasted, since_outage = lasted + hours[t], since_outage + hours[t]
    return cost


def _limit(value):
    return math.inf if value is None else value


def _at(series, t):
    return float(series[t] if np.ndim(series) else series)


def _lines(unit, t):
    """Fuel per hour is the greatest of these (intercept, slope) lines."""
    if unit.cost_curve is None:
        assert not np.any(unit.quadratic_cost)
        lines = [(_at(unit.no_load_cost, t), _at(unit.linear_cost, t))]
    else:
        slopes = [((y1 - y) / (x1 - x), x, y) for (x, y), (x1, y1) in itertools.pairwise(unit.cost_curve)]
        lines = [(y - slope * x, slope) for slope, x, y in slopes]
    return [(a * _at(unit.fuel_price, t), b * _at(unit.fuel_price, t)) for a, b in lines]


def add_unit(model, unit, hours):
    """Returns the unit's cost, outputs and reserves; None if it has no pattern."""
    periods = len(hours)
    costs = {on: pattern_cost(unit, on, hours) for on in itertools.product((False, True), repeat=periods)}
    chosen = {on: model.addBinary() for on, cost in costs.items() if cost is not None}
    if not chosen:
        return None
    model.addConstr(model.qsum(chosen.values()) == 1)

    def by_pattern(value):
        return model.qsum(float(value(on)) * pick for on, pick in chosen.items())

    def most(on, t):
        starts = not on[t - 1] if t else (unit.initial_hours or 0) < 0
        stops = t + 1 < periods and not on[t + 1] and not _at(unit.outage, t + 1)
        limits = (_limit(unit.start_limit if starts else None), _limit(unit.stop_limit if stops else None))
        return on[t] * min(_at(unit.p_max, t), *limits)

    cost, power, spare = by_pattern(costs.get), [], []
    for t in range(periods):
        p, r, fuel = model.addVariable(), model.addVariable(), model.addVariable(lb=-math.inf)
        running = by_pattern(lambda on, t=t: on[t])
        model.addConstr(p >= _at(unit.p_min, t) * running)
        model.addConstr(p + r <= by_pattern(lambda on, t=t: most(on, t)))
        for intercept, slope in _lines(unit, t):
            model.addConstr(fuel >= intercept * running + slope * p)
        if t or ((unit.initial_hours or 0) > 0 and unit.initial_power is not None):
            before = power[-1] if t else unit.initial_power
            loose = by_pattern(lambda on, t=t: 1e3 * (not (on[t] and on[max(t - 1, 0)])))
            if unit.ramp_up is not None:
                model.addConstr(p + r - before - loose <= unit.ramp_up * hours[t])
            if unit.ramp_down is not None:
                model.addConstr(before - p - loose <= unit.ramp_down * hours[t])
        cost = cost + hours[t] * fuel
        power.append(p)
        spare.append(float(unit.provides_reserve) * r)
    return cost, power, spare


def _add_store(model, store, hours):
    level = first = model.addVariable() if store.cyclic else store.initial_energy
    cost, power = 0.0, []
    for t, width in enumerate(hours):
        charge, discharge = (model.addVariable(ub=_at(most, t)) for most in (store.charge_max, store.discharge_max))
        before, level = level, model.addVariable(_at(store.energy_min, t), _at(store.energy_max, t))
        flow = store.charge_efficiency * charge - (1 / store.discharge_efficiency) * discharge
        model.addConstr(level - width * flow - (1 - store.standing_loss) ** width * before == 0)
        cost = cost + width * (_at(store.charge_cost, t) * charge + _at(store.discharge_cost, t) * discharge)
        power.append(discharge - charge)
    model.addConstr(level >= (store.final_energy or 0.0))
    model.addConstr(level <= _limit(store.final_energy_max))
    if store.cyclic:
        model.addConstr(level == first)
    return cost, power, [0.0] * len(hours)


def new_model():
    model = highspy.Highs()
    for name, value in {"output_flag": False, "mip_rel_gap": 0.0, "mip_feasibility_tolerance": 1e-9}.items():
        model.setOptionValue(name, value)
    return model


def minimum(model, cost):
    model.minimize(cost)
    status = model.getModelStatus().name
    assert status in ("kOptimal", "kInfeasible")
    return model.getObjectiveValue() if status == "kOptimal" else None


def optimum(problem):
    """The least cost of a problem without quadratic costs, or None if it is infeasible."""
    model, hours = new_model(), problem.hours.tolist()
    parts = [add_unit(model, unit, hours) for unit in problem.units]
    if any(part is None for part in parts):
        return None
    parts += [_add_store(model, store, hours) for store in problem.storage]
    total = model.qsum(cost for cost, _, _ in parts)
    for t, width in enumerate(hours):
        supply, reserve = (model.qsum(part[k][t] for part in parts) for k in (1, 2))
        slacks = [(source.linear_cost, 1, _at(source.p_min, t), _at(source.p_max, t)) for source in problem.renewables]
        slacks += [(problem.unserved_price, 1, 0, problem.demand[t]), (problem.surplus_price, -1, 0, math.inf)]
        for price, sign, low, high in slacks:
            if price is not None:
                slack = model.addVariable(low, high)
                supply, total = supply + sign * slack, total + width * _at(price, t) * slack
        if problem.reserve_shortfall_price is not None:
            slack = model.addVariable()
            reserve, total = reserve + slack, total + width * _at(problem.reserve_shortfall_price, t) * slack
        model.addConstr(supply == float(problem.demand[t]))
        model.addConstr(reserve >= float(problem.reserve[t]))
    return minimum(model, total)
