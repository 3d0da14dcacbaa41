"""``ucfast init``."""

from __future__ import annotations

import argparse
import shlex

from ucfast.cli.console import SUCCESS, say
from ucfast.cli.convert import TARGET_HELP, save_case
from ucfast.files.tables.template import network_template, template

PURPOSE = "write a filled-in case to edit in a spreadsheet"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("target", nargs="?", default=".", metavar="TARGET", help=f"{TARGET_HELP} (default: here)")
    parser.add_argument("--network", action="store_true", help="with buses, lines and links")
    parser.add_argument("--force", action="store_true", help="replace files that exist")


def run(arguments: argparse.Namespace) -> int:
    problem = network_template() if arguments.network else template()
    first, *others = map(str, save_case(problem, arguments.target, force=arguments.force))
    if arguments.network:  # The tables of a network in a folder are found only through the folder.
        command = ["ucfast", "solve", arguments.target]
    else:
        command = ["ucfast", "solve", first, *(["--demand", others[0]] if others else [])]
    say(f"Put in your own figures, then run: {shlex.join(command)}")
    return SUCCESS
