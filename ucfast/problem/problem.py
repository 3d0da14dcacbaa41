"""A fleet and the demand it has to meet."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np

from ucfast.errors import InputError
from ucfast.problem.fields import Fields, Record, Series, is_sequence
from ucfast.problem.resources import Renewable, Storage
from ucfast.problem.unit import Unit

#: Durations are compared to within 1e-6 hours, so a period has to be well above that.
_SHORTEST_PERIOD = 1e-4


@dataclass(frozen=True, eq=False, repr=False)
class Problem(Record):
    """A unit commitment problem. docs/model.md states it in equations.

    Attributes:
        units: The thermal units, stored as a tuple. There may be none, beside renewables or storage.
        demand: MW in each period, stored as a read-only array; its length sets the horizon. It may be negative if
            storage or a ``surplus_price`` can take the power.
        hours: Width of the periods; one value or one a period, stored as an array.
        reserve: Spinning reserve in MW; one value or one a period, stored as an array.
        renewables, storage: The other resources, stored as tuples.
        unserved_price, surplus_price, reserve_shortfall_price: Per MWh of demand not met, of output above demand
            and of reserve missing; each may be by period. None forbids it.
        timestamps: A label for the start of each period, used in tables and plots only.
        name: A label for the problem.
    """

    units: Sequence[Unit]
    demand: Series
    hours: Series = 1.0
    reserve: Series = 0.0
    _: KW_ONLY
    renewables: Sequence[Renewable] = ()
    storage: Sequence[Storage] = ()
    unserved_price: Series | None = None
    surplus_price: Series | None = None
    reserve_shortfall_price: Series | None = None
    timestamps: Sequence[str] | None = None
    name: str = ""

    def __post_init__(self) -> None:
        fields = Fields(self, "problem")
        if not is_sequence(self.demand):
            raise fields.fail("demand", "must be a list of MW, one value a period")
        demand = np.asarray(fields.series("demand"))
        for field, low in (("hours", _SHORTEST_PERIOD), ("reserve", 0.0)):
            if isinstance(value := fields.series(field, low), float):
                fields.store(field, np.full(self.periods, value))
                fields.series(field)
        for field in ("unserved_price", "surplus_price", "reserve_shortfall_price"):
            if getattr(self, field) is not None:
                fields.series(field, 0.0)
        if not isinstance(self.name, str):
            raise fields.fail("name", f"must be a string, not {self.name!r}")
        if self.timestamps is not None:
            if not is_sequence(self.timestamps):
                raise fields.fail("timestamps", "must be a list, one label a period")
            fields.store("timestamps", tuple(str(stamp) for stamp in self.timestamps))
        self._check_lengths(fields, {**self._by_period(), "timestamps": self.timestamps})
        self._check_members(fields)
        if demand.min() < 0 and not self.storage and self.surplus_price is None:
            t = int((demand < 0).argmax())
            raise fields.fail(
                f"demand in period {t + 1}",
                f"must be at least 0, not {demand[t]:g}, unless storage or a surplus_price can take the power",
            )

    def _check_members(self, fields: Fields) -> None:
        names: set[str] = set()
        for field, kind in (("units", Unit), ("renewables", Renewable), ("storage", Storage)):
            given = getattr(self, field)
            if not isinstance(given, Iterable) or isinstance(given, str | Mapping):
                raise fields.fail(field, f"must be a list of {kind.__name__} objects, not {type(given).__name__}")
            fields.store(field, members := tuple(given))
            for k, member in enumerate(members, 1):
                if not isinstance(member, kind):
                    raise fields.fail(field, f"item {k} must be a {kind.__name__}, not {type(member).__name__}")
                own = Fields.named(member, kind.__name__.lower())
                if member.name in names:
                    raise own.fail("name", "is a duplicate; every unit, renewable and storage needs its own")
                names.add(member.name)
                self._check_lengths(own, {**member._by_period(), "commitment": getattr(member, "commitment", None)})
        if not names:
            raise fields.fail("units", "is empty, and there are no renewables and no storage either")

    def _check_lengths(self, fields: Fields, values: Mapping[str, Any]) -> None:
        for field, value in values.items():
            if value is not None and len(value) != self.periods:
                raise fields.fail(field, f"has {len(value)} values, but demand has {self.periods} periods")

    @property
    def periods(self) -> int:
        """The number of periods."""
        return int(np.size(self.demand))

    def with_commitment(self, commitment: Mapping[str, bool | Sequence[bool | None]] | Any) -> Problem:
        """This problem with some or all on/off decisions fixed, so that solving it prices them.

        ``commitment`` is a (units, periods) array such as ``result.on``, or maps unit names to one decision or to
        one a period. None or NaN leaves a decision free. It replaces what the named units had fixed before.
        """
        names = [unit.name for unit in self.units]
        if not isinstance(commitment, Mapping):
            rows = np.asarray(commitment, dtype=object)
            if rows.shape != (len(names), self.periods):
                raise InputError(
                    f"commitment has shape {rows.shape}, but the problem has {len(names)} units "
                    f"and {self.periods} periods"
                )
            commitment = dict(zip(names, rows, strict=True))
        if unknown := set(commitment) - set(names):
            raise InputError(f"commitment names {min(unknown, key=str)!r}, which is not a unit of the problem")

        def fixed(unit: Unit) -> Unit:
            given: Any = commitment[unit.name]
            row = given if is_sequence(given) else [given] * self.periods
            return replace(unit, commitment=[None if isinstance(on, float) and np.isnan(on) else on for on in row])

        return replace(self, units=[fixed(unit) if unit.name in commitment else unit for unit in self.units])

    def __repr__(self) -> str:
        parts = [repr(self.name)] if self.name else []
        parts += [f"{len(members)} {f}" for f in ("units", "renewables", "storage") if (members := getattr(self, f))]
        return f"<Problem {', '.join(parts)}, {self.periods} periods>"
