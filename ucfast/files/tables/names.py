"""Names as cells and headings spell them."""

from __future__ import annotations

import re
from collections.abc import Iterable

from ucfast.files.tables.headings import without_measure
from ucfast.files.tables.hints import meant_name


class Names:
    """Finds a name as it is spelt, or else the only one that differs in letter case or as 7 does from 7.0 and 007."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        self.all = dict.fromkeys(names)
        self._alike: dict[str, str | None] = {}
        for name in self.all:
            self._alike[_loose(name)] = None if _loose(name) in self._alike else name

    def find(self, text: str) -> str | None:
        return text if text in self.all else self._alike.get(_loose(text))

    def missing(self, kind: str, text: str) -> str:
        close = meant_name(text, self.all)
        return f"no {kind} is called {text!r}" + (f"; did you mean {close!r}?" if close else "")


def _loose(name: str) -> str:
    number = re.fullmatch(r"0*(\d+)(?:[.,]0{1,2})?", name)
    return number[1] if number else " ".join(name.casefold().split())


def bare_name(text: str, names: Names) -> tuple[str, str] | None:
    """The name and the measure in a heading that holds nothing else."""
    for word, measure in ((text, ""), without_measure(text)):
        if (name := names.find(word)) is not None:
            return name, measure
    return None
