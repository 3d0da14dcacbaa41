"""What is read from a PyPSA network, what is refused, and saved networks."""

import dataclasses
import logging

import numpy as np
import pytest

import ucfast
from tests.files.networks import LOAD, RAMPS, TIMES, UNEQUAL, WIND, add_island, empty_network
from ucfast import InputError, Problem, Renewable, Storage, Unit
from ucfast.files import limits

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")

EXPECTED = Problem(
    [
        Unit(
            "bus coal",
            60,
            150,
            linear_cost=20,
            start_cost=900,
            min_up=1.5,
            min_down=1,
            ramp_up=60,
            ramp_down=90,
            start_limit=75,
            stop_limit=67.5,
            initial_hours=0.5,
            initial_power=70,
        ),
        Unit("bus gas", 40, 100, 80, 45, initial_hours=-2),
    ],
    LOAD,
    0.5,
    renewables=[
        Renewable("bus oil", p_max=300, linear_cost=150),
        Renewable("bus wind", p_max=np.multiply(WIND["p_max_pu"], 50), linear_cost=-1),
    ],
    storage=[
        Storage(
            "bus pump", charge_max=30, discharge_max=30, energy_max=60, charge_efficiency=0.9, discharge_efficiency=0.8
        )
    ],
    timestamps=[f"2030-01-01 0{hour}:00:00" for hour in range(8)],
)


@pytest.fixture(scope="module")
def original():
    coal, gas = {**RAMPS, **TIMES, "p_init": 70}, {"down_time_before": 4, "p_init": 55}
    return add_island(empty_network(0.5, 0.5), "bus", coal, gas, WIND, {})


@pytest.fixture
def n(original):
    return original.copy()


def test_every_field_with_half_hour_snapshots(n, original):
    assert ucfast.from_pypsa(n) == EXPECTED
    assert n.equals(original)
    assert ucfast.from_pypsa(n, reserve=5) == dataclasses.replace(EXPECTED, reserve=5)


def test_a_carrier_is_the_tag_fuel(n):
    first, second = (unit.name for unit in EXPECTED.units)
    n.generators.loc[[first, second], "carrier"] = ["gas", ""]
    assert [unit.tags for unit in ucfast.from_pypsa(n).units] == [{"fuel": "gas"}, None]


def test_attributes_are_refused_by_name_or_left_out(n, caplog):
    n.generators.loc["bus gas", ["p_nom_extendable", "maintainable"]] = True
    n.generators.loc["bus gas", ["e_sum_max", "p_set", "p_nom_mod", "capital_cost"]] = 50.0
    n.generators.loc["bus oil", "p_min_pu"] = -1.0
    n.generators_t.start_up_cost["bus coal"] = np.arange(900.0, 908.0)
    n.storage_units.loc["bus pump", ["marginal_cost_storage", "marginal_cost_quadratic"]] = 1.0
    n.add("Generator", "sink", bus="bus", p_nom=5, sign=-1)
    n.add("Store", "tank", bus="bus", e_nom=5)
    n.add("GlobalConstraint", "co2", constant=1)
    n.add("Link", "retired", bus0="bus", bus1="bus", active=False)
    names = [
        *("p_nom_extendable", "maintainable", "p_set", "p_nom_mod"),
        *("start_up_cost by period", "marginal_cost_storage", "marginal_cost_quadratic"),
    ]
    otherwise_read = ["e_sum_max", "negative p_min_pu", "sign", "stores", "global_constraints"]
    with pytest.raises(InputError, match=r"'marginal_cost_storage' \(storage unit 'bus pump'\)") as error:
        ucfast.from_pypsa(n)
    assert [name for name in names if f"{name!r} (" not in str(error.value)] == []
    for ignore in (names + otherwise_read, True):
        caplog.clear()
        assert ucfast.from_pypsa(n, ignore=ignore) == EXPECTED
        assert [name for name in names + otherwise_read if f"ignoring {name!r} (" not in caplog.text] == []


