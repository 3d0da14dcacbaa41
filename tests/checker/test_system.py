import numpy as np
import pytest

import ucfast
from tests.checker.schedules import found, result
from ucfast import Problem, Renewable, Result, Unit

UNIT = Unit("G", 10, 100, linear_cost=1)


def check(demand, row, problem=None, **arrays):
    arrays = {field: np.array(values, dtype=float) for field, values in arrays.items()}
    return ucfast.check(Problem([UNIT], demand, **(problem or {})), result(row, **arrays))


def test_demand_is_met_exactly():
    assert found(check([50, 50, 50], [48, 50, 53])) == [("demand", 1, 2), ("demand", 3, 3)]


@pytest.mark.parametrize(("wind", "violations"), [(5, []), (20, []), (4, [("p_min", 1, 1)]), (22, [("p_max", 1, 2)])])
def test_renewable_limits(wind, violations):
    renewables = [Renewable("wind", p_min=5, p_max=20, linear_cost=3)]
    report = check([50], [50 - wind], {"renewables": renewables, "hours": 2}, renewable_power=[[wind]])
    assert found(report) == violations
    assert report.cost == 2 * (50 - wind + 3 * wind)


@pytest.mark.parametrize(
    ("slack", "problem", "mw"),
    [("unserved", {}, 45), ("surplus", {}, 55), ("reserve_shortfall", {"reserve": 55}, 50)],
)
class TestSlack:
    def test_is_forbidden_without_a_price(self, slack, problem, mw):
        assert found(check([50], [mw], problem, **{slack: [5]})) == [(slack, 1, 5)]

    @pytest.mark.parametrize("stated", [True, False])
    def test_is_paid_for_by_the_hour(self, slack, problem, mw, stated):
        report = check([50], [mw], {**problem, f"{slack}_price": 100, "hours": 2}, **({slack: [5]} if stated else {}))
        assert report.ok
        assert report.cost == 2 * (mw + 500)

    def test_must_cover_what_is_missing(self, slack, problem, mw):
        report = check([50], [mw], {**problem, f"{slack}_price": 100}, **{slack: [3]})
        assert found(report) == [("reserve" if problem else "demand", 1, 2)]


def test_negative_slack_earns_nothing():
    assert found(check([50], [55], {"unserved_price": 100}, unserved=[-5])) == [("unserved", 1, 5)]


def test_unserved_is_at_most_the_demand():
    report = check([50], [10], {"unserved_price": 1, "surplus_price": 1}, unserved=[60], surplus=[20])
    assert found(report) == [("unserved", 1, 10)]


def test_missing_renewable_output_is_the_cheapest_that_fits():
    renewables = [Renewable("dear", p_min=2, p_max=20, linear_cost=9), Renewable("cheap", p_max=[30, 5], linear_cost=2)]
    report = check([40, 40], [10, 10], {"renewables": renewables, "unserved_price": 100})
    assert report.ok
    assert report.cost == (10 + 2 * 9 + 28 * 2) + (10 + 20 * 9 + 5 * 2 + 5 * 100)


def test_subsidised_output_is_spilled_only_if_that_pays():
    problem = {"renewables": [Renewable("wind", p_max=30, linear_cost=-5)], "surplus_price": [1, 8]}
    assert check([20, 20], [10, 10], problem).cost == (10 - 150 + 20) + (10 - 50)


def test_missing_renewable_output_cannot_pass_its_limits():
    problem = {"renewables": [Renewable("wind", p_min=5, p_max=20)]}
    assert found(check([50, 50], [20, 48], problem)) == [("demand", 1, 10), ("demand", 2, 3)]


def test_negative_demand_leaves_nothing_to_be_unserved():
    problem = {"unserved_price": 1, "surplus_price": 2}
    assert check([-20, 50], [10, 40], problem).cost == (10 + 30 * 2) + (40 + 10)
    assert check([-20], [10], problem, unserved=[0], surplus=[30]).ok
    assert found(check([-20], [10], problem, unserved=[5], surplus=[35])) == [("unserved", 1, 5)]


@pytest.mark.parametrize("empty", [np.zeros((0, 2)), []])
def test_no_thermal_units(empty):
    wind = Renewable("wind", p_max=30, linear_cost=2)
    schedule = Result(status="feasible", method="test", on=empty, power=empty, costs={"fuel": 0, "renewables": 100})
    report = ucfast.check(Problem([], [20, 40], renewables=[wind], unserved_price=9), schedule)
    assert report.ok
    assert report.cost == 100 + 90
    report = ucfast.check(Problem([], [20, 40], reserve=[3, 0], renewables=[wind]), schedule)
    assert found(report) == [("reserve", 1, 3), ("demand", 2, 10)]
