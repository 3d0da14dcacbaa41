"""Which columns of an export tell the time, and what their headings say about it."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from ucfast.files.tables.headings import field_of, key
from ucfast.files.tables.time_columns import TIME_SYNONYMS
from ucfast.files.tables.times.stamps import Form, form_of
from ucfast.files.tables.times.zones import ZONE, named_zone

_WORDS = {
    "start": "beginning|begin|starting|start|from|von|anfang",
    "end": "ending|ended|ende|end|until|to|bis",
    "timestamp": "timestamp|datetime|time|snapshot|mtu|isp|uhrzeit|zeitstempel|zeit|unix|epoch",
    "period": "halfhour|quarterhour|period|interval",
    "hour": "hour|hr|stunde",
    "date": "date|datum|day|dt",
    "market": "settlement|sett|trading|trade|delivery|operating|oper|opr|market|mkt",
    "filler": "local|prevailing|data|number|num|no|of|at|the",
}
_WORD = re.compile("|".join(f"(?P<{kind}>{words})" for kind, words in _WORDS.items()))
_SHORT = {"he": "hourending", "hb": "hourbeginning", "sp": "settlementperiod", "tp": "tradingperiod"}
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_CALENDAR = {"year": (1000, 9998), "month": (1, 12), "day": (1, 31), "minute": (0, 59)}
_BESIDE = {
    **dict.fromkeys(("timezone", "tz", "utcoffset"), "time_zone"),
    **dict.fromkeys(("dst", "dstflag", "isdst", "repeatedhour", "repeatedhourflag"), "repeated_hour"),
    **dict.fromkeys(("weekday", "dayofweek", "dow", "dayname"), "notes"),
}


class TimeHeading(NamedTuple):
    """``words`` are the kinds of word in it, and ``zone`` is as it is written."""

    words: frozenset[str]
    zone: str = ""
    day_first: bool | None = None
    is_epoch: bool = False
    is_label: bool = False

    @property
    def is_ending(self) -> bool:
        return "end" in self.words and "start" not in self.words

    @property
    def is_utc(self) -> bool:
        return self.is_epoch or self.zone.upper() in ("UTC", "GMT")


@lru_cache(maxsize=1024)
def time_heading(text: str) -> TimeHeading | None:
    """What a heading such as "Interval Ending (UTC)" or "datetime_beginning_ept" says; None for other words."""
    if len(text) > 120:
        return None
    remarks = [part.strip() for remark in _BRACKETS.findall(text) for part in re.split("[,;]", remark)]
    bare = re.sub(r"(?<=[a-z])(?=[A-Z]{3}$)", " ", _BRACKETS.sub(" ", text).strip())
    zones = [match[0] for part in (*remarks, bare) for match in ZONE.finditer(part)] or [*filter(named_zone, remarks)]
    word = key(ZONE.sub("", bare))
    if (words := _kinds(_SHORT.get(word, word))) is None:
        if field_of(text, "demand") not in TIME_SYNONYMS:
            return None
        words = set()
    elif words <= {"filler", "market"} and (words or not ZONE.search(bare)):
        return None
    for remark in map(key, remarks):
        words |= (_kinds(_SHORT.get(remark, remark)) or set()) & {"start", "end"}
    order = re.search(r"\b(?:(d+\W?m+)|m+\W?d+)\W?yy", text, re.IGNORECASE)
    # ENTSO-E, whose term MTU is, writes the day first.
    day_first = bool(order[1]) if order else word.startswith("mtu") or None
    is_epoch = re.search("unix|epoch|posix", text, re.IGNORECASE) is not None
    return TimeHeading(frozenset(words), zones[0] if zones else "", day_first, is_epoch, "label" in map(key, remarks))


def _kinds(word: str) -> set[str] | None:
    found = list(_WORD.finditer(word))
    return {str(match.lastgroup) for match in found} if "".join(match[0] for match in found) == word else None


def time_fields(titles: Sequence[str], samples: Sequence[Any], is_taken: Callable[[str], bool]) -> dict[int, str]:
    """The field of each column that tells the time, by its index. ``samples`` has a cell of each column.

    A heading that could be something else too, such as "End" or "SP", counts only if its cells fit.
    """
    own = {k: field for k, text in enumerate(titles) if (field := field_of(text, "demand")) in TIME_SYNONYMS}
    free = [k for k, text in enumerate(titles) if samples[k] is not None and k not in own and not is_taken(text)]
    found = {k: str(field) for k, field in own.items() if samples[k] is not None}
    forms = [form_of(sample) for sample in samples]
    calendar = _calendar({k: key(titles[k]) for k in free}, samples)
    for k in free:
        if k not in calendar and (heading := time_heading(titles[k])) and (field := _field(heading, samples[k])):
            found[k] = field
    headings = {k: time_heading(titles[k]) or TimeHeading(frozenset()) for k in found}
    _settle_rivals(found, headings, forms)
    is_dated = any(forms[k] in (Form.DATED, Form.SERIAL) or headings[k].is_epoch for k in found)
    parts = {"year", "month", "day"} if found else {"year", "month"}
    if is_dated or parts <= set(calendar.values()):
        has_clock = any(field == "timestamp" or forms[k] is Form.CLOCK for k, field in found.items())
        for k, part in calendar.items():
            is_needed = "hour" in found.values() and not has_clock if part == "minute" else not is_dated
            found[k] = part if is_needed else "notes"
        found |= {k: field for k in free if (field := _BESIDE.get(key(titles[k]))) and field not in found.values()}
    return found


def _field(heading: TimeHeading, sample: Any) -> str | None:
    words, form = heading.words, form_of(sample)
    if heading.is_epoch:  # An epoch may also be a stage of a plan.
        return None if not re.match(r"\d{9}", str(sample)) else "end" if heading.is_ending else "timestamp"
    if form is Form.NUMBER:
        return "hour" if "hour" in words else "period" if "period" in words else None
    if form is Form.OTHER or (form is Form.SERIAL and words.isdisjoint({"date", "timestamp", "start", "end"})):
        return None
    if "hour" in words and form is Form.CLOCK:
        return "hour"
    if heading.is_ending:
        return "end"
    return "date" if "date" in words and words.isdisjoint({"timestamp", "start"}) else "timestamp"


def _calendar(words: Mapping[int, str], samples: Sequence[Any]) -> dict[int, str]:
    found: dict[int, str] = {}
    for k, word in words.items():
        form = form_of(samples[k])
        if word in _CALENDAR and word not in found.values() and form in (Form.NUMBER, Form.OTHER):
            low, high = _CALENDAR[word]
            number = re.fullmatch(r"(\d+)(\.0)?", str(samples[k]))
            if low <= int(number[1]) <= high if number else word in ("month", "day") and str(samples[k]).isalpha():
                found[k] = word
    return found


def _settle_rivals(found: dict[int, str], headings: Mapping[int, TimeHeading], forms: Sequence[Form]) -> None:
    """Where two columns have one field. Those that are dropped from ``found`` keep the meaning that they had."""
    for field in ("timestamp", "end", "hour", "date", "period"):
        first, *rivals = [k for k in found if found[k] == field] or [0]
        for other in rivals:
            pair = (first, other)
            clocks, in_utc = [k for k in pair if forms[k] is Form.CLOCK], [k for k in pair if headings[k].is_utc]
            ends = [k for k in pair if headings[k].is_ending]
            if field in ("timestamp", "end") and len(clocks) == 1 and not in_utc:  # "Start date" and "Start time"
                first, day = clocks[0], sum(pair) - clocks[0]
                found[day] = "notes" if field == "end" or "date" in found.values() else "date"
            elif field in ("timestamp", "end") and len(in_utc) == 1:
                first, local = in_utc[0], sum(pair) - in_utc[0]
                found[local] = "notes" if "local_time" in found.values() else "local_time"
            elif field in ("timestamp", "hour") and len(ends) == 1 and "end" not in found.values():
                first = sum(pair) - ends[0]
                found[ends[0]] = "notes" if forms[ends[0]] is Form.NUMBER else "end"
            else:
                del found[other]
