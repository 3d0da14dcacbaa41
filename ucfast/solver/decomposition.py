"""The general route: a Lagrangian bound, roundings, dives, the recursion on modes, and a MILP for what is left."""

from __future__ import annotations

import math

import numpy as np

from ucfast.kernels.arrays import Floats, States
from ucfast.solver.dispatch.exact import dispatch
from ucfast.solver.lagrangian.bundle import Bundle
from ucfast.solver.lagrangian.dual import reduced_costs
from ucfast.solver.lagrangian.master import Master
from ucfast.solver.lp.highs import SolverFailure
from ucfast.solver.mip.rounds import solve_milp
from ucfast.solver.modes.stage import Modes
from ucfast.solver.primal.dive import Dives
from ucfast.solver.primal.neighbourhood import Neighbourhoods, repaired
from ucfast.solver.primal.rounding import nearest_states, top_up
from ucfast.solver.runtime.watch import Stop
from ucfast.solver.search import Search
from ucfast.solver.warm import WarmStart

#: The Lagrangian bound is not worked out more closely than this share: the MILP has to close so small a gap anyway.
_FINEST_ACCURACY = 1e-5


def bound_and_schedule(search: Search, warm: WarmStart | None) -> None:
    """Everything but the MILP. Each step is dearer than the last, and is taken only while the gap is open."""
    try:
        _run_stages(search, warm)
    except (Stop, SolverFailure):
        search.finish()
        raise
    search.finish()


def _run_stages(search: Search, warm: WarmStart | None) -> None:
    """The fewer the units, the further the Lagrangian bound falls short, and the sooner the modes come."""
    settings, room = search.settings.decomposition, search.gap * search.fleet.count
    bundle = Bundle.at(search, search.prices if warm is None else warm.prices)
    if search.system.lazy and search.fleet.forced.min() >= 0:
        _dispatch_alone(search, bundle)
    modes = Modes(search, bundle, None if warm is None else warm.saved)
    accuracy = min(max(search.gap / 10, _FINEST_ACCURACY), 2e-3)
    resumed = warm is not None and warm.saved is not None
    if modes.leads:
        _lead_with_modes(search, bundle, modes, accuracy, room >= settings.network_dive_first)
    elif resumed or room < (settings.network_dive_first if search.system.lazy else settings.dive_first):
        if modes.keep_prices() and not (resumed or search.closed) and _is_nearly_whole(search, bundle.mix()):
            _quick_schedule(search, bundle, None)
        modes.run(settings.first_work, math.inf if room < settings.dive_between else settings.first_guesses)
    if not search.closed:
        _climb_and_round(search, bundle, None if warm is None else warm.states(search))
    if search.closed:
        return
    bundle.climb(accuracy)
    duals, convex = [bundle.centre, *bundle.recent], bundle.guess().convex
    modes.keep_prices()
    if not search.closed:
        dives = _dive(search, bundle, accuracy)
        modes.run(settings.first_work if search.fleet.count <= search.settings.modes.most_units else 0.0)
        if search.fleet.periods > settings.long_horizon or search.system.lazy:
            _improve(search, dives)
        if search.system.lazy:  # The master needs many columns for each priced line.
            modes.run(settings.most_work)
    if not search.closed:
        search.enter("bound")
        master = Master(search, duals, convex)
        master.converge(accuracy)
    if not search.closed:
        dives = Dives(search, master, accuracy)
        dives.first()
        if search.incumbent is None:
            dispatch(search, repaired(search, dives.rounded()))
        _improve(search, dives)
    modes.run(settings.most_work)


