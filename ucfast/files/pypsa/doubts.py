"""Warnings about what is read in a way that the user may not expect."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Iterable

from ucfast.notices import Log, record

_log = Log(__name__)
_SHOWN = 3


def warn(message: str) -> None:
    """Log a warning about a saved file. The message begins with its path."""
    _log.warning("%s", message)


def warn_caller(message: str) -> None:
    """Issue a UserWarning from the line that called ucfast."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("ucfast."):
        frame, level = frame.f_back, level + 1
    record(message)
    warnings.warn(message, stacklevel=level)


def listed(items: Iterable[object]) -> str:
    """The first few, and how many more there are."""
    texts = [str(item) for item in items]
    return ", ".join(texts[:_SHOWN]) + (f" (and {len(texts) - _SHOWN} more)" if len(texts) > _SHOWN else "")
