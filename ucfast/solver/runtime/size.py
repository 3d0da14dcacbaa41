"""How large a problem is, and whether it fits in memory."""

from __future__ import annotations

import math
import os
from contextlib import suppress
from pathlib import Path

from ucfast.errors import MethodError
from ucfast.problem import Problem
from ucfast.problem.problem import grid_of

#: Bytes for each period of a unit, a renewable and a store, at the peak of a decomposition.
_UNIT_BYTES, _RENEWABLE_BYTES, _STORE_BYTES = 600, 100, 3000
#: Bytes for each period of a bus and of a line, in the solve and its result.
_BUS_BYTES, _LINE_BYTES = 400, 200
#: The most outages times buses. One screening of so many takes about a minute.
MOST_SCREENED = 10**10
#: Bytes for each period of a unit in the mixed-integer programme, before any search.
_MILP_BYTES = 8000
#: And for each entry of a line's row there, which has one for every member.
_ENTRY_BYTES = 150
#: Any machine has this many bytes, so it need not be asked.
_SURELY_THERE = 200 << 20
#: From this many unit-periods, one step of a method may take a second.
_LARGE = 60_000
#: The units that the couplings count as, and that a store does.
_COUPLINGS_WEIGHT, _STORE_WEIGHT = 10, 4
#: The buses that count as one unit.
_BUSES_A_UNIT = 4
#: A rolling horizon is worth advising past this many periods.
_LONG = 100


def is_large(problem: Problem) -> bool:
    members = (
        len(problem.units) * (1 + len(problem.reserve_products) / 2)
        + _COUPLINGS_WEIGHT
        + _STORE_WEIGHT * len(problem.storage)
    )
    members += len(problem.buses) // _BUSES_A_UNIT
    return members * problem.periods >= _LARGE


def window_advice(problem: Problem) -> str:
    """The end of a message about a problem that is too large."""
    if problem.periods <= _LONG:
        return ""
    return (
        f"; {problem.periods:,} periods are best solved as a rolling horizon, with "
        "ucfast.solve_rolling(problem, window=48) or on the command line --window 48"
    )


def check_size(problem: Problem, method: str = "auto") -> None:
    """Refuse a problem that cannot fit in memory, before any of it is taken; and a network too large to screen."""
    if (grid := grid_of(problem)) and not grid.is_one_bus and len(grid.outages) * len(problem.buses) > MOST_SCREENED:
        raise MethodError(
            f"{len(grid.outages):,} contingencies on {len(problem.buses):,} buses are too many to screen; the limit "
            f"on their product is {MOST_SCREENED:,}, which allows {MOST_SCREENED // len(problem.buses):,} contingencies"
        )
    if reason := lack_of_memory(problem, method == "milp"):
        advice = window_advice(problem) or "; solve fewer periods at a time, with the window of ucfast.solve_rolling"
        raise MethodError(reason + advice)


def lack_of_memory(problem: Problem, milp: bool, lazy_rows: int = 0) -> str:
    """Why a decomposition, or the whole mixed-integer programme, does not fit; or nothing."""
    needed = problem.periods * (
        (_MILP_BYTES if milp else _UNIT_BYTES) * len(problem.units) * (1 + len(problem.reserve_products) / 2)
        + _RENEWABLE_BYTES * (len(problem.renewables) + len(problem.links) + len(problem.markets) + len(problem.loads))
        + _BUS_BYTES * len(problem.buses)
        + _LINE_BYTES * len(problem.lines)
        + _STORE_BYTES * (1 + len(problem.storage))
    )
    needed += _ENTRY_BYTES * lazy_rows * (2 * len(problem.units) + len(problem.renewables) + len(problem.buses))
    if needed <= _SURELY_THERE or needed <= (limit := memory_limit()):
        return ""
    network = f", {len(problem.buses):,} buses and {len(problem.lines):,} lines" * bool(problem.buses)
    return (
        f"{len(problem.units):,} units{network} over {problem.periods:,} periods would need about "
        f"{needed / 2**30:,.1f} GB of memory{' as a mixed-integer programme' * milp}, "
        f"and this process can have {limit / 2**30:,.1f} GB"
    )


def memory_limit() -> float:
    """The least of the machine's memory, its container's, and the process's own limit, as far as they are known."""
    limits = [math.inf]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(ValueError, OSError):
            limits.append(int(Path("/sys/fs/cgroup", name).read_text()))
    with suppress(ImportError):
        import resource

        limits += [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    return min(limit for limit in limits if limit > 0)
