"""The bounds of the recursion on modes, each on its own, with no schedule to hide behind."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ucfast.solver import diagnosis
from ucfast.solver.lagrangian.bundle import Bundle
from ucfast.solver.modes.ascent import Ascent
from ucfast.solver.modes.branching import Tree
from ucfast.solver.modes.passes import Passes
from ucfast.solver.modes.relaxation import Relaxation
from ucfast.solver.runtime.workers import Workers
from ucfast.solver.search import Infeasible, Search
from ucfast.solver.settings import DEFAULTS
from ucfast.solver.system.system import System

#: The fewer the nodes, the sooner branch and bound takes over a congested period from the lanes.
_BRANCHING = [replace(DEFAULTS, modes=replace(DEFAULTS.modes, nodes=nodes)) for nodes in (31, 200, 200_000)]


def set_up(problem, gap=0.0, steps=3, settings=DEFAULTS):
    """The search, and the relaxation, the ascent and the passes after so many steps."""
    search = Search(System(problem, Workers(1), settings, normalised=True, trimmed=True), gap)
    if diagnosis.plain_reason(search.system):
        raise Infeasible
    bundle = Bundle.at(search)
    bundle.climb(0.0, steps)
    guess, relaxation = bundle.guess(), Relaxation(search.system, search.gap)
    ascent = Ascent(search, relaxation, guess)
    for _ in range(steps if ascent.usable else 0):
        ascent.step()
    return search, relaxation, ascent, Passes(search, relaxation, ascent, guess)


def random_cut(relaxation, size, rng):
    cut = size * rng.exponential(size=relaxation.periods.rows) * (rng.random(relaxation.periods.rows) < 0.5)
    _, ramps, levels, ties = relaxation.parts(cut)
    ties[:] = ties.clip(*relaxation.ties.limits[:2])
    ramps[:, :, 0] = ramps[:, ~relaxation.system.fleet.ramped[relaxation.example]] = 0
    levels *= rng.choice([-1, 1, 1], levels.shape)
    return cut[relaxation.graphs.modes :]


def bounds(problem, above, seed):
    """Each bound with its name, in the problem's money. The passes look for labels up to the cost ``above``."""
    rng = np.random.default_rng([seed, 2])
    with suppress(Infeasible):
        search, relaxation, ascent, passes = set_up(problem, (0.0, 1e-3)[seed % 2], seed % 7, _BRANCHING[seed % 3])
        money = search.fleet.scale.money
        yield "the ascent", ascent.best.bound * money
        for width, alike in ((1, 1), (4, 2), (256, 1), (256, 64), (16, 4)):
            found = passes.prove(width, alike, above / money)
            yield f"a pass of width {width} with {len(passes.cuts)} cuts", found.bound * money
            if found.on is not None:
                passes.dispatch(found.on, np.inf)
            passes.cuts.append(random_cut(relaxation, ascent.level, rng))
        if problem.budgets:
            # Without the bound of the passes and their schedule, the tree has more to do.
            search = set_up(problem, search.gap, 1, search.settings)[0]
            tree = Tree(search, rng.random(search.fleet.forced.shape))
            for splits in range(1, 6):
                if tree.is_open and not search.closed:
                    tree.grow()
                    yield f"branch and bound after {splits} splits", search.bound * money
