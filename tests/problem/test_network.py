"""Buses, lines and links as input."""

import math
import pickle
import warnings
from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ucfast import Bus, InputError, Line, Link, Problem, Renewable, Unit
from ucfast.problem.problem import grid_of
from ucfast.problem.topology import Topology

UNIT = Unit("g", 0, 100, bus="north")
BUSES = (Bus("north"), Bus("south", [30, 60]), Bus("east", [10, 20]))
RING = (Line("ns", "north", "south", 0.1, limit=50), Line("se", "south", "east", 0.1), Line("en", "east", "north", 0.1))


def network(units=(UNIT,), **changes):
    return Problem(units, **{"buses": BUSES, "lines": RING} | changes)


def test_the_demand_is_the_sum_of_the_buses():
    assert network().demand.tolist() == [40, 80]
    assert network(demand=[40, 80]) == network()


def test_buses_with_one_value_share_the_demand():
    problem = network(demand=[8, 4], buses=[Bus("north"), Bus("south", 3), Bus("east", 1)])
    assert [np.ravel(bus.demand).tolist() for bus in problem.buses] == [[0], [6, 3], [2, 1]]


@pytest.mark.parametrize("copy", [lambda problem: problem, lambda problem: pickle.loads(pickle.dumps(problem))])
def test_replace_follows_whichever_demand_is_new(copy):
    problem = copy(network())
    assert replace(problem, buses=[*BUSES[:2], Bus("east", 5)]).demand.tolist() == [35, 65]
    with pytest.warns(UserWarning, match="scaled in proportion"):
        assert replace(problem, demand=[80, 80]).buses[1].demand.tolist() == [60, 60]
    assert replace(problem, reserve=1).buses == BUSES


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Line("l", "a", "b", 0), "line 'l': reactance is 0"),
        (lambda: Line("l", "a", "a", 1), "line 'l': source and target are both 'a'"),
        (lambda: Line("l", "a", 3, 1), "line 'l': target must be the name of a bus, not 3"),
        (lambda: Line("l", "a", "b", 1, limit=[1, -1]), "line 'l': limit in period 2 must be at least 0"),
        (lambda: Link("k", "a", "b", p_max=1, efficiency=0), "link 'k': efficiency must be above 0"),
        (lambda: Link("k", "a", "b", p_max=1, p_min=2), "link 'k': p_min 2 is above p_max 1"),
        (lambda: network([replace(UNIT, bus="nort")]), "unit 'g': bus is 'nort', .* did you mean 'north'"),
        (lambda: network([replace(UNIT, bus=None)]), "unit 'g': bus is missing"),
        (lambda: Problem([UNIT], [1], lines=RING), "line 'ns': source is 'north', .* the problem has no buses"),
        (lambda: network(lines=[Line("l", "north", "west", 1)]), "line 'l': target is 'west', which is not a bus"),
        (lambda: network(lines=[*RING, RING[0]]), "line 'ns': name is a duplicate"),
        (lambda: network(links=[Link("ns", "north", "east", p_max=1)]), "link 'ns': name is a duplicate"),
        (lambda: network(buses=[*BUSES, Bus("east")]), "bus 'east': name is a duplicate"),
        (lambda: network(buses=[*BUSES, Bus("west", [1])]), "bus 'west': demand has 1 values"),
        (lambda: network(lines=[replace(RING[0], limit=[1])]), "line 'ns': limit has 1 values"),
        (lambda: network(buses=[Bus("north", 1)], lines=[]), "demand is missing; .* unless a bus has"),
        (lambda: network(buses=[Bus("north")], lines=[], demand=[5]), "5 MW, .* cannot be shared"),
        (lambda: network(contingencies=["sn"]), "contingencies names 'sn', which is not a line"),
        (lambda: network(contingencies=["ns", "ns"]), "names line 'ns' twice"),
        (lambda: network(contingencies="ns"), "contingencies must be a list"),
        (lambda: network(lines=[*RING[:2], replace(RING[2], reactance=-0.2)]), "line 'en': .* singular"),
        (lambda: network(lines=[*RING[:2], Line("c", "north", "south", -0.1)]), "line 'c': .* singular"),
    ],
)
def test_bad_input_names_the_line_or_the_bus(build, message):
    with pytest.raises(InputError, match=message):
        build()


def test_a_negative_reactance_is_taken():
    assert network(lines=[*RING[:2], replace(RING[2], reactance=-0.05)]).lines[2].reactance == -0.05


def test_infinite_limits_are_none():
    line = Line("l", "a", "b", 1, limit=math.inf, emergency_limit=math.inf)
    assert (line.limit, line.emergency_limit) == (None, 1e15)


def test_an_outage_that_splits_the_network_is_left_out_with_one_warning():
    buses, lines = [*BUSES, Bus("west")], [*RING, Line("spur", "east", "west", 1)]
    with pytest.warns(UserWarning, match="outage of line 'spur' splits the network") as caught:
        problem = network(buses=buses, lines=lines, contingencies=True)
    assert (caught[0].filename, grid_of(problem).outages) == (__file__, (0, 1, 2))
    with warnings.catch_warnings(action="error"):
        doubled = replace(replace(problem, reserve=1), lines=[*lines, Line("second", "east", "west", 1)])
    assert grid_of(doubled).outages == (0, 1, 2, 3, 4)


def test_a_member_needs_no_bus_where_no_line_can_bind():
    with pytest.warns(UserWarning, match="'wind' without a bus"):
        problem = network(lines=RING[1:], renewables=[Renewable("wind", p_max=5)])
    assert problem.renewables[0].bus == "north"


def test_the_members_of_a_network_can_be_used_without_it():
    with pytest.warns(UserWarning, match="the bus of 'g' is left out"):
        assert Problem(network().units, [5]) == Problem([Unit("g", 0, 100)], [5])


@pytest.mark.parametrize("seed", range(30))
def test_islands_and_bridges_are_those_that_removing_each_line_shows(seed):
    random = np.random.default_rng(seed)
    ends = np.array([random.choice(9, 2, replace=False) for _ in range(random.integers(1, 14))])
    lines = [Line(f"l{k}", str(a), str(b), 1) for k, (a, b) in enumerate(ends)]
    topology = Topology([Bus(str(k)) for k in range(9)], lines)

    def islands(kept):
        return connected_components(coo_array((np.ones(len(kept)), kept.T), (9, 9)), directed=False)

    count, island = islands(ends)
    assert topology.island.tolist() == island.tolist()
    assert topology.is_bridge.tolist() == [islands(np.delete(ends, k, 0))[0] > count for k in range(len(ends))]
