"""``ucfast.solve_pypsa``: read a network, solve it, and write the schedule back."""

from __future__ import annotations

import difflib
import inspect
from collections.abc import Callable
from numbers import Real
from typing import Any

import ucfast
from ucfast.errors import InputError
from ucfast.files.pypsa.network import from_pypsa
from ucfast.files.pypsa.solution import to_pypsa
from ucfast.files.unmodelled import Ignore
from ucfast.problem.fields import Series
from ucfast.result import Result

#: Options of PyPSA's own optimiser, and what stands for them here.
_INSTEAD = {
    "horizon": "pass window, in hours",
    "overlap": "pass window and step, in hours",
    "solver_name": "ucfast is the solver",
    "solver_options": "pass gap, time_limit and threads",
    "branch_outages": "pass contingencies",
    "mip_rel_gap": "pass gap",
}


def solve_pypsa(
    network: Any,
    *,
    reserve: Series = 0.0,
    ignore: Ignore = (),
    snapshots: Any = None,
    ramp_floors: bool = False,
    contingencies: Any = (),
    window: float | None = None,
    **options: Any,
) -> Result:
    """:func:`from_pypsa`, :func:`ucfast.solve` with ``options``, and :func:`to_pypsa`.

    With ``window``, in hours, :func:`ucfast.solve_rolling` takes the options instead; a window shorter than its default
    step keeps its first half. If the result holds no whole schedule, the network is left as it was.
    """
    solver: Callable[..., Result] = ucfast.solve if window is None else ucfast.solve_rolling
    _check_options(options, solver)
    if window is not None:
        options["window"] = window
        if isinstance(window, Real) and window < inspect.signature(solver).parameters["step"].default:
            options.setdefault("step", window / 2)
    problem = from_pypsa(
        network,
        reserve=reserve,
        ignore=ignore,
        snapshots=snapshots,
        ramp_floors=ramp_floors,
        contingencies=contingencies,
    )
    result = solver(problem, **options)
    if result.cost is not None:
        to_pypsa(result, network, snapshots=snapshots)
    return result


def _check_options(options: dict[str, Any], solver: Callable[..., Result]) -> None:
    known = list(dict.fromkeys(_options(solve_pypsa) + _options(solver)))
    for name in options:
        if name in known:
            continue
        if name in _options(ucfast.solve_rolling):
            raise InputError(f"solve_pypsa takes {name} only together with window")
        if name in _options(ucfast.solve):
            raise InputError(f"solve_pypsa does not take {name} together with window")
        hint = _INSTEAD.get(name) or "".join(
            f"is {close} meant?" for close in difflib.get_close_matches(name, known, 1)
        )
        raise InputError(
            f"solve_pypsa has no option {name!r}{f' ({hint})' if hint else ''}; its options are {', '.join(known)}"
        )


def _options(function: Callable[..., Result]) -> list[str]:
    parameters = list(inspect.signature(function).parameters.values())[1:]
    return [parameter.name for parameter in parameters if parameter.kind is not parameter.VAR_KEYWORD]
