"""ucfast against PyPSA with HiGHS, and what is written back."""

import dataclasses

import numpy as np
import pytest

import ucfast
from tests.files.networks import ISLANDS, LOAD, UNEQUAL, activate_only, add_island, empty_network, optimised
from ucfast import InputError

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning", "ignore:.*ylims")

GROUPS = {
    "two-hour snapshots": (list(ISLANDS), {"objective": 2.0, "stores": 2.0}),
    "unequal snapshots": (
        ["minimum times", "ramps", "storage"],
        {"objective": UNEQUAL, "stores": UNEQUAL[::-1]},
    ),
}


@pytest.fixture(scope="module")
def solved():
    """For each group: the network, and the cost of each island."""
    groups = {}
    for group, (islands, weightings) in GROUPS.items():
        n = optimised(islands, **weightings)
        costs = n.statistics.opex(groupby="bus", round=9).groupby("bus").sum()
        assert costs.sum() == pytest.approx(n.objective)
        groups[group] = n, costs
    return groups


@pytest.mark.parametrize(("group", "island"), [(group, island) for group in GROUPS for island in GROUPS[group][0]])
def test_same_cost_as_pypsa(solved, group, island):
    n, costs = solved[group]
    activate_only(n, island)
    problem = ucfast.from_pypsa(n)
    result = ucfast.solve(problem, gap=0, threads=1)
    assert ucfast.check(problem, result).ok
    assert result.cost == pytest.approx(costs[island], rel=1e-6)


@pytest.fixture(scope="module")
def written():
    """A network with every kind of cost after solve_pypsa, and the result."""
    n = add_island(
        empty_network(objective=UNEQUAL),
        "bus",
        coal={**ISLANDS["piecewise"]["coal"], "shut_down_cost": 7, "down_time_before": 1},
        gas={"start_up_cost": 11, "shut_down_cost": 13, "marginal_cost_quadratic": 0.01},
        wind=ISLANDS["stops"]["wind"],
    )
    n.add("StorageUnit", "bus gas", bus="bus", carrier="pump", p_nom=30, efficiency_store=0.9, marginal_cost=2)
    n.add("Generator", "retired", bus="bus", carrier="coal", p_nom=500, committable=True, active=False)
    n.generators_t["mu_upper"] = n.get_switchable_as_dense("Generator", "p_max_pu")
    result = ucfast.solve_pypsa(n, gap=0, threads=1)
    assert ucfast.check(ucfast.from_pypsa(n), result).ok
    return n, result


def test_statistics_give_the_cost_and_the_energy(written):
    n, result = written
    assert n.is_solved
    assert n.objective == result.cost
    assert n.statistics.opex().sum() == pytest.approx(result.cost)
    balance = n.statistics.energy_balance()
    assert balance["Load"].sum() == -sum(LOAD)
    assert balance.sum() == pytest.approx(0, abs=1e-3)
    assert n.statistics()["Optimal Capacity"]["Generator"]["gas"] == 100


def test_series_are_where_pypsa_puts_them(written):
    n, result = written
    np.testing.assert_array_equal(n.generators_t.status[list(result.names)].T, result.on)
    np.testing.assert_array_equal(n.generators_t.p[list(result.renewable_names)].T, result.renewable_power)
    np.testing.assert_array_equal(n.storage_units_t.state_of_charge.T, result.energy)
    np.testing.assert_array_equal(n.storage_units_t.p.T, result.discharge - result.charge)
    np.testing.assert_allclose(n.buses_t.p, 0, atol=1e-5)
    assert not n.generators_t.p["retired"].any()
    assert n.generators_t.mu_upper.empty


def test_pypsas_plots_work(written):
    matplotlib = pytest.importorskip("matplotlib.pyplot")
    figure, axes, _ = written[0].statistics.energy_balance.plot.area()
    assert axes.collections
    matplotlib.close(figure)


@pytest.mark.parametrize("gas", [{}, {"min_up_time": 2}], ids=["real widths", "scaled costs"])
def test_prices_are_per_mwh_whatever_the_weightings(gas):
    n = add_island(empty_network(objective=UNEQUAL), "bus", gas=gas)
    result = ucfast.solve_pypsa(n, gap=0, threads=1)
    assert ucfast.check(ucfast.from_pypsa(n), result).ok
    # Coal alone runs in the first snapshot, and gas is between its limits at the peak.
    assert n.buses_t.marginal_price["bus"].iloc[[0, 5]].tolist() == pytest.approx([20, 45])


def test_a_network_with_no_schedule_is_left_as_it_was():
    n = add_island(empty_network(), "bus")
    result = ucfast.solve_pypsa(n, reserve=1000)
    assert result.status == "infeasible"
    assert not n.is_solved
    with pytest.raises(InputError, match="holds no schedule"):
        ucfast.to_pypsa(result, n)


def test_a_result_of_another_network_is_refused(written):
    n, result = written
    for changes, message in [
        ({"names": ("bus coal", "other")}, "'other', which is not a generator of the network"),
        ({"storage_names": ()}, "storage unit 'bus gas .storage.' is missing from the result"),
        ({"on": result.on[:, :3]}, "has 3 periods, but the network has 8 snapshots"),
    ]:
        with pytest.raises(InputError, match=message):
            ucfast.to_pypsa(dataclasses.replace(result, **changes), n)
    with pytest.raises(InputError, match="takes a Result and then a network"):
        ucfast.to_pypsa(n, result)
