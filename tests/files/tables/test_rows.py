"""Rows that are not what they seem: totals, plants that are not thermal, and empty rows."""

import pytest

from ucfast import InputError

HEADER = "name,p_min,p_max,linear_cost\n"
DEMAND = "demand\n100\n250\n150\n"
COAL, GAS = "C1,10,120,20\nC2,10,80,20\n", "G1,0,100,50\n"


@pytest.mark.parametrize(
    "rows",
    [
        f"{COAL}Coal total,20,200,20\n{GAS}Gas total,0,100,50\nGrand total,20,300,30\n",
        f"Total,20,300,\n{COAL}{GAS}",
        f"Subtotal coal,20,200,40\n{COAL}Subtotal gas,0,100,50\n{GAS}",
        *(f"{COAL}{GAS}{label},20,300,0\n" for label in ("All units", "Σ", "Summe", "合計", "TOTAL_2025", "Fleet")),
    ],
)
def test_totals_are_left_out(read_any, caplog, optimum, rows):
    problem = read_any(HEADER + rows, DEMAND)
    assert [unit.name for unit in problem.units] == ["C1", "C2", "G1"]
    assert optimum(problem) == 11500
    assert "is left out" in caplog.text


def test_totals_by_a_label_in_another_column(read_any):
    units = (
        "technology,name,p_min,p_max,linear_cost\ncoal,A,0,120,20\ngas,B,0,90,50\ncoal,C,0,80,22\n"
        "coal total,,0,200,\nTotal,x,0,290,0\n"
    )
    assert [unit.name for unit in read_any(units).units] == ["A", "B", "C"]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("Coal,20,200,20", "is read as a plant, but adds up 2 rows"),
        ("Coal total,20,210,20", "'Coal total' is read as a plant, since its size is no sum"),
        ("Total Dunkirk,10,80,45", "'Total Dunkirk' is read as a plant"),
        ("Zone 1,20,200,40", "is read as a plant, but adds up 2 rows"),
        ("System Peaker,20,200,20", "is read as a plant, but adds up 2 rows"),
        ("Average,10,100,20", "'Average' is read as a plant"),
    ],
)
def test_a_doubtful_total_is_kept_until_it_is_marked(read_any, caplog, row, message):
    assert len(read_any(f"{HEADER}{COAL}{row}\n").units) == 3
    assert message in caplog.text
    for mark, count in (("yes", 2), ("no", 3)):
        marked = f"name,p_min,p_max,linear_cost,is_total\nC1,10,120,20,\nC2,10,80,20,\n{row},{mark}\n"
        assert len(read_any(marked).units) == count
        assert not caplog.records


@pytest.mark.parametrize("row", ["C3,20,200,20", "Nuclear,20,200,8", "Summer Hill,10,80,20", "Fleet Street,5,70,30"])
def test_a_unit_that_only_resembles_a_total(read_any, caplog, row):
    assert len(read_any(f"{HEADER}{COAL}{row}\n").units) == 3
    assert not caplog.records


def test_an_owner_may_be_called_total(read_any, caplog):
    assert len(read_any("name,p_min,p_max,linear_cost,owner\nA,0,90,20,Total\nB,0,90,20,Total\n").units) == 2
    assert not caplog.records


def test_a_profile_that_adds_up_others(read_any, caplog):
    units = "name,kind,is_total\nNorth,wind,\nSouth,wind,\nBoth,wind,{}\n"
    demand = "demand,North,South,Both\n9,10,20,30\n9,5,40,45\n"
    assert len(read_any(units.format(""), demand).renewables) == 3
    assert "(Both): is read as the output of 'Both', but adds up 2 columns" in caplog.text
    for mark, count in (("yes", 2), ("no", 3)):
        assert len(read_any(units.format(mark), demand).renewables) == count
        assert not caplog.records


def test_totals_of_stores(read_any):
    units = "name,kind,charge_max,discharge_max,energy_max\nS1,storage,5,5,20\nS2,storage,8,8,16\nSum,storage,13,13,36"
    assert [store.name for store in read_any(units).storage] == ["S1", "S2"]


@pytest.mark.parametrize(
    "demand",
    [
        "period,hours,demand\nam,12,50\npm,12,60\nMonday total,24,110\nam,12,70\nTuesday total,12,70\n",
        "demand,notes\n50,\n60,\n70,\n180,Total\n",
        "hour,demand\nSum,180\n1,50\n2,60\n3,70\n",
    ],
)
def test_totals_of_periods(read_any, demand):
    assert read_any(HEADER + GAS, demand).demand.tolist() == [50, 60, 70]


def test_an_unlabelled_sum_of_the_demand_is_pointed_out(read_any, caplog):
    assert read_any(HEADER + GAS, "demand\n10\n25\n15\n50\n").periods == 4
    assert "is read as a period, but adds up 3 rows" in caplog.text


