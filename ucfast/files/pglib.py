"""The JSON format of pglib-uc, the IEEE PES benchmark library for unit commitment.

Numbers in brackets are those of the equations in the library's MODEL.tex.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ucfast.files.conventions import JUST_NOW, above, run_end_limit
from ucfast.files.entry import Entry
from ucfast.files.start_categories import Exceptions, start_surcharge
from ucfast.files.switching import ALWAYS, FIRST, Periods, Switching, periods_where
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
    reserve = np.maximum(top.series("reserves", periods, 0.0), 0.0)
    with_reserve = periods_where(reserve > 0)
    problem = Problem(
        [_unit(key, entry, periods, with_reserve, unmodelled) for key, entry in thermal.items()],
        demand,
        reserve=reserve,
        renewables=[_renewable(key, entry, periods) for key, entry in renewable.items()],
        name=name,
    )
    for entry in (top, *thermal.values(), *renewable.values()):
        entry.skip("name")
        entry.report_unread(unmodelled)
    return problem


def _unit(name: str, entry: Entry, periods: int, with_reserve: Periods, unmodelled: Unmodelled) -> Unit:
    fields = {
        "p_min": entry.number("power_output_minimum"),
        "p_max": entry.number("power_output_maximum"),
        "min_up": entry.number("time_up_minimum", low=0),
        "min_down": entry.number("time_down_minimum", low=0),
        "ramp_up": entry.number("ramp_up_limit", low=0),
        "ramp_down": entry.number("ramp_down_limit", low=0),
        "must_run": entry.flag("must_run", False),
    }
    _initial_state(entry, fields, unmodelled)
    switching = _run_ends(entry, fields, Switching.of(fields, periods), with_reserve, unmodelled)
    _start_costs(entry, fields, switching, unmodelled)
    _production(entry, fields, bool(with_reserve), unmodelled)
    return Unit(name, **fields)


def _initial_state(entry: Entry, fields: dict[str, Any], unmodelled: Unmodelled) -> None:
    was_on, power = entry.flag("unit_on_t0"), entry.number("power_output_t0", low=0)
    entry.skip("time_up_t0", "time_down_t0")
    held = entry.number("time_up_t0" if was_on else "time_down_t0", low=0) or JUST_NOW
    if power and not was_on:
        unmodelled.warn(entry.place, f"power_output_t0 is {power:g}, but unit_on_t0 is 0; it is read as off, at 0 MW")
    # (8) and (10) hold even if the unit stops in period 1.
    if was_on and (above(power, fields["p_max"]) or above(fields["p_min"], power + fields["ramp_up"])):
        unmodelled.add("power_output_t0 outside the limits", f"{entry.place}, which makes pglib-uc's model infeasible")
    fields |= {"initial_hours": held if was_on else -held, "initial_power": power if was_on else 0.0}


def _run_ends(
    entry: Entry, fields: dict[str, Any], switching: Switching, with_reserve: Periods, unmodelled: Unmodelled
) -> Switching:
    """Set the caps on the first and last period of a run, and return the starts and stops that they leave.

    (17) and (18) cap output plus reserve. The ramps run from and to zero above the minimum: (19) caps output plus
    reserve after a start, but (20) caps the output alone before a stop.
    """
    p_min, shutdown = fields["p_min"], entry.number("ramp_shutdown_limit", low=0)
    start = run_end_limit(entry.number("ramp_startup_limit", low=0), p_min, fields["ramp_up"])
    stop = run_end_limit(shutdown, p_min, fields["ramp_down"])
    stops = switching.ramped_down(fields["initial_power"], stop, fields["ramp_down"])
    left = switching.only(ALWAYS if start >= p_min else 0, stops if stop >= p_min else stops & FIRST)
    if start >= p_min:
        fields["start_limit"] = start
    elif switching.starts:
        unmodelled.warn(entry.place, f"ramp_startup_limit {start:g} is below the minimum output, so it never starts")
        fields["start_limit"] = np.full(switching.count, start)
    if stop < p_min:
        if switching.stops:
            never = "never stops after period 1" if left.stops else "never stops"
            unmodelled.warn(entry.place, f"ramp_shutdown_limit {stop:g} is below the minimum output, so it {never}")
            fields["stop_output_limit"] = stop
    elif above(min(shutdown, fields["p_max"]), stop) and left.run_ends & with_reserve:
        fields |= {"stop_limit": shutdown, "stop_output_limit": stop}
    else:
        fields["stop_limit"] = stop
    return left


def _start_costs(entry: Entry, fields: dict[str, Any], switching: Switching, unmodelled: Unmodelled) -> None:
    """Before period ``next lag``, (15) does not apply: a category is allowed, unless (7) bars it."""
    categories = _cost_points(entry, "startup", "lag", unmodelled)
    fields["start_cost"] = categories or 0.0
    if not categories and switching.starts:
        unmodelled.add("empty startup", f"{entry.place}, which pglib-uc's model then never starts")
    if categories and _switches_in_place(entry, fields, categories, switching):
        unmodelled.add("start and stop in one period", f"{entry.place}, through a minimum time of 0")
    if len(categories) < 2:
        return
    down_before = entry.number("time_down_t0", 0.0)
    exceptions, splits = [], []
    for lag, _ in categories[1:]:
        early, barred = switching.between(1, lag), switching.between(lag - down_before + 1, lag)
        exceptions.append(Exceptions(early & ~barred, barred))
        if -1 < fields["initial_hours"] < 0 < lag:
            # A first start in period ``lag`` has been off for less than that, yet has no stop to show for (15).
            splits.append(math.ceil(lag) - 1.0)
    fields["start_surcharge"] = start_surcharge(categories, exceptions, switching, entry.place, unmodelled, splits)


def _switches_in_place(
    entry: Entry, fields: dict[str, Any], categories: list[tuple[float, float]], switching: Switching
) -> bool:
    """Whether it can pay to book a start and a stop in one period, which (13) and (14) allow at a minimum time of 0.

    The pair costs a start. It counts as a stop for (15), and so can make a later start cheaper.
    """
    if fields["min_up"] and fields["min_down"]:
        return False
    limits = min(entry.number("ramp_startup_limit"), entry.number("ramp_shutdown_limit"))
    while_off, while_on = not fields["min_up"] and limits >= fields["p_max"], not fields["min_down"]
    costs = [cost for _, cost in categories]
    if min(costs) < 0:
        return while_off or while_on
    older_is_cheaper = categories[0][0] > 1 or costs != sorted(costs)
    later_starts = switching.starts & switching.between(1 + max(categories[0][0], 1), math.inf)
    return bool(later_starts) and 2 * min(costs) < max(costs) and (while_off or (while_on and older_is_cheaper))


def _production(entry: Entry, fields: dict[str, Any], has_reserve: bool, unmodelled: Unmodelled) -> None:
    """(21) measures the points from the first one, whatever its MW, and no output lies beyond the last."""
    fields["cost_curve"] = points = list(dict.fromkeys(_cost_points(entry, "piecewise_production", "mw", unmodelled)))
    if not points:
        raise entry.fail("piecewise_production", "is empty")
    first, p_min = points[0][0], fields["p_min"]
    if above(first, p_min) or above(p_min, first):
        unmodelled.warn(
            entry.place,
            f"piecewise_production begins at {first:.10g} MW, not at power_output_minimum {p_min:.10g}; "
            "as in pglib-uc's model, all its points are moved by the difference",
        )
        fields["cost_curve"] = points = [(p_min + (mw - first), cost) for mw, cost in points]
    # With reserve, the MW beyond the curve would count as reserve only. Unit refuses such a curve.
    if above(fields["p_max"], last := max(points)[0]) and not has_reserve:
        unmodelled.warn(
            entry.place,
            f"piecewise_production ends at {last:.10g} MW, "
            f"which takes the place of power_output_maximum {fields['p_max']:.10g}",
        )
        fields["p_max"] = last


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
