"""``ucfast solve``."""

from __future__ import annotations

import argparse
import math
from collections.abc import Callable, Sequence
from pathlib import Path

import ucfast
from ucfast.cli.cases import CASE_HELP, Case, add_case_options, cases
from ucfast.cli.console import BAD_INPUT, NO_SCHEDULE, SUCCESS, USER_ERRORS, complain, say, tell
from ucfast.cli.dry_run import add_dry_run_option, dry_run
from ucfast.cli.outputs import Outputs, add_output_options, check_writable, protect, rescue
from ucfast.cli.progress import progress_shown
from ucfast.errors import InputError
from ucfast.files import read_result
from ucfast.report.summary import one_line
from ucfast.result import Interrupted, Result
from ucfast.solver.entry import METHODS

PURPOSE = "find the cheapest schedule of one or several cases"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_search_options(parser)
    add_output_options(parser)


def add_search_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("cases", nargs="*", metavar="CASE", help=CASE_HELP)
    add_case_options(parser)
    add_dry_run_option(parser)
    gap = _number("a share from 0, such as 0.001 or 0.1%", lambda value: 0 <= value < math.inf, _share)
    seconds = _number("a number of seconds from 0, or inf", lambda value: value >= 0)
    hours = _number("a number of hours above 0", lambda value: 0 < value < math.inf)
    threads = _number("a whole number from 1", lambda value: value >= 1, int)

    group = parser.add_argument_group("search")
    group.add_argument("--gap", type=gap, default=1e-3, metavar="G", help="stop at this proven gap (default: 0.001)")
    group.add_argument(
        "--time-limit", type=seconds, default=60.0, metavar="S", help="seconds a case or window, or inf (default: 60)"
    )
    group.add_argument("--ti", "--tim", "--time", dest="time_limit", type=seconds, help=argparse.SUPPRESS)  # Released.
    group.add_argument("--threads", type=threads, metavar="N", help="default: all cores")
    group.add_argument("--method", default="auto", choices=METHODS, metavar="M", help="%(choices)s (default: auto)")
    group.add_argument("--warm-start", metavar="FILE", help="start from an earlier result.json")
    group.add_argument("-q", "--quiet", action="store_true", help="show no progress")

    group = parser.add_argument_group("rolling horizon")
    group.add_argument("--window", type=hours, metavar="H", help="solve this many hours at a time")
    group.add_argument("--step", type=hours, metavar="H", help="hours kept of each window (default: half of it)")
    group.add_argument("--checkpoint", metavar="FILE", help="record finished windows here, and resume from them")
    group.add_argument("--c", dest="checkpoint", help=argparse.SUPPRESS)  # Released as its shortest abbreviation.


def _share(text: str) -> float:
    return float(text[:-1]) / 100 if text.endswith("%") else float(text)


def _number(what: str, valid: Callable[[float], bool], read: Callable[[str], float] = float) -> Callable[[str], float]:
    def parse(text: str) -> float:
        try:
            if valid(value := read(text)):
                return value
        except ValueError:
            pass
        raise argparse.ArgumentTypeError(f"must be {what}, not {text!r}")

    return parse


def run(arguments: argparse.Namespace) -> int:
    todo = cases(arguments.cases, arguments)
    if arguments.dry_run:
        return dry_run(todo, arguments.rows)
    check_options(arguments, len(todo) > 1)
    return solve_cases(arguments, todo, [Outputs.named(arguments, c.name, several=len(todo) > 1) for c in todo])[0]


def solve_cases(
    arguments: argparse.Namespace, todo: list[Case], outputs: list[Outputs], later: Sequence[Path] = ()
) -> tuple[int, dict[str, Result]]:
    """Cases are solved in turn and saved as each ends. The exit status is the worst among them.

    The results are returned only if there are files to write from them ``later``.
    """
    several, results = len(todo) > 1, {}
    _check_files(arguments, todo, [*(file for output in outputs for file in output.files), *later])
    warm_start = None if arguments.warm_start is None else read_result(arguments.warm_start)
    margin = max(len(case.name) for case in todo)

    status = SUCCESS
    for k, (case, output) in enumerate(zip(todo, outputs, strict=True), 1):
        try:
            result, interrupted = _solve(case, arguments, warm_start)
        except USER_ERRORS as error:
            complain(f"{case.name}: {error}" if several and not str(error).startswith(str(case.path)) else error)
            status = BAD_INPUT
            continue
        status = max(status, _keep(result, case, output, interrupted))
        if later:
            results[case.name] = result
        if several and not output.as_json:
            say(f"{case.name:{margin}}  {one_line(result)}")
        else:
            output.show(result)
        if interrupted and k < len(todo):
            tell(f"not solved: {', '.join(case.name for case in todo[k:])}")
            return max(status, NO_SCHEDULE), results
    return status, results


def check_options(arguments: argparse.Namespace, several: bool) -> None:
    if arguments.window is None:
        for option in ("step", "checkpoint"):
            if getattr(arguments, option) is not None:
                raise InputError(f"--{option} needs --window")
    elif arguments.warm_start is not None:
        raise InputError("--warm-start cannot go with --window; --checkpoint resumes a rolling run")
    if several and arguments.checkpoint is not None:
        raise InputError("--checkpoint holds the windows of one case; solve the cases one by one")


def _check_files(arguments: argparse.Namespace, todo: list[Case], written: list[Path]) -> None:
    read = [file for case in todo for file in case.files()]
    if arguments.warm_start is not None:
        read.append(Path(arguments.warm_start))
    if arguments.checkpoint is not None:
        check_writable(checkpoint := Path(arguments.checkpoint))
        if checkpoint.resolve() in [file.resolve() for file in written]:
            raise InputError(f"{checkpoint}: cannot be both the checkpoint and an output")
        written.append(checkpoint)
    protect(read, written)


def _solve(case: Case, arguments: argparse.Namespace, warm_start: Result | None) -> tuple[Result, bool]:
    """The result, and whether Ctrl-C ended the search."""
    problem, window = case.read(), arguments.window
    options = {name: getattr(arguments, name) for name in ("gap", "time_limit", "threads", "method")}
    try:
        with progress_shown(case.name, rolling=window is not None, quiet=arguments.quiet) as progress:
            if window is None:
                return ucfast.solve(problem, **options, progress=progress, warm_start=warm_start), False
            options |= {"step": arguments.step or window / 2, "checkpoint": arguments.checkpoint}
            return ucfast.solve_rolling(problem, window, **options, progress=progress), False
    except Interrupted as stop:
        tell("interrupted" + ("; the same command resumes from the checkpoint" if arguments.checkpoint else ""))
        return stop.result, True


def _keep(result: Result, case: Case, output: Outputs, interrupted: bool) -> int:
    """Save the result, if need be under a name of its own, and return the exit status that it earns."""
    saved = False
    try:
        saved = output.save(result)
    finally:
        homeless = interrupted and not output.tables and not output.as_json
        if result.on is not None and (homeless or not saved):
            rescue(result, case.name)
    if not saved:
        return BAD_INPUT
    return NO_SCHEDULE if result.status in ("infeasible", "no_solution") else SUCCESS
