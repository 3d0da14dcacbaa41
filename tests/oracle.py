"""docs/model.md written out naively, sharing no code with the solvers: one binary for each on/off pattern of a unit.

A network has angles, and a full copy of its flows for each outage.
"""

import itertools
import math

import highspy
import numpy as np

from tests.grids import after_outages, islands
from ucfast import Cooling

PENALTIES = ("unserved_price", "surplus_price", "reserve_shortfall_price")
#: Above this price, a penalty would drown the other costs in HiGHS's tolerances.
STEEP = 1e5
#: A line stores an infinite emergency limit as this.
_NO_LIMIT = 1e15
_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.0,
    "mip_feasibility_tolerance": 1e-9,
    # The rest only saves time on programmes as small as these.
    **{f"mip_heuristic_run_{name}": False for name in ("feasibility_jump", "rins", "rens", "root_reduced_cost")},
    "mip_heuristic_effort": 0.0,
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
}


def start_cost(unit, hours_off):
    start = unit.start_cost
    if isinstance(start, Cooling):
        return start.fixed + start.cold * (1 - math.exp(-hours_off / start.time_constant))
    if isinstance(start, float):
        return start
    return [start[0][1], *(cost for hours, cost in start if hours <= hours_off + 1e-6)][-1]


def _surcharge(unit, t, hours_off):
    return [0.0, *(_at(extra, t) for hours, extra in unit.start_surcharge or () if hours <= hours_off + 1e-6)][-1]


def _may_stop_from(unit, power):
    return power is None or unit.stop_min <= power <= min(_limit(unit.stop_limit), _limit(unit.stop_output_limit))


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


def _limit(value):
    return math.inf if value is None else value


def _at(series, t):
    return float(series[t] if np.ndim(series) else series)


def _lines(unit, t):
    """Fuel per hour, a quadratic term aside, is the greatest of these (intercept, slope) lines."""
    if unit.cost_curve is None:
        lines = [(_at(unit.no_load_cost, t), _at(unit.linear_cost, t))]
    else:
        slopes = [((y1 - y) / (x1 - x), x, y) for (x, y), (x1, y1) in itertools.pairwise(unit.cost_curve)]
        lines = [(y - slope * x, slope) for slope, x, y in slopes]
    return [(a * _at(unit.fuel_price, t), b * _at(unit.fuel_price, t)) for a, b in lines]


def add_unit(model, unit, hours, squares=None):
    """Returns the unit's cost, outputs and reserves; None if it has no pattern.

    ``squares`` collects each quadratic term: its variable, the output and the coefficient.
    """
    periods = len(hours)
    costs = {on: pattern_cost(unit, on, hours) for on in itertools.product((False, True), repeat=periods)}
    chosen = {on: model.addBinary() for on, cost in costs.items() if cost is not None}
    if not chosen:
        return None
    model.addConstr(model.qsum(chosen.values()) == 1)
    first = next(iter(chosen.values()))

    def by_pattern(value):
        return model.qsum([0.0 * first, *(float(x) * pick for on, pick in chosen.items() if (x := value(on)))])

    def limits(on, t):
        """The least output, the most output, and the most output plus reserve."""
        low, high, most = [_at(unit.p_min, t)], [], [_at(unit.p_max, t)]
        if not on[t - 1] if t else (unit.initial_hours or 0) < 0:
            low.append(unit.start_min)
            most.append(_at(_limit(unit.start_limit), t))
        if t + 1 < periods and not on[t + 1] and not _at(unit.outage, t + 1):
            low.append(unit.stop_min)
            high.append(_limit(unit.stop_output_limit))
            most.append(_limit(unit.stop_limit))
        return on[t] * max(low), on[t] * min(high + most), on[t] * min(most)

    cost, power, spare = by_pattern(costs.get), [], []
    widest = max(np.max(unit.p_max), unit.initial_power or 0.0)
    for t in range(periods):
        p, r, fuel = model.addVariable(), model.addVariable(), model.addVariable(lb=-math.inf)
        running = by_pattern(lambda on, t=t: on[t])
        table = {on: limits(on, t) for on in chosen}
        low, high, most = (by_pattern(lambda on, k=k, table=table: table[on][k]) for k in range(3))
        model.addConstrs([p >= low, p <= high, p + r <= most])
        if curvature := _at(unit.quadratic_cost, t) * _at(unit.fuel_price, t) * hours[t]:
            squares.append((model.addVariable(), p, curvature))
            cost = cost + squares[-1][0]
        for intercept, slope in _lines(unit, t):
            model.addConstr(fuel >= intercept * running + slope * p)
        if t or ((unit.initial_hours or 0) > 0 and unit.initial_power is not None):
            before = power[-1] if t else unit.initial_power
            loose = by_pattern(lambda on, t=t: widest * (not (on[t] and on[max(t - 1, 0)])))
            if unit.ramp_up is not None:
                model.addConstr(p + r - before - loose <= unit.ramp_up * hours[t])
            if unit.ramp_down is not None:
                model.addConstr(before - p - loose <= unit.ramp_down * hours[t])
        cost = cost + hours[t] * fuel
        power.append(p)
        spare.append(float(unit.provides_reserve) * r)
    return cost, power, spare


