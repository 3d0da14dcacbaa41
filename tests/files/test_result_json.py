import dataclasses
import json
import math

import numpy as np
import pytest

import ucfast
from tests.files.documents import REMOVE, SAMPLES, changed, saved
from ucfast import InputError, Result
from ucfast.files import result_to_dict, write_result
from ucfast.result import BudgetUse

FULL = ucfast.read_result(SAMPLES / "result-v1.json")
BARE = Result(status="feasible", method="dp", names=("G",), on=np.array([[True]]), power=np.array([[0.1 + 0.2]]))
GRID = ucfast.read_result(SAMPLES / "result-v2.json")
ZONES = dataclasses.replace(
    GRID, line_names=(), binding=(), **dict.fromkeys(("flow", "flow_limit", "overload"), np.empty((0, 2)))
)


def without_schedule(result):
    kept = ("names", "bus_names", "line_names", "link_names", "demand", "bus_demand", "flow_limit")
    return Result(status="infeasible", method="milp", **{field: getattr(result, field) for field in kept})


PRODUCTS = ucfast.read_result(SAMPLES / "result-v3.json")
VERSION_3 = {
    "products and budgets": PRODUCTS,
    "only a market": Result(
        status="optimal",
        method="milp",
        on=np.empty((0, 2), dtype=bool),
        power=np.empty((0, 2)),
        market_names=("M",),
        market_power=np.array([[0.0, -1.0]]),
    ),
    "nobody provides": dataclasses.replace(BARE, awards={"R": np.empty((0, 1))}),
    "an unknown price of a product": dataclasses.replace(BARE, product_price={"on": np.array([math.nan])}),
    "only a budget": dataclasses.replace(BARE, budgets={"B": BudgetUse("starts", 1, None, 2, 0)}),
    "providers and no schedule": Result(
        status="infeasible", method="milp", load_names=("L",), provider_names=("G",), emitter_names=("G",)
    ),
}
RESULTS = {
    **VERSION_3,
    "a network": GRID,
    "no lines": ZONES,
    "no links": dataclasses.replace(GRID, link_names=(), link_flow=np.empty((0, 2))),
    "unknown prices": dataclasses.replace(GRID, bus_price=np.full((5, 2), math.nan)),
    "a network and no schedule": without_schedule(GRID),
    "no lines and no schedule": without_schedule(ZONES),
    "no spill or water value": FULL,
    "a reservoir": ucfast.read_result(SAMPLES / "result-v1-reservoirs.json"),
    "spill but no water value": dataclasses.replace(FULL, spill=np.ones((2, 3))),
    "bare": BARE,
    "tables of no rows": dataclasses.replace(
        BARE,
        **dict.fromkeys(("renewable_power", "charge", "discharge", "energy", "spill", "water_value"), np.empty((0, 1))),
    ),
    "no thermal units": Result(
        status="optimal",
        method="milp",
        on=np.empty((0, 2), dtype=bool),
        power=np.empty((0, 2)),
        renewable_names=("W",),
        renewable_power=np.array([[1.0, 2.0]]),
    ),
    "no thermal units and no schedule": Result(
        status="infeasible", method="milp", renewable_names=("W",), demand=np.array([1.0, 2.0])
    ),
    "infeasible": Result(status="infeasible", method="dp", reason="period 7 is 5 MW short"),
    "a bound and names only": Result(status="no_solution", method="dp", bound=3.0, names=("G",), storage_names=("S",)),
}


def strict(path):
    return json.loads(path.read_text(encoding="utf-8"), parse_constant=pytest.fail)


@pytest.mark.parametrize("ending", ["json", "json.gz"])
@pytest.mark.parametrize("result", RESULTS.values(), ids=RESULTS)
def test_reads_back_whole(result, ending, tmp_path):
    write_result(result, tmp_path / f"result.{ending}")
    back = ucfast.read_result(tmp_path / f"result.{ending}")
    for field in dataclasses.fields(result):
        before, after = getattr(result, field.name), getattr(back, field.name)
        if isinstance(before, np.ndarray):
            np.testing.assert_array_equal(after, before, err_msg=field.name, strict=True)
        elif isinstance(before, dict):
            assert list(after) == list(before), field.name
            np.testing.assert_equal(after, before, err_msg=field.name)
        else:
            assert after == before, field.name


