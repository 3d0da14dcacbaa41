"""Emissions and budgets: what is counted, what it costs, and what a result says about it."""

from dataclasses import replace

import numpy as np
import pytest

import ucfast
from tests.checker.schedules import OFF, found, result
from tests.rescale import rescaled
from ucfast import Budget, FlexibleLoad, Market, Problem, Rate, Renewable, Unit
from ucfast.result import BudgetUse

#: G burns 0, 2 · (5 + 20 + 10) and 5 + 40 + 40; H burns 2 · 10 + 1, 2 · (2 · 10 + 1) and 0; C burns 25 an hour.
PROBLEM = Problem(
    [
        Unit("G", 0, 50, 5, 2, 0.1, fuel_price=0, emissions={"CO2": Rate(1, per_hour=2, per_start=7, per_fuel=0.2)}),
        Unit("H", 0, 50, fuel_use=Rate(2, per_hour=1, per_start=9), emissions={"NOx": Rate(per_fuel=1)}),
        Unit("C", 0, 50, cost_curve=[(0, 0), (10, 10), (50, 130)], fuel_price=0),
    ],
    [27, 29, 29],
    [1, 2, 1],
    renewables=[Renewable("W", p_max=9, emissions={"CO2": [0, 0, -1]})],
    markets=[Market("M", price=0, buy_max=9, sell_max=9, emissions={"CO2": 0.5})],
    loads=[FlexibleLoad("D", p_max=9, value=0)],
)
SCHEDULE = result(
    [OFF, 10, 20], [10, 10, OFF], [15] * 3, renewable_power=[[3] * 3], market_power=[[4, -4, -4]], load_power=[[5] * 3]
)
EMISSIONS = {"CO2": [[0, 45, 39], [0, 0, 0], [0, 0, -3], [2, -4, -2]], "NOx": [[0] * 3, [21, 42, 0], [0] * 3, [0] * 3]}


@pytest.mark.parametrize(
    ("fields", "used"),
    [
        ({}, 130),
        ({"members": ["G", "W"]}, 52),
        ({"members": ["M"]}, -8),
        ({"members": ["D"], "first_period": 2}, 15),
        ({"members": []}, 0),
        ({"of": "fuel", "members": ["G"]}, 155),
        ({"of": "fuel", "members": ["H"]}, 63),
        ({"of": "fuel", "members": ["C"], "first_period": 2, "last_period": 2}, 50),
        ({"of": "starts"}, 1),
        ({"of": "starts", "last_period": 1}, 0),
        ({"of": "CO2"}, 77),
        ({"of": "CO2", "members": ["H", "M", "D"]}, -4),
        ({"of": "NOx"}, 63),
    ],
)
def test_what_a_budget_counts(fields, used):
    def report(**limits):
        return ucfast.check(replace(PROBLEM, budgets=[Budget("B", **fields, **limits)]), SCHEDULE)

    assert report(maximum=used).ok
    assert found(report(maximum=used - 0.5)) == [("maximum", None, 0.5)]
    paying = report(maximum=used - 0.5, penalty=8)
    assert (paying.ok, paying.cost) == (True, pytest.approx(4))
    assert report(maximum=used + 1, penalty=8).cost == 0


def test_a_minimum_is_kept_or_paid_for():
    budget = Budget("must take", minimum=133, maximum=140)
    (violation,) = ucfast.check(replace(PROBLEM, budgets=[budget]), SCHEDULE).violations
    assert (violation.kind, violation.amount) == ("minimum", 3)
    assert str(violation) == "'must take': the energy comes to 130, below the minimum 133"
    assert ucfast.check(replace(PROBLEM, budgets=[replace(budget, penalty=2)]), SCHEDULE).cost == 6


def test_a_start_in_the_first_period_counts():
    units = [replace(unit, initial_hours=-1) for unit in PROBLEM.units]
    budgets = [Budget("starts", of="starts", maximum=2), Budget("fuel", of="fuel", members=["H"], maximum=63)]
    report = ucfast.check(replace(PROBLEM, units=units, budgets=budgets), SCHEDULE)
    assert found(report) == [("maximum", None, 1), ("maximum", None, 9)]


