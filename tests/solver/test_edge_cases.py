"""Small inputs that unit commitment tools have got wrong, on every method that takes them."""

from dataclasses import replace

import numpy as np
import pytest

import ucfast
from tests.solving import solve
from ucfast import InputError, MethodError, Problem, Renewable, Storage, Unit
from ucfast.solver.entry import METHODS

#: Takes up whatever the unit under test does not, at a high price.
SLACK = Unit("slack", 0, 1000, 0, 100, must_run=True)


def results(problem):
    """Labeling is included where its schedule is the optimum, which it does not promise."""
    found = []
    for method in METHODS:
        try:
            found.append(solve(problem, method))
        except MethodError as error:
            assert method in ("dp", "sweep", "pairs", "labeling")
            assert "cannot honour" in str(error)  # noqa: PT017
    exact = [result for result in found if result.method != "labeling"]
    assert {result.status for result in exact} in ({"optimal"}, {"infeasible"})
    for result in found:
        if result.method == "labeling" and result.status != "no_solution":
            assert exact[0].cost is None if result.cost is None else result.cost >= exact[0].cost - 1e-6
            if result.cost is None or result.cost <= exact[0].cost + 1e-6:
                exact.append(result)
    return exact


def assert_outputs(problem, power, cost=None):
    """``power`` is that of the first unit."""
    for result in results(problem):
        assert result.power[0] == pytest.approx(power, abs=1e-6), result.method
        assert cost is None or result.cost == pytest.approx(cost), result.method


@pytest.mark.parametrize("periods", [1, 2, 3])
def test_minimum_times_are_cut_off_at_the_end_of_the_horizon(periods):
    starts = Unit("G", 10, 100, 0, 10, min_up=5, min_down=5, initial_hours=-5)
    assert_outputs(Problem([starts, SLACK], [50] * periods), [50] * periods)
    stops = Unit("G", 10, 100, 0, 200, min_up=5, min_down=5, initial_hours=5)
    assert_outputs(Problem([stops, SLACK], [50] * periods), [0] * periods)


def test_no_stop_and_return_within_min_down_near_the_end():
    unit = Unit("G", 10, 100, 1500, 10, min_down=3, initial_hours=10)
    assert_outputs(Problem([unit, SLACK], [90, 90, 10, 90, 90]), [90, 90, 10, 90, 90])


def test_min_up_counts_the_hours_before_the_horizon():
    unit = Unit("G", 10, 100, 0, 200, min_up=4, initial_hours=1)
    assert_outputs(Problem([unit, SLACK], [50] * 5), [10, 10, 10, 0, 0])


def test_a_unit_that_can_never_start_is_reported():
    with pytest.raises(InputError, match=r"'G'.*start_limit.*can never start"):
        Unit("G", 50, 100, start_limit=30)


def test_start_limit_holds_for_the_first_period_only():
    unit = Unit("G", 10, 100, 0, 10, start_limit=40, initial_hours=-1)
    assert_outputs(Problem([unit, SLACK], [90, 90]), [40, 90])


def test_a_unit_without_ramps_is_not_frozen_by_anothers():
    slow = Unit("slow", 0, 200, 0, 10, ramp_up=10, ramp_down=10, must_run=True, initial_hours=1, initial_power=0)
    free = Unit("free", 0, 200, 0, 20, initial_hours=1, initial_power=0)
    assert_outputs(Problem([free, slow], [200, 20, 200]), [190, 0, 170])


@pytest.mark.parametrize("width", [2.0, 0.25])
def test_ramps_fuel_and_minimum_times_scale_with_the_period_but_starts_and_prices_do_not(width):
    ramping = Unit("G", 0, 500, 0, 10, ramp_up=40, start_limit=0, start_cost=7, initial_hours=-1)
    power = 40 * width * np.arange(3)
    problem = Problem([ramping, SLACK], [300] * 3, width)
    assert_outputs(problem, power, 7 + width * (10 * power + 100 * (300 - power)).sum())
    assert all(result.price == pytest.approx([100] * 3) for result in results(problem))
    held = Unit("G", 10, 100, 0, 200, min_up=1 + 2 * width, initial_hours=1)
    assert_outputs(Problem([held, SLACK], [50] * 4, width), [10, 10, 0, 0])


