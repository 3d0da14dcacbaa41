"""Generators that can take power: those with a negative ``sign`` or ``p_min_pu``, unless they are committable."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ucfast.files.conventions import plain
from ucfast.files.pypsa import history, ramps
from ucfast.files.pypsa.clock import Clock
from ucfast.files.pypsa.components import NOISE, Component, denoised, times
from ucfast.files.pypsa.generators import cost_curve, costs
from ucfast.files.pypsa.names import intake_name
from ucfast.files.pypsa.reach import Power, ample
from ucfast.problem import FlexibleLoad, Market, Unit
from ucfast.problem.fields import LARGEST


def takes_power(generator: Component) -> bool:
    """Of a generator that is read. A committable one cannot, since a unit that is off would take nothing."""
    return generator.sign < 0 or _goes_below_zero(generator)


def as_load(market: Market) -> FlexibleLoad:
    """A market on which nothing can be bought."""
    least = 0.0 - np.asarray(market.buy_max)
    return FlexibleLoad(market.name, p_min=plain(least), p_max=market.sell_max, value=market.price, bus=market.bus)


@dataclass(frozen=True)
class Consumer:
    """All power is in MW into the bus, and the limits may be infinite.

    Attributes:
        before: In the snapshot before the first, if that is known and a ramp begins from it.
        ramps: The MW a snapshot of those that can bind, under "up" and "down".
    """

    generator: Component
    lowest: Any
    highest: Any
    before: float | None
    ramps: dict[str, float]

    @classmethod
    def of(cls, generator: Component) -> Consumer:
        lowest, highest = _limits(generator)
        if not ramps.has_rows(generator) or np.isinf(generator.p_nom).any():
            return cls(generator, lowest, highest, None, {})
        before = history.output_before(generator, signed=True)
        span = float(np.ptp(np.concatenate([np.ravel(lowest), np.ravel(highest), [] if before is None else [before]])))
        binding = ramps.of_uncommitted(generator, span)
        return cls(generator, lowest, highest, before if binding else None, binding)

    @property
    def power(self) -> Power:
        return Power(float(np.max(self.highest, initial=0.0)), float(np.max(-self.lowest, initial=0.0)))

    def members(self, network: Any, power: Power, clock: Clock) -> list[Market | Unit]:
        """Their powers add up to the generator's. ``power`` is what the rest of the network leaves it.

        It is a market, unless it has ramps or a cost that bends. Then a market takes a fixed power, and a must-run
        unit gives back what the generator does not take.
        """
        generator = self.generator
        floor, ceiling = np.minimum(-ample(power.takes), self.highest), np.maximum(ample(power.gives), self.lowest)
        highest = np.where(self.highest >= LARGEST, ceiling, self.highest)
        fields = costs(generator, committable=False)
        if not self.ramps and "cost_curve" not in fields and not np.any(fields["quadratic_cost"]):
            lowest = np.where(self.lowest <= -LARGEST, floor, self.lowest)
            price = fields["linear_cost"] * clock.cost_scale
            return [Market(generator.name, price=price, buy_max=plain(highest + 0.0), sell_max=plain(0.0 - lowest))]
        lowest = np.maximum(self.lowest, floor)  # A vast intake would drown the cost in rounding.
        curve_begins = fields["cost_curve"][0][0] if "cost_curve" in fields else 0.0
        intake = max(0.0, -float(np.min(lowest)), -(self.before or 0.0), -curve_begins)
        fields = _shifted(fields, intake)
        fields |= {f"ramp_{way}": ramp / clock.step for way, ramp in self.ramps.items()}
        unit = Unit(
            generator.name,
            plain(lowest + intake),
            plain(highest + intake),
            fuel_price=clock.cost_scale,
            must_run=True,
            provides_reserve=False,
            initial_hours=clock.step,
            initial_power=None if self.before is None else self.before + intake,
            **fields,
        )
        return [unit, Market(intake_name(network, generator.name), price=0.0, buy_max=0.0 - intake, sell_max=intake)]


def _goes_below_zero(generator: Component) -> bool:
    return bool(
        np.any(denoised(generator.series("p_min_pu"), 0.0) < 0)
        and not generator.owner.unmodelled.ignores("negative p_min_pu")
        and not generator.constant("committable")
        and cost_curve(generator) is None
    )


def _limits(generator: Component) -> tuple[Any, Any]:
    least, most = denoised(generator.series("p_min_pu"), 0.0), generator.series("p_max_pu", unlimited=True)
    if not _goes_below_zero(generator):
        if np.any(least < 0):
            generator.report_negative_output()
        least = np.maximum(least, 0.0)
    most = denoised(most, least)
    generator.demand(np.isfinite(most) | np.isinf(most).all(), "p_max_pu", "a finite number")
    generator.demand((least <= most) | (generator.p_nom == 0), "p_min_pu", "at most p_max_pu")
    low, high = times(least, generator.p_nom), times(most, generator.p_nom)
    generator.demand(low < LARGEST, "p_min_pu", "at most 0 if p_nom is infinite")
    generator.demand(high > -LARGEST, "p_max_pu", "at least 0 if p_nom is infinite")
    if (curve := cost_curve(generator)) is not None:
        end = -curve[0][0]
        generator.demand(low <= end * (1 + NOISE), "p_min_pu", "at most the last breakpoint of marginal_cost")
        low, high = np.minimum(low, end), np.minimum(high, end)
    return (low, high) if generator.sign > 0 else (-high, -low)


def _shifted(fields: dict[str, Any], intake: float) -> dict[str, Any]:
    """The same cost, of an output that is ``intake`` MW higher."""
    if "cost_curve" in fields:
        return {"cost_curve": [(mw + intake, cost) for mw, cost in fields["cost_curve"]]}
    linear, quadratic = fields["linear_cost"], fields["quadratic_cost"]
    return {
        "no_load_cost": (quadratic * intake - linear) * intake,
        "linear_cost": linear - 2 * quadratic * intake,
        "quadratic_cost": quadratic,
    }
