"""The network as a graph: its islands, and the lines whose outage would split one."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ucfast.checker.report import Array
from ucfast.problem import Problem


class Graph:
    """Buses and lines are numbered in the problem's order.

    Attributes:
        source, target: The buses at the ends of each line.
        island: The number of each bus's island.
        references: The first bus of each island.
    """

    def __init__(self, problem: Problem) -> None:
        from scipy.sparse.csgraph import connected_components

        self._number = {bus.name: k for k, bus in enumerate(problem.buses)}
        self.source = self.numbers(line.source for line in problem.lines)
        self.target = self.numbers(line.target for line in problem.lines)
        self.island: Array = connected_components(self._arcs(self.source, self.target), directed=False)[1]
        self.references = np.unique(self.island, return_index=True)[1]

    def numbers(self, buses: Iterable[Any]) -> Array:
        return np.array([self._number[bus] for bus in buses], dtype=np.intp)

    def splits(self) -> Array:
        """Whether each line is the only path between its ends.

        Point the lines of a depth-first tree away from its root, and all others towards it. A line then lies on a loop
        exactly if each of its ends can be reached from the other (Robbins 1939).
        """
        from scipy.sparse.csgraph import connected_components, depth_first_order

        # A chain through the islands lets one search reach them all, and closes no loop.
        ends = np.hstack(((self.source, self.target), (self.references[:-1], self.references[1:])))
        order, parent = depth_first_order(self._arcs(*ends), 0, directed=False)
        rank = order.argsort()
        upper, lower = np.where(rank[ends[0]] < rank[ends[1]], ends, ends[::-1])
        (to_parent,) = (parent[lower] == upper).nonzero()
        tree = to_parent[np.unique(lower[to_parent], return_index=True)[1]]
        upper[tree], lower[tree] = lower[tree], upper[tree]
        part = connected_components(self._arcs(lower, upper), connection="strong")[1]
        return part[self.source] != part[self.target]

    def _arcs(self, tails: Array, heads: Array) -> Any:
        from scipy.sparse import csr_array

        ends = tails.astype(np.int32), heads.astype(np.int32)
        return csr_array((np.ones(len(tails)), ends), shape=(len(self._number),) * 2)
