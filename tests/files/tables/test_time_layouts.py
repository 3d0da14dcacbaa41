"""Dates with hours or periods, intervals, serial dates, a day a row and a row for each zone."""

import io
from datetime import datetime, time, timedelta
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import ucfast
from tests.files.tables.cases import read_files
from tests.files.tables.exports import assert_periods, by_day, starts, table
from ucfast.files.tables.delimited import read_delimited
from ucfast.files.tables.doubts import Doubts
from ucfast.files.tables.timeline import demand_table
from ucfast.files.unmodelled import Unmodelled

UNITS = "name,p_min,p_max,linear_cost\nA,0,2000,20\n"
BERLIN = "Europe/Berlin"
HOURS = ",".join(map(str, range(1, 25)))


def naive(first, count, minutes=60):
    return [datetime.fromisoformat(first) + timedelta(minutes=minutes * k) for k in range(count)]


def opened(text, timezone=None):
    Path("d.csv").write_text(text)
    return demand_table(read_delimited(Path("d.csv")), Doubts(), Unmodelled(), timezone=timezone)


def day(*first, value=5):
    return ",".join([*first, *[str(value)] * 24]) + "\n"


@pytest.mark.parametrize(
    ("heading", "cells", "first", "minutes"),
    [
        ("Date,Period", [f"2025-01-01,{n}" for n in range(1, 49)], "2025-01-01", 30),
        ("Date,Period", [f"2025-01-01,{n}" for n in range(96)], "2025-01-01", 15),
        ("Date,Interval", [f"2025-01-01,{n}" for n in range(1, 289)], "2025-01-01", 5),
        ("SETTLEMENT_DATE,SP", ["31-JAN-2025,48", "01-FEB-2025,1", "01-FEB-2025,2"], "2025-01-31 23:30", 30),
        ("Date,Period", [f"2025-01-0{1 + n // 24},{n + 1}" for n in range(50)], "2025-01-01", 60),
        ("Date,Trading period (30 min)", ["2025-01-01,3", "2025-01-01,4"], "2025-01-01 01:00", 30),
        ("Date,Hour", [f"2025-01-01,{n:02}:00" for n in range(1, 25)], "2025-01-01", 60),
        ("Date,Hour", ["2025-01-01,HE07", "2025-01-01,HE08"], "2025-01-01 06:00", 60),
        ("Date,Hour ending", ["2025-01-01,7", "2025-01-01,8"], "2025-01-01 06:00", 60),
        ("Date,Hour,Period", [f"2025-01-01,{n // 2 + 1},{n + 1}" for n in range(48)], "2025-01-01", 30),
        ("Date,Hour", [f"2025-01-0{1 + n // 24},{n + 1}" for n in range(50)], "2025-01-01", 60),
        ("Date,Hour beginning", ["2025-01-01,1", "2025-01-01,2"], "2025-01-01 01:00", 60),
        ("Date,Hour ending", ["2025-01-01,23:00", "2025-01-01,00:00", "2025-01-02,01:00"], "2025-01-01 22:00", 60),
        ("Year,Month,Day,Hour,Weekday", ["2024,2,29,23,Thu", "2024,3,1,0,Fri"], "2024-02-29 23:00", 60),
        ("Timestamp,Year,Month", ["2025-01-01 00:00,2025,1", "2025-01-01 01:00,2025,1"], "2025-01-01", 60),
        ("Timestamp", ["45720.9166666667", "45720.9583333333", "45721"], "2025-03-04 22:00", 60),
        ("Timestamp", ["45720.917", "45720.927", "45720.938"], "2025-03-04 22:00", 15),
        ("Start,End", ["45720.5,45720.75"], "2025-03-04 12:00", 360),
        ("Date,Hour", ["45720,24", "45721,1"], "2025-03-04 23:00", 60),
        ("Date,Time", ["45720,0.5", "45720,0.520833"], "2025-03-04 12:00", 30),
        ("Date", ["45720", "45721"], "2025-03-04", 1440),
        ("Time", ["202501312300", "202502010000"], "2025-01-31 23:00", 60),
        ("Time", ["01.01.2025 00:00 - 01.01.2025 00:15"], "2025-01-01", 15),
        ("Time", ["2025-01-01 23:00-24:00", "2025-01-02 00:00-01:00"], "2025-01-01 23:00", 60),
        ("Time", ["2025-01-01 00:00-01:00", "2025-01-01 01:00-02:00"], "2025-01-01", 60),
        ("Time", ["2025-01-01T00:00/2025-01-01T00:30"], "2025-01-01", 30),
        ("MTU", ["02/01/2025 00:00:00 - 02/01/2025 01:00:00"], "2025-01-02", 60),
        ("Date,Time", ["2025-01-01,23:30 - 00:00", "2025-01-02,00:00 - 00:30"], "2025-01-01 23:30", 30),
        ("From,To", ["2025-01-01 00:00,2025-01-01 00:59", "2025-01-01 01:00,2025-01-01 01:59"], "2025-01-01", 60),
        ("From,To", ["2025-01-06,2025-01-12", "2025-01-13,2025-01-19"], "2025-01-06", 7 * 1440),
        ("Start Date,Start Time,End Date,End Time", ["2025-01-01,23:45,2025-01-02,00:00"], "2025-01-01 23:45", 15),
        ("Period End", ["2025-01-01 00:30", "2025-01-01 01:00"], "2025-01-01", 30),
        ("Interval end,hours", ["2025-01-01 00:30,0.5", "2025-01-01 01:00,0.5"], "2025-01-01", 30),
        ("Time (mm/dd/yyyy)", ["01/02/2025 00:00", "01/02/2025 01:00"], "2025-01-02", 60),
        ("Datum von,Datum bis", ["01.02.2025 00:00,01.02.2025 00:15"], "2025-02-01", 15),
    ],
)
def test_dates_in_every_form(read_any, caplog, heading, cells, first, minutes):
    assert_periods(read_any(UNITS, table(heading, cells)), naive(first, len(cells), minutes), minutes)
    assert not caplog.records


