"""The report in a real browser. The fixture ``opened`` fails a test whose page logs anything or makes a request."""

import csv
import re
from dataclasses import replace

import numpy as np
import pytest

from bench.report import wait_for_charts
from tests.report.html.reading import AWKWARD

pytestmark = pytest.mark.process
CHARTS = ["Dispatch", "Commitment", "Price of energy", "Storage", "Reserves", "Emissions"]


def test_the_charts_show_the_result_and_zoom_together(opened, autumn):
    tab = opened(autumn)
    for title in CHARTS:
        assert tab.chart(title).locator(".js-line, .heatmaplayer image").count(), title
    assert tab.page.locator(".figures b").first.inner_text() == f"{autumn.cost:,.2f}"
    assert tab.point("Dispatch", 0, 1)[1] + tab.page.evaluate("scrollY") < 900
    assert tab.page.locator(".modebar-btn, a[href^=http]").count() == 0

    steps = tab.steps("Dispatch")
    assert steps.pop("Demand") == pytest.approx(autumn.demand)
    assert steps["Gas"] == pytest.approx(autumn.power[1:].sum(axis=0))
    assert np.sum([*steps.values()], axis=0) == pytest.approx(autumn.demand)
    assert tab.steps("Price of energy")["Marginal price"] == pytest.approx(autumn.price)
    assert tab.steps("Storage")["Glen"] == pytest.approx(autumn.energy[0])
    assert np.array_equal(np.array(tab.traces("Commitment")[0]["z"]) % 2, autumn.on)

    # The repeated hour, from near the far ends of both periods.
    for across, offset, t in ((26.95, "+02:00", 26), (27.05, "+01:00", 27)):
        label = tab.hover("Dispatch", across / 49)
        assert label[:2] == [f"Sun 26 Oct 2025, 02:00 UTC{offset}", f"period {t + 1} (1 h)"]
        assert f"Demand : {autumn.demand[t]:g} MW" in label
    assert tab.hover("Commitment", 12.5 / 49, 0.1)[:2] == ["Blackhill: on, 200 MW", "Sat 25 Oct 2025, 12:00 UTC+02:00"]

    tab.drag("Dispatch", 24.2 / 49, 29.9 / 49)
    assert [tab.span(title) for title in CHARTS] == [[24, 30]] * len(CHARTS)
    assert tab.texts("Storage", ".xtick text") == ["00:00Sun 26 Oct", "01:00", "02:00", "02:00", "03:00", "04:00"]
    tab.press("text=By zone")
    assert tab.steps("Dispatch")["South"] == pytest.approx(autumn.power[1:, 24:30].sum(axis=0))
    tab.press(".legend >> text=South")
    assert "South" not in tab.steps("Dispatch")
    tab.press("[data-zoom=later]")
    assert tab.span("Reserves") == [30, 36]
    tab.page.mouse.dblclick(*tab.point("Storage", 0.5))
    tab.page.wait_for_selector("[data-zoom=all]:disabled")
    wait_for_charts(tab.page)
    assert tab.span("Dispatch") == [0, 49]


def test_names_stay_text(opened, awkward):
    tab, (a, b, *_) = opened(awkward), AWKWARD
    assert tab.page.title() == tab.page.inner_text("h1") == a
    assert set(AWKWARD) <= set(tab.texts("Dispatch", ".legend > button"))
    assert sorted(rows := tab.texts("Commitment", ".ytick text")) == sorted(AWKWARD)
    assert tab.texts("Dispatch", ".xtick text") == list(awkward.timestamps)

    # Just inside the long period, where the middle of the short one before it is nearer than its own.
    label = tab.hover("Dispatch", 1.05 / 5.5)
    assert label[:2] == ["%{y} &amp;", "period 2 (4 h)"]
    assert {f"{name} : {mw:g} MW" for name, mw in zip(AWKWARD, awkward.power[:, 1], strict=True)} <= set(label)
    for name in AWKWARD[:6]:
        assert tab.hover("Commitment", 0.5, (rows.index(name) + 0.5) / len(rows))[0].startswith(f"{name}: on, ")
    assert f"{a} : 100 % of the limit" in tab.hover("Congestion", 0.5)
    low, high = awkward.bus_price[:, 1].min(), awkward.bus_price[:, 1].max()
    assert f"Lowest to highest bus : {low:g} to {high:g} <i>%{{x}} per MWh" in tab.hover("Price of energy", 0.5)
    assert f"{b} : 10 {a} an hour" in tab.hover("Emissions", 0.5)
    tab.drag("Commitment", 0.85, 0.99)
    assert tab.span("Dispatch") == [5, 5.5]
    tab.press("[data-zoom=earlier]")
    assert tab.span("Dispatch") == [1, 5]
    assert tab.page.locator("svg a, td *, .legend span *, .messages li *").count() == 0

    table = tab.page.locator("[data-name=units]")
    table.get_by_role("button", name="Total cost").click()
    costs = table.locator("tbody tr").evaluate_all("rows => rows.map(row => row.cells[0].textContent)")
    paid = (awkward.power @ awkward.hours) * (10 + np.arange(len(AWKWARD)))
    assert [name for name in costs if name in AWKWARD] == [AWKWARD[k] for k in np.argsort(-paid, kind="stable")]
    with tab.page.expect_download() as download:
        table.locator(".save").click()
    with open(download.value.path(), encoding="utf-8-sig", newline="") as file:
        saved = {row["Name"]: float(row["Total cost"]) for row in csv.DictReader(file)}
    assert [saved["'" * name.startswith("=") + name] for name in AWKWARD] == pytest.approx(paid)
    assert saved["Total"] == pytest.approx(awkward.cost)


