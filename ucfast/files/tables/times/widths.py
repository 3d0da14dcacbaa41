"""The widths of the periods, and what to say where their times do not follow one another."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime, tzinfo
from itertools import pairwise

from ucfast.files.tables import numbering
from ucfast.files.tables.cells import Column
from ucfast.files.tables.grid import shown
from ucfast.files.tables.times.clocks import DAY, day_length, usual_step
from ucfast.files.tables.times.daily import MEND
from ucfast.files.tables.times.zones import OPTION, may_change_clocks, name_of

_WIDTHS = "a column 'hours'"


@dataclass
class Times:
    """What the columns of times tell.

    Attributes:
        steps: The hours from each row's time to the next.
        labels: The starts of the periods, if the times are more than a count.
        widths: The widths of all periods, if the calendar or their ends tell them.
        starts, walls: The starts as they are shown, and as the table has them, if it tells their dates.
        has_ends: Whether the widths are from each row's start to its end.
        is_ending: Whether the times are the ends of the periods.
        counts_hours: Whether the times are bare numbers that were taken for hours.
        swappable: A row whose day and month would make sense the other way round too.
    """

    steps: list[float]
    labels: list[str] | None
    widths: list[float] | None = None
    starts: list[datetime] | None = None
    walls: list[datetime] | None = None
    has_ends: bool = False
    is_ending: bool = False
    counts_hours: bool = False
    swappable: int | None = None

    @property
    def is_even(self) -> bool:
        return all(abs(step - self.steps[0]) <= 1e-5 * abs(self.steps[0]) for step in self.steps)


def read_widths(column: Column, times: Times, zone: tzinfo | None) -> list[float]:
    """Each period lasts until the next begins. The last is as wide as the calendar says, or as the one before it."""
    _check_order(column, times)
    steps = times.steps
    padded = (steps[:1] + steps if times.is_ending else steps + steps[-1:]) or [1.0]
    widths = times.widths or [round(step * 3600) / 3600 for step in padded]
    if times.has_ends:
        _check_ends(column, times, widths, zone)
    if (swappable := times.swappable) is not None and times.labels:
        dates = column.table.columns.get("date") or column
        reading = f"{shown(dates.cells[swappable])} is read as {times.labels[swappable][:10]}"
        dates.doubt(swappable, "times", f"{reading}, but could have day and month the other way round; {MEND}")
    elif len(set(widths)) > 1 and not times.widths:
        _doubt_uneven(column, times, widths, zone)
    elif times.counts_hours and steps and widths[0]:
        numbering.check_hour_steps(column, widths[0])
    return widths


def _check_order(column: Column, times: Times) -> None:
    for row, step in enumerate(times.steps, 1):
        if step > 0:
            continue
        cause = f"{shown(column.word(row))} is not later than the row above"
        if step > -1 and _may_be_a_change(times, row):
            raise column.fail(row, f"{cause}, as if the clocks go back; {OPTION}")
        if times.starts and times.starts[0].tzinfo:
            raise column.fail(row, f"{cause}; sort the rows, and give each period one")
        mend = f"{OPTION}, or add {_WIDTHS}" if times.walls else f"add {_WIDTHS}"
        raise column.fail(row, f"{cause}; sort the rows or, where the clocks go back, {mend} with each period's width")


def _may_be_a_change(times: Times, row: int) -> bool:
    return bool(times.walls and not (times.starts and times.starts[0].tzinfo) and may_change_clocks(times.walls[row]))


def _change(times: Times, row: int, extra: float, zone: tzinfo | None) -> str:
    """What a change of the clocks has to do with the ``extra`` hours after this row, if anything."""
    if round(extra, 4) != 1 or times.walls is None:
        return ""
    if _may_be_a_change(times, min(row + 1, len(times.walls) - 1)):
        return f"as if the clocks go forward on {times.walls[row]:%Y-%m-%d}. If they do, {OPTION}"
    if day_length(day := times.walls[row], zone) > DAY:
        return f"since the clocks go back on {day:%Y-%m-%d} in {name_of(zone)}; add the hour that they repeat"
    return ""


def clock_change_advice(times: Times, row: int, extra: float) -> str:
    is_change = round(abs(extra), 4) == 1 and _may_be_a_change(times, row + 1)
    return f". If the clocks go {'forward' if extra > 0 else 'back'} here, {OPTION}" if is_change else ""


def _doubt_uneven(column: Column, times: Times, widths: list[float], zone: tzinfo | None) -> None:
    usual = usual_step(times.walls).total_seconds() / 3600 if times.walls else widths[0]
    if zone is not None and times.walls and usual > 1 and len({b - a for a, b in pairwise(times.walls)}) == 1:
        return  # Blocks of several hours on the wall, of which the clocks stretch or shorten one.
    uneven = [row for row, step in enumerate(times.steps) if abs(step - usual) > 1e-4]
    changes = {row: why for row in uneven if (why := _change(times, row, times.steps[row] - usual, zone))}
    for row, why in changes.items():
        reading = f"this period is read as {times.steps[row]:g} h wide where others are {usual:g} h"
        column.doubt(row + times.is_ending, "clocks", f"{reading}, {why}")
    others = [row + times.is_ending for row in uneven if row not in changes]
    if others or not changes:
        row = others[0] if changes else next(row for row, width in enumerate(widths) if width != widths[0])
        last = (
            f"the first is taken to be {widths[0]:g}" if times.is_ending else f"the last is taken to be {widths[-1]:g}"
        )
        column.doubt(
            row,
            "times",
            f"this period is {widths[row]:g} h wide and the first {widths[0]:g} h; {last} h. "
            f"If no row is missing, {_WIDTHS} states the widths",
        )


def _check_ends(column: Column, times: Times, widths: list[float], zone: tzinfo | None) -> None:
    ends, usual = column.table.columns.get("end") or column, sorted(widths)[len(widths) // 2]
    for row, width in enumerate(widths):
        gap = times.steps[row] - width if row < len(times.steps) else 0.0
        if width <= 0:
            mend = f", as if the clocks go back; {OPTION}" if _may_be_a_change(times, row) else ""
            raise ends.fail(row, f"{shown(ends.word(row))} does not end after the period begins{mend}")
        if gap < -1e-4:
            raise ends.fail(row, f"the period ends {-gap:g} h after the next begins; periods may not overlap")
        if gap > 1e-4:
            why = _change(times, row, gap, zone)
            reading = f"the next period begins {gap:g} h after this one ends, but is read as following it at once"
            mend = f"; if no row is missing, {_WIDTHS} and the heading {column.headed('label')!r} say so"
            ends.doubt(row, "gap", reading + (f", {why}" if why else mend))
        elif width != usual and zone is None and (why := _change(times, row, width - usual, zone)):
            ends.doubt(row, "clocks", f"this period is read as {width:g} h wide where others are {usual:g} h, {why}")