@pytest.mark.parametrize(
    ("heading", "cells", "hours", "first"),
    [
        ("Year,Month", ["2024,1", "2024,2"], [744, 696], "2024-01-01 00:00:00"),
        ("Period end", ["2024-01-31", "2024-02-29"], [744, 696], "2024-01-01 00:00:00"),
        ("Time", ["22:00-06:00", "06:00-22:00"], [8, 16], "22:00"),
        ("Start,End", ["00:00,08:00", "08:00,24:00"], [8, 16], "00:00"),
    ],
)
def test_periods_of_unequal_width(read, caplog, heading, cells, hours, first):
    problem = read(demand=table(heading, cells))
    assert (problem.hours.tolist(), problem.timestamps[0]) == (hours, first)
    assert not caplog.records


@pytest.mark.parametrize(
    ("heading", "cells", "message"),
    [
        ("Date,Period", [f"2025-01-01,{n}" for n in range(1, 47)], "state it as in 'Period (30 min)'"),
        ("Time", [1735689600, 1735693200], "head the column 'Time (unix)'"),
        ("Year,Month,Day,Hour", ["2025,2,30,1"], "row 2, column C (Day): year, month and day 2025, 2, 30 are not"),
        ("Start,End", ["2025-01-01 00:00,2025-01-01 02:00", "2025-01-01 01:00,2025-01-01 03:00"], "may not overlap"),
        ("Start,End", ["2025-01-01 01:00,2025-01-01 00:00"], "column B (End): '2025-01-01 00:00' does not end after"),
        (
            "Start,End",
            ["2025-01-01 00:00,soon", "2025-01-01 01:00,2025-01-01 02:00", "2025-01-01 02:00,2025-01-01 03:00"],
            "'soon' is not a time",
        ),
        ("Date,Hour", ["2025-01-01,HE01", "2025-01-01,noon"], "row 3, column B (Hour): 'noon' is not a time"),
        ("Start (UTC),End (UTC+1)", ["2025-01-01 00:00,2025-01-01 02:00"], "is in another time zone than column A"),
    ],
)
def test_bad_times_name_their_cell(refusal, heading, cells, message):
    assert message in refusal(demand=table(heading, cells))


@pytest.mark.parametrize(
    ("heading", "cells", "message"),
    [
        ("Time", ["01.01.2025 00:00 - 01:00", "01.01.2025 02:00 - 03:00"], "the next period begins 1 h after"),
        (
            "Date,Period",
            [f"2025-01-01,{n}" for n in range(1, 49) if n != 9],
            "row 9, column B (Period): this period is 1",
        ),
        ("Date,Time", [f"2025-01-01,{n}:00" for n in range(1, 25)], "head the column 'Time (ending)'"),
        ("Time", [45720, 45721], "is read as Excel's number for 2025-03-04"),
        ("Time (Europe/Berln)", ["2025-01-01 00:00"], "'Europe/Berln' is no time zone"),
    ],
)
def test_doubtful_times_name_their_cell(read, caplog, heading, cells, message):
    read(demand=table(heading, cells))
    assert message in caplog.text


