"""PyPSA's stores, and generators that take power. Coal gives 40 to 100 MW at 10 a MWh, and oil costs 100."""

import numpy as np
import pytest

import ucfast
from tests.files.networks import checked_cost, logged, small_network
from ucfast import FlexibleLoad, InputError, Market

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")


def test_a_store_has_no_limit_on_its_power_and_is_paid_on_its_net_output(caplog):
    n = small_network([50, 150])
    n.add("Store", "coal", bus="bus", e_nom=30, e_initial=10, standing_loss=0.1, marginal_cost=[4, 1])
    assert checked_cost(n) == 700 - 4 * 20 + 1000 + 27 + 2300
    assert n.stores_t.p["coal"].tolist() == pytest.approx([-20, 27])
    assert n.stores_t.e["coal"].tolist() == pytest.approx([30, 0])
    assert n.stores_t.mu_energy_balance["coal"].tolist() == pytest.approx([6, 99])
    assert n.buses_t.p["bus"].tolist() == pytest.approx([0, 0], abs=1e-6)
    assert n.stores.e_nom_opt.tolist() == [30]
    assert logged(caplog) == ""

    assert checked_cost(n, ignore=["stores"]) == 6500
    assert "ignoring 'stores' ('coal')" in logged(caplog)
    assert n.stores_t.p.empty


def test_a_level_may_be_negative_and_is_carried_through_windows():
    n = small_network([150, 50, 50])
    n.add("Store", "debt", bus="bus", e_nom=20, e_min_pu=-1, e_max_pu=0, e_set=[np.nan, -20, 0], standing_loss=0.5)
    assert checked_cost(n) == 1000 + 3000 + 400 + 600
    for options in ({"window": 2, "step": 1}, {}):
        assert ucfast.solve_pypsa(n, threads=1, gap=0, **options).cost == pytest.approx(5000)
        assert n.stores_t.e["debt"].tolist() == pytest.approx([-20, -20, 0], abs=1e-6)
    n.stores["e_cyclic"] = True
    assert checked_cost(n, snapshots=[0, 2]) == 1000 + 3000 + 600
    assert n.stores_t.p["debt"].tolist() == pytest.approx([20, 10, -10])
    assert n.stores_t.e["debt"].tolist() == pytest.approx([-20, -20, 0], abs=1e-6)


def test_a_store_behind_its_charger_and_discharger():
    n = small_network([50, 150])
    n.add("Generator", "shed", bus="bus", p_nom=np.inf, marginal_cost=1000)
    n.add("Bus", "battery")
    n.add("Store", "cells", bus="battery", e_nom=np.inf)
    n.add("Link", "charger", bus0="bus", bus1="battery", p_nom=40, efficiency=0.9)
    n.add("Link", "discharger", bus0="battery", bus1="bus", p_nom=np.inf, efficiency=0.5)
    assert checked_cost(n) == 900 + 1000 + 3200
    assert n.stores_t.e["cells"].tolist() == pytest.approx([36, 0])
    assert n.buses_t.marginal_price["battery"].tolist() == pytest.approx([50, 50])
    n.links["p_nom"] = np.inf
    with pytest.raises(
        InputError, match=r"'unlimited intake beside unlimited supply' \(store 'cells' beside generator 'shed'"
    ):
        ucfast.from_pypsa(n)


