"""Planning in a child that was forked from a process with threads at work. A child that hangs is killed."""

import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from signal import SIGTERM

import pytest

pytestmark = [pytest.mark.process, pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")]

#: Runs in a process of its own, since HiGHS keeps the number of threads that it is first given.
HOST = """
import dataclasses, multiprocessing, sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import highspy, pytest

import ucfast
from tests.planning.fleets import assert_same, checked, daily, part

problem, fork = part(daily(1), 4, 10), multiprocessing.get_context("fork")
problem = dataclasses.replace(problem, units=[dataclasses.replace(unit, ramp_up=60) for unit in problem.units])
options = {"window": 4, "step": 2, "method": "milp", "gap": 0.01}

highs = highspy.Highs()
highs.setOptionValue("output_flag", False)
highs.setOptionValue("threads", 2)
highs.maximize(highs.addIntegral(0, 3.5))
inherited = ThreadPoolExecutor(1), ProcessPoolExecutor(1, fork)
expected = checked(problem, ucfast.solve_many([problem], inherited[0], **options)[0])
assert_same(ucfast.solve_many([problem], inherited[1], **options)[0], expected)


def child():
    for threads in (1, 2):
        assert_same(ucfast.solve_rolling(problem, threads=threads, **options), expected)
    with ProcessPoolExecutor(1, fork) as processes, ThreadPoolExecutor(2) as threads:
        for executor in (processes, threads, None):
            assert_same(ucfast.solve_many([problem], executor, **options)[0], expected)
    for executor in inherited:
        with pytest.raises(ucfast.InputError, match="started before this process forked"):
            ucfast.solve_many([problem], executor)


process = fork.Process(target=child)
process.start()
process.join()
sys.exit(process.exitcode)
"""


def test_a_forked_child_solves_in_windows_and_on_its_own_executors():
    root = Path(__file__).parents[2]
    command = [sys.executable, "-c", HOST]
    with subprocess.Popen(command, cwd=root, stderr=subprocess.PIPE, text=True, start_new_session=True) as host:
        try:
            errors = host.communicate(timeout=120)[1]
        finally:
            with suppress(ProcessLookupError):
                os.killpg(host.pid, SIGTERM)
    assert host.returncode == 0, errors
