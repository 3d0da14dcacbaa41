"""What an input holds and ucfast does not model: refused by name, unless the user opts to ignore it."""

from __future__ import annotations

import shlex
from collections.abc import Collection
from typing import TypeAlias

from ucfast.errors import InputError
from ucfast.notices import Log

#: Names of unmodelled things to leave out, in any letter case, or True for all of them.
Ignore: TypeAlias = Collection[str] | bool

_log = Log(__name__)
_PLACES_SHOWN = 3


class Unmodelled:
    """Collects findings with :meth:`add`, so that :meth:`settle` can name all of them at once.

    ``source``, such as a file name, begins each message.
    """

    def __init__(self, ignore: Ignore = (), source: object = "") -> None:
        names = () if isinstance(ignore, bool) else (ignore,) if isinstance(ignore, str) else ignore
        if not isinstance(names, Collection) or not all(isinstance(name, str) for name in names):
            raise InputError(f"ignore must be a list of names, or True for all, not {ignore!r}")
        self._all = ignore is True
        self._ignored = {name.strip().casefold() for name in names}
        self._prefix = f"{source}: " if source else ""
        self._found: dict[str, dict[str, None]] = {}
        self._refusable: set[str] = set()

    def add(self, name: str, where: str = "") -> None:
        """Note that the input holds ``name``, which is also the word that ignores it. ``where`` helps to find it."""
        self._refusable.add(name)
        self.leave_out(name, where)

    def leave_out(self, name: str, where: str = "") -> None:
        """As :meth:`add`, but with a warning even if the user has not named it."""
        places = self._found.setdefault(name, {})
        if where:
            places[where] = None

    def warn(self, place: str, message: str) -> None:
        """Tell the user at once how something doubtful at ``place`` is read."""
        _log.warning("%s%s: %s", self._prefix, place, message)

    def ignores(self, name: str) -> bool:
        """Whether the user has asked to leave ``name`` out."""
        return self._all or self.names(name)

    def names(self, name: str) -> bool:
        """Whether the user has asked for that by its name, and not just for all."""
        return name.strip().casefold() in self._ignored

    def settle(self) -> None:
        """Raise an InputError if anything found is not ignored; otherwise log a warning for each name."""
        refused = [name for name in self._found if name in self._refusable and not self.ignores(name)]
        if refused:
            options = " ".join(f"--ignore {shlex.quote(name)}" for name in refused)
            raise InputError(
                f"{self._prefix}ucfast does not model {'; '.join(map(self._describe, refused))}. "
                f"To solve without {'it' if len(refused) == 1 else 'them'}, pass ignore={refused!r}, "
                f"or on the command line {options}"
            )
        for name in self._found:
            _log.warning("%signoring %s", self._prefix, self._describe(name), ignored=True)
        self._found.clear()
        self._refusable.clear()

    def _describe(self, name: str) -> str:
        places = list(self._found[name])
        if not places:
            return repr(name)
        more = f" and {len(places) - _PLACES_SHOWN} more" if len(places) > _PLACES_SHOWN else ""
        return f"{name!r} ({', '.join(places[:_PLACES_SHOWN])}{more})"
