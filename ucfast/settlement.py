"""What each unit earns in a schedule, at marginal or at convex-hull prices."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ucfast.checker import check
from ucfast.errors import InputError
from ucfast.kernels.arrays import States
from ucfast.problem import Problem
from ucfast.problem.fields import Floats
from ucfast.problem.products import providers
from ucfast.result import Result
from ucfast.solver.couplings import ENERGY, RESERVE
from ucfast.solver.couplings.budgets import Total
from ucfast.solver.couplings.products import Requirement
from ucfast.solver.dispatch.exact import dispatch
from ucfast.solver.entry import check_options
from ucfast.solver.lagrangian.bundle import Bundle
from ucfast.solver.lagrangian.master import Master
from ucfast.solver.lp.highs import SolverFailure
from ucfast.solver.runtime.size import check_size
from ucfast.solver.runtime.watch import Stop
from ucfast.solver.runtime.workers import Workers, thread_count
from ucfast.solver.search import Search
from ucfast.solver.system.nodal import bus_prices, mean_price
from ucfast.solver.system.shadow import budget_prices, product_prices, row_prices
from ucfast.solver.system.system import System
from ucfast.solver.warm import WarmStart

#: Convex-hull prices have converged when their bound is within this share of the best that any prices give.
_ACCURACY = 1e-7


@dataclass(frozen=True, eq=False)
class Settlement:
    """Money over the whole horizon, by thermal unit.

    Attributes:
        price, reserve_price: Per MWh, (periods,).
        bus_price: With a network, the prices that units are paid, (buses, periods). ``price`` is then their mean.
        converged: False if the time limit stopped the search for convex-hull prices; these are then the best found.
        bound: The lower bound on the problem's cost that convex-hull prices give; None for marginal prices.
        product_price: By reserve product, if there are any, (periods,).
        budget_price: The shadow price of each budget, if there are any.
        revenue: For output, for awards, and for reserve, whose requirement is shared in proportion to headroom. What a
            unit uses of a budget is taken off at the shadow price.
        cost: Fuel, starts, stops, banking, offers of reserve and emissions.
        uplift: What the unit would earn more if it scheduled itself at these prices, within its own rules.
    """

    names: tuple[str, ...]
    price: Floats
    reserve_price: Floats
    converged: bool
    bound: float | None
    revenue: Floats
    cost: Floats
    uplift: Floats
    bus_price: Floats | None = None
    product_price: dict[str, Floats] | None = None
    budget_price: dict[str, float] | None = None

    @property
    def profit(self) -> Floats:
        """Revenue less cost."""
        return self.revenue - self.cost

    @property
    def make_whole(self) -> Floats:
        """The payment that would cover a loss."""
        return np.maximum(-self.profit, 0.0)


def settle(
    problem: Problem,
    result: Result,
    prices: Literal["marginal", "hull"] = "marginal",
    *,
    time_limit: float | None = 60,
    threads: int | None = None,
) -> Settlement:
    """Each unit's profit and uplift in a result's schedule.

    ``marginal`` prices are those of the dispatch with the commitment fixed. ``hull`` prices maximise the Lagrangian
    bound, and so leave the least uplift of all sources together (Gribik, Hogan and Pope 2007).
    """
    seconds = check_options(problem, 0.0, time_limit, "auto", None)
    if prices not in ("marginal", "hull"):
        raise InputError(f"prices must be marginal or hull, not {prices!r}")
    check_size(problem)
    report = check(problem, result)
    if not report.ok or result.on is None or result.power is None:
        raise InputError(f"the result is not a valid schedule of this problem: {report.violations[0]}")
    names, workers = tuple(unit.name for unit in problem.units), Workers(thread_count(threads))
    system = System(problem, workers, normalised=True)
    fleet, market, scale, own = system.fleet, system.market, system.fleet.scale, slice(len(names))
    row = {name: k for k, name in enumerate(result.names or names)}
    order = [row[name] for name in names]
    on, power = (fleet.forced == 1).view(np.uint8), np.zeros(fleet.forced.shape)
    on[own], power[own] = np.asarray(result.on)[order], np.asarray(result.power, dtype=float)[order] / scale.power
    with workers:
        converged, bound = True, None
        if prices == "hull":
            warm = WarmStart(system, result)
            search = Search(warm.system.within(fleet.forced, tightened=False), time_limit=seconds)
            found, bound, converged = _hull_prices(search, warm.prices)
            nodal, reserve_price, others = _by_bus(search.system, found)
        else:
            nodal, reserve_price, others = _marginal_prices(Search(system), result, on)
        incidence = system.committed.incidence
        local = incidence.local_prices(others[: system.rows.count]).copy()
        bus = 0 if system.circuit is None else system.circuit.buses(fleet.problem.units)
        local[incidence.site, ENERGY] += nodal[bus] / scale.price
        local[:, RESERVE] = reserve_price / scale.price
        best = -system.committed.respond(local).value
    plan = system.committed.plans.plan(on, power, _awards(system, result))
    delivery = plan.delivery
    delivery[RESERVE] *= np.minimum(1.0, market.reserve / np.maximum(delivery[RESERVE].sum(axis=0), 1e-300))
    earned = incidence.revenue(delivery, local * fleet.hours)
    cost = system.committed.costs(plan).sum(axis=0)
    money = np.array([earned, cost, np.maximum(best - earned + cost, 0.0)])[:, own] * scale.money
    revenue, spent, uplift = money
    price, by_bus = (nodal[0], None) if system.circuit is None else (mean_price(system, nodal), nodal)
    products = product_prices(system, others) if problem.reserve_products else None
    budgets = budget_prices(system, others) if problem.budgets else None
    return Settlement(names, price, reserve_price, converged, bound, revenue, spent, uplift, by_bus, products, budgets)


def _awards(system: System, result: Result) -> Floats | None:
    """(products, units, periods), in the solver's MW."""
    if not (products := system.problem.reserve_products) or result.awards is None:
        return None
    fleet = system.fleet
    awards = np.zeros((len(products), *fleet.forced.shape))
    names = result.provider_names or [member.name for member in providers(system.problem)]
    place = {name: k for k, name in enumerate(names)}
    units = {i: place[unit.name] for i, unit in enumerate(fleet.problem.units) if unit.name in place}
    awards[:, [*units]] = [np.asarray(result.awards[product.name])[[*units.values()]] for product in products]
    return awards / fleet.scale.power


