"""Members with a range of output and a price, added up where nothing tells them apart."""

from __future__ import annotations

import numpy as np

from ucfast.kernels.arrays import Floats, Indices


class Merged:
    """``table`` is (3, members, periods): the least output, the most output and the price.

    Attributes:
        firsts: The first of each set of members that have one site and one price.
        table: Of those sets.
    """

    def __init__(self, table: Floats, site: Indices) -> None:
        first: dict[tuple[int, bytes], int] = {}
        keys = zip(site.tolist(), map(np.ndarray.tobytes, table[2]), strict=True)
        self._into = np.array([first.setdefault(key, k) for k, key in enumerate(keys)])
        self.firsts = np.array(list(first.values()))
        self._own, self.table = table, table
        if len(first) < len(site):
            self._into = self.firsts.searchsorted(self._into)
            order = self._into.argsort(kind="stable")
            self.table = np.ascontiguousarray(table[:, self.firsts])
            self.table[:2] = np.add.reduceat(
                table[:2, order], self._into[order].searchsorted(self._into[self.firsts]), 1
            )

    def spread(self, output: Floats) -> Floats:
        """Of each member, if those of a set use the same share of their ranges."""
        if self.table is self._own:
            return output
        (low, high, _), (least, most, _) = self._own, self.table
        share = np.divide(output - least, most - least, out=np.zeros_like(output), where=most > least)
        return low + (high - low) * share.clip(0.0, 1.0)[self._into]
