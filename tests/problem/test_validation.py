"""Bad input gets an error that names the place, the field and the cause."""

import dataclasses
import math

import numpy as np
import pytest

from ucfast import (
    Budget,
    Bus,
    Cooling,
    FlexibleLoad,
    InputError,
    Line,
    Link,
    Market,
    Problem,
    Rate,
    Renewable,
    ReserveProduct,
    Storage,
    Unit,
)

VALID = {
    Unit: {"name": "G", "p_min": 10, "p_max": 100},
    Renewable: {"name": "W", "p_max": 50},
    Storage: {"name": "S", "charge_max": 10, "discharge_max": 10, "energy_max": 40},
    Cooling: {"cold": 100, "time_constant": 5},
    Problem: {"units": [Unit("G", 10, 100)], "demand": [50, 60]},
    Bus: {"name": "B"},
    Line: {"name": "L", "source": "A", "target": "B", "reactance": 0.1},
    Link: {"name": "K", "source": "A", "target": "B", "p_max": 5},
    Market: {"name": "M", "price": 30},
    FlexibleLoad: {"name": "D", "p_max": 5, "value": 30},
    ReserveProduct: {"name": "P", "requirement": 5},
    Budget: {"name": "Q", "maximum": 5},
    Rate: {},
}
NAMES = ("name", "bus", "source", "target")
PLACES = {Unit: "unit 'G'", Renewable: "renewable 'W'", Storage: "storage 'S'", Cooling: "Cooling", Problem: "problem"}
PLACES |= {Bus: "bus 'B'", Line: "line 'L'", Link: "link 'K'", Market: "market 'M'", FlexibleLoad: "load 'D'"}
PLACES |= {ReserveProduct: "reserve product 'P'", Budget: "budget 'Q'", Rate: "Rate"}


def build(kind, **fields):
    return kind(**{**VALID[kind], **fields})


def refusal(kind, **fields):
    with pytest.raises(InputError) as error:
        build(kind, **fields)
    return str(error.value)


@pytest.mark.parametrize(
    ("kind", "field"),
    [(kind, field.name) for kind in VALID for field in dataclasses.fields(kind) if field.name not in NAMES],
    ids=lambda value: getattr(value, "__name__", value),
)
def test_no_field_takes_junk(kind, field):
    by_name = {"a": " " if field in ("tags", "measures") else "12"}
    for junk in (math.nan, -math.inf, 1e16, " " if field == "of" else "12", 1j, by_name, {1: 1}, object()):
        assert refusal(kind, **{field: junk}).startswith(f"{PLACES[kind]}: {field} ")