@pytest.mark.parametrize("result", RESULTS.values(), ids=RESULTS)
def test_the_promised_keys_are_always_there(result, tmp_path):
    write_result(result, tmp_path / "result.json")
    document = strict(tmp_path / "result.json")
    assert document.keys() >= {"format_version", "status", "method", "cost", "bound", "gap", "seconds", "units"}
    assert [list(row) for row in document["units"].values()] == [["on", "power"]] * len(result.names)


@pytest.mark.parametrize("name", RESULTS)
def test_the_version_is_the_lowest_that_holds_the_result(name):
    document = result_to_dict(result := RESULTS[name])
    assert document["format_version"] == (3 if name in VERSION_3 else 2 if result.bus_names else 1)
    assert {key in document for key in ("buses", "lines", "links", "binding")} == {bool(result.bus_names)}


@pytest.mark.parametrize("version", [{}, {"format_version": 1}])
def test_another_tool_may_mean_something_else_by_lines(version, tmp_path, caplog):
    document = {"status": "feasible", "lines": 186, "units": {"G": {"on": [1], "power": [5]}}, **version}
    assert ucfast.read_result(saved(document, tmp_path)).line_names == ()
    assert ("skipping the network" in caplog.text) == (not version)


@pytest.mark.parametrize("version", [{}, {"format_version": 2}])
def test_another_tool_may_mean_something_else_by_loads_and_emissions(version, tmp_path, caplog):
    document = {"status": "feasible", "loads": [5], "emissions": 7, "units": {"G": {"on": [1], "power": [5]}}}
    result = ucfast.read_result(saved(document | version, tmp_path))
    assert (result.load_names, result.emissions) == ((), None)
    assert len(caplog.records) == (0 if version else 2)


@pytest.mark.parametrize(("name", "whole"), [("result-v2.json", GRID), ("result-v3.json", PRODUCTS)])
def test_no_part_needs_a_version(name, whole, tmp_path):
    result = ucfast.read_result(saved(changed(name, {"format_version": REMOVE}), tmp_path))
    assert result_to_dict(result) == result_to_dict(whole)


def test_another_tool_need_only_give_the_awards_that_are_held(tmp_path):
    awards = {"up": {"B": [1, 2]}, "down": {"A": [3, 4]}}
    result = ucfast.read_result(saved({"status": "feasible", "awards": awards}, tmp_path))
    assert result.provider_names == ("B", "A")
    np.testing.assert_equal(result.awards, {"up": [[1, 2], [0, 0]], "down": [[0, 0], [3, 4]]})


@pytest.mark.parametrize(
    ("route", "value", "message"),
    [
        ("markets > exchange > power", [1], "market 'exchange': power has 1 values, but there are 2 periods"),
        ("awards > fast > cole", [1, 1], "awards of 'fast': \"cole\" is not in provider_names"),
        ("awards > fast > coal", 4, "awards of 'fast': coal must be a list"),
        ("provider_names", ["coal", "coal"], "provider_names must be a list of distinct strings"),
        ("product_price > slow", [1, "2"], "product_price: slow item 2 must be a finite number"),
        ("emissions > CO2", [1, 2], "emissions of 'CO2' must be a JSON object"),
        ("budgets > cap > of", REMOVE, "budget 'cap': of is missing"),
    ],
)
def test_bad_values_of_products_and_budgets_are_named(route, value, message, tmp_path):
    with pytest.raises(InputError, match=f"case.json: .*{message}"):
        ucfast.read_result(saved(changed("result-v3.json", {route: value}), tmp_path))


