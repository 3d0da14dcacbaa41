"""The tables by unit and by tag as frames, sheets and CSV."""

from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

import ucfast
from tests.report.studies import solved, study
from ucfast import Problem, Unit
from ucfast.files.tables import saving
from ucfast.report.comparison import compare
from ucfast.report.tables import TABLES

NAMES = ["=1+1", "</script><b>", "@x", "-1"]


@pytest.fixture(scope="module")
def result():
    return solved(study())


def book_of(result, tmp_path, *table, **by):
    result.write(tmp_path / "r.xlsx", *table, **by)
    return openpyxl.load_workbook(tmp_path / "r.xlsx")


def test_frames(result):
    assert result.to_dataframe("units").cost.sum() == pytest.approx(result.cost)
    assert result.to_dataframe("fuels").fuel.tolist() == ["Coal", "Gas", "Wind", "storage"]
    assert result.to_dataframe("technologies").technology.tolist() == ["thermal", "CCGT", "Wind", "storage"]
    assert result.to_dataframe("zones").members.tolist() == [1, 2, 1, 1]
    assert result.to_dataframe("units", by="owner").set_index("owner").energy["A"] == pytest.approx(430)
    with pytest.raises(ucfast.InputError, match="by groups the table units"):
        result.to_dataframe("power", by="fuel")


def test_the_sheets_follow_the_released_ones_and_equal_the_frames(result, tmp_path):
    book = book_of(replace(result, warnings=("odd",), ignored=("=left out",)), tmp_path)
    added = ["units", "fuels", "technologies", "zones"]
    assert book.sheetnames == ["summary", "periods", "power", "on", "storage", "emissions", *added, "warnings"]
    for table in added:
        head, *rows = book[table].values
        frame = result.to_dataframe(table)
        assert (list(head), [*map(list, rows)]) == (list(frame), frame.replace({np.nan: None}).to_numpy().tolist())
    assert list(book["warnings"].values)[:3] == [("kind", "message"), ("warning", "odd"), ("ignored", "=left out")]


def test_a_plain_result_has_no_sheet_for_what_it_lacks(tmp_path):
    assert book_of(solved(Problem([Unit("A", 0, 10, 0, 3)], [5])), tmp_path).sheetnames[-3:] == ["on", "units", "fuels"]


@pytest.mark.parametrize("table", TABLES)
def test_any_table_is_saved_alone(result, table, tmp_path):
    frame = result.to_dataframe(table)
    frame = frame.reset_index() if frame.index.name else frame
    result.write(tmp_path / "r.csv", table=table)
    saved, numbers = pd.read_csv(tmp_path / "r.csv"), list(frame.select_dtypes(["number", "bool"]))
    assert list(saved) == list(frame)
    assert np.allclose(saved[numbers].astype(float), frame[numbers].astype(float), equal_nan=True)
    book = book_of(result, tmp_path, table)
    assert (book.sheetnames, book[table].max_row) == ([table], len(frame) + 1)


def test_a_saved_result_gives_the_same_tables(result, tmp_path):
    result.write(tmp_path / "r.json")
    assert ucfast.read_result(tmp_path / "r.json").to_dataframe("units").equals(result.to_dataframe("units"))


def test_names_tags_and_headings_stay_text(tmp_path):
    units = [Unit(name, 1, 1, 0, 3, emissions={name: 1}, tags={"fuel": name, "=tag": name}) for name in NAMES]
    result = solved(Problem(units, [4]))
    book = book_of(result, tmp_path)
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type not in "sn"]
    assert [cell.value for cell in book["fuels"]["A"][1:]] == NAMES
    assert {"=tag", "=1+1_emitted"} <= set(next(book["units"].values))
    result.write(tmp_path / "r.csv", by="=tag")
    saved = pd.read_csv(tmp_path / "r.csv")
    assert saved["'=tag"].tolist() == ["'=1+1", "</script><b>", "'@x", "'-1"]
    assert saved["'@x_emitted"].sum() == 1


def test_what_is_missing_is_explained(result, tmp_path, caplog):
    assert replace(result, problem=None).to_dataframe("units").cost.isna().all()
    assert "does not hold its problem" in caplog.text
    book = book_of(replace(result, problem=study(emission_prices=None)), tmp_path)
    assert "does not fit its problem" in book["warnings"]["B2"].value
    assert [row[1] for row in book["fuels"].values] == ["members", 3, 1, 1]
    book = book_of(replace(result, problem=None, names=("a", "b", "c")), tmp_path)
    assert "there is no table by unit" in book["warnings"]["B2"].value


def test_a_failed_write_leaves_the_old_files(result, tmp_path, monkeypatch):
    paths = [tmp_path / name for name in ("r.csv", "r.json", "r.xlsx")]
    for path in paths:
        path.write_text("old")
    monkeypatch.setattr(saving, "_MOST_COLUMNS", 20)
    for subject, name, options, cause in (
        (result, "r.csv", {"table": "unit"}, "table must be one of"),
        (result, "r.csv", {"by": "colour"}, "no member has the tag"),
        (result, "r.json", {"table": "units"}, "one table is saved as"),
        (result, "r.xlsx", {}, "a sheet holds at most"),
        (replace(result, problem=study(hours=1)), "r.csv", {"table": "units"}, "does not fit"),
    ):
        with pytest.raises(ucfast.InputError, match=cause):
            subject.write(tmp_path / name, **options)
    assert {path: path.read_text() for path in tmp_path.iterdir()} == dict.fromkeys(paths, "old")


def test_the_report_is_reached_from_a_result_and_a_comparison(result, tmp_path):
    result.write(tmp_path / "written.HTML")
    result.report(tmp_path / "report.html")
    compare({"first case": result, "second case": result}).write(tmp_path / "both.html")
    pages = {path.stem: path.read_text(encoding="utf-8") for path in tmp_path.iterdir()}
    assert all("ocgt" in page and "17,826" in page for page in pages.values())
    assert [name for name, page in pages.items() if "second case" in page] == ["both"]
    assert "17,826" in result._repr_html_()
