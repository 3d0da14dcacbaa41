"""Time zones as headings and cells name them."""

from __future__ import annotations

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import lru_cache

from ucfast.errors import InputError
from ucfast.problem.timezones import time_zone

OPTION = "name the time zone, as in --timezone Europe/Berlin, or timezone= in Python"

#: Names that take in both standard and summer time, and so leave no doubt about the clock.
_SEASONAL = {
    "Europe/Brussels": ("CET/CEST", "MEZ/MESZ"),
    "Europe/Athens": ("EET/EEST",),
    "Europe/Lisbon": ("WET/WEST",),
    "Europe/London": ("GMT/BST",),
    "America/New_York": ("EST/EDT", "EPT"),
    "America/Chicago": ("CST/CDT", "CPT"),
    "America/Denver": ("MST/MDT", "MPT"),
    "America/Los_Angeles": ("PST/PDT", "PPT"),
    "Australia/Sydney": ("AEST/AEDT",),
    "Pacific/Auckland": ("NZST/NZDT",),
}
_PREVAILING = {frozenset(word.split("/")): name for name, words in _SEASONAL.items() for word in words}
#: Hours ahead of UTC. Beside a single time these are plain; in a heading, CET may or may not take in the summer.
OFFSETS = {
    **{"WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3, "JST": 9, "KST": 9},
    **{"EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "ADT": -3},
    **{"AWST": 8, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13},
}
#: Each is in use for several zones. Beside its partner, it has this offset.
PARTNERED = {"CST": ("CDT", -6), "BST": ("GMT", 1), "AST": ("ADT", -4), "IST": ("", 0)}

_ABBREVIATION = "|".join([*OFFSETS, *PARTNERED, "EPT", "CPT", "MPT", "PPT", "GMT"])
_OFFSET = r"(?P<sign>[-+−]) ?(?P<hours>\d\d?)(?::?(?P<minutes>[0-5]\d))?"
_REGIONS = "Africa|America|Antarctica|Asia|Atlantic|Australia|Europe|Indian|Pacific|Etc|US|Canada"
#: A zone within a heading, once that has spaces between its words.
ZONE = re.compile(
    rf"(?<![a-z])(?:(?:{_REGIONS})/[\w/+-]+|(?:{_ABBREVIATION}) ?/ ?(?:{_ABBREVIATION})"
    rf"|(?:UTC|GMT)(?: ?[-+−] ?\d[\d:.]*)?|{_ABBREVIATION})(?![a-z])",
    re.IGNORECASE,
)


@lru_cache(maxsize=256)
def named_zone(text: str) -> tzinfo | None:
    """The clock that "Europe/Oslo", "CET/CEST", "UTC+1" or "-05:00" stands for; None for "CET" and other words."""
    word = text.upper().replace(" ", "")
    if word in ("UTC", "GMT", "Z"):
        return UTC
    if match := re.fullmatch(rf"(?:UTC|GMT)?{_OFFSET}", word):
        hours = int(match["hours"]) + int(match["minutes"] or 0) / 60
        return fixed(timedelta(hours=hours if match["sign"] == "+" else -hours)) if hours <= 14 else None
    name = _PREVAILING.get(frozenset(word.split("/")))
    if name is None and (word in OFFSETS or word in PARTNERED):
        return None
    with suppress(InputError):
        return time_zone(name or text) if name or "/" in text or _is_listed(text) else None
    return None


def _is_listed(text: str) -> bool:
    """A few zones, such as Japan and GB, have no region."""
    import zoneinfo

    with suppress(KeyError, ValueError, OSError):
        return re.fullmatch(r"[A-Z][\w+-]+", text) is not None and zoneinfo.ZoneInfo(text) is not None
    return False


@lru_cache(maxsize=256)
def fixed(offset: timedelta) -> tzinfo:
    return timezone(offset)


def name_of(zone: tzinfo | None) -> str | None:
    """The IANA name, if the zone has one. pytz calls it ``zone``."""
    return "UTC" if zone is UTC else getattr(zone, "key", None) or getattr(zone, "zone", None)


def own_zone(moment: datetime) -> tzinfo | None:
    """The zone of a moment from pandas, unless that is a bare offset."""
    if (name := name_of(moment.tzinfo)) is not None:
        return UTC if name == "UTC" else named_zone(name) or moment.tzinfo
    return None if isinstance(moment.tzinfo, timezone) else moment.tzinfo


def abbreviations(zone: tzinfo, year: int) -> dict[str, timedelta]:
    """What the zone calls its winter and its summer, and their offsets."""
    seasons = (datetime(year, month, 15, tzinfo=zone) for month in (1, 7))
    return {str(moment.tzname()): moment.utcoffset() or timedelta(0) for moment in seasons}


def may_change_clocks(wall: datetime) -> bool:
    """Whether this is a night on which clocks change somewhere: that of a weekend in spring or autumn."""
    night = wall - timedelta(hours=2) if wall.weekday() == 0 else wall
    return night.month in (3, 4, 9, 10, 11) and night.weekday() >= 4 and not 4 < wall.hour < 22
