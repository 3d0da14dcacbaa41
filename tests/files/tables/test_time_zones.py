"""Time zones, and both changes of the clocks in each way that exports write them."""

from dataclasses import replace
from datetime import UTC
from zoneinfo import ZoneInfo

import pandas as pd
import pytest

import ucfast
from tests.files.tables.cases import read_files
from tests.files.tables.exports import assert_periods, later, number, on_wall, starts, table

UNITS = "name,p_min,p_max,linear_cost\nA,0,200,20\nB,0,100,50\n"
BERLIN = "Europe/Berlin"
SPRING = "Timestamp,Load\n" + "".join(f"2025-03-30 0{hour}:00,100\n" for hour in (0, 1, 3, 4))
CHANGES = [
    (BERLIN, "2025-03-29"),
    (BERLIN, "2025-10-25"),
    ("America/Chicago", "2025-03-08"),
    ("America/Chicago", "2025-11-01"),
    ("America/Santiago", "2025-04-04"),
    ("America/Santiago", "2025-09-06"),
]
#: A heading, and the cells of a period that begins at ``t`` and lasts ``m`` minutes.
ANY_WIDTH = {
    "Timestamp": lambda t, m: f"{t:%Y-%m-%d %H:%M}",
    "Date,Time": lambda t, m: f"{t:%d %b %Y,%H:%M}",
    "Interval Ending": lambda t, m: f"{later(t, m):%Y-%m-%d %H:%M}",
    "Time (ending)": lambda t, m: f"{on_wall(t, m):%Y-%m-%d %H:%M}",
    "Interval Start,Interval End": lambda t, m: f"{t.isoformat()},{later(t, m).isoformat()}",
    "Start date,End date": lambda t, m: f'"{t:%b %d, %Y %I:%M %p}","{later(t, m):%b %d, %Y %I:%M %p}"',
    "Date,From,To": lambda t, m: f"{t:%Y-%m-%d,%H:%M},{on_wall(t, m):%H:%M}",
    "MTU": lambda t, m: f"{t:%d.%m.%Y %H:%M} - {on_wall(t, m):%d.%m.%Y %H:%M}",
    "Settlement Date,Settlement Period": lambda t, m: f"{t:%d-%b-%Y},{number(t, m)}",
    "Year,Month,Day,Period": lambda t, m: f"{t.year},{t.month},{t.day},{number(t, m)}",
    "Year,Month,Day,Hour,Minute": lambda t, m: f"{t.year},{t:%b},{t.day},{t.hour},{t.minute}",
    "Time (UTC),Local time": lambda t, m: f"{t.astimezone(UTC):%Y-%m-%d %H:%M},{t:%Y-%m-%d %H:%M}",
    "Time (unix)": lambda t, m: f"{t.timestamp():.0f}",
    "Date time": lambda t, m: f"{t.toordinal() - 693594 + (t.hour + t.minute / 60) / 24:.5f}",
}
HOURLY = {
    "Date,Hour": lambda t: f"{t:%Y-%m-%d},{t.hour}",
    "Date,Hour Ending": lambda t: f"{t:%Y-%m-%d},{t.hour + 1}",
    "Trade Date,HE": lambda t: f"{t:%Y%m%d},{number(t, 60)}",
    "Date,Hr": lambda t: f"{t:%Y-%m-%d},HE{t.hour + 1:02}{'*' * t.fold}",
    "OperDay,HourEnding,DSTFlag": lambda t: f"{t:%m/%d/%Y},{t.hour + 1:02}:00,{'NY'[t.fold]}",
    "Date,Hour,DST": lambda t: f"{t:%Y-%m-%d},{number(t, 60)},{bool(t.dst())}",
    "Hour Ending": lambda t: f"{t:%m/%d/%Y} {t.hour + 1:02}:00{' DST' * t.fold}",
    "Date,Hour beginning": lambda t: f"{t:%Y-%m-%d},{t.hour}{'B' * t.fold}",
}


@pytest.mark.parametrize("minutes", [60, 15])
@pytest.mark.parametrize("heading", ANY_WIDTH)
def test_periods_follow_one_another_through_a_change_of_the_clocks(read, caplog, heading, minutes):
    for zone, first in CHANGES:
        moments = starts(first, 3, zone, minutes)
        problem = read(demand=table(heading, [ANY_WIDTH[heading](t, minutes) for t in moments]), timezone=zone)
        assert_periods(problem, moments, minutes)
        assert problem.timezone == zone
    assert not caplog.records


