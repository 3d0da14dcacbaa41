"""The kept parts of the windows, as one schedule."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from ucfast.planning.amounts import OUTPUTS, own_price
from ucfast.planning.arrays import SLACKS, TRADE, Key, array_of, array_shapes, as_fields
from ucfast.planning.ledger import Ledger
from ucfast.planning.seam import Seam
from ucfast.planning.slicing import Slicer, altered
from ucfast.planning.windows import Window
from ucfast.problem import Problem
from ucfast.problem.budgets import emitters
from ucfast.problem.fields import Bools, Floats, Series
from ucfast.problem.grid import by_period
from ucfast.problem.products import providers
from ucfast.result import Binding, Result, Status
from ucfast.solver.resources.thermal.fleet import Fleet
from ucfast.solver.system.nodal import given_fields


class Stitched:
    """A schedule that grows by a window at a time.

    Attributes:
        done: How many windows it holds.
        periods: How many periods they cover.
        seam: The state after them; None at first.
        ledger: What they have used of each budget.
        short: How many of them stopped before they reached their gap.
    """

    def __init__(self, problem: Problem, tolerance: float) -> None:
        self._problem, self._slicer, self._tolerance = problem, Slicer(problem), tolerance
        self._arrays: dict[Key, Any] = {
            field: np.zeros(shape, dtype=bool if field == "on" else float)
            for field, shape in array_shapes(problem, problem.periods).items()
        }
        self._binding: list[Binding] = []
        self._costs: dict[str, float] = defaultdict(float)
        self._penalties, self._network_penalties = np.zeros(problem.periods), 0.0
        self._offers, self.ledger = np.zeros(problem.periods if problem.reserve_products else 0), Ledger(problem)
        self._methods: set[str] = set()
        self.done = self.periods = self.short = 0
        self.seam: Seam | None = None

    @property
    def cost(self) -> float:
        return float(sum(self.costs.values()))

    @property
    def costs(self) -> dict[str, float]:
        """Penalties and offers are summed anew, since a window can change the reserve of the period before it."""
        penalties = float(self._penalties[: self.periods].sum()) + self._network_penalties + self.ledger.penalties
        offers = {"reserve": float(self._offers[: self.periods].sum())} if self._problem.reserve_products else {}
        return self._costs | {"penalties": penalties} | offers

    def add(self, window: Window, result: Result) -> None:
        """Keep the start of the next window's schedule."""
        kept = window.seam - window.first
        if result.water_value is None:
            self._arrays.pop("water_value", None)
        given = {key: array_of(result, key) for key in self._arrays}
        for key, array in given.items():
            self._arrays[key][..., window.first : window.seam] = array[..., :kept]
        part = as_fields({key: np.ascontiguousarray(array[..., :kept]) for key, array in given.items()})
        problem = self._slicer(window.first, window.seam)
        if self.seam is not None:
            problem = self.seam.opening(problem)
        for name, cost in _costs(problem, part).items():
            self._costs[name] += cost
        if problem.buses:
            self._network_penalties += _network_penalties(problem, part)
            self._binding += [b._replace(period=b.period + window.first) for b in result.binding if b.period < kept]
        if self.seam is not None:
            self._settle(self.seam, problem, part["on"][:, 0], window.first - 1)
        changed = slice(max(window.first - 1, 0), window.seam)
        self._price_slacks(changed)
        if problem.reserve_products:
            self._price_products(changed)
        self.ledger.add(window, problem, part, result)
        self.seam = Seam(problem, as_fields(given), self._tolerance)
        self._methods.add(result.method)
        self.short += result.status == "feasible"
        self.done, self.periods = window.number, window.seam

    def _settle(self, seam: Seam, problem: Problem, running: Bools, period: int) -> None:
        """The stops in a window's first period settle how much reserve the ``period`` before it had."""
        if problem.reserve_shortfall_price is not None:
            self._arrays["reserve_shortfall"][period] = seam.shortfall(problem, running)
        if lost := seam.lost_awards(problem, running):
            for product, awards, missing in zip(problem.reserve_products, *seam.awards.without(lost), strict=True):
                self._arrays["awards", product.name][:, period] = awards
                self._arrays["product_shortfall", product.name][period] = missing

    def _price_products(self, periods: slice) -> None:
        problem = self._slicer(periods.start, periods.stop)
        names, offers = [member.name for member in providers(problem)], 0.0
        for product in problem.reserve_products:
            prices = charges((product.offer(name)[1] for name in names), problem)
            offers += (prices * self._arrays["awards", product.name][:, periods]).sum(axis=0)
            missing = self._arrays["product_shortfall", product.name][periods].clip(0.0)
            self._penalties[periods] += missing * charges([product.shortfall_price], problem)[0] * problem.hours
        self._offers[periods] = offers * np.asarray(problem.hours)

    def _price_slacks(self, periods: slice) -> None:
        """With buses, shedding is priced by bus instead."""
        problem = self._problem
        hourly = sum(
            self._arrays[field][periods].clip(0.0) * np.broadcast_to(price, problem.periods)[periods]
            for field in SLACKS[bool(problem.buses) :]
            if (price := getattr(problem, f"{field}_price")) is not None
        )
        self._penalties[periods] = hourly * np.asarray(problem.hours)[periods]

    def result(self, status: Status, reason: str, method: str, seconds: float) -> Result:
        """The periods so far. They have a cost only if they are the whole horizon, and never a bound."""
        problem, shown = self._problem, self.periods or self._problem.periods
        fields: dict[str, Any] = {}
        if self.periods:
            # A copy frees the periods that were never solved, but one of most periods would double the memory.
            take = np.array if shown <= problem.periods // 8 else np.asarray
            fields = as_fields({key: take(array[..., :shown]) for key, array in self._arrays.items()})
        if self.periods == problem.periods:
            fields |= {"cost": self.cost, "costs": self.costs, "budgets": self.ledger.uses() or None}
        if problem.buses:
            fields |= given_fields(self._slicer(0, shown)) | {"binding": tuple(self._binding)}
        return Result(
            status=status,
            method="+".join(sorted(self._methods)) or method,
            seconds=seconds,
            reason=reason,
            names=tuple(unit.name for unit in problem.units),
            renewable_names=tuple(source.name for source in problem.renewables),
            storage_names=tuple(store.name for store in problem.storage),
            market_names=tuple(market.name for market in problem.markets),
            load_names=tuple(load.name for load in problem.loads),
            provider_names=tuple(member.name for member in providers(problem)),
            emitter_names=tuple(member.name for member in emitters(problem)),
            demand=np.array(problem.demand)[:shown],
            hours=np.array(problem.hours)[:shown],
            timestamps=None if problem.timestamps is None else tuple(problem.timestamps[:shown]),
            **fields,
        )


