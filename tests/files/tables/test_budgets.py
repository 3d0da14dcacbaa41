"""Budgets: their table, their spans, and the limits in a plant's own row."""

from pathlib import Path

import pandas as pd
import pytest

import ucfast
from tests.files.tables.cases import read_files, refused
from tests.files.tables.test_layout import workbook
from ucfast import Budget

UNITS = """\
name,p_min,p_max,linear_cost,Heat rate (MMBtu/MWh),CO2 (t/MWh)
Coal,0,100,20,10,1
Gas,0,100,50,7,0.5
Dam,0,100,90,,
"""
DEMAND = "demand\n50\n60\n70\n"
CAP = "name,of,maximum\nCap,CO2,150\n"


def timed(start="2025-01-06", periods=8, step="6h", **options):
    return "timestamp,demand\n" + "".join(f"{t},50\n" for t in pd.date_range(start, None, periods, step, **options))


def test_a_table_of_budgets(read_case, caplog):
    budgets = """\
Budget,Of,Min,Max,Measure,Members,From,To,Penalty
Total CO2,co2,,1.5,kt,,,,80000
Take or pay,Fuel,105.505585262 GJ,,,Gas,2,,2 $/MMBtu
Water,energy,-,0.2 GWh,,Dam,1,2,
Wear,starts,,3,,Coal; Gas,,,
"""
    assert read_case(units=UNITS, demand=DEMAND, budgets=budgets).budgets == (
        Budget("Total CO2", of="CO2", maximum=1500, penalty=80),
        Budget("Take or pay", of="fuel", minimum=100, members=["Gas"], first_period=2, penalty=2),
        Budget("Water", maximum=200, members=["Dam"], last_period=2),
        Budget("Wear", of="starts", maximum=3, members=["Coal", "Gas"]),
    )
    assert not caplog.records


def test_limits_in_the_row_of_a_plant(read_case, optimum):
    units = (
        "name,p_min,p_max,linear_cost,Max starts,Max energy (GWh),min_energy\nA,0,99,1,2,0.1,\nB,0,99,5,unlimited,,9\n"
    )
    problem = read_case(units=units, demand=DEMAND)
    assert problem.budgets == (
        Budget("A starts", of="starts", maximum=2, members=["A"]),
        Budget("A energy", maximum=100, members=["A"]),
        Budget("B energy", minimum=9, members=["B"]),
    )
    assert optimum(problem) == 100 + 80 * 5


@pytest.mark.parametrize(
    ("heading", "cell", "cause"),
    [
        ("max_starts", 1.5, "row 2, column E (max_starts): must be a whole number"),
        ("max_starts (per day)", 1, "cannot be given in 'per day'"),
        ("max_energy (MWh/day)", 1, "cannot be given in 'MWh/day'"),
        ("min_energy,max_energy", "9,1", "minimum 9 is above maximum 1"),
        ("energy_max", 9, "a limit on all its output is max_energy"),
    ],
)
def test_bad_limits_in_a_row(heading, cell, cause):
    assert cause in refused(units=f"name,p_min,p_max,linear_cost,{heading}\nA,0,99,1,{cell}\n", demand=DEMAND)


CLOCKS = timed("2025-10-26", 5, "h", tz="Europe/Berlin")


