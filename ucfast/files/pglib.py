"""The JSON format of pglib-uc, the IEEE PES benchmark library for unit commitment."""

from __future__ import annotations

from typing import Any

from ucfast.files.conventions import JUST_NOW, run_end_limit
from ucfast.files.entry import Entry
from ucfast.files.unmodelled import Unmodelled
from ucfast.problem import Problem, Renewable, Unit


def problem_from_pglib(document: Any, name: str, unmodelled: Unmodelled) -> Problem:
    top = Entry(document)
    demand = top.as_array("demand", top.items("demand"))
    periods = len(demand)
    if (stated := top.number("time_periods")) != periods:
        raise top.fail("demand", f"has {periods} values, but time_periods is {stated:g}")
    thermal = top.members("thermal_generators", "unit")
    renewable = top.members("renewable_generators", "renewable", {})
    problem = Problem(
        [_unit(key, entry, unmodelled) for key, entry in thermal.items()],
        demand,
        reserve=top.series("reserves", periods, 0.0),
        renewables=[_renewable(key, entry, periods) for key, entry in renewable.items()],
        name=name,
    )
    for entry in (top, *thermal.values(), *renewable.values()):
        entry.skip("name")
        entry.report_unread(unmodelled)
    return problem


def _unit(name: str, entry: Entry, unmodelled: Unmodelled) -> Unit:
    p_min = entry.number("power_output_minimum")
    ramp_up, ramp_down = entry.number("ramp_up_limit", low=0), entry.number("ramp_down_limit", low=0)
    was_on = entry.flag("unit_on_t0")
    entry.skip("time_up_t0", "time_down_t0")
    held = entry.number("time_up_t0" if was_on else "time_down_t0", low=0) or JUST_NOW
    return Unit(
        name,
        p_min,
        entry.number("power_output_maximum"),
        cost_curve=_cost_points(entry, "piecewise_production", "mw", unmodelled),
        start_cost=_cost_points(entry, "startup", "lag", unmodelled) or 0.0,
        min_up=entry.number("time_up_minimum", low=0),
        min_down=entry.number("time_down_minimum", low=0),
        ramp_up=ramp_up,
        ramp_down=ramp_down,
        start_limit=run_end_limit(entry.number("ramp_startup_limit"), p_min, ramp_up),
        stop_limit=run_end_limit(entry.number("ramp_shutdown_limit"), p_min, ramp_down),
        must_run=entry.flag("must_run", False),
        initial_hours=held if was_on else -held,
        initial_power=entry.number("power_output_t0", low=0),
    )


def _cost_points(entry: Entry, key: str, axis: str, unmodelled: Unmodelled) -> list[tuple[float, float]]:
    points = []
    for row in entry.rows(key):
        points.append((row.number(axis), row.number("cost")))
        row.report_unread(unmodelled)
    return points


def _renewable(name: str, entry: Entry, periods: int) -> Renewable:
    return Renewable(
        name,
        p_min=entry.series("power_output_minimum", periods),
        p_max=entry.series("power_output_maximum", periods),
    )
