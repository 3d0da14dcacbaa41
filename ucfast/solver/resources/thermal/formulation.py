"""The thermal units in a tight mixed-integer programme.

Each unit has on, start and stop variables (Garver 1962) with the minimum-time rows of Rajan and Takriti (2005), the
output limits of Gentile et al. (2017) with the start and stop trajectories of Pan and Guan (2016), the ramp rows of
Damcı-Kurt et al. (2016), and start costs as a matching of stops to starts (Knueven et al. 2020). Identical units
without ramps or start and stop limits share variables that count them (Knueven et al. 2018). A quadratic cost is
replaced by its tangents, so the programme never overstates a cost.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ucfast.kernels.arrays import Bools, Floats, Forced, Indices
from ucfast.kernels.resources.units import Units
from ucfast.solver.couplings import ENERGY, FUEL, ON, RESERVE, START
from ucfast.solver.couplings.coupled import CoupledModel
from ucfast.solver.couplings.incidence import Incidence
from ucfast.solver.resources.resource import Part, Plan
from ucfast.solver.resources.thermal.award_rows import AwardColumns
from ucfast.solver.resources.thermal.fleet import Fleet
from ucfast.solver.resources.thermal.forcing import MW_SLACK
from ucfast.solver.resources.thermal.plans import Plans
from ucfast.solver.resources.thermal.switching import Switching, shifted


@dataclass
class Formulation(Part):
    """The units within ``forced``. Their headroom gets variables only if ``reserve`` is needed.

    Attributes:
        tangents: (units, periods) arrays of outputs at which quadratic costs are exact, besides their limits.
    """

    plans: Plans
    incidence: Incidence
    twin: Indices
    forced: Forced
    reserve: bool
    accuracy: float
    tick: Callable[[], object]

    def __post_init__(self) -> None:
        self.fleet = fleet = self.plans.fleet
        self.approximate = bool(self.plans.curved.any())
        pieces = _even_pieces(fleet, self.accuracy) if self.approximate else 1
        self.tangents = [fleet.p_min + (fleet.p_max - fleet.p_min) * k / pieces for k in range(1, pieces)]

    def update(self, model: CoupledModel) -> None:
        """The model has to be a new one."""
        fleet, forced = self.fleet, self.forced
        model.offset += float(fleet.banking.sum() * fleet.edges[-1])
        alone = fleet.limited | fleet.outage.any(axis=1)
        offers = self.plans.offers
        stands_by = np.zeros(fleet.count) if offers is None else offers.standby.sum(axis=1)
        kinds: dict[object, list[int]] = {}
        for i in range(fleet.count):
            # A unit that is never on needs no variables, but a programme without any has no integer bound.
            if forced[i].any() or fleet.initial_hours[i] > 0 or stands_by[i] or i == 0:
                kinds.setdefault(i if alone[i] else (self.twin[i], forced[i].tobytes()), []).append(i)
        self._kinds: list[_Kind] = []
        for members in kinds.values():
            self._kinds.append(_Kind(model, self, np.array(members)))
            self.tick()

    def read(self, values: Floats) -> Plan:
        on = np.zeros(self.forced.shape, dtype=np.uint8)
        power = np.zeros(on.shape)
        for kind in self._kinds:
            on[kind.members] = states = kind.switching.read(values)
            above = values[kind.above] / np.maximum(states.sum(axis=0), 1)
            power[kind.members] = states * (self.fleet.p_min[kind.members[0]] + above)
        return self.plans.plan(on, power)

    def include(self, plan: Plan, gain: Floats) -> bool:
        if self.approximate:
            self.tangents.append(plan.delivery[ENERGY])
        return self.approximate

    def integers(self, plan: Plan) -> tuple[Indices, Floats]:
        parts = [kind.switching.write(plan.decisions[kind.members]) for kind in self._kinds]
        return np.concatenate([columns for columns, _ in parts]), np.concatenate([values for _, values in parts])


def _even_pieces(fleet: Fleet, accuracy: float) -> int:
    """How many equal pieces of each quadratic cost hide only a small part of that share of it."""
    sag = (fleet.quadratic * (fleet.p_max - fleet.p_min) ** 2).sum() / 12
    allowed = 0.2 * accuracy * np.abs(fleet.end_fuel).sum()
    return int(np.clip(np.ceil(np.sqrt(sag / allowed)), 2, 8)) if allowed else 8


class _Kind:
    """The output of one unit, or of several identical ones. ``above`` is the output above p_min."""

    def __init__(self, model: CoupledModel, whole: Formulation, members: Indices) -> None:
        self._i = i = int(members[0])
        fleet, forced = whole.fleet, whole.forced[i]
        self.members, self._model, self._fleet, self._incidence = members, model, fleet, whole.incidence
        self._low, self._high = low, high = fleet.p_min[i], fleet.p_max[i]
        self._first = np.minimum(high, fleet.start_limit[i])
        excused = np.append(fleet.outage[i, 1:], True)
        self._last = np.where(excused, high, np.minimum(high, fleet.stop_limit[i]))
        last_output = np.where(excused, high, np.minimum(self._last, fleet.stop_output_limit[i]))
        first_low = np.maximum(low, fleet.start_min[i])
        last_low = np.where(excused, low, np.maximum(low, fleet.stop_min[i]))
        corners, touch = self._pieces(whole.tangents if whole.plans.curved[i].any() else None)
        base, slopes = self._along(fleet.units, touch)
        self.switching = switching = Switching(
            model,
            fleet,
            members,
            forced,
            (base - fleet.banking[i]) * fleet.hours,
            may_start=self._first >= first_low - MW_SLACK,
            may_stop=np.append(True, (last_output >= last_low - MW_SLACK)[:-1]),
        )
        self._first, self._last = np.maximum(self._first, low), np.maximum(self._last, low)
        on = switching.on
        count = len(members) * (forced != 0)
        widths = np.diff(corners, axis=0)
        limited = fleet.limited[i]
        if len(slopes) == 1:
            self.above = model.columns(slopes[0] * fleet.hours, 0.0, count * (high - low))
            pieces = [self.above]
            if not limited:
                self._limit([self.above], low, high)
        else:
            self.above = model.columns(0.0, 0.0, count * (high - low))
            total, pieces = model.rows(0.0, 0.0, (self.above, -1.0)), []
            for k, used in enumerate(widths * count > 0):
                piece = np.full(fleet.periods, -1)
                piece[used] = model.columns((slopes[k] * fleet.hours)[used], 0.0, (count * widths[k])[used])
                model.add(total, piece, 1.0)
                self._limit([piece], corners[k], corners[k + 1])
                pieces.append(piece)
        self._deliver(ENERGY, on, low)
        self._deliver(ENERGY, self.above, 1.0)
        self._count_uses(whole.plans.burners, touch, pieces)
        holds = fleet.holds_reserve[i] and whole.reserve
        timed, falls = [], []
        if (offers := whole.plans.offers) is not None:
            awards, slow = AwardColumns(model, fleet, offers, members, switching, self._deliver), offers.time == np.inf
            timed, rises, falls = map(awards.of, (offers.upward & ~slow, offers.upward & slow, ~offers.upward & slow))
            if downward := awards.of(~offers.upward):
                model.rows(0.0, np.inf, (self.above, 1.0), *((own, -1.0) for own in downward))
        if limited or offers is not None:
            upper = [self.above]
            if holds:
                upper.append(model.columns(0.0, 0.0, count * (high - low)))
                self._deliver(RESERVE, upper[1], 1.0)
            upper += [] if offers is None else rises
            if timed:
                self._limit(upper + timed, low, high)
            if fleet.ramped[i] or not timed:
                self._limit(upper, low, high, trajectory=fleet.ramped[i])
            if fleet.ramped[i]:
                self._ramp(upper, falls)
            self._end_outputs(first_low, last_low, np.maximum(last_output, low))
        elif holds:
            self._deliver(RESERVE, on, high - low)
            self._deliver(RESERVE, self.above, -1.0)

    def _deliver(self, service: int, columns: Indices, amounts: Floats | float) -> None:
        self._model.deliver(self._incidence, service, self._i, np.arange(len(columns)), columns, amounts)

    def _count_uses(self, burners: Units | None, touch: Floats, pieces: list[Indices]) -> None:
        """The hours on, the starts and the fuel, as far as some row counts them."""
        services, switching = self._incidence.services, self.switching
        if ON in services:
            self._deliver(services.index(ON), switching.on, 1.0)
        if START in services:
            self._deliver(services.index(START), switching.start, 1 / self._fleet.hours)
        if burners is not None:
            base, slopes = self._along(burners, touch)
            for columns, amounts in zip([switching.on, *pieces], [base, *slopes], strict=True):
                self._deliver(services.index(FUEL), columns, amounts)

    def _pieces(self, tangents: Sequence[Floats] | None) -> tuple[Floats, Floats]:
        """The corners of straight pieces from p_min on, and where each touches the curve, (pieces, periods)."""
        fleet, low, high = self._fleet, self._low, self._high
        if tangents is not None:
            points = [low, high, *(power[self.members].max(axis=0) for power in tangents)]
            touch = np.sort(np.clip(points, low, high), axis=0)
            # Tangents that nearly coincide would leave slivers.
            for k in range(1, len(touch)):
                touch[k] = np.where(touch[k] - touch[k - 1] > 1e-6 * (high - low), touch[k], touch[k - 1])
            corners = np.vstack([low, (touch[:-1] + touch[1:]) / 2, high])
            for k in range(len(touch) - 1, 0, -1):
                corners[k] = np.where(touch[k] == touch[k - 1], corners[k + 1], corners[k])
        else:
            inner = fleet.corners(self.members[:1])[0][:, None].clip(low, high)
            corners = np.vstack([low, inner, high])
            touch = (corners[:-1] + corners[1:]) / 2
        return corners, touch

    def _along(self, units: Units, touch: Floats) -> tuple[Floats, Floats]:
        """The fuel at p_min, and the slopes of the pieces."""
        unit, periods = np.full(len(self._low), self._i), np.arange(len(self._low))
        fuel, slopes = units.fuel_at(unit, periods, np.vstack([self._low, touch]).T.copy())
        return fuel[:, 0], slopes.T[1:]

    def _limit(self, columns: list[Indices], bottom: Floats, top: Floats, trajectory: bool = False) -> None:
        """Hold a sum of columns to the part of ``bottom`` to ``top`` MW that the unit's state allows."""
        model, switching, fleet = self._model, self.switching, self._fleet
        t = np.arange(fleet.periods)
        start_cut, stop_cut = top - self._first.clip(bottom, top), top - self._last.clip(bottom, top)
        needed = (columns[0] >= 0) & ~switching.off & (~switching.steady | (len(columns) > 1))
        # Where a run may last one period, a start and a stop can fall together, and take a row each.
        brief = switching.covers == t
        stop_next = shifted(switching.stop, -1)
        rows = self._rows(needed, columns, top - bottom)
        model.add(rows, switching.start, start_cut)
        model.add(rows, stop_next, np.where(brief, np.maximum(stop_cut - start_cut, 0.0), stop_cut))
        second = self._rows(needed & brief & (start_cut > 0) & (stop_cut > 0), columns, top - bottom)
        model.add(second, stop_next, stop_cut)
        model.add(second, switching.start, np.maximum(start_cut - stop_cut, 0.0))
        if trajectory:
            self._trajectories(rows)

    def _end_outputs(self, first_low: Floats, last_low: Floats, last_high: Floats) -> None:
        """The limits on output alone, in the first and the last period of a run."""
        model, switching, low, high = self._model, self.switching, self._low, self._high
        stop_next = shifted(switching.stop, -1)
        for switch, floor in ((switching.start, first_low), (stop_next, last_low)):
            if (t := floor > low).any():
                model.rows(0.0, np.inf, (self.above[t], 1.0), (switch[t], (low - floor)[t]))
        if (t := last_high < self._last).any():
            model.add(self._rows(t, [self.above], high - low), stop_next, high - last_high)

    def _rows(self, needed: Bools, columns: list[Indices], width: Floats) -> Indices:
        rows = np.full(len(needed), -1)
        if needed.any():
            terms = [(part[needed], 1.0) for part in columns]
            rows[needed] = self._model.rows(-np.inf, 0.0, *terms, (self.switching.on[needed], -width[needed]))
        return rows

    def _trajectories(self, rows: Indices) -> None:
        """Lower the limit for some periods after a start and before a stop."""
        model, switching, fleet, high = self._model, self.switching, self._fleet, self._high
        t, ends, last = np.arange(fleet.periods), fleet.edges[1:], fleet.periods - 1
        for lag in range(1, fleet.periods):
            began = np.maximum(t - lag, 0)
            reach = self._first[began] + fleet.ramp_up[self._i] * np.maximum(ends - ends[began], 1e-9)
            cut = np.where((t >= lag) & (switching.covers[began] > t), np.maximum(high - reach, 0.0), 0.0)
            if not cut.any():
                break
            model.add(rows, switching.start[began], cut)
        terms = [(shifted(switching.stop, -1), high - self._last)]
        for lead in range(1, fleet.periods):
            final = np.minimum(t + lead, last)
            reach = self._last[final] + fleet.ramp_down[self._i] * np.maximum(ends[final] - ends, 1e-9)
            certain = (t + lead < last) & (switching.covers[np.minimum(t + 1, last)] > final)
            cut = np.where(certain, np.maximum(high - reach, 0.0), 0.0)
            if not cut.any():
                break
            terms.append((shifted(switching.stop, -1 - lead), cut))
        if len(terms) > 1:
            before_stop = self._rows((terms[1][1] > 0) & ~switching.off, [self.above], high - self._low)
            for stop, cut in terms:
                model.add(before_stop, stop, cut)

    def _ramp(self, upper: list[Indices], falls: list[Indices]) -> None:
        """``upper`` rises with the ramp, and the downward awards ``falls`` share that of the output."""
        model, switching, fleet, i = self._model, self.switching, self._fleet, self._i
        on, start, stop, low, high = switching.on, switching.start, switching.stop, self._low, self._high
        up, down = fleet.ramp_up[i] * fleet.hours, fleet.ramp_down[i] * fleet.hours
        if (power := fleet.initial_power[i]) >= 0:
            if power + up[0] < high[0]:
                model.rows(-np.inf, 0.0, *((part[:1], 1.0) for part in upper), (on[:1], low[0] - power - up[0]))
            if power - down[0] > low[0]:
                terms = [(self.above[:1], 1.0), *((part[:1], -1.0) for part in falls)]
                model.rows(0.0, np.inf, *terms, (on[:1], low[0] - power + down[0]))
        later = np.flatnonzero(~switching.off[1:] & ~switching.off[:-1]) + 1
        t = later[up[later] < high[later] - low[later - 1]]
        room = up[t] - low[t] + low[t - 1]
        terms = [(part[t], 1.0) for part in upper]
        jump = self._first[t] - low[t]
        model.rows(-np.inf, 0.0, *terms, (self.above[t - 1], -1.0), (on[t], -room), (start[t], room - jump))
        t = later[down[later] < high[later - 1] - low[later]]
        room = down[t] + low[t] - low[t - 1]
        terms = [(self.above[t - 1], 1.0), (self.above[t], -1.0), *((part[t], 1.0) for part in falls)]
        model.rows(-np.inf, 0.0, *terms, (on[t - 1], -room), (stop[t], room - self._last[t - 1] + low[t - 1]))
