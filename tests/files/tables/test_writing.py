from dataclasses import fields, replace
from pathlib import Path

import openpyxl
import pytest

import ucfast
from tests.generate import random_problem
from ucfast import Cooling, InputError, Problem, Renewable, Storage, Unit
from ucfast.files import EXAMPLES
from ucfast.files.tables import columns
from ucfast.files.tables.template import template

AWKWARD = ["=1+1", "'=x", "-5", "007", 'a,"b";\nc', "苫東 1.2 (old)", "Total", "# 3", '="x"', "MW"]
EVERYTHING = Problem(
    [
        Unit(
            "A", [1, 2, 1, 1, 1], 700, 0.1 + 0.2, [1, 2, 3, 4, 5], 1e-7, start_cost=Cooling(5, 2, 1), fuel_price=1.125
        ),
        Unit("a", 0, 9, cost_curve=[(0, 0), (9, 1 / 3)], start_cost=[(1, 2)], provides_reserve=False, outage=True),
        Unit("C", 0, 9, commitment=[True, None, False, None, None], must_run=[False] * 5, initial_hours=-1e-9),
        *(Unit(name, 0, [1, 2, 3, 4, 5], ramp_up=0, initial_hours=1, initial_power=0) for name in AWKWARD),
    ],
    [700, 1.125, 0, 5, 6],
    hours=[1, 2, 3, 4, 5],
    reserve=2,
    renewables=[Renewable("W", p_max=4, p_min=[0, 1, 0, 1, 0], linear_cost=-5)],
    storage=[Storage("S", charge_max=0, discharge_max=2, energy_max=[3] * 5, standing_loss=0.01, cyclic=True)],
    unserved_price=[1000] * 5,
    timestamps=list("vwxyz"),
)
STARTS = Problem(
    [
        Unit("A", 10, 90, 0, 20, start_limit=[30, 5, 50], stop_output_limit=40, start_min=20, stop_min=15),
        Unit("B", 10, 90, 0, 30, start_cost=[(1, 5), (4, 9)], start_surcharge=[(0, [1, -2, 0.1 + 0.2]), (2.5, 7)]),
        Unit("C", 10, 90, 0, 30, start_cost=Cooling(5, 2), start_surcharge=[(1, 0), (3, [4, 4, 4])], start_limit=20),
    ],
    [50, 60, 70],
)
NO_UNITS = Problem(
    [],
    [-5, 8],
    renewables=[Renewable("W", p_max=[4, 9])],
    storage=[Storage("S", charge_max=5, discharge_max=5, energy_max=9)],
)
RESERVOIRS = Problem(
    [Unit("A", 0, 100, 0, 20)],
    [50, 60],
    hours=[0.5, 3],
    storage=[
        Storage(
            "Dam", charge_max=0, discharge_max=30, energy_max=900, inflow=[-1 / 3, 40], spill_max=0, final_value=-4
        ),
        Storage(
            "Lake 1.2", charge_max=5, discharge_max=9, energy_max=90, inflow=3, release_min=[1, 2], spill_cost=[0, 2]
        ),
        Storage("Weir", charge_max=0, discharge_max=9, energy_max=0, spill_max=[7, 8], release_min=1, spill_cost=-1),
    ],
)
#: Each would bring a warning, or lose a row, if it were written in plain columns.
DOUBTFUL = [
    Problem([Unit("A", 0.4, 250, 0, 20, ramp_up=0.03, min_up=120, fuel_price=2)], [50], reserve=0.1),
    Problem([Unit("A", 0, 100, 0, 20), Unit("Total", 0, 100, 0, 20), Unit("Solar", 0, 50)], [0.5, 0.7]),
    Problem([Unit("A", 0, 100, 0, 20)], [50, 60], hours=30, renewables=[Renewable("Battery", p_max=[0.2, 0.9])]),
    Problem([Unit("A", 0, 100, 0, 20)], [50, 50], timestamps=["day", "Total"]),
    Problem([Unit("A", 0, 100, 0, 20)], [50, 60], timestamps=["2024-01-01 23:00", "2024-07-01 00:00"]),
    Problem([], [5], storage=[Storage("S", charge_max=99, discharge_max=99, energy_max=4, standing_loss=0.5)]),
    replace(RESERVOIRS, storage=[replace(store, final_value=5000) for store in RESERVOIRS.storage]),
]


