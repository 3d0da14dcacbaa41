"""Whether units, renewables and stores have the room, the ramp and the energy to give their awards."""

from __future__ import annotations

from operator import attrgetter

import numpy as np

from ucfast.checker.awards import Awards
from ucfast.checker.report import Array, Findings, quoted
from ucfast.checker.schedule import Schedule
from ucfast.checker.tables import Columns
from ucfast.checker.tolerances import HOURS_TOLERANCE
from ucfast.checker.units import Fleet, Room
from ucfast.problem import Problem

_UNIT_FIELDS = (
    "p_min",
    "p_max",
    "ramp_up",
    "ramp_down",
    "start_limit",
    "start_min",
    "start_time",
    "min_down",
    "outage",
)


def check_backing(
    problem: Problem, schedule: Schedule, awards: Awards, fleet: Fleet | None, room: Room | None, findings: Findings
) -> Room | None:
    """Returns the room that the units' awards leave for ``Problem.reserve``."""
    first_renewable = len(problem.units)
    first_store = first_renewable + len(problem.renewables)
    if schedule.renewable_power is not None:
        sources = Columns(problem.renewables, problem.periods, "p_min", "p_max")
        rows, output = slice(first_renewable, first_store), schedule.renewable_power
        up, down = awards.total(rows, "up"), awards.total(rows, "down")
        _check_sum("p_max", "p_max {}", output, up, sources["p_max"], sources, findings)
        _check_sum("p_min", "p_min {}", output, down, sources["p_min"], sources, findings, sign=-1)
    if schedule.charge is not None and schedule.discharge is not None and schedule.energy is not None:
        output = schedule.discharge - schedule.charge
        _check_stores(problem, output, schedule.energy, awards, slice(first_store, None), findings)
    if fleet is None or room is None:
        return None
    units, rows = Columns(problem.units, problem.periods, *_UNIT_FIELDS), slice(first_renewable)
    _check_offline(units, ~schedule.on, fleet.hours_off(), awards, rows, findings)
    _check_response(units, schedule.on, awards, rows, findings)
    return _check_running(units, room, awards, rows, findings)


def _check_running(units: Columns, room: Room, awards: Awards, rows: slice, findings: Findings) -> Room:
    running, most, highest, lowest = room
    up, down = awards.total(rows, "up"), awards.total(rows, "down")
    _check_sum("p_max", "the {} that it may give", running, up, most, units, findings)
    _check_sum("p_min", "p_min {}", running, down, units["p_min"], units, findings, sign=-1)
    if lowest is not None:
        untimed = awards.total(rows, "down", lambda product: product.response_time is None)
        _check_sum("ramp_down", "the {} that ramp_down allows", running, untimed, lowest, units, findings, sign=-1)
    if highest is not None:
        untimed = awards.total(rows, "up", lambda product: product.response_time is None)
        _check_sum("ramp_up", "the {} that ramp_up allows", running, untimed, highest, units, findings)
        highest = highest - untimed
    return Room(running, most - up, highest, lowest)


def _check_response(units: Columns, on: Array, awards: Awards, rows: slice, findings: Findings) -> None:
    """The products that are at least as fast as each response time share the ramp over it."""
    for direction in ("up", "down"):
        if (ramp := units.given(f"ramp_{direction}")) is None:
            continue
        own = [
            (k, product.response_time) for k, product in enumerate(awards.products) if product.direction == direction
        ]
        timed = [(k, hours) for k, hours in own if hours is not None]
        for limit in sorted({hours for _, hours in timed}):
            held = on * sum(awards.mw[k, rows] for k, hours in timed if hours <= limit)
            text = f"holds {{}} MW to be given within {limit:g} h, above the {{}} that ramp_{direction} allows"
            findings.at_most("response_time", text, held, ramp * limit, units.names)


def _check_offline(
    units: Columns, off: Array, hours_off: Array, awards: Awards, rows: slice, findings: Findings
) -> None:
    start_time = np.array(units.raw["start_time"], dtype=np.float64)[:, None]
    held = np.zeros(off.shape)
    for product, awarded in zip(awards.products, awards.mw, strict=True):
        mw, holds = off * awarded[rows], f"is off and holds {{}} MW of {quoted(product.name)}"
        if product.spinning:
            findings.at_most("spinning", holds + ", which has to be spinning", mw, 0.0, units.names)
            continue
        is_quick = start_time <= (np.inf if product.response_time is None else product.response_time)
        text = holds + ", but has no start_time that is short enough"
        findings.at_most("start_time", text, mw * ~is_quick, 0.0, units.names)
        held += mw * is_quick
    limit = units.given("start_limit")
    most = units["p_max"] if limit is None else np.fmin(units["p_max"], limit)
    for kind, cause, applies in (
        ("outage", "is in an outage", units["outage"]),
        ("min_down", "has not been off for min_down", hours_off < units["min_down"] - HOURS_TOLERANCE),
        ("start_limit", "cannot start within its limits", most < np.maximum(units["p_min"], units["start_min"])),
    ):
        findings.at_most(kind, f"is off and holds {{}} MW, but {cause}", held * applies, 0.0, units.names)
        held *= ~applies
    findings.at_most("p_max", "is off and holds {} MW, above the {} that it may start at", held, most, units.names)


def _check_stores(
    problem: Problem, output: Array, energy: Array, awards: Awards, rows: slice, findings: Findings
) -> None:
    limits = ("charge_max", "discharge_max", "energy_min", "energy_max")
    stores = Columns(problem.storage, problem.periods, *limits, "charge_efficiency", "discharge_efficiency")
    up, down = awards.total(rows, "up"), awards.total(rows, "down")
    _check_sum("discharge_max", "discharge_max {}", output, up, stores["discharge_max"], stores, findings)
    text = "net charge and downward awards come to {} MW, above charge_max {}"
    findings.at_most("charge_max", text, _held(down) - output, stores["charge_max"], stores.names)
    drawn = awards.total(rows, "up", attrgetter("duration")) / stores["discharge_efficiency"]
    added = awards.total(rows, "down", attrgetter("duration")) * stores["charge_efficiency"]
    for field, text, change, sign in (
        ("energy_min", "its upward awards would take the level to {} MWh, below energy_min {}", drawn, -1),
        ("energy_max", "its downward awards would take the level to {} MWh, above energy_max {}", added, 1),
    ):
        findings.at_most(field, text, energy + sign * _held(change), stores[field], stores.names, sign, is_level=True)


def _check_sum(
    kind: str, words: str, output: Array, held: Array, limit: Array, members: Columns, findings: Findings, sign: int = 1
) -> None:
    """Output plus upward awards against an upper ``limit``; with a ``sign`` of -1, downward ones against a lower."""
    text = "plus upward awards is {} MW, above" if sign > 0 else "less downward awards is {} MW, below"
    findings.at_most(kind, f"output {text} {words}", output + sign * _held(held), limit, members.names, sign)


def _held(awards: Array) -> Array:
    """NaN where nothing is held, so that a limit which the output alone breaks is not listed twice."""
    return np.where(awards > 0, awards, np.nan)
