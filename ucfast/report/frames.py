"""A result's tables as pandas frames."""

from __future__ import annotations

from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any

from ucfast.extras import require
from ucfast.report.catalogue import has_timestamps, table_of
from ucfast.report.tables import WIDE
from ucfast.report.timeline import moments
from ucfast.result import Result

if TYPE_CHECKING:
    import pandas


def dataframe(result: Result, table: str, by: str | None = None) -> pandas.DataFrame:
    columns: list[tuple[str, Any]] = [*table_of(result, table, by)]
    pd = require("pandas", "pandas")
    if has_timestamps(result, table) and (starts := moments(result)):
        columns[1] = "timestamp", _dates(starts)[columns[0][1] - 1]
    if table not in WIDE:
        frame: pandas.DataFrame = pd.DataFrame(dict(columns))
        return frame.astype({"on": "boolean"}) if table == "schedule" else frame
    (heading, labels), *columns = columns[result.timestamps is not None :]
    frame = pd.DataFrame(dict(enumerate(values for _, values in columns)), index=pd.Index(labels, name=heading))
    return frame.set_axis([heading for heading, _ in columns], axis="columns")


def _dates(starts: list[datetime]) -> pandas.DatetimeIndex:
    """An index has one zone, so offsets that differ become UTC unless the zone is known."""
    import pandas

    zones = {start.tzinfo for start in starts}
    if zones == {None}:
        return pandas.DatetimeIndex(starts)
    in_utc = pandas.DatetimeIndex([start.astimezone(UTC) for start in starts])
    return in_utc.tz_convert(zones.pop()) if len(zones) == 1 else in_utc
