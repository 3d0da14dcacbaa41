"""Snapshots as periods."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ucfast.errors import InputError
from ucfast.files.conventions import plain
from ucfast.files.unmodelled import Unmodelled
from ucfast.problem.fields import Floats


@dataclass(frozen=True)
class Clock:
    """How wide the periods are, and what a cost per hour has to be multiplied by to get PyPSA's weight.

    PyPSA weights costs by ``objective`` and storage levels by ``stores``, and counts ramps and minimum times in
    snapshots. A period has one width for all three, so the width follows the constraints and the costs are scaled.
    """

    hours: Floats
    cost_scale: float | Floats

    @classmethod
    def of(cls, network: Any, has_storage: bool, counts_snapshots: bool, unmodelled: Unmodelled) -> Clock:
        objective = weightings(network, "objective")
        hours = weightings(network, "stores") if has_storage else objective
        if counts_snapshots and np.ptp(hours):
            if has_storage:
                unmodelled.add("unequal stores weightings", "together with ramps or minimum times")
            hours = np.full(len(hours), hours.mean())
        return cls(hours, plain(objective / hours))

    @property
    def step(self) -> float:
        """The hours that one snapshot counts for in ramps and minimum times."""
        return float(self.hours.min())


def weightings(network: Any, column: str) -> Floats:
    weights = network.snapshot_weightings[column].to_numpy(dtype=np.float64)
    if not (usable := np.isfinite(weights) & (weights > 0)).all():
        t = int(usable.argmin())
        raise InputError(f"snapshot_weightings.{column} must be above 0, not {weights[t]:g} in snapshot {t + 1}")
    return weights
