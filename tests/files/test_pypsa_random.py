"""Random awkward networks: ucfast's optimum, or its proof that there is none, against PyPSA's own optimiser.

``python -m tests.files.test_pypsa_random COUNT [FIRST_SEED]`` compares any number of them. With ``--reservoirs``,
each has a storage unit with an inflow. With ``--grid``, each has meshed lines, transformers, links and islands, and
some have outages; the flows and prices that are written back are then held against PyPSA's model too.
With ``--totals``, each has stores, generators that take power, limits on energy and global constraints, and all that
is written back is held against that model.
"""

import logging
import sys
import tempfile
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import ucfast
from tests.files.networks import optimum, pd, pypsa
from tests.files.pypsa_model import assert_prices_fit, assert_rows_hold, committed_cost
from ucfast.files.pypsa.saved import load_network

pytestmark = pytest.mark.filterwarnings("ignore")

#: What the networks may hold that ucfast refuses by name.
REFUSED = (
    "unlimited links in a loop",
    "standing_loss with a stores weighting of 0",
    "unequal stores weightings",
    "earlier status against minimum",
    "stores with a stores weighting of 0",
    "storage in global_constraints",
    "e_cyclic without a least level",
    "unlimited intake beside unlimited supply",
)


class Dice:
    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.periods = int(self.rng.integers(1, 9)) if self.chance(0.15) else int(self.rng.integers(5, 9))

    def chance(self, share):
        return self.rng.random() < share

    def one(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def values(self, *choices, varying=0.25):
        """One of the choices, or one a snapshot."""
        return self.rng.choice(choices, self.periods).astype(float) if self.chance(varying) else self.one(*choices)

    def some(self, share, **attributes):
        return {name: value for name, value in attributes.items() if self.chance(share)}


def generator(dice, committable, quadratic):
    sign = dice.one(1, 1, 1, 1, 1e-3, 2)
    size = dice.one(40, 70, 100, 150)
    attributes = {"committable": committable, "sign": sign, "p_nom": size / sign}
    attributes["marginal_cost"] = dice.values(-5, 10, 20, 35, 60) * sign
    attributes["p_min_pu"] = dice.values(0, 0.2, 0.1 + 0.2, 0.5) if committable else dice.values(0, -1e-12, 0.05)
    attributes |= dice.some(0.4, p_max_pu=dice.values(0.3, 0.6, 1, 1.3, -1e-12 if committable else 0.9, varying=0.7))
    attributes |= dice.some(
        dice.one(0, 0.5, 0.9),
        ramp_limit_up=dice.one(0, 0.1, 0.3, 0.6, 1),
        ramp_limit_down=dice.one(0, 0.1, 0.3, 0.6, 1),
        ramp_limit_start_up=dice.one(0.1, 0.3, 0.5, 0.8, 1),
        ramp_limit_shut_down=dice.one(0.1, 0.3, 0.5, 0.8, 1),
    )
    attributes |= dice.some(
        0.5,
        p_init=dice.one(0, 0.1, 0.3, 0.5, 0.7, 1, 1.1) * size / sign,
        start_up_cost=dice.one(50, 400, 3000),
        shut_down_cost=dice.one(30, 500),
        stand_by_cost=dice.values(-20, 40, 300),
        min_up_time=dice.one(1, 2, 3, 12),
        min_down_time=dice.one(1, 2, 3, 12),
        up_time_before=dice.one(0, 0, 2, 5),
        down_time_before=dice.one(0, 1, 4),
    )
    if quadratic:
        attributes |= dice.some(0.6, marginal_cost_quadratic=dice.values(0.02, 0.3) * sign**2)
    elif dice.chance(0.15):
        attributes["marginal_cost"] = {0.0: 0.0, 0.4: 12.0 * sign, 0.7: 30.0 * sign, 1.0: 55.0 * sign}
        attributes["stand_by_cost"] = dice.one(0, 40)
    return attributes | dice.some(0.05, active=False, p_nom=0.0 if np.isscalar(attributes["marginal_cost"]) else size)


def storage_unit(dice):
    sign, hours = dice.one(1, 1, 1, 1e-3), dice.one(0.7, 2, 6, np.inf)
    fixed = np.full(dice.periods, np.nan)
    fixed[dice.rng.integers(dice.periods)] = dice.one(0, 7, 21) / sign
    return {"sign": sign, "p_nom": 30 / sign, "max_hours": hours} | dice.some(
        0.4,
        p_min_pu=dice.values(-1, -0.5, 1e-12),
        p_max_pu=dice.values(1, 0.4, -1e-12),
        efficiency_store=0.9,
        efficiency_dispatch=0.8,
        standing_loss=dice.one(0.01, 0.2),
        marginal_cost=dice.values(-1, 2, 15) * sign,
        state_of_charge_initial=dice.one(5, 21, 30) / sign,
        state_of_charge_set=fixed,
        cyclic_state_of_charge=True,
    )


def reservoir(dice):
    unit = storage_unit(dice)
    sign = unit["sign"]
    unit["inflow"] = dice.values(0, 4, 15, 50, 120, dice.one(8, 8, -3), varying=0.8) / sign
    unit |= dice.some(0.6, spill_cost=dice.values(-4, 0, 3, 40, varying=0.4) * sign)
    return unit | dice.one({}, {"p_min_pu": 0}, {"p_min_pu": 0, "efficiency_store": 0})


def line(dice, v_nom):
    attributes = {"x": dice.one(0.5, 1, 2, 5, 9) * 1e-3 * v_nom**2, "r": dice.one(1, 3, 4) * 1e-3 * v_nom**2}
    if dice.chance(0.05):
        attributes["x"] = -0.13e-3 * v_nom**2
    elif v_nom > 1 and dice.chance(0.3):
        attributes |= {"type": dice.one("Al/St 240/40 2-bundle 220.0", "own"), "length": dice.one(90, 400)}
    attributes |= {"s_nom": dice.one(15, 30, 60, 120, np.inf), "num_parallel": dice.one(1, 1, 2, 0.5)}
    return attributes | dice.some(0.3, s_max_pu=dice.values(0.5, 0.7, 1, 1.2, dice.one(0, 1, 1), varying=0.7))


def transformer(dice):
    attributes = {"x": dice.one(0.05, 0.1, 0.2), "r": 0.07, "s_nom": dice.one(40, 80, 150)}
    if dice.chance(0.25):
        attributes |= {"type": dice.one("160 MVA 380/110 kV", "own"), "tap_position": dice.one(-3, 0, 5)}
    return attributes | dice.some(
        0.5,
        tap_ratio=dice.one(0.9, 1.1),
        tap_side=1,
        num_parallel=2,
        phase_shift=dice.values(-3, 0, 1, 2, varying=0.4),
        s_max_pu=dice.values(0.4, 1),
    )


def link(dice):
    fixed = np.where(dice.rng.random(dice.periods) < 0.3, 5.0, np.nan)
    return (
        {"p_nom": dice.one(20, 50, 50, 200, np.inf)}
        | dice.some(
            0.5,
            p_min_pu=dice.values(-1, -0.3, 0),
            p_max_pu=dice.values(0.5, 1),
            efficiency=dice.one(0.5, 0.9, 0.97, 2),
            marginal_cost=dice.values(-2, 1, 8),
        )
        | dice.some(0.15, p_set=fixed)
    )


def add_grid(n, dice):
    """Spread the members over up to three sub-networks. The three kinds of branch, and buses, share their names."""
    n.add("LineType", "own", x_per_length=0.4, r_per_length=0.2)
    n.add("TransformerType", "own", s_nom=70, vsc=12, vscr=3, phase_shift=1.5, tap_neutral=1, tap_step=2)
    islands, buses = [], iter(["bus", *map(str, range(20))])
    for size in dice.one([3], [4], [6], [4, 1], [3, 3], [5, 2], [4, 3, 1], [1, 1, 1]):
        islands.append(island := [next(buses) for _ in range(size)])
        carrier = dice.one("AC", "AC", "AC", "DC")
        for bus in island:
            n.add("Bus", bus, v_nom=dice.one(1, 220, 380), carrier=carrier, overwrite=True)
        ends = [(bus, island[dice.rng.integers(k)]) for k, bus in enumerate(island) if k]
        ends += [dice.rng.choice(island, 2, replace=False) for _ in range(dice.one(1, 2, 4) * (size > 1))]
        for k, (bus0, bus1) in enumerate(ends):
            kind = dice.one("Line", "Line", "Transformer")
            attributes = line(dice, n.buses.v_nom[bus0]) if kind == "Line" else transformer(dice)
            attributes |= dice.some(0.1 * (k >= size), active=False)
            n.add(kind, str(len(n.components[kind].static)), bus0=bus0, bus1=bus1, **attributes)
    names = list(n.buses.index)
    for k in range(dice.one(0, 1, 2, 3)):
        bus0, bus1 = dice.rng.choice(names, 2, replace=False)
        n.add("Link", str(k), bus0=bus0, bus1=bus1, **link(dice), **dice.some(0.1, active=False))
    for static in (n.generators, n.storage_units, n.loads):
        static["bus"] = dice.rng.choice(names, len(static))
    busy = set(n.generators.bus)
    for bus in names:
        if dice.chance(0.95) or [bus] in islands:
            n.add(
                "Generator",
                f"peak {bus}",
                bus=bus,
                p_nom=dice.one(250, np.inf),
                marginal_cost=dice.rng.uniform(70, 400),
            )
        if dice.chance(0.5) or bus in busy:
            n.add("Load", bus, bus=bus, p_set=dice.rng.uniform(5, 50, dice.periods) + 40 * (bus in busy))


def store(dice):
    sign, size = dice.one(1, 1, 1, 1e-3, -1), dice.one(20, 80, 300, 1e6)
    fixed = np.full(dice.periods, np.nan)
    fixed[dice.one(-1, dice.rng.integers(dice.periods))] = 9 / abs(sign)
    attributes = {"sign": sign, "e_nom": size / abs(sign)} | dice.some(
        0.4,
        e_min_pu=dice.values(-0.5, -1e-12, 0, 5 / size),
        e_max_pu=dice.values(0.6, 1, 1.2),
        standing_loss=dice.one(0.01, 0.1),
        marginal_cost=dice.values(-1, 2, 15) * sign,
    )
    attributes |= dice.some(0.7, e_initial=dice.one(-3, 10, 20, 60, 200) / abs(sign))
    return attributes | dice.some(0.2, e_set=fixed, e_cyclic=True) | dice.some(0.05, active=False)


def consumer(dice, quadratic):
    sign, size = dice.one(1, 1, -1, -1, -1e-3), dice.one(15, 40, 40, 40, np.inf)
    attributes = {"sign": sign, "p_nom": size / abs(sign), "marginal_cost": dice.values(5, 25, 45, 65) * sign}
    if sign > 0:
        attributes |= {"p_min_pu": dice.values(-1, -0.6), "p_max_pu": dice.values(0, 1, -0.2 * (size < 99))}
    elif size < 99:
        attributes |= dice.some(0.5, p_min_pu=dice.values(0, 0.2, dice.one(0, -0.5)), p_max_pu=dice.values(0.5, 1))
    if size < 99:
        attributes |= dice.some(
            dice.one(0, 0, 0.7),
            ramp_limit_up=dice.one(0.2, 0.5),
            ramp_limit_down=dice.one(0.3, 0.6),
            ramp_limit_start_up=0.5,
            p_init=dice.one(-0.1, 0, 0.3) * size / abs(sign),
        )
    if quadratic:
        attributes["marginal_cost_quadratic"] = dice.values(0.1, 0.5) * sign**2
    elif sign < 0 and size < 99 and "p_min_pu" not in attributes and dice.chance(0.3):
        attributes["marginal_cost"] = {0.0: 0.0, 0.5: 70.0 * sign, 1.0: 25.0 * sign}
    return attributes


def add_totals(n, dice, quadratic, grid):
    """Stores, some of them behind links; generators that take power; and limits on sums, of which many bind."""
    n.snapshot_weightings["generators"] = dice.one(n.snapshot_weightings.stores, 1.0, dice.values(0, 1, 2, varying=1))
    n.add("Carrier", ["coal", "gas", "bio"], co2_emissions=[0.34, 0.2, dice.one(0, -0.1)], fuel=[1.0, 0.5, np.nan])
    buses = list(n.buses.index)
    for k in range(dice.one(0, 1, 1, 2)):
        bus, attributes = dice.one(*buses), store(dice)
        if grid and dice.chance(0.6):
            n.add("Bus", f"tank {k}", carrier=dice.one("gas", "battery"))
            n.add("Link", f"out {k}", bus0=f"tank {k}", bus1=bus, p_nom=dice.one(30, 30, np.inf), efficiency=0.6)
            if dice.chance(0.6):
                n.add("Link", f"in {k}", bus0=bus, bus1=f"tank {k}", p_nom=25, efficiency=0.9)
            bus, attributes = f"tank {k}", attributes | dice.some(0.3, e_nom=np.inf, e_min_pu=0)
            attributes |= {"e_min_pu": 0} if np.isinf(attributes["e_nom"]) else {}
        n.add("Store", dice.one(f"g{k}", f"s{k}"), bus=bus, **attributes)
    for k in range(dice.one(0, 1, 1, 2)):
        n.add("Generator", f"c{k}", bus=dice.one(*buses), **consumer(dice, quadratic))
    hours, generators = n.snapshot_weightings.generators.sum(), n.generators
    for name in generators.index[generators.active & ~generators.index.str.startswith(("shed", "peak"))]:
        sign = generators.sign[name]
        generators.loc[name, "carrier"] = dice.one("coal", "gas", "bio", "") if abs(sign) >= 1 else ""
        if np.ndim(efficiency := dice.values(0.35, 0.5, 1)):
            n.generators_t.efficiency[name] = efficiency
        else:
            generators.loc[name, "efficiency"] = efficiency
        for attribute, mw in dice.some(0.15, e_sum_min=dice.one(-5, 2, 8), e_sum_max=dice.one(10, 30)).items():
            generators.loc[name, attribute] = mw * hours / abs(sign)
    for static in (n.storage_units, n.stores):
        static["carrier"] = [dice.one("", "gas", "hydro") if abs(sign) == 1 else "other" for sign in static.sign]
    for k in range(dice.one(0, 1, 1, 2, 3)):
        sense = dice.one("<=", "<=", "<=", ">=", "==")
        constant = dice.one(8, 15, 30) * hours * (1 if sense == "<=" else 0.4)
        kind, attribute = dice.one(
            *[("primary_energy", attribute) for attribute in ("co2_emissions", "co2_emissions", "fuel")],
            *[("operational_limit", carrier) for carrier in ("coal", "gas", "hydro")],
        )
        constant = dice.one(-10, 3, 12) if attribute == "hydro" else constant
        n.add("GlobalConstraint", f"limit {k}", type=kind, carrier_attribute=attribute, sense=sense, constant=constant)


def random_outages(n, seed):
    """For half of the seeds, some or all of the branches whose outage splits nothing."""
    graph = n.graph(branch_components=["Line", "Transformer"], include_inactive=False)
    bridges = set(map(frozenset, pytest.importorskip("networkx").bridges(graph)))
    dice = Dice(seed + 1)
    share = dice.one(0, 0, 0.4, 1)
    return [key for *ends, key in graph.edges(keys=True) if frozenset(ends) not in bridges and dice.chance(share)]


def random_network(seed, reservoirs=False, grid=False, totals=False):
    """The network, and the snapshots of each solve in turn."""
    dice = Dice(seed)
    n = pypsa.Network(snapshots=dice.one(range(dice.periods), pd.date_range("2030", periods=dice.periods, freq="h")))
    width = dice.one(1.0, 1.0, 0.25, 3.0)
    n.snapshot_weightings["objective"] = dice.values(0, 0.5, 1, 4, varying=1) if dice.chance(0.4) else width
    n.snapshot_weightings["stores"] = (
        dice.values(dice.one(0, 0, 2), width, width, varying=1) if dice.chance(0.2) else width
    )
    n.add("Bus", "bus")
    # HiGHS takes a quadratic cost only where nothing is committable.
    quadratic = dice.chance(0.08)
    for k in range(dice.one(0, 1, 2, 2, 3, 3, 4)):
        n.add("Generator", f"g{k}", bus="bus", **generator(dice, not quadratic and dice.chance(0.8), quadratic))
    if dice.chance(0.4):
        n.add("Generator", "wind", bus="bus", p_nom=60, p_max_pu=dice.values(-1e-12, 0.3, 1, varying=1))
    stores = dice.one(0, 0, 1, 1, 2)
    for k in range(stores):
        n.add("StorageUnit", dice.one(f"g{k}", f"s{k}"), bus="bus", **storage_unit(dice))
    for k in range(dice.one(1, 1, 2) if reservoirs else 0):
        n.add("StorageUnit", f"r{k}", bus="bus", **reservoir(dice))
    shedding = [{"p_nom": np.inf, "marginal_cost": 900}, {"p_nom": 1e9, "sign": 1e-3, "marginal_cost": 0.9}]
    n.add("Generator", "shed", bus="bus", **dice.one(*shedding, *shedding, {"p_nom": 40, "marginal_cost": 200}))
    load = dice.values(60, 90, 120, 160, 220, varying=1)
    if dice.chance(0.2):
        load[dice.rng.integers(dice.periods)] = dice.one(np.nan, 0, -15 if stores else 10)
    n.add("Load", "town", bus="bus", p_set=load)
    if dice.chance(0.2) and (stores or np.all(load >= 10)):
        n.add("Load", "roofs", bus="bus", p_set=5, sign=1)
    if grid:
        add_grid(n, dice)
    if totals:
        add_totals(n, dice, quadratic, grid)
    if dice.periods < 4 or dice.chance(0.7):
        return n, [None]
    cut = int(dice.rng.integers(1, dice.periods - 1))
    first, second = n.snapshots[:cut], n.snapshots[cut:]
    return n, dice.one([first, second], [first, second], [None, second], [second], [n.snapshots[::2]])


def compare(seed, **kinds):
    """Solve with ucfast, and with PyPSA from the same state. Returns what each solve came to."""
    n, turns = random_network(seed, **kinds)
    outcomes, outages = [], random_outages(n, seed)
    for snapshots in turns:
        try:
            problem = ucfast.from_pypsa(n, snapshots=snapshots, ramp_floors=True, contingencies=outages)
        except ucfast.InputError as error:
            if not any(f"does not model '{name}" in str(error) for name in REFUSED):
                raise
            return [*outcomes, "refused by name"]
        expected = optimum(theirs := n.copy(), snapshots, outages)
        result = ucfast.solve_pypsa(n, snapshots=snapshots, ramp_floors=True, contingencies=outages, gap=0, threads=1)
        if expected is None:
            assert result.status == "infeasible"
            return [*outcomes, "infeasible"]
        assert result.status == "optimal"
        assert ucfast.check(problem, result).ok
        if result.cost < expected - 2e-6 * abs(expected) - 1e-3 and not theirs.model.is_quadratic:
            # HiGHS can miss the optimum where one power is in kW. PyPSA's model then has to take ucfast's commitment.
            expected = committed_cost(n, theirs.model)
            outcomes.append("of them only once PyPSA has ucfast's commitment")
        assert result.cost == pytest.approx(expected, rel=2e-6, abs=1e-3)
        assert_levels_add_up(n, n.snapshots if snapshots is None else snapshots)
        outcomes += ["same optimum", *["of them with outages"] * bool(outages)]
        if problem.buses or kinds.get("totals"):
            assert_rows_hold(n, theirs.model)
            outcomes += assert_prices_fit(n, theirs.model, limits=not outages)
    return outcomes


def assert_levels_add_up(n, snapshots):
    """What is written back keeps PyPSA's energy balance and its limit on spill."""
    for name, unit in n.storage_units.iterrows():
        level, stored, given, spill, inflow = (
            table.loc[snapshots, name].to_numpy() * unit["sign"]
            for table in (
                *map(n.storage_units_t.get, ("state_of_charge", "p_store", "p_dispatch", "spill")),
                n.get_switchable_as_dense("StorageUnit", "inflow"),
            )
        )
        hours = n.snapshot_weightings.stores[snapshots].to_numpy()
        before = np.roll(level, 1) * (1 - unit.standing_loss) ** hours
        if not unit.cyclic_state_of_charge:
            before[0] = unit.state_of_charge_initial * unit["sign"]
        gain = unit.efficiency_store * stored - given / unit.efficiency_dispatch + inflow - spill
        np.testing.assert_allclose(level, before + hours * gain, atol=1e-4)
        assert (spill <= np.maximum(inflow, 0) + 1e-5).all()


def compare_saved(seed, folder, **kinds):
    """The CSV folder that PyPSA writes gives the same problem as the network."""
    n, _ = random_network(seed, **kinds)
    n.export_to_csv_folder(folder)
    found, expected = (ucfast.from_pypsa(m, ignore=REFUSED, ramp_floors=True) for m in (load_network(folder), n))
    assert found == expected


@pytest.mark.parametrize("seed", range(4))
def test_same_optimum_as_pypsa(seed):
    assert compare(seed)


@pytest.mark.parametrize("seed", [0, 1, 3])
def test_same_optimum_as_pypsa_with_reservoirs(seed):
    assert "same optimum" in compare(seed, reservoirs=True)


def test_same_optimum_flows_and_prices_as_pypsa_on_a_grid():
    assert {"of them with outages", "same bus price"} <= set(compare(3, grid=True))


@pytest.mark.parametrize(("seed", "grid"), [(0, False), (1, False), (6, True)])
def test_a_saved_network_is_the_same_problem(seed, grid, tmp_path):
    compare_saved(seed, tmp_path, grid=grid)


def main(count, first=0, **kinds):
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    tally = Counter()
    for seed in range(first, first + count):
        try:
            tally.update(compare(seed, **kinds))
            with tempfile.TemporaryDirectory() as folder:
                compare_saved(seed, Path(folder), **kinds)
        except TimeoutError:
            tally["no answer from PyPSA"] += 1
        except Exception as error:
            tally["FAILED"] += 1
            print(f"seed {seed}: {error!r:.300}", flush=True)
    print(f"{count} networks; solves: {dict(tally)}")
    return bool(tally["FAILED"])


if __name__ == "__main__":
    flags = {word.removeprefix("--"): True for word in sys.argv[1:] if word.startswith("--")}
    sys.exit(main(*(int(word) for word in sys.argv[1:] if not word.startswith("--")), **flags))
