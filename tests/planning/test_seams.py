"""Every rule that reaches across a seam. Each case runs in windows and, where it can, by hand."""

import dataclasses

import numpy as np
import pytest

import ucfast
from tests.planning.fleets import backup, check_unfinished, checked, island, joined, part, rolled, solved
from ucfast import Cooling, Problem, Unit


def by_hand(problem, window, step):
    """For periods of one hour."""
    parts, current = [], part(problem, 0, window)
    for first in range(0, problem.periods, step):
        result = solved(current)
        if first + window >= problem.periods:
            break
        parts.append((result, step))
        current = ucfast.carry_over(current, result, part(problem, first + step, first + step + window), step)
    schedule = checked(problem, joined([*parts, (result, window)]))
    return dataclasses.replace(schedule, cost=ucfast.check(problem, schedule).cost)


@pytest.fixture(params=[rolled, by_hand])
def run(request):
    return request.param


def states(result, row=0):
    return "".join("#" if on else "." for on in result.on[row])


def during(periods, *which):
    return [t in which for t in range(periods)]


def test_min_up_holds_across_seams(run):
    problem = Problem([Unit("G", 10, 50, 0, 200, min_up=4, initial_hours=1), backup()], [20] * 6)
    assert states(run(problem, 2, 2)) == "###..."


def test_min_down_holds_across_seams(run):
    problem = Problem([Unit("G", 10, 50, 0, 1, min_down=5, initial_hours=9), backup()], [20, 5] + [20] * 6)
    assert states(run(problem, 2, 2)) == "#.....##"


def test_clocks_count_hours_where_periods_are_unequal():
    unit = Unit("G", 10, 50, 0, 200, min_up=4, initial_hours=0.5)
    problem = Problem([unit, backup()], [20] * 7, [0.25, 0.25, 2, 0.5, 0.5, 2, 1])
    assert states(rolled(problem, 0.5, 0.5)) == "#####.."


@pytest.mark.parametrize(
    ("start_cost", "expected"),
    [([(1, 10), (7, 70), (8, 80)], 70), (Cooling(100, 5, 3), 3 + 100 * (1 - np.exp(-7 / 5)))],
)
def test_a_start_is_charged_by_the_hours_off_over_all_windows(run, start_cost, expected):
    problem = Problem([Unit("G", 10, 50, 0, 1, start_cost=start_cost, initial_hours=-2)], [0] * 5 + [20])
    assert run(problem, 2, 2).cost == pytest.approx(20 + expected)


def test_a_free_initial_state_stays_long_ago(run):
    dear = Unit("dear", 10, 50, 0, 1, min_up=100, stop_cost=7)
    late = Unit("late", 60, 90, 0, 1, min_down=100, start_cost=[(1, 10), (5000, 300)])
    result = run(Problem([dear, late], [20, 20, 20, 0, 80]), 2, 2)
    assert (states(result), states(result, 1)) == ("###..", "....#")
    assert result.cost == pytest.approx(140 + 7 + 300)


@pytest.mark.parametrize(("window", "step"), [(1, 1), (2, 2), (3, 1)])
def test_a_unit_ramps_down_to_its_stop_limit_across_seams(run, window, step):
    unit = Unit("G", 40, 200, 0, 200, ramp_down=50, stop_limit=60, initial_hours=9, initial_power=200)
    result = run(Problem([unit, backup()], [200] * 6), window, step)
    assert result.power[0] == pytest.approx([150, 100, 50, 0, 0, 0])


def test_a_unit_starts_through_its_start_limit_and_ramps_up_across_seams(run):
    unit = Unit("G", 10, 200, 0, 1, ramp_up=50, start_limit=40, initial_hours=-3)
    assert run(Problem([unit, backup()], [200] * 5), 1, 1).power[0] == pytest.approx([40, 90, 140, 190, 200])


