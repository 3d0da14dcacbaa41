"""How the lines join the buses: the islands, and the lines whose outage would split one."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ucfast.errors import InputError
from ucfast.problem.network import Bus, Line

#: A grid is singular if some injection gives angles this many times those of the same grid with positive reactances.
_SINGULAR = 1e9
_NAMES_SHOWN = 3


class Topology:
    """Buses and lines are numbered in the order given.

    Attributes:
        number: Of each bus, by name.
        ends: (2, lines): the source and the target.
        island: Of each bus, counted in the order of their first buses. Those are the ``references``.
        is_bridge: Whether a line is the only path between its ends.
    """

    def __init__(self, buses: Sequence[Bus], lines: Sequence[Line]) -> None:
        self.number = number = {bus.name: k for k, bus in enumerate(buses)}
        ends = [number[line.source] for line in lines], [number[line.target] for line in lines]
        self.ends = np.array(ends, dtype=np.intp)
        self.island, self.is_bridge = _islands_and_bridges(len(buses), *ends)
        self.references = np.unique(self.island, return_index=True)[1]

    def refuse_if_singular(self, lines: Sequence[Line]) -> None:
        """Negative reactances can cancel positive ones, and the flows are then not determined."""
        susceptance = 1 / np.array([line.reactance for line in lines])
        if not (suspects := np.flatnonzero((susceptance < 0) & ~self.is_bridge)).size:
            return
        usual, shift = self._angles(np.abs(susceptance)), 0.0
        try:
            angles = self._angles(susceptance)
        except RuntimeError:
            angles = self._angles(susceptance + (shift := 1e-3 / _SINGULAR) * np.abs(susceptance))
        if shift or not np.abs(angles).max() <= _SINGULAR * np.abs(usual).max():
            flows = np.abs((angles[self.ends[0]] - angles[self.ends[1]]) * susceptance)[suspects]
            names = [lines[k].name for k in suspects[flows >= 1e-3 * flows.max()]]
            raise InputError(
                f"line {some_names(names)}: the negative reactance cancels the others around a loop, so the grid is "
                "singular and its flows are not determined"
            )

    def _angles(self, susceptance: NDArray[np.float64]) -> NDArray[np.float64]:
        """Of an injection that is irregular enough to stir every loop."""
        from scipy.sparse import coo_array
        from scipy.sparse.linalg import splu

        (source, target), count = self.ends, len(self.island)
        rows, columns = np.r_[source, target, source, target], np.r_[source, target, target, source]
        matrix = coo_array((np.r_[susceptance, susceptance, -susceptance, -susceptance], (rows, columns)), (count,) * 2)
        free, angles = np.delete(np.arange(count), self.references), np.zeros(count)
        angles[free] = splu(matrix.tocsc()[free][:, free]).solve(np.random.default_rng(0).random(len(free)) + 0.5)
        return angles


def some_names(names: Sequence[str]) -> str:
    """The first few, quoted, and the number of the others."""
    more = f" and {len(names) - _NAMES_SHOWN:,} more" if len(names) > _NAMES_SHOWN else ""
    return ", ".join(map(repr, names[:_NAMES_SHOWN])) + more


def _islands_and_bridges(
    count: int, sources: list[int], targets: list[int]
) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    """One depth-first search (Tarjan 1974). ``reach`` is the earliest bus that a subtree has another line to."""
    neighbours: list[list[tuple[int, int]]] = [[] for _ in range(count)]
    for line, (source, target) in enumerate(zip(sources, targets, strict=True)):
        neighbours[source].append((target, line))
        neighbours[target].append((source, line))
    island, found, reach = [-1] * count, [0] * count, [0] * count
    is_bridge, islands, clock = np.zeros(len(sources), dtype=bool), 0, 0
    for root in range(count):
        if island[root] >= 0:
            continue
        island[root], found[root], reach[root] = islands, clock, clock
        path = [(root, -1, iter(neighbours[root]))]
        while path:
            bus, entry, others = path[-1]
            for other, line in others:
                if island[other] < 0:
                    clock += 1
                    island[other], found[other], reach[other] = islands, clock, clock
                    path.append((other, line, iter(neighbours[other])))
                    break
                if line != entry:
                    reach[bus] = min(reach[bus], found[other])
            else:
                path.pop()
                if path:
                    parent = path[-1][0]
                    reach[parent], is_bridge[entry] = min(reach[parent], reach[bus]), reach[bus] > found[parent]
        islands += 1
    return np.array(island, dtype=np.intp), is_bridge
