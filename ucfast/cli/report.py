"""``ucfast report``."""

from __future__ import annotations

import argparse
from collections.abc import Mapping, Sequence
from pathlib import Path

from ucfast.cli.cases import Case, add_case_options, one_case, told_apart
from ucfast.cli.console import NO_SCHEDULE, SUCCESS, say, tell, width
from ucfast.cli.outputs import check_writable, protect
from ucfast.errors import InputError
from ucfast.files import read_result
from ucfast.notices import Notices
from ucfast.report.comparison import compare
from ucfast.report.html import require_report, write_report
from ucfast.result import Result
from ucfast.solver.origin import give_origin

PURPOSE = "write the HTML report of a saved result, or of several with their comparison"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("results", nargs="+", metavar="RESULT", help="a result.json")
    parser.add_argument("-o", "--out", metavar="FILE", help="default: RESULT.html, or comparison.html for several")
    parser.add_argument("--title", metavar="TEXT", help="the heading of the report")
    parser.add_argument("--case", metavar="CASE", help="the case of a result that does not hold its own")
    add_case_options(parser)


def run(arguments: argparse.Namespace) -> int:
    first, *others = map(Path, arguments.results)
    own = first.with_name(f"{Case.of(str(first)).name}.html")
    path = Path(arguments.out or ("comparison.html" if others else own))
    case = one_case(arguments.case, arguments) if arguments.case or arguments.example or arguments.demand else None
    if case is not None and others:
        raise InputError("a case goes with one result; solve the cases again to compare them")
    require_report()
    check_writable(path)
    protect([first, *others, *(case.files() if case else ())], [path])
    results = read_results(arguments.results)
    if case is not None:
        (result,) = results.values()
        give_origin(result, case.read(), Notices())
    return save_report(results, path, arguments.title)


def read_results(paths: Sequence[str]) -> dict[str, Result]:
    """Under the names of their files, or of their folders where those are alike."""
    return {case.name: read_result(str(case.path)) for case in told_apart([Case.of(path) for path in paths])}


def show_comparison(results: Mapping[str, Result], paths: Sequence[Path]) -> None:
    comparison = compare(results)
    say(comparison.summary(width=width()))
    for path in paths:
        comparison.write(path)
        tell(f"wrote {path}")


def save_report(results: Mapping[str, Result], path: Path, title: str | None) -> int:
    """The exit status tells whether each schedule passed the check."""
    reports, status = write_report(results, path, title=title), SUCCESS
    for (name, result), report in zip(results.items(), reports, strict=True):
        lead = f"{name}: " if len(results) > 1 else ""
        if report is not None:
            say(f"{lead}check: {report}")
            status = status if report.ok else NO_SCHEDULE
        elif result.problem is None:
            say(f"{lead}not checked: the result does not hold its case; name that with --case")
    say(f"the report is in {path}")
    return status
