"""``ucfast.carry_over``: stepping from one problem to the next by hand."""

from __future__ import annotations

from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from ucfast.checker.tolerances import SHARE_TOLERANCE, mw_tolerance, system_size
from ucfast.errors import InputError
from ucfast.planning.amounts import OUTPUTS, Tally
from ucfast.planning.arrays import Key, array_of, label
from ucfast.planning.ledger import handed_on
from ucfast.planning.seam import Seam
from ucfast.planning.slicing import Slicer, altered
from ucfast.planning.waivers import obliged
from ucfast.planning.windows import period_edges
from ucfast.problem import Problem, Storage, Unit
from ucfast.problem.fields import Floats, holds_flags
from ucfast.problem.products import providers
from ucfast.result import Result
from ucfast.solver.resources.thermal.forcing import lasts, must_run_periods

_NAMES = {"units": "names", "renewables": "renewable_names", "markets": "market_names", "loads": "load_names"}


def carry_over(problem: Problem, result: Result, following: Problem, periods: int | None = None) -> Problem:
    """``following``, starting from the state in which ``result``, a schedule of ``problem``, ends.

    Units and stores are matched by name, and those that are new keep their own initial state. So that the two
    schedules make one, a unit is fixed on in the first period if its stop would take reserve or awards that the period
    before needs, and an outage goes on waiving ``must_run`` for the rest of ``min_down``.

    Budgets are matched by name too. One whose span in ``problem`` has begun, and has no ``last_period`` or a later one,
    gets what is left of its limits there. Any other keeps its own.

    Args:
        periods: Take the state after only this many periods of the schedule.
    """
    for name, value, kind in (
        ("problem", problem, Problem),
        ("result", result, Result),
        ("following", following, Problem),
    ):
        if not isinstance(value, kind):
            raise InputError(f"{name} must be a ucfast.{kind.__name__}, not {type(value).__name__}")
    known = _known_periods(problem, result)
    on = _table(result, "on", result.names, problem.units, known) != 0
    if known > problem.periods:
        raise InputError(f"result has {known} periods, but the problem that it is to be of has {problem.periods}")
    periods = known if periods is None else periods
    if isinstance(periods, bool) or not isinstance(periods, Integral) or not 1 <= int(periods) <= known:
        raise InputError(f"periods must be a whole number from 1 to the result's {known}, or None, not {periods!r}")
    power = _table(result, "power", result.names, problem.units, known)
    energy = _table(result, "energy", result.storage_names, problem.storage, known)
    shortfall = np.zeros(known) if result.reserve_shortfall is None else _numbers(result, "reserve_shortfall")
    if shortfall.shape != (known,) or not np.isfinite(shortfall).all():
        raise InputError(f"result: reserve_shortfall must hold a finite number for each of {known} periods")
    past, tolerance = Slicer(problem)(0, int(periods)), mw_tolerance(system_size(problem))
    arrays = {"on": on, "power": power, "energy": energy, "reserve_shortfall": shortfall}
    seam = Seam(past, arrays | {"awards": _awards(problem, result, known)}, tolerance)
    if problem.budgets and following.budgets:
        outputs = {
            field: _table(result, field, getattr(result, _NAMES[kind]), getattr(problem, kind), known)[:, :periods]
            for kind, field in OUTPUTS.items()
        }
        following = handed_on(problem, Tally(past, outputs | {"on": on[:, :periods]}), past.periods, following)

    opening, past_edges, edges = seam.opening(following), period_edges(past), period_edges(following)
    before = {unit.name: unit for unit in past.units}
    units = [_waived(before[u.name], past_edges, u, edges) if u.name in before else u for u in opening.units]
    storage = [_checked(store, tolerance) if store.name in seam.levels else store for store in opening.storage]
    opening = seam.guarded(altered(opening, units=tuple(units), storage=tuple(storage)))
    if missing := seam.breach(opening, [unit.commitment is None or unit.commitment[0] is not False for unit in units]):
        raise InputError(
            f"following: the units that commitment stops in period 1 leave the period before it "
            f"{missing[0]:.6g} MW short of {missing[1]}, since stop_limit caps them there"
        )
    return opening


