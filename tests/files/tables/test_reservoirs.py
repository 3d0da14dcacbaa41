"""The columns of a reservoir."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import ucfast
from ucfast import InputError, Storage

DAM = Storage("Dam", charge_max=0, discharge_max=40, energy_max=500, initial_energy=20)


def fleet(heading="notes", cell="", kind="reservoir"):
    return (
        f"name,kind,p_min,p_max,linear_cost,charge_max,discharge_max,energy_max,initial_energy,{heading}\n"
        f"Gas,,0,100,50,,,,,{',' * heading.count(',')}\nDam,{kind},,,,0,40,500,20,{cell}\n"
    )


def by_period(heading, first=12, second=30):
    return f"demand,{heading}\n50,{first}\n60,{second}\n"


def test_a_reservoir_is_read_and_solved(read_any, optimum, caplog):
    units = fleet("Min release (MW),Max spill (MW),Spill penalty,Water value ($/MWh)", "5,80,2,60")
    problem = read_any(units, by_period("Dam.inflow (MW)"))
    assert problem.storage == (
        replace(DAM, inflow=[12, 30], release_min=5, spill_max=80, spill_cost=2, final_value=60),
    )
    assert not caplog.records
    # The water is worth more than gas, so only the least release is used.
    assert optimum(problem) == 50 * (110 - 10) - 60 * (42 - 10)


@pytest.mark.parametrize(
    ("heading", "cell", "fields"),
    [
        ("Natural inflow (kW)", 2500, {"inflow": 2.5}),
        ("inflow_mw", -3, {"inflow": -3}),
        ("inflow (GWh/day)", 0.48, {"inflow": 20}),
        ("inflow (MWh/h)", 7, {"inflow": 7}),
        ("inflow", "7 MW", {"inflow": 7}),
        ("inflow", 0, {}),
        ("Environmental flow [MW]", 4, {"release_min": 4}),
        ("spill_max", 0, {"spill_max": 0}),
        ("spill_max", "-", {}),
        ("Spillage cost (€/kWh)", 0.25, {"spill_cost": 250}),
        ("Terminal value", 45, {"final_value": 45}),
        ("final_value ($/MWh)", 9000, {"final_value": 9000}),
    ],
)
def test_headings_and_measures(read_any, caplog, heading, cell, fields):
    assert read_any(fleet(heading, cell)).storage == (replace(DAM, **fields),)
    assert not caplog.records


@pytest.mark.parametrize("field", ["inflow", "spill_max", "release_min"])
def test_a_flow_without_a_measure_is_doubted(read_any, caplog, field):
    assert getattr(read_any(fleet(field, 12)).storage[0], field) == 12
    assert f"may be m³/s or the MWh of a period; convert it if it is, and head the column '{field} (MW)'" in caplog.text
    np.testing.assert_array_equal(getattr(read_any(fleet(), by_period(f"Dam.{field}", 0)).storage[0], field), [0, 30])
    assert len(caplog.records) == 1
    assert f"head the column 'Dam.{field} (MW)'" in caplog.text


def test_a_final_value_that_may_be_a_level_or_a_total_is_doubted(read_any, caplog):
    assert read_any(fleet("final_value", 9000)).storage[0].final_value == 9000
    assert "is read as money for each MWh left, but the dearest unit costs 50 a MWh" in caplog.text


@pytest.mark.parametrize(
    ("heading", "cell", "message"),
    [
        ("inflow (m3/s)", 12, "cannot be given in 'm3/s'; give it as MW; water counts as the energy"),
        ("Min release (m³/s)", 12, "water counts as the energy"),
        ("inflow (cfs)", 12, "water counts as the energy"),
        ("inflow", "12 m3/s", "is not a number in MW; water counts as the energy"),
        ("inflow (MW)", "12 MWh", "is not a number in MW; divide an energy by its hours"),
        ("inflow (MWh)", 12, "cannot be given in 'MWh'; give it as MW; divide an energy by its hours"),
        ("inflow_gwh", 12, "divide an energy by its hours"),
        ("inflow (MWh/period)", 12, "divide an energy by its hours"),
        ("inflow (%)", 12, "cannot be given in '%'"),
        ("inflow_m3s", 12, "does not model 'inflow_m3s'"),
        ("Water value ($/m3)", 12, "give it as money/MWh; water counts as the energy"),
        ("final_value ($)", 12, "give it as money/MWh"),
        ("final_value (MWh)", 12, "give it as money/MWh"),
        ("spill_max (MW)", "unlimited", "write the most MW that may be spilled"),
        ("spill_max (MW)", "∞", "write the most MW that may be spilled"),
        ("spill_max (MW)", "none", "write the most MW that may be spilled"),
        ("release_min (MW)", -1, r"column J \(release_min \(MW\)\): storage 'Dam': release_min must be at least 0"),
        ("cyclic,final_value", "yes,4", "cannot be given with cyclic"),
        ("inflow (MW),Natural inflow (MW)", "1,2", "gives inflow a second time"),
        ("inflwo", 12, "did you mean 'inflow'"),
    ],
)
def test_bad_cells_of_the_row_are_refused(read_any, heading, cell, message):
    with pytest.raises(InputError, match=message):
        read_any(fleet(heading, cell))


@pytest.mark.parametrize(
    ("demand", "message"),
    [
        (by_period("Dam.inflow (m3/s)"), "water counts as the energy"),
        ("demand,Dam.inflow\nMW,m³/s\n50,12\n", "cannot be given in 'm³/s'"),
        (by_period("Dam.inflow (pu)"), "cannot be given in 'pu'"),
        (by_period("Dam.inflow (MW)", second=""), "is empty; this column needs a number in every row"),
        (by_period("Dam.water_value"), "final_value cannot change with time"),
        (by_period("Gas.inflow (MW)"), "which has no inflow; a reservoir is of kind storage"),
        (by_period("Inflow"), "the inflow of a store is headed 'Dam.inflow'"),
        (by_period("Dam inflow (MW)"), r"the inflow of a store is headed 'Dam.inflow \(MW\)'"),
        (by_period("min_release_dam"), "the release_min of a store is headed 'Dam.release_min'"),
    ],
)
def test_bad_series_are_refused(read_any, demand, message):
    with pytest.raises(InputError, match=message):
        read_any(fleet(), demand)


@pytest.mark.parametrize("power", ["discharge_max", "Capacity"])
def test_a_pump_is_never_assumed(read_any, power):
    with pytest.raises(InputError, match="a reservoir without a pump has a charge_max of 0"):
        read_any(f"name,kind,{power},energy_max,inflow (MW)\nDam,reservoir,40,500,12\n")


@pytest.mark.parametrize("ignore", [True, ["water VALUE", "Dam.inflow (m3/s)"]])
def test_columns_that_are_ignored_are_left_out_with_a_warning(read_any, caplog, ignore):
    assert read_any(fleet("Water value", "high"), by_period("Dam.inflow (m3/s)"), ignore=ignore).storage == (DAM,)
    assert [message.partition(" (column")[0] for message in caplog.messages] == [
        "ignoring 'Water value'",
        "ignoring 'Dam.inflow (m3/s)'",
    ]
    assert caplog.text.count("which is read unless it is ignored") == 2


def test_ignoring_another_column_keeps_the_inflow(read_any):
    assert read_any(fleet("inflow (MW),River", "12,Inn"), ignore=["River"]).storage[0].inflow == 12


@pytest.mark.parametrize("ignore", [(), True])
def test_a_renewable_named_like_an_inflow_keeps_its_profile(read_any, caplog, ignore):
    problem = read_any(fleet() + "Dam.inflow,renewable,,,,,,,,\n", by_period("Dam.inflow"), ignore=ignore)
    assert (problem.storage, problem.renewables[0].p_max.tolist()) == ((DAM,), [12, 30])
    assert ("not as inflow of 'Dam'" in caplog.text) == (not ignore)


def test_frames_with_a_storage_table_and_two_rows_of_headings(caplog):
    storage = pd.DataFrame({"charge_max": 0, "discharge_max": 40, "energy_max": 500, "initial_energy": 20}, ["Dam"])
    demand = pd.DataFrame({("demand", ""): [10, 20], ("Dam", "inflow (MW)"): [12, 30]})
    assert ucfast.from_dataframes(None, demand, storage=storage).storage == (replace(DAM, inflow=[12, 30]),)
    assert not caplog.records
