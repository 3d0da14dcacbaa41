"""Resuming from a checkpoint, and refusing a wrong one."""

import dataclasses
import json
import multiprocessing
import os
import shutil
import signal
import zlib
from pathlib import Path

import pytest

import ucfast
from tests.generate import EVERYTHING
from tests.planning.fleets import assert_same, backup, daily, forgiving, island, rolled
from ucfast import InputError, Problem, Unit
from ucfast.planning import rolling

SAMPLES = Path(__file__).parent / "samples"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.checkpoint"


@pytest.fixture(scope="module")
def unbroken():
    return rolled(daily(), 24, 12)


def begin(problem, path, windows, window=24, step=12):
    return ucfast.solve_rolling(problem, window, step, checkpoint=path, progress=lambda state: state.done == windows)


def resume(problem, path, window=24, step=12, **options):
    """The result, and the numbers of the windows that had to be solved."""
    done = []
    return rolled(problem, window, step, checkpoint=path, progress=lambda s: done.append(s.done), **options), done


@pytest.mark.parametrize("windows", [1, 3, 5])
def test_a_run_resumes_with_the_same_result(path, unbroken, windows):
    begin(daily(), path, windows)
    before = path.read_bytes()
    result, done = resume(daily(), path, time_limit=None, threads=2)
    assert done == list(range(windows + 1, 6))
    assert_same(result, unbroken)
    assert path.read_bytes().startswith(before)
    assert len(path.read_bytes().splitlines()) == 6


@pytest.mark.parametrize("seed", range(7))
def test_random_runs_resume_after_every_window_with_the_same_result(path, seed):
    problem = forgiving(seed, EVERYTHING - {"forced"}, periods=(7, 9))
    expected = rolled(problem, 3, 2, gap=0.02)
    for _ in range(problem.periods):
        result = ucfast.solve_rolling(problem, 3, 2, gap=0.02, checkpoint=path, progress=lambda state: True)
    assert_same(result, expected)


def test_one_window_resumes_with_its_bound(path):
    first, done = resume(daily(1), path)
    again, none = resume(daily(1), path)
    assert (done, none, again.status) == ([1], [], "optimal")
    assert_same(first, again)


@pytest.mark.process
@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_killed_run_resumes(path, unbroken):
    def die(state):
        if state.done == 2:
            os.kill(os.getpid(), signal.SIGKILL)

    options = {"checkpoint": path, "progress": die}
    child = multiprocessing.get_context("fork").Process(
        target=ucfast.solve_rolling, args=(daily(), 24, 12), kwargs=options
    )
    child.start()
    child.join()
    result, done = resume(daily(), path)
    assert (child.exitcode, done) == (-signal.SIGKILL, [3, 4, 5])
    assert_same(result, unbroken)


@pytest.mark.parametrize(
    ("tear", "first"),
    [
        (lambda data: data[:-1], 4),
        (lambda data: data[:-2], 3),
        (lambda data: data[:-700], 3),
        (lambda data: data[:-700] + bytes(5000), 3),
        (lambda data: data + b"{", 4),
        (lambda data: data.splitlines()[0], 1),
        (lambda data: b"", 1),
        (lambda data: b"\xef\xbb\xbf" + data.replace(b"\n", b"\r\n") + b"\r\n", 4),
    ],
    ids=["newline", "brace", "half", "zeros", "begun", "header", "empty", "windows-editor"],
)
def test_a_torn_last_line_costs_at_most_its_window(path, unbroken, tear, first):
    begin(daily(), path, 3)
    path.write_bytes(tear(path.read_bytes()))
    for expected in (list(range(first, 6)), []):
        result, done = resume(daily(), path)
        assert done == expected
        assert_same(result, unbroken)


def refused(path, message, problem=None, **options):
    before = path.read_bytes()
    with pytest.raises(InputError, match=message) as error:
        ucfast.solve_rolling(problem or daily(), **{"window": 24, "step": 12} | options, checkpoint=path)
    assert str(error.value).startswith(str(path))
    assert path.read_bytes() == before


@pytest.mark.parametrize(("name", "value"), [("window", 36), ("step", 6), ("gap", 0.01), ("method", "milp")])
def test_other_options_are_refused_by_name(path, name, value):
    begin(daily(), path, 1)
    refused(path, f"was written with {name} .*, not .?{value}", **{name: value})


