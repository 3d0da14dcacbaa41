"""A result's tables by name."""

from __future__ import annotations

from ucfast.errors import InputError
from ucfast.notices import Log
from ucfast.report.accounts import Accounts
from ucfast.report.tables import GROUPED, LONG, TABLES, WIDE, Columns, long_table, period_labels
from ucfast.result import Result

_log = Log("ucfast")


def table_of(result: Result, table: str, by: str | None = None) -> Columns:
    """With timestamps as text. A table by unit or by tag logs why any of its figures are missing."""
    if table not in TABLES:
        raise InputError(f"table must be one of {', '.join(TABLES)}, not {table!r}")
    if by is not None and table != "units":
        raise InputError(f"by groups the table units, not {table}; ask for that one")
    if table == "schedule":
        return long_table(result)
    if table in WIDE:
        return period_labels(result) + WIDE[table](result)
    if table in LONG:
        return LONG[table](result)
    accounts, tag = Accounts(result), GROUPED.get(table, by)
    columns = accounts.by_unit() if tag is None else accounts.by_tag(tag)
    for note in accounts.notes:
        _log.warning("%s", note)
    return columns


def has_timestamps(result: Result, table: str) -> bool:
    """Whether the table begins with the columns ``period`` and ``timestamp``."""
    return result.timestamps is not None and table not in ("budgets", "units", *GROUPED)