def test_a_unit_ramps_down_before_it_stops():
    unit = Unit("G", 20, 200, 0, 200, ramp_down=50, stop_limit=60, initial_hours=5, initial_power=200)
    assert_outputs(Problem([unit, SLACK], [300] * 5), [150, 100, 50, 0, 0])


def test_on_at_no_output_is_on():
    unit = Unit("G", 0, 100, 1, 10, start_cost=1000, initial_hours=1)
    for result in results(Problem([unit], [50, 0, 50])):
        assert (result.on[0].tolist(), result.cost) == ([True] * 3, pytest.approx(1003))


def test_the_start_step_is_that_of_the_real_hours_off():
    unit = Unit("G", 50, 100, 0, 10, min_down=3, start_cost=[(1, 5), (2, 50), (6, 500)], initial_hours=5)
    assert_outputs(Problem([unit, SLACK], [80, 0, 0, 0, 80]), [80, 0, 0, 0, 80], 1650)


def test_a_wide_curve_is_clipped_and_a_narrow_one_refused():
    unit = Unit("G", 20, 80, cost_curve=[(0, 0), (10, 10), (50, 410), (200, 3410)])
    assert_outputs(Problem([unit, SLACK], [20, 100]), [20, 80], 110 + 1010 + 2000)
    with pytest.raises(InputError, match=r"'G'.*cost_curve covers 30 to 80"):
        Unit("G", 20, 80, cost_curve=[(30, 0), (80, 1)])


def test_a_curve_may_be_non_convex_by_rounding_only():
    unit = Unit("G", 0, 100, cost_curve=[(0, 0), (50, 500.01), (100, 1000)])
    assert_outputs(Problem([unit], [50]), [50], 500)
    with pytest.raises(InputError, match=r"'G'.*not convex"):
        Unit("G", 0, 100, cost_curve=[(0, 0), (50, 700), (100, 1000)])


@pytest.mark.parametrize(
    ("units", "demand", "cost"),
    [
        ([Unit("A", 50, 50, 5, 1), Unit("B", 30, 30, cost_curve=[(30, 9)])], [80, 50, 30, 0], 128),
        ([Unit("A", 0, 50), Unit("B", 0, 50)], [70, 0], 0),
        ([Unit("A", 0, 50, 0, 7), Unit("B", 0, 50, 0, 7)], [70, 100], 1190),
        ([Unit("A", 0, 50, -3, -7), Unit("B", 10, 50, 0, -2, 0.1)], [70, 0], -356),
        ([Unit("A", 0, 0), Unit("B", 10, 50, 4, 2)], [0, 0], 0),
        ([Unit("A", 0, 50, 0, 7, 1e-14), Unit("B", 0, 50, 0, 7, 1e-14)], [70], 490),
    ],
)
def test_degenerate_costs_and_limits(units, demand, cost):
    for result in results(Problem(units, demand)):
        assert result.cost == pytest.approx(cost, abs=1e-6)
        assert np.isfinite(result.price).all()


@pytest.mark.parametrize("must_run", [False, True])
def test_an_outage_wins_and_the_unit_returns_through_its_start_limit(must_run):
    limits = {"ramp_up": 30, "ramp_down": 30, "start_limit": 40, "stop_limit": 40, "min_up": 9}
    unit = Unit(
        "G", 20, 100, 0, 10, **limits, must_run=must_run, outage=[0, 1, 0, 0], initial_hours=1, initial_power=100
    )
    assert_outputs(Problem([unit, SLACK], [200] * 4), [100, 0, 40, 70])


