"""PyPSA's two ramp rows as a unit's ramps and its limits on a start and a stop.

With status u, and each limit times p_nom, the rows are

    p[t] - p[t-1] <= ramp_limit_up * u[t-1] + ramp_limit_start_up * (u[t] - u[t-1])
    p[t-1] - p[t] <= ramp_limit_down * u[t] + ramp_limit_shut_down * (u[t-1] - u[t])

A row holds if either of its limits is given, and the other is then 1. At a stop the first row reads
p[t-1] >= ramp_limit_start_up - ramp_limit_up, which is a floor; the second row puts a like floor on a start.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ucfast.files.pypsa.clock import Clock
from ucfast.files.pypsa.components import NOISE, Component, denoised, times
from ucfast.files.pypsa.doubts import listed, warn_caller
from ucfast.files.pypsa.history import output_before

#: The attributes of each row, the end of a run that it caps, and the end that it puts a floor on.
_ROWS = {
    "up": ("ramp_limit_up", "ramp_limit_start_up", "start", "stop"),
    "down": ("ramp_limit_down", "ramp_limit_shut_down", "stop", "start"),
}
ATTRIBUTES = tuple(attribute for row in _ROWS.values() for attribute in row[:2])


def has_rows(generator: Component) -> bool:
    return any(not np.isnan(generator.optional(attribute)).all() for attribute in ATTRIBUTES)


def has_ramps(generator: Component) -> bool:
    """Whether a ramp is given, or the one of 1 per unit that comes with a start or stop limit can bind."""
    if not has_rows(generator) or np.isinf(generator.p_nom).any():
        return False
    if any(np.isfinite(generator.optional(ramp)).any() for ramp, *_ in _ROWS.values()):
        return True
    above = (output_before(generator) or 0.0) > np.min(generator.p_nom)
    return bool(above or np.max(generator.optional("p_max_pu")) > 1)


def of_uncommitted(generator: Component, span: float) -> dict[str, float]:
    """The ramps below ``span`` MW a snapshot, under "up" and "down" as the bus sees them."""
    ways = list(_ROWS) if generator.sign > 0 else list(_ROWS)[::-1]
    rows = (_row(generator, ramp, limit, span) for ramp, limit, *_ in _ROWS.values())
    return {way: row[0] for way, row in zip(ways, rows, strict=True) if row is not None and row[0] < span}


@dataclass
class Ramps:
    """Translates the rows of each generator, and collects what to warn of. ``floors`` keeps PyPSA's floors."""

    clock: Clock
    floors: bool
    _dropped: list[str] = field(default_factory=list)
    _barred: list[str] = field(default_factory=list)

    def fields(self, generator: Component, p_min: Any, p_max: Any, before: float | None) -> dict[str, Any]:
        """The fields of a Unit. ``before`` is its output before the first snapshot, if it was on and that is known."""
        fields: dict[str, Any] = {}
        if not has_rows(generator) or np.isinf(generator.p_nom).any():
            return fields
        noise = NOISE * float(np.max(p_max))
        # The output before the first snapshot may lie outside the output limits, and a stop or ramp begins from it.
        limits = np.append(p_min, p_max)
        outputs = {"start": limits, "stop": limits if before is None else np.append(limits, before)}
        for way, (ramp_attribute, limit_attribute, capped, floored) in _ROWS.items():
            highest = outputs[capped].max()
            if (row := _row(generator, ramp_attribute, limit_attribute, highest)) is None:
                continue
            ramp, limit = row
            if ramp < highest:
                fields[f"ramp_{way}"] = ramp / self.clock.step
            if not generator.constant("committable"):
                continue
            if limit < highest:
                fields[f"{capped}_limit"] = _raised(limit, outputs[capped], noise)
            if np.isfinite(limit) and (floor := limit - ramp) > outputs[floored].min() + noise:
                if self.floors:
                    fields[f"{floored}_min"] = floor
                else:
                    verb = "stop from" if floored == "stop" else "start at"
                    below = "" if floor > np.min(p_min) + noise else f", which is above its p_init of {before:g} MW"
                    self._dropped.append(f"{generator.place} {verb} no less than {floor:g} MW{below}")
        for end in ("start", "stop"):
            self._settle_end(generator, end, fields, float(np.min(p_min)), outputs[end], noise)
        return fields

    def warn(self) -> None:
        if self._dropped:
            warn_caller(
                f"PyPSA's ramp rows let {listed(self._dropped)}. ucfast lets a generator start at and stop from its "
                "minimum, so its cost can be lower, and PyPSA's model may reject the schedule. To keep these floors, "
                "pass ramp_floors=True, or on the command line --ramp-floors. There are none if ramp_limit_start_up is "
                "at most p_min_pu + ramp_limit_up, and ramp_limit_shut_down at most p_min_pu + ramp_limit_down"
            )
        if self._barred:
            warn_caller(f"as in PyPSA, {listed(self._barred)}")

    def _settle_end(
        self, generator: Component, end: str, fields: dict[str, Any], lowest: float, outputs: Any, noise: float
    ) -> None:
        """Note a start or stop whose limits leave no output, and put its cap in a field that takes such a value."""
        attribute = "ramp_limit_start_up" if end == "start" else "ramp_limit_shut_down"
        limit = fields.get(f"{end}_limit", np.inf)
        never = "never starts" if end == "start" else "never stops after a snapshot on"
        if limit < lowest:
            self._barred.append(
                f"{generator.place} {never}: its {attribute} gives {limit:g} MW, below its minimum of {lowest:g} MW "
                f"(to let it {end}, raise that to p_min_pu)"
            )
            if end == "start":
                fields["start_limit"] = np.full(len(self.clock.hours), limit)
            else:
                fields["stop_output_limit"] = fields.pop("stop_limit")
        if (floor := fields.get(f"{end}_min")) is not None:
            caps = np.append(outputs, limit)
            fields[f"{end}_min"] = floor = float(np.min(caps[(caps < floor) & (caps >= floor - noise)], initial=floor))
            if lowest <= limit and floor > (cap := min(limit, outputs.max())):
                self._barred.append(
                    f"{generator.place} {never}: its floor of {floor:g} MW is above its limit of {cap:g} MW "
                    "(give both ramp_limit_start_up and ramp_limit_shut_down, closer to p_min_pu)"
                )


def _row(generator: Component, ramp_attribute: str, limit_attribute: str, highest: float) -> tuple[float, float] | None:
    """The ramp and the start or stop limit of one row, in MW, or None if there is no such row."""
    ramps, limits = (denoised(generator.optional(attribute), 0.0) for attribute in (ramp_attribute, limit_attribute))
    if np.isnan(ramps).all() and np.isnan(limits).all():
        return None
    generator.demand(~(ramps < 0), ramp_attribute, "at least 0")
    generator.demand(~(limits < 0), limit_attribute, "at least 0")
    p_nom = generator.p_nom
    # In a snapshot with neither limit there is no row, which is the same as a ramp that cannot bind.
    missing = np.where(np.isnan(limits), np.maximum(p_nom, highest), p_nom)
    ramp = generator.constant(ramp_attribute, np.where(np.isnan(ramps), missing, times(ramps, p_nom)))
    return ramp, generator.constant(limit_attribute, times(np.where(np.isnan(limits), 1.0, limits), p_nom))


def _raised(limit: float, outputs: Any, noise: float) -> float:
    """The limit, raised to any of the ``outputs`` that only rounding has put above it."""
    return float(np.max(outputs[outputs <= limit + noise], initial=limit))
