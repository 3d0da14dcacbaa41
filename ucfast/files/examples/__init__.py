"""Published systems that ship with ucfast. Each file's "notes" credits its source."""

from __future__ import annotations

import json
from importlib.resources import files

from ucfast.errors import InputError
from ucfast.files.problem_json import problem_from_dict
from ucfast.problem import Problem

EXAMPLES = ("yamashiro", "kazarlis", "wood-wollenberg")


def example(name: str) -> Problem:
    """A bundled system.

    Args:
        name: ``yamashiro`` (6 units with banking costs, 19 periods of unequal width), ``kazarlis`` (10 units,
            24 hours, 10% reserve) or ``wood-wollenberg`` (4 units, 8 hours).
    """
    if not isinstance(name, str) or name.lower() not in EXAMPLES:
        raise InputError(f"there is no example {name!r}; choose from {', '.join(EXAMPLES)}")
    return problem_from_dict(json.loads(files(__name__).joinpath(f"{name.lower()}.json").read_bytes()))