def test_prices_are_those_of_the_dispatch_with_the_commitment_fixed():
    units = [Unit("A", 10, 100, 50, 10, 0.05, start_cost=100), Unit("B", 30, 100, 500, 30, start_cost=900)]
    for result in results(Problem(units, [60, 110, 170])):
        assert result.price == pytest.approx([16, 18, 30])
        assert result.reserve_price == pytest.approx([0, 0, 0])


def test_a_binding_ramp_shows_in_the_prices_on_both_sides():
    slow = Unit("slow", 0, 500, 0, 10, ramp_up=50, must_run=True)
    for result in results(Problem([slow, SLACK], [100, 200])):
        assert result.price == pytest.approx([-80, 100])


def test_reserve_has_a_price_where_it_holds_cheap_output_back():
    units = [Unit("A", 0, 100, 0, 10), Unit("B", 0, 100, 0, 35, provides_reserve=False, must_run=True)]
    for result in results(Problem(units, [90, 50], reserve=30)):
        assert (result.price, result.reserve_price) == (pytest.approx([35, 10]), pytest.approx([25, 0]))


@pytest.mark.parametrize(
    ("demand", "reserve", "words"),
    [
        (230, 0, ["30 MW short", "capacity of 200 MW"]),
        (25, 0, ["15 MW too much", "minimum output of what must run"]),
        (190, 25, ["15 MW short of reserve"]),
    ],
)
def test_infeasibility_names_the_period_the_amount_and_the_cause(demand, reserve, words):
    units = [Unit("A", 40, 100, 0, 10, must_run=True), Unit("B", 10, 100, 0, 20)]
    for result in results(Problem(units, [90] * 6 + [demand, 90], reserve=[0] * 6 + [reserve, 0])):
        assert result.status == "infeasible"
        assert all(part in result.reason for part in ["period 7:", *words])


def test_demand_in_a_hole_between_groups():
    for result in results(Problem([Unit("A", 80, 100, 0, 10), Unit("B", 80, 100, 0, 10)], [90, 130])):
        assert result.status == "infeasible"
        assert all(part in result.reason for part in ["period 2:", "hole", "100 MW", "160 MW"])


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (Problem([Unit("G", 0, 100, ramp_up=20, must_run=True)], [10, 20, 90]), ["period 3", "ramps", "50 MW short"]),
        (Problem([Unit("G", 50, 100, min_down=3, initial_hours=5)], [60, 0, 60]), ["period", "minimum up and down"]),
        (Problem([Unit("G", 5, 9, must_run=True, commitment=[None, False])], [6, 6]), ["period 2", "'G'", "must_run"]),
        (Problem([Unit("G", 0, 9, min_up=2, commitment=[0, 1, 0]), SLACK], [6] * 3), ["period 3", "'G'", "minimum"]),
        (
            Problem([SLACK], [5], storage=[Storage("S", charge_max=1, discharge_max=1, energy_max=9, final_energy=5)]),
            ["storage 'S'"],
        ),
    ],
)
def test_infeasibility_across_periods_has_a_reason(problem, words):
    for result in results(problem):
        assert result.status == "infeasible"
        assert all(part in result.reason for part in words), result.reason


def test_priced_slacks_always_give_a_schedule():
    prices = {"unserved_price": 1000, "surplus_price": 50, "reserve_shortfall_price": 200}
    wind = Renewable("wind", p_min=[0, 10], p_max=[5, 30])
    problem = Problem([Unit("G", 40, 100, 0, 10, must_run=True)], [130, 20], 1, [10, 0], renewables=[wind], **prices)
    for result in results(problem):
        assert np.array([result.unserved, result.surplus]) == pytest.approx(np.array([[25, 0], [0, 30]]))
        assert result.reserve_shortfall == pytest.approx([10, 0])
        assert result.price == pytest.approx([1000, -50])
        assert result.costs["penalties"] == pytest.approx(28_500)


def test_storage_spares_a_start():
    units = [Unit("base", 0, 100, 0, 10), Unit("peak", 10, 100, 0, 12, start_cost=500, initial_hours=-1)]
    store = Storage("S", charge_max=50, discharge_max=50, energy_max=100, charge_efficiency=0.8)
    for result in results(Problem(units, [50, 120], storage=[store])):
        assert not result.on[1].any()
        assert (result.cost, result.price) == (pytest.approx(1750), pytest.approx([10, 12.5]))


