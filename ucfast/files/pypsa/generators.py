"""Generators as units and renewables."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ucfast.files.conventions import plain
from ucfast.files.pypsa import history, ramps
from ucfast.files.pypsa.attributes import COMMITMENT
from ucfast.files.pypsa.clock import Clock
from ucfast.files.pypsa.components import NOISE, Component, denoised, times
from ucfast.problem import Renewable, Unit
from ucfast.problem.fields import LARGEST

#: Attributes that PyPSA uses for committable generators only, or with ramps only.
CONDITIONAL = (*COMMITMENT, *ramps.ATTRIBUTES, "p_init")


def counts_snapshots(generator: Component) -> bool:
    """Whether it has a ramp or a minimum time."""
    if ramps.has_ramps(generator):
        return True
    committable = bool(generator.constant("committable"))
    return committable and max(generator.count("min_up_time"), generator.count("min_down_time")) > 1


def needs_unit(generator: Component) -> bool:
    """Whether it has more to it than a Renewable can hold."""
    return bool(
        generator.constant("committable")
        or counts_snapshots(generator)
        or np.any(generator.series("marginal_cost_quadratic"))
        or cost_curve(generator) is not None
    )


def is_unlimited(generator: Component) -> bool:
    """Whether its output has no limit, as for load shedding."""
    return most_output(generator) > LARGEST


def most_output(generator: Component) -> float:
    """MW, in any snapshot."""
    return float(np.max(times(generator.series("p_max_pu", unlimited=True), generator.p_nom), initial=0.0))


def renewable(generator: Component, clock: Clock, ample: float) -> Renewable:
    """``ample`` is the MW that stand for no limit."""
    p_min, p_max, _ = _output_limits(generator, ample)
    cost = generator.series("marginal_cost") / generator.sign * clock.cost_scale
    return Renewable(generator.name, p_min=p_min, p_max=p_max, linear_cost=cost)


def units(generators: Iterable[Component], clock: Clock, ample: float, floors: bool) -> list[Unit]:
    """A generator that is not committable becomes a must-run unit."""
    rows = ramps.Ramps(clock, floors)
    fleet = [_unit(generator, clock, ample, rows) for generator in generators]
    rows.warn()
    return fleet


def cost_curve(generator: Component) -> list[tuple[float, float]] | None:
    """(MW into the bus, cost per hour) from a piecewise marginal_cost, whose values hold up to their breakpoints."""
    points = generator.owner.breakpoints("marginal_cost", generator.name)
    if points is None:
        return None
    own = points["p_pu"].to_numpy() * generator.constant("p_nom")
    cost = np.cumsum(np.diff(own, prepend=own[0]) * points["marginal_cost"].to_numpy())
    curve = list(zip((own * generator.sign).tolist(), cost.tolist(), strict=True))
    return curve if generator.sign > 0 else curve[::-1]


def _unit(generator: Component, clock: Clock, ample: float, rows: ramps.Ramps) -> Unit:
    committable = bool(generator.constant("committable"))
    if committable:
        generator.series("p_nom")
        generator.series("p_max_pu")
    p_min, p_max, crossed = _output_limits(generator, ample)
    fields = costs(generator, committable)
    if "cost_curve" in fields:
        end = fields["cost_curve"][-1][0]
        crossed = crossed | (p_min > end * (1 + NOISE))
        p_min, p_max = plain(np.minimum(p_min, end)), plain(np.minimum(p_max, end))
    if committable:
        fields |= _commitment(generator, clock)
        # Where the limits cross, PyPSA's only solution is off. Unlike an outage, that excuses no other rule.
        if np.any(crossed):
            fields["commitment"] = [False if off else None for off in np.broadcast_to(crossed, clock.hours.shape)]
    else:
        generator.demand(~crossed, "p_min_pu", "at most the last breakpoint of marginal_cost")
        fields |= {"must_run": True, "initial_hours": clock.step, "provides_reserve": not is_unlimited(generator)}
    before = history.output_before(generator)
    if fields["initial_hours"] < 0:
        if before and before > NOISE * np.max(p_max) and ramps.has_rows(generator):
            generator.report("dispatch while off before")
        before = None
    fields |= rows.fields(generator, p_min, p_max, before)
    return Unit(generator.name, p_min, p_max, fuel_price=clock.cost_scale, initial_power=before, **fields)


def costs(generator: Component, committable: bool) -> dict[str, Any]:
    """The fields of a Unit."""
    quadratic = generator.series("marginal_cost_quadratic")
    generator.demand(quadratic >= 0, "marginal_cost_quadratic", "at least 0")
    if (curve := cost_curve(generator)) is None:
        return {
            "no_load_cost": generator.series("stand_by_cost") if committable else 0.0,
            "linear_cost": generator.series("marginal_cost") / generator.sign,
            "quadratic_cost": quadratic / generator.sign**2,
        }
    if np.any(quadratic):
        generator.report("marginal_cost_quadratic beside a piecewise marginal_cost")
    stand_by = generator.constant("stand_by_cost") if committable else 0.0
    return {"cost_curve": [(mw, cost + stand_by) for mw, cost in curve]}


def _output_limits(generator: Component, ample: float) -> tuple[Any, Any, Any]:
    """The least and the most MW, and where they cross. There the most is raised to the least."""
    lowest = denoised(generator.series("p_min_pu"), 0.0)
    if np.any(lowest < 0):
        generator.report_negative_output()
    lowest, highest = np.maximum(lowest, 0.0), denoised(generator.series("p_max_pu", unlimited=True), 0.0)
    # Infinity in only some snapshots of a profile comes from a division by 0.
    generator.demand(np.isfinite(highest) | np.isinf(highest).all(), "p_max_pu", "a finite number")
    crossed = (lowest - highest > NOISE * np.maximum(lowest, 1.0)) & (generator.p_nom > 0)
    if not generator.constant("committable"):
        generator.demand(~crossed | (highest >= 0), "p_max_pu", "at least 0")
        generator.demand(~crossed, "p_min_pu", "at most p_max_pu, unless the generator is committable")
    p_min, p_max = times(lowest, generator.p_nom), times(np.maximum(lowest, highest), generator.p_nom)
    generator.demand(np.isfinite(p_min), "p_min_pu", "0 if p_nom is infinite")
    return plain(p_min), plain(np.where(p_max > LARGEST, np.maximum(p_min, ample), p_max)), crossed


def _commitment(generator: Component, clock: Clock) -> dict[str, Any]:
    if generator.optional("p_nom_mod")[0] > 0:
        generator.report("p_nom_mod")
    if history.breaks_minimum_times(generator):
        generator.report("earlier status against minimum times")
    fees = {attribute: generator.constant(attribute) for attribute in ("start_up_cost", "shut_down_cost")}
    for attribute, cost in fees.items():
        if cost < 0:  # PyPSA would earn it in snapshots with no start or stop too.
            generator.report(f"negative {attribute}")
    return {
        "start_cost": fees["start_up_cost"],
        "stop_cost": fees["shut_down_cost"],
        "min_up": generator.count("min_up_time") * clock.step,
        "min_down": generator.count("min_down_time") * clock.step,
        "initial_hours": history.snapshots_before(generator) * clock.step,
    }
