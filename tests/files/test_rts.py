import shutil

import numpy as np
import pytest

import ucfast
from tests.files.documents import SAMPLES
from ucfast import InputError, Problem, Renewable, Storage, Unit

GEN, POINTERS, LOAD = "source/gen.csv", "source/timeseries_pointers.csv", "series/load.csv"
STEAM = Unit(
    "1_STEAM_1",
    40,
    120,
    # Each MW costs its heat rate in MMBTU/MWh times the fuel price of 2, plus a VOM of 1.5.
    cost_curve=[(40, 40 * 25.5), (60, 1020 + 20 * 17.5), (120, 1370 + 60 * 19.5)],
    start_cost=[(4, 900), (8, 1300), (12, 1900)],
    stop_cost=30,
    min_up=6,
    min_down=4,
    ramp_up=90,
    ramp_down=90,
    tags={"fuel": "Coal", "technology": "STEAM"},
)
TURBINE = Unit(
    "1_CT_1",
    10,
    50,
    cost_curve=[(10, 560), (50, 2160)],
    start_cost=[(2.5, 280)],
    min_up=1,
    min_down=2.5,
    ramp_up=180,
    ramp_down=180,
    tags={"fuel": "NG", "technology": "CT"},
)
WHOLE = Problem(
    [STEAM, TURBINE],
    [120.5, 100, 90],
    renewables=[
        Renewable("2_WIND_1", p_max=[30, 12.5, 0], tags={"fuel": "Wind", "technology": "WIND"}),
        Renewable("2_HYDRO_1", p_min=[5, 6, 7], p_max=[5, 6, 7], tags={"fuel": "Hydro", "technology": "HYDRO"}),
    ],
    storage=[
        Storage(
            "2_STORAGE_1",
            charge_max=12,
            discharge_max=15,
            energy_max=40,
            initial_energy=10,
            charge_efficiency=0.8,
            tags={"fuel": "Storage", "technology": "STORAGE"},
        )
    ],
    timestamps=["2020-02-28 22:00:00", "2020-02-28 23:00:00", "2020-02-29 00:00:00"],
    name="gen",
)


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(SAMPLES / "rts", tmp_path / "rts")


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_gen_csv_with_the_files_that_it_comes_with():
    assert ucfast.read(SAMPLES / "rts" / GEN) == WHOLE


@pytest.mark.parametrize(
    "text",
    [
        "Year,Month,Day,Period,1,2\n2020,2,28,24,50,30\n2020,2,29,1,40,30\n",
        "timestamp,demand\n2020-02-28 23:00,80\n2020-02-29 00:00,70\n",
    ],
)
def test_a_demand_with_dates_picks_its_part_of_the_series(folder, text):
    (folder / "days.csv").write_text(text)
    problem = ucfast.read(folder / GEN, demand=folder / "days.csv")
    assert (problem.demand.tolist(), problem.renewables[0].p_max.tolist()) == ([80, 70], [12.5, 0])


def test_gen_csv_on_its_own(tmp_path):
    path = shutil.copy(SAMPLES / "rts" / GEN, tmp_path)
    with pytest.raises(InputError, match="has no demand"):
        ucfast.read(path)
    (tmp_path / "demand.csv").write_text("demand,reserve\n80,5\n70,5\n")
    names = ["renewables without a time series", "storage without storage.csv"]
    with pytest.raises(InputError, match=rf"'{names[0]}' \(2_WIND_1, 2_HYDRO_1\); '{names[1]}'"):
        ucfast.read(path, demand=tmp_path / "demand.csv")
    problem = ucfast.read(path, demand=tmp_path / "demand.csv", ignore=names)
    assert problem == Problem([STEAM, TURBINE], [80, 70], reserve=5, name="gen")


def test_real_time_periods_are_five_minutes(folder):
    (folder / "noon.csv").write_text("Year,Month,Day,Period,1\n2020,2,28,145,50\n2020,2,28,146,40\n")
    (folder / POINTERS).unlink()
    problem = ucfast.read(folder / GEN, demand=folder / "noon.csv", ignore=True)
    assert problem.timestamps == ("2020-02-28 12:00:00", "2020-02-28 12:05:00")
    np.testing.assert_allclose(problem.hours, 1 / 12)


