"""What the report says, read from its markup and its packed data."""

from dataclasses import replace

import numpy as np
import pytest

import ucfast
from tests.report.html.reading import AWKWARD, text_of
from ucfast import Problem, Storage, Unit
from ucfast.report.comparison import compare
from ucfast.report.html.colours import Palette


def test_headline_figures_and_tables_are_the_results(markup, autumn):
    page = markup(autumn)
    assert (page.status[1], [report.ok for report in page.reports]) == ("good", [True])
    assert page.figures["Total cost"][0] == f"{autumn.cost:,.2f}"
    assert page.figures["Proven gap"][1] == f"lower bound {autumn.bound:,.2f}"
    assert page.figures["Check"][0] == "Passed"
    assert page.figures["CO2 emitted"][0] == f"{autumn.emissions['CO2'].sum():,.0f} t"
    assert page.texts("outline")[0].startswith("25 Oct 2025 to 26 Oct 2025 (Europe/Berlin) · 49 periods")
    for title in ("By fuel", "By technology", "By zone", "By unit"):
        table = page.table(title)
        for heading, total in (("Total cost", autumn.cost), ("Energy (MWh)", autumn.demand.sum())):
            assert sum(table[heading][:-1]) == pytest.approx(total) == table[heading][-1]
    assert page.table("By unit")["Capacity factor (%)"][0] == pytest.approx(autumn.power[0].mean() / 2)
    assert page.texts("messages") == ["Warnings row 4: the ramp is doubtful Ignored in the input the column 'Notes'"]


@pytest.mark.parametrize(("currency", "shown"), [("€", "€{:,.2f}"), ("NOK", "{:,.2f} NOK")])
def test_money_has_its_measure(markup, autumn, currency, shown):
    page = markup(replace(autumn, problem=replace(autumn.problem, measures={"money": currency})))
    assert page.figures["Total cost"][0] == shown.format(autumn.cost)
    assert page.charts["Price of energy"]["views"][0]["measure"] == f"{currency} per MWh"


def test_a_saved_result_gives_the_same_report(markup, autumn, tmp_path):
    autumn.write(tmp_path / "result.json")
    fresh, saved = markup(autumn), markup(ucfast.read_result(tmp_path / "result.json"))
    assert text_of(saved.page) == text_of(fresh.page)


@pytest.mark.parametrize("name", ["small", "triangle", "traded", "kilowatts", "autumn", "awkward"])
def test_every_stack_adds_up_to_the_demand(markup, request, name):
    page = markup(result := request.getfixturevalue(name))
    for view in range(len(page.charts["Dispatch"]["views"])):
        layers = page.series("Dispatch", view)
        assert layers.pop("Demand") == pytest.approx(result.demand)
        assert sum(layers.values()) == pytest.approx(result.demand, rel=1e-5)


def test_what_is_taken_lies_below_zero_and_unserved_on_top(markup, small):
    page = markup(small)
    styles = {own["name"]: own["style"] for own in page.charts["Dispatch"]["views"][0]["series"]}
    assert [*styles] == ["Demand", "Base", "=1+1", "Wind", "Lake", "Unserved", "Lake, charging"]
    assert styles["Lake, charging"] == "below"
    assert page.figures["Unserved"] == ("10 MWh", "in 1 period")


def test_a_large_fleet_without_tags_is_stacked_by_use(markup, fleet):
    page = markup(fleet(100, 48))
    assert page.series("Dispatch")["Always on"] == pytest.approx(30)
    assert page.charts["Commitment"]["views"][0]["note"] == "Not shown: 20 units never on."
    parts = [(view["first"], view["end"]) for view in page.charts["Commitment"]["views"]]
    assert parts == [(0, 80), (0, 50), (50, 80), (80, 100)]


def test_too_many_groups_are_merged_and_that_is_said(markup):
    units = [Unit(f"G{k}", 0, k, 0, 1, tags={"fuel": f"F{k}"}) for k in range(1, 21)]
    page = markup(ucfast.solve(Problem(units, [210, 210])))
    assert page.series("Dispatch")["5 others"] == pytest.approx(1 + 2 + 3 + 4 + 5)
    assert "15 with the most energy" in page.charts["Dispatch"]["views"][0]["note"]


def test_many_stores_charge_in_one_layer(markup):
    stores = [Storage(f"S{k}", charge_max=2, discharge_max=2, energy_max=2) for k in range(4)]
    layers = markup(ucfast.solve(Problem([Unit("G", 0, 10, 0, 1)], [1, 18], storage=stores))).series("Dispatch")
    assert [*layers] == ["Demand", "G", "S0", "S1", "S2", "S3", "All charging"]
    assert layers["All charging"] == pytest.approx([-8, 0])


def test_fuels_keep_their_colours_and_differ():
    names = ["Natural Gas", "Biogas", "LNG", "Hydro", "Hydrogen", "Pumped hydro", "Lignite", "Hard coal", "X", "Y"]
    colours = Palette().colours(names)
    assert len(set(colours)) == len(names)
    assert [colours[0], colours[7]] == Palette().colours(["gas", "COAL_1"])


@pytest.mark.parametrize("fault", [5.0, np.nan])
def test_a_failed_check_is_never_green(markup, autumn, fault):
    page = markup(replace(autumn, status="optimal", power=autumn.power + fault * (np.arange(49) == 3)))
    (report,) = page.reports
    assert not report.ok
    assert (page.status, page.having("good")) == (("Failed the check", "bad"), [])
    assert (page.figures["Check"][0], page.figures["Proven gap"][0]) == ("Failed", "Not proven")
    assert [item.text for item in page.having("violations")[0].iter("li")] == list(map(str, report.violations))


