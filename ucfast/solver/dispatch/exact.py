"""The exact dispatch of a given commitment.

Merit order within each unit's reachable range comes first, and is the answer if its prices prove it. Otherwise it is a
linear programme, which starts from a part of each resource near a guess of the answer.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from ucfast.kernels.arrays import Floats, States
from ucfast.solver.dispatch.merit import is_hopeless, merit_dispatch
from ucfast.solver.dispatch.refinement import EXACT, Refinement
from ucfast.solver.lagrangian.bundle import Bundle
from ucfast.solver.lagrangian.dual import Dual, evaluate
from ucfast.solver.resources.resource import MW_TOLERANCE, Plan
from ucfast.solver.search import Search
from ucfast.solver.system.schedule import Guess, Schedule
from ucfast.solver.system.system import System


def dispatch(
    search: Search,
    on: States,
    guess: Guess | None = None,
    cutoff: float = math.inf,
    rough: bool = False,
    note: Callable[[Dual], object] = lambda _: None,
    like: Sequence[Plan] | None = None,
) -> Schedule | None:
    """Dispatch a commitment that keeps the minimum times, and submit it to the search.

    The schedule is not ``feasible`` if the commitment cannot keep the couplings; ``missing`` then shows where. None
    means that it cannot cost less than ``cutoff``, or that a unit cannot follow it. If ``rough``, a dispatch that is
    not going to close the gap may leave its last rounds to :meth:`Search.finish`, and one that is far off the bound may
    end before it is feasible, which then proves nothing about the commitment. ``note`` is told of each bound on its
    cost.

    Rules that are not convex are kept by narrowing the resources, at best as in the plans ``like``. That may miss the
    optimum or any schedule, unless those are the plans of a solution.
    """
    system, fleet = search.system, search.fleet
    if system.obstacle:
        refinement = _from_bundle(search, system.committed_to(on), guess, cutoff, note)
        return None if refinement is None else _narrow(search, refinement.run(cutoff, rough, note), cutoff, like)
    limits = fleet.units.envelope(on)
    first = merit_dispatch(system, on, limits)
    if np.count_nonzero(fleet.limited):
        system = system.committed_to(on)
        note(dual := evaluate(system, first.prices))
        if dual.bound >= cutoff:
            return None
        exact = first.feasible and first.cost - dual.bound <= EXACT * abs(first.cost)
        if fleet.ramped.any() and not (exact or is_hopeless(system, first, limits)):
            # Merit order's prices fit this commitment best, unless ramps hold back what an inequality needs.
            if guess is not None and first.missing[~system.rows.equality].max() > MW_TOLERANCE:
                dual = evaluate(system, guess.prices)
            nearby = _nudged(system, dual.prices)
            return _near(search, system, dual.responses, nearby, dual.prices).run(cutoff, rough, note)
    if first.feasible and search.screen([plan.delivery for plan in first.plans]):
        return dispatch(search, on, first.guess, cutoff, rough, note)
    search.submit(first)
    return first


def dispatch_whole(search: Search, on: States, like: Sequence[Plan] | None = None) -> Schedule | None:
    """As :func:`dispatch`, by one programme over the members' whole ranges. It is slower, but rests on no guess.

    None means that the commitment has no schedule.
    """
    return _narrow(search, _whole(search, search.system.committed_to(on)), math.inf, like, whole=True)


def _whole(search: Search, system: System) -> Schedule | None:
    dual = evaluate(system, np.zeros(system.rows.count))
    return None if dual.bound == math.inf else _near(search, system, dual.responses, [], None).run()


def _narrow(
    search: Search, schedule: Schedule | None, cutoff: float, like: Sequence[Plan] | None, whole: bool = False
) -> Schedule | None:
    """Dispatch again, with narrower resources, until the schedule keeps all their rules."""
    system = None
    while schedule is not None and schedule.feasible and schedule.relaxed:
        system = search.system.committed_to(schedule.on) if system is None else search.caught_up(system) or system
        system = system.narrowed(schedule.plans, like)
        assert system is not None
        if whole:
            schedule = _whole(search, system)
        else:
            dual = evaluate(system, schedule.prices)
            plans = [schedule.plans[0], *dual.responses[1:]]
            schedule = _near(search, system, plans, _nudged(system, dual.prices), dual.prices).run(cutoff)
    return schedule


def _from_bundle(
    search: Search, system: System, guess: Guess | None, cutoff: float, note: Callable[[Dual], object]
) -> Refinement | None:
    """Where merit order cannot see what ties the periods together, the bundle method finds the start."""
    settings, on = search.settings.dispatch, system.committed.forced.view(np.uint8)
    prices = system.rows.padded(merit_dispatch(system, on).prices if guess is None else guess.prices).copy()
    for coupling, rows in system.rows.blocks:
        prices[rows][coupling.slack_under(on)] = 0.0
    note(dual := evaluate(system, prices))
    if dual.bound >= cutoff:
        return None
    if guess is None:
        bundle = Bundle(search, system, dual)
    else:
        bundle = Bundle(search, system, dual, guess.convex, settings.bundle_first_step)
    bundle.climb(EXACT, settings.bundle_steps, cutoff)
    note(bundle.centre)
    if bundle.bound >= cutoff:
        return None
    plans, prices = [bundle.centre.committed, *bundle.guess().convex], bundle.centre.prices
    return _near(search, system, plans, bundle.recent, prices)


def _nudged(system: System, prices: Floats) -> list[Dual]:
    """The responses if the prices of the equalities move a little, either way."""
    share = system.settings.dispatch.nudge
    nudge = share * np.maximum(np.abs(prices), system.price_level(prices) / 2) * system.rows.equality
    return [evaluate(system, prices - nudge), evaluate(system, prices + nudge)]


def _near(
    search: Search, system: System, plans: Sequence[Plan], nearby: Sequence[Dual], prices: Floats | None
) -> Refinement:
    resources = enumerate(system.resources)
    parts = [resource.near(plans[k], [dual.responses[k] for dual in nearby]) for k, resource in resources]
    return Refinement(search, system, parts, prices)