@pytest.mark.parametrize(
    ("demand", "headings", "cells", "span"),
    [
        (timed(), "from,to", "2025-01-06 06:00,2025-01-06 18:00", (2, 3)),
        (timed(), "first_period,last_period", "2025-01-06 06:00,2025-01-06 18:00", (2, 4)),
        (timed(), "from,to", "2025-01-06,2025-01-06", (1, 4)),
        (timed(), "from,to", "07.01.2025,2025-01-07 23:59", (5, 8)),
        (timed(), "from,last", "1/7/2025,2025-01-07", (5, 8)),
        (timed(), "from,to", "2,2025-01-08 00:00", (2, 8)),
        (timed(), "from (dd.mm.yyyy),to (period)", "07.01.2025,6", (5, 6)),
        (timed(step="D"), "from (day),to (days)", "2,3", (2, 3)),
        (timed().replace("timestamp", "timestamp (UTC)"), "from (UTC),to", "2025-01-06 06:00,3", (2, 3)),
        (CLOCKS, "from,to", "2025-10-26 01:00,2025-10-26T01:00Z", (2, 3)),
        ("time,demand\n22:00,5\n23:00,5\n", "from,to", "23:00,24:00", (2, 2)),
        ("timestamp (label),demand\nnight,5\nday,5\n", "from,to", "night,day", (1, 2)),
    ],
)
def test_spans(demand, headings, cells, span, caplog):
    (budget,) = read_files(units=UNITS, demand=demand, budgets=f"name,of,max,{headings}\nB,energy,9,{cells}\n").budgets
    assert (budget.first_period, budget.last_period) == span
    assert not caplog.records


@pytest.mark.parametrize(
    ("heading", "last", "warns"), [("to", 4, True), ("to (time)", 4, False), ("to (date)", 8, False)]
)
def test_a_midnight_that_may_be_a_date(heading, last, warns, caplog):
    units = pd.DataFrame({"p_min": 0, "p_max": 99, "linear_cost": 2}, index=["A"])
    demand = pd.Series(50, pd.date_range("2025-01-06", periods=8, freq="6h"))
    budgets = pd.DataFrame({"of": "energy", "max": 9, heading: pd.Timestamp("2025-01-07")}, index=["B"])
    assert ucfast.from_dataframes(units, demand, budgets=budgets).budgets[0].last_period == last
    assert ("the midnight at which that day begins" in caplog.text) == warns


def test_periods_that_the_demand_table_numbers_otherwise(caplog):
    tables = {"units": UNITS, "demand": "period,demand\n0,5\n1,5\n2,5\n"}
    read_files(**tables, budgets="name,of,max,to (from 1)\nB,energy,9,2\n")
    assert not caplog.records
    read_files(**tables, budgets="name,of,max,to\nB,energy,9,2\n")
    assert "column A (period) calls 1" in caplog.text


@pytest.mark.parametrize(
    ("demand", "headings", "cells", "cause"),
    [
        (DEMAND, "members", "energy,9,Gass", "row 2 (budget 'B'), column D (members): no unit, renewable, market or"),
        (DEMAND, "notes", "NOx,9,", "must be one of energy, fuel, starts, CO2, not 'NOx'"),
        (DEMAND, "notes", "CO2,9 GWh,", "is not in a measure of CO2"),
        (DEMAND, "notes", "CO2,9 GJ,", "cannot be converted to the measure of CO2"),
        (DEMAND, "notes", "energy,9 t,", "is not in a measure of energy"),
        (DEMAND, "notes", "energy,9 MWh/day,", "is a rate, but a budget is a total"),
        (DEMAND, "notes", "energy,,", "minimum and maximum are both missing"),
        (DEMAND, "notes", "fuel,9,", "counts the fuel of 'Dam', which has no heat_rate"),
        (DEMAND, "min", "starts,9,1", "cannot be given for starts"),
        (DEMAND, "to", "energy,9,4", "'4' is not one of the periods 1 to 3"),
        (DEMAND, "from,to", "energy,9,3,2", "before its first period"),
        (DEMAND, "last,to", "energy,9,2,2", "a second time"),
        (DEMAND, "to", "energy,9,2025-01-06", "the periods have no timestamps"),
        (timed(), "to", "energy,9,2025-01-31", "is no time at which a period ends"),
        (timed(), "from", "energy,9,2025-01-06 07:00", "is no time at which a period begins"),
        (timed(), "to (day)", "energy,9,2", "column D (to (day)): cannot be given in 'day'; give the numbers of"),
        (timed(), "to (h)", "energy,9,6", "cannot be given in 'h'"),
        (DEMAND, "to (exclusive)", "energy,9,2", "cannot be given in 'exclusive'"),
        (timed(), "from (UTC)", "energy,9,2025-01-06 06:00", "cannot be given in 'UTC'"),
        (timed(), "from", "energy,9,06:00", "could be period 2 or 6"),
        (timed(), "from", "energy,9,2025-01-06 06:00+01:00", "has a time zone"),
        (timed("2025-01-01", 40, "D"), "from", "energy,9,01/02/2025", "could be period 2 or 32"),
        (CLOCKS, "from", "energy,9,2025-10-26 02:00", "could be period 3 or 4"),
    ],
)
def test_refusals_name_the_place(demand, headings, cells, cause):
    assert cause in refused(units=UNITS, demand=demand, budgets=f"name,of,max,{headings}\nB,{cells}\n")


