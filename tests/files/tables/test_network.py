"""Tables of buses, lines and links."""

import csv
import math
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pytest

import ucfast
from tests.files.tables.test_layout import workbook
from ucfast import Bus, InputError, Line, Link

TABLES = {
    "units": "name,bus,p_min,p_max,linear_cost\nCheap,A,0,300,10\nDear,B,0,300,30\n",
    "demand": "hour,C\n1,150\n2,90\n",
    "buses": "name\nA\nB\nC\n",
    "lines": "name,from,to,x,rating\nAB,A,B,0.1,\nBC,B,C,0.1,\nAC,A,C,0.1,80\n",
}
SYSTEM = "demand\n100\n200\n"


def typed(text):
    def cell(word):
        with suppress(ValueError):
            return float(word)
        return word or None

    return [list(map(cell, row)) for row in csv.reader(text.splitlines())]


def in_files(form="beside", **changes):
    """Writes the tables, with the given ones in place of the usual, and returns the path of the case."""
    tables = {role: text for role, text in (TABLES | changes).items() if text is not None}
    if form == "xlsx":
        return workbook(**{role: typed(text) for role, text in tables.items()})
    Path("case").mkdir(exist_ok=True)
    for role, text in tables.items():
        name = f"case/{role}.csv" if form == "folder" else "case.csv" if role == "units" else f"case.{role}.csv"
        Path(name).write_text(text, encoding="utf-8")
    return "case" if form == "folder" else "case.csv"


def read(ignore=(), **changes):
    return ucfast.read(in_files(**changes), ignore=ignore)


@pytest.fixture(params=["beside", "folder", "xlsx", "frames"])
def read_any(request):
    def read_any(**changes):
        if request.param != "frames":
            return ucfast.read(in_files(request.param, **changes))
        rows = {role: typed(text) for role, text in (TABLES | changes).items() if text is not None}
        return ucfast.from_dataframes(**{role: pd.DataFrame(rest, columns=top) for role, (top, *rest) in rows.items()})

    return read_any


def line(headings, cells, **changes):
    """The tables with one line from A to C."""
    return {"lines": f"name,from,to,{headings}\nL,A,C,{cells}\n", **changes}


def test_three_buses_give_the_flows_and_prices_worked_by_hand(read_any, caplog):
    problem = read_any()
    assert problem.buses == (Bus("A"), Bus("B"), Bus("C", [150, 90]))
    assert problem.lines[1:] == (Line("BC", "B", "C", 0.1), Line("AC", "A", "C", 0.1, limit=80))
    assert ([unit.bus for unit in problem.units], caplog.text) == (["A", "B"], "")
    result = ucfast.solve(problem, gap=0, threads=1)
    assert ucfast.check(problem, result).ok
    # AC carries 2/3 of what A gives and 1/3 of what B gives, so A may give 90 of the 150 MW.
    assert result.cost == pytest.approx(90 * 10 + 60 * 30 + 90 * 10)
    assert result.bus_price[:, 0] == pytest.approx([10, 30, 50])


def test_the_headings_of_a_planner(read_any, caplog):
    problem = read_any(
        units="Unit,Node,Pmin,Pmax,Marginal cost\nCheap,1,0,300,10\nDear,2,0,300,30\n",
        demand="Hour,2,3\n1,5,150\n2,6,90\n",
        buses="Bus ID,Bus name,Zone,Base kV,VoLL ($/MWh)\n1,Ash,N,230,\n2,Birch,N,230,\n3,Cedar,S,230,900\n",
        lines="From bus,To bus,R,X (p.u.),Rating (MVA),Emergency rating,N-1,Status\n"
        "1,2,0.01,0.1,100,120%,x,1\n1,2,0.01,0.2,100,unlimited,,1\n2,3,0.01,0.1,n/a,,no,yes\n1,3,0,0.3,50,,x,0\n",
        links="Interconnector,From,To,Min flow,Capacity (GW),Efficiency (%),Cost\nK,1,3,0,0.2,97,1.5\n",
    )
    assert problem.buses == (Bus("1"), Bus("2", [5, 6]), Bus("3", [150, 90], unserved_price=900))
    assert problem.lines == (
        Line("1-2", "1", "2", 0.1, limit=100, emergency_limit=120),
        Line("1-2 #2", "1", "2", 0.2, limit=100, emergency_limit=math.inf),
        Line("2-3", "2", "3", 0.1),
    )
    assert problem.links == (Link("K", "1", "3", p_max=200, efficiency=0.97, linear_cost=1.5),)
    assert (problem.contingencies, caplog.text) == (("1-2",), "")


