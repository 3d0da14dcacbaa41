"""The generators, storage units and stores of a network as the members and budgets of a problem."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ucfast.files.pypsa import generators, ramps, stores
from ucfast.files.pypsa.clock import Clock
from ucfast.files.pypsa.components import Component, Components
from ucfast.files.pypsa.constraints import energy_limits, read_constraints
from ucfast.files.pypsa.consumers import Consumer, as_load, takes_power
from ucfast.files.pypsa.names import storage_name, store_name
from ucfast.files.pypsa.reach import Port, Power, Reach
from ucfast.files.pypsa.snapshots import Rows
from ucfast.files.pypsa.storage import Stock, storage
from ucfast.files.pypsa.totals import Totals
from ucfast.files.unmodelled import Unmodelled
from ucfast.problem import FlexibleLoad, Line, Link, Market, Renewable, Storage, Unit
from ucfast.problem.fields import Floats

_FIELDS = {Unit: "units", Renewable: "renewables", Storage: "storage", Market: "markets", FlexibleLoad: "loads"}


class Members:
    """They are read in three steps, since each needs limits from the one before.

    :meth:`add_takers` gives finite limits to all that takes power, which bound the links; with those,
    :meth:`add_sources` bounds the generators that only give; and :meth:`fields` adds what limits their totals.
    """

    def __init__(self, network: Any, rows: Rows, unmodelled: Unmodelled) -> None:
        self._network, self._rows, self._unmodelled = network, rows, unmodelled
        self._kinds = {kind: Components(network, kind, rows, unmodelled) for kind in ("Generator", "StorageUnit")}
        if not unmodelled.ignores("stores"):
            self._kinds["Store"] = Components(network, "Store", rows, unmodelled)
        self._generators = [one for one in self._kinds["Generator"] if one.is_read()]
        takes = {generator: takes_power(generator) for generator in self._generators}
        self._sources = [generator for generator in takes if not takes[generator]]
        self._consumers = [Consumer.of(generator) for generator in takes if takes[generator]]
        self._storage_units = [unit for unit in self._kinds["StorageUnit"] if unit.is_read()]
        levels = [stores.Levels.of(store) for store in self._kinds.get("Store", ()) if store.is_read()]
        self._stores = [store for store in levels if store.is_read()]
        self._constraints = read_constraints(network, unmodelled)
        #: What each component has become so far. Storage is in ``_stocks`` until it is known what counts it.
        self._made: dict[Component, list[Any]] = {}
        self._stocks: list[Stock] = []

    def __bool__(self) -> bool:
        return bool(self._generators or self.has_storage)

    @property
    def has_storage(self) -> bool:
        return bool(self._storage_units or self._stores)

    @property
    def can_take_power(self) -> bool:
        return self.has_storage or bool(self._consumers)

    @property
    def counts_snapshots(self) -> bool:
        """Whether any has a ramp or a minimum time."""
        return any(map(generators.counts_snapshots, self._sources)) or any(one.ramps for one in self._consumers)

    @property
    def without_capacity(self) -> list[str]:
        return [one.place for one in (*self._sources, *self._storage_units) if not np.any(one.p_nom)]

    def add_takers(
        self, clock: Clock, demand: Mapping[str, Floats], lines: Sequence[Line], links: Sequence[Link]
    ) -> Any:
        """Returns the most MW that they take together, by period. The arguments are those of a :class:`Reach`."""
        network = self._network
        for unit in self._storage_units:
            stock, self._made[unit] = storage(unit, storage_name(network, unit.name), clock)
            self._stocks.append(stock)
        if self._stores or self._consumers:
            reach = Reach(self._ports(clock), demand, lines, links)
            for levels in self._stores:
                self._stocks.append(levels.stock(store_name(network, levels.store.name), reach.of(levels.store), clock))
            for consumer in self._consumers:
                self._made[consumer.generator] = consumer.members(network, reach.of(consumer.generator), clock)
        made = [member for members in self._made.values() for member in members]
        limits = [
            one.charge_max for one in (*(stock.storage for stock in self._stocks), *made) if isinstance(one, Storage)
        ]
        limits += [np.maximum(one.sell_max, 0.0) for one in made if isinstance(one, Market)]
        return sum(map(np.asarray, limits))

    def add_sources(self, clock: Clock, ample: float, ramp_floors: bool) -> None:
        """``ample`` is the MW that stand for no limit."""
        thermal = [source for source in self._sources if generators.needs_unit(source)]
        # Only a unit gives reserve, so a network with none has its first generator as one.
        thermal = thermal or [source for source in self._sources if not generators.is_unlimited(source)][:1]
        units = dict(zip(thermal, generators.units(thermal, clock, ample, ramp_floors), strict=True))
        for source in self._sources:
            self._made[source] = [units.get(source) or generators.renewable(source, clock, ample)]

    def fields(self, clock: Clock, has_grid: bool) -> dict[str, Any]:
        """Those of a Problem."""
        names = {generator: [member.name for member in self._made[generator]] for generator in self._generators}
        totals = Totals(self._network, self._rows, clock.hours, names, self._stocks, self._unmodelled)
        totals.add_constraints(self._constraints)
        totals.add_emissions()
        made = {generator: self._limited(generator, totals) for generator in self._generators}
        for member in (stock.member for stock in self._stocks):
            own = totals.ledgers[member].markets if member in totals.ledgers else [totals.stocks[member].storage]
            made[member] = [*own, *self._made.get(member, ())]
        fields: dict[str, Any] = {field: [] for field in _FIELDS.values()}
        for component, members in made.items():
            for member in members:
                changes: dict[str, Any] = {"bus": component.text("bus")} if has_grid else {}
                changes |= {"emissions": rates} if (rates := totals.tallies.rates.get(member.name)) else {}
                changes |= {"tags": {"fuel": carrier}} if (carrier := component.carrier).strip() else {}
                fields[_FIELDS[type(member)]].append(replace(member, **changes) if changes else member)
        return fields | {"budgets": totals.tallies.budgets}

    def report_unread(self) -> None:
        harmless = {"Generator": generators.CONDITIONAL, "StorageUnit": ("spill_cost",), "Store": stores.ATTRIBUTES}
        for name, kind in self._kinds.items():
            kind.report_unread(*harmless[name])

    def _limited(self, generator: Component, totals: Totals) -> list[Any]:
        """Its members, once its energy is limited. A market that only takes power is a load, if no rate needs it."""
        first, *_ = members = self._made[generator]
        only_takes = isinstance(first, Market) and bool(np.all(np.asarray(first.buy_max) <= 0))
        is_load = only_takes and first.name not in totals.counted and first.name not in totals.tallies.rates
        return [as_load(first)] if totals.add_energy_limits(generator, is_load) else members

    def _ports(self, clock: Clock) -> list[Port]:
        powers = {source: Power(generators.most_output(source), 0.0) for source in self._sources}
        powers |= {consumer.generator: consumer.power for consumer in self._consumers}
        ports = [Port(generator, power, self._price(generator, clock)) for generator, power in powers.items()]
        ports += [Port(stock.member, stock.power) for stock in self._stocks]
        return ports + [Port(levels.store, levels.power(clock)) for levels in self._stores]

    def _price(self, generator: Component, clock: Clock) -> Any:
        """That of a :class:`Port`: None unless the generator is always free to do less."""
        is_held = ramps.has_rows(generator) or np.any(generator.series("p_min_pu") > 0)
        is_counted = any(constraint.measure.factor(generator) for constraint in self._constraints)
        if is_held or is_counted or np.isfinite(energy_limits(generator)).any():
            return None
        return generator.series("marginal_cost") / generator.sign * clock.cost_scale
