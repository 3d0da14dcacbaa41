"""``ucfast check``."""

from __future__ import annotations

import argparse

from ucfast.checker import check
from ucfast.cli.cases import CASE_HELP, add_case_options, one_case
from ucfast.cli.console import NO_SCHEDULE, SUCCESS, say
from ucfast.files import read_result

PURPOSE = "recompute the cost of a result and list every rule that it breaks"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("case", nargs="?", metavar="CASE", help=CASE_HELP)
    parser.add_argument("result", metavar="RESULT", help="a result.json")
    parser.add_argument("--all", action="store_true", help="list every violation, however many")
    add_case_options(parser)


def run(arguments: argparse.Namespace) -> int:
    report = check(one_case(arguments.case, arguments).read(), read_result(arguments.result))
    text = str(report)
    if arguments.all:
        text = "\n  ".join([text.partition("\n")[0], *map(str, report.violations)])
    say(text)
    return SUCCESS if report.ok else NO_SCHEDULE
