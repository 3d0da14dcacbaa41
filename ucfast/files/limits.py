"""The most that a file may hold, and reading within it. Each limit is far above a year of 1,000 units."""

from __future__ import annotations

import gzip
import io
import os
import zipfile
import zlib

from ucfast.errors import InputError

MAX_FILE_BYTES = 512 * 2**20
#: Of a .gz or netCDF file, or of all members of a workbook together.
MAX_UNPACKED_BYTES = 1024 * 2**20
#: The rows times the columns of a sheet, not counting the empty ones.
MAX_SHEET_CELLS = 100_000_000
#: Lists and objects inside one another in a JSON file.
MAX_NESTING = 32
#: For formats that state their horizon as a number, by which a small file could ask for any amount of memory.
MAX_PERIODS = 1_000_000
#: Points times periods of one cost curve that varies, in which a single number can stand for all periods.
MAX_CURVE_VALUES = 10_000_000
#: Buses times periods, where one profile of demand stands for the loads of all buses.
MAX_BUS_VALUES = 100_000_000

_CHUNK = 2**20


def check_file(path: str | os.PathLike[str]) -> None:
    """Refuse a path that is missing, a folder or too large."""
    try:
        size = os.stat(path).st_size
    except OSError as error:
        raise _unreadable(path, error) from error
    if os.path.isdir(path):
        raise InputError(f"{path}: is a folder, not a file")
    if size > MAX_FILE_BYTES:
        raise _too_large(path, "is", MAX_FILE_BYTES)


def check_archive(path: str | os.PathLike[str]) -> None:
    """Refuse a zip file, such as a workbook, that would unpack past the limit. What is no zip file passes."""
    check_file(path)
    try:
        with zipfile.ZipFile(path) as archive:
            # zipfile never yields more of a member than the size listed here.
            size = sum(member.file_size for member in archive.infolist())
    except zipfile.BadZipFile:
        return
    except OSError as error:
        raise _unreadable(path, error) from error
    check_unpacked(path, size)


def check_unpacked(path: str | os.PathLike[str], size: int) -> None:
    """Refuse a file that unpacks to ``size`` bytes, if that is past the limit."""
    if size > MAX_UNPACKED_BYTES:
        raise _too_large(path, "unpacks to", MAX_UNPACKED_BYTES)


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """The content of a file, unpacked if it is gzip, within the limits."""
    check_file(path)
    try:
        with open(path, "rb") as stream:
            data = _read_at_most(stream, MAX_FILE_BYTES)
    except OSError as error:
        raise _unreadable(path, error) from error
    if data is None:
        raise _too_large(path, "is", MAX_FILE_BYTES)
    return _unpack(path, data) if data.startswith(b"\x1f\x8b") else data


def _unpack(path: str | os.PathLike[str], packed: bytes) -> bytes:
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(packed)) as stream:
            # The size in the trailer cannot be trusted, so measure first, keeping nothing in memory.
            check_unpacked(path, stream.seek(MAX_UNPACKED_BYTES + 1))
            stream.seek(0)
            return stream.read()
    except (EOFError, OSError, zlib.error) as error:
        raise InputError(f"{path}: the gzip data is cut off or damaged ({error})") from error


def _read_at_most(stream: io.BufferedIOBase, limit: int) -> bytes | None:
    """Pipes have no size to look up, so they are counted as they are read."""
    data = io.BytesIO()
    while chunk := stream.read(_CHUNK):
        data.write(chunk)
        if data.tell() > limit:
            return None
    return data.getvalue()


def _too_large(path: str | os.PathLike[str], verb: str, limit: int) -> InputError:
    return InputError(f"{path}: {verb} more than the limit of {limit / 2**20:g} MiB")


def _unreadable(path: str | os.PathLike[str], error: OSError) -> InputError:
    cause = "no such file" if isinstance(error, FileNotFoundError) else f"cannot be read: {error.strerror or error}"
    return InputError(f"{path}: {cause}")
