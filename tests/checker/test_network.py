"""Each rule of a network, broken on a triangle that can be checked by hand.

The lines are alike, so two thirds of a transfer take the direct line. With 90 MW from A to C, that is 60 MW on AC and
30 MW on AB and BC. After an outage, the other path carries all 90 MW.
"""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import ucfast
from tests.checker.schedules import result
from ucfast import Bus, Line, Link, Problem, Renewable, Storage, Unit
from ucfast.checker import outages
from ucfast.checker.power_flow import PowerFlow
from ucfast.result import Binding

FLOW = np.array([[30.0], [30.0], [60.0]])
G = Unit("G", 0, 200, linear_cost=10, bus="A")


def triangle(ab=None, ac=None, c=None, **fields):
    buses = [Bus("A"), Bus("B"), Bus("C", [90], **c or {})]
    lines = [Line("AB", "A", "B", 0.1, **ab or {}), Line("BC", "B", "C", 0.1), Line("AC", "A", "C", 0.1, **ac or {})]
    return Problem([G], **{"buses": buses, "lines": lines, **fields})


def found(problem, mw=90, **fields):
    """Each violation as (kind, name, amount)."""
    report = ucfast.check(problem, result([mw], **fields))
    return [(v.kind, v.unit, None if v.amount is None else round(v.amount, 7)) for v in report.violations]


@pytest.fixture(params=["factorised", "screened"])
def route(request, monkeypatch):
    if request.param == "screened":
        monkeypatch.setattr(outages, "_LINES_AT_ONCE", 0)


@pytest.fixture
def factorised(monkeypatch):
    """The outages that get a factorisation of their own."""
    seen, without = [], PowerFlow.without
    monkeypatch.setattr(PowerFlow, "without", lambda self, lines: seen.extend(lines.tolist()) or without(self, lines))
    return seen


def test_claimed_flows_are_compared_by_name():
    assert found(triangle(), flow=FLOW) == []
    assert found(triangle(), flow=FLOW[::-1], line_names=("AC", "BC", "AB")) == []
    # These balance every bus too, but no angles give them.
    assert found(triangle(), flow=[[0], [0], [90]]) == [("flow", "AC", 30), ("flow", "AB", 30), ("flow", "BC", 30)]


def test_a_limit_holds_in_both_directions():
    assert found(triangle(ac={"limit": 60})) == []
    report = ucfast.check(triangle(ac={"limit": 50}), result([90]))
    assert [str(v) for v in report.violations] == ["'AC', period 1: flow 60 MW is above limit 50"]
    assert found(triangle(lines=[Line("CA", "C", "A", 1, limit=[80])])) == [("limit", "CA", 10)]


def test_a_phase_shift_drives_a_flow_around_the_loop():
    assert found(triangle(ac={"phase_shift": np.degrees(0.03)}), flow=[[40], [40], [50]]) == []


@pytest.mark.usefixtures("route")
def test_emergency_limits():
    report = ucfast.check(triangle(ab={"limit": 30, "emergency_limit": 80}, contingencies=True), result([90]))
    assert [str(v) for v in report.violations] == [
        "'AB', period 1: flow 90 MW after the outage of 'AC' is above emergency_limit 80"
    ]
    assert found(triangle(ab={"limit": 30}, contingencies=["AC"])) == [("emergency_limit", "AB", 60)]
    assert found(triangle(ab={"limit": 30}, contingencies=["AB", "BC"])) == []
    assert found(triangle(ab={"limit": 30, "emergency_limit": np.inf}, contingencies=True)) == []
    assert found(triangle(ab={"emergency_limit": 0}, contingencies=["AB"])) == []


@pytest.mark.usefixtures("route")
def test_an_outage_that_splits_is_left_out_and_one_that_moves_nothing_is_not():
    lines = [Line("AB", "A", "B", 1), Line("AB2", "A", "B", 1), Line("BC", "B", "C", 1, emergency_limit=80)]
    with pytest.warns(UserWarning, match="splits"):
        assert found(triangle(lines=[lines[0], lines[2]], contingencies=["AB"])) == []
    assert found(triangle(lines=lines, contingencies=["AB"])) == [("emergency_limit", "BC", 10)]


@pytest.mark.usefixtures("route")
def test_an_outage_that_leaves_a_singular_grid():
    lines = [Line(name, "A", "C", x, limit=500) for name, x in (("plus", 0.1), ("minus", -0.1), ("third", 0.2))]
    assert found(triangle(lines=lines, contingencies=True)) == [("contingencies", "third", None)]


@pytest.mark.usefixtures("route")
@pytest.mark.parametrize("reactance", [1e-6, 1e-10, 1e-14])
def test_a_very_short_line(reactance):
    lines = [Line("AB", "A", "B", 1), Line("short", "B", "C", reactance), Line("long", "B", "C", 1, limit=89.99999)]
    problem = triangle(lines=lines, contingencies=["short"])
    flow = np.array([[90], [90 / (1 + reactance)], [90 * reactance / (1 + reactance)]])
    assert found(problem, flow=flow) == [("emergency_limit", "long", 1e-5)]


