"""Power that is bought or sold at a price: markets, and loads that run only where that pays."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, field

import numpy as np

from ucfast.problem.fields import Fields, Record, Series, Tags
from ucfast.problem.rates import Emissions, check_emissions


@dataclass(frozen=True, eq=False)
class Market(Record):
    """Purchases of up to ``buy_max`` MW and sales of up to ``sell_max`` MW, at ``price`` per MWh.

    Each value may be by period. A negative limit is a least amount the other way: with ``buy_max=-10``, at least 10 MW
    are sold. Where purchases and sales have different prices, give two markets.

    Attributes:
        emissions: By pollutant, for each MWh of the net purchase.
        bus: The name of its bus, in a problem that has buses.
        tags: As for a unit.
    """

    name: str
    _: KW_ONLY
    price: Series
    buy_max: Series = 0.0
    sell_max: Series = 0.0
    emissions: Emissions | None = None
    bus: str | None = None
    tags: Tags | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        fields = Fields.named(self, "market")
        fields.bus("bus")
        fields.tags()
        fields.series("price")
        buy, sell = np.atleast_1d(fields.series("buy_max"), fields.series("sell_max"))
        if np.ndim(self.buy_max) and np.ndim(self.sell_max) and len(buy) != len(sell):
            raise fields.fail("buy_max", f"has {len(buy)} values but sell_max has {len(sell)}")
        if (crossed := buy + sell < 0).any():
            period = f" in period {int(crossed.argmax()) + 1}" if len(crossed) > 1 else ""
            raise fields.fail("buy_max", f"and sell_max add up to less than 0{period}, which leaves no amount to trade")
        check_emissions(fields, is_unit=False)


@dataclass(frozen=True, eq=False)
class FlexibleLoad(Record):
    """A load beside the demand that takes from ``p_min`` to ``p_max`` MW, and is worth ``value`` for each MWh.

    Each value may be by period. ``bus`` names its bus, in a problem that has buses. ``tags`` are as for a unit.
    """

    name: str
    _: KW_ONLY
    p_max: Series
    value: Series
    p_min: Series = 0.0
    bus: str | None = None
    tags: Tags | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        fields = Fields.named(self, "load")
        fields.bus("bus")
        fields.tags()
        fields.series("p_min", 0.0)
        fields.series("p_max", 0.0)
        fields.ordered("p_min", "p_max")
        fields.series("value")
