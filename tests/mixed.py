"""Seeded problems with every feature together, at odd scales: each method against the oracle.

``python -m tests.mixed COUNT [FIRST_SEED]`` judges any number of them, on all cores. With ``--extras`` it takes only
the seeds that have markets, flexible loads, reserve products, emissions, budgets or exclusive stores.
"""

import logging
import sys
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count, islice
from unittest.mock import patch

import numpy as np

import ucfast
from tests import modes, oracle
from tests.extras import UNLIMITED, with_extras
from tests.generate import CLOCKED, EVERYTHING, RARE, TIMELESS, random_problem
from tests.grids import with_network
from tests.rescale import measure, rescaled
from tests.solving import AS_IF_LARGE, search_of
from ucfast.problem.problem import grid_of
from ucfast.solver.attempt import Attempt
from ucfast.solver.entry import METHODS, solve_with
from ucfast.solver.modes.relaxation import is_representable
from ucfast.solver.settings import DEFAULTS

#: The features by seed. The group methods refuse ramps and storage, so some problems go without.
_FEATURES = (EVERYTHING | RARE,) * 3 + (CLOCKED | RARE, TIMELESS | RARE - {"ends", "surcharge"})
#: Seeds with these last digits have no reservoirs, which keeps the problems that tests/solver/test_mixed.py pins.
_DRY = (2, 6)
#: Seeds that leave these remainders of 11 have a network. None of the pinned ones does.
_NETWORKS = (5, 7, 8, 10)
#: Seeds that leave these remainders of 13 have the features of tests/extras.py. None of the pinned ones does.
_EXTRAS = (0, 3, 4, 5, 8, 9)
#: Seeds that leave these remainders of 17 have VOM. None of the pinned ones does.
_HEAT_RATES = (2, 5, 8, 9, 10)
#: The methods that take every problem.
_GENERAL = ("auto", "decomposition", "milp")
#: A typical fuel price of the generator, per MWh.
_FUEL_PRICE = 25.0
#: The least and the greatest power of ten by which MW, and money, are multiplied.
_SCALES = ((-5, 3), (-9, 9))
#: Far more than any of these problems needs, so that a stall ends, with a wrong status.
_SECONDS = 120


@dataclass(frozen=True)
class Case:
    """``plain`` is of ordinary size, for the oracle. ``problem`` is the same, in other units of MW, money and mass."""

    plain: ucfast.Problem
    problem: ucfast.Problem
    power: float
    money: float
    mass: float = 1.0


def has_extras(seed):
    return seed % 13 in _EXTRAS


def mixed_case(seed):
    rng = np.random.default_rng([seed, 1])
    features = _FEATURES[seed % len(_FEATURES)] - ({"quadratic"} if rng.random() < 0.7 else set())
    if seed % 10 in _DRY:
        features -= {"reservoirs"}
    plain = random_problem(seed, features, units=(1, 5), periods=(1, 5))
    if rng.random() < 0.5:
        plain = _ragged(plain, rng)
    if seed % 11 in _NETWORKS:
        plain = with_network(plain, seed)
        if rng.random() < 0.25:
            buses = [_steeper(bus, "unserved_price", rng) for bus in plain.buses]
            plain = replace(plain, buses=buses, lines=[_steeper(line, "overload_price", rng) for line in plain.lines])
    for name in oracle.PENALTIES:
        plain = _steeper(plain, name, rng)
    mass = 1.0
    if has_extras(seed):
        plain, mass = with_extras(plain, seed), 10.0 ** rng.choice([0, 0, -6, 3, 6])
        if rng.random() < 0.25:
            products = [_steeper(product, "shortfall_price", rng) for product in plain.reserve_products]
            budgets = [_steeper(budget, "penalty", rng) for budget in plain.budgets]
            plain = replace(plain, reserve_products=products, budgets=budgets)
    if seed % 17 in _HEAT_RATES:
        plain = _with_heat_rates(plain, np.random.default_rng([seed, 5]))
    problem = plain
    if rng.random() < 0.05 and all(np.max(market.sell_max) < UNLIMITED for market in plain.markets):
        plain, problem = _with_backstop(plain, rng)
    while True:
        # A unit has from 0.4 kW to 200 GW. A problem refuses figures above 1e15.
        power, money = (10 ** rng.choice([0, rng.uniform(*ends), *ends], p=[0.2, 0.6, 0.1, 0.1]) for ends in _SCALES)
        with suppress(ucfast.InputError):
            return Case(plain, rescaled(problem, power, money, mass), power, money, mass)


