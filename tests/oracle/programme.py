"""The rows that join the members, and the optimum of the whole problem."""

import math

import numpy as np

from tests.grids import after_outages, islands
from tests.oracle.amounts import amount, is_counted
from tests.oracle.model import at, minimum, new_model
from tests.oracle.products import counts_in, may_provide, offer, total
from tests.oracle.stores import add_store
from tests.oracle.units import UnitModel

PENALTIES = ("unserved_price", "surplus_price", "reserve_shortfall_price")
#: Above this price, a penalty would drown the other costs in HiGHS's tolerances.
STEEP = 1e5
#: A line stores an infinite emergency limit as this.
_NO_LIMIT = 1e15


def add_lines(model, lines, t, angles):
    """Returns the flow on each line, and what the lines take from each bus."""
    flows, taken = {}, {bus: 0.0 * angle for bus, angle in angles.items()}
    # Any multiple of the angles will do. This one keeps the coefficients near 1.
    typical = float(np.median([abs(line.reactance) for line in lines] or [1.0]))
    for line in lines:
        flows[line.name] = flow = model.addVariable(lb=-math.inf)
        shift = 100 * math.radians(at(line.phase_shift, t)) / typical
        model.addConstr(line.reactance / typical * flow - angles[line.source] + angles[line.target] == -shift)
        taken[line.source], taken[line.target] = taken[line.source] + flow, taken[line.target] - flow
    return flows, taken


class Programme:
    """The whole problem. With ``forbids_steep``, what a steep penalty prices is not allowed.

    ``market`` sells and buys a little of each row that has a price: see :func:`with_market`.
    """

    def __init__(self, problem, forbids_steep, market=None):
        self.model, self.problem, self.forbids_steep, self.market = new_model(), problem, forbids_steep, market
        self.costs, self.steep_slacks = [], []
        self.units, self.outputs, self.awards = {}, {}, {}
        self.counted = (*problem.units, *problem.renewables, *problem.markets, *problem.loads)
        self.buses = [bus.name for bus in problem.buses]
        self.networks = {None: problem.lines} | after_outages(self.buses, problem.lines, problem.contingencies)

    def build(self, caps):
        """Returns whether each unit has a pattern."""
        model, problem, hours = self.model, self.problem, self.problem.hours.tolist()
        periods, outputs = range(len(hours)), self.outputs
        for member in (*problem.units, *problem.renewables, *problem.storage):
            self.awards[member.name] = [self._awards(member, t) for t in periods]
        for unit in problem.units:
            self.units[unit.name] = part = UnitModel(model, unit, hours, self.awards[unit.name])
            if not part.chosen:
                return False
            self.costs.append(part.cost)
            outputs[unit.name] = part.power
        for store in problem.storage:
            cost, outputs[store.name], _ = add_store(model, store, hours, self.awards[store.name])
            self.costs.append(cost)
        for source in problem.renewables:
            outputs[source.name] = [self._renewable(source, t) for t in periods]
        for m in problem.markets:
            outputs[m.name] = [self._priced(-at(m.sell_max, t), at(m.buy_max, t), m.price, t) for t in periods]
        for load in problem.loads:
            outputs[load.name] = [self._priced(at(load.p_min, t), at(load.p_max, t), -load.value, t) for t in periods]
        for t in periods:
            self._add_balance(t)
            self._add_reserves(t)
        for pollutant, price in (problem.emission_prices or {}).items():
            self.costs += [at(price, t) * self._amount(pollutant, m, t) for m in self.counted for t in periods]
        for budget in problem.budgets:
            self._add_budget(budget)
        for names, most, span, penalty in caps:
            over = model.addVariable(0, 0 if penalty == math.inf else math.inf)
            given = (hours[t] * outputs[name][t] for name in names for t in periods[span])
            model.addConstr(model.qsum(given) - over <= float(most))
            self.costs.append((0.0 if penalty == math.inf else float(penalty)) * over)
        return True

    def squares(self):
        """Each quadratic term: its variable, the output, the coefficient, and what one more of it would cost."""
        prices = self.problem.emission_prices or {}
        for part in self.units.values():
            unit = part.unit
            rates, burnt = unit.emissions or {}, 1.0 if unit.fuel_use is None else unit.fuel_use.per_fuel
            for *term, t in part.squares:
                emitted = sum(rate.per_fuel * at(prices.get(name, 0.0), t) for name, rate in rates.items())
                yield *term, part.hours[t] * (at(unit.fuel_price, t) + burnt * emitted)

    def _awards(self, member, t):
        products = [product for product in self.problem.reserve_products if may_provide(member, product)]
        return {product: self._priced(0, *offer(member, product, t), t) for product in products}

    def _renewable(self, source, t):
        output = self._bounded(source, t)
        if awards := self.awards[source.name][t]:
            self.model.addConstr(output + total(awards, "up") <= at(source.p_max, t))
            self.model.addConstr(output - total(awards, "down") >= at(source.p_min, t))
        return output

    def _add_reserves(self, t):
        problem, products = self.problem, self.problem.reserve_products
        held = sum((part.spare[t] for part in self.units.values()), self._slack(problem.reserve_shortfall_price, t))
        self.model.addConstr(held >= float(problem.reserve[t]))
        awards = [award for by_period in self.awards.values() for award in by_period[t].items()]
        awards += [(product, self._traded(t, "product", product.name, None)) for product in products]
        for product in products:
            counted = (mw for own, mw in awards if counts_in(own, product, products))
            self.model.addConstr(sum(counted, self._slack(product.shortfall_price, t)) >= at(product.requirement, t))

    def _amount(self, of, member, t):
        width = float(self.problem.hours[t])
        return amount(of, member, t, width, self.outputs[member.name][t], self.units.get(member.name))

    def _add_budget(self, budget):
        span = range(budget.first_period - 1, budget.last_period or self.problem.periods)
        used = sum((self._amount(budget.of, m, t) for m in self.counted if is_counted(m, budget) for t in span), 0.0)
        used = used - self._traded(None, budget.name)
        if budget.maximum is not None:
            self.model.addConstr(used - self._slack(budget.penalty, None) <= budget.maximum)
        if budget.minimum is not None:
            self.model.addConstr(used + self._slack(budget.penalty, None) >= budget.minimum)

    def _add_balance(self, t):
        problem, outputs, net = self.problem, self.outputs, {}
        loads = [(bus.name, bus.demand, bus.unserved_price) for bus in problem.buses] or [(None, problem.demand, None)]
        for bus, demand, price in loads:
            shed = self._slack(problem.unserved_price if price is None else price, t, max(at(demand, t), 0.0))
            net[bus] = shed - self._slack(problem.surplus_price, t) - at(demand, t) + self._traded(t, bus)
        for member in (*problem.units, *problem.storage, *problem.renewables, *problem.markets):
            net[member.bus] = net[member.bus] + outputs[member.name][t]
        for load in problem.loads:
            net[load.bus] = net[load.bus] - outputs[load.name][t]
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
                if limit is not None and at(limit, t) < _NO_LIMIT:
                    extra = overloads[line.name] + self._traded(t, line.name, outage)
                    self.model.addConstrs(sign * flows[line.name] - extra <= at(limit, t) for sign in (1.0, -1.0))

    def _priced(self, low, high, price, t):
        """Without a period, the price is not by the hour."""
        mw = self.model.addVariable(low, high)
        self.costs.append((1.0 if t is None else float(self.problem.hours[t])) * at(price, t) * mw)
        return mw

    def _bounded(self, record, t):
        return self._priced(at(record.p_min, t), at(record.p_max, t), record.linear_cost, t)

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
    prices += [product.shortfall_price for product in problem.reserve_products]
    prices += [budget.penalty for budget in problem.budgets]
    steep = [np.max(price) for price in prices if price is not None and np.max(price) > STEEP]
    free = _optimum(Programme(problem, forbids_steep=True), caps)[0]
    if not steep:
        return free
    paying, paid = _optimum(Programme(problem, forbids_steep=False), caps, money=min(steep) / STEEP)
    return free if free is not None and (paid < 1e-6 or free < paying) else paying


