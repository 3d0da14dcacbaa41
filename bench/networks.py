"""Networks beside HiGHS, which has the tight formulation and the same lazy screening. Each is on one thread.

``--instances`` is the folder instances/matpower of UnitCommitment.jl at commit 5ca566f. ``--published`` is a table of
its authors' times, with the columns group, instance and median_solver_seconds.
"""

from __future__ import annotations

import csv
import logging
import re
import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any

import numpy as np

import ucfast
from bench.grids import congested, rts_gmlc
from bench.record import Record, Row, apart, closed_in, is_closed, print_table, share, timed_solve, times_in_turn
from ucfast.problem.problem import grid_of
from ucfast.solver.entry import solve_with
from ucfast.solver.network.circuit import Circuit
from ucfast.solver.network.screening import Screening
from ucfast.solver.runtime.workers import Workers
from ucfast.solver.settings import DEFAULTS

#: February was used for tuning, and of August only case1888rte and case2736sp.
DATES = ("2017-08-01", "2017-02-01")
#: Factors on the demand of the middle cases, none of which was used for tuning.
LOADS = (0.92, 1.06)
#: The most buses of a small and of a middle case.
SMALL, MIDDLE = 300, 2869
#: HiGHS gets so many times as long as ucfast took, within these seconds.
PEER_FACTOR, PEER_SECONDS = 40, (20, 300)
#: Seeds below 100 were used for tuning, as were the 3rd, 10th and 26th day of each month.
SEEDS, DAY, SECONDS = range(1000, 1020), 20, 5
_WITHOUT_MODES = replace(DEFAULTS, modes=replace(DEFAULTS.modes, most_network_units=0))


def _quietly(build: Callable[..., Any], *arguments: Any) -> Any:
    logging.disable(logging.WARNING)
    with warnings.catch_warnings(action="ignore"):
        return build(*arguments)


def _solve(path: Path, load: float = 1.0, **options: Any) -> Row:
    problem = _quietly(ucfast.read, path)
    if load != 1:
        problem = _quietly(partial(replace, demand=load * np.asarray(problem.demand)), problem)
    return timed_solve(problem, threads=1, **options) | {"units": len(problem.units)}


def _buses(path: Path) -> int:
    return int(re.findall(r"\d+", path.parent.name)[0])


def _beside_highs(record: Record, path: Path, gap: float, repeats: int) -> tuple[Row, list[str]]:
    key = f"{path.parent.name} {path.name}"
    own = record.row(f"{key} {gap}", apart, _solve, path, gap=gap, repeats=repeats)
    limit = float(np.clip(PEER_FACTOR * own["seconds"], *PEER_SECONDS))
    again = repeats if own["units"] < 10 else 1
    peer = record.row(f"{key} highs", apart, _solve, path, gap=gap, method="milp", time_limit=limit, repeats=again)
    for one, other in ((own, peer), (peer, own)):
        assert None in (one["bound"], other["cost"]) or one["bound"] <= other["cost"] * (1 + 1e-7), key
    ratio = "≥ " * (not is_closed(peer["status"])) + f"{min(peer['seconds'], limit) / own['seconds']:.0f}×"
    return own, [closed_in(own), closed_in(peer), ratio if is_closed(own["status"]) else "none"]


def _instances(record: Record, folder: Path, published: Path | None) -> None:
    rows = csv.DictReader(published.read_text().splitlines()) if published else ()
    gurobi = {(row["group"].split("/")[-1], row["instance"]): f"{row['median_solver_seconds']} s" for row in rows}
    for date in DATES:
        small, middle, large = [], [], []
        for path in sorted(folder.glob(f"*/{date}.json.gz"), key=lambda path: (_buses(path), path)):
            name, theirs = path.parent.name, gurobi.get((path.parent.name, date), "")
            if _buses(path) <= SMALL:
                own, cells = _beside_highs(record, path, 1e-3, 9)
                small.append([name, own["units"], *cells, theirs])
            elif _buses(path) <= MIDDLE:
                own, cells = _beside_highs(record, path, 2.5e-3, 3)
                fine = record.row(f"{name} {date} fine", apart, _solve, path, gap=1e-3, time_limit=60)
                middle.append([name, own["units"], *cells, closed_in(fine), theirs])
            else:
                own = record.row(f"{name} {date} large", apart, _solve, path, gap=0.01, time_limit=300)
                large.append([name, own["units"], closed_in(own), share(own["gap"]), f"{own['megabytes']:.0f}", theirs])
        print_table([date, "units", "ucfast, 0.1%", "HiGHS", "ratio", "Gurobi"], small)
        print_table([date, "units", "ucfast, 0.25%", "HiGHS", "ratio", "ucfast, 0.1%", "Gurobi"], middle)
        print_table([date, "units", "ucfast, 1%", "gap", "MB", "Gurobi"], large)


