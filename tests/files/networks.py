"""Small PyPSA systems, each of which turns on one convention.

PyPSA takes seconds to build a model, so the systems are islands of one network, which it solves once.
"""

import numpy as np
import pytest

import ucfast

pypsa = pytest.importorskip("pypsa")
pd = pytest.importorskip("pandas")

LOAD = [110, 190, 60, 45, 170, 230, 90, 120]
UNEQUAL = np.array([1, 2, 0.5, 3, 1, 1, 4, 2])
WIND = {"p_max_pu": [0.2, 0, 0.9, 1, 0.1, 0, 0.5, 0.3], "marginal_cost": -1}
RAMPS = {"ramp_limit_up": 0.2, "ramp_limit_down": 0.3, "ramp_limit_start_up": 0.5, "ramp_limit_shut_down": 0.45}
TIMES = {"min_up_time": 3, "min_down_time": 2}
ISLANDS = {
    "stops": {"coal": {"shut_down_cost": 300}, "gas": {"start_up_cost": 50}, "wind": WIND},
    "minimum times": {"coal": TIMES, "gas": {**TIMES, "p_min_pu": 0.1}},
    "off before": {"coal": {"min_down_time": 3, "down_time_before": 1}, "gas": {**TIMES, "up_time_before": 0}},
    "ramps": {"coal": RAMPS, "gas": {**RAMPS, "up_time_before": 0}, "wind": WIND},
    "p_init": {"coal": {**RAMPS, "p_init": 62}, "gas": {**RAMPS, "p_init": 50}},
    "start limit alone": {"coal": {"ramp_limit_start_up": 0.5, "down_time_before": 4}},
    "by snapshot": {"coal": {"p_max_pu": [1, 0.8, 1, 1, 0, 1, 0.5, 1], "marginal_cost": np.arange(20, 28)}},
    "uncommitted ramps": {"coal": {"committable": False, "p_min_pu": 0, "ramp_limit_up": 0.2, "p_init": 30}},
    "no commitment, set level": {name: {"committable": False, "p_min_pu": 0.1} for name in ("coal", "gas")}
    | {"pump": {"state_of_charge_set": [*[np.nan] * 7, 25]}},
    "piecewise": {"coal": {"marginal_cost": {0.0: 0.0, 0.5: 15.0, 1.0: 50.0}, "stand_by_cost": 10}},
    "storage": {"pump": {"marginal_cost": 2, "state_of_charge_initial": 60, "standing_loss": 0.05}},
    "cyclic": {"pump": {"cyclic_state_of_charge": True, "state_of_charge_initial": 9, "p_min_pu": -0.5}},
}


def empty_network(objective=1.0, stores=1.0):
    n = pypsa.Network(snapshots=pd.date_range("2030-01-01", periods=len(LOAD), freq="h"))
    n.snapshot_weightings["objective"], n.snapshot_weightings["stores"] = objective, stores
    n.add("Carrier", ["AC", "coal", "gas", "oil", "wind", "pump"], color="grey")
    return n


def add_island(n, bus, coal=None, gas=None, wind=None, pump=None):
    """Two committable generators and a dear one that always fits. Each argument adds to or replaces attributes."""
    n.add("Bus", bus)
    n.add("Load", f"{bus} town", bus=bus, p_set=LOAD)
    shared = {"committable": True, "p_min_pu": 0.4}
    for carrier, attributes in {
        "coal": {**shared, "p_nom": 150, "marginal_cost": 20, "start_up_cost": 900, **(coal or {})},
        "gas": {**shared, "p_nom": 100, "marginal_cost": 45, "stand_by_cost": 80, **(gas or {})},
        "oil": {"p_nom": 300, "marginal_cost": 150},
        **({"wind": {"p_nom": 50, **wind}} if wind else {}),
    }.items():
        n.add("Generator", f"{bus} {carrier}", bus=bus, carrier=carrier, **attributes)
    if pump is not None:
        usual = {"p_nom": 30, "max_hours": 2, "efficiency_store": 0.9, "efficiency_dispatch": 0.8}
        n.add("StorageUnit", f"{bus} pump", bus=bus, carrier="pump", **usual, **pump)
    return n


