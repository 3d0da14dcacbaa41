import json
import os
from dataclasses import replace
from pathlib import Path

import pytest

import ucfast
from ucfast.cli import progress


def passes(problem, path):
    return ucfast.check(problem, ucfast.read_result(path)).ok


@pytest.fixture
def after_solving(monkeypatch):
    """Runs an action on each result, as the solve ends."""

    def install(action):
        solve = ucfast.solve

        def solve_then_act(*args, **options):
            action(result := solve(*args, **options))
            return result

        monkeypatch.setattr(ucfast, "solve", solve_then_act)

    return install


def interrupt(result):
    raise ucfast.Interrupted(result)


def test_an_example_is_solved_summarised_and_saved(run):
    status, out, err = run("solve --example yamashiro --gap 0 --threads 1 --time-limit inf --out r.json")
    assert (status, err) == (0, "wrote r.json\n")
    assert "optimal" in out
    assert "11,614.28" in out
    assert passes(ucfast.example("yamashiro"), "r.json")


def test_the_options_reach_the_solver(run, case, monkeypatch):
    earlier, seen = ucfast.solve(case), {}
    earlier.write("old.json")
    monkeypatch.setattr(ucfast, "solve", lambda problem, **options: seen.update(options) or earlier)
    assert (
        run("solve case.json --gap 0.5% --time-limit 7 --threads 1 --method milp -q --warm-start old.json").status == 0
    )
    assert seen.pop("warm_start").cost == earlier.cost
    assert seen == {"gap": 0.005, "time_limit": 7, "threads": 1, "method": "milp", "progress": None}


def test_json_on_standard_output_is_all_there_is(run, case):
    status, out, _ = run("solve case.json --out -")
    Path("r.json").write_text(out)
    assert status == 0
    assert passes(case, "r.json")


def test_no_schedule_is_status_1_with_a_reason(run, case):
    ucfast.write(replace(case, demand=[450] * 6 + [900, 450]), "case.json")
    status, out, err = run("solve case.json --out r.json --plot p.png")
    assert status == 1
    assert "period 7" in out
    assert "p.png is not written" in err
    assert json.loads(Path("r.json").read_text())["status"] == "infeasible"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "name a case"),
        ("missing.json", "missing.json: no such file"),
        ("--example nope", "there is no example 'nope'"),
        ("--example kazarlis --demand d.csv", "--demand goes with a table of units"),
        ("case.json --gap -1", "--gap: must be a share from 0"),
        ("case.json --gap nan", "--gap: must be a share from 0"),
        ("case.json --time-limit soon", "--time-limit: must be a number of seconds"),
        ("case.json --threads 0", "--threads: must be a whole number from 1"),
        ("case.json --method guess", "--method: invalid choice"),
        ("case.json --step 24", "--step needs --window"),
        ("case.json --window 4 --warm-start r.json", "--warm-start cannot go with --window"),
        ("case.json --window 4 --checkpoint r.json --out r.json", "both the checkpoint and an output"),
        ("case.json --window 4 --checkpoint case.json", "is an input of this command"),
        ("case.json --warm-start case.json", "is not a result"),
        ("case.json --out ./case.json", "is an input of this command"),
        ("case.json --out .", "is an input of this command"),
        ("case.json --out r.doc", "a result is saved as"),
        ("case.json --out nowhere/r.json", "there is no folder nowhere"),
        ("case.json --plot p.bmp", "a picture is saved as"),
        ("case.json --example kazarlis --out r.json", "several cases need a folder"),
    ],
)
def test_bad_input_is_status_2_before_any_solve(run, after_solving, options, message):
    before = Path("case.json").read_bytes()
    after_solving(lambda result: pytest.fail("solved"))
    status, out, err = run(f"solve {options}")
    assert (status, out) == (2, "")
    assert message in err
    assert (os.listdir(), Path("case.json").read_bytes()) == (["case.json"], before)


def test_no_name_of_an_input_can_be_an_output(run):
    run("convert case.json t.csv")
    os.link("t.csv", "link.csv")
    for output in ("t.demand.csv", "link.csv"):
        assert "is an input of this command" in run(f"solve t.csv --out {output}").err


