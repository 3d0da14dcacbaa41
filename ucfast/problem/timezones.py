"""Time zones by name."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ucfast.errors import InputError
from ucfast.problem.fields import advice

if TYPE_CHECKING:
    from zoneinfo import ZoneInfo


def time_zone(name: object, place: str = "timezone") -> ZoneInfo:
    """The zone of an IANA name. A ZoneInfo stands for its own name."""
    import zoneinfo

    key = getattr(name, "key", name)
    try:
        return zoneinfo.ZoneInfo(key)  # type: ignore[arg-type]
    except (KeyError, ValueError, TypeError, OSError):
        hint = advice(key, sorted(zoneinfo.available_timezones())) if isinstance(key, str) else ""
        raise InputError(
            f"{place} must name a time zone, such as 'Europe/Berlin' or 'UTC', not {name!r}{hint}"
        ) from None
