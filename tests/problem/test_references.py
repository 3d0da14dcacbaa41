"""Products, budgets and emission prices name other records, and have to fit them and the horizon."""

import copy
import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from ucfast import (
    Budget,
    Bus,
    FlexibleLoad,
    InputError,
    Market,
    Problem,
    Rate,
    Renewable,
    ReserveProduct,
    Storage,
    Unit,
)

PROBLEM = Problem(
    [
        Unit("coal", 0, 99, 0, 20, 0.1, emissions={"CO2": Rate(per_fuel=0.1), "NOx": [1, 2]}),
        Unit("gas", 0, 99, 0, 30, provides_reserve=False),
    ],
    [50, 60],
    renewables=[Renewable("wind", p_max=9)],
    storage=[Storage("battery", charge_max=1, discharge_max=1, energy_max=1)],
    markets=[Market("spot", price=[20, 30])],
    loads=[FlexibleLoad("pump", p_max=5, value=40)],
)


def refusal(**fields):
    with pytest.raises(InputError) as error:
        replace(PROBLEM, **fields)
    return str(error.value)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"members": ["cool"]}, "members names 'cool', which is not a unit, renewable or store of the problem; did"),
        ({"members": ["spot"]}, "members names 'spot', which is not a unit, renewable or store"),
        ({"buses": ["north"]}, "buses names 'north', which is not a bus of the problem"),
        ({"counts_towards": ["slow"]}, "counts_towards names 'slow', which is not a reserve product of the problem"),
        ({"counts_towards": ["P"]}, "counts_towards names 'P', which is the product itself"),
        ({"offer_max": {"oil": 1}}, "offer_max names 'oil', which is not a unit, renewable or store"),
        ({"offer_price": {"gas": 1}}, "offer_price names 'gas', which is not eligible for it"),
        ({"requirement": [1, 2, 3]}, "requirement has 3 values, but demand has 2 periods"),
        ({"offer_max": {"coal": [1, 2, 3]}}, "offer_max of 'coal' has 3 values, but demand has 2 periods"),
    ],
)
def test_a_product_that_does_not_fit(fields, message):
    product = ReserveProduct("P", **{"requirement": 5} | fields)
    assert refusal(reserve_products=[product]).startswith(f"reserve product 'P': {message}")


@pytest.mark.parametrize(
    ("fast", "slow", "cause"),
    [
        ({"direction": "down"}, {}, "names 'slow', which has the other direction"),
        ({"response_time": 1}, {"response_time": 0.5}, "names 'slow', which has to respond faster"),
        ({}, {"response_time": 0.5}, "names 'slow', which has to respond faster"),
        ({"spinning": False}, {}, "names 'slow', which has to be spinning"),
        ({}, {"counts_towards": ["fast"]}, "leads to 'slow', which in turn counts towards it"),
    ],
)
def test_a_product_counts_only_towards_one_that_it_can_stand_in_for(fast, slow, cause):
    products = [ReserveProduct("fast", 1, counts_towards=["slow"], **fast), ReserveProduct("slow", 2, **slow)]
    assert refusal(reserve_products=products) == f"reserve product 'fast': counts_towards {cause}"


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"of": "SO2"}, "of names 'SO2', which is not energy, fuel, starts or a pollutant that a member has a rate of"),
        ({"members": ["oil"]}, "members names 'oil', which is not a unit, renewable, market or flexible load"),
        ({"members": ["battery"]}, "members names 'battery', which is not a unit, renewable, market or flexible load"),
        ({"of": "fuel", "members": ["wind"]}, "members names 'wind', which is not a unit of the problem"),
        ({"of": "starts", "members": ["pump"]}, "members names 'pump', which is not a unit of the problem"),
        ({"first_period": 3}, "first_period is 3, but the problem has 2 periods"),
        ({"last_period": 3}, "last_period is 3, but the problem has 2 periods"),
        ({"of": "fuel", "minimum": 1}, "minimum counts the fuel of unit 'coal', whose cost bends"),
        ({"of": "CO2", "minimum": 1}, "minimum counts the fuel of unit 'coal', whose cost bends"),
    ],
)
def test_a_budget_that_does_not_fit(fields, message):
    assert refusal(budgets=[Budget("Q", maximum=9, **fields)]).startswith(f"budget 'Q': {message}")