def test_fields_by_period(read_any, caplog):
    problem = read_any(
        demand="C.load (pu),C.unserved_price,AC.rating (%),ac.shift (rad),AB.overload_price,K.p_max,K.cost\n"
        "1,500,100,0,7,10,1\n0.5,600,50,0.1,8,20,2\n",
        buses="name,demand\nA,\nB,5\nC,150\n",
        links="name,from,to,p_min,p_max\nK,A,C,0,by period\n",
    )
    assert problem.buses == (Bus("A"), Bus("B", 5), Bus("C", [150, 75], unserved_price=[500, 600]))
    assert list(problem.lines[0].overload_price) == [7, 8]
    assert [*problem.lines[2].limit, *problem.lines[2].phase_shift] == pytest.approx([80, 40, 0, 5.729578])
    assert problem.links == (Link("K", "A", "C", p_max=[10, 20], linear_cost=[1, 2]),)
    assert (list(problem.demand), caplog.text) == ([155, 80], "")


@pytest.mark.parametrize(
    "buses",
    [
        "name,share\nA,\nB,0.25\nC,0.75\n",
        "name,share\nA,0\nB,25\nC,75\n",
        "name,Load (%)\nA,\nB,25\nC,75\n",
        "name,load\nA,\nB,25%\nC,75%\n",
        "name,Peak load (MW)\nA,\nB,50\nC,150\n",
    ],
)
def test_buses_share_the_demand_of_the_system(read_any, buses, caplog):
    problem = read_any(demand=SYSTEM, buses=buses)
    assert [*problem.buses[1].demand, *problem.buses[2].demand] == pytest.approx([25, 50, 75, 150])
    assert (list(problem.demand), problem.buses[0].demand, caplog.text) == ([100, 200], 0, "")


@pytest.mark.parametrize(
    "demand",
    [
        "B,C\n10.5,20\n30,40\n",
        "B;C\n10,5;20\n30;40\n",
        "Load by bus\n\nhour,b (kW),C.demand\n1,10500,20\n2,30000,40\n",
        "hour,B,C,Total\n1,10.5,20,30.5\n2,30,40,70\n",
        "hour,B,C\n,GW,MW\n1,0.0105,20\n2,0.03,40\n",
        "hour,B,C\n1,10.5,20\n2,30,40\nTotal,40.5,60\n",
    ],
)
def test_a_column_for_each_bus(demand):
    assert read(demand=demand).buses == (Bus("A"), Bus("B", [10.5, 30]), Bus("C", [20, 40]))


def test_many_numbered_buses_are_no_transposed_table():
    numbers = [str(k) for k in range(1, 15)]
    problem = read(
        units="name,bus,p_min,p_max,linear_cost\nG,1.0,0,300,10\n",
        demand="\n".join([",".join(["hour", *numbers]), ",".join(["1", *numbers]), "2" + ",7" * 14]),
        buses="\n".join(["bus", *numbers]),
        lines="from,to,x\n" + "".join(f"1,{k},0.1\n" for k in numbers[1:]),
    )
    assert (list(problem.demand), problem.units[0].bus) == ([105, 98], "1")


def test_a_reserve_in_percent_is_of_all_buses_together():
    assert list(read(demand="B,C,reserve (%)\n50,150,10\n10,90,10\n").reserve) == [20, 10]


@pytest.mark.parametrize(
    ("tables", "reactance"),
    [
        (line("x (ohm),kV", "52.9,230"), 0.1),
        (line("X_Ω,voltage (V)", "52.9,230000"), 0.1),
        (line("x", "52.9 ohms", buses="name,kV\nA,230\nB,\nC,230\n"), 0.1),
        ({"lines": "name,from,to,x,kV\n,,,ohm,kV\nL,A,C,52.9,230\n"}, 0.1),
        (line("x (% on 100 MVA)", "12"), 0.12),
        (line("x (%),MVA base", "12,400"), 0.03),
        (line("x (% on 400 MVA)", "12%"), 0.03),
        (line('"x (pu, 1000 MVA base)"', "0.5"), 0.05),
        (line("x_pu,tap", "-0.2,1.05"), -0.21),
        (line("x,ratio", "0.2,0"), 0.2),
    ],
)
def test_reactances_become_per_unit_on_100_mva(tables, reactance, caplog):
    assert read(**tables).lines[0].reactance == pytest.approx(reactance)
    assert not caplog.records


