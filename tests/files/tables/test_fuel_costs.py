"""Costs as planners hold them: efficiencies, heat rates by load point, and prices by fuel."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ucfast
from tests.files.tables.cases import read_files, refused
from ucfast import Rate

DEMAND = "demand\n80\n150\n"
DAYS = "timestamp,demand\n2025-01-30,100\n2025-01-31,100\n2025-02-01,100\n2025-02-02,100\n"
FLEET = "name,Fuel,p_min,p_max,Heat rate (GJ/MWh)\nA,Gas,0,200,7\nB,coal,0,200,10\n"
PLANNER = """\
Unit Name,Technology,Zone,Fuel,Min Stable Level (MW),Capacity (MW),Heat Rate (MMBtu/MWh),Fuel Price ($/MMBtu),\
VOM ($/MWh),Start Cost ($),Min Up Time (h),Min Down Time (h),Ramp Rate (MW/min),CO2 (t/MWh)
Quay 1,CCGT,West,Gas,60,200,7,4,3,900,4,3,2,0.4
Quay 2,OCGT,East,Gas,10,90,11,4,5,100,1,1,10,0.6
"""


def unit(columns, cells, limits="100,200"):
    return f"name,p_min,p_max,{columns}\nA,{limits},{cells}\n"


def hourly(member, mw):
    """What an hour at this output costs and burns, by the checker."""
    fixed = replace(member, initial_hours=9.0)
    problem = ucfast.Problem([fixed], [mw], budgets=[ucfast.Budget("fuel", of="fuel", maximum=1e9)])
    result = ucfast.solve(problem, gap=0, threads=1)
    assert ucfast.check(problem, result).ok
    return pytest.approx((result.cost, result.budgets["fuel"].used))


def test_a_fleet_list_is_read_as_it_is(read_any, caplog, optimum):
    problem = read_any(PLANNER, DEMAND)
    first = problem.units[0]
    assert (first.p_min, first.p_max, first.linear_cost, first.ramp_up, first.ramp_down) == (60, 200, 31, 120, 120)
    assert first.tags == {"technology": "CCGT", "zone": "West", "fuel": "Gas"}
    assert problem.measures == {"money": "$", "CO2": "t", "fuel": "MMBtu"}
    assert (optimum(problem), caplog.text, problem.warnings) == (230 * 31, "", ())


def test_a_ramp_of_its_own_comes_before_the_one_for_both_ways(read):
    member = read(unit("linear_cost,Ramp rate (%/min),Ramp down (MW/h)", "9,1,70")).units[0]
    assert (member.ramp_up, member.ramp_down) == (120, 70)


@pytest.mark.parametrize(
    ("columns", "cells", "cost"),
    [
        ("Efficiency (%),Fuel price (€/MWh)", "50,30", 60),
        ("Net efficiency,Fuel price (€/MWh_th),VOM (€/MWh)", "0.4,30,2", 77),
        ("Efficiency %,Fuel price (€/GJ)", "50,10", 72),
        ("Efficiency (LHV),Fuel price (€/GJ LHV)", "50%,10", 72),
        ("Efficiency (%),Heat rate (GJ/MWh),Fuel price (€/GJ)", "51,7,10", 70),
        ("Heat rate (Btu/kWh),Fuel cost ($/MMBtu)", "7000,4", 28),
        ("Net heat rate (kJ/kWh),Fuel price ($/GJ)", "7000,4", 28),
        ("Full load heat rate (MMBtu/MWh),Fuel price (p/therm)", "7,80", 56),
        ("Incremental heat rate (GJ/MWh),Fuel price ($/GJ)", "7,4", 28),
        ("Heat rate (GJ/MWh),Fuel price ($/t),Heat content (GJ/t)", "10,100,25", 40),
        ("Heat rate (MMBtu/MWh),Fuel price ($/bbl),Heating value (MMBtu/gal)", "10,84,0.125", 160),
        ("Fuel cost ($/MWh),VOM ($/MWh)", "28,3", 31),
    ],
)
def test_one_figure_gives_a_straight_cost(read, caplog, columns, cells, cost):
    member = read(unit(columns, cells)).units[0]
    assert (member.linear_cost, member.no_load_cost, caplog.text) == (pytest.approx(cost), 0, "")


@pytest.mark.parametrize(
    ("columns", "cells"),
    [
        ("Heat rate at 50% (GJ/MWh),Heat rate @ 75% (GJ/MWh),Heat rate at 100% load (GJ/MWh)", "9,8,7.75"),
        ("Heat rate at min (GJ/MWh),HR 150 MW (GJ/MWh),Heat rate (GJ/MWh)", "9,8,7.75"),
        (",".join(f"Load point {k} (MW),Heat rate {k} (kJ/kWh)" for k in (1, 2, 3)), "100,9000,150,8000,200,7750"),
        (
            "Load point 0 (%),Load point 1 (%),Load point 2 (%),"
            "HR avg 0 (GJ/MWh),HR incr 1 (GJ/MWh),HR incr 2 (GJ/MWh)",
            "50,75,100,9,6,7",
        ),
        (
            "No-load fuel (GJ/h),Load point 1 (MW),Load point 2 (MW),"
            "Incremental heat rate 1 (GJ/MWh),Incremental heat rate 2 (GJ/MWh)",
            "300,150,200,6,7",
        ),
        ("Efficiency at min load,Efficiency at 75%,Efficiency at full load", f"0.4,0.45,{3.6 / 7.75!r}"),
    ],
)
def test_heat_rates_by_load_point_give_the_cost_and_the_fuel_at_each_output(read, caplog, columns, cells):
    problem = read(unit(f"{columns},Fuel price ($/GJ),VOM ($/MWh)", f"{cells},2,3"))
    gigajoules = 3.6 if problem.measures["fuel"] == "MWh" else 1
    for mw, fuel in ((100, 900), (125, 1050), (150, 1200), (200, 1550)):
        assert hourly(problem.units[0], mw) == (2 * fuel + 3 * mw, fuel / gigajoules)
    assert caplog.text == ""


def test_two_load_points_give_a_straight_line(read):
    member = read(unit("Heat rate at Pmin (GJ/MWh),Heat rate at Pmax (GJ/MWh),Fuel price ($/GJ)", "9,7.5,2")).units[0]
    assert (member.no_load_cost, member.linear_cost, member.fuel_use) == (600, 12, Rate(6, per_hour=300))


CURVED = "Heat rate at 50% (GJ/MWh),Heat rate at 75% (GJ/MWh),Heat rate at 100% (GJ/MWh)"


def test_a_curve_takes_prices_by_period_start_fuel_and_emissions_by_fuel(read_any, optimum, tmp_path):
    fleet = unit(f"Fuel,{CURVED},VOM ($/MWh),Start fuel (GJ),CO2 (t/GJ),initial_hours", "Gas,9,8,7.75,3,500,0.05,-9")
    problem = read_any(fleet, "demand,Gas price ($/GJ),CO2 price ($/t)\n100,2,20\n200,4,20\n")
    assert optimum(problem) == (500 + 900) * 2 + 1550 * 4 + 300 * 3 + (500 + 900 + 1550) * 0.05 * 20
    for name in ("back.json", "back.csv", "back.xlsx"):
        ucfast.write(problem, name)
        assert replace(ucfast.read(name), name=problem.name) == problem


def test_a_cost_for_an_hour_on_is_no_fuel(read):
    member = read(unit(f"{CURVED},Fuel price ($/GJ),No load cost ($/h)", "9,8,7.75,2,50")).units[0]
    assert hourly(member, 150) == (2450, 1200)


@pytest.mark.parametrize(
    ("columns", "cells", "limits", "said"),
    [
        (CURVED, "9,8,7.75", "80,200", "is extrapolated to 80 MW"),
        (CURVED, "9,8.02,7.5", "100,200", "falls at 150 MW, but fuel has to be convex in the output; 0.25% less"),
        (CURVED, "7,7.5,8", "100,200", "rises as an incremental one does"),
    ],
)
def test_what_is_done_to_a_curve_is_said(read, columns, cells, limits, said):
    (warning,) = read(unit(f"{columns},Fuel price ($/GJ)", f"{cells},2", limits)).warnings
    assert said in warning


@pytest.mark.parametrize(
    ("columns", "cells", "said"),
    [
        (f"{CURVED},Fuel price ($/GJ)", "9,8.5,7.5,2", ["column E", "5.9% above the convex hull"]),
        (f"{CURVED},Fuel price ($/GJ)", "9,5,7.5,2", ["column E", "would burn less fuel at 150 MW"]),
        (f"{CURVED},linear_cost", "9,8,7.75,2", ["column G", "heat rates by load point"]),
        ("Heat rate 1 (GJ/MWh),Fuel price ($/GJ)", "9,2", ["needs its output", "load point 1"]),
        ("Load point 1,Heat rate 1 (GJ/MWh),Fuel price ($/GJ)", "100,9,2", ["may be a share"]),
        ("Heat rate at 50%,Fuel price ($/GJ)", "9,2", ["needs its measure"]),
        ("Efficiency,Fuel price ($/GJ)", "55,2", ["'Efficiency (%)'"]),
        ("Efficiency (%),Fuel price ($/GJ)", "0.55,2", ["an efficiency of 0.55%"]),
        ("Efficiency (%),Heat rate (GJ/MWh),Fuel price ($/GJ)", "40,7,2", ["column D", "column E"]),
        ("Heat rate (GJ/MWh),Fuel price ($/t)", "10,100", ["column D", "column E"]),
        ("Efficiency (%),Fuel price ($/bbl)", "40,100", ["column D", "column E"]),
        ("Heat rate (GJ/MWh),Fuel price ($/t),Heat content (GJ/m3)", "10,100,25", ["column E", "column F"]),
        ("Heat rate (GJ/MWh),Fuel price (€/GJ),VOM ($/MWh)", "10,4,3", ["currency", "column E", "column F"]),
        ('"Heat rate (GJ/MWh, LHV)",Fuel price ($/GJ HHV)', "10,4", ["heating value", "column D", "column E"]),
        ("Heat rate (GJ/MWh),Fuel price ($/MWh_e)", "10,4", ["column D", "column E", "'fuel_cost'"]),
        ("Efficiency (%),Fuel cost ($/MWh)", "40,30", ["column D", "column E", "'fuel_price'"]),
        ("Marginal cost ($/MWh),Fuel cost ($/MWh)", "40,30", ["column D", "column E"]),
    ],
)
def test_what_does_not_fit_is_refused_with_its_columns(refusal, columns, cells, said):
    message = refusal(unit(columns, cells))
    assert [words for words in said if words not in message] == [], message


def test_a_price_per_mwh_beside_gigajoules_is_that_of_fuel_with_a_warning(read):
    problem = read(unit("Heat rate (GJ/MWh),Fuel price (€/MWh)", "7.2,30"))
    assert problem.units[0].linear_cost == pytest.approx(60)
    assert "for a MWh of fuel" in problem.warnings[0]


def test_a_store_is_told_its_own_efficiencies(refusal):
    assert "charge_efficiency" in refusal(
        "name,kind,charge_max,discharge_max,energy_max,Efficiency\nS,storage,1,1,1,0.8\n"
    )


@pytest.mark.parametrize(
    "heading", ["Gas price ($/GJ)", "Gas.price ($/GJ)", "gas ($/GJ)", "Price of gas [$/GJ]", "Gas fuel price ($/GJ)"]
)
def test_a_fuel_is_priced_by_period(read_any, heading):
    problem = read_any(FLEET, f"demand,{heading},Coal price ($/GJ)\n50,4,2\n60,5,2\n")
    assert [member.linear_cost.tolist() for member in problem.units] == [[28, 35], [20, 20]]
    assert problem.warnings == ()


def test_a_units_own_price_by_period_comes_first_and_that_of_its_row_last(read):
    fleet = "name,Fuel,p_min,p_max,Heat rate (GJ/MWh),Fuel price ($/GJ)\nA,Gas,0,9,1,3\nB,Gas,0,9,1,3\nC,Oil,0,90,1,8\n"
    problem = read(fleet, "demand,Gas price ($/GJ),B.fuel_price ($/GJ)\n50,4,6\n60,5,7\n")
    assert [np.ravel(member.linear_cost).tolist() for member in problem.units] == [[4, 5], [6, 7], [8]]
    (warning,) = problem.warnings
    assert "column F (Fuel price ($/GJ)): is not used for Gas" in warning


@pytest.mark.parametrize(
    "fuels",
    [
        "Fuel,Price ($/GJ),CO2 (kg/GJ)\ngas,4,50\nCoal,2,100\nCO2,30 $/t,\n",
        "Fuel,Price,Unit,Heat content (GJ/t),CO2 (t/MWh_th)\n"
        "Gas,14.4,$/MWh_th,,0.18\nCoal,50,$/t,25,0.36\nCarbon,30,$/t,,\n",
    ],
)
def test_a_table_of_fuels_gives_prices_and_emissions(read_case, optimum, fuels):
    problem = read_case(units=FLEET, demand=DEMAND, fuels=fuels)
    assert [member.linear_cost for member in problem.units] == pytest.approx([28, 20])
    assert optimum(problem) == 230 * (28 + 7 * 0.05 * 30)
    assert problem.warnings == ()


def test_a_units_own_rate_comes_before_its_fuels():
    fleet = "name,Fuel,p_min,p_max,Heat rate (GJ/MWh),CO2 (t/MWh)\nA,Gas,0,200,7,0.04\nB,Gas,0,200,10,\n"
    problem = read_files(units=fleet, demand=DEMAND, fuels="Fuel,Price ($/GJ),CO2 (kg/GJ)\nGas,4,50\n")
    assert [member.emissions["CO2"] for member in problem.units] == [Rate(0.04), Rate(per_fuel=0.05)]


@pytest.mark.parametrize(
    "fuels",
    [
        "Month,Gas ($/GJ),Coal ($/GJ)\n2025-01,4,2\n2025-02,5,\n",
        "Month,Gas price ($/GJ),Coal price ($/GJ)\nJan 2025,4,2\nFeb 2025,5,2\n",
        "Fuel,From,Price ($/GJ)\nGas,2024-12-01,3\nGas,2025-01-01,4\nGas,2025-02-01,5\nCoal,,2\n",
    ],
)
def test_prices_by_date_hold_until_the_next(read_case, fuels):
    problem = read_case(units=FLEET, demand=DAYS, fuels=fuels)
    assert [np.full(4, member.linear_cost).tolist() for member in problem.units] == [[28, 28, 35, 35], [20] * 4]
    assert problem.warnings == ()


def test_fuels_may_be_named_as_a_file_or_passed_as_prices(read):
    Path("high.csv").write_text("Fuel,Price ($/GJ)\nGas,9\nCoal,2\n")
    assert read(FLEET, fuels="high.csv").units[0].linear_cost == 63
    fleet = pd.read_csv("units.csv")
    assert ucfast.from_dataframes(fleet, [50], fuels={"Gas": 9, "Coal": 2}).units[0].linear_cost == 63
    by_month = pd.DataFrame({"Gas ($/GJ)": [4, 5], "Coal ($/GJ)": 2}, pd.period_range("2025-01", periods=2, freq="M"))
    demand = pd.Series(50, pd.date_range("2025-01-31", periods=2))
    assert ucfast.from_dataframes(fleet, demand, fuels=by_month).units[0].linear_cost.tolist() == [28, 35]


@pytest.mark.parametrize(
    ("fuels", "demand", "said"),
    [
        ("Fuel,Price ($/GJ)\nNatural gas,4\nCoal,2\n", DEMAND, "no table gives the price of 'Gas'"),
        ("Fuel,Price ($/GJ)\nGas,4\ngas,2\n", DEMAND, "is a duplicate"),
        ("Fuel,Price ($/GJ)\nGas,-4\nCoal,2\n", DEMAND, "must be at least 0"),
        ("Fuel,Price ($/GJ),CO2 (t/MWh)\nGas,4,0.2\nCoal,2,0.3\n", DEMAND, "'MWh_th' or 'MWh_e'"),
        ("Fuel,Price ($/GJ),Quota\nGas,4,9\nCoal,2,9\n", DEMAND, "does not model 'Quota'"),
        ("Date,Gas ($/GJ),Coal ($/GJ)\n2025-01-31,4,2\n", DAYS, "the first period begins at 2025-01-30"),
        ("Date,Gas ($/GJ),Coal ($/GJ)\n2025-01-01,4,2\n", DEMAND, "has no dates"),
        ("Date,Gas ($/GJ),Coal ($/GJ)\n01/01/2025,4,2\n01/02/2025,4,2\n", DAYS, "the day or the month first"),
        ("Date,Gas ($/GJ),Coal ($/GJ)\n2025-01-02,4,2\n2025-01-01,4,2\n", DAYS, "is not later"),
    ],
)
def test_a_faulty_table_of_fuels_is_refused(fuels, demand, said):
    assert said in refused(units=FLEET, demand=demand, fuels=fuels)


@pytest.mark.parametrize(
    ("fuels", "said"),
    [
        ("Fuel,Price ($/GJ)\nGas,4\nCoal,2\nLignite,1\n", "the price of 'Lignite' is not used"),
        ("Date,Gas ($/GJ),Coal ($/GJ)\n2025-01-29,4,2\n2025-01-30,4,2\n", "is the last price"),
    ],
)
def test_a_price_that_is_unused_or_stretched_is_named(fuels, said):
    assert said in read_files(units=FLEET, demand=DAYS, fuels=fuels).warnings[0]


def test_a_price_of_co2_may_be_repeated_in_the_units_rows(read, refusal):
    fleet = "name,p_min,p_max,linear_cost,CO2 (kg/MWh),CO2 price ($/t)\nA,0,99,1,400,80\nB,0,9,1,0,\nC,0,9,1,900,{}\n"
    assert read(fleet.format(80)).emission_prices == {"CO2": 80}
    assert "row 4, column F (CO2 price ($/t)): differs from the price in row 2" in refusal(fleet.format(""))
    assert read(fleet.replace("80", "-").format("-")).emission_prices is None


def test_a_fuel_that_the_table_lacks_is_named_for_its_emissions():
    fleet = "name,Fuel,p_min,p_max,Heat rate (GJ/MWh),Fuel price ($/GJ)\nA,Gas,0,200,7,\nB,Cole,0,200,10,2\n"
    problem = read_files(units=fleet, demand=DEMAND, fuels="Fuel,Price ($/GJ),CO2 (kg/GJ)\nGas,4,50\nCoal,,95\n")
    assert "has no row for the fuel of 'B'" in problem.warnings[0]


def test_a_reserve_product_may_be_called_ramp():
    problem = read_files(
        units=unit("linear_cost,Ramp", "9,1"), demand=DEMAND, reserve_products="name,requirement\nRamp,5\n"
    )
    assert (problem.units[0].ramp_up, problem.reserve_products[0].members) == (None, ("A",))
