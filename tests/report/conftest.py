"""Schedules made without a solver, so that what is shown of them is known."""

from dataclasses import replace

import numpy as np
import pytest

import ucfast
from ucfast import (
    Budget,
    Bus,
    FlexibleLoad,
    Line,
    Link,
    Market,
    Problem,
    Renewable,
    ReserveProduct,
    Result,
    Storage,
    Unit,
)
from ucfast.result import Binding, BudgetUse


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


@pytest.fixture
def island():
    """Makes wind and a store without thermal units. In periods 1 and 2 the full store burns what demand gives."""

    def island(mw=1.0, money=1.0):
        full = {"energy_max": 40 * mw, "initial_energy": 40 * mw}
        store = Storage("Battery", charge_max=60 * mw, discharge_max=60 * mw, charge_efficiency=0.8, **full)
        wind = Renewable("Wind", p_max=30 * mw, linear_cost=3 * money / mw)
        return checked(
            Problem([], mw * np.array([-10, -5, 50, 16]), renewables=[wind], storage=[store]),
            on=np.zeros((0, 4), dtype=bool),
            power=np.zeros((0, 4)),
            renewable_names=("Wind",),
            renewable_power=mw * np.array([[0, 0, 20, 16]]),
            storage_names=("Battery",),
            charge=mw * np.array([[50, 25, 0, 0]]),
            discharge=mw * np.array([[40, 20, 30, 0]]),
            energy=mw * np.array([[40, 40, 10, 10]]),
            price=money / mw * np.array([0, 0, 3, 3]),
        )

    return island


@pytest.fixture
def kilowatts():
    """Two units of a few kW at a tiny price, with demand that is negative at first."""
    units = [Unit("A", 0, 0.004, 0, 3e-4), Unit("B", 0.001, 0.003, 0, 5e-4)]
    return checked(
        Problem(units, [-0.002, 0.003, 0.0065], surplus_price=0, unserved_price=1e-3),
        on=np.array([[0, 1, 1], [0, 0, 1]], dtype=bool),
        power=np.array([[0, 0.003, 0.004], [0, 0, 0.0024995]]),
        surplus=np.array([0.002, 0, 0]),
        unserved=np.array([0, 1e-17, 5e-7]),
        price=np.array([-1e-21, 3e-4, 1e-3]),
    )


@pytest.fixture
def triangle():
    """Three buses on equal lines, and a fourth behind a link that loses a fifth. Half of what A sends to B on the
    direct line takes the way through C, and so on. The line to C binds in period 2, and is overloaded in period 3."""
    demand = np.array([[0.0, 0, 0], [0, 0, 0], [60, 150, 200], [8, 8, 20]])
    problem = Problem(
        [Unit("coal", 0, 300, 0, 20, bus="=A1"), Unit("gas", 0, 60, 0, 50, bus="B")],
        hours=2,
        buses=[Bus(name, load) for name, load in zip(("=A1", "B", "$C^$", "007"), demand, strict=True)],
        lines=[
            Line("AB", "=A1", "B", 0.1),
            Line("+AC", "=A1", "$C^$", 0.1, limit=90, overload_price=300),
            Line("BC", "B", "$C^$", 0.1, limit=200),
        ],
        links=[Link("cable", "=A1", "007", p_max=20, efficiency=0.8)],
        unserved_price=1000,
    )
    flow = np.array([[20.0, 30, 80 / 3], [40, 90, 340 / 3], [20, 60, 260 / 3]])
    return checked(
        problem,
        on=np.ones((2, 3), dtype=bool),
        power=np.array([[70.0, 130, 160], [0, 30, 60]]),
        unserved=np.array([0.0, 0, 4]),
        price=np.array([(60 * 20 + 8 * 25) / 68, (150 * 80 + 8 * 25) / 158, (200 * 220 + 20 * 1000) / 220]),
        bus_names=tuple(bus.name for bus in problem.buses),
        line_names=("AB", "+AC", "BC"),
        link_names=("cable",),
        bus_price=np.array([[20.0, 20, 20], [20, 50, 120], [20, 80, 220], [25, 25, 1000]]),
        bus_demand=demand,
        bus_unserved=np.outer([0, 0, 0, 1], [0.0, 0, 4]),
        bus_surplus=np.zeros((4, 3)),
        flow=flow,
        flow_limit=np.outer([np.inf, 90, 200], np.ones(3)),
        overload=np.outer([0, 1, 0], [0, 0, 70 / 3]),
        link_flow=np.array([[10.0, 10, 20]]),
        binding=(Binding("+AC", None, 1, 90.0, 90.0, 90.0), Binding("+AC", None, 2, 340 / 3, 90.0, 300.0)),
    )


