"""Heat rates, emission rates and their prices, in measures that agree."""

import pytest

from tests.files.tables.cases import read_files, refused
from ucfast import Rate, Unit

DEMAND = "demand\n50\n60\n"
MMBTU = 1.05505585262


def unit(headings, cells, cost="linear_cost"):
    return f"name,p_min,p_max,{cost},{headings}\nA,0,100,20,{cells}\n"


@pytest.mark.parametrize(
    ("heading", "cell", "pollutant", "rate"),
    [
        ("CO2 (t/MWh)", 0.95, "CO2", Rate(0.95)),
        ("CO₂ emissions [kg/MWh]", 950, "CO2", Rate(0.95)),
        ("Carbon intensity (gCO2/kWh)", 950, "CO2", Rate(0.95)),
        ("Emission factor (tCO2e/MWh_el)", 0.95, "CO2e", Rate(0.95)),
        ("co2_kg_per_mwh", 950, "CO2", Rate(0.95)),
        ("CO2", "950 kg/MWh", "CO2", Rate(0.95)),
        ("NOx rate (lb/MWh)", 1000, "NOx", Rate(0.45359237)),
        ("PM2.5 (kg/h)", 3, "PM2.5", Rate(per_hour=0.003)),
        ("SO2 (t/day)", 48, "SO2", Rate(per_hour=2)),
        ("CO2 (t/start)", 40, "CO2", Rate(per_start=40)),
        ("CO2 per start", 40, "CO2", Rate(per_start=40)),
        ("Start-up CO2 (t)", 40, "CO2", Rate(per_start=40)),
        ("CO2 (per fuel)", 0.05, "CO2", Rate(per_fuel=0.05)),
        ("emissions.Cooling water (m³/MWh)", 2, "Cooling water", Rate(2)),
    ],
)
def test_a_rate_is_read_in_tonnes(heading, cell, pollutant, rate, caplog):
    assert read_files(units=unit(heading, cell), demand=DEMAND).units[0].emissions == {pollutant: rate}
    assert not caplog.records


def test_the_terms_of_a_rate_add_up_in_one_measure(read_case, caplog):
    headings = "Heat rate (Btu/kWh),Start fuel (GJ),CO2 (kg/GJ),CO2 (t/start),CO2 (kg/h)"
    (read,) = read_case(units=unit(headings, f"9800,{10 * MMBTU},50,4,500"), demand=DEMAND).units
    assert (read.fuel_use.per_mwh, read.fuel_use.per_start) == (9.8, pytest.approx(10))
    rate = read.emissions["CO2"]
    assert (rate.per_fuel, rate.per_start, rate.per_hour) == (pytest.approx(0.05 * MMBTU), 4, 0.5)
    assert read.linear_cost == 20
    assert not caplog.records


def test_measures_may_stand_in_a_row_of_their_own():
    units = "name,p_min,p_max,linear_cost,CO2,Heat rate,start_time\n,MW,MW,$/MWh,kg/MWh,GJ/MWh,s\nA,0,9,2,400,7,90\n"
    (read,) = read_files(units=units, demand=DEMAND).units
    assert (read.emissions, read.fuel_use, read.start_time) == ({"CO2": Rate(0.4)}, Rate(7), 0.025)
    assert "by its heading and in 'kg/MWh' by the row" in refused(
        units=units.replace("CO2", "CO2 (t/MWh)"), demand=DEMAND
    )


def test_a_decimal_comma_is_seen_in_the_rates_too():
    units = "name;p_min;p_max;linear_cost;CO2 (t/MWh)\nA;0;100;20;0,95\nB;0;100;20;1,050\n"
    assert read_files(units=units, demand=DEMAND).units[1].emissions == {"CO2": Rate(1.05)}


FLEET = """\
Unit Name,Pmin (MW),Capacity (MW),Heat Rate (MMBtu/MWh),Fuel Price ($/MMBtu),VOM ($/MWh),CO2 (t/MWh),Kind
Coal,20,100,10,2,4,0.95,
Gas,10,100,7,4,3,0.36,
Wind,,10,0,0,1,0,renewable
"""


def test_the_cost_is_the_fuel_and_the_vom_but_the_fuel_is_without_it(read_case, caplog):
    problem = read_case(units=FLEET, demand=DEMAND)
    assert problem.units[0] == Unit("Coal", 20, 100, 0, 24, fuel_use=10, emissions={"CO2": 0.95})
    assert (problem.units[1].linear_cost, problem.renewables[0].linear_cost) == (31, 1)
    assert not caplog.records