def test_emissions_cost_the_price_of_their_period():
    problem = replace(PROBLEM, emission_prices={"CO2": [10, 1, 0], "NOx": 2})
    assert ucfast.check(problem, replace(SCHEDULE, cost=187, costs={"emissions": 187})).ok
    assert found(ucfast.check(problem, replace(SCHEDULE, costs={"emissions": 0.0}))) == [("costs", None, 187)]


USE = BudgetUse("CO2", 77, None, 80, 0)


@pytest.mark.parametrize(
    ("fields", "messages"),
    [
        ({"emissions": EMISSIONS, "budgets": {"cap": USE}}, []),
        ({"emissions": {name: rows[::-1] for name, rows in EMISSIONS.items()}, "emitter_names": tuple("MWHG")}, []),
        (
            {"emissions": EMISSIONS | {"NOx": np.diag([0, 42, 0, 0])[:, :3]}},
            ["'H', period 1: its 'NOx' is given as 0, but comes to 21"],
        ),
        ({"emissions": {"CO2": EMISSIONS["CO2"]}}, ["'NOx': this pollutant is missing from the result's emissions"]),
        ({"emissions": EMISSIONS, "emitter_names": tuple("GHW")}, ["'M': this emitter is missing from the result"]),
        ({"emissions": EMISSIONS | {"NOx": [1]}}, ["emissions['NOx'] has shape (1,), but the problem needs (4, 3)"]),
        (
            {"budgets": {"cap": USE._replace(used=76)}},
            ["'cap': used is given as 76, but the emissions of 'CO2' come to 77"],
        ),
        ({"budgets": {"cap": USE._replace(maximum=90)}}, ["'cap': maximum is given as 90, but is 80.0"]),
        (
            {"budgets": {"cap": USE._replace(shadow_price=np.nan)}},
            ["budgets['cap'].shadow_price is nan, not a finite number"],
        ),
        ({"budgets": {"cap": 77}}, ["budgets['cap'] is 77, not a BudgetUse"]),
        ({"budgets": {"cap": USE, "more": USE}}, ["'more': the problem has no such budget"]),
        (
            {"renewable_power": None},
            ["'W': a product, a budget or an emission counts it, but the result has no renewable_power"],
        ),
    ],
)
def test_what_a_result_says_is_recomputed(fields, messages):
    problem = replace(PROBLEM, budgets=[Budget("cap", of="CO2", maximum=80)])
    assert [str(violation) for violation in ucfast.check(problem, replace(SCHEDULE, **fields)).violations] == messages


@pytest.mark.parametrize(("power", "money", "mass"), [(1, 1, 1), (1e-5, 1e6, 1e6), (1e-3, 1e-9, 1e-6)])
@pytest.mark.parametrize(("of", "used", "rate"), [("energy", 20, 1), ("fuel", 120, 6), ("CO2", 50, 0.5 + 0.8 + 1.2)])
def test_the_tolerance_is_that_of_a_mw_for_each_hour_at_the_greatest_rate(power, money, mass, of, used, rate):
    rates = {"CO2": Rate(0.5, per_hour=2, per_start=8, per_fuel=0.2)}
    units = [Unit("G", 0, 1e6, 10, 4, emissions=rates, initial_hours=-1), Unit("H", 0, 5, emissions={"CO2": 0.1})]

    def passes(share):
        budget = Budget("B", of=of, maximum=used - share * 5e-7 * 4 * rate)
        problem = rescaled(Problem(units, [5, 5], 2, budgets=[budget]), power, money, mass)
        return ucfast.check(problem, result([5 * power] * 2, [OFF, OFF])).ok

    assert passes(0.95)
    assert not passes(1.05)


def test_a_penalty_on_rounding_may_be_charged_or_not_but_a_real_one_has_to_be():
    def passes(excess, cost):
        budget = Budget("B", maximum=50 - excess, penalty=1e6)
        return ucfast.check(Problem([Unit("G", 0, 99)], [50], budgets=[budget]), result([50], cost=cost)).ok

    assert passes(5e-7, 0.0)
    assert passes(5e-7, 0.5)
    assert not passes(5e-6, 0.0)
    assert not passes(0, 0.5)
