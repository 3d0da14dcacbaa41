"""Reserve products, emission caps and energy budgets beside HiGHS, and against the plain cases, on one thread."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from functools import cache
from statistics import geometric_mean
from typing import Any

import ucfast
from bench.cases import held_out, pglib, pglib_names
from bench.extras import everyday_with_rules, with_budgets, with_cap, with_products
from bench.grids import rts_gmlc
from bench.peers import sample
from bench.record import Record, Row, apart, closed_in, is_closed, print_table, share, timed_solve

KINDS: dict[str, Callable[[ucfast.Problem, int], ucfast.Problem]] = {
    "three products": with_products,
    "a cap on CO2": with_cap,
    "ten budgets": with_budgets,
}
#: Seeds below 300 were used for tuning, as were the 10th and 26th day of each month. HiGHS runs on the first seeds.
SEEDS, BESIDE_HIGHS, DAY = range(1000, 1040), range(1000, 1010), 20
OWN_SECONDS, PEER_SECONDS = 20, 30
#: On ca and ferc, HiGHS gets so many times as long as ucfast took, within these seconds.
_PEER_FACTOR, _PEER_RANGE = 35, (10, 60)
#: The least of this many times counts. A solve of over a second is timed once.
_TURNS = 3


@cache
def _large(name: str, kind: str) -> ucfast.Problem:
    seed = pglib_names(name.split("/")[0]).index(name)
    return KINDS[kind](pglib(name), seed) if kind in KINDS else pglib(name)


def _rts_day(month: int) -> ucfast.Problem:
    with warnings.catch_warnings(action="ignore"):
        return rts_gmlc(month, DAY, products=True)


def _solve(build: Callable[..., ucfast.Problem], *case: Any, **options: Any) -> Row:
    problem = build(*case)
    size = {"size": f"{len(problem.units)} × {problem.periods}", "stores": len(problem.storage), "trace": None}
    return timed_solve(problem, threads=1, **options) | size


def _in_turn(name: str) -> Row:
    runs: Row = {kind: {"seconds": math.inf} for kind in ("plain", *KINDS)}
    for turn in range(_TURNS):
        for kind, best in runs.items():
            if turn == 0 or best["seconds"] < 1:
                runs[kind] = min(
                    best, _solve(_large, name, kind, time_limit=OWN_SECONDS), key=lambda run: run["seconds"]
                )
    _large.cache_clear()
    return runs


def _highs(record: Record, key: str, own: Row, seconds: float, *case: Any) -> tuple[Row, float]:
    """Its run, and its time against ucfast's."""
    peer = record.row(f"{key} highs", apart, _solve, *case, method="milp", time_limit=seconds)
    for one, other in ((own, peer), (peer, own)):
        assert None in (one["bound"], other["cost"]) or one["bound"] <= other["cost"] * (1 + 1e-7), key
    return peer, min(peer["seconds"], seconds) / own["seconds"]


def _pglib(record: Record) -> None:
    rows = []
    for family in ("ca", "ferc"):
        runs = {name: record.row(name, _in_turn, name) for name in pglib_names(family) if held_out(name)}
        for kind in KINDS:
            slower = [run[kind]["seconds"] / run["plain"]["seconds"] for run in runs.values()]
            peers = []
            for name in sample(family)[::2]:
                own = runs[name][kind]
                seconds = min(max(_PEER_FACTOR * own["seconds"], _PEER_RANGE[0]), _PEER_RANGE[1])
                peer, ratio = _highs(record, f"{name} {kind}", own, seconds, _large, name, kind)
                peers.append("≥ " * (not is_closed(peer["status"])) + f"{ratio:.0f}×")
            closed = sum(is_closed(run[kind]["status"]) for run in runs.values())
            times = (f"{1e3 * geometric_mean(run[k]['seconds'] for run in runs.values()):.0f}" for k in ("plain", kind))
            spread = f"{geometric_mean(slower):.1f}× ({max(slower):.1f}×)"
            within = sum(ratio <= 3 for ratio in slower)
            rows.append([family, kind, f"{closed} of {len(runs)}", *times, spread, within, ", ".join(peers)])
    print_table(["cases", "with", "reach 0.1%", "ms plain", "ms with", "time (worst)", "within 3×", "HiGHS"], rows)


def _everyday(record: Record) -> None:
    runs = {seed: record.row(f"{seed}", _solve, everyday_with_rules, seed, time_limit=OWN_SECONDS) for seed in SEEDS}
    rows = []
    for title, parity in (("without storage", (0,)), ("with storage", (1,)), ("all", (0, 1))):
        own = [run for seed, run in runs.items() if seed % 2 in parity]
        counts = [
            sum(is_closed(run["status"]) and run["seconds"] <= limit for run in own) for limit in (2, OWN_SECONDS)
        ]
        worst = max(math.inf if run["gap"] is None else run["gap"] for run in own)
        rows.append([title, len(own), *counts, f"{geometric_mean(run['seconds'] for run in own):.2f}", share(worst)])
    print_table(["fleets", "count", "0.1% in 2 s", f"in {OWN_SECONDS} s", "mean seconds", "largest gap"], rows)
    rows, ratios = [], []
    for seed in BESIDE_HIGHS:
        run = runs[seed]
        peer, ratio = _highs(record, f"{seed}", run, PEER_SECONDS, everyday_with_rules, seed)
        ratios.append(ratio if is_closed(run["status"]) else min(ratio, 1.0))
        shown = "≥ " * (not is_closed(peer["status"])) + f"{ratio:.0f}×" if is_closed(run["status"]) else "none"
        rows.append([f"seed {seed}", run["size"], run["stores"], closed_in(run), closed_in(peer), shown])
    rows.append(["mean, with none as 1", "", "", "", "", f"≥ {geometric_mean(ratios):.0f}×"])
    print_table(["case", "units × periods", "stores", "ucfast", "HiGHS", "ratio"], rows)


def _rts_gmlc(record: Record) -> None:
    """HiGHS runs on every second day."""
    rows = []
    for month in range(1, 13):
        rough = record.row(f"rts {month} rough", _solve, _rts_day, month, gap=5e-3, time_limit=10)
        fine = record.row(f"rts {month}", _solve, _rts_day, month, time_limit=10)
        peer = closed_in(_highs(record, f"rts {month}", fine, 60, _rts_day, month)[0]) if month % 2 else ""
        rows.append([f"2020-{month:02}-{DAY}", closed_in(rough), closed_in(fine), peer])
    print_table(["RTS-GMLC", "ucfast, 0.5%", "ucfast, 0.1%", "HiGHS, 0.1%"], rows)


def run(record: Record) -> None:
    _pglib(record)
    _everyday(record)
    _rts_gmlc(record)