def test_a_run_of_one_period_pays_its_equal_start_and_stop_limits_once():
    unit = Unit("G", 10, 100, 1000, 10, start_limit=20, stop_limit=20, initial_hours=-1)
    assert_outputs(Problem([unit, SLACK], [10, 100, 0]), [0, 20, 0], 10_200)


@pytest.mark.parametrize(("field", "power"), [("stop_output_limit", [30, 0]), ("stop_limit", [50, 50])])
def test_a_cap_on_output_before_a_stop_leaves_the_reserve(field, power):
    unit = Unit("G", 10, 100, 7000, 10, initial_hours=5, **{field: 30})
    assert_outputs(Problem([unit, replace(SLACK, provides_reserve=False)], [50, 50], reserve=[50, 0]), power)


def test_floors_hold_in_the_first_and_the_last_period_of_a_run():
    unit = Unit("G", 10, 100, 0, 200, start_min=40, stop_min=25, commitment=[0, 1, 1, 1, 0], initial_hours=-1)
    assert_outputs(Problem([unit, SLACK], [50] * 5), [0, 40, 10, 25, 0])
    held = Unit("G", 10, 100, 0, 200, stop_min=25, initial_hours=1, initial_power=20)
    assert_outputs(Problem([held, SLACK], [50] * 4), [25, 0, 0, 0])


def test_no_run_of_one_period_fits_a_floor_above_a_cap():
    unit = Unit("G", 10, 100, 0, 10, start_min=40, stop_output_limit=30, initial_hours=-1)
    assert_outputs(Problem([unit, SLACK], [50, 0, 50, 50, 0]), [0, 0, 50, 30, 0])


def test_start_limit_and_surcharge_go_by_the_period_of_the_start():
    limited = Unit("G", 10, 100, 0, 10, start_limit=[5, 20, 100], initial_hours=-1)
    assert_outputs(Problem([limited, SLACK], [50] * 3), [0, 20, 50])
    surcharge = [(0, [9000, 7, 0]), (3, 5000)]
    charged = Unit("G", 10, 100, 0, 10, start_cost=100, start_surcharge=surcharge, initial_hours=-1)
    assert_outputs(Problem([charged, SLACK], [50] * 3), [0, 50, 50], 5000 + 1000 + 107)


def test_a_store_takes_negative_demand():
    store = Storage("S", charge_max=50, discharge_max=50, energy_max=100)
    assert_outputs(Problem([Unit("G", 40, 100, 0, 10)], [-20, 60], storage=[store]), [0, 40], 400)


def test_a_problem_without_thermal_units():
    problem = Problem([], [50, 20], renewables=[Renewable("wind", p_max=[40, 40], linear_cost=5)], unserved_price=90)
    for result in results(problem):
        assert (result.cost, result.on.shape, result.price.tolist()) == (1200, (0, 2), [90, 5])
    assert ucfast.settle(problem, result).profit.shape == (0,)


def test_a_store_that_burns_energy_is_reported(caplog):
    store = Storage("S", charge_max=99, discharge_max=99, energy_max=10, initial_energy=10, charge_efficiency=0.8)
    result = solve(Problem([Unit("G", 60, 100, 0, 10)], [50], storage=[store]))
    assert (result.charge[0, 0], result.discharge[0, 0]) == pytest.approx((50, 40))
    assert "storage 'S' charges and discharges at the same time in period 1 (50 MW in, 40 MW out)" in caplog.text
    caplog.clear()
    problem = Problem([Unit("G", 60, 100, 0, 10)], [70, 70, 70, 50], storage=[replace(store, energy_min=10)])
    assert ucfast.check(problem, ucfast.solve_rolling(problem, 2, 1)).ok
    (message,) = caplog.messages
    assert "in period 4 " in message
