"""Typed access to a parsed JSON object, with errors in the file's own words."""

from __future__ import annotations

import difflib
import json
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ucfast.errors import InputError
from ucfast.files.unmodelled import Unmodelled
from ucfast.problem.fields import Floats

REQUIRED: Any = object()


@contextmanager
def located(place: object) -> Iterator[None]:
    """Begin the message of any InputError raised inside with ``place``."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


class Entry:
    """One JSON object. It remembers the keys asked for, so that none of the others is dropped unseen.

    A key whose value is null counts as absent. ``place`` names the object in messages; the top level has none.
    """

    def __init__(self, value: Any, place: str = "") -> None:
        if not isinstance(value, dict):
            raise InputError(f"{place or 'the top level'} must be a JSON object, not {show(value)}")
        self.place = place
        self._values: dict[str, Any] = value
        self._asked: set[str] = set()

    def __contains__(self, key: str) -> bool:
        return self._values.get(key) is not None

    def fail(self, key: str, cause: str) -> InputError:
        return InputError(f"{self._inside(key)} {cause}")

    def get(self, key: str, default: Any = REQUIRED) -> Any:
        self._asked.add(key)
        value = self._values.get(key)
        if value is None and default is REQUIRED:
            raise self.fail(key, "is missing")
        return default if value is None else value

    def number(self, key: str, default: Any = REQUIRED, low: float = -math.inf) -> Any:
        """A finite float, or the default."""
        value = self._values.get(key)
        if value is None:
            return self.get(key, default)
        self._asked.add(key)
        return self.as_number(key, value, low)

    def as_number(self, key: str, value: Any, low: float = -math.inf) -> float:
        if type(value) not in (int, float) or not -1e308 < value < 1e308:
            raise self.fail(key, f"must be a finite number, not {show(value)}{_unquote(value)}")
        if value < low:
            raise self.fail(key, f"must be at least {low:g}, not {value:g}")
        return float(value)

    def flag(self, key: str, default: Any = REQUIRED) -> bool:
        value = self.get(key, default)
        if value not in (0, 1):
            raise self.fail(key, f"must be true or false (or 1 or 0), not {show(value)}")
        return bool(value)

    def text(self, key: str, default: Any = REQUIRED) -> Any:
        return self._typed(key, default, str, "a string")

    def items(self, key: str, default: Any = REQUIRED) -> Any:
        return self._typed(key, default, list, "a list")

    def series(self, key: str, periods: int | None, default: Any = REQUIRED) -> Any:
        """One float for all periods, an array with one a period, or the default."""
        value = self.get(key, default)
        return self.as_series(key, value, periods) if key in self else value

    def as_series(self, key: str, value: Any, periods: int | None) -> float | Floats:
        return self.as_array(key, value, periods) if isinstance(value, list) else self.as_number(key, value)

    def as_array(self, key: str, values: list[Any], periods: int | None = None) -> Floats:
        self.check_length(key, values, periods)
        if set(map(type, values)) <= {int, float} and (np.array(values).dtype.kind in "if"):
            array = np.array(values, dtype=np.float64)
            if np.isfinite(array).all():
                return array
        return np.array([self.as_number(f"{key} item {t}", value) for t, value in enumerate(values, 1)])

    def check_length(self, key: str, values: list[Any], periods: int | None) -> None:
        if periods is not None and len(values) != periods:
            raise self.fail(key, f"has {len(values)} values, but there are {periods} periods")

    def child(self, key: str, default: Any = REQUIRED) -> Entry:
        return Entry(self.get(key, default), self._inside(key))

    def members(self, key: str, kind: str, default: Any = REQUIRED) -> dict[str, Entry]:
        """The objects in an object that is keyed by name."""
        named = self._typed(key, default, dict, "a JSON object keyed by name")
        return {name: Entry(value, f"{kind} {name!r}") for name, value in named.items()}

    def rows(self, key: str, default: Any = REQUIRED) -> list[Entry]:
        """The objects in a list."""
        return [Entry(value, self._inside(f"{key} item {k}")) for k, value in enumerate(self.items(key, default), 1)]

    def skip(self, *keys: str) -> None:
        """Accept keys that do not bear on the problem."""
        self._asked.update(keys)

    def unread(self) -> list[str]:
        return [key for key in self._values if key not in self._asked]

    def report_unread(self, unmodelled: Unmodelled, refuse: bool = True) -> None:
        """For the formats of others, where an unknown key is likely to be a feature that ucfast lacks."""
        if self._values.keys() <= self._asked:
            return
        report = unmodelled.add if refuse else unmodelled.leave_out
        for key in self.unread():
            if self._values[key] not in (None, [], {}):
                meant = nearest(key, (known for known in self._asked if known not in self))
                report(key, "; ".join(filter(None, (self.place, meant and f"did you mean {meant!r}?"))))

    def refuse_unread(self) -> None:
        """For ucfast's own formats, where an unknown key is a mistake."""
        for key in self.unread():
            meant = nearest(str(key), self._asked, likeness=0.6)
            is_remark = meant is None or _fold(str(key)) in ("remark", "remarks", "comment", "comments")
            advice = "remarks go under the key 'notes'" if is_remark else f"did you mean {meant!r}?"
            raise self.fail(repr(key), f"is not a known key; {advice}")

    def check_version(self, newest: int, default: Any = REQUIRED) -> None:
        version = self.get("format_version", default)
        if type(version) not in (int, float) or version < 1 or version % 1:
            raise self.fail("format_version", f"must be a whole number from 1, not {show(version)}{_unquote(version)}")
        if version > newest:
            raise self.fail("format_version", f"is {version}, but this release reads up to {newest}; upgrade ucfast")

    def _typed(self, key: str, default: Any, kind: type, words: str) -> Any:
        value = self.get(key, default)
        if key in self and not isinstance(value, kind):
            raise self.fail(key, f"must be {words}, not {show(value)}")
        return value

    def _inside(self, key: str) -> str:
        return f"{self.place}: {key}" if self.place else key


def nearest(word: str, known: Iterable[str], likeness: float = 0.9) -> str | None:
    """The known word of which ``word`` is likely a misspelling, whatever its letter case and the blanks around it."""
    folded = {_fold(other): other for other in sorted(known)}
    found = difflib.get_close_matches(_fold(word), folded, n=1, cutoff=likeness)
    return folded[found[0]] if found else None


def _fold(word: str) -> str:
    return unicodedata.normalize("NFKC", word).strip().casefold()


def _unquote(value: Any) -> str:
    quoted = isinstance(value, str) and re.fullmatch(r"\s*[-+]?\d+\.?\d*([eE][-+]?\d+)?\s*", value)
    return "; write it without quotes" if quoted else ""


def show(value: Any) -> str:
    """A value as the file spells it, cut short."""
    text = json.dumps(value, ensure_ascii=False, default=repr)
    return text if len(text) <= 40 else text[:37] + "..."
