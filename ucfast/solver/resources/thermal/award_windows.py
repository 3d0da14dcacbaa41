"""The units of a given commitment in a linear programme, where their awards of reserve products have windows too."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ucfast.kernels.arrays import Bools, Floats, Indices, States
from ucfast.solver.couplings import ENERGY, RESERVE
from ucfast.solver.couplings.coupled import CoupledModel
from ucfast.solver.couplings.incidence import Incidence
from ucfast.solver.resources.resource import Plan
from ucfast.solver.resources.thermal.plans import Plans
from ucfast.solver.resources.thermal.windows import Moves


class _Limit(NamedTuple):
    """A row of each unit and period: ``weights`` on its variables and ``before`` on the last output, up to ``most``."""

    weights: Floats
    before: float
    most: Floats


class AwardWindows(Moves):
    """The variables are the output, the spinning reserve if it is ``needed``, and the award of each product.

    A unit's own row is added once its windows could break it. Without ``nearby`` plans, they are as wide as can be.
    """

    def __init__(self, plans: Plans, incidence: Incidence, base: Plan, nearby: Sequence[Plan], needed: bool) -> None:
        assert plans.offers is not None
        self._offers, self._needed, on = plans.offers, needed, base.decisions
        self._limits = _limits(plans, on)
        if len(nearby):
            low, high = self._variables(base), self._variables(base)
            for variables in map(self._variables, nearby):
                np.minimum(low, variables, out=low)
                np.maximum(high, variables, out=high)
        else:
            low, high = np.zeros((2, RESERVE + 1 + len(self._offers.time), *on.shape))
            low[ENERGY], high[ENERGY], most = plans.fleet.units.envelope(on)
            high[RESERVE] = most * plans.fleet.holds_reserve[:, None] * needed
            room = np.where(on, plans.fleet.p_max, self._offers.standby * self._offers.offline.T[:, :, None])
            high[RESERVE + 1 :] = np.minimum(self._offers.most.transpose(2, 0, 1), room)
        super().__init__(plans, incidence, base, low, high)

    def _variables(self, plan: Plan) -> Floats:
        variables = np.concatenate([plan.delivery[: RESERVE + 1], self._offers.awards(plan.delivery)])
        variables[RESERVE] *= self._needed
        return variables

    def _plan(self, variables: Floats) -> Plan:
        return self._plans.plan(self._last.decisions, variables[ENERGY], variables[RESERVE + 1 :])

    def _begin(self, model: CoupledModel) -> None:
        super()._begin(model)
        self._rows = np.full((len(self._limits), self._last.decisions.size + 1), -1)

    def _add_rows(self, model: CoupledModel, widened: Indices) -> None:
        size, periods, first = self._last.decisions.size, self._plans.fleet.periods, model.row_count
        near = np.zeros(size + 1, dtype=bool)
        near[widened % size] = near[widened[widened < size] + 1] = True
        cells = np.flatnonzero(near[:size])
        low, high, base = (own.reshape(-1, size)[:, cells] for own in (self._low, self._high, self._base))
        last = [own[cells - 1] * (cells % periods > 0) for own in (self._low, self._high, self._base)]
        for (weights, before, most), rows in zip(self._limits, self._rows, strict=True):
            worst = weights.clip(min=0) @ high + weights.clip(max=0) @ low + before * last[before > 0]
            new = (worst > most[cells] + 1e-9) & (rows[cells] < 0)
            room = most[cells[new]] - weights @ base[:, new] - before * last[2][new]
            rows[cells[new]] = model.rows(-np.inf, room.clip(min=0.0))
        if model.row_count > first:
            self._enter(model, self._cells, self._columns, first)

    def _enter(self, model: CoupledModel, cells: Indices, columns: Indices, first: int) -> None:
        """Put some columns into the units' own rows, from the ``first`` on."""
        variable, cell = np.divmod(cells, self._last.decisions.size)
        leads = (variable == ENERGY) & ((cell + 1) % self._plans.fleet.periods > 0)
        for (weights, before, _), rows in zip(self._limits, self._rows, strict=True):
            own = rows[cell] >= first
            model.add(rows[cell[own]], columns[own], weights[variable[own]])
            if before:
                own = leads & (rows[cell + 1] >= first)
                model.add(rows[cell[own] + 1], columns[own], before)

    def _add_pieces(self, model: CoupledModel, cells: Indices, low: Floats, high: Floats) -> None:
        offers, fleet, first = self._offers, self._plans.fleet, len(self._cells)
        variable, i, t = np.unravel_index(cells, self._wanted_low.shape)
        own: Bools = variable == ENERGY
        self._add_outputs(model, cells[own], low[own], high[own], np.full(own.sum(), -np.inf))
        variable, i, t, cells, width = variable[~own], i[~own], t[~own], cells[~own], (high - low)[~own]
        product = variable - (RESERVE + 1)
        price = np.where(product < 0, 0.0, offers.price[i, t % offers.price.shape[1], product])
        columns = self._add_columns(model, cells, price * fleet.hours[t], width, high[~own] > self._base[cells])
        own = product < 0
        model.deliver(self._incidence, RESERVE, i[own], t[own], columns[own], 1.0)
        row, k = np.nonzero(offers.counts[:, product] * ~own)
        model.deliver(self._incidence, offers.services.start + row, i[k], t[k], columns[k], 1.0)
        self._enter(model, self._cells[first:], self._columns[first:], 0)


def _limits(plans: Plans, on: States) -> list[_Limit]:
    """The rules of docs/model.md on a running unit, and on one that is off."""
    fleet, offers, running = plans.fleet, plans.offers, on == 1
    assert offers is not None
    linked = running & fleet.ramped[:, None]
    linked[:, 1:] &= running[:, :-1]
    linked[:, 0] &= fleet.initial_power >= 0
    up, down = (np.where(linked, np.outer(ramp, fleet.hours), np.inf) for ramp in (fleet.ramp_up, fleet.ramp_down))
    up[:, 0] += fleet.initial_power
    down[:, 0] -= fleet.initial_power
    slow, upward = offers.time == np.inf, offers.upward

    def limit(output: float, reserve: float, products: Bools, before: float, most: Floats) -> _Limit:
        return _Limit(np.array([output, reserve, *products], dtype=float), before, most.ravel())

    limits = [
        limit(1, 1, upward, 0, offers.compiled.room(on)),
        limit(1, 1, upward & slow, -1, up),
        limit(-1, 0, ~upward & slow, 1, down),
    ]
    if not upward.all():
        limits.append(limit(-1, 0, ~upward, 0, -fleet.p_min * on))
    return limits + [limit(0, 0, fast, 0, np.where(running, reach[:, None], np.inf)) for fast, reach in offers.nests]
