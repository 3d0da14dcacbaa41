"""What passes from the end of one schedule to the start of the next."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence, Set
from typing import Any

import numpy as np

from ucfast.checker.tolerances import SHARE_TOLERANCE
from ucfast.planning.awards import LastAwards
from ucfast.planning.run_ends import can_stop_at_once, rounded_to_stop
from ucfast.planning.slicing import altered, last
from ucfast.planning.windows import period_edges
from ucfast.problem import Problem, Unit
from ucfast.problem.fields import Bools, Floats
from ucfast.solver.resources.thermal.forcing import forced_states

#: How long a unit without an initial state has been in its first state, as in docs/model.md.
_LONG_AGO = 1e9


class Seam:
    """The state after the last period of ``problem``. The arrays given begin with its periods, and may go on past them.
    They are a result's ``on``, ``power``, ``energy``, ``reserve_shortfall`` and, if there are products, ``awards``.

    A stop reaches back over the seam: it caps the output plus reserve of the period before at ``stop_limit``. So the
    seam also knows how much of that period's reserve and awards hang on each unit staying on. ``tolerance`` is the MW
    tolerance of the check that the whole schedule has to pass.
    """

    def __init__(self, problem: Problem, arrays: Mapping[str, Any], tolerance: float) -> None:
        on, power, energy, shortfall = (arrays[field] for field in ("on", "power", "energy", "reserve_shortfall"))
        kept, names = problem.periods, [unit.name for unit in problem.units]
        self._planned_off = set() if on.shape[1] == kept else {names[i] for i in (~on[:, kept]).nonzero()[0]}
        on, power = on[:, :kept], power[:, :kept]
        outputs = power[:, -1].clip(0.0).tolist()
        self._states = dict(zip(names, zip(_signed_hours(problem, on).tolist(), outputs, strict=True), strict=True))
        self.levels = {s.name: max(float(row[kept - 1]), 0.0) for s, row in zip(problem.storage, energy, strict=True)}

        self.awards = LastAwards(problem, arrays.get("awards", {}), 0.75 * tolerance)
        self._stakes: dict[str, float] = {}
        self._award_stakes: dict[str, float] = {}
        width, reserve = last(problem.hours), last(problem.reserve)
        self._spare = -reserve
        for i in on[:, -1].nonzero()[0].tolist():
            unit = problem.units[i]
            held, untimed = self.awards.upward(unit.name)
            room = math.inf if unit.stop_limit is None else max(unit.stop_limit - outputs[i], 0.0)
            if held > room + tolerance / 2:
                self._award_stakes[unit.name] = held - room
            if unit.provides_reserve:
                most, reach = _available(unit, on[i], power[i], width)
                headroom = max(min(most - held, reach - untimed) - outputs[i], 0.0)
                self._spare += headroom
                if (stake := headroom - max(room - held, 0.0)) > 0:
                    self._stakes[unit.name] = stake
        self._mw_tolerance = tolerance
        # Between the half of the tolerance that a solve may have used, and all of it.
        self._tolerance = 0.75 * (tolerance + SHARE_TOLERANCE * reserve)
        price = problem.reserve_shortfall_price
        self._shortfall, self._price = float(shortfall[kept - 1]), math.inf if price is None else last(price)

    def opening(self, problem: Problem) -> Problem:
        """``problem`` with its units and stores starting from this state. Those that are new keep their own."""
        units = tuple(self._continued(unit) if unit.name in self._states else unit for unit in problem.units)
        storage = tuple(
            altered(store, initial_energy=self.levels.get(store.name, store.initial_energy))
            for store in problem.storage
        )
        return altered(problem, units=units, storage=storage)

    def _continued(self, unit: Unit) -> Unit:
        hours, power = self._states[unit.name]
        carried = rounded_to_stop(unit, power, self._mw_tolerance) if hours > 0 else None
        return altered(unit, initial_hours=hours, initial_power=carried)

    def guarded(self, problem: Problem, wanted: Set[str] | None = None) -> Problem:
        """An :meth:`opening` with as few units pinned on in its first period as keep the reserve before it whole.

        A unit whose stop would take its awards is pinned. If the reserve has room for only some other stops, the
        ``wanted`` ones come first, and then the smallest. By default, those that the schedule had planned are wanted.
        """
        return self._reserve_guarded(self._awards_guarded(problem), wanted)

    def _awards_guarded(self, problem: Problem) -> Problem:
        units = [unit for unit in _at_stake(problem, self._award_stakes) if can_stop_at_once(unit)]
        forced = forced_states(units, period_edges(problem))[1][:, 0].tolist() if units else []
        return pinned_on(problem, {unit.name for unit, state in zip(units, forced, strict=True) if state < 0}, 0)

    def _reserve_guarded(self, problem: Problem, wanted: Set[str] | None) -> Problem:
        room = self._spare + self._shortfall + self._tolerance
        units = [unit for unit in _at_stake(problem, self._stakes) if can_stop_at_once(unit)]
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
        return pinned_on(problem, pinned, 0)

    def shortfall(self, problem: Problem, running: Sequence[bool] | Bools) -> float:
        """The reserve missing before the seam, given which of the units of ``problem`` are on just after it."""
        missing = max(sum(_lost(problem, running, self._stakes).values()) - self._spare, 0.0)
        # At a high price, rounding that the solve has let pass would cost real money.
        return next(mw for mw in (self._shortfall, 0.0, missing) if abs(mw - missing) <= self._tolerance)

    def lost_awards(self, problem: Problem, running: Sequence[bool] | Bools) -> dict[str, float]:
        """Likewise, the MW of upward awards that each unit loses."""
        return _lost(problem, running, self._award_stakes)

    def breach(self, problem: Problem, running: Sequence[bool] | Bools) -> tuple[float, str] | None:
        """The MW then missing where the schedule before may lack none, and the words for what they are of."""
        if self._price == math.inf and (missing := self.shortfall(problem, running)) > self._tolerance:
            return missing, "reserve"
        return self.awards.breach(lost) if (lost := self.lost_awards(problem, running)) else None


def pinned_on(problem: Problem, names: Set[str], period: int) -> Problem:
    """With some units fixed on in one period; the problem itself if there are none."""

    def pinned(unit: Unit) -> Unit:
        states = unit.commitment or (None,) * problem.periods
        return altered(unit, commitment=(*states[:period], True, *states[period + 1 :]))

    if not names:
        return problem
    return altered(problem, units=tuple(pinned(unit) if unit.name in names else unit for unit in problem.units))


def _at_stake(problem: Problem, stakes: Mapping[str, float]) -> list[Unit]:
    """The units whose stop would cost their stake. One that an outage stops is excused from its stop_limit."""
    return [
        unit for unit in problem.units if unit.name in stakes and (unit.outage is False or not np.ravel(unit.outage)[0])
    ]


def _lost(problem: Problem, running: Sequence[bool] | Bools, stakes: Mapping[str, float]) -> dict[str, float]:
    if not stakes:
        return {}
    off = {unit.name for unit, on in zip(problem.units, running, strict=True) if not on}
    return {unit.name: stakes[unit.name] for unit in _at_stake(problem, stakes) if unit.name in off}


def _available(unit: Unit, on: Bools, power: Floats, width: float) -> tuple[float, float]:
    """What its limits and what its ramp allow a unit in the last period of a schedule that ends on, if it stays on."""
    before: float | None
    if len(on) > 1:
        was_on, before = bool(on[-2]), float(power[-2])
    else:
        was_on, before = unit.initial_hours is None or unit.initial_hours > 0, unit.initial_power
    most = last(unit.p_max)
    if not was_on:
        return most if unit.start_limit is None else min(most, last(unit.start_limit)), math.inf
    return most, math.inf if unit.ramp_up is None or before is None else before + unit.ramp_up * width


def _signed_hours(problem: Problem, on: Bools) -> Floats:
    """How long each unit has been on (positive) or off (negative) at the end of a schedule."""
    running, edges = on[:, -1], period_edges(problem)
    other = on != running[:, None]
    switched = other.any(axis=1)
    since = np.where(switched, problem.periods - other[:, ::-1].argmax(axis=1), 0)
    hours = edges[-1] - edges[since]
    initial = np.array([unit.initial_hours or 0.0 for unit in problem.units])
    earlier = np.where(initial == 0, _LONG_AGO, np.abs(initial) * ((initial > 0) == running))
    hours = np.where(switched, hours, np.where(earlier >= _LONG_AGO, earlier, earlier + hours))
    return np.where(running, hours, -hours)
