"""Shares, percentages and other measures under headings that do not state them."""

import numpy as np
import pytest

from ucfast import InputError

UNIT = "name,p_max,linear_cost,initial_hours,p_min,{}\nA,250,20,5,0,{}\n"
STORE = "name,kind,charge_max,discharge_max,energy_max,{}\nA,storage,50,50,200,{}\n"
FARM = "name,kind,p_min,p_max,linear_cost\nGas,,0,300,20\nWind,renewable,,{},\n"


def plant(problem):
    return (*problem.units, *problem.storage)[0]


@pytest.mark.parametrize(
    ("table", "heading", "cell", "field", "measure", "meant", "own"),
    [
        ("name,Capacity,linear_cost,{}\nA,250,20,{}\n", "Min_Power", 0.468, "p_min", "pu", 117, "MW"),
        ("name,p_min,p_max,linear_cost,{}\nA,0,130,20,{}\n", "RampUpRate", 0.03, "ramp_up", "pu/min", 234, "MW/h"),
        (UNIT, "ramp_down_limit", 1, "ramp_down", "pu/h", 250, "MW/h"),
        (UNIT, "ramp_up", 2, "ramp_up", "%/min", 300, "MW/h"),
        (UNIT, "ramp_up", 3, "ramp_up", "MW/min", 180, "MW/h"),
        *(
            (UNIT, field, 0.6, field, "share", 150, "MW")
            for field in ("start_limit", "stop_limit", "stop_output_limit", "start_min", "stop_min", "initial_power")
        ),
        *(
            (STORE, field, 0.5, field, "p.u.", 100, "MWh")
            for field in ("energy_min", "initial_energy", "final_energy", "final_energy_max")
        ),
        (STORE, "standing_loss", 0.5, "standing_loss", "%/h", 0.005, "pu/h"),
        (UNIT, "min_up", 240, "min_up", "min", 4, "h"),
    ],
)
def test_a_doubtful_size_is_pointed_out_until_its_measure_is_stated(
    read_any, caplog, table, heading, cell, field, measure, meant, own
):
    assert getattr(plant(read_any(table.format(heading, cell))), field) == cell
    assert f"({heading}): " in caplog.text
    assert "is read as" in caplog.text
    assert f"({own})'" in caplog.text
    for stated, value in ((measure, meant), (own, cell)):
        assert getattr(plant(read_any(table.format(f"{heading} ({stated})", cell))), field) == value
        assert not caplog.records


@pytest.mark.parametrize(
    ("heading", "cell"),
    [("Pmin (%)", 40), ("Pmin %", 40), ("% Pmin", 40), ("p_min_pu", 0.4), ("p_min [-]", 0.4), ("p_min", "40%")],
)
def test_ways_to_state_a_share(read_any, caplog, heading, cell):
    assert read_any(f"name,{heading},p_max (kW),linear_cost\nA,{cell},250000,20\n").units[0].p_min == 100
    assert not caplog.records


def test_a_lone_share_among_mw_is_pointed_out(read_any, caplog):
    read_any("name,p_min,p_max,linear_cost\nA,100,250,20\nB,0.4,200,30\n")
    assert "may be a share of p_max 200; write 40%" in caplog.text


def test_the_points_of_a_curve_may_be_shares(read):
    units = "name,p_min,p_max,curve_mw_1 (%),curve_cost_1,curve_mw_2 (%),curve_cost_2\nA,50,200,25,900,100,4000\n"
    assert read(units).units[0].cost_curve == ((50, 900), (200, 4000))


@pytest.mark.parametrize(
    ("table", "heading", "cell", "field", "read_as"),
    [
        (STORE, "charge_efficiency (%)", 0.9, "charge_efficiency", 0.009),
        (STORE, "Discharge efficiency %", 0.9, "discharge_efficiency", 0.009),
        (STORE, "initial_energy (%)", 0.5, "initial_energy", 1),
        (UNIT, "ramp_up (%/min)", 0.03, "ramp_up", 4.5),
        (UNIT, "fuel_price (%)", 1.1, "fuel_price", 0.011),
    ],
)
def test_a_share_under_a_heading_in_percent(read_any, caplog, table, heading, cell, field, read_as):
    assert getattr(plant(read_any(table.format(heading, cell))), field) == read_as
    assert f"is read as {cell}%, but may be a share" in caplog.text
    assert getattr(plant(read_any(table.format(heading, f"{cell}%"))), field) == read_as
    assert not caplog.records


