import shutil
from dataclasses import replace

import pytest

import ucfast
from tests.files.documents import SAMPLES
from tests.files.test_rts import WHOLE, edit
from tests.solving import solve
from ucfast import InputError, ReserveProduct

RESERVES, POINTERS, BY_DAY, BY_PERIOD = "reserves.csv", "timeseries_pointers.csv", "flex.csv", "spin.csv"
SPIN = ReserveProduct("Spin_Up_R1", [20, 21, 22], response_time=1 / 6, members=["1_STEAM_1", "1_CT_1"])
FLEX = ReserveProduct(
    "Flex_Down", [2.3, 2.4, 5.1], direction="down", response_time=1 / 3, members=["1_STEAM_1", "1_CT_1", "2_WIND_1"]
)
PRODUCTS = replace(WHOLE, reserve_products=[SPIN, FLEX])


@pytest.fixture
def source(tmp_path):
    source = shutil.copytree(SAMPLES / "rts", tmp_path / "rts") / "source"
    shutil.copytree(SAMPLES / "rts-reserves", source, dirs_exist_ok=True)
    shutil.copy(SAMPLES / "rts-network/bus.csv", source)
    categories = ["Category", "Coal", "Gas CT", "Sync_Cond", "Wind", "Hydro", "Storage"]
    rows = zip((source / "gen.csv").read_text().splitlines(), categories, strict=True)
    (source / "gen.csv").write_text("".join(f"{row},{category}\n" for row, category in rows))
    with (source / POINTERS).open("a") as pointers:
        pointers.write("DAY_AHEAD,Reserve,Flex_Down,Requirement,1,flex.csv\n")
        pointers.write("DAY_AHEAD,Reserve,Spin_Up_R1,Requirement,1,spin.csv\n")
    return source


def test_products_with_series_by_period_and_by_day(source, caplog):
    assert ucfast.read(source) == PRODUCTS
    assert not caplog.records


def test_the_time_frame_needs_a_second_unit(source):
    """In ten minutes, the steam unit gives 15 of the 20 MW."""
    assert not solve(WHOLE).on[1].any()
    assert solve(ucfast.read(source)).on[1].all()


def test_the_regions_hold_with_and_without_the_network(source):
    shutil.copytree(SAMPLES / "rts-network", source, dirs_exist_ok=True)
    grid, one_bus = ucfast.read(source), ucfast.read(source, ignore=["Transmission lines"])
    assert (len(grid.buses), grid.reserve_products, one_bus) == (4, (SPIN, FLEX), PRODUCTS)


def test_without_reserves_csv_the_published_products_are_known(source, caplog):
    (source / RESERVES).unlink()
    assert ucfast.read(source) == PRODUCTS
    assert "reserves.csv: is missing, so these are read with" in caplog.text
    assert "RTS-GMLC publishes: Spin_Up_R1, Flex_Down" in caplog.text


def test_the_layout_from_before_directions(source):
    (source / RESERVES).write_text(
        "Reserve Product,Timeframe (sec),Eligible Regions,Eligible Gen Categories\n"
        'Spin_Up_R1,600,1.0,"(coal, GAS CT, Wind)"\nFlex_Down,1200,,"(Coal,Gas CT,Wind)"\n'
    )
    assert ucfast.read(source) == PRODUCTS


@pytest.mark.parametrize("ignore", [["Reserve products"], True])
def test_ignored_products_are_not_opened(source, caplog, ignore):
    (source / RESERVES).write_text("nonsense")
    assert ucfast.read(source, ignore=ignore) == WHOLE
    assert "ignoring 'reserve products' (Flex_Down, Spin_Up_R1)" in caplog.text


def test_a_reserve_column_takes_their_place(source):
    (source / "day.csv").write_text("timestamp,demand,reserve\n2020-02-28 23:00,80,5\n2020-02-29 00:00,70,6\n")
    problem = ucfast.read(source, demand=source / "day.csv")
    assert (problem.reserve.tolist(), problem.reserve_products) == ([5, 6], ())


def test_reserves_csv_without_any_series_is_pointed_out(source, caplog):
    shutil.copy(SAMPLES / "rts/source" / POINTERS, source)
    assert ucfast.read(source) == WHOLE
    assert "reserves.csv: is not read, since no timeseries_pointers.csv lists" in caplog.text


def test_a_product_without_a_series_has_its_constant_requirement(source):
    edit(source / POINTERS, "DAY_AHEAD,Reserve,Flex_Down,Requirement,1,flex.csv\n", "")
    assert ucfast.read(source).reserve_products == (SPIN, replace(FLEX, requirement=8))
    edit(source / RESERVES, "1200,8,", "1200,,")
    with pytest.raises(InputError, match="'Flex_Down' has neither a series nor a Requirement"):
        ucfast.read(source)


