"""JSON text to Python values and back."""

from __future__ import annotations

import gzip
import json
import os
import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ucfast.errors import InputError
from ucfast.files import foreign, limits
from ucfast.files.atomic import atomic_write

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))


def load_json(path: str | os.PathLike[str]) -> Any:
    """Parse a JSON file in UTF-8, UTF-16 or UTF-32, gzipped or not.

    NaN and Infinity are let through, for the reader of each format to refuse with the unit and field.
    """
    data = limits.read_bytes(path)
    try:
        return _parse(data, path)
    except InputError:
        if data.strip() and (cause := foreign.not_json(Path(path), data)) is not None:
            raise InputError(f"{path}: {cause}") from None
        raise


def _parse(data: bytes, path: str | os.PathLike[str]) -> Any:
    repeated: list[tuple[dict[str, Any], str]] = []

    def build(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        built = dict(pairs)
        if len(built) < len(pairs):
            repeated.append((built, Counter(key for key, _ in pairs).most_common(1)[0][0]))
        return built

    try:
        text = data.decode(json.detect_encoding(data))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}: line {line} is not Unicode text; save the file as JSON in UTF-8") from None
    if not text.strip():
        raise InputError(f"{path}: is empty")
    if _nesting(text) > limits.MAX_NESTING:
        raise InputError(f"{path}: is nested deeper than the limit of {limits.MAX_NESTING} levels")
    try:
        value = json.loads(text, object_pairs_hook=build)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{path}: is not valid JSON at {place}: {_cause(error)}") from None
    except ValueError:
        raise InputError(f"{path}: holds a whole number with thousands of digits") from None
    if repeated:
        # The last one found is the outermost, so no other duplicate has displaced it from the tree.
        holder, key = repeated[-1]
        route = _route(value, holder)
        raise InputError(f"{path}: the key {key!r} appears twice{' in ' + ' > '.join(route) if route else ''}")
    return value


def save_json(document: Mapping[str, Any], path: str | os.PathLike[str]) -> None:
    """Write strict JSON atomically, one line a key or unit, gzipped if the name ends in .gz."""
    lines = ",\n".join(f" {_compact(key)}: {_by_line(value)}" for key, value in document.items())
    data = f"{{\n{lines}\n}}\n".encode(errors="backslashreplace")
    if Path(path).suffix.lower() == ".gz":
        data = gzip.compress(data, compresslevel=6, mtime=0)
    with atomic_write(path) as temporary:
        temporary.write_bytes(data)


def _cause(error: json.JSONDecodeError) -> str:
    before, rest = error.doc[: error.pos].rstrip(), error.doc[error.pos :].strip()
    if not rest or error.msg.startswith("Unterminated"):
        return "the file is cut off"
    if before.endswith(",") and rest[0] in "]}":
        return f"a trailing comma before {rest[0]} is not allowed"
    found = f"found {rest[:20].splitlines()[0]!r}"
    if rest.startswith(("//", "/*", "#")):
        return f"JSON has no comments; {found}"
    if rest.startswith("```"):
        return "remove the lines of ``` that Markdown puts around code"
    if error.msg == "Extra data" and before.startswith("{"):
        return f"the outermost object has ended, and a file holds only one; {found}"
    if rest[0] in "'“”„‘’":
        return f'text must stand in straight double quotes ("), not in {rest[0]}'
    return f"{error.msg.removesuffix(' at')}; {found}"


def _nesting(text: str) -> int:
    """The greatest depth of brackets outside strings, found without the parser's recursion."""
    unescaped = re.sub(r"\\.", "", text).encode()
    marks = np.frombuffer(unescaped.translate(None, _NOT_STRUCTURE), dtype=np.uint8)
    quotes = marks == ord('"')
    brackets = marks[~(quotes | np.logical_xor.accumulate(quotes))]
    opens = (brackets == ord("[")) | (brackets == ord("{"))
    return int(np.cumsum(opens.astype(np.int8) * 2 - 1, dtype=np.int32).max(initial=0))


def _route(value: Any, wanted: object) -> list[str] | None:
    """The keys that lead from ``value`` to the object ``wanted``."""
    if value is wanted:
        return []
    children = value.items() if isinstance(value, dict) else enumerate(value, 1)
    for key, child in children:
        if isinstance(child, dict | list) and (rest := _route(child, wanted)) is not None:
            name = child.get("name") if isinstance(child, dict) else None
            return [key if isinstance(key, str) else str(name or f"item {key}"), *rest]
    return None


def _compact(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False)


def _by_line(value: Any) -> str:
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return "[\n" + ",\n".join(f"  {_compact(item)}" for item in value) + "\n ]"
    if isinstance(value, dict) and any(isinstance(item, dict) for item in value.values()):
        return "{\n" + ",\n".join(f"  {_compact(key)}: {_compact(item)}" for key, item in value.items()) + "\n }"
    return _compact(value)
