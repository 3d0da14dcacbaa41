"""Whether a result's names and arrays have a form that can be judged."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ucfast.checker.report import Array, Findings

#: Anything larger is no power, and its square would overflow sums.
_LARGEST = 1e100


def all_usable(series: list[Any], periods: int) -> bool:
    """Whether all are finite arrays of the right form, as a solve gives them. One test is quicker than one each."""
    for values in series:
        if type(values) is not np.ndarray or values.shape != (periods,) or values.dtype != np.float64:
            return False
    return bool(np.maximum.reduce(np.abs(np.concatenate(series))) < _LARGEST)


def is_empty(values: Any) -> bool:
    try:
        return not np.asarray(values).size
    except ValueError:
        return False


def same_names(
    names: Sequence[str], given: Sequence[str], word: str, findings: Findings, place: str = "the result"
) -> bool:
    before = len(findings.violations)
    counts, known = Counter(given), set(names)
    for name in names:
        if counts[name] != 1:
            cause = f"appears {counts[name]} times in" if counts[name] else "is missing from"
            findings.add("names", f"this {word} {cause} {place}", name)
    for name in counts:
        if name not in known:
            findings.add("names", f"the problem has no such {word}", name)
    return len(findings.violations) == before


def as_array(
    values: Any, field: str, shape: tuple[int, ...], names: Sequence[str] | None, findings: Findings
) -> Array | None:
    try:
        array = np.asarray(values)
    except ValueError:
        findings.add("shape", f"the rows of {field} differ in length")
        return None
    if array.shape != shape:
        findings.add("shape", f"{field} has shape {array.shape}, but the problem needs {shape}")
        return None
    if (kind := array.dtype.kind) not in "biuf":
        findings.add("number", f"{field} holds values that are not numbers")
        return None
    if field == "on":
        if kind != "b":
            findings.where("number", "on is neither 0 nor 1", (array != 0) & (array != 1), names)
        return array.astype(np.bool_, copy=False)
    array = array.astype(np.float64, copy=False)
    usable = np.abs(array) < _LARGEST
    if np.count_nonzero(usable) < array.size:
        findings.where("number", f"{field} is not a finite number", ~usable, names)
    return array


def by_name(given: Any, field: str, names: Sequence[str], word: str, findings: Findings) -> Mapping[str, Any] | None:
    """A mapping that has just these ``names``; None if it is left out, or after adding why it is unusable."""
    if given is None:
        return None
    if not isinstance(given, Mapping):
        findings.add("shape", f"{field} is not a mapping by {word}")
        return None
    return given if same_names(names, list(given), word, findings, f"the result's {field}") else None
