"""The option ``--contingencies``."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ucfast.errors import InputError
from ucfast.files.entry import located
from ucfast.notices import Log, keeps_notices
from ucfast.problem import Problem
from ucfast.problem.topology import some_names

_log = Log(__name__)


@keeps_notices
def with_contingencies(problem: Problem, options: Sequence[str], source: str) -> Problem:
    """The problem with the outages that the options name in place of its own. ``source`` begins each message."""
    if not options:
        return problem
    if list(options) == ["none"]:
        return replace(problem, contingencies=())
    lines = dict.fromkeys(line.name for line in problem.lines)
    if not lines:
        raise InputError(f"{source}: has no lines, so --contingencies has none to take out")
    chosen: Sequence[str] | bool = True
    if list(options) != ["all"]:
        split = ([text] if text in lines else map(str.strip, text.split(",")) for text in options)
        chosen = list(dict.fromkeys(name for names in split for name in names))
        if word := next((word for word in ("all", "none") if word in chosen and word not in lines), None):
            raise InputError(f"--contingencies {word} cannot go with other values")
    with located(source):
        secured = replace(problem, contingencies=chosen)
    own = lines if problem.contingencies is True else problem.contingencies or ()
    if isinstance(chosen, list) and (dropped := [name for name in own if name not in chosen]):
        _log.warning(
            "%s: --contingencies takes the place of its own, and leaves out %s",
            source,
            some_names(dropped),
            ignored=True,
        )
    return secured
