"""check, show, init and convert."""

import json
import os
import sys
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import pytest

import ucfast


def test_check_passes_a_schedule_and_lists_what_breaks_one(run):
    run("convert --example kazarlis k")
    run("solve k --out r.json")
    status, out, _ = run("check k/units.csv --demand k/demand.csv r.json")
    assert (status, out[:13]) == (0, "no violations")
    document = json.loads(Path("r.json").read_text())
    document["units"]["G1"]["power"] = [999] * 24
    Path("r.json").write_text(json.dumps(document))
    status, out, _ = run("check --example kazarlis r.json --all")
    assert status == 1
    assert "'G1', period 24" in out
    assert run("check k missing.json").status == 2
    assert run("check r.json").status == 2


def test_show_prints_and_exports_a_result(run):
    solved = run("solve case.json --out r.json --out r.csv")
    assert run("show r.json --out again.csv")[:2] == (0, solved.out)
    assert Path("again.csv").read_text() == Path("r.csv").read_text()
    assert "is an input of this command" in run("show r.json --out r.json").err


def test_show_prints_a_case(run):
    assert "4, with 690 MW" in run("show case.json").out
    assert "--out and --plot need a result" in run("show case.json --plot p.png").err


@pytest.mark.parametrize("target", ["", "my plan/", "plan.xlsx", "plan.csv"])
def test_the_command_that_init_prints_solves_its_template(run, target):
    status, out, _ = run(f"init '{target}'" if target else "init")
    case = out.partition("ucfast solve")[2]
    assert (status, run(f"solve {case} --out r.json").status, run(f"check {case} r.json").status) == (0, 0, 0)


def test_init_replaces_nothing_unless_forced(run):
    Path("demand.csv").write_text("mine")
    status, _, err = run("init")
    assert status == 2
    assert "demand.csv: exists already" in err
    assert (sorted(os.listdir()), Path("demand.csv").read_text()) == (["case.json", "demand.csv"], "mine")
    assert run("init --force").status == 0
    assert ucfast.read(".").periods == 24


def test_a_chain_of_conversions_keeps_the_problem(run, case):
    names = ["case.json", "a.xlsx", "b.tsv", "folder", "c.csv", "d.json.gz"]
    assert [run(f"convert {a} {b}").status for a, b in pairwise(names)] == [0] * 5
    assert replace(ucfast.read(names[-1]), name=case.name) == case


def test_convert_never_overwrites_its_input(run):
    assert "is an input of this command" in run("convert case.json case.json --force").err
    assert "exists already" in run("convert --example kazarlis case.json").err
    assert "must end in" in run("convert case.json case.doc").err


def test_a_missing_extra_is_reported_before_the_solve(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    status, out, err = run("solve case.json --plot p.png")
    assert (status, out) == (2, "")
    assert 'pip install ".[plot]"' in err


def test_help_version_and_no_command(run):
    assert run("--version")[:2] == (0, f"ucfast {ucfast.__version__}\n")
    for command in ("", "solve", "check", "show", "init", "convert"):
        assert run(f"{command} --help").out.startswith(f"usage: ucfast {command}")
    assert run("").status == 2
