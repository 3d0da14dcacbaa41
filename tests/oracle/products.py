"""Who may provide a reserve product, and what counts towards it. A member's *awards* map products to variables."""

import math
from collections.abc import Mapping

from tests.oracle.model import at
from ucfast import Unit


def may_provide(member, product):
    if product.buses is not None and member.bus not in product.buses:
        return False
    if product.members is None:
        return isinstance(member, Unit) and member.provides_reserve
    return member.name in product.members


def offer(member, product, t):
    """The most MW, and the price."""
    most, price = (
        field.get(member.name) if isinstance(field, Mapping) else field
        for field in (product.offer_max, product.offer_price)
    )
    return math.inf if most is None else at(most, t), 0.0 if price is None else at(price, t)


def counts_in(product, other, products):
    """Whether an award of ``product`` meets the requirement of ``other``."""
    slower = [each for each in products if each.name in product.counts_towards]
    return product is other or any(counts_in(each, other, products) for each in slower)


def total(awards, direction, weight=lambda product: 1.0):
    return sum((weight(product) * mw for product, mw in awards.items() if product.direction == direction), 0.0)
