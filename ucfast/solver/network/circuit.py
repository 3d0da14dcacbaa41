"""The DC power flow, from one sparse LU factorisation of the susceptance matrix."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ucfast.kernels.arrays import Floats, Indices
from ucfast.kernels.network.outages import Outages
from ucfast.problem import Link, Problem
from ucfast.problem.grid import Grid, by_period
from ucfast.problem.network import BASE_MVA

#: A pivot off the diagonal is taken only where negative reactances leave that below this share of its column.
_PIVOT = 0.01


class Circuit:
    """Everything is in the problem's MW. The reference bus of an island takes up what its injections leave.

    Attributes:
        demand: (buses, periods).
    """

    def __init__(self, problem: Problem, grid: Grid) -> None:
        self.problem, self.grid, self.topology = problem, grid, grid.topology
        self.demand = by_period((bus.demand for bus in problem.buses), problem.periods)
        self._susceptance = BASE_MVA / np.array([line.reactance for line in problem.lines])
        self._free = np.delete(np.arange(len(problem.buses)), self.topology.references)
        self._placements: dict[int, tuple[object, Any]] = {}

    @cached_property
    def _ends(self) -> Any:
        """(lines, buses but the references): 1 at the source and -1 at the target."""
        from scipy.sparse import csc_array

        count = len(self._susceptance)
        places = np.tile(np.arange(count), 2), self.topology.ends.ravel()
        return csc_array((np.repeat([1.0, -1.0], count), places), (count, len(self.demand)))[:, self._free].tocsr()

    @cached_property
    def _factors(self) -> Any:
        from scipy.sparse.linalg import splu

        matrix = (self._ends.T @ self._ends.multiply(self._susceptance[:, None])).tocsc()
        return splu(matrix, "MMD_AT_PLUS_A", _PIVOT, options={"SymmetricMode": True})

    @cached_property
    def _shifted(self) -> Floats:
        """(lines, periods): the MW by which phase shifts lower the flows, at given angles."""
        shifts = by_period((line.phase_shift for line in self.problem.lines), self.problem.periods)
        return self._susceptance[:, None] * np.radians(shifts)

    def flows(self, injection: Floats) -> Floats:
        """(lines, periods), of a net ``injection`` (buses, periods)."""
        if not self.problem.lines:
            return np.empty((0, injection.shape[1]))
        angles = self._factors.solve(injection[self._free] + self._ends.T @ self._shifted)
        return np.ascontiguousarray(self._susceptance[:, None] * (self._ends @ angles) - self._shifted)

    def shift_factors(self, lines: Indices) -> Floats:
        """(lines, buses): the flow on some lines for a MW from a bus to its reference."""
        factors = np.zeros((len(lines), len(self.demand)))
        factors[:, self._free] = self._factors.solve(self._ends[lines].T.toarray()).T * self._susceptance[lines, None]
        return factors

    def outages(self, watched: Indices) -> Outages:
        """The kernel that screens the grid's outages for their effect on some lines."""
        factors, size = self._factors, len(self._free)
        place = np.full((2, len(self.demand)), size, dtype=np.intp)
        place[:, self._free] = factors.perm_r, factors.perm_c
        ends, outages = np.ascontiguousarray(place[:, self.topology.ends]), np.array(self.grid.outages, dtype=np.intp)
        return Outages(factors.L, factors.U, ends, self._susceptance, outages, watched)

    def buses(self, members: Sequence[Any]) -> Indices:
        """Of each member."""
        return np.array([self.topology.number[member.bus] for member in members], dtype=np.intp)

    def placement(self, members: Sequence[Any]) -> Any:
        """Sparse (buses, members): what a MW of each member of one resource injects."""
        if id(members) not in self._placements:
            self._placements[id(members)] = members, self._place(members)
        return self._placements[id(members)][1]

    def _place(self, members: Sequence[Any]) -> Any:
        from scipy.sparse import csc_array

        count, number = len(members), self.topology.number
        if isinstance(members[0], Link):
            buses = [number[name] for link in members for name in (link.source, link.target)]
            amounts = [amount for link in members for amount in (-1.0, link.efficiency)]
            return csc_array((amounts, (buses, np.arange(count).repeat(2))), (len(number), count))
        return csc_array((np.ones(count), self.buses(members), np.arange(count + 1)), (len(number), count))

    def sites(self, members: Sequence[Any]) -> Indices:
        """Equal for members that inject alike."""
        return np.arange(len(members)) if isinstance(members[0], Link) else self.placement(members).indices

    def injection(self, outputs: Sequence[tuple[Sequence[Any], Floats]]) -> Floats:
        """(buses, periods): net of the demand, if the members of each resource give so many MW."""
        injection = -self.demand
        for members, output in outputs:
            injection += self.placement(members) @ output
        return injection

    @cached_property
    def islands(self) -> Any:
        """Sparse (islands, buses): 1 for each bus of an island."""
        from scipy.sparse import csr_array

        island = self.topology.island
        return csr_array((np.ones(len(island)), (island, np.arange(len(island)))))

    def balanced(self, injection: Floats) -> Floats:
        """With what an island lacks taken off its demand, so that the lines at its reference bus do not carry it."""
        load = np.abs(self.demand)
        share = np.divide(self.islands @ injection, total := self.islands @ load, out=0 * total, where=total > 0)
        return injection - load * share[self.topology.island]
