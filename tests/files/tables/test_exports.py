"""Tags, loads by zone, renewables that have no row, named columns and the dry run."""

from pathlib import Path

import pandas as pd
import pytest

import ucfast
from tests.files.tables.cases import read_files

FLEET = "name,p_min,p_max,linear_cost\nA,0,200,20\nB,0,100,50\n"
ZONED = "name,Zone,p_min,p_max,linear_cost\nA,North,0,200,20\nB,South,0,100,50\n"


def test_labels_become_tags_and_survive_every_format(read_any):
    fleet = "name,Primary Fuel,Tech,Region,Zone,Owner,tags.Site,Notes,p_min,p_max,linear_cost\n"
    problem = read_any(f"{fleet}A,Gas,CCGT,Coast,7,+1 Ltd,</b>,old,0,200,20\nB,-,,,,,,,0,9,50\n")
    tags = {"fuel": "Gas", "technology": "CCGT", "region": "Coast", "zone": "7", "owner": "+1 Ltd", "Site": "</b>"}
    assert [member.tags for member in problem.units] == [tags, None]
    for name in ("back.json", "back.csv", "back.xlsx"):
        ucfast.write(problem, name)
        assert [member.tags for member in ucfast.read(name).units] == [tags, None]


def test_a_zone_beside_a_bus_is_a_tag_that_is_written_back():
    fleet = "name,bus,zone,p_min,p_max,linear_cost\nA,1,North,0,200,20\n"
    problem = read_files(units=fleet, demand="demand\n50\n", buses="name,share\n1,1\n")
    assert (problem.units[0].bus, problem.units[0].tags) == ("1", {"zone": "North"})
    ucfast.write(problem, "case.csv")
    back = ucfast.read("case.csv")
    assert (back, back.units[0].tags) == (problem, {"zone": "North"})


def test_a_column_of_numbers_called_fuel_is_no_tag(refusal):
    assert "does not model 'Fuel'" in refusal("name,p_min,p_max,linear_cost,Fuel\nA,0,200,20,3.5\n")


@pytest.mark.parametrize("ignore", [True, ["Zone", "Ramp rate", "Min load", "Total load", "Wind (MW)", "Load North"]])
def test_what_was_ignored_stays_ignored(read, ignore):
    fleet = "name,p_min,p_max,linear_cost,Zone,Ramp rate,Min load\nA,0,200,20,N,5,40\n"
    problem = read(fleet, "demand,Total load,Wind (MW),Load North\n50,70,9,50\n", ignore=ignore)
    assert problem == ucfast.Problem([ucfast.Unit("A", 0, 200, linear_cost=20)], [50], name="units")
    assert len(problem.ignored) == 6


def test_ignoring_all_keeps_the_columns_without_which_there_is_no_case(read):
    problem = read(
        "Station,Min stable level,Installed capacity,linear_cost\nA,5,90,2\n", "Total load\n50\n", ignore=True
    )
    assert (problem.units[0].p_min, problem.units[0].p_max, problem.demand.tolist()) == (5, 90, [50])


@pytest.mark.parametrize(
    "headings",
    [
        "Load (North),Load (South)",
        "Load [North] (MW),Load (MW) - South",
        "North load,SOUTH demand [MW]",
        "load_north_mw,South.demand",
        "North,South (MW)",
    ],
)
def test_the_loads_of_zones_add_up(read_any, headings):
    problem = read_any(ZONED, f"hour,{headings}\n1,50,50\n2,100,150\n")
    assert (problem.demand.tolist(), problem.warnings) == ([100, 250], ())


def test_each_zone_has_its_own_measure(read):
    assert read(ZONED, "Load North (GW),Load South (kW)\n0.1,5000\n").demand.tolist() == [105]


def test_zones_that_no_unit_has_are_added_up_with_a_warning(read, optimum):
    problem = read(FLEET, "Timestamp,Load (North),Load (South)\n2025-01-01 00:00,50,50\n2025-01-01 01:00,100,150\n")
    assert optimum(problem) == 8500
    assert "are read as those of zones, and are added up" in problem.warnings[0]


