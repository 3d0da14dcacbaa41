"""Networks that PyPSA solves although their values are odd. The costs are worked out by hand."""

import numpy as np
import pytest

import ucfast
from tests.files.networks import checked_cost, logged, pd, small_network
from tests.solving import solve
from ucfast import InputError
from ucfast.cli import main

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore::FutureWarning", "ignore::DeprecationWarning")


@pytest.mark.parametrize(
    ("shedding", "shed"),
    [
        ({"p_nom": np.inf, "marginal_cost": 1000}, 50),
        ({"p_nom": 1e20, "marginal_cost": 1000, "p_max_pu": [0, 1]}, 50),
        ({"p_nom": 1e9, "sign": 1e-3, "marginal_cost": 1}, 50_000),
    ],
)
def test_load_shedding(shedding, shed):
    n = small_network([50, 250])
    n.add("Generator", "shed", bus="bus", **shedding)
    assert checked_cost(n) == 1500 + 10_000 + 50_000
    assert n.generators_t.p["shed"].tolist() == pytest.approx([0, shed])
    assert n.buses_t.marginal_price["bus"].tolist() == pytest.approx([10, 1000])
    assert n.buses_t.p["bus"].tolist() == pytest.approx([0, 0], abs=1e-6)


def test_a_sign_that_is_ignored_by_name_is_left_out(caplog):
    n = small_network()
    n.add("Generator", "shed", bus="bus", p_nom=1e9, sign=1e-3, marginal_cost=1)
    for ignore in (["sign"], True):
        assert [source.name for source in ucfast.from_pypsa(n, ignore=ignore).renewables] == ["oil"]
        assert "ignoring 'sign' (generator 'shed')" in logged(caplog)


def test_a_start_limit_below_the_minimum_bars_starts():
    n = small_network([50, 10, 90], ramp_limit_start_up=0.1)
    with pytest.warns(UserWarning, match="'coal' never starts: its ramp_limit_start_up gives 10 MW"):
        assert checked_cost(n) == 500 + 1000 + 9000


def test_a_stop_limit_below_the_minimum_bars_stops():
    n = small_network([50, 50], ramp_limit_shut_down=0.1, marginal_cost=[10, 200])
    with pytest.warns(UserWarning, match="'coal' never stops"):
        assert checked_cost(n, ramp_floors=True) == 500 + 40 * 200 + 1000


def test_floors_are_kept_if_asked_for():
    n = small_network([50, 90], up_time_before=0, ramp_limit_down=0.3)
    with pytest.warns(UserWarning, match="start at no less than 70 MW.* ramp_floors=True") as warned:
        assert checked_cost(n) == 1400
    assert warned[0].filename.endswith("networks.py")
    assert checked_cost(n, ramp_floors=True) == 5000 + 900


def test_floors_reach_a_saved_network_through_the_command(tmp_path):
    small_network([50, 90], up_time_before=0, ramp_limit_down=0.3).export_to_csv_folder(folder := tmp_path / "case")
    out = tmp_path / "result.json"
    assert main(["solve", str(folder), "--ramp-floors", "--out", str(out)]) == 0
    report = ucfast.check(ucfast.read(folder, ramp_floors=True), ucfast.read_result(out))
    assert (report.ok, report.cost) == (True, pytest.approx(5000 + 900))


def test_a_saved_network_needs_no_generator(tmp_path):
    n = small_network([30])
    n.remove("Generator", n.generators.index)
    n.add("StorageUnit", "lake", bus=n.buses.index[0], p_nom=50, state_of_charge_initial=40, marginal_cost=2)
    n.export_to_csv_folder(tmp_path)
    assert solve(ucfast.read(tmp_path)).cost == pytest.approx(60)


def test_a_p_init_below_the_floor_bars_the_first_stop():
    n = small_network([50], marginal_cost=200, ramp_limit_up=0.3, ramp_limit_start_up=0.6, p_init=20)
    with pytest.warns(UserWarning, match="stop from no less than 30 MW, which is above its p_init of 20 MW"):
        assert checked_cost(n) == 5000
    assert checked_cost(n, ramp_floors=True) == 40 * 200 + 1000


def test_a_ramp_binds_from_a_p_init_above_the_limit():
    n = small_network([50], committable=False, marginal_cost=200, p_min_pu=0, p_max_pu=0.5, ramp_limit_down=0.6)
    n.generators.loc["coal", "p_init"] = 100.0
    assert checked_cost(n) == 40 * 200 + 1000


