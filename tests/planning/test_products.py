"""Reserve products, trade and exclusive stores across the seams, and every new feature together."""

from dataclasses import replace

import numpy as np
import pytest

import ucfast
from tests.extras import with_extras
from tests.generate import EVERYTHING, RARE
from tests.grids import with_network
from tests.planning.fleets import (
    assert_same,
    backup,
    check_unfinished,
    checked,
    forgiving,
    part,
    rolled,
    seasonal,
    solved,
)
from tests.planning.test_seams import by_hand, energy_only, standby, states
from ucfast import FlexibleLoad, InputError, Market, Problem, Rate, ReserveProduct, Storage, Unit
from ucfast.planning.fingerprint import fingerprint
from ucfast.planning.slicing import Slicer
from ucfast.planning.unavoidable import Unavoidable


@pytest.fixture(params=[rolled, by_hand])
def run(request):
    return request.param


def everything(seed):
    problem = forgiving(seed, (EVERYTHING | RARE) - {"quadratic", "forced"}, (5, 8))
    return with_extras(with_network(problem, seed) if seed % 4 == 3 else problem, seed)


@pytest.mark.parametrize(("window", "step"), [(1, 1), (2, 2), (3, 2)])
def test_a_stop_does_not_take_the_awards_of_the_period_before_the_seam(run, window, step):
    product = ReserveProduct("up", [50, 50, 0, 0, 0], response_time=0.5)
    assert (
        states(run(Problem([standby(), energy_only()], [50] * 5, reserve_products=[product]), window, step)) == "###.."
    )


def test_awards_leave_less_headroom_for_the_reserve_before_the_seam(run):
    units = [standby(), Unit("steady", 0, 60, 0, 500, must_run=True), energy_only()]
    product = ReserveProduct("up", 40, members=["steady"])
    assert states(run(Problem(units, [50] * 4, reserve=[50, 50, 0, 0], reserve_products=[product]), 2, 2)) == "###."


def test_awards_that_a_stop_has_to_take_are_paid_for():
    slow = ReserveProduct("slow", [60, 60, 0, 0], shortfall_price=100)
    fast = ReserveProduct("fast", [20, 20, 0, 0], shortfall_price=300, offer_price=2, counts_towards=["slow"])
    unit = replace(standby(), stop_limit=40)
    result = rolled(Problem([unit, energy_only()], [50, 50, 0, 0], reserve_products=[fast, slow]), 2, 2)
    assert result.product_shortfall["fast"] == pytest.approx([0, 0, 0, 0])
    assert result.product_shortfall["slow"] == pytest.approx([0, 30, 0, 0])
    assert (result.costs["penalties"], result.costs["reserve"]) == pytest.approx((3000, 80))


def test_a_stop_that_would_break_a_hard_product_fails_the_window():
    problem = Problem(
        [standby(), energy_only()], [50, 50, 0, 0], reserve_products=[ReserveProduct("up", [50, 50, 0, 0])]
    )
    result = ucfast.solve_rolling(problem, 2, 2)
    check_unfinished(problem, result, 2)
    assert "period 3: the stops that it needs take 50 MW of the reserve product 'up'" in result.reason
    today, stopped = part(problem, 0, 2), part(problem, 2, 4).with_commitment({"standby": False})
    with pytest.raises(InputError, match="50 MW short of reserve product 'up'"):
        ucfast.carry_over(today, solved(today), stopped)


@pytest.mark.parametrize(("window", "step"), [(1, 1), (2, 2), (4, 3)])
def test_a_unit_that_is_off_holds_nothing_within_min_down(window, step):
    fixed = [True] + [False] * 6
    quick = Unit("quick", 10, 50, min_down=4, start_time=0.1, commitment=fixed, initial_hours=3)
    product = ReserveProduct("standing", 30, spinning=False, shortfall_price=9)
    result = rolled(Problem([quick, energy_only()], [10] * 7, reserve_products=[product]), window, step)
    assert result.awards["standing"][0] == pytest.approx([30, 0, 0, 0, 0, 30, 30])


@pytest.mark.parametrize(
    ("direction", "price", "power"), [("up", 1, [60, 70, 80, 90]), ("down", 900, [40, 30, 20, 15])]
)
def test_a_product_shares_the_ramp_into_a_window(run, direction, price, power):
    unit = Unit("G", 0, 200, 0, price, ramp_up=25, ramp_down=25, must_run=True, initial_hours=1, initial_power=50)
    products = [ReserveProduct("flex", 15, direction=direction)]
    assert run(Problem([unit, energy_only()], [150] * 4, reserve_products=products), 1, 1).power[0] == pytest.approx(
        power
    )


def test_a_store_backs_its_awards_in_every_window(run):
    store = Storage("S", charge_max=0, discharge_max=50, energy_max=100, initial_energy=100)
    product = ReserveProduct("up", 20, members=["S"], duration=2)
    result = run(Problem([backup()], [40] * 6, storage=[store], reserve_products=[product]), 2, 2)
    assert result.energy[0, -1] == pytest.approx(40)