@pytest.mark.usefixtures("route")
def test_one_overload_serves_both_limits_and_has_to_be_the_least():
    problem = triangle(ac={"limit": 55, "emergency_limit": 70, "overload_price": 7}, contingencies=True, hours=2)
    claims = {"cost": 1800 + 280, "costs": {"fuel": 1800.0, "penalties": 280.0}}
    assert found(problem, **claims) == found(problem, overload=[[0], [0], [20]], **claims) == []
    assert found(problem, overload=[[0], [0], [5]]) == [("emergency_limit", "AC", 15)]
    assert found(problem, overload=[[0], [0], [25]]) == [("overload", "AC", 5)]
    assert found(problem, overload=[[-1], [0], [20]]) == [("overload", "AB", 1)]
    assert found(problem, cost=1800) == [("cost", None, 280)]


def test_a_hard_limit_takes_no_overload():
    for ab in ({}, {"overload_price": 5}):
        problem = triangle(ab=ab, ac={"limit": 50})
        assert found(problem, overload=[[0], [0], [10]]) == [("limit", "AC", 10), ("overload", "AC", 10)]


@pytest.mark.usefixtures("route")
@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({}, None),
        ({"outage": None, "flow": 60.0, "limit": 60.0}, None),
        ({"flow": -90.0}, "gives the flow after the outage of 'AB' as -90 MW, but it is 90"),
        ({"outage": None, "limit": 60.0}, "gives the flow as 90 MW, but it is 60"),
        ({"limit": 60.0}, "gives the limit after the outage of 'AB' as 60 MW, but it is 90"),
        ({"line": "XY"}, "a line that the problem does not have"),
        ({"line": "BC"}, "a limit that this line does not have"),
        ({"outage": "BC"}, "the outage of 'BC', which the lines do not have to bear"),
        ({"outage": "AC"}, "this line itself"),
        ({"period": 1}, "period 2, but the problem has 1"),
        ({"period": -1}, "period 0"),
        ({"shadow_price": np.nan}, "three finite numbers"),
    ],
)
def test_binding(changes, words):
    problem = triangle(ac={"limit": 60, "emergency_limit": 90}, contingencies=["AB", "AC"])
    entry = Binding("AC", "AB", 0, 90.0, 90.0, 3.0)._replace(**changes)
    violations = ucfast.check(problem, result([90], binding=(entry,))).violations
    assert [words in v.message for v in violations] == [True] * (words is not None)


def test_an_unbalanced_island_is_named_and_its_lines_are_not_judged():
    assert found(triangle(ac={"limit": 1}), 80, flow=FLOW) == [("demand", None, 10)]
    apart = triangle(lines=[Line("AB", "A", "B", 1)])
    assert found(apart) == [("demand", "C", 90), ("demand", "A", 90)]


def test_links():
    problem = triangle(lines=[], links=[Link("K", "A", "C", p_max=100, efficiency=0.9, linear_cost=2)])
    assert found(problem, 100, link_flow=[[100]], cost=1200, costs={"links": 200.0}) == []
    assert found(problem, 100, link_flow=[[100]], costs={"links": 180.0}) == [("costs", None, 20)]
    assert found(problem, 90, link_flow=[[90]]) == [("demand", "C", 9)]
    assert found(problem) == [("schedule", None, None)]
    assert found(problem, binding=[Binding("K", None, 0, 1, 1, 1)], mw=100, link_flow=[[100]])[0][0] == "binding"
    backwards = triangle(links=[Link("K", "C", "A", p_min=-20, p_max=5)])
    assert found(backwards, link_flow=[[-30]], flow=FLOW * 2 / 3) == [("p_min", "K", 10)]
    assert found(backwards, link_flow=[[6]]) == [("p_max", "K", 1)]


def test_shedding_and_surplus_by_bus():
    shed = {"bus_unserved": [[0], [0], [30]], "unserved": [30]}
    assert found(triangle(unserved_price=100), 60, **shed, cost=3600, flow=FLOW * 2 / 3) == []
    assert found(triangle(c={"unserved_price": 50}, unserved_price=100), 60, **shed, cost=2100) == []
    assert found(triangle(), 60, **shed) == [("unserved", "C", 30)]
    assert found(triangle(unserved_price=1), 60, bus_unserved=[[0], [30], [0]]) == [("unserved", "B", 30)]
    assert found(triangle(unserved_price=1), 60, **shed | {"unserved": [20]}) == [("unserved", None, 10)]
    spilled = {"bus_surplus": [[10], [0], [0]], "surplus": [10]}
    assert found(triangle(surplus_price=3), 100, **spilled, cost=1030, flow=FLOW) == []
    assert found(triangle(), 100, **spilled) == [("surplus", "A", 10)]
    assert found(triangle(surplus_price=3), 100, **spilled | {"surplus": [0]}) == [("surplus", None, 10)]
    assert found(triangle(surplus_price=3), bus_surplus=[[5], [-5], [0]]) == [("surplus", "B", 5)]


