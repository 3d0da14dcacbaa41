"""Workbooks and folders."""

import zipfile
from datetime import datetime, time
from pathlib import Path

import openpyxl
import pytest

import ucfast
from ucfast import InputError, Renewable, Unit
from ucfast.files import limits

UNITS = [["name", "p_min", "p_max", "linear_cost"], ["A", 10, 100, 20], [2, 10, "50 MW", 30.5]]
DEMAND = [["demand"], [50], [60]]
FLEET = (Unit("A", 10, 100, 0, 20), Unit("2", 10, 50, 0, 30.5))


def workbook(path="case.xlsx", change=lambda book: None, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    change(book)
    book.save(path)
    return path


def rewrite(path, old, new):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    assert any(old in data for data in members.values())
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data.replace(old, new))


@pytest.mark.parametrize(("units", "demand"), [("Units", "DEMAND"), ("Sheet2", "Sheet1")])
def test_sheets_are_found_by_title_or_header(units, demand):
    titled = [["Fleet 2024"], [], *([None, *row] for row in UNITS)]
    problem = ucfast.read(workbook(**{"Notes": [["anything"]], demand: DEMAND, units: titled}))
    assert (problem.units, problem.demand.tolist()) == (FLEET, [50, 60])


def test_units_and_demand_in_two_workbooks():
    problem = ucfast.read(workbook("u.xlsx", x=UNITS), demand=workbook("d.xlsx", x=DEMAND))
    assert (problem.units, problem.periods) == (FLEET, 2)


def test_a_demand_file_takes_the_place_of_the_sheet(caplog):
    Path("high.csv").write_text("demand\n140\n")
    assert ucfast.read(workbook(units=UNITS, demand=DEMAND), demand="high.csv").demand.tolist() == [140]
    assert "sheet 'demand': is not read" in caplog.text


def test_another_sheet_is_refused_unless_ignored():
    path = workbook(
        units=UNITS, demand=DEMAND, lines=[["from", "to"], [1, 2]], renewables=[["name", "p_max"], ["W", 5]]
    )
    with pytest.raises(InputError, match="--ignore lines"):
        ucfast.read(path)
    assert ucfast.read(path, ignore=["lines"]).renewables == (Renewable("W", p_max=5),)


def test_cells_are_read_as_a_spreadsheet_shows_them():
    def change(book):
        book["units"]["E2"].number_format = "0%"
        book["units"].merge_cells("F2:F3")

    units = [[*UNITS[0], "fuel_price (%)", "min_up"], [*UNITS[1], 1.1, time(2, 30)], [*UNITS[2], 90]]
    demand = [["time", "demand"], [datetime(2024, 1, 1), 50], [datetime(2024, 1, 1, 0, 29, 59, 998000), 60]]
    problem = ucfast.read(workbook(change=change, units=units, demand=demand))
    assert [(unit.fuel_price, unit.min_up) for unit in problem.units] == [(1.1, 2.5), (0.9, 2.5)]
    assert problem.hours.tolist() == [0.5, 0.5]


def test_a_formula_gives_its_saved_value_and_is_refused_without_one():
    units = [[*UNITS[0], "ramp_up"], [*UNITS[1], "=C2/4"]]
    with pytest.raises(InputError, match=r"sheet 'units', row 2, column E \(ramp_up\): holds a formula that was never"):
        ucfast.read(workbook(units=units, demand=DEMAND))
    rewrite("case.xlsx", b"C2/4</f>", b"C2/4</f><v>25</v>")
    assert ucfast.read("case.xlsx").units[0].ramp_up == 25
    rewrite(workbook(units=units, demand=DEMAND), b'<c r="E2">', b'<c r="E2" t="str">')
    assert ucfast.read("case.xlsx").units[0].ramp_up is None