def test_what_a_store_cannot_be_is_named():
    n = small_network()
    n.add("Store", "tank", bus="bus", e_nom=10)
    for changes, message in [
        ({"e_nom": -1}, "store 'tank': e_nom must be at least 0"),
        ({"e_min_pu": 2}, "e_min_pu must be at most e_max_pu"),
        ({"e_set": 11}, "e_set must be between"),
        ({"e_initial": np.nan}, "e_initial must be a finite number"),
        ({"e_initial": 1, "standing_loss": 1}, "standing_loss must be below 1"),
        ({"p_set": 1, "marginal_cost_storage": 1}, r"'p_set' \(store 'tank'\); 'marginal_cost_storage'"),
        ({"e_nom_extendable": True}, "'e_nom_extendable'"),
        ({"e_nom": np.inf, "e_min_pu": -1, "e_cyclic": True}, "'e_cyclic without a least level'"),
        ({"E_initial": 3}, "rename it e_initial"),
    ]:
        before = n.stores.copy()
        n.stores = before.assign(**changes)
        with pytest.raises(InputError, match=message):
            ucfast.from_pypsa(n)
        n.stores = before
    n.snapshot_weightings["stores"] = [0, 1]
    with pytest.raises(InputError, match="'stores with a stores weighting of 0'"):
        ucfast.from_pypsa(n)


def test_generators_that_take_power_are_markets_and_loads():
    n = small_network([50, 150])
    n.add("Generator", "trade", bus="bus", p_nom=20, p_min_pu=-1, marginal_cost=[30, 60])
    n.add("Generator", "smelter", bus="bus", p_nom=25, p_min_pu=0.2, sign=-1, marginal_cost=-40, e_sum_max=26)
    problem = ucfast.from_pypsa(n)
    assert problem.markets == (Market("trade", price=[30, 60], buy_max=20, sell_max=20),)
    assert problem.loads == (FlexibleLoad("smelter", p_min=5, p_max=25, value=40),)
    assert checked_cost(n) == 910 - 600 - 26 * 40 + 1000 + 1200 + 3500
    assert n.generators_t.p["trade"].tolist() == pytest.approx([-20, 20])
    assert n.generators_t.p["smelter"].tolist() == pytest.approx([21, 5])
    assert n.buses_t.p["bus"].tolist() == pytest.approx([0, 0], abs=1e-6)

    n.generators["committable"] = True
    with pytest.raises(InputError, match=r"'sign' \(generator 'smelter', which is committable\); 'negative p_min_pu'"):
        ucfast.from_pypsa(n)


def test_elastic_demand_with_a_ramp():
    n = small_network([50, 50, 50])
    n.add("Generator", "elastic", bus="bus", p_nom=1e9, sign=-1, marginal_cost=-50, marginal_cost_quadratic=1)
    assert checked_cost(n) == 3 * (700 - 1000 + 400)
    n.generators.loc["elastic", ["p_nom", "ramp_limit_up", "p_init"]] = [80, 0.1, 1]
    checked_cost(n, snapshots=[0])
    checked_cost(n, snapshots=[1, 2])
    assert n.generators_t.p["elastic"].tolist() == pytest.approx([9, 17, 20], abs=0.05)


def test_a_piecewise_value_of_a_load_that_is_kept_below_its_size():
    """The first 20 MW are worth 70 a MWh, and the next 20 only 5, which is less than coal costs."""
    n = small_network([50, 50])
    n.add("Generator", "mill", bus="bus", p_nom=40, p_max_pu=0.75, sign=-1, marginal_cost={0.0: 0, 0.5: -70, 1.0: -5})
    assert checked_cost(n) == 2 * (700 - 1400)
    assert n.generators_t.p["mill"].tolist() == pytest.approx([20, 20])


def test_unlimited_exports_are_read_unless_unlimited_imports_could_feed_them():
    n = small_network()
    n.add("Generator", "export", bus="bus", p_nom=np.inf, p_min_pu=-1, p_max_pu=0, marginal_cost=[20, 120])
    n.add("Generator", "import", bus="bus", p_nom=np.inf, marginal_cost=120)
    assert checked_cost(n) == 1000 - 50 * 20 + 11_000 - 110 * 120
    assert n.buses_t.marginal_price["bus"].tolist() == pytest.approx([20, 120])
    n.generators.loc["import", "marginal_cost"] = 119
    with pytest.raises(InputError, match="generator 'export' beside generator 'import'"):
        ucfast.from_pypsa(n)
