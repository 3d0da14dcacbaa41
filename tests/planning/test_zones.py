"""The plan for reservoirs in a network: its zones, and what they save."""

import logging
from dataclasses import replace

import numpy as np
import pytest

from tests.grids import with_network
from tests.planning.fleets import rolled, seasonal, solved
from ucfast import Bus, Line, Link, Problem, Storage, Unit
from ucfast.planning.zones import find_zones

#: Five days.
PERIODS, HOURS = 20, 6


def lake(bus):
    """It holds 48 hours of 50 MW, and can give three times as much."""
    return Storage("lake", charge_max=0, discharge_max=150, energy_max=5000, initial_energy=2400, spill_max=9, bus=bus)


def remote(lines=(), links=(), contingencies=()):
    """Power is dear on the last day, so without a limit all water would wait for it."""
    gas = Unit("gas", 0, 900, 0, np.repeat([40, 30, 10, 10, 90], 4), must_run=True, bus="town")
    buses = [Bus("dam"), Bus("hub"), Bus("town", [400] * PERIODS)]
    lines = [Line("tunnel", "dam", "hub", 0.1), *lines]
    network = {"buses": buses, "lines": lines, "links": links, "contingencies": contingencies}
    return Problem([gas], hours=HOURS, storage=[lake("dam")], **network)


def circuits(*limits, **fields):
    return [Line(f"circuit {k}", "hub", "town", 0.1, limit=limit, **fields) for k, limit in enumerate(limits)]


def two_seasons():
    """An isle whose dear days come first, beside a mainland whose dear day comes last."""
    problem = remote()
    diesel = Unit("diesel", 0, 100, 0, np.repeat([80, 70, 20, 20, 20], 4), must_run=True, bus="hub")
    return replace(problem, units=[*problem.units, diesel], buses=[Bus("dam"), Bus("hub", 50), problem.buses[2]])


CASES = {
    "line": lambda: remote(circuits(50)),
    "outage": lambda: remote(circuits(100, 100, emergency_limit=50), contingencies=["circuit 0"]),
    "lossy link": lambda: remote(links=[Link("cable", "hub", "town", p_max=50, efficiency=0.9, linear_cost=2)]),
    "link without a limit": lambda: remote(links=[Link("cable", "hub", "town", p_max=1e9, efficiency=0.9)]),
    "island": two_seasons,
}


@pytest.mark.parametrize("case", CASES)
def test_water_is_kept_only_for_where_and_when_it_can_be_delivered(case):
    problem = CASES[case]()
    best = solved(problem, gap=0).cost
    saving = solved(replace(problem, storage=[]), gap=0).cost - best
    assert rolled(problem, 24, 24, gap=0).cost - best <= 0.02 * saving


@pytest.mark.parametrize(
    ("lines", "contingencies", "limit"),
    [
        (circuits(50), (), 50),
        (circuits(100, 100), (), None),
        (circuits(100, 100), ["circuit 1"], 100),
        (circuits(50, None), (), None),
        (circuits(50, overload_price=5), (), None),
        (circuits(50, overload_price=5000), (), 50),
    ],
)
def test_a_pocket_ends_at_the_lines_that_cannot_empty_it(lines, contingencies, limit):
    problem = remote(lines, contingencies=contingencies)
    zones = find_zones(problem, problem.storage)
    assert list(zones.of_bus.values()) == ["0", "0", "0" if limit is None else "1"]
    assert [(link.p_min, link.p_max) for link in zones.links] == ([] if limit is None else [(-limit, limit)])
    assert sum(zone.demand for zone in zones.problems).tolist() == problem.demand.tolist()


@pytest.mark.parametrize("seed", range(4))
def test_random_networks_have_a_plan(seed, caplog):
    problem = with_network(replace(seasonal(seed, days=2), surplus_price=100), seed, buses=(3, 6))
    with caplog.at_level(logging.WARNING, "ucfast"):
        rolled(problem, 16, 12, gap=0.02)
    assert "planning them failed" not in caplog.text


def test_cheap_shedding_at_a_bus_is_no_reason_to_leave_the_plan():
    problem = remote(circuits(None))
    problem = replace(problem, buses=[Bus("dam"), Bus("hub", 150, unserved_price=8), problem.buses[2]])
    problem = replace(problem, units=[replace(problem.units[0], linear_cost=np.repeat([5, 9, 9, 9, 90], 4))])
    assert rolled(problem, 24, 24, gap=0).cost == pytest.approx(solved(problem, gap=0).cost)


@pytest.mark.parametrize(("price", "level"), [(1000, 0), (1, 20)])
def test_the_guide_gives_way_to_a_dear_overload(price, level):
    store = Storage("S", charge_max=20, discharge_max=20, energy_max=20, initial_energy=20, bus="town")
    problem = Problem(
        [Unit("G", 0, 200, 0, 10, bus="hub")],
        storage=[store],
        buses=[Bus("hub"), Bus("town", [70, 10])],
        lines=circuits(50, overload_price=price),
    )
    assert rolled(problem, 1, 1).energy[0, 0] == pytest.approx(level)
