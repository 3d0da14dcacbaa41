"""Ten times the units or the periods, and two threads."""

from __future__ import annotations

from statistics import geometric_mean

from bench.cases import copies, pglib, pglib_names, repeated
from bench.record import Record, Row, apart, print_table, timed_solve


def _scaled(kind: str, gap: float) -> Row:
    problem = pglib(pglib_names("ferc")[1])
    if kind == "10× units":
        problem = copies(problem, 10, jitter=0.03)
    elif kind == "10× periods":
        problem = repeated(problem, 10)
    return timed_solve(problem, gap=gap, threads=1)


def _median_solve(name: str, threads: int, gap: float) -> Row:
    return timed_solve(pglib(name), 3, gap=gap, threads=threads)


def run(record: Record) -> None:
    rows = []
    for gap in (0.01, 0.001):
        runs = {
            kind: record.row(f"{kind} {gap}", apart, _scaled, kind, gap)
            for kind in ("as it is", "10× units", "10× periods")
        }
        for kind, row in runs.items():
            growth = [
                f"{row[part]:.3g} ({row[part] / runs['as it is'][part]:.1f}×)" for part in ("seconds", "megabytes")
            ]
            rows.append([kind, f"{gap:.1%}", "none" if row["gap"] is None else f"{row['gap']:.3%}", *growth])
    print_table([pglib_names("ferc")[1], "gap asked for", "proven", "seconds", "MB"], rows)

    rows = []
    for gap in (0.01, 0.001):
        one, two = (
            geometric_mean(
                record.row(f"{name} {gap} {threads}", _median_solve, name, threads, gap)["seconds"]
                for name in pglib_names("ferc")[1::6]
            )
            for threads in (1, 2)
        )
        rows.append([f"{gap:.1%}", f"{one:.2f}", f"{two:.2f}", f"{one / two:.2f}×"])
    print_table(["ferc, gap", "one thread, s", "two threads, s", "ratio"], rows)