@pytest.mark.parametrize(("heading", "cell"), [("shift", "-30"), ("angle (°)", "-30"), ("shift_rad", -math.pi / 6)])
def test_phase_shifts_become_degrees(heading, cell, caplog):
    assert read(**line(f"x,{heading}", f"0.1,{cell}")).lines[0].phase_shift == pytest.approx(-30)
    assert not caplog.records


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (line("x", "0"), r"case.lines.csv, row 2 \(line 'L'\), column D \(x\): reactance is 0"),
        (line("x", "high"), r"row 2 \(line 'L'\), column D \(x\): 'high' is not a number"),
        (line("rating", "5"), "'reactance' is missing or empty; connections .* belong in a table of links"),
        (line("x (ohm)", "5"), "is in ohms, but the line's voltage is not known"),
        (line("x (ohm)", "5", buses="name,kV\nA,400\nB,\nC,110\n"), "the buses have 400 and 110 kV"),
        (line("x (ohm),kV", "5,230000"), "must be in kV"),
        (line("x (ohm/km)", "0.3"), "cannot be given in 'ohm/km'; give it as pu, % or ohm"),
        (line("x (mH)", "0.3"), "cannot be given in 'mH'"),
        (line("x (% on 50 MVA),base_mva", "3,60"), r"is 60, but column D \(x .*\) is on 50 MVA"),
        ({"lines": "name,from,to,x (pu)\n,,,ohm\nL,A,C,5\n"}, "is in 'pu' by its heading and in 'ohm' by the row"),
        (line("x,rating (kA)", "0.1,2"), "cannot be given in 'kA'; give it as MW or MVA"),
        (line("x,rating (pu)", "0.1,2"), "cannot be given in 'pu'"),
        (line("x,rating,emergency_limit (pu)", "0.1,200,2.4"), "could be per unit of the limit or of a base"),
        (line("x,shift (grad)", "0.1,2"), "cannot be given in 'grad'"),
        (line("x,tap", "0.1,7"), "must be the ratio per unit"),
        (line("x,rating", "0.1,-5"), r"column E \(rating\): limit must be at least 0"),
        (line("x,rating", "0.1,by period"), "goes by period, but the demand table has no column 'L.limit'"),
        (line("x,ratng", "0.1,5"), "did you mean 'limit'"),
        (line("x,Rate B", "0.1,5"), "the limit after an outage is 'emergency_limit'"),
        ({"lines": "from,to,x\nA,D,0.1\n"}, r"row 2 \(line 'A-D'\), column B \(to\): no bus is called 'D'"),
        ({"lines": "from,to,x\nA,A,0.1\n"}, "source and target are both 'A'"),
        ({"lines": "from,to,x\nA,C,0.1\nA,C,-0.1\n"}, "case.lines.csv: line 'A-C #2': .* singular"),
        ({"lines": "name,from,to,x\nL,A,C,1\nL,A,B,1\n"}, "row 3, column A .* duplicate of the name in .* row 2"),
        ({"links": "name,from,to,p_max\nAB,A,C,1\n"}, "case.links.csv, row 2.* duplicate .* case.lines.csv, row 2"),
        ({"links": "name,from,to,p_min\nK,A,C,1\n"}, r"\(link 'K'\): p_max is needed"),
        ({"links": "from,to,p_max,efficiency\nA,C,9,97\n"}, r"97 would give more .* 'efficiency \(%\)'"),
        ({"buses": "name\nA\nB\nC\nA\n"}, "case.buses.csv, row 5, column A .* duplicate"),
        ({"buses": "name\n"}, "case.buses.csv: has a header but no rows"),
        ({"buses": "name\nAa\nB\nC\n", "lines": None}, r"case.csv, row 2, column B \(bus\): plant 'Cheap': no bus is"),
        ({"units": TABLES["units"].replace(",B,", ",,")}, "row 3, column B .* 'Dear': the cell is empty"),
        ({"demand": SYSTEM}, "case.buses.csv: no bus has a demand"),
        ({"demand": "hour\n1\n", "buses": "name,share\nA,\nB,\nC,1\n"}, "case.demand.csv has no column 'demand'"),
        ({"demand": "demand,B\n5,5\n", "buses": "name,share\nA,\nB,\nC,1\n"}, "give all buses theirs in one way"),
        ({"demand": SYSTEM, "buses": "name,load\nA,\nB,25%\nC,50\n"}, "both shares and bare numbers"),
        ({"demand": SYSTEM, "buses": "name,load\nA,\nB,-5\nC,5\n"}, "row 2, column A .* cannot be shared"),
        ({"demand": "demand,C\n90,90\n100,90\n"}, "row 3, column A .* the buses adds up to 90 MW"),
        ({"demand": "B,C\n5,-9\n"}, "row 2: the demand of all buses together must be at least 0"),
        ({"demand": "hour,B,C\n1,5,\n2,5,5\n"}, r"row 2, column C \(C\): is empty"),
        ({"demand": "C,C.load\n5,5\n"}, "gives demand of 'C' a second time"),
        ({"demand": "C,D.demand\n5,5\n"}, "no bus is called 'D'"),
        ({"demand": "hour,LoadC\n1,5\n"}, "the demand of a bus is headed 'C.demand'"),
        ({"demand": "C,AC.x\n5,0.2\n"}, "reactance cannot change with time"),
        ({"demand": "C,AC.outage\n5,1\n"}, "cannot change with time"),
        ({"demand": "C,AC.limit\n5,1\n5,-1\n"}, r"row 3, column B \(AC.limit\): line 'AC': limit in period 2"),
        ({"demand": "hour,bus,demand\n1,B,5\n2,C,5\n"}, "give each period one row, and each bus a column"),
        ({"demand": "bus,h1,h2\nB,5,6\nC,5,7\n"}, "has a column for each period; transpose it"),
        ({"units": TABLES["units"].replace("Dear", "C")}, "is the name of both a bus and a plant"),
    ],
)
def test_errors_name_the_cell_and_the_line_or_bus(tables, message):
    with pytest.raises(InputError, match=message):
        read(**tables)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (line("x", "52.9"), "'52.9' is read as per unit, but may be in ohms or percent"),
        ({"lines": "name,bus0,bus1,x\nL,A,C,0.5\n"}, "may be in ohms"),
        ({"lines": "Impedances in ohms\nname,from,to,x\nL,A,C,0.5\n"}, "may be in ohms"),
        (line("x (%)", "12"), "is read as percent on 100 MVA, but may be on each transformer's own rating"),
        (line("x,shift", "0.1,0.17"), "'0.17' is read as degrees, but may be radians"),
        ({"demand": "C,AC.shift\n50,0\n50,-0.2\n"}, "row 3, column B (AC.shift): '-0.2' is read as degrees"),
        (line("x,rating", "0.1,1.5"), "may be per unit, GW or kA"),
        ({"demand": "C,AC.limit\n50,1\n50,0.8\n"}, "may be a share of its limit 80"),
        (line("x,rateA (MVA)", "0.1,0"), "some formats mean no limit by it"),
        (line("x,limit,emergency_limit", "0.1,100,1.2"), "below the limit of 100 MW"),
        (line("x,outage", "0.1,no\nM,A,C,0.1,yes"), "(line 'M'), column E (outage): is read as an outage that"),
        ({"links": "from,to,capacity\nA,C,50\n"}, "is read as one-way, from 'A' to 'C'"),
        ({"links": "from,to,p_min,p_max\nA,C,-1,50\n"}, "may be a share of p_max"),
        ({"links": "from,to,p_min,p_max,efficiency\nA,C,-50,50,0.9\n"}, "gains the power that the link would lose"),
        ({"links": "name,from,to,p_min,p_max\nDear,A,C,0,5\n", "demand": "C,Dear.p_max\n50,200\n"}, "not of the link"),
        ({"lines": None}, "each bus is an island"),
        ({"demand": SYSTEM, "buses": "name,share\nA,\nB,0.2\nC,0.6\n"}, "the shares add up to 0.8"),
        ({"demand": SYSTEM, "buses": "name,load\nA,\nB,\nC,30\n"}, "adds up to 30 MW, and is scaled"),
        ({"demand": SYSTEM, "buses": "name,load\nA,\nB,40\nC,60\nTotal,100\n"}, "is left out, since 'Total' adds up"),
        ({"demand": "demand,B,C\n100,33,66.9\n"}, "adds up to 99.9 MW, and is scaled to it"),
        ({"demand": "hour\n1\n", "buses": "name,peak load\nA,\nB,\nC,90\n"}, "is read as the demand of every period"),
        ({"demand": "B,C\n0.1,0.4\n"}, "column B (C): '0.4' is read as 0.4 MW, but may be GW"),
        ({"demand": "C,Reserve\n50,9\n", "buses": "name\nA\nB\nC\nReserve\n"}, "not as the demand of bus 'Reserve'"),
    ],
)
def test_a_doubtful_cell_brings_one_warning(tables, message, caplog):
    read(**tables)
    assert [message in record.getMessage() for record in caplog.records] == [True]


