"""A small study whose every figure can be worked out by hand, and ways to read its tables."""

from dataclasses import replace

import ucfast
from ucfast import Problem, Rate, Renewable, Storage, Unit

GAS = {"fuel": "Gas", "zone": "South"}


def study(**changes):
    """Periods of 1, 2 and 1 hours. Coal runs throughout, and both gas units meet the peak in the middle.

    The store takes 10 MWh of the wind that is left over in period 1, and gives 4 MW at the peak.
    """
    units = [
        Unit("coal", 50, 100, 100, 20, must_run=True, emissions={"CO2": 1}, tags={"fuel": "Coal", "owner": "A"}),
        Unit(
            "ccgt",
            *(20, 50, 0, 8),
            fuel_price=5,
            start_cost=300,
            stop_cost=7,
            initial_hours=-5,
            fuel_use=Rate(8, per_start=30),
            emissions={"CO2": Rate(per_fuel=0.05)},
            tags=GAS | {"technology": "CCGT", "owner": "A"},
        ),
        Unit("ocgt", 10, 40, 0, 70, start_cost=500, banking_cost=2, initial_hours=-5, fuel_use=12, tags=GAS),
    ]
    problem = Problem(
        units,
        [60, 180, 80],
        hours=[1, 2, 1],
        renewables=[Renewable("wind", p_max=[40, 10, 0], linear_cost=1, tags={"technology": "Wind"})],
        storage=[Storage("pump", charge_max=10, discharge_max=10, energy_max=8, charge_efficiency=0.8, charge_cost=2)],
        emission_prices={"CO2": 10},
        measures={"fuel": "MMBtu", "CO2": "t"},
    )
    return replace(problem, **changes)


def solved(problem, **options):
    result = ucfast.solve(problem, gap=0, threads=1, **options)
    assert ucfast.check(problem, result).ok
    return result


def rows(columns):
    """Each row by its first cell, with None for an empty cell."""
    cells = [[None if cell != cell else cell for cell in values.tolist()] for _, values in columns]
    return {
        row[0]: dict(zip([heading for heading, _ in columns], row, strict=True)) for row in zip(*cells, strict=True)
    }


def filled(row):
    """Without the cells that are empty or 0."""
    return {heading: cell for heading, cell in row.items() if cell and (isinstance(cell, str) or abs(cell) > 1e-9)}
