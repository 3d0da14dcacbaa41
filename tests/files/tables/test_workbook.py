"""The cells of workbooks, however a program has written them."""

import random
import re
import sys
import zipfile
from datetime import datetime, time, timedelta
from pathlib import Path

import openpyxl
import pytest

import ucfast
from tests.files.tables.test_layout import DEMAND, FLEET, UNITS, rewrite, workbook
from ucfast import InputError
from ucfast.files import limits
from ucfast.files.tables.workbook import UNCALCULATED, read_workbook

SHEET = "xl/worksheets/sheet2.xml"


def cells(path="case.xlsx"):
    (grid,) = read_workbook(Path(path)).values()
    return {(row.label, k + 1): cell for row in grid.rows for k, cell in enumerate(row.cells) if cell is not None}


def edit(change, part=SHEET):
    with zipfile.ZipFile("case.xlsx") as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    changed = change(members[part])
    assert changed != members[part]
    with zipfile.ZipFile("case.xlsx", "w") as archive:
        for name, data in (members | {part: changed}).items():
            archive.writestr(name, data)


def with_rows(rows):
    """The style 1 shows a percentage."""

    def change(book):
        book["units"]["A1"].number_format = "0%"

    workbook(change=change, units=[[1]])
    edit(lambda xml: re.sub(b"<sheetData>.*</sheetData>", b"<sheetData>%s</sheetData>" % rows.encode(), xml))


@pytest.mark.parametrize("seed", range(8))
def test_scattered_cells_are_those_that_openpyxl_reads(seed):
    rng, book = random.Random(seed), openpyxl.Workbook()
    book.epoch = datetime(1904, 1, 1) if seed % 2 else book.epoch
    values = (
        7,
        -2.5,
        1e-7,
        True,
        "a<b> & c",
        ' t="e" s="1"',
        "風力",
        "#N/A",
        "#DIV/0!",
        time(7, 30),
        timedelta(hours=36),
    )
    values += (datetime(2024, 2, 29), datetime(1999, 12, 31, 23, 59, 59))
    height, width = rng.choice([12, 3000, 1_048_576]), rng.choice([9, 120, 16_384])
    places = {(rng.randint(1, height), rng.randint(1, width)) for _ in range(60)}
    for place in sorted(places):
        book.active.cell(*place, rng.choice(values))
    book.save("case.xlsx")
    sheet = openpyxl.load_workbook("case.xlsx").active
    read = {place: sheet.cell(*place).value for place in places}
    read = {place: value.strip() if isinstance(value, str) else value for place, value in read.items()}
    assert {place: (type(v), v) for place, v in cells().items()} == {place: (type(v), v) for place, v in read.items()}


@pytest.mark.parametrize(
    ("number", "form", "value"),
    [
        (0.25, "0.0%", "2.50000000000000e+01%"),
        (25, '0"%"', 25),
        (25, '[Red]0.0 "MWh";\\d0', 25),
        (-0.25, "h:mm", timedelta(hours=-6)),
        (59.5, "h:mm", timedelta(hours=1428)),
        (45000.5, "h:mm", datetime(2023, 3, 15, 12)),
        (45000, "[$-409]mmm", datetime(2023, 3, 15)),
        (0.5, "[mm]:ss", timedelta(hours=12)),
        (1e12, "yyyy-mm-dd", "#VALUE!"),
    ],
)
def test_a_number_is_what_its_format_shows(number, form, value):
    workbook(change=lambda book: setattr(book["units"]["A1"], "number_format", form), units=[[number]])
    assert cells() == {(1, 1): value}


def test_a_cell_that_names_no_style_has_the_first():
    workbook(units=[[0.5]])
    edit(lambda xml: re.sub(rb'(<cellXfs[^>]*><xf numFmtId=")0', rb"\g<1>9", xml), "xl/styles.xml")
    assert cells() == {(1, 1): "5.00000000000000e+01%"}


@pytest.mark.parametrize("error", ["#N/A", "#SPILL!"])
def test_an_error_is_no_empty_cell(error):
    workbook(units=[[*UNITS[0], "ramp_up"], [*UNITS[1], "=1/0"]], demand=DEMAND)
    edit(lambda xml: re.sub(rb'<c r="E2">.*?</c>', b'<c r="E2" t="e"><f>X</f><v>%s</v></c>' % error.encode(), xml))
    with pytest.raises(InputError, match=f"row 2, column E .*: '{error}' is not a number"):
        ucfast.read("case.xlsx")


