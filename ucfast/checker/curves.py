"""The cost curves of many units at once."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain

import numpy as np

from ucfast.checker.report import Array


def on_lower_hull(curves: Sequence[Sequence[tuple[float, float]]], unit: Array, mw: Array) -> Array:
    """The cost of each ``unit`` at ``mw``, on the lower convex hull of its curve, with the end segments extended."""
    curves = [curve if len(curve) > 1 else (curve[0], (2 * curve[0][0] + 1, curve[0][1])) for curve in curves]
    flat = np.fromiter(chain.from_iterable(chain.from_iterable(curves)), dtype=np.float64)
    x, y, owner = flat[0::2], flat[1::2], np.arange(len(curves)).repeat(list(map(len, curves)))
    while True:
        (left,) = (owner[1:] == owner[:-1]).nonzero()
        right = left + 1
        x0, y0 = x[left], y[left]
        slope = (y[right] - y0) / (x[right] - x0)
        joined = left[1:] == right[:-1]
        above = joined & (slope[1:] < slope[:-1])
        if not np.count_nonzero(above):
            break
        drop = left[1:][above]
        x, y, owner = np.delete(x, drop), np.delete(y, drop), np.delete(owner, drop)

    # Complex numbers sort by real part and then by imaginary part, so one search finds the segment for all units.
    # A unit's first segment begins at minus infinity; the very first has no key, since it is what comes before them.
    begins = owner[left[1:]].astype(np.complex128)
    begins.imag = np.where(joined, x0[1:], -np.inf)
    wanted = unit.astype(np.complex128)
    wanted.imag = mw
    k = begins.searchsorted(wanted)
    return y0[k] + slope[k] * (mw - x0[k])
