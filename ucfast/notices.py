"""Warnings. They are logged, and kept with the problem or result that they are about, for its report to list."""

from __future__ import annotations

import functools
import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, ParamSpec, TypeVar

_Arguments = ParamSpec("_Arguments")
_Subject = TypeVar("_Subject")


@dataclass
class Notices:
    """``ignored`` are the warnings about what the input holds and the problem leaves out."""

    warnings: list[str] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)

    def attach(self, subject: Any) -> None:
        """Add them to those of a problem or result that has just been made, and that nobody else holds yet."""
        for name, messages in vars(self).items():
            if messages:
                vars(subject)[name] = tuple(dict.fromkeys([*getattr(subject, name), *messages]))


_open: ContextVar[tuple[Notices, ...]] = ContextVar("notices", default=())


@contextmanager
def collected() -> Iterator[Notices]:
    """The notices that this thread gives within the block, whatever the level of the loggers."""
    notices = Notices()
    token = _open.set((*_open.get(), notices))
    try:
        yield notices
    finally:
        _open.reset(token)


def record(message: str, *, ignored: bool = False) -> None:
    for notices in _open.get():
        (notices.ignored if ignored else notices.warnings).append(message)


def keeps_notices(reader: Callable[_Arguments, _Subject]) -> Callable[_Arguments, _Subject]:
    """For a function that returns a new problem."""

    @functools.wraps(reader)
    def reading(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> _Subject:
        with collected() as notices:
            problem = reader(*arguments, **options)
        notices.attach(problem)
        return problem

    return reading


class Log:
    """A logger whose warnings are also recorded."""

    def __init__(self, name: str) -> None:
        self._logger = logging.getLogger(name)
        self.debug, self.info = self._logger.debug, self._logger.info

    def warning(self, message: str, *values: object, ignored: bool = False) -> None:
        record(message % values if values else message, ignored=ignored)
        self._logger.warning(message, *values, stacklevel=2)
