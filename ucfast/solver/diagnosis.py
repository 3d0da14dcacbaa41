"""Why a problem has no schedule, in the user's terms."""

from __future__ import annotations

import time

import numpy as np

from ucfast.kernels.arrays import Floats
from ucfast.problem.topology import some_names
from ucfast.solver.couplings.lines import LineLimits
from ucfast.solver.resources.resource import MW_TOLERANCE
from ucfast.solver.resources.thermal.fleet import Fleet
from ucfast.solver.resources.trade import Loads, Markets
from ucfast.solver.system.schedule import Schedule, forbidden, forbidden_slacks
from ucfast.solver.system.system import System
from ucfast.solver.wording import listed, quantity

#: Holes are looked for until the outputs that groups can give fall into more ranges than this.
_MOST_RANGES = 10_000
#: The lines that a reason names.
_MOST_NAMED = 5


def plain_reason(system: System) -> str:
    """A proof of infeasibility that takes no search, or nothing."""
    for resource in system.resources:
        if reason := resource.conflict():
            return reason
    return _out_of_range(system)


def _mw(fleet: Fleet, amount: float) -> str:
    return quantity(amount * fleet.scale.power)


def _ranges(system: System) -> tuple[Floats, Floats, Floats, Floats]:
    """The least and most output of each unit if it is on, and the least and most of all other sources together."""
    fleet = system.fleet
    low, high = fleet.p_min.copy(), np.where(fleet.forced != 0, fleet.p_max, 0.0)
    if np.count_nonzero(fleet.limited):
        low[:, 0], most = _first_period(fleet)
        high[:, 0] = np.minimum(high[:, 0], most)
    others = np.zeros((2, fleet.periods))
    for resource in system.convex:
        others += resource.output_range()
    return low, high, others[0], others[1]


def _first_period(fleet: Fleet) -> tuple[Floats, Floats]:
    """The least and the most output in period 1, given the initial state."""
    known, hours = fleet.initial_power >= 0, fleet.hours[0]
    low = np.maximum(fleet.p_min[:, 0], np.where(known, fleet.initial_power - fleet.ramp_down * hours, 0.0))
    high = np.where(known, fleet.initial_power + fleet.ramp_up * hours, np.inf)
    return low, np.where(fleet.initial_hours < 0, fleet.start_limit[:, 0], high)


def _out_of_range(system: System) -> str:
    fleet, market = system.fleet, system.market
    low, high, others_low, others_high = _ranges(system)
    floor = np.where(fleet.forced == 1, low, 0.0)
    takers = [resource for resource in system.convex if isinstance(resource, Loads | Markets)]
    taken = -sum((np.minimum(resource.high, 0.0).sum(axis=0) for resource in takers), np.zeros(fleet.periods))
    capacity, minimum = high.sum(axis=0) + others_high, floor.sum(axis=0) + others_low
    headroom = np.minimum(capacity - market.demand, (high - floor)[fleet.holds_reserve].sum(axis=0))
    needed = np.where(np.isinf(market.shortfall_price), market.reserve, 0.0)
    excess = np.array([market.demand - capacity, minimum - market.demand, needed - headroom])
    broken = excess > MW_TOLERANCE + 5e-10 * np.abs(market.demand)
    if not np.count_nonzero(broken):
        return ""
    t = int(broken.any(axis=0).argmax())
    kind = int(broken[:, t].argmax())
    demand, amount = _mw(fleet, market.demand[t]), _mw(fleet, excess[kind, t])
    held = "; outages, initial states or fixed commitments hold some back" if (high < fleet.p_max)[:, t].any() else ""
    duties = f" beside {_mw(fleet, taken[t])} that flexible loads and markets must take" * bool(taken[t])
    causes = (
        f"{amount} short: demand is {demand}{duties}, above the capacity of {_mw(fleet, capacity[t] + taken[t])}{held}",
        f"{amount} too much: demand is {demand}, below the {_mw(fleet, minimum[t])} minimum output of what must run",
        f"{amount} short of reserve: {_mw(fleet, needed[t])} are needed, but with demand at {demand} the capacity "
        f"leaves {_mw(fleet, max(headroom[t], 0.0))}{held}",
    )
    more = int(broken.any(axis=0).sum()) - 1
    return f"period {t + 1}: {causes[kind]}" + (f" ({more} later period{'s' * (more > 1)} too)" if more else "")


