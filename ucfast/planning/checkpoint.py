"""The file from which a rolling run resumes.

It is JSON Lines. The first line names the format, the options and the problem. Each later line holds one window's
result, as in result.json, and is appended when that window is done, so a crash can spoil no line but the last.
"""

from __future__ import annotations

import dataclasses
import json
import os
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ucfast.errors import InputError
from ucfast.files.atomic import atomic_write
from ucfast.files.entry import Entry, located, show
from ucfast.files.result_json import result_from_dict, result_to_dict
from ucfast.planning.arrays import array_of, array_shapes, label
from ucfast.planning.fingerprint import ORDER, OUTAGES, fingerprint
from ucfast.planning.outlook import is_reservoir
from ucfast.planning.slicing import without_network
from ucfast.planning.windows import Window
from ucfast.problem import Problem
from ucfast.problem.problem import grid_of
from ucfast.result import Result

FORMAT = "ucfast-checkpoint"
FORMAT_VERSION = 1

_WAY_OUT = "name another file, or delete this one to start again"
#: The most bytes of a first line that are read to see whether a file is a checkpoint.
_LONGEST_HEADER = 64 * 2**20


class Checkpoint:
    """The finished windows of one run. ``options`` are those that a run must share to resume from them.

    Attributes:
        problem: The one that the run is to solve. It lacks the network if the file began without it.
    """

    def __init__(self, path: str | os.PathLike[str], problem: Problem, options: dict[str, Any]) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"checkpoint must be the path of a file, or None, not {path!r}")
        self._path, self.problem = Path(path), problem
        self._options, self._parts = options, fingerprint(problem)
        if self._path.exists() and not self._path.is_file():
            raise InputError(f"{path}: cannot be a checkpoint: it is a folder or a device, not a file")
        if not self._path.exists() or not self._path.stat().st_size:
            header = {"format": FORMAT, "format_version": FORMAT_VERSION, "options": options, "problem": self._parts}
            with atomic_write(path) as temporary:
                temporary.write_bytes(_encode(header) + b"\n")
        elif _network_is_idle(problem):
            # A file whose lines have no limits used to be read as one bus, and its checkpoint is of that problem.
            with self._file_errors("read"), self._path.open("rb") as file:
                header = _decode(file.readline(_LONGEST_HEADER))
            parts = fingerprint(plain := without_network(problem))
            if isinstance(header, dict) and header.get("problem") == parts:
                self.problem, self._parts = plain, parts

    def replay(self, windows: Sequence[Window]) -> Iterator[Result]:
        """The result of each window recorded. At the end, a torn last line is removed to make way for the next."""
        with self._file_errors("read"), located(self._path), self._path.open("rb") as file:
            line = file.readline(_LONGEST_HEADER)
            self._check_header(_decode(line))
            intact, ended = file.tell(), line.endswith(b"\n")
            remaining = iter(windows)
            for number, line in enumerate(file, 2):
                if not line.strip():
                    continue
                record = _decode(line)
                if record is None and not any(rest.strip() for rest in file):
                    break
                with located(f"line {number}"):
                    result = self._result(record, next(remaining, None))
                intact, ended = file.tell(), line.endswith(b"\n")
                yield result
        if not ended or intact < self._path.stat().st_size:
            with self._file_errors("written"), self._path.open("rb+") as file:
                file.seek(intact)
                file.write(b"" if ended else b"\n")
                file.truncate()

    def append(self, window: Window, result: Result) -> None:
        body = _encode(result_to_dict(dataclasses.replace(result, problem=None, warnings=(), ignored=())))
        line = b'{"periods":%s,"crc32":%d,"result":%s}\n' % (_encode(_periods(window)), zlib.crc32(body), body)
        with self._file_errors("written"), self._path.open("rb+") as file:
            file.seek(0, os.SEEK_END)
            file.write(line)
            file.flush()
            os.fsync(file.fileno())

    def _check_header(self, header: Any) -> None:
        if not isinstance(header, dict) or header.get("format") != FORMAT:
            raise InputError(f"is not a checkpoint as ucfast writes them, in UTF-8 with one line a window; {_WAY_OUT}")
        top = Entry(header)
        top.check_version(FORMAT_VERSION)
        options = top.child("options")
        for name, value in self._options.items():
            if (then := options.get(name)) != value:
                raise InputError(f"was written with {name} {show(then)}, not {show(value)}; {_WAY_OUT}")
        top.child("problem")
        if difference := _difference(header["problem"], self._parts):
            raise InputError(f"was written for another problem: {difference}; {_WAY_OUT}")

    def _result(self, record: Any, window: Window | None) -> Result:
        if not isinstance(record, dict) or record.get("crc32") != zlib.crc32(_encode(record.get("result"))):
            raise InputError("is damaged; delete it and the lines after it to resume from the window before")
        if window is None or record.get("periods") != _periods(window):
            expected = "no more windows" if window is None else f"the window {show(_periods(window))} here"
            raise InputError(f"holds the periods {show(record.get('periods'))}, but the run has {expected}; {_WAY_OUT}")
        result, periods = result_from_dict(record["result"]), window.end - window.first
        shapes = array_shapes(self.problem, periods)
        # A checkpoint from before reservoirs has neither spill nor water values.
        if result.spill is None and not any(map(is_reservoir, self.problem.storage)):
            result = replace(result, spill=np.zeros(shapes["spill"]))
        if result.water_value is None and not self.problem.storage:
            result = replace(result, water_value=np.zeros(shapes["water_value"]))
        elif result.water_value is None:
            del shapes["water_value"]
        for key, shape in shapes.items():
            if (found := np.shape(array_of(result, key))) != shape:
                raise InputError(f"{label(key)} has shape {found}, but the window needs {shape}")
        return result

    @contextmanager
    def _file_errors(self, verb: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(f"{self._path}: cannot be {verb}: {error.strerror or error}") from error


def _network_is_idle(problem: Problem) -> bool:
    """Whether there is a network, but one that does not bear on the schedule."""
    grid = grid_of(problem)
    return grid is not None and grid.is_one_bus and all(bus.unserved_price is None for bus in problem.buses)


def _periods(window: Window) -> list[int]:
    """The first period, the last one kept and the last one solved, counted from 1."""
    return [window.first + 1, window.seam, window.end]


def _difference(then: dict[str, Any], now: dict[str, str]) -> str:
    # A member that is new or missing changes the order too, and perhaps the outages, and says more.
    for part in sorted(now | then, key=lambda part: (part == ORDER, part == OUTAGES)):
        if then.get(part) != now.get(part):
            return f"{part} " + ("is new" if part not in then else "is missing" if part not in now else "has changed")
    return ""


def _encode(value: Any) -> bytes:
    return json.dumps(value, separators=(",", ":")).encode()


def _decode(line: bytes) -> Any:
    """The value of a line, or None if it is not JSON."""
    try:
        return json.loads(line.decode("utf-8-sig"))
    except (ValueError, RecursionError):
        return None
