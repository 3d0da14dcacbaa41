"""The buses, lines, transformers and links that are read from a PyPSA network, and what is refused or ignored."""

import numpy as np
import pytest

import ucfast
from tests.files.networks import logged, meshed_network, small_network
from ucfast import Bus, InputError, Line, Link

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")

BRANCHES = ["lines", "transformers", "links"]


@pytest.fixture(scope="module")
def original():
    return meshed_network()


@pytest.fixture
def n(original):
    return original.copy()


def test_every_field(n, original):
    problem = ucfast.from_pypsa(n)
    assert problem.buses == (Bus("a"), Bus("b"), Bus("c", [90, 150]), Bus("isle", 20))
    assert problem.lines == (
        Line("ab", "a", "b", 0.1, limit=200),
        Line("ac", "a", "c", 0.1, limit=[80, 60]),
        Line("ab (transformer)", "b", "c", 0.125, limit=100, phase_shift=[0, 1]),
    )
    assert problem.links == (Link("ab (link)", "a", "isle", p_max=15, efficiency=0.8, linear_cost=2),)
    assert [member.bus for member in (*problem.units, *problem.renewables)] == ["a", "b", "c", "isle"]
    assert n.equals(original)
    assert ucfast.from_pypsa(n, snapshots=[1]).lines[1].limit == 60


def test_types_give_pypsas_own_reactances_and_limits(n):
    n.add("Line", "typed", bus0="c", bus1="a", type="243-AL1/39-ST1A 110.0", length=30, num_parallel=2, x=9, s_nom=7)
    typed = {"type": "25 MVA 110/20 kV", "tap_position": 3, "num_parallel": 2, "s_nom": 1, "tap_ratio": 2}
    n.add("Transformer", "step", bus0="a", bus1="b", **typed)
    for carrier, attribute in (("AC", "x_pu_eff"), ("DC", "r_pu_eff")):
        n.buses["carrier"] = carrier
        lines = {line.name: line for line in ucfast.from_pypsa(n).lines}
        (theirs := n.copy()).calculate_dependent_values()
        for name, static in (("typed", theirs.lines), ("step", theirs.transformers)):
            assert lines[name].reactance == pytest.approx(100 * static.at[name, attribute])
            assert lines[name].limit == static.at[name, "s_nom"]
        assert lines["step"].phase_shift == 150


def test_branches_without_a_limit_or_without_a_flow(n):
    n.lines["s_nom"] = np.inf
    n.lines_t.s_max_pu["ac"] = [0.0, 1.0]
    n.add("Line", "planned", bus0="a", bus1="c", type="243-AL1/39-ST1A 110.0", length=9, num_parallel=0)
    n.add("Transformer", "planned too", bus0="a", bus1="c", x=0.1)
    n.add("Line", "retired", bus0="a", bus1="nowhere", active=False)
    lines = ucfast.from_pypsa(n).lines
    assert [line.name for line in lines] == ["ab", "ac", "ab (transformer)"]
    assert lines[0].limit is None
    assert lines[1].limit.tolist() == [0, 1e15]


def test_a_link_is_fixed_where_it_has_a_p_set_and_its_cost_is_weighted(n):
    n.links_t.p_set["ab"] = [np.nan, 4]
    n.links["p_min_pu"] = -1.0
    n.add("StorageUnit", "pump", bus="b", p_nom=1)
    n.snapshot_weightings["objective"] = [3.0, 1.0]
    expected = Link("ab (link)", "a", "isle", p_min=[-15, 4], p_max=[15, 4], efficiency=0.8, linear_cost=[6, 2])
    assert ucfast.from_pypsa(n).links == (expected,)


def test_what_is_not_modelled_is_refused_by_name_or_left_out(n):
    expected = ucfast.from_pypsa(n)
    n.lines.loc["ab", ["s_nom_extendable", "v_ang_max"]] = True, 5.0
    n.transformers["phase_shift_max"] = 10.0
    n.lines_t["s_set"] = n.lines_t.s_max_pu
    n.links.loc["ab", ["p_nom_extendable", "committable", "maintainable"]] = True
    n.links.loc["ab", ["delay", "ramp_limit_up", "marginal_cost_quadratic"]] = 1
    n.links["bus2"] = "b"
    n.links_t.efficiency["ab"] = [0.8, 0.7]
    n.add("Link", "sink", bus0="a", bus1="b", p_nom=5, efficiency=0)
    n.add("Line", "ring", bus0="a", bus1="a", x=1, s_nom=5)
    names = [
        *("s_nom_extendable", "v_ang_max", "optimised phase_shift", "p_nom_extendable", "committable", "maintainable"),
        *("delay", "ramp_limit_up", "marginal_cost_quadratic", "multi-port links", "efficiency by period"),
        *("efficiency of 0 or less", "branches from a bus to itself", "s_set"),
    ]
    with pytest.raises(InputError, match=r"'committable' \(link 'ab'\)") as error:
        ucfast.from_pypsa(n)
    assert [name for name in names if f"{name!r} (" not in str(error.value)] == []
    assert ucfast.from_pypsa(n, ignore=names) == expected


