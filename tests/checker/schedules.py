"""Small schedules written out in full, for the checker's tests."""

import numpy as np

import ucfast
from ucfast import Problem, Result, Unit

OFF = None


def result(*rows, **fields):
    """A result from one row of MW a unit, with OFF where the unit is off."""
    return Result(
        **{"status": "feasible", "method": "test", **fields},
        on=np.array([[mw is not OFF for mw in row] for row in rows]),
        power=np.array([[mw or 0.0 for mw in row] for row in rows], dtype=float),
    )


def check_unit(row, hours=1.0, reserve=0.0, **fields):
    """The report on one unit of 10 to 100 MW that meets the demand alone."""
    unit = Unit("G", **{"p_min": 10, "p_max": 100, **fields})
    return ucfast.check(Problem([unit], [mw or 0.0 for mw in row], hours, reserve), result(row))


def found(report):
    """Each violation as (kind, period, amount)."""
    return [(v.kind, v.period, None if v.amount is None else round(v.amount, 9)) for v in report.violations]