def _with_heat_rates(problem, rng):
    """VOM beside the fuel cost, and fuel use that goes partly by that cost."""

    def changed(unit):
        vom = rng.uniform(0, 15, [None, problem.periods][rng.integers(2)]) * (rng.random() < 0.7)
        if unit.fuel_use is None or rng.random() < 0.3:
            return replace(unit, vom=vom)
        use = replace(unit.fuel_use, per_mwh=0.3 * unit.fuel_use.per_mwh, per_fuel=rng.uniform(0.3, 1))
        return replace(unit, vom=vom, fuel_use=use)

    with suppress(ucfast.InputError), warnings.catch_warnings(action="ignore"):  # A minimum on bent fuel is refused.
        return replace(problem, units=list(map(changed, problem.units)))
    return problem


def _steeper(record, name, rng):
    if getattr(record, name) is None or rng.random() >= 0.6:
        return record
    return replace(record, **{name: _FUEL_PRICE * 10 ** rng.choice([rng.uniform(2, 8), 8])})


def _ragged(problem, rng):
    """Without the round figures, and so without the ties, of the generator."""
    # Identical units stay identical.
    factors = {np.ravel(unit.p_max)[0]: rng.uniform(0.9, 1.1) for unit in problem.units}
    units = [rescaled(unit, factors[np.ravel(unit.p_max)[0]], 1.0) for unit in problem.units]
    demand, reserve, hours = rng.uniform(0.9, 1.1, (3, problem.periods))
    changes = {"demand": problem.demand * demand, "reserve": problem.reserve * reserve}
    return replace(problem, units=units, hours=problem.hours * (hours if rng.random() < 0.5 else 1), **changes)


def _with_backstop(problem, rng):
    """Twice the problem with a dear source whose capacity never binds: just so, and as people write "unlimited"."""
    enough = 3 * (np.abs(problem.demand).max() + sum(store.charge_max for store in problem.storage)) + 10
    takes = [market.sell_max for market in problem.markets] + [load.p_max for load in problem.loads]
    takes += [product.requirement for product in problem.reserve_products]
    takes += [abs(budget.minimum or 0) / problem.hours for budget in problem.budgets]
    enough += 3 * sum(np.abs(mw).max() for mw in takes)
    unit = ucfast.Unit("backstop", 0, enough, linear_cost=rng.choice([100, 1e4]), start_cost=rng.choice([0, 500]))
    field, plain = "units", unit
    if rng.random() < 0.4:
        field, plain = "renewables", ucfast.Renewable("backstop", p_max=enough, linear_cost=unit.linear_cost)
    most = 10 ** rng.uniform(4, 12)
    if problem.buses:
        # Far more than the demand can pay off where it pushes against an overload.
        plain = replace(plain, p_max=20 * enough, bus=rng.choice([bus.name for bus in problem.buses]))
    vast = replace(plain, p_max=max(most, plain.p_max))
    return (replace(problem, **{field: [*getattr(problem, field), last]}) for last in (plain, vast))