@pytest.fixture
def trading():
    """A problem with a market, a flexible load, reserve products, emissions and budgets."""
    return Problem(
        [Unit("coal", 0, 100, 0, 20, emissions={"CO2": 1}), Unit("gas", 0, 50, 0, 40, emissions={"CO2": 0.5})],
        [60, 90, 150],
        hours=2,
        markets=[Market("spot", price=[30, 45, 50], buy_max=20, sell_max=30)],
        loads=[FlexibleLoad("@pump", p_max=10, value=35)],
        reserve_products=[
            ReserveProduct("=fast", 10, response_time=1 / 6, offer_price=2, counts_towards=["slow"]),
            ReserveProduct("slow", [10, 15, 25], shortfall_price=9, spinning=False),
        ],
        budgets=[
            Budget("starts", of="starts", members=["gas"], maximum=1),
            Budget("cap", of="CO2", maximum=620),
            Budget("must take", members=["gas"], minimum=100, first_period=2, penalty=3),
        ],
        emission_prices={"CO2": 1},
    )


@pytest.fixture
def traded(trading):
    return checked(
        trading,
        on=np.array([[1, 1, 1], [0, 1, 1]], dtype=bool),
        power=np.array([[90.0, 100, 100], [0, 10, 30]]),
        price=np.array([30.0, 45, 50]),
        market_names=("spot",),
        market_power=np.array([[-20.0, -20, 20]]),
        load_names=("@pump",),
        load_power=np.array([[10.0, 0, 0]]),
        provider_names=("coal", "gas"),
        awards={"=fast": np.array([[10.0, 0, 0], [0, 10, 10]]), "slow": np.array([[0.0, 0, 0], [0, 5, 10]])},
        product_price={"=fast": np.array([2.0, 2, 11]), "slow": np.array([0.0, 0, 9])},
        product_shortfall={"=fast": np.zeros(3), "slow": np.array([0.0, 0, 5])},
        emitter_names=("coal", "gas"),
        emissions={"CO2": np.array([[180.0, 200, 200], [0, 10, 30]])},
        budgets={
            "starts": BudgetUse("starts", 1.0, None, 1.0, 0.0),
            "cap": BudgetUse("CO2", 620 + 1e-10, None, 620.0, 12.5),
            "must take": BudgetUse("energy", 80.0, 100.0, None, -3.0),
        },
    )


@pytest.fixture
def grid(fleet):
    """Makes figures with the look of a large network's: prices that part at the daily peak, with a few spikes.

    They are for what is shown of many rows, and belong to no problem. Line k is loaded less than line k - 1.
    """

    def grid(buses, periods):
        rng, result = np.random.default_rng(0), fleet(10, periods)
        lines, peak = 3 * buses // 2, np.clip(-np.cos(np.arange(periods) * np.pi / 12), 0, 1).round(9)
        price = 30 + 10 * peak + np.outer(rng.standard_t(4, buses), 6 * peak)
        price[7] -= 5000 * (peak > 0.9)
        share = np.outer(np.geomspace(1, 0.05, lines), 0.5 + 0.5 * peak)
        pairs = [(f"L{k}", None if k % 3 else f"L{k + 1}", 400 / (k + 1)) for k in (*range(14), lines - 2)]
        return replace(
            result,
            price=30 + 10 * peak,
            bus_names=tuple(f"B{k}" for k in range(buses)),
            line_names=tuple(f"L{k}" for k in range(lines)),
            bus_price=price,
            bus_unserved=np.outer(np.arange(buses) < 9, peak) * np.arange(buses)[:, None],
            flow=200 * share * rng.choice([-1, 1], (lines, 1)),
            flow_limit=np.full(share.shape, 200.0),
            overload=np.zeros(share.shape),
            binding=tuple(
                Binding(line, outage, t, 200.0, 200.0, worth * peak[t])
                for t in np.flatnonzero(peak > 0.5).tolist()
                for line, outage, worth in pairs
            ),
        )

    return grid