def test_an_angle_limit_passes_if_it_cannot_bind_or_pypsa_does_not_enforce_it(n):
    n.lines["v_ang_max"], n.lines["v_ang_min"] = [1.0, 4.6], -1.0  # 80 MW over 0.1 per unit are 4.58 degrees.
    n.lines.loc["ab", "carrier"] = "cable"
    assert ucfast.from_pypsa(n).lines
    n.transformers["v_ang_max"] = 8.0  # Its limit takes 7.2 degrees, and its phase shift one more.
    with pytest.raises(InputError, match=r"'v_ang_max' \(transformer 'ab'\)"):
        ucfast.from_pypsa(n)


def test_unlimited_links_are_refused_only_if_a_loop_of_them_could_gain(n):
    n.links["p_nom"] = np.inf
    assert 170 / 0.8 < ucfast.from_pypsa(n).links[0].p_max < 1e4
    n.add("Link", "back", bus0="isle", bus1="a", p_nom=np.inf)
    with pytest.raises(InputError, match=r"'unlimited links in a loop' \(link 'ab \(link\)'\)"):
        ucfast.from_pypsa(n)
    n.links["efficiency"] = 1.0
    assert len(ucfast.from_pypsa(n).links) == 2


@pytest.mark.parametrize(
    ("table", "name", "attribute", "value", "message"),
    [
        ("lines", "ab", "x", 0.0, "line 'ab': x is 0 per unit, from its x, but must be finite and not 0"),
        ("lines", "ab", "x", np.nan, "line 'ab': x must be a finite number"),
        ("lines", "ab", "s_nom", -1.0, "line 'ab': s_nom must be at least 0"),
        ("lines", "ab", "s_max_pu", -1.0, "line 'ab': s_max_pu must be at least 0"),
        ("lines", "ab", "bus1", "d", "line 'ab': bus1 'd' is not a bus of the network"),
        ("lines", "ab", "type", "243-AL1/39-ST1A 110", "is not in line_types; did you mean '243-AL1/39-ST1A 110.0'"),
        ("lines", "ab", "x", -22.5, "line 'ab': the negative reactance cancels the others"),
        ("buses", "a", "v_nom", 0.0, "bus 'a': v_nom must be above 0"),
        ("transformers", "ab", "s_nom", np.inf, "transformer 'ab': x is 0 per unit, from its x, s_nom and tap_ratio"),
        ("links", "ab", "p_min_pu", 2.0, "link 'ab': p_min_pu must be at most p_max_pu"),
        ("links", "ab", "p_set", 16.0, r"link 'ab': p_set must be between p_min_pu \* p_nom and"),
    ],
)
def test_bad_values_are_named(original, monkeypatch, table, name, attribute, value, message):
    static = getattr(original, table).copy()
    static.loc[name, attribute] = value
    monkeypatch.setattr(original.components[table], "static", static)
    with pytest.raises(InputError, match=message):
        ucfast.from_pypsa(original)


def test_a_sub_network_that_is_not_ac_needs_r(n):
    n.buses.loc["a", "carrier"], n.lines["r"] = "electricity", 0.0
    with pytest.raises(InputError, match=r"r is 0 .* where the buses' carrier is 'electricity' and not 'AC'"):
        ucfast.from_pypsa(n)


def test_misspelt_attributes_of_the_grid_are_named(n, caplog):
    n.lines["p_max_pu"], n.lines["marginal_cost"], n.lines["operator"] = 0.7, 3.0, "north"
    ucfast.from_pypsa(n)
    first, second = logged(caplog).splitlines()
    assert "rename it s_max_pu" in first
    assert "a line has no such attribute" in second
    n.buses["V_nom"] = 380.0
    with pytest.raises(InputError, match=r"'V_nom' \(bus 'isle'"):
        ucfast.from_pypsa(n)


def test_contingencies_are_named_as_in_pypsa(n):
    def read(contingencies, **options):
        return ucfast.from_pypsa(n, contingencies=contingencies, **options).contingencies

    assert read(True) is True
    assert read(n.lines.index) == ("ab", "ac")
    assert read(n.passive_branches().index) == read(["ab", "ac", "ab (transformer)"])
    n.add("Line", "retired", bus0="a", bus1="b", active=False)
    for contingencies, message in [
        (["ad"], "'ad' is not a line or transformer of the network; did you mean"),
        ([("Transformer", "ac")], "'ac' is not a transformer"),
        (["retired"], "line 'retired' is inactive"),
        ([("Link", "ab")], "is not a name, or a pair"),
        ("ab", "must be a list of lines and transformers"),
    ]:
        with pytest.raises(InputError, match=message):
            read(contingencies)
    with pytest.raises(InputError, match="contingencies need the lines"):
        read(True, ignore=True)


