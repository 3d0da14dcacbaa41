"""PyPSA's global constraints, limits on energy, and emissions. Coal costs 10 a MWh, and oil 100."""

import numpy as np
import pytest

import ucfast
from tests.files.networks import checked_cost, logged, small_network
from ucfast import Budget, InputError

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")


@pytest.fixture(scope="module")
def original():
    """A MWh of coal emits 1 t and then 0.5 t, and one of oil 0.2 t."""
    n = small_network([50, 90], p_min_pu=0, carrier="coal", efficiency=[0.25, 0.5])
    n.generators.loc["oil", "carrier"] = "oil"
    n.add("Carrier", ["coal", "oil"], co2_emissions=[0.25, 0.2], sulphur=[2, np.nan])
    return n


@pytest.fixture
def n(original):
    return original.copy()


def test_emissions_need_no_cap_and_no_flaw_in_them_stops_a_solve(n, caplog):
    result = ucfast.solve_pypsa(n, threads=1)
    assert result.emitter_names == ("coal", "oil")
    np.testing.assert_allclose(result.emissions["co2_emissions"], [[50, 45], [0, 0]], atol=1e-6)
    assert ucfast.from_pypsa(n, ignore=True).units[0].emissions is None
    n.generators.loc["oil", "efficiency"] = 0
    assert ucfast.from_pypsa(n).units[0].emissions is None
    assert "no emissions, because of generator 'oil': efficiency must be other than 0" in logged(caplog)


def test_a_cap_has_pypsas_weightings_and_sign(n):
    n.snapshot_weightings["generators"] = [2, 1]
    n.add("GlobalConstraint", "cap", sense="<=", constant=129)
    assert checked_cost(n) == 1400 + 10 * 90
    assert n.global_constraints.mu["cap"] == pytest.approx(-90 / 1.6)
    assert checked_cost(n, snapshots=[1]) == 900
    assert n.global_constraints.mu["cap"] == 0

    result = ucfast.solve_pypsa(n, window=1, step=1, threads=1)
    assert ucfast.check(ucfast.from_pypsa(n), result).ok
    assert n.generators_t.p["coal"] @ [2, 0.5] + n.generators_t.p["oil"] @ [0.4, 0.2] <= 129 + 1e-5

    n.global_constraints["constant"] = 10.0
    result = ucfast.solve_pypsa(n, threads=1)
    assert (result.status, "'cap'" in result.reason) == ("infeasible", True)


def test_least_and_exact_totals(n):
    n.add("GlobalConstraint", "oil", type="operational_limit", carrier_attribute="oil", sense=">=", constant=30)
    n.generators.loc["coal", "e_sum_max"] = 500
    assert ucfast.from_pypsa(n).budgets == (
        Budget("oil", minimum=30, members=["oil"]),
        Budget("coal e_sum", maximum=500, members=["coal"]),
    )
    assert checked_cost(n) == 1400 + 30 * 90
    assert n.global_constraints.mu.tolist() == pytest.approx([90])
    n.add("GlobalConstraint", "acid", carrier_attribute="sulphur", sense="==", constant=400)
    assert checked_cost(n) == 1400 + 45 * 90
    assert n.global_constraints.mu.tolist() == pytest.approx([0, -90 / 8])


def test_a_stock_of_fuel_counts_beside_generators(n):
    n.add("Bus", "depot", carrier="oil")
    n.add("Store", "tank", bus="depot", e_nom=60, e_initial=60, marginal_cost=20)
    n.add("Link", "engine", bus0="depot", bus1="bus", p_nom=200, efficiency=0.5)
    n.add("GlobalConstraint", "cap", sense="<=", constant=95 - 30 * 0.6 - 8)
    assert [budget.name for budget in ucfast.from_pypsa(n).budgets] == ["cap", "tank level 2"]
    assert checked_cost(n) == 1400 + 30 * 30 + 10 * 90
    assert n.stores_t.e["tank"].tolist() == pytest.approx([0, 0], abs=1e-6)
    assert n.stores_t.p["tank"].tolist() == pytest.approx([60, 0], abs=1e-6)


