"""The corners of UnitCommitment.jl's model. Each cost is worked out by hand, and has to be that of its MILP too."""

import re

import pytest

import ucfast
from tests.files.definitions.compare import agreed_optimum
from tests.files.definitions.ucjl_rules import ucjl_milp
from tests.files.documents import saved
from tests.solving import solve

UP, DOWN, STARTUP, SHUTDOWN = (f"{key} limit (MW)" for key in ("Ramp up", "Ramp down", "Startup", "Shutdown"))
MW, COST, POWER = "Production cost curve (MW)", "Production cost curve ($)", "Initial power (MW)"
BOTH = "Allow simultaneous charging and discharging"
SUN = {"Bus": "b1", "Type": "Profiled", "Maximum power (MW)": 80, "Cost ($/MW)": 3}
SPINS, TWO_PRODUCTS = {"Reserve eligibility": ["r1"]}, {"Reserve eligibility": ["r1", "r2"]}
FULL = {"Charge efficiency": 0.5, "Initial level (MWh)": 40}


def unit(changes=(), price=10, status=9, starts=((1, 0),)):
    """From 20 to 100 MW."""
    return {
        "Bus": "b1",
        "Type": "Thermal",
        MW: [20, 100],
        COST: [20 * price, 100 * price],
        "Initial status (h)": status,
        POWER: 20 if status > 0 else 0,
        "Startup delays (h)": [delay for delay, _ in starts],
        "Startup costs ($)": [cost for _, cost in starts],
        **dict(changes),
    }


def store(changes=()):
    rates = {"Maximum charge rate (MW)": 30, "Maximum discharge rate (MW)": 30, "Maximum level (MWh)": 40}
    return {"Bus": "b1", "Charge cost ($/MW)": 0, "Discharge cost ($/MW)": 0, **rates, **dict(changes)}


def product(amount, penalty=-1):
    return {"Type": "spinning", "Amount (MW)": amount, "Shortfall penalty ($/MW)": penalty}


def bid(demand, revenue):
    return {"Bus": "b1", "Demand (MW)": demand, "Revenue ($/MW)": revenue}


def case(load, *generators, minutes=60, penalty=100, second_load=0, stores=(), reserves=(), bids=()):
    times = {"Time horizon (min)": len(load) * minutes, "Time step (min)": minutes}
    return {
        "Parameters": {"Version": "0.4", **times, "Power balance penalty ($/MW)": penalty},
        "Buses": {"b1": {"Load (MW)": load}, "b2": {"Load (MW)": second_load}},
        **{
            section: {f"{letter}{k}": member for k, member in enumerate(members, 1)}
            for section, letter, members in (
                ("Generators", "g", generators),
                ("Storage units", "s", stores),
                ("Reserves", "r", reserves),
                ("Price-sensitive loads", "p", bids),
            )
        },
    }


