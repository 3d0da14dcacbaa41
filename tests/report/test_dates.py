"""Timestamps that are dates come out as dates."""

from dataclasses import replace
from datetime import UTC, date, datetime

import openpyxl
import pandas as pd
import pytest

from tests.report.studies import solved, study
from ucfast.files.tables.saving import save_workbook
from ucfast.report.timeline import moments

#: The clocks in Berlin go back between the first two.
AUTUMN = ["2025-10-26 02:00:00+02:00", "2025-10-26 02:00:00+01:00", "2025-10-26 04:00:00+01:00"]
IN_UTC = ["2025-10-26T00:00Z", "2025-10-26T01:00Z", "2025-10-26T03:00Z"]


@pytest.fixture(scope="module")
def stamped():
    result = solved(study())
    return lambda stamps, zone=None: replace(result, timestamps=tuple(stamps), problem=study(timezone=zone))


def sheet(result, name, tmp_path):
    result.write(tmp_path / "r.xlsx")
    return openpyxl.load_workbook(tmp_path / "r.xlsx")[name]


def test_frames_have_dates(small):
    expected = pd.date_range("2024-01-01", periods=4, freq="2h")
    for table in ("periods", "power", "on", "storage"):
        index = small.to_dataframe(table).index
        assert (type(index), index.name, index.tolist()) == (pd.DatetimeIndex, "timestamp", expected.tolist())
    assert small.to_dataframe().timestamp.dt.hour.tolist() == [0, 2, 4, 6] * 6
    assert small.timestamps[0] == "2024-01-01 00:00"


def test_long_tables_have_the_date_of_each_row(triangle, tmp_path):
    result = replace(triangle, timestamps=tuple(AUTUMN))
    assert result.to_dataframe("binding").timestamp.tolist() == [pd.Timestamp(stamp) for stamp in IN_UTC[1:]]
    assert [(row[1].hour, row[-1]) for row in list(sheet(result, "binding", tmp_path).values)[1:]] == [
        (2, "+01:00"),
        (4, "+01:00"),
    ]
    assert result.to_dataframe("awards").empty


@pytest.mark.parametrize(
    ("stamps", "zone", "shown", "hours"),
    [
        (AUTUMN, "Europe/Berlin", "Europe/Berlin", [2, 2, 4]),
        (IN_UTC, "Europe/Berlin", "Europe/Berlin", [2, 2, 4]),
        (AUTUMN, None, "UTC", [0, 1, 3]),
        ([f"2025-10-26 {hour}:30+09:30" for hour in ("09", "10", "12")], None, "UTC+09:30", [9, 10, 12]),
    ],
)
def test_frames_keep_the_zone(stamped, stamps, zone, shown, hours):
    index = stamped(stamps, zone).to_dataframe("power").index
    assert (str(index.tz), index.hour.tolist()) == (shown, hours)
    assert index.tz_convert("UTC").tolist() == [pd.Timestamp(stamp) for stamp in IN_UTC]


def test_a_workbook_has_date_cells(small, tmp_path):
    power = sheet(small, "power", tmp_path)
    assert (power["B3"].value, power["B3"].number_format) == (datetime(2024, 1, 1, 2), "yyyy-mm-dd hh:mm")
    assert [cell.value for cell in power[1]][-1] == "unserved"


@pytest.mark.parametrize(("stamps", "zone"), [(AUTUMN, None), (IN_UTC, "Europe/Berlin")])
def test_a_workbook_tells_the_repeated_hour_apart(stamped, stamps, zone, tmp_path):
    head, *rows = sheet(stamped(stamps, zone), "on", tmp_path).values
    assert head == ("period", "timestamp", "coal", "ccgt", "ocgt", "utc_offset")
    assert [(row[1], row[-1]) for row in rows] == [
        (datetime(2025, 10, 26, hour), offset) for hour, offset in ((2, "+02:00"), (2, "+01:00"), (4, "+01:00"))
    ]


def test_csv_keeps_the_timestamps_as_they_are(stamped, tmp_path):
    stamped(AUTUMN).write(tmp_path / "r.csv", "periods")
    assert pd.read_csv(tmp_path / "r.csv").timestamp.tolist() == AUTUMN


@pytest.mark.parametrize(
    "stamps",
    [
        ["2025-01-31", "2025-02-01", "2025-02-02"],
        ["31.01.2025 0:00", "01.02.2025 0:00", "02.02.2025 0:00"],
        ["31/01/2025", "01/02/2025", "02/02/2025"],
        ["1/31/2025 12:00 AM", "2/1/2025 12:00 AM", "2/2/2025 12:00 AM"],
        ["31 Jan 2025", "1 Feb 2025", "2 Feb 2025"],
    ],
)
def test_dates_that_can_be_read_in_one_way_only(stamped, stamps):
    assert moments(stamped(stamps, "Asia/Tokyo")) == [datetime(2025, 1, 31), datetime(2025, 2, 1), datetime(2025, 2, 2)]


@pytest.mark.parametrize(
    "stamps",
    [
        ["night", "peak", "=1+1"],
        ["20250101", "20250102", "20250103"],
        ["1.1.1", "1.1.2", "1.1.3"],
        ["2025-01-01 10", "2025-01-01 11", "2025-01-01 12"],
        ["2025-02-27", "2025-02-28", "2025-02-29"],
        ["01/02/2025", "01/03/2025", "01/04/2025"],
        ["2025-01-01 00:00-01:00", "2025-01-01 01:00-03:00", "2025-01-01 03:00-04:00"],
        ["2025-01-01 00:00", *AUTUMN[1:]],
    ],
)
def test_other_labels_stay_text(stamped, stamps, tmp_path):
    result = stamped(stamps)
    assert moments(result) is None
    assert result.to_dataframe("on").index.tolist() == stamps
    assert [(cell.value, cell.data_type) for cell in sheet(result, "on", tmp_path)["B"][1:]] == [
        (s, "s") for s in stamps
    ]


def test_what_no_date_cell_can_hold_is_text(stamped, tmp_path):
    cells = [date(2025, 1, 2), datetime(2025, 1, 2, 3, 4, 5), datetime(2025, 1, 2, tzinfo=UTC), datetime(1850, 1, 1)]
    save_workbook({"s": [["when"], *([cell] for cell in cells)]}, tmp_path / "d.xlsx", "d.xlsx")
    assert [(cell.value, cell.number_format) for cell in openpyxl.load_workbook(tmp_path / "d.xlsx")["s"]["A"][1:]] == [
        (datetime(2025, 1, 2), "yyyy-mm-dd"),
        (cells[1], "yyyy-mm-dd hh:mm:ss"),
        ("2025-01-02 00:00:00+00:00", "General"),
        ("1850-01-01 00:00:00", "General"),
    ]
    stamps = ["1899-12-31", "1900-06-01", "1901-01-01"]
    assert [cell.value for cell in sheet(stamped(stamps), "on", tmp_path)["B"][1:]] == stamps
