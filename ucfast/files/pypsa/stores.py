"""Stores: a level between limits, whose power has no limit and no loss."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ucfast.files.conventions import plain
from ucfast.files.pypsa.clock import Clock
from ucfast.files.pypsa.components import NOISE, Component, denoised, times
from ucfast.files.pypsa.reach import Power, ample
from ucfast.files.pypsa.storage import Stock, decaying_to, standing_loss
from ucfast.problem import Storage
from ucfast.problem.fields import LARGEST, Floats

#: The inputs that are read.
ATTRIBUTES = ("e_nom", "e_min_pu", "e_max_pu", "e_initial", "e_cyclic", "e_set", "marginal_cost", "standing_loss")


@dataclass(frozen=True)
class Levels:
    """A store's limits on its level after each snapshot, and its level before the first, in MWh at the bus.

    They may be negative, and the limits infinite. A cyclic store has an ``initial`` level of 0.
    """

    store: Component
    lowest: Floats
    highest: Floats
    initial: float

    @classmethod
    def of(cls, store: Component) -> Levels:
        size = denoised(store.series("e_nom", unlimited=True), 0.0)
        store.demand(size >= 0, "e_nom", "at least 0")
        least, most = denoised(store.optional("e_min_pu"), 0.0), denoised(store.series("e_max_pu", unlimited=True), 0.0)
        store.demand(least < np.inf, "e_min_pu", "a finite number")
        least = denoised(least, -np.inf, most)
        store.demand((least <= most) | (size == 0), "e_min_pu", "at most e_max_pu")
        lowest, highest = times(least, size), times(most, size)
        store.demand(lowest <= LARGEST, "e_min_pu", "at most 0 if e_nom is infinite")
        store.demand(highest >= -LARGEST, "e_max_pu", "at least 0 if e_nom is infinite")
        scale = size if size <= LARGEST else 1.0
        fixed = denoised(store.optional("e_set"), lowest, highest, scale)
        is_beyond = (fixed < lowest) | (fixed > highest) | np.isinf(fixed)
        store.demand(~is_beyond, "e_set", "between e_min_pu * e_nom and e_max_pu * e_nom")
        ends = [np.where(np.isnan(fixed), end, fixed) * store.sign for end in (lowest, highest)]
        ends = [np.where(np.abs(end) > LARGEST, np.copysign(np.inf, end), end) for end in ends]
        ends = [np.broadcast_to(end, len(store.owner.rows)) for end in ends]
        initial = 0.0 if store.is_cyclic else store.constant("e_initial")
        initial = 0.0 if -NOISE * min(scale, 1.0) <= initial <= 0 else initial * store.sign
        return cls(store, np.minimum(*ends), np.maximum(*ends), initial)

    @property
    def depth(self) -> float:
        """How far below 0 the level may be."""
        return max(0.0, -self.initial, -float(self.lowest.min()))

    def is_read(self) -> bool:
        """Any other is refused by name, and left out if that is ignored."""
        if is_bottomless := self.store.is_cyclic and np.isinf(self.depth):
            self.store.report("e_cyclic without a least level")
        return not is_bottomless

    def power(self, clock: Clock) -> Power:
        """What the limits on the level leave. It is never 0, so that a ledger does not take those for implied."""
        kept = (1 - standing_loss(self.store, clock)) ** clock.hours
        low, high = (times(kept, np.roll(end, 1)) for end in (self.lowest, self.highest))
        if not self.store.is_cyclic:
            low[0] = high[0] = self.initial
        spans = (high - self.lowest, self.highest - low)
        return Power(*(float(np.max(span / clock.hours, initial=NOISE)) for span in spans))

    def stock(self, name: str, power: Power, clock: Clock) -> Stock:
        """``power`` is finite. A Storage has no level below 0, so all its levels are raised by one offset."""
        store = self.store
        if store.owner.breakpoints("marginal_cost", store.name) is not None:
            store.report("piecewise marginal_cost")
        if clock.unweighted.any():  # PyPSA then lets it give any power for nothing.
            store.report("stores with a stores weighting of 0")
        loss, discharge, charge = standing_loss(store, clock), ample(power.gives), ample(power.takes)
        lowest, highest = self._finite(discharge, charge, loss, float(clock.hours.sum()))
        offset = max(0.0, -self.initial, -float(lowest.min()))
        initial = 0.0 if store.is_cyclic else decaying_to(store, self.initial + offset, loss, clock)
        # An inflow makes up for the loss of the offset. PyPSA takes none from the initial level.
        inflow = offset * (1 - (1 - loss) ** clock.hours) / clock.hours
        inflow[0] *= store.is_cyclic
        cost = store.series("marginal_cost") / store.sign * clock.cost_scale
        storage = Storage(
            name,
            charge_max=plain(charge * ~clock.unweighted),
            discharge_max=plain(discharge * ~clock.unweighted),
            energy_min=plain(lowest + offset),
            # Limits by period bind only the levels after each period, so the initial one may be above them.
            energy_max=highest + offset if initial > highest.min() + offset else plain(highest + offset),
            standing_loss=loss,
            charge_cost=0.0 - cost,
            discharge_cost=cost,
            initial_energy=initial,
            cyclic=store.is_cyclic,
            inflow=plain(inflow),
            spill_max=0.0 if inflow.any() else None,
        )
        return Stock(store, storage, self.initial + offset, Power(power.gives and discharge, power.takes and charge))

    def _finite(self, discharge: float, charge: float, loss: float, hours: float) -> tuple[Floats, Floats]:
        """Limits that no level can reach replace an infinite upper one, and a lower one that is further down."""
        lowest, highest = self.lowest, self.highest
        if not self.store.is_cyclic:
            lowest = np.minimum(np.maximum(lowest, min(self.initial, 0.0) - discharge * hours), highest)
        # A cyclic store with a loss holds at most the level whose loss its intake makes up for.
        intake = charge * hours / (1 - (1 - loss) ** hours if self.store.is_cyclic and loss else 1)
        top = min(max(self.initial, float(lowest.max()), 0.0) + intake, LARGEST / 2)
        return lowest, np.where(np.isinf(highest), top, highest)
