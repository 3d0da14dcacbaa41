"""Results for the report, and ways to read one: as markup, and in a browser."""

import os
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

import ucfast
from bench import report as bench
from tests.report.html.reading import AWKWARD, Markup, Tab
from ucfast import Budget, Bus, Line, Link, Problem, Renewable, ReserveProduct, Storage, Unit
from ucfast.report.html import write_report


def solved(problem):
    result = ucfast.solve(problem, threads=1)
    assert ucfast.check(problem, result).ok
    return result


@pytest.fixture(scope="session")
def autumn():
    """Two days in Berlin, the second of 25 hours: periods 27 and 28 both begin at 02:00."""

    def tags(fuel, technology, zone):
        return {"fuel": fuel, "technology": technology, "zone": zone}

    hours, first = np.arange(49), datetime(2025, 10, 24, 22, tzinfo=UTC)
    units = [
        Unit("Blackhill", 50, 200, 100, 20, emissions={"CO2": 0.9}, tags=tags("Coal", "Steam", "North")),
        Unit("Harbour", 40, 150, 50, 35, start_cost=300, emissions={"CO2": 0.4}, tags=tags("Gas", "CCGT", "South")),
        Unit("Eastfield", 10, 80, 20, 60, start_cost=50, emissions={"CO2": 0.6}, tags=tags("Gas", "OCGT", "South")),
    ]
    problem = Problem(
        units,
        (290 - 150 * np.cos(hours * np.pi / 12) + hours).round(1),
        reserve=15,
        renewables=[Renewable("Moor", p_max=30 + hours % 7 * 5, tags=tags("Wind", "Wind", "North"))],
        storage=[Storage("Glen", charge_max=30, discharge_max=30, energy_max=90, charge_efficiency=0.9)],
        timestamps=[(first + timedelta(hours=int(t))).isoformat() for t in hours],
        timezone="Europe/Berlin",
        name="Autumn",
        measures={"CO2": "t"},
        warnings=["row 4: the ramp is doubtful"],
        ignored=["the column 'Notes'"],
    )
    return solved(problem)


@pytest.fixture(scope="session")
def taxed(autumn):
    return solved(replace(autumn.problem, emission_prices={"CO2": 50}, name="Taxed"))


@pytest.fixture(scope="session")
def awkward():
    """An awkward name wherever a name can be, on a congested network with uneven periods."""
    a, b, c = AWKWARD[:3]
    units = [
        Unit(name, 0, 10, 0, 10 + k, bus=(a, b)[k >= 5], emissions={a: 1}, must_run=True, tags={"fuel": name, a: name})
        for k, name in enumerate(AWKWARD)
    ]
    problem = Problem(
        units,
        hours=[1, 4, 0.5],
        buses=[Bus(a, [0, 0, 0]), Bus(b, [20, 10 * len(units) - 12, 40]), Bus(c, [4, 4, 4])],
        lines=[Line(a, a, b, 0.1, limit=42)],
        links=[Link(b, a, c, p_max=5)],
        storage=[Storage(f"{a}!", charge_max=1, discharge_max=1, energy_max=1, bus=b)],
        reserve_products=[ReserveProduct("%{x}<i>", 5, shortfall_price=3)],
        budgets=[Budget(a, of=a, maximum=1e6)],
        timestamps=["<b>night", "%{y} &amp;", "</script>"],
        name=a,
        measures={"money": "<i>%{x}"},
        warnings=AWKWARD,
        ignored=["<script>alert(1)</script>", "<!-- line\nbreak \ud800"],
    )
    return solved(problem)


@pytest.fixture(scope="session")
def noisy_year(tmp_path_factory):
    """A result that nothing can compress, and its report."""
    result, path = bench.year(), tmp_path_factory.mktemp("year") / "report.html"
    assert all(write_report(result, path))
    return result, path


@pytest.fixture
def markup(tmp_path):
    """Writes a report, and reads it as a viewer without scripts would."""

    def markup(results, **options):
        reports = write_report(results, tmp_path / "report.html", **options)
        return Markup((tmp_path / "report.html").read_text(encoding="utf-8"), reports)

    return markup


@pytest.fixture(scope="module")
def browser():
    if bench.chromium() is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no Chromium is on the path, or in UCFAST_CHROMIUM")
    with bench.browser() as running:
        yield running


@pytest.fixture
def opened(browser, tmp_path):
    """Opens the report of results, or a file. In the end, none may have logged anything or made a request."""
    tabs = []

    def opened(results, **options):
        if not isinstance(path := results, os.PathLike):
            write_report(results, path := tmp_path / f"report {len(tabs)}.html")
        tabs.append(Tab(browser, path, **options))
        return tabs[-1]

    yield opened
    for tab in tabs:
        tab.page.close()
    assert [fault for tab in tabs for fault in tab.faults] == []