def test_a_heading_about_time_may_be_a_name_or_ignored(read):
    units = "name,kind,p_min,p_max,linear_cost\nA,,0,200,20\nEnd,renewable,,9,\nSP,renewable,,9,\n"
    problem = read(units, table("Timestamp,End,SP", ["2025-01-01 00:00,5,7", "2025-01-01 01:00,6,3"]))
    assert [plant.p_max.tolist() for plant in problem.renewables] == [[5, 6], [7, 3]]
    demand = table("Start", ["2025-01-01 00:00", "2025-01-01 00:15"])
    assert read(demand=demand, ignore=["Start"]).timestamps is None
    assert read(demand=demand, ignore=True).hours.tolist() == [0.25, 0.25]


@pytest.mark.parametrize(
    ("titles", "minutes"),
    [
        (range(1, 25), 60),
        (range(24), 60),
        ([f"H{n}" for n in range(1, 25)], 60),
        ([f"HE {n:02} (MW)" for n in range(1, 25)], 60),
        ([f"Hour Ending {n}" for n in range(1, 25)], 60),
        ([f"{n:02}:00-{n + 1:02}:00" for n in range(24)], 60),
        (range(1, 49), 30),
        ([f"{n // 2:02}:{n % 2 * 30:02}" for n in range(48)], 30),
        ([f"{n // 2 % 24}:{n % 2 * 30:02}" for n in range(1, 49)], 30),
    ],
)
def test_a_day_a_row(read_any, caplog, titles, minutes):
    count = len(titles)
    rows = [f"2025-01-0{k + 1},{','.join(str(100 + k * count + n) for n in range(count))},9999" for k in range(2)]
    problem = read_any(UNITS, "\n".join([f"Date,{','.join(map(str, titles))},Total (MWh)", *rows]))
    assert_periods(problem, naive("2025-01-01", 2 * count, minutes), minutes)
    assert not caplog.records


@pytest.mark.parametrize("first", ["2025-03-29", "2025-10-25"])
@pytest.mark.parametrize("spare", ["25", "3B", "3"])
def test_a_day_a_row_through_a_change_of_the_clocks(read, refusal, caplog, first, spare):
    moments, lines = starts(first, 3, BERLIN), [f"Date,{HOURS},{spare}"]
    for periods in by_day(moments):
        cells = [""] * 25
        for count, (k, moment) in enumerate(periods):
            cells[count if spare == "25" else 24 if moment.fold else moment.hour] = str(100 + k)
        lines.append(f"{periods[0][1]:%Y-%m-%d},{','.join(cells)}")
    assert_periods(read(demand="\n".join(lines), timezone=BERLIN), moments)
    assert not caplog.records
    message = refusal(demand="\n".join(lines))
    assert "as if the clocks go" in message
    assert "--timezone" in message


def test_times_of_day_may_head_the_columns_of_a_sheet_or_frame():
    book, dates = openpyxl.Workbook(), [datetime(2025, 1, 1), datetime(2025, 1, 2)]
    book.active.append(["Load in January"])
    book.active.append([None, *map(time, range(24))])
    for k, date in enumerate(dates):
        book.active.append([date, *range(100 + 24 * k, 124 + 24 * k)])
    book.save("d.xlsx")
    Path("u.csv").write_text(UNITS)
    assert_periods(ucfast.read("u.csv", demand="d.xlsx"), naive("2025-01-01", 48))
    frame = pd.DataFrame([range(100, 124), range(124, 148)], index=pd.DatetimeIndex(dates))
    assert_periods(ucfast.from_dataframes(pd.read_csv(io.StringIO(UNITS)), frame), naive("2025-01-01", 48))


def test_a_day_a_row_for_each_series(read):
    units = "name,kind,p_min,p_max,linear_cost\nA,,0,200,20\nWind,renewable,,9,\n"
    rows = [
        day(f"2025,1,{n}", *cells, value=v) for n in (1, 2) for *cells, v in (("Load", "GW", 0.1), ("Wind", "MW", n))
    ]
    problem = read(units, f"Year,Month,Day,Series,Unit,{HOURS}\n" + "".join(rows))
    assert problem.demand.tolist() == [100] * 48
    assert problem.renewables[0].p_max.tolist() == [1] * 24 + [2] * 24


