import shlex
from typing import NamedTuple

import pytest

import ucfast
from ucfast.cli import main


class Run(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(autouse=True)
def case(tmp_path, monkeypatch):
    """The problem in case.json, the only file in the current folder."""
    monkeypatch.chdir(tmp_path)
    problem = ucfast.example("wood-wollenberg")
    ucfast.write(problem, "case.json")
    return problem


@pytest.fixture
def run(capsys):
    def run(line):
        status = main(shlex.split(line))
        return Run(status, *capsys.readouterr())

    return run
