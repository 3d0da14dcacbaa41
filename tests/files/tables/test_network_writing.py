"""Networks that are written as tables read back as they were."""

import math
import random
import warnings
from dataclasses import fields, replace
from pathlib import Path

import openpyxl
import pytest

import ucfast
from tests.files.tables.test_writing import AWKWARD
from tests.generate import random_problem
from tests.grids import with_network
from ucfast import Bus, InputError, Line, Link, Problem, Renewable, Storage, Unit
from ucfast.files.tables import columns
from ucfast.files.tables.template import network_template, template

#: Names that are also headings, measures, numbers, or one another but for their spelling.
NAMES = [
    *AWKWARD,
    *("demand", "Load", "hours", "period", "name", "bus", "from", "x", "pu", "-", ".", "by period", "unlimited", "n/a"),
    *("7", "7.0", "a", "A", "A.demand", "A.p_max", "A.limit", "A (MW)", "A (%)", "flow_max", "p_max", "All", "1,5"),
]
RING = Problem(
    [Unit("G", 0, 300, 0, 10, bus="A")],
    buses=[Bus("A"), Bus("B", [50, 60]), Bus("C", 5)],
    lines=[Line("AB", "A", "B", 0.1, limit=90), Line("BC", "B", "C", 0.1), Line("AC", "A", "C", 0.1, limit=[70, 80])],
)
NETWORKS = [
    network_template(),
    *(replace(RING, contingencies=outages) for outages in (True, ["AB", "BC", "AC"], ["AC", "AB"], ["BC"])),
    replace(RING, lines=[], contingencies=True, links=[Link("G", "A", "B", p_min=[-1, 0], p_max=[90, 99])]),
    replace(RING, buses=[Bus("A", 0.1), Bus("B", 0.7), Bus("C", 1 / 3)], demand=[100.1, 200.7]),
    replace(RING, buses=[Bus("A", 0.1), Bus("B", 0.2), Bus("C")], demand=[0.3, 0.3]),
    replace(RING, buses=[Bus("A"), Bus("B"), Bus("C")]),
    replace(RING, links=[Link("# 3", "A", "B", p_min=[0, 1], p_max=[8, 9])]),
    replace(RING, buses=[Bus("A", -80)], lines=[], surplus_price=[0, 0]),
    replace(
        RING,
        lines=[
            Line("AB", "A", "B", 57.3, limit=0, emergency_limit=math.inf, phase_shift=0.1, overload_price=0),
            Line("BC", "B", "C", -1e-9, limit=2, emergency_limit=1, phase_shift=[0, 0.2], overload_price=[1, 2]),
        ],
        links=[Link("K", "A", "C", p_min=-1, p_max=50, efficiency=3, linear_cost=[-1, 2])],
    ),
]


def assert_reads_back(problem, ending):
    ucfast.write(problem, f"case{ending}")
    assert ucfast.read(f"case{ending}") == replace(problem, name="case")


@pytest.mark.parametrize("ending", [".csv", ".tsv", ".xlsx"])
@pytest.mark.parametrize("problem", NETWORKS, ids=repr)
def test_a_network_reads_back_without_a_warning(problem, ending, caplog):
    assert_reads_back(problem, ending)
    assert not caplog.records


@pytest.mark.filterwarnings("ignore:contingencies")
def test_random_networks_read_back(caplog):
    for seed in range(20):
        problem = with_network(random_problem(seed), seed)
        units = [replace(u, commitment=None) if set(u.commitment or ()) == {None} else u for u in problem.units]
        # The demand table has the system's prices by period.
        prices = {field: getattr(problem, field) for field in columns.SYSTEM_NUMBERS if field.endswith("price")}
        prices = {field: [price] * problem.periods for field, price in prices.items() if isinstance(price, float)}
        assert_reads_back(replace(problem, units=units, **prices), ".csv")
    assert not caplog.records


def awkwardly_named(seed):
    rng = random.Random(seed)

    def series(value):
        return rng.choice([value, [value, value + 1]])

    pool = rng.sample(NAMES, 5)
    (a, b, c), (line, other, link), (unit, wind, store) = (rng.sample(pool, 3) for _ in range(3))
    return Problem(
        [Unit(unit, 0, series(300), 0, series(10), bus=a)],
        renewables=[Renewable(wind, p_max=series(30), bus=b)],
        storage=[Storage(store, charge_max=9, discharge_max=series(9), energy_max=90, bus=c)],
        buses=[Bus(a, [70, 80]), Bus(b, series(20), unserved_price=series(900)), Bus(c, series(0))],
        lines=[Line(line, a, b, 0.1, limit=series(90)), Line(other, b, c, 0.2, phase_shift=series(5))],
        links=[Link(link, c, a, p_max=series(40), linear_cost=series(2))],
    )


def test_awkward_names_read_back(caplog):
    for seed in (*range(30), 346):
        assert_reads_back(awkwardly_named(seed), ".csv" if seed % 8 else ".xlsx")
        assert not caplog.records, seed


def test_every_field_of_the_network_has_a_column():
    for role, kind in {"buses": Bus, "lines": Line, "links": Link}.items():
        assert {field.name for field in fields(kind)} <= set(columns.NETWORK_COLUMNS[role])
        assert {f.name for f in fields(kind) if f.type.startswith("Series")} == set(columns.NETWORK_BY_PERIOD[role])


def test_the_tables_of_an_earlier_case_do_not_come_back(caplog):
    assert_reads_back(network_template(), ".csv")
    assert_reads_back(RING, ".csv")
    assert not caplog.records
    assert_reads_back(template(), ".csv")
    assert "not read: case.lines.csv" in caplog.text


def test_another_demand_table_cannot_drop_what_goes_by_period():
    ucfast.write(RING, "case.csv")
    for demand, missing in (("demand\n99\n", "B.demand"), ("B\n99\n", "AC.limit")):
        Path("high.csv").write_text(demand)
        with pytest.raises(InputError, match=f"has no column '{missing}'"):
            ucfast.read("case.csv", demand="high.csv")


def test_the_name_of_a_bus_is_never_a_formula_and_keeps_its_blanks():
    def at(name):
        return Problem([Unit("G", 0, 9, bus=name)], buses=[Bus(name, [5])])

    ucfast.write(at("=1+1"), "case.xlsx")
    book = openpyxl.load_workbook("case.xlsx")
    assert {cell.data_type for sheet in book for row in sheet for cell in row if "=" in str(cell.value)} == {"s"}
    with pytest.raises(InputError, match="would lose the blanks around the name 'A '"):
        ucfast.write(at("A "), "case.csv")


def test_writing_does_not_repeat_the_warning_of_an_outage_that_splits():
    with pytest.warns(UserWarning, match="splits the network"):
        problem = replace(RING, lines=RING.lines[:2], contingencies=True)
    with warnings.catch_warnings(action="error"):
        ucfast.write(problem, "case.csv")
