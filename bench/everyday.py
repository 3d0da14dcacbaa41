"""Everyday systems beside HiGHS, on one thread; and a week, a second thread and a re-solve.

The environment variable UCFAST_EVERYDAY may name a folder of further cases.
"""

from __future__ import annotations

import os
import time
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import numpy as np

import ucfast
from bench.fleets import everyday
from bench.peers import plot_gaps
from bench.record import RESULTS, Record, Row, apart, closed_in, is_closed, print_table, share, timed_solve

#: Seeds below 300 were used for tuning. HiGHS runs on the first of these.
SEEDS, BESIDE_HIGHS = range(1000, 1100), range(1000, 1020)
OWN_SECONDS, PEER_SECONDS = 10, 30
_PLOTTED = 3


def _solve(case: int | str, **options: Any) -> Row:
    problem = everyday(case) if isinstance(case, int) else ucfast.read(case)
    size = {"size": f"{len(problem.units)} × {problem.periods}", "stores": len(problem.storage)}
    options = {"threads": 1, "time_limit": OWN_SECONDS} | options
    return timed_solve(problem, **options) | size


def _closed(row: Row) -> bool:
    return is_closed(row["status"])


def _beside_highs(record: Record, cases: dict[str, int | str]) -> dict[str, dict[str, Row]]:
    """Where ucfast does not close the gap, it gets as long as HiGHS, and that is its time."""
    rows, ratios, runs = [], [], {}
    for name, case in cases.items():
        own = record.row(f"{name} apart", apart, _solve, case, time_limit=PEER_SECONDS)
        peer = record.row(f"{name} highs", apart, _solve, case, method="milp", time_limit=PEER_SECONDS)
        for one, other in ((own, peer), (peer, own)):
            assert None in (one["bound"], other["cost"]) or one["bound"] <= other["cost"] * (1 + 1e-7), name
        ratios.append(min(peer["seconds"], PEER_SECONDS) / min(own["seconds"], PEER_SECONDS))
        ratio = "≥ " * (not _closed(peer)) + f"{ratios[-1]:.0f}×" if _closed(own) else "none"
        rows.append(
            [name, own["size"], own["stores"], closed_in(own), f"{own['megabytes']:.0f}", closed_in(peer), ratio]
        )
        runs[f"{name}, {own['size']}"] = {"ucfast": own, "HiGHS": peer}
    rows.append(["mean", "", "", "", "", "", f"≥ {geometric_mean(ratios):.0f}×"])
    print_table(["case", "units × periods", "stores", "ucfast", "MB", "HiGHS", "ratio"], rows)
    return runs


def _population(record: Record) -> dict[int, Row]:
    runs = {seed: record.row(f"{seed}", _solve, seed) for seed in SEEDS}
    rows = []
    for title, parity in (("without storage", (0,)), ("with storage", (1,)), ("all", (0, 1))):
        own = [run for seed, run in runs.items() if seed % 2 in parity]
        seconds = [run["seconds"] for run in own]
        counts = [sum(_closed(run) and run["seconds"] <= limit for run in own) for limit in (1, OWN_SECONDS)]
        worst = max((run["gap"] for run in own), key=lambda gap: np.inf if gap is None else gap)
        rows.append([title, len(own), *counts, f"{geometric_mean(seconds):.2f}", share(worst)])
    print_table(["fleets", "count", "0.1% in 1 s", f"in {OWN_SECONDS} s", "mean seconds", "largest gap"], rows)
    return runs


def _week(seed: int) -> Row:
    day, week = (timed_solve(everyday(seed, periods=t), threads=1, time_limit=OWN_SECONDS) for t in (24, 168))
    return {"ratio": week["seconds"] / day["seconds"], "closed": _closed(day) and _closed(week)}


def _threads(seed: int) -> Row:
    one, two = (_solve(seed, threads=threads, time_limit=60) for threads in (1, 2))
    assert (one["cost"], one["bound"]) == (two["cost"], two["bound"]), seed
    return {"ratio": one["seconds"] / two["seconds"], "closed": True}


def _again(seed: int) -> Row:
    """The demand of each period moves by 2%: up, down, or either way."""
    problem, solve = everyday(seed), partial(ucfast.solve, threads=1, time_limit=OWN_SECONDS)
    earlier = solve(problem)
    change = (1, -1, np.random.default_rng(seed).choice([-1, 1], problem.periods))[seed % 3]
    changed, times, closed = replace(problem, demand=np.multiply(problem.demand, 1 + 0.02 * change)), [], True
    for start in (None, earlier):
        began = time.perf_counter()
        result = solve(changed, warm_start=start)
        assert result.on is None or ucfast.check(changed, result).ok
        times.append(time.perf_counter() - began)
        closed &= is_closed(result.status)
    return {"ratio": times[0] / times[1], "closed": closed}


def run(record: Record) -> None:
    runs = _population(record)
    long = [seed for seed, run in runs.items() if _closed(run) and run["seconds"] > 1]
    quick = [seed for seed in SEEDS[:30] if _closed(runs[seed])]
    rows = []
    for title, measure, seeds in (
        ("a week's time against a day's", _week, SEEDS[:30]),
        ("one thread's time against two, on solves of over a second", _threads, long),
        ("a cold solve's time against a re-solve", _again, quick),
    ):
        each = [record.row(f"{seed} {measure.__name__}", measure, seed) for seed in seeds]
        ratios = [row["ratio"] for row in each]
        spread = f"{geometric_mean(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"
        rows.append([title, len(each), sum(not row["closed"] for row in each), spread])
    print_table(["", "fleets", "with a time-out", "ratio"], rows)
    beside = _beside_highs(record, {f"seed {seed}": seed for seed in BESIDE_HIGHS})
    plot_gaps(dict(list(beside.items())[:_PLOTTED]), RESULTS / "everyday.png")
    if folder := os.environ.get("UCFAST_EVERYDAY"):
        paths = [*Path(folder).glob("*.json"), *(Path(folder).glob("*.demand.csv"))]
        _beside_highs(record, {path.name.split(".")[0]: str(path).replace(".demand.", ".") for path in sorted(paths)})
