"""A write that runs out of room ends in one line, with nothing more at exit."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import ucfast

resource = pytest.importorskip("resource")
pytestmark = pytest.mark.process

#: A limit on the size of files fails each write as a full disk does, that of a temporary file too.
LIMITED = """
import resource, sys
import matplotlib.font_manager
from ucfast.cli import program
resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv.pop(1)),) * 2)
program()
"""


def run_limited(size, *arguments, stdout=subprocess.PIPE):
    paths = {"PYTHONPATH": str(Path(ucfast.__file__).parents[1]), "PYTHONDONTWRITEBYTECODE": "1"}
    command = [sys.executable, "-c", LIMITED, str(size), *arguments]
    return subprocess.run(command, stdout=stdout, stderr=subprocess.PIPE, text=True, env=os.environ | paths)


def test_each_file_gets_one_line(case):
    ucfast.solve(case).write("result.json")
    tables, pictures = ["r.xlsx", "r.csv", "r.json"], ["r.pdf", "r.png", "r.svg"]
    options = [*(f"--out={name}" for name in tables), *(f"--plot={name}" for name in pictures)]
    run = run_limited(200, "show", "result.json", *options)
    assert run.returncode == 2
    lines = [line.partition(": cannot be written: ")[0] for line in run.stderr.splitlines()]
    assert lines == [f"ucfast: error: {name}" for name in tables + pictures]
    assert sorted(os.listdir()) == ["case.json", "result.json"]


def test_a_workbook_whose_sheets_fit_but_not_the_whole():
    run = run_limited(4500, "convert", "case.json", "case.xlsx")
    assert (run.returncode, run.stderr) == (2, "ucfast: error: case.xlsx: cannot be written: File too large\n")


def test_standard_output():
    with open("out.txt", "w") as stream:
        run = run_limited(10, "show", "case.json", stdout=stream)
    assert (run.returncode, run.stderr) == (2, "ucfast: error: standard output cannot be written: File too large\n")
