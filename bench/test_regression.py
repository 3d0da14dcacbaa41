"""pytest-benchmark runs of each kernel and of whole solves. They assert results, never times."""

import numpy as np
import pytest

import ucfast
from bench.cases import mixed_fleet, pglib, with_reservoirs, with_stores
from bench.extras import everyday_with_rules, with_budgets, with_cap, with_products
from bench.fleets import everyday
from bench.grids import congested
from bench.kernels import inputs, stepper
from bench.reading import as_csv, as_workbook
from ucfast.recursion import INSTRUCTION_SETS
from ucfast.solver.dispatch.merit import merit_dispatch
from ucfast.solver.lagrangian.bundle import Bundle
from ucfast.solver.lagrangian.dual import evaluate, first_prices
from ucfast.solver.recursion.multipliers import Multipliers
from ucfast.solver.recursion.pruned import GroupSearch
from ucfast.solver.recursion.space import Space
from ucfast.solver.runtime.workers import Workers
from ucfast.solver.search import Search
from ucfast.solver.system.system import System

each_instruction_set = pytest.mark.parametrize("isa", range(len(INSTRUCTION_SETS)), ids=INSTRUCTION_SETS)

SOLVES = {
    "6 units": (lambda: mixed_fleet(6), {}),
    "kazarlis": (lambda: ucfast.example("kazarlis"), {}),
    "18 units, every group": (lambda: mixed_fleet(18), {"method": "sweep"}),
    "30 units": (lambda: mixed_fleet(30), {}),
    "100 units with ramps": (lambda: mixed_fleet(100, 48, clocks=True, ramps=True), {"gap": 0.005}),
    "everyday, 13 units": (lambda: everyday(2), {}),
    "everyday, 23 units and a store": (lambda: everyday(5), {}),
    "congested grid, 13 units": (lambda: congested(2)[0], {}),
    "ca": (lambda: pglib("ca/2014-09-01_reserves_3"), {}),
    "ferc": (lambda: pglib("ferc/2015-01-01_hw"), {}),
    "ca, 100 stores": (lambda: with_stores(pglib("ca/2014-09-01_reserves_3"), 100), {}),
    "ferc, 20 reservoirs": (lambda: with_reservoirs(pglib("ferc/2015-01-01_hw")), {}),
    "ca, three products": (lambda: with_products(pglib("ca/2014-09-01_reserves_3")), {}),
    "ca, ten budgets": (lambda: with_budgets(pglib("ca/2014-09-01_reserves_3")), {}),
    "ferc, a cap": (lambda: with_cap(pglib("ferc/2015-01-01_hw")), {}),
    "everyday, 23 units, products and a cap": (lambda: everyday_with_rules(5), {}),
    "rts_gmlc": (lambda: pglib("rts_gmlc/2020-05-05"), {"gap": 0.01}),
}


def system_of(problem):
    return System(problem, Workers(1))


@pytest.fixture(scope="module")
def ferc():
    return system_of(pglib("ferc/2015-01-01_hw"))


@each_instruction_set
def test_pair_loop(benchmark, isa):
    values, start, stop = inputs(12)
    groups = np.arange(len(values), dtype=np.uint64)
    assert benchmark(stepper(Workers(1), isa).pair_step, groups, values, groups, start, stop).min() == values.min()


@each_instruction_set
def test_bit_sweep(benchmark, isa):
    values, start, stop = inputs(20)
    out = np.empty_like(values)
    benchmark(stepper(Workers(1), isa).sweep_step, values, out, start, stop)
    assert out.min() == values.min()


def test_fuel_table(benchmark):
    groups, _ = benchmark(Space.whole(system_of(mixed_fleet(18))).all_groups, 3)
    assert groups[-1] == 2**18 - 1


def test_group_search_and_balance(benchmark):
    system = system_of(mixed_fleet(30))

    def sharpened():
        multipliers = Multipliers(Search(system), Space.whole(system), first_prices(system))
        multipliers.pool(multipliers.judge(64, 10_000))
        before = multipliers.bound
        multipliers.sharpen(np.inf, 10_000, 1e7)
        return multipliers.bound - before

    assert benchmark(sharpened) > 0


def test_labels(benchmark):
    system = system_of(ucfast.example("kazarlis"))

    def cost():
        groups = GroupSearch(Search(system), Space.whole(system), None, np.inf)
        groups.round(1024, 256)
        return groups.limit

    assert benchmark(cost) >= 563_937.68


def test_single_unit_dp(benchmark, ferc):
    assert np.isfinite(benchmark(evaluate, ferc, first_prices(ferc)).bound)


def test_store_dp(benchmark, ferc):
    stores = system_of(with_stores(ferc.problem, 100)).convex[-1]
    assert benchmark(stores.respond, stores.incidence.local_prices(first_prices(ferc))).value.sum() < 0


def test_bundle_method(benchmark, ferc):
    def bound():
        bundle = Bundle.at(Search(ferc))
        bundle.climb(0.0, 10)
        return bundle.bound

    assert benchmark(bound) > 0


def test_merit_order(benchmark, ferc):
    on = evaluate(ferc, first_prices(ferc)).committed.decisions
    assert benchmark(merit_dispatch, ferc, on).cost > 0


@pytest.mark.parametrize("write", [as_csv, as_workbook])
def test_reading_a_week(benchmark, tmp_path, write):
    problem = benchmark(write(tmp_path, 168))
    assert (problem.periods, len(problem.renewables)) == (168, 100)


@pytest.mark.parametrize("name", SOLVES)
def test_solve(benchmark, name):
    make, options = SOLVES[name]
    problem = make()
    result = benchmark(ucfast.solve, problem, threads=1, **options)
    assert result.status in ("optimal", "within_gap")
    assert ucfast.check(problem, result).ok
