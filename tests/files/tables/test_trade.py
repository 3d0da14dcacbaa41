"""Markets, flexible loads and self-schedules."""

from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import ucfast
from tests.files.tables.cases import read_files, refused
from ucfast import FlexibleLoad, Market

PLANT = "name,p_min,p_max,linear_cost\nGas,20,100,40\n"
FLEET = """\
name,kind,p_min,p_max,linear_cost,Price (€/MWh),Max import (kW),sell_max,value,CO2 (t/MWh)
Gas,,20,100,40,,,,,0.4
Grid,market,,,,55,30000,80,,0.3
Smelter,Flexible load,5,25,,,,,70,0
"""


def test_markets_and_loads_are_kinds_of_member(read_case, caplog):
    problem = read_case(units=FLEET, demand="demand\n-5\n60\n")
    assert problem.markets == (Market("Grid", price=55, buy_max=30, sell_max=80, emissions={"CO2": 0.3}),)
    assert problem.loads == (FlexibleLoad("Smelter", p_min=5, p_max=25, value=70),)
    assert not caplog.records


@pytest.mark.parametrize("price", ["Grid.price", "Grid (€/MWh)", "Spot price"])
def test_their_values_go_by_period(read_case, price):
    demand = f"demand,{price},grid.sell_max,Smelter (%),Smelter.value\n50,-3,0,100,9\n60,90,10,40,8\n"
    problem = read_case(units=FLEET, demand=demand)
    assert problem.markets[0] == Market("Grid", price=[-3, 90], buy_max=30, sell_max=[0, 10], emissions={"CO2": 0.3})
    assert problem.loads[0] == FlexibleLoad("Smelter", p_min=5, p_max=[25, 10], value=[9, 8])


def test_they_may_have_tables_of_their_own(read_case, caplog):
    markets, loads = "market,price,sell_max\nSolar PPA,30,50\n", "name,p_max,value\nBoiler,9,20\n"
    problem = read_case(units=PLANT, demand="hour\n1\n2\n", markets=markets, loads=loads)
    assert (problem.markets[0].sell_max, problem.loads[0].value, problem.demand.tolist()) == (50, 20, [0, 0])
    assert not caplog.records


@pytest.mark.parametrize(
    "demand", ["price\n30\n60\n-5\n", "time,Day-ahead price (€/kWh)\n1:00,.03\n2:00,.06\n3:00,-.005\n"]
)
def test_prices_without_demand_are_a_self_schedule(read_case, demand, optimum):
    problem = read_case(units=PLANT, demand=demand)
    assert (problem.markets[0].price.tolist(), problem.demand.tolist()) == ([30, 60, -5], [0, 0, 0])
    assert optimum(problem) == -100 * 20


def test_a_store_buys_in_a_self_schedule_and_may_be_exclusive(optimum):
    units = "name,kind,charge_max,discharge_max,energy_max,charge_efficiency,exclusive\nB,battery,10,10,4,0.5,yes\n"
    problem = read_files(units=units, demand="price\n-10\n50\n")
    assert problem.storage[0].exclusive
    assert optimum(problem) == -8 * 10 - 4 * 50


def test_the_table_of_a_self_schedule_may_be_called_prices(caplog):
    book = openpyxl.Workbook()
    Path("case").mkdir()
    for title, text in (("units", PLANT), ("Prices", "price\n30\n60\n")):
        Path(f"case/{title}.csv").write_text(text)
        sheet = book.create_sheet(title)
        for line in text.splitlines():
            sheet.append(line.split(","))
    book.save("case.xlsx")
    assert ucfast.read("case") == ucfast.read("case.xlsx")
    assert ucfast.read("case").markets[0].price.tolist() == [30, 60]
    assert not caplog.records


def test_prices_come_as_a_frame_and_a_series_is_the_demand():
    units = pd.DataFrame({"p_min": [0], "p_max": [9], "linear_cost": [2]}, index=["A"])
    assert ucfast.from_dataframes(units, pd.DataFrame({"price": [3, 4]})).demand.tolist() == [0, 0]
    assert ucfast.from_dataframes(units, pd.Series([3, 4], name="price")).demand.tolist() == [3, 4]


@pytest.mark.parametrize(
    ("units", "demand", "cause"),
    [
        (PLANT, "demand,price\n5,5\n", "a price needs a row of kind market"),
        (PLANT, "price,surplus_price\n5,5\n", "the column 'demand' is missing"),
        (PLANT, "price,Demnad\n5,5\n", "is it column B (Demnad)?"),
        (PLANT, "hour,price\n1,5\n2,\n", "row 3, column B (price): is empty"),
        (FLEET, "hour,demand\n1,\n", "the column 'demand' is missing or empty"),
        (FLEET, "demand,Gird.price\n5,5\n", "no market or load is called 'Gird'; did you mean 'Grid'?"),
        (FLEET, "demand,Gas.price\n5,5\n", "'Gas' is of kind thermal, which has no price"),
        (FLEET, "demand,price,Grid.price\n5,5,5\n", "gives price of 'Grid' a second time"),
        (FLEET + "Other,market,,,,5,5,,,\n", "demand,price\n5,5\n", "there are 2 markets; name one"),
        (FLEET.replace("30000,80", ","), "demand\n5\n", "'Grid' needs buy_max or sell_max"),
        (FLEET.replace(",55,", ",,"), "demand\n5\n", "'Grid' needs price, here or as 'Grid.price'"),
        (FLEET.replace("market,,", "market,,9"), "demand\n5\n", "give buy_max and sell_max"),
        (FLEET.replace("70,0", "70,1"), "demand\n5\n", "'Smelter' is of kind load, which has no emissions"),
    ],
)
def test_refusals(units, demand, cause):
    assert cause in refused(units=units, demand=demand)


def test_ignoring_all_makes_no_self_schedule_of_a_table_whose_demand_is_unknown():
    assert "the column 'demand' is missing" in refused(units=PLANT, demand="hour,Need,price\n1,5,5\n", ignore=True)


@pytest.mark.parametrize(
    ("markets", "demand", "duty"),
    [
        ("name,price,buy_max,Export limit (MW)\nGrid,30,50,-40\n", "demand\n60\n70\n", "buy at least 40 MW"),
        ("name,price,sell_max\nGrid,30,50\n", "demand,Grid.buy_max\n60,0\n70,-5\n", "sell at least 5 MW"),
    ],
)
def test_a_limit_with_a_minus_sign_is_a_duty_and_warns_until_that_is_stated(read_case, markets, demand, duty, caplog):
    problem = read_case(units=PLANT, markets=markets, demand=demand)
    assert f"is read as a duty to {duty}; drop the sign if it is a limit" in caplog.text
    caplog.clear()
    ucfast.write(problem, "again.csv")
    assert ucfast.read("again.csv").markets == problem.markets
    assert not caplog.records


@pytest.mark.parametrize(("name", "warns"), [("price", True), ("Grid.price", True), ("load", False), (0, False)])
def test_a_series_is_the_demand_and_warns_if_it_is_called_a_price(name, warns, caplog):
    units = pd.DataFrame({"p_min": 0, "p_max": 99, "linear_cost": 2}, index=["A"])
    assert ucfast.from_dataframes(units, pd.Series([30, 60], name=name)).demand.tolist() == [30, 60]
    assert ("pass its to_frame() if it holds prices" in caplog.text) == warns
