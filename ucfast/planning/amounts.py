"""What members produce, burn, emit and start, as budgets and the prices of emissions count it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ucfast.checker.tolerances import rate_per_mwh
from ucfast.planning.slicing import altered
from ucfast.problem import Budget, FlexibleLoad, Market, Problem, Rate, Renewable, Unit
from ucfast.problem.budgets import Counted, counted, emission_rate, pollutants
from ucfast.problem.fields import Bools, ByName, Floats
from ucfast.problem.unit import convex_hull

#: The array of a result that holds the MW of each kind of member.
OUTPUTS = {"units": "power", "renewables": "renewable_power", "markets": "market_power", "loads": "load_power"}

_QUANTITIES = {"energy": Rate(1.0), "fuel": Rate(per_fuel=1.0), "starts": Rate(per_start=1.0)}
_NOTHING = Rate()


class Terms(NamedTuple):
    """A rate without ``fuel_use``. ``per_cost`` is for each of a unit's fuel cost before ``fuel_price``."""

    per_mwh: Any = 0.0
    per_hour: Any = 0.0
    per_start: Any = 0.0
    per_cost: Any = 0.0


def rate_of(member: Counted, of: str) -> Rate:
    return _QUANTITIES.get(of) or emission_rate(member, of) or _NOTHING


def terms(member: Counted, of: str) -> Terms:
    rate, fuel = rate_of(member, of), vars(member).get("fuel_use")
    own = Terms(rate.per_mwh, rate.per_hour, rate.per_start, rate.per_fuel)
    if fuel is None or not rate.per_fuel:
        return own
    burnt = (fuel.per_mwh, fuel.per_hour, fuel.per_start, fuel.per_fuel)
    return Terms(*(term + rate.per_fuel * of_fuel for term, of_fuel in zip((*own[:3], 0.0), burnt, strict=True)))


def emission_charge(problem: Problem, member: Counted) -> Terms:
    """What the prices of emissions add to a member's costs."""
    prices, own = problem.emission_prices or {}, vars(member).get("emissions") or {}
    charges = [[prices[name] * term for term in terms(member, name)] for name in own if name in prices]
    return Terms(*map(sum, zip(*charges, strict=True)))


def with_budgets_priced(problem: Problem, prices: Mapping[str, float]) -> Problem:
    """Without its budgets. Each that has one of these ``prices`` becomes a pollutant, which costs that in its span."""
    charged: dict[str, Any] = dict(problem.emission_prices or {})
    rates: dict[str, dict[str, Rate]] = defaultdict(dict)
    taken = "".join(pollutants(problem))
    for budget in problem.budgets:
        if price := prices.get(budget.name):
            charged[name := f"{taken} budget {budget.name}"] = np.zeros(problem.periods)
            charged[name][budget.span] = price
            for member in counted(problem, budget):
                rates[member.name][name] = rate_of(member, budget.of)

    def priced(member: Counted) -> Counted:
        if member.name not in rates:
            return member
        return altered(member, emissions=ByName({**(vars(member).get("emissions") or {}), **rates[member.name]}))

    members = {kind: tuple(map(priced, getattr(problem, kind))) for kind in OUTPUTS}
    return altered(problem, **members, budgets=(), emission_prices=ByName(charged))


def fuel_cost(unit: Unit, mw: Floats) -> Floats:
    """For an hour on, before ``fuel_price``. The last axis of ``mw`` is that of the periods."""
    if unit.cost_curve is None:
        return unit.no_load_cost + mw * (unit.linear_cost + mw * unit.quadratic_cost)
    corners, costs = np.array(convex_hull(unit.cost_curve)).T
    slopes = np.append(np.diff(costs) / np.diff(corners), 0.0)
    piece = corners[1:-1].searchsorted(mw)
    return costs[piece] + slopes[piece] * (mw - corners[piece])


def hourly(member: Counted, rate: Terms, mw: Floats) -> Floats:
    """The amount of an hour on at these outputs."""
    amount: Floats = rate.per_mwh * mw + rate.per_hour
    if isinstance(member, Unit) and np.any(rate.per_cost):
        return amount + rate.per_cost * fuel_cost(member, mw)
    return amount


def limits(member: Renewable | Market | FlexibleLoad, periods: int) -> Floats:
    """(2, periods): the least and the most MW that a result may hold of a member that needs no commitment."""
    ends = (
        (np.negative(member.sell_max), member.buy_max) if isinstance(member, Market) else (member.p_min, member.p_max)
    )
    return np.array([np.broadcast_to(end, periods) for end in ends])


def direction(member: Counted) -> float:
    """What each of a member's MW adds to the balance."""
    return -1.0 if isinstance(member, FlexibleLoad) else 1.0


def own_price(member: Renewable | Market | FlexibleLoad) -> Any:
    """What each of its MWh adds to the cost, without emissions."""
    if isinstance(member, Renewable):
        return member.linear_cost
    return member.price if isinstance(member, Market) else np.negative(member.value)


def most_taken(problem: Problem) -> Floats:
    """The most MW that markets and flexible loads take, by period."""
    taken = [market.sell_max for market in problem.markets] + [load.p_max for load in problem.loads]
    return sum((np.maximum(mw, 0.0) for mw in taken), np.zeros(problem.periods))


class Tally:
    """The amounts of a schedule of ``problem``. ``arrays`` holds ``on`` and the :data:`OUTPUTS` that have rows."""

    def __init__(self, problem: Problem, arrays: Mapping[str, Any]) -> None:
        self._problem, on = problem, arrays["on"]
        self._mw: dict[str, Floats] = {
            member.name: arrays[field][row]
            for kind, field in OUTPUTS.items()
            for row, member in enumerate(getattr(problem, kind))
        }
        self._on: dict[str, Bools] = {unit.name: row for unit, row in zip(problem.units, on, strict=True)}

    def amounts(self, members: Iterable[Counted], of: str) -> Floats:
        """(members, periods)."""
        return np.reshape([self._amount(member, of) for member in members], (-1, self._problem.periods))

    def used(self, budget: Budget, first: int = 0) -> float:
        """Of a budget of a longer horizon, in which the schedule begins after ``first`` periods."""
        span = within(budget, first, first + self._problem.periods)
        return float(self.amounts(counted(self._problem, budget), budget.of)[:, span].sum()) if span else 0.0

    def _amount(self, member: Counted, of: str) -> Floats:
        rate = terms(member, of)
        amount = hourly(member, rate, self._mw[member.name]) * self._problem.hours
        if not isinstance(member, Unit):
            return amount
        on = self._on[member.name]
        before = np.append(on[0] if member.initial_hours is None else member.initial_hours > 0, on[:-1])
        return np.where(on, amount + rate.per_start * ~before, 0.0)


def within(budget: Budget, first: int, end: int) -> slice | None:
    """The part of the periods ``first`` to ``end`` that is in a budget's span, counted from ``first``."""
    start, stop = max(budget.first_period - 1, first), min(budget.last_period or end, end)
    return slice(start - first, stop - first) if start < stop else None


def greatest_rate(problem: Problem, budget: Budget, size: float, run: float) -> float:
    """The most that a member counts for a MWh at full output, with a start in each ``run`` hours; or else 1."""
    return max((rate_per_mwh(member, budget.of, size, run) for member in counted(problem, budget)), default=0.0) or 1.0
