"""What a result says about its schedule, the form of its arrays, and the report."""

import ast
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import ucfast
import ucfast.checker
from tests.checker.schedules import OFF, check_unit, result
from ucfast import InputError, Problem, Result, Unit

PROBLEM = Problem([Unit("A", 0, 100, linear_cost=10), Unit("B", 0, 20, start_cost=500)], [50, 120])
RIGHT = result([50, 100], [OFF, 20], status="optimal", cost=2000.0, bound=2000.0, names=("A", "B"))


def kinds(**changes):
    return [violation.kind for violation in ucfast.check(PROBLEM, replace(RIGHT, **changes)).violations]


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"costs": {"fuel": 1500.0, "start": 500.0, "storage": 0.0}},
        {"cost": 2000.0001},
        {"bound": 1999.999},
        {"status": "within_gap", "bound": 1990.0},
        {"status": "feasible", "bound": None, "cost": None},
        {"status": "feasible", "bound": -np.inf},
        {"names": ()},
        {"names": ("B", "A"), "on": RIGHT.on[::-1], "power": RIGHT.power[::-1]},
        {"on": [[1, 1], [0, 1]], "power": [[50, 100], [0, 20]]},
    ],
    ids=lambda changes: "+".join(changes),
)
def test_true_claims_pass(changes):
    assert kinds(**changes) == []


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"cost": 1999.99}, ["cost"]),
        ({"cost": 2000.01}, ["cost"]),
        ({"costs": {"fuel": 2000.0, "start": 0.0}}, ["costs", "costs"]),
        ({"bound": 2000.01}, ["bound"]),
        ({"bound": 1999.99}, ["status"]),
        ({"bound": None}, ["status"]),
        ({"status": "within_gap", "bound": None}, ["status"]),
        ({"status": "infeasible"}, ["status"]),
        ({"cost": np.nan}, ["number"]),
        ({"cost": "2000"}, ["number"]),
        ({"names": ("A", "C")}, ["names", "names"]),
        ({"names": ("A", "A")}, ["names", "names"]),
        ({"power": RIGHT.power[:, :1]}, ["shape"]),
        ({"power": [[50, 100], [0]]}, ["shape"]),
        ({"price": np.zeros(3)}, ["shape"]),
        ({"renewable_power": np.ones((1, 2))}, ["shape"]),
        ({"power": np.array([[50, np.nan], [0, 20]])}, ["number"]),
        ({"power": np.array([[50, np.inf], [0, 20]])}, ["number"]),
        ({"power": [["50", "100"], ["0", "20"]]}, ["number"]),
        ({"on": np.array([[1, 1], [0, 0.5]])}, ["number"]),
        ({"unserved": np.array([0, np.nan])}, ["number"]),
    ],
    ids=lambda value: "+".join(value),
)
def test_false_claims_and_malformed_arrays_are_violations(changes, expected):
    assert kinds(**changes) == expected


def test_no_schedule_does_not_pass():
    report = ucfast.check(PROBLEM, Result(status="infeasible", method="test", reason="period 2 is short"))
    assert not report
    assert report.cost is None
    assert "period 2 is short" in str(report)


def test_swapped_arguments():
    with pytest.raises(InputError, match="a Problem and a Result"):
        ucfast.check(RIGHT, PROBLEM)


def test_report_names_unit_period_and_figures_in_order_of_time():
    report = check_unit([101.5, 5], linear_cost=10)
    assert str(report).splitlines() == [
        "2 violations; recomputed cost 1,065.00",
        "  'G', period 1: output 101.5 MW is above p_max 100",
        "  'G', period 2: output 5 MW is below p_min 10",
    ]


def test_report_keeps_every_violation_and_prints_the_first():
    report = check_unit([5] * 50)
    assert len(report.violations) == 50
    assert str(report).endswith("and 30 more")


def test_the_result_is_not_changed():
    schedule = replace(RIGHT, on=RIGHT.on.copy(), power=RIGHT.power.copy())
    schedule.on.flags.writeable = schedule.power.flags.writeable = False
    assert ucfast.check(PROBLEM, schedule).ok


def test_the_checker_shares_no_code_with_the_solvers():
    imported = set()
    for source in Path(ucfast.checker.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(source.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                imported.add("." * node.level + (node.module or ""))
            elif isinstance(node, ast.Import):
                imported.update(alias.name for alias in node.names)
    own = {name for name in imported if name.startswith(("ucfast", ".")) and not name.startswith("ucfast.checker")}
    assert own == {"ucfast.errors", "ucfast.problem", "ucfast.result"}
