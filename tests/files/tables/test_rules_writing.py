"""Products, budgets, rates, markets and loads that are written as tables read back as they were."""

import random
from dataclasses import fields, replace
from pathlib import Path

import pytest

import ucfast
from tests.extras import with_extras
from tests.files.tables.test_network_writing import NAMES, RING, assert_reads_back
from tests.generate import random_problem
from ucfast import Budget, FlexibleLoad, InputError, Market, Problem, Rate, Renewable, ReserveProduct, Storage, Unit
from ucfast.files.tables import columns, write_folder, written_files


def everything(names=("Coal", "Gas 1.2", "Wind", "Cell", "Grid", "Oven"), products=("Fast", "Slow"), gas="x (y)"):
    (coal, peaker, wind, cell, grid, oven), (fast, slow) = names, products
    rates = {"CO2": Rate(0.1 + 0.2, per_hour=-1, per_start=5, per_fuel=0.05), gas: [1, 2]}
    return Problem(
        [
            Unit(coal, 0, 200, 0, 20, emissions=rates, fuel_use=Rate([9, 8], per_hour=3, per_start=40)),
            Unit(peaker, 0, 90, cost_curve=[(0, 0), (90, 99)], emissions={"CO2": 0}, fuel_use=0, start_time=1 / 6),
        ],
        [100, 150],
        renewables=[Renewable(wind, p_max=[30, 40], emissions={gas: 1.125})],
        storage=[Storage(cell, charge_max=9, discharge_max=9, energy_max=90, exclusive=True)],
        markets=[Market(grid, price=[-5, 60], buy_max=30, emissions={"CO2": [0.2, 0.4]})],
        loads=[FlexibleLoad(oven, p_max=[20, 25], p_min=5, value=70)],
        reserve_products=[
            ReserveProduct(
                fast,
                [10, 12],
                response_time=1 / 120,
                members=[cell, coal, wind],
                offer_max={coal: [5, 6], cell: 0},
                offer_price={wind: 2},
                duration=0.25,
                counts_towards=[slow],
            ),
            ReserveProduct(slow, 30, shortfall_price=[9, 8], spinning=False, offer_max=[7, 8], offer_price=3),
        ],
        budgets=[
            Budget(fast, of="CO2", maximum=500, penalty=80, first_period=2),
            Budget(slow, minimum=-1, maximum=1e15, members=[oven, grid, peaker], last_period=1),
            Budget("fuel", of="fuel", maximum=0),
            Budget("other", of=gas, maximum=1.125),
        ],
        emission_prices={"CO2": 25, gas: [1, 2]},
    )


PLAIN = Problem([Unit("A", 0, 100, 0, 20)], [50, 60])
PROBLEMS = [
    everything(),
    everything(("Coal", "Gas", "Wind", "Cell", "Surplus", "Load"), ("Spinning reserve", "reserve"), "p_max"),
    replace(everything(), emission_prices={"CO2": [1, 2]}),
    Problem([Unit("A", 0, 100, 0, 20)], markets=[Market("M", price=[30, 10])]),
    Problem(
        [], [-5], markets=[Market("M", price=3, buy_max=-1, sell_max=9)], loads=[FlexibleLoad("L", p_max=0, value=0)]
    ),
    replace(PLAIN, reserve_products=[ReserveProduct("Down", 0.1, members=[], response_time=10, duration=15)]),
    replace(PLAIN, units=[Unit("A", 0, 100, 0, 0, fuel_price=4, fuel_use=7, start_time=30)]),
    replace(PLAIN, units=[Unit("A", 0, 100, 0, 2, fuel_price=[4, 5], emissions={"co2": 1, "CO2": Rate(per_fuel=2)})]),
    replace(PLAIN, budgets=[Budget("Total", of="starts", maximum=1, members=[]), Budget("F", of="fuel", maximum=9)]),
    replace(RING, reserve_products=[ReserveProduct("B", [5, 6], direction="down", buses=["C", "A"])]),
    replace(RING, markets=[Market("B", price=[5, 6], buy_max=9, bus="C")]),
]


@pytest.mark.parametrize("ending", [".csv", ".tsv", ".xlsx"])
@pytest.mark.parametrize("problem", PROBLEMS, ids=repr)
def test_they_read_back_without_a_warning(problem, ending, caplog):
    assert_reads_back(problem, ending)
    assert not caplog.records


def without_empty_mappings(record):
    """An empty mapping says what the default does, and reads back as that."""
    empty = [field for field in fields(record) if isinstance(value := getattr(record, field.name), dict) and not value]
    return replace(record, **{field.name: field.default for field in empty})


def test_random_problems_read_back(caplog):
    for seed in range(20):
        problem = with_extras(random_problem(seed), seed)
        ucfast.write(problem, "case.csv")
        back = ucfast.read("case.csv")
        units = [replace(u, commitment=None) if set(u.commitment or ()) == {None} else u for u in problem.units]
        prices = {field: getattr(back, field) for field in columns.SYSTEM_NUMBERS if field.endswith("price")}
        problem = without_empty_mappings(replace(problem, units=units, name="case", **prices))
        lists = {f: map(without_empty_mappings, getattr(problem, f)) for f in (*columns.FLEET, "reserve_products")}
        assert back == replace(problem, **lists), seed
    assert not caplog.records


def test_awkward_names_read_back():
    pool = [*NAMES, "none", "price", "CO2", "A; a", "energy", "all", "reserve", "A.CO2"]
    for seed in range(16):
        rng = random.Random(seed)
        gas = rng.choice([name for name in pool if name not in ("CO2", "energy")])
        assert_reads_back(everything(rng.sample(pool, 6), rng.sample(pool, 2), gas), ".csv" if seed % 8 else ".xlsx")


def test_names_that_would_be_taken_for_others_are_refused():
    units = [Unit(name, 0, 100, 0, 20) for name in ("A", "B", "A; B")]
    with pytest.raises(InputError, match=r"would not read back as this problem .*; write .json"):
        ucfast.write(Problem(units, [5], budgets=[Budget("B", maximum=1, members=["A", "B"])]), "case.csv")


def test_a_list_that_is_too_long_for_a_cell_takes_several_rows():
    names = [f"{k} {'long ' * 50}name" for k in range(150)]
    budgets = [Budget("B", maximum=1, members=names)]
    assert_reads_back(Problem([Unit(name, 0, 9, 0, 20) for name in names], [5], budgets=budgets), ".xlsx")


def test_every_field_of_a_rule_has_a_column():
    for role, kind in {"reserve_products": ReserveProduct, "budgets": Budget}.items():
        assert {field.name for field in fields(kind)} <= set(columns.RULE_COLUMNS[role])


def test_the_rules_of_an_earlier_case_do_not_come_back(caplog):
    for problem in (everything(), PLAIN):
        files = written_files(Path("case"), problem, folder=True)
        write_folder(problem, Path("case"))
        assert sorted(files) == sorted(Path("case").iterdir())
        assert ucfast.read("case") == replace(problem, name="case")
        assert_reads_back(problem, ".csv")
    assert not caplog.records


def test_a_file_that_is_no_such_table_is_left_alone():
    Path("case.budgets.csv").write_text("year,money\n2025,9\n")
    ucfast.write(PLAIN, "case.csv")
    assert Path("case.budgets.csv").read_text() == "year,money\n2025,9\n"
