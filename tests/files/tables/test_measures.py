"""Units of measure in headings and cells."""

import pytest

from ucfast import InputError
from ucfast.files.tables.delimited import read_delimited
from ucfast.files.tables.doubts import Doubts
from ucfast.files.tables.table import Table
from ucfast.files.unmodelled import Unmodelled

UNIT = 'name,p_min,p_max,linear_cost,"{}"\nA,0,250,20,"{}"\n'
PRICED = "name,p_min,p_max,linear_cost ({})\nA,0,250,{}\n"
FARM = "name,kind,p_min,p_max,linear_cost\nGas,,0,300,20\nWind,renewable,,100,\n"


@pytest.mark.parametrize(
    ("measures", "cost"),
    [
        (("$", "$/start", "EUR per start"), 1.1),
        (("$000", "$'000", "$000s", "£k", "k€", "kEUR", "TEUR", "T€", "Tsd. €", "000s", "000", "'000 USD"), 1100),
        (("thousands", "thousands of USD", "$1,000", "€ x1000", "$ in thousands", "k$/start"), 1100),
        (("M€", "€m", "m€", "$m", "$mn", "$MM", "MUSD", "Mio. €", "million USD", "£ million", "millions"), 1.1e6),
        (("$/MW", "$/MW/start", "€/MW-start", "$ per MW per start"), 275),
        (("$/kW", "k$/MW"), 275_000),
    ],
)
def test_the_money_of_a_start(read, caplog, measures, cost):
    for measure in measures:
        assert read(UNIT.format(f"Start cost ({measure})", 1.1)).units[0].start_cost == cost, measure
    assert not caplog.records


@pytest.mark.parametrize(("cell", "cost"), [("$5k", 5000), ("€1.5m", 1.5e6), ("2 TEUR", 2000), ("$4/MW", 1000)])
def test_a_cell_may_state_its_money(read, cell, cost):
    assert read(UNIT.format("start_cost", cell)).units[0].start_cost == cost


def test_only_a_bare_currency_leaves_the_scale_to_the_heading(read):
    costs = [read(UNIT.format("start_cost ($000)", cell)).units[0].start_cost for cell in ("$5", "$5/start")]
    assert costs == [5000, 5]


@pytest.mark.parametrize("measure", ["$M", "M$"])
def test_an_m_that_may_be_a_thousand_is_pointed_out(read, caplog, measure):
    assert read(UNIT.format(f"start_cost ({measure})", 2)).units[0].start_cost == 2e6
    assert "is read as millions, but M is a thousand in some accounts" in caplog.text


def test_cents_and_mills(read, caplog):
    for coin in ("c", "ct", "p", "¢", "cents", "c€", "€ct", "US¢", "öre"):
        assert read(PRICED.format(f"{coin}/kWh", 4.35)).units[0].linear_cost == 43.5, coin
    assert read(PRICED.format("mills/kWh", 43.5)).units[0].linear_cost == 43.5
    assert read(PRICED.format("pence per kWh", 4)).units[0].linear_cost == 40
    assert not caplog.records


@pytest.mark.parametrize(
    ("units", "message"),
    [
        (PRICED.format("m€/kWh", 4), "mills for thousandths or mn for millions"),
        (PRICED.format("c/kWh", "$0.04"), "is in whole money, but the heading says 'c/kWh'"),
        *(
            (UNIT.format(f"{field} ({measure})", 4), f"cannot be given in {measure!r}")
            for field, measure in [
                *(("start_cost", measure) for measure in ("m", "M", "p", "T$", "%", "$/MWh", "$/min")),
                ("no_load_cost", "$/period"),
                ("ramp_up", "MW/period"),
                ("ramp_up", "MW/0.5h"),
                ("max_energy", "MWh/period"),
                ("min_up", "m"),
                ("start_limit", "000s"),
                ("start_limit", "MWh"),
                ("start_limit", "% of demand"),
            ]
        ),
    ],
)
def test_measures_that_could_be_misread_are_refused(refusal, units, message):
    assert message in refusal(units)


@pytest.mark.parametrize(
    ("heading", "cell", "field", "value"),
    [
        ("start_limit (% of capacity)", 46.8, "start_limit", 117),
        ("start_limit (% Pmax)", "40%", "start_limit", 100),
        ("start_limit (fraction of p_max)", 0.4, "start_limit", 100),
        ("start_limit (MWe)", 40, "start_limit", 40),
        ("ramp_up (% of capacity per min)", "2%", "ramp_up", 300),
        ("ramp_up (%Pn/min)", 2, "ramp_up", 300),
        ("ramp_up (MW/15min)", 30, "ramp_up", 120),
        ("ramp_up (MW per 5-minute)", 10, "ramp_up", 120),
        ("ramp_up (MW/half-hour)", 30, "ramp_up", 60),
        ("min_up (hrs)", 3, "min_up", 3),
        ("min_up (days)", 2, "min_up", 48),
        ("min_up (weeks)", 1, "min_up", 168),
    ],
)
def test_shares_ramps_and_times(read, caplog, heading, cell, field, value):
    assert getattr(read(UNIT.format(heading, cell)).units[0], field) == value
    assert not caplog.records


