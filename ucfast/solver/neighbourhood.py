"""Improves a schedule by freeing some marginal units at a time and running the group recursion on them."""

from __future__ import annotations

import numpy as np

from ucfast.problem.fields import Floats
from ucfast.solver.dispatch import dispatch
from ucfast.solver.fleet import Indices
from ucfast.solver.pricing import regrets
from ucfast.solver.pruned_dp import GroupSearch
from ucfast.solver.search import Search, log
from ucfast.solver.space import Space
from ucfast.solver.formulation import Formulation
from ucfast.solver.milp import run_program, first_tangents
import math

BITS = (10, 20)
SIZE = 64
WIDTH = 64
JAC = 1
MILP = 0
NOISE = 1.0
SPAN = 12
TW = 2
PR = 0
STAT = [0, 0, 0]

def improve(search: Search, rounds: int) -> None:
    fleet = search.fleet
    search.enter("neighbourhood")
    regret = regrets(search, search.prices, search.cost - search.priced_bound)
    rng = np.random.default_rng(0)
    tried = set()
    for _ in range(rounds):
        best = search.best
        slack = search.cost - search.priced_bound
        flip = np.where(best.on == 1, -regret, regret)
        centre = rng.integers(fleet.periods)
        near = slice(max(0, centre - SPAN // 2), centre + SPAN // 2 + 1)
        score = np.maximum(flip[:, near].min(axis=1), 0) + 0.01 * slack
        score = score * np.exp(NOISE * rng.standard_normal(fleet.count))
        score[~fleet.holds_reserve] = np.inf
        free, seen = [], {}
        bits = rng.integers(BITS[0], BITS[1] + 1)
        for i in np.argsort(score):
            key = (fleet.twin[i], best.on[i].tobytes())
            if score[i] < np.inf and flip[i].min() < slack and seen.get(key, 0) < TW:
                seen[key] = seen.get(key, 0) + 1
                free.append(i)
                if len(free) == bits:
                    break
        free = np.array(free, dtype=np.intp)
        forced = best.on.view(np.int8).copy()
        forced[free] = np.where(flip[free] < slack, fleet.forced[free], forced[free])
        STAT[0] += 1
        if MILP:
            b = search.bound
            before = search.cost
            run_program(search, Formulation(fleet, forced, first_tangents(search)), 1e-4, -math.inf, nodes=MILP)
            STAT[2] += search.cost < before
            continue
        on = best.on.copy()
        limits = fleet.units.envelope(on)
        if JAC and fleet.ramped.any():
            p = best.power
            link = (on[:, 1:] & on[:, :-1] & fleet.ramped[:, None]) == 1
            up, down = np.outer(fleet.ramp_up, fleet.hours[1:]), np.outer(fleet.ramp_down, fleet.hours[1:])
            low, high, most = limits
            low[:, 1:] = np.where(link, np.maximum(low[:, 1:], p[:, :-1] - down), low[:, 1:])
            high[:, 1:] = np.where(link, np.minimum(high[:, 1:], p[:, :-1] + up), high[:, 1:])
            if JAC == 1:
                low[:, :-1] = np.where(link, np.maximum(low[:, :-1], p[:, 1:] - up), low[:, :-1])
                high[:, :-1] = np.where(link, np.minimum(high[:, :-1], p[:, 1:] + down), high[:, :-1])
            low[:] = np.minimum(low, p); high[:] = np.maximum(high, p)
            most[:] = np.maximum(fleet.units.available(on, p), high)
        on[free] = 0
        limits[0, free], limits[1:, free] = fleet.p_min[free], fleet.p_max[free]
        space = Space(fleet, free, forced, on, limits)
        known = space.path(best.on)
        groups = GroupSearch(search, space, best.prices if PR else search.prices, search.cost - space.constant - 1e-7 * abs(search.cost), known)
        groups.round(SIZE, WIDTH)
        if groups.path is not None and not np.array_equal(groups.path, known):
            cand = space.states(groups.path)
            if cand.tobytes() in tried: continue
            tried.add(cand.tobytes())
            STAT[1] += 1
            before = search.cost
            d = dispatch(search, cand, best.prices, search.cost)
            STAT[2] += search.cost < before
            log.log(7, "model %.1f true %s", groups.limit + space.constant - before, d and (d.cost - before, d.feasible))
        if search.closed:
            return
