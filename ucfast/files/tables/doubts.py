"""Warnings about cells that were read in one way and may have been meant in another."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from ucfast.notices import Log

_log = Log(__name__)
_SHOWN = 10


class Doubts:
    """The warnings of one reading. Each names a cell, how it was read, and how to state what is meant."""

    def __init__(self) -> None:
        self.found: dict[str, str] = {}  # The topic of each message.

    def add(self, topic: str, message: str) -> None:
        self.found[message] = topic

    @classmethod
    @contextmanager
    def logged(cls) -> Iterator[Doubts]:
        """Log the first few on each topic when the block ends. They may explain an error, so they precede that too."""
        doubts, counts = cls(), Counter[str]()
        try:
            yield doubts
        finally:
            totals = Counter(doubts.found.values())
            for message, topic in doubts.found.items():
                counts[topic] += 1
                if counts[topic] == _SHOWN < totals[topic]:
                    _log.warning("%s (and %d more like it)", message, totals[topic] - _SHOWN)
                elif counts[topic] <= _SHOWN:
                    _log.warning("%s", message)
