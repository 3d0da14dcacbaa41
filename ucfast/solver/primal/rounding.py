"""Rounds a fractional commitment, then commits more units where capacity is short, and fewer where it is too much."""

from __future__ import annotations

import numpy as np

from ucfast.kernels.arrays import Bools, Floats, Forced, States
from ucfast.solver.dispatch.exact import dispatch
from ucfast.solver.lagrangian.dual import unit_response
from ucfast.solver.resources.resource import MW_TOLERANCE
from ucfast.solver.resources.thermal.fleet import Fleet
from ucfast.solver.search import Search
from ucfast.solver.system.schedule import Guess
from ucfast.solver.system.system import System


def nearest_states(search: Search, wanted: Bools, fallback: States, prices: Floats) -> States:
    """The ``wanted`` states, with more periods on where a unit's rules need them, or else its row of ``fallback``."""
    fleet = search.fleet
    on, forced = fallback.copy(), np.where(fleet.forced < 0, wanted, fleet.forced).astype(np.int8)
    units = np.flatnonzero((forced != fallback).any(axis=1))
    system = search.system.within(forced)
    for _ in range(2):
        response = unit_response(system, prices, units)
        able = response.value[units] < np.inf
        on[units[able]], units = response.decisions[units[able]], units[~able]
        forced[units] = np.where(forced[units] == 1, 1, fleet.forced[units])
    return on


def top_up(search: Search, on: States, guess: Guess, cutoff: float, ruled_out: Bools | None = None) -> None:
    """Switch more units on until no period is short, and submit the result if it may cost less than ``cutoff``.

    The states that a dive has ``ruled_out`` come last: they look cheap at its prices, but have proven dear. Where the
    minimum outputs exceed demand, units are switched off, and those periods come last too.
    """
    system, fleet, market = search.system, search.fleet, search.system.market
    wanted = market.demand + market.reserve - market.capacity(guess.convex, search.settings.rounding.store_share)
    tried, offers = None, system.committed.plans.offers
    if offers is not None:
        wanted += offers.least_held(_left_to_units(system, guess), on)
    if ("unserved" in system.penalties or len(system.rows.penalised)) and (
        offers is None or _goes_short(system, guess)
    ):
        tried, schedule = on, dispatch(search, on, guess, cutoff, rough=True)  # Going short may be cheaper.
        if schedule is not None and schedule.feasible and not schedule.costs["penalties"]:
            return
    for _ in range(search.settings.rounding.most_dispatches):
        if ruled_out is not None:
            on = _switch(search, on, 1, guess.prices, wanted, np.where(ruled_out, 0, fleet.forced))
        on = _switch(search, on, 1, guess.prices, wanted, fleet.forced)
        if tried is None or not np.array_equal(on, tried):
            tried, schedule = on, dispatch(search, on, guess, cutoff, rough=True)
        if schedule is None or schedule.feasible:
            return
        missing = market.prices(schedule.missing)
        if offers is not None:
            products = _by_product(system, schedule.missing + schedule.shortfall)
            missing = missing + np.array([-products[~offers.upward].sum(axis=0), products[offers.upward].sum(axis=0)])
        if (over := missing[0] < -MW_TOLERANCE).any():
            least = _worth(fleet, on, 0).sum(axis=0) - missing[0] * over
            before, on = on, _switch(search, on, 0, guess.prices, least, fleet.forced)
            if np.array_equal(on, before):
                return
            ruled_out = ((on == 0) & over) | (False if ruled_out is None else ruled_out)
        elif (short := missing.sum(axis=0)).max() > MW_TOLERANCE:  # Ramps or storage levels hold some back.
            wanted = np.where(short > MW_TOLERANCE, _worth(fleet, on, 1).sum(axis=0) + 1.5 * short, wanted)
        else:
            return


def _goes_short(system: System, guess: Guess) -> bool:
    """Whether a fractional commitment is about to pay a penalty."""
    rows = system.rows
    near = rows.padded(guess.prices)[rows.penalised] >= rows.high[rows.penalised] / 2
    return bool(near.any()) or any(mw.any() for mw in system.imbalance(guess.convex).values())