def add_store(model, store, hours):
    level = first = model.addVariable() if store.cyclic else store.initial_energy
    cost, power = 0.0, []
    for t, width in enumerate(hours):
        charge, discharge = (model.addVariable(ub=_at(most, t)) for most in (store.charge_max, store.discharge_max))
        before, level = level, model.addVariable(_at(store.energy_min, t), _at(store.energy_max, t))
        inflow, least = _at(store.inflow, t), _at(store.release_min, t)
        spill = model.addVariable(ub=max(inflow, least) if store.spill_max is None else _at(store.spill_max, t))
        release = (1 / store.discharge_efficiency) * discharge + spill
        model.addConstr(release >= least)
        flow = store.charge_efficiency * charge + inflow - release
        model.addConstr(level - width * flow - (1 - store.standing_loss) ** width * before == 0)
        cost = cost + width * (_at(store.charge_cost, t) * charge + _at(store.discharge_cost, t) * discharge)
        cost = cost + width * _at(store.spill_cost, t) * spill
        power.append(discharge - charge)
    model.addConstr(level >= (store.final_energy or 0.0))
    model.addConstr(level <= _limit(store.final_energy_max))
    if store.cyclic:
        model.addConstr(level == first)
    return cost + store.final_value * (store.initial_energy - level), power, [0.0] * len(hours)


def new_model():
    model = highspy.Highs()
    for name, value in _OPTIONS.items():
        model.setOptionValue(name, value)
    return model


def minimum(model, cost):
    highspy.Highs.resetGlobalScheduler(True)
    model.minimize(cost)
    status = model.getModelStatus().name
    assert status in ("kOptimal", "kInfeasible")
    return model.getObjectiveValue() if status == "kOptimal" else None


def add_lines(model, lines, t, angles):
    """Returns the flow on each line, and what the lines take from each bus."""
    flows, taken = {}, {bus: 0.0 * angle for bus, angle in angles.items()}
    # Any multiple of the angles will do. This one keeps the coefficients near 1.
    typical = float(np.median([abs(line.reactance) for line in lines] or [1.0]))
    for line in lines:
        flows[line.name] = flow = model.addVariable(lb=-math.inf)
        shift = 100 * math.radians(_at(line.phase_shift, t)) / typical
        model.addConstr(line.reactance / typical * flow - angles[line.source] + angles[line.target] == -shift)
        taken[line.source], taken[line.target] = taken[line.source] + flow, taken[line.target] - flow
    return flows, taken


