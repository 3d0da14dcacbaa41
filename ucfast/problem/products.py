"""Reserve products, and who can provide them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np

from ucfast.problem.fields import Fields, Floats, Record, Series, is_by_name
from ucfast.problem.grid import by_period
from ucfast.problem.resources import Renewable, Storage
from ucfast.problem.unit import Unit

if TYPE_CHECKING:
    from ucfast.problem.problem import Problem

Provider: TypeAlias = Unit | Renewable | Storage


@dataclass(frozen=True, eq=False)
class ReserveProduct(Record):
    """A reserve beside ``Problem.reserve``. docs/model.md states its rules as equations.

    Attributes:
        requirement: MW; one value, or one a period.
        direction: ``up`` holds room to give more, and ``down`` room to give less.
        shortfall_price: Per MWh missing; one value, or one a period. None makes the requirement hard.
        response_time: The hours within which an award has to be given, so a unit holds at most its ramp times this.
            With None, the award shares the period's ramp with the schedule, as ``Problem.reserve`` does.
        members: The names of the units, renewables and stores that may provide it. None is each unit with
            ``provides_reserve``.
        buses: Of those, only the ones at these buses may. None is anywhere.
        offer_max, offer_price: The most MW of a member, and its price per MWh held. Each is one series for all, or maps
            names to their own. A member that is not named has no cap, and a price of 0.
        spinning: If false, units that are off may provide it too, if their ``start_time`` is short enough.
        duration: The hours for which a store has to be able to give its award.
        counts_towards: The names of slower products of the same direction, whose requirements its awards also meet.
    """

    name: str
    requirement: Series
    _: KW_ONLY
    direction: Literal["up", "down"] = "up"
    shortfall_price: Series | None = None
    response_time: float | None = None
    members: Sequence[str] | None = None
    buses: Sequence[str] | None = None
    offer_max: Series | Mapping[str, Series] | None = None
    offer_price: Series | Mapping[str, Series] = 0.0
    spinning: bool = True
    duration: float = 1.0
    counts_towards: Sequence[str] = ()

    def __post_init__(self) -> None:
        fields = Fields.named(self, "reserve product")
        fields.series("requirement", 0.0)
        if not isinstance(self.direction, str) or self.direction not in ("up", "down"):
            raise fields.fail("direction", f"must be 'up' or 'down', not {self.direction!r}")
        fields.store("direction", str(self.direction))
        if self.shortfall_price is not None:
            fields.series("shortfall_price", 0.0)
        fields.optional("response_time", 0.0)
        fields.number("duration", 0.0)
        if not fields.flag("spinning") and self.direction == "down":
            raise fields.fail("spinning", "is false, but a unit that is off cannot give less")
        for field in ("members", "buses"):
            if getattr(self, field) is not None:
                fields.names(field)
        fields.names("counts_towards")
        for field in ("offer_max", "offer_price"):
            if is_by_name(getattr(self, field)):
                fields.by_name(field, "member", lambda own, place, value: own.as_series(place, value, 0.0))
            elif field == "offer_price" or self.offer_max is not None:
                fields.series(field, 0.0)

    def offer(self, member: str) -> tuple[float | Floats, float | Floats]:
        """The cap and the price of an eligible member. No cap is infinity."""
        most, price = vars(self)["offer_max"], vars(self)["offer_price"]
        most = most.get(member) if isinstance(most, Mapping) else most
        return np.inf if most is None else most, price.get(member, 0.0) if isinstance(price, Mapping) else price


def offer_table(product: ReserveProduct, field: str, members: Sequence[str], periods: int) -> Floats:
    """(members, periods): their ``offer_max`` or ``offer_price``, as :meth:`ReserveProduct.offer` has them."""
    given, default = vars(product)[field], np.inf if field == "offer_max" else 0.0
    if isinstance(given, Mapping):
        return by_period((given.get(name, default) for name in members), periods)
    return np.full((len(members), periods), default if given is None else given)


def eligible(problem: Problem, product: ReserveProduct) -> list[Provider]:
    """The members that may provide a product, in the problem's order."""
    members: list[Provider] = [unit for unit in problem.units if unit.provides_reserve]
    if product.members is not None:
        named, members = set(product.members), [*problem.units, *problem.renewables, *problem.storage]
        members = [member for member in members if member.name in named]
    buses = None if product.buses is None else set(product.buses)
    return members if buses is None else [member for member in members if member.bus in buses]


def providers(problem: Problem) -> list[Provider]:
    """The members that may provide some product, in the problem's order."""
    names = {member.name for product in problem.reserve_products for member in eligible(problem, product)}
    members: list[Provider] = [*problem.units, *problem.renewables, *problem.storage] if names else []
    return [member for member in members if member.name in names]


def counting(products: Sequence[ReserveProduct]) -> Floats:
    """(products, products): 1 where the awards of the column's product count towards the row's requirement."""
    counts = np.array([[k is j or k.name in j.counts_towards for j in products] for k in products], dtype=bool)
    counts = counts.reshape(len(products), len(products))
    for _ in range(len(products).bit_length()):
        counts = counts @ counts
    return counts.astype(float)


def check_products(problem: Problem) -> None:
    """Of a problem whose members are valid and have their buses."""
    products = {product.name: product for product in problem.reserve_products}
    everyone: list[Provider] = [*problem.units, *problem.renewables, *problem.storage]
    members = {member.name for member in everyone}
    for product in products.values():
        fields = Fields.named(product, "reserve product")
        fields.known("members", members, "a unit, renewable or store of the problem")
        fields.known("buses", [bus.name for bus in problem.buses], "a bus of the problem")
        fields.known("counts_towards", products, "a reserve product of the problem")
        for field in ("offer_max", "offer_price"):
            if isinstance(getattr(product, field), Mapping):
                fields.known(field, members, "a unit, renewable or store of the problem")
                fields.known(field, {member.name for member in eligible(problem, product)}, "eligible for it")
        for slower in (products[name] for name in product.counts_towards):
            if cause := _mismatch(product, slower):
                raise fields.fail("counts_towards", f"names {slower.name!r}, which {cause}")
    counts = counting(problem.reserve_products)
    for k, j in np.argwhere(np.triu(counts * counts.T, 1))[:1].tolist():
        first, second = (problem.reserve_products[place] for place in (k, j))
        fields = Fields.named(first, "reserve product")
        raise fields.fail("counts_towards", f"leads to {second.name!r}, which in turn counts towards it")


def _mismatch(product: ReserveProduct, slower: ReserveProduct) -> str:
    own, other = product.response_time, slower.response_time
    if slower is product:
        return "is the product itself"
    if slower.direction != product.direction:
        return "has the other direction"
    if other is not None and (own is None or own > other):
        return "has to respond faster"
    return "has to be spinning" if slower.spinning and not product.spinning else ""
