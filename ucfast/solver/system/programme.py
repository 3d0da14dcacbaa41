"""A system as a linear or mixed-integer programme: the couplings' rows, and a part for each resource."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ucfast.kernels.arrays import Bools, Floats, Indices
from ucfast.solver.couplings.coupled import CoupledModel
from ucfast.solver.couplings.incidence import Incidence
from ucfast.solver.lp.highs import Clock, LinearProgram, Vertex
from ucfast.solver.resources.resource import MW_TOLERANCE, Part, Plan
from ucfast.solver.system.system import System


class Programme:
    """It has all rows of the system, or else none of the lazy ones."""

    def __init__(self, system: System, parts: Sequence[Part], whole: bool = True) -> None:
        self._system, self._parts = system, parts
        self.model = CoupledModel(system.rows, self._incidences)
        self._shortfall = np.empty(0, dtype=np.intp)  # By leading row.
        self._price_shortfalls(np.arange(system.rows.eager))
        self.update()
        self._take_rows(np.full(system.rows.count, whole))

    @property
    def _incidences(self) -> list[Incidence]:
        return [resource.incidence for resource in self._system.resources]

    def update(self) -> None:
        """Take in what the parts have been told to include."""
        for part in self._parts:
            part.update(self.model)

    def _take_rows(self, wanted: Bools) -> bool:
        if not len(new := self.model.take_rows(wanted)):
            return False
        self._price_shortfalls(new)
        return True

    def _price_shortfalls(self, new: Indices) -> None:
        rows, model = self._system.rows, self.model
        self._shortfall = np.append(self._shortfall, np.full(rows.count - len(self._shortfall), -1))
        if len(new := new[rows.high[new] < np.inf]):
            leaders = np.unique(rows.leader[new])
            leaders = leaders[self._shortfall[leaders] < 0]
            self._shortfall[leaders] = model.columns((rows.high * rows.hours)[leaders], 0.0, np.inf)
            model.add(model.place[new], self._shortfall[rows.leader[new]], 1.0)

    def plans(self, values: Floats) -> list[Plan]:
        return [part.read(values) for part in self._parts]

    def shortfall(self, values: Floats) -> Floats:
        """(rows,)."""
        return np.append(values, 0.0)[self._shortfall[self._system.rows.leader]]


class BoxedProgramme(Programme):
    """A linear programme that can buy and sell in each row. That keeps it feasible, and its prices in a box.

    This is the boxstep method of Marsten, Hogan and Blankenship (1975). It takes in a lazy row once that has a price
    or is broken.
    """

    def __init__(self, system: System, parts: Sequence[Part], tolerance: float) -> None:
        super().__init__(system, parts, whole=False)
        self._box, self._boxed = np.empty((2, 0), dtype=np.intp), np.empty(0, dtype=np.intp)
        self._add_box()
        self.solver = LinearProgram(self.model, tolerance)

    def follow(self, system: System) -> None:
        """The same system, with more lazy rows."""
        self._system = system
        self.model.follow(system.rows, self._incidences)
        self._price_shortfalls(self._boxed[:0])

    def _add_box(self) -> None:
        place = self.model.place
        new = np.flatnonzero(place > place[self._boxed].max(initial=-1))
        box = self.model.columns(np.zeros((2, len(new))), 0.0, np.inf)
        self.model.add(place[new], box, [[1.0], [-1.0]])
        self._box, self._boxed = np.hstack([self._box, box]), np.append(self._boxed, new)

    def solve(self, centre: Floats, width: Floats, clock: Clock, primal: bool = False) -> Vertex | None:
        rows = self._system.rows
        costs, grown = np.array([centre + width, width - centre]) * rows.hours, self._take_rows(centre > 0)
        while True:
            if grown:
                self._add_box()
            self.solver.set_costs(self._box, costs[:, self._boxed])
            vertex = self.solver.solve(clock, primal and not grown)
            if vertex is None or not (grown := self._take_broken(vertex)):
                return vertex

    def solve_exactly(self, clock: Clock) -> Vertex | None:
        """The optimum without the box, from now on; None if the parts hold no schedule."""
        if self._take_rows(np.ones(self._system.rows.count, dtype=bool)):
            self._add_box()
        self.solver.set_upper_bounds(self._box.ravel(), np.zeros(self._box.size))
        return self.solver.solve(clock)

    def _take_broken(self, vertex: Vertex) -> bool:
        rows = self._system.rows
        if len(self._boxed) == rows.count:
            return False
        missing = rows.requirement - self.shortfall(vertex.values)
        for incidence, delivery in zip(self._incidences, self.deliveries(vertex), strict=True):
            missing -= incidence.activity(delivery)
        return self._take_rows(missing > MW_TOLERANCE / 10)

    def deliveries(self, vertex: Vertex) -> list[Floats]:
        """Of each resource of a system that has a lazy coupling."""
        return self.model.deliveries(vertex.values)

    def prices(self, vertex: Vertex) -> Floats:
        rows = self._system.rows
        return rows.within_limits(self._by_row(vertex.duals[self.model.place[self._boxed]]) / rows.hours)

    def traded(self, vertex: Vertex) -> Floats:
        """(rows,): the MW bought, or sold if negative."""
        bought, sold = vertex.values[self._box]
        return self._by_row(bought - sold)

    def _by_row(self, boxed: Floats) -> Floats:
        by_row = np.zeros(self._system.rows.count)
        by_row[self._boxed] = boxed
        return by_row