def with_market(problem, market):
    """The least cost, without steep penalties, if up to 1 of each supply, award and limit is bought or sold.

    ``market`` gives the prices by (period, bus), (period, line, outage), (period, "product", name, None) and
    (None, budget); the others are 0. Without a network, the bus is None. With the commitment fixed, they are valid
    duals exactly if trading at them saves nothing.
    """
    return _optimum(Programme(problem, forbids_steep=True, market=market), ())[0]


def _optimum(programme, caps, money=1.0):
    """The least cost, and the MW of the steep penalties in it. HiGHS counts cost in units of ``money``."""
    if not programme.build(caps):
        return None, 0.0
    model, squares, paid = programme.model, list(programme.squares()), programme.steep_slacks
    cost = model.qsum(programme.costs)
    # What a budget misses of a quadratic term costs its shadow price, which is not known here.
    margin = 10.0 * any(budget.of not in ("energy", "starts") for budget in programme.problem.budgets)
    while (least := minimum(model, cost * (1 / money))) is not None:
        # Tangents are added until the quadratic terms are as good as exact.
        points = [model.vals([square, p]).tolist() for square, p, _, _ in squares]
        short = [c * mw**2 - value for (_, _, c, _), (value, mw) in zip(squares, points, strict=True)]
        missed = sum(price * gap for (*_, price), gap in zip(squares, short, strict=True))
        if missed + margin * sum(gap for gap in short if gap > 2e-7) <= 2e-8 * abs(least * money) + 1e-7:
            return least * money + missed, sum(map(model.val, paid))
        for (square, p, c, _), (_, mw) in zip(squares, points, strict=True):
            for near in (mw, 0.9 * mw, 0.99 * mw, 1.01 * mw, 1.1 * mw) if mw > 1e-6 else ():
                model.addConstr(square >= 2 * c * near * p - c * near**2)
    return None, 0.0