def test_as_a_european_spreadsheet_saves_it(folder):
    header, rows = (folder / GEN).read_text().split("\n", 1)
    text = f"Fleet\n\n{header.upper().replace(',', ';')}\n{rows.replace(',', ';').replace('.', ',')}"
    (folder / GEN).write_text(text, encoding="utf-16", newline="\r\n")
    assert ucfast.read(folder / GEN) == WHOLE


@pytest.mark.parametrize(
    ("file", "old", "new", "name"),
    [
        (GEN, ",SYNC_COND,", ",CSP,", "CSP"),
        (GEN, ",FOR,", ",Daily Starts,", "Daily Starts"),
        (POINTERS, "REAL_TIME,Generator,2_WIND_1", "DAY_AHEAD,Generator,1_CT_1", "PMax MW by period"),
    ],
)
def test_what_is_not_modelled_is_refused_by_name_or_left_out(folder, file, old, new, name):
    edit(folder / file, old, new)
    with pytest.raises(InputError, match=f"does not model '{name}'"):
        ucfast.read(folder / GEN)
    assert ucfast.read(folder / GEN, ignore=[name]) == WHOLE


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        (GEN, "Coal,120", "Coal,lots", "gen.csv, row 2, column 'PMax MW': 'lots' is not a plain, finite number"),
        (GEN, "Coal,120", "Coal,inf", "row 2, column 'PMax MW': 'inf' is not"),
        (GEN, "Coal,120", "Coal,", "row 2, column 'PMax MW': is empty"),
        (GEN, "120,40,4,", "120,40,NA,", "row 2, column 'Min Down Time Hr': is empty"),
        (GEN, "Coal,120,40", "Coal,120,30", "row 2: unit '1_STEAM_1': cost_curve covers"),
        (GEN, "8000,9000", "8000,7000", "row 2: unit '1_STEAM_1': cost_curve is not convex"),
        (GEN, "0.5,1,12000", "0.2,1,12000", "column 'Output_pct_1': 0.2 is below the point before it"),
        (GEN, "0.333333333,0.5", "0.333333333,NA", "unit '1_STEAM_1': cost_curve covers"),
        (GEN, "1_CT_1", "1_STEAM_1", "gen.csv: unit '1_STEAM_1': name is a duplicate"),
        (GEN, ",PMin MW", ",PMax MW", "has the column 'PMax MW' twice"),
        (GEN, ",12,80\n", "", "row 7: has 27 cells, but the header has 29"),
        (LOAD, "2020,2,29,1", "2020,2,29,2", "load.csv, row 4: does not follow the row above"),
        (LOAD, "2020,2,29,1", "2020,2,30,1", "load.csv, row 4: 2020-2-30, period 1 is no time"),
        (LOAD, "2020,", "2024,", "output.csv: has no row for 2024-02-28 22:00:00"),
        (POINTERS, "series/load.csv", "series/lost.csv", "lost.csv: no such file"),
        ("source/storage.csv", "tail", "head", "needs one head reservoir for '2_STORAGE_1', but has 2"),
    ],
)
def test_bad_values_are_named(folder, file, old, new, message):
    edit(folder / file, old, new)
    with pytest.raises(InputError) as error:
        ucfast.read(folder / GEN)
    assert message in str(error.value)


def test_a_series_of_a_reservoir_is_pointed_out(folder, caplog):
    edit(folder / POINTERS, "REAL_TIME,Generator,2_WIND_1,PMax MW", "DAY_AHEAD,Generator,2_HEAD,Natural_Inflow")
    assert ucfast.read(folder / GEN) == WHOLE
    assert "Natural_Inflow" in caplog.text
    assert "is skipped, so '2_STORAGE_1' is read without it" in caplog.text


