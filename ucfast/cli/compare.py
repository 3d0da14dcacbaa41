"""``ucfast compare``."""

from __future__ import annotations

import argparse
from pathlib import Path

from ucfast.cli.console import SUCCESS
from ucfast.cli.outputs import check_writable, protect
from ucfast.cli.report import read_results, show_comparison

PURPOSE = "print what changed between saved results, and whether the difference in cost is proven"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("base", metavar="BASE", help="the result.json against which the others are set")
    parser.add_argument("others", nargs="+", metavar="RESULT", help="another result.json")
    parser.add_argument(
        "-o", "--out", action="append", default=[], type=Path, metavar="FILE", help="save it as .csv, .xlsx or .html"
    )


def run(arguments: argparse.Namespace) -> int:
    paths = [arguments.base, *arguments.others]
    for path in arguments.out:
        check_writable(path)
    protect(map(Path, paths), arguments.out)
    show_comparison(read_results(paths), arguments.out)
    return SUCCESS
