"""The units of a given commitment in a linear programme, where each output moves within a window that can widen."""

from __future__ import annotations

import numpy as np

from ucfast.kernels.arrays import Floats, Indices
from ucfast.solver.couplings import ENERGY, RESERVE
from ucfast.solver.couplings.coupled import CoupledModel
from ucfast.solver.couplings.incidence import Incidence
from ucfast.solver.resources.resource import Part, Plan
from ucfast.solver.resources.thermal.fleet import Fleet

#: A quadratic cost is cut at these multiples of a step around the base.
_CUTS = np.array([-27, -9, -4, -2, -1, 1, 2, 4, 9, 27])
#: That step is this share of the window at first, and shrinks by this factor with each new model, down to the last.
_FIRST_FINENESS, _REFINEMENT, _FINEST = 0.125, 0.3, 1e-7


class Windows(Part):
    """Outputs start at those of ``base``, and a column moves one along a straight piece of its cost.

    ``low`` and ``high`` are the first windows, and ``most`` is the most output plus reserve. A *cell* is a place in a
    flattened (units, periods) array. A new model starts from the plan that was read last.
    """

    def __init__(self, fleet: Fleet, incidence: Incidence, base: Plan, low: Floats, high: Floats, most: Floats) -> None:
        self._fleet, self._incidence, self._last, self._most = fleet, incidence, base, most.ravel()
        self._wanted_low, self._wanted_high, self._cut = low, high, base.delivery[ENERGY]
        self.approximate = bool(fleet.quadratic.any())
        self._fineness = _FIRST_FINENESS / _REFINEMENT
        self._model: CoupledModel | None = None
        on = base.decisions
        linked = np.zeros(on.shape, dtype=bool)
        linked[:, :-1] = on[:, :-1] & on[:, 1:] & fleet.ramped[:, None]
        self._linked = linked.ravel()  # Whether a ramp ties the cell to the next one.

    def _begin(self, model: CoupledModel) -> None:
        self._model, base, power = model, self._last, self._last.delivery[ENERGY]
        self._base, self._fineness = power.ravel(), max(_REFINEMENT * self._fineness, _FINEST)
        self._low, self._high = self._base.copy(), self._base.copy()
        model.deliver_constant(self._incidence, base.delivery, self._fleet.units.costs(base.decisions, power).sum())
        self._row = np.full(power.size, -1)  # The row of the ramp after each cell, once the windows could break it.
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
        self._add_ramps(model, cells)
        self._add_pieces(model, cells, *ranges)

    def include(self, plan: Plan, gain: Floats) -> bool:
        self._cut, moved = plan.delivery[ENERGY], gain > 0
        power, low, high = self._cut[moved], self._wanted_low[moved], self._wanted_high[moved]
        self._wanted_low[moved], self._wanted_high[moved] = np.minimum(low, power), np.maximum(high, power)
        return bool(((power < low) | (power > high)).any())

    def _add_ramps(self, model: CoupledModel, widened: Indices) -> None:
        fleet, low, high = self._fleet, self._low, self._high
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
        fleet = self._fleet
        i, t = np.divmod(cells, fleet.periods)
        later = (t + 1) % fleet.periods
        # Up to this output, each MW more makes one more available in the next period.
        knee = self._most[cells - t + later] - fleet.ramp_up[i] * fleet.hours[later]
        knee[~(self._linked[cells] & fleet.holds_reserve[i])] = -np.inf
        cuts = [low, high, knee, fleet.corners(i)]
        if (curved := fleet.quadratic[i, t] > 0).any():
            near = self._base[cells, None] + np.outer(self._fineness * (self._high - self._low)[cells], _CUTS)
            cuts.append(np.where(curved[:, None], np.column_stack([near, self._cut.ravel()[cells]]), np.inf))
        points = np.sort(np.column_stack(cuts).clip(low[:, None], high[:, None]))
        k, piece = np.nonzero(points[:, 1:] > points[:, :-1])
        widths = points[k, piece + 1] - points[k, piece]
        middle, cells, i, t = points[k, piece] + widths / 2, cells[k], i[k], t[k]
        bounds = np.where(high[k] > self._base[cells], [0 * widths, widths], [-widths, 0 * widths])
        slopes = fleet.units.fuel_at(i, t, middle[:, None])[1, :, 0]
        columns = model.columns(slopes * fleet.hours[t], *bounds)
        holds, frees = fleet.holds_reserve[i], middle < knee[k]
        model.deliver(self._incidence, ENERGY, i, t, columns, 1.0)
        model.deliver(self._incidence, RESERVE, i[holds], t[holds], columns[holds], -1.0)
        model.deliver(self._incidence, RESERVE, i[frees], t[frees] + 1, columns[frees], 1.0)
        model.add(self._row[[cells, cells - 1]], columns, [[-1.0], [1.0]])
        self._cells, self._columns = np.append(self._cells, cells), np.append(self._columns, columns)
        self._bounds = np.hstack([self._bounds, bounds])

    def read(self, values: Floats) -> Plan:
        moves = np.bincount(self._cells, values[self._columns].clip(*self._bounds), len(self._base))
        self._last = self._fleet.plan(self._last.decisions, (self._base + moves).reshape(self._fleet.p_max.shape))
        return self._last
