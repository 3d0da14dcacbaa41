"""The snapshots that are solved."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ucfast.errors import InputError
from ucfast.extras import require

#: Positions in ``network.snapshots``, one a period.
Rows: TypeAlias = NDArray[np.intp]


def rows_of(network: Any, snapshots: Any) -> Rows:
    """As in ``network.optimize``, ``snapshots`` is one snapshot, several in any order, or None for all."""
    if snapshots is None:
        return np.arange(len(network.snapshots))
    pandas = require("pandas", "pypsa")
    wanted = list(snapshots) if pandas.api.types.is_list_like(snapshots) else [snapshots]
    example = "such as snapshots=network.snapshots[:24]"
    if not wanted:
        raise InputError(f"snapshots is empty; pass some of the network's, {example}")
    try:
        rows = network.snapshots.get_indexer(wanted)
    except (TypeError, ValueError, pandas.errors.InvalidIndexError):
        raise InputError(f"snapshots must be some of the network's, {example}, not {snapshots!r:.60}") from None
    if (rows < 0).any():
        unknown = wanted[int(rows.argmin())]
        raise InputError(
            f"snapshots: {unknown!r:.60} is not a snapshot of the network; pass some of its own, {example}"
        )
    if (repeated := pandas.Index(rows).duplicated()).any():
        raise InputError(f"snapshots holds {wanted[int(repeated.argmax())]} twice")
    return rows
