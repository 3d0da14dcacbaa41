"""Misspelt attributes are named, and the user's own columns are not."""

import numpy as np
import pytest

import ucfast
from tests.files.networks import checked_cost, logged, pd, small_network
from ucfast import InputError

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")


@pytest.fixture(scope="module")
def n():
    n = small_network()
    n.add("StorageUnit", "pump", bus="bus", p_nom=5)
    n.add("Load", "works", bus="bus")
    return n


def told(n, caplog, table, text, value):
    """What reading says while ``table`` holds ``value`` under ``text``."""
    table[text] = value
    try:
        ucfast.from_pypsa(n)
    except InputError as error:
        return str(error)
    finally:
        del table[text]
    return logged(caplog)


@pytest.mark.parametrize(
    ("kind", "text", "attribute"),
    [
        ("generators", "startup_cost", "start_up_cost"),
        ("generators", "Min Up Time", "min_up_time"),
        ("generators", "Marginal_cost", "marginal_cost"),
        ("generators", "shut_down_costs", "shut_down_cost"),
        ("generators", "min_donw_time", "min_down_time"),
        ("generators", "ramp_up_limit", "ramp_limit_up"),
        ("generators", "no_load_cost", "stand_by_cost"),
        ("generators", "p_min", "p_min_pu"),
        ("generators", "max_hours", "a generator has no such attribute"),
        ("storage_units", "efficiency", "efficiency_store or efficiency_dispatch"),
        ("storage_units", "e_nom", "max_hours"),
        ("storage_units", "start_up_cost", "a storage unit has no such attribute"),
        ("loads", "P_set (MW)", "p_set"),
    ],
)
def test_a_misspelt_column_is_named(n, caplog, kind, text, attribute):
    message = told(n, caplog, getattr(n, kind), text, 3.0)
    assert repr(text) in message
    assert attribute in message


@pytest.mark.parametrize("text", ["country", "location", "fuel_cost", "capacity", "q_max_pu", "p_nom_old", "x", "size"])
def test_the_users_own_columns_pass(n, caplog, text):
    assert told(n, caplog, n.generators, text, 3.0) == ""


def test_misspelt_series_are_named(n, caplog):
    series = pd.DataFrame({"oil": [0.5, 0.7]}, n.snapshots)
    assert "rename it p_max_pu" in told(n, caplog, n.generators_t, "P_max_pu", series)
    assert "rename it marginal_cost" in told(n, caplog, n.generators_t, "marginal_costs", series)
    assert told(n, caplog, n.generators_t, "temperature", series) == ""
    assert "'Works' is not a load of the network" in told(n, caplog, n.loads_t.p_set, "Works", 5.0)
    assert "load 'works': p is a result" in told(n, caplog, n.loads_t.p, "works", 5.0)
    assert "'Objective' is not read" in told(n, caplog, n.snapshot_weightings, "Objective", 2.0)


def test_a_sure_misspelling_is_refused_unless_ignored():
    n = small_network(up_time_before=0, startup_cost=7)
    with pytest.raises(InputError, match=r"'startup_cost' \(generator 'coal': .* rename it start_up_cost"):
        ucfast.from_pypsa(n)
    assert checked_cost(n, ignore=["startup_cost"]) == 1400


def test_a_missing_p_nom_is_named_if_the_load_cannot_be_met(caplog):
    assert ucfast.solve_pypsa(small_network([50, 190], p_nom=np.nan)).status == "infeasible"
    assert "generator 'coal': p_nom is 0, as it is if none is given" in logged(caplog)
