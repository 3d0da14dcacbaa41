"""The links."""

from __future__ import annotations

from ucfast.files.tables.names import Names
from ucfast.files.tables.network.rows import ends
from ucfast.files.tables.rows import Row
from ucfast.problem import Link


def read_link(row: Row, names: Names) -> Link:
    source, target = ends(row, names)
    values = row.values()
    if "p_max" not in values:
        raise row.fail("p_max", f"p_max is needed, here or as '{row.name}.p_max' in the demand table")
    if (efficiency := row.number("efficiency")) is not None:
        values["efficiency"], column = efficiency, row.table.columns["efficiency"]
        if efficiency > 1 and not column.measure_of(row.index):
            mend = f"head the column {column.headed('%')!r} if it is in percent, or else {column.headed('factor')!r}"
            raise row.fail("efficiency", f"{efficiency:g} would give more power than it takes; {mend}")
    return row.build(Link, source=source, target=target, **values)