def test_all_lines_marked_means_all_and_an_outage_that_splits_is_warned_of_once():
    with pytest.warns(UserWarning, match="line 'L' splits the network") as caught:
        assert read(**line("x,contingency", "0.1,yes")).contingencies is True
    assert len(caught) == 1


def test_frames_may_hold_the_names_in_their_index():
    units = pd.DataFrame({"bus": [1], "p_min": 0, "p_max": 90, "linear_cost": 5}, index=["G"])
    demand = pd.DataFrame({1: [5, 6], 2: [30, 40]})
    lines = pd.DataFrame({"from": [1], "to": [2], "x": 0.1, "limit": math.inf})
    for buses in (pd.DataFrame(index=[1, 2]), pd.DataFrame({"bus": [1, 2]})):
        problem = ucfast.from_dataframes(units, demand, buses=buses, lines=lines, ignore=True)
        assert problem.buses == (Bus("1", [5, 6]), Bus("2", [30, 40]))
        assert problem.lines == (Line("1-2", "1", "2", 0.1),)
    assert ucfast.from_dataframes(units, demand, buses=buses, lines=lines.set_axis(["L"])).lines[0].name == "L"
    with pytest.raises(InputError, match="the lines DataFrame: a network needs a table of buses"):
        ucfast.from_dataframes(units, demand, lines=lines)
    with pytest.raises(InputError, match="the buses DataFrame: a network needs a column 'bus'"):
        ucfast.from_dataframes(units.drop(columns="bus"), [50], buses=buses)


