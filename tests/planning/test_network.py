"""Rolling runs, stepping and checkpoints over a network."""

import warnings
from dataclasses import replace

import numpy as np
import pytest

import ucfast
from tests.generate import EVERYTHING
from tests.grids import with_network
from tests.planning.fleets import (
    assert_same,
    check_unfinished,
    checked,
    daily,
    forgiving,
    joined,
    part,
    rolled,
    solved,
    triangle,
)
from ucfast import Bus, InputError, Line, Problem, Unit
from ucfast.planning import rolling
from ucfast.planning.slicing import Slicer

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def random_grid(seed):
    return with_network(forgiving(seed, EVERYTHING - {"forced"}, periods=(6, 8)), seed, buses=(3, 6))


def test_a_slice_is_the_problem_of_its_periods():
    problem = triangle()
    cut = Slicer(problem)(3, 8)
    assert cut == part(problem, 3, 8)
    assert replace(cut, name="rebuilt").buses == cut.buses
    assert replace(cut, buses=[replace(bus, demand=1) for bus in cut.buses]).demand.tolist() == [4] * 5


@pytest.mark.parametrize(("window", "step"), [(1, 1), (7, 3)])
def test_independent_periods_roll_to_the_result_of_one_solve(window, step):
    problem = triangle()
    whole, result = solved(problem, gap=0), rolled(problem, window, step, gap=0)
    assert (result.status, result.bound) == ("feasible", None)
    assert result.costs == pytest.approx(whole.costs)
    assert min(result.costs["links"], result.overload.max(), result.bus_unserved.max()) > 0
    for field in ("bus_price", "bus_demand", "bus_unserved", "flow", "flow_limit", "overload", "link_flow", "price"):
        assert np.allclose(getattr(result, field), getattr(whole, field)), field
    assert (result.bus_names, result.line_names, result.link_names) == (whole.bus_names, whole.line_names, ("cable",))
    assert [binding[:3] for binding in result.binding] == [binding[:3] for binding in whole.binding]
    assert np.allclose([binding[3:] for binding in result.binding], [binding[3:] for binding in whole.binding])
    assert {binding.outage for binding in result.binding} == {None, "AB"}
    assert np.allclose(result.to_dataframe("power").sum(axis=1), problem.demand)


@pytest.mark.parametrize("seed", [6, 8, 12])
def test_random_networks_roll_and_resume(seed, tmp_path):
    problem = random_grid(seed)
    result = rolled(problem, 3, 2, gap=0.02)
    assert result.status == "feasible"
    options = {"gap": 0.02, "threads": 1, "checkpoint": tmp_path / "run"}
    for _ in range(problem.periods):
        resumed = ucfast.solve_rolling(problem, 3, 2, **options, progress=lambda run: True)
    assert_same(resumed, result)


def test_a_window_starts_from_the_prices_and_limits_of_the_one_before(monkeypatch):
    calls = []

    def solve(problem, **options):
        calls.append((options["warm_start"], ucfast.solve(problem, **options)))
        return calls[-1][1]

    monkeypatch.setattr(rolling, "solve", solve)
    rolled(triangle(hours=1), 5, 2)
    (_, first), (warm, _), periods = *calls[:2], [2, 3, 4, 3, 4]
    assert warm.bus_names == first.bus_names
    assert np.array_equal(warm.bus_price, first.bus_price[:, periods])
    assert np.array_equal(warm.price, first.price[periods])
    expected = [b._replace(period=t) for t, was in enumerate(periods) for b in first.binding if b.period == was]
    assert list(warm.binding) == expected != []


def test_warnings_come_once_and_not_for_each_window():
    wind = ucfast.Renewable("wind", p_max=50, bus="A")
    lines = [Line("spur", "A", "B", 0.1, limit=30)]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        buses = [Bus("A", [1, 2, 3, 4]), Bus("B", 5)]
        problem = Problem([], [12, 14, 16, 18], renewables=[wind], buses=buses, lines=lines, contingencies=True)
        assert len(caught) == 2
        result = rolled(problem, 2, 1)
        solved(ucfast.carry_over(problem, result, problem))
    assert len(caught) == 2
    assert result.flow.round(9).tolist() == [[10] * 4]


