import shutil
from dataclasses import replace

import pytest

import ucfast
from tests.files.documents import SAMPLES
from tests.files.test_rts import WHOLE, edit
from tests.solving import solve
from ucfast import Bus, InputError, Line, Link
from ucfast.files import problem_to_dict

GRID = replace(
    WHOLE,
    units=[replace(unit, bus="1", tags=unit.tags | {"zone": "1"}) for unit in WHOLE.units],
    renewables=[replace(plant, bus="2", tags=plant.tags | {"zone": "2"}) for plant in WHOLE.renewables],
    storage=[replace(store, bus="2", tags=store.tags | {"zone": "2"}) for store in WHOLE.storage],
    buses=[Bus("1", [52.5, 45, 41.25]), Bus("2", [50.5, 40, 35]), Bus("3", [17.5, 15, 13.75]), Bus("4")],
    lines=[
        Line("A1", "1", "2", 0.1, limit=20, emergency_limit=30),
        Line("A2", "1", "3", 0.2, limit=60, emergency_limit=70),
        Line("T1", "3", "2", 0.375),
        Line("A3", "2", "4", 0.1, limit=40, emergency_limit=50),
    ],
    links=[Link("DC1", "1", "4", p_min=-8, p_max=8)],
)


@pytest.fixture
def source(tmp_path):
    folder = shutil.copytree(SAMPLES / "rts", tmp_path / "rts")
    return shutil.copytree(SAMPLES / "rts-network", folder / "source", dirs_exist_ok=True)


def test_gen_csv_or_its_folder(source, caplog):
    assert ucfast.read(source / "gen.csv") == ucfast.read(source) == GRID
    assert problem_to_dict(ucfast.read(source)) == problem_to_dict(GRID)  # The tags too.
    assert ucfast.read(source, demand=source / "../series/load.csv") == GRID
    assert not caplog.records


def test_the_lines_bind(source):
    edit(source / "branch.csv", "0.1,20,", "0.1,14,")
    result = solve(ucfast.read(source))
    assert result.cost > solve(WHOLE).cost + 1
    assert abs(result.flow[0]).max() == pytest.approx(14)


@pytest.mark.parametrize("ignore", [["Transmission lines"], True])
def test_one_bus_even_if_the_network_is_broken(source, caplog, ignore):
    (source / "bus.csv").write_text("nothing")
    assert ucfast.read(source / "gen.csv", ignore=ignore) == WHOLE
    assert "ignoring 'Transmission lines' (branch.csv, dc_branch.csv)" in caplog.text


def test_branches_without_buses_are_pointed_out(source, caplog):
    (source / "bus.csv").unlink()
    assert ucfast.read(source) == WHOLE
    assert "branch.csv: is not read, since there is no bus.csv" in caplog.text


@pytest.mark.parametrize(
    "text", ["timestamp,demand\n2020-02-28 23:00,180\n", "Year,Month,Day,Period,1\n2020,2,28,24,180\n"]
)
def test_all_buses_share_the_demand_of_a_system(source, text):
    (source / "day.csv").write_text(text)
    problem = ucfast.read(source, demand=source / "day.csv")
    assert [float(sum(bus.demand)) for bus in problem.buses[:3]] == [60, 100, 20]


def test_an_area_without_a_series_is_pointed_out(source, caplog):
    edit(source / "bus.csv", "Cedar,10,0,1", "Cedar,10,0,3")
    assert ucfast.read(source).buses[2].demand == 0
    assert "bus.csv, row 4, column 'Area': '3' has no series of load" in caplog.text


def test_numbers_saved_with_a_point_and_no_dc_line(source):
    edit(source / "bus.csv", "2,Birch,50,0,2", "2.0,Birch,50,0,2.0")
    edit(source / "dc_branch.csv", "DC1,1,4,Power,5,8\n", "")
    assert ucfast.read(source) == replace(GRID, links=[])


@pytest.mark.parametrize(
    ("file", "old", "new", "name"),
    [("bus.csv", "Ash,30,0", "Ash,30,2", "MW Shunt G"), ("branch.csv", "Perm OutRate", "Status", "Status")],
)
def test_what_is_not_modelled_is_refused_by_name_or_left_out(source, file, old, new, name):
    edit(source / file, old, new)
    with pytest.raises(InputError, match=f"does not model '{name}'"):
        ucfast.read(source)
    assert ucfast.read(source, ignore=[name]) == GRID


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("bus.csv", "3,Cedar", "1,Cedar", "bus.csv, row 4, column 'Bus ID': '1' is that of row 2 too"),
        ("bus.csv", "Birch,50", "Birch,0", "bus.csv: no bus with MW Load is in Area 2"),
        ("branch.csv", "A2,1,3", "A2,1,9", "branch.csv, row 3, column 'To Bus': '9' is no Bus ID"),
        ("branch.csv", "A2,1,3", "A1,1,3", "branch.csv, row 3, column 'UID': 'A1' is the name of another"),
        ("branch.csv", "0.01,0.2,", "0.01,0,", "branch.csv, row 3: line 'A2': reactance is 0"),
        ("branch.csv", "0.2,60", "0.2,0", "column 'Cont Rating': must be above 0"),
        ("branch.csv", "Cont Rating", "Rating", "branch.csv: has no column 'Cont Rating'"),
        ("dc_branch.csv", "Power", "Current", "column 'Control Mode': must be Power"),
        ("gen.csv", "1_CT_1,1", "1_CT_1,7", "gen.csv, row 3, column 'Bus ID': '7' is no Bus ID"),
    ],
)
def test_bad_values_are_named_with_the_way_to_one_bus(source, file, old, new, message):
    edit(source / file, old, new)
    with pytest.raises(InputError, match=r"pass ignore=\['Transmission lines'\]") as error:
        ucfast.read(source)
    assert message in str(error.value)
