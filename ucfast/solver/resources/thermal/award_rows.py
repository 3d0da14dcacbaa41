"""The awards of reserve products in the mixed-integer programme."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ucfast.kernels.arrays import Bools, Floats, Indices
from ucfast.solver.lp.model import Model
from ucfast.solver.resources.thermal.fleet import Fleet
from ucfast.solver.resources.thermal.offers import OfferTables
from ucfast.solver.resources.thermal.switching import Switching


class AwardColumns:
    """Of some identical ``members``, with their caps and response times. The rows on their room are left to the caller.

    ``deliver`` takes the place of a service, and a column and an amount for each period.
    """

    def __init__(
        self,
        model: Model,
        fleet: Fleet,
        offers: OfferTables,
        members: Indices,
        switching: Switching,
        deliver: Callable[[int, Indices, float], None],
    ) -> None:
        self._model, self._offers, self._deliver, self._hours = model, offers, deliver, fleet.hours
        self._i, self._count = i, _ = int(members[0]), len(members)
        room, on = (fleet.p_max[i] - fleet.p_min[i]) * ~switching.off, switching.on
        self._running = self._add(np.ones(len(offers.time), dtype=bool), room, on)
        for fast, reach in offers.nests:
            if (columns := self.of(fast)) and reach[i] < room.max():
                model.rows(-np.inf, 0.0, *((own, 1.0) for own in columns), (on, -reach[i]))
        if (standby := offers.standby[i]).any():
            rested = switching.rested(model, fleet)
            columns = [*self._add(offers.offline[i], standby, rested).values()]
            model.rows(-np.inf, 0.0, *((own, 1.0) for own in columns), (rested, -standby))

    def _add(self, products: Bools, room: Floats, state: Indices) -> dict[int, Indices]:
        """Columns for what the units that are in a ``state`` hold."""
        offers, columns = self._offers, {}
        for k in np.flatnonzero(products & offers.most[self._i].any(axis=0)).tolist():
            most, cost = np.minimum(offers.most[self._i, :, k], room), offers.price[self._i, :, k] * self._hours
            columns[k] = own = self._model.columns(cost, 0.0, self._count * most)
            if (capped := most < room).any():
                self._model.rows(-np.inf, 0.0, (own[capped], 1.0), (state[capped], -most[capped]))
            for row in np.flatnonzero(offers.counts[:, k]).tolist():
                self._deliver(offers.services.start + row, own, 1.0)
        return columns

    def of(self, products: Bools) -> list[Indices]:
        """The columns of the running units."""
        return [columns for k, columns in self._running.items() if products[k]]