def test_no_capacity_is_no_ramp_down_from_p_init():
    n = small_network([50], committable=False, p_nom=0, p_init=12, ramp_limit_down=0.5)
    assert ucfast.solve_pypsa(n).status == "infeasible"


def test_rounding_noise(caplog):
    n = small_network([30, 0.3], p_min_pu=[0.1 + 0.2, -1e-13], p_max_pu=[0.3, -1e-12])
    n.add("Generator", "sun", bus="bus", p_nom=5, p_min_pu=[0, 0.1 + 0.2], p_max_pu=[-1e-12, np.float32(0.3)])
    n.add("Load", "works", bus="bus", p_set=[0, 3.3])
    n.add("StorageUnit", "pump", bus="bus", p_nom=3, max_hours=0.7, state_of_charge_set=[2.1, -1e-15], inflow=1e-17)
    assert checked_cost(n) == 300 + 210
    assert not logged(caplog)


def test_a_weighting_of_zero_makes_a_snapshot_free():
    n = small_network([50, 190, 90], start_up_cost=7, up_time_before=0)
    n.snapshot_weightings["objective"] = [1, 0, 2]
    assert checked_cost(n) == 7 + 500 + 1800
    assert n.buses_t.marginal_price["bus"].tolist() == pytest.approx([10, np.nan, 10], nan_ok=True)


def test_a_stores_weighting_of_zero_leaves_the_level_alone():
    n = small_network([100, 120, 120])
    n.snapshot_weightings["stores"] = [1, 0, 1]
    n.add("StorageUnit", "pump", bus="bus", p_nom=20, state_of_charge_initial=20)
    assert checked_cost(n) == 3000
    assert n.storage_units_t.p["pump"].tolist() == pytest.approx([0, 20, 20])
    assert n.storage_units_t.state_of_charge["pump"].tolist() == pytest.approx([20, 20, 0])
    n.storage_units["standing_loss"] = 0.1
    with pytest.raises(InputError, match="'standing_loss with a stores weighting of 0'"):
        ucfast.from_pypsa(n)


def test_a_load_of_nan_is_none(caplog):
    assert checked_cost(small_network([50, np.nan, 90])) == 1400
    assert "load 'town' in snapshot 2: p_set is NaN, and is read as 0" in logged(caplog)


def test_negative_net_load_needs_a_store():
    n = small_network([-20, 60])
    with pytest.raises(InputError, match="add up to -20 MW in snapshot 1, and no storage unit"):
        ucfast.from_pypsa(n)
    n.add("StorageUnit", "pump", bus="bus", p_nom=20)
    assert checked_cost(n) == 400


def test_only_renewables_and_only_storage():
    n = small_network([10, 20])
    n.remove("Generator", "coal")
    assert checked_cost(n) == 3000
    assert [unit.name for unit in ucfast.from_pypsa(n).units] == ["oil"]
    n.remove("Generator", "oil")
    reservoir = {"p_min_pu": 0, "efficiency_store": 0, "max_hours": np.inf, "state_of_charge_initial": 40}
    n.add("StorageUnit", "lake", bus="bus", p_nom=20, marginal_cost=2, **reservoir)
    assert checked_cost(n) == 60
    assert n.storage_units_t.state_of_charge["lake"].tolist() == pytest.approx([30, 10])


def test_months_count_by_their_weightings(caplog):
    n = small_network(snapshots=pd.period_range("2024-01", periods=2, freq="M"))
    assert checked_cost(n) == 1400
    assert "they span 744 h, 696 h, but snapshot_weightings is 1" in logged(caplog)
    n.snapshot_weightings["objective"] = [744, 696]
    assert checked_cost(n) == 744 * 500 + 696 * 900
    assert not logged(caplog)


def test_what_cannot_be_modelled_exactly_is_named():
    n = small_network(start_up_cost=-5, min_up_time=[1, 2], p_max_pu=[1, 1])
    with pytest.raises(InputError, match=r"'min_up_time by period'.*'negative start_up_cost'"):
        ucfast.from_pypsa(n)
    n.generators_t.p_max_pu["oil"] = [1, np.inf]
    with pytest.raises(InputError, match="'oil': p_max_pu must be a finite number, not inf in snapshot 2"):
        ucfast.from_pypsa(n)
    n.loads_t.p_set = n.loads_t.p_set.set_axis([1, 2])
    with pytest.raises(InputError, match=r"loads_t\.p_set has no row for snapshot 0"):
        ucfast.from_pypsa(n)
    n.loads_t.p_set = n.loads_t.p_set["town"]
    with pytest.raises(InputError, match=r"loads_t\.p_set must be a DataFrame"):
        ucfast.from_pypsa(n)