def test_a_percent_sign_in_a_cell_keeps_the_time_of_the_heading(read):
    assert read(STORE.format("standing_loss (%/day)", "2.4%")).storage[0].standing_loss == 0.001


def test_an_efficiency_in_percent_is_refused_with_its_heading(refusal):
    assert "head the column 'charge_efficiency (%)'" in refusal(STORE.format("charge_efficiency", 90))


def test_a_profile_of_capacity_factors(read_any, caplog, optimum):
    demand = "demand,{}\n100,0.5\n250,0.9\n150,0.2\n"
    assert read_any(FARM.format(100), demand.format("Wind")).renewables[0].p_max.tolist() == [0.5, 0.9, 0.2]
    assert "is read as 0.9 MW, but may be a share of its p_max 100; head the column 'Wind (pu)'" in caplog.text
    for heading, cost in (("Wind (pu)", 6800), ("Wind (CF)", 6800), ("Wind.p_max_pu", 6800), ("Wind (MW)", 9968)):
        assert optimum(read_any(FARM.format(100), demand.format(heading))) == cost
        assert not caplog.records


@pytest.mark.parametrize(
    ("units", "demand", "message"),
    [
        (FARM.format(2), "demand,Wind\n50,0.5\n60,1\n", "may be a share of its p_max 2"),
        (FARM.format(""), "demand,Wind\n50,0.5\n60,1\n", "give its capacity as p_max in its row"),
        (FARM.format(0.05), "demand,Wind\n50,0.5\n60,1\n", "its p_max is only 0.05"),
        (FARM.format(40), "demand,Wind\n50,35\n60,90\n", "its p_max is only 40"),
        (FARM.format(40), "demand,Wind (pu)\n50,35\n60,90\n", "its p_max is only 40"),
        (FARM.format(40), "demand,Wind %\n50,0.35\n60,0.9\n", "is read as 0.9%"),
        (FARM.format(40), "demand,Gas.p_max\n50,1\n60,0.8\n", "may be a share of its p_max 300"),
        (FARM.format(40), "demand,Gas.p_min\n50,0.3\n60,0.4\n", "may be a share of its p_max 300"),
        (STORE.format("cyclic", 0), "demand,A.energy_min\n5,0\n6,0.5\n", "may be a share of its energy_max 200"),
        (STORE.format("cyclic", 0), "demand,A.charge_max\n5,1\n6,0.5\n", "may be a share of its charge_max 50"),
        (STORE.format("cyclic", 0).replace("200", "4"), "demand\n5\n", "may be hours at 50 MW"),
        (FARM.format(40), "demand,reserve\n50,0.1\n60,0.1\n", "may be a share, beside a demand of 60 MW"),
        (FARM.format(40), "demand\n0.7\n1\n", "may be GW or a share, beside units of 300 MW"),
        (UNIT.format("ramp_up (MW)", 50), "hours,demand\n0.5,50\n", "a ramp in an hour, not in a period of 0.5 h"),
    ],
)
def test_other_doubtful_sizes(read_any, caplog, units, demand, message):
    read_any(units, demand)
    assert message in caplog.text


def test_reserve_may_be_a_share_of_demand(read_any):
    assert read_any(FARM.format(40), "demand,Reserve (%)\n50,10\n60,5\n").reserve.tolist() == [5, 3]


def test_a_share_needs_its_capacity(refusal):
    assert "is a share of p_max, which the plant's row does not give" in refusal(
        FARM.format(""), "demand,Wind (%)\n50,20\n"
    )


@pytest.mark.parametrize("title", ["All figures in kW", "# load [GW]", "Costs in $000", "Prices per unit, in €/kWh"])
def test_a_scale_in_a_title_is_pointed_out(read, caplog, title):
    read(f'"{title}"\nname,p_min,p_max,linear_cost\nA,10,100,20\n')
    assert "although row 1 says" in caplog.text
    caplog.clear()
    read(f'"{title}"\nname,p_min (MW),p_max (MW),linear_cost ($/MWh)\nA,10,100,20\n')
    assert not caplog.records


