"""A hint is given only where following it gives the model that was meant."""

import pytest

FLEET = "name,kind,p_min,p_max,linear_cost\nUnit 1,,0,90,20\nGas CC,,0,80,30\nSolar,renewable,,50,\n"


def units(heading, cell=5):
    return f"name,p_min,p_max,linear_cost,{heading}\nA,0,100,20,{cell}\n"


@pytest.mark.parametrize(
    ("heading", "meant"),
    [
        ("strat_cost", "start_cost"),
        ("Start costs", "start_cost"),
        ("cost_start", "start_cost"),
        ("min_dwn", "min_down"),
        ("ramp_dn (MW/min)", "ramp_down (MW/min)"),
        ("curve_cots_2", "curve_cost_2"),
    ],
)
def test_a_slip_gets_its_hint(refusal, heading, meant):
    assert f"did you mean {meant!r}?" in refusal(units(heading))


@pytest.mark.parametrize(
    "heading",
    [
        *("hot_cost", "cold_start_cost", "status", "node", "q_max", "max_up", "max_down_time", "fuel_cost"),
        *(
            "outage_rate",
            "Outages",
            "ramp_time",
            "Units",
            "p_maks",
            "pmaxx",
            "strat_limit %",
            "Start costs ($/MW)",
        ),
    ],
)
def test_another_thing_gets_none(refusal, heading):
    assert "did you mean" not in refusal(units(heading))


@pytest.mark.parametrize("heading", ["Wind (MW)", "price", "rate", "Load 2", "reserve_down", "Year", "Unit 2.p_max"])
def test_another_thing_by_period_gets_none(refusal, heading):
    assert "did you mean" not in refusal(FLEET, f"demand,{heading}\n50,5\n")


@pytest.mark.parametrize(
    ("heading", "hint"),
    [
        ("Wind (MW)", "is headed with its name, as in 'Solar'"),
        ("Solar,Wind (MW)", "needs a row 'Wind' of kind renewable"),
        ("Solr (kW)", "did you mean 'Solar (kW)'?"),
        ("Gas_CC.p_max", "did you mean 'Gas CC'?"),
        ("Gas CC", "is headed 'Gas CC.FIELD'"),
        ("resreve", "did you mean 'reserve'?"),
    ],
)
def test_hints_by_period(refusal, heading, hint):
    assert hint in refusal(FLEET, f"demand,{heading}\n50,5{',5' * heading.count(',')}\n")
