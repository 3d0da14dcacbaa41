"""Schedules made without a solver, so that what is shown of them is known."""

from dataclasses import replace

import numpy as np
import pytest

import ucfast
from ucfast import Problem, Renewable, Result, Storage, Unit


def checked(problem, **fields):
    names = tuple(unit.name for unit in problem.units)
    shown = {"demand": problem.demand, "hours": problem.hours, "timestamps": problem.timestamps}
    result = Result(status="feasible", method="given", names=names, **shown, **fields)
    report = ucfast.check(problem, result)
    assert report.ok, report
    return replace(result, cost=report.cost)


@pytest.fixture
def small():
    """Four periods with one of everything, and names that a spreadsheet or a plot could take for commands."""
    problem = Problem(
        [
            Unit("Base", 0, 100, 0, 10, initial_hours=1),
            Unit("=1+1", 10, 50, 0, 30, start_cost=200, banking_cost=5, initial_hours=-1),
            Unit("_$idle^$", 10, 50, 0, 90),
        ],
        [10, 130, 170, 60],
        hours=2,
        renewables=[Renewable("Wind", p_max=20)],
        storage=[Storage("Lake", charge_max=10, discharge_max=10, energy_max=20)],
        unserved_price=1000,
        timestamps=[f"2024-01-01 0{hour}:00" for hour in (0, 2, 4, 6)],
    )
    return checked(
        problem,
        on=np.array([[1, 1, 1, 1], [0, 1, 1, 0], [0, 0, 0, 0]], dtype=bool),
        power=np.array([[0.0, 100, 100, 60], [0, 30, 50, 0], [0, 0, 0, 0]]),
        renewable_names=("Wind",),
        renewable_power=np.array([[20.0, 0, 5, 0]]),
        storage_names=("Lake",),
        charge=np.array([[10.0, 0, 0, 0]]),
        discharge=np.array([[0.0, 0, 10, 0]]),
        energy=np.array([[20.0, 20, 0, 0]]),
        unserved=np.array([0.0, 0, 5, 0]),
        price=np.array([0.0, 30, 1000, 10]),
        costs={"fuel": 10_000.0, "start": 200.0, "stop": 0.0, "banking": 20.0, "penalties": 10_000.0},
        bound=20_000.0,
    )


@pytest.fixture
def fleet():
    """Makes units of 1 MW that follow a daily wave: 30% always on, 20% never."""

    def fleet(units, periods):
        wave = 0.55 - 0.25 * np.cos(np.arange(periods) * np.pi / 12)
        on = np.arange(units)[:, None] < np.round(wave * units)
        problem = Problem([Unit(f"G{k}", 1, 1, 0, k) for k in range(units)], on.sum(axis=0))
        return checked(problem, on=on, power=on * 1.0, price=on.sum(axis=0) - 1.0)

    return fleet


@pytest.fixture
def none():
    return Result(status="infeasible", method="given", names=("A",), reason="period 7 is 30 MW short")
