"""Which plant should a small system build? Simulate a year of operation with each candidate, and compare.

    python examples/choose_plant.py [--days N]

The system, its weather and its costs are made up.
"""

from __future__ import annotations

import argparse
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

import ucfast
from ucfast import Problem, Renewable, Result, Unit

HOURS_A_YEAR = 8760


@dataclass(frozen=True)
class Candidate:
    """What would be added to the system, and its capital and fixed costs for a year."""

    name: str
    annuity: float
    units: tuple[Unit, ...] = ()
    renewables: tuple[Renewable, ...] = ()

    def added_to(self, system: Problem) -> Problem:
        return replace(system, units=[*system.units, *self.units], renewables=[*system.renewables, *self.renewables])


def existing_system(hours: int) -> Problem:
    """Four units that are running short of a demand with a winter peak, a weekly rhythm and a daily one."""
    hour = np.arange(hours)
    season = 1 + 0.14 * np.cos(2 * np.pi * hour / HOURS_A_YEAR)
    week = np.where(hour // 24 % 7 < 5, 1.0, 0.86)
    day = 1 - 0.26 * np.cos(2 * np.pi * (hour - 3) / 24)
    demand = 640 * season * week * day * np.random.default_rng(1).normal(1, 0.015, hours)
    overhaul = (hour >= 24 * 180) & (hour < 24 * 201)
    units = [
        Unit("coal 1", 140, 340, 1500, 24, 0.004, start_cost=22_000, min_up=8, min_down=8, outage=overhaul),
        Unit("coal 2", 110, 260, 1300, 27, 0.006, start_cost=16_000, min_up=8, min_down=8),
        Unit("gas", 70, 200, 1100, 46, 0.012, start_cost=[(0, 3500), (8, 7000)], min_up=3, min_down=2),
        Unit("oil", 15, 110, 450, 125, start_cost=700),
    ]
    # With prices on what is missing, every day has a schedule, and a shortage shows up as a cost.
    return Problem(
        units, demand, reserve=0.06 * demand, unserved_price=3000, surplus_price=50, reserve_shortfall_price=300
    )


def candidates(hours: int) -> list[Candidate]:
    combined_cycle = Unit("combined cycle", 90, 220, 1000, 36, 0.008, start_cost=6000, min_up=4, min_down=3)
    turbine = Unit("gas turbine", 25, 140, 600, 68, start_cost=900)
    gusts = np.random.default_rng(2).beta(1.2, 2.0, hours // 12 + 2)
    wind = Renewable("wind", p_max=220 * np.interp(np.arange(hours) / 12, np.arange(len(gusts)), gusts))
    return [
        Candidate("nothing", 0),
        Candidate("combined cycle", 21e6, units=(combined_cycle,)),
        Candidate("gas turbine", 8e6, units=(turbine,)),
        Candidate("wind farm", 30e6, renewables=(wind,)),
    ]


def simulate(problems: list[Problem]) -> list[Result]:
    """Each problem a day at a time, looking a day further ahead. Small fleets gain more from processes than threads."""
    with ProcessPoolExecutor() as pool:
        outcomes = ucfast.solve_many(problems, pool, window=48, step=24)
    results = []
    for problem, outcome in zip(problems, outcomes, strict=True):
        if isinstance(outcome, Exception):
            raise outcome
        if not (report := ucfast.check(problem, outcome)):
            raise SystemExit(f"{outcome.reason}\n{report}")
        results.append(outcome)
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description="Compare candidate plants by simulating the system with each.")
    parser.add_argument("--days", type=int, default=365, help="days to simulate, from 1 January (default: 365)")
    hours = 24 * parser.parse_args().days
    if hours < 1:
        parser.error("--days must be at least 1")
    system, choices = existing_system(hours), candidates(hours)
    results = simulate([choice.added_to(system) for choice in choices])

    print(f"Costs in millions over {hours // 24} days")
    print(f"{'build':16}{'operation':>11}{'capital':>11}{'total':>11}{'MWh unserved':>14}")
    totals = {}
    for choice, result in zip(choices, results, strict=True):
        assert result.cost is not None
        assert result.unserved is not None
        operation, capital = result.cost / 1e6, choice.annuity * hours / HOURS_A_YEAR / 1e6
        totals[choice.name] = total = operation + capital
        print(f"{choice.name:16}{operation:11.2f}{capital:11.2f}{total:11.2f}{result.unserved.sum():14,.0f}")
    print(f"Cheapest: {min(totals, key=totals.__getitem__)}")


if __name__ == "__main__":
    main()