def cut_off(period):
    limit = np.where(np.arange(8) == period - 1, 5, 50)
    return Problem(
        [Unit("G", 0, 100, 0, 10, bus="A")],
        buses=[Bus("A"), Bus("period 1", [20] * 8)],
        lines=[Line("only", "A", "period 1", 0.1, limit=limit)],
    )


def test_a_later_window_that_the_lines_defeat_proves_nothing():
    result = ucfast.solve_rolling(cut_off(6), 3, 2)
    check_unfinished(cut_off(6), result, 4)
    assert result.bus_demand.shape == (2, 4)
    assert result.reason.startswith("window 3 of 4 (periods 5 to 7)")
    assert all(words in result.reason for words in ("period 6", "'period 1'", "'only'"))


def test_a_first_window_that_they_defeat_proves_that_there_is_no_schedule():
    result = ucfast.solve_rolling(cut_off(2), 3, 2)
    assert (result.status, result.flow, result.bus_price, result.binding) == ("infeasible", None, None, ())
    assert (result.line_names, result.flow_limit[0, 1], result.bus_demand.shape) == (("only",), 5, (2, 8))


def valley(days=2, limit=240):
    problem = daily(days)
    units = [replace(unit, bus="hills" if unit.name == "coal" else "town") for unit in problem.units]
    lines = [Line(name, "hills", "town", 0.1, limit=limit) for name in ("east", "west")]
    return replace(problem, units=units, buses=[Bus("hills"), Bus("town", 1)], lines=lines, contingencies=True)


def test_stepping_by_hand_makes_one_schedule_even_if_the_network_changes():
    limit = np.repeat([240, 210], 24)
    problem = valley(limit=limit)
    today = part(valley(), 0, 30)
    plan = solved(today, gap=0.02)
    tomorrow = ucfast.carry_over(today, plan, part(problem, 24, 48), periods=24)
    assert tomorrow.lines == part(problem, 24, 48).lines
    whole = checked(problem, joined([(plan, 24), (solved(tomorrow, gap=0.02), 24)]))
    assert whole.power[0].reshape(2, 24).max(axis=1).round().tolist() == [240, 210]


def test_another_network_is_refused_by_what_differs(tmp_path):
    problem, options = triangle(), {"window": 4, "step": 2, "checkpoint": tmp_path / "run"}
    ucfast.solve_rolling(problem, **options, progress=lambda run: True)
    (coal, gas), (*mainland, isle), (ab, bc, ac) = problem.units, problem.buses, problem.lines
    changes = [
        ("unit 'gas' has changed", {"units": [coal, replace(gas, bus="C")]}),
        ("bus 'isle' has changed", {"buses": [*mainland, replace(isle, unserved_price=None)]}),
        ("line 'BC' has changed", {"lines": [ab, replace(bc, source="C", target="B"), ac]}),
        ("line 'BC' has changed", {"lines": [ab, replace(bc, reactance=0.2), ac]}),
        ("line 'BC' has changed", {"lines": [ab, replace(bc, emergency_limit=np.inf), ac]}),
        ("line 'AB' is missing", {"lines": [bc, ac], "contingencies": ()}),
        ("link 'cable' has changed", {"links": [replace(problem.links[0], efficiency=0.9)]}),
        ("the list of contingencies has changed", {"contingencies": True}),
        ("the order of its members has changed", {"lines": [ac, bc, ab]}),
    ]
    for message, change in changes:
        with pytest.raises(InputError, match=message):
            ucfast.solve_rolling(replace(problem, **change), **options)


def test_a_checkpoint_without_a_network_resumes_only_if_the_lines_change_nothing(tmp_path):
    path = tmp_path / "run"
    ucfast.solve_rolling(daily(2), 24, 12, checkpoint=path, progress=lambda run: True)
    with pytest.raises(InputError, match="was written for another problem"):
        ucfast.solve_rolling(valley(), 24, 12, checkpoint=path)
    assert_same(rolled(valley(limit=None), 24, 12, checkpoint=path), rolled(daily(2), 24, 12))


def test_one_window_keeps_its_bound_through_a_checkpoint(tmp_path):
    first, again = (rolled(triangle(), 48, 24, checkpoint=tmp_path / "run") for _ in range(2))
    assert again.bound is not None
    assert_same(first, again)
