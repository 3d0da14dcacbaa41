"""Hands HiGHS the problem, or what is left of it."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ucfast.kernels.arrays import Floats, Forced, Indices
from ucfast.solver.dispatch.exact import dispatch, dispatch_whole
from ucfast.solver.lp.highs import IntegerProgram, SolverFailure
from ucfast.solver.resources.resource import Part, Plan
from ucfast.solver.runtime.size import lack_of_memory, window_advice
from ucfast.solver.runtime.watch import Stop
from ucfast.solver.search import Search
from ucfast.solver.system.programme import Programme
from ucfast.solver.system.system import System

_MOST_ROUNDS = 100
#: By how much HiGHS may break a row or leave a state split: at first, and where that keeps the gap open.
_TOLERANCE, _FINE_TOLERANCE = 1e-7, 1e-9
#: A penalty multiplies those tolerances. So it is cut to this many times the cost of a MWh, which gives a relaxation,
#: and is raised by this factor for as long as the solution pays it.
_STEEPEST, _CEILING_GROWTH = 1e4, 100.0
#: HiGHS can cut off the optimum beside a capacity of more than this many times the system's size.
_VAST = 1e5


def solve_milp(search: Search, forced: Forced | None = None, outside: float = math.inf) -> None:
    """Close the gap over the schedules within ``forced``. Any other is known to cost at least ``outside``.

    Approximate parts take rounds: each is made exact where the last solution and its exact dispatch lay. So do lazy
    rows: each round has those that the last one broke.
    """
    forced = search.fleet.forced if forced is None else forced
    rows = search.system.rows
    if reason := lack_of_memory(search.fleet.problem, milp=True, lazy_rows=rows.count - rows.eager):
        raise Stop(reason + window_advice(search.system.problem))
    search.enter("milp")
    if doubt := _doubt(search.system):
        outside = -math.inf
    # Only the convex resources differ between the relaxations, so only theirs are built anew.
    units = search.system.committed.within(forced).whole(search.gap, search.tick)
    found = [] if search.incumbent is None else [search.incumbent.plans]
    gap = search.gap * (0.7 if units.approximate else 0.999)
    ceiling, tolerance, vast = 0.0, _TOLERANCE, _VAST * search.fleet.size / search.fleet.scale.power
    for _ in range(_MOST_ROUNDS):
        system = search.system.within(forced)
        ceiling = max(ceiling, _penalty_ceiling(search))
        relaxed = system.relaxed(ceiling) if system.dearest_price > ceiling else system
        for plans in found:
            units.include(plans[0], np.ones(search.fleet.count))
        parts = [units, *(resource.whole(search.gap, search.tick) for resource in relaxed.convex)]
        programme = Programme(relaxed, parts)
        program = IntegerProgram(programme.model, gap, tolerance, _start(search, parts), vast)
        exact = relaxed is system and not units.approximate and not system.lazy
        found = _run_program(search, programme, program, outside, exact)
        if search.closed or (program.values is None and not doubt):
            return
        if program.values is None:
            break
        search.tick()
        if system.underpaid(relaxed, found[0], programme.shortfall(program.values)) > _FINE_TOLERANCE:
            ceiling, found = ceiling * _CEILING_GROWTH, []
        elif not units.approximate and search.system.rows.count == system.rows.count:
            if doubt or not gap:
                break
            gap, tolerance = 0.0, _FINE_TOLERANCE
    raise SolverFailure(doubt or "HiGHS's tolerances are too coarse to close the gap on this problem")


def _doubt(system: System) -> str:
    """Why no bound of HiGHS's is to be taken, or nothing. Without a network, such a capacity can be trimmed."""
    fleet = system.fleet
    most = fleet.p_max.max(axis=1) * fleet.scale.power
    if len(system.rows.blocks) == system.market.COUPLINGS or most.max() <= _VAST * fleet.size:
        return ""
    return (
        f"unit {fleet.problem.units[most.argmax()].name!r}: p_max is over {_VAST:,.0f} times the system's "
        "size, so HiGHS's bound cannot be trusted; give it a capacity that it can use"
    )


def _penalty_ceiling(search: Search) -> float:
    rows = search.system.rows
    energy = float((np.abs(rows.requirement) * rows.hours).sum())
    return _STEEPEST * max(search.fleet.price_scale, search.bound / energy if energy else 0.0)


def _start(search: Search, parts: Sequence[Part]) -> tuple[Indices, Floats] | None:
    """The integer columns, and their values in the incumbent."""
    if search.incumbent is None:
        return None
    columns, values = zip(*map(lambda part, plan: part.integers(plan), parts, search.incumbent.plans), strict=True)
    return np.concatenate(columns), np.concatenate(values)


def _run_program(
    search: Search, programme: Programme, program: IntegerProgram, outside: float, exact: bool
) -> list[Sequence[Plan]]:
    """Solve one programme and submit its schedule. Returns its plans and those of their exact dispatch, if it has any.

    If it is ``exact``, its objective is the cost of a schedule.
    """

    def tick() -> None:
        search.prove(min(program.bound, outside))
        search.tick(program.objective if exact else math.inf)

    try:
        program.solve(tick, search.seconds_left, one_thread=search.workers.threads == 1)
    finally:
        values = program.values
        if values is not None:
            plans = programme.plans(values)
            on = plans[0].decisions
            # The bound so far depends on when the clock was looked at, and the dispatch on the bound.
            search.prove(min(program.bound, outside))
            with search.uninterrupted():
                schedule = dispatch(search, on, like=plans)
    if values is None and search.incumbent is not None and program.bound == math.inf:
        raise SolverFailure("HiGHS calls a programme infeasible that has a known solution")
    search.prove(min(program.bound, outside))
    if values is None:
        search.tick()
        return []
    if not search.closed:
        search.screen([plan.delivery for plan in plans])
    if not search.closed and (schedule is None or not schedule.feasible):
        schedule = dispatch_whole(search, on, plans)
    return [plans] if schedule is None else [plans, schedule.plans]
