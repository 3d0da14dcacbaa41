"""``study``, ``report``, ``compare``, and the options that say how an export is read."""

import csv
import json
import shutil
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

import ucfast
from ucfast.report import export

EXAMPLE = Path(__file__).parents[2] / "examples" / "study"
CASE = "fleet.csv --demand load.csv"


@pytest.fixture(autouse=True)
def _exports(run):
    Path("fleet.csv").write_text(
        "Unit,Fuel,Min stable level (MW),Capacity (MW),Heat rate (GJ/MWh),CO2 (t/MWh)\n"
        "=1+1,Coal,20,100,10,0.9\n</script><b>,Gas,10,100,7,0.4\n"
    )
    Path("load.csv").write_text("Time,Load (MW)\n2025-03-30 01:00,80\n2025-03-30 03:00,150\n")
    for path, gas in (("fleet.fuels.csv", 4), ("low.csv", 2), ("high.csv", 9)):
        Path(path).write_text(f"Fuel,Price (€/GJ)\nCoal,2\nGas,{gas}\n", encoding="utf-8")


def total(path, column):
    with open(path, encoding="utf-8-sig") as file:
        return sum(float(row[column]) for row in csv.DictReader(file))


def test_one_command_gives_a_checked_study_and_its_report(run):
    status, out, err = run(f"study {CASE} --timezone Europe/Berlin --title Spring")
    folder, cost = Path("fleet-study"), 180 * 20 + 50 * 28
    assert (status, "warning" in err) == (0, False)
    assert out.splitlines()[-2:] == [
        "check: no violations; recomputed cost 5,000.00",
        f"the report is in {folder / 'report.html'}",
    ]
    result = ucfast.read_result(folder / "result.json")
    assert ucfast.check(result.problem, result).ok
    assert [result.cost, total(folder / "by-unit.csv", "cost"), total(folder / "by-fuel.csv", "cost")] == [cost] * 3
    assert "<title>Spring" in (folder / "report.html").read_text(encoding="utf-8")
    assert {"power", "units", "fuels"} <= set(openpyxl.load_workbook(folder / "tables.xlsx").sheetnames)


def test_the_demo_is_read_without_a_warning(run):
    shutil.copytree(EXAMPLE, "demo")
    status, out, err = run("study demo/fleet.csv --demand demo/load.csv --gap 1% --out sent")
    assert (status, "warning" in err, "check: no violations" in out) == (0, False, True)


def test_several_tables_of_fuels_are_compared(run):
    status, out, _ = run(f"study {CASE} --timezone Europe/Berlin --fuels low.csv --fuels high.csv -o both")
    assert (status, out.count("check: no violations")) == (0, 2)
    assert sorted(path.name for path in Path("both").iterdir()) == ["comparison.xlsx", "high", "low", "report.html"]
    status, again, _ = run("compare both/low/result.json both/high/result.json -o changes.csv")
    costs = [80 * 14 + 100 * 14 + 50 * 20, 180 * 20 + 50 * 63]
    assert status == 0
    assert all(f"{cost:,}" in text for cost in costs for text in (out, again))
    assert Path("changes.csv").exists()


def test_a_long_study_leaves_the_tables_by_period_out_of_its_workbook(run, monkeypatch):
    monkeypatch.setattr(export, "_QUICK_CELLS", 10)
    status, _, err = run(f"study {CASE} --timezone Europe/Berlin")
    assert (status, "leaves out the long tables" in err) == (0, True)
    assert openpyxl.load_workbook("fleet-study/tables.xlsx").sheetnames == ["summary", "units", "fuels"]


def test_a_refused_case_leaves_nothing_behind_and_an_earlier_study_whole(run):
    assert (run("study fleet.csv --demand missing.csv")[0], Path("fleet-study").exists()) == (2, False)
    run(f"study {CASE} --timezone Europe/Berlin")
    before = {path: path.read_bytes() for path in Path("fleet-study").iterdir()}
    assert run(f"study {CASE} --timezone Mars/Olympus")[0] == 2
    assert {path: path.read_bytes() for path in Path("fleet-study").iterdir()} == before


def test_a_study_without_a_schedule_still_has_a_report(run):
    Path("load.csv").write_text("Load\n900\n")
    assert run(f"study {CASE}")[0] == 1
    assert "infeasible" in Path("fleet-study/report.html").read_text(encoding="utf-8").lower()


def test_a_saved_result_is_checked_again_for_its_report(run):
    assert run(f"solve {CASE} --timezone Europe/Berlin -o r.json -o r.csv --table fuels")[0] == 0
    assert total("r.csv", "energy") == 230
    assert run("report r.json")[:2] == (0, "check: no violations; recomputed cost 5,000.00\nthe report is in r.html\n")
    document = json.loads(Path("r.json").read_text(encoding="utf-8"))
    Path("r.json").write_text(json.dumps(document | {"cost": 1.0, "bound": 1.0}))
    status, out, _ = run("report r.json")
    assert (status, "comes to 5,000" in out) == (1, True)


def test_a_result_without_its_case_is_given_one(run):
    problem = ucfast.read("fleet.csv", demand="load.csv", timezone="Europe/Berlin")
    replace(ucfast.solve(problem), problem=None).write("old.json")
    assert "not checked" in run("report old.json")[1]
    assert "check: no violations" in run(f"report old.json --case {CASE} --timezone Europe/Berlin")[1]


@pytest.mark.parametrize("command", ["report r.json -o r.json", "compare r.json r.json -o r.json"])
def test_a_result_is_never_overwritten(run, command):
    run("solve --example yamashiro -o r.json")
    status, _, err = run(command)
    assert (status, "is an input of this command" in err) == (2, True)


@pytest.mark.parametrize("command", ["study", "solve", "show"])
def test_a_dry_run_prints_each_column_and_writes_nothing(run, command):
    Path("names.txt").write_text("# Of the export\nLoad = (GW)\nTime=timestamp (Europe/Berlin)\n")
    before = set(Path().iterdir())
    status, out, _ = run(f"{command} {CASE} --columns names.txt --column 'Load=demand (kW)' --dry-run")
    assert (status, set(Path().iterdir())) == (0, before)
    assert all(
        words in out for words in ("Min stable level (MW)  p_min", "kW to MW", "Europe/Berlin", "0.08 to 0.15 MW")
    )


def test_a_dry_run_of_a_refused_case_prints_the_columns_too(run):
    status, out, err = run(f"solve {CASE} --column Fuel=Colour --dry-run")
    assert (status, "NOT READ" in out, "does not model" in err) == (2, True, True)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("--column Load", "is not HEADING=MEANING"),
        ("--column a=b --column a=c", "a second meaning"),
        ("--columns missing.txt", "missing.txt"),
        ("--table units", "--table needs"),
    ],
)
def test_a_faulty_option_is_named(run, options, said):
    status, _, err = run(f"solve {CASE} {options}")
    assert (status, said in err) == (2, True)


@pytest.mark.parametrize(
    "command",
    [
        "solve plain.csv --d load.csv --time 5 --co none",
        "solve plain.csv --d load.csv --ti 5",
        "show plain.csv --d load.csv --c none",
        "convert plain.csv --d load.csv case.json --f",
    ],
)
def test_released_abbreviations_still_work(run, command):
    Path("plain.csv").write_text("name,p_min,p_max,linear_cost\nA,0,200,20\n")
    Path("load.csv").write_text("demand\n50\n")
    assert run(command)[0] == 0
