"""``must_run`` after an outage that began before a problem does."""

from __future__ import annotations

import numpy as np

from ucfast.planning.slicing import altered
from ucfast.problem import Unit
from ucfast.problem.fields import Bools, Floats
from ucfast.solver.forcing import must_run_periods


def has_waiver(unit: Unit) -> bool:
    return unit.must_run is not False and unit.outage is not False


def obliged(unit: Unit, must: Bools, edges: Floats) -> Unit:
    """The unit, bound to run in just the periods ``must``, in none of which its commitment may be off.

    An outage that is under way in the first period looks as if it began there, which would waive ``must_run`` for too
    long. Nothing waives a commitment, so that covers the difference.
    """
    must = must.copy()
    must.flags.writeable = False
    unit = altered(unit, must_run=must)
    waived = must & ~must_run_periods(unit, edges)
    if not waived.any():
        return unit
    fixed = unit.commitment or (None,) * len(must)
    return altered(unit, commitment=tuple(np.where(waived, True, np.array(fixed, dtype=object))))