def test_with_a_network_each_zone_is_a_bus(optimum):
    demand = "Load (North),Load (South)\n50,50\n100,150\n"
    problem = read_files(
        units=ZONED, demand=demand, buses="name\nNorth\nSouth\n", links="from,to,p_min,p_max\nNorth,South,-60,60\n"
    )
    assert [bus.demand.tolist() for bus in problem.buses] == [[50, 100], [50, 150]]
    assert optimum(problem) == 260 * 20 + 90 * 50


@pytest.mark.parametrize("total", ["Load", "Total", "Total (MW)", "Load (Total)", "System load"])
def test_a_total_beside_the_zones_is_not_added(read, total):
    problem = read(ZONED, f"Load (North),Load (South),{total}\n50,50,100\n100,150,250\n")
    assert (problem.demand.tolist(), problem.warnings) == ([100, 250], ())


def test_nor_is_one_under_another_name(read):
    rows = "".join(f"{k},{3 * k + 7},{4 * k + 7}\n" for k in range(10, 15))
    problem = read(ZONED, f"Load (North),Load (South),Load (Grid)\n{rows}")
    assert problem.demand[0] == 47
    assert "adds up the other zones" in problem.warnings[0]


@pytest.mark.parametrize(
    ("headings", "said"),
    [
        ("Load (Forecast),Load (Actual)", "a second time"),
        ("Load 2024,Load 2025", "'demand' is missing"),
        ("Load high,Load low", "'demand' is missing"),
        ("Day-ahead Total Load Forecast [MW] - BZN|FR,Actual Total Load [MW] - BZN|FR", "'BZN|FR' a second time"),
        ("Day-ahead Total Load Forecast (MW),Actual Total Load (MW)", "a second time"),
        ("Load,Load (North)", "all zones have to add up to column B"),
        ("Load (Total),Load (North)", "is called a total"),
    ],
)
def test_versions_of_one_load_are_never_added_up(refusal, headings, said):
    assert said in refusal(ZONED, f"hour,{headings}\n1,50,40\n2,60,55\n")


def test_one_version_is_chosen_by_ignoring_the_other(read):
    forecast = "Day-ahead Total Load Forecast [MW] - BZN|FR"
    problem = read(FLEET, f"hour,{forecast},Actual Total Load [MW] - BZN|FR\n1,50,40\n", ignore=[forecast])
    assert (problem.demand.tolist(), problem.warnings, len(problem.ignored)) == ([40], (), 1)


def test_wind_without_a_row_is_a_renewable_with_a_warning(read_any, optimum):
    problem = read_any(FLEET, "Load (MW),Wind (MW),renewables.Roofs (kW)\n100,30,5000\n100,120,0\n")
    assert [(source.name, source.p_max.tolist()) for source in problem.renewables] == [
        ("Wind", [30, 120]),
        ("Roofs", [5, 0]),
    ]
    assert optimum(problem) == 65 * 20
    (warning,) = problem.warnings
    assert "(Wind (MW)): has no row among the units" in warning


@pytest.mark.parametrize(
    "headings", ["Wind,Sun", "Wind (m/s),Solar (%)", "Wind forecast (MW),Wind actual (MW)", "Wind capacity (MW),x"]
)
def test_other_columns_about_the_wind_are_refused(refusal, headings):
    assert "does not model 'Wind" in refusal(FLEET, f"Load,{headings}\n100,30,5\n")


def test_a_wind_farm_with_a_profile_is_a_renewable(read):
    fleet = "name,Technology,p_min,p_max,linear_cost,min_up\nA,CCGT,0,200,20,2\nMoor,Onshore wind,0,80,0,0\n"
    problem = read(fleet, "Load,Moor (%)\n100,25\n100,50\n")
    assert (problem.renewables[0].p_max.tolist(), problem.warnings) == ([20, 40], ())


