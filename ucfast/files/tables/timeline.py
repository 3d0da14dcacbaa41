"""The demand table, with a row for each period however its export lays out the time."""

from __future__ import annotations

from functools import cached_property
from typing import Any

from ucfast.files.tables.doubts import Doubts
from ucfast.files.tables.grid import Grid
from ucfast.files.tables.headings import Claim
from ucfast.files.tables.periods import read_periods
from ucfast.files.tables.table import Table
from ucfast.files.unmodelled import Unmodelled


class DemandTable(Table):
    """``timezone`` is the zone of its times, if the user has named one."""

    timezone: str | None = None

    @cached_property
    def periods(self) -> dict[str, Any]:
        """``hours``, ``timestamps`` and ``timezone`` for a Problem, as far as the table tells them."""
        return read_periods(self)


def demand_table(
    grid: Grid, doubts: Doubts, unmodelled: Unmodelled, claim: Claim | None = None, timezone: str | None = None
) -> DemandTable:
    table = DemandTable(grid, "demand", doubts, unmodelled, claim)
    table.timezone = timezone
    return table
