"""What can be reproduced of Yamashiro's paper. Table 4's figures are as printed there."""

from dataclasses import replace

import numpy as np
import pytest

import ucfast
from tests.solving import assert_optimum, solve
from ucfast.recursion import best_path

NO = np.inf
#: The paper's groups 1 to 8; bits 0 to 2 are units 4 to 6.
GROUPS = [0b000, 0b001, 0b010, 0b100, 0b011, 0b101, 0b110, 0b111]
#: By level, 250 to 700 MW.
HOURS = np.array([4.2, 3, 2.8, 2.6, 2.4, 2.2, 2, 1.8, 1.6, 1.4])
FUEL = np.array(
    [
        [1055.75, NO, NO, NO, NO, NO, NO, NO],
        [908.65, 921.47, 954.09, 959.65, 970.52, 976.07, 1006.88, 1446.92],
        [878.18, 1005.3, 1041.0, 1046.19, 1047.48, 1052.67, 1086.08, 1096.28],
        [843.79, 1076.67, 995.76, 1000.58, 1112.52, 1117.34, 1036.85, 1154.52],
        [NO, 1133.65, 892.29, 896.73, 1163.69, 1168.13, 983.61, 1256.26],
        [NO, 1065.65, 842.57, 846.64, 1092.63, 1096.7, 926.28, 1310.18],
        [NO, 1196.18, NO, NO, 1216.62, 1220.33, 819.68, 1297.38],
        [NO, NO, NO, NO, 1118.27, 1216.22, NO, 1269.06],
        [NO, NO, NO, NO, NO, NO, NO, 1236.01],
        [NO, NO, NO, NO, NO, NO, NO, 1177.85],
    ]
)
START = np.array(
    [
        [NO, 16.52, 22.51, 31.82, 38.66, 44.97, 50.76, 56.02, NO, NO],
        [NO, 15.29, 20.27, 24.92, 29.24, 33.22, 36.87, 40.19, 43.18, NO],
        [NO, 15.41, 19.88, 24.05, 27.92, 31.5, 34.78, 37.76, 40.44, NO],
    ]
).T
BANKING = np.outer(HOURS, [sum(h for k, h in enumerate([2.63, 1.66, 1.49]) if not g >> k & 1) for g in GROUPS])
ROUTE = [1, 1, 1, 1, 3, 3, 7, 8, 8, 8]


def numbers(path):
    return [GROUPS.index(group) + 1 for group in path.groups]


@pytest.mark.parametrize("kernel", ["pairs", "sweep"])
def test_labeling_on_the_printed_table(kernel):
    path = best_path(GROUPS, FUEL, START, stop_cost=NO, kernel=kernel)
    assert numbers(path) == ROUTE
    assert path.cost == pytest.approx(10_043.87)


def test_table_3_priced_with_the_printed_fuel_and_banking():
    only = np.where(np.arange(1, 9) == np.array(ROUTE)[:, None], FUEL + BANKING, NO)
    assert best_path(GROUPS, only, np.zeros(3)).cost == pytest.approx(10_020.87, abs=0.005)


@pytest.mark.parametrize("kernel", ["pairs", "sweep"])
def test_method_1_on_the_printed_fuel_takes_group_5_at_600_mw(kernel):
    path = best_path(GROUPS, FUEL + BANKING, np.zeros(3), kernel=kernel)
    assert numbers(path) == [*ROUTE[:7], 5, 8, 8]
    assert path.cost == pytest.approx(9_872.76, abs=0.005)


@pytest.mark.parametrize("method", ["auto", "dp", "sweep", "pairs", "labeling", "decomposition", "milp"])
def test_every_method_from_table_1_with_exact_dispatch(method):
    problem = ucfast.example("yamashiro")
    result, load = solve(problem, method), problem.demand
    assert result.cost == pytest.approx(11_614.28, abs=0.005)
    assert result.on.tolist() == [*[[True] * 19] * 3, list(load > 250), list(load > 600), list(load > 550)]
    assert result.status == ("feasible" if method == "labeling" else "optimal")


def test_the_printed_fuel_values_that_table_1_can_give():
    problem = ucfast.example("yamashiro")
    units = [replace(unit, banking_cost=0.0) for unit in problem.units]

    def fuel(load, hours, group):
        on = [[True]] * 3 + [[bool(GROUPS[group - 1] >> k & 1)] for k in range(3)]
        return solve(ucfast.Problem(units, [load], hours).with_commitment(on)).cost

    assert fuel(700, 0.7, 8) == pytest.approx(617.85, abs=0.005)
    assert fuel(250, 4.2, 1) == pytest.approx(1055.75, abs=0.01)
    assert [fuel(300, 3, group) for group in (2, 5, 6, 7)] == pytest.approx([921.47, 970.52, 976.07, 1006.88], abs=0.01)


def cold(problem, **changes):
    return replace(problem, units=[replace(u, start_cost=u.start_cost[-1][1], **changes) for u in problem.units])


@pytest.mark.parametrize(
    ("name", "change", "cost"),
    [
        ("kazarlis", None, 563_937.69),
        ("kazarlis", {}, 565_827.69),
        ("wood-wollenberg", None, 73_804.64),
        ("wood-wollenberg", {}, 74_109.90),
        ("wood-wollenberg", {"min_up": 0, "min_down": 0}, 73_273.86),
    ],
)
def test_textbook_systems_are_proven_optimal_at_default_settings(name, change, cost):
    problem = ucfast.example(name) if change is None else cold(ucfast.example(name), **change)
    result = solve(problem, gap=1e-3)
    assert_optimum(result, result.cost)
    assert (result.method, round(result.cost, 2)) == ("dp", cost)