ODD = "Block,Nameplate,Floor (kW),Cost,Serial\nWind,200000,5000,2,77\n"
MEANINGS = {"block": "name", "Nameplate": "p_max (kW)", "Floor": "p_min", "Cost": "linear_cost (k$/MWh)"}


def test_columns_are_read_as_they_are_named(read_any):
    columns = MEANINGS | {"Serial": "notes", "Wind": "demand (GW)", "reserve": "(kW)"}
    problem = read_any(ODD, "Wind,Reserve (MW)\n0.05,3000\n", columns=columns)
    assert problem.units == (ucfast.Unit("Wind", 5, 200, linear_cost=2000),)
    assert (problem.demand.tolist(), problem.reserve.tolist()) == ([50], [3])


def test_the_index_of_a_frame_can_be_named():
    demand = pd.DataFrame({"MW": [50, 60]}, pd.Index([0.0, 0.5], name="Uhr"))
    fleet = pd.DataFrame({"p_min": 0, "p_max": 90, "linear_cost": 2}, ["A"])
    assert ucfast.from_dataframes(fleet, demand, columns={"Uhr": "hour", "MW": "demand"}).hours.tolist() == [0.5, 0.5]


def test_an_error_shows_the_heading_of_the_file(refusal):
    assert "row 2, column C (Floor (kW)): 'x' is not" in refusal(
        ODD.replace("5000,", "x,"), columns=MEANINGS, ignore=True
    )


@pytest.mark.parametrize(
    ("columns", "said"),
    [({"p_mx": "p_max"}, "'p_mx', but no table has that heading; did you mean 'p_max'?"), (["p_max"], "must map")],
)
def test_a_meaning_that_fits_no_column_is_refused(refusal, columns, said):
    assert said in refusal(FLEET, columns=columns)


@pytest.mark.parametrize("option", [{"columns": {"a": "b"}}, {"fuels": "fuels.csv"}, {"timezone": "UTC"}])
def test_options_of_tables_are_not_dropped_for_other_files(option):
    ucfast.write(ucfast.example("kazarlis"), "case.json")
    with pytest.raises(ucfast.InputError, match=r"no table|goes only with"):
        ucfast.read("case.json", **option)


def rows_of(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def test_a_dry_run_tells_how_each_column_was_read():
    Path("f.csv").write_text(
        "Block,Fuel,Pmin (%),Capacity (kW),Heat rate at 50% (Btu/kWh),Efficiency (%),CO2 (kg/MWh),Remarks\n"
        "A,Gas,50,200000,8000,50,400,old\n"
    )
    Path("f.demand.csv").write_text("Load (North),Load (South),Gas price ($/GJ)\n70,80,4\n")
    rows = rows_of(ucfast.explain("f.csv", columns={"Block": "name"}))
    starts = [
        "A Block name A",
        "B Fuel tag fuel",
        "C Pmin (%) p_min % of p_max",
        "D Capacity (kW) p_max kW to MW",
        "E Heat rate at 50% (Btu/kWh) average heat rate at 50% of p_max Btu/kWh",
        "F Efficiency (%) efficiency at p_max",
        "G CO2 (kg/MWh) emissions of CO2 for a MWh kg/MWh",
        "H Remarks a remark",
        "A Load (North) demand of North MW",
        "C Gas price ($/GJ) price of Gas $/GJ",
        "counted in money in $, CO2 in t, fuel in MMBtu",
    ]
    assert [start for start in starts if not any(row.startswith(start) for row in rows)] == [], rows


def test_a_dry_run_of_a_refused_case_shows_the_column_and_the_cause():
    Path("f.csv").write_text("name,p_min,p_max,linear_cost,Colour\nA,0,9,2,red\n")
    Path("f.demand.csv").write_text("demand\n5\n")
    rows = rows_of(ucfast.explain("f.csv"))
    assert "E Colour NOT READ red" in rows
    assert rows[-1].startswith("refused: ucfast does not model 'Colour'")