def test_the_price_of_fuel_may_go_by_period(read_case):
    demand = "demand,Gas.fuel_price ($/GJ),Coal.vom\n50,2,0\n60,3,1\n"
    coal, gas = read_case(units=FLEET, demand=demand).units
    assert gas.linear_cost == pytest.approx([14 * MMBTU + 3, 21 * MMBTU + 3])
    assert (coal.linear_cost.tolist(), gas.fuel_price) == ([20, 21], 1)


def test_a_price_by_period_states_its_measure_if_the_row_does():
    assert "states no measure of fuel" in refused(units=FLEET, demand="demand,Gas.fuel_price\n50,2\n")


def test_the_fuel_of_starts_and_of_hours_on_is_paid_for():
    headings = "fuel_price,No-load heat (MMBtu/h),fuel_use (MMBtu/start),start_cost"
    units = unit(headings, "2,30,50,7", cost="heat_rate (MMBtu/MWh)")
    (read,) = read_files(units=units, demand=DEMAND).units
    assert (read.linear_cost, read.no_load_cost, read.start_cost, read.fuel_price) == (40, 60, 107, 1)
    (read,) = read_files(units=units, demand="demand,A.fuel_price\n50,1\n60,3\n").units
    assert (read.start_cost, read.start_surcharge[0][0], read.start_surcharge[0][1].tolist()) == (7, 0, [50, 150])


def test_vom_alone_is_no_fuel():
    (read,) = read_files(units=unit("notes", "", cost="VOM"), demand=DEMAND).units
    assert (read.linear_cost, read.fuel_use) == (20, Rate())


@pytest.mark.parametrize(
    ("units", "cause"),
    [
        (
            unit("CO2 (t/MMBtu)", 0.05),
            "row 2, column E (CO2 (t/MMBtu)): '0.05' in 't/MMBtu' goes by fuel, but 'A' has no",
        ),
        (unit("CO2 (t/MWh),CO2 (per start)", "1,5"), "cannot be converted to the measure of CO2"),
        (unit("CO2 (t/MWh),CO2 (tons/start)", "1,5"), "write 't' or 'short ton'"),
        (unit("heat_rate (t/MWh),CO2 (kg/GJ)", "1,5"), "cannot be converted to the measure of fuel"),
        (unit("heat_rate (per MWh),CO2 (kg/GJ)", "1,5"), "states no measure of it"),
        (unit("CO2 (t/MWh),CO2 (kg/MWh)", "1,5"), "a second time, after column E"),
        (unit("CO2 (t)", 5), "is not an amount of CO2 per MWh"),
        (unit("CO2 ($/t)", 5), "is not an amount of CO2 per MWh"),
        (unit("CO2 (MT/MWh)", 5), "'MT/MWh' is not a known measure"),
        (unit("CO2 (t/start)", -5), "per_start must be at least 0"),
        (unit("CO2 (t/MWh)", "high"), "'high' is not a number"),
        (unit("Start fuel (GJ/MWh)", 5), "the words of the heading say per start"),
        (unit("emissions.fuel (t/MWh)", 5), "would not take for a pollutant"),
        (unit("Ash (kg/MWh)", 5), "'emissions.NAME (kg/MWh)'"),
        (unit("cost_per_mwh", 5), "unknown column E"),
        (unit("heat_rate (GJ/MWh),Fuel price ($/GJ)", "7,4"), "may include the fuel of 'A'"),
        (unit("VOM", 3), "has linear_cost too"),
        (unit("fuel_price", 3, cost="VOM"), "has vom, which is no fuel, and no heat_rate"),
        (unit("VOM", 3, cost="heat_rate (GJ/MWh)"), "neither a fuel_price nor a linear_cost"),
        (unit("fuel_price", 3, cost="heat_rate (Btu/kWh),CO2 (t/h)").replace("20", "9800,1"), "in what measure"),
        (FLEET.replace("0,0,1,0,renewable", "5,0,1,0,renewable"), "'Wind' is of kind renewable, which burns no fuel"),
        (FLEET.replace("Gas,10,100,7,", "Gas,10,100,,"), "is a price of fuel, but 'Gas' has no heat_rate"),
        (unit("Fuel price ($/GJ)", 4), "goes with a column heat_rate"),
    ],
)
def test_what_does_not_agree_is_refused(units, cause):
    assert cause in refused(units=units, demand=DEMAND)