@pytest.mark.parametrize(
    "demand",
    [
        f"Date,Zone,{HOURS}\n" + day("2025-01-01", "North", value=5) + day("2025-01-01", "D", value=7),
        "Date,HE,Zone,Load\n" + "".join(f"2025-01-01,{n},North,5\n2025-01-01,{n},D,7\n" for n in range(1, 25)),
        "Region,Time,Area,MW\n" + "".join(f"X,{t},{z}\n" for z in ("North,5", "D,7") for t in naive("2025-01-01", 24)),
    ],
)
def test_zones_become_columns(demand):
    table = opened(demand)
    loads = [column for column in (*table.read, *table.unknown) if column.field in ("demand", "")]
    assert [(column.text.removesuffix(" (MW)"), column.cells) for column in loads] == [
        ("Load (North)", ["5"] * 24),
        ("D.demand", ["7"] * 24),
    ]
    assert table.periods["timestamps"] == list(map(str, naive("2025-01-01", 24)))


@pytest.mark.parametrize("zone", ["North", "D"])
def test_the_zones_of_a_long_table_are_added_up_or_go_to_their_buses(zone):
    units = f"name,bus,p_min,p_max,linear_cost\nG,{zone},0,300,10\nH,South,0,300,20\n"
    demand = f"Hour,Zone,Load (GW)\n1,{zone},0.1\n2,{zone},0.2\n1,South,0.03\n2,South,0.04\n"
    assert read_files(units=units.replace("bus", "zone"), demand=demand).demand.tolist() == [130, 240]
    problem = read_files(units=units, buses=f"bus\n{zone}\nSouth\n", demand=demand)
    assert [bus.demand.tolist() for bus in problem.buses] == [[100, 200], [30, 40]]
    problem = read_files(units=units, buses=f"bus\n{zone}\nSouth\n", demand="Hour,Zone,Load\n1,South,5\n2,South,6\n")
    assert problem.buses[1].demand.tolist() == [5, 6]


@pytest.mark.parametrize(
    ("text", "index"),
    [
        ("Year,Month,Day,Hour,Load\n2025,1,1,1,100\n2025,1,1,2,101\n", ["Year", "Month", "Day", "Hour"]),
        ("Interval End,Load\n2025-01-01 01:00,100\n2025-01-01 02:00,101\n", ["Interval End"]),
        ("Date,HE,Load\n2025-01-01,1,100\n2025-01-01,2,101\n", ["Date", "HE"]),
        (
            "Time,Zone,Load\n2025-01-01 00:00,N,40\n2025-01-01 00:00,S,60\n"
            "2025-01-01 01:00,N,40\n2025-01-01 01:00,S,61\n",
            ["Time", "Zone"],
        ),
    ],
)
def test_the_index_of_a_frame_may_hold_any_of_these(text, index):
    units, demand = pd.read_csv(io.StringIO(UNITS)), pd.read_csv(io.StringIO(text), index_col=index)
    assert_periods(ucfast.from_dataframes(units, demand), naive("2025-01-01", 2))


def test_a_long_table_through_the_repeated_hour(read_any):
    units = "name,kind,p_min,p_max,linear_cost\nA,,0,200,20\nWind,renewable,,99,\n"
    moments = starts("2025-10-26", 1, BERLIN)
    rows = [f"{t:%F %R},Load,{100 + k}\n{t:%F %R},Wind,{k}\n" for k, t in enumerate(moments)]
    problem = read_any(units, "Time,Series,Value\n" + "".join(rows), timezone=BERLIN)
    assert_periods(problem, moments)
    assert problem.renewables[0].p_max.tolist() == list(range(25))


LONG = "Time,Series,Value\n2025-01-01 00:00,Load,5\n2025-01-01 00:00,Reserve,1\n2025-01-01 01:00,Load,6\n"