def test_a_reservoir_is_counted_alone_and_refused_beside_more(n):
    lake = {"p_nom": 40, "p_min_pu": 0, "max_hours": 5, "state_of_charge_initial": 100, "efficiency_dispatch": 0.8}
    n.add("StorageUnit", "lake", bus="bus", carrier="water", inflow=5, **lake)
    n.add("GlobalConstraint", "level", type="operational_limit", carrier_attribute="water", sense="<=", constant=15)
    assert checked_cost(n) == 1400 - 25 * 0.8 * 10
    assert n.global_constraints.mu["level"] == pytest.approx(-8)

    n.global_constraints["constant"] = -107.0
    result = ucfast.solve_pypsa(n, threads=1)
    assert (result.status, "'level'" in result.reason) == ("infeasible", True)

    n.generators.loc["coal", "carrier"] = "water"
    with pytest.raises(InputError, match=r"'storage in global_constraints' \(storage unit 'lake' in 'level'\)"):
        ucfast.from_pypsa(n)
    # Without an inflow it is counted: each MWh that it gives in place of oil takes 1.25 of the 150 from coal.
    n.storage_units["inflow"], n.global_constraints["constant"] = 0.0, 150.0
    assert checked_cost(n) == 1400 - 40 * 10
    assert n.storage_units_t.state_of_charge["lake"].iloc[-1] == pytest.approx(50)
    assert n.global_constraints.mu["level"] == pytest.approx(-40)


def test_wrong_constraints_are_named(n, caplog):
    n.add("GlobalConstraint", "cap", sense="<=", constant=100)
    before = n.global_constraints.copy()
    for changes, message in [
        ({"sense": "less"}, "global constraint 'cap': sense must be <=, >= or ==, not 'less'"),
        ({"constant": np.nan}, "constant must be a finite number"),
        ({"carrier_attribute": "co2_emission"}, "is not a column of the carriers; did you mean 'co2_emissions'"),
        ({"investment_period": 2030.0}, "has an investment_period"),
        ({"type": "primary energy"}, "'global_constraints of another type' .*did you mean 'primary_energy'"),
    ]:
        n.global_constraints = before.assign(**changes)
        with pytest.raises(InputError, match=message):
            ucfast.from_pypsa(n)
    for changes, warning in [
        ({"type": "operational_limit", "carrier_attribute": "Coal"}, "'cap': counts nothing"),
        ({"type": "transmission_volume_expansion_limit"}, ""),
        ({"constant": np.inf}, ""),
    ]:
        n.global_constraints = before.assign(**changes)
        assert ucfast.from_pypsa(n).budgets == ()
        assert warning in (text := logged(caplog))
        assert bool(text) == bool(warning)
    n.generators.loc["oil", "carrier"] = "Oil"
    ucfast.from_pypsa(n)
    assert "generator 'oil' ('Oil'): the carrier is not among the network's" in logged(caplog)
    n.generators.loc["oil", ["e_sum_min", "e_sum_max"]] = [5, 4]
    with pytest.raises(InputError, match="generator 'oil': e_sum_min must be at most the e_sum_max of 4, not 5"):
        ucfast.from_pypsa(n)


def test_a_saved_cap_needs_every_cell_and_emissions_alone_do_not(n, tmp_path, caplog):
    n.add("GlobalConstraint", "cap", sense="<=", constant=100)
    n.add("Store", "tank", bus="bus", e_nom=5, e_max_pu=[1, 0.5])
    n.export_to_csv_folder(tmp_path)
    n.export_to_netcdf(tmp_path / "case.nc")
    assert ucfast.read(tmp_path) == ucfast.read(tmp_path / "case.nc") == ucfast.from_pypsa(n)
    table = tmp_path / "carriers.csv"
    table.write_text(table.read_text().replace("0.25", "much"))
    with pytest.raises(InputError, match=r"carriers\.csv, row 2, column co2_emissions: 'much' is not a plain number"):
        ucfast.read(tmp_path)
    assert ucfast.read(tmp_path, ignore=["global_constraints"]).units[0].emissions is None
    assert "so the result will have no emissions" in logged(caplog)
    table = tmp_path / "global_constraints.csv"
    table.write_text(table.read_text().replace("<=", ""))
    with pytest.raises(InputError, match="row 2, column sense: is empty"):
        ucfast.read(tmp_path)
