"""The on, start and stop variables of the mixed-integer programme, with minimum times and start costs."""

from __future__ import annotations

import numpy as np

from ucfast.kernels.arrays import Bools, Floats, Forced, Indices, States
from ucfast.solver.lp.model import Model
from ucfast.solver.resources.thermal.fleet import Fleet
from ucfast.solver.resources.thermal.forcing import HOURS_SLACK, lasts

#: How long ago a free initial state began, in hours.
_LONG_AGO = 1e9


def shifted(columns: Indices, by: int) -> Indices:
    """For each period, the column of ``by`` periods earlier; -1 outside the horizon."""
    source = np.arange(len(columns)) - by
    return np.where((source >= 0) & (source < len(columns)), columns.take(source, mode="clip"), -1)


def _spans(first: Indices, last: Indices) -> tuple[Indices, Indices]:
    """All pairs (k, t) with first[k] <= t <= last[k]."""
    sizes = np.maximum(last - first + 1, 0)
    k = np.repeat(np.arange(len(first)), sizes)
    return k, first[k] + np.arange(len(k)) - (np.cumsum(sizes) - sizes)[k]


class Switching:
    """How many of some identical units are on, start and stop in each period.

    Attributes:
        covers: The last period that a run has to cover, by the period it starts in.
        off: Where the units are forced off.
        steady: Where they are forced on, and in the periods on both sides too.
    """

    def __init__(
        self,
        model: Model,
        fleet: Fleet,
        members: Indices,
        forced: Forced,
        on_cost: Floats,
        may_start: Bools,
        may_stop: Bools,
    ) -> None:
        self._i, self._count = i, count = int(members[0]), len(members)
        self._initial = initial = float(fleet.initial_hours[i])
        begins, t = fleet.edges[:-1], np.arange(fleet.periods)
        before = np.append(int(initial > 0), forced[:-1])
        may_start, may_stop = may_start & (forced != 0) & (before != 1), may_stop & (forced != 1) & (before != 0)
        may_start[0] &= initial < 0
        self.off = forced == 0
        self.steady = (forced == 1) & ~may_start & ~np.append(may_stop[1:], False)
        self.on = model.columns(on_cost, count * (forced == 1), count * (forced != 0), integer=True)
        self._cold = fleet.units.start_costs(i, t, np.full(fleet.periods, np.inf))
        self.start = model.columns(self._cold, 0.0, count * may_start, integer=True)
        self.stop = model.columns(fleet.stop_cost[i], 0.0, count * may_stop, integer=True)
        carried = np.where(t == 0, count * (initial > 0), 0.0)
        terms = ((self.on, 1.0), (shifted(self.on, 1), -1.0), (self.start, -1.0), (self.stop, 1.0))
        first = int(initial == 0)
        model.rows(carried[first:], carried[first:], *((columns[first:], sign) for columns, sign in terms))

        next_outage = np.minimum.accumulate(np.where(fleet.outage[i], t, fleet.periods)[::-1])[::-1]
        self.covers = np.maximum(t, np.minimum(_reached(begins, begins, fleet.min_up[i]), next_outage) - 1)
        s, covered = _spans(t, np.where(may_start, self.covers, -1))
        model.add(model.rows(-np.inf, 0.0, (self.on, -1.0))[covered], self.start[s], 1.0)
        ready = np.maximum(t + 1, _reached(begins, begins, fleet.min_down[i]))
        s, covered = _spans(t, np.where(may_stop, ready - 1, -1))
        model.add(model.rows(-np.inf, count, (self.on, 1.0))[covered], self.stop[s], 1.0)

        self._arcs = self._arc_from = self._arc_to = np.empty(0, dtype=np.intp)
        if fleet.start_terms.varies[i] and may_start.any():
            self._match(model, fleet, ready, may_start, may_stop)

    def _match(self, model: Model, fleet: Fleet, ready: Indices, may_start: Bools, may_stop: Bools) -> None:
        """Each start is charged as cold. An arc from the stop before it gives the difference back."""
        i, count, begins = self._i, self._count, fleet.edges[:-1]
        cold_hours, monotone = fleet.start_terms.cold_hours[i], fleet.start_terms.monotone[i]
        # Stop -1, last in these arrays, is the one from before period 1.
        stopped = np.append(begins, self._initial if self._initial < 0 else -_LONG_AGO)
        ready = np.append(ready, _reached(begins, stopped[-1:], fleet.min_down[i]))
        cools = np.maximum(ready, _reached(begins, stopped, cold_hours))
        s, t = _spans(ready, np.where(np.append(may_stop, self._initial <= 0), cools - 1, -1))
        self._arc_from, self._arc_to = s, t = s[may_start[t]], t[may_start[t]]
        saving = fleet.units.start_costs(i, t, begins[t] - stopped[s]) - self._cold[t]
        self._arcs = model.columns(saving, 0.0, count, integer=count > 1)
        supply = np.append(np.zeros(fleet.periods), count * (self._initial <= 0))
        # With a free initial state, the units that are off in period 1 are those that have long been off.
        sources = (np.append(self.stop, self.on[0] if self._initial == 0 else -1), np.append(-np.ones(len(begins)), 1))
        pooled = count > 1 or not monotone
        stops = model.rows(supply if pooled else -np.inf, supply, sources)
        starts = model.rows(0.0 if pooled else -np.inf, 0.0, (self.start, -1.0))
        model.add(stops[s], self._arcs, 1.0)
        model.add(starts[t], self._arcs, 1.0)
        if pooled:
            # A start could otherwise pass for cold while no unit is. Cold ones wait in a pool.
            cooled = model.columns(0.0, 0.0, np.full(len(stopped), count))
            taken, waiting = model.columns(0.0, 0.0, np.full((2, fleet.periods), count))
            pool = model.rows(0.0, 0.0, (waiting, 1.0), (shifted(waiting, 1), -1.0), (taken, 1.0))
            model.add(np.append(pool, -1)[cools], cooled, -1.0)
            model.add(stops, cooled, 1.0)
            model.add(starts, taken, 1.0)

    def rested(self, model: Model, fleet: Fleet) -> Indices:
        """New columns, for at most so many units as have been off for their minimum time when each period begins."""
        begins, t = fleet.edges[:-1], np.arange(fleet.periods)
        rested = model.columns(0.0, 0.0, np.full(fleet.periods, self._count))
        s, covered = _spans(t, _reached(begins, begins, fleet.min_down[self._i]) - 1)
        model.add(model.rows(-np.inf, self._count, (rested, 1.0), (self.on, 1.0))[covered], self.stop[s], 1.0)
        return rested

    def read(self, values: Floats) -> States:
        """The states of each unit in a solution. Those that switch are the ones that have waited longest."""
        running = np.rint(values[self.on]).astype(int)
        if self._count == 1:
            return running[None].astype(np.uint8)
        starts, stops, arcs = (np.rint(values[part]).astype(int) for part in (self.start, self.stop, self._arcs))
        periods = len(running)
        on = np.zeros((self._count, periods), dtype=np.uint8)
        state = np.arange(self._count) < (running[0] if self._initial == 0 else self._count * (self._initial > 0))
        since = np.full(self._count, -1)
        for t in range(periods):
            order = np.argsort(since, kind="stable")
            switching, resting = list(order[state[order]][: stops[t]]), list(order[~state[order]])
            for arc in np.flatnonzero((self._arc_to == t) & (arcs > 0)):
                stop = self._arc_from[arc] if self._arc_from[arc] < periods else -1
                switching += [k for k in resting if since[k] == stop][: arcs[arc]]
            switching += [k for k in resting if k not in switching][: stops[t] + starts[t] - len(switching)]
            state[switching] ^= True
            since[switching] = t
            on[:, t] = state
        return on

    def write(self, on: States) -> tuple[Indices, Floats]:
        """The integer columns and their values, for the given states of each unit."""
        periods = on.shape[1]
        before = on[:, 0] if self._initial == 0 else np.full(len(on), self._initial > 0)
        change = np.diff(np.column_stack([before, on]).astype(int))
        columns, values = [self.on, self.start, self.stop], [on.sum(0), (change > 0).sum(0), (change < 0).sum(0)]
        if self._count > 1:
            last_stop = np.maximum.accumulate(np.where(change < 0, np.arange(periods), -1), axis=1) % (periods + 1)
            columns.append(self._arcs)
            values.append(((change[:, self._arc_to] > 0) & (last_stop[:, self._arc_to] == self._arc_from)).sum(0))
        return np.concatenate(columns), np.concatenate(values).astype(float)


def _reached(begins: Floats, since: Floats, hours: float) -> Indices:
    """The first period that begins at least ``hours`` after each time in ``since``."""
    first = begins.searchsorted(since + hours - 2 * HOURS_SLACK)
    return first + ((first < len(begins)) & ~lasts(begins.take(first, mode="clip") - since, hours))
