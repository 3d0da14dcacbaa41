"""What units earn beside reserve products, budgets and prices of emissions."""

from dataclasses import replace

import pytest

import ucfast
from tests.solving import solve
from ucfast import Budget, Problem, ReserveProduct, Unit

#: Coal gives 60 MW and gas 30, at 60 a MWh and 40 a tonne beside its price of 5. Oil sets the reserve's price at 3.
PROBLEM = Problem(
    [
        Unit("coal", 0, 100, 0, 15, emissions={"CO2": 1}, must_run=True),
        Unit("gas", 0, 100, 0, 37.5, emissions={"CO2": 0.5}, must_run=True),
        Unit("oil", 0, 100, 0, 90, must_run=True),
    ],
    [90],
    reserve_products=[
        ReserveProduct("spin", 10, members=["gas", "oil"], offer_max={"gas": 4}, offer_price={"gas": 1, "oil": 3})
    ],
    budgets=[Budget("cap", of="CO2", maximum=75)],
    emission_prices={"CO2": 5},
)


@pytest.mark.parametrize("prices", ["marginal", "hull"])
@pytest.mark.parametrize("lacking", [{}, {"provider_names": ()}, {"product_price": None, "budgets": None}])
def test_awards_are_paid_and_a_cap_is_charged_at_its_shadow_price(prices, lacking):
    settled = ucfast.settle(PROBLEM, replace(solve(PROBLEM), **lacking), prices)
    assert [*settled.price, *settled.product_price["spin"]] == pytest.approx([60, 3])
    assert settled.revenue == pytest.approx([60 * (60 - 40), 30 * (60 - 20) + 4 * 3, 6 * 3])
    assert settled.cost == pytest.approx([60 * 20, 30 * 40 + 4, 6 * 3])
    assert settled.uplift == pytest.approx([0, 0, 0], abs=1e-4)
