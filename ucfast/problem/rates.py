"""What a member emits or burns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeAlias

from ucfast.problem.fields import Fields, Record, Series

#: What a budget can count besides a pollutant. No pollutant may have one of these names.
QUANTITIES = ("energy", "fuel", "starts")


@dataclass(frozen=True, eq=False)
class Rate(Record):
    """An amount of a pollutant or of fuel, in any one measure, such as tonnes or MMBtu. The four terms add up.

    Attributes:
        per_mwh: For each MWh of output; one value, or one a period. It may be negative.
        per_hour: For each hour on.
        per_start: For each start.
        per_fuel: For each measure of the unit's fuel. In ``fuel_use``, for each of its fuel cost before ``fuel_price``.
    """

    per_mwh: Series = 0.0
    _: KW_ONLY
    per_hour: float = 0.0
    per_start: float = 0.0
    per_fuel: float = 0.0

    def __post_init__(self) -> None:
        fields = Fields(self, "Rate")
        fields.series("per_mwh")
        fields.number("per_hour")
        fields.number("per_start", 0.0)
        fields.number("per_fuel", 0.0)


#: By pollutant. A number, or one a period, is the amount per MWh. Stored as a read-only dict of :class:`Rate`.
Emissions: TypeAlias = Mapping[str, Rate | Series]


def as_rate(fields: Fields, field: str, value: Any) -> Rate:
    return value if isinstance(value, Rate) else Rate(fields.as_series(field, value))


def check_emissions(fields: Fields, is_unit: bool) -> None:
    """Only a unit has hours on, starts and fuel."""
    for pollutant, rate in (fields.by_name("emissions", "pollutant", as_rate) or {}).items():
        if pollutant in QUANTITIES:
            raise fields.fail("emissions", f"names {pollutant!r}, which a budget would not take for a pollutant")
        if not is_unit and (rate.per_hour or rate.per_start or rate.per_fuel):
            raise fields.fail(f"emissions of {pollutant!r}", "can only be per MWh; the other terms are a unit's")