def test_the_wrong_problem_fails_and_the_result_is_still_shown(markup, autumn, trading):
    page = markup(replace(autumn, problem=trading))
    assert page.status[1] == "bad"
    assert "does not fit its problem" in page.texts("messages")[0]
    assert page.series("Dispatch")["Harbour"] == pytest.approx(autumn.power[1])


def test_without_a_problem_nothing_is_checked(markup, autumn):
    page = markup(replace(autumn, problem=None))
    assert (page.reports, page.having("good")) == ([None], [])
    assert page.figures["Check"] == ("Not checked", "the result does not hold its problem")
    assert page.table("By unit")["Energy (MWh)"][:3] == pytest.approx(autumn.power.sum(axis=1))


def test_units_given_by_position(markup, fleet):
    assert [*markup(replace(fleet(2, 12), names=())).series("Dispatch")] == ["Demand", "unit 1", "unit 2"]


def test_rolling_runs_whole_and_partial(markup, autumn):
    page = markup(whole := ucfast.solve_rolling(autumn.problem, window=24, step=12))
    assert page.figures["Proven gap"] == ("Not proven", "there is no bound on the least cost")
    assert (page.figures["Check"][0], page.texts("reason")) == ("Passed", [f"Reason: {whole.reason}"])

    page = markup(part := ucfast.solve_rolling(autumn.problem, window=24, step=12, progress=lambda _: True))
    assert (page.status, page.reports, "Total cost" in page.figures) == (("Incomplete", "bad"), [None], False)
    assert page.figures["Check"] == ("Not checked", "the schedule is incomplete")
    assert page.series("Dispatch")["Coal"] == pytest.approx(part.power[0])
    assert "the first 12 of 49" in page.texts("messages")[0]


def test_results_without_a_schedule(markup, autumn, none):
    for result in (none, ucfast.solve(replace(autumn.problem, demand=3 * autumn.demand))):
        page = markup(result)
        assert (page.status, page.reports, page.having("table")) == (("Infeasible", "bad"), [None], [])
        assert page.texts("reason") == [f"Reason: {result.reason}"]
    assert "row 4" in page.texts("messages")[0]


def test_a_store_that_burns_energy_is_noted(markup, island):
    assert "'Battery' charges and discharges at once in periods 1 to 2" in markup(island()).texts("messages")[0]


def test_reserves_held_against_their_requirements(markup, autumn, traded, trading):
    spinning = markup(autumn).series("Reserves")
    assert spinning["Required"] == pytest.approx(15)
    assert spinning["Headroom of running units"] == pytest.approx([200, 150, 80] @ autumn.on - autumn.power.sum(axis=0))

    page = markup(replace(traded, problem=trading))
    slow = {name: values.tolist() for name, values in page.series("Reserves").items()}
    assert slow == {
        "Required": [10, 15, 25],
        "Held: slow": [0, 5, 10],
        "Faster products that count": [10, 10, 10],
        "Short": [0, 0, 5],
    }
    assert page.series("Price of reserve")["=fast"] == pytest.approx([2, 2, 11])
    assert page.series("Emissions")["coal"] == pytest.approx([90, 100, 100])
    assert page.table("Use of each budget")["Used"] == pytest.approx([1, 620, 80])


def test_congestion(markup, triangle, grid):
    page = markup(triangle)
    assert page.series("Congestion")["+AC"] == pytest.approx(100 * triangle.flow[1] / 90)
    assert page.series("Congestion", 1)["+AC"] == pytest.approx([0, 90, 300])
    assert page.series("Congestion", 2)["cable"] == pytest.approx([10, 10, 20])
    assert page.series("Price of energy", 1)["007"] == pytest.approx([25, 25, 1000])
    assert page.table("Most loaded lines")["Hours at the limit or above"] == [4, 0]
    assert page.table("Limits that bind")["Worth of one more MW"] == [780]

    page = markup(grid(40, 24))
    assert page.charts["Congestion"]["views"][0]["note"] == "The 8 most loaded of 60 lines with a limit."
    assert next(iter(page.series("Price of energy", 1))) == "B7"


def test_names_and_messages_stay_text(markup, awkward):
    page = markup(awkward, title="<i>&amp;")
    assert page.root.find(".//title").text == page.root.find(".//h1").text == "<i>&amp;"
    assert page.table("By unit")["Name"][: len(AWKWARD)] == list(AWKWARD)
    assert page.table(f"By {AWKWARD[0]}")[AWKWARD[0]][: len(AWKWARD)] == list(AWKWARD)
    messages = [item.text for item in page.having("messages")[0].iter("li")]
    assert messages[: len(AWKWARD) + 2] == [*AWKWARD, "<script>alert(1)</script>", r"<!-- line\nbreak \ud800"]
    assert len(page.root.findall(".//script")) == 3


def test_a_comparison_opens_the_report(markup, autumn, taxed):
    page, (verdict,) = markup([autumn, taxed]), compare([autumn, taxed]).verdicts
    assert [report.cost for report in page.reports] == pytest.approx([autumn.cost, taxed.cost])
    assert [own.text for own in page.root.iter("h1")] == ["Comparison of 2 cases", "Autumn", "Taxed"]
    assert page.texts("verdict") == [verdict.text]
    table = page.table("Side by side")
    assert table["Taxed change"][table["Item"].index("cost")] == pytest.approx(taxed.cost - autumn.cost)


def test_a_comparison_proves_nothing_of_a_failed_schedule(markup, autumn, taxed):
    page = markup({"a": autumn, "b": replace(taxed, cost=1.0, bound=1.0)})
    assert page.texts("verdict") == ["Nothing is proven of 'b' against 'a', since a schedule failed the check."]
    assert page.charts["Cost and its proven range"]["views"][0]["series"][1]["amounts"] == [autumn.bound, None]
