"""Curves, start costs, outages, renewables and storage."""

import pytest

from ucfast import Cooling, Renewable, Storage, Unit

BASIC = "name,p_min,p_max,linear_cost"
MIXED = """\
name,kind,p_min,p_max,linear_cost,charge_max,discharge_max,energy_max,charge_efficiency (%),must_run
St. Clair (old),,10,100,20,,,,,1
Wind,renewable,,,,,,,,0
Lake,storage,,,,30,40,200,80,0
"""


def test_numbered_columns_give_curves_and_start_steps(read):
    problem = read(
        "name,p_min,p_max,curve_mw_1,curve_cost_1,Curve MW 2,Curve cost 2,curve_mw_10,curve_cost_10,"
        "start_hours_1,start_cost_1,start_hours_2,start_cost_2,start_cost,cooling_cost,cooling_hours\n"
        "A,10,100,10,200,50,900,100,2000,2,150,7,350,,,\n"
        "B,10,50,10,300,50,1200,,,,,,,40,500,6\n"
    )
    assert problem.units == (
        Unit("A", 10, 100, cost_curve=[(10, 200), (50, 900), (100, 2000)], start_cost=[(2, 150), (7, 350)]),
        Unit("B", 10, 50, cost_curve=[(10, 300), (50, 1200)], start_cost=Cooling(500, 6, fixed=40)),
    )


def test_the_demand_table_gives_what_changes_with_time(read):
    problem = read(
        MIXED,
        "demand,wind (kW),St. Clair (old).outage,st. clair (old).Must run,"
        "St. Clair (old).Pmax (MW),St. Clair (old).commitment\n"
        "50,5000,,,100,on\n60,7500,x,no,90,\n",
    )
    flags = {"outage": [False, True], "must_run": [True, False], "commitment": [True, None]}
    assert problem.units == (Unit("St. Clair (old)", 10, [100, 90], 0, 20, **flags),)
    assert problem.renewables == (Renewable("Wind", p_max=[5, 7.5]),)
    assert problem.storage == (Storage("Lake", charge_max=30, discharge_max=40, energy_max=200, charge_efficiency=0.8),)


def test_empty_ramp_cells_are_no_limit(read):
    problem = read(f"{BASIC},ramp_up,ramp_down\nA,10,100,20,30,30\nB,10,100,20,,\n")
    assert [(unit.ramp_up, unit.ramp_down) for unit in problem.units] == [(30, 30), (None, None)]


def test_names_stay_as_written(read):
    names = ["007", "NA", "1e3", "#1"]
    assert [u.name for u in read(BASIC + "".join(f"\n{name},1,2,3" for name in names)).units] == names


def test_a_table_without_fuel_costs_is_read_with_a_warning(read, caplog):
    assert read("name,p_min,p_max\nA,0,100\n").units == (Unit("A", 0, 100),)
    assert "'A' has no linear_cost" in caplog.text


@pytest.mark.parametrize(
    ("units", "message"),
    [
        (f"{BASIC}\nA,50,40,20", "units.csv, row 2, column B (p_min): unit 'A': p_min 50 is above p_max 40"),
        (f"{BASIC}\nA,10,,20\nB,1,2,3", "row 2, column C (p_max): 'A' needs p_max"),
        (f"{BASIC}\nA,10,40,\nB,1,2,3", "row 2, column D (linear_cost): 'A' has no linear_cost or cost curve"),
        (f"{BASIC}\nA,1,2,3\nA,1,2,3", "row 3, column A (name): 'A' is a duplicate of the name in units.csv, row 2"),
        (f"{BASIC}\nA,1,2,3\n,1,2,3", "row 3, column A (name): is empty"),
        ("name,p_min,linear_cost\nA,1,2", "units.csv: the column 'p_max' is missing"),
        (f"{BASIC},kind\nA,1,2,3,nuclear", "column E (kind): must be one of thermal, renewable, storage"),
        (f"{BASIC},energy_max\nA,1,2,3,9", "column E (energy_max): 'A' is of kind thermal, which has no energy_max"),
        (f"{BASIC},start_limit\nA,50,90,3,30", "column E (start_limit): unit 'A': start_limit 30 is below p_min 50"),
        (f"{BASIC},start_hours_1\nA,1,2,3,4", "column E (start_hours_1): 'A' has start_hours_1 but no start_cost_1"),
        (f"{BASIC},start_cost,start_hours_1,start_cost_1\nA,1,2,3,9,4,5", "column E (start_cost): 'A' has start steps"),
        (f"{BASIC},cooling_cost,cooling_hours\nA,1,2,3,9,0", "column F (cooling_hours): Cooling: time_constant must"),
        (f"{BASIC},commitment\nA,1,2,3,1", "column E (commitment): goes by period"),
        (
            "name,p_min,p_max,curve_mw_1,curve_cost_1,curve_mw_2,curve_cost_2\nA,10,100,10,1,90,2",
            "row 2, column D (curve_mw_1): unit 'A': cost_curve covers 10 to 90 MW",
        ),
    ],
)
def test_a_bad_row_is_named(refusal, units, message):
    assert message in refusal(units)


