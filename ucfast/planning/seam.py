"""What passes from the end of one schedule to the start of the next."""

from __future__ import annotations

import math
from collections.abc import Sequence, Set

import numpy as np

from ucfast.planning.slicing import altered
from ucfast.planning.windows import period_edges
from ucfast.problem import Problem, Unit
from ucfast.problem.fields import Bools, Floats
from ucfast.solver.fleet import Fleet
from ucfast.solver.forcing import forced_states
from ucfast.solver.schedule import MW_TOLERANCE

#: How long a unit without an initial state has been in its first state, as in docs/model.md.
_LONG_AGO = 1e9


class Seam:
    """The state after the last period of ``fleet``. The arrays given begin with its periods, and may go on past them.

    A stop reaches back over the seam: it caps the output plus reserve of the period before at ``stop_limit``. So the
    seam also knows how much of that period's reserve hangs on each unit staying on.
    """

    def __init__(self, fleet: Fleet, on: Bools, power: Floats, energy: Floats, shortfall: Floats) -> None:
        problem, kept = fleet.problem, fleet.periods
        names = [unit.name for unit in problem.units]
        self._planned_off = set() if on.shape[1] == kept else {names[i] for i in (~on[:, kept]).nonzero()[0]}
        on, power = np.ascontiguousarray(on[:, :kept]), np.ascontiguousarray(power[:, :kept])
        running, last = on[:, -1], power[:, -1].clip(0.0)

        # Rounding must not lift a unit above its stop_limit, which would forbid a stop that the schedule has in mind.
        carried = np.where(last <= fleet.stop_limit + MW_TOLERANCE, np.minimum(last, fleet.stop_limit), last)
        states = zip(_signed_hours(fleet, on).tolist(), carried.tolist(), strict=True)
        self._states = {name: (h, mw if h > 0 else None) for name, (h, mw) in zip(names, states, strict=True)}
        self.levels = {s.name: max(float(row[kept - 1]), 0.0) for s, row in zip(problem.storage, energy, strict=True)}

        available = fleet.units.available(on.view(np.uint8), power)[:, -1]
        headroom = (available - last).clip(0.0) * (running & fleet.holds_reserve)
        stakes = (headroom - (fleet.stop_limit - last).clip(0.0)).clip(0.0)
        self._stakes = {names[i]: float(stakes[i]) for i in stakes.nonzero()[0]}
        self._spare = float(headroom.sum() - fleet.reserve[-1])
        self._tolerance = 1.5 * MW_TOLERANCE + 7.5e-10 * float(fleet.reserve[-1])
        self._shortfall, self._price = float(shortfall[kept - 1]), float(fleet.shortfall_price[-1])

    def opening(self, problem: Problem) -> Problem:
        """``problem`` with its units and stores starting from this state. Those that are new keep their own."""
        units = tuple(
            altered(unit, initial_hours=state[0], initial_power=state[1])
            if (state := self._states.get(unit.name))
            else unit
            for unit in problem.units
        )
        storage = tuple(
            altered(store, initial_energy=self.levels.get(store.name, store.initial_energy))
            for store in problem.storage
        )
        return altered(problem, units=units, storage=storage)

    def guarded(self, problem: Problem, wanted: Set[str] | None = None) -> Problem:
        """An :meth:`opening` with as few units pinned on in its first period as keep the reserve before it whole.

        If there is room for only some stops, the ``wanted`` ones come first, and then the smallest. By default, those
        that the schedule had planned are wanted.
        """
        room = self._spare + self._shortfall + self._tolerance
        units = self._at_stake(problem)
        if self._price == 0 or sum(self._stakes[unit.name] for unit in units) <= room:
            return problem
        forced = forced_states(units, period_edges(problem))[1][:, 0].tolist()
        wanted = self._planned_off if wanted is None else wanted
        stops = sorted(
            (state < 0, unit.name not in wanted, self._stakes[unit.name], unit.name)
            for unit, state in zip(units, forced, strict=True)
            if state != 1
        )
        pinned = set()
        for free, _, stake, name in stops:
            if free and stake > room:
                pinned.add(name)
            else:
                room -= stake
        if not pinned:
            return problem
        free_states = (None,) * problem.periods
        units = [
            altered(unit, commitment=(True, *(unit.commitment or free_states)[1:])) if unit.name in pinned else unit
            for unit in problem.units
        ]
        return altered(problem, units=tuple(units))

    def shortfall(self, problem: Problem, running: Sequence[bool] | Bools) -> float:
        """The reserve missing before the seam, given which of the units of ``problem`` are on just after it."""
        off = {unit.name for unit, on in zip(problem.units, running, strict=True) if not on}
        lost = sum(self._stakes[unit.name] for unit in self._at_stake(problem) if unit.name in off)
        return max(lost - self._spare, 0.0)

    def breach(self, problem: Problem, running: Sequence[bool] | Bools) -> float:
        """The :meth:`shortfall` where the schedule before may have none, and otherwise 0."""
        missing = self.shortfall(problem, running) if self._price == math.inf else 0.0
        return missing if missing > self._tolerance else 0.0

    def _at_stake(self, problem: Problem) -> list[Unit]:
        """The units whose stop would cost reserve. One that an outage stops is excused from its stop_limit."""
        return [
            unit
            for unit in problem.units
            if unit.name in self._stakes and (unit.outage is False or not np.ravel(unit.outage)[0])
        ]


def _signed_hours(fleet: Fleet, on: Bools) -> Floats:
    """How long each unit has been on (positive) or off (negative) at the end of a schedule."""
    running = on[:, -1]
    other = on != running[:, None]
    switched = other.any(axis=1)
    since = np.where(switched, fleet.periods - other[:, ::-1].argmax(axis=1), 0)
    hours = fleet.edges[-1] - fleet.edges[since]
    initial = fleet.initial_hours
    earlier = np.where(initial == 0, _LONG_AGO, np.abs(initial) * ((initial > 0) == running))
    hours = np.where(switched, hours, np.where(earlier >= _LONG_AGO, earlier, earlier + hours))
    return np.where(running, hours, -hours)
