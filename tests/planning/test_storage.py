"""Storage in a rolling run."""

import numpy as np
import pytest

import ucfast
from tests.planning.fleets import backup, rolled, solved
from ucfast import Problem, Storage, Unit


def system(prices, demand=50, **fields):
    """One store beside a unit whose price changes."""
    store = Storage("S", **{"charge_max": 10, "discharge_max": 10, "energy_max": 100} | fields)
    return Problem([Unit("G", 0, 200, 0, prices)], np.broadcast_to(demand, len(prices)), storage=[store])


def test_the_level_crosses_each_seam_with_its_losses():
    problem = system([10, 10, 90, 90] * 3, charge_efficiency=0.9, discharge_efficiency=0.8, standing_loss=0.02)
    result = rolled(problem, 6, 2)
    assert result.energy[0, 1] == pytest.approx(9 * 0.98 + 9)
    assert result.cost == pytest.approx(solved(problem, gap=0).cost)


@pytest.mark.parametrize(("window", "step"), [(2, 2), (4, 2)])
def test_a_window_does_not_drain_the_store_for_nothing(window, step):
    result = rolled(system([11, 10] * 4 + [500, 500], initial_energy=20), window, step)
    assert result.discharge[0, -2:] == pytest.approx([10, 10])


def test_a_final_level_that_takes_every_hour_of_charging_is_reached():
    result = rolled(system([90, 10] * 4, charge_max=[10] * 6 + [0, 0], final_energy=60), 2, 2)
    assert result.charge[0] == pytest.approx([10] * 6 + [0, 0])


def test_a_final_level_is_approached_through_the_horizon():
    problem = system([10] * 8, demand=190, charge_max=80, final_energy=80)
    assert rolled(problem, 2, 2).energy[0] == pytest.approx(np.arange(10, 90, 10))


def test_a_cap_on_the_final_level_stays_in_reach():
    result = rolled(system([-5] * 6, initial_energy=70, final_energy_max=10), 2, 1)
    assert result.energy[0] == pytest.approx([60, 50, 40, 30, 20, 10])


def test_a_level_that_is_due_in_a_later_window_is_prepared_for():
    result = rolled(system([50] * 8, energy_min=[0, 0, 0, 0, 50, 0, 0, 0]), 1, 1)
    assert result.energy[0, :5] == pytest.approx([10, 20, 30, 40, 50])


@pytest.mark.parametrize(
    ("fields", "level"),
    [
        ({}, 50),
        ({"final_energy": 80}, 90),
        ({"final_energy_max": 10}, 5),
        ({"standing_loss": 0.5}, 10),
        ({"standing_loss": 1}, 5),
    ],
)
def test_a_cyclic_store_returns_to_the_middle_of_the_levels_it_can(fields, level):
    result = rolled(system([10, 90] * 5, cyclic=True, **fields), 4, 2)
    assert result.energy[0, -1] == pytest.approx(level)


def test_one_window_leaves_a_cyclic_level_free():
    result = rolled(system([90, 10], cyclic=True, energy_max=10), 2, 1)
    assert (result.status, result.energy[0, -1]) == ("optimal", pytest.approx(10))


@pytest.mark.parametrize("unserved_price", [None, 1000])
def test_the_store_is_spent_before_demand_goes_unserved(unserved_price):
    store = Storage("S", charge_max=10, discharge_max=10, energy_max=40, initial_energy=40)
    problem = Problem([backup()], [1010] * 3 + [900] * 3, storage=[store], unserved_price=unserved_price)
    result = rolled(problem, 2, 2)
    assert result.discharge[0, :3] == pytest.approx([10, 10, 10])


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"final_energy": 90}, "period 4: storage 'S'"),
        ({"cyclic": True, "final_energy": 90, "standing_loss": 0.5}, "storage 'S'"),
    ],
)
def test_a_level_that_no_schedule_reaches_is_infeasible(fields, words):
    problem = system([10] * 4, **fields)
    result = ucfast.solve_rolling(problem, 2, 1)
    assert result.status == ucfast.solve(problem).status == "infeasible"
    assert words in result.reason


def test_a_cyclic_level_that_was_chosen_badly_proves_nothing():
    problem = system([10] * 4, demand=[290, 0, 0, 0], cyclic=True, charge_max=100, discharge_max=100)
    result = ucfast.solve_rolling(problem, 2, 1)
    assert result.status == "no_solution"
    assert "cyclic" in result.reason
    assert solved(problem).cost == pytest.approx(2900)
