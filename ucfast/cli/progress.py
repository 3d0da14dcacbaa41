"""Progress on standard error: redrawn in place on a terminal, and a line now and then in a log."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from ucfast.cli.console import tell
from ucfast.report.wording import money, percent, printable

#: Seconds between the lines of a log.
_LOG_EVERY = 5.0


@contextmanager
def progress_shown(label: str, *, rolling: bool, quiet: bool) -> Iterator[Callable[[Any], None] | None]:
    """Yield the ``progress`` callback for ``solve``, or for ``solve_rolling``."""
    words = _windows if rolling else _search
    if quiet:
        yield None
    elif sys.stderr.isatty():
        with _live(label, words, rolling) as update:
            yield update
    else:
        yield _logged(label, words)


def _search(state: Any) -> str:
    figures = (("cost", state.cost, money), ("bound", state.bound, money), ("gap", state.gap, percent))
    return "  ".join([*(f"{name} {style(value)}" for name, value, style in figures if value is not None), state.stage])


def _windows(state: Any) -> str:
    cost = "" if state.cost is None else f"  cost so far {money(state.cost)}"
    return f"window {state.done:,} of {state.total:,}{cost}"


def _logged(label: str, words: Callable[[Any], str]) -> Callable[[Any], None]:
    due = _LOG_EVERY

    def update(state: Any) -> None:
        nonlocal due
        if state.seconds >= due:
            due = state.seconds + _LOG_EVERY
            tell(f"{label}: {state.seconds:,.0f} s  {words(state)}")

    return update


@contextmanager
def _live(label: str, words: Callable[[Any], str], rolling: bool) -> Iterator[Callable[[Any], None]]:
    from rich import progress as parts
    from rich.console import Console

    columns: list[parts.ProgressColumn] = [parts.SpinnerColumn("line"), parts.TimeElapsedColumn()]
    if rolling:
        columns += [parts.BarColumn(bar_width=20), parts.TimeRemainingColumn()]
    columns.append(parts.TextColumn("{task.description}", markup=False))
    label = printable(label)
    with parts.Progress(*columns, console=Console(stderr=True), transient=True, refresh_per_second=5) as display:
        task = display.add_task(label, total=None)

        def update(state: Any) -> None:
            share = {"completed": state.done, "total": state.total} if rolling else {}
            display.update(task, description=f"{words(state)}  {label}", **share)  # A narrow line loses its end.

        yield update
