import math
from dataclasses import replace

import pytest

import ucfast
from tests.files.documents import REMOVE, changed, saved
from tests.solving import solve
from ucfast import InputError, Line

TIE, NORMAL, EMERGENCY = "Transmission lines > tie > ", "Normal flow limit (MW)", "Emergency flow limit (MW)"
PENALTY, OUT = "Flow limit penalty ($/MW)", "Contingencies > tie out > "
SECOND = {"Source bus": "south", "Target bus": "north", "Susceptance (S)": 5, "Reactance (ohms)": 77}
LOOP = {"Transmission lines > second": SECOND, TIE + NORMAL: 10}


@pytest.fixture
def read(tmp_path):
    return lambda changes, **options: ucfast.read(saved(changed("ucjl-0.4.json", changes), tmp_path), **options)


@pytest.mark.parametrize(
    ("changes", "fields"),
    [
        ({}, {"limit": 10, "emergency_limit": math.inf, "overload_price": 10000}),
        ({TIE + EMERGENCY: [1, 2, 3], TIE + PENALTY: -1}, {"limit": 10, "emergency_limit": [1, 2, 3]}),
        (
            {TIE + NORMAL: None, TIE + EMERGENCY: 0, TIE + PENALTY: [0, 1, 2]},
            {"emergency_limit": 0, "overload_price": [0, 2, 4]},
        ),
    ],
)
def test_limits_and_penalties_with_half_hour_steps(read, caplog, changes, fields):
    problem = read(LOOP | changes)
    assert problem.lines == (Line("tie", "north", "south", 0.1, **fields), Line("second", "south", "north", 0.2))
    assert problem.contingencies == ("tie",)
    assert not caplog.records


def test_lines_without_limits_give_flows_at_the_same_cost(read):
    result = solve(read({"Transmission lines > second": SECOND}))
    assert result.cost == pytest.approx(solve(read({}, ignore=True)).cost)
    assert result.flow[0] == pytest.approx(-2 * result.flow[1])
    assert result.flow.any()


def test_each_first_line_goes_out_once(read, caplog):
    cases = {"a": {"Affected lines": ["second", "tie"]}, "b": {"Affected lines": ["second"]}, "c": {}}
    assert read(LOOP | {"Contingencies": cases}).contingencies == ("second",)
    assert "contingency 'a': only the first of the Affected lines goes out" in caplog.text


def test_an_outage_that_splits_the_network_is_left_out(read, caplog):
    assert read({TIE + NORMAL: 10}).contingencies == ()
    assert "the outage of line 'tie' splits the network" in caplog.text


@pytest.mark.parametrize("ignore", [True, ["Transmission lines"], ["Transmission lines", "Contingencies"]])
def test_ignored_lines_leave_one_bus(read, caplog, ignore):
    problem = read(LOOP | {TIE + "Source bus": REMOVE}, ignore=ignore)
    assert [message.split(": ")[1] for message in caplog.messages] == [
        "ignoring 'Transmission lines' (flow limit of line 'tie')",
        "ignoring 'Contingencies' (contingency 'tie out')",
    ]
    assert (problem.buses, problem.units[0].bus) == ((), None)
    assert problem == read({"Transmission lines": REMOVE})


def test_ignored_contingencies_leave_the_lines(read, caplog):
    assert read(LOOP, ignore=["Contingencies"]) == replace(read(LOOP), contingencies=())
    assert "ignoring 'Contingencies'" in caplog.text


def test_the_outage_of_a_generator_can_be_ignored_alone(read):
    changes = LOOP | {OUT + "Affected generators": ["base"]}
    for ignore in ([], ["Transmission lines"]):
        with pytest.raises(InputError, match="does not model 'Contingencies'"):
            read(changes, ignore=ignore)
    assert read(changes, ignore=["Affected generators"]) == read(LOOP)


def test_a_bus_that_no_line_reaches(read, caplog):
    """Without limits the format's one balance holds; with them, each island has its own."""
    apart = {"Buses > east": {"Load (MW)": 5}}
    assert read(apart) == read(apart, ignore=True)
    assert "no path leads from bus 'north' to bus 'east'. No line has a limit" in caplog.text
    assert solve(read(LOOP | apart)).bus_unserved[2] == pytest.approx(5)
    assert "each island meets its own load" in caplog.text


@pytest.mark.parametrize(
    ("route", "value", "message"),
    [
        (TIE + "Target bus", "South", """line 'tie': Target bus is "South", which is not in Buses; did you mean"""),
        (TIE + "Target bus", "north", "line 'tie': source and target are both 'north'"),
        (TIE + "Susceptance (S)", REMOVE, "line 'tie': Susceptance (S) is missing"),
        (TIE + "Susceptance (S)", 0, "line 'tie': Susceptance (S) is 0"),
        (TIE + "Susceptance (S)", -5, "line 'tie': the negative reactance cancels"),
        (OUT + "Affected lines", ["tie", 4], "contingency 'tie out': Affected lines names 4, which is not in"),
    ],
)
def test_a_fault_is_named_and_refused_where_a_limit_depends_on_it(read, caplog, route, value, message):
    with pytest.raises(InputError, match=r"case\.json") as error:
        read(LOOP | {route: value})
    assert message in str(error.value)
    assert read(LOOP | {route: value, TIE + NORMAL: None}) == read({}, ignore=True)
    assert message in caplog.text


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        (NORMAL, [1, -2, 3], r"line 'tie': Normal flow limit \(MW\) must be at least 0"),
        (EMERGENCY, [1, 2], "has 2 values, but there are 3 periods"),
        (PENALTY, [1, -1, 1], r"does not model 'Flow limit penalty \(\$/MW\) in some periods only'"),
        ("Emergency flow limit(MW)", 5, "did you mean 'Emergency flow limit"),
    ],
)
def test_bad_limits_are_named(read, key, value, message):
    with pytest.raises(InputError, match=message):
        read(LOOP | {TIE + key: value})


def test_an_unknown_key_only_warns_if_no_line_has_a_limit(read, caplog):
    assert read({TIE + "Length (km)": 5}) == read({})
    assert "ignoring 'Length (km)' (line 'tie')" in caplog.text


def test_a_negative_balance_penalty_forbids_shedding(read):
    assert read({"Parameters > Power balance penalty ($/MW)": -1}).unserved_price is None
