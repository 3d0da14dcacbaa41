"""Writing a file so that it is either whole or untouched."""

from __future__ import annotations

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ucfast.errors import InputError

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def make_folder(path: Path, shown_as: str = "") -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{shown_as or path}: the folder cannot be made: {error.strerror}") from None


@contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary file beside ``path``, with the same suffix, which replaces ``path`` if the block succeeds.

    A symbolic link is written through. A device or pipe, such as /dev/stdout, cannot be replaced and is yielded itself.
    """
    target = Path(path)
    try:
        if target.is_dir():
            raise InputError(f"{path}: cannot be written: it is a folder")
        if target.exists() and not target.is_file():
            yield target
        else:
            with _replacing(target) as temporary:
                yield temporary
    except OSError as error:
        missing = isinstance(error, FileNotFoundError) and not os.path.isdir(target.parent)
        cause = f"there is no folder {target.parent}" if missing else error.strerror or str(error)
        raise InputError(f"{path}: cannot be written: {cause}") from error
    except Exception as error:
        # A library that tidies up after a failed write may fail again, as matplotlib does with a PDF.
        first = error.__context__
        while first is not None and getattr(first, "errno", None) not in _NO_ROOM:
            first = first.__context__
        if isinstance(error, InputError) or not isinstance(first, OSError):
            raise
        raise InputError(f"{path}: cannot be written: {first.strerror}") from error


@contextmanager
def _replacing(path: Path) -> Iterator[Path]:
    target = Path(os.path.realpath(path))
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError("it is read-only")
    temporary = target.with_name(f".ucfast-{secrets.token_hex(6)}{path.suffix}")
    # Unlike tempfile's private files, this one gets the permissions that the umask gives any new file.
    temporary.touch(exist_ok=False)
    try:
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    finally:
        with suppress(OSError):
            temporary.unlink()
