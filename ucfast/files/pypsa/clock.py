"""Snapshots as periods."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ucfast.errors import InputError
from ucfast.extras import require
from ucfast.files.conventions import ROUNDING, plain
from ucfast.files.pypsa.doubts import listed
from ucfast.files.pypsa.snapshots import Rows
from ucfast.files.unmodelled import Unmodelled
from ucfast.problem.fields import Bools, Floats

WEIGHTINGS = ("objective", "stores", "generators")
#: In hours. An objective weighting below this is too short for a period, and only scales its costs.
_SHORTEST = 1e-4
_SHORTEST_MONTH = 28 * 24


@dataclass(frozen=True)
class Clock:
    """How wide the periods are, and what a cost per hour has to be multiplied by to get PyPSA's weight.

    PyPSA weights costs by ``objective`` and storage levels by ``stores``, and counts ramps and minimum times in
    snapshots. A period has one width for all three, so the width follows the constraints and the costs are scaled.
    A snapshot with a weighting of 0 gets the mean width of the others, and is marked in ``unweighted``.
    """

    hours: Floats
    cost_scale: float | Floats
    unweighted: Bools

    @classmethod
    def of(cls, network: Any, rows: Rows, has_storage: bool, counts_snapshots: bool, unmodelled: Unmodelled) -> Clock:
        _warn_of_missing_weightings(network, unmodelled)
        objective = weightings(network, "objective", rows)
        hours = weightings(network, "stores", rows) if has_storage else objective
        if (unweighted := hours == 0 if has_storage else hours < _SHORTEST).any():
            hours = np.where(unweighted, 1.0 if unweighted.all() else hours[~unweighted].mean(), hours)
        if counts_snapshots and np.ptp(hours):
            if has_storage and np.ptp(hours) > ROUNDING * hours.max():
                unmodelled.add("unequal stores weightings", "together with ramps or minimum times")
            hours = np.full(len(hours), hours.mean())
        return cls(hours, plain(objective / hours), unweighted)

    @property
    def step(self) -> float:
        """The hours that one snapshot counts for in ramps and minimum times."""
        return float(self.hours.min())


def weightings(network: Any, column: str, rows: Rows) -> Floats:
    if column not in network.snapshot_weightings:
        raise InputError(f"snapshot_weightings has no column {column!r}; give it the hours of each snapshot")
    given = network.snapshot_weightings[column].iloc[rows]
    weights = require("pandas", "pypsa").to_numeric(given, errors="coerce").to_numpy(dtype=np.float64)
    if not (usable := np.isfinite(weights) & (weights >= -ROUNDING)).all():
        t = int(usable.argmin())
        raise InputError(
            f"snapshot_weightings.{column} must be 0 or more hours, not {given.iloc[t]} in snapshot {rows[t] + 1}"
        )
    return np.where(weights > ROUNDING, weights, 0.0)


def _warn_of_missing_weightings(network: Any, unmodelled: Unmodelled) -> None:
    """PyPSA counts a snapshot as one hour unless it is weighted, even if it is a span of time of another length."""
    pandas, snapshots = require("pandas", "pypsa"), network.snapshots
    if (network.snapshot_weightings.get("objective", pandas.Series([1])) != 1).any():
        return
    if isinstance(snapshots, pandas.PeriodIndex):
        spans = (snapshots + 1).start_time - snapshots.start_time
    elif isinstance(snapshots, pandas.IntervalIndex) and snapshots.length.dtype.kind == "m":
        spans = snapshots.length
    elif isinstance(snapshots, pandas.DatetimeIndex):
        spans = snapshots[1:] - snapshots[:-1]
    else:
        return
    hours = (spans / pandas.Timedelta(hours=1)).to_numpy()
    # Dates are only labels, which may be samples of an hour each. A month apart, they more likely stand for months.
    if (hours != 1).any() and (not isinstance(snapshots, pandas.DatetimeIndex) or hours.min() >= _SHORTEST_MONTH):
        unmodelled.warn(
            "snapshots",
            f"they span {listed(f'{span:g} h' for span in hours)}, but snapshot_weightings is 1, so each "
            "counts as one hour, as in PyPSA; to count them in full, set snapshot_weightings to their hours",
        )
