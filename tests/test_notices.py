"""What is said while reading and solving stays with the problem and its result."""

import logging
import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

import ucfast
from ucfast import Bus, Line, Problem, Storage, Unit

BURNING = Problem(
    [Unit("A", 60, 100, must_run=True)],
    [50, 50],
    storage=[Storage("S", charge_max=60, discharge_max=60, energy_max=0, charge_efficiency=0.8)],
)


@pytest.fixture
def case(tmp_path):
    def case(name="case", heading="Colour"):
        (tmp_path / f"{name}.csv").write_text(f"name,p_min,p_max,linear_cost,CO2,{heading}\nA,0,90,2,0.5,red\n")
        (tmp_path / f"{name}.demand.csv").write_text("demand\n50\n60\n")
        return ucfast.read(tmp_path / f"{name}.csv", ignore=[heading])

    return case


def test_they_are_kept_whatever_the_level_of_the_logger(case, caplog, tmp_path):
    caplog.set_level(logging.ERROR, "ucfast")
    problem = case()
    (warning,), (ignored,) = problem.warnings, problem.ignored
    assert "is read as an amount per MWh" in warning
    assert ignored.startswith("ignoring 'Colour'")
    result = ucfast.solve(replace(problem, reserve=5))
    result.write(tmp_path / "result.json")
    for kept in (result, pickle.loads(pickle.dumps(result)), ucfast.read_result(tmp_path / "result.json")):
        assert (kept.warnings, kept.ignored) == (problem.warnings, problem.ignored)
        assert ucfast.check(kept.problem, kept).ok
    assert caplog.text == ""


def test_each_thread_keeps_its_own(case):
    with ThreadPoolExecutor(4) as pool:
        problems = list(pool.map(lambda k: case(f"case{k}", f"Colour {k}"), range(12)))
    assert [[text.split("'")[1] for text in problem.ignored] for problem in problems] == [
        [f"Colour {k}"] for k in range(12)
    ]


@pytest.mark.parametrize("solver", [ucfast.solve, lambda problem: ucfast.solve_rolling(problem, 1, 1)])
def test_a_solve_adds_its_own_once(solver):
    result = solver(BURNING)
    assert ucfast.check(BURNING, result).ok
    assert (result.problem is BURNING, BURNING.warnings) == (True, ())
    assert ["charges and discharges at the same time" in text for text in result.warnings] == [True]


def test_so_does_building_a_problem():
    parts = {"buses": [Bus("a"), Bus("b", [5])], "lines": [Line("ab", "a", "b", 0.1)], "contingencies": ["ab"]}
    with pytest.warns(UserWarning, match="split") as caught:
        problem = Problem([Unit("A", 0, 9, bus="a")], **parts)
    assert problem.warnings == (str(caught[0].message),)


def test_a_checkpoint_holds_no_problem_and_outlives_a_change_of_tags(case, tmp_path):
    problem, path = case(), tmp_path / "run.checkpoint"
    first = ucfast.solve_rolling(problem, 1, 1, checkpoint=path)
    written = path.read_bytes()
    tagged = replace(problem, units=[replace(problem.units[0], tags={"fuel": "Gas"})], measures={"CO2": "t"})
    again = ucfast.solve_rolling(tagged, 1, 1, checkpoint=path)
    assert ucfast.check(tagged, again).ok
    assert (again.cost, again.ignored, path.read_bytes()) == (first.cost, problem.ignored, written)
    assert b"p_max" not in written