@pytest.mark.parametrize("ending", [".csv", ".tsv", ".xlsx"])
@pytest.mark.parametrize(
    "problem",
    [EVERYTHING, STARTS, NO_UNITS, RESERVOIRS, *DOUBTFUL, template(), *map(ucfast.example, EXAMPLES)],
    ids=repr,
)
def test_tables_read_back_as_the_same_problem(problem, ending, caplog):
    ucfast.write(problem, f"case{ending}")
    assert ucfast.read(f"case{ending}") == replace(problem, name="case")
    assert not caplog.records


def test_random_problems_read_back_without_a_warning(caplog):
    for seed in range(60):
        problem = random_problem(seed)
        ucfast.write(problem, "case.csv")
        back = ucfast.read("case.csv")
        # A commitment that decides nothing is an empty column, and reads back as none.
        units = tuple(replace(u, commitment=None) if set(u.commitment or ()) == {None} else u for u in problem.units)
        assert (back.units, back.renewables, back.storage) == (units, problem.renewables, problem.storage), seed
    assert not caplog.records


def test_measures_are_written_only_where_plain_columns_leave_doubt():
    ucfast.write(template(), "plain.csv")
    ucfast.write(DOUBTFUL[0], "stated.csv")
    assert Path("plain.csv").read_text().startswith("name,kind,p_min,p_max,")
    assert Path("stated.csv").read_text().startswith("name,kind,p_min (MW),p_max (MW),")


def test_flows_of_water_always_state_their_measure():
    ucfast.write(RESERVOIRS, "case.csv")
    assert (
        Path("case.csv")
        .read_text()
        .partition("\n")[0]
        .endswith(",energy_max,inflow (MW),spill_max (MW),spill_cost,release_min (MW),final_value")
    )
    assert ",Dam.inflow (MW)," in Path("case.demand.csv").read_text()


def test_an_inflow_that_would_be_read_as_a_profile_is_refused():
    with pytest.raises(InputError, match=r"'Dam.inflow \(MW\)' would be read as a renewable's output"):
        ucfast.write(replace(RESERVOIRS, renewables=[Renewable("dam.inflow", p_max=4)]), "case.csv")


def test_every_field_of_the_model_has_a_column():
    known = {"name", "bus", *columns.MEMBER_NUMBERS, *columns.MEMBER_FLAGS, *columns.PAIRS}
    known |= {*columns.EXTRAS, *columns.TRADE_NUMBERS, "emissions", "fuel_use", "tags"}
    for kind in columns.KINDS.values():
        assert {field.name for field in fields(kind)} <= known
        assert {f.name for f in fields(kind) if f.type in ("Series", "Series | None", "Flags")} <= set(
            columns.BY_PERIOD
        )


def test_a_name_is_never_a_formula():
    problem = Problem([Unit("=1+1", 0, 1)], [1])
    ucfast.write(problem, "case.csv")
    ucfast.write(problem, "case.xlsx")
    assert Path("case.csv").read_text().splitlines()[1] == "'=1+1,0,1,0"
    cell = openpyxl.load_workbook("case.xlsx")["units"]["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_a_name_that_a_table_would_change_is_refused():
    with pytest.raises(InputError, match="would lose the blanks around the name ' A'"):
        ucfast.write(Problem([Unit(" A", 0, 1)], [1]), "case.csv")


def test_neither_file_is_replaced_unless_both_can_be():
    Path("case.csv").write_text("mine")
    Path("case.demand.csv").mkdir()
    with pytest.raises(InputError, match="it is a folder"):
        ucfast.write(template(), "case.csv")
    assert Path("case.csv").read_text() == "mine"
