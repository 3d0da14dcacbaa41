"""The parts of a transmission network: buses, lines under DC power flow, and controllable links."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass

from ucfast.problem.fields import LARGEST, Fields, Record, Series, is_sequence

#: Reactances are per unit on a base of this many MVA.
BASE_MVA = 100.0


@dataclass(frozen=True, eq=False)
class Bus(Record):
    """A node of the network.

    Attributes:
        demand: MW; one value, or one a period. A negative one is an injection, which cannot be shed.
        unserved_price: Per MWh shed at this bus, instead of the problem's own; one value, or one a period.
    """

    name: str
    demand: Series = 0.0
    _: KW_ONLY
    unserved_price: Series | None = None

    def __post_init__(self) -> None:
        fields = Fields.named(self, "bus")
        fields.series("demand")
        if self.unserved_price is not None:
            fields.series("unserved_price", 0.0)


@dataclass(frozen=True, eq=False)
class Line(Record):
    """A line or a transformer. It carries ``100 * (angle at source - angle at target - phase_shift) / reactance`` MW.

    Attributes:
        source, target: Names of buses. Flows are positive from source to target.
        reactance: Per unit on 100 MVA. It may be negative. Without phase shifts, only the ratios matter.
        limit: MW, in either direction; one value, or one a period. None is no limit.
        emergency_limit: The same, after the outage of another line. None is ``limit``, and infinity is no limit.
        phase_shift: Degrees; one value, or one a period.
        overload_price: Per MWh by which both limits are raised; one value, or one a period. None makes them hard.
    """

    name: str
    source: str
    target: str
    reactance: float
    _: KW_ONLY
    limit: Series | None = None
    emergency_limit: Series | None = None
    phase_shift: Series = 0.0
    overload_price: Series | None = None

    def __post_init__(self) -> None:
        fields = _between_buses(self, "line")
        if abs(fields.number("reactance")) < 1 / LARGEST:
            raise fields.fail(
                "reactance", f"is {self.reactance:g}; join the two buses into one, or give it a reactance"
            )
        if isinstance(self.emergency_limit, float) and self.emergency_limit == math.inf:
            fields.store("emergency_limit", LARGEST)
        for field in ("limit", "emergency_limit"):
            if is_sequence(getattr(self, field)):
                fields.series(field, 0.0)
            else:
                fields.limit(field)
        fields.series("phase_shift")
        if self.overload_price is not None:
            fields.series("overload_price", 0.0)


@dataclass(frozen=True, eq=False)
class Link(Record):
    """A controllable connection, such as a DC line or a border between zones.

    A flow of p MW takes p from ``source``, gives ``efficiency * p`` to ``target`` and costs ``linear_cost * p`` an
    hour. That holds for a negative flow too, so a connection with losses or costs both ways is two links.

    Attributes:
        p_min, p_max: Limits on the flow; each may be by period. ``p_min`` may be negative.
        linear_cost: Per MWh; one value, or one a period.
    """

    name: str
    source: str
    target: str
    _: KW_ONLY
    p_max: Series
    p_min: Series = 0.0
    efficiency: float = 1.0
    linear_cost: Series = 0.0

    def __post_init__(self) -> None:
        fields = _between_buses(self, "link")
        fields.series("p_min")
        fields.series("p_max")
        fields.ordered("p_min", "p_max")
        if fields.number("efficiency", 0.0) == 0:
            raise fields.fail("efficiency", "must be above 0")
        fields.series("linear_cost")


def _between_buses(branch: Line | Link, kind: str) -> Fields:
    fields = Fields.named(branch, kind)
    if fields.bus("source", required=True) == fields.bus("target", required=True):
        raise fields.fail("source", f"and target are both {branch.source!r}")
    return fields