@pytest.mark.parametrize("heading", HOURLY)
def test_hours_of_short_and_long_days(read, caplog, heading):
    for zone, first in CHANGES:
        moments = starts(first, 3, zone)
        assert_periods(read(demand=table(heading, map(HOURLY[heading], moments)), timezone=zone), moments)
    assert not caplog.records


def test_the_25th_hour_may_be_the_repeated_one(read):
    moments = starts("2025-11-02", 1, "America/Los_Angeles")
    cells = [f"2025-11-02,{25 if t.fold else t.hour + 1}" for t in moments]
    assert_periods(read(demand=table("OPR_DT,OPR_HR", cells), timezone="America/Los_Angeles"), moments)


def test_the_quarters_of_an_hour_may_be_numbered(read):
    moments = starts("2025-11-01", 2, "America/Chicago", 15)
    cells = [f"{t:%m/%d/%Y},{t.hour + 1},{t.minute // 15 + 1},{'NY'[t.fold]}" for t in moments]
    demand = table("Delivery Date,Delivery Hour,Delivery Interval,Repeated Hour Flag", cells)
    assert_periods(read(demand=demand, timezone="America/Chicago"), moments, 15)


def test_the_spring_gap_is_no_missing_hour(read_any, optimum, caplog):
    assert optimum(read_any(UNITS, SPRING, timezone=BERLIN)) == 8000
    assert not caplog.records
    assert read_any(UNITS, SPRING).hours.tolist() == [1, 2, 1, 1]
    assert "as if the clocks go forward on 2025-03-30. If they do, name the time zone, as in --timezone" in caplog.text


@pytest.mark.parametrize("heading", ["Timestamp", "Date,Time", "MTU", "Start date,End date", "Interval Ending"])
def test_the_repeated_hour_needs_a_zone(refusal, heading):
    cells = [ANY_WIDTH[heading](t, 15) for t in starts("2025-10-26", 1, BERLIN, 15)]
    assert "as if the clocks go back; name the time zone" in refusal(demand=table(heading, cells))


@pytest.mark.parametrize(("first", "way"), [("2025-03-29", "forward"), ("2025-10-25", "back")])
def test_settlement_periods_keep_their_width_without_a_zone(read, caplog, first, way):
    moments = starts(first, 3, "Europe/London", 30)
    problem = read(demand=table("Date,Period", [f"{t:%Y-%m-%d},{number(t, 30)}" for t in moments]))
    assert problem.hours.tolist() == [0.5] * len(moments)
    assert f"as if the clocks go {way}" in caplog.text
    assert "--timezone" in caplog.text


@pytest.mark.parametrize("first", ["2025-03-30", "2025-10-26"])
def test_times_may_name_their_own_clock(read, caplog, first):
    moments = starts(first, 1, BERLIN, 15)
    written = "%d/%m/%Y %H:%M:%S (%Z)"
    cells = [f"{t:{written}} - {later(t, 15):{written}},BZN|DE-LU" for t in moments]
    cells = [cell if 4 <= k < 20 else cell.replace(" (CET)", "").replace(" (CEST)", "") for k, cell in enumerate(cells)]
    problem = read(demand=table("MTU (CET/CEST),Area", cells))
    assert_periods(problem, moments, 15)
    assert problem.timezone == "Europe/Brussels"
    problem = read(demand=table("Time Stamp,Time Zone", [f"{t:%m/%d/%Y %H:%M:%S,%Z}" for t in moments]))
    assert_periods(problem, moments, 15)
    assert problem.timezone is None
    assert not caplog.records


@pytest.mark.parametrize("void", ["", "-", "n/e", "N/A"])
def test_an_empty_row_for_the_skipped_hour_is_left_out(read_any, caplog, void):
    loads = enumerate([100, 101, void, 102])
    rows = "".join(f"30.03.2025 0{hour}:00 - 30.03.2025 0{hour + 1}:00,{load}\n" for hour, load in loads)
    assert_periods(read_any(UNITS, "Time (CET/CEST),Load\n" + rows), starts("2025-03-30", 1, BERLIN)[:3])
    assert not caplog.records
    with pytest.raises(ucfast.InputError, match="is empty, as if the clocks go forward; name the time zone"):
        read_any(UNITS, "Time,Load\n" + rows)
    with pytest.raises(ucfast.InputError, match=r"is empty|is not a number"):
        read_any(UNITS, "Time (UTC),Load\n" + rows)