@pytest.mark.parametrize(
    ("kind", "fields", "message"),
    [
        (Unit, {"p_min": 120}, "p_min 120 is above p_max 100"),
        (Unit, {"p_min": -1}, "p_min must be at least 0, not -1"),
        (Unit, {"p_max": None}, "p_max must be a number, not None"),
        (Unit, {"p_max": True}, "p_max must be a number, not True"),
        (Unit, {"p_max": math.inf}, "p_max must be a finite number"),
        (Unit, {"p_max": [100, 5]}, "p_min 10 is above p_max 5 in period 2"),
        (Unit, {"p_max": [100, math.nan]}, "p_max in period 2 must be a finite number"),
        (Unit, {"p_max": [100, "90"]}, "p_max in period 2 must be a number"),
        (Unit, {"p_max": []}, "p_max must be a flat, non-empty list"),
        (Unit, {"p_max": [[100], [90, 80]]}, "p_max must be a flat, non-empty list"),
        (Unit, {"p_max": np.ma.array([100, 90], mask=[0, 1])}, "p_max is masked in period 2"),
        (Unit, {"p_min": [1, 2, 3], "p_max": [9, 9]}, "p_min has 3 values but p_max has 2"),
        (Unit, {"quadratic_cost": -0.1}, "quadratic_cost must be at least 0"),
        (Unit, {"fuel_price": [1, -1]}, "fuel_price in period 2 must be at least 0"),
        (Unit, {"min_up": -1}, "min_up must be at least 0"),
        (Unit, {"ramp_down": -1}, "ramp_down must be at least 0"),
        (Unit, {"start_limit": 5}, "start_limit 5 is below p_min 10, so the unit can never start"),
        (Unit, {"stop_limit": 5}, "stop_limit 5 is below p_min 10, so the unit can never stop"),
        (Unit, {"start_cost": [10, 20]}, "start_cost must be a list of (hours off, cost) pairs"),
        (Unit, {"start_cost": [(4, 1), (4, 2)]}, "start_cost must rise in hours off, but point 2 has 4 after 4"),
        (Unit, {"cost_curve": [(20, 1), (100, 2)]}, "cost_curve covers 20 to 100 MW, but the unit runs from 10 to 100"),
        (Unit, {"cost_curve": [(10, 1), (90, 2)]}, "cost_curve covers 10 to 90 MW"),
        (Unit, {"cost_curve": [(0, 0), (50, 500.2), (100, 1000)]}, "cost_curve is not convex: the point at 50 MW"),
        (Unit, {"cost_curve": [(0, 0), (100, 1)], "linear_cost": 1}, "cost_curve and linear_cost are both given"),
        (Unit, {"must_run": 2}, "must_run must be true or false"),
        (Unit, {"outage": [0, 0.5]}, "outage in period 2 must be true or false"),
        (Unit, {"commitment": True}, "commitment must be a list"),
        (Unit, {"commitment": [None, "on"]}, "commitment in period 2 must be true or false"),
        (Unit, {"initial_hours": 0}, "initial_hours is 0"),
        (Unit, {"initial_power": 50}, "initial_power needs initial_hours"),
        (Unit, {"initial_hours": -2, "initial_power": 50}, "initial_power is 50, but initial_hours -2 says"),
        (Cooling, {"time_constant": 0}, "time_constant must be above 0"),
        (Renewable, {"p_min": [0, 60]}, "p_min 60 is above p_max 50 in period 2"),
        (Storage, {"charge_efficiency": 0}, "charge_efficiency must be above 0"),
        (Storage, {"discharge_efficiency": 90}, "discharge_efficiency must be at most 1"),
        (Storage, {"standing_loss": 1.5}, "standing_loss must be at most 1"),
        (Storage, {"energy_min": 50}, "energy_min 50 is above energy_max 40"),
        (Storage, {"initial_energy": 50}, "initial_energy 50 is above energy_max 40"),
        (Storage, {"initial_energy": 5, "cyclic": True}, "initial_energy cannot be given with cyclic"),
        (Storage, {"final_energy": 50}, "final_energy 50 is above energy_max 40"),
        (Storage, {"energy_min": 9, "final_energy_max": 5}, "final_energy_max 5 is below energy_min 9"),
        (Storage, {"final_energy": 9, "final_energy_max": 5}, "final_energy 9 is above final_energy_max 5"),
        (Storage, {"inflow": [1, math.nan]}, "inflow in period 2 must be a finite number"),
        (Storage, {"inflow": None}, "inflow must be a number, not None"),
        (Storage, {"spill_max": [1, -1]}, "spill_max in period 2 must be at least 0"),
        (Storage, {"release_min": -1}, "release_min must be at least 0, not -1"),
        (Storage, {"final_value": [1, 2]}, "final_value must be a number"),
        (Storage, {"final_value": 5, "cyclic": True}, "final_value cannot be given with cyclic"),
        (Unit, {"start_time": -1}, "start_time must be at least 0"),
        (Unit, {"emissions": 0.4}, "emissions must map the name of each pollutant to its value, not be 0.4"),
        (Unit, {"emissions": {"CO2": [1, math.nan]}}, "emissions of 'CO2' in period 2 must be a finite number"),
        (Unit, {"emissions": {"fuel": 1}}, "emissions names 'fuel', which a budget would not take for a pollutant"),
        (Unit, {"vom": -1}, "vom must be at least 0"),
        (Rate, {"per_start": -1}, "per_start must be at least 0"),
        (Rate, {"per_fuel": -1}, "per_fuel must be at least 0"),
        (Renewable, {"emissions": {"CO2": Rate(per_hour=1)}}, "emissions of 'CO2' can only be per MWh"),
        (Market, {"emissions": {"CO2": Rate(per_start=1)}}, "emissions of 'CO2' can only be per MWh"),
        (Market, {"buy_max": [5, -6], "sell_max": 5}, "buy_max and sell_max add up to less than 0 in period 2"),
        (Market, {"buy_max": [5, 5], "sell_max": [5] * 3}, "buy_max has 2 values but sell_max has 3"),
        (FlexibleLoad, {"p_min": [0, 6]}, "p_min 6 is above p_max 5 in period 2"),
        (FlexibleLoad, {"p_min": -1}, "p_min must be at least 0"),
        (ReserveProduct, {"requirement": [1, -1]}, "requirement in period 2 must be at least 0"),
        (ReserveProduct, {"direction": "Up"}, "direction must be 'up' or 'down', not 'Up'"),
        (ReserveProduct, {"direction": "down", "spinning": False}, "spinning is false, but a unit that is off cannot"),
        (ReserveProduct, {"members": "G"}, "members must be a list of names, not 'G'"),
        (ReserveProduct, {"members": ["G", "G"]}, "members names 'G' twice"),
        (ReserveProduct, {"offer_price": {"G": -1}}, "offer_price of 'G' must be at least 0"),
        (ReserveProduct, {"offer_price": None}, "offer_price must be a number, not None"),
        (Budget, {"maximum": None}, "minimum and maximum are both missing"),
        (Budget, {"minimum": 6}, "minimum 6 is above maximum 5"),
        (Budget, {"of": "starts", "minimum": 1}, "minimum cannot be given for starts"),
        (Budget, {"first_period": 0}, "first_period must be at least 1"),
        (Budget, {"first_period": 1.5}, "first_period must be a whole number"),
        (Budget, {"first_period": 3, "last_period": 2}, "last_period must be at least 3, not 2"),
        (Budget, {"penalty": -1}, "penalty must be at least 0"),
        (Problem, {"emission_prices": {"CO2": -1}}, "emission_prices of 'CO2' must be at least 0"),
        (Problem, {"demand": 50}, "demand must be a list"),
        (Problem, {"demand": []}, "demand must be a flat, non-empty list"),
        (Problem, {"demand": [50, -1]}, "demand in period 2 must be at least 0"),
        (Problem, {"hours": 0}, "hours must be at least 0.0001"),
        (Problem, {"hours": [1, 1, 1]}, "hours has 3 values, but demand has 2 periods"),
        (Problem, {"unserved_price": -1}, "unserved_price must be at least 0"),
        (Problem, {"timestamps": ["one"]}, "timestamps has 1 values"),
        (Problem, {"name": 5}, "name must be a string"),
        (Problem, {"units": []}, "units is empty"),
        (Problem, {"units": Unit("G", 0, 1)}, "units must be a list of Unit objects"),
        (Problem, {"renewables": [Unit("H", 0, 1)]}, "renewables item 1 must be a Renewable, not Unit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusal(kind, fields, message):
    assert refusal(kind, **fields).startswith(f"{PLACES[kind]}: {message}")


@pytest.mark.parametrize("name", ["", " ", None, 7])
def test_a_name_is_needed(name):
    assert "unit name must be a non-empty string" in refusal(Unit, name=name)


def test_names_are_unique_across_kinds():
    assert refusal(Problem, renewables=[build(Renewable, name="G")]).startswith("renewable 'G': name is a duplicate")


@pytest.mark.parametrize("field", ["no_load_cost", "outage", "commitment"])
def test_a_units_lists_are_as_long_as_the_demand(field):
    message = refusal(Problem, units=[build(Unit, **{field: [0, 0, 0]})])
    assert message == f"unit 'G': {field} has 3 values, but demand has 2 periods"


@pytest.mark.parametrize("field", ["inflow", "spill_max", "spill_cost", "release_min"])
def test_a_reservoirs_lists_are_as_long_as_the_demand_and_frozen(field):
    store = build(Storage, **{field: [0, 1, 2]})
    assert not getattr(store, field).flags.writeable
    assert refusal(Problem, storage=[store]) == f"storage 'S': {field} has 3 values, but demand has 2 periods"


@pytest.mark.parametrize("field", ["inflow", "spill_cost", "final_value"])
def test_what_may_be_negative_in_a_reservoir(field):
    assert getattr(build(Storage, **{field: -2}), field) == -2


def test_a_limit_below_a_minimum_by_period_is_a_warning():
    with pytest.warns(UserWarning, match="unit 'G': start_limit 5 is below p_min 10, so the unit can never start"):
        build(Unit, p_min=[10, 20], start_limit=5)


@pytest.mark.parametrize(
    "curve", [[(0, 0), (200, 9)], [(0, 0), (50, 500.05), (100, 1000)], [(10 + 1e-10, 0), (100 - 1e-10, 9)]]
)
def test_wide_and_rounded_curves_are_kept_as_given(curve):
    assert build(Unit, cost_curve=curve).cost_curve == tuple(curve)


@pytest.mark.parametrize("values", [[1, True], (50.5, False), [np.True_, 2.0], np.array([1, True], dtype=object)])
def test_a_flag_among_numbers_is_refused(values):
    assert "must be a number, not" in refusal(Problem, demand=values)
    assert refusal(Unit, linear_cost=values).startswith("unit 'G': linear_cost in period ")


def test_negative_demand_needs_something_to_take_it():
    assert "unless storage or a surplus_price" in refusal(Problem, demand=[-20, 60])
    for taker in (
        {"storage": [build(Storage)]},
        {"surplus_price": 0},
        {"markets": [build(Market)]},
        {"loads": [build(FlexibleLoad)]},
    ):
        assert build(Problem, demand=[-20, 60], **taker).demand.tolist() == [-20, 60]


def test_a_surcharge_by_period_is_as_long_as_the_demand_and_frozen():
    unit = build(Unit, start_surcharge=[(0, [5, 0, 5]), (4, 0)])
    assert unit == build(Unit, start_surcharge=((0, np.array([5.0, 0, 5])), (4, 0.0)))
    assert not unit.start_surcharge[0][1].flags.writeable
    assert "start_surcharge point 1 extra has 3 values, but demand has 2" in refusal(Problem, units=[unit])