def test_buses_become_one_only_if_asked(n):
    n.add("Bus", "far")
    n.add("Load", "village", bus="far", p_set=5)
    n.add("Line", "tie", bus0="bus", bus1="far", x=1, s_nom=1)
    assert [bus.name for bus in ucfast.from_pypsa(n).buses] == ["bus", "far"]
    np.testing.assert_array_equal(ucfast.from_pypsa(n, ignore=["lines"]).demand, np.add(LOAD, 5))
    n.buses.loc["far", "carrier"] = "heat"
    with pytest.raises(InputError, match="'far' has another carrier"):
        ucfast.from_pypsa(n, ignore=["lines"])
    n.add("Bus", "isle")
    n.add("Load", "farm", bus="isle", p_set=5)
    with pytest.raises(InputError, match="'isle' is not connected to 'bus'"):
        ucfast.from_pypsa(n, ignore=["lines"])


def test_unequal_storage_weightings_do_not_go_with_ramps(n):
    n.snapshot_weightings["stores"] = UNEQUAL
    with pytest.raises(InputError, match="'unequal stores weightings'"):
        ucfast.from_pypsa(n)
    np.testing.assert_array_equal(ucfast.from_pypsa(n, ignore=True).hours, UNEQUAL.mean())


def test_a_start_that_pypsa_forces_above_the_minimum_is_a_warning(n):
    n.generators.loc["bus coal", "ramp_limit_shut_down"] = np.nan
    with pytest.warns(UserWarning, match="let generator 'bus coal' start at no less than 105 MW"):
        ucfast.from_pypsa(n)


def test_bad_values_are_named(n):
    for attribute, value, message in [
        ("p_nom", np.inf, "generator 'bus coal': p_nom must be a finite number, not inf"),
        ("marginal_cost", np.nan, "generator 'bus coal': marginal_cost must be a finite number"),
        ("ramp_limit_start_up", -0.1, "generator 'bus coal': ramp_limit_start_up must be at least 0, not -0.1"),
        ("bus", "nowhere", "generator 'bus coal': bus 'nowhere' is not a bus of the network"),
    ]:
        before, n.generators.loc["bus coal", attribute] = n.generators.loc["bus coal", attribute], value
        with pytest.raises(InputError, match=message):
            ucfast.from_pypsa(n)
        n.generators.loc["bus coal", attribute] = before
    n.snapshot_weightings["objective"] = -1.0
    with pytest.raises(InputError, match=r"objective must be 0 or more hours, not -1\.0 in snapshot 1"):
        ucfast.from_pypsa(n)
    n.set_investment_periods([2030, 2040])
    with pytest.raises(InputError, match="has investment periods"):
        ucfast.from_pypsa(n)
    with pytest.raises(InputError, match=r"expected a pypsa\.Network, not str"):
        ucfast.from_pypsa("network.nc")


def test_a_program_that_sets_up_no_logging_sees_the_warnings_about_a_saved_network(
    original, tmp_path, monkeypatch, capsys
):
    original.export_to_csv_folder(tmp_path)
    table = tmp_path / "generators.csv"
    table.write_text(table.read_text().replace(",marginal_cost,", ",Marginal_cost,"))
    monkeypatch.setattr(logging.getLogger(), "handlers", [])
    capsys.readouterr()
    assert ucfast.read(tmp_path) == EXPECTED
    (line,) = capsys.readouterr().err.splitlines()
    assert "generators.csv: ucfast reads column 'Marginal_cost' as 'marginal_cost'" in line


def test_saved_networks(original, tmp_path, monkeypatch):
    original.export_to_netcdf(tmp_path / "case.nc")
    original.export_to_csv_folder(tmp_path / "case")
    monkeypatch.setattr(logging.getLogger(), "handlers", [])
    assert ucfast.read(tmp_path / "case.nc") == ucfast.read(tmp_path / "case") == EXPECTED
    assert logging.getLogger().handlers == []

    (tmp_path / "cut.nc").write_bytes((tmp_path / "case.nc").read_bytes()[:999])
    with pytest.raises(InputError, match=r"cut\.nc: cannot be read as a PyPSA network"):
        ucfast.read(tmp_path / "cut.nc")
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 100)
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        ucfast.read(tmp_path / "case.nc")
