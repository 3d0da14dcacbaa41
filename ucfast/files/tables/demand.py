"""The demand table: what the system needs in each period, and what changes with time."""

from __future__ import annotations

import logging
from itertools import pairwise
from typing import Any

from ucfast.files.tables import columns
from ucfast.files.tables.periods import read_periods
from ucfast.files.tables.table import Table

_log = logging.getLogger(__name__)


def system_fields(table: Table) -> dict[str, Any]:
    """The keyword arguments of Problem that the table gives."""
    if "demand" not in table.columns:
        raise table.no_column("demand")
    fields = {
        field: table.columns[field].series(0.0)
        for field in columns.SYSTEM_NUMBERS
        if field in table.columns and field != "hours"
    }
    if len(table.columns) == 1 and not table.owned:
        _note_gaps(table)
    return fields | read_periods(table)


def _note_gaps(table: Table) -> None:
    """In a table of one column, a missing value looks just like an empty row."""
    for row, (above, below) in enumerate(pairwise(row.label for row in table.rows), 1):
        if isinstance(above, int) and isinstance(below, int) and below > above + 1:
            _log.warning("%s: the empty row above is skipped, and is not a period", table.place(row))
            return