def test_a_unit_that_is_on_at_no_output_is_carried_as_on(run):
    problem = Problem([Unit("G", 0, 50, 0, 1, start_cost=900, stop_cost=900, initial_hours=1)], [5, 0, 0, 5])
    result = run(problem, 2, 2)
    assert (states(result), result.cost) == ("####", pytest.approx(10))


def standby(name="standby", **fields):
    """A unit worth running only for its 90 MW of reserve, which a stop in the next period takes away."""
    return Unit(name, 10, 100, 0, 200, stop_limit=10, initial_hours=5, **fields)


def energy_only():
    return backup(provides_reserve=False)


@pytest.mark.parametrize(("window", "step"), [(2, 2), (3, 2), (1, 1)])
def test_a_stop_does_not_take_the_reserve_of_the_period_before_the_seam(run, window, step):
    problem = Problem([standby(), energy_only()], [50] * 5, reserve=[50, 50, 0, 0, 0])
    assert states(run(problem, window, step)) == "###.."


def test_only_the_units_that_the_reserve_needs_are_held_on(run):
    units = [standby("a", ramp_down=1000, must_run=during(4, 1)), standby("b", must_run=during(4, 1)), energy_only()]
    for reserve, held in ((0, 0), (90, 1), (91, 2)):
        result = run(Problem(units, [50] * 4, reserve=[0, reserve, 0, 0]), 2, 2)
        assert result.on[:2, 2].sum() == held


def test_a_unit_that_must_stay_on_anyway_spares_another(run):
    units = [standby("a", must_run=True), standby("b", must_run=during(4, 0, 1)), energy_only()]
    assert states(run(Problem(units, [50] * 4, reserve=[0, 90, 0, 0]), 2, 2), 1) == "##.."


def test_the_stop_that_was_planned_goes_first(run):
    units = [standby("a"), dataclasses.replace(standby("b"), linear_cost=900), energy_only()]
    result = run(Problem(units, [50] * 5, reserve=[91, 90, 0, 0, 0]), 3, 2)
    assert (states(result), states(result, 1)) == ("###..", "##...")


def test_a_pin_gives_way_to_another_stop_that_keeps_the_reserve():
    large = Unit("large", 80, 180, 0, 200, stop_limit=80, initial_hours=5)
    problem = Problem([standby(), large, energy_only()], [90, 90, 20, 20], reserve=[150, 90, 0, 0])
    result = rolled(problem, 2, 2)
    assert (states(result), states(result, 1)) == ("###.", "##..")


def test_a_stop_that_would_break_the_reserve_before_the_seam_fails_the_window():
    problem = Problem([standby(), energy_only()], [50, 50, 0, 0], reserve=[50, 50, 0, 0])
    result = ucfast.solve_rolling(problem, 2, 2)
    check_unfinished(problem, result, 2)
    assert "period 3: the stops that it needs take 50 MW of the reserve" in result.reason


@pytest.mark.parametrize("window", [2, 3])
@pytest.mark.parametrize("price", [0, 1000])
def test_reserve_that_a_stop_has_to_take_is_paid_for(price, window):
    unit = standby(must_run=during(4, 0, 1))
    problem = Problem([unit, energy_only()], [50, 50, 0, 0], 2, [50, 50, 0, 0], reserve_shortfall_price=price)
    result = rolled(problem, 2 * window, 4)
    assert result.reserve_shortfall == pytest.approx([0, 50, 0, 0])
    assert result.costs["penalties"] == pytest.approx(100 * price)


def test_an_outage_just_past_a_window_ends_a_run_whatever_its_limits(run):
    unit = Unit("G", 10, 100, 0, 1, min_up=9, stop_limit=10, start_limit=30, outage=during(5, 2), initial_hours=1)
    result = run(Problem([unit, energy_only()], [50] * 5, reserve=[40, 40, 0, 0, 0]), 2, 2)
    assert result.power[0] == pytest.approx([50, 50, 0, 30, 50])


