"""A stopped solve may leave HiGHS at work. The process has to end cleanly all the same."""

import subprocess
import sys

import pytest

import ucfast
from bench.cases import mixed_fleet

pytestmark = pytest.mark.process

SLOW_SHUTDOWN = """
import sys, threading, time, ucfast

class Slow:
    def __del__(self, sleep=time.sleep):
        sleep(3)

sys.slow = Slow()
ucfast.solve(ucfast.read(sys.argv[1]), method="milp", progress=lambda _: threading.active_count() > 1)
"""


@pytest.fixture
def case(tmp_path):
    ucfast.write(mixed_fleet(25, 48, clocks=True, ramps=True), path := tmp_path / "case.json")
    return path


def test_python_waits_for_highs_before_it_shuts_down(case):
    ended = subprocess.run([sys.executable, "-c", SLOW_SHUTDOWN, case], capture_output=True, text=True, check=False)
    assert (ended.returncode, ended.stderr) == (0, "")


def test_the_command_ends_with_its_own_status_and_all_its_output(case):
    out = case.with_name("result.json")
    command = [sys.executable, "-m", "ucfast", "solve", case, "--method", "milp", "--time-limit", "0.5", "--out", out]
    ended = subprocess.run(command, capture_output=True, text=True, check=False)
    result = ucfast.read_result(out)
    assert ended.returncode == (result.on is None)
    assert result.status in ended.stdout
