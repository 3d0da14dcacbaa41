"""Global constraints, ``e_sum_min``, ``e_sum_max`` and the carriers' emissions, as budgets and rates."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ucfast.errors import InputError
from ucfast.files.conventions import ROUNDING
from ucfast.files.pypsa.clock import weightings
from ucfast.files.pypsa.components import Component
from ucfast.files.pypsa.constraints import CO2, Constraint, Measure, energy_limits
from ucfast.files.pypsa.doubts import listed
from ucfast.files.pypsa.ledger import Ledger, has_ledger
from ucfast.files.pypsa.snapshots import Rows
from ucfast.files.pypsa.storage import Stock
from ucfast.files.pypsa.tallies import Tallies
from ucfast.files.unmodelled import Unmodelled
from ucfast.problem.fields import Floats
from ucfast.problem.rates import QUANTITIES

#: The pollutant that stands for PyPSA's sums of energy, where they are not the MWh of the problem.
_WEIGHTED = "weighted energy"


class Totals:
    """``generators`` has the names of the members whose powers add up to each.

    Attributes:
        stocks: The storage that stays storage, with any limit that a constraint puts on its last level.
        ledgers: The other storage, by component.
    """

    def __init__(
        self,
        network: Any,
        rows: Rows,
        hours: Floats,
        generators: Mapping[Component, Sequence[str]],
        stocks: Sequence[Stock],
        unmodelled: Unmodelled,
    ) -> None:
        self._network, self._rows, self._hours, self._unmodelled = network, rows, hours, unmodelled
        self._generators, self.stocks = generators, {stock.member: stock for stock in stocks}
        self._all_stocks = dict(self.stocks)
        self.ledgers: dict[Component, Ledger] = {}
        self.tallies = Tallies(network.global_constraints.index)
        #: The members that a global constraint counts.
        self.counted: set[str] = set()

    def add_constraints(self, constraints: Sequence[Constraint]) -> None:
        counted = {
            constraint.name: [
                member for member in (*self._generators, *self.stocks) if constraint.measure.factor(member)
            ]
            for constraint in constraints
        }
        for members in counted.values():
            for member in members if len(members) > 1 else ():
                self._open_ledger(member)
        if any(constraint.measure.attribute for constraint in constraints):
            self._warn_of_unknown_carriers()
        for constraint in constraints:
            if not (members := counted[constraint.name]):
                self._unmodelled.warn(
                    constraint.place, f"counts nothing, and is left out as in PyPSA; {_why(constraint)}"
                )
            elif len(members) > 1 or members[0] not in self.stocks:
                self._add_budget(constraint, members)
            else:
                self._limit_last_level(constraint, members[0])
        for ledger in self.ledgers.values():
            ledger.limit_levels(self.tallies)

    def add_emissions(self) -> None:
        """Those of CO2, which limit nothing unless a constraint counts them. So no flaw in them stops the solve."""
        if CO2 not in self._network.carriers or any(CO2 in rates for rates in self.tallies.rates.values()):
            return
        try:
            measure = Measure.of_primary_energy(self._network, CO2)
            emitters = [generator for generator in self._generators if measure.factor(generator)]
            if emitters and self._unmodelled.ignores(CO2):
                self._unmodelled.add(CO2, "of the carriers")
                return
            for generator in filter(_has_piecewise_efficiency, emitters):
                raise InputError(f"{generator.place}: efficiency is piecewise")
            self.tallies.emit(CO2, {name: rate for one in emitters for name, rate in self._terms(one, measure).items()})
        except InputError as error:
            self._unmodelled.warn(CO2, f"the result will have no emissions, because of {error}")

    def add_energy_limits(self, generator: Component, as_load: bool) -> bool:
        """Returns whether it is still to be a flexible load, whose energy is what it takes, and which has no rates."""
        least, most = energy_limits(generator)
        if np.isinf(least) and np.isinf(most):
            return as_load
        terms = self._terms(generator, Measure({generator.carrier: 1.0}))
        as_load = as_load and all(np.all(rate == -1) for rate in terms.values())
        fields = self.tallies.count(_WEIGHTED, terms, -1.0 if as_load else 1.0)
        self.tallies.limit(self.tallies.unused(f"{generator.name} e_sum"), least, most, **fields)
        return as_load

    @cached_property
    def _weights(self) -> Floats:
        """PyPSA's hours in a sum of generators, for each hour of the problem."""
        weights = weightings(self._network, "generators", self._rows) / self._hours
        return np.where(np.abs(weights - 1) <= ROUNDING * 1e-3, 1.0, weights)

    def _terms(self, generator: Component, measure: Measure) -> dict[str, Any]:
        rate = measure.factor(generator) * self._weights / generator.sign
        if measure.attribute is not None:
            if _has_piecewise_efficiency(generator):
                generator.report("piecewise efficiency")
            efficiency = generator.series("efficiency")
            generator.demand(np.abs(efficiency) > ROUNDING, "efficiency", "other than 0")
            rate = rate / efficiency
        return dict.fromkeys(self._generators[generator], rate)

    def _warn_of_unknown_carriers(self) -> None:
        known = {"", *self._network.carriers.index}
        if strays := [f"{one.place} ({one.carrier!r})" for one in self._generators if one.carrier not in known]:
            self._unmodelled.warn(
                listed(strays), "the carrier is not among the network's, so no limit on primary energy counts it"
            )

    def _open_ledger(self, member: Component) -> None:
        stock = self.stocks.get(member)
        if stock is not None and np.ptp(stock.last_levels) and has_ledger(stock, self._hours):
            self.ledgers[member] = Ledger(self._network, self.stocks.pop(member), self._hours)

    def _add_budget(self, constraint: Constraint, members: Sequence[Component]) -> None:
        """What does not depend on the schedule is taken off the limits."""
        measure, constant, terms = constraint.measure, 0.0, dict[str, Any]()
        for member in members:
            if member in self._generators:
                terms |= self._terms(member, measure)
                continue
            stock, factor = self._all_stocks[member], measure.factor(member) / member.sign
            if ledger := self.ledgers.get(member):
                terms |= {name: factor * drain for name, drain in ledger.drains.items()}
                constant += factor * (stock.initial - ledger.idle)
            elif not np.ptp(stock.last_levels):
                constant += factor * (stock.initial - stock.last_levels[0])
            else:
                member.report("storage in global_constraints", f" in {constraint.name!r}")
        self.counted.update(terms)
        if measure.attribute is None or not terms:
            fields = self.tallies.count(_WEIGHTED, terms)
        else:
            pollutant = measure.attribute + " of the carriers" * (measure.attribute in QUANTITIES)
            self.tallies.emit(pollutant, terms)
            fields = {"of": pollutant}
        self.tallies.limit(constraint.name, constraint.least - constant, constraint.most - constant, **fields)

    def _limit_last_level(self, constraint: Constraint, member: Component) -> None:
        """For a constraint that counts nothing else."""
        stock, factor = self.stocks[member], constraint.measure.factor(member) / member.sign
        low, high = sorted(stock.initial - end / factor for end in (constraint.least, constraint.most))
        floor, ceiling = stock.last_levels
        noise = ROUNDING * max(stock.initial, floor, 1.0)
        if low > ceiling + noise or high < floor - noise:
            # A budget that counts nothing makes the problem infeasible, by the constraint's name and the least miss.
            constant = factor * (stock.initial - np.clip(low, floor, ceiling))
            self.tallies.limit(constraint.name, constraint.least - constant, constraint.most - constant, members=[])
            return
        storage = stock.storage
        if low > floor:
            storage = replace(storage, final_energy=min(low, ceiling))
        if high < ceiling:
            storage = replace(storage, final_energy_max=max(high, floor))
        self.stocks[member] = replace(stock, storage=storage)


def _has_piecewise_efficiency(generator: Component) -> bool:
    return generator.owner.breakpoints("efficiency", generator.name) is not None


def _why(constraint: Constraint) -> str:
    measure = constraint.measure
    which = (
        f"the carrier {min(measure.factors)!r}" if measure.attribute is None else f"a carrier with {measure.attribute}"
    )
    return f"no generator, and no storage that is not cyclic, has {which}"