@pytest.mark.parametrize("heading", ["bus", "Node", "bus_id"])
def test_a_column_of_buses_without_a_network_is_refused_unless_ignored(heading, caplog):
    tables = {"units": TABLES["units"].replace("bus", heading), "demand": SYSTEM, "buses": None, "lines": None}
    with pytest.raises(InputError, match=f"a network needs a table of buses.*--ignore {heading}"):
        read(**tables)
    assert [unit.bus for unit in read(ignore=[heading], **tables).units] == [None, None]
    assert f"ignoring '{heading}'" in caplog.text


@pytest.mark.parametrize("form", ["beside", "folder", "xlsx"])
def test_tables_of_a_network_are_not_read_unless_the_plants_name_their_buses(form, caplog):
    path = in_files(form, units="name,p_min,p_max,linear_cost\nG,0,300,10\n", demand=SYSTEM, buses='any,"thing')
    if form == "xlsx":
        with pytest.raises(InputError, match=r"needs a column 'bus'.*--ignore buses --ignore lines"):
            ucfast.read(path)
    assert not ucfast.read(path, ignore=["buses", "lines"] if form == "xlsx" else ()).buses
    assert len(caplog.records) == 2


@pytest.mark.parametrize("form", ["beside", "folder", "xlsx"])
@pytest.mark.parametrize("ignore", [True, ["bus"], ["lines"], ["Transmission lines"]])
@pytest.mark.parametrize(
    "tables", [{"demand": "C,AC.limit\n150,5\n90,6\n"}, {"demand": "demand\n150\n90\n", "buses": "?", "lines": "?"}]
)
def test_a_network_that_is_ignored_leaves_one_bus_with_all_the_demand(form, ignore, tables, caplog):
    problem = ucfast.read(in_files(form, **tables), ignore=ignore)
    assert (problem.buses, list(problem.demand), problem.units[0].bus) == ((), [150, 90], None)
    assert caplog.text.count("all is at one bus") == 2


def test_an_ignored_zone_beside_the_bus_leaves_the_network():
    units = "name,zone,bus,p_min,p_max,linear_cost\nG,West,A,0,300,10\n"
    assert read(units=units, ignore=["zone"]).units[0].bus == "A"


def test_a_sheet_of_demand_stays_one_whatever_its_title():
    units = [["name", "p_min", "p_max", "linear_cost"], ["G", 0, 99, 5]]
    assert list(ucfast.read(workbook(units=units, Zones=[["hour", "load"], [1, 50]])).demand) == [50]


def test_another_demand_table_goes_with_the_same_network():
    path = in_files("xlsx")
    Path("high.csv").write_text("B,C\n10,200\n")
    assert ucfast.read(path, demand="high.csv").buses == (Bus("A"), Bus("B", [10]), Bus("C", [200]))
    assert ucfast.read(path, demand=path) == ucfast.read(path)


def test_two_tables_of_lines_are_refused():
    with pytest.raises(InputError, match=r"both this and case.lines.csv could be the lines table"):
        ucfast.read(in_files("folder", branches=TABLES["lines"]))
