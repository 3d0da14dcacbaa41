import io

import numpy as np
import pandas as pd
import pytest

import ucfast
from ucfast import InputError, Unit

TEXT = "name,Pmin (MW),p_max,linear_cost,ramp_up,must_run\nA,10,100,20,30,True\nB,5,50,30.5,,\n"
FLEET = (Unit("A", 10, 100, 0, 20, ramp_up=30, must_run=True), Unit("B", 5, 50, 0, 30.5))


@pytest.fixture
def units():
    return pd.read_csv(io.StringIO(TEXT))


def test_names_come_from_a_column_or_the_index(units):
    before = units.copy()
    indexed = units.set_index("name")
    for frame in (units, units.convert_dtypes(), indexed, indexed.rename_axis(None), units.set_axis([7, 3])):
        assert ucfast.from_dataframes(frame, [50, 60]).units == FLEET
    pd.testing.assert_frame_equal(units, before)


@pytest.mark.parametrize("kind", [list, np.array, pd.Series, lambda values: pd.DataFrame({"Load (MW)": values})])
def test_demand_in_any_container(units, kind):
    assert ucfast.from_dataframes(units, kind([50, 60.5])).demand.tolist() == [50, 60.5]


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2024-03-31 01:00", periods=4, freq="30min"),
        pd.date_range("2024-03-31 01:00", periods=4, freq="30min", tz="Europe/Berlin"),
        pd.period_range("2024-03-31 01:00", periods=4, freq="30min", name="snapshot"),
    ],
)
def test_an_index_of_times_sets_the_widths(units, index):
    problem = ucfast.from_dataframes(units, pd.Series([50, 60, 70, 80], index))
    assert problem.hours.tolist() == [0.5] * 4
    assert problem.timestamps[0].startswith("2024-03-31 01:00")


def test_renewables_and_storage_in_frames_of_their_own(units):
    problem = ucfast.from_dataframes(
        units,
        pd.DataFrame({"demand": [50, 60], "Wind": [5, 8], "B.outage": [False, True]}),
        renewables=pd.DataFrame(index=["Wind"]),
        storage=pd.DataFrame({"charge_max": 1, "discharge_max": 2, "energy_max": 3}, index=["Cell"]),
    )
    assert problem.renewables[0].p_max.tolist() == [5, 8]
    assert problem.units[1].outage.tolist() == [False, True]
    assert problem.storage[0].energy_max == 3


def test_errors_name_the_frame_the_index_and_the_column(units):
    with pytest.raises(InputError, match=r"the units DataFrame, row B, column C \(p_max\): 'big' is not a number"):
        ucfast.from_dataframes(units.assign(p_max=[100, "big"]).set_index("name"), [50])
    with pytest.raises(InputError, match="the demand DataFrame, row 1: demand is empty"):
        ucfast.from_dataframes(units, [50, np.nan, 60])
    with pytest.raises(InputError, match="must hold one value"):
        ucfast.from_dataframes(units.assign(p_max=[[1, 2], np.ones(2)]), [50, 60])
    with pytest.raises(InputError, match="must hold one value"):
        ucfast.from_dataframes(units.assign(name=[np.ones(2), "B"]), [50, 60])
    with pytest.raises(InputError, match="units must be a pandas DataFrame, not dict"):
        ucfast.from_dataframes({}, [50])


@pytest.mark.parametrize(
    ("index", "widths"),
    [
        (pd.period_range("2024-01", periods=2, freq="M"), [744, 696]),
        (pd.period_range("2024-02", periods=1, freq="M"), [696]),
        (pd.period_range("2024Q2", periods=2, freq="Q"), [2184, 2208]),
        (pd.period_range("2023", periods=2, freq="Y"), [8760, 8784]),
        (pd.date_range("2024-01-01", periods=2, freq="MS"), [744, 696]),
        (pd.date_range("2024-01-01", periods=2, freq="ME"), [744, 696]),
        (pd.date_range("2024-03-30", periods=2, freq="D", tz="Europe/Berlin"), [24, 23]),
        (pd.Index([1, 2], name="day"), [24, 24]),
    ],
)
def test_periods_of_the_calendar_have_their_own_widths(units, caplog, index, widths):
    demand = pd.Series(50, index, name="demand")
    assert ucfast.from_dataframes(units, demand).hours.tolist() == widths
    if index.name is None:
        assert ucfast.from_dataframes(units, demand.rename_axis("time").reset_index()).hours.tolist() == widths
    assert not caplog.records


def test_a_gap_in_the_index_is_pointed_out(units, caplog):
    demand = pd.Series([50, np.nan, 60]).dropna()
    assert ucfast.from_dataframes(units, demand.reset_index(drop=True)).periods == 2
    assert not caplog.records
    ucfast.from_dataframes(units, demand)
    assert "the demand DataFrame, row 2: the index goes from 0 to 2" in caplog.text


@pytest.mark.parametrize("true", [True, np.True_])
def test_a_boolean_is_no_number(units, true):
    for fleet, demand in (
        (units, [1, true]),
        (units, (1.5, true)),
        (units, pd.Series([true, true])),
        (units, pd.DataFrame({"demand": [5, 6], "hour": [0, true]})),
        (units, pd.DataFrame({"demand": [5, 6], "A.p_max": [50, true]})),
        (units.assign(linear_cost=[20, true]), [50]),
    ):
        with pytest.raises(InputError, match="True is not a number"):
            ucfast.from_dataframes(fleet, demand)


@pytest.mark.parametrize("none", [None, pd.DataFrame(), pd.DataFrame(columns=["name", "p_min", "p_max"])])
def test_there_need_be_no_thermal_units(none):
    problem = ucfast.from_dataframes(none, [5, 6], renewables=pd.DataFrame({"p_max": 9}, index=["W"]))
    assert (problem.units, problem.renewables[0].p_max) == ((), 9)
