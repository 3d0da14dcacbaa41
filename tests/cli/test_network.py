"""The commands on cases with a network."""

import json
import os
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import openpyxl
import pytest

import ucfast
from ucfast import Bus, Line, Problem, Unit
from ucfast.files.tables.template import network_template

#: Cheap power at A reaches B over two lines of 60 MW. C hangs on B by one line.
PAIR = Problem(
    [Unit("Cheap", 0, 300, 0, 10, bus="A"), Unit("Dear", 0, 300, 0, 30, bus="B")],
    buses=[Bus("A"), Bus("B", [90] * 4), Bus("C", 10)],
    lines=[Line("one", "A", "B", 0.1, limit=60), Line("two, new", "A", "B", 0.1, limit=60), Line("spur", "B", "C", 1)],
)


@pytest.fixture(autouse=True)
def _pair(case):
    ucfast.write(PAIR, "pair.csv")


def cost(run, options):
    status, out, _ = run(f"solve pair.csv --out - --out r.json {options}")
    assert (status, run(f"check pair.csv r.json {options}").status) == (0, 0)
    return pytest.approx(json.loads(out)["cost"] / 4)


@pytest.mark.parametrize("target", ["", "my grid/", "grid.xlsx", "grid.csv", "grid.json"])
def test_the_command_that_init_prints_solves_the_network(run, target):
    status, out, _ = run(f"init --network '{target}'" if target else "init --network")
    case = out.partition("ucfast solve")[2]
    assert (status, run(f"solve {case} --out r.json").status, run(f"check {case} r.json").status) == (0, 0, 0)
    assert ucfast.read_result("r.json").binding


def test_a_chain_of_conversions_keeps_the_network(run):
    run("init --network grid.json")
    names = ["grid.json", "a.xlsx", "b.tsv", "folder", "c.csv", "d.json.gz"]
    assert [run(f"convert {a} {b}").status for a, b in pairwise(names)] == [0] * 5
    assert replace(ucfast.read(names[-1]), name="") == network_template()


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("", 1000),
        ("--contingencies all", 600 + 1200),
        ("--contingencies one,spur", 600 + 1200),
        ("--contingencies 'two, new' --contingencies spur", 600 + 1200),
        ("--contingencies spur", 1000),
    ],
)
def test_contingencies_secure_the_schedule(run, options, expected):
    assert cost(run, options) == expected


def test_check_finds_a_schedule_that_is_not_secure(run):
    run("solve pair.csv --out r.json")
    status, out, _ = run("check pair.csv r.json --contingencies one")
    assert (status, "'two, new'" in out) == (1, True)


def test_contingencies_take_the_place_of_those_of_the_case(run):
    ucfast.write(replace(PAIR, contingencies=["one"]), "pair.csv")
    assert (cost(run, ""), cost(run, "--contingencies none")) == (1800, 1000)
    assert "leaves out 'one'" in run("convert pair.csv other.json --contingencies 'two, new'").err
    assert ucfast.read("other.json").contingencies == ("two, new",)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("pair.csv --contingencies onee", "pair.csv: problem: contingencies names 'onee', which is not a line; did"),
        ("pair.csv --contingencies all,one", "--contingencies all cannot go with other values"),
        ("case.json --contingencies all", "case.json: has no lines"),
    ],
)
def test_bad_contingencies(run, line, message):
    status, _, err = run(f"solve {line}")
    assert (status, message in err) == (2, True)


@pytest.mark.filterwarnings("always")
@pytest.mark.parametrize("command", ["solve pair.csv", "solve pair.csv --window 2", "convert pair.csv again.xlsx"])
@pytest.mark.parametrize("in_file", [False, True])
def test_an_outage_that_splits_the_network_is_warned_of_once(run, command, in_file):
    if in_file:
        run("convert pair.csv all.json --contingencies all")
        run("convert all.json pair.csv --force")
    status, _, err = run(f"{command} --contingencies all")
    assert (status, err.count("warning"), err.count("line 'spur' splits the network")) == (0, 1, 1)


def test_ignoring_the_network_gives_one_bus(run):
    ucfast.write(replace(PAIR, contingencies=["one"]), "pair.csv")
    assert (cost(run, "--ignore-all"), cost(run, "--ignore lines")) == (1000, 1000)


def test_several_demand_tables_for_one_network(run):
    Path("low.csv").write_text("B\n20\n")
    Path("high.csv").write_text("B,C\n100,50\n")
    assert run("solve pair.csv --demand low.csv --demand high.csv --out results/").status == 0
    costs = [ucfast.read_result(f"results/{name}.json").cost for name in ("low", "high")]
    assert costs == pytest.approx([300, 1200 + 900])
    assert run("check pair.csv --demand high.csv results/high.json").status == 0


def test_results_are_exported_and_drawn(run):
    options = "--contingencies one --out r.json --out r.xlsx --plot prices.svg --plot-kind prices"
    solved = run(f"solve pair.csv {options}")
    assert (solved.status, "two, new" in solved.out) == (0, True)
    assert {"buses", "lines", "binding"} <= set(openpyxl.load_workbook("r.xlsx").sheetnames)
    assert run("show r.json --plot lines.svg --plot-kind lines")[:2] == (0, solved.out)
    assert [Path(f"{kind}.svg").read_text()[:5] for kind in ("prices", "lines")] == ["<?xml"] * 2


@pytest.mark.parametrize("table", ["buses", "lines", "links"])
def test_no_table_of_the_network_is_overwritten(run, table):
    assert "is an input of this command" in run(f"solve pair.csv --out pair.{table}.csv").err
    assert "is an input of this command" in run(f"convert pair.csv pair.{table}.csv --force").err
    for command, name in (("convert pair.csv new.csv", f"new.{table}.csv"), ("init --network", f"{table}.csv")):
        Path(name).write_text("mine")
        before = sorted(os.listdir())
        assert f"{name}: exists already" in run(command).err
        assert (sorted(os.listdir()), Path(name).read_text()) == (before, "mine")


def test_no_table_beside_gen_csv_is_overwritten(run):
    Path("gen.csv").write_text("GEN UID,Bus ID,Output_pct_0,HR_avg_0\n")
    Path("branch.csv").write_text("mine")
    assert "is an input of this command" in run("solve gen.csv --out branch.csv").err
