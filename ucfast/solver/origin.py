"""Gives a result its problem and the warnings about both."""

from __future__ import annotations

import functools
from collections.abc import Callable
from contextvars import ContextVar
from typing import ParamSpec

from ucfast.notices import Notices, collected
from ucfast.problem import Problem
from ucfast.result import Interrupted, Result
from ucfast.solver.burning import warn_of_burning

_Arguments = ParamSpec("_Arguments")
_nested: ContextVar[bool] = ContextVar("nested", default=False)


def keeps_origin(solver: Callable[_Arguments, Result]) -> Callable[_Arguments, Result]:
    """For a solver whose first argument is the problem.

    Only the outermost call warns of burning, since the windows of a rolling horizon have other periods than its result.
    """

    @functools.wraps(solver)
    def solving(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> Result:
        problem = arguments[0] if arguments else options.get("problem")
        is_outermost, token = not _nested.get(), _nested.set(True)
        try:
            with collected() as notices:
                result = solver(*arguments, **options)
                if result.storage_names and is_outermost:
                    warn_of_burning(result)
        except Interrupted as stop:
            give_origin(stop.result, problem, notices)
            raise
        finally:
            _nested.reset(token)
        give_origin(result, problem, notices)
        return result

    return solving


def give_origin(result: Result, problem: object, notices: Notices) -> None:
    """To a result that nobody else holds yet. The problem's own notices come first."""
    assert isinstance(problem, Problem)
    vars(result)["problem"] = problem
    Notices([*problem.warnings, *notices.warnings], [*problem.ignored, *notices.ignored]).attach(result)
