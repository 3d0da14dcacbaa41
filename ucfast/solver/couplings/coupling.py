"""The interface of a coupling."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from ucfast.kernels.arrays import Floats, Indices, States
from ucfast.problem import FlexibleLoad, Link, Market, Renewable, Storage, Unit
from ucfast.problem.fields import Series
from ucfast.solver.runtime.workers import Workers
from ucfast.solver.settings import NetworkSettings
from ucfast.solver.wording import quantity

#: The services that a member of a resource can deliver. ENERGY and RESERVE are in MW, and so are the PRODUCTS, one for
#: each reserve product from there on. LEVEL is a store's MWh above its ``energy_min``.
#: A thermal unit also delivers 1 of ON while it is on, 1 of START over the hours of a period in which it starts, and
#: as FUEL its fuel cost before ``fuel_price``, on which no weight may be positive. It delivers 1 of OFF while it is
#: off, but not in a dispatch, so a row may use that only to cut off fractional commitments. Weights on these are MW.
ENERGY, RESERVE, LEVEL, ON, START, FUEL, OFF, PRODUCTS = range(8)


class Slack(NamedTuple):
    """A member that stands for unserved demand or for surplus. ``field`` is where a result holds it."""

    field: str
    #: No member of a problem has an empty one.
    name: str = ""
    bus: str | None = None


class Award(NamedTuple):
    """A member that stands for what a store holds of the reserve product at some place. Its ENERGY is that award."""

    store: Storage
    product: int
    name: str = ""
    bus: str | None = None


Member: TypeAlias = Unit | Renewable | Storage | Market | FlexibleLoad | Link | Slack | Award


class Term(NamedTuple):
    """How one service of some members counts in a coupling's rows.

    Attributes:
        weights: (members,). None is 1 for each.
        rows: (periods,): the coupling's row that each period counts in, or -1. None is row t for period t.
            Several terms may come as one, with a line of ``weights`` and of ``rows`` each.
        sites: (members,): equal for members that count alike, also in rows yet to come. None goes by the weights.
    """

    service: int
    weights: Floats | None = None
    rows: Indices | None = None
    sites: Indices | None = None


class Listed(NamedTuple):
    """A term that few members are in, or whose weights change with the period, entry by entry."""

    service: int
    members: Indices
    periods: Indices
    rows: Indices
    weights: Floats
    sites: Indices


class Scrutiny(NamedTuple):
    """How a lazy coupling looks for broken rows. It lets pass what is broken by ``tolerance`` MW or less."""

    tolerance: float
    settings: NetworkSettings
    workers: Workers
    tick: Callable[[], object]


class Coupling(ABC):
    """A block of rows, in the problem's own MW and money.

    A row asks that the weighted MW of its terms, averaged over its ``hours``, reach its ``requirement``. So every row
    is in MW and every price is per MWh, and one set of tolerances and step sizes serves them all.

    Attributes:
        name: For messages.
        requirement, hours: (rows,). The hours of a row are those of its periods together.
        equality: Whether the rows may not pass their requirement either.
        shortfall_price: Per MWh by which an inequality is missed; infinite if it may not be.
        shared: (rows,): equal for rows that one shortfall makes up for together. None gives each its own.
        firmness: What missing a hard inequality costs in the search for a nearest schedule, where unserved demand is 1.
        leverage: The MW by which a typical MW of the system moves each row. None goes by the weights of the units.
        by_period: Whether each row holds the output and the states of one period alone.
        lazy: Whether it has only some of its rows, and gains more by :meth:`grown`.
        price_field, shortfall_field: Where a result holds the prices and the shortfall, if it does.
    """

    name: str
    requirement: Series
    hours: Series
    equality = False
    shortfall_price: Series = np.inf
    shared: Indices | None = None
    leverage: Floats | None = None
    firmness = 0.5
    by_period = lazy = False
    price_field = shortfall_field = ""

    @abstractmethod
    def terms(self, members: Sequence[Member]) -> Iterable[Term | Listed]:
        """Those of the members of one resource. A term for a service that it does not deliver is left out."""

    def grown(self, outputs: Sequence[tuple[Sequence[Member], Floats]], scrutiny: Scrutiny) -> Coupling | None:
        """A copy with further rows at its end, if the output (members, periods) of the resources breaks any."""
        return None

    def at_buses(self, prices: Floats) -> Floats | float:
        """What the prices of its rows add to that of demand, in a shape that spreads to (buses, periods)."""
        return 0.0

    def slack_under(self, on: States) -> Indices:
        """Rows that cannot bind under a commitment, whatever price they had under a fractional one."""
        return np.empty(0, dtype=np.intp)

    def describe(self, row: int, missing: float) -> tuple[str, str]:
        """The place of a row, and what it means that so many MW are ``missing`` there; negative for too many."""
        return f"period {row + 1}", f"{quantity(abs(missing))} {'short of' if missing > 0 else 'above'} {self.name}"
