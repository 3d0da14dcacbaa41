"""The checker's networks against dense power flows in plain loops, on random networks and schedules."""

import warnings
from dataclasses import replace

import numpy as np
import pytest

import ucfast
from tests.grids import after_outages, islands, power_flow, with_network
from tests.rescale import rescaled
from ucfast import Problem, Result, Unit
from ucfast.checker import outages
from ucfast.checker.graph import Graph

PERIODS = 3
HOURS = np.array([1, 0.5, 2])


def random_case(seed, buses):
    """A problem, a schedule that balances each of its islands, and the injections."""
    rng = np.random.default_rng(seed)
    units = [Unit(f"G{i}", 0, 100, linear_cost=10 + i) for i in range(6)]
    problem = with_network(Problem(units, rng.uniform(200, 400, PERIODS), HOURS), seed, buses=buses)
    names = [bus.name for bus in problem.buses]
    power = problem.demand / 6 * rng.uniform(0.6, 1.4, (6, PERIODS))
    link_flow = np.array([rng.uniform(k.p_min, k.p_max, PERIODS) for k in problem.links]).reshape(-1, PERIODS)
    net = {bus.name: -bus.demand for bus in problem.buses}
    for unit, mw in zip(problem.units, power, strict=True):
        net[unit.bus] = net[unit.bus] + mw
    for link, mw in zip(problem.links, link_flow, strict=True):
        net[link.source], net[link.target] = net[link.source] - mw, net[link.target] + link.efficiency * mw
    loads = {bus.name: bus.demand for bus in problem.buses}
    for island in islands(names, problem.lines):
        over, bus = sum(net[bus] for bus in sorted(island)), max(island)
        net[bus], loads[bus] = net[bus] - over, loads[bus] + over
    changed = [replace(bus, demand=loads[bus.name]) for bus in problem.buses]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        problem = replace(problem, buses=changed)
    schedule = Result(status="feasible", method="test", on=power > 0, power=power, link_flow=link_flow)
    return problem, schedule, np.array([net[bus] for bus in names])


def walk(problem, injection):
    """The flows, the overloads, and each hard limit that is broken with its amount."""
    names, lines = [bus.name for bus in problem.buses], problem.lines
    overload, broken = np.zeros((len(lines), PERIODS)), {}
    for outage, left in ({None: lines} | after_outages(names, lines, problem.contingencies)).items():
        for line, flow in zip(left, power_flow(names, left, injection), strict=True):
            kind = "limit" if outage is None else "emergency_limit"
            limit = line.limit if getattr(line, kind) is None else getattr(line, kind)
            for t, excess in enumerate(() if limit is None else np.abs(flow) - limit):
                if line.overload_price is not None:
                    overload[lines.index(line), t] = max(overload[lines.index(line), t], excess)
                elif excess > 1e-5:
                    broken[kind, line.name, t + 1] = max(broken.get((kind, line.name, t + 1), 0), excess)
    return power_flow(names, lines, injection), overload, broken


@pytest.fixture(params=["factorised", "screened", "screened in small blocks, unconfirmed"])
def route(request, monkeypatch):
    if request.param != "factorised":
        monkeypatch.setattr(outages, "_LINES_AT_ONCE", 0)
    if "unconfirmed" in request.param:
        for name, value in (("_SCREENED_AT_ONCE", 3), ("_FLOWS_AT_ONCE", 20), ("_MOST_CONFIRMED", 0)):
            monkeypatch.setattr(outages, name, value)


@pytest.mark.usefixtures("route")
@pytest.mark.parametrize("seed", range(40))
def test_same_cost_and_violations(seed):
    problem, schedule, injection = random_case(seed, buses=(1, 12))
    flow, overload, broken = walk(problem, injection)
    cost = sum(unit.linear_cost * mw for unit, mw in zip(problem.units, schedule.power, strict=True))
    cost += sum(link.linear_cost * mw for link, mw in zip(problem.links, schedule.link_flow, strict=True))
    cost += sum(line.overload_price * mw for line, mw in zip(problem.lines, overload, strict=True) if mw.any())
    power, money = 10.0 ** (seed % 9 - 5), 10.0 ** (seed % 5 - 2)
    problem, nothing = rescaled(problem, power, money), np.zeros(PERIODS)
    bare = replace(schedule, power=schedule.power * power, link_flow=schedule.link_flow * power)
    bare = replace(bare, unserved=nothing, surplus=nothing)

    for result in (bare, replace(bare, flow=flow * power, overload=overload * power)):
        report = ucfast.check(problem, result)
        assert {(v.kind, v.unit, v.period): v.amount / power for v in report.violations} == pytest.approx(broken)
        assert len(report.violations) == len(broken)
        assert report.cost / money == pytest.approx(cost @ HOURS, rel=1e-9)


@pytest.mark.parametrize("seed", range(40))
def test_same_islands_and_splitting_outages(seed):
    problem = with_network(Problem([Unit("G", 0, 9)], [5]), seed, {"islands", "parallel"}, buses=(2, 20))
    names, graph = [bus.name for bus in problem.buses], Graph(problem)
    borne = after_outages(names, problem.lines, True)
    assert graph.splits().tolist() == [line.name not in borne for line in problem.lines]
    found = [sorted(np.array(names)[graph.island == k]) for k in range(len(graph.references))]
    assert sorted(found) == sorted(map(sorted, islands(names, problem.lines)))
