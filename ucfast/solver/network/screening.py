"""Finds the limits that some flows break, in the intact network and after each outage."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from itertools import pairwise

import numpy as np

from ucfast.errors import InputError
from ucfast.kernels.arrays import Floats, Indices
from ucfast.kernels.network.outages import BATCH, Outages
from ucfast.problem.fields import Series
from ucfast.problem.grid import by_period
from ucfast.solver.network.circuit import Circuit
from ucfast.solver.runtime.workers import Workers

#: In place of the line that is out, for the intact network.
INTACT = -1
#: Outages times buses that repay a thread, and that are screened between two looks at the clock.
_LEAST_WORK, _MOST_WORK = 200_000, 40_000_000


class Screening:
    """A line is *watched* if it has a limit that applies. Arrays are (watched, periods), and infinite for none.

    Attributes:
        watched: The numbers of those lines.
    """

    def __init__(self, circuit: Circuit) -> None:
        self.circuit, lines, has_outages = circuit, circuit.problem.lines, bool(circuit.grid.outages)
        emergency = [line.limit if line.emergency_limit is None else line.emergency_limit for line in lines]
        emergency = emergency if has_outages else [None] * len(lines)
        watched = [k for k, line in enumerate(lines) if line.limit is not None or emergency[k] is not None]
        self.watched = np.array(watched, dtype=np.intp)
        self.normal = self._table([lines[k].limit for k in watched])
        self.emergency = self._table([emergency[k] for k in watched])
        self.overload_price = self._table([lines[k].overload_price for k in watched])

    def _table(self, values: list[Series | None]) -> Floats:
        return by_period((np.inf if value is None else value for value in values), self.circuit.problem.periods)

    @cached_property
    def _kernel(self) -> Outages:
        return self.circuit.outages(self.watched)

    def intact(self, flows: Floats, allowed: Floats) -> tuple[Floats, Indices]:
        """The most MW by which each line passes a limit, or else those ``allowed``; and the outage that does it."""
        worst = np.maximum(np.abs(flows[self.watched]) - self.normal, allowed)
        return worst, np.full(worst.shape, INTACT, dtype=np.intp)

    def secure(
        self, flows: Floats, allowed: Floats, workers: Workers, tick: Callable[[], object]
    ) -> tuple[Floats, Indices]:
        """As :meth:`intact`, with the outages. Of those that are equally bad, the first counts."""
        found = self.intact(flows, allowed)
        count, buses = len(self.circuit.grid.outages), len(self.circuit.demand)
        if not count or not len(self.watched):
            return found
        kernel, step = self._kernel, (_MOST_WORK // buses // BATCH + 1) * BATCH

        def screen(ends: tuple[int, int]) -> tuple[Floats, Indices]:
            worst, cause = found[0].copy(), found[1].copy()
            if (line := kernel.screen(*ends, flows, self.emergency, worst, cause)) >= 0:
                name = self.circuit.problem.lines[line].name
                raise InputError(f"line {name!r}: its outage leaves the grid singular; take it out of contingencies")
            return worst, cause

        for first in range(0, count, step):
            size = min(step, count - first)
            shards = min(workers.threads, 1 + size * buses // _LEAST_WORK)
            ends = [first + size * k // shards for k in range(shards + 1)]
            found, *others = workers.map(screen, pairwise(ends))
            for worst, cause in others:
                np.copyto(found[1], cause, where=worst > found[0])
                np.maximum(found[0], worst, out=found[0])
            tick()
        return found
