"""The units of a given commitment in a linear programme, where each output moves within a window that can widen."""

from __future__ import annotations

from abc import abstractmethod

import numpy as np

from ucfast.kernels.arrays import Bools, Floats, Indices
from ucfast.solver.couplings import ENERGY, FUEL, RESERVE
from ucfast.solver.couplings.coupled import CoupledModel
from ucfast.solver.couplings.incidence import Incidence
from ucfast.solver.resources.resource import Part, Plan
from ucfast.solver.resources.thermal.plans import Plans

#: A quadratic cost is cut at these multiples of a step around the base.
_CUTS = np.array([-27, -9, -4, -2, -1, 1, 2, 4, 9, 27])
#: That step is this share of the window at first, and shrinks by this factor with each new model, down to the last.
_FIRST_FINENESS, _REFINEMENT, _FINEST = 0.125, 0.3, 1e-7


class Moves(Part):
    """Variables start at those of ``base``, and a column moves one along a straight piece of its cost.

    ``low`` and ``high`` are the first windows, (variables, units, periods), with the output first. A *cell* is a place
    in such an array, flattened. A new model starts from the plan that was read last.
    """

    def __init__(self, plans: Plans, incidence: Incidence, base: Plan, low: Floats, high: Floats) -> None:
        self._plans, self._incidence, self._last = plans, incidence, base
        self._wanted_low, self._wanted_high, self._cut = low, high, base.delivery[ENERGY]
        self.approximate = bool(plans.curved.any())
        self._fineness = _FIRST_FINENESS / _REFINEMENT
        self._model: CoupledModel | None = None

    @abstractmethod
    def _variables(self, plan: Plan) -> Floats: ...

    @abstractmethod
    def _plan(self, variables: Floats) -> Plan: ...

    @abstractmethod
    def _add_rows(self, model: CoupledModel, widened: Indices) -> None:
        """The units' own, as far as the windows of these cells can now break them."""

    @abstractmethod
    def _add_pieces(self, model: CoupledModel, cells: Indices, low: Floats, high: Floats) -> None:
        """The columns for a further stretch of each cell's window."""

    def _begin(self, model: CoupledModel) -> None:
        self._model, base = model, self._last
        self._base, self._fineness = self._variables(base).ravel(), max(_REFINEMENT * self._fineness, _FINEST)
        self._low, self._high = self._base.copy(), self._base.copy()
        model.deliver_constant(self._incidence, base.delivery, self._plans.costs(base).sum())
        self._cells = self._columns = np.empty(0, dtype=np.intp)
        self._bounds = np.empty((2, 0))

    def update(self, model: CoupledModel) -> None:
        if model is not self._model:
            self._begin(model)
        low, high = self._wanted_low.ravel(), self._wanted_high.ravel()
        below, above = np.flatnonzero(low < self._low), np.flatnonzero(high > self._high)
        cells = np.append(below, above)
        ranges = np.append(low[below], self._high[above]), np.append(self._low[below], high[above])
        self._low[below], self._high[above] = low[below], high[above]
        self._add_rows(model, cells)
        self._add_pieces(model, cells, *ranges)

    def include(self, plan: Plan, gain: Floats) -> bool:
        self._cut, moved = plan.delivery[ENERGY], np.flatnonzero(gain > 0)
        own, low, high = self._variables(plan)[:, moved], self._wanted_low[:, moved], self._wanted_high[:, moved]
        self._wanted_low[:, moved], self._wanted_high[:, moved] = np.minimum(low, own), np.maximum(high, own)
        return bool(((own < low) | (own > high)).any())

    def _add_outputs(
        self, model: CoupledModel, cells: Indices, low: Floats, high: Floats, knee: Floats
    ) -> tuple[Indices, Indices, Bools]:
        """Pieces also end at the ``knee``. Returns the cell and the column of each, and whether it lies below that."""
        fleet, burners = self._plans.fleet, self._plans.burners
        i, t = np.divmod(cells, fleet.periods)
        cuts = [low, high, knee, fleet.corners(i)]
        if (curved := self._plans.curved[i, t]).any():
            near = self._base[cells, None] + np.outer(self._fineness * (self._high - self._low)[cells], _CUTS)
            cuts.append(np.where(curved[:, None], np.column_stack([near, self._cut.ravel()[cells]]), np.inf))
        points = np.sort(np.column_stack(cuts).clip(low[:, None], high[:, None]))
        k, piece = np.nonzero(points[:, 1:] > points[:, :-1])
        widths = points[k, piece + 1] - points[k, piece]
        middle, cells, i, t = points[k, piece] + widths / 2, cells[k], i[k], t[k]
        slopes = fleet.units.fuel_at(i, t, middle[:, None])[1, :, 0]
        columns = self._add_columns(model, cells, slopes * fleet.hours[t], widths, high[k] > self._base[cells])
        model.deliver(self._incidence, ENERGY, i, t, columns, 1.0)
        if burners is not None:
            slopes = burners.fuel_at(i, t, middle[:, None])[1, :, 0]
            model.deliver(self._incidence, self._incidence.services.index(FUEL), i, t, columns, slopes)
        return cells, columns, middle < knee[k]

    def _add_columns(self, model: CoupledModel, cells: Indices, costs: Floats, widths: Floats, above: Bools) -> Indices:
        bounds = np.where(above, [0 * widths, widths], [-widths, 0 * widths])
        columns = model.columns(costs, *bounds)
        self._cells, self._columns = np.append(self._cells, cells), np.append(self._columns, columns)
        self._bounds = np.hstack([self._bounds, bounds])
        return columns

    def read(self, values: Floats) -> Plan:
        moves = np.bincount(self._cells, values[self._columns].clip(*self._bounds), len(self._base))
        self._last = self._plan((self._base + moves).reshape(self._wanted_low.shape))
        return self._last


