"""Passes of the recursion over groups in modes, and the cuts that the dispatch of their commitments gives."""

from __future__ import annotations

import math
from collections import deque
from functools import partial
from typing import NamedTuple

import numpy as np

from ucfast.kernels.arrays import Floats, States
from ucfast.kernels.modes.beam import Beam
from ucfast.solver.dispatch.exact import dispatch
from ucfast.solver.lagrangian.dual import Dual
from ucfast.solver.modes.ascent import MOST_NODES, Ascent
from ucfast.solver.modes.relaxation import Relaxation
from ucfast.solver.search import Search, log
from ucfast.solver.system.schedule import Guess

#: A pass is split in two from so many labels times units times cuts, and in four from this width, on any threads.
_LEAST_SPLIT, _WIDE = 2000, 256
#: The memory that a pass may take.
_MOST_BYTES = 500e6


class Found(NamedTuple):
    """The best commitment of a pass, if it has any, with its value, and the bound that it proves."""

    on: States | None
    value: float
    bound: float


class Passes:
    """Each pass starts from the best certificate of the ``ascent``.

    Attributes:
        cuts: The multipliers of the ramps, the levels and the ties at the last dispatches.
        work: As in :class:`ucfast.solver.settings.ModeSettings`.
    """

    def __init__(self, search: Search, relaxation: Relaxation, ascent: Ascent, guess: Guess) -> None:
        self._search, self._relaxation, self._ascent, self._guess = search, relaxation, ascent, guess
        self._settings = settings = search.settings.modes
        self._shifts = () if relaxation.stores is None else settings.shifts
        self.cuts: deque[Floats] = deque(maxlen=settings.most_cuts[search.fleet.forced.size > settings.few_cells])
        self._tried: set[bytes] = set()
        self.work = 0.0

    @property
    def most_width(self) -> int:
        units, periods = self._relaxation.graphs.count, self._relaxation.graphs.periods
        cuts = 1 + len(self._shifts) + 2 * len(self.cuts)
        return int(_MOST_BYTES / (8 * (48 + 8 * cuts + 5 * units) + 1.5 * periods * (4 + units)))

    def guess(self, width: int, alike: int, leaning: float, on: States | None) -> Found:
        """A pass for a schedule. It leans towards the modes that the ascent uses, and so proves nothing."""
        ascent, bound = self._ascent, self._ascent.best.bound
        beam, shards = self._beam(width, alike, ascent.leaning(leaning, on), merges=False)
        spread, ceiling = 1e-4 * abs(bound) + 1e-9, bound + 10 * abs(bound) + 1
        least = bound
        for _ in range(self._search.fleet.periods):
            nodes = min(self._settings.nodes_a_unit * (self._search.fleet.count + 10) * width, ascent.nodes)
            while True:
                guess = min(least + spread, ceiling)
                count, best, limit, dropped = self._expand(beam, shards, guess, nodes, width)
                if dropped < guess and count:
                    break
                if dropped < guess and nodes < ascent.nodes:
                    nodes *= 3
                if guess >= ceiling or limit < guess or (count and (4 * count > width or spread > 4 * (best - least))):
                    break
                spread *= 3
            if not count:
                return Found(None, math.inf, -math.inf)
            beam.advance()
            least, spread = best, max(limit - best, 1e-3 * spread) * (1.3 if limit < guess else 2.0)
        log.debug("pass of %d labels for a schedule: value %.10g", width, best * self._search.fleet.scale.money)
        return Found(self._states(beam), best, -math.inf)

    def prove(self, width: int, alike: int, cutoff: float) -> Found:
        """A pass for a bound of up to ``cutoff``. Once it has left out a label, it looks for none of greater value."""
        ascent, bound = self._ascent, cutoff
        beam, shards = self._beam(width, alike, ascent.best.to_go, merges=True)
        spread, least = 1e-4 * abs(ascent.best.bound) + 1e-9, ascent.best.bound
        for _ in range(self._search.fleet.periods):
            while True:
                guess = min(least + spread, bound)
                count, best, limit, dropped = self._expand(beam, shards, guess, 20 * ascent.nodes, width)
                if guess >= bound or min(limit, dropped) < guess:
                    break
                spread *= 3
            bound, spread = min(bound, limit, dropped), math.inf
            if not count:
                break
            beam.advance()
        self._search.prove(min(bound, best))
        log.debug("pass of %d labels: bound %.10g", width, min(bound, best) * self._search.fleet.scale.money)
        return Found(self._states(beam) if best < bound else None, best, min(bound, best))

    def _beam(self, width: int, alike: int, to_go: Floats, merges: bool) -> tuple[Beam, int]:
        multipliers, _, later, bound = self._ascent.best
        more, closed = self._more(multipliers)
        size = width * self._search.fleet.count * (1 + len(more))
        shards = 4 if width >= _WIDE else 2 if size >= _LEAST_SPLIT else 1
        tolerance = 1e-3 * min(self._search.gap, 1e-3) * abs(bound)
        prices = multipliers, more, closed, self._ascent.lanes, to_go, later - merges * self._relaxation.lost(more)
        leeway = self._settings.leeway * self._search.gap * abs(bound) / self._search.fleet.periods
        return Beam(self._relaxation.periods, *prices, width, shards, alike, merges, tolerance, leeway), shards

    def _expand(self, beam: Beam, shards: int, limit: float, nodes: int, width: int) -> tuple[int, float, float, float]:
        search, units = self._search, self._search.fleet.count
        expand = partial(beam.expand, nodes=min(nodes, MOST_NODES), most=4 * nodes + 200 * width * units // shards)
        beam.begin(limit)
        works: list[int | None] = [None]
        while None in works:
            works = search.workers.map(expand, range(shards))
            search.tick()
        self.work += 100 + 10 * units + sum(filter(None, works))
        return beam.gather()

    def _states(self, beam: Beam) -> States:
        on = np.empty(self._search.fleet.forced.shape, dtype=np.uint8)
        on[self._relaxation.order] = beam.states(0)
        return on

    def _more(self, multipliers: Floats) -> tuple[Floats, int]:
        """The cuts beside the first, and how many of them are closed."""
        own = multipliers[self._relaxation.graphs.modes :]
        ties = self._relaxation.ties
        first_tie = len(own) - len(ties.rows)
        closed = list(self.cuts)[::-1][: self._settings.closed_cuts if self._relaxation.tables.cyclic.any() else 0]
        more = np.array([*[own] * len(self._shifts), *self.cuts, *closed]).reshape(-1, len(own))
        if self._shifts:
            levels = slice(first_tie - self._relaxation.tables.kept.size, first_tie)
            more[: len(self._shifts), levels] += self._ascent.level * np.array(self._shifts)[:, None]
        # A label can change between two cuts only if they agree on the price of each budget.
        more[:, first_tie:][:, ties.lasting] = own[first_tie:][ties.lasting]
        return more, len(closed)

    def dispatch(self, on: States, cutoff: float) -> float | None:
        """Dispatch a commitment, and keep its cut. Returns a bound on its cost; None if it was tried before."""
        search, relaxation = self._search, self._relaxation
        if (key := on.tobytes()) in self._tried:
            return None
        self._tried.add(key)
        duals: list[Dual] = []
        guess = self._guess if search.incumbent is None else search.incumbent.guess
        schedule = dispatch(search, on, guess, cutoff, rough=True, note=duals.append)
        self.work += (20 * on.size + 10_000) * (1 + len(duals))
        self._ascent.follow()
        best = max(duals, key=lambda dual: dual.bound, default=None)
        if best is None or best.bound == math.inf:
            return schedule.cost if schedule is not None and schedule.feasible else math.inf
        if relaxation.stores is not None or search.fleet.ramped.any():
            cut = relaxation.multipliers(best.prices, best.committed)[relaxation.graphs.modes :]
            self.cuts.append(cut)
        return best.bound