LATE = [(2, 50), (4, 700)]
CLEAN = {
    "a restart before the first delay is cold": (case([30, 0, 30], unit(starts=LATE)), 600 + 700),
    "and so is a first start": (case([30], unit(status=-1, starts=LATE)), 300 + 700),
    "in steps of 20 minutes": (
        case([30, 0, 0, 0, 30], unit(starts=LATE), minutes=20),
        600 + 700,
    ),
    "the initial status allows its category to a restart": (
        case([30, 0, 30], unit(status=-1, starts=LATE)),
        600 + 700 + 50,
    ),
    "no ramp limit in step 1 for a unit that was off": (case([90], unit({UP: 10}, status=-5)), 900),
    "but the startup limit": (case([90], unit({UP: 10, STARTUP: 60}, status=-5)), 600 + 3000),
    "and both in later steps": (case([0, 90], unit({UP: 10, STARTUP: 60}, status=-5)), 300 + 6000),
    **{
        f"{key} does not cap reserve": (
            case([90, 40], unit(SPINS), unit(SPINS | {key: mw}, price=30), reserves=[product([70, 0])]),
            700 + 600 + 400,
        )
        for key, mw in ((SHUTDOWN, 30), (DOWN, 10))
    },
    "an initial power above the maximum": (case([90], unit({POWER: 120, DOWN: 30})), 900),
    "profiled generators only": (case([50, 90], SUN), 150 + 240 + 1000),
    "storage only": (case([50], stores=[store({"Initial level (MWh)": 25})]), 2500),
    "an initial level above the maximum": (case([50], unit(), stores=[store({"Initial level (MWh)": 65})]), 200),
    "a lossless store that pays to work never does both": (
        case([50], unit(), stores=[store({BOTH: False, "Charge cost ($/MW)": 1})]),
        500,
    ),
    "a negative amount takes nothing from another product": (
        case([90], unit(TWO_PRODUCTS), reserves=[product(30, 7), product(-20, 7)]),
        900 + 140,
    ),
    "a product without a penalty requires nothing": (
        case([90], unit({"Reserve eligibility": ["r2"]}), reserves=[product(50, 0), product(30, 7), product(50, 0)]),
        900 + 140,
    ),
    "unlike products share the headroom, and the cheaper one falls short": (
        case([70], unit(TWO_PRODUCTS), reserves=[product(20, 7), product(20, 3)]),
        700 + 30,
    ),
    "and they share the ramp": (
        case([40], unit(TWO_PRODUCTS | {UP: 30}), reserves=[product(20, 7), product(20, 3)]),
        400 + 70 + 60,
    ),
    "a product that only a dear unit provides": (
        case([50], unit(SPINS), unit({"Reserve eligibility": ["r2"]}, price=30), reserves=[product(5), product(5)]),
        300 + 600,
    ),
    "the shutdown limit does not cap a further product": (
        case([60, 0], unit(TWO_PRODUCTS | {SHUTDOWN: 60}), reserves=[product([0, 1], 7), product([40, 0])]),
        600 + 7,
    ),
    "a load is served where its revenue covers the cost": (
        case([30, 30], unit(), bids=[bid(50, [12, 8])], minutes=30),
        600 - 50 * 2,
    ),
    "fixed load is shed for one that pays more than the penalty": (
        case([90], unit(), bids=[bid(50, 120)]),
        1000 + 40 * 100 - 50 * 120,
    ),
    "a store that may not do both cannot burn energy": (
        case([10], unit({"Must run?": True}), stores=[store(FULL | {BOTH: False})], bids=[bid(10, -5)]),
        200 + 50,
    ),
    "a segment without width costs nothing": (
        case([100, 100], unit({MW: [20, 60, 60, 100], COST: [[200, 400], [600, 1200], [700, 1400], [1500, 3000]]})),
        1400 + 2800,
    ),
    "a ramp that cannot bind beside a varying minimum": (case([50, 50], unit({MW: [[20, 60], 100], UP: 80}), SUN), 300),
}
WARNED_OF = {
    "unit 'g1': Startup limit .* so it never starts": (case([30, 0, 30], unit({STARTUP: 15})), 300 + 3000),
    "unit 'g1': Shutdown limit .* so it never stops": (case([30, 30], unit({SHUTDOWN: 15}), SUN), 2 * 230),
    "unit 'g1': Shutdown limit .* in step 1 only": (case([0, 30, 10], unit({SHUTDOWN: 15, POWER: 10})), 4000),
    "unit 'g1': Startup costs .* fall": (case([0, 30], unit(starts=[(1, 700), (4, 50)])), 300 + 50),
    "bus 'b1': a negative Load": (case([-20, 60], unit(), stores=[store()]), 400),
    "bus 'b2': a negative Load": (case([30, 50], penalty=[10, 100], second_load=[-20, 0], stores=[store()]), 3300),
    "bus 'b2': a negative Load .* cannot be shed": (case([30], second_load=-20, bids=[bid(50, 120)]), 3000 - 2400),
}
#: The optimum of the format, and that with the name ignored.
REFUSED = [
    ("start category of an earlier stop", case([0, 30, 0, 30], unit(starts=LATE)), 1350, 2000),
    ("Initial power (MW) more than a ramp below the minimum", case([0], unit({POWER: 0, UP: 5})), None, 0),
    ("empty Startup delays (h)", case([0, 30], unit(starts=[])), 3000, 300),
    (
        "Ramp up limit (MW) above a minimum by period",
        case([20, 60], unit({MW: [[20, 60]], COST: [[200, 600]], UP: 10})),
        800,
        2600,
    ),
]


@pytest.mark.parametrize(("document", "cost"), CLEAN.values(), ids=CLEAN)
def test_optimum(document, cost, tmp_path, caplog):
    assert agreed_optimum(document, ucjl_milp, tmp_path) == pytest.approx(cost)
    assert not caplog.messages


@pytest.mark.parametrize("warning", WARNED_OF)
def test_optimum_of_doubtful_input(warning, tmp_path, caplog):
    document, cost = WARNED_OF[warning]
    assert agreed_optimum(document, ucjl_milp, tmp_path) == pytest.approx(cost)
    (message,) = caplog.messages
    assert re.search(f"case.json: {warning}", message)


@pytest.mark.parametrize(("name", "document", "optimum", "ignored"), REFUSED, ids=[row[0] for row in REFUSED])
def test_what_the_model_cannot_say_is_refused_by_name(name, document, optimum, ignored, tmp_path):
    assert ucjl_milp(document).optimum() == pytest.approx(optimum)
    with pytest.raises(ucfast.InputError, match=re.escape(f"does not model '{name}' (unit 'g1'")):
        ucfast.read(saved(document, tmp_path))
    assert solve(ucfast.read(saved(document, tmp_path), ignore=[name])).cost == pytest.approx(ignored)


def test_a_loss_that_leaves_nothing_to_state_by_the_hour(tmp_path):
    with pytest.raises(ucfast.InputError, match="does not model 'Loss factor'"):
        ucfast.read(saved(case([30], unit(), minutes=1, stores=[store({"Loss factor": 0.6})]), tmp_path))


def test_an_ignored_product_stays_out_where_it_could_be_read(tmp_path):
    document, _ = CLEAN["a product without a penalty requires nothing"]
    assert solve(ucfast.read(saved(document, tmp_path), ignore=["Reserves r2"])).cost == pytest.approx(900)


def test_a_restart_is_cold_without_an_initial_status_too(tmp_path):
    document = case([30, 0, 30], unit({"Initial status (h)": None, POWER: None}, starts=LATE))
    assert solve(ucfast.read(saved(document, tmp_path))).cost == pytest.approx(600 + 700)


def test_rules_that_cannot_matter_set_no_field(tmp_path):
    held = unit({UP: 10, DOWN: 10, "Minimum downtime (h)": 2, **SPINS}, status=-1, starts=LATE)
    (read,) = ucfast.read(saved(case([30] * 3, held, reserves=[product([5, 0, 5])]), tmp_path)).units
    assert (read.start_limit, read.stop_limit, read.stop_output_limit, read.start_surcharge) == (30, 30, None, None)