def test_a_bare_cap_beside_rates_in_kg_is_refused():
    units = UNITS.replace("t/MWh", "kg/MWh")
    assert "does not say in what measure it counts CO2" in refused(units=units, demand=DEMAND, budgets=CAP)
    assert read_files(units=units, demand=DEMAND, budgets=CAP.replace("150", "150 kg")).budgets[0].maximum == 0.15


def test_a_cap_moves_output_to_the_cleaner_unit(optimum):
    assert optimum(read_files(units=UNITS, demand=DEMAND, budgets=CAP)) == 120 * 20 + 60 * 50


def folder(**texts):
    Path("case").mkdir()
    for title, text in {"units": UNITS, "demand": DEMAND, **texts}.items():
        Path(f"case/{title}.csv").write_text(text)


def test_files_that_are_something_else_are_passed_over(caplog):
    others = {"budgets": "name,max\nCapex,9\n", "markets": 'name,"price\n', "loads": "name,p_set\nA,1\n"}
    folder(**others, reserves="name,requirement\nSpin,5\n", prices="price\n1\n")
    assert ucfast.read("case") == read_files(units=UNITS, demand=DEMAND)
    assert all(f"{title}.csv" in caplog.text for title in (*others, "reserves", "prices"))


@pytest.mark.parametrize(
    ("title", "role"),
    [("budget", "budgets"), ("Caps", "budgets"), ("bugdets", "budgets"), ("reserves", "reserve_products")],
)
def test_a_file_beside_the_case_with_another_title_is_named(title, role, caplog):
    table = CAP if role == "budgets" else "name,requirement\nSpin,5\n"
    assert not getattr(read_files(units=UNITS, demand=DEMAND, load=DEMAND, **{title: table}), role)
    assert caplog.messages == [
        f".: not read: case.{title}.csv; the table of {role} of case.csv is called case.{role}.csv"
    ]


def test_a_misspelt_limit_is_refused_and_does_not_drop_the_table():
    assert "did you mean 'maximum'?" in refused(units=UNITS, demand=DEMAND, budgets=CAP.replace("maximum", "maximun"))


@pytest.mark.parametrize("row", ['"Cap,CO2,5', "Cap\0,CO2,5"])
def test_a_damaged_table_of_budgets_is_refused(row):
    assert refused(units=UNITS, demand=DEMAND, budgets=f"name,of,max\n{row}\n").startswith("case.budgets.csv")


def test_the_budgets_of_a_folder_are_not_dropped_unseen(caplog):
    folder(budgets=CAP)
    assert len(ucfast.read("case").budgets) == 1
    assert not ucfast.read("case/units.csv", demand="case/demand.csv").budgets
    assert "not read: budgets.csv; name the folder as the case" in caplog.text


@pytest.mark.parametrize("ignore", [True, ["Caps", "Reserves"]])
def test_sheets_that_are_ignored_stay_out(ignore, caplog):
    texts = {"units": UNITS, "demand": DEMAND, "Caps": CAP, "Reserves": "name,requirement\nSpin,5\n"}
    path = workbook(**{title: [line.split(",") for line in text.splitlines()] for title, text in texts.items()})
    whole, without = ucfast.read(path), ucfast.read(path, ignore=ignore)
    assert (len(whole.budgets), len(whole.reserve_products)) == (1, 1)
    assert without.budgets == without.reserve_products == ()
    assert "ignoring 'Caps'" in caplog.text