@pytest.mark.parametrize(
    ("demand", "message"),
    [
        (
            f"Date,{HOURS}\n" + day("2025-01-01") + day("2025-01-02").replace(",5,5", ",5,x", 1),
            "row 3, column C (2): 'x'",
        ),
        (f"Date,{HOURS}\n" + day("2025-01-01").replace(",5,5", ",5,", 1), "row 2, column C (2): is empty"),
        (f"Date,{HOURS}\n" + day("2025-01-01") + day("2025-02-30"), "row 3, column A (Date): '2025-02-30' is not a"),
        (f"Date,{HOURS}\n" + day("2025-01-01") * 2, "row 3: gives the same day as row 2"),
        (f"Date,{HOURS}\n" + day("2025-01-01", "5"), "row 2, column Z: '5' has no heading"),
        (f"Date,Heat,{HOURS}\n" + day("2025-01-01", "5"), "'Heat' (column B of demand.csv, which has one value for"),
        (f"Date,Series,{HOURS}\n" + day("2025-01-01", "Load") + day("2025-01-02", "Wind"), "has no row for 'Wind'"),
        (LONG + "2025-01-01 01:00,Reserve,x\n", "row 5, column C (Value): 'x' is not a number"),
        (f"Date,Series,Type,{HOURS}\n" + day("2025-01-01", "Load", "Price"), "names the rows a second time"),
        (LONG, "row 4: 'Reserve' has no row for this time"),
        (LONG.replace("Reserve", "Sun") + "2025-01-01 01:00,Sun,1\n", "column C (Value) for 'Sun'"),
        (
            "Hour,Series,Value,Wind\n1,Load,5,1\n1,Reserve,5,2\n",
            "column D of demand.csv, which differs between the rows of one",
        ),
    ],
)
def test_errors_name_the_cell_as_the_user_has_it(refusal, demand, message):
    assert message in refusal(demand=demand)


def test_advice_names_a_heading_that_the_table_has(read, caplog):
    assert read(demand=f"Hourly figures in kW\nUTC date,{HOURS}\n" + day("2025-01-01", value=5000)).timezone == "UTC"
    assert "column B to Y: is read as MW, although row 1 says 'kW'; state the column's measure, as in '1 (MW)'" in (
        caplog.text
    )
    assert read(demand=f"Jour,1 (kW){HOURS[1:]}\n" + day("2025-01-01", value=5000)).demand.tolist() == [5] * 24


def test_the_finest_of_several_zones_names_the_rows(read):
    rows = [f"1/13/2025 {h + 5}:00,1/13/2025 {h}:00,R,{area},50\n" for h in (1, 2) for area in ("A,A1", "A,A2", "B,B1")]
    top = "datetime_beginning_utc,datetime_beginning_ept,mkt_region,zone,load_area,mw\n"
    problem = read(demand=top + "".join(rows))
    assert (problem.demand.tolist(), problem.timestamps[0]) == ([150, 150], "2025-01-13 01:00:00-05:00")


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Year,Month,Day,Hour", [f"2025,{month},15,{hour}" for month in (1, 7) for hour in range(1, 25)]),
        ("Trade date,Hour", [f"2025-0{month}-15,{hour}" for month in (1, 7) for hour in range(1, 25)]),
        ("Year,Month,Hour", [f"2025,{month},{hour}" for month in (1, 7) for hour in range(1, 25)]),
        ("Type,Hour", [f"{kind},{hour}" for kind in ("weekday", "Sunday") for hour in range(1, 25)]),
        ("Epoch,Time period,Hour", [f"{n},1,{n}" for n in range(1, 49)]),
    ],
)
def test_typical_days_whose_other_columns_are_ignored_follow_one_another(read, heading, cells):
    assert read(demand=table(heading, cells), ignore=True).hours.tolist() == [1] * 48


def test_numbered_buses_are_no_hours():
    buses = "bus\n" + HOURS.replace(",", "\n")
    units = "name,bus,p_min,p_max,linear_cost\nG,1,0,300,10\n"
    problem = read_files(units=units, buses=buses, demand=f"Date,{HOURS}\n" + day("2025-01-01") + day("2025-01-02"))
    assert (problem.hours.tolist(), problem.demand.tolist()) == ([24, 24], [120, 120])


def test_the_account_says_how_the_time_was_read():
    days = day("2025-10-25").replace("\n", ",\n") + day("2025-10-26", "5")
    assert opened(f"Date,{HOURS},25\n{days}", BERLIN).time_account == (
        "49 periods of 1 h from 2025-10-25 00:00+02:00, Europe/Berlin; a day a row; the clocks go back on 2025-10-26"
    )
    assert opened("demand\n5\n").time_account == "1 period of 1 h; no dates"
    read = opened(table("Interval End (UTC),Interval End", ["2025-01-01 00:15,2025-01-01 01:15"] * 1))
    assert {column.text: column.field for column in read.read} == {
        "Interval End (UTC)": "end",
        "Interval End": "local_time",
        "Load": "demand",
    }
