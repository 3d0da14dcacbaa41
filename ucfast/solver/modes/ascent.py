"""Raises the bound of the Lagrangian decomposition by period and by unit (Guignard and Kim 1987).

Each period chooses a whole group, and each unit a whole schedule. Multipliers on their disagreement, on the ramps and
on the stores' levels make that a bound, which is never below the Lagrangian one at the best multipliers.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ucfast.kernels.arrays import Floats, States
from ucfast.kernels.modes.consensus import Consensus
from ucfast.kernels.modes.flows import Flows
from ucfast.kernels.modes.pools import Pools
from ucfast.solver.lagrangian.dual import unit_response
from ucfast.solver.modes.relaxation import Relaxation
from ucfast.solver.resources.storage.tables import CHARGE, DISCHARGE, LEVEL
from ucfast.solver.saved import Saved
from ucfast.solver.search import Search
from ucfast.solver.system.schedule import Guess

#: The share of the terms of a bound that rounding may have added to it.
_LOST_DIGITS = 2e-14
#: The first steps are shorter, because the two sides begin far apart.
_SHORT_STEPS = 3
#: The weight of the last step in how far a mode is taken to be used, and the use of one that never is.
_RECENT, _RARE = 0.3, 0.02
#: Unit-periods that repay handing them to a thread.
_LEAST_CELLS = 150
#: The nodes of one search, and of all between two looks at the clock.
MOST_NODES = 5_000_000
#: Beyond so many units a node takes longer, and there are fewer between two looks.
_FEW_UNITS = 150


class Certificate(NamedTuple):
    """Multipliers with what they prove."""

    multipliers: Floats
    #: (nodes,): the least that a unit costs from each node on.
    to_go: Floats
    #: (periods,): the least that all else costs, without the dispatch up to and with each period.
    later: Floats
    bound: float


class Ascent:
    """Starts from the prices and the stores' levels of a ``guess``, and from what an earlier solve has ``saved``.

    Attributes:
        best: The certificate of the highest bound.
        bounds: That bound after each step.
        nodes, cut_short: What the search of one period may visit, and whether the last step has used that up.
        level: The price level.
        work: As in :class:`ucfast.solver.settings.ModeSettings`.
    """

    def __init__(self, search: Search, relaxation: Relaxation, guess: Guess, saved: Saved | None = None) -> None:
        system, graphs, settings = search.system, relaxation.graphs, search.settings.modes
        self._search, self._relaxation, self._settings = search, relaxation, settings
        relaxation.follow(system)
        prices = relaxation.by_period(guess.prices)
        self.level = system.price_level(guess.prices)
        self._revenue, step = _step_sizes(relaxation, prices[:2], self.level)
        self._step = settings.step * step * (min(settings.step_units / graphs.count, 1.0) if system.lazy else 1.0)
        self._pools, self._flows = Pools(relaxation.periods, prices, self.level * system.fleet.hours), Flows(graphs)
        self._first, levels = _first_multipliers(relaxation, guess.prices), np.zeros((0, graphs.periods))
        if relaxation.stores is not None:
            levels = guess.convex[system.convex.index(relaxation.stores)].decisions[LEVEL].copy()
        self._multipliers, self._shares = self._first.copy(), np.zeros(graphs.modes)
        if saved is not None:
            self._multipliers += settings.kept * saved.moves
            _, ramps, _, ties = relaxation.parts(self._multipliers)
            ties[:] = ties.clip(*relaxation.ties.limits[:2])
            ramps[:], self._shares[:] = np.maximum(ramps, 0.0), saved.shares
            self._flows.restore(*saved.flows)
            self._pools.restore(self._multipliers, *saved.pools)
        self._consensus = Consensus(self._pools, self._flows, levels)
        self._tolerance = settings.tolerance * min(max(search.gap, 1e-4), 3e-3) * abs(search.bound) / graphs.periods
        self.nodes, self.work, self.cut_short = settings.nodes, 0.0, False
        if relaxation.products is not None:  # The lanes are fitted to a group, so a brief search for any comes first.
            self.nodes = min(10 * graphs.count, settings.nodes)
            self._evaluate()
            self.nodes = settings.nodes
        self.best = self._evaluate()
        self.bounds = [self.best.bound]

    def follow(self) -> None:
        """Take in the lazy rows that the search has gained."""
        for t in self._relaxation.follow(self._search.system).tolist():
            self._pools.redo(self._multipliers, t)

    def saved(self) -> Saved:
        moves, shares = (self._multipliers - self._first).astype(np.float32), self._shares.astype(np.float32)
        return Saved(self._relaxation.fingerprint, moves, shares, self._flows.saved(), self._pools.saved())

    @property
    def lanes(self) -> Floats:
        return np.asarray(self._pools.lanes)

    @property
    def usable(self) -> bool:
        """Whether each period has found a group."""
        return bool(self._pools.sizes().all())

    def mix(self) -> Floats:
        """(units, periods): how far each unit has been on in the recent steps."""
        relaxation, sums = (
            self._relaxation,
            np.zeros((2, self._relaxation.graphs.kinds, self._relaxation.graphs.periods)),
        )
        kind, period, running = relaxation.mode_table
        np.add.at(sums, (running, kind, period), self._shares)
        mix = np.empty((relaxation.graphs.count, relaxation.graphs.periods))
        mix[relaxation.order] = np.repeat(sums[1] / sums.sum(axis=0).clip(min=1e-300), relaxation.copies, axis=0)
        return mix

    def gain(self, steps: int) -> float:
        """Of the last steps."""
        return self.bounds[-1] - self.bounds[-1 - steps] if len(self.bounds) > steps else math.inf

    def leaning(self, weight: float, on: States | None) -> Floats:
        """As ``best.to_go``, with a charge on each mode that grows as the recent steps have used it less.

        A commitment ``on`` counts as much as those steps.
        """
        relaxation, multipliers = self._relaxation, self.best.multipliers.copy()
        modes = relaxation.parts(multipliers).modes
        shares = self._shares
        if on is not None:
            kind, period, running = relaxation.mode_table
            mean = relaxation.by_kind(on)[kind, period] / relaxation.copies[kind]
            shares = (shares + np.where(running, mean, 1 - mean)) / 2
        modes -= weight * self._revenue * np.log(shares + _RARE)
        return relaxation.graphs.costs_to_go(multipliers)

    def step(self) -> None:
        settings = self._settings
        self.follow()
        step = self._step * min(len(self.bounds) / _SHORT_STEPS, 1.0)
        self._consensus.advance(self._multipliers, step, settings.rounds, settings.passes)
        latest = self._evaluate()
        self._shares += _RECENT * (self._flows.shares() - self._shares)
        if latest.bound > self.best.bound:
            self.best = latest
        self.bounds.append(self.best.bound)

    def _evaluate(self) -> Certificate:
        search, relaxation, multipliers = self._search, self._relaxation, self._multipliers
        graphs, split = relaxation.graphs, search.workers.split
        floors, values = np.empty(graphs.periods), np.empty(graphs.kinds)
        nodes = np.full(graphs.periods, self.nodes, dtype=np.longlong)

        def share(kinds: slice) -> None:
            graphs.share_slack(multipliers, kinds.start, kinds.stop, self._settings.share)

        def find_groups(periods: slice) -> None:
            self._pools.search(multipliers, periods.start, periods.stop, self._tolerance, nodes, floors)

        def find_paths(kinds: slice) -> None:
            self._flows.search(multipliers, kinds.start, kinds.stop, values)

        by_kind = graphs.kinds, 1 + 4 * _LEAST_CELLS // graphs.periods, graphs.kinds, search.tick
        split(share, *by_kind)
        most = 2 * MOST_NODES // self.nodes // math.ceil(graphs.count / _FEW_UNITS) ** 2
        least, most = 1 + _LEAST_CELLS // graphs.count, max(most, search.workers.threads)
        search.workers.deal(find_groups, graphs.periods, least, most, search.tick)
        split(find_paths, *by_kind)
        self.work += float((self.nodes - nodes).sum()) + 10 * graphs.count * graphs.periods + graphs.arcs + 2000
        self.cut_short = bool(nodes.min() <= 0)
        levels = relaxation.periods.level_costs(multipliers)
        lost = _LOST_DIGITS * sum(float(np.abs(terms).sum()) for terms in (floors, values, levels, multipliers))
        lost += relaxation.lost(multipliers[graphs.modes :])
        rest = float(levels.sum()) - lost
        later = np.cumsum(floors[::-1])[::-1] + rest
        bound = float(later[0] + values.sum())
        search.prove(bound)
        search.tick()
        return Certificate(multipliers.copy(), self._flows.to_go.copy(), np.append(later[1:], rest), bound)


def _first_multipliers(relaxation: Relaxation, prices: Floats) -> Floats:
    """They prove about the Lagrangian bound of these prices."""
    multipliers = relaxation.multipliers(prices, unit_response(relaxation.system, prices))
    relaxation.periods.mode_multipliers(relaxation.by_period(prices), multipliers)
    return multipliers


def _step_sizes(relaxation: Relaxation, prices: Floats, level: float) -> tuple[Floats, Floats]:
    """The revenue at full load, by mode; and by row, the period's price for a residual of one member's capacity."""
    fleet, copies = relaxation.system.fleet, relaxation.copies
    price = np.maximum(np.abs(prices).max(axis=0), level * fleet.hours)
    least = 1e-6 * (float(fleet.p_max.max()) or 1.0)
    size = fleet.p_max[relaxation.example].max(axis=1).clip(min=least)
    steps = np.zeros(relaxation.periods.rows)
    modes, ramps, levels, ties = relaxation.parts(steps)
    kind, period, _ = relaxation.mode_table
    revenue = price[period] * size[kind]
    modes[:] = revenue / copies[kind]
    ramps[:, :, 1:] = price[1:] * (fleet.ramped[relaxation.example] / size / copies)[:, None]
    power = relaxation.tables.high[[DISCHARGE, CHARGE]].max(axis=(0, 2)).clip(least, 1e7 * least)
    levels[:] = (level / power / fleet.hours.mean())[:, None]
    system, rows = relaxation.system, relaxation.ties.rows
    if len(rows):
        capacity = np.sqrt((size**2).mean()) * system.leverage[rows] ** 2
        ties[:] = system.settings.modes.tie_step * level * relaxation.ties.hours / capacity
    return revenue, steps