def _lead_with_modes(search: Search, bundle: Bundle, modes: Modes, accuracy: float, dive_first: bool) -> None:
    """Products and budgets make dives and the master dear, and local search does not see them.

    So those only help out while the modes are far off.
    """
    settings = search.settings.decomposition

    def dive() -> None:
        own = Bundle.at(search, search.prices)
        own.climb(accuracy)
        Dives(search, own, accuracy).first()

    if dive_first:
        _climb_and_round(search, bundle, None)
    if not search.closed and modes.keep_prices():
        if dive_first:
            dive()
        elif _is_nearly_whole(search, bundle.mix()):
            _quick_schedule(search, bundle, None)
    modes.run(settings.first_work / 4)
    if not (dive_first or search.within(max(settings.far_off, search.gap))):
        dive()
    if search.incumbent is not None and not search.within(max(settings.far_off / 3, search.gap)):
        Neighbourhoods(search).improve(min(settings.patience, search.fleet.count) // 2)
    modes.run(settings.most_work)


def _is_nearly_whole(search: Search, mix: Floats) -> bool:
    """Whether rounding a fractional commitment moves so little capacity that it may close the gap."""
    moved = (np.minimum(mix, 1 - mix) * search.fleet.p_max).sum()
    return bool(moved < search.settings.decomposition.nearly_whole * search.gap * search.system.market.demand.sum())


def _dive(search: Search, bundle: Bundle, accuracy: float) -> Dives:
    """A dive that meets new lazy rows has fixed units without knowing them. If it ends far off, it is made again."""
    settings = search.settings.decomposition
    for turn in range(settings.first_dives):
        if turn:
            bundle = Bundle.at(search, search.prices)
            bundle.climb(accuracy)
        rows, dives = search.system.rows.count, Dives(search, bundle, accuracy)
        dives.first()
        if search.system.rows.count == rows or search.within(max(settings.far_off, search.gap)):
            break
    return dives


def _dispatch_alone(search: Search, bundle: Bundle) -> None:
    """With no state left to decide, the dispatch is the whole problem, and finds the rows of a network sooner."""
    bundle.climb(0.0, search.settings.dispatch.bundle_steps)
    on = search.fleet.forced.view(np.uint8)
    dispatch(search, on, bundle.guess(), note=lambda dual: search.prove_by_prices(dual.bound, dual.prices))


def _climb_and_round(search: Search, bundle: Bundle, earlier: States | None) -> None:
    if earlier is not None:
        top_up(search, earlier, bundle.centre_guess(), _cutoff(search, search.gap))
    pauses = {max(share * search.gap, _FINEST_ACCURACY) for share in search.settings.decomposition.pauses}
    for gain in sorted(pauses, reverse=True):
        bundle.climb(gain)
        if not search.closed:
            _quick_schedule(search, bundle, earlier)
    if earlier is not None and not search.closed:
        top_up(search, earlier, bundle.guess(), search.cost)


def _improve(search: Search, dives: Dives) -> None:
    """The group recursion is quick and fits small units exactly; a dive is slow, but sees the ramps of large ones."""
    if search.incumbent is None or search.closed:
        return
    fleet, settings, neighbourhoods = search.fleet, search.settings.decomposition, Neighbourhoods(search)
    neighbourhoods.improve(min(settings.patience, fleet.count))
    # A MILP of a small problem is quicker than many dives.
    patience, idle = min(settings.dive_patience, fleet.count * fleet.periods // 150), 0
    while idle < patience and not search.closed:
        before = search.cost
        dives.again()
        if search.cost < before:
            neighbourhoods.improve(settings.patience // 4)
        idle = 0 if before - search.cost > 0.02 * (before - search.bound) else idle + 1


def _quick_schedule(search: Search, bundle: Bundle, earlier: States | None) -> None:
    """Round the subproblem's fractional commitment. Where that is near a half, an ``earlier`` one decides."""
    settings, mix = search.settings.decomposition, bundle.mix()
    wanted = mix > 0.5
    if earlier is not None:
        wanted = np.where(np.abs(mix - 0.5) < 0.3, earlier == 1, wanted)
    on = nearest_states(search, wanted, bundle.centre.committed.decisions, bundle.prices)
    top_up(search, on, bundle.guess(), _cutoff(search, settings.most_gaps * search.gap))


def _cutoff(search: Search, gap: float) -> float:
    """The cost from which a schedule is not worth dispatching yet."""
    return min(search.cost, search.bound + gap * abs(search.bound) if search.bound > -math.inf else math.inf)


def close(search: Search) -> None:
    """Reduced-cost fixing (Crowder, Johnson and Padberg 1983), and then the MILP.

    A state is settled if its change would lift the Lagrangian bound past the incumbent.
    """
    fleet, incumbent = search.fleet, search.incumbent
    if incumbent is None or search.prices is None:
        solve_milp(search)
        return
    slack = incumbent.cost - search.lagrangian_bound + 1e-9 * abs(incumbent.cost) + search.rounding
    reduced_cost = reduced_costs(search, search.prices, 2 * slack)
    settled = np.where(incumbent.on == 1, -reduced_cost, reduced_cost) > slack
    solve_milp(search, np.where(settled, incumbent.on.view(np.int8), fleet.forced), incumbent.cost)