def _other_loads(record: Record, folder: Path) -> None:
    paths = [path for date in DATES for path in folder.glob(f"*/{date}.json.gz") if SMALL < _buses(path) <= MIDDLE]
    rows = []
    for gap in (2.5e-3, 1e-3):
        runs = [
            record.row(f"{path.parent.name} {path.name} {gap} {load}", _solve, path, load, gap=gap, time_limit=60)
            for path in sorted(paths)
            for load in LOADS
        ]
        seconds, closed = [run["seconds"] for run in runs], sum(is_closed(run["status"]) for run in runs)
        rows.append([share(gap), f"{closed} of {len(runs)}", f"{median(seconds):.2f} s", f"{max(seconds):.1f} s"])
    print_table(["other loads, to", "within 60 s", "median", "longest"], rows)


def _screening(path: Path) -> Row:
    """A first screening, of the flows of a dispatch in proportion to capacity."""
    problem = _quietly(ucfast.read, path)
    grid = grid_of(problem)
    assert grid is not None
    circuit, p_max = Circuit(problem, grid), np.array([np.max(unit.p_max) for unit in problem.units])
    flows = circuit.flows(circuit.injection([(problem.units, np.outer(p_max / p_max.sum(), problem.demand))]))
    screenings = [Screening(circuit) for _ in range(35)]
    allowed = np.zeros(screenings[0].normal.shape)
    with Workers(1) as one, Workers(2) as two:
        jobs = {
            name: lambda workers=workers: screenings.pop().worst(flows, allowed, workers, lambda: None)
            for name, workers in (("one", one), ("two", two))
        }
        times, began, used = times_in_turn(jobs, 15), time.perf_counter(), time.process_time()
        while screenings:
            jobs["two"]()
        return times | {"busy": (time.process_time() - used) / (time.perf_counter() - began)}


def _second_thread(record: Record, folder: Path) -> None:
    rows = []
    for name in ("case2383wp", "case2869pegase", "case6515rte", "case9241pegase"):
        times = record.row(f"{name} screening", _screening, folder / name / f"{DATES[0]}.json.gz")
        each = (f"{1e3 * times[key]:.0f} ms" for key in ("one", "two"))
        rows.append([name, *each, f"{times['one'] / times['two']:.2f}", f"{times['busy']:.2f}"])
    print_table(["screening", "one thread", "two", "ratio", "threads busy"], rows)


def _solve_briefly(problem: ucfast.Problem) -> Row:
    """The median of three, if it is quick."""
    row = timed_solve(problem, threads=1, time_limit=4 * SECONDS)
    return row if row["seconds"] > 1 else timed_solve(problem, 3, threads=1)


def _rts_gmlc(record: Record) -> None:
    rows, ratios = [], []
    for month in range(1, 13):
        own, plain = (
            record.row(
                f"rts {month} {network}", lambda *day: _solve_briefly(_quietly(rts_gmlc, *day)), month, DAY, network
            )
            for network in (True, False)
        )
        ratios.append(own["seconds"] / plain["seconds"])
        dearer = f"{own['cost'] / plain['cost'] - 1:.1%}"
        rows.append([f"2020-{month:02}-{DAY}", dearer, closed_in(own), closed_in(plain), f"{ratios[-1]:.1f}"])
    rows.append(["median", "", "", "", f"{median(ratios):.1f}"])
    print_table(["RTS-GMLC", "cost of congestion", "with the network", "without", "ratio"], rows)


def _congested(seed: int, **options: Any) -> Row:
    problem, _ = _quietly(congested, seed)
    return timed_solve(problem, threads=1, time_limit=SECONDS, **options)


def _small_grids(record: Record) -> None:
    ways: dict[str, dict[str, Any]] = {
        "ucfast": {},
        "without the recursion on modes": {"solver": partial(solve_with, settings=_WITHOUT_MODES)},
        "HiGHS": {"method": "milp"},
    }
    rows = []
    for name, options in ways.items():
        runs = [record.row(f"grid {seed} {name}", _congested, seed, **options) for seed in SEEDS]
        gaps = sorted(np.inf if run["gap"] is None else run["gap"] for run in runs)
        seconds = geometric_mean(min(run["seconds"], SECONDS) for run in runs)
        closed = sum(is_closed(run["status"]) for run in runs)
        rows.append([name, f"{closed} of {len(runs)}", f"{seconds:.2f} s", share(median(gaps)), share(gaps[-1])])
    print_table(["congested grids", f"0.1% in {SECONDS} s", "mean time", "median gap", "worst gap"], rows)


def run(record: Record, instances: Path | None = None, published: Path | None = None) -> None:
    if instances is not None:
        _second_thread(record, instances)
    _rts_gmlc(record)
    _small_grids(record)
    if instances is not None:
        _instances(record, instances, published)
        _other_loads(record, instances)
