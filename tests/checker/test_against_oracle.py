"""The checker and the oracle agree on the cost of a schedule with extras, and on how much each member may hold."""

from dataclasses import replace

import numpy as np
import pytest

import ucfast
from tests import oracle
from tests.extras import EXTRAS, with_extras
from tests.generate import EVERYTHING, RARE, random_problem
from tests.oracle.programme import Programme
from ucfast import Result

#: The oracle keeps the levels of its stores to itself, and needs rounds of tangents for a quadratic cost.
FEATURES = (EVERYTHING | RARE) - {"storage", "reservoirs", "quadratic"}


def solved(problem):
    """The oracle's programme and its optimum as a result; None if there is none."""
    programme = Programme(problem, forbids_steep=False)
    model = programme.model
    if not programme.build(()) or (cost := oracle.minimum(model, model.qsum(programme.costs))) is None:
        return None

    def table(rows):
        return np.array([[model.val(mw) for mw in row] for row in rows]).reshape(-1, problem.periods)

    def outputs(members):
        return table(programme.outputs[member.name] for member in members)

    def awards(product):
        return [[model.val(own[product]) if product in own else 0 for own in row] for row in programme.awards.values()]

    return programme, Result(
        status="feasible",
        method="oracle",
        cost=cost,
        on=table(part.running for part in programme.units.values()) > 0.5,
        power=outputs(problem.units),
        renewable_power=outputs(problem.renewables),
        market_power=outputs(problem.markets),
        load_power=outputs(problem.loads),
        provider_names=tuple(programme.awards),
        awards={product.name: np.array(awards(product), dtype=float) for product in problem.reserve_products},
    )


def test_the_oracles_optimum_passes_at_its_cost():
    passed = 0
    for seed in range(50):
        problem = with_extras(random_problem(seed, FEATURES, periods=(1, 3)), seed, EXTRAS - {"exclusive"})
        if found := solved(problem):
            assert ucfast.check(problem, found[1]).violations == ()
            passed += 1
    assert passed >= 35


@pytest.mark.parametrize("seed", range(30))
def test_the_greatest_awards_pass_and_none_can_grow(seed):
    problem = with_extras(random_problem(seed, FEATURES, periods=(2, 3)), seed, {"products"})
    problem = replace(problem, unserved_price=50, surplus_price=50, reserve_shortfall_price=None)
    problem = replace(problem, reserve_products=[replace(p, shortfall_price=9) for p in problem.reserve_products])
    programme, schedule = solved(problem) or solved(problem := replace(problem, reserve=0))
    model, rng = programme.model, np.random.default_rng(seed)
    for part, on, power in zip(programme.units.values(), schedule.on, schedule.power, strict=True):
        model.addConstr(part.chosen[tuple(on.tolist())] == 1)
        model.addConstrs(mw == at for mw, at in zip(part.power, power.tolist(), strict=True))
    for source, power in zip(problem.renewables, schedule.renewable_power, strict=True):
        model.addConstrs(mw == at for mw, at in zip(programme.outputs[source.name], power.tolist(), strict=True))
    cells = {
        (product.name, row, t): mw
        for row, by_period in enumerate(programme.awards.values())
        for t, own in enumerate(by_period)
        for product, mw in own.items()
    }
    oracle.minimum(model, sum((-rng.uniform(1, 2) * mw for mw in cells.values()), 0 * model.addVariable()))
    for (name, row, t), mw in cells.items():
        schedule.awards[name][row, t] = model.val(mw)
    schedule = replace(schedule, cost=None)
    assert ucfast.check(problem, schedule).violations == ()
    for awards in schedule.awards.values():
        for cell in np.ndindex(awards.shape):
            awards[cell] += 1e-3
            assert not ucfast.check(problem, schedule).ok
            awards[cell] -= 1e-3