def test_only_areas_are_added_to_the_load(folder):
    edit(folder / LOAD, "Period,1,2", "Period,1,reserve")
    with pytest.raises(InputError, match="column 'reserve' is not the number of an area"):
        ucfast.read(folder / GEN, demand=folder / LOAD)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.333333333,0.5,1,", "0,50,100,", "row 2, column 'Output_pct_1': 50 must be a share of PMax MW"),
        ("12000,8000,9000", "12,8,9", "row 2, column 'HR_avg_0': 12 is too low a heat rate in BTU/kWh; write 12000"),
        (",12,80\n", ",12,0.8\n", "row 7, column 'Storage Roundtrip Efficiency': 0.8 must be in percent"),
    ],
)
def test_a_figure_in_another_measure_is_refused(folder, old, new, message):
    edit(folder / GEN, old, new)
    with pytest.raises(InputError, match=message):
        ucfast.read(folder / GEN)


def test_a_series_of_shares_is_pointed_out_until_its_heading_tells(folder, caplog):
    series = folder / "series/output.csv"
    edit(series, "23,30,", "23,0.5,")
    edit(series, "24,12.5,", "24,0.25,")
    assert ucfast.read(folder / GEN).renewables[0].p_max.tolist() == [0.5, 0.25, 0]
    assert "output.csv, row 2, column '2_WIND_1': '1' is read as MW" in caplog.text
    caplog.clear()
    edit(series, "2_WIND_1", "2_WIND_1 (pu)")
    assert ucfast.read(folder / GEN).renewables[0].p_max.tolist() == [30, 15, 0]
    edit(series, "(pu)", "(MW)")
    assert ucfast.read(folder / GEN).renewables[0].p_max.tolist() == [0.5, 0.25, 0]
    assert not caplog.records


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (",CT,NG,", ",BATTERY,NG,", "row 3, column 'Unit Type': 'BATTERY' is read as a thermal unit"),
        (",CT,NG,", ",OTHER,Solar,", "row 3, column 'Fuel': 'Solar' is read as a thermal unit"),
        ("1_CT_1", "Area 1 total", "row 3, column 'GEN UID': 'Area 1 total' is read as a unit"),
    ],
)
def test_a_row_that_seems_to_be_no_thermal_unit_is_pointed_out(folder, caplog, old, new, message):
    ucfast.read(folder / GEN)
    assert not caplog.records
    edit(folder / GEN, old, new)
    assert len(ucfast.read(folder / GEN).units) == 2
    assert message in caplog.text


def test_a_day_of_48_periods_is_pointed_out(folder, caplog):
    (folder / "day.csv").write_text("Year,Month,Day,Period,1\n" + "".join(f"2020,2,28,{k},50\n" for k in range(1, 49)))
    (folder / POINTERS).unlink()
    ucfast.read(folder / GEN, demand=folder / "day.csv", ignore=True)
    assert "day.csv, row 49, column 'Period': '48' is read as the last of 48 periods of 5 minutes" in caplog.text


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        (POINTERS, "Area,1,MW Load", "Area,1,MW\xa0load"),
        (POINTERS, "DAY_AHEAD,Generator,2_HYDRO_1,PMin MW", "Day ahead,generator,2_hydro_1,PMIN MW"),
        (LOAD, "Period,1,2", "Period,1.0,2.0"),
    ],
)
def test_other_spellings_lose_no_series(folder, caplog, file, old, new):
    (folder / file).write_text((folder / file).read_text().replace(old, new), encoding="utf-8")
    assert ucfast.read(folder / GEN) == WHOLE
    assert not caplog.records


@pytest.mark.parametrize("new", ["DAY_AHEAD,Area,1,Load", "DA,Area,1,MW Load"])
def test_a_pointer_that_is_not_understood_is_pointed_out(folder, caplog, new):
    edit(folder / POINTERS, "DAY_AHEAD,Area,1,MW Load", new)
    assert ucfast.read(folder / GEN).demand.tolist() == [50.5, 40, 35]
    assert len(caplog.records) == 1
    assert "timeseries_pointers.csv, row 2" in caplog.text


@pytest.mark.parametrize(("row", "what"), [("Total,,,,185,125.5", "totals"), (",,,,MW,MW", "measures")])
def test_a_row_that_holds_no_period_is_named(folder, row, what):
    edit(folder / LOAD, "55,35\n", f"55,35\n{row}\n")
    with pytest.raises(InputError, match=f"load.csv, row 5: is a row of {what}"):
        ucfast.read(folder / GEN)
