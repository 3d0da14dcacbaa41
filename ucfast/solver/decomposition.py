"""Large fleets: a priced bound, a schedule from its columns, local search, and a MILP for whatever gap is left."""

from __future__ import annotations

import numpy as np

from ucfast.solver.ascent import ascend, price_level
from ucfast.solver.dive import dive
from ucfast.solver.master import Master
from ucfast.solver.milp import solve_milp
from ucfast.solver.neighbourhood import Neighbourhoods, repair
from ucfast.solver.pricing import regrets
from ucfast.solver.search import Search
from ucfast.solver.warm import WarmStart

A = 3e-3
W = 0.02
ACC = 10

def bound_and_schedule(search: Search, warm: WarmStart | None) -> None:
    """Everything but the MILP."""
    fleet = search.fleet
    if warm is not None:
        warm.offer(search)
    responses = ascend(search, A, search.prices if warm is None else warm.prices)
    if search.closed:
        return
    search.enter("bound")
    accuracy = min(max(search.gap / ACC, 1e-5), 2e-3)
    master = Master(search, responses, W * price_level(fleet, responses[0].prices))
    master.converge(accuracy, 500)
    if search.closed:
        return
    on = dive(search, master, accuracy)
    if search.best is None:
        repair(search, on)
    if search.best is not None and not search.closed:
        Neighbourhoods(search).improve(min(40, fleet.count))


def close(search: Search) -> None:
    """Fix every state whose change would lift the priced bound past the best cost, and hand HiGHS the rest."""
    fleet, best = search.fleet, search.best
    if best is None or search.prices is None:
        solve_milp(search)
        return
    slack = best.cost - search.priced_bound + 1e-9 * abs(best.cost) + search.rounding
    regret = regrets(search, search.prices, 2 * slack)
    settled = np.where(best.on == 1, -regret, regret) > slack
    solve_milp(search, np.where(settled, best.on.view(np.int8), fleet.forced), best.cost)