def test_an_outage_at_the_seam_leaves_the_reserve_before_it(run):
    problem = Problem([standby(outage=during(4, 2)), energy_only()], [50] * 4, reserve=[50, 50, 0, 0])
    assert states(run(problem, 2, 2)) == "##.."


@pytest.mark.parametrize(("window", "step"), [(1, 1), (2, 2), (3, 3), (6, 2), (6, 3)])
@pytest.mark.parametrize(
    ("outage", "expected"),
    [
        ((1,), "#.....####"),
        ((1, 2, 3), "#.....####"),
        ((0, 1, 2, 3, 4, 5, 6), ".......###"),
    ],
)
def test_must_run_resumes_min_down_after_an_outage_began(run, window, step, outage, expected):
    unit = Unit("G", 10, 50, 0, 200, min_down=5, must_run=True, outage=during(10, *outage), initial_hours=3)
    assert states(run(Problem([unit, backup()], [20] * 10), window, step)) == expected


@pytest.mark.parametrize(("window", "step"), [(1, 1), (2, 2), (3, 3), (6, 2)])
def test_a_second_outage_renews_the_waiver(window, step):
    unit = Unit("G", 10, 50, 0, 200, min_down=5, must_run=True, outage=during(10, 1, 4), initial_hours=3)
    problem = Problem([unit, backup()], [20] * 10)
    assert states(rolled(problem, window, step)) == "#........#"
    assert states(by_hand(problem, window, step)) in ("#........#", "#.....####")


def test_a_unit_does_not_stop_too_close_to_a_must_run_past_the_window():
    unit = Unit("G", 10, 50, 0, 200, min_down=4, must_run=during(8, 0, 3), initial_hours=3)
    assert states(rolled(Problem([unit, backup()], [20] * 8), 2, 2)) == "####...."


def test_a_unit_does_not_start_too_close_to_a_fixed_stop_past_the_window():
    unit = Unit("G", 10, 50, 0, 1, min_up=4, commitment=[None] * 3 + [False] + [None] * 4, initial_hours=-3)
    assert states(rolled(Problem([unit, backup()], [20] * 8), 2, 2)) == "....####"


def test_a_unit_ramps_down_in_time_for_a_fixed_stop_past_the_window():
    unit = Unit("G", 20, 200, 0, 1, ramp_down=60, stop_limit=20, commitment=[None] * 5 + [False, None])
    result = rolled(Problem([unit, backup()], [200] * 7), 1, 1)
    assert result.power[0] == pytest.approx([200, 200, 140, 80, 20, 0, 200])


def test_a_unit_ramps_down_in_time_for_a_derating_past_the_window():
    unit = Unit("G", 20, [200] * 4 + [50] * 2, 0, 1, ramp_down=60, must_run=True)
    assert rolled(Problem([unit, backup()], [200] * 6), 2, 2).power[0] == pytest.approx([200, 200, 170, 110, 50, 50])


@pytest.mark.parametrize(("window", "step"), [(1, 1), (2, 2), (3, 1)])
def test_a_unit_ramps_down_to_its_stop_output_limit_across_seams(run, window, step):
    unit = Unit("G", 40, 200, 0, 200, ramp_down=50, stop_output_limit=60, initial_hours=9, initial_power=200)
    assert run(Problem([unit, backup()], [200] * 5), window, step).power[0] == pytest.approx([150, 100, 50, 0, 0])


def test_a_stop_output_limit_takes_no_reserve_from_the_period_before_the_seam(run):
    unit = Unit("G", 10, 100, 0, 200, stop_output_limit=10, initial_hours=5)
    assert states(run(Problem([unit, energy_only()], [50] * 4, reserve=[50, 50, 0, 0]), 2, 2)) == "##.."


