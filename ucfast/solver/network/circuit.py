"""The DC power flow, from one sparse LU factorisation of the susceptance matrix."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ucfast.kernels.arrays import Floats, Indices
from ucfast.kernels.network.factors import Factors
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
        self._placements: dict[int, tuple[object, Any]] = {}

    @cached_property
    def _factorised(self) -> tuple[Factors, Indices]:
        """Of the matrix without the references; and (2, buses): the row and column of each, or else the size."""
        from scipy.sparse import csc_array
        from scipy.sparse.linalg import splu

        size = len(self.demand) - len(self.topology.references)
        free, place = (
            np.delete(np.arange(len(self.demand)), self.topology.references),
            np.full((2, len(self.demand)), size),
        )
        place[0, free] = np.arange(size)
        (source, target), values = place[0, self.topology.ends], np.outer([1, 1, -1, -1], self._susceptance).ravel()
        rows, columns = (
            np.concatenate([source, target, source, target]),
            np.concatenate([source, target, target, source]),
        )
        kept = (rows < size) & (columns < size)
        matrix = csc_array((values[kept], (rows[kept], columns[kept])), (size, size))
        factors = splu(matrix, "MMD_AT_PLUS_A", _PIVOT, relax=1, panel_size=1, options={"SymmetricMode": True})
        place[:, free] = factors.perm_r, factors.perm_c
        return Factors(factors.L, factors.U), place

    def _angles(self, injection: Floats) -> Floats:
        """(buses, any number), as ``injection`` is."""
        factors, (row, column) = self._factorised
        values = np.empty((factors.size + 1, injection.shape[1]))
        values[row] = injection
        factors.solve(values[:-1])
        values[-1] = 0.0
        return values[column]

    @cached_property
    def _shifted(self) -> tuple[Indices, Floats]:
        """The lines with a phase shift, and (those, periods): the MW by which it lowers their flows at given angles."""
        lines = self.problem.lines
        shifted = [k for k, line in enumerate(lines) if not isinstance(line.phase_shift, float) or line.phase_shift]
        shifts = by_period((lines[k].phase_shift for k in shifted), self.problem.periods)
        return np.array(shifted, dtype=np.intp), self._susceptance[shifted, None] * np.radians(shifts)

    def flows(self, injection: Floats) -> Floats:
        """(lines, periods), of a net ``injection`` (buses, periods)."""
        if not self.problem.lines:
            return np.empty((0, injection.shape[1]))
        (source, target), (shifted, lowered) = self.topology.ends, self._shifted
        if len(shifted):
            injection = injection.copy()
            np.add.at(injection, source[shifted], lowered)
            np.subtract.at(injection, target[shifted], lowered)
        angles = self._angles(injection)
        flows = angles[source]
        flows -= angles[target]
        flows *= self._susceptance[:, None]
        flows[shifted] -= lowered
        return flows

    def shift_factors(self, lines: Indices) -> Floats:
        """(lines, buses): the flow on some lines for a MW from a bus to its reference."""
        transfers = np.zeros((len(self.demand), len(lines)))
        transfers[self.topology.ends[:, lines], np.arange(len(lines))] = np.outer([1, -1], self._susceptance[lines])
        return self._angles(transfers).T

    def recentred(
        self, factors: Floats, room: Floats, island: Indices, centre: Callable[[Floats, Indices], Floats]
    ) -> tuple[Floats, Floats]:
        """The same inequalities ``factors @ supply <= room``, with a constant off the factors of each one's island.

        The island's balance allows that. ``centre`` gives the constants, from the factors at the island's buses.
        """
        factors, room = factors.copy(), room.copy()
        for number in np.unique(island):
            chosen, buses = np.flatnonzero(island == number), np.flatnonzero(self.topology.island == number)
            constant = centre(factors[np.ix_(chosen, buses)], buses)[:, None]
            factors[np.ix_(chosen, buses)] -= constant
            room[chosen] -= constant * self.demand[buses].sum(axis=0)
        return factors, room

    def outages(self, watched: Indices) -> Outages:
        """The kernel that screens the grid's outages for their effect on some lines."""
        (factors, place), outages = self._factorised, np.array(self.grid.outages, dtype=np.intp)
        return Outages(factors, np.ascontiguousarray(place[:, self.topology.ends]), self._susceptance, outages, watched)

    def buses(self, members: Sequence[Any]) -> Indices:
        """Of each member."""
        return np.array([self.topology.number[member.bus] for member in members], dtype=np.intp)

    def placement(self, members: Sequence[Any]) -> Any:
        """Sparse (buses, members): what a MW of each member of one resource injects. One without a bus gives none."""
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
        if members[0].bus is None:
            return csc_array((len(number), count))
        return csc_array((np.ones(count), self.buses(members), np.arange(count + 1)), (len(number), count))

    def sites(self, members: Sequence[Any]) -> Indices:
        """Equal for members that inject alike."""
        return self.placement(members).indices if getattr(members[0], "bus", None) else np.arange(len(members))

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
        return injection - self._shares * (self.islands @ injection)[self.topology.island]

    @cached_property
    def _shares(self) -> Floats:
        """(buses, periods): of the demand of its island."""
        load = np.abs(self.demand)
        return load / np.maximum(self.islands @ load, 1e-300)[self.topology.island]
