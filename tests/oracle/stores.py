"""A store: its level, and the power and the energy behind its awards."""

from tests.oracle.model import at, limit
from tests.oracle.products import total


def add_store(model, store, hours, awards=None):
    """Returns its cost, its outputs, and what it holds of ``Problem.reserve``."""
    level = first = model.addVariable() if store.cyclic else store.initial_energy
    cost, power = 0.0, []
    for t, width in enumerate(hours):
        charge, discharge = (model.addVariable(ub=at(most, t)) for most in (store.charge_max, store.discharge_max))
        before, level = level, model.addVariable(at(store.energy_min, t), at(store.energy_max, t))
        inflow, least = at(store.inflow, t), at(store.release_min, t)
        spill = model.addVariable(ub=max(inflow, least) if store.spill_max is None else at(store.spill_max, t))
        release = (1 / store.discharge_efficiency) * discharge + spill
        model.addConstr(release >= least)
        flow = store.charge_efficiency * charge + inflow - release
        model.addConstr(level - width * flow - (1 - store.standing_loss) ** width * before == 0)
        cost = cost + width * (at(store.charge_cost, t) * charge + at(store.discharge_cost, t) * discharge)
        cost = cost + width * at(store.spill_cost, t) * spill
        power.append(discharge - charge)
        if store.exclusive:
            charging = model.addBinary()
            model.addConstr(charge <= at(store.charge_max, t) * charging)
            model.addConstr(discharge <= at(store.discharge_max, t) * (1 - charging))
        if awards and awards[t]:
            _back(model, store, t, power[t], level, awards[t])
    model.addConstr(level >= (store.final_energy or 0.0))
    model.addConstr(level <= limit(store.final_energy_max))
    if store.cyclic:
        model.addConstr(level == first)
    return cost + store.final_value * (store.initial_energy - level), power, [0.0] * len(hours)


def _back(model, store, t, power, level, awards):
    model.addConstr(power + total(awards, "up") <= at(store.discharge_max, t))
    model.addConstr(total(awards, "down") - power <= at(store.charge_max, t))
    drawn = total(awards, "up", lambda product: product.duration / store.discharge_efficiency)
    model.addConstr(level - drawn >= at(store.energy_min, t))
    added = total(awards, "down", lambda product: product.duration * store.charge_efficiency)
    model.addConstr(level + added <= at(store.energy_max, t))