def test_what_is_left_out_is_implied_by_the_flows_or_else_by_price():
    buses = [Bus("A"), Bus("B", [30], unserved_price=20), Bus("C", [90], unserved_price=50)]
    problem = triangle(buses=buses, surplus_price=4)
    assert found(problem, cost=900 + 30 * 20) == []
    assert found(problem, cost=900 + 30 * 50, flow=[[40], [10], [50]], unserved=[30]) == []
    assert found(problem, cost=900 + 30 * 20 + 30 * 50 + 30 * 4, flow=FLOW * 2 / 3) == []
    assert found(problem, unserved=[0]) == [("demand", None, 30)]
    assert found(triangle(ac={"limit": 60}, surplus_price=4), 100, cost=1040) == []
    wind = [Renewable("cheap", p_max=50, bus="B"), Renewable("dear", p_max=50, linear_cost=5, bus="C")]
    assert found(triangle(renewables=wind), 60, cost=600) == []
    assert found(triangle(renewables=wind), 60, cost=750, flow=FLOW * 2 / 3) == []


def test_storage_counts_at_its_bus():
    store = Storage("S", charge_max=50, discharge_max=50, energy_max=50, initial_energy=50, bus="C")
    flows = {"charge": [[0]], "discharge": [[30]], "energy": [[20]]}
    assert found(triangle(storage=[store]), 60, **flows, flow=FLOW * 2 / 3) == []


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"flow": FLOW[:2]}, [("shape", None)]),
        ({"overload": [[0], [np.nan], [0]]}, [("number", "BC")]),
        ({"bus_unserved": [[0], [np.inf], [0]], "bus_names": ("C", "A", "B")}, [("number", "A")]),
        ({"bus_price": [[np.nan], [0], [0]]}, [("number", "A")]),
        ({"bus_price": [1, 2, 3]}, [("shape", None)]),
        ({"link_flow": [[1]]}, [("shape", None)]),
        ({"link_flow": []}, []),
        ({"line_names": ("AB", "BC", "CA")}, [("names", "AC"), ("names", "CA")]),
        ({"bus_names": ("A", "B")}, [("names", "C")]),
        ({"binding": 7}, [("number", None)]),
    ],
)
def test_arrays_of_the_wrong_form(fields, expected):
    assert [violation[:2] for violation in found(triangle(), **fields)] == expected


@pytest.mark.parametrize(("share", "passes"), [(0.9, True), (1.1, False)])
def test_the_tolerance_of_a_flow_counts_demands_without_their_signs(share, passes):
    buses = [Bus("A", [-5000]), Bus("B", [5000])]
    line = Line("AB", "A", "B", 1, limit=5000 - share * (1e-6 + 1e-8 * 10_000 + 1e-9 * 5000))
    assert (found(triangle(buses=buses, lines=[line]), 0) == []) == passes


def test_only_the_worst_of_very_many_violations_are_listed():
    demand = np.arange(1.0, 1201) / 10
    problem = triangle(buses=[Bus("A"), Bus("C", demand)], lines=[Line("AC", "A", "C", 1, limit=0)])
    count, *listed = ucfast.check(problem, result(demand)).violations
    assert str(count) == "200 more violations of the kind limit are not listed"
    assert [violation.period for violation in listed] == list(range(201, 1201))


def test_only_outages_that_matter_are_factorised(factorised):
    """A ring of 200 buses with a spur. The spur is at its limit after every outage, and so is one line after one."""
    buses = [Bus("A"), *(Bus(f"R{k}") for k in range(198)), Bus("Z"), Bus("C", [90])]
    ring = [Line(f"L{k}", buses[k].name, buses[(k + 1) % 200].name, 0.1) for k in range(200)]
    lines = [*ring, Line("spur", "Z", "C", 0.1, limit=90), Line("twin", "A", "Z", 0.1, limit=90)]
    problem = triangle(buses=buses, lines=lines, contingencies=[line.name for line in ring])
    assert found(problem) == factorised == []
    lines[-1] = replace(lines[-1], limit=50, emergency_limit=89)
    assert found(replace(problem, lines=lines)) == [("emergency_limit", "twin", round(90 * 199 / 200 - 89, 7))]
    assert factorised == [199]


def test_no_outage_is_looked_at_without_an_emergency_limit(factorised):
    assert found(triangle(ac={"limit": 60, "emergency_limit": np.inf}, contingencies=True)) == factorised == []


@pytest.mark.process
def test_a_check_without_a_network_does_not_load_scipy():
    script = "import sys, ucfast as u; p = u.Problem([u.Unit('G', 0, 9)], [5]); assert u.check(p, u.solve(p))"
    subprocess.run([sys.executable, "-c", f"{script}; assert 'scipy' not in sys.modules"], check=True)
