"""Measuring, and keeping each row as soon as it is measured, so that a benchmark can be resumed."""

from __future__ import annotations

import json
import math
import multiprocessing
import re
import statistics
import sys
import time
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import ucfast
from ucfast.solver.runtime.watch import running_threads

Row: TypeAlias = dict[str, Any]
RESULTS = Path(__file__).parent / "results"


class Record:
    """The rows of a suite, one line of JSON each."""

    def __init__(self, suite: str, fresh: bool = False) -> None:
        RESULTS.mkdir(exist_ok=True)
        self._path = RESULTS / f"{suite}.jsonl"
        text = "" if fresh or not self._path.exists() else self._path.read_text()
        text = text[: text.rfind("\n") + 1]  # A run may have been cut off within a line.
        self._path.write_text(text)
        self._rows = {row["key"]: row for row in map(json.loads, text.splitlines())}

    def row(self, key: str, measure: Callable[..., Row], *arguments: Any, **options: Any) -> Row:
        """The row of this key, which is measured now unless it was before."""
        if key not in self._rows:
            print(key, file=sys.stderr, flush=True)
            self._rows[key] = {"key": key} | measure(*arguments, **options)
            with self._path.open("a") as file:
                file.write(json.dumps(self._rows[key]) + "\n")
        return self._rows[key]


def timed_solve(
    problem: ucfast.Problem, repeats: int = 1, solver: Callable[..., ucfast.Result] = ucfast.solve, **options: Any
) -> Row:
    """From the problem in memory to a checked result; the median of ``repeats``. A trace is (seconds, cost, bound)."""
    warm_up(bool(problem.buses))
    times = []
    for _ in range(repeats):
        steps: list[ucfast.Progress] = []
        began = time.perf_counter()
        result = solver(problem, progress=steps.append if repeats == 1 else None, **options)
        if result.on is not None and not (report := ucfast.check(problem, result)).ok:
            raise AssertionError(report.violations)
        times.append(time.perf_counter() - began)
    trace = [(step.seconds, step.cost, step.bound) for step in steps] + [(times[-1], result.cost, result.bound)]
    figures = {"status": result.status, "cost": result.cost, "bound": result.bound, "gap": result.gap}
    return figures | {"seconds": statistics.median(times), "trace": trace}


def is_closed(status: str) -> bool:
    """Whether a solve has proven the gap that it was asked for."""
    return status in ("optimal", "within_gap")


def share(gap: float | None) -> str:
    return "no schedule" if gap is None or gap == math.inf else "over 100%" if gap > 1 else f"{gap:.2%}"


def closed_in(row: Row) -> str:
    """The time of a solve, or else the gap that it was left with."""
    if not is_closed(row["status"]):
        return f"{share(row['gap'])} at {row['seconds']:.0f} s"
    return f"{row['seconds']:.{3 if row['seconds'] < 0.1 else 2}f} s"


def warm_up(networked: bool = False) -> None:
    """Keep imports out of the times, and any HiGHS run that an earlier time limit left behind."""
    for thread in running_threads():
        thread.join()
    problem = ucfast.Problem([ucfast.Unit("G", 0, 1, 1, 1)], [1])
    ucfast.check(problem, ucfast.solve(problem, method="milp", threads=1))
    if networked:
        lines = [ucfast.Line(name, "A", "B", 1, limit=1) for name in "LM"]
        buses = [ucfast.Bus("A"), ucfast.Bus("B", [1])]
        problem = ucfast.Problem([replace(problem.units[0], bus="A")], buses=buses, lines=lines, contingencies=True)
        ucfast.check(problem, ucfast.solve(problem, threads=1))


def apart(measure: Callable[..., Row], *arguments: Any, **options: Any) -> Row:
    """Measure in a new process, and add its peak memory as ``megabytes`` (on Linux)."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_memory, measure, *arguments, **options).result()


def _with_memory(measure: Callable[..., Row], *arguments: Any, **options: Any) -> Row:
    row = measure(*arguments, **options)
    peak = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    return row | {"megabytes": int(peak[0]) / 1024}


def times_in_turn(jobs: Mapping[str, Callable[[], object]], rounds: int) -> dict[str, float]:
    """The median seconds of each job. They take turns, so that a machine whose speed drifts treats them alike."""
    times: dict[str, list[float]] = {name: [] for name in jobs}
    for _ in range(rounds):
        for name, job in jobs.items():
            began = time.perf_counter()
            job()
            times[name].append(time.perf_counter() - began)
    return {name: statistics.median(seconds) for name, seconds in times.items()}


def print_table(heading: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    """As Markdown."""
    titles = list(heading)
    print("\n| " + " | ".join(titles) + " |\n" + "|---" * len(titles) + "|")
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |")