@pytest.mark.parametrize("heading", ["Marginal cost ($/MWh)", "linear_cost (EUR/MWh)", "Variable cost"])
@pytest.mark.parametrize("by_period", [False, True])
def test_a_fuel_price_beside_a_cost_in_money(read_any, caplog, optimum, heading, by_period):
    def cost(price):
        if by_period:
            units = f"name,p_min,p_max,{heading}\nA,0,200,20\nB,0,100,50\n"
            demand = f"demand,A.{price},B.{price}\n100,2,4\n250,2,4\n150,2,4\n".replace("A.notes,B.", "notes,")
            return optimum(read_any(units, demand))
        units = f"name,p_min,p_max,{heading},{price}\nA,0,200,20,2\nB,0,100,50,4\n"
        return optimum(read_any(units, "demand\n100\n250\n150\n"))

    assert cost("Fuel price") == 28000
    assert f"is read as a factor that multiplies {heading!r}" in caplog.text
    for price, right in (("Fuel price (factor)", 28000), ("notes", 11500)):
        assert cost(price) == right
        assert not caplog.records


def test_cents_are_not_taken_for_canadian_dollars(refusal):
    assert "cannot be given in 'c$/kWh'" in refusal("name,p_min,p_max,linear_cost (c$/kWh)\nA,0,99,5\n")


def test_a_price_of_fuel_is_refused_with_the_ways_out(refusal):
    assert "head it 'fuel_price (factor)' if they hold" in refusal(UNIT.format("Fuel price ($/MMBtu)", 3))


@pytest.mark.parametrize(
    "heading", ["Outage (%)", "Outage %", "outage (days)", "Outage (rate)", "must_run (MW)", "provides_reserve (pu)"]
)
def test_an_amount_is_no_yes(read_any, heading):
    with pytest.raises(InputError, match=r"is an amount in .* is yes or no; head the column"):
        read_any(UNIT.format(heading, 1))
    assert read_any(UNIT.format(heading, 0)).units[0].outage is False


def test_a_flag_may_say_what_it_holds(read_any):
    assert read_any(UNIT.format("Outage (1 = yes)", 1)).units[0].outage is True


def test_many_like_warnings_are_counted(read, caplog):
    read("name,technology,p_min,p_max,linear_cost\n" + "".join(f"G{k},PV,0,50,0\n" for k in range(25)))
    assert len(caplog.records) == 10
    assert caplog.messages[-1].endswith("(and 15 more like it)")


@pytest.mark.parametrize("size", [0.001, 0.01, 0.1, 1, 10])
def test_ordinary_fleets_of_any_size_bring_no_warning(read, caplog, size):
    random = np.random.default_rng(5)
    for _ in range(30):
        rows, capacities = [], random.choice([50, 100, 150, 200, 300, 400], 8) * size
        for k, p_max in enumerate(capacities):
            p_min, ramp = random.choice([0, 0.2, 0.4]) * p_max, random.choice([0.2, 0.5, 1]) * p_max
            rows.append(f"G{k},{p_min:g},{p_max:g},{random.integers(10, 90)},{ramp:g},{p_max / 2:g},1.1,{k}\n")
        peak = capacities.sum() / 2
        problem = read(
            "name,p_min,p_max,linear_cost,ramp_up,start_limit,fuel_price,min_up\n" + "".join(rows),
            f"demand,reserve\n{peak:g},{peak / 9:g}\n{peak / 2:g},{peak / 9:g}\n",
        )
        assert len(problem.units) == 8
    assert not caplog.records


@pytest.mark.parametrize(("other", "differs"), [("€", True), ("kEUR", True), ("USD", False), ("k$", False)])
def test_two_currencies_are_refused(read, refusal, other, differs):
    units = f"name,p_min,p_max,linear_cost ($/MWh),start_cost ({other})\nA,10,100,20,5\n"
    if differs:
        assert f"column E (start_cost ({other})): is in another currency than column D" in refusal(units)
    else:
        assert read(units).measures == {"money": "$"}