def optimised(islands, **weightings):
    """The islands as one network, solved by PyPSA with HiGHS."""
    n = empty_network(**weightings)
    for bus in islands:
        add_island(n, bus, **ISLANDS[bus])
    assert optimum(n) is not None
    return n


def optimum(n, snapshots=None, outages=(), **more):
    """The objective of PyPSA's own optimiser, with HiGHS, or None if it finds the network infeasible.

    ``outages`` are pairs of a kind of branch and a name.
    """
    # HiGHS would add 1e-7 times each square to a quadratic cost, which shows where a power is in kW.
    options = {"threads": 1, "mip_rel_gap": 0, "output_flag": False, "qp_regularization_value": 1e-13}
    options["time_limit"] = 20  # On some quadratic costs HiGHS never ends.
    more |= {"solver_name": "highs", "solver_options": options}
    if outages:
        for kind in (n.components["Line"], n.components["Transformer"]):  # PyPSA's outages fail beside inactive ones.
            n.remove(kind.name, kind.static.index[~kind.static["active"]])
        outcome = n.optimize.optimize_security_constrained(snapshots, pd.MultiIndex.from_tuples(outages), **more)
    else:
        outcome = n.optimize(snapshots, include_objective_constant=False, **more)
    if outcome[1] == "time_limit":
        raise TimeoutError("PyPSA's solve did not end")
    assert outcome in (("ok", "optimal"), ("warning", "infeasible"))
    return n.objective if outcome[0] == "ok" else None


def small_network(load=(50, 90), snapshots=None, **coal):
    """Coal of 40 to 100 MW at 10 a MWh, which is on before, and oil at 100. ``coal`` adds or replaces attributes."""
    n = pypsa.Network(snapshots=range(len(load)) if snapshots is None else snapshots)
    n.add("Bus", "bus")
    n.add("Load", "town", bus="bus", p_set=np.array(load, dtype=float))
    usual = {"p_nom": 100, "p_min_pu": 0.4, "marginal_cost": 10, "committable": True}
    n.add("Generator", "coal", bus="bus", **usual | coal)
    n.add("Generator", "oil", bus="bus", p_nom=100, marginal_cost=100)
    return n


def meshed_network():
    """A loop of two lines and a phase shifter, and a link to an island. Three kinds of branch are called "ab"."""
    n = pypsa.Network(snapshots=range(2))
    n.add("Bus", ["a", "b", "c", "isle"], v_nom=[100, 100, 20, 1])
    n.add("Line", "ab", bus0="a", bus1="b", x=10, r=1, s_nom=200)
    n.add("Line", "ac", bus0="a", bus1="c", x=10, r=2, s_nom=80, s_max_pu=[1, 0.75])
    n.add("Transformer", "ab", bus0="b", bus1="c", x=0.1, r=0.01, s_nom=100, tap_ratio=1.25, phase_shift=[0, 1])
    n.add("Link", "ab", bus0="a", bus1="isle", p_nom=15, efficiency=0.8, marginal_cost=2)
    n.add("Load", "town", bus="c", p_set=[90, 150])
    n.add("Load", "village", bus="isle", p_set=20)
    for name, bus, cost in (("coal", "a", 10), ("gas", "b", 30), ("oil", "c", 100), ("diesel", "isle", 200)):
        n.add("Generator", name, bus=bus, carrier=name, p_nom=300, marginal_cost=cost)
    return n


def checked_cost(n, **options):
    """The proven optimum of ``solve_pypsa``, whose schedule has passed the check."""
    problem = ucfast.from_pypsa(n, **options)
    result = ucfast.solve_pypsa(n, gap=0, threads=1, **options)
    assert result.status == "optimal"
    assert ucfast.check(problem, result).ok
    return pytest.approx(result.cost)


def logged(caplog):
    """ucfast's logged warnings since the last call, as one text."""
    text = "\n".join(record.getMessage() for record in caplog.records if record.name.startswith("ucfast"))
    caplog.clear()
    return text


def activate_only(n, bus):
    for static in (n.generators, n.loads, n.storage_units):
        static["active"] = static["bus"] == bus