@pytest.mark.parametrize(
    ("units", "warning"),
    [
        (unit("CO2", 950), "is read as an amount per MWh"),
        (unit("heat_rate (GJ/MWh),fuel_price", "7,4"), "a factor on linear_cost, not on the heat rate"),
        (unit("start_time", 30), "may be minutes"),
    ],
)
def test_doubts(units, warning, caplog):
    read_files(units=units, demand=DEMAND)
    assert warning in caplog.text


@pytest.mark.parametrize("by_name", [True, False])
def test_what_is_ignored_stays_out(read_case, by_name, caplog):
    headings = ["CO2 (t/MWh)", "Heat Rate (MMBtu/MWh)", "VOM ($/MWh)", "max_starts", "start_time", "exclusive", "price"]
    by_period = ["CO2 price", "A.CO2 (t/MWh)", "A.vom", "price", "A.price"]
    demand = f"demand,{','.join(by_period)}\n50,9,9,9,9,9\n60,9,9,9,9,x\n"
    units = unit(",".join(headings), "1,9,3,0,06:00,often,7")
    problem = read_case(units=units, demand=demand, ignore=headings + by_period if by_name else True)
    assert all(f"ignoring {heading!r}" in caplog.text for heading in headings + by_period)
    assert problem == read_case(units=unit("notes", "CO2"), demand=DEMAND)


def test_a_renewable_keeps_the_column_that_has_its_name():
    units = "name,kind,p_min,p_max,linear_cost\nA,,0,100,20\nprice,renewable,,,\nA.CO2,renewable,,,\n"
    problem = read_files(units=units, demand="demand,price,A.CO2\n50,5,6\n")
    assert [renewable.p_max[0] for renewable in problem.renewables] == [5, 6]


def test_prices_of_emissions(read_case, caplog):
    units = unit("CO2 (kg/MWh),NOx (lb/MWh)", "500,2")
    demand = "demand,Carbon price (€/t),A.CO2 (t/MWh)\n50,80,0.4\n60,90,0.6\n"
    problem = read_case(units=units, demand=demand, emission_prices="pollutant,price\nnox,3 €/kg\n")
    assert (problem.emission_prices["CO2"].tolist(), problem.emission_prices["NOx"]) == ([80, 90], 3000)
    assert problem.units[0].emissions["CO2"] == Rate([0.4, 0.6])
    assert not caplog.records


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"demand": "demand,CO2 price\n5,80\n"}, "does not say in what measure it counts CO2"),
        ({"demand": "demand,CO2 price ($/MWh)\n5,80\n"}, "is not in a measure of CO2"),
        ({"demand": "demand,SO2 price ($/t)\n5,80\n"}, "no member has a rate of 'SO2'; they have rates of CO2"),
        ({"demand": "demand,CO2 price ($/t)\n5,-1\n"}, "row 2, column B (CO2 price ($/t)): '-1' in '$/t' must be at"),
        ({"demand": "demand,A.CO2 (t/start)\n5,1\n"}, "only a rate per MWh can"),
        ({"demand": DEMAND, "emission_prices": "name,price\nCO2,by period\n"}, "needs a price, here or as"),
        ({"demand": DEMAND, "emission_prices": "name,price\nSOx,5\n"}, "row 2 (pollutant 'SOx'), column A (name): no"),
    ],
)
def test_bad_prices(tables, cause):
    assert cause in refused(units=unit("CO2 (kg/MWh)", 500), **tables)


def test_a_price_of_carbon_changes_the_order_of_the_units(optimum):
    problem = read_files(units=FLEET, demand="demand,CO2 price\n60,0\n60,100\n")
    assert optimum(problem) == 2 * 10 + 50 * 24 + 50 * (31 + 36)


@pytest.mark.parametrize(
    ("heading", "cell", "warns"),
    [("heat_rate", 9500, True), ("heat_rate", 9.5, False), ("heat_rate (per MWh)", 9500, False)],
)
def test_a_bare_heat_rate_that_may_be_for_a_kwh(heading, cell, warns, caplog):
    problem = read_files(units=f"name,p_min,p_max,{heading},fuel_price\nA,0,100,{cell},2\n", demand=DEMAND)
    assert problem.units[0].linear_cost == 2 * cell
    assert ("may be that for a kWh; head the column 'heat_rate (Btu/kWh)'" in caplog.text) == warns