def test_a_wrong_stated_size_loses_no_row():
    rewrite(workbook(units=UNITS, demand=DEMAND), b'ref="A1:D3"', b'ref="A1:B2"')
    assert ucfast.read("case.xlsx").units == FLEET


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({}, "case.xlsx: is empty"),
        ({"units": UNITS}, "case.xlsx: has no demand"),
        ({"demand": DEMAND, "notes": [["x"]]}, "has no sheet called 'units'"),
        ({"old": UNITS, "new": UNITS}, "both sheets 'old' and 'new' could be the units table"),
    ],
)
def test_missing_or_doubtful_sheets(sheets, message):
    with pytest.raises(InputError, match=message):
        ucfast.read(workbook(**sheets))


def test_a_damaged_or_oversized_workbook_is_refused(monkeypatch):
    whole = Path(workbook(units=UNITS, demand=DEMAND)).read_bytes()
    for data, message in ((whole[:900], "cut off"), (b"name,p_max", "not an xlsx"), (b"\xd0\xcf\x11\xe0", "old .xls")):
        Path("bad.xlsx").write_bytes(data)
        with pytest.raises(InputError, match=message):
            ucfast.read("bad.xlsx")
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        ucfast.read("case.xlsx")


def test_a_folder_holds_one_file_a_table(caplog):
    Path("case").mkdir()
    with pytest.raises(InputError, match="folder without units"):
        ucfast.read("case")
    Path("case/Units.csv").write_text("name,p_min,p_max,linear_cost\nA,10,100,20\n")
    Path("case/demand.tsv").write_text("demand\tW\n50\t5\n")
    Path("case/renewables.csv").write_text("name\nW\n")
    Path("case/lines.csv").write_text("from,to\n1,2\n")
    problem = ucfast.read("case")
    assert (problem.units, problem.renewables) == (FLEET[:1], (Renewable("W", p_max=[5]),))
    assert "not read: lines.csv" in caplog.text


def test_there_need_be_no_sheet_of_units():
    problem = ucfast.read(workbook(renewables=[["name", "p_max"], ["W", 90]], demand=DEMAND))
    assert (problem.units, problem.renewables) == ((), (Renewable("W", p_max=90),))


def test_a_zero_that_stands_in_for_a_formula_is_not_believed(caplog):
    def save(first, second):
        path = workbook(units=[UNITS[0], ["A", 10, 100, "=8*10"], ["B", 10, 100, "=3*10"]], demand=DEMAND)
        rewrite(path, b"8*10</f>", b"8*10</f><v>%d</v>" % first)
        rewrite(path, b"3*10</f>", b"3*10</f><v>%d</v>" % second)
        return path

    with pytest.raises(InputError, match=r"row 2, column D \(linear_cost\): holds a formula that was never"):
        ucfast.read(save(0, 0))
    rewrite("case.xlsx", b'fullCalcOnLoad="1"', b"")  # As a spreadsheet saves it, once it has calculated.
    assert ucfast.read("case.xlsx").units[0].linear_cost == 0
    assert ucfast.read(save(80, 30)).units[0].linear_cost == 80
    assert not caplog.records
    assert ucfast.read(save(0, 30)).units[0].linear_cost == 0
    assert "sheet 'units', row 2, column D: the formula is read as 0, but may never" in caplog.text


@pytest.mark.parametrize("epoch", [datetime(1899, 12, 30), datetime(1904, 1, 1)])
@pytest.mark.parametrize("form", ["h:mm", "hh:mm:ss", "[h]:mm"])
def test_24_hours_and_more_in_a_time_format(epoch, form):
    def change(book):
        book.epoch = epoch
        for cell in (book["units"]["E2"], book["units"]["E3"], *book["demand"]["A"][1:]):
            cell.number_format = form

    units = [[*UNITS[0], "min_up"], [*UNITS[1], 1.5], [*UNITS[2], 100]]
    demand = [["time", "demand"], [23 / 24, 50], [1, 60], [25 / 24, 70]]
    problem = ucfast.read(workbook(change=change, units=units, demand=demand))
    assert ([unit.min_up for unit in problem.units], problem.hours.tolist()) == ([36, 2400], [1, 1, 1])


def test_a_boolean_cell_is_no_number():
    with pytest.raises(InputError, match=r"row 3, column A \(demand\): True is not a number"):
        ucfast.read(workbook(units=UNITS, demand=[["demand"], [1], [True]]))
