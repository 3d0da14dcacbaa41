"""The single-unit DP with reserve products and budgets, against the oracle's MILP of a unit that takes prices."""

from dataclasses import replace

import numpy as np
import pytest

from tests import oracle
from tests.extras import with_extras
from tests.generate import EVERYTHING, RARE, random_problem
from tests.solving import search_of
from ucfast import Market
from ucfast.solver.lagrangian.dual import evaluate

#: More MW than any of these units has.
PLENTY = 2000.0


def price_taker(seed):
    """Units that sell to a market, and whose every requirement and budget is always missed, at its price."""
    rng = np.random.default_rng([seed, 5])
    problem = random_problem(seed, (EVERYTHING | RARE) - {"quadratic", "net_demand"}, units=(1, 2), periods=(4, 9))
    problem = replace(problem, renewables=(), storage=(), unserved_price=None, surplus_price=None)
    problem = with_extras(with_extras(problem, seed, {"products"}), seed, {"budgets"})

    def prices(low, high):
        return rng.uniform(low, high, problem.periods).clip(0)

    products = [replace(own, requirement=PLENTY, shortfall_price=prices(-8, 15)) for own in problem.reserve_products]
    budgets = [replace(own, minimum=None, maximum=-1e5, penalty=rng.uniform(0, 1)) for own in problem.budgets]
    return replace(
        problem,
        demand=np.zeros(problem.periods),
        markets=[Market("market", price=rng.uniform(-10, 70, problem.periods), sell_max=PLENTY)],
        reserve=PLENTY,
        reserve_shortfall_price=prices(-15, 15),
        reserve_products=products,
        budgets=budgets,
    )


@pytest.mark.parametrize("seed", range(60))
def test_the_bound_of_a_price_taker_is_its_optimum(seed):
    problem = price_taker(seed)
    system, optimum = search_of(problem).system, oracle.optimum(problem)
    prices = np.append(problem.markets[0].price, system.rows.high[problem.periods :])
    if system.fleet.conflict or (dual := evaluate(system, prices)).bound == np.inf:
        assert optimum is None
        return
    assert dual.bound == pytest.approx(optimum, rel=1e-8, abs=1e-4)
    units, response = system.committed, dual.committed
    paid = units.incidence.local_prices(prices) * system.fleet.hours
    own = units.costs(response).sum(axis=0) - units.incidence.revenue(response.delivery, paid)
    assert own == pytest.approx(response.value, abs=1e-6)
