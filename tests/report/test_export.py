import sys
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

import ucfast
from ucfast.files.tables import saving


def test_the_power_of_each_period_adds_up_to_its_demand(small):
    frame = small.to_dataframe()
    assert frame.groupby("period")["power"].sum().tolist() == small.demand.tolist()
    assert frame["kind"].unique().tolist() == ["thermal", "renewable", "storage", "unserved"]
    assert frame.query("name == 'Base'")["on"].all()
    assert frame.query("kind != 'thermal'")["on"].isna().all()


def test_the_tables_with_a_row_a_period(small):
    assert small.to_dataframe("power").sum(axis=1).tolist() == small.demand.tolist()
    assert small.to_dataframe("on")["=1+1"].tolist() == [False, True, True, False]
    assert small.to_dataframe("storage")["Lake.energy"].tolist() == [20, 20, 0, 0]
    assert small.to_dataframe("periods").loc["2024-01-01 04:00", "price"] == 1000
    assert replace(small, timestamps=None).to_dataframe("on").index.tolist() == [1, 2, 3, 4]
    with pytest.raises(ucfast.InputError, match="table must be one of"):
        small.to_dataframe("prices")


def test_csv_holds_the_schedule_and_no_formula(small, tmp_path):
    small.write(tmp_path / "r.csv")
    frame = pd.read_csv(tmp_path / "r.csv")
    assert frame["name"].unique().tolist() == ["Base", "'=1+1", "_$idle^$", "Wind", "Lake", "unserved"]
    assert frame["power"].tolist() == small.to_dataframe()["power"].tolist()


def test_csv_with_other_alphabets_is_marked_for_excel(small, tmp_path):
    replace(small, names=("苫東", "b", "c")).write(tmp_path / "r.csv")
    assert (tmp_path / "r.csv").read_text(encoding="utf-8").startswith("\ufeffperiod,")


def test_xlsx_holds_every_table_and_no_formula(small, tmp_path):
    replace(small, names=("#REF!", "=1+1", "bell\a")).write(tmp_path / "r.xlsx")
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert book.sheetnames == ["summary", "periods", "power", "on", "storage", "units", "fuels", "warnings"]
    assert dict(book["summary"].values)["cost"] == small.cost
    assert [(cell.value, cell.data_type) for cell in book["on"][1][2:]] == [
        (n, "s") for n in ("#REF!", "=1+1", r"bell\x07")
    ]
    assert [row[3] for row in book["power"].values][1:] == [0, 30, 50, 0]


@pytest.mark.parametrize("name", ["r.json", "r.json.gz"])
def test_json_reads_back(small, tmp_path, name):
    small.write(tmp_path / name)
    back = ucfast.read_result(tmp_path / name)
    assert np.array_equal(back.power, small.power)
    assert back.summary() == small.summary()


def test_a_result_without_a_schedule_is_saved_too(none, tmp_path):
    none.write(tmp_path / "r.csv")
    none.write(tmp_path / "r.xlsx")
    assert none.to_dataframe().empty
    assert pd.read_csv(tmp_path / "r.csv").empty
    assert dict(openpyxl.load_workbook(tmp_path / "r.xlsx")["summary"].values)["reason"] == none.reason


def test_a_failed_write_leaves_the_old_file(small, tmp_path, monkeypatch):
    path = tmp_path / "r.xlsx"
    path.write_text("old")
    monkeypatch.setattr(saving, "_MOST_ROWS", 3)
    with pytest.raises(ucfast.InputError, match="a sheet holds at most"):
        small.write(path)
    with pytest.raises(ucfast.InputError, match="a result is saved as"):
        small.write(tmp_path / "r.doc")
    assert [(file, file.read_text()) for file in tmp_path.iterdir()] == [(path, "old")]


def test_a_missing_extra_names_its_install_command(small, tmp_path, monkeypatch):
    for extra, module, use in (
        ("pandas", "pandas", small.to_dataframe),
        ("excel", "openpyxl", lambda: small.write(tmp_path / "r.xlsx")),
        ("plot", "matplotlib", small.plot),
    ):
        monkeypatch.setitem(sys.modules, module, None)
        with pytest.raises(ImportError, match=rf'pip install "\.\[{extra}\]"'):
            use()
