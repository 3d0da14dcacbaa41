"""The statements of a case file.

A case is a MATLAB function, and may compute its data. Only one that assigns plain values is accepted, since a reader
that picks out the matrices would miss what later code does to them, and could pick one out of a comment.
"""

from __future__ import annotations

import json
import os
import re
from pathlib import Path
from typing import NamedTuple

from ucfast.errors import InputError
from ucfast.files import foreign, limits

SAVE_ANEW = "save it as plain numbers in MATLAB or Octave, with savecase('new.m', loadcase('old.m'))"
#: Stands for the end of a line that is continued, so that lines can still be counted.
CONTINUED = "\v"

_NO_CODE = re.compile(r"""'(?:[^'\n]|'')*'|"[^"\n]*"|[%#].*|\.\.\..*\n""")
_BETWEEN = re.compile(r"[\s;,]*")
_END = r"(?=[ \t\v]*(?:[;,\n]|\Z))"
_HEADER = re.compile(rf"function[ \t]*\[?[ \t]*(\w+)[ \t]*\]?[ \t]*=[ \t]*[\w.-]+(?:[ \t]*\([ \t]*\))?{_END}")
_ASSIGNMENT = re.compile(
    rf"(\w+)\.(\w[\w.]*)[ \t\v]*=[ \t\v]*(\[[^\[\]]*\]|\{{[^{{}}]*\}}|'\w*'|[-+]?[\d.]+(?:[eE][-+]?\d+)?){_END}"
)
_LAST = re.compile(r"(?:(?:return|endfunction|end)\b[\s;]*)*\Z")


class Assignment(NamedTuple):
    """The text of a value, without comments, and the line on which it begins."""

    text: str
    line: int


def is_case(path: Path) -> bool:
    if not path.name.lower().endswith((".m", ".m.gz")) or not os.path.isfile(path):
        return False
    data = limits.read_bytes(path)
    return not foreign.begins_as_json(data) and re.search(r"\bbaseMVA\b|\bmpc\b", _decoded(data)) is not None


def assignments(data: bytes) -> dict[str, Assignment]:
    """The fields of the case by name. As in MATLAB, the last assignment to one counts."""
    lines = _decoded(data).split("\n")
    code = _NO_CODE.sub(_stand_in, "\n".join(_without_block_comments(lines)))
    fields: dict[str, Assignment] = {}
    variable, line, end, start = "mpc", 1, 0, 0
    while True:
        before, start = start, _BETWEEN.match(code, end).end()  # type: ignore[union-attr]
        line += code.count("\n", before, start) + code.count(CONTINUED, before, start)
        if _LAST.match(code, start):
            return fields
        if not end and (found := _HEADER.match(code, start)):
            variable = found[1]
        elif (found := _ASSIGNMENT.match(code, start)) and found[1] == variable:
            fields[found[2]] = Assignment(found[3], line + code.count(CONTINUED, start, found.start(3)))
        else:
            raise InputError(f"line {line}: {_cause(code[start:], lines[line - 1].strip())}")
        end = found.end()


def _cause(rest: str, line: str) -> str:
    if re.match(r"function\s*\[\s*baseMVA", rest):
        return f"is a MATPOWER case of version 1; {SAVE_ANEW}"
    if re.match(r"[\w.]+\s*=\s*[\[{][^\]}]*(=|\Z)", rest):
        return f"{line[:40]!r} has no closing bracket; the file may be cut off"
    return f"{line[:60]!r} is MATLAB code, which ucfast does not run and which may change the case; {SAVE_ANEW}"


def _decoded(data: bytes) -> str:
    """Only comments and names, neither of which is kept, hold more than ASCII."""
    text = data.decode(json.detect_encoding(data), errors="replace").rstrip("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")


def _without_block_comments(lines: list[str]) -> list[str]:
    kept, depth = [], 0
    for line in lines:
        mark = line.strip()
        depth += mark in ("%{", "#{")
        kept.append("" if depth else line)
        depth -= depth > 0 and mark in ("%}", "#}")
    return kept


def _stand_in(found: re.Match[str]) -> str:
    """A string keeps its letters and digits alone, so that nothing in it is taken for code."""
    text = found[0]
    if text[0] in "'\"":
        return "'" + re.sub(r"\W", "", text) + "'"
    return CONTINUED if text[0] == "." else ""