def test_another_problem_is_refused_by_what_differs(path):
    problem = daily()
    begin(problem, path, 1)
    coal, gas, oil = problem.units
    changes = {
        "demand has changed": {"demand": problem.demand + 1e-9},
        "unserved_price is new": {"unserved_price": 0},
        "unit 'gas' has changed": {"units": [coal, dataclasses.replace(gas, start_cost=ucfast.Cooling(700, 4)), oil]},
        "unit 'oil' has changed": {"units": problem.with_commitment({"oil": False}).units},
        "unit 'oil' is missing": {"units": [coal, gas]},
        "unit 'backup' is new": {"units": [coal, gas, oil, backup()]},
        "the order of its members has changed": {"units": [gas, coal, oil]},
    }
    for message, change in changes.items():
        refused(path, message, dataclasses.replace(problem, **change))
    assert resume(dataclasses.replace(problem, name="renamed"), path)[1] == [2, 3, 4, 5]


def without_power(line):
    record = json.loads(line)
    for unit in record["result"]["units"].values():
        unit["power"] = None
    record["crc32"] = zlib.crc32(json.dumps(record["result"], separators=(",", ":")).encode())
    return json.dumps(record)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda lines: [lines[0], lines[1][:99], *lines[2:]], "line 2: is damaged"),
        (lambda lines: [*lines[:5], lines[5].replace('"on":[1', '"on":[0', 1)], "line 6: is damaged"),
        (lambda lines: [*lines[:2], *lines[3:]], r"line 3: holds the periods \[25, 36, 48\]"),
        (lambda lines: [*lines, lines[-1]], "line 7: .* no more windows"),
        (lambda lines: [lines[0], without_power(lines[1])], "line 2: power has shape"),
        (lambda lines: [lines[0].replace('version":1', 'version":2'), *lines[1:]], "upgrade ucfast"),
        (lambda lines: lines[1:], "is not a checkpoint"),
        (lambda lines: ["name,p_max"], "is not a checkpoint"),
    ],
)
def test_a_damaged_or_foreign_file_is_refused_and_left_alone(path, edit, message):
    begin(daily(), path, 5)
    path.write_text("\n".join(edit(path.read_text().splitlines())) + "\n")
    refused(path, message)


def test_a_path_that_cannot_be_written_is_refused_before_any_solve(tmp_path, monkeypatch):
    monkeypatch.delattr(rolling, "solve")
    for path, message in ((tmp_path, "it is a folder"), (tmp_path / "missing" / "run", "there is no folder")):
        with pytest.raises(InputError, match=message):
            ucfast.solve_rolling(Problem([backup()], [1] * 4), 2, 1, checkpoint=path)


def test_a_version_1_checkpoint_resumes(path):
    shutil.copy(SAMPLES / "checkpoint-v1.jsonl", path)
    result, done = resume(ucfast.read(SAMPLES / "checkpoint-v1-problem.json"), path, 4, 2)
    assert done == [3]
    assert result.power[0, :4].tolist() == [90.0, 126.66666666666666, 150.0, 150.0]


def test_a_run_without_thermal_units_resumes(path):
    begin(island(), path, 1, 3, 1)
    result, done = resume(island(), path, 3, 1)
    assert done == [2]
    assert_same(result, rolled(island(), 3, 1))


@pytest.mark.parametrize(
    "change",
    [
        {"stop_output_limit": 40},
        {"start_min": 15},
        {"stop_min": 15},
        {"start_limit": [50, 50, 45]},
        {"start_surcharge": [(0, 5), (2, [1, 2, 4])]},
        {"start_surcharge": [(0, 5), (3, [1, 2, 3])]},
        {"start_surcharge": [(0, 5), (2, 1)]},
        {"start_surcharge": None},
    ],
    ids=str,
)
def test_a_change_to_the_ends_of_a_run_is_another_problem(path, change):
    def problem(**fields):
        fields = {"start_limit": [50, 50, 40], "start_surcharge": [(0, 5), (2, [1, 2, 3])]} | fields
        return Problem([Unit("G", 10, 50, 0, 1, **fields)], [20] * 3)

    begin(problem(), path, 1, 1, 1)
    with pytest.raises(InputError, match="unit 'G' has changed"):
        resume(problem(**change), path, 1, 1)
    assert resume(problem(), path, 1, 1)[1] == [2, 3]
