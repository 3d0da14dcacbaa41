"""A CSV folder as people and spreadsheets leave it."""

import pytest

import ucfast
from tests.files.networks import logged, small_network
from tests.solving import solve
from ucfast import InputError

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

FILES = {
    "buses.csv": "name\nKöln\n",
    "snapshots.csv": ",snapshot,objective\n0,2030-01-13 00:00:00,0.5\n1,2030-01-13 01:00:00,0.5\n",
    "generators.csv": "name,bus,p_nom,marginal_cost,committable,start_up_cost,up_time_before,country\n"
    "coal,Köln,1500.0,10.5,True,70,0,DE\n007,Köln,100,100,False,,,\n",
    "generators-p_max_pu.csv": ",coal\n0,1\n1,0.125\n",
    "loads.csv": "name,bus\ntown,Köln\n",
    "loads-p_set.csv": ",town\n0,1200.5\n1,200\n",
}
COST = 70 + 0.5 * (10.5 * (1200.5 + 187.5) + 100 * 12.5)


def read(folder, change=lambda text: text, encoding="utf-8", **renamed):
    for name, text in FILES.items():
        (folder / renamed.get(name, name)).write_text(change(text), encoding=encoding)
    return ucfast.read(folder)


def replacing(old, new):
    return lambda text: text.replace(old, new)


@pytest.mark.parametrize(
    ("change", "encoding"),
    [
        (replacing(",", ";"), "utf-8-sig"),
        (lambda text: text.replace(",", ";").replace(".", ",").replace("1200", "1.200"), "utf-8"),
        (replacing(",", "\t"), "utf-16"),
        (lambda text: "Winter study\n\n" + text.replace("\n", "\r\n\r\n"), "utf-8"),
        (lambda text: text.replace("True", "yes").replace("False", "no").replace("0.125", "12.5%"), "utf-8"),
        (replacing("2030-01-13", "13/01/2030"), "utf-8"),
        (replacing(",town\n0,1200.5\n1,200", "town\n1200.5\n200"), "utf-8"),
        (replacing(",town\n0,1200.5\n1,200", "town,\n-,-\n1200.5,0\n200,1"), "utf-8"),
    ],
    ids=["semicolons", "decimal commas", "tabs", "title and blank rows", "words", "day first", "no index", "dashes"],
)
def test_other_spellings_give_the_same_cost_in_silence(tmp_path, caplog, change, encoding):
    problem = read(tmp_path, change, encoding)
    assert solve(problem).cost == pytest.approx(COST)
    assert problem.timestamps == ("2030-01-13 00:00:00", "2030-01-13 01:00:00")
    assert not logged(caplog)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("marginal_cost", "Marginal_cost", "generators.csv: ucfast reads column 'Marginal_cost' as 'marginal_cost'"),
        ("start_up_cost", "startup_cost", "column 'startup_cost' as 'start_up_cost'"),
        (",town\n", ",Town\n", "loads-p_set.csv: ucfast reads column 'Town' as 'town'"),
        ("0,1200.5\n1,200", "1,200\n0,1200.5", "loads-p_set.csv: its rows are read by their labels"),
    ],
)
def test_what_is_clear_is_read_with_a_warning(tmp_path, caplog, old, new, message):
    assert solve(read(tmp_path, replacing(old, new))).cost == pytest.approx(COST)
    assert message in logged(caplog)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1500.0", "", "generators.csv: p_nom is empty for generator 'coal' in row 2, and is read as PyPSA's default"),
        (",70,", ",,", "start_up_cost is empty for generator 'coal' in row 2"),
        ("1,200", "1,", "loads-p_set.csv, row 3, column town: is empty, and is read as 0"),
        ("70,0,", "70,1.5,", "row 2, column up_time_before: 1.5 is read as 1"),
        ("marginal_cost", "marginal_cots", "'marginal_cots' of 'coal', '007' is no attribute of PyPSA"),
        (",coal\n", ",cole\n", "generators-p_max_pu.csv: column 'cole' is not read"),
        ("objective", "weighting", "snapshots.csv: column 'weighting' is not read"),
    ],
)
def test_what_is_doubtful_is_named(tmp_path, caplog, old, new, message):
    read(tmp_path, replacing(old, new))
    assert message in logged(caplog)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1,0.125", "1,", r"p_max_pu\.csv, row 3, column coal: is empty"),
        ("10.5", "10.5 or so", "row 2, column marginal_cost: '10.5 or so' is not a plain number"),
        ("True", "maybe", "row 2, column committable: 'maybe' is not True or False"),
        ("town,Köln", "town,KÖLN", "row 2, column bus: 'KÖLN' is not in buses.csv; write 'Köln'"),
        ("007,", "coal,", "row 3, column name: 'coal' is there twice"),
        ("1,200\n", "", r"loads-p_set\.csv: has 1 rows, but the network has 2 snapshots"),
        ("1200.5", "1200,5", "row 2: has more cells than the header's 2"),
        (",town\n", ",town\n,kW\n", "row 2: holds measures, not values"),
        (",town\n0,1200.5\n1,200", ";town\n0;1.200\n1;200", "'1.200' could be 1.2 or 1200"),
    ],
)
def test_what_has_no_meaning_is_refused(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, replacing(old, new))


def test_a_file_in_other_case_or_punctuation_is_read(tmp_path, caplog):
    assert solve(read(tmp_path, **{"loads-p_set.csv": "Loads_P_set.CSV"})).cost == pytest.approx(COST)
    assert "Loads_P_set.CSV: is read as loads-p_set.csv" in logged(caplog)


def test_misnamed_files_are_named_and_others_pass(tmp_path, caplog):
    meant = {
        "generator-marginal_cost.csv": "generators-marginal_cost.csv",
        "generators_t-p_min_pu.csv": "generators-p_min_pu.csv",
        "generators-ramp_up.csv": "generators-ramp_limit_up.csv",
        "storage_unit.csv": "storage_units.csv",
        "lines.xlsx": "lines.csv",
    }
    for name in (*meant, "notes.csv", "generators-temperature.csv", "generators-p.csv", "loads (1).csv"):
        (tmp_path / name).write_text("")
    read(tmp_path)
    assert sorted(logged(caplog).splitlines()) == sorted(
        f"{tmp_path / name}: is not read; if it is meant to be, save it as {right}" for name, right in meant.items()
    )


@pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
def test_an_empty_value_in_netcdf_is_named(tmp_path, caplog):
    n = small_network()
    n.generators.loc["coal", "marginal_cost"] = float("nan")
    n.export_to_netcdf(tmp_path / "case.nc")
    ucfast.read(tmp_path / "case.nc")
    assert "case.nc: marginal_cost is empty for generator 'coal'" in logged(caplog)
