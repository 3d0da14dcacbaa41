"""The columns that tell the time."""

from pathlib import Path

import pytest

import ucfast
from ucfast.files.tables import read_demand


def table(heading, *times):
    return f"{heading};demand\n" + "".join(f"{time};50\n" for time in times)


@pytest.mark.parametrize(
    ("heading", "times"),
    [
        ("timestamp", ["2024-03-01T23:30", "2024-03-01T23:45", "2024-03-02T00:00"]),
        ("", ["2024/3/1 23:30", "2024/3/1 23:45", "2024/3/1 24:00"]),
        ("Time", ["01.03.2024 23:30", "01.03.2024 23:45", "02.03.2024 00:00"]),
        ("Date", ["01/03/2024 23:30", "01/03/2024 23:45", "02/03/2024 00:00"]),
        ("period", ["3/1/24 11:30 PM", "3/1/24 11:45 PM", "3/2/24 12:00 AM"]),
        ("datetime", ["1-Mar-2024 23:30", "Mar 1, 2024 23:45", "2024年3月2日 0:00"]),
        ("date;time", ["2024-03-01;23:30", "2024-03-01;23:45", "2024-03-02;0:00"]),
    ],
)
def test_timestamps_set_the_widths(read, caplog, heading, times):
    problem = read(demand=table(heading, *times))
    assert problem.hours.tolist() == [0.25] * 3
    assert problem.timestamps == ("2024-03-01 23:30:00", "2024-03-01 23:45:00", "2024-03-02 00:00:00")
    assert not caplog.records


@pytest.mark.parametrize(
    ("heading", "times", "width"),
    [
        ("time", ["23:00", "23:30", "00:00"], 0.5),
        ("hour", [23, 24, 1], 1),
        ("hour", [0, 2, 4], 2),
        ("period", [1, 2, 3], 1),
        ("date;hour", ["2024-03-01;23", "2024-03-01;24", "2024-03-02;1"], 1),
        ("date", ["2024-03-01", "2024-03-02", "2024-03-03"], 24),
        ("time", ["2024-10-27T02:00+02:00", "2024-10-27T02:00+01:00", "2024-10-27T03:00+01:00"], 1),
        ("time", ["01/02/2024 00:00", "01/02/2024 02:00", "01/02/2024 04:00"], 2),
        ("duration (min)", [15, 15, 15], 0.25),
    ],
)
def test_other_ways_to_give_the_widths(read, heading, times, width):
    assert read(demand=table(heading, *times)).hours.tolist() == [width] * 3


def test_uneven_timestamps_give_uneven_widths_and_a_warning(read, caplog):
    assert read(demand=table("time", "0:00", "1:00", "3:00", "3:30")).hours.tolist() == [1, 2, 0.5, 0.5]
    assert "demand.csv, row 3, column A (time): this period is 2 h wide" in caplog.text


def test_hours_come_before_timestamps(read, caplog):
    problem = read(demand=table("time;hours", "2024-01-01 23:00;1", "2024-07-01 00:00;2"))
    assert (problem.hours.tolist(), problem.timestamps) == ([1, 2], ("2024-01-01 23:00", "2024-07-01 00:00"))
    assert "hours is used" in caplog.text


def test_any_label_goes_with_hours(read):
    assert read(demand=table("period;hours", "night;8", "day;16")).timestamps == ("night", "day")


def test_an_empty_row_in_a_lone_column_is_pointed_out(read, caplog):
    assert read(demand="demand\n50\n\n60\n").periods == 2
    assert "demand.csv, row 4: the empty row above is skipped" in caplog.text


@pytest.mark.parametrize(
    ("heading", "times", "message"),
    [
        ("time", ["01/02/2024 00:00", "02/02/2024 00:00"], "row 2, column A (time): '01/02/2024 00:00' could have"),
        ("time", ["2024-10-27 02:00", "2024-10-27 02:00"], "row 3, column A (time): '2024-10-27 02:00' is not later"),
        ("time", ["2024-02-29 00:00", "2024-02-30 00:00"], "row 3, column A (time): '2024-02-30 00:00' is not a time"),
        ("time", ["2024-01-01T00:00Z", "2024-01-01T01:00"], "some times have a time zone"),
        ("time", ["1:00", ""], "row 3, column A (time): is empty"),
        ("time", ["36000", "36060"], "is a number, not a time"),
        ("period", [1, 2, 4], "row 4, column A (period): 4 follows 2"),
        ("hours", [1, 2, 3, 4, 5], "column A (hours): counts up, but hours is the width of each period"),
        ("hours", [1, 0], "row 3, column A (hours): the width of a period must be above 0"),
    ],
)
def test_doubtful_times_are_refused(refusal, heading, times, message):
    assert message in refusal(demand=table(heading, *times))


