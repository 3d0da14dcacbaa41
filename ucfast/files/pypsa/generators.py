"""Generators as units and renewables."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np

from ucfast.files.conventions import ROUNDING, plain, run_end_limit
from ucfast.files.pypsa.clock import Clock
from ucfast.files.pypsa.components import Component
from ucfast.problem import Renewable, Unit

_FLOORS_SHOWN = 3
_RAMP_ROWS = {"up": ("start", "ramp_limit_start_up"), "down": ("stop", "ramp_limit_shut_down")}
#: Attributes that PyPSA uses for committable generators only, or with ramps only.
CONDITIONAL = (
    *("start_up_cost", "shut_down_cost", "stand_by_cost", "p_init"),
    *("min_up_time", "min_down_time", "up_time_before", "down_time_before"),
    *("ramp_limit_up", "ramp_limit_down", "ramp_limit_start_up", "ramp_limit_shut_down"),
)


def counts_snapshots(generator: Component) -> bool:
    """Whether it has a ramp or a minimum time."""
    if any(np.isfinite(generator.optional(f"ramp_limit_{way}")).any() for way in _RAMP_ROWS):
        return True
    times = max(generator.series("min_up_time"), generator.series("min_down_time"))
    return bool(generator.series("committable")) and times > 1


def needs_unit(generator: Component) -> bool:
    """Whether it has more to it than a Renewable can hold."""
    return bool(
        generator.series("committable")
        or counts_snapshots(generator)
        or np.any(generator.series("marginal_cost_quadratic"))
        or cost_curve(generator) is not None
    )


def renewable(generator: Component, clock: Clock) -> Renewable:
    p_min, p_max = _output_limits(generator)
    cost = generator.series("marginal_cost") * clock.cost_scale
    return Renewable(generator.name, p_min=p_min, p_max=p_max, linear_cost=cost)


def units(generators: Iterable[Component], clock: Clock) -> list[Unit]:
    """A generator that is not committable becomes a must-run unit."""
    floors: list[str] = []
    fleet = [_unit(generator, clock, floors) for generator in generators]
    if floors:
        more = f" (and {len(floors) - _FLOORS_SHOWN} more)" if len(floors) > _FLOORS_SHOWN else ""
        warnings.warn(
            f"PyPSA's ramp rows let {', '.join(floors[:_FLOORS_SHOWN])}{more}. ucfast lets a generator start at and "
            "stop from its minimum, so its cost can be lower. The two agree if ramp_limit_start_up is at most "
            "p_min_pu + ramp_limit_up, and ramp_limit_shut_down at most p_min_pu + ramp_limit_down",
            stacklevel=4,
        )
    return fleet


def _unit(generator: Component, clock: Clock, floors: list[str]) -> Unit:
    committable = bool(generator.series("committable"))
    p_min, p_max = _output_limits(generator)
    fields: dict[str, Any] = {"quadratic_cost": generator.series("marginal_cost_quadratic")}
    if (curve := cost_curve(generator)) is None:
        fields["linear_cost"] = generator.series("marginal_cost")
        fields["no_load_cost"] = generator.series("stand_by_cost") if committable else 0.0
    else:
        stand_by = generator.constant("stand_by_cost") if committable else 0.0
        fields["cost_curve"] = [(mw, cost + stand_by) for mw, cost in curve]
        p_max = plain(np.minimum(p_max, curve[-1][0]))
    if committable:
        fields |= _commitment(generator, clock)
        # Where the limits cross, PyPSA's only solution is off. Unlike an outage, that excuses no other rule.
        if np.any(crossed := p_min > p_max * (1 + ROUNDING)):
            fields["commitment"] = [False if off else None for off in np.broadcast_to(crossed, clock.hours.shape)]
        p_max = plain(np.maximum(p_min, p_max))
    else:
        fields |= {"must_run": True, "initial_hours": clock.step}
    if fields["initial_hours"] > 0 and not np.isnan(generator.optional("p_init")[0]):
        fields["initial_power"] = generator.series("p_init")
    fields |= _ramps(generator, committable, p_min, p_max, clock, floors)
    return Unit(generator.name, p_min, p_max, fuel_price=clock.cost_scale, **fields)


def cost_curve(generator: Component) -> list[tuple[float, float]] | None:
    """(MW, cost per hour) from a piecewise marginal_cost, whose values hold up to their breakpoints."""
    points = generator.owner.breakpoints("marginal_cost", generator.name)
    if points is None:
        return None
    mw = points["p_pu"].to_numpy() * generator.series("p_nom")
    cost = np.cumsum(np.diff(mw, prepend=mw[0]) * points["marginal_cost"].to_numpy())
    return list(zip(mw.tolist(), cost.tolist(), strict=True))


def _output_limits(generator: Component) -> tuple[Any, Any]:
    p_nom, lowest = generator.series("p_nom"), generator.series("p_min_pu")
    if np.any(lowest < 0):
        generator.report("negative p_min_pu")
    return plain(np.maximum(lowest, 0.0) * p_nom), generator.series("p_max_pu") * p_nom


def _commitment(generator: Component, clock: Clock) -> dict[str, Any]:
    if generator.optional("p_nom_mod")[0] > 0:
        generator.report("p_nom_mod")
    min_down = generator.series("min_down_time")
    up, down = generator.series("up_time_before"), generator.series("down_time_before")
    # With neither time before, the generator has been off for as long as matters.
    before = -down if down > 0 else up if up > 0 else -max(min_down, 1)
    return {
        "start_cost": generator.constant("start_up_cost"),
        "stop_cost": generator.constant("shut_down_cost"),
        "min_up": generator.series("min_up_time") * clock.step,
        "min_down": min_down * clock.step,
        "initial_hours": before * clock.step,
    }


def _ramps(
    generator: Component, committable: bool, p_min: Any, p_max: Any, clock: Clock, floors: list[str]
) -> dict[str, Any]:
    """PyPSA has one row for a ramp and its start or stop limit. If either is given, the other is 1 per unit.

    That row also puts a floor on a stop or start, which a Unit cannot hold; one that binds is added to ``floors``.
    """
    p_nom = generator.series("p_nom")
    fields: dict[str, Any] = {}
    for way, (end, end_attribute) in _RAMP_ROWS.items():
        attribute = f"ramp_limit_{way}"
        ramps, limits = generator.optional(attribute), generator.optional(end_attribute)
        if np.isnan(ramps).all() and np.isnan(limits).all():
            continue
        ramp = generator.constant(attribute, np.where(np.isnan(ramps), 1.0, ramps)) * p_nom
        limit = float(np.where(np.isnan(limits), 1.0, limits)[0]) * p_nom
        if ramp < np.max(p_max):
            fields[f"ramp_{way}"] = ramp / clock.step
        if committable and limit < np.max(p_max):
            fields[f"{end}_limit"] = run_end_limit(limit, p_min)
        if committable and limit - ramp > np.min(p_min) + ROUNDING * p_nom:
            other = "stop from" if way == "up" else "start at"
            floors.append(f"{generator.place} {other} no less than {limit - ramp:g} MW")
    return fields