def test_a_comparison_on_a_phone(opened, autumn, taxed, none):
    names = ["2025-01-01", "<b>%{y}", "1"]
    tab = opened(dict(zip(names, (autumn, taxed, none), strict=True)), width=390, is_mobile=True, has_touch=True)
    assert tab.texts("Energy by fuel", ".ytick text") == tab.texts("Cost and its proven range", ".ytick text") == names
    energy = {trace["name"]: trace["x"] for trace in tab.traces("Energy by fuel")}
    assert energy["Coal"] == [pytest.approx(autumn.power[0].sum()), pytest.approx(taxed.power[0].sum()), None]
    ranges, costs = tab.traces("Cost and its proven range")
    assert costs["x"] == [autumn.cost, taxed.cost, None]
    assert ranges["x"][:2] == pytest.approx([autumn.cost - autumn.bound, taxed.cost - taxed.bound])
    label = tab.hover("Energy by fuel", 0.2)
    assert label[0] == names[1]
    assert re.fullmatch(r"(Coal|Gas): [\d,.]+ MWh", label[1])
    assert tab.page.evaluate("document.documentElement.scrollWidth") == 390

    tab.page.click(".tabs a[href='#case-2']")
    tab.chart("Dispatch").locator(".js-line").first.wait_for(state="attached")
    assert tab.page.locator("h1:visible").all_inner_texts() == [names[1]]
    tab.press("[data-zoom=day]")
    assert tab.steps("Dispatch")["Coal"] == pytest.approx(taxed.power[0, :24])
    tab.page.touchscreen.tap(*tab.point("Dispatch", 12.5 / 24))
    tab.chart("Dispatch").locator(".hoverlayer", has_text="period 13 (1 h)").wait_for(state="attached")
    wait_for_charts(tab.page)
    assert tab.span("Dispatch") == [0, 24]
    assert tab.page.evaluate("document.documentElement.scrollWidth") == 390

    # Printing draws for the width of the paper, and afterwards for the screen again.
    width = "document.querySelector('#case-2 .main-svg').width.baseVal.value"
    assert tab.page.evaluate(f"dispatchEvent(new Event('beforeprint')), {width}") == 690
    tab.page.evaluate("dispatchEvent(new Event('afterprint'))")
    wait_for_charts(tab.page)
    assert tab.page.evaluate(width) < 390

    tab.page.click(".tabs a[href='#case-3']")
    assert none.reason in tab.page.locator("#case-3 .reason:visible").inner_text()


def test_a_year_is_small_and_binned_until_it_is_zoomed(opened, noisy_year):
    result, path = noisy_year
    assert path.stat().st_size < 20e6
    tab = opened(path)
    assert tab.texts("Dispatch", ".binning") == ["Means over 24 h; zoom in to see each period."]
    assert tab.texts("Dispatch", ".xtick text")[:3] == ["Jan2025", "Feb", "Mar"]
    # Bins are the days of the case's clock, and 30 March has 23 hours.
    days, first = tab.steps("Dispatch")["Demand"], 24 * 88
    assert (len(days), days[88]) == (365, pytest.approx(result.demand[first : first + 23].mean()))
    highest = np.max([steps for name, steps in tab.steps("Congestion").items() if name != "Limit"])
    assert highest == pytest.approx(100 * np.abs(result.flow / result.flow_limit).max())

    tab.press("[data-zoom=week]")
    assert tab.texts("Dispatch", ".binning") == [""]
    assert tab.steps("Dispatch")["Demand"] == pytest.approx(result.demand[:168])
    tab.chart("Commitment").locator("select").select_option(index=3)
    wait_for_charts(tab.page)
    rows = [result.names.index(name) for name in tab.texts("Commitment", ".ytick text")]
    assert len(rows) == 50
    assert np.array_equal(np.array(tab.traces("Commitment")[0]["z"]) % 2, result.on[rows, :168])


def test_axes_without_dates(opened, small, island):
    results = {"hours": replace(small, timestamps=None), "periods": replace(island(), hours=None)}
    tab = opened(results)
    for page, ticks, title in ((1, ["0 h", "1 h", "2 h"], "2 to 4 h"), (2, ["1", "2", "3"], "period 2")):
        tab.page.click(f".tabs a[href='#case-{page}']")
        tab.page.wait_for_selector(f"#case-{page} .js-line", state="attached")
        wait_for_charts(tab.page)
        assert tab.texts("Dispatch", ".xtick text")[:3] == ticks
        assert tab.hover("Dispatch", 0.4)[0] == title


def test_figures_and_tables_read_without_scripts(opened, autumn, taxed):
    page = opened([autumn, taxed], java_script_enabled=False).page
    assert page.locator("h1:visible").all_inner_texts() == ["Comparison of 2 cases", "Autumn", "Taxed"]
    assert page.locator("#case-2 .figures b").first.inner_text() == f"{taxed.cost:,.2f}"
    assert page.locator("[data-name=units]:visible").count() == 2
    assert page.locator(".chart:visible").count() == 0
