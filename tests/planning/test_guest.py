"""What a program that embeds ucfast can rely on."""

import copy
import dataclasses
import gc
import logging
import multiprocessing
import os
import pickle
import random
import threading
import tracemalloc
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import highspy
import numpy as np
import pytest

import ucfast
from tests.planning.fleets import ARRAYS, assert_same, backup, checked, daily, part, rolled, solved
from ucfast import Problem, Renewable, Storage, Unit

psutil = pytest.importorskip("psutil")


def coupled():
    """Ramps and storage, which bring in the decomposition and HiGHS."""
    problem = part(daily(1), 4, 12)
    units = [dataclasses.replace(unit, ramp_up=60, ramp_down=60) for unit in problem.units]
    store = Storage("S", charge_max=20, discharge_max=20, energy_max=60, charge_efficiency=0.9)
    return dataclasses.replace(problem, units=units, storage=[store])


def jobs():
    """A problem and a method for each way of solving."""
    timeless = ucfast.example("yamashiro")
    return [
        *((timeless, method) for method in ("sweep", "pairs", "labeling")),
        (daily(1), "dp"),
        *((coupled(), method) for method in ("decomposition", "milp")),
    ]


def run_all(**options):
    return [solved(problem, method=method, gap=0.01, **options) for problem, method in jobs()]


@pytest.fixture(scope="module")
def expected():
    return run_all()


def test_nothing_is_printed_and_no_global_state_changes(capfd, expected):
    def state():
        loggers = [(log.level, list(log.handlers)) for log in (logging.getLogger(), logging.getLogger("ucfast"))]
        numpy_random = pickle.dumps(np.random.get_state())  # noqa: NPY002
        return loggers, np.geterr(), list(warnings.filters), dict(os.environ), random.getstate(), numpy_random

    before = state()
    run_all(threads=2)
    rolled(coupled(), 4, 2, gap=0.01)
    ucfast.solve_many([daily(1), Problem([backup()], [2000]), None])
    assert capfd.readouterr() == ("", "")
    assert state() == before


def test_the_log_tells_of_each_window(caplog):
    with caplog.at_level(logging.DEBUG, "ucfast"):
        rolled(daily(2), 24, 24)
    assert "window 2 of 2" in caplog.text


def test_threads_may_solve_at_once_and_share_problems(expected):
    work = jobs() * 2
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda job: solved(job[0], method=job[1], gap=0.01, threads=2), work))
    for result, alone in zip(results, expected * 2, strict=True):
        assert_same(result, alone)


@pytest.mark.process
@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_child_can_solve_after_its_parent_used_threads(expected):
    run_all(threads=2)
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        futures = [pool.submit(ucfast.solve, problem, 0.01, 60, 2, method) for problem, method in jobs()]
        for future, alone in zip(futures, expected, strict=True):
            assert_same(future.result(timeout=120), alone)


def test_one_thread_means_no_other_is_started(monkeypatch, expected):
    highspy.Highs.resetGlobalScheduler(True)  # Beside a scheduler that another test left, HiGHS needs its own thread.
    process, seen = psutil.Process(), set()

    def look(state=None):
        seen.update(thread.id for thread in process.threads())

    look()
    before = set(seen)
    monkeypatch.setattr(threading.Thread, "start", lambda thread: pytest.fail(f"{thread.name} was started"))
    run_all(progress=look)
    rolled(coupled(), 4, 2, gap=0.01, progress=look)
    assert seen == before


def test_the_callers_arrays_and_objects_are_never_changed():
    given = {"demand": np.array([60.0, 90, 130, 70]), "p_max": np.full(4, 100.0), "outage": np.arange(4) == 0}
    originals = copy.deepcopy(given)
    unit = Unit("G", 10, given["p_max"], 5, 10, ramp_up=30, stop_limit=20, must_run=True, outage=given["outage"])
    store = Storage("S", charge_max=given["p_max"], discharge_max=9, energy_max=20, initial_energy=5)
    wind = Renewable("W", p_max=given["demand"] / 4)
    problem = Problem([unit, backup()], given["demand"], reserve=5, renewables=[wind], storage=[store])
    result = solved(problem)
    problem_before, result_before = copy.deepcopy((problem, result))

    again = solved(problem, warm_start=result)
    ucfast.carry_over(problem, result, problem, 2)
    for other in (again, rolled(problem, 2, 1), solved(problem.with_commitment(result.on))):
        for field in (*ARRAYS, "demand", "hours"):
            getattr(other, field)[...] = 0

    assert problem == problem_before
    assert_same(result, result_before)
    for name, array in given.items():
        assert array.flags.writeable
        assert np.array_equal(array, originals[name])


@pytest.mark.process
def test_memory_stays_flat_over_ten_thousand_solves():
    units = [Unit("A", 10, 100, 50, 10, 0.01, start_cost=90), Unit("B", 10, 60, 20, 30, start_cost=20)]
    ramped = Problem([dataclasses.replace(unit, ramp_up=50) for unit in units], [40, 120, 30])
    others = [(part(daily(1), 0, 6), "dp"), (ramped, "decomposition"), (ramped, "milp")]

    def resident_after(solves):
        for k in range(solves):
            problem, method = Problem(units, [40 + k % 50, 120]), "auto"
            if k % 1000 < len(others):
                problem, method = others[k % 1000]
            result = ucfast.solve(problem, gap=0.05, threads=1, method=method)
        checked(problem, result)
        gc.collect()
        return psutil.Process().memory_info().rss, len(gc.get_objects())

    size, objects = resident_after(1500)
    later_size, later_objects = resident_after(8500)
    assert later_size - size < 4e6
    assert later_objects - objects < 500


@pytest.mark.process
def test_the_memory_and_checkpoint_of_a_rolling_run_grow_linearly(tmp_path):
    def measure(days):
        problem, path = Problem([backup()], np.full(24 * days, 50.0)), tmp_path / f"{days}.checkpoint"
        tracemalloc.start()
        try:
            result = ucfast.solve_rolling(problem, threads=1, checkpoint=path)
            peak = tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()
        checked(problem, result)
        return np.array([peak, path.stat().st_size])

    measure(3)
    assert (measure(61) < 4.2 * measure(16)).all()