@pytest.mark.parametrize(
    ("demand", "message"),
    [
        ("demand\n50\n", "units.csv, row 3, column D (p_max): 'Wind' needs p_max, here or as 'Wind.p_max'"),
        ("demand,Wnd.p_max\n50,1\n", "column B (Wnd.p_max): no unit, renewable or storage is called 'Wnd'; did you"),
        ("demand,Wind\n50,1\n60,\n", "demand.csv, row 3, column B (Wind): is empty"),
        ("demand,Wind\n50,1\n60,-2\n", "demand.csv, row 3, column B (Wind): renewable 'Wind': p_max in period 2"),
        ("demand,Wind,Wind.p_max\n50,1,1\n", "gives p_max of 'Wind' a second time"),
        ("demand,Wind,Wind.outage\n50,1,1\n", "'Wind' is of kind renewable, which has no outage"),
        ("demand,Wind,Lake.cyclic\n50,1,1\n", "cyclic cannot change with time"),
        ("demand,Wind,Solar\n50,1,1\n", "'Solar' (unknown column C of demand.csv"),
        ("demand,Wind,reserve\n50,1,-5\n", "demand.csv, row 2, column C (reserve): must be at least 0"),
        ("hour,demnd\n1,50\n", "the column 'demand' is missing or empty; is it column B (demnd)?"),
    ],
)
def test_a_bad_column_by_period_is_named(refusal, demand, message):
    assert message in refusal(MIXED, demand)


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("A.p_max", (100, 0, 100)),
        ("A.p_max", (100, 39, 100)),
        ("A.p_max (%)", (100, 10, 100)),
        ("A.p_min", (40, 101, 40)),
    ],
)
def test_a_unit_is_off_where_its_limits_cross(read_any, caplog, optimum, heading, cells):
    units = f"{BASIC},curve_mw_1,curve_cost_1,curve_mw_2,curve_cost_2\nA,40,100,,40,400,100,1000\nB,0,100,30,,,,\n"
    problem = read_any(units, f"demand,{heading}\n" + "".join(f"50,{cell}\n" for cell in cells))
    assert problem.units[0].commitment == (None, False, None)
    assert optimum(problem) == 500 + 1500 + 500
    assert not caplog.records


def test_a_unit_that_must_run_below_its_minimum_needs_an_outage(read, refusal, optimum):
    units = f"{BASIC},must_run\nA,40,100,10,yes\nB,0,100,30,\n"
    assert "row 3, column B (A.p_max): p_max is below p_min" in refusal(units, "demand,A.p_max\n50,100\n50,0\n")
    assert optimum(read(units, "demand,A.p_max,A.outage\n50,100,\n50,0,yes\n")) == 2000


def test_storage_takes_a_negative_net_demand(read_any, optimum):
    units = f"{BASIC},kind,charge_max,discharge_max,energy_max\nA,40,100,10,,,,\nS,,,,storage,30,30,50\n"
    assert optimum(read_any(units, "demand\n-20\n60\n")) == 400


def test_a_negative_demand_needs_somewhere_to_go(read, refusal):
    assert "demand.csv, row 3, column A (demand): must be at least 0, not -5, unless" in refusal(demand="demand\n9\n-5")
    assert read(demand="demand,surplus_price\n50,1\n-5,1\n").demand.tolist() == [50, -5]
