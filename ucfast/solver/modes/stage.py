"""The recursion on modes as a stage of the decomposition."""

from __future__ import annotations

import math

from ucfast.solver.lagrangian.bundle import Bundle
from ucfast.solver.modes.branching import Tree
from ucfast.solver.modes.relaxation import is_representable
from ucfast.solver.modes.rounds import LITTLE, MUCH, SOME, ModeRounds
from ucfast.solver.saved import Saved
from ucfast.solver.search import Search, log
from ucfast.solver.system.schedule import Guess


class Modes:
    """It is set up at its first turn, and does nothing on a system that is too large or not representable.

    Attributes:
        leads: Whether it has all its work before the dearer stages, as it does with products or budgets.
    """

    def __init__(self, search: Search, bundle: Bundle, saved: Saved | None) -> None:
        system, settings = search.system, search.settings.modes
        most = settings.most_network_units if system.lazy else settings.most_units
        small = system.fleet.count <= most and len(system.problem.storage) <= settings.most_stores
        self._suits = small and is_representable(system)
        self._search, self._bundle, self._saved = search, bundle, saved
        self._guess: Guess | None = None
        self._rounds: ModeRounds | None = None
        self._tree: Tree | None = None
        self._spent = [0.0, 0.0]
        few, problem = self._suits and system.fleet.count <= settings.most_units, system.problem
        self._branches, self.leads = (
            few and bool(problem.budgets),
            few and bool(problem.budgets or problem.reserve_products),
        )

    def keep_prices(self) -> bool:
        """Take the Lagrangian prices now, before a dive changes the bundle. Tells whether it has any use for them."""
        if self._suits and self._guess is None:
            self._bundle.climb(self._search.settings.modes.price_gain)
            self._guess = self._bundle.centre_guess()
        return self._suits

    def run(self, work: float, guesses: float = math.inf) -> None:
        """As :meth:`ModeRounds.run`."""
        search = self._search
        if not search.closed:
            self.keep_prices()
        if search.closed or self._guess is None:
            return
        try:
            self._rounds = self._rounds or ModeRounds(search, self._guess, self._saved)
            if self._branches:
                self._take_turns(self._rounds, work)
            else:
                self._rounds.run(work, guesses)
            search.saved = self._rounds.saved()
        except MemoryError as error:
            log.info("the recursion on modes is left out: %s", error)
            self._suits, self._guess, self._rounds, self._tree = False, None, None, None

    def _take_turns(self, root: ModeRounds, work: float) -> None:
        """The root goes on alone, or the tree grows, whichever has had less work for what it has gained."""
        search, settings = self._search, self._search.settings.branching
        work = min(work, search.settings.modes.small_work * search.fleet.forced.size**2)
        if self._tree is None:
            root.run(min(work, max(settings.root_work, settings.root_climbs * root.work)), math.inf)
            self._tree = Tree(search, root.mix())
        tree = self._tree
        while not search.closed and (before := root.work + tree.work) < work and (root.is_open or tree.is_open):
            if k := int(tree.is_open and (not root.is_open or self._spent[1] <= self._spent[0])):
                share = tree.grow()
            else:
                bound, cost = search.bound, search.cost
                root.run(1.3 * root.work, math.inf)
                share = search.share_closed(bound - (cost - search.cost if cost < math.inf else 0.0), search.bound)
            self._spent[k] += (root.work + tree.work - before) / (
                MUCH if share > 0.15 else SOME if share > 0.03 else LITTLE
            )
