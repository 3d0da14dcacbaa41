"""What ucfast raises. Infeasibility is not here: it is a status of the result."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ucfast.result import Result


class InputError(ValueError):
    """A problem, file or argument is wrong. The message names the place and the cause."""


class MethodError(InputError):
    """The chosen method cannot honour a constraint of the problem, or would not fit in memory."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a solve. ``result`` holds the best schedule and bound found until then."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return "the solve was interrupted; its best result is this exception's `result`"
