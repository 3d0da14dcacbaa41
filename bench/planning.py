"""A rolling year beside HiGHS, warm starts, and scenarios on two cores."""

from __future__ import annotations

import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from statistics import geometric_mean, mean
from typing import Any

import numpy as np

import ucfast
from bench.cases import mixed_fleet, pglib, pglib_names
from bench.record import Record, Row, apart, print_table, timed_solve, times_in_turn, warm_up

GAP, PEER_SECONDS = 0.005, 30


def _year(hours: int) -> ucfast.Problem:
    problem = mixed_fleet(100, 8760, seed=1, clocks=True, ramps=True)
    return _stretch(problem, 0, hours)


def _stretch(problem: ucfast.Problem, first: int, hours: int) -> ucfast.Problem:
    part = slice(first, first + hours)
    return ucfast.Problem(problem.units, np.asarray(problem.demand)[part], reserve=np.asarray(problem.reserve)[part])


def _rolling(hours: int, peer_days: tuple[int, ...] = ()) -> Row:
    problem = _year(hours)
    warm_up()
    began = time.perf_counter()
    result = ucfast.solve_rolling(problem, gap=GAP, threads=1)
    assert ucfast.check(problem, result).ok
    seconds = time.perf_counter() - began
    windows = [ucfast.carry_over(problem, result, _stretch(problem, 24 * day, 48), 24 * day) for day in peer_days]
    peer = [timed_solve(window, gap=GAP, threads=1, method="milp", time_limit=PEER_SECONDS) for window in windows]
    return {"seconds": seconds, "peer": [(run["seconds"], run["status"]) for run in peer]}


def _warm(name: str, gap: float) -> Row:
    problem = _year(48) if name == "mixed" else pglib(name)
    earlier, ratios = ucfast.solve(problem), []
    assert ucfast.check(problem, earlier).ok
    for factor in (1.02, 0.98):
        changed = replace(problem, demand=np.multiply(problem.demand, factor))
        cold, warm = (timed_solve(changed, gap=gap, threads=1, warm_start=start) for start in (None, earlier))
        ratios.append(cold["seconds"] / warm["seconds"])
    return {"ratios": ratios}


def _scenarios(units: int, ramps: bool, count: int) -> Row:
    problems = [mixed_fleet(units, 48 if ramps else 24, seed, clocks=True, ramps=ramps) for seed in range(count)]
    options: dict[str, Any] = {"gap": GAP if ramps else 0, "threads": 1}
    batches = [ucfast.solve_many(problems, **options)]
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        ucfast.solve_many(problems[:4], pool, **options)
        jobs = {
            "one by one": lambda: batches.append([ucfast.solve(problem, **options) for problem in problems]),
            "threads": lambda: batches.append(ucfast.solve_many(problems, **options)),
            "processes": lambda: batches.append(ucfast.solve_many(problems, pool, **options)),
        }
        seconds = times_in_turn(jobs, 3)
    for batch in batches:
        for problem, result in zip(problems, batch, strict=True):
            assert isinstance(result, ucfast.Result)
            assert ucfast.check(problem, result).ok
    return {way: seconds["one by one"] / seconds[way] for way in ("threads", "processes")}


def run(record: Record) -> None:
    rows = {hours: record.row(f"rolling {hours}", apart, _rolling, hours) for hours in (876, 8760)}
    print_table(
        ["rolling, hours", "seconds", "ms a window", "MB"],
        [
            [h, f"{r['seconds']:.1f}", f"{24e3 * r['seconds'] / h:.0f}", f"{r['megabytes']:.0f}"]
            for h, r in rows.items()
        ],
    )
    peer = record.row("rolling peer", _rolling, 1500, (9, 25, 41, 59))["peer"]
    late, seconds = (
        sum(status in ("feasible", "no_solution") for _, status in peer),
        mean(min(time, PEER_SECONDS) for time, _ in peer),
    )
    ratio = seconds / (24 * rows[8760]["seconds"] / 8760)
    print(f"\nHiGHS: {seconds:.1f} s a window ({late} of {len(peer)} timed out), {ratio:.0f}× as long")

    names = ["mixed", *(name for family in ("ca", "ferc") for name in pglib_names(family)[1::8])]
    warm = {
        gap: [ratio for name in names for ratio in record.row(f"warm {name} {gap}", _warm, name, gap)["ratios"]]
        for gap in (0.01, 0.001)
    }
    print_table(
        ["warm start, gap", "faster than cold", "least", "most"],
        [[f"{gap:.1%}", *(f"{f(ratios):.1f}×" for f in (geometric_mean, min, max))] for gap, ratios in warm.items()],
    )
    sets = {
        "30 units, exact": (30, False, 24),
        "100 units with ramps": (100, True, 24),
        "600 units with ramps": (600, True, 12),
    }
    many = {name: record.row(f"scenarios {name}", _scenarios, *size) for name, size in sets.items()}
    print_table(
        ["solve_many on two cores, against one by one", "threads", "processes"],
        [[name, f"{row['threads']:.2f}×", f"{row['processes']:.2f}×"] for name, row in many.items()],
    )