@pytest.mark.parametrize(
    ("heading", "option", "label", "name"),
    [
        ("Timestamp (Europe/London)", None, "2025-07-01 12:00:00+01:00", "Europe/London"),
        ("Time (UTC)", None, "2025-07-01 12:00:00+00:00", "UTC"),
        ("Time (UTC+1)", None, "2025-07-01 12:00:00+01:00", None),
        ("Time [GMT-03:30]", None, "2025-07-01 12:00:00-03:30", None),
        ("datetime_beginning_ept", None, "2025-07-01 12:00:00-04:00", "America/New_York"),
        ("Time (UTC)", BERLIN, "2025-07-01 14:00:00+02:00", BERLIN),
        ("Time (CEST)", BERLIN, "2025-07-01 12:00:00+02:00", BERLIN),
        ("Time (CET)", None, "2025-07-01 12:00:00", None),
        ("Time (IST)", None, "2025-07-01 12:00:00", None),
        ("Time (local)", ZoneInfo("Asia/Kolkata"), "2025-07-01 12:00:00+05:30", "Asia/Kolkata"),
    ],
)
def test_the_heading_says_how_to_read_and_the_option_how_to_show(read, caplog, heading, option, label, name):
    problem = read(demand=table(heading, ["2025-07-01 12:00", "2025-07-01 13:00"]), timezone=option)
    assert (problem.timestamps[0], problem.timezone) == (label, name)
    assert not caplog.records


def test_an_offset_keeps_its_instant(read):
    problem = read(demand=table("time", ["2025-07-01T12:00Z", "2025-07-01T13:00Z"]), timezone=BERLIN)
    assert problem.timestamps[0] == "2025-07-01 14:00:00+02:00"


def test_a_local_column_gives_the_offsets(read):
    moments = starts("2025-10-26", 1, BERLIN)
    assert_periods(
        read(demand=table("Time (UTC),Time", [ANY_WIDTH["Time (UTC),Local time"](t, 60) for t in moments])), moments
    )


@pytest.mark.parametrize("zone", [BERLIN, ZoneInfo(BERLIN)])
def test_an_index_brings_its_zone(zone):
    units = pd.DataFrame({"p_min": 0, "p_max": 200, "linear_cost": 2}, index=["A"])
    index = pd.date_range("2025-10-26", periods=25, freq="h", tz=zone)
    problem = ucfast.from_dataframes(units, pd.Series(range(100, 125), index))
    assert_periods(problem, starts("2025-10-26", 1, BERLIN))
    assert problem.timezone == BERLIN


@pytest.mark.parametrize(
    ("heading", "cells", "hours"),
    [
        ("date", ["2025-10-25", "2025-10-26"], [24, 25]),
        ("date", ["2025-02-01", "2025-03-01"], [672, 743]),
        ("time", ["2025-10-26 00:00", "2025-10-26 04:00", "2025-10-26 08:00"], [5, 4, 4]),
        ("start,end", ["2025-10-26 00:00,2025-10-26 03:00", "2025-10-26 03:00,2025-10-26 06:00"], [4, 3]),
        ("time", ["2025-10-26 02:00", "2025-10-26 03:00", "2025-10-26 04:00"], [1, 1, 1]),
    ],
)
def test_wide_periods_take_in_the_change(read, caplog, heading, cells, hours):
    assert read(demand=table(heading, cells), timezone=BERLIN).hours.tolist() == hours
    assert not caplog.records


