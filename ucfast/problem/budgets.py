"""Limits on what some members produce, burn, emit or start over a span of periods."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, TypeAlias

from ucfast.problem.fields import Fields, Record, kind_of
from ucfast.problem.rates import QUANTITIES, Rate
from ucfast.problem.resources import Renewable
from ucfast.problem.trade import FlexibleLoad, Market
from ucfast.problem.unit import Unit, fuel_rate, has_straight_cost

if TYPE_CHECKING:
    from ucfast.problem.problem import Problem

Emitter: TypeAlias = Unit | Renewable | Market
Counted: TypeAlias = Emitter | FlexibleLoad


@dataclass(frozen=True, eq=False)
class Budget(Record):
    """A least and a most total of some members over a span of periods. An emission cap is one.

    Attributes:
        of: ``energy`` in MWh, ``fuel``, ``starts``, or the name of a pollutant.
        minimum, maximum: None is no limit. One of them has to be given.
        members: Names. None is all units, or for a pollutant all that emit it. Energy may also be that of renewables,
            the net purchases of markets, and what flexible loads take.
        first_period, last_period: The span, counted from 1, with both ends. None is the end of the horizon.
        penalty: For each measure by which the total misses a limit. None makes the limits hard.
    """

    name: str
    _: KW_ONLY
    of: str = "energy"
    minimum: float | None = None
    maximum: float | None = None
    members: Sequence[str] | None = None
    first_period: int = 1
    last_period: int | None = None
    penalty: float | None = None

    def __post_init__(self) -> None:
        fields = Fields.named(self, "budget")
        if not isinstance(self.of, str) or not self.of.strip():
            raise fields.fail("of", f"must be {', '.join(QUANTITIES)} or the name of a pollutant, not {self.of!r}")
        fields.store("of", str(self.of))
        least, most = fields.optional("minimum"), fields.optional("maximum")
        if least is None and most is None:
            raise fields.fail("minimum", "and maximum are both missing")
        if least is not None and most is not None:
            fields.ordered("minimum", "maximum")
        if least is not None and self.of == "starts":
            raise fields.fail("minimum", "cannot be given for starts")
        if self.members is not None:
            fields.names("members")
        fields.optional("penalty", 0.0)
        first = fields.count("first_period", 1)
        if self.last_period is not None:
            fields.count("last_period", first)

    @property
    def span(self) -> slice:
        """Its periods in an array."""
        return slice(self.first_period - 1, self.last_period)


def emitters(problem: Problem) -> list[Emitter]:
    """The members that have a rate of some pollutant, in the problem's order."""
    members: list[Emitter] = [*problem.units, *problem.renewables, *problem.markets]
    return [member for member in members if member.emissions]


def pollutants(problem: Problem) -> list[str]:
    """In the order in which the members first name them."""
    return list(dict.fromkeys(name for member in emitters(problem) for name in member.emissions or ()))


def emission_rate(member: Counted, pollutant: str) -> Rate | None:
    rate: Rate | None = (vars(member).get("emissions") or {}).get(pollutant)
    return rate


def _countable(problem: Problem) -> list[Counted]:
    return [*problem.units, *problem.renewables, *problem.markets, *problem.loads]


def counted(problem: Problem, budget: Budget) -> list[Counted]:
    """The members of a budget, in the problem's order."""
    members = _countable(problem)
    if budget.members is not None:
        named = set(budget.members)
        return [member for member in members if member.name in named]
    if budget.of in QUANTITIES:
        return [*problem.units]
    return [member for member in members if emission_rate(member, budget.of) is not None]


def check_budgets(problem: Problem, fields: Fields) -> None:
    """And the prices of emissions, of a problem whose members are valid."""
    emitted = pollutants(problem)
    fields.known("emission_prices", emitted, "a pollutant that any member has a rate of")
    for name in problem.emission_prices or ():
        _check_spelling(fields, "emission_prices", name, emitters(problem))
    units = {unit.name for unit in problem.units}
    members = {member.name for member in _countable(problem)}
    for budget in problem.budgets:
        own = Fields.named(budget, "budget")
        own.known("of", [*QUANTITIES, *emitted], f"{', '.join(QUANTITIES)} or a pollutant that a member has a rate of")
        if budget.of in ("fuel", "starts"):
            own.known("members", units, "a unit of the problem")
        else:
            own.known("members", members, "a unit, renewable, market or flexible load of the problem")
        if budget.of not in QUANTITIES:
            _check_spelling(
                own, "of", budget.of, emitters(problem) if budget.members is None else counted(problem, budget)
            )
        for field in ("first_period", "last_period"):
            if (period := getattr(budget, field) or 0) > problem.periods:
                raise own.fail(field, f"is {period}, but the problem has {problem.periods} periods")
        for member in counted(problem, budget) if budget.minimum is not None else ():
            if isinstance(member, Unit) and _burns_along_a_curve(member, budget.of):
                raise own.fail(
                    "minimum",
                    f"counts the fuel of unit {member.name!r}, whose cost bends, and such a least total is not convex; "
                    "give the unit a straight fuel_use",
                )


def _check_spelling(fields: Fields, field: str, pollutant: str, members: Iterable[Counted]) -> None:
    """A member with a rate of co2 would escape a cap or a price on CO2."""
    for member in members:
        rates = vars(member).get("emissions") or {}
        for other in () if pollutant in rates else rates:
            if other.strip().casefold() == pollutant.strip().casefold():
                cause = f"but {kind_of(member)} {member.name!r} has a rate of {other!r}, which would not count"
                raise fields.fail(field, f"names {pollutant!r}, {cause}; spell them alike, or further apart")


def _burns_along_a_curve(unit: Unit, of: str) -> bool:
    rate = emission_rate(unit, of)
    burns = of == "fuel" or (rate is not None and rate.per_fuel > 0)
    return burns and fuel_rate(unit).per_fuel > 0 and not has_straight_cost(unit)
