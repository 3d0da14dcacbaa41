"""A thermal unit: its output, its fuel and the reserve that it holds."""

import itertools
import math

import numpy as np

from tests.oracle.model import at
from tests.oracle.patterns import offline_room, output_limits, pattern_cost, starts
from tests.oracle.products import total


class UnitModel:
    """The lists hold one expression a period.

    Attributes:
        chosen: A binary for each pattern that breaks no rule. Without any, nothing else is built.
        spare: What it holds of ``Problem.reserve``.
        fuel: The fuel cost per hour, before ``fuel_price``.
        squares: Each quadratic term of that: its variable, the output, the coefficient and the period.
    """

    def __init__(self, model, unit, hours, awards=None):
        self.model, self.unit, self.hours = model, unit, hours
        costs = {on: pattern_cost(unit, on, hours) for on in itertools.product((False, True), repeat=len(hours))}
        self.chosen = {on: model.addBinary() for on, cost in costs.items() if cost is not None}
        self.running, self.starting, self.power, self.spare, self.fuel, self.squares = [], [], [], [], [], []
        if not self.chosen:
            return
        model.addConstr(model.qsum(self.chosen.values()) == 1)
        self.cost = self._by_pattern(costs.get)
        for t, width in enumerate(hours):
            self.running.append(self._by_pattern(lambda on, t=t: on[t]))
            self.starting.append(self._by_pattern(lambda on, t=t: starts(unit, on, t)))
            self._add_output(t, self._spinning(t, awards[t]) if awards else {})
            self._add_fuel(t)
            self.cost = self.cost + width * (at(unit.fuel_price, t) * self.fuel[t] + at(unit.vom, t) * self.power[t])

    def _by_pattern(self, value):
        nothing = 0.0 * next(iter(self.chosen.values()))
        return self.model.qsum([nothing, *(float(x) * pick for on, pick in self.chosen.items() if (x := value(on)))])

    def _spinning(self, t, awards):
        """Splits off what the unit holds while it is off, and returns the rest of each award."""
        model, unit, spinning, offline = self.model, self.unit, dict(awards), []
        for product, award in awards.items():
            allowed = math.inf if product.response_time is None else product.response_time
            if not product.spinning and unit.start_time is not None and unit.start_time <= allowed:
                spinning[product] = model.addVariable()
                offline.append(model.addVariable())
                model.addConstr(award - spinning[product] - offline[-1] == 0)
        if offline:
            model.addConstr(model.qsum(offline) <= self._by_pattern(lambda on: offline_room(unit, on, t, self.hours)))
        return spinning

    def _add_output(self, t, awards):
        model, unit = self.model, self.unit
        p, r = model.addVariable(), model.addVariable()
        table = {on: output_limits(unit, on, t) for on in self.chosen}
        low, high, most = (self._by_pattern(lambda on, k=k: table[on][k]) for k in range(3))
        model.addConstrs([p >= low, p <= high, p + r + total(awards, "up") <= most])
        if awards:
            model.addConstr(p - total(awards, "down") >= at(unit.p_min, t) * self.running[t])
        for product in awards:
            ramp, time = unit.ramp_up if product.direction == "up" else unit.ramp_down, product.response_time
            if ramp is not None and time is not None:
                fast = {k: mw for k, mw in awards.items() if k.response_time is not None and k.response_time <= time}
                model.addConstr(total(fast, product.direction) <= ramp * time)
        if t or ((unit.initial_hours or 0) > 0 and unit.initial_power is not None):
            before = self.power[-1] if t else unit.initial_power
            widest = max(np.max(unit.p_max), unit.initial_power or 0.0)
            loose = self._by_pattern(lambda on: widest * (not (on[t] and on[max(t - 1, 0)])))
            untimed = {product: mw for product, mw in awards.items() if product.response_time is None}
            if unit.ramp_up is not None:
                model.addConstr(p + r + total(untimed, "up") - before - loose <= unit.ramp_up * self.hours[t])
            if unit.ramp_down is not None:
                model.addConstr(before - p + total(untimed, "down") - loose <= unit.ramp_down * self.hours[t])
        self.power.append(p)
        self.spare.append(float(unit.provides_reserve) * r)

    def _add_fuel(self, t):
        """A cost that bends is only bounded from below, since nothing may reward burning more along it."""
        model, p, lines = self.model, self.power[t], _lines(self.unit, t)
        fuel = model.addVariable(lb=-math.inf)
        for intercept, slope in lines:
            model.addConstr(fuel >= intercept * self.running[t] + slope * p)
        if len({slope for _, slope in lines}) == 1:
            model.addConstr(fuel <= lines[0][0] * self.running[t] + lines[0][1] * p)
        if curvature := at(self.unit.quadratic_cost, t):
            self.squares.append((model.addVariable(), p, curvature, t))
            fuel = fuel + self.squares[-1][0]
        self.fuel.append(fuel)


def add_unit(model, unit, hours):
    """The cost, outputs and reserves of a unit without a quadratic term; None if it has no pattern."""
    part = UnitModel(model, unit, hours)
    return (part.cost, part.power, part.spare) if part.chosen else None


def _lines(unit, t):
    """Fuel per hour, a quadratic term aside, is the greatest of these (intercept, slope) lines."""
    if unit.cost_curve is None:
        return [(at(unit.no_load_cost, t), at(unit.linear_cost, t))]
    slopes = [((y1 - y) / (x1 - x), x, y) for (x, y), (x1, y1) in itertools.pairwise(unit.cost_curve)]
    return [(y - slope * x, slope) for slope, x, y in slopes]
