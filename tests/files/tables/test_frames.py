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
    with pytest.raises(InputError, match="units must be a pandas DataFrame, not dict"):
        ucfast.from_dataframes({}, [50])