def test_the_guide_of_a_store_gives_way_to_a_product():
    store = Storage("S", charge_max=50, discharge_max=50, energy_max=100, initial_energy=100, final_energy=100)
    product = ReserveProduct("down", [0, 40, 0, 0], direction="down", members=["S"], shortfall_price=500)
    result = rolled(Problem([backup()], [50] * 4, storage=[store], reserve_products=[product]), 2, 2)
    assert result.product_shortfall["down"] == pytest.approx(np.zeros(4))


def test_an_owner_rolls_a_self_schedule_with_an_exclusive_battery():
    battery = Storage("S", charge_max=10, discharge_max=10, energy_max=10, charge_efficiency=0.5, exclusive=True)
    market = Market("grid", price=[-20, -20, -20, 60, 10, 70] * 2, buy_max=100, sell_max=100)
    problem = Problem([Unit("G", 20, 50, 0, 40, initial_hours=-1)], storage=[battery], markets=[market])
    result = rolled(problem, 6, 3, gap=0)
    assert (result.charge * result.discharge).max() == 0
    assert result.cost == pytest.approx(solved(problem, gap=0).cost)
    assert (result.market_names, result.load_power, result.awards, result.budgets) == (("grid",), None, None, None)


@pytest.mark.parametrize("kind", ["market", "load", "emissions"])
def test_the_plan_for_reservoirs_sees_a_dear_season_of_any_kind(kind):
    lakes = seasonal(2, days=8, cyclic=True)
    late = np.arange(lakes.periods) >= 130
    changes = {
        "market": {"markets": [Market("grid", price=10 + 90 * late, sell_max=2000)]},
        "load": {"loads": [FlexibleLoad("smelter", p_max=2000, value=10 + 90 * late)]},
        "emissions": {"units": [replace(lakes.units[0], emissions={"CO2": 1})], "emission_prices": {"CO2": 60 * late}},
    }
    problem = replace(lakes, **changes[kind])
    assert rolled(problem, 24, 24, gap=0).cost - solved(problem, gap=0).cost <= 0.01 * solved(lakes).cost


@pytest.mark.parametrize("seed", range(12))
def test_slices_cut_every_series(seed):
    problem = everything(seed)
    assert Slicer(problem)(1, 4) == part(problem, 1, 4)


def test_the_fingerprint_sees_inside_mappings_and_rates():
    def problem(rate=1.0, offer=1.0, members=("G",), price=1.0):
        unit = Unit("G", 0, 9, emissions={"CO2": Rate([1, rate]), "NOx": 1})
        product = ReserveProduct("up", 1, members=members, offer_price={"G": [1, offer]})
        return Problem([unit, backup()], [1, 1], reserve_products=[product], emission_prices={"CO2": [1, price]})

    variants = [problem(), problem(rate=2), problem(offer=2), problem(members=("G", "backup")), problem(price=2)]
    assert len({str(fingerprint(variant)) for variant in variants}) == 5
    assert fingerprint(problem()) == fingerprint(variants[0])


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(24))
def test_random_runs_pass_the_check_and_resume(seed, tmp_path):
    problem, step = everything(seed), 1 + seed % 3
    options = {"window": step + seed % 2, "step": step, "gap": 0.02, "threads": 1}
    whole, result = ucfast.solve(problem, 0.02, threads=1), ucfast.solve_rolling(problem, **options)
    if whole.cost is None:
        assert result.cost is None
        return
    for budget in problem.budgets:
        least, most = (bound.sum() for bound in Unavoidable(problem, 1e-6).bounds(budget))
        assert least - 1e-4 <= whole.budgets[budget.name].used <= most + 1e-4
    assert result.status != "infeasible"
    if result.cost is not None:
        assert checked(problem, result).cost >= whole.bound - 1e-6 * abs(whole.bound)
        assert list(result.costs.keys() ^ whole.costs.keys()) == []
        ucfast.solve_rolling(problem, **options, checkpoint=tmp_path / "run", progress=lambda run: True)
        assert_same(ucfast.solve_rolling(problem, **options, checkpoint=tmp_path / "run"), result)


def test_scenarios_differ_in_their_caps():
    unit = Unit("coal", 0, 50, linear_cost=10, emissions={"CO2": 1})
    caps = [[ucfast.Budget("cap", of="CO2", maximum=cap)] for cap in (200, 100, -1)]
    problems = [Problem([unit, backup()], [50] * 4, budgets=budgets) for budgets in caps]
    *kept, broken = ucfast.solve_many(problems, window=2, step=1)
    assert [checked(*pair).cost for pair in zip(problems, kept, strict=False)] == pytest.approx([2000, 11000])
    assert broken.status == "infeasible"
