"""The kept parts of the windows, as one schedule."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from ucfast.planning.seam import Seam
from ucfast.planning.slicing import Slicer
from ucfast.planning.windows import Window
from ucfast.problem import Problem
from ucfast.problem.fields import Floats, Series
from ucfast.problem.grid import by_period
from ucfast.result import Binding, Result, Status
from ucfast.solver.resources.thermal.fleet import Fleet
from ucfast.solver.system.nodal import given_fields

#: The arrays of a result that have rows, by the members of the problem that the rows stand for.
_TABLES = {
    "units": ("on", "power"),
    "renewables": ("renewable_power",),
    "storage": ("charge", "discharge", "energy", "spill", "water_value"),
}
#: Those that only a result with buses has.
_NETWORK_TABLES = {
    "buses": ("bus_price", "bus_unserved", "bus_surplus"),
    "lines": ("flow", "overload"),
    "links": ("link_flow",),
}
_SLACKS = ("unserved", "surplus", "reserve_shortfall")


def array_shapes(problem: Problem, periods: int) -> dict[str, tuple[int, ...]]:
    """The shape of each array that is stitched, for some periods of a problem."""
    shapes: dict[str, tuple[int, ...]] = dict.fromkeys(("price", "reserve_price", *_SLACKS), (periods,))
    for kind, fields in (_TABLES | (_NETWORK_TABLES if problem.buses else {})).items():
        shapes |= dict.fromkeys(fields, (len(getattr(problem, kind)), periods))
    return shapes


class Stitched:
    """A schedule that grows by a window at a time.

    Attributes:
        done: How many windows it holds.
        periods: How many periods they cover.
        seam: The state after them; None at first.
        short: How many of them stopped before they reached their gap.
    """

    def __init__(self, problem: Problem, tolerance: float) -> None:
        self._problem, self._slicer, self._tolerance = problem, Slicer(problem), tolerance
        self._arrays: dict[str, Any] = {
            field: np.zeros(shape, dtype=bool if field == "on" else float)
            for field, shape in array_shapes(problem, problem.periods).items()
        }
        self._binding: list[Binding] = []
        self._costs: dict[str, float] = defaultdict(float)
        self._penalties, self._network_penalties = np.zeros(problem.periods), 0.0
        self._methods: set[str] = set()
        self.done = self.periods = self.short = 0
        self.seam: Seam | None = None

    @property
    def cost(self) -> float:
        return float(sum(self.costs.values()))

    @property
    def costs(self) -> dict[str, float]:
        """Penalties are summed anew, since a window can change the missing reserve of the period before it."""
        return self._costs | {"penalties": float(self._penalties[: self.periods].sum()) + self._network_penalties}

    def add(self, window: Window, result: Result) -> None:
        """Keep the start of the next window's schedule."""
        kept = window.seam - window.first
        if result.water_value is None:
            self._arrays.pop("water_value", None)
        given = {field: getattr(result, field) for field in self._arrays}
        part = {field: np.ascontiguousarray(array[..., :kept]) for field, array in given.items()}
        for field, array in part.items():
            self._arrays[field][..., window.first : window.seam] = array
        problem = self._slicer(window.first, window.seam)
        if self.seam is not None:
            problem = self.seam.opening(problem)
        for name, cost in _costs(problem, part).items():
            self._costs[name] += cost
        if problem.buses:
            self._network_penalties += _network_penalties(problem, part)
            self._binding += [b._replace(period=b.period + window.first) for b in result.binding if b.period < kept]
        if self.seam is not None and problem.reserve_shortfall_price is not None:
            # The stops in this window's first period settle how much reserve the period before it had.
            self._arrays["reserve_shortfall"][window.first - 1] = self.seam.shortfall(problem, part["on"][:, 0])
        self._price_slacks(slice(max(window.first - 1, 0), window.seam))
        state = given["on"], given["power"], given["energy"], given["reserve_shortfall"]
        self.seam = Seam(problem, *state, self._tolerance)
        self._methods.add(result.method)
        self.short += result.status == "feasible"
        self.done, self.periods = window.number, window.seam

    def _price_slacks(self, periods: slice) -> None:
        """With buses, shedding is priced by bus instead."""
        problem = self._problem
        hourly = sum(
            self._arrays[field][periods].clip(0.0) * np.broadcast_to(price, problem.periods)[periods]
            for field in _SLACKS[bool(problem.buses) :]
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
            fields = {field: take(array[..., :shown]) for field, array in self._arrays.items()}
        if self.periods == problem.periods:
            fields |= {"cost": self.cost, "costs": self.costs}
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
            demand=np.array(problem.demand)[:shown],
            hours=np.array(problem.hours)[:shown],
            timestamps=None if problem.timestamps is None else tuple(problem.timestamps[:shown]),
            **fields,
        )


def _costs(problem: Problem, part: dict[str, Any]) -> dict[str, float]:
    hours = np.asarray(problem.hours)
    by_units = [0.0] * 4
    if problem.units:
        by_units = Fleet(problem).units.costs(part["on"].view(np.uint8), part["power"]).sum(axis=1).tolist()
    costs = dict(zip(("fuel", "start", "stop", "banking"), by_units, strict=True))
    outputs = zip(problem.renewables, part["renewable_power"], strict=True)
    flows = zip(problem.storage, part["charge"], part["discharge"], part["spill"], strict=True)
    hourly = {
        "renewables": sum(output * source.linear_cost for source, output in outputs),
        "storage": sum(
            c * store.charge_cost + d * store.discharge_cost + s * store.spill_cost for store, c, d, s in flows
        ),
    }
    costs |= {name: float((rate * hours).sum()) for name, rate in hourly.items()}
    # Each part begins at the level that the one before it ends at, so these add up to one term for the horizon.
    ends = zip(problem.storage, part["energy"][:, -1].tolist(), strict=True)
    costs["storage"] += sum(store.final_value * (store.initial_energy - level) for store, level in ends)
    if problem.links:
        carried = zip(problem.links, part["link_flow"], strict=True)
        costs["links"] = float((sum(flow * link.linear_cost for link, flow in carried) * hours).sum())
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
