"""Ten times the units or the periods, two threads, and what the local search adds."""

from __future__ import annotations

from statistics import geometric_mean

from bench.cases import copies, mixed_fleet, pglib, pglib_names, repeated
from bench.record import Record, Row, apart, print_table, timed_solve
from ucfast import Problem, Progress, solve
from ucfast.checker import check


def _scaled(kind: str, gap: float) -> Row:
    problem = pglib(pglib_names("ferc")[1])
    if kind == "10× units":
        problem = copies(problem, 10, jitter=0.03)
    elif kind == "10× periods":
        problem = repeated(problem, 10)
    return timed_solve(problem, gap=gap, threads=1)


def _local_search(problem: Problem) -> Row:
    """The gap when the local search begins and when it ends."""
    steps: dict[str, Progress] = {}

    def note(step: Progress) -> bool:
        steps.setdefault(step.stage, step)
        return step.stage == "milp"

    assert check(problem, solve(problem, gap=1e-4, threads=1, progress=note)).ok
    before, after = steps["neighbourhoods"], steps["milp"]
    return {"before": before.gap, "after": after.gap, "seconds": after.seconds - before.seconds}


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
                record.row(
                    f"{name} {gap} {threads}",
                    lambda n, t, g: timed_solve(pglib(n), 3, gap=g, threads=t),
                    name,
                    threads,
                    gap,
                )["seconds"]
                for name in pglib_names("ferc")[1::6]
            )
            for threads in (1, 2)
        )
        rows.append([f"{gap:.1%}", f"{one:.2f}", f"{two:.2f}", f"{one / two:.2f}×"])
    print_table(["ferc, gap", "one thread, s", "two threads, s", "ratio"], rows)

    names = [*pglib_names("rts_gmlc")[1::4], pglib_names("ca")[-1]]
    problems = {name: pglib(name) for name in names}
    problems |= {
        f"mixed, {units} units with ramps": mixed_fleet(units, 48, 1, clocks=True, ramps=True) for units in (30, 100)
    }
    runs = {name: record.row(f"local {name}", _local_search, problem) for name, problem in problems.items()}
    print_table(
        ["local search", "gap before", "gap after", "seconds"],
        [[name, f"{r['before']:.3%}", f"{r['after']:.3%}", f"{r['seconds']:.1f}"] for name, r in runs.items()],
    )