class _Programme:
    """The whole problem. With ``forbids_steep``, what a steep penalty prices is not allowed.

    ``market`` sells and buys up to 1 MW of each bus's supply and each line's limits: see :func:`with_market`.
    """

    def __init__(self, problem, forbids_steep, market=None):
        self.model, self.problem, self.forbids_steep, self.market = new_model(), problem, forbids_steep, market
        self.costs, self.squares, self.steep_slacks = [], [], []
        self.buses = [bus.name for bus in problem.buses]
        self.networks = {None: problem.lines} | after_outages(self.buses, problem.lines, problem.contingencies)

    def build(self, caps):
        """Returns whether each unit has a pattern."""
        model, problem, hours = self.model, self.problem, self.problem.hours.tolist()
        parts = [add_unit(model, unit, hours, self.squares) for unit in problem.units]
        if any(part is None for part in parts):
            return False
        parts += [add_store(model, store, hours) for store in problem.storage]
        self.costs += [cost for cost, _, _ in parts]
        outputs = {member.name: part[1] for member, part in zip((*problem.units, *problem.storage), parts, strict=True)}
        for t in range(len(hours)):
            for source in problem.renewables:
                outputs.setdefault(source.name, []).append(self._bounded(source, t))
            self._add_balance(t, outputs)
            shortfall = self._slack(problem.reserve_shortfall_price, t)
            model.addConstr(model.qsum(part[2][t] for part in parts) + shortfall >= float(problem.reserve[t]))
        for names, most, periods, penalty in caps:
            over = model.addVariable(0, 0 if penalty == math.inf else math.inf)
            given = (hours[t] * outputs[name][t] for name in names for t in range(len(hours))[periods])
            model.addConstr(model.qsum(given) - over <= float(most))
            self.costs.append((0.0 if penalty == math.inf else float(penalty)) * over)
        return True

    def _add_balance(self, t, outputs):
        problem, net = self.problem, {}
        loads = [(bus.name, bus.demand, bus.unserved_price) for bus in problem.buses] or [(None, problem.demand, None)]
        for bus, demand, price in loads:
            shed = self._slack(problem.unserved_price if price is None else price, t, max(_at(demand, t), 0.0))
            net[bus] = shed - self._slack(problem.surplus_price, t) - _at(demand, t) + self._traded(t, bus)
        for member in (*problem.units, *problem.storage, *problem.renewables):
            net[member.bus] = net[member.bus] + outputs[member.name][t]
        for link in problem.links:
            flow = self._bounded(link, t)
            net[link.source], net[link.target] = net[link.source] - flow, net[link.target] + link.efficiency * flow
        if not problem.buses:
            self.model.addConstr(net[None] == 0)
            return
        overloads = {line.name: self._slack(line.overload_price, t) for line in problem.lines}
        references = {min(island) for island in islands(self.buses, problem.lines)}
        for outage, lines in self.networks.items():
            angles = {bus: self.model.addVariable(*(0, 0) if bus in references else (-math.inf,)) for bus in net}
            flows, taken = add_lines(self.model, lines, t, angles)
            # After an outage, a reference's balance follows from the others.
            self.model.addConstrs(net[bus] - taken[bus] == 0 for bus in net if outage is None or bus not in references)
            for line in lines:
                limit = line.limit if outage is None or line.emergency_limit is None else line.emergency_limit
                if limit is not None and _at(limit, t) < _NO_LIMIT:
                    extra = overloads[line.name] + self._traded(t, line.name, outage)
                    self.model.addConstrs(sign * flows[line.name] - extra <= _at(limit, t) for sign in (1.0, -1.0))

    def _priced(self, low, high, price, t):
        mw = self.model.addVariable(low, high)
        self.costs.append(float(self.problem.hours[t]) * _at(price, t) * mw)
        return mw

    def _bounded(self, record, t):
        return self._priced(_at(record.p_min, t), _at(record.p_max, t), record.linear_cost, t)

    def _slack(self, price, t, most=math.inf):
        is_steep = price is not None and np.max(price) > STEEP
        if price is None or (is_steep and self.forbids_steep):
            return self.model.addVariable(0, 0)
        slack = self._priced(0, most, price, t)
        self.steep_slacks += [slack] * int(is_steep)
        return slack

    def _traded(self, t, *key):
        return 0.0 if self.market is None else self._priced(-1, 1, self.market.get((t, *key), 0.0), t)


def optimum(problem, caps=()):
    """The least cost of a problem of ordinary MW and fuel prices, or None if it is infeasible.

    Steep penalties take two models that are each well scaled: one forbids what they price, and one counts money in
    them. The second decides only where it pays one. ``caps`` are the arguments of the manual's ``EnergyCap``.
    """
    prices = [getattr(problem, name) for name in PENALTIES]
    prices += [bus.unserved_price for bus in problem.buses] + [line.overload_price for line in problem.lines]
    steep = [np.max(price) for price in prices if price is not None and np.max(price) > STEEP]
    free = _optimum(_Programme(problem, forbids_steep=True), caps)[0]
    if not steep:
        return free
    paying, paid = _optimum(_Programme(problem, forbids_steep=False), caps, money=min(steep) / STEEP)
    return free if free is not None and (paid < 1e-6 or free < paying) else paying


def with_market(problem, market):
    """The least cost, without steep penalties, if up to 1 MW of each bus's supply and each limit is bought or sold.

    ``market`` gives the prices per MWh by (period, bus) and (period, line, outage); the others are 0. With the
    commitment fixed, they are valid duals exactly if trading at them saves nothing.
    """
    return _optimum(_Programme(problem, forbids_steep=True, market=market), ())[0]


def _optimum(programme, caps, money=1.0):
    """The least cost, and the MW of the steep penalties in it. HiGHS counts cost in units of ``money``."""
    if not programme.build(caps):
        return None, 0.0
    model, squares, paid = programme.model, programme.squares, programme.steep_slacks
    total = model.qsum(programme.costs)
    while (least := minimum(model, total * (1 / money))) is not None:
        # Tangents are added until the quadratic terms are as good as exact.
        points = [(square, p, c, *model.vals([square, p]).tolist()) for square, p, c in squares]
        missed = sum(c * at**2 - value for _, _, c, value, at in points)
        if missed <= 2e-8 * abs(least * money) + 1e-7:
            return least * money + missed, sum(map(model.val, paid))
        for square, p, c, _, at in points:
            for near in (at, 0.9 * at, 0.99 * at, 1.01 * at, 1.1 * at) if at > 1e-6 else ():
                model.addConstr(square >= 2 * c * near * p - c * near**2)
    return None, 0.0