def test_a_share_is_of_what_it_names(read, refusal):
    assert read(demand="demand,Reserve (% of load)\n50,10\n").reserve.tolist() == [5]
    assert "or as a share of demand" in refusal(demand="demand,Reserve (% of capacity)\n50,10\n")


@pytest.mark.parametrize(
    ("measure", "size"),
    [("MWh", 1), ("kWh", 1000), ("GWh", 0.001), ("MWh/period", 1), ("MWh per half hour", 1), ("kWh/30min", 1000)],
)
def test_the_energy_of_a_period_is_divided_by_its_width(read_any, caplog, measure, size):
    rows = "".join(
        f"2025-01-06 00:{at},{mwh * size:g},{10 * size:g},{4 * size:g}\n" for at, mwh in (("00", 50), (30, 70))
    )
    problem = read_any(FARM, f"time,Demand ({measure}),Wind ({measure}),Reserve ({measure})\n{rows}")
    assert problem.demand.tolist() == [100, 140]
    assert (problem.renewables[0].p_max.tolist(), problem.reserve.tolist()) == ([20, 20], [8, 8])
    assert not caplog.records


def test_energies_of_uneven_periods_with_their_total(read):
    problem = read(demand="period,duration (min),demand,reserve (%)\n,,MWh,\n1,5,10,10\n2,120,300,10\nTotal,,310,\n")
    assert (problem.demand.tolist(), problem.reserve.tolist()) == ([120, 150], [12, 15])


def test_the_energy_of_a_bus_and_of_an_inflow(read_case):
    problem = read_case(
        units="name,kind,bus,charge_max,discharge_max,energy_max\nDam,storage,N,0,80,5000\n",
        buses="name\nN\n",
        demand="hours,N (MWh),Dam.inflow (GWh)\n2,100,0.1\n4,100,0.1\n",
    )
    assert problem.demand.tolist() == problem.storage[0].inflow.tolist() == [50, 25]


def test_energy_without_widths_is_that_of_an_hour(read, caplog):
    assert read(demand="Demand (MWh)\n50\n60\n").demand.tolist() == [50, 60]
    assert "is read as the energy of an hour, since the table does not tell" in caplog.text


@pytest.mark.parametrize(
    ("demand", "message"),
    [
        ("hours,demand (MWh/30min)\n1,50\n", r"column B \(demand \(MWh/30min\)\): .* column A \(hours\) makes the"),
        ("demand (MWh per half hour)\n50\n", "a column 'hours' that holds 0.5"),
        ("hours,demand (MW)\nh,MWh\n0.5,50\n", "is in 'MW' by its heading and in 'MWh' by the row below"),
    ],
)
def test_measures_that_do_not_fit_together(read, demand, message):
    with pytest.raises(InputError, match=message):
        read(demand=demand)


def test_pence_beside_euros_are_two_currencies(refusal):
    assert "another currency" in refusal("name,p_min,p_max,linear_cost (p/kWh),start_cost (k€)\nA,10,100,2,5\n")


@pytest.mark.parametrize(
    ("role", "heading", "cell", "conversion"),
    [
        ("units", "p_max", 5, "MW"),
        ("units", "p_max (MW)", 5, "MW"),
        ("units", "p_max (kW)", 5, "kW to MW (× 0.001)"),
        ("units", "p_max", "5 GW", "GW to MW (× 1,000)"),
        ("units", "p_min (% of capacity)", 5, "% of p_max"),
        ("units", "ramp_up (%/min)", "5%", "%/min of p_max to MW/h"),
        ("units", "linear_cost (c/kWh)", 5, "c/kWh to money/MWh (× 10)"),
        ("units", "start_cost (M€)", "€5", "M€ to money (× 1,000,000)"),
        ("units", "start_cost ($/MW)", 5, "$/MW × p_max"),
        ("units", "fuel_price ($/GJ)", 5, "$/GJ"),
        ("units", "must_run", 1, ""),
        ("demand", "demand (MWh/period)", 5, "MWh a period to MW"),
    ],
)
def test_a_column_tells_what_is_done_to_its_numbers(tmp_path, role, heading, cell, conversion):
    (path := tmp_path / "table.csv").write_text(f"notes,{heading}\nx,{cell}\n", encoding="utf-8")
    (column,) = Table(read_delimited(path), role, Doubts(), Unmodelled(())).read
    assert column.conversion == conversion
