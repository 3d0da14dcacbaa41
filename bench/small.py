"""Exact solves of small fleets beside HiGHS, the largest fleet that is proven optimal, and the Kazarlis copies."""

from __future__ import annotations

from statistics import geometric_mean

import ucfast
from bench.cases import copies, mixed_fleet
from bench.record import Record, apart, print_table, timed_solve

PEER_SECONDS = 30
#: The best known costs of the Kazarlis system with its fleet and load multiplied.
BEST_KNOWN = {20: 1_123_297.43, 40: 2_242_575.5, 60: 3_359_955.01, 80: 4_480_417.61, 100: 5_597_770.34}


def _beside_highs(record: Record) -> None:
    problems = {f"mixed, {units} units": mixed_fleet(units, seed=1) for units in (6, 12, 14, 16, 18, 20)}
    problems["mixed, 6 units, minimum times"] = mixed_fleet(6, seed=1, clocks=True)
    problems["Kazarlis, 10 units"] = ucfast.example("kazarlis")
    rows = []
    for name, problem in problems.items():
        ours = record.row(f"{name} ucfast", timed_solve, problem, 15, gap=0, threads=1)
        peer = record.row(
            f"{name} highs", timed_solve, problem, gap=1e-6, threads=1, method="milp", time_limit=PEER_SECONDS
        )
        assert ours["status"] == "optimal"
        assert peer["bound"] - 1e-7 * ours["cost"] <= ours["cost"] <= peer["cost"] + 1e-7 * ours["cost"]
        floor = "" if peer["status"] == "optimal" else "≥ "
        ratio = peer["seconds"] / ours["seconds"]
        rows.append(
            [name, f"{1e3 * ours['seconds']:.1f} ms", f"{floor}{peer['seconds']:.2f} s", f"{floor}{ratio:,.0f}×"]
        )
    print_table(["24 periods, proven optimal", "ucfast", "HiGHS", "ratio"], rows)


def _six_units(record: Record) -> None:
    """HiGHS's time on so small a fleet depends much on the draw."""
    ratios = []
    for seed in range(2, 10):
        problem = mixed_fleet(6, seed=seed)
        ours = record.row(f"six {seed} ucfast", timed_solve, problem, 15, gap=0, threads=1)
        peer = record.row(f"six {seed} highs", timed_solve, problem, 3, gap=1e-6, threads=1, method="milp")
        ratios.append(peer["seconds"] / ours["seconds"])
    print(f"\nEight more fleets of 6 units: {geometric_mean(ratios):.0f}×, {min(ratios):.0f}× to {max(ratios):.0f}×")


def _full_sweep(record: Record) -> None:
    rows = []
    for units, threads in ((22, 1), (22, 2), (24, 2)):
        options = {"method": "sweep", "threads": threads, "repeats": 3 if units < 24 else 1}
        row = record.row(f"sweep {units} {threads}", apart, timed_solve, mixed_fleet(units, seed=1), **options)
        rows.append([units, threads, f"{row['seconds']:.2f}", f"{row['megabytes']:.0f}"])
    print_table(["every group, units", "threads", "seconds", "MB"], rows)


def _largest(record: Record) -> None:
    rows = []
    for units in (24, 30, 40, 50, 64):
        runs = [record.row(f"default {units} {seed}", timed_solve, mixed_fleet(units, seed=seed)) for seed in (2, 3, 4)]
        proven = sum(run["status"] == "optimal" for run in runs)
        worst = f"{max(run['gap'] for run in runs):.3%}"
        rows.append([units, f"{proven} of {len(runs)}", worst, f"{max(run['seconds'] for run in runs):.2f}"])
    print_table(["default settings, units", "proven optimal", "largest gap", "most seconds"], rows)


def _copies(record: Record) -> None:
    rows = []
    for units, known in BEST_KNOWN.items():
        problem = copies(ucfast.example("kazarlis"), units // 10)
        row = record.row(f"copies {units}", timed_solve, problem, gap=5e-5)
        above = f"{row['cost'] / known - 1:+.4%}"
        rows.append([units, f"{row['cost']:,.2f}", above, f"{row['gap']:.4%}", f"{row['seconds']:.1f}"])
    print_table(["Kazarlis copies, units", "cost", "against the best known", "proven gap", "seconds"], rows)


def run(record: Record) -> None:
    _beside_highs(record)
    _six_units(record)
    _full_sweep(record)
    _largest(record)
    _copies(record)
