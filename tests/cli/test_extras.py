"""The commands on cases with reserve products, emissions, budgets and markets."""

import json
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

import ucfast
from ucfast import Budget, Problem, ReserveProduct, Unit

#: The cap moves 20 MWh from coal to gas, at 20 for each half tonne. Gas holds the reserve at its offer.
CAPPED = Problem(
    [Unit("coal", 0, 100, 0, 20, emissions={"CO2": 1}), Unit("gas", 0, 100, 0, 40, emissions={"CO2": 0.5})],
    [60, 90],
    reserve_products=[ReserveProduct("spin", 10, members=["gas"], offer_price=2)],
    budgets=[Budget("cap", of="CO2", maximum=140)],
)


def words(text):
    return " ".join(text.split())


@pytest.fixture(autouse=True)
def _capped(case):
    ucfast.write(CAPPED, "capped.json")


@pytest.mark.parametrize("target", ["again.json", "again.xlsx", "again.csv", "again/"])
def test_a_case_is_converted_shown_solved_and_checked(run, target):
    assert run(f"convert capped.json {target}").status == 0
    assert "'cap': CO2 of 2 members in periods 1 to 2, at most 140; hard" in run(f"show {target}").out
    status, out, _ = run(f"solve {target} --gap 0 --out r.json --out r.xlsx")
    assert status == 0
    assert (
        "products 'spin': 10 MW held at 2.00 per MWh emissions 140.0 of 'CO2' "
        "budgets 'cap': 140 of 'CO2' (at most 140); shadow price 40.00"
    ) in words(out)
    assert run("show r.json").out == out
    assert run(f"check {target} r.json")[:2] == (0, "no violations; recomputed cost 3,440.00\n")
    assert {"products", "awards", "emissions", "budgets"} <= set(openpyxl.load_workbook("r.xlsx").sheetnames)


def test_convert_replaces_no_table_of_budgets_unasked(run):
    Path("again.budgets.csv").write_text("mine")
    status, _, err = run("convert capped.json again.csv")
    assert (status, "again.budgets.csv: exists already" in err) == (2, True)
    assert Path("again.budgets.csv").read_text() == "mine"


def test_check_names_the_product_and_the_cap_that_a_result_breaks(run):
    run("solve capped.json --out r.json")
    products, budgets = (
        [replace(CAPPED.reserve_products[0], requirement=[10, 12])],
        [Budget("cap", of="CO2", maximum=135)],
    )
    ucfast.write(replace(CAPPED, reserve_products=products, budgets=budgets), "tighter.json")
    status, out, _ = run("check tighter.json r.json")
    assert status == 1
    assert "'cap': the emissions of 'CO2' come to 140, above the maximum 135" in out
    assert "'spin', period 2: awards of 10 MW are below the 12 required" in out


def test_a_cap_that_cannot_be_met_is_named(run):
    ucfast.write(replace(CAPPED, budgets=[Budget("cap", of="CO2", maximum=70)]), "tight.json")
    status, out, _ = run("solve tight.json --out -")
    assert (status, json.loads(out)["status"], "'cap'" in json.loads(out)["reason"]) == (1, "infeasible", True)


def test_a_table_of_prices_gives_a_self_schedule(run):
    Path("plant.csv").write_text("name,p_min,p_max,linear_cost\nCCGT,150,400,45\n")
    Path("prices.csv").write_text("price\n30\n80\n95\n40\n")
    status, out, _ = run("solve plant.csv --demand prices.csv --gap 0")
    assert status == 0
    assert "profit 34,000.00" in words(out)
    assert "sold 800.0 MWh" in words(out)
