"""Signals, terminals, pipes and encodings."""

import io
import os
import signal
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import ucfast
from ucfast.cli import main, progress


def command(line, **options):
    environment = os.environ | {"PYTHONPATH": str(Path(ucfast.__file__).parents[1]), "PYTHONIOENCODING": "ascii"}
    return subprocess.run([sys.executable, "-m", "ucfast", *line.split()], env=environment, timeout=120, **options)


def test_ctrl_c_during_the_search_writes_the_best_schedule(run, monkeypatch):
    pressed = []

    def press_once_there_is_a_schedule(state):
        if state.cost is not None and not pressed:
            pressed.append(state.cost)
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(progress, "_logged", lambda *_: press_once_there_is_a_schedule)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)  # A job in the background ignores the signal.
    try:
        status, _, err = run("solve --example kazarlis --gap 0 --out r.json")
    finally:
        signal.signal(signal.SIGINT, handler)
    result = ucfast.read_result("r.json")
    assert (status, err) == (0, "interrupted\nwrote r.json\n")
    assert result.cost <= pressed[0] * (1 + 1e-9)
    assert ucfast.check(ucfast.example("kazarlis"), result).ok


@pytest.mark.parametrize(
    ("rolling", "state", "words"),
    [
        (False, ucfast.Progress(1, "bound", 200.0, 199.0), ["cost 200.00  bound 199.00  gap 0.5000%  bound  [b]"]),
        (True, SimpleNamespace(done=3, total=4, seconds=1, cost=1234.0), ["━", "window 3 of 4  cost so far 1,234.00"]),
    ],
)
def test_a_terminal_gets_a_line_that_is_erased(monkeypatch, rolling, state, words):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    monkeypatch.setattr(os, "environ", {"TERM": "xterm", "COLUMNS": "120"})
    with progress.progress_shown("[b]", rolling=rolling, quiet=False) as update:
        assert not update(state)
    assert all(word in terminal.getvalue() for word in words)
    assert terminal.getvalue().endswith("\x1b[2K")


def test_a_log_gets_a_line_now_and_then(capsys):
    with progress.progress_shown("case", rolling=False, quiet=False) as update:
        for seconds in range(12):
            update(ucfast.Progress(seconds, "pricing", None, 7.0))
    assert capsys.readouterr() == ("", "case: 5 s  bound 7.00  pricing\ncase: 10 s  bound 7.00  pricing\n")


def test_an_ascii_console_gets_an_ascii_chart():
    ucfast.write(ucfast.Problem([ucfast.Unit("Émile", 0, 10)], [5, 6]), "case.json")
    done = command("solve case.json", capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    assert rb"\xc9mile   ####" in done.stdout


@pytest.mark.skipif(os.name == "nt", reason="Windows reports a closed pipe as another error")
def test_a_closed_pipe_loses_no_result(case):
    reader, writer = os.pipe()
    os.close(reader)
    done = command("solve case.json --example yamashiro --out out", stdout=writer, stderr=writer)
    os.close(writer)
    assert (done.returncode, sorted(os.listdir("out"))) == (0, ["case.json", "yamashiro.json"])
    assert ucfast.check(case, ucfast.read_result("out/case.json")).ok


def test_ctrl_c_outside_a_solve_is_no_traceback(monkeypatch, capsys):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr("ucfast.cli.cases.read", interrupt)
    assert (main(["show", "case.json"]), capsys.readouterr().err) == (1, "ucfast: interrupted\n")
