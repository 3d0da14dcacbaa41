"""Finds the limits that some flows break, in the intact network and after each outage."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ucfast.errors import InputError
from ucfast.kernels.arrays import Floats, Indices
from ucfast.kernels.network.outages import Outages
from ucfast.problem.fields import Series
from ucfast.problem.grid import by_period
from ucfast.solver.network.circuit import Circuit
from ucfast.solver.runtime.workers import Workers

#: In place of the line that is out, for the intact network.
INTACT = -1
#: Lines times buses that repay a thread, and that are screened between two looks at the clock.
_LEAST_WORK, _MOST_WORK = 100_000, 200_000_000
#: Fewer lines would leave much of the kernel's last batch empty.
_LEAST_LINES = 200
#: An outage leaves the grid singular if the other lines take less than this share of a transfer across it.
_SINGULAR = 1e-10
#: Flows that differ by this share of the greatest are equal.
_NOISE = 1e-11
#: Until a flow passes this multiple of the usual, a line's usual flow is its first plus this share of the greatest.
_UNUSUAL, _LEEWAY = 2.0, 0.05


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
        self._outages = np.array(circuit.grid.outages, dtype=np.intp)
        self._kernel: Outages | None = None
        self._usual: Floats | None = None

    def _table(self, values: list[Series | None]) -> Floats:
        return by_period((np.inf if value is None else value for value in values), self.circuit.problem.periods)

    def _prepared(self, workers: Workers) -> Outages:
        kernel, size = self.circuit.outages(self.watched), len(self._outages)
        least = _LEAST_LINES + _LEAST_WORK // len(self.circuit.demand)
        workers.deal(
            lambda part: kernel.prepare(part.start, part.stop),
            size,
            least,
            max(size, workers.threads * least),
            lambda: None,
        )
        if not (regular := np.abs(kernel.rest) > _SINGULAR).all():
            name = self.circuit.problem.lines[self._outages[regular.argmin()]].name
            raise InputError(f"line {name!r}: its outage leaves the grid singular; take it out of contingencies")
        return kernel

    def worst(
        self, flows: Floats, allowed: Floats, workers: Workers, tick: Callable[[], object]
    ) -> tuple[Floats, Indices]:
        """The most MW by which each line passes a limit, or else those ``allowed``; and the outage that does it."""
        worst, cause = np.empty(allowed.shape), np.empty(allowed.shape, dtype=np.intp)

        def intact(lines: slice) -> None:
            np.maximum(np.abs(flows[self.watched[lines]]) - self.normal[lines], allowed[lines], out=worst[lines])
            cause[lines] = INTACT

        if not len(self._outages) or not len(self.watched):
            intact(slice(None))
            return worst, cause
        self._kernel = kernel = self._kernel or self._prepared(workers)
        most = np.empty(len(self._outages))
        kernel.greatest_flows(flows, most)
        if self._usual is None or (most > _UNUSUAL * self._usual).any():
            self._usual = most + (_LEEWAY * most.max() or 1.0)
            kernel.expect(self._usual, self.circuit.topology.is_bridge[self.watched])
        noise, buses = _NOISE * most.max(), len(self.circuit.demand)

        def screen(lines: slice) -> None:
            intact(lines)
            kernel.screen(lines.start, lines.stop, flows, most, noise, self.emergency, worst, cause)

        workers.deal(screen, len(self.watched), _LEAST_LINES + _LEAST_WORK // buses, 1 + _MOST_WORK // buses, tick)
        return worst, cause
