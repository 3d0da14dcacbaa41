"""What each device of the search is worth: the time without it, against the time with it, on one thread."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from statistics import geometric_mean
from typing import Any

import ucfast
from bench.cases import copies, mixed_fleet, pglib, pglib_names, with_reservoirs, with_stores
from bench.extras import everyday_with_rules
from bench.fleets import everyday
from bench.record import Record, Row, print_table
from ucfast.solver.entry import solve_with
from ucfast.solver.settings import DEFAULTS, Settings

#: By the set of cases that it can matter in: each field, with the value that switches its device off.
_OFF: dict[str, dict[str, Any]] = {
    "large": {
        "bundle.growth": 1.0,
        "bundle.shrinkage": 1.0,
        "bundle.row_growth": 1.0,
        "bundle.settled": 0.0,
        "dispatch.nudge": 0.0,
        "dispatch.easing": 1.0,
        "rounding.price_impact": 0.0,
        "dive.threshold": 0.5,
        "decomposition.pauses": (0.05,),
        "decomposition.most_gaps": math.inf,
    },
    "stores": {
        "bundle.stores_a_pass": 1000,
        "dispatch.first_stores": 1000,
        "dispatch.long_horizon": 10**9,
        "dispatch.bundle_steps": 0,
        "dispatch.bundle_first_step": 1.0,
        "dispatch.rough": 0.0,
        "dispatch.far_off": math.inf,
        "rounding.store_share": 0.0,
    },
    "hard": {
        "bundle.memory": 1,
        "master.shrinkage": 1.0,
        "master.most_age": 10**9,
        "rounding.most_dispatches": 1,
        "dive.batch": 0.0,
        "dive.costly": math.inf,
        "dive.noise": 0.0,
        "neighbourhood.shapes": ((10, 20, 8),),
        "neighbourhood.most_alike": 100,
        "neighbourhood.large_fleet": 10**9,
        "decomposition.long_horizon": 10**9,
    },
    "everyday": {
        "modes.depth": 1,
        "modes.share": 0.0,
        "modes.leanings": (0.0,),
        "modes.mending": 0.0,
        "modes.shifts": (),
        "modes.closed_cuts": 0,
        "modes.most_cuts": (1, 1),
        "decomposition.dive_between": math.inf,
        "decomposition.nearly_whole": 0.0,
    },
    "rules": {
        "modes.tie_step": 1.0,
        "modes.leeway": 0.0,
        "branching.root_work": math.inf,
        "branching.stall": 0.0,
    },
    "small": {
        "recursion.swept_at_once": 0,
        "recursion.listed_at_once": 0,
        "recursion.most_symmetry": math.inf,
        "recursion.price_step": 0.0,
        "recursion.trust": 1e9,
        "recursion.stall": 0.0,
    },
}
#: A solve that takes longer counts as this long.
_SECONDS = 3.0


def _problems(kind: str) -> Iterator[tuple[ucfast.Problem, float]]:
    """With the gap that each is solved to."""
    large = pglib_names("ca")[::2] + pglib_names("ferc")[::2]
    if kind == "large":
        yield from ((pglib(name), 1e-3) for name in large)
        yield from ((pglib(name), 1e-2) for name in pglib_names("rts_gmlc")[::2])
    elif kind == "stores":
        for k, problem in enumerate(map(pglib, large)):
            yield with_reservoirs(problem) if k % 3 == 0 else with_stores(problem, 10 ** (k % 3)), 1e-3
        yield with_stores(mixed_fleet(200, 168, clocks=True, ramps=True), 30), 5e-3
    elif kind == "everyday":
        yield from ((everyday(seed), 1e-3) for seed in range(12))
    elif kind == "rules":
        yield from ((everyday_with_rules(seed), 2e-3) for seed in range(12))
    elif kind == "hard":
        yield from ((pglib(name), 6e-3) for name in pglib_names("rts_gmlc")[::2])
        yield from ((pglib(name), 2e-4) for name in pglib_names("ca")[::8])
        for units, periods, gap in ((12, 24, 6e-3), (25, 24, 3e-3), (40, 48, 1.3e-3), (60, 168, 1e-3), (200, 24, 2e-4)):
            yield mixed_fleet(units, periods, clocks=True, ramps=True), gap
        yield copies(ucfast.example("kazarlis"), 6), 1e-3
    else:
        yield from ((mixed_fleet(units, clocks=clocks), 0.0) for units in (6, 12, 20, 30) for clocks in (False, True))
        yield from ((copies(ucfast.example("kazarlis"), times), 1e-3) for times in (1, 4))


@cache
def _cases(kind: str) -> list[tuple[ucfast.Problem, float]]:
    return list(_problems(kind))


def _solve(problem: ucfast.Problem, gap: float, settings: Settings) -> tuple[float, object]:
    """The seconds, and figures that tell one course of the search from another."""
    began = time.perf_counter()
    result = solve_with(problem, (), settings, gap, _SECONDS, threads=1)
    seconds = min(time.perf_counter() - began, _SECONDS)
    assert result.on is None or ucfast.check(problem, result).ok
    return seconds, (result.cost, result.bound)


def _without(kind: str, name: str) -> Row:
    group, field = name.split(".")
    changed = replace(DEFAULTS, **{group: replace(getattr(DEFAULTS, group), **{field: _OFF[kind][name]})})
    ratios, moved = [], 0
    for problem, gap in _cases(kind):
        runs: list[list[tuple[float, object]]] = [[], []]
        while len(runs[0]) < 3 and sum(seconds for side in runs for seconds, _ in side) < 0.5:
            for side, settings in zip(runs, (DEFAULTS, changed), strict=True):
                side.append(_solve(problem, gap, settings))
        with_it, without = (min(side, key=lambda run: run[0]) for side in runs)
        ratios.append(without[0] / with_it[0])
        moved += with_it[1] != without[1]
    return {"ratios": ratios, "moved": moved}


def run(record: Record) -> None:
    rows = []
    for kind, fields in _OFF.items():
        for name, value in fields.items():
            row = record.row(name, _without, kind, name)
            ratios = row["ratios"]
            spread = f"{geometric_mean(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"
            rows.append([f"{name} = {value}", kind, f"{row['moved']} of {len(ratios)}", spread])
    print_table(["setting", "cases", "other result", "time against the default"], rows)