def _costs(problem: Problem, part: dict[str, Any]) -> dict[str, float]:
    hours = np.asarray(problem.hours)
    by_units = [0.0] * 4
    if problem.units:
        fleet = Fleet(altered(problem, emission_prices=None, reserve_products=()))
        by_units = fleet.units.costs(part["on"].view(np.uint8), part["power"]).sum(axis=1).tolist()
    costs = dict(zip(("fuel", "start", "stop", "banking"), by_units, strict=True))
    outputs = zip(problem.renewables, part["renewable_power"], strict=True)
    flows = zip(problem.storage, part["charge"], part["discharge"], part["spill"], strict=True)
    hourly = {
        "renewables": sum(output * source.linear_cost for source, output in outputs),
        "storage": sum(
            c * store.charge_cost + d * store.discharge_cost + s * store.spill_cost for store, c, d, s in flows
        ),
    }
    for kind in TRADE:
        if members := getattr(problem, kind):
            hourly[kind] = sum(mw * own_price(member) for member, mw in zip(members, part[OUTPUTS[kind]], strict=True))
    costs |= {name: float((rate * hours).sum()) for name, rate in hourly.items()}
    # Each part begins at the level that the one before it ends at, so these add up to one term for the horizon.
    ends = zip(problem.storage, part["energy"][:, -1].tolist(), strict=True)
    costs["storage"] += sum(store.final_value * (store.initial_energy - level) for store, level in ends)
    if problem.links:
        carried = zip(problem.links, part["link_flow"], strict=True)
        costs["links"] = float((sum(flow * link.linear_cost for link, flow in carried) * hours).sum())
    if prices := problem.emission_prices:
        costs["emissions"] = sum(float((part["emissions"][name] * price).sum()) for name, price in prices.items())
    return costs


def _network_penalties(problem: Problem, part: dict[str, Any]) -> float:
    """What shedding and overloads cost."""
    prices = {
        "bus_unserved": [
            problem.unserved_price if bus.unserved_price is None else bus.unserved_price for bus in problem.buses
        ],
        "overload": [line.overload_price for line in problem.lines],
    }
    return sum(
        float((part[field].clip(0.0) * charges(given, problem) * problem.hours).sum())
        for field, given in prices.items()
    )


def charges(prices: Iterable[Series | None], problem: Problem) -> Floats:
    """(prices, periods), with 0 where a slack has no price."""
    return by_period((0.0 if price is None else price for price in prices), problem.periods)
