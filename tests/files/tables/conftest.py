import csv
from dataclasses import replace
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import ucfast
from tests.files.tables.cases import read_files


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def read():
    """Reads a unit table and a demand table, each given as text or bytes."""

    def read(units="name,p_min,p_max,linear_cost\nA,10,2000,20\n", demand="demand\n50\n60\n", **options):
        for name, content in (("units.csv", units), ("demand.csv", demand)):
            Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return ucfast.read("units.csv", demand="demand.csv", **options)

    return read


@pytest.fixture
def refusal(read):
    """The message with which such tables are refused."""

    def refusal(*tables, **options):
        with pytest.raises(ucfast.InputError) as caught:
            read(*tables, **options)
        return str(caught.value)

    return refusal


def _typed(text):
    try:
        return float(text)
    except ValueError:
        return text or None


@pytest.fixture(params=["csv", "xlsx", "frames"])
def read_any(request, read, caplog):
    """Reads two tables, given as CSV text, through each reader in turn. The log holds only the last reading."""

    def read_any(units, demand="demand\n50\n60\n", **options):
        caplog.clear()
        if request.param == "csv":
            return read(units, demand, **options)
        tables = [[list(map(_typed, row)) for row in csv.reader(text.splitlines())] for text in (units, demand)]
        if request.param == "frames":
            return ucfast.from_dataframes(*(pd.DataFrame(rows, columns=top) for top, *rows in tables), **options)
        book = openpyxl.Workbook()
        for title, rows in zip(("units", "demand"), tables, strict=True):
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save("case.xlsx")
        return ucfast.read("case.xlsx", **options)

    return read_any


@pytest.fixture
def optimum():
    """The cost of a problem's best schedule, which has been checked."""

    def optimum(problem):
        result = ucfast.solve(problem, gap=0, threads=1)
        assert result.status == "optimal"
        assert ucfast.check(problem, result).ok
        return pytest.approx(result.cost)

    return optimum


@pytest.fixture(params=["csv", "xlsx", "frames"])
def read_case(request, caplog):
    """Reads tables that are given by role as CSV text, through each reader in turn."""

    def read_case(ignore=(), **texts):
        caplog.clear()
        if request.param == "csv":
            return read_files(ignore, **texts)
        tables = {role: [list(map(_typed, r)) for r in csv.reader(text.splitlines())] for role, text in texts.items()}
        if request.param == "frames":
            frames = {role: pd.DataFrame(rows, columns=top) for role, (top, *rows) in tables.items()}
            return replace(ucfast.from_dataframes(**frames, ignore=ignore), name="case")
        book = openpyxl.Workbook()
        for title, rows in tables.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save("case.xlsx")
        return ucfast.read("case.xlsx", ignore=ignore)

    return read_case
