"""Reserve products, emission caps and energy budgets, on top of pglib-uc's cases and the everyday fleets."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

import ucfast
from bench.fleets import everyday
from ucfast import Budget, Problem, Rate, ReserveProduct, Result, Unit
from ucfast.problem.fields import Floats

#: Tonnes of CO2 for a MWh at full load, drawn from evenly.
_RATES = {"nuclear": (0, 0), "coal": (0.85, 1.1), "ccgt": (0.35, 0.45), "ocgt": (0.5, 0.65), "diesel": (0.7, 0.8)}
#: pglib-uc names no fuels. These follow one another in merit order, up to such a share of the capacity.
_MERIT_ORDER = {"nuclear": 0.15, "coal": 0.35, "ccgt": 0.7, "ocgt": 0.92, "diesel": 1.0}
#: How far a cap lies under the emissions without it.
_CUT = 0.05


def _solved(problem: Problem) -> Result:
    result = ucfast.solve(problem, 1e-3 if len(problem.units) > 100 else 5e-3, threads=1)
    assert ucfast.check(problem, result).ok
    return result


def _capacities(problem: Problem) -> Floats:
    return np.array([np.max(unit.p_max) for unit in problem.units])


def _merit_order(problem: Problem) -> tuple[Floats, Floats]:
    """Of units with cost curves: the cost of a MWh at full load, and the share of the capacity that is no dearer."""
    costs = np.array([cost / (mw or 1.0) for unit in problem.units for mw, cost in (unit.cost_curve or ())[-1:]])
    order, shares = costs.argsort(kind="stable"), np.empty(len(costs))
    shares[order] = _capacities(problem)[order].cumsum() / _capacities(problem).sum()
    return costs, shares.clip(max=1.0)


def with_products(problem: Problem, seed: int = 0) -> Problem:
    """With 1% of the demand as regulation each way within 5 minutes, and 5% as operating reserve within 30.

    Each unit has its own prices, and a shortfall costs 25 times the median MWh. Upward regulation counts towards
    operating reserve, which units of up to 60 MW also give while off. The case's spinning reserve stays.
    """
    rng, demand = np.random.default_rng([seed, 13]), np.asarray(problem.demand)
    costs, shares = _merit_order(problem)
    level = costs[np.abs(shares - 0.5).argmin()]

    def offers(low: float, high: float) -> dict[str, float]:
        return {unit.name: level * rng.uniform(low, high) for unit in problem.units}

    units = [replace(u, start_time=0.25) if np.max(u.p_max) <= 60 else u for u in problem.units]
    products = [
        ReserveProduct(
            "regulation up",
            0.01 * demand,
            response_time=1 / 12,
            offer_price=offers(0.05, 0.4),
            counts_towards=["operating"],
        ),
        ReserveProduct(
            "regulation down", 0.01 * demand, direction="down", response_time=1 / 12, offer_price=offers(0.05, 0.4)
        ),
        ReserveProduct("operating", 0.05 * demand, response_time=0.5, offer_price=offers(0, 0.1), spinning=False),
    ]
    return replace(
        problem, units=units, reserve_products=[replace(own, shortfall_price=25 * level) for own in products]
    )


def _emitting(unit: Unit, fuel: str, rng: np.random.Generator) -> Unit:
    """A tenth of the rate is for being on, and a start emits as much as half an hour at full load."""
    rate, mw = rng.uniform(*_RATES[fuel]), float(np.max(unit.p_max))
    own = Rate(0.9 * rate, per_hour=0.1 * rate * mw, per_start=0.5 * rate * mw)
    return replace(unit, emissions={"CO2": own}) if rate else unit


def _emissions(problem: Problem) -> float:
    return float((_solved(problem).emissions or {})["CO2"].sum())


def with_cap(problem: Problem, seed: int = 0) -> Problem:
    """With a cap on CO2 that lies 5% under the emissions without it."""
    rng, (_, shares) = np.random.default_rng([seed, 14]), _merit_order(problem)
    fuels = np.take([*_MERIT_ORDER], np.searchsorted([*_MERIT_ORDER.values()], shares))
    problem = replace(problem, units=[_emitting(*each, rng) for each in zip(problem.units, fuels, strict=True)])
    return replace(problem, budgets=[Budget("cap", of="CO2", maximum=(1 - _CUT) * _emissions(problem))])


def with_budgets(problem: Problem, seed: int = 0) -> Problem:
    """With ten budgets, each on the energy of its own twentieth of the units, over the horizon or half of it.

    Against the schedule without them, eight take away a third of the output above the minimum, and two ask for a third
    of the headroom more.
    """
    rng, free, hours = np.random.default_rng([seed, 15]), _solved(problem), np.asarray(problem.hours)
    assert free.on is not None
    assert free.power is not None
    low, high = (
        np.array([[np.max(getattr(u, field))] for u in problem.units]) * free.on for field in ("p_min", "p_max")
    )
    groups, budgets, half = rng.permutation(len(problem.units)), [], problem.periods // 2
    for k in range(10):
        first, end = ((0, problem.periods), (0, half), (half, problem.periods))[k % 3]
        used, end_point = (
            mw[groups[k::20], first:end].sum(axis=0) @ hours[first:end] for mw in (free.power, low if k < 8 else high)
        )
        limit = {"maximum" if k < 8 else "minimum": used + (end_point - used) / 3}
        members = [problem.units[i].name for i in groups[k::20]]
        budgets.append(Budget(f"budget {k + 1}", members=members, first_period=first + 1, last_period=end, **limit))
    return replace(problem, budgets=budgets)


def everyday_with_rules(seed: int, units: int | None = None, periods: int | None = None) -> Problem:
    """An everyday fleet with two products and a cap, beside its spinning reserve.

    2% to 4% of the demand has to come within 15 minutes, and 2% to 4% to go within 30, from units and stores at their
    own prices, or be paid for at 1,000. The cap takes away 5% of the emissions, or half of what a price of 100 for a
    tonne would if that is less.
    """
    problem, rng = everyday(seed, units, periods), np.random.default_rng([seed, 16])
    problem = replace(problem, units=[_emitting(unit, unit.name.split()[0], rng) for unit in problem.units])
    free, least = _emissions(problem), _emissions(replace(problem, emission_prices={"CO2": 100}))
    members = [unit.name for unit in problem.units] + [store.name for store in problem.storage]
    products = [
        ReserveProduct(
            direction,
            rng.uniform(0.02, 0.04) * np.asarray(problem.demand),
            direction="up" if direction == "up" else "down",
            shortfall_price=1000,
            response_time=time,
            members=members,
            offer_price={name: rng.uniform(0, 6) for name in members},
            duration=0.5,
        )
        for direction, time in (("up", 0.25), ("down", 0.5))
    ]
    cap = Budget("cap", of="CO2", maximum=max((1 - _CUT) * free, (free + least) / 2))
    return replace(problem, reserve_products=products, budgets=[cap])
