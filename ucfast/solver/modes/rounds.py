"""The order in which the ascent, the passes for a schedule and the passes for a bound take turns."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ucfast.kernels.arrays import Floats, States
from ucfast.solver.dispatch.exact import dispatch
from ucfast.solver.modes.ascent import MOST_NODES, Ascent
from ucfast.solver.modes.passes import Found, Passes
from ucfast.solver.modes.relaxation import Relaxation
from ucfast.solver.primal.neighbourhood import repaired
from ucfast.solver.primal.rounding import top_up
from ucfast.solver.saved import Saved
from ucfast.solver.search import Search
from ucfast.solver.system.schedule import Guess

#: A turn's work is divided by one of these, by what it has gained. The turn with the least such work comes next.
MUCH, SOME, LITTLE = 2.0, 0.6, 0.12
#: A pass for a bound keeps no more labels with the same nodes than this.
_MOST_ALIKE = 256
#: After so many passes without any schedule, there may be none.
_MOST_FAILURES = 12


class ModeRounds:
    """Starts from the Lagrangian prices in ``guess``, and from what is ``saved`` if that fits.

    Raises MemoryError if the units' graphs are too large.
    """

    def __init__(self, search: Search, guess: Guess, saved: Saved | None = None) -> None:
        search.enter("modes")
        settings, relaxation = search.settings.modes, Relaxation(search.system, search.gap)
        saved = saved if saved is not None and saved.fingerprint == relaxation.fingerprint else None
        self._search, self._settings, self._guess = search, settings, guess
        self._ascent = ascent = Ascent(search, relaxation, guess, saved)
        self._passes = Passes(search, relaxation, ascent, guess)
        self._passes.cuts.extend(cut.astype(float) for cut in (() if saved is None else saved.cuts))
        self._alike, self._width, self._proof = settings.alike, settings.first_width, settings.first_proof
        self._guesses = 0
        self._flawed: States | None = None
        self._ended = not ascent.usable or ascent.best.bound < search.bound - settings.most_loss * abs(search.bound)
        steps = settings.first_steps if saved is None else settings.first_steps // 2
        stall = settings.stall * max(search.gap, 1e-3) * abs(ascent.best.bound)
        for step in range(steps if search.fleet.count > settings.most_units else 8 * steps):
            if not self.is_open or (step >= steps and ascent.gain(steps // 2) <= stall):
                break
            ascent.step()
        self._spent = [0.0, ascent.work / 4, ascent.work / 8]

    def saved(self) -> Saved:
        cuts = list(self._passes.cuts)[-self._settings.saved_cuts :]
        return replace(self._ascent.saved(), cuts=tuple(cut.astype(np.float32) for cut in cuts))

    def mix(self) -> Floats:
        return self._ascent.mix()

    @property
    def is_open(self) -> bool:
        return not (self._ended or self._search.closed)

    @property
    def work(self) -> float:
        return self._ascent.work + self._passes.work

    @property
    def _allowed(self) -> float:
        """The gap, in money."""
        return self._search.gap * abs(self._ascent.best.bound)

    @property
    def _wanted(self) -> float:
        """The bound that closes the gap."""
        cost = self._search.cost
        return cost - 0.999 * self._search.gap * abs(cost) if cost < math.inf else math.inf

    def run(self, work: float, guesses: float) -> None:
        """Take turns until the gap is closed, or the ``work`` or the passes for a schedule are used up, in all.

        A large fleet has only the ascent, for as long as that gains.
        """
        search, settings, turns = self._search, self._settings, (self._find_schedule, self._climb, self._prove)
        most = min(work, settings.small_work * search.fleet.forced.size**2)
        if search.fleet.count > settings.most_units:
            while self.is_open and self.work < most and self._climb() > LITTLE:
                pass
            return
        while self.is_open and self.work < most:
            k, before = int(np.argmin(self._spent[: 2 if search.incumbent is None else 3])), self.work
            if k == 0 and self._guesses >= guesses:
                return
            weight = turns[k]()
            self._spent[k] += (self.work - before) / weight

    def _climb(self) -> float:
        search, ascent = self._search, self._ascent
        search.enter("modes")
        if ascent.cut_short:
            ascent.nodes = min(3 * ascent.nodes, MOST_NODES)
        steps = max(4, len(ascent.bounds) // 6)
        for _ in range(steps):
            if not search.closed:
                ascent.step()
        missing = min(self._wanted - ascent.best.bound, self._allowed)
        if ascent.gain(steps) > 0.1 * missing:
            return MUCH
        return SOME if ascent.gain(2 * steps) > 0.03 * missing else LITTLE

    def _find_schedule(self) -> float:
        """After a commitment that costs more than its pass took it to, the next pass stays near it."""
        search, settings, before, turn = self._search, self._settings, self._search.cost, self._guesses
        search.enter("groups")
        leaning, near = settings.leanings[turn % len(settings.leanings)], None
        if self._flawed is not None:
            leaning, near = settings.mending, self._flawed
        found = self._passes.guess(self._width, self._alike, leaning, near)
        cost = self._dispatch(found) if found.value < search.cost else None
        self._guesses, flawed = turn + 1, cost is not None and cost - found.value > 0.3 * self._allowed
        self._flawed = found.on if flawed and self._guesses % 4 else None
        if found.on is not None and flawed and self._is_worth_repair(found.value, cost):
            self._passes.dispatch(on := repaired(search, found.on), search.cost)
            if search.incumbent is None:  # That dispatch gives up on a dear commitment, as one that pays a penalty is.
                dispatch(search, on, self._guess)
        elif search.incumbent is None and found.on is not None and self._guesses % 3 == 0:
            top_up(search, found.on, self._guess, math.inf)
        self._ended = search.incumbent is None and self._guesses >= _MOST_FAILURES
        if cost is None or self._guesses % 4 == 0:
            self._width = min(2 * self._width, self._passes.most_width)
        return MUCH if flawed or search.cost < before - 0.05 * self._allowed else SOME

    def _is_worth_repair(self, value: float, cost: float | None) -> bool:
        """Whether a commitment that promised far less than the incumbent has come to nothing.

        Without products and budgets, further passes are so quick that they mend it sooner.
        """
        search, problem = self._search, self._search.system.problem
        failed = search.incumbent is None or (cost is not None and cost >= search.cost)
        promise = self._settings.promise * max(search.gap, 1e-3) * abs(value)
        return bool(problem.reserve_products or problem.budgets) and failed and search.cost - value > promise

    def _prove(self) -> float:
        search, base = self._search, self._ascent.best.bound
        search.enter("proof")
        found = self._passes.prove(self._proof, self._alike, self._wanted)
        if search.closed:
            return MUCH
        if found.on is None:
            self._ended = self._proof >= self._passes.most_width
            self._proof = min(4 * self._proof, self._passes.most_width)
        elif self._dispatch(found) is None:
            self._ended, self._alike = self._alike >= _MOST_ALIKE, 4 * self._alike
        share = (found.bound - base) / max(self._wanted - base, 1e-300)
        return MUCH if share > 0.3 or found.on is not None else SOME if share > 0.1 else LITTLE

    def _dispatch(self, found: Found) -> float | None:
        """A bound on the cost of what a pass has found, if that is new."""
        cutoff = min(self._search.cost, found.value + max(0.01 * abs(found.value), self._allowed))
        return None if found.on is None else self._passes.dispatch(found.on, cutoff)