def test_a_result_outlives_an_output_that_fails(run, case, after_solving):
    Path("out").mkdir()
    Path("case-result.json").write_text("mine")
    after_solving(lambda result: Path("out").rmdir())
    status, _, err = run("solve case.json --out out/r.json --out r.csv")
    assert status == 2
    assert "the result is kept in case-result-2.json" in err
    assert passes(case, "case-result-2.json")
    assert Path("r.csv").exists()
    assert Path("case-result.json").read_text() == "mine"


@pytest.mark.parametrize(("options", "file"), [("--out r.json", "r.json"), ("", "case-result.json")])
def test_an_interrupted_solve_keeps_its_schedule(run, case, after_solving, options, file):
    after_solving(interrupt)
    status, _, err = run(f"solve case.json {options}")
    assert status == 0
    assert "interrupted" in err
    assert passes(case, file)


def test_an_interrupt_ends_a_list_of_cases(run, after_solving):
    after_solving(interrupt)
    status, _, err = run("solve case.json --example yamashiro --out out/")
    assert (status, os.listdir("out")) == (1, ["case.json"])
    assert "not solved: yamashiro" in err


def test_one_bad_case_does_not_lose_the_others(run, case):
    Path("other").mkdir()
    lighter = replace(case, demand=case.demand * 0.9)
    ucfast.write(lighter, "other/case.json")
    Path("bad.json").write_text("{")
    status, out, err = run("solve bad.json case.json other/case.json --out results")
    assert (status, len(out.splitlines())) == (2, 2)
    assert "bad.json: is not valid JSON" in err
    assert passes(case, f"results/{Path.cwd().name}-case.json")
    assert passes(lighter, "results/other-case.json")


def test_each_demand_table_is_a_case(run):
    run("convert case.json t.csv")
    Path("low.csv").write_text("demand\n300\n")
    Path("high.csv").write_text("demand\n3000\n")
    status, out, _ = run("solve t.csv --demand low.csv --demand high.csv --out 'r-{case}.json'")
    assert status == 1
    assert out.splitlines()[1].split()[:2] == ["high", "infeasible"]
    assert passes(ucfast.read("t.csv", demand="low.csv"), "r-low.json")


def test_an_unknown_column_is_refused_or_ignored_with_a_warning(run):
    Path("u.csv").write_text("name,p_min,p_max,linear_cost,bus\nA,0,100,20,7\n")
    Path("d.csv").write_text("demand\n50\n")
    assert "--ignore bus" in run("solve u.csv --demand d.csv").err
    for option in ("--ignore bus", "--ignore-all"):
        status, out, err = run(f"solve u.csv --demand d.csv {option}")
        assert status == 0
        assert "1,000.00" in out
        assert err.startswith("ucfast: warning: ignoring 'bus'")


def test_a_rolling_run_logs_its_windows_and_passes_as_a_whole(run, monkeypatch):
    monkeypatch.setattr(progress, "_LOG_EVERY", 0.0)
    status, _, err = run("solve --example kazarlis --window 12 --step 6 --out r.json")
    assert status == 0
    assert "window 1 of" in err
    assert passes(ucfast.example("kazarlis"), "r.json")


def test_a_rolling_run_that_fails_keeps_the_windows_before(run, case):
    demand = [450] * 6 + [900, 450]
    ucfast.write(replace(case, demand=demand), "case.json")
    status, out, _ = run("solve case.json --window 2 --step 2 --out r.json")
    assert status == 1
    assert "only the first periods have a schedule" in out
    assert "window 4 of 4" in out
    kept = replace(ucfast.read_result("r.json"), status="feasible")
    assert ucfast.check(replace(case, demand=demand[:6], hours=1, reserve=0), kept).ok


def test_an_interrupted_rolling_run_resumes_from_its_checkpoint(run, case, monkeypatch):
    def interrupt_after_two(state):
        if state.done == 2:
            raise KeyboardInterrupt

    line = "solve case.json --window 4 --checkpoint run.log --out r.json"
    with monkeypatch.context() as patch:
        patch.setattr(progress, "_logged", lambda *_: interrupt_after_two)
        status, _, err = run(line)
    assert status == 1
    assert "resumes from the checkpoint" in err
    assert run(line).status == 0
    assert passes(case, "r.json")