def test_a_unit_below_its_stop_min_does_not_stop_at_the_seam(run):
    unit = Unit("G", 10, 100, 0, 200, stop_min=15, must_run=during(4, 0, 1))
    assert run(Problem([unit, backup()], [50] * 4), 2, 2).power[0] == pytest.approx([10, 10, 15, 0])


def test_a_unit_that_cannot_stop_leaves_the_reserve_for_another_stop(run):
    held = [standby(name, must_run=during(4, 0, 1)) for name in "ab"]
    held[0] = dataclasses.replace(held[0], stop_limit=20, stop_min=15)
    result = run(Problem([*held, energy_only()], [50] * 4, reserve=[0, 90, 0, 0]), 2, 2)
    assert (states(result), states(result, 1)) == ("###.", "##..")


@pytest.mark.parametrize(("window", "step"), [(1, 1), (3, 2)])
def test_a_start_has_the_limits_and_the_surcharge_of_its_own_period(run, window, step):
    surcharge = [(0, [1, 2, 3, 4, 5]), (4.5, [10, 20, 30, 40, 50]), (6, 900)]
    unit = Unit("G", 10, 90, 0, 1, start_limit=[5, 5, 20, 40, 90], start_min=30, start_surcharge=surcharge)
    result = run(Problem([dataclasses.replace(unit, initial_hours=-2), backup()], [60] * 5), window, step)
    assert result.power[0] == pytest.approx([0, 0, 0, 40, 60])
    assert result.cost == pytest.approx(100 + 200 * 100 + 40)


def test_the_start_limit_of_the_period_before_the_seam_caps_its_reserve():
    unit = Unit("G", 10, 100, 0, 200, start_limit=[90, 30, 90], must_run=during(3, 1), initial_hours=-1)
    problem = Problem([unit, energy_only()], [50] * 3, reserve=[0, 50, 0], reserve_shortfall_price=1)
    assert rolled(problem, 2, 2).reserve_shortfall == pytest.approx([0, 30, 0])


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"linear_cost": 1, "ramp_down": 60, "stop_output_limit": 20}, [200, 200, 140, 80, 20, 0]),
        (
            {"linear_cost": 200, "ramp_up": 30, "stop_min": 110, "commitment": [True] * 5 + [False]},
            [20, 20, 50, 80, 110, 0],
        ),
        ({"linear_cost": 1, "p_max": [200, 200, 90, 90, 90, 90], "stop_min": 110}, [200, 200, 0, 0, 0, 0]),
    ],
    ids=["stop_output_limit", "stop_min", "stop_min above a derating"],
)
def test_a_unit_prepares_in_time_for_a_fixed_stop_past_the_window(fields, expected):
    unit = Unit("G", **{"p_min": 20, "p_max": 200, "commitment": [None] * 5 + [False]} | fields)
    assert rolled(Problem([unit, backup()], [200] * 6), 1, 1).power[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    "fields", [{"start_limit": [50, 50, 5, 5, 5]}, {"start_min": 40, "p_max": [50, 50, 30, 30, 30]}]
)
def test_a_unit_starts_while_it_can_for_a_must_run_past_the_window(fields):
    unit = Unit("G", **{"p_min": 10, "p_max": 50, "linear_cost": 200} | fields, must_run=during(5, 4), initial_hours=-1)
    assert states(rolled(Problem([unit, backup()], [50] * 5), 1, 1)) == ".####"


def test_a_wide_period_sees_the_stop_that_it_has_to_prepare():
    unit = Unit("G", 10, 50, 0, 200, min_down=1, stop_min=20, commitment=[True, None, False, True], initial_hours=9)
    result = rolled(Problem([unit, backup()], [50] * 4, [2, 2, 0.25, 1]), 1, 1)
    assert result.power[0] == pytest.approx([20, 0, 0, 10])


def test_a_store_carries_negative_demand_without_thermal_units(run):
    result = run(island(), 3, 1)
    assert result.on.shape == result.power.shape == (0, 4)
    assert result.cost == pytest.approx(2 * 40)
