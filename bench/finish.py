"""One ca case on which HiGHS has the time to finish, so that the ratio is no floor."""

from __future__ import annotations

from bench.cases import pglib_names
from bench.peers import GAP
from bench.pglib import solve_case
from bench.record import Record, apart, print_table, share


def run(record: Record) -> None:
    name, rows = pglib_names("ca")[0], []
    for solver, method in (("ucfast", "auto"), ("HiGHS", "milp")):
        row = record.row(
            f"{name} {solver}", apart, solve_case, name, method=method, threads=1, gap=GAP, time_limit=None
        )
        rows.append([solver, f"{row['seconds']:.3f}", share(row["gap"]), f"{row['megabytes']:.0f}"])
    print_table([name, "seconds", "proven gap", "MB"], rows)
