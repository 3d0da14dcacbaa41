"""Demand tables as markets export them, written from a list of true instants."""

from datetime import UTC, datetime, timedelta
from itertools import groupby
from zoneinfo import ZoneInfo


def starts(first, days, zone, minutes=60):
    """The local start of each period of whole days."""
    midnight = datetime.fromisoformat(first).replace(tzinfo=ZoneInfo(zone))
    begin, end = midnight.astimezone(UTC), (midnight + timedelta(days=days)).astimezone(UTC)
    step = timedelta(minutes=minutes)
    return [(begin + k * step).astimezone(ZoneInfo(zone)) for k in range((end - begin) // step)]


def later(moment, minutes):
    return (moment.astimezone(UTC) + timedelta(minutes=minutes)).astimezone(moment.tzinfo)


def on_wall(moment, minutes):
    return moment.replace(tzinfo=None) + timedelta(minutes=minutes)


def number(moment, minutes):
    """Counted from 1 at midnight, through the hours that pass."""
    return int((moment.timestamp() - moment.replace(hour=0, minute=0, fold=0).timestamp()) // (60 * minutes)) + 1


def by_day(moments):
    return [list(day) for _, day in groupby(enumerate(moments), lambda pair: pair[1].date())]


def table(heading, cells):
    """The load of each period is 100 more than its index."""
    return f"{heading},Load\n" + "".join(f"{cell},{100 + k}\n" for k, cell in enumerate(cells))


def assert_periods(problem, moments, minutes=60):
    assert problem.timestamps == tuple(map(str, moments))
    assert problem.hours.tolist() == [minutes / 60] * len(moments)
    assert problem.demand.tolist() == [100 + k for k in range(len(moments))]
