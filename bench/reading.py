"""How long large tables take to read, each beside its target."""

from __future__ import annotations

import io
import statistics
import tempfile
import time
import zipfile
from collections.abc import Callable
from functools import partial
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

import ucfast
from bench.record import Record, Row, print_table

_Reader: TypeAlias = Callable[[], ucfast.Problem]
_HOURS, _RENEWABLES = 8760, 100
_LAST_ROW = 1_048_576


def year(hours: int = _HOURS) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The unit table and the demand table of 20 thermal units and 100 renewables."""
    rng = np.random.default_rng(0)
    farms = [f"Farm {k + 1}" for k in range(_RENEWABLES)]
    thermal = [(f"Unit {k + 1}", "thermal", 100, 500, 20 + k) for k in range(20)]
    units = pd.DataFrame(
        thermal + [(farm, "renewable", 0, 100, 0) for farm in farms],
        columns=["name", "kind", "p_min", "p_max", "linear_cost"],
    )
    demand = pd.DataFrame(rng.uniform(0, 100, (hours, _RENEWABLES)).round(2), columns=farms)
    demand.insert(0, "demand", rng.uniform(5000, 9000, hours).round(1))
    demand.insert(0, "timestamp", pd.date_range("2025-01-01", periods=hours, freq="h"))
    return units, demand


def as_csv(folder: Path, hours: int = _HOURS, sep: str = ",", decimal: str = ".", measure: str = "") -> _Reader:
    units, demand = year(hours)
    demand.columns = [name + measure * name.startswith("Farm") for name in demand.columns]
    for name, table in (("units", units), ("demand", demand)):
        table.to_csv(folder / f"{name}.csv", index=False, sep=sep, decimal=decimal)
    return partial(ucfast.read, folder)


def as_workbook(folder: Path, hours: int = _HOURS) -> _Reader:
    with pd.ExcelWriter(folder / "case.xlsx", engine="openpyxl") as book:
        for name, table in zip(("units", "demand"), year(hours), strict=True):
            table.to_excel(book, sheet_name=name, index=False)
    return partial(ucfast.read, folder / "case.xlsx")


def _as_frames(folder: Path) -> _Reader:
    return partial(ucfast.from_dataframes, *year())


def _with_empty_rows(folder: Path) -> _Reader:
    """A day, and under it the rows that a spreadsheet saves once a format has been filled down five columns."""
    read, path = as_workbook(folder, 24), folder / "case.xlsx"
    row = '<row r="{0}" spans="1:5">' + "".join(f'<c r="{letter}{{0}}" s="1"/>' for letter in "ABCDE") + "</row>"
    rows = "".join(map(row.format, range(26, _LAST_ROW + 1))).encode()
    with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as old, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            more = rows if name.endswith("sheet2.xml") else b""
            new.writestr(name, old.read(name).replace(b"</sheetData>", more + b"</sheetData>"))
    return read


def _rts_gmlc(folder: Path) -> _Reader:
    data = Path(str(files("dispatches_data.packages.rts_gmlc")))
    return partial(ucfast.read, data / "SourceData", ignore=["CSP"])


#: What writes the files of each case, its periods, and its target in seconds.
CASES: dict[str, tuple[Callable[[Path], _Reader], int, float]] = {
    "a year with 100 renewables, CSV": (as_csv, _HOURS, 1),
    "with semicolons and decimal commas": (partial(as_csv, sep=";", decimal=","), _HOURS, 1),
    "with profiles in percent": (partial(as_csv, measure=" (%)"), _HOURS, 1),
    "as xlsx": (as_workbook, _HOURS, 1),
    "as DataFrames": (_as_frames, _HOURS, 1),
    "a workbook with a million empty formatted rows": (_with_empty_rows, 24, 1),
    "RTS-GMLC's year": (_rts_gmlc, 8784, 2),
}


def _timed(name: str) -> Row:
    """The median of three."""
    write, periods, _ = CASES[name]
    with tempfile.TemporaryDirectory() as folder:
        read, times = write(Path(folder)), []
        for _ in range(3):
            began = time.perf_counter()
            problem = read()
            times.append(time.perf_counter() - began)
            assert problem.periods == periods
    return {"seconds": statistics.median(times)}


def run(record: Record) -> None:
    names = [name for name, case in CASES.items() if case[0] is not _rts_gmlc or find_spec("dispatches_data")]
    rows = [[name, f"{record.row(name, _timed, name)['seconds']:.2f}", CASES[name][2]] for name in names]
    print_table(["input", "seconds", "target"], rows)