USUAL = (
    '<row r="2"><c r="A2" s="1"><v>0.5</v></c><c r="B2" t="e"><v>#REF!</v></c><c r="C2"><f>A1</f></c></row>'
    '<row r="3"><c r="A3" t="inlineStr"><is><r><t>Gas</t></r><r><t xml:space="preserve"> 1</t></r></is></c></row>'
)


@pytest.mark.parametrize(
    "change",
    [
        lambda xml: xml + b"\n",
        lambda xml: re.sub(rb' r="[A-C]\d"| r="3"', b"", xml),
        lambda xml: re.sub(rb'<c (r="\w+") (\w+="\w+")', rb"<c \2 \1", xml),
        lambda xml: xml.replace(b'"', b"'"),
        lambda xml: re.sub(rb"<(row|c|v|f)\b", rb"\n  <\1", xml),
        lambda xml: re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml).replace(b"xmlns=", b"xmlns:x="),
        lambda xml: (b'<?xml version="1.0" encoding="UTF-16"?>' + xml).decode().encode("utf-16"),
        lambda xml: xml.replace(b"</sheetData>", b'<row r="9"><c r="XFD9" s="1"/></row></sheetData>'),
        lambda xml: xml.replace(b"</sheetData>", b'<row r="9"><c r="A9" s="1"></c></row></sheetData>'),
    ],
)
def test_other_ways_to_write_the_same_sheet(change):
    with_rows(USUAL)
    edit(change)
    assert cells() == {(2, 1): "5.00000000000000e+01%", (2, 2): "#REF!", (2, 3): UNCALCULATED, (3, 1): "Gas 1"}


def test_a_formula_without_a_value_at_the_end_is_not_lost_among_empty_rows():
    empty = "".join(f'<row r="{row}"><c r="A{row}" s="1"></c></row>' for row in range(3, 2000))
    with_rows(f'<row r="1"><c r="A1"><v>1</v></c></row><row r="2"><c r="B2"><f t="shared" si="0"/></c></row>{empty}')
    assert cells() == {(1, 1): 1, (2, 2): UNCALCULATED}


def test_a_merged_block_fills_the_rows_that_were_saved():
    with_rows('<row r="1"><c r="A1"><v>5</v></c></row><row r="2"><c r="A2" s="1"/></row>')
    rewrite("case.xlsx", b"</sheetData>", b'</sheetData><mergeCells><mergeCell ref="A1:A3"/></mergeCells>')
    assert cells() == {(1, 1): 5, (2, 1): 5}


def test_a_stray_cell_in_the_far_corner_is_named():
    workbook(change=lambda book: book["demand"].cell(1_048_576, 16_384, "x"), units=UNITS, demand=DEMAND)
    with pytest.raises(InputError, match="row 1048576, column XFD: 'x' has no heading"):
        ucfast.read("case.xlsx")


def test_a_sheet_of_too_many_rows_and_columns_is_refused(monkeypatch):
    workbook(change=lambda book: [book["units"].cell(1000 * k, 100 * k, k) for k in range(1, 12)], units=[])
    monkeypatch.setattr(limits, "MAX_SHEET_CELLS", 100)
    with pytest.raises(InputError, match="sheet 'units': has cells in 11 rows and 11 columns, which is past the limit"):
        ucfast.read("case.xlsx")


@pytest.mark.parametrize(
    "change",
    [
        lambda xml: xml[: xml.index(b"</row>")],
        lambda xml: b"nothing",
        lambda xml: xml.replace(b'r="B2"', b'r="B0"'),
        lambda xml: xml.replace(b'r="B2"', b'r="B99999999999"'),
        lambda xml: xml.replace(b"<v>100</v>", b"<v>1oo</v>"),
        lambda xml: xml.replace(b't="n"><v>100', b't="s"><v>100'),
        lambda xml: xml.replace(b"<v>100</v></c>", b"<v>100</v>"),
    ],
)
def test_a_damaged_sheet_is_refused(change):
    workbook(units=UNITS, demand=DEMAND)
    edit(change)
    with pytest.raises(InputError, match="the workbook is cut off or damaged"):
        ucfast.read("case.xlsx")


def test_hidden_sheets_are_read_and_charts_are_not_and_openpyxl_is_not_needed(monkeypatch):
    def change(book):
        book["units"].sheet_state = "hidden"
        book.create_chartsheet("chart").add_chart(openpyxl.chart.BarChart())

    workbook(change=change, units=UNITS, demand=DEMAND)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    assert ucfast.read("case.xlsx").units == FLEET