def _known_periods(problem: Problem, result: Result) -> int:
    """How many periods the result has a schedule for. A table without rows may not tell."""
    fields = {"units": "on", "storage": "energy"}
    field = next(fields.get(kind) or OUTPUTS[kind] for kind in (*fields, *OUTPUTS) if getattr(problem, kind))
    table = _numbers(result, field)
    if table.ndim != 2 or not table.shape[1]:
        raise InputError(f"result: {field} must hold a finite number for each of its rows and each period")
    return int(table.shape[1])


def _awards(problem: Problem, result: Result, periods: int) -> dict[str, Floats]:
    members = providers(problem)
    return {
        product.name: _table(result, ("awards", product.name), result.provider_names, members, periods)
        for product in problem.reserve_products
    }


def _numbers(result: Result, key: Key) -> Floats:
    field = label(key)
    if (values := array_of(result, key)) is None:
        raise InputError(f"result has no schedule to go on from: {field} is None, and its status is {result.status}")
    try:
        array = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"result: {field} must hold numbers, in rows of one length") from None
    if field != "on" and array is not values and holds_flags(np.array(values, dtype=object).flat):
        raise InputError(f"result: {field} must hold numbers, not True or False")
    return array


def _table(result: Result, key: Key, names: tuple[str, ...], members: Any, periods: int) -> Floats:
    """An array of the result, with its rows in the problem's order."""
    if not members:
        return np.empty((0, periods))
    table, field = _numbers(result, key), label(key)
    names = names or tuple(member.name for member in members)
    if table.shape != (len(names), periods) or not np.isfinite(table).all():
        raise InputError(f"result: {field} must hold a finite number for each of {len(names)} rows and each period")
    rows = {name: row for row, name in enumerate(names)}
    for member in members:
        if member.name not in rows:
            raise InputError(f"result is not of this problem: it has no row for {member.name!r}")
    return table[[rows[member.name] for member in members]]


def _waived(before: Unit, past: Floats, unit: Unit, edges: Floats) -> Unit:
    """The unit with ``must_run`` waived as far as its latest outage before the seam calls for."""
    if unit.must_run is False or not np.any(before.outage):
        return unit
    was_out, out = np.full(len(past) - 1, before.outage), np.full(len(edges) - 1, unit.outage)
    first = (was_out & ~np.concatenate([[False], was_out[:-1]])).nonzero()[0][-1]
    # An outage that was under way from the start is taken to have begun when the unit stopped.
    began = (past[first] if first else min(before.initial_hours or 0.0, 0.0)) - past[-1]
    ongoing = np.logical_and.accumulate(out) & was_out[-1]
    must = must_run_periods(altered(unit, outage=out & ~ongoing), edges)
    must &= ~ongoing & lasts(edges[:-1] - began, unit.min_down)
    for t in must.nonzero()[0].tolist():
        if unit.commitment is not None and unit.commitment[t] is False:
            raise InputError(f"following: unit {unit.name!r} must run in period {t + 1}, but its commitment is off")
    # If min_down still holds the unit off, an outage in the first period changes nothing, and tells the next step why.
    out[0] |= not lasts(-began, unit.min_down) and not lasts(-(unit.initial_hours or 0.0), unit.min_down)
    return obliged(replace(unit, outage=out), must, edges)


def _checked(store: Storage, tolerance: float) -> Storage:
    """A store with a level carried into it, which it must be able to take."""
    if store.cyclic:
        raise InputError(f"following: storage {store.name!r} is cyclic, so it cannot start from a given level")
    level, most = store.initial_energy, store.energy_max
    rounded = isinstance(most, float) and most < level <= most + tolerance + SHARE_TOLERANCE * most
    return replace(store, initial_energy=float(np.max(most)) if rounded else level)
