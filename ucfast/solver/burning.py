"""Warns of a store that charges and discharges at once. The model allows it, but few real stores can."""

from __future__ import annotations

import numpy as np

from ucfast.result import Result
from ucfast.solver.search import log

#: An overlap below this share of the largest flow or demand is rounding.
_NOISE = 1e-7


def warn_of_burning(result: Result) -> None:
    if (charge := result.charge) is None or (discharge := result.discharge) is None or result.demand is None:
        return
    both = np.minimum(charge, discharge) > _NOISE * max(charge.max(), np.abs(result.demand).max())
    if not both.any():
        return
    s, t = np.argwhere(both)[0].tolist()
    more = int(both.sum()) - 1
    log.warning(
        "storage %r charges and discharges at the same time in period %d (%.6g MW in, %.6g MW out)%s. The model "
        "allows a store to burn energy so; a charge_cost or a surplus_price discourages it",
        *(result.storage_names[s], t + 1, charge[s, t], discharge[s, t]),
        f", and that happens {more + 1} times in all" if more else "",
    )
