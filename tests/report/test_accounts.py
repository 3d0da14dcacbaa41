"""The tables by unit and by tag, against figures worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest

import ucfast
from tests.report.studies import filled, rows, solved, study
from ucfast import Problem, Unit
from ucfast.report.accounts import Accounts, by_tag, by_unit, groups, measures, tags_of, totals


@pytest.fixture(scope="module")
def result():
    return solved(study())


def test_the_study_runs_as_it_was_worked_out(result):
    assert result.power == pytest.approx(np.array([[50, 100, 80], [0, 50, 0], [0, 16, 0]]))
    assert result.price == pytest.approx([1, 70, 30])


def test_thermal_units(result):
    table = rows(by_unit(result))
    assert filled(table["coal"]) == pytest.approx(
        {"name": "coal", "kind": "thermal", "fuel": "Coal", "owner": "A"}
        | {"capacity": 100, "energy": 330, "hours_on": 4, "capacity_factor": 330 / 400}
        | {"fuel_cost": 400 + 6600, "emissions_cost": 3300, "cost": 10_300, "CO2_emitted (t)": 330}
        | {"energy_revenue": 50 + 14_000 + 2400, "revenue": 16_450, "profit": 6150}
    )
    assert filled(table["ccgt"]) == pytest.approx(
        {"name": "ccgt", "kind": "thermal", "fuel": "Gas", "technology": "CCGT", "zone": "South", "owner": "A"}
        | {"capacity": 50, "energy": 100, "hours_on": 2, "starts": 1, "capacity_factor": 0.5}
        | {"fuel_cost": 4000, "start_cost": 300, "stop_cost": 7, "emissions_cost": 415, "cost": 4722}
        | {"fuel_burnt (MMBtu)": 830, "CO2_emitted (t)": 41.5, "energy_revenue": 7000, "revenue": 7000, "profit": 2278}
    )
    assert filled(table["ocgt"]) == pytest.approx(
        {"name": "ocgt", "kind": "thermal", "fuel": "Gas", "zone": "South"}
        | {"capacity": 40, "energy": 32, "hours_on": 2, "starts": 1, "capacity_factor": 0.2}
        | {"fuel_cost": 2240, "start_cost": 500, "banking_cost": 4, "cost": 2744, "fuel_burnt (MMBtu)": 384}
        | {"energy_revenue": 2240, "revenue": 2240, "profit": -504, "make_whole": 504}
    )


def test_renewables_and_storage(result):
    table = rows(by_unit(result))
    assert filled(table["wind"]) == pytest.approx(
        {"name": "wind", "kind": "renewable", "technology": "Wind"}
        | {"capacity": 40, "energy": 40, "capacity_factor": 0.25, "curtailed": 20, "renewables_cost": 40, "cost": 40}
        | {"energy_revenue": 20 + 1400, "revenue": 1420, "profit": 1380}
    )
    assert filled(table["pump"]) == pytest.approx(
        {"name": "pump", "kind": "storage", "capacity": 10, "energy": -2, "capacity_factor": 0.2}
        | {"charged": 10, "discharged": 8, "storage_cost": 20, "cost": 20}
        | {"energy_revenue": 560 - 10, "revenue": 550, "profit": 530}
    )
    assert (table["pump"]["starts"], table["pump"]["hours_on"], table["coal"]["curtailed"]) == (None, None, None)


def test_money_is_not_shown_as_fuel(result):
    accounts = Accounts(result)
    assert rows(accounts.by_unit())["coal"]["fuel_burnt (MMBtu)"] is None
    assert accounts.notes == ("fuel_burnt leaves out 1 unit without a heat rate or fuel_use",)
    plain = solved(Problem([Unit("A", 0, 10, 0, 3)], [5]))
    assert not [heading for heading, _ in by_unit(plain) if "burnt" in heading]


def test_a_group_adds_up_its_members_losses_and_not_their_net(result):
    table = rows(by_tag(result, "fuel"))
    assert list(table) == ["Coal", "Gas", "Wind", "storage"]
    gas = {
        heading: table["Gas"][heading] for heading in ("members", "energy", "capacity_factor", "profit", "make_whole")
    }
    assert gas == pytest.approx(
        {"members": 2, "energy": 132, "capacity_factor": 132 / 360, "profit": 1774, "make_whole": 504}
    )
    assert (table["Wind"]["starts"], table["storage"]["capacity_factor"]) == (None, pytest.approx(0.2))


def test_groups_fall_back_to_the_kind(result):
    assert tags_of(result) == ["fuel", "technology", "zone", "owner"]
    assert list(groups(result, "owner").values()) == ["A", "A", "thermal", "renewable", "storage"]
    assert list(rows(by_tag(result, "kind"))) == ["thermal", "renewable", "storage"]
    assert measures(result) == {"fuel": "MMBtu", "CO2": "t"}
    with pytest.raises(ucfast.InputError, match=r"no member has the tag 'ownr'.*'owner'"):
        by_tag(result, "ownr")


def test_totals_leave_out_what_cannot_be_added(result):
    total = totals(by_unit(result))
    assert (total["cost"], total["energy"], total["starts"]) == pytest.approx((result.cost, 500, 2))
    assert np.isnan([total["name"], total["fuel"], total["capacity_factor"]]).all()


def retagged(result, **tags):
    units = [replace(unit, tags=tags.get(unit.name, unit.tags)) for unit in result.problem.units]
    return replace(result, problem=replace(result.problem, units=units))


def test_a_tag_may_have_the_name_of_a_column(result):
    tagged = retagged(result, coal={"cost": "low", "name": "Drax", "cost (tag)": "x"})
    coal = rows(by_unit(tagged))["coal"]
    assert (coal["cost (tag) (tag)"], coal["cost (tag)"], coal["name (tag)"]) == ("low", "x", "Drax")
    assert rows(by_tag(tagged, "cost"))["low"]["cost"] == coal["cost"] == pytest.approx(10_300)


def test_members_in_another_order_or_without_names(result):
    turned = replace(result, names=result.names[::-1], on=result.on[::-1], power=result.power[::-1])
    nameless = replace(result, names=(), renewable_names=(), storage_names=(), hours=None)
    assert rows(by_unit(turned)) == rows(by_unit(nameless)) == rows(by_unit(result))
    with pytest.raises(ucfast.InputError, match="names 0 thermal members, but has rows for 3"):
        by_unit(replace(result, names=(), problem=None))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"emission_prices": {"CO2": 11}}, "the cost is given as 17,826"),
        ({"units": study().units[:2]}, "'ocgt': the problem has no such unit"),
        ({"demand": [60, 180, 81]}, "they differ in their demand"),
        ({"hours": [1, 2, 2]}, "they differ in their hours"),
        ({"demand": [60] * 4, "hours": 1, "reserve": 0, "renewables": ()}, "it has 3 periods, but the problem has 4"),
    ],
)
def test_another_problem_is_refused(result, change, cause):
    with pytest.raises(ucfast.InputError, match=f"does not fit its problem: {cause}"):
        by_unit(replace(result, problem=study(**change)))


def test_without_a_problem_only_what_the_schedule_tells(result):
    accounts = Accounts(replace(result, problem=None))
    assert filled(rows(accounts.by_unit())["ccgt"]) == pytest.approx(
        {"name": "ccgt", "kind": "thermal", "energy": 100, "hours_on": 2, "starts": 1, "CO2_emitted": 41.5}
        | {"energy_revenue": 7000, "revenue": 7000}
    )
    total = totals(accounts.by_tag("fuel"))
    assert np.isnan([total[heading] for heading in ("cost", "fuel_cost", "profit", "make_whole", "capacity")]).all()
    assert "does not hold its problem" in accounts.notes[0]


@pytest.mark.parametrize("lacking", ["hours", "power", "renewable_power"])
def test_no_total_is_made_of_a_part_of_the_energy(result, lacking):
    accounts = Accounts(replace(result, problem=None, **{lacking: None}))
    total = totals(accounts.by_unit())
    assert np.isnan([total["energy"], total["revenue"]]).all()
    assert any("energy is empty" in note for note in accounts.notes)


@pytest.mark.parametrize("price", [None, np.array([1, np.nan, 30])])
def test_without_prices_there_is_no_revenue(result, price):
    accounts = Accounts(replace(result, price=price))
    total = totals(accounts.by_unit())
    assert np.isnan([total["revenue"], total["profit"], total["make_whole"]]).all()
    assert total["cost"] == pytest.approx(result.cost)
    assert "no energy prices" in accounts.notes[-1]


def test_without_a_schedule_there_are_no_rows(none):
    for result in (none, ucfast.solve(study(demand=[60, 999, 80]))):
        assert {len(values) for _, values in by_unit(result) + by_tag(result, "zone")} == {0}
        assert np.isnan(totals(by_unit(result))["cost"])


def test_each_member_is_paid_at_its_own_bus():
    buses = [ucfast.Bus("north"), ucfast.Bus("south", [100, 300])]
    units = [Unit("hydro", 0, 200, 0, 10, bus="north"), Unit("gas", 0, 100, 0, 50, bus="south", tags={"zone": "S"})]
    link = ucfast.Link("cable", "north", "south", p_max=100, efficiency=0.9, linear_cost=1)
    result = solved(Problem(units, buses=buses, links=[link], unserved_price=1000))
    table = rows(by_tag(result, "zone"))
    assert list(table) == ["north", "S", "unserved", "links", "penalties"]
    assert (table["north"]["revenue"], table["S"]["revenue"]) == pytest.approx((2000, 10 * 50 + 100 * 1000))
    assert filled(table["links"]) == pytest.approx({"zone": "links", "energy": -20, "links_cost": 200, "cost": 200})
    assert (table["unserved"]["energy"], table["penalties"]["cost"]) == pytest.approx((110, 110_000))
    turned = replace(result, bus_names=result.bus_names[::-1], bus_price=result.bus_price[::-1], bus_unserved=None)
    assert rows(by_tag(turned, "zone")) == table
    assert np.isnan(totals(by_unit(replace(result, problem=None)))["revenue"])


def test_trade_and_reserve_products(trading, traded):
    table = rows(by_unit(replace(traded, problem=trading)))
    assert filled(table["spot"]) == pytest.approx(
        {"name": "spot", "kind": "market", "energy": -40, "bought": 40, "sold": 80}
        | {"markets_cost": -1000, "cost": -1000, "energy_revenue": -1000, "revenue": -1000}
    )
    assert filled(table["@pump"]) == pytest.approx(
        {"name": "@pump", "kind": "load", "energy": -20, "loads_cost": -700, "cost": -700}
        | {"energy_revenue": -600, "revenue": -600, "profit": 100}
    )
    assert (table["gas"]["reserve_cost"], table["gas"]["product_revenue"]) == (80, 2 * (20 + 110 + 90))
    assert table["penalties"]["cost"] == pytest.approx(5 * 2 * 9 + 20 * 3)


def test_a_group_is_kept_apart_from_a_row_of_its_name():
    result = solved(Problem([Unit("A", 0, 10, 0, 3, tags={"fuel": "penalties"})], [12], unserved_price=100))
    table = dict(by_tag(result, "fuel"))
    assert (table["fuel"].tolist(), table["cost"].tolist()) == (["penalties", "unserved", "penalties"], [30, 0, 200])
