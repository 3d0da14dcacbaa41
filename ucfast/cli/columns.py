"""The options ``--column`` and ``--columns``."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from ucfast.errors import InputError
from ucfast.files.limits import read_bytes
from ucfast.files.tables.encoding import decode

_FORM = "HEADING=MEANING, as in 'Nameplate=p_max (kW)'"


def named_columns(options: Sequence[str], file: str | None) -> dict[str, str] | None:
    """The file has one such option a line. An option takes the place of the file's line for its heading."""
    if not options and file is None:
        return None
    lines = [] if file is None else decode(read_bytes(Path(file)), Path(file)).splitlines()
    placed = [(f"{file}, line {k}", line) for k, line in enumerate(lines, 1) if line.strip()[:2] not in ("", "#", "# ")]
    return _meanings(placed) | _meanings([("--column", option) for option in options])


def _meanings(placed: Sequence[tuple[str, str]]) -> dict[str, str]:
    meanings: dict[str, str] = {}
    for place, text in placed:
        heading, _, meaning = (part.strip() for part in text.rpartition("="))
        if not heading or not meaning:
            raise InputError(f"{place}: {text!r} is not {_FORM}")
        if meanings.setdefault(heading, meaning) != meaning:
            raise InputError(f"{place}: names a second meaning for {heading!r}")
    return meanings