def test_real_time_has_only_the_products_with_a_series_of_its_own(source):
    edit(source / POINTERS, "REAL_TIME,Generator,2_WIND_1,PMax MW,60", "REAL_TIME,Reserve,Spin_Up_R1,Requirement,1")
    periods = ",".join(map(str, range(1, 289)))
    (source / "../series/not_needed.csv").write_text(f"Year,Month,Day,{periods}\n2020,2,28,{periods}\n")
    (source / "noon.csv").write_text("Year,Month,Day,Period,1\n2020,2,28,145,50\n2020,2,28,146,40\n")
    problem = ucfast.read(source, demand=source / "noon.csv", ignore=["renewables without a time series"])
    assert problem.reserve_products == (replace(SPIN, requirement=[145, 146]),)


def test_a_slow_ramp_caps_a_member_that_is_not_thermal(source):
    edit(source / "gen.csv", "Storage,15,0,0,0,15,", "Storage,15,0,0,0,1,")
    edit(source / RESERVES, 'Wind)",Down', 'Wind,Storage)",Down')
    flex = ucfast.read(source).reserve_products[1]
    assert flex == replace(FLEX, members=[*FLEX.members, "2_STORAGE_1"], offer_max={"2_STORAGE_1": 20})


@pytest.mark.parametrize(("old", "new", "name"), [("Gas CT", "Gas", "Gas"), ("(1,2)", "(1,2,7)", "7")])
def test_a_category_or_region_that_the_system_lacks_is_pointed_out(source, caplog, old, new, name):
    edit(source / RESERVES, old, new)
    ucfast.read(source)
    assert f"names '{name}', which the system does not have" in caplog.text


@pytest.mark.parametrize(
    ("file", "old", "new", "name"),
    [
        (RESERVES, "Requirement (MW)", "Sustained (sec)", "Sustained (sec)"),
        (RESERVES, ",1,(Generator)", ',1,"(Generator,Load)"', "reserve from Load"),
        (POINTERS, "REAL_TIME,Generator,2_WIND_1,PMax MW", "DAY_AHEAD,Reserve,Flex_Down,Price", "Price by period"),
        (
            POINTERS,
            "REAL_TIME,Generator,2_WIND_1,PMax MW",
            "DAY_AHEAD,Reserve,Other,Requirement",
            "reserve products that reserves.csv lacks",
        ),
    ],
)
def test_what_is_not_modelled_is_refused_by_name_or_left_out(source, file, old, new, name):
    edit(source / file, old, new)
    with pytest.raises(InputError, match="does not model") as error:
        ucfast.read(source)
    assert f"ignore={[name]!r}" in str(error.value)
    assert ucfast.read(source, ignore=[name]) == PRODUCTS


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        (RESERVES, ",Down", ",Both", "reserves.csv, row 3, column 'Direction': must be Up or Down, not 'Both'"),
        (RESERVES, ",600,", ",-600,", "row 2, column 'Timeframe (sec)': must be at least 0"),
        (RESERVES, ",600,", ",,", "row 2, column 'Timeframe (sec)': is empty"),
        (RESERVES, ",1200,", ',"1,200",', "row 3, column 'Timeframe (sec)': '1,200' is not a plain, finite number"),
        (RESERVES, "Flex_Down", "Spin_Up_R1", "row 3, column 'Reserve Product': 'Spin_Up_R1' is that of row 2 too"),
        (POINTERS, "Reserve,Flex_Down", "Reserve,Spin_Up_R1", "has a series of its requirement already"),
        (BY_DAY, "2020,2,29", "2020,3,1", "flex.csv: has no row for 2020-02-29 00:00:00"),
        (BY_DAY, "2020,2,29", "2020,2,28", "flex.csv, row 3: is the same day as row 2"),
        (BY_DAY, ",23,24", ",23,25", "one for each period of a day from '1' to '24'"),
        (BY_DAY, ",5.1,", ",lots,", "flex.csv, row 3, column '1': 'lots' is not a plain, finite number"),
        (BY_PERIOD, ",21", ",-21", "spin.csv: must be at least 0 at 2020-02-28 23:00:00, not -21"),
        (BY_PERIOD, "Spin_Up_R1", "Spin_Up_R2", "spin.csv: has no column 'Spin_Up_R1'"),
        ("gen.csv", "1_CT_1,1,", "1_CT_1,9,", "gen.csv, row 3, column 'Bus ID': '9' is no Bus ID of bus.csv"),
        ("gen.csv", ",Category", ",Notes", "gen.csv: has no column 'Category'"),
    ],
)
def test_bad_values_are_named(source, file, old, new, message):
    edit(source / file, old, new)
    with pytest.raises(InputError, match=r"without them, pass ignore=\['reserve products'\]") as error:
        ucfast.read(source)
    assert message in str(error.value)


def test_regions_need_bus_csv(source):
    (source / "bus.csv").unlink()
    with pytest.raises(InputError, match=r"bus.csv: is missing, but has to tell which generators are in"):
        ucfast.read(source)
