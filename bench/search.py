"""What the group recursion over marginal units adds to the schedule of the first dive."""

from __future__ import annotations

import ucfast
from bench.cases import copies, mixed_fleet, pglib, pglib_names
from bench.record import Record, Row, print_table


def _neighbourhoods(problem: ucfast.Problem) -> Row:
    steps: list[ucfast.Progress] = []

    def note(step: ucfast.Progress) -> bool:
        if steps or step.stage == "neighbourhoods":
            steps.append(step)
        return bool(steps) and step.stage != "neighbourhoods"

    assert ucfast.check(problem, ucfast.solve(problem, gap=1e-4, threads=1, progress=note)).ok
    return {"before": steps[0].gap, "after": steps[-1].gap, "seconds": steps[-1].seconds - steps[0].seconds}


def run(record: Record) -> None:
    problems = {name: pglib(name) for name in [*pglib_names("rts_gmlc")[1::4], pglib_names("ca")[-1]]}
    problems["Kazarlis, 100 units"] = copies(ucfast.example("kazarlis"), 10)
    for units in (30, 100):
        problems[f"mixed, {units} units with ramps"] = mixed_fleet(units, 48, 1, clocks=True, ramps=True)
    runs = {name: record.row(name, _neighbourhoods, problem) for name, problem in problems.items()}
    print_table(
        ["case", "gap before", "gap after", "seconds"],
        [[name, f"{run['before']:.3%}", f"{run['after']:.3%}", f"{run['seconds']:.1f}"] for name, run in runs.items()],
    )