def faults(seed):
    """What is wrong with any method's answer, in words; and the status that is right."""
    case = mixed_case(seed)
    optimum, found = oracle.optimum(case.plain), []
    runs = [(method, (0.0, 1e-3, 0.03)[seed % 3] if method == "auto" else 0.0) for method in METHODS]
    grid = grid_of(case.problem)
    for method, gap in runs:
        try:
            with_duals = (grid is not None or has_extras(seed)) and method == _GENERAL[seed // 3 % 3]
            wrong = _judge(case, optimum, method, gap, AS_IF_LARGE if seed % 2 else DEFAULTS, with_duals)
            found += [f"{method}, gap {gap}: {fault}" for fault in wrong]
            if method not in _GENERAL and grid is not None and not grid.is_one_bus:
                found.append(f"{method}: takes a network")
        except ucfast.MethodError as error:
            if method in _GENERAL or _is_refused_for_its_prices(case.problem, method):
                found.append(f"{method}: {error}")
    if optimum is not None and is_representable(search_of(case.problem).system):
        for name, bound in modes.bounds(case.problem, (optimum + abs(optimum) + 1) * case.money, seed):
            if bound / case.money > optimum + 1e-7 * abs(optimum) + 1e-5:
                found.append(f"{name}: the bound {bound / case.money} is above the optimum {optimum}")
    return found, "infeasible" if optimum is None else "optimal"


def _is_refused_for_its_prices(problem, method):
    """Whether a method that has refused a problem takes it without its markets, loads and prices of emissions."""
    if problem.budgets or not (problem.markets or problem.loads or problem.emission_prices):
        return False
    by_period = [name for name, price in (problem.emission_prices or {}).items() if np.ndim(price)]
    rates = [(unit.emissions or {}).get(name) for unit in problem.units for name in by_period]
    # That makes a start cost by period, which some methods refuse in any form.
    if any(rate and (rate.per_start or rate.per_fuel) for rate in rates):
        return False
    with suppress(ucfast.InputError, ucfast.MethodError):
        return ucfast.solve(replace(problem, markets=(), loads=(), emission_prices=None), method=method).on is not None
    return False


def _judge(case, optimum, method, gap, settings, with_duals):
    attempts, conclude = [], Attempt.conclude
    with patch.object(Attempt, "conclude", lambda attempt: attempts.append(attempt) or conclude(attempt)):
        result = solve_with(case.problem, (), settings, gap, _SECONDS, threads=1, method=method)
    if result.on is not None and not (report := ucfast.check(case.problem, result)).ok:
        yield str(report)
    allowed = {"infeasible"} if optimum is None else {"optimal", "within_gap"} if gap else {"optimal"}
    if method == "labeling" or "bound cannot be trusted" in result.reason:
        allowed |= {"no_solution"} if optimum is None else {"no_solution", "feasible"}
    if result.status not in allowed:
        yield f"the status is {result.status} ({result.reason}), and the optimum is {optimum}"
    if optimum is None or result.status == "infeasible":
        return
    # The bound as the method left it, before it is rounded to the cost or withheld.
    search = attempts[0].search
    bound = search.bound * search.fleet.scale.money / case.money
    rounding = 1e-7 * abs(optimum) + 1e-5
    if bound > optimum + rounding:
        yield f"the raw bound {bound} is above the optimum {optimum}"
    if result.cost is not None:
        cost = result.cost / case.money
        most = np.inf if result.status == "feasible" else optimum + max(gap, 1e-6) * abs(cost)
        if not optimum - rounding <= cost <= most + rounding:
            yield f"the cost is {cost}, and the optimum is {optimum}"
    if with_duals and result.status == "optimal" and not any(store.exclusive for store in case.plain.storage):
        yield from dual_faults(case, result)


def dual_faults(case, result):
    """Whether the prices of energy, lines, products and budgets are duals: trading at them must not save anything."""
    problem = case.plain
    prices, buses = (result.bus_price, result.bus_names) if problem.buses else (result.price, [None])
    stated = len(result.product_price or ()), len(result.budgets or ())
    if prices is None or stated != (len(problem.reserve_products), len(problem.budgets)):
        yield "some prices are missing"
        return
    market = {(t, buses[bus]): price for (bus, t), price in np.ndenumerate(np.atleast_2d(prices))}
    for entry in result.binding:
        key = (entry.period, entry.line, entry.outage)
        market[key] = market.get(key, 0.0) + entry.shadow_price
    if len(market) < prices.size + len(result.binding):
        yield "binding lists a limit twice"
    for name, by_period in (result.product_price or {}).items():
        market |= {(t, "product", name, None): price for t, price in enumerate(by_period)}
    market = {key: price * case.power / case.money for key, price in market.items()}
    for name, use in (result.budgets or {}).items():
        market[None, name] = use.shadow_price * measure(use.of, case.power, case.money, case.mass) / case.money
    # The oracle cannot tell ordinary costs apart beside steep prices.
    if max(map(abs, market.values())) > oracle.STEEP:
        return
    cost, traded = result.cost / case.money, oracle.with_market(problem.with_commitment(result.on), market)
    if traded is not None and traded < cost - 2e-6 * abs(cost) - 1e-6 * sum(map(abs, market.values())) - 1e-5:
        yield f"the prices are no duals: trading at them lowers the cost from {cost} to {traded}"


def main(number, first=0, only_extras=False):
    logging.disable(logging.WARNING)
    seeds, tally = list(islice(filter(has_extras, count(first)) if only_extras else count(first), number)), Counter()
    with ProcessPoolExecutor() as pool:
        for seed, (found, status) in zip(seeds, pool.map(faults, seeds, chunksize=10), strict=True):
            tally[status] += 1
            tally["with a fault"] += bool(found)
            for fault in found:
                print(f"seed {seed}: {fault}", flush=True)
    print(f"{number:,} problems:", ", ".join(f"{times:,} {words}" for words, times in sorted(tally.items())))
    return int(tally["with a fault"] > 0)


if __name__ == "__main__":
    sys.exit(main(*(int(word) for word in sys.argv[1:] if word != "--extras"), only_extras="--extras" in sys.argv))