def _by_bus(system: System, prices: Floats) -> tuple[Floats, Floats, Floats]:
    """The price of energy at each bus, or at the only one, and that of reserve, in the problem's money.

    Then come the prices of the rows, with 0 for all but those of products and budgets.
    """
    energy, reserve = system.market.prices(prices) * system.fleet.scale.price
    others = np.zeros(system.rows.count)
    for coupling, rows in system.rows.blocks:
        if isinstance(coupling, Requirement | Total):
            others[rows] = prices[rows]
    return energy[None] if system.circuit is None else bus_prices(system, prices), reserve, others


def _marginal_prices(search: Search, result: Result, on: States) -> tuple[Floats, Floats, Floats]:
    """As :func:`_by_bus`: the result's own, or else those of a new dispatch."""
    buses, given = search.system.problem.buses, result.price
    if buses:
        row = {name: k for k, name in enumerate(result.bus_names or [bus.name for bus in buses])}
        given = None if result.bus_price is None else np.asarray(result.bus_price)[[row[bus.name] for bus in buses]]
    problem = search.system.problem
    lacking = (problem.reserve_products and not result.product_price) or (problem.budgets and not result.budgets)
    if given is not None and result.reserve_price is not None and not lacking:
        reserve = np.array(result.reserve_price, dtype=float)
        return np.array(given, dtype=float, ndmin=2), reserve, row_prices(search.system, result)
    if (schedule := dispatch(search, on)) is None:
        raise InputError("the result holds no prices, and its commitment could not be dispatched to find them")
    return _by_bus(search.system, schedule.prices)


def _hull_prices(search: Search, start: Floats | None) -> tuple[Floats, float | None, bool]:
    converged = False
    with suppress(Stop, SolverFailure):
        bundle = Bundle.at(search, start)
        bundle.climb(1e-5)
        converged = Master(search, [bundle.centre, *bundle.recent], bundle.guess().convex).converge(_ACCURACY, 10_000)
    if search.prices is None:
        raise InputError("time_limit is too short to find any convex-hull prices")
    return search.prices, search.lagrangian_bound * search.fleet.scale.money, converged
