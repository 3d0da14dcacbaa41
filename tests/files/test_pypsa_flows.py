"""A network with a grid, solved by ucfast and by PyPSA, and the flows and prices that are written back."""

import dataclasses

import numpy as np
import pytest

import ucfast
from tests.files.networks import checked_cost, meshed_network, optimum, pd, small_network
from ucfast import InputError

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")

SERIES = {
    "Bus": ("p", "marginal_price"),
    "Line": ("p0", "p1", "mu_lower", "mu_upper"),
    "Transformer": ("p0", "p1", "mu_lower", "mu_upper", "phase_shift_opt"),
    "Link": ("p", "p0", "p1", "mu_lower", "mu_upper"),
}


@pytest.fixture(scope="module")
def original():
    """Its optimum and its prices are unique. With a storage unit, the periods are not as wide as the weights."""
    n = meshed_network()
    n.snapshot_weightings["objective"] = [2.0, 0.5]
    n.add("StorageUnit", "idle", bus="b")
    n.add("Line", "retired", bus0="a", bus1="c", x=1, s_nom=500, active=False)
    n.add("Link", "dear", bus0="b", bus1="isle", p_nom=50, marginal_cost=500)
    n.transformers["s_max_pu"] = 1.5
    return n


@pytest.fixture(scope="module")
def solved(original):
    """By ucfast, by PyPSA, and ucfast's result."""
    ours, theirs = original.copy(), original.copy()
    optimum(theirs, assign_all_duals=True)
    result = ucfast.solve_pypsa(ours, gap=0, threads=1)
    assert ucfast.check(ucfast.from_pypsa(original), result).ok
    return ours, theirs, result


def assert_same_series(ours, theirs):
    for kind, attributes in SERIES.items():
        for attribute in attributes:
            found, expected = (n.components[kind].dynamic[attribute] for n in (ours, theirs))
            expected = expected.reindex(columns=found.columns).fillna(0.0)
            assert list(found.columns) == list(ours.components[kind].static.index)
            np.testing.assert_allclose(found, expected, atol=1e-5, err_msg=f"{kind} {attribute}")


def test_the_series_are_pypsas_own(solved):
    ours, theirs, _ = solved
    assert ours.objective == pytest.approx(theirs.objective)
    assert ours.lines_t.mu_upper["ac"].iloc[1] < 0 < ours.links_t.mu_lower["dear"].iloc[1]
    assert_same_series(ours, theirs)


def test_the_angles_give_the_flows_and_are_pypsas_own_without_a_phase_shift(solved):
    ours, theirs, _ = solved
    angles, shifter = ours.buses_t.v_ang, ours.transformers_t
    np.testing.assert_allclose(angles.iloc[0], theirs.buses_t.v_ang.iloc[0], atol=1e-8)
    drop = angles["b"] - angles["c"] - np.radians(shifter.phase_shift["ab"])
    np.testing.assert_allclose(drop / ours.transformers.x_pu_eff["ab"], shifter.p0["ab"])


@pytest.mark.parametrize("statistic", ["opex", "transmission", "revenue", "energy_balance", "optimal_capacity"])
def test_statistics_are_pypsas_own(solved, statistic):
    found, expected = (getattr(n.statistics, statistic)(round=3) for n in solved[:2])
    assert len(found)
    pd.testing.assert_series_equal(found, expected, atol=2e-3)


def test_snapshots_in_turn_and_windows_write_the_same(original, solved):
    n = original.copy()
    for snapshot in n.snapshots:
        checked_cost(n, snapshots=[snapshot])
    assert_same_series(n, solved[1])
    result = ucfast.solve_pypsa(n := original.copy(), window=1, step=1, gap=0, threads=1)
    assert ucfast.check(ucfast.from_pypsa(n), result).ok
    assert_same_series(n, solved[1])


def test_outages_give_the_optimum_of_pypsas_security_constrained_solve(original, solved):
    outages = [("Line", "ab"), ("Transformer", "ab")]
    expected = optimum(original.copy(), outages=outages)
    assert expected > solved[1].objective
    assert checked_cost(original.copy(), contingencies=outages) == expected


def test_an_ignored_grid_leaves_one_price_and_no_stale_flow(solved):
    n = solved[0].copy()
    assert checked_cost(n, ignore=True) == 10 * (2 * 110 + 0.5 * 170)
    np.testing.assert_allclose(n.buses_t.marginal_price, 10)
    assert n.lines_t.p0.empty
    assert n.links_t.p1.empty


def test_unlimited_shedding_covers_the_losses_of_unlimited_links():
    n = small_network([50], active=False)
    n.generators.loc["oil", ["bus", "p_nom"]] = "well", np.inf
    n.add("Bus", ["well", "works"], carrier="oil")
    n.add("Link", ["pipe", "engine"], bus0=["well", "works"], bus1=["works", "bus"], p_nom=np.inf, efficiency=0.1)
    assert checked_cost(n) == 100 * 5000
    assert n.buses_t.marginal_price.iloc[0].tolist() == pytest.approx([10000, 100, 1000])


def test_a_set_flow_has_its_own_shadow_price(original):
    n = original.copy()
    n.links_t.p_set["ab"] = [4, np.nan]
    checked_cost(n)
    assert n.links_t.p0["ab"].tolist() == pytest.approx([4, 15])
    assert n.links_t.mu_p_set["ab"].tolist() == pytest.approx([2 * (2 + 10 - 0.8 * 200), 0])
    assert n.links_t.mu_upper["ab"].iloc[0] == 0


def test_a_result_of_another_grid_is_refused(original, solved):
    for changes, message in [
        ({"bus_names": ("a", "b", "c", "d")}, "'d', which is not an active bus of the network"),
        ({"line_names": ("ab", "ac")}, r"line or transformer 'ab \(transformer\)' is missing from the result"),
        ({"link_flow": None}, "but not their flows"),
    ]:
        with pytest.raises(InputError, match=message):
            ucfast.to_pypsa(dataclasses.replace(solved[2], **changes), original)
    assert not original.is_solved
