"""What the commands print, and how they end."""

from __future__ import annotations

import logging
import os
import shutil
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

from ucfast.errors import InputError
from ucfast.report.chart import TO_ASCII
from ucfast.report.wording import printable

SUCCESS, NO_SCHEDULE, BAD_INPUT = 0, 1, 2
#: Failures that the user can mend, and that need a message but no traceback. A missing extra is among them.
USER_ERRORS = (InputError, ModuleNotFoundError, OSError)


def say(text: str) -> None:
    """Print the answer of a command."""
    _print(text, sys.stdout)


def tell(text: str) -> None:
    """Print one line about the run, apart from its answer."""
    _print(printable(text), sys.stderr)


def complain(error: object) -> None:
    tell(f"ucfast: error: {error}")


def width() -> int:
    return max(shutil.get_terminal_size((100, 24)).columns, 40)


def _print(text: str, stream: TextIO) -> None:
    encoding = stream.encoding or "utf-8"
    if "█▁░".encode(encoding, "ignore").decode(encoding) != "█▁░":
        text = text.translate(TO_ASCII)
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)
    except OSError as error:
        # What is left in the stream's buffer must not fail a second time, in the flush at exit.
        with suppress(OSError), open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        # A broken pipe means that a reader such as `head` has seen enough. Nor is a lost remark worth ending the work.
        if stream is sys.stdout and not isinstance(error, BrokenPipeError):
            raise InputError(f"standard output cannot be written: {error.strerror or error}") from None


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _warn(record.getMessage())


def _warn(message: object, *_: Any, **__: Any) -> None:
    tell(f"ucfast: warning: {message}")


@contextmanager
def warnings_shown() -> Iterator[None]:
    """Show what the library logs or warns of, one plain line each."""
    logger, handler = logging.getLogger("ucfast"), _Warnings(logging.WARNING)
    logger.addHandler(handler)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _warn
            yield
    finally:
        logger.removeHandler(handler)