@pytest.mark.parametrize(
    ("heading", "cells", "message"),
    [
        ("time", ["2025-03-30 01:00", "2025-03-30 02:00"], "row 3, column A (time): 2025-03-30 02:00 does not exist"),
        ("time,hours", ["2025-03-30 02:00,1"], "does not exist in Europe/Berlin"),
        ("date,hour", [f"2025-03-30,{hour}" for hour in range(24)], "row 4, column B (hour): 2025-03-30 02:00 does"),
        ("date,hour", [f"2025-06-01,{hour}" for hour in range(1, 26)], "'25' is beyond the end of 2025-06-01"),
        ("time", ["2025-10-26 02:00"] * 3, "row 4, column A (time): '2025-10-26 02:00' is not later"),
        ("time (EST)", ["2025-01-01 00:00"], "'EST' does not tell the clock"),
        ("time", ["01/02/2025 00:00", "01/02/2025 01:00"], "head the column 'time (dd/mm/yyyy)'"),
        ("time", ["2025-01-01 00:00 CST"], "CST stands for several time zones"),
        ("time,time zone", ["2025-01-01 00:00,Mars"], "row 2, column B (time zone): 'Mars' is no time zone"),
    ],
)
def test_times_that_do_not_fit_the_zone_are_refused(refusal, heading, cells, message):
    assert message in refusal(demand=table(heading, cells), timezone=BERLIN)


@pytest.mark.parametrize("name", ["case.csv", "case.xlsx"])
def test_a_written_case_keeps_its_zone(read, name):
    problem = read(UNITS, SPRING, timezone=BERLIN)
    ucfast.write(problem, name)
    assert ucfast.read(name) == replace(problem, name="case")
    assert ucfast.read(name).timezone == BERLIN


def test_labels_of_any_kind_keep_their_zone(read):
    problem = read(demand=table('"timestamp (Europe/Berlin, label)",hours', ["night,8", "day,16"]))
    assert (problem.timestamps, problem.timezone) == (("night", "day"), BERLIN)


def test_a_misspelt_zone_is_refused(refusal):
    assert "Europe/Berlin" in refusal(timezone="Europe/Berln")


@pytest.mark.parametrize(
    ("heading", "cells", "message"),
    [
        ("hour", [1, 2], "the time zone Europe/Berlin is not used, since the table tells no dates"),
        ("reserve", [5, 5], "is not used"),
        ("time,hours", ["night,8", "day,16"], "is not used"),
        ("time", [f"2025-10-26 0{hour}:00" for hour in range(5)], "add the hour that they repeat"),
        ("time (CET)", ["2025-07-01 00:00"], "is read as CEST, although the heading says CET"),
    ],
)
def test_doubts_about_the_zone(read, caplog, heading, cells, message):
    read(demand=table(heading, cells), timezone=BERLIN)
    assert message in caplog.text


@pytest.mark.parametrize("labels", [["2025-10-26 02:00:00+02:00", "2025-10-26 02:00:00+01:00"], ["2025-10-26T00:00Z"]])
@pytest.mark.parametrize("zone", [BERLIN, "UTC", "America/Argentina/Buenos_Aires", "Etc/GMT+5", "Japan"])
def test_written_times_read_back_as_they_are(read, caplog, labels, zone):
    cells = [f"{k + 1},{label},1" for k, label in enumerate(labels)]
    problem = read(demand=table(f"period,timestamp ({zone}),hours", cells))
    assert problem == replace(problem, timestamps=labels, timezone=zone)
    assert not caplog.records


@pytest.mark.parametrize(
    ("headings", "cells", "span", "warns"),
    [
        ("from (UTC),to (UTC)", "2025-10-26 01:00,2025-10-26 03:00", (4, 5), False),
        ("from (CET/CEST),to (CET/CEST)", "2025-10-26,2025-10-26", (1, 25), False),
        ("from,to", "2025-10-26 02:00+01:00,5", (4, 5), False),
        ("from,to", "2025-10-26 01:00,2025-10-26 04:00", (2, 5), True),
    ],
)
def test_spans_of_budgets_in_a_zone(caplog, headings, cells, span, warns):
    rows = [ANY_WIDTH["Time (UTC),Local time"](t, 60) for t in starts("2025-10-26", 2, BERLIN)]
    budgets = f"name,of,max,{headings}\nB,energy,9000,{cells}\n"
    (budget,) = read_files(units=UNITS, demand=table("Time (UTC),Time (CET/CEST)", rows), budgets=budgets).budgets
    assert (budget.first_period, budget.last_period) == span
    assert ("is read as local time, although the demand is given in UTC" in caplog.text) == warns
