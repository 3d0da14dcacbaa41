"""The HTML report of a year of 1,000 units: its size, and the time to write and to open it.

``python -m bench.report picture REPORT.html OUT.png`` saves the first screen of a report, as the README shows it.
Both need Chromium, on the path or named by the environment variable UCFAST_CHROMIUM.
"""

from __future__ import annotations

import argparse
import os
import shutil
import statistics
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
from playwright.sync_api import Browser, Page, sync_playwright

from bench.record import Record, Row, print_table
from ucfast import Bus, Line, Problem, Renewable, Result, Storage, Unit
from ucfast.problem.fields import Floats
from ucfast.report.html import write_report

_PLANTS = (("Uranium", "Nuclear"), ("Lignite", "Steam"), ("Coal", "Steam"), ("Gas", "CCGT"), ("Gas", "OCGT"))
_BUSES, _ZONES, _STORES = 50, 20, 20
_NO_LOAD_COST, _START_COST = 50, 500


def year(units: int = 1000, periods: int = 8760, noisy: bool = True) -> Result:
    """A schedule with a tenth as many renewables as units, stores, and a chain of buses. Its report checks it.

    The schedule is drawn first, and each bus's demand is what it leaves. If ``noisy``, every state and figure is
    random, so that nothing compresses; otherwise the units follow a daily and a yearly wave.
    """
    rng, hours = np.random.default_rng(units), np.arange(periods)
    wave = 0.55 - 0.2 * np.cos(hours * np.pi / 12) + 0.15 * np.cos(hours * np.pi / 4380)
    on = rng.random((units, periods)) < 0.5 if noisy else np.arange(units)[:, None] < units * wave
    power = on * rng.uniform(40, 100, on.shape)
    wind = rng.uniform(0, 100, (units // 10, periods if noisy else 1)) * np.ones(periods)
    level = rng.uniform(0, 100, (_STORES, periods))
    stored = np.diff(level, prepend=0.0)
    flow = rng.uniform(-20, 20, (_BUSES - 1, periods))
    demand = _at_buses(power) + _at_buses(wind) - _at_buses(stored) - np.diff(flow, axis=0, prepend=0.0, append=0.0)
    problem, prices = _problem(units, len(wind), demand), rng.normal(60 * wave, 5, demand.shape)
    names = {f"{kind}_names": _names(own) for kind, own in (("bus", problem.buses), ("line", problem.lines))}
    names |= {"renewable_names": _names(problem.renewables), "storage_names": _names(problem.storage)}
    fields: dict[str, Any] = {"names": _names(problem.units), "emitter_names": _names(problem.units), **names}
    fields |= {"on": on, "power": power, "renewable_power": wind, "emissions": {"CO2": 0.5 * power}}
    fields |= {"charge": stored.clip(0.0), "discharge": (-stored).clip(0.0), "energy": level}
    fields |= {"flow": flow, "flow_limit": np.full(flow.shape, 20.0), "bus_demand": demand, "bus_price": prices}
    fields |= {"price": prices.mean(axis=0), "reserve_price": rng.exponential(size=periods)}
    fields |= {"demand": problem.demand, "hours": problem.hours, "timestamps": problem.timestamps}
    fuel = _NO_LOAD_COST * on.sum() + power.sum(axis=1) @ [unit.linear_cost for unit in problem.units]
    costs = {"fuel": float(fuel), "start": _START_COST * float((on[:, 1:] > on[:, :-1]).sum())}
    return Result(status="feasible", method="given", cost=sum(costs.values()), costs=costs, problem=problem, **fields)


def _at_buses(power: Floats) -> Floats:
    return np.array([power[bus::_BUSES].sum(axis=0) for bus in range(_BUSES)])


def _names(records: Any) -> tuple[str, ...]:
    return tuple(record.name for record in records)


def _problem(units: int, renewables: int, demand: Floats) -> Problem:
    def placed(k: int, fuel: str, technology: str) -> dict[str, Any]:
        return {"bus": f"B{k % _BUSES}", "tags": {"fuel": fuel, "technology": technology, "zone": f"Z{k % _ZONES}"}}

    def unit(k: int) -> Unit:
        own: dict[str, Any] = placed(k, *_PLANTS[len(_PLANTS) * k // units]) | {"emissions": {"CO2": 0.5}}
        return Unit(f"Station {k}", 40, 100, _NO_LOAD_COST, 10 + 0.05 * k, start_cost=_START_COST, **own)

    sizes: dict[str, Any] = {"charge_max": 100, "discharge_max": 100, "energy_max": 100}
    first = datetime(2024, 12, 31, 23, tzinfo=UTC)
    return Problem(
        list(map(unit, range(units))),
        reserve=units,
        renewables=[Renewable(f"Farm {k}", p_max=100, **placed(k, "Wind", "Wind")) for k in range(renewables)],
        storage=[Storage(f"Store {k}", **sizes, **placed(k, "Battery", "Battery")) for k in range(_STORES)],
        buses=[Bus(f"B{k}", load) for k, load in enumerate(demand)],
        lines=[Line(f"L{k}", f"B{k}", f"B{k + 1}", 0.1, limit=20) for k in range(_BUSES - 1)],
        timestamps=[(first + timedelta(hours=t)).isoformat() for t in range(demand.shape[1])],
        timezone="Europe/Berlin",
        name=f"A year of {units:,} units",
    )


def chromium() -> str | None:
    return os.environ.get("UCFAST_CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")


@contextmanager
def browser() -> Iterator[Browser]:
    if (program := chromium()) is None:
        raise SystemExit("this needs Chromium: install it, or name it in UCFAST_CHROMIUM")
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=program) as running:
        yield running


def wait_for_charts(page: Page) -> None:
    page.wait_for_selector("body[data-charts=drawn]", state="attached")


def picture(report: Path, out: Path) -> None:
    with browser() as running:
        page = running.new_page(viewport={"width": 1400, "height": 900}, offline=True)
        page.goto(report.resolve().as_uri())
        wait_for_charts(page)
        page.screenshot(path=out)


def _opened(running: Browser, path: Path) -> tuple[float, float]:
    """Seconds until all charts are drawn, and to draw all again for a week."""
    with running.new_page(viewport={"width": 1400, "height": 900}, offline=True) as page:
        began = time.perf_counter()
        page.goto(path.as_uri(), wait_until="commit")
        wait_for_charts(page)
        drawn = time.perf_counter()
        page.dispatch_event("[data-zoom=week]", "click")
        wait_for_charts(page)
        return drawn - began, time.perf_counter() - drawn


def _measured(units: int, noisy: bool) -> Row:
    result = year(units, noisy=noisy)
    with tempfile.TemporaryDirectory() as folder:
        path, began = Path(folder) / "report.html", time.perf_counter()
        assert all(write_report(result, path))
        row = {"write": time.perf_counter() - began, "megabytes": path.stat().st_size / 1e6}
        with browser() as running:
            times = zip(*(_opened(running, path) for _ in range(3)), strict=True)
            return row | dict(zip(("open", "zoom"), map(statistics.median, times), strict=True))


def run(record: Record) -> None:
    cases = {"100 units": (100, False), "1,000 units": (1000, False), "1,000 units, all random": (1000, True)}
    rows = {name: record.row(name, _measured, *case) for name, case in cases.items()}
    print_table(
        ["a year of", "MB", "check and write, s", "open, s", "zoom, s"],
        [[name, *(f"{r[key]:.1f}" for key in ("megabytes", "write", "open", "zoom"))] for name, r in rows.items()],
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m bench.report", description=__doc__)
    parser.add_argument("command", choices=["picture"])
    parser.add_argument("report", type=Path)
    parser.add_argument("out", type=Path)
    arguments = parser.parse_args()
    picture(arguments.report, arguments.out)
