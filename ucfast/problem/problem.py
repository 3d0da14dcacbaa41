"""A fleet and the demand it has to meet."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, InitVar, dataclass, replace
from typing import Any

import numpy as np

from ucfast.errors import InputError
from ucfast.notices import collected
from ucfast.problem.budgets import Budget, check_budgets
from ucfast.problem.fields import Fields, Record, Series, is_sequence, kind_of
from ucfast.problem.grid import Grid, check_network, share_demand
from ucfast.problem.network import Bus, Line, Link
from ucfast.problem.products import ReserveProduct, check_products
from ucfast.problem.resources import Renewable, Storage
from ucfast.problem.timezones import time_zone
from ucfast.problem.trade import FlexibleLoad, Market
from ucfast.problem.unit import Unit

#: Durations are compared to within 1e-6 hours, so a period has to be well above that.
_SHORTEST_PERIOD = 1e-4
_NONE = ()
_MEMBERS = "unit, renewable, storage, market and load"
#: The fields that hold records, in the groups within which each needs a name of its own.
_NAMED_TOGETHER: dict[str, dict[str, type[Record]]] = {
    _MEMBERS: {"units": Unit, "renewables": Renewable, "storage": Storage, "markets": Market, "loads": FlexibleLoad},
    "bus": {"buses": Bus},
    "line and link": {"lines": Line, "links": Link},
    "reserve product": {"reserve_products": ReserveProduct},
    "budget": {"budgets": Budget},
}


@dataclass(frozen=True, eq=False, repr=False)
class Problem(Record):
    """A unit commitment problem. docs/model.md states it in equations.

    Attributes:
        units: The thermal units, stored as a tuple. There may be none, beside other members.
        demand: MW in each period, stored as a read-only array; its length sets the horizon. It may be negative if
            something can take the power. With ``buses`` it is the sum of theirs, and may be left out; if it is given,
            the buses share it in proportion to their own. Beside a market with a price by period, none is 0.
        hours: Width of the periods; one value or one a period, stored as an array.
        reserve: Spinning reserve in MW; one value or one a period, stored as an array.
        renewables, storage, markets, loads: The other members, stored as tuples.
        unserved_price, surplus_price, reserve_shortfall_price: Per MWh of demand not met, of output above demand
            and of reserve missing; each may be by period. None forbids it. The first two hold at every bus.
        timestamps: A label for the start of each period, used in tables and plots only.
        name: A label for the problem.
        buses, lines, links: The network, stored as tuples. Without buses, all is at one.
        contingencies: The names of the lines whose outage, one at a time, the others have to bear; True is all lines.
        reserve_products, budgets: Further reserves, and limits on totals such as emissions; stored as tuples.
        emission_prices: By pollutant, the price of each measure; one value, or one a period.
        timezone: The IANA name of the zone in which tables and reports show ``timestamps`` that have a UTC offset.
        measures: What ``money``, ``fuel`` and each pollutant are counted in, for the headings of tables and reports.
        warnings, ignored: What was doubtful when the problem was read or built, and what was left out of its input.
            Results and reports repeat them. Its files do not hold them.

    ``==`` passes over the last four.
    """

    units: Sequence[Unit]
    demand: Series = None  # type: ignore[assignment]  # It is an array once the problem is built.
    hours: Series = 1.0
    reserve: Series = 0.0
    _: KW_ONLY
    renewables: Sequence[Renewable] = ()
    storage: Sequence[Storage] = ()
    unserved_price: Series | None = None
    surplus_price: Series | None = None
    reserve_shortfall_price: Series | None = None
    timestamps: Sequence[str] | None = None
    name: str = ""
    buses: Sequence[Bus] = ()
    lines: Sequence[Line] = ()
    links: Sequence[Link] = ()
    contingencies: Sequence[str] | bool = ()
    markets: Sequence[Market] = ()
    loads: Sequence[FlexibleLoad] = ()
    reserve_products: Sequence[ReserveProduct] = ()
    budgets: Sequence[Budget] = ()
    emission_prices: Mapping[str, Series] | None = None
    timezone: str | None = dataclasses.field(default=None, compare=False)
    measures: Mapping[str, str] | None = dataclasses.field(default=None, compare=False)
    warnings: Sequence[str] = dataclasses.field(default=(), compare=False)
    ignored: Sequence[str] = dataclasses.field(default=(), compare=False)
    _grid: InitVar[Grid | None] = None

    def __post_init__(self, before: Grid | None) -> None:
        with collected() as notices:
            self._check(Fields(self, "problem"), before)
        notices.attach(self)

    def _check(self, fields: Fields, before: Grid | None) -> None:
        self._check_records(fields, "bus")
        members = self._check_records(fields, _MEMBERS)
        self._check_demand(fields, before)
        demand = np.asarray(self.demand)
        for field, low in (("hours", _SHORTEST_PERIOD), ("reserve", 0.0)):
            if isinstance(value := fields.series(field, low), float):
                fields.store(field, np.full(self.periods, value))
                fields.series(field)
        for field in ("unserved_price", "surplus_price", "reserve_shortfall_price"):
            if getattr(self, field) is not None:
                fields.series(field, 0.0)
        fields.by_name("emission_prices", "pollutant", lambda own, place, price: own.as_series(place, price, 0.0))
        self._check_labels(fields)
        _check_lengths(fields, {**self._by_period(), "timestamps": self.timestamps}, self.periods)
        self._check_members(fields, members)
        if grid := check_network(self, fields, before):
            fields.store("_grid", grid)
        if self.reserve_products:
            check_products(self)
        if self.budgets or self.emission_prices:
            check_budgets(self, fields)
        takers = self.storage or self.links or self.markets or self.loads
        if demand.min() < 0 and not takers and self.surplus_price is None:
            t = int((demand < 0).argmax())
            raise fields.fail(
                f"demand in period {t + 1}",
                f"must be at least 0, not {demand[t]:g}, unless storage or a surplus_price can take the power",
            )

    def _check_labels(self, fields: Fields) -> None:
        if not isinstance(self.name, str):
            raise fields.fail("name", f"must be a string, not {self.name!r}")
        if self.timestamps is not None:
            if not is_sequence(self.timestamps):
                raise fields.fail("timestamps", "must be a list, one label a period")
            fields.store("timestamps", tuple(str(stamp) for stamp in self.timestamps))
        if self.timezone is not None:
            fields.store("timezone", time_zone(self.timezone, "problem: timezone").key)
        fields.by_name("measures", "quantity", Fields.as_text)
        for field in ("warnings", "ignored"):
            if (messages := getattr(self, field)) is not _NONE:
                if not is_sequence(messages):
                    raise fields.fail(field, "must be a list of messages")
                fields.store(field, tuple(fields.as_text(field, message) for message in messages))

    def _check_demand(self, fields: Fields, before: Grid | None) -> None:
        """``dataclasses.replace`` passes the old demand along with new buses, and theirs is then the one meant."""
        lengths = [len(bus.demand) for bus in self.buses if isinstance(bus.demand, np.ndarray)]
        if self.buses and before is not None and self.demand is before.total and self.buses != before.buses:
            lengths.append(self.periods)
            fields.store("demand", None)
        if self.demand is None and not lengths:
            lengths = [len(market.price) for market in self.markets if isinstance(market.price, np.ndarray)]
            fields.store("demand", np.zeros(lengths[0]) if lengths and not self.buses else None)
        if is_sequence(self.demand):
            fields.series("demand")
        elif self.demand is not None or not lengths:
            unless = ", unless a bus has such a list" if self.buses else ""
            missing = "is missing; it " if self.demand is None else ""
            raise fields.fail("demand", f"{missing}must be a list of MW, one value a period{unless}")
        if self.buses:
            periods = lengths[0] if self.demand is None else self.periods
            for bus in self.buses:
                _check_lengths(Fields.named(bus, "bus"), bus._by_period(), periods)
            share_demand(self, fields, periods)

    def _check_members(self, fields: Fields, members: list[tuple[Record, Fields]]) -> None:
        if not members:
            raise fields.fail("units", "is empty, and there are no renewables and no storage either")
        for group in ("line and link", "reserve product", "budget"):
            members += self._check_records(fields, group)
        for member, own in members:
            values = {**member._by_period(), "commitment": getattr(member, "commitment", None)}
            _check_lengths(own, values, self.periods)

    def _check_records(self, fields: Fields, group: str) -> list[tuple[Record, Fields]]:
        records: dict[str, tuple[Record, Fields]] = {}
        for field, kind in _NAMED_TOGETHER[group].items():
            if (given := getattr(self, field)) is _NONE:
                continue
            if not isinstance(given, Iterable) or isinstance(given, str | Mapping):
                raise fields.fail(field, f"must be a list of {kind.__name__} objects, not {type(given).__name__}")
            fields.store(field, members := tuple(given))
            for k, member in enumerate(members, 1):
                if not isinstance(member, kind):
                    raise fields.fail(field, f"item {k} must be a {kind.__name__}, not {type(member).__name__}")
                own, name = Fields.named(member, kind_of(member)), vars(member)["name"]
                if name in records:
                    raise own.fail("name", f"is a duplicate; every {group} needs its own")
                records[name] = member, own
        return list(records.values())

    @property
    def periods(self) -> int:
        """The number of periods."""
        return int(np.size(self.demand))

    def with_commitment(self, commitment: Mapping[str, bool | Sequence[bool | None]] | Any) -> Problem:
        """This problem with some or all on/off decisions fixed, so that solving it prices them.

        ``commitment`` is a (units, periods) array such as ``result.on``, or maps unit names to one decision or to
        one a period. None or NaN leaves a decision free. It replaces what the named units had fixed before.
        """
        names = [unit.name for unit in self.units]
        if not isinstance(commitment, Mapping):
            rows = np.asarray(commitment, dtype=object)
            if rows.shape != (len(names), self.periods):
                raise InputError(
                    f"commitment has shape {rows.shape}, but the problem has {len(names)} units "
                    f"and {self.periods} periods"
                )
            commitment = dict(zip(names, rows, strict=True))
        if unknown := set(commitment) - set(names):
            raise InputError(f"commitment names {min(unknown, key=str)!r}, which is not a unit of the problem")

        def fixed(unit: Unit) -> Unit:
            given: Any = commitment[unit.name]
            row = given if is_sequence(given) else [given] * self.periods
            return replace(unit, commitment=[None if isinstance(on, float) and np.isnan(on) else on for on in row])

        return replace(self, units=[fixed(unit) if unit.name in commitment else unit for unit in self.units])

    def __repr__(self) -> str:
        parts = [repr(self.name)] if self.name else []
        fields = (field for group in _NAMED_TOGETHER.values() for field in group)
        parts += [f"{len(members)} {field}" for field in fields if (members := getattr(self, field))]
        return f"<Problem {', '.join(parts)}, {self.periods} periods>"


def grid_of(problem: Problem) -> Grid | None:
    """None if the problem has no buses."""
    grid: Grid | None = vars(problem).get("_grid")
    return grid


def _check_lengths(fields: Fields, values: Mapping[str, Any], periods: int) -> None:
    for field, value in values.items():
        if value is not None and len(value) != periods:
            raise fields.fail(field, f"has {len(value)} values, but demand has {periods} periods")