@pytest.mark.parametrize(
    ("route", "value", "message"),
    [
        ("buses > b > price", [1], "bus 'b': price has 1 values, but there are 2 periods"),
        ("lines > ac > flow", REMOVE, "line 'ac': flow is missing"),
        ("links", [], "links must be a JSON object keyed by name"),
        ("binding > 0 > period", 0, "binding item 1: period must be at least 1"),
        ("binding > 0 > period", 3, "period must be a whole number from 1 to 2"),
        ("binding > 1 > outage", "ba", 'binding item 2: outage is "ba", which is not in lines'),
    ],
)
def test_bad_values_of_a_network_are_named(route, value, message, tmp_path):
    with pytest.raises(InputError, match=f"case.json: .*{message}"):
        ucfast.read_result(saved(changed("result-v2.json", {route: value}), tmp_path))


def test_what_is_not_finite_is_null(tmp_path):
    result = dataclasses.replace(BARE, cost=np.float64(5), bound=-math.inf, price=np.array([math.nan]))
    write_result(result, tmp_path / "result.json")
    document = strict(tmp_path / "result.json")
    assert [document[key] for key in ("cost", "bound", "gap", "price")] == [5, None, None, [None]]


def test_another_tools_minimal_result_can_be_checked(tmp_path):
    document = {"status": "feasible", "solver": "other", "units": {"G": {"on": [True, 0], "power": [5, 0]}}}
    result = ucfast.read_result(saved(document, tmp_path))
    report = ucfast.check(ucfast.Problem([ucfast.Unit("G", 1, 9, linear_cost=2)], [5, 0]), result)
    assert (report.ok, report.cost) == (True, 10)


def test_a_solve_without_thermal_units_is_saved_and_checked(tmp_path):
    store = ucfast.Storage("S", charge_max=9, discharge_max=9, energy_max=9, discharge_cost=2)
    problem = ucfast.Problem([], [-5, 5], storage=[store])
    ucfast.solve(problem).write(tmp_path / "result.json")
    report = ucfast.check(problem, ucfast.read_result(tmp_path / "result.json"))
    assert (report.ok, report.cost) == (True, pytest.approx(10))


@pytest.mark.parametrize("status", ["FEASIBLE", " Feasible "])
def test_another_tools_spelling_of_the_status(status, tmp_path):
    assert ucfast.read_result(saved(changed("result-v1.json", {"status": status}), tmp_path)).status == "feasible"


def test_rows_without_names_are_refused(tmp_path):
    with pytest.raises(InputError, match="on has 1 rows for 0 distinct names"):
        write_result(dataclasses.replace(BARE, names=()), tmp_path / "result.json")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("route", "value", "message"),
    [
        ("format_version", 4, "upgrade ucfast"),
        ("status", REMOVE, "is not a result"),
        ("status", "solved", "status must be one of optimal"),
        ("cost", math.nan, "cost must be a finite number"),
        ("timestamps", ["one"], "timestamps has 1 values, but there are 3 periods"),
        ("units", [], "units must be a JSON object keyed by name"),
        ("units > coal > on", [1, 0.5, 1], "unit 'coal': on item 2 must be 1 or 0"),
        ("units > coal > power", [1, 2], "unit 'coal': power has 2 values"),
        ("units > coal > power", [1, "2", 3], "unit 'coal': power item 2 must be a finite number"),
        ("storage > pump > spill", [0, 1, 0], "storage 'battery': spill is missing"),
        ("units > coal > power", REMOVE, "unit 'coal': power is missing"),
    ],
)
def test_bad_values_are_named(route, value, message, tmp_path):
    with pytest.raises(InputError, match=f"case.json: .*{message}"):
        ucfast.read_result(saved(changed("result-v1.json", {route: value}), tmp_path))


def test_a_problem_and_a_result_are_not_taken_for_each_other():
    with pytest.raises(InputError, match="holds a result, not a problem"):
        ucfast.read(SAMPLES / "result-v1.json")
    with pytest.raises(InputError, match="is not a result"):
        ucfast.read_result(SAMPLES / "problem-v1.json")