class Windows(Moves):
    """The output is the only variable, and all headroom is reserve. ``most`` is the most output plus reserve."""

    def __init__(self, plans: Plans, incidence: Incidence, base: Plan, low: Floats, high: Floats, most: Floats) -> None:
        super().__init__(plans, incidence, base, low[None], high[None])
        on, self._most = base.decisions, most.ravel()
        linked = np.zeros(on.shape, dtype=bool)
        linked[:, :-1] = on[:, :-1] & on[:, 1:] & plans.fleet.ramped[:, None]
        self._linked = linked.ravel()  # Whether a ramp ties the cell to the next one.

    def _variables(self, plan: Plan) -> Floats:
        return plan.delivery[: ENERGY + 1]

    def _plan(self, variables: Floats) -> Plan:
        return self._plans.plan(self._last.decisions, variables[ENERGY])

    def _begin(self, model: CoupledModel) -> None:
        super()._begin(model)
        self._row = np.full(len(self._base), -1)  # The row of the ramp after each cell.

    def _add_rows(self, model: CoupledModel, widened: Indices) -> None:
        fleet, low, high = self._plans.fleet, self._low, self._high
        near = np.zeros(len(low), dtype=bool)
        near[widened] = near[widened - 1] = True
        cells = np.flatnonzero(near & self._linked & (self._row < 0))
        i, t = np.divmod(cells, fleet.periods)
        up, down = fleet.ramp_up[i] * fleet.hours[t + 1], fleet.ramp_down[i] * fleet.hours[t + 1]
        binds = (high[cells + 1] - low[cells] > up + 1e-9) | (high[cells] - low[cells + 1] > down + 1e-9)
        if not len(cells := cells[binds]):
            return
        rise, first_row = self._base[cells + 1] - self._base[cells], model.row_count
        self._row[cells] = model.rows(-down[binds] - rise, up[binds] - rise)
        rows = self._row[[self._cells, self._cells - 1]]
        side, old = np.nonzero(rows >= first_row)
        model.add(rows[side, old], self._columns[old], 2.0 * side - 1)

    def _add_pieces(self, model: CoupledModel, cells: Indices, low: Floats, high: Floats) -> None:
        fleet = self._plans.fleet
        i, t = np.divmod(cells, fleet.periods)
        later = (t + 1) % fleet.periods
        # Up to this output, each MW more makes one more available in the next period.
        knee = self._most[cells - t + later] - fleet.ramp_up[i] * fleet.hours[later]
        knee[~(self._linked[cells] & fleet.holds_reserve[i])] = -np.inf
        cells, columns, frees = self._add_outputs(model, cells, low, high, knee)
        i, t = np.divmod(cells, fleet.periods)
        holds = fleet.holds_reserve[i]
        model.deliver(self._incidence, RESERVE, i[holds], t[holds], columns[holds], -1.0)
        model.deliver(self._incidence, RESERVE, i[frees], t[frees] + 1, columns[frees], 1.0)
        model.add(self._row[[cells, cells - 1]], columns, [[-1.0], [1.0]])
