"""``solve_many`` on each kind of executor."""

import multiprocessing
import os
import pickle
import signal
import threading
import time
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import pytest

import ucfast
from tests.generate import EVERYTHING
from tests.planning.fleets import assert_same, backup, checked, daily, forgiving, rolled, solved, triangle
from ucfast import InputError, MethodError, Problem, Unit

START_METHODS = [method for method in ("fork", "spawn") if method in multiprocessing.get_all_start_methods()]


def scenarios(count):
    return [daily(1, 0.8 + 0.3 * k / count) for k in range(count)]


def check_mixed_batch(executor):
    """Good problems around one that the method refuses, one without a schedule, and something that is no problem."""
    first, last = scenarios(2)
    ramped = Problem([Unit("G", 0, 100, ramp_up=1)], [1, 2])
    outcomes = ucfast.solve_many(
        iter([first, ramped, Problem([backup()], [2000]), "case.json", last]), executor, method="dp"
    )
    assert [type(outcome) for outcome in outcomes] == [
        ucfast.Result,
        MethodError,
        ucfast.Result,
        InputError,
        ucfast.Result,
    ]
    assert "ramp" in str(outcomes[1])
    assert outcomes[2].status == "infeasible"
    assert_same(outcomes[0], solved(first, method="dp"))
    assert_same(outcomes[4], solved(last, method="dp"))
    check_network(executor)


def check_network(executor):
    """The problem is solved here first, since whatever that leaves in it has to travel too."""
    problem = triangle(6)
    whole, in_windows = solved(problem), rolled(problem, 5, 4)
    assert_same(ucfast.solve_many([problem], executor)[0], whole)
    assert_same(ucfast.solve_many([problem], executor, window=5, step=4)[0], in_windows)


def test_local_threads_are_the_default_and_end_with_the_call():
    before = set(threading.enumerate())
    check_mixed_batch(None)
    assert set(threading.enumerate()) <= before
    assert ucfast.solve_many([]) == []


def test_an_executor_is_left_running():
    with ThreadPoolExecutor(3) as pool:
        check_mixed_batch(pool)
        assert pool.submit(abs, -1).result() == 1


@pytest.mark.process
@pytest.mark.parametrize("start_method", START_METHODS)
def test_processes(start_method):
    with ProcessPoolExecutor(2, multiprocessing.get_context(start_method)) as pool:
        check_mixed_batch(pool)


@pytest.mark.process
def test_dask_loses_nothing_when_a_worker_is_killed_midway():
    distributed = pytest.importorskip("distributed")
    problems = scenarios(12)

    def die_midway(state):
        """Runs on the workers. The victim dies with some scenarios done, one under way and more to come."""
        worker = distributed.get_worker()
        if os.getpid() == victim and worker.state.executed_count >= 2:
            os.kill(victim, signal.SIGKILL)
        time.sleep(0.01)

    settings = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard": False}}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster,
        distributed.Client(cluster) as client,
    ):
        check_mixed_batch(client.get_executor())
        victim = min(client.run(os.getpid).values())
        outcomes = ucfast.solve_many(problems, client.get_executor(), progress=die_midway)
        assert victim not in client.run(os.getpid).values()
    for problem, outcome in zip(problems, outcomes, strict=True):
        assert_same(outcome, solved(problem))


class Breaking:
    """Does two jobs, in the calling thread, and then refuses."""

    def __init__(self):
        self.jobs = []

    def submit(self, job, problem):
        if len(self.jobs) == 2:
            raise BrokenExecutor
        self.jobs.append(job)
        future = Future()
        future.set_result(job(problem))
        return future


def test_an_executor_that_breaks_keeps_what_it_has_done():
    problems = scenarios(3)
    outcomes = ucfast.solve_many(problems, Breaking())
    checked(problems[1], outcomes[1])
    assert isinstance(outcomes[2], BrokenExecutor)


@pytest.mark.parametrize(("options", "threads"), [({}, 1), ({"threads": 2}, 2), ({"threads": None}, None)])
def test_each_solve_has_one_thread_unless_told(options, threads):
    ucfast.solve_many(scenarios(1), executor := Breaking(), **options)
    assert executor.jobs[0].keywords["threads"] == threads


def test_a_window_makes_each_scenario_a_rolling_run():
    problems = [daily(2), daily(2, 0.9)]
    for problem, outcome in zip(problems, ucfast.solve_many(problems, window=24, step=12), strict=True):
        assert_same(outcome, rolled(problem, 24, 12))


def test_ctrl_c_cancels_what_has_not_begun():
    class Waiting(Future):
        def result(self, timeout=None):
            raise KeyboardInterrupt

    class Idle:
        def submit(self, job, problem):
            futures.append(Waiting())
            return futures[-1]

    futures = []
    with pytest.raises(KeyboardInterrupt):
        ucfast.solve_many(scenarios(3), Idle())
    assert [future.cancelled() for future in futures] == [True] * 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"gap": -1}, "gap must be"),
        ({"threads": 0}, "threads must be"),
        ({"window": 6}, "step is 24 h"),
        ({"timelimit": 5}, "timelimit is not an option"),
        ({"window": 48, "checkpoint": "run"}, "checkpoint is not an option"),
        ({"executor": 4}, "executor must be"),
        ({"executor": ThreadPoolExecutor}, "executor must be"),
        ({"problems": daily(1)}, "problems must be a list of ucfast.Problem objects, not Problem"),
    ],
)
def test_what_would_fail_every_scenario_is_raised(options, message):
    with pytest.raises(InputError, match=message):
        ucfast.solve_many(**{"problems": scenarios(1)} | options)


def test_problems_results_and_errors_pickle():
    for problem, method in ((forgiving(3, EVERYTHING), "auto"), (ucfast.example("yamashiro"), "labeling")):
        result = solved(problem, method=method, gap=0.05)
        problem_copy, result_copy = pickle.loads(pickle.dumps((problem, result)))
        assert problem_copy == problem
        assert not problem_copy.demand.flags.writeable
        assert_same(checked(problem_copy, result_copy), result)
    for error in (InputError("bad"), MethodError("worse"), ucfast.Interrupted(result)):
        copy = pickle.loads(pickle.dumps(error))
        assert (type(copy), str(copy)) == (type(error), str(error))
    assert copy.result.cost == result.cost
