"""The state of a generator before the first snapshot that is solved."""

from __future__ import annotations

import math
from itertools import groupby

import numpy as np

from ucfast.files.pypsa.components import Component, denoised


def snapshots_before(generator: Component) -> int:
    """For how many snapshots a committable generator has been on (positive) or off (negative)."""
    on, length = _runs(generator)[0]
    # With neither time before, the generator has been off for as long as matters.
    length = max(generator.count("min_down_time"), 1) if math.isinf(length) else int(length)
    return length if on else -length


def breaks_minimum_times(generator: Component) -> bool:
    """Whether a run or stop that ended too soon still binds PyPSA's first snapshots."""
    (_, age), *older = _runs(generator)
    for on, length in older:
        age += length
        if age < generator.count("min_up_time" if on else "min_down_time"):
            return True
    return False


def output_before(generator: Component, signed: bool = False) -> float | None:
    """MW in the snapshot before: the dispatch of an earlier solve, or else ``p_init`` if the generator was on.

    Only that of a ``signed`` generator may be negative.
    """
    if len(dispatch := generator.owner.earlier("p", generator.name)):
        power = dispatch[-1]
    elif generator.constant("committable") and snapshots_before(generator) < 0:
        return 0.0
    elif not np.isnan(power := generator.optional("p_init")[0]):
        is_valid = np.isfinite(power) and (signed or denoised(power, 0.0) >= 0)
        generator.demand(is_valid, "p_init", "a finite number" + " of at least 0" * (not signed))
    return None if np.isnan(power) else float(denoised(power * generator.sign, 0.0, scale=10.0))


def _runs(generator: Component) -> list[tuple[bool, float]]:
    """(on, snapshots) of each run and stop, the latest first: those of an earlier solve, then the times before."""
    up, down = generator.count("up_time_before"), generator.count("down_time_before")
    status = generator.owner.earlier("status", generator.name)
    runs: list[tuple[bool, float]] = [(bool(on), 1) for on in status[::-1] > 0.5]
    if down > 0:
        runs += [(False, down), (True, math.inf)]
    else:
        runs += [(True, up), (False, math.inf)] if up > 0 else [(False, math.inf)]
    return [(on, sum(length for _, length in parts)) for on, parts in groupby(runs, key=lambda run: run[0])]