def test_read_demand_gives_the_arguments_of_a_problem():
    Path("d.csv").write_text("hours,demand,reserve,G.outage\n2,50,5,1\n")
    with pytest.raises(ucfast.InputError, match=r"G\.outage"):
        read_demand("d.csv")
    assert read_demand("d.csv", ignore=True) == {"demand": [50], "reserve": [5], "hours": [2]}


@pytest.mark.parametrize(
    ("heading", "times", "widths"),
    [
        ("Hour", [100, 200, 300], [1] * 3),
        ("Hour ending", [2300, 2400, 100], [1] * 3),
        ("Time", [0, 30, 100, 130], [0.5] * 4),
        ("time", ["0000", "0015", "0030"], [0.25] * 3),
        ("Hour (hhmm)", [1000, 1015, 1030], [0.25] * 3),
        ("date;hour", ["2024-03-01;2300", "2024-03-01;2400", "2024-03-02;100"], [1] * 3),
        ("hour", [99, 100, 101], [1] * 3),
        ("hour (h)", [100, 200, 300], [100] * 3),
        ("time (min)", [0, 1, 2], [1 / 60] * 3),
        ("time (s)", [0, 900, 1800], [0.25] * 3),
        ("Period (30 min)", [47, 48, 1], [0.5] * 3),
        ("date;Period (30 min)", ["2024-03-01;48", "2024-03-02;1", "2024-03-02;2"], [0.5] * 3),
        ("step (days)", [1, 2], [24, 24]),
        ("time", ["23:00", "24:00", "25:00"], [1] * 3),
        ("date", ["2024-01-01", "2024-02-01"], [744, 696]),
        ("date", ["2024-01-31", "2024-02-29", "2024-03-31"], [744, 696, 744]),
        ("date", ["2023-10-01", "2024-01-01", "2024-04-01"], [2208, 2184, 2184]),
        ("date", ["2023-01-01", "2024-01-01"], [8760, 8784]),
        ("time", ["2024-03-30T00:00+01:00", "2024-03-31T00:00+01:00", "2024-04-01T00:00+02:00"], [24, 23, 24]),
    ],
)
def test_numbered_times_and_calendar_periods(read, caplog, heading, times, widths):
    assert read(demand=table(heading, *times)).hours.tolist() == widths
    assert not caplog.records


def test_clock_times_without_a_colon_cost_what_hours_do(read_any, optimum):
    units = "name,p_min,p_max,linear_cost\nA,0,200,20\nB,0,100,50\n"
    assert optimum(read_any(units, "Hour,Load\n100,100\n200,250\n300,150\n")) == 11500


@pytest.mark.parametrize(
    ("heading", "times", "message", "stated"),
    [
        ("hour", [0, 15, 30], "so that a period is 15 h wide", "hour (min)"),
        ("hour", [0, 60, 120], "so that a period is 60 h wide", "hour (h)"),
        ("hour", [0.25, 0.291667, 0.333333], "so that a period is 0.04", "hour (days)"),
        ("Hours", [1, 2, 3], "looks like a time, but hours is the width", "hour"),
        ("Hours", [100, 200, 300], "looks like a time, but hours is the width", "duration"),
        ("Hours", [*range(1, 25), *range(1, 25)], "looks like a time", "hour"),
        ("duration", [30, 30], "is read as hours, but may be minutes", "duration (min)"),
        ("period", [47, 48, 1], "as if periods were 0.5 h wide, but each is read as 1 h", "period (30 min)"),
        ("period", [202401, 202402], "202401 may be a date", "period (h)"),
        ("time", [2030, 2031], "2030 may be a year", "time (h)"),
        ("period", [2030, 2031], "2030 may be a year", "period (h)"),
        ("date", ["01/01/2024", "01/02/2024", "01/03/2024"], "is read as 2024-01-02, but could have", None),
        ("time;hours", ["2024-01-01 23:00;1", "2024-07-01 00:00;2"], "hours is used", "time (label);hours"),
    ],
)
def test_doubtful_times_are_pointed_out(read, caplog, heading, times, message, stated):
    read(demand=table(heading, *times))
    assert message in caplog.text
    if stated:
        caplog.clear()
        read(demand=table(stated, *times))
        assert not caplog.records


@pytest.mark.parametrize(
    ("heading", "times", "message"),
    [
        ("period (month)", [1, 2], "counts spans of unequal length"),
        ("date;period", ["2024-03-01;1", "2024-03-01;2"], "numbers the periods of each date but does not tell their"),
    ],
)
def test_counts_of_unknown_width_are_refused(refusal, heading, times, message):
    assert message in refusal(demand=table(heading, *times))
