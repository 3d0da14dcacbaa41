"""The meanings that the user names for columns, and the record of how each column was read."""

from __future__ import annotations

from contextvars import ContextVar
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ucfast.files.tables.table import Table

_tables: ContextVar[list[Table] | None] = ContextVar("tables", default=None)


class Named(str):
    """A heading that the user has given in place of the one that is ``written``."""

    written: str


def as_written(title: Any) -> str:
    return title.written if isinstance(title, Named) else ""


def enter(table: Table) -> None:
    if (tables := _tables.get()) is not None:
        tables.append(table)
