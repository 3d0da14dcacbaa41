"""The pair loop and the bit sweep, beside a scalar loop, NumPy and the limits of the machine (x86-64 with AVX2)."""

from __future__ import annotations

import ctypes
import os
import subprocess
import tempfile
from functools import cache, partial
from pathlib import Path

import numpy as np

from bench.record import Record, Row, best_time, print_table
from ucfast._core import INSTRUCTION_SETS
from ucfast.problem.fields import Floats
from ucfast.solver.paths import Recursion
from ucfast.solver.workers import Workers


@cache
def baselines() -> ctypes.CDLL:
    with tempfile.TemporaryDirectory() as folder:
        source, library = Path(__file__).with_name("baselines.c"), Path(folder) / "baselines.so"
        compiler = os.environ.get("CC", "cc")
        subprocess.run([compiler, "-O3", "-march=native", "-shared", "-fPIC", source, "-o", library], check=True)
        return ctypes.CDLL(str(library))


def inputs(units: int) -> tuple[Floats, Floats, Floats]:
    """Values of all groups, and start and stop costs."""
    rng = np.random.default_rng(0)
    return rng.uniform(0, 1000, 1 << units), rng.uniform(0, 100, units), rng.uniform(0, 10, units)


def stepper(workers: Workers, isa: int = -1) -> Recursion:
    return Recursion(np.empty((0, 0)), np.empty((0, 0)), 0, workers, lambda: None, isa)


def _peak() -> float:
    """Nanoseconds for one add and one min of a double."""
    return best_time(partial(baselines().add_and_min, ctypes.c_size_t(10**8)), 30) * 10


def _pair_loop(units: int) -> Row:
    values, start, stop = inputs(units)
    groups, out = np.arange(1 << units), np.empty(1 << units)
    starts, stops = ((groups[:, None] >> np.arange(units) & 1) @ costs for costs in (start, stop))

    def with_numpy() -> None:
        for target in range(len(out)):
            out[target] = (values + starts[target & ~groups] + stops[groups & ~target]).min()

    size, masks = ctypes.c_size_t(len(out)), groups.astype(np.uint64)
    scalar = partial(baselines().scalar_pairs, values.ctypes, out.ctypes, size, starts.ctypes, stops.ctypes)
    seconds = {"NumPy": best_time(with_numpy, 3), "scalar table": best_time(scalar, 15)}
    ways = [(name, isa, 1) for isa, name in enumerate(INSTRUCTION_SETS)] + [("two threads", -1, 2)]
    for name, isa, threads in ways:
        with Workers(threads) as workers:
            step = partial(stepper(workers, isa).pair_step, masks, values, masks, start, stop)
            np.testing.assert_allclose(step(), out)
            seconds[name] = best_time(step, 60)
    return {"nanoseconds": {name: 1e9 * time / 4**units for name, time in seconds.items()} | {"vector peak": _peak()}}


def _sweep(units: int) -> Row:
    values, start, stop = inputs(units)
    repeats = max(10, 2**25 >> units)
    sweep = best_time(partial(stepper(Workers(1)).sweep_step, values, values, start, stop), repeats)
    stream = best_time(partial(baselines().stream, values.ctypes, ctypes.c_size_t(len(values))), repeats)
    return {"sweep": sweep, "stream": stream, "arithmetic": _peak() * 1e-9 * units * 2**units}


def run(record: Record) -> None:
    times = record.row("pair loop", _pair_loop, 13)["nanoseconds"]
    print_table(
        ["pair loop, 13 units", "ns a pair", "against the scalar table", "against NumPy"],
        [
            [name, f"{time:.3f}", f"{times['scalar table'] / time:.1f}×", f"{times['NumPy'] / time:.0f}×"]
            for name, time in times.items()
        ],
    )
    rows = {units: record.row(f"sweep {units}", _sweep, units) for units in (13, 18, 22, 24)}
    print_table(
        ["bit sweep, units", "ms", "its adds and mins at vector peak", "one pass over its memory", "above the slower"],
        [
            [
                units,
                *(f"{1e3 * row[part]:.3g}" for part in ("sweep", "arithmetic", "stream")),
                f"{row['sweep'] / max(row['arithmetic'], row['stream']):.1f}×",
            ]
            for units, row in rows.items()
        ],
    )
