"""``python -m bench.result_tables`` times the tables of a year, on a made-up schedule that passes the check."""

from __future__ import annotations

import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

import ucfast
from ucfast.report.accounts import by_unit

_HOURS = 8760


def year(count: int) -> ucfast.Result:
    """Units with cost curves, hourly fuel prices and emissions, of which 30% to 80% run, with a daily wave."""
    rng, wave = np.random.default_rng(0), 0.55 - 0.25 * np.cos(np.arange(_HOURS) * np.pi / 12)
    on = np.arange(count)[:, None] < np.round(wave * count)
    power = on * rng.uniform(50, 90, on.shape)
    unit = ucfast.Unit(
        "G",
        p_min=40,
        p_max=100,
        cost_curve=[(40, 400), (70, 650), (100, 950)],
        fuel_price=rng.uniform(2, 4, _HOURS),
        start_cost=[(1, 100), (8, 300)],
        ramp_up=60,
        fuel_use=ucfast.Rate(8, per_hour=50),
        emissions={"CO2": ucfast.Rate(per_fuel=0.05)},
    )
    names = tuple(f"G{k}" for k in range(count))
    units = [replace(unit, name=name, tags={"fuel": f"fuel {k % 5}"}) for k, name in enumerate(names)]
    stamps = tuple(str(datetime(2025, 1, 1) + timedelta(hours=hour)) for hour in range(_HOURS))
    problem = ucfast.Problem(units, power.sum(axis=0), reserve=10, emission_prices={"CO2": 30}, timestamps=stamps)
    result = ucfast.Result(status="feasible", method="given", names=names, on=on, power=power, problem=problem)
    report = ucfast.check(problem, result)
    assert report.ok, report
    result = replace(result, price=60 * wave, reserve_price=wave)
    return replace(result, cost=report.cost, hours=np.ones(_HOURS), timestamps=stamps)


def main() -> None:
    large, small = year(1000), year(50)
    with tempfile.TemporaryDirectory() as folder:
        jobs: dict[str, Callable[[], object]] = {
            "the table by unit, 1,000 units": lambda: by_unit(large),
            "power as CSV, 50 units": lambda: small.write(Path(folder, "r.csv"), "power"),
            "power as xlsx, 50 units": lambda: small.write(Path(folder, "r.xlsx"), "power"),
        }
        for name, job in jobs.items():
            began = time.process_time()
            job()
            print(f"{name:32}{time.process_time() - began:6.2f} s of CPU")


if __name__ == "__main__":
    main()