@pytest.mark.parametrize(
    ("heading", "label", "kind"),
    [
        ("technology", "Solar", "renewable"),
        ("Technology", "Battery", "storage"),
        ("Fuel type", "WND", "renewable"),
        ("fuel_type", "Pumped hydro", "storage"),
        ("Type", "OnshoreWind", "renewable"),
        ("Fuel", "Éolien", "renewable"),
        ("carrier", "offwind-ac", "renewable"),
        ("Resource", "MA_solar_pv", "renewable"),
        ("technology", "Hydro", "renewable or storage"),
        ("description", "rooftop PV", "renewable"),
    ],
)
def test_a_label_that_is_not_thermal_is_pointed_out_until_the_kind_is_stated(read_any, caplog, heading, label, kind):
    units = f"name,p_min,p_max,linear_cost,{heading},kind\nA,0,200,20,Coal,\nB,0,50,0,{label},"
    assert len(read_any(units, ignore=True).units) == 2
    assert f"{label!r} does not set the kind, so 'B' is read as a thermal unit" in caplog.text
    assert f"in a column 'kind' write {kind}" in caplog.text
    read_any(units + "thermal", ignore=True)
    assert "kind" not in caplog.text


def test_a_name_counts_only_on_a_unit_that_is_nearly_free(read_any, caplog):
    read_any(f"{HEADER}Wind River,0,90,25\nWindsor,0,80,0\nHydro,0,70,0\n")
    assert not caplog.records
    read_any(f"{HEADER}{GAS}Wind farm 2,0,90,0\n")
    assert "'Wind farm 2' does not set the kind" in caplog.text


def test_thermal_labels_bring_no_warning(read_any, caplog):
    rows = (
        f"G{k},0,50,0,{label}\n" for k, label in enumerate(("Hydrogen", "CCGT", "Biomass", "Pressurized water reactor"))
    )
    assert len(read_any("name,p_min,p_max,linear_cost,technology\n" + "".join(rows)).units) == 4
    assert not caplog.records


@pytest.mark.parametrize(
    ("demand", "row"),
    [
        ("demand,reserve\n100,0\n,\n150,0\n", 4),
        ("demand;G1.outage\n\n100;0\n150;0\n", 3),
        ("hour,demand\n1,100\n,\n3,150\n", 4),
        ("period,hours,demand\nnight,8,100\n,,\nday,8,150\n", 4),
    ],
)
def test_an_empty_row_among_untimed_periods_is_pointed_out(read, caplog, demand, row):
    assert read(HEADER + GAS, demand).periods == 2
    assert f"demand.csv, row {row}: the empty row above is skipped" in caplog.text


@pytest.mark.parametrize("demand", ["period,demand\n1,100\n,\n2,150\n", "demand\n100\n# noon\n150\n\n\n"])
def test_rows_that_hide_no_period(read, caplog, demand):
    assert read(HEADER + GAS, demand).periods == 2
    assert not caplog.records


@pytest.mark.parametrize("measures", [",-,-,-", "-,–,[MW],($/MWh)", ",MW,-,-"])
def test_a_row_of_measures_may_hold_dashes(read_any, caplog, measures):
    problem = read_any(f"{HEADER}{measures}\n{GAS}", "hour,demand,reserve\n,-,-\n1,50,5\n")
    assert (problem.units[0].p_max, problem.demand.tolist()) == (100, [50])
    assert not caplog.records


def test_a_row_of_measures_holds_for_a_profile(read_any):
    problem = read_any("name,kind\nWind,renewable\n", "time,demand,Wind\nhh:mm,MW,kW\n0:00,5,7000\n")
    assert problem.renewables[0].p_max.tolist() == [7]


def test_two_measures_for_one_column_are_refused(refusal):
    assert "is in 'MW' by its heading and in 'kW' by the row below" in refusal(demand="demand (MW)\nkW\n50\n")


@pytest.mark.parametrize(
    ("units", "demand"),
    [
        ("name,A,B\np_min,0,0\np_max,200,100\nlinear_cost,20,50\n", DEMAND),
        ("Parameter,G1\nPmin (MW),0\nPmax (MW),200\n", DEMAND),
        (HEADER + GAS, "hour,1,2,3\ndemand,50,60,70\n"),
        (HEADER + GAS, f"Date,{','.join(map(str, range(1, 15)))}\n2025-01-01{',50' * 14}\n"),
    ],
)
def test_a_table_on_its_side_is_refused_as_such(read_any, units, demand):
    with pytest.raises(InputError, match=r"has a column for each (plant|period); transpose it"):
        read_any(units, demand)


def test_an_unnamed_index_may_have_gaps(read, refusal):
    problem = read(f",{HEADER}0,A,0,9,1\n3,B,0,9,1\n", ",time,demand\n2,0:00,5\n7,1:00,6\n")
    assert ([unit.name for unit in problem.units], problem.hours.tolist()) == (["A", "B"], [1, 1])
    assert "row 4, column A: 3 follows 1; a row is missing" in refusal(demand=",demand\n0,5\n1,6\n3,7\n")