def _by_product(system: System, by_row: Floats) -> Floats:
    """(products, periods), of a vector over all rows."""
    return by_row[: system.committed.incidence.plain].reshape(-1, system.fleet.periods)[system.market.COUPLINGS :]


def _left_to_units(system: System, guess: Guess) -> Floats:
    """Of the products' requirements."""
    given = (
        resource.incidence.activity(plan.delivery) for resource, plan in zip(system.convex, guess.convex, strict=True)
    )
    return _by_product(system, system.rows.requirement - sum(given))


def _worth(fleet: Fleet, on: States, state: int) -> Floats:
    """What rises as units are switched to a state: their capacity, or the negative of their least output."""
    least, _, most = fleet.units.envelope(on)
    return most if state else -least


def _switch(search: Search, on: States, state: int, prices: Floats, wanted: Floats, forced: Forced) -> States:
    """Reward a ``state`` where its worth falls short. Of the stretches that would change, take those that lose least.

    A unit loses what it does at the prices, and more as its minimum output moves them.
    """
    fleet, settings = search.fleet, search.settings.rounding
    held = np.empty(on.shape, dtype=np.int8)
    system, rewarded_rows = search.system.within(held), np.array([[1.0], [1.0]] if state else [[-1.0], [0.0]])
    reward = np.full(fleet.periods, settings.reward * system.price_level(prices) / settings.reward_growth)
    impact = settings.price_impact / 2 * system.price_level(prices) / (np.abs(wanted).mean() or 1.0)
    for _ in range(settings.most_rewards):
        worth = _worth(fleet, on, state)
        short = np.maximum(wanted - worth.sum(axis=0), 0.0)
        if short.max() <= MW_TOLERANCE:
            break
        search.tick()
        reward[short > 0] *= settings.reward_growth
        held[:] = np.where(on == state, state, forced)
        free = np.flatnonzero((held[:, np.convolve(short, np.ones(3))[1:-1] > 0] < 0).any(axis=1))
        willing = on.copy()
        rewarded = system.rows.padded(prices) + system.market.by_row(rewarded_rows * reward * (short > 0))
        willing[free] = unit_response(system, rewarded, free).decisions[free]
        units = np.flatnonzero((willing != on).any(axis=1))
        held[:] = willing
        loss = unit_response(system, prices, units).value[units]
        held[:] = on
        loss -= unit_response(system, prices, units).value[units]
        loss += impact * (((willing != on) * fleet.p_min)[units] ** 2 @ fleet.hours)
        taken = on == 1
        taken[units] ^= _cheapest((willing != on)[units], (_worth(fleet, willing, state) - worth)[units], loss, short)
        on = nearest_states(search, taken, on, prices)
    return on


def _cheapest(new: Bools, added: Floats, loss: Floats, short: Floats) -> Bools:
    """Choose stretches of ``new`` states, by least loss for each useful MW, until nothing is ``short``.

    ``added`` is the worth that they bring. A unit's ``loss`` is shared among its stretches by their length.
    """
    touched = new | (added > 0)
    unit, period = np.nonzero(touched)
    stretch = np.cumsum((period == 0) | ~touched[unit, period - 1]) - 1
    cost = np.bincount(stretch, (new * (loss / np.maximum(new.sum(axis=1), 1))[:, None])[unit, period])
    helps = short[period] > 0
    owner, when, amount = stretch[helps], period[helps], added[unit, period][helps]
    chosen, short = np.zeros(len(cost), dtype=bool), short.copy()
    while (useful := np.bincount(owner, np.minimum(amount, short[when]), len(cost))).max(initial=0.0) > MW_TOLERANCE:
        k = np.where(useful > MW_TOLERANCE, cost / np.maximum(useful, MW_TOLERANCE), np.inf).argmin()
        own = slice(*owner.searchsorted([k, k + 1]))
        short[when[own]] = np.maximum(short[when[own]] - amount[own], 0.0)
        chosen[k], amount[own] = True, 0.0
    touched[unit, period] = chosen[stretch]
    return touched & new