def test_an_ignored_grid_is_one_bus(n, caplog):
    flat = n.copy()
    for kind in ("Line", "Transformer", "Link"):
        flat.remove(kind, flat.components[kind].static.index)
    flat.generators["bus"] = flat.loads["bus"] = "a"
    expected = ucfast.from_pypsa(flat)
    assert not expected.buses
    n.lines["x"], n.lines["s_nom_extendable"], n.links["P_nom"] = 0.0, True, 5.0
    for ignore in (True, BRANCHES, ["LINES", "Transformers", "links", "buses"]):
        assert ucfast.from_pypsa(n, ignore=ignore) == expected
        assert sorted(line.split("'")[1] for line in logged(caplog).splitlines()) == sorted(BRANCHES)


@pytest.mark.parametrize(
    ("ignore", "missing"),
    [
        (["lines"], ["links", "transformers"]),
        (["lines", "transformers"], ["links"]),
        (["links"], ["lines", "transformers"]),
        (["buses"], ["lines", "links", "transformers"]),
        (["Line"], ["lines", "links", "transformers"]),
    ],
)
def test_a_part_of_the_grid_is_not_ignored_alone(original, ignore, missing):
    with pytest.raises(InputError, match="pass ignore=") as error:
        ucfast.from_pypsa(original, ignore=ignore)
    assert [name for name in sorted(BRANCHES) if f"--ignore {name}" in str(error.value)] == missing


def test_buses_without_branches_are_islands_unless_ignored():
    n = small_network()
    one = ucfast.from_pypsa(n)
    n.add("Bus", "far")
    assert ucfast.from_pypsa(n) == one
    n.generators.loc["oil", "bus"] = "far"
    assert ucfast.from_pypsa(n, ignore=["lines"]).buses == (Bus("bus", [50, 90]), Bus("far"))
    assert ucfast.from_pypsa(n, ignore=["buses"]) == one
    n.add("Process", "works", bus0="bus", bus1="far")
    assert ucfast.from_pypsa(n, ignore=["processes"]) == one


@pytest.fixture(scope="module")
def saved(original, tmp_path_factory):
    """A network with its own types, as netCDF and as the texts of a folder, and its problem."""
    n, folder = original.copy(), tmp_path_factory.mktemp("saved")
    n.add("LineType", "own", x_per_length=0.5)
    n.add("TransformerType", "own", s_nom=70, vsc=12, vscr=3, tap_neutral=1, tap_step=2)
    n.add("Line", "007", bus0="b", bus1="c", type="own", length=40, s_nom=np.inf)
    n.add("Transformer", "step", bus0="b", bus1="c", type="own", tap_position=-2)
    n.links_t.p_set["ab"] = [np.nan, 4]
    n.export_to_netcdf(folder / "case.nc")
    n.export_to_csv_folder(folder)
    return folder / "case.nc", {file.name: file.read_text() for file in folder.glob("*.csv")}, ucfast.from_pypsa(n)


def read_folder(saved, folder, file="", old="", new="", **options):
    for name, text in {file: "", **saved[1]}.items():
        if name:
            assert name != file or old in text
            (folder / name).write_text(text.replace(old, new) if name == file else text)
    return ucfast.read(folder, **options)


def test_saved_networks_give_the_same_problem(saved, tmp_path, caplog):
    assert ucfast.read(saved[0]) == read_folder(saved, tmp_path) == saved[2]
    assert not logged(caplog)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("lines.csv", "ac,a,c", "ac,a,C", "lines.csv, row 3, column bus1: 'C' is not in buses.csv; write 'c'"),
        ("lines.csv", "200.0", "200 MVA", "lines.csv, row 2, column s_nom: '200 MVA' is not a plain number"),
        ("buses.csv", "b,100.0", "b,high", "buses.csv, row 3, column v_nom: 'high' is not a plain number"),
        ("lines-s_max_pu.csv", "0.75", "", "lines-s_max_pu.csv, row 3, column ac: is empty"),
        ("links-efficiency-pw.csv", "", ",ab,ab\n,p_pu,efficiency\n0,0,0.5\n1,1,0.9\n", "'piecewise efficiency'"),
        ("lines-s_set.csv", "", ",ab\n0,5\n1,5\n", "'s_set'"),
        ("links.csv", "marginal_cost", "bus2", "'multi-port links'"),
    ],
)
def test_a_fault_in_a_saved_grid_is_named_unless_the_grid_is_ignored(saved, tmp_path, file, old, new, message):
    with pytest.raises(InputError, match=message):
        read_folder(saved, tmp_path, file, old, new)
    assert not ucfast.read(tmp_path, ignore=[*BRANCHES, "buses"]).buses


def test_what_is_doubtful_in_a_saved_grid_is_named(saved, tmp_path, caplog):
    read_folder(saved, tmp_path, "lines.csv", "200.0", "")
    assert "lines.csv: s_nom is empty for line 'ab' in row 2" in logged(caplog)
    read_folder(saved, tmp_path, "buses.csv", "b,100.0", "b,")
    assert "buses.csv: v_nom is empty for bus 'b' in row 3" in logged(caplog)
    standard = "243-AL1/39-ST1A 110.0"
    renamed = (None, {name: text.replace("own", standard) for name, text in saved[1].items()})
    assert read_folder(renamed, tmp_path).lines[2].reactance == pytest.approx(0.39 * 40 / 100)
    assert f"line_types.csv: {standard!r} keeps PyPSA's standard values" in logged(caplog)
