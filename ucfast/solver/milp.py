"""Hands HiGHS the problem, or what is left of it."""

from __future__ import annotations

import math

import numpy as np

from ucfast.problem.fields import Floats
from ucfast.solver.dispatch import dispatch
from ucfast.solver.fleet import Fleet, Forced
from ucfast.solver.formulation import Formulation
from ucfast.solver.highs import IntegerProgram, SolverFailure
from ucfast.solver.search import Search, Stop
from ucfast.solver.size import lack_of_memory, window_advice

_MOST_ROUNDS = 100


def solve_milp(search: Search, forced: Forced | None = None, outside: float = math.inf) -> None:
    """Close the gap over the schedules within ``forced``. Any other is known to cost at least ``outside``.

    Quadratic costs take rounds: each adds tangents where the last one's solution and its exact dispatch lay.
    """
    fleet = search.fleet
    if reason := lack_of_memory(fleet.problem, milp=True):
        raise Stop(reason + window_advice(fleet.problem))
    search.enter("milp")
    tangents = _first_tangents(search)
    gap = search.gap * (0.7 if tangents else 0.999)
    for _ in range(_MOST_ROUNDS):
        formulation = Formulation(fleet, fleet.forced if forced is None else forced, tangents, search.tick)
        touched = _run_program(search, formulation, gap, outside)
        if search.closed or touched is None:
            return
        search.tick()
        if tangents:
            tangents += touched
        elif gap:
            gap = 0.0
        else:
            break
    raise SolverFailure("HiGHS's tolerances are too coarse to close the gap on this problem")


def _first_tangents(search: Search) -> list[Floats]:
    """Evenly spaced, and close enough to hide a small part of the gap; none if no cost is quadratic."""
    fleet = search.fleet
    if not fleet.quadratic.any():
        return []
    pieces = _even_pieces(fleet, search.gap)
    tangents = [fleet.p_min + (fleet.p_max - fleet.p_min) * k / pieces for k in range(1, pieces)]
    return tangents if search.best is None else [*tangents, search.best.power]


def _even_pieces(fleet: Fleet, gap: float) -> int:
    sag = (fleet.quadratic * (fleet.p_max - fleet.p_min) ** 2).sum() / 12
    allowed = 0.2 * gap * np.abs(fleet.end_fuel).sum()
    return int(np.clip(np.ceil(np.sqrt(sag / allowed)), 2, 8)) if allowed else 8


def _run_program(search: Search, formulation: Formulation, gap: float, outside: float) -> list[Floats] | None:
    """Solve one programme and offer its schedule. Returns its outputs and their exact dispatch, if it has any."""
    start = None if search.best is None else formulation.integers(search.best.on)
    program = IntegerProgram(formulation.model, gap, start)

    def tick() -> None:
        search.prove(min(program.bound, outside))
        search.tick(math.inf if search.fleet.quadratic.any() else program.objective)

    try:
        program.solve(tick, search.seconds_left, one_thread=search.workers.threads == 1)
    finally:
        values = program.values
        if values is not None:
            on, power = formulation.read(values)
            with search.uninterrupted():
                schedule = dispatch(search, on)
    if values is None and search.best is not None and program.bound == math.inf:
        raise SolverFailure("HiGHS calls a programme infeasible that has a known solution")
    search.prove(min(program.bound, outside))
    if values is None:
        search.tick()
        return None
    return [power] if schedule is None else [power, schedule.power]
