"""What the members produce, burn, emit and start."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ucfast.checker.report import Array
from ucfast.checker.schedule import Schedule
from ucfast.checker.units import Fleet
from ucfast.problem import Problem, Rate

_BY_COST = Rate(per_fuel=1.0)


class Amounts:
    """Tables are (members, periods).

    Attributes:
        members: All units, renewables, markets and flexible loads, in that order.
        rates: The rates of each, by pollutant.
    """

    def __init__(self, problem: Problem, schedule: Schedule, fleet: Fleet | None) -> None:
        kinds: list[Sequence[Any]] = [problem.units, problem.renewables, problem.markets, problem.loads]
        self.members = [member for members in kinds for member in members]
        self.rates: list[dict[str, Rate]] = [getattr(member, "emissions", None) or {} for member in self.members]
        self._units, self._fleet, self._hours = problem.units, fleet, np.asarray(problem.hours)
        # Renewable output may only be missing if nothing counts it.
        tables = schedule.power, schedule.renewable_power, schedule.market_power, schedule.load_power
        blocks = zip(kinds, tables, strict=True)
        power = np.vstack([np.zeros((len(members), problem.periods)) if mw is None else mw for members, mw in blocks])
        self._hours_on = self._padded(schedule.on * self._hours)
        self._known = {"energy": power * self._hours, "starts": self._padded(fleet.starts() if fleet else schedule.on)}

    def of(self, quantity: str) -> Array:
        """``energy``, ``fuel``, ``starts`` or a pollutant."""
        if quantity == "fuel":
            return self._fuel
        if quantity not in self._known:
            self._known[quantity] = self._at([rates.get(quantity) for rates in self.rates])
        return self._known[quantity]

    @cached_property
    def _fuel(self) -> Array:
        rates = [unit.fuel_use or _BY_COST for unit in self._units]
        fleet = self._fleet if any(vars(rate)["per_fuel"] for rate in rates) else None
        return self._at(rates, fleet.hourly_fuel() * self._hours if fleet else None)

    def _at(self, rates: Sequence[Any], fuel: Array | None = None) -> Array:
        """The amounts of the first members at these rates, of which some may be None.

        ``per_fuel`` is for each of their ``fuel``, or without that for each of the fuel that they burn.
        """
        energy, starts = self._known["energy"], self._known["starts"]
        table = np.zeros(energy.shape)
        for k, rate in enumerate(rates):
            if rate is not None:
                table[k] = rate.per_mwh * energy[k] + rate.per_hour * self._hours_on[k] + rate.per_start * starts[k]
                if rate.per_fuel:
                    table[k] += rate.per_fuel * (self._fuel if fuel is None else fuel)[k]
        return table

    def _padded(self, of_units: Array) -> Array:
        return np.vstack((of_units, np.zeros((len(self.members) - len(of_units), len(self._hours)))))