def hole_reason(system: System, deadline: float) -> str:
    """A period whose demand lies between what any two groups can give, or nothing."""
    fleet, market = system.fleet, system.market
    low, high, others_low, others_high = _ranges(system)
    for t, demand in enumerate(market.demand):
        if time.perf_counter() > deadline:
            break
        held = fleet.forced[:, t] == 1
        ranges = np.array([[low[held, t].sum() + others_low[t], high[held, t].sum() + others_high[t]]])
        free = np.flatnonzero((fleet.forced[:, t] < 0) & (high[:, t] >= low[:, t] - MW_TOLERANCE))
        for i in free[np.argsort(low[free, t])]:
            ranges = _merged(np.vstack([ranges, ranges + np.array([low[i, t], high[i, t]])]))
            below, above = ranges[ranges[:, 1] < demand - MW_TOLERANCE], ranges[ranges[:, 0] > demand + MW_TOLERANCE]
            if len(below) + len(above) < len(ranges) or len(ranges) > _MOST_RANGES:
                break
        else:
            if len(free) and len(below) and len(above):
                most, short, least = (_mw(fleet, mw) for mw in (below[-1, 1], demand - below[-1, 1], above[0, 0]))
                return (
                    f"period {t + 1}: demand of {_mw(fleet, demand)} lies in a hole between groups of units: they give "
                    f"at most {most} ({short} short) or at least {least}"
                )
    return ""


def _merged(ranges: Floats) -> Floats:
    low, high = ranges[np.argsort(ranges[:, 0])].T
    high = np.maximum.accumulate(high)
    apart = low[1:] > high[:-1]
    return np.column_stack([low[np.append(True, apart)], high[np.append(apart, True)]])


def nearest_reason(system: System, soft: System, nearest: Schedule | None) -> str:
    """What goes missing in the schedule that comes nearest, which was found for the ``soft`` version of the system."""
    cause = (
        f"the {listed(['output limits', *(rule for resource in system.resources for rule in resource.time_links())])}"
    )
    if nearest is not None:
        if reason := _cut_off(system, soft, nearest):
            return reason
        missing = forbidden(system, soft, nearest)
        broken = [
            (row, k, missing[block][row])
            for k, (_, block) in enumerate(soft.rows.blocks)
            for row in np.flatnonzero(np.abs(missing[block]) > MW_TOLERANCE)[:1].tolist()
        ]
        if broken:
            row, k, amount = min(broken)
            place, words = soft.rows.blocks[k][0].describe(row, amount * system.fleet.scale.power)
            return f"{place}: {cause} leave the nearest schedule found {words}"
    return f"{cause} allow no schedule that meets {listed([coupling.name for coupling, _ in system.rows.blocks])}"


def _cut_off(system: System, soft: System, nearest: Schedule) -> str:
    """The first bus that the network keeps from its balance, with the lines that do; or nothing."""
    limits, rows = soft.rows.blocks[-1]
    slack = sum(forbidden_slacks(system, soft, nearest).values())
    if not isinstance(limits, LineLimits) or not (broken := np.abs(slack) > MW_TOLERANCE).any():
        return ""
    t = int(broken.any(axis=0).argmax())
    problem, mw, prices = system.problem, np.asarray(slack)[:, t], soft.rows.padded(nearest.prices)[rows]
    bus, others = int(np.abs(mw).argmax()), int(broken[:, t].sum()) - 1
    # A limit that causes a slack has a price of that slack's size, far above any cost.
    prices = np.where(limits.period == t, prices, 0.0)
    causes = [limits.title(row) for row in np.argsort(-prices, kind="stable") if prices[row] > 1e-3 * soft.soft_price]
    if not causes and (system.circuit is None or len(system.circuit.topology.references) == 1):
        return ""
    lacks = "short of its demand" if mw[bus] > 0 else "above its demand"
    more = f" (and {others} other bus{'es' * (others > 1)} too)" if others else ""
    named = listed(causes[:_MOST_NAMED] + ["others"] * (len(causes) > _MOST_NAMED))
    cause = f"the limit{'s' * (len(causes) > 1)} of {named}" if causes else _island_limits(system, bus)
    return (
        f"period {t + 1}: bus {problem.buses[bus].name!r} is {_mw(system.fleet, abs(mw[bus]))} {lacks}{more} in the "
        f"nearest schedule found, because of {cause}"
    )


def _island_limits(system: System, bus: int) -> str:
    assert system.circuit is not None
    topology = system.circuit.topology
    inside = {name for name, k in topology.number.items() if topology.island[k] == topology.island[bus]}
    links = [link.name for link in system.problem.links if (link.source in inside) != (link.target in inside)]
    reach = f"only link {some_names(links)} joins" if links else "no line or link joins"
    return f"the limits of the sources on its island, which {reach} to the other buses"