def test_a_minimum_is_taken_on_whatever_is_straight():
    budgets = [Budget("gas", of="fuel", members=["gas"], minimum=1), Budget("NOx", of="NOx", minimum=1)]
    assert replace(PROBLEM, budgets=budgets).budgets == tuple(budgets)
    straight = [replace(unit, fuel_use=9) for unit in PROBLEM.units]
    assert replace(PROBLEM, units=straight, budgets=[Budget("all", of="CO2", minimum=1)]).units[0].fuel_use == Rate(9)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"emission_prices": {"C02": 1}}, "problem: emission_prices names 'C02', which is not a pollutant"),
        ({"emission_prices": {"CO2": [1, 2, 3]}}, "problem: emission_prices of 'CO2' has 3 values"),
        ({"units": [Unit("G", 0, 9, emissions={"CO2": [1, 2, 3]})]}, "unit 'G': emissions of 'CO2' has 3 values"),
        ({"units": [Unit("G", 0, 9, fuel_use=[1, 2, 3])]}, "unit 'G': fuel_use has 3 values"),
        ({"markets": [Market("M", price=[1, 2, 3])]}, "market 'M': price has 3 values"),
        ({"markets": [Market("gas", price=1)]}, "market 'gas': name is a duplicate"),
        ({"loads": [FlexibleLoad("spot", p_max=1, value=1)]}, "load 'spot': name is a duplicate"),
        ({"budgets": [Budget("Q", maximum=1)] * 2}, "budget 'Q': name is a duplicate"),
        ({"reserve_products": [ReserveProduct("P", 1)] * 2}, "reserve product 'P': name is a duplicate"),
    ],
)
def test_other_records_that_do_not_fit(fields, message):
    assert refusal(**fields).startswith(message)


@pytest.mark.parametrize("field", ["markets", "loads"])
def test_a_market_or_a_load_needs_a_bus_of_the_network(field):
    (member,) = getattr(PROBLEM, field)
    with pytest.raises(InputError, match=f"'{member.name}': bus .*south"):
        Problem([Unit("G", 0, 9, bus="A")], buses=[Bus("A", [1, 2])], **{field: [replace(member, bus="south")]})


def test_the_prices_of_a_market_set_the_horizon_where_there_is_no_demand():
    assert Problem(PROBLEM.units, markets=PROBLEM.markets).demand.tolist() == [0, 0]
    with pytest.raises(InputError, match="demand is missing"):
        Problem(PROBLEM.units, markets=[Market("spot", price=20)])


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda value: pickle.loads(pickle.dumps(value))])
def test_mappings_are_values_and_cannot_be_changed(duplicate):
    prices = {"CO2": [1, 2]}
    problem = replace(PROBLEM, emission_prices=prices)
    prices["CO2"] = 9
    twin = duplicate(problem)
    assert twin == problem != replace(PROBLEM, emission_prices={"CO2": [1, 3]})
    with pytest.raises(TypeError, match="cannot be changed"):
        twin.emission_prices["CO2"] = 9
    for array in (twin.emission_prices["CO2"], twin.units[0].emissions["NOx"].per_mwh):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0


def test_a_series_with_names_for_its_index_is_not_taken_for_one_by_period():
    """The fleet has as many units as the horizon has periods."""
    by_unit, by_hour = pd.Series({"coal": 1, "gas": 2}), pd.Series([3, 4], pd.date_range("2030", periods=2, freq="h"))
    product = ReserveProduct("P", 5, members=by_unit.index, offer_price=by_unit, offer_max=by_hour)
    problem = replace(PROBLEM, reserve_products=[product], emission_prices=pd.Series({"CO2": 30}))
    assert (product.offer_price, product.offer("gas")[0].tolist()) == ({"coal": 1, "gas": 2}, [3, 4])
    assert problem.emission_prices == {"CO2": 30}
    with pytest.raises(InputError, match="offer_price names 'coal' twice"):
        ReserveProduct("P", 5, offer_price=pd.Series([1, 2], ["coal", "coal"]))


@pytest.mark.parametrize("fields", [{"budgets": [Budget("cap", of="CO2", maximum=9)]}, {"emission_prices": {"CO2": 9}}])
def test_no_member_escapes_a_cap_or_a_price_by_its_spelling(fields):
    units = [PROBLEM.units[0], replace(PROBLEM.units[1], emissions={"co2": 0.4})]
    assert "names 'CO2', but unit 'gas' has a rate of 'co2', which would not count" in refusal(units=units, **fields)


def test_a_pollutant_in_other_letter_case_gets_a_hint():
    assert refusal(emission_prices={"co2": 9}).endswith("did you mean 'CO2'?")


@pytest.mark.parametrize("measure", ["m", "ns"])
def test_a_numpy_duration_is_not_taken_for_hours(measure):
    with pytest.raises(InputError, match="response_time must be a number"):
        ReserveProduct("P", 5, response_time=np.timedelta64(10, measure))
