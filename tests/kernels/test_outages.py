"""The power flow and the screening of outages, against a fresh power flow for each outage."""

import warnings

import numpy as np
import pytest

from tests.grids import after_outages, power_flow
from ucfast import Bus, Line, Problem, Unit
from ucfast.problem.problem import grid_of
from ucfast.solver.network.circuit import Circuit
from ucfast.solver.network.screening import INTACT, Screening
from ucfast.solver.runtime.workers import Workers

PERIODS = 3


def grid(rng, count):
    """A tree and more lines. Limits lie from far below the flows to far above, so that some keep all their factors."""
    names = [f"B{k}" for k in range(count)]
    ends = [(k, rng.integers(k)) for k in range(1, count)] + [rng.choice(count, 2, replace=False) for _ in range(count)]
    lines = [
        Line(
            f"L{k}",
            names[a],
            names[b],
            -0.004 if k == 3 else rng.uniform(0.05, 1),
            limit=None if k % 7 == 0 else 10 ** rng.uniform(-1, 2.5),
            emergency_limit=None if k % 2 else 10 ** rng.uniform(0, 2.5, PERIODS),
            phase_shift=rng.uniform(-3, 3) * (k % 9 == 0),
        )
        for k, (a, b) in enumerate(ends)
    ]
    buses = [Bus(name, np.ones(PERIODS)) for name in names]
    with warnings.catch_warnings(action="ignore"):
        return Problem([Unit("G", 0, 1, bus="B0")], buses=buses, lines=lines, contingencies=True)


@pytest.mark.parametrize(("count", "threads"), [(5, 1), (12, 1), (30, 2), (60, 1), (60, 3)])
def test_each_screening_finds_the_worst_outage_of_each_line(count, threads):
    rng = np.random.default_rng([count, threads])
    problem = grid(rng, count)
    names, circuit = [bus.name for bus in problem.buses], Circuit(problem, grid_of(problem))
    screening, number = Screening(circuit), {line.name: k for k, line in enumerate(problem.lines)}
    left = after_outages(names, problem.lines, True)
    for size in (10, 10, 14, 3, 100):
        injection = size * rng.standard_normal((count, PERIODS))
        injection -= injection.mean(axis=0)
        flows = circuit.flows(injection)
        assert np.allclose(flows, power_flow(names, problem.lines, injection), atol=1e-7)
        excess = {INTACT: np.abs(flows[screening.watched]) - screening.normal}
        for name, lines in left.items():
            after = np.insert(power_flow(names, lines, injection), number[name], 0, axis=0)
            excess[number[name]] = np.abs(after[screening.watched]) - screening.emergency
        with Workers(threads) as workers:
            worst, cause = screening.worst(flows, np.zeros_like(screening.normal), workers, lambda: None)
        assert np.allclose(worst, np.max(list(excess.values()), axis=0).clip(min=0), atol=1e-6)
        assert np.allclose(
            [excess[cause[place]][place] for place in zip(*worst.nonzero(), strict=True)], worst[worst > 0]
        )


def test_shift_factors_give_the_flows_of_a_transfer():
    problem = grid(np.random.default_rng(0), 40)
    circuit, lines = Circuit(problem, grid_of(problem)), np.arange(0, 70, 3)
    injection = np.random.default_rng(1).standard_normal((40, PERIODS))
    moved = circuit.flows(injection) - circuit.flows(0 * injection)
    assert np.allclose(circuit.shift_factors(lines) @ injection, moved[lines])
