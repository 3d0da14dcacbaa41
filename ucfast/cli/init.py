"""``ucfast init``."""

from __future__ import annotations

import argparse
import shlex

from ucfast.cli.console import SUCCESS, say
from ucfast.cli.convert import TARGET_HELP, save_case
from ucfast.files.tables.template import template

PURPOSE = "write a filled-in case to edit in a spreadsheet"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("target", nargs="?", default=".", metavar="TARGET", help=f"{TARGET_HELP} (default: here)")
    parser.add_argument("--force", action="store_true", help="replace files that exist")


def run(arguments: argparse.Namespace) -> int:
    first, *others = map(str, save_case(template(), arguments.target, force=arguments.force))
    command = ["ucfast", "solve", first, *(["--demand", *others] if others else [])]
    say(f"Put in your own figures, then run: {shlex.join(command)}")
    return SUCCESS
